"""The deck in which NEC-2 comes nearest to an antenna's converged solution.

Several decks are tried. Each is written, read back, solved as NEC-2 would solve it, and compared with the converged
solution. They are, in this order:

1. the converged mesh, with its gaps whole or cut into several segments;
2. that mesh with uniform equivalents in place of any tapered elements;
3. the original's segments with those equivalents, and then as they are.

The Sommerfeld ground (GN 2) of nec2c 1.3 cannot always be trusted: see `_may_mislead_nec2c`. There the deck gets
reflection coefficients (GN 0) if they serve.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nec_models.antennas.convergence import ConvergenceStudy, study_convergence
from nec_models.antennas.description import Antenna, Gap, Ground
from nec_models.antennas.ground import converged_ground, ends_on_real_ground
from nec_models.antennas.layout import lay_out
from nec_models.antennas.mesh import Mesher, to_antenna, written_cuts
from nec_models.antennas.proximity import find_approaches
from nec_models.antennas.reference import TooLargeError, finest_refinement
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import AntennaSolution
from nec_models.decks.equivalents import (
    DeckDeviation,
    deck_deviation,
    fit_equivalent,
    solve_in_nec2,
    with_loads_in_pieces,
)
from nec_models.decks.reader import read_antenna
from nec_models.decks.tapers import TaperedElement, find_tapered_elements, with_uniform_radii
from nec_models.decks.writer import MAX_SOURCES, OutputCards, voltage_fed, write_antenna, write_standard
from nec_models.errors import NecError
from nec_models.grading import LONGEST_USABLE
from nec_models.units import SPEED_OF_LIGHT

IMPEDANCE_GOAL = 0.01  # The relative error in impedance below which no other deck is sought.
_MAX_MESHED_WAVELENGTHS = 100  # Of wire. More never fits into a mesh, and would take long to cut.
_SAME_MESH_RATIO = 1.25  # A converged mesh serves up to so many times its own frequency.
# nec2c's GN 2 goes wrong for an image that is both further and lower than these limits.
_NEC2C_IMAGE_DISTANCE = 0.95  # wavelengths
_NEC2C_IMAGE_SLOPE = 0.7  # Height over horizontal distance.


@dataclass(frozen=True, eq=False)
class ConvergedDeck:
    """A deck to export, and how far NEC-2's solution of it lies from the converged one.

    The `antenna` has only voltage sources. Its `deviation` is at its own frequency, with the cards read back and solved
    as NEC-2 would.
    """

    antenna: Antenna
    output: OutputCards
    deviation: DeckDeviation
    is_refined: bool  # Whether it has the converged mesh. Otherwise it has the original's segments.
    equivalents: tuple[TaperedElement, ...] = ()  # The elements that uniform ones stand for.
    has_inductance: bool = False  # Whether some of those have inductance added along them.
    deviation_at_band_end: DeckDeviation | None = None  # Measured only for equivalents.
    avoids_sommerfeld: bool = False  # Whether it has GN 0 for nec2c's sake.
    misleads_nec2c: bool = False  # Whether it has GN 2 nevertheless.

    @property
    def text(self) -> str:
        """The deck in standard NEC-2 cards."""
        return self.with_comments(())

    def with_comments(self, comments: Iterable[str]) -> str:
        """Return the deck in standard NEC-2 cards, headed by these comments."""
        return write_standard(self.antenna, list(comments), self.output)


def converged_deck(convergence: ConvergenceStudy, output: OutputCards | None = None) -> ConvergedDeck:
    """Return the deck in which NEC-2 comes nearest to the converged solution.

    The `output`'s frequencies start with the antenna's own. Raises `NecError` if there is no converged solution, or if
    the antenna has wires that are buried or that end on real ground.
    """
    if not convergence.reference:
        raise NecError(f"there is no converged mesh, because {convergence.no_reference_reason}")
    layout = convergence.layout
    if layout.has_buried_wires or ends_on_real_ground(layout):
        raise NecError(f"there is no NEC-2 deck to write, because {convergence.reference.converged.reason}")
    builder = _DeckBuilder(convergence, output or OutputCards())
    frequencies = builder.frequencies
    ground = converged_ground(replace(layout, longest_wavelength=SPEED_OF_LIGHT / min(frequencies)))
    shortest_wavelength = SPEED_OF_LIGHT / max(frequencies)
    if not ground or ground.kind != "sommerfeld" or not _may_mislead_nec2c(layout, shortest_wavelength):
        return builder.nearest(ground)
    # Every program agrees on reflection coefficients. They serve if they were the user's choice, or are near enough
    # at the lowest frequency, where they are worst.
    reflecting_ground = replace(ground, kind="reflection")
    reflecting = builder.nearest(reflecting_ground)
    is_near_enough = reflecting.deviation.is_tolerable and frequencies[0] == min(frequencies)
    if is_near_enough or layout.antenna.ground == reflecting_ground:
        return replace(reflecting, avoids_sommerfeld=True)
    return replace(builder.nearest(ground), misleads_nec2c=True)


@dataclass(frozen=True, eq=False)
class _DeckBuilder:
    """The maker of the trial decks for one antenna, which measures each against the converged solution."""

    convergence: ConvergenceStudy
    output: OutputCards

    @property
    def frequencies(self) -> tuple[float, ...]:
        """The deck's frequencies in hertz, starting with the antenna's own."""
        return self.output.frequencies or (self.convergence.layout.antenna.frequency,)

    def nearest(self, ground: Ground | None) -> ConvergedDeck:
        """Return the nearest deck over this ground. The antenna as built, on the converged mesh, is preferred."""
        layout = self.convergence.layout
        best = self._converged_mesh_deck(ground)
        elements = find_tapered_elements(layout)
        is_near_enough = best.deviation.impedance <= IMPEDANCE_GOAL and best.deviation.is_tolerable
        if elements and not is_near_enough:
            best = _nearer(best, self._equivalent_deck(elements, ground, is_refined=True))
        if best.deviation.is_tolerable or not self._has_usable_segments:
            return best
        # NEC-2 drifts at junctions, and diverges at any step that is left, so fewer segments may do better.
        if elements:
            best = _nearer(best, self._equivalent_deck(elements, ground, is_refined=False))
        return _nearer(best, self._measured_deck(_with_own_segments(layout, ground), is_refined=False))

    @property
    def _has_usable_segments(self) -> bool:
        """Whether the original's segments serve the whole band, and can be written as cards."""
        antenna = self.convergence.layout.antenna
        has_cut_gaps = any(gap.segments > 1 for gap in antenna.gaps)
        return not has_cut_gaps and highest_usable_frequency(antenna) >= max(self.frequencies)

    def _converged_mesh_deck(self, ground: Ground | None) -> ConvergedDeck:
        """Return the deck with the converged mesh.

        Other programs show a source on one segment best, so gaps are cut only as far as the impedance, or the top of
        the band, needs it.
        """
        layout = self.convergence.layout
        highest = max(self.frequencies)

        def is_too_coarse(deck: ConvergedDeck) -> bool:
            return highest > layout.antenna.frequency and highest > highest_usable_frequency(deck.antenna)

        decks = []
        for most_pieces in gap_subdivisions(layout.antenna):
            deck = self._measured_deck(on_converged_mesh(layout, most_pieces, ground, highest), is_refined=True)
            decks.append(deck)
            could_come_nearer = deck.deviation.impedance > IMPEDANCE_GOAL and self.convergence.best.solver.is_nec2
            if not (could_come_nearer or is_too_coarse(deck)):
                break
        return min(decks, key=lambda deck: (is_too_coarse(deck), deck.deviation.impedance))

    def _equivalent_deck(
        self, elements: list[TaperedElement], ground: Ground | None, is_refined: bool
    ) -> ConvergedDeck | None:
        """Return the deck with uniform equivalents of the elements, on the converged mesh if it `is_refined`.

        The result is None if NEC-2 cannot solve it, as when a longer element would reach into the ground.
        """
        antenna = self.convergence.layout.antenna
        band_end = self._converged_at_band_end
        targets = [self.convergence.best, band_end] if band_end else [self.convergence.best]
        try:
            layout = lay_out(with_uniform_radii(antenna, elements), with_dummies=bool(self.convergence.layout.dummies))
            if is_refined:
                whole_gaps = gap_subdivisions(antenna)[0]
                uniform = on_converged_mesh(layout, whole_gaps, ground, max(self.frequencies))
            else:
                uniform = _with_own_segments(layout, ground)
            fitted = fit_equivalent(uniform, elements, targets)
            at_band_end = deck_deviation(solve_in_nec2(fitted.antenna, band_end), band_end) if band_end else None
            deck = self._measured_deck(fitted.antenna, is_refined)
        except NecError:
            return None
        return replace(
            deck, equivalents=tuple(elements), has_inductance=bool(fitted.slowings), deviation_at_band_end=at_band_end
        )

    @cached_property
    def _converged_at_band_end(self) -> AntennaSolution | None:
        """The converged solution at the last frequency, or None if there is only one, or no solution there."""
        first, last = self.frequencies[0], self.frequencies[-1]
        if last == first:
            return None
        with suppress(NecError):
            if last <= _SAME_MESH_RATIO * first:
                return self.convergence.best.at(last)
            study = study_convergence(replace(self.convergence.layout.antenna, frequency=last))
            if study.reference:
                return study.reference.finest
        return None

    def _measured_deck(self, antenna: Antenna, is_refined: bool) -> ConvergedDeck:
        """Return an antenna's deck with its deviation from the converged solution.

        The antenna is written and read back, so that the voltages and the deviation are those for the digits that fit
        on the cards.
        """
        read_back = read_antenna(write_antenna(antenna)).antenna
        solution = solve_in_nec2(with_loads_in_pieces(read_back), self.convergence.best)
        driven = voltage_fed(antenna, solution.operation)
        return ConvergedDeck(driven, self.output, deck_deviation(solution, self.convergence.best), is_refined)


