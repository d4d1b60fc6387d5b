"""An antenna solved by one solver on one mesh, and the solvers that there are.

Every solver gives only the bare wires' admittance matrix at the gaps, and their currents for 1 V on each gap.
The circuit then adds the sources, loads, lines and networks, and the far field is summed from the currents. So all
solvers share everything but the solution of the integral equation.

NEC-2 is PyNEC, except for wires that PyNEC refuses. There momwire's solver with NEC-2's basis and testing stands in.

A `MeshSequence` holds one solver's solutions from coarse to fine, with the role that they play in a result.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from nec_models.antennas.circuit import Operation, solve_circuit
from nec_models.antennas.currents import current_elements, wire_loss
from nec_models.antennas.far_field import BeamPeak, FarField
from nec_models.antennas.ground import written_ground
from nec_models.antennas.layout import check_buried, lay_out
from nec_models.antennas.mesh import Cuts, SolverSettings, segment_count, to_structure, written_cuts
from nec_models.antennas.proximity import Approach, find_approaches, least_spacing
from nec_models.antennas.runs import Layout, Run
from nec_models.conventions import NEC2_SPEED_OF_LIGHT, STEP_LOG, Complex, Real
from nec_models.errors import NecError
from nec_models.solvers import momwire, pynec
from nec_models.solvers.pynec import WiresRefusedError
from nec_models.solvers.structure import SolverResponse, Structure
from nec_models.units import SPEED_OF_LIGHT

_Solved = TypeVar("_Solved")


@dataclass(frozen=True)
class Solver:
    """A method of moments that solves a structure of bare wires. `name` is for reports."""

    name: str
    short_name: str  # For a legend.
    run: Callable[[Structure], SolverResponse]

    @property
    def is_nec2(self) -> bool:
        """Whether the solver has NEC-2's basis and testing."""
        return self in (PYNEC, NEC2_BASIS)

    @property
    def is_splines(self) -> bool:
        """Whether the solver is momwire's B-splines, with either kernel."""
        return self in (B_SPLINES, TUBES)


PYNEC = Solver("PyNEC", "NEC-2", pynec.run)
NEC2_BASIS = Solver("momwire's NEC-2 basis", "NEC-2", momwire.run_nec2_basis)
B_SPLINES = Solver("momwire's B-splines", "B-splines", momwire.run_splines)
TUBES = Solver("momwire's B-splines with the exact kernel", "B-splines", momwire.run_tubes)
SINUSOIDAL_GALERKIN = Solver("momwire's sinusoidal Galerkin", "sinusoidal Galerkin", momwire.run_sinusoidal_galerkin)


