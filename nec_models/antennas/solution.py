"""An antenna solved on a mesh, and the engine that solves it.

One solver's solution of an antenna on one mesh, with all of its sources driving.

One solver's solutions of an antenna, and the part that they play in a result.

Which engine solves NEC-2's equations for an antenna, and its solution as written.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from nec_models.antennas.circuit import Operation, operate
from nec_models.antennas.currents import current_elements, wire_loss
from nec_models.antennas.far_field import BeamPeak, FarField
from nec_models.antennas.ground import written_ground
from nec_models.antennas.layout import check_buried, lay_out
from nec_models.antennas.mesh import Cuts, SolverSettings, segment_count, to_structure, written_cuts
from nec_models.antennas.proximity import Approach, find_approaches, least_spacing
from nec_models.antennas.runs import Layout, Run
from nec_models.conventions import NEC2_SPEED_OF_LIGHT, STEPS, Complex, Real
from nec_models.errors import NecError
from nec_models.solvers import momwire, pynec
from nec_models.solvers.pynec import WiresRefusedError
from nec_models.solvers.structure import SolverResponse, Structure
from nec_models.units import SPEED_OF_LIGHT


@dataclass(frozen=True)
class Solver:
    name: str
    short_name: str  # For a legend.
    run: Callable[[Structure], SolverResponse]

    @property
    def is_nec2(self) -> bool:
        return self in (PYNEC, NEC2_BASIS)

    @property
    def is_splines(self) -> bool:
        return self in (B_SPLINES, TUBES)


PYNEC = Solver("PyNEC", "NEC-2", pynec.run)
NEC2_BASIS = Solver("momwire's NEC-2 basis", "NEC-2", momwire.run_nec2_basis)
B_SPLINES = Solver("momwire's B-splines", "B-splines", momwire.run_splines)
TUBES = Solver("momwire's B-splines with the exact kernel", "B-splines", momwire.run_tubes)
SINUSOIDAL_GALERKIN = Solver("momwire's sinusoidal Galerkin", "sinusoidal Galerkin", momwire.run_sinusoidal_galerkin)


@dataclass(frozen=True, eq=False)
class AntennaSolution:
    """Gains and efficiencies are power ratios, and NaN where there is none."""

    solver: Solver
    layout: Layout
    cuts: Cuts
    settings: SolverSettings
    structure: Structure
    admittance: Complex  # Of the bare wires, at the layout's gaps.
    operation: Operation
    port_currents: Complex  # At the centre of each of the structure's segments, for 1 V on each port: (segment, port)

    @cached_property
    def currents(self) -> Complex:
        """At the centre of each of the structure's segments."""
        return self.port_currents @ (port_map(self.layout, self.layout.runs) @ self.operation.wire_voltages)

    def settings_at(self, frequency: float) -> SolverSettings:
        return replace(self.settings, wavelength=self.settings.wavelength * self.layout.antenna.frequency / frequency)

    def at(self, frequency: float) -> "AntennaSolution":
        """With the same solver and mesh."""
        if frequency == self.layout.antenna.frequency:
            return self
        return solve_antenna(self.layout.at(frequency), self.cuts, self.settings_at(frequency), self.solver)

    @property
    def segments(self) -> int:
        return segment_count(self.cuts)

    @property
    def printed_impedance(self) -> complex:
        """What NEC prints for the first EX card. If the first source's gap has several segments, each has one."""
        gap, operation = self.layout.antenna.sources[0].gap, self.operation
        for port, (_, each) in zip(self.structure.ports, self.layout.gaps, strict=True):
            if each.gap == gap and port.pieces > 1:
                first = self.structure.segments_of(port)[:: each.sense][0]
                return complex(operation.emfs[0] / port.pieces / (each.sense * self.currents[first]))
        return complex(operation.input_impedances[0] + operation.generators[0])

    @property
    def dummy_power(self) -> float:
        """Watts into the wires that were solved apart."""
        apart = {placed.gap for run in self.layout.dummies for placed in run.gaps}
        powers = (self.operation.wire_voltages * self.operation.wire_currents.conj()).real / 2
        return sum(power for gap, power in zip(self.layout.antenna.gaps, powers.tolist(), strict=True) if gap in apart)

    @cached_property
    def far_field(self) -> FarField:
        elements = current_elements(self.structure, self.currents)
        return FarField(elements, self.settings.ground, self.settings.wavelength)

    @property
    def no_peak_reason(self) -> str:
        if not self.operation.input_power > 0:
            return "the solution takes no power from its sources, which no antenna does"
        return "" if self.far_field.is_affordable else "the pattern has too many lobes to search"

    @property
    def peak(self) -> BeamPeak | None:
        return None if self.no_peak_reason else self.far_field.peak

    @property
    def gain(self) -> float:
        """The largest in any direction, over an isotropic radiator of the input power."""
        return 4 * math.pi * self.peak.intensity / self.operation.input_power if self.peak else math.nan

    def gain_towards(self, direction: Real) -> float:
        (intensity,) = self.far_field.intensity(direction[None])
        return 4 * math.pi * intensity / self.operation.input_power if self.operation.input_power > 0 else math.nan

    @cached_property
    def efficiency(self) -> float:
        """The share of the input power that wires, loads and networks do not turn to heat.

        NEC takes the losses from the input power, which leaves only noise when nearly all is lost. So the far
        field gives the radiated power instead, wherever no ground takes some of it.
        """
        operation, in_wires = self.operation, wire_loss(self.structure, self.currents)
        if not operation.input_power > 0:
            return math.nan
        balance = 1.0 if math.isnan(self.power_balance) else self.power_balance
        radiated = max(balance * operation.wire_power - in_wires, 0.0)
        spent = radiated + in_wires + operation.input_power - operation.wire_power
        return radiated / spent if spent > 0 else math.nan

    @cached_property
    def power_balance(self) -> float:
        """Radiated and lost power over that fed to the wires: 1 for a true solution. For perfect wires it is
        the average gain. NaN over a ground that takes an unknown share."""
        far_field, ground = self.far_field, self.settings.ground
        if (ground and ground.is_lossy) or not (self.operation.wire_power and far_field.is_affordable):
            return math.nan
        if ground and ground.kind != "perfect":
            far_field = replace(far_field, ground=replace(ground, kind="perfect"))
        return (far_field.power + wire_loss(self.structure, self.currents)) / self.operation.wire_power


