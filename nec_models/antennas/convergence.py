"""The convergence study of one antenna: its solution as written, its converged reference, and its faults.

`study_convergence` lays the antenna out, solves it as written, finds its faults and chooses its reference.

The study also tells how the impedances move when the gaps that feed the antenna are half as long. For that, one coarse
mesh is solved with each such gap as two ports, the whole and the half. Their difference is local, so it holds for the
converged solution too, and no change of mesh enters it.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nec_models.antennas.circuit import Operation
from nec_models.antennas.description import Antenna
from nec_models.antennas.faults import Fault
from nec_models.antennas.guidelines import find_faults
from nec_models.antennas.layout import lay_out
from nec_models.antennas.mesh import FOR_SPLINES, Mesher, segment_count, to_structure
from nec_models.antennas.proximity import Approach, find_approaches, least_spacing
from nec_models.antennas.reference import (
    MOST_SEGMENTS,
    AntennaReference,
    Probe,
    SolutionCache,
    TooLargeError,
    choose_reference,
)
from nec_models.antennas.runs import Layout, Run, RunGap
from nec_models.antennas.solution import (
    B_SPLINES,
    PYNEC,
    TUBES,
    AntennaSolution,
    MeshSequence,
    Solver,
    apply_circuit,
    average_gain_in_nec2,
    solve_as_written,
)
from nec_models.conventions import STEP_LOG, Complex, Real
from nec_models.errors import NecError
from nec_models.grading import SHORTEST_IN_RADII
from nec_models.solvers.structure import GapPort, Structure
from nec_models.uncertainty import REFINEMENTS, Check

_MOST_DUMMY_SHARE = 0.002  # Of the power into all wires. Tiny, distant wires that take more are no dummies.
_GAP_PIECES = 4  # The segments in a gap that is to be halved, so that its middle half has whole segments too.


@dataclass(frozen=True, eq=False)
class ConvergenceStudy:
    """Everything that the solvers say of one antenna at one frequency: as written, converged, and what is amiss."""

    layout: Layout
    approaches: list[Approach]
    faults: tuple[Fault, ...]
    written: MeshSequence  # The one solution on the antenna's own segments.
    reference: AntennaReference | None
    no_reference_reason: str  # Empty if there is a reference.

    @property
    def as_written(self) -> AntennaSolution:
        """The solution on the antenna's own segments."""
        return self.written.finest

    @property
    def best(self) -> AntennaSolution:
        """The converged solution, or failing that the one as written."""
        return self.reference.finest if self.reference else self.as_written

    @cached_property
    def mesh_sequences(self) -> dict[str, MeshSequence]:
        """The sequences that exist, by their names in results: as written, the reference, and its cross-check."""
        others = (self.reference.converged, self.reference.cross_check) if self.reference else ()
        return {sequence.name: sequence for sequence in (self.written, *others) if sequence}

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """The self-checks of the converged solution at the study's frequency; none if there is no such solution."""
        if not self.reference:
            return ()
        return self.reference.checks(self.layout.antenna.wavelength, self.reference.checked.power_balance)

    @cached_property
    def average_gain(self) -> float:
        """The average gain of the antenna as written; NaN if it is not known."""
        try:
            return average_gain_in_nec2(self.as_written)
        except NecError:
            return math.nan

    @cached_property
    def with_half_gaps(self) -> Operation | None:
        """The `best` solution's voltages and currents with each feeding gap half as long; None if that fails."""
        try:
            return _solve_with_half_gaps(self.best, self.approaches)
        except NecError:
            return None


def own_impedances(solution: AntennaSolution) -> Complex:
    """Return the input impedances at the solution's own frequency, (1, source): the `Probe` where there is no band."""
    return solution.operation.input_impedances[None]