@dataclass(frozen=True, eq=False)
class AntennaSolution:
    """One solver's solution of an antenna on one mesh, with all of its sources driving.

    Gains and efficiencies are power ratios, and NaN where there is none.
    """

    solver: Solver
    layout: Layout
    cuts: Cuts
    settings: SolverSettings
    structure: Structure
    admittance: Complex  # Of the bare wires at the layout's gaps, in siemens: (port, port)
    operation: Operation
    port_currents: Complex  # At the centre of each of the structure's segments, for 1 V on each port: (segment, port)

    @cached_property
    def currents(self) -> Complex:
        """The current in amperes at the centre of each of the structure's segments."""
        port_voltages = port_map(self.layout, self.layout.runs) @ self.operation.wire_voltages
        return self.port_currents @ port_voltages

    def settings_at(self, frequency: float) -> SolverSettings:
        """Return this solution's settings for another `frequency`, in hertz."""
        return replace(self.settings, wavelength=self.settings.wavelength * self.layout.antenna.frequency / frequency)

    def at(self, frequency: float) -> "AntennaSolution":
        """Return the solution at another `frequency`, in hertz, with the same solver and mesh."""
        if frequency == self.layout.antenna.frequency:
            return self
        return solve_antenna(self.layout.at(frequency), self.cuts, self.settings_at(frequency), self.solver)

    @property
    def segments(self) -> int:
        """The number of segments in the mesh, without those of dummy wires."""
        return segment_count(self.cuts)

    @property
    def printed_impedance(self) -> complex:
        """The impedance in ohms that NEC prints for the first EX card.

        If the first source's gap has several segments, each has a card with its share of the voltage.
        """
        gap = self.layout.antenna.sources[0].gap
        operation = self.operation
        for port, (_, placed) in zip(self.structure.ports, self.layout.gaps, strict=True):
            if placed.gap == gap and port.pieces > 1:
                segments = self.structure.segments_of(port)
                first = segments[0] if placed.sense > 0 else segments[-1]
                return complex(operation.emfs[0] / port.pieces / (placed.sense * self.currents[first]))
        return complex(operation.input_impedances[0] + operation.generators[0])

    @property
    def dummy_power(self) -> float:
        """The power into the dummy wires, in watts."""
        dummy_gaps = {placed.gap for run in self.layout.dummies for placed in run.gaps}
        powers = (self.operation.wire_voltages * self.operation.wire_currents.conj()).real / 2
        return sum(
            power for gap, power in zip(self.layout.antenna.gaps, powers.tolist(), strict=True) if gap in dummy_gaps
        )

    @cached_property
    def far_field(self) -> FarField:
        """The far field of the currents, over the settings' ground."""
        elements = current_elements(self.structure, self.currents)
        return FarField(elements, self.settings.ground, self.settings.wavelength)

    @property
    def no_peak_reason(self) -> str:
        """Why the solution has no `peak`; empty if it has one."""
        if not self.operation.input_power > 0:
            return "the solution takes no power from its sources, which no antenna does"
        return "" if self.far_field.is_affordable else "the pattern has too many lobes to search"

    @property
    def peak(self) -> BeamPeak | None:
        """The strongest direction of the pattern, or None if it cannot be found."""
        return None if self.no_peak_reason else self.far_field.peak

    @property
    def gain(self) -> float:
        """The largest gain in any direction, over an isotropic radiator of the input power."""
        return 4 * math.pi * self.peak.intensity / self.operation.input_power if self.peak else math.nan

    def gain_towards(self, direction: Real) -> float:
        """Return the gain towards a unit vector (xyz), over an isotropic radiator of the input power."""
        (intensity,) = self.far_field.intensity(direction[None])
        return 4 * math.pi * intensity / self.operation.input_power if self.operation.input_power > 0 else math.nan

    @cached_property
    def efficiency(self) -> float:
        """The share of the input power that wires, loads and networks do not turn to heat.

        NEC takes the losses from the input power, which leaves only noise when nearly all is lost. So the far
        field gives the radiated power instead, wherever no ground takes some of it.
        """
        operation = self.operation
        lost_in_wires = wire_loss(self.structure, self.currents)
        if not operation.input_power > 0:
            return math.nan
        balance = 1.0 if math.isnan(self.power_balance) else self.power_balance
        radiated = max(balance * operation.wire_power - lost_in_wires, 0.0)
        spent = radiated + lost_in_wires + operation.input_power - operation.wire_power
        return radiated / spent if spent > 0 else math.nan

    @cached_property
    def power_balance(self) -> float:
        """The radiated and lost power over that fed to the wires, which is 1 for a true solution.

        For perfect wires it is the average gain. It is NaN over a ground that takes an unknown share.
        """
        far_field = self.far_field
        ground = self.settings.ground
        if ground and ground.is_lossy:
            return math.nan
        if not (self.operation.wire_power and far_field.is_affordable):
            return math.nan
        if ground and ground.kind != "perfect":  # GN 3, whose currents are those over perfect ground.
            far_field = replace(far_field, ground=replace(ground, kind="perfect"))
        return (far_field.power + wire_loss(self.structure, self.currents)) / self.operation.wire_power


class Role(Enum):
    """The part that a mesh sequence plays in a result.

    The values are the names in results. "nec" is the converged reference, whichever solver gave it.
    """

    AS_WRITTEN = "as_written"
    REFERENCE = "nec"
    CROSS_CHECK = "momwire"
    SET_ASIDE = "set_aside"


class MeshSequence(NamedTuple):
    """One solver's `solutions` of an antenna, from the coarsest mesh to the finest.

    `reason` says why the role has this solver, unless it is the usual one.
    """

    role: Role
    solutions: tuple[AntennaSolution, ...]
    reason: str = ""

    @property
    def name(self) -> str:
        """The role's name in results."""
        return self.role.value

    @property
    def finest(self) -> AntennaSolution:
        return self.solutions[-1]

    @property
    def solver(self) -> Solver:
        return self.finest.solver


class Nec2Solution(NamedTuple):
    """A solution of NEC-2's equations, by PyNEC or by its stand-in."""

    solution: AntennaSolution
    stand_in_reason: str  # Why PyNEC did not solve it; empty if it did.


def solve_antenna(layout: Layout, cuts: Cuts, settings: SolverSettings, solver: Solver) -> AntennaSolution:
    """Return an antenna's solution on one mesh: the bare wires solved once for all gaps, with the circuit applied."""
    structure = to_structure(cuts, layout.antenna.frequency, settings)
    STEP_LOG.info("Solving %d segments with %s", structure.segments, solver.short_name)
    response = solver.run(structure)
    operation = apply_circuit(layout, response.admittance, settings)
    return AntennaSolution(solver, layout, cuts, settings, structure, response.admittance, operation, response.currents)