def solve_antenna(layout: Layout, cuts: Cuts, settings: SolverSettings, solver: Solver) -> AntennaSolution:
    """Solve the bare wires once for all their gaps, and then apply the circuit."""
    structure = to_structure(cuts, layout.antenna.frequency, settings)
    STEPS.info("Solving %d segments with %s", structure.segments, solver.short_name)
    response = solver.run(structure)
    operation = connect(layout, response.admittance, settings)
    return AntennaSolution(solver, layout, cuts, settings, structure, response.admittance, operation, response.currents)


def connect(layout: Layout, admittance: Complex, settings: SolverSettings) -> Operation:
    """Apply the antenna's circuit to any solver's or model's admittances at the layout's gaps."""
    antenna, to_ports = layout.antenna, port_map(layout, layout.runs)
    at_gaps = to_ports.T @ admittance @ to_ports
    for run in layout.dummies:
        to_dummy = port_map(layout, (run,))
        at_gaps = at_gaps + to_dummy.T @ _dummy_admittance(run, antenna.frequency) @ to_dummy
    return operate(antenna, at_gaps, settings.wavelength)


@lru_cache(maxsize=64)
def _dummy_admittance(run: Run, frequency: float) -> Complex:
    """Alone in free space, on its own segments. PyNEC refuses a structure of just one."""
    at_origin = replace(run, origin=np.zeros(3))
    structure = to_structure(written_cuts((at_origin,)), frequency, SolverSettings(SPEED_OF_LIGHT / frequency, None))
    try:
        return PYNEC.run(structure).admittance
    except pynec.WiresRefusedError:
        return NEC2_BASIS.run(structure).admittance


