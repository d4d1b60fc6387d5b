"""The segments that an exported deck may have: the converged mesh with its gaps cut or whole, or the original's."""

from dataclasses import replace

from nec_models.antennas.description import Antenna, Gap, Ground
from nec_models.antennas.mesh import Mesher, to_antenna, written_cuts
from nec_models.antennas.proximity import find_approaches
from nec_models.antennas.reference import TooLargeError, finest_refinement
from nec_models.antennas.runs import Layout
from nec_models.decks.writer import MOST_SOURCES
from nec_models.grading import LONGEST_USABLE
from nec_models.units import SPEED_OF_LIGHT

_MOST_WAVELENGTHS = 100  # Of wire. More never fits into a mesh, and would take long to cut.


def ways_to_cut(antenna: Antenna) -> list[dict[Gap, int]]:
    """The most pieces for each gap: none is cut; only loads are; sources are too. A network's gap never is."""
    networked = dict.fromkeys((gap for part in antenna.two_ports for gap in (part.first, part.second)), 1)
    fed = [source.gap for source in antenna.sources]
    pieces = max(1, MOST_SOURCES // len(fed) // 2 * 2)
    ways = [dict.fromkeys(antenna.gaps, 1), dict.fromkeys(fed, 1) | networked, dict.fromkeys(fed, pieces) | networked]
    return [way for number, way in enumerate(ways) if way not in ways[:number]]


def refined(layout: Layout, most_pieces: dict[Gap, int], ground: Ground | None, highest: float) -> Antenna:
    """With the converged mesh for the `highest` frequency; or, if that is too large, for the highest that it can."""
    own = layout.antenna.frequency
    wire = sum(run.length for run in layout.runs)
    frequency = max(min(highest, _MOST_WAVELENGTHS * SPEED_OF_LIGHT / wire), own)
    while True:
        at_top = layout.at(frequency)
        try:
            _, cuts = finest_refinement(Mesher(at_top, find_approaches(at_top), most_pieces=most_pieces))
        except TooLargeError:
            if frequency == own:
                raise
            frequency = max(frequency / 1.5, own)
        else:
            return to_antenna(layout, cuts, ground)


def unrefined(layout: Layout, ground: Ground | None) -> Antenna:
    """With the antenna's own segments and kernel, and each gap on a wire of its own."""
    own, antenna = layout.antenna, to_antenna(layout, written_cuts(layout.runs), ground)
    return replace(antenna, extended_kernel=own.extended_kernel, approximate_beyond=own.approximate_beyond)


def highest_usable_frequency(antenna: Antenna) -> float:
    """Above it, a segment is too long for NEC-2."""
    return LONGEST_USABLE * SPEED_OF_LIGHT / max(wire.length / wire.segments for wire in antenna.wires)
