"""How an antenna's impedances move when the gaps that feed it are half as long.

One coarse mesh is solved with each such gap as two ports, the whole and the half. Their difference is local, so it
holds for the converged solution too, and no change of mesh enters it.
"""

from dataclasses import replace

import numpy as np

from nec_models.antennas.candidates import MOST_SEGMENTS, TooLargeError
from nec_models.antennas.circuit import Operation
from nec_models.antennas.mesh import Cuts, segment_count, to_structure
from nec_models.antennas.proximity import Approach, least_spacing
from nec_models.antennas.refining import Mesher
from nec_models.antennas.runs import Layout, Run, RunGap
from nec_models.antennas.sizing import FOR_SPLINES
from nec_models.antennas.solution import B_SPLINES, PYNEC, TUBES, AntennaSolution, Solver, connect
from nec_models.conventions import STEPS
from nec_models.grading import SHORTEST_IN_RADII
from nec_models.solvers.structure import Port, Structure
from nec_models.uncertainty import REFINEMENTS

_PIECES = 4  # In a whole gap.


def with_half_gaps(solution: AntennaSolution, approaches: list[Approach]) -> Operation:
    """The gaps of sources, lines and networks are halved, and those of loads alone are not. Raises `NecError`."""
    layout, antenna = solution.layout, solution.layout.antenna
    feeding = {source.gap for source in antenna.sources}
    feeding |= {gap for part in antenna.two_ports for gap in (part.first, part.second)}
    halved = {port: (run, placed) for port, (run, placed) in enumerate(layout.gaps) if placed.gap in feeding}
    cuts = Mesher(layout, approaches, FOR_SPLINES).cuts(REFINEMENTS[0])
    if segment_count(cuts) > MOST_SEGMENTS / 2:
        raise TooLargeError(2 * segment_count(cuts))
    for run, placed in halved.values():
        cuts[run] = _with_equal_pieces(cuts, run, placed)
    settings = replace(solution.settings, extended_kernel=True, least_spacing=least_spacing(layout, approaches))
    structure = to_structure(cuts, antenna.frequency, settings)
    halves = [_half(structure.ports[port], layout, run, placed) for port, (run, placed) in halved.items()]
    STEPS.info("Solving %d segments with the feed gap halved", structure.segments)
    admittance = _solver(structure).run(replace(structure, ports=(*structure.ports, *halves))).admittance
    as_given = np.arange(len(structure.ports))
    as_halved = as_given.copy()
    as_halved[list(halved)] = len(as_given) + np.arange(len(halves))
    change = admittance[np.ix_(as_halved, as_halved)] - admittance[np.ix_(as_given, as_given)]
    return connect(layout, solution.admittance + change, solution.settings)


def _with_equal_pieces(cuts: Cuts, run: Run, gap: RunGap) -> np.ndarray:
    margin = 1e-6 * (gap.high - gap.low)
    before, after = cuts[run][cuts[run] < gap.low - margin], cuts[run][cuts[run] > gap.high + margin]
    return np.concatenate([before, np.linspace(gap.low, gap.high, _PIECES + 1), after])


def _half(whole: Port, layout: Layout, run: Run, gap: RunGap) -> Port:
    """The middle half; but a gap at a tip or on the ground stays there, as it would with shorter segments."""
    start, end = layout.nodes[run.start_node], layout.nodes[run.end_node]
    holds_low = gap.low == 0 and (start.is_tip or start.at_surface)
    holds_high = gap.high == run.length and (end.is_tip or end.at_surface)
    half = _PIECES // 2
    if holds_low and not holds_high:
        first = whole.first
    elif holds_high and not holds_low:
        first = whole.first + half
    else:
        first = whole.first + half // 2
    return Port(whole.wire, first, half)


def _solver(structure: Structure) -> Solver:
    if structure.earth and structure.earth.screen:
        return PYNEC
    is_thick = any(wire.shortest < 0.99 * SHORTEST_IN_RADII * wire.radius for wire in structure.wires)
    return TUBES if is_thick else B_SPLINES