def port_map(layout: Layout, runs: tuple[Run, ...]) -> Real:
    """(port, gap): ±1 where a port on these runs is one of the antenna's gaps, by the way that its wire points."""
    index = {gap: number for number, gap in enumerate(layout.antenna.gaps)}
    placed = [each for run in runs for each in run.gaps]
    matrix = np.zeros((len(placed), len(index)))
    for port, each in enumerate(placed):
        matrix[port, index[each.gap]] = each.sense
    return matrix


class Role(Enum):
    """The values are the names in results. "nec" is the converged reference whichever solver gave it."""

    AS_WRITTEN = "as_written"
    REFERENCE = "nec"
    CROSS_CHECK = "momwire"
    SET_ASIDE = "set_aside"


class MeshSequence(NamedTuple):
    """`solutions` run from coarse to fine. `reason` says why the role has this solver, unless it is the usual one."""

    role: Role
    solutions: tuple[AntennaSolution, ...]
    reason: str = ""

    @property
    def name(self) -> str:
        return self.role.value

    @property
    def finest(self) -> AntennaSolution:
        return self.solutions[-1]

    @property
    def solver(self) -> Solver:
        return self.finest.solver


class Nec2Solution(NamedTuple):
    solution: AntennaSolution
    stand_in_reason: str  # Why PyNEC did not solve it; empty if it did.


def solve_nec2(layout: Layout, cuts: Cuts, settings: SolverSettings) -> Nec2Solution:
    """With PyNEC, unless it refuses the wires."""
    try:
        return Nec2Solution(solve_antenna(layout, cuts, settings, PYNEC), "")
    except WiresRefusedError:
        return Nec2Solution(solve_antenna(layout, cuts, settings, NEC2_BASIS), "PyNEC refuses these wires")


def solve_as_written(layout: Layout, approaches: list[Approach] | None = None) -> MeshSequence:
    """With the antenna's own segments and kernel, as NEC-2 would; or with the B-splines, where NEC-2 cannot."""
    antenna, cuts = layout.antenna, written_cuts(layout.runs)
    if layout.has_buried_wires:
        check_buried(layout)
        spacing = least_spacing(layout, find_approaches(layout) if approaches is None else approaches)
        settings = SolverSettings(antenna.wavelength, written_ground(layout), least_spacing=spacing)
        try:
            solution = solve_antenna(layout, cuts, settings, B_SPLINES)
        except NecError as error:
            raise NecError(f"NEC-2 cannot model buried wires, and {error}") from None
        return MeshSequence(Role.AS_WRITTEN, (solution,), "NEC-2 cannot model buried wires")
    wavelength = NEC2_SPEED_OF_LIGHT / antenna.frequency
    settings = SolverSettings(wavelength, antenna.ground, antenna.extended_kernel, antenna.approximate_beyond)
    solution, stand_in_reason = solve_nec2(layout, cuts, settings)
    return MeshSequence(Role.AS_WRITTEN, (solution,), stand_in_reason)


def with_stand_in(solution: AntennaSolution) -> AntennaSolution:
    """The same segments, solved by momwire's NEC-2 basis. That has its own, finer table of Sommerfeld's integrals."""
    return solve_antenna(solution.layout, solution.cuts, solution.settings, NEC2_BASIS)


def average_gain_in_nec2(as_written: AntennaSolution) -> float:
    """The average gain test: radiated over input power, with perfect wires and any ground made perfect.

    It is 1 for a true solution. Over ground NEC prints twice this. Buried wires have no such test.
    """
    antenna = as_written.layout.antenna
    ground = antenna.ground
    if as_written.layout.has_buried_wires:
        return math.nan
    if not (ground and ground.is_lossy) and all(math.isinf(wire.conductivity) for wire in antenna.wires):
        return as_written.power_balance
    wires = [replace(wire, conductivity=math.inf) for wire in antenna.wires]
    ideal = replace(antenna, wires=wires, ground=ground and replace(ground, kind="perfect", radials=0))
    return solve_as_written(lay_out(ideal, with_dummies=bool(as_written.layout.dummies))).finest.power_balance
