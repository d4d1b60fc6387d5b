"""An antenna's converged mesh as a deck that NEC-2 can read, and how near that deck comes to the converged value."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from nec_models.antennas.candidates import finest_refinement
from nec_models.antennas.description import Antenna, Gap
from nec_models.antennas.engines import solve_as_written
from nec_models.antennas.ground import ends_on_real_ground
from nec_models.antennas.layout import lay_out
from nec_models.antennas.mesh import to_antenna
from nec_models.antennas.refining import Mesher
from nec_models.antennas.survey import Survey
from nec_models.decks.reader import read_antenna
from nec_models.decks.writer import MOST_SOURCES, write_antenna
from nec_models.errors import NecError

NEAR_ENOUGH = 0.01


class ConvergedDeck(NamedTuple):
    """`distance` is the largest relative one of an input impedance, with the text read back and solved as written."""

    text: str
    antenna: Antenna
    distance: float


def converged_deck(survey: Survey, comments: Iterable[str] = ()) -> ConvergedDeck:
    """Other programs show a source on one segment best, so gaps are cut only as far as the impedance needs it.

    Raises `NecError` if the antenna has no converged solution.
    """
    if not survey.reference:
        raise NecError(f"there is no converged mesh, because {survey.no_reference_reason}")
    if survey.layout.has_buried_wires or ends_on_real_ground(survey.layout):
        raise NecError(f"there is no NEC-2 deck to write, because {survey.reference.converged.reason}")
    layout, finest, comments = survey.layout, survey.reference.finest, list(comments)
    decks = []
    for most_pieces in _ways_to_cut(layout.antenna):
        _, cuts = finest_refinement(Mesher(layout, survey.approaches, most_pieces=most_pieces))
        text = write_antenna(to_antenna(layout, cuts, finest.settings.ground), comments)
        antenna = read_antenna(text).antenna
        solution = solve_as_written(lay_out(antenna)).finest
        distances = np.abs(solution.operation.input_impedances / finest.operation.input_impedances - 1)
        decks.append(ConvergedDeck(text, antenna, max(filter(math.isfinite, distances.tolist()), default=math.inf)))
        if decks[-1].distance <= NEAR_ENOUGH or not finest.solver.is_nec2:
            break
    return min(decks, key=lambda deck: deck.distance)


def _ways_to_cut(antenna: Antenna) -> list[dict[Gap, int]]:
    """The most pieces for each gap: none is cut; only loads are; sources are too. A network's gap never is."""
    networked = dict.fromkeys((gap for part in antenna.two_ports for gap in (part.first, part.second)), 1)
    fed = [source.gap for source in antenna.sources]
    pieces = max(1, MOST_SOURCES // len(fed) // 2 * 2)
    ways = [dict.fromkeys(antenna.gaps, 1), dict.fromkeys(fed, 1) | networked, dict.fromkeys(fed, pieces) | networked]
    return [way for number, way in enumerate(ways) if way not in ways[:number]]