def solve_nec2(layout: Layout, cuts: Cuts, settings: SolverSettings) -> Nec2Solution:
    """Return NEC-2's solution of an antenna on one mesh, by PyNEC unless that refuses the wires."""
    solution, stand_in_reason = _by_pynec_or_stand_in(lambda solver: solve_antenna(layout, cuts, settings, solver))
    return Nec2Solution(solution, stand_in_reason)


def _by_pynec_or_stand_in(solve: Callable[[Solver], _Solved]) -> tuple[_Solved, str]:
    """Return what `solve` gives with PyNEC and "", or else what it gives with the stand-in, and the reason."""
    try:
        return solve(PYNEC), ""
    except WiresRefusedError:
        return solve(NEC2_BASIS), "PyNEC refuses these wires"


def solve_with_stand_in(solution: AntennaSolution) -> AntennaSolution:
    """Return the solution of the same segments by momwire's NEC-2 basis.

    That solver has its own, finer table of Sommerfeld's integrals.
    """
    return solve_antenna(solution.layout, solution.cuts, solution.settings, NEC2_BASIS)


def solve_as_written(layout: Layout, approaches: list[Approach] | None = None) -> MeshSequence:
    """Return the solution on the antenna's own segments and kernel, as NEC-2 would give it.

    The B-splines take buried wires, which NEC-2 cannot. Only they need the `approaches`, which are found if not given.
    """
    antenna = layout.antenna
    cuts = written_cuts(layout.runs)
    if layout.has_buried_wires:
        check_buried(layout)
        if approaches is None:
            approaches = find_approaches(layout)
        spacing = least_spacing(layout, approaches)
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


def average_gain_in_nec2(as_written: AntennaSolution) -> float:
    """Return the average gain test's value: radiated over input power, with the wires and any ground made perfect.

    It is 1 for a true solution. Over ground NEC prints twice this. Buried wires have no such test, and give NaN.
    """
    antenna = as_written.layout.antenna
    ground = antenna.ground
    if as_written.layout.has_buried_wires:
        return math.nan
    if not (ground and ground.is_lossy) and all(math.isinf(wire.conductivity) for wire in antenna.wires):
        return as_written.power_balance
    wires = [replace(wire, conductivity=math.inf) for wire in antenna.wires]
    perfect_ground = replace(ground, kind="perfect", radials=0) if ground else None
    ideal = replace(antenna, wires=wires, ground=perfect_ground)
    layout = lay_out(ideal, with_dummies=bool(as_written.layout.dummies))
    return solve_as_written(layout).finest.power_balance


def apply_circuit(layout: Layout, admittance: Complex, settings: SolverSettings) -> Operation:
    """Apply the antenna's circuit to the bare wires' `admittance`, and return the voltages and currents.

    The matrix may be any solver's or model's. It is in siemens, (port, port) in the order of the layout's gaps. The
    dummy wires are added here.
    """
    antenna = layout.antenna
    to_ports = port_map(layout, layout.runs)
    at_gaps = to_ports.T @ admittance @ to_ports
    for run in layout.dummies:
        to_dummy = port_map(layout, (run,))
        at_gaps = at_gaps + to_dummy.T @ _dummy_admittance(run, antenna.frequency) @ to_dummy
    return solve_circuit(antenna, at_gaps, settings.wavelength)


def port_map(layout: Layout, runs: tuple[Run, ...]) -> Real:
    """Return the matrix (port, gap) that takes the antenna's gaps to the ports on these runs.

    An entry is ±1 where the port is that gap, by the way that its wire points, and 0 elsewhere.
    """
    index = {gap: number for number, gap in enumerate(layout.antenna.gaps)}
    run_gaps = [placed for run in runs for placed in run.gaps]
    matrix = np.zeros((len(run_gaps), len(index)))
    for port, placed in enumerate(run_gaps):
        matrix[port, index[placed.gap]] = placed.sense
    return matrix


@lru_cache(maxsize=64)
def _dummy_admittance(run: Run, frequency: float) -> Complex:
    """Return the admittance matrix of a dummy wire alone in free space, on its own segments.

    A wire of just one segment needs the stand-in, since PyNEC refuses it.
    """
    at_origin = replace(run, origin=np.zeros(3))
    settings = SolverSettings(SPEED_OF_LIGHT / frequency, ground=None)
    structure = to_structure(written_cuts((at_origin,)), frequency, settings)
    response, _ = _by_pynec_or_stand_in(lambda solver: solver.run(structure))
    return response.admittance