def _nearer(deck: ConvergedDeck, other: ConvergedDeck | None) -> ConvergedDeck:
    """Return the `other` deck if there is one and it is nearer to the converged solution, and otherwise the first."""
    return other if other and other.deviation.in_tolerances < deck.deviation.in_tolerances else deck


def gap_subdivisions(antenna: Antenna) -> list[dict[Gap, int]]:
    """Return the distinct ways to cut an antenna's gaps, each as the most segments that a gap may have.

    In the first no gap is cut, in the second only loads are, and in the third sources are too. A gap that is not
    listed has no limit. The gap of a line or network is never cut.
    """
    networked: dict[Gap, int] = {}
    for two_port in antenna.two_ports:
        networked |= {two_port.first: 1, two_port.second: 1}
    fed = [source.gap for source in antenna.sources]
    pieces_per_source = max(1, MAX_SOURCES // len(fed) // 2 * 2)  # An even number, or 1.
    none_cut = dict.fromkeys(antenna.gaps, 1)
    loads_cut = dict.fromkeys(fed, 1) | networked
    sources_cut = dict.fromkeys(fed, pieces_per_source) | networked
    ways = [none_cut, loads_cut, sources_cut]
    return [way for number, way in enumerate(ways) if way not in ways[:number]]


def on_converged_mesh(layout: Layout, most_pieces: dict[Gap, int], ground: Ground | None, highest: float) -> Antenna:
    """Return the antenna on the converged mesh for the `highest` frequency, in hertz.

    If that mesh is too large, the frequency is lowered until it fits. `most_pieces` is one of the `gap_subdivisions`.
    """
    own_frequency = layout.antenna.frequency
    wire_length = sum(run.length for run in layout.runs)
    frequency = max(min(highest, _MAX_MESHED_WAVELENGTHS * SPEED_OF_LIGHT / wire_length), own_frequency)
    while True:
        at_frequency = layout.at(frequency)
        try:
            _, cuts = finest_refinement(Mesher(at_frequency, find_approaches(at_frequency), most_pieces=most_pieces))
        except TooLargeError:
            if frequency == own_frequency:
                raise
            frequency = max(frequency / 1.5, own_frequency)
        else:
            return to_antenna(layout, cuts, ground)


def _with_own_segments(layout: Layout, ground: Ground | None) -> Antenna:
    """Return the antenna with its own segments and kernel, and with each gap on a wire of its own."""
    original = layout.antenna
    antenna = to_antenna(layout, written_cuts(layout.runs), ground)
    return replace(antenna, extended_kernel=original.extended_kernel, approximate_beyond=original.approximate_beyond)


def highest_usable_frequency(antenna: Antenna) -> float:
    """Return the frequency, in hertz, above which one of the antenna's segments is too long for NEC-2."""
    return LONGEST_USABLE * SPEED_OF_LIGHT / max(wire.length / wire.segments for wire in antenna.wires)


def _may_mislead_nec2c(layout: Layout, wavelength: float) -> bool:
    """Return whether nec2c 1.3 may be wrong with GN 2 under these wires, at this wavelength in metres or a longer one.

    It goes wrong, by up to many times the impedance, where one wire sees the image of another from more than about a
    wavelength away and at a low angle. Outside the two limits it was within about 1 % of PyNEC and momwire, for wires
    0.55 to 4.5 λ long and 0.03 to 1 λ above three soils.
    """
    points = np.array([node.point for node in layout.nodes.values()])
    for point in points:
        # From this node to the image of every node.
        offsets = points - point
        horizontal = np.hypot(offsets[:, 0], offsets[:, 1])
        vertical = points[:, 2] + point[2]
        is_far = np.hypot(horizontal, vertical) > _NEC2C_IMAGE_DISTANCE * wavelength
        is_low = vertical < _NEC2C_IMAGE_SLOPE * horizontal
        if (is_far & is_low).any():
            return True
    return False