def study_convergence(
    antenna: Antenna, lowest_frequency: float | None = None, probe: Probe = own_impedances, *, with_dummies: bool = True
) -> ConvergenceStudy:
    """Return the convergence study of an antenna. Raises `NecError` if it cannot be solved even as written.

    For a band, the solvers chosen are right down to its `lowest_frequency` in hertz, and `probe` samples it.
    Without `with_dummies`, all wires are solved together.
    """
    layout = lay_out(antenna, with_dummies=with_dummies, lowest_frequency=lowest_frequency)
    approaches = find_approaches(layout)
    written = solve_as_written(layout, approaches)
    if abs(written.finest.dummy_power) > _MOST_DUMMY_SHARE * abs(written.finest.operation.wire_power):
        # What was taken for a dummy is a part of the antenna.
        layout = lay_out(antenna, with_dummies=False, lowest_frequency=lowest_frequency)
        approaches = find_approaches(layout)
        written = solve_as_written(layout, approaches)
    faults = tuple(find_faults(layout, approaches))
    try:
        reference = choose_reference(SolutionCache(layout, approaches), probe)
    except NecError as error:
        return ConvergenceStudy(layout, approaches, faults, written, reference=None, no_reference_reason=str(error))
    return ConvergenceStudy(layout, approaches, faults, written, reference, no_reference_reason="")


def _solve_with_half_gaps(solution: AntennaSolution, approaches: list[Approach]) -> Operation:
    """Return a solution's voltages and currents with the feeding gaps half as long, or raise `NecError`.

    The gaps of sources, lines and networks are halved, and those of loads alone are not.
    """
    layout = solution.layout
    antenna = layout.antenna
    feeding = {source.gap for source in antenna.sources}
    feeding |= {gap for part in antenna.two_ports for gap in (part.first, part.second)}
    halved = {port: (run, placed) for port, (run, placed) in enumerate(layout.gaps) if placed.gap in feeding}

    cuts = Mesher(layout, approaches, FOR_SPLINES).cuts(REFINEMENTS[0])
    if segment_count(cuts) > MOST_SEGMENTS / 2:
        raise TooLargeError(2 * segment_count(cuts))
    for run, placed in halved.values():
        cuts[run] = _with_equal_pieces(cuts[run], placed)
    settings = replace(solution.settings, extended_kernel=True, least_spacing=least_spacing(layout, approaches))
    structure = to_structure(cuts, antenna.frequency, settings)

    # The half gaps are further ports, after the whole ones.
    halves = [_half_port(structure.ports[port], layout, run, placed) for port, (run, placed) in halved.items()]
    STEP_LOG.info("Solving %d segments with the feed gap halved", structure.segments)
    solver = _solver_for_half_gaps(structure)
    admittance = solver.run(replace(structure, ports=(*structure.ports, *halves))).admittance

    as_given = np.arange(len(structure.ports))
    as_halved = as_given.copy()
    as_halved[list(halved)] = len(as_given) + np.arange(len(halves))
    change = admittance[np.ix_(as_halved, as_halved)] - admittance[np.ix_(as_given, as_given)]
    return apply_circuit(layout, solution.admittance + change, solution.settings)


def _with_equal_pieces(cuts: Real, gap: RunGap) -> Real:
    """Return a run's `cuts` with this gap cut anew, into `_GAP_PIECES` equal segments."""
    margin = 1e-6 * (gap.high - gap.low)
    before = cuts[cuts < gap.low - margin]
    after = cuts[cuts > gap.high + margin]
    return np.concatenate([before, np.linspace(gap.low, gap.high, _GAP_PIECES + 1), after])


def _half_port(whole: GapPort, layout: Layout, run: Run, gap: RunGap) -> GapPort:
    """Return the port of a gap's middle half. A gap at a tip or on the ground stays there, as with shorter segments."""
    start, end = layout.nodes[run.start_node], layout.nodes[run.end_node]
    holds_low = gap.low == 0 and (start.is_tip or start.at_surface)
    holds_high = gap.high == run.length and (end.is_tip or end.at_surface)
    half = _GAP_PIECES // 2
    if holds_low and not holds_high:
        first = whole.first
    elif holds_high and not holds_low:
        first = whole.first + half
    else:
        first = whole.first + half // 2
    return GapPort(whole.wire, first, half)


def _solver_for_half_gaps(structure: Structure) -> Solver:
    """Return the solver for the half gaps: the B-splines, but for a screen of radials, which only NEC-2 has."""
    if structure.earth and structure.earth.screen:
        return PYNEC
    is_thick = any(wire.shortest < 0.99 * SHORTEST_IN_RADII * wire.radius for wire in structure.wires)
    return TUBES if is_thick else B_SPLINES
