"""Sources, loads, lines and networks as circuit algebra on the bare wires' admittances, for every solver alike.

A load lies in series with its gap, between the wire and the gap's terminals. Sources, lines and networks are connected
across those terminals. Voltages and currents are peak phasors, in volts and amperes.
"""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nec_models.antennas.description import Antenna, Line, Network
from nec_models.conventions import WAVENUMBER, Complex
from nec_models.errors import NecError


@dataclass(frozen=True, eq=False)
class Operation:
    """The voltages and currents of an antenna with all of its sources driving.

    Sources, gaps and two-ports are in the antenna's order.
    """

    impedance: Complex  # (source, source), ohms, with loads and networks in place; NaN if there is none
    source_voltages: Complex  # At the antenna's terminals: the EMF, less what a generator's impedance takes.
    source_currents: Complex  # Into the wire and into any network in that gap, as NEC prints it.
    wire_voltages: Complex  # Across each gap of the bare wires.
    wire_currents: Complex  # Through each gap of the bare wires.
    end_impedances: Complex  # (two-port, end), ohms: what each end of a line or network looks into
    generators: Complex  # Each source's own impedance in ohms. Nothing else here includes it.

    @property
    def input_impedances(self) -> Complex:
        """The impedance in ohms that each source sees; NaN for one that carries no current."""
        return _ratio(self.source_voltages, self.source_currents)

    @property
    def emfs(self) -> Complex:
        """Each source's voltage behind its generator's impedance."""
        return self.source_voltages + self.generators * self.source_currents

    @property
    def input_power(self) -> float:
        """The power that all sources feed into the antenna's terminals, in watts."""
        return float(np.vdot(self.source_currents, self.source_voltages).real / 2)

    @property
    def wire_power(self) -> float:
        """The power in watts that is left for the wires after the loads and networks."""
        return float(np.vdot(self.wire_currents, self.wire_voltages).real / 2)


def solve_circuit(antenna: Antenna, admittance: Complex, wavelength: float) -> Operation:
    """Solve the antenna's circuit, and return its voltages and currents.

    `admittance` is that of the bare wires in siemens, (gap, gap) in the order of `antenna.gaps`. The `wavelength`, in
    metres, sets the phase along lines. Raises `NecError` if the circuit has no solution.
    """
    gap_count = len(antenna.gaps)
    source_count = len(antenna.sources)  # The sources' gaps are the first of `antenna.gaps`.
    index = {gap: number for number, gap in enumerate(antenna.gaps)}
    loads = np.zeros(gap_count, complex)
    for load in antenna.loads:
        loads[index[load.gap]] += load.circuit(antenna.frequency)
    end_gaps = [index[gap] for part in antenna.two_ports for gap in (part.first, part.second)]

    try:
        # The admittances at the terminals, with the loads in series: (1 + Y·Z)⁻¹·Y.
        loaded = np.linalg.solve(np.eye(gap_count) + admittance * loads, admittance)
        # The unknowns are each gap's terminal voltage, and then the current into each end of each two-port.
        drawn = np.hstack([loaded, np.eye(gap_count)[:, end_gaps]])  # The current that each gap's terminals draw.
        # A gap with only a network is open but for that. Any other has a source's voltage across it, or none.
        is_open = np.isin(np.arange(gap_count), end_gaps) & (np.arange(gap_count) >= source_count)
        gap_rows = np.where(is_open[:, None], drawn, np.eye(*drawn.shape))
        system = np.vstack([gap_rows, _two_port_rows(antenna, end_gaps, wavelength)])
        per_volt = np.linalg.solve(system, np.eye(len(system), source_count))  # (unknown, source)
        source_admittance = drawn[:source_count] @ per_volt
        emfs = _source_emfs(source_admittance, antenna)
    except np.linalg.LinAlgError:
        raise NecError("the sources, loads and networks form a short or open circuit that has no solution") from None

    unknowns = per_volt @ emfs
    terminal_voltages = unknowns[:gap_count]
    end_currents = unknowns[gap_count:]
    wire_currents = loaded @ terminal_voltages
    source_currents = source_admittance @ emfs
    generators = np.array(antenna.generators())  # They were among the loads, and are taken out again.
    return Operation(
        impedance=_inverse(source_admittance) - np.diag(generators),
        source_voltages=emfs - generators * source_currents,
        source_currents=source_currents,
        wire_voltages=terminal_voltages - loads * wire_currents,
        wire_currents=wire_currents,
        end_impedances=_ratio(terminal_voltages[end_gaps], -end_currents).reshape(-1, 2),
        generators=generators,
    )


def drive_ports(loops: Complex, drives: Sequence[complex], current_fed: Sequence[bool]) -> tuple[Complex, Complex]:
    """Return the EMFs and currents of ports that are each given one of the two.

    `loops` is the ports' impedance matrix in ohms, with the generators. Each of the `drives` is in amperes if its port
    is `current_fed`, and otherwise in volts.
    """
    system = np.where(np.array(current_fed)[:, None], np.eye(len(loops)), loops)
    currents = np.linalg.solve(system, np.array(drives, complex))
    return loops @ currents, currents


def _source_emfs(admittance: Complex, antenna: Antenna) -> Complex:
    """Return each source's EMF, also of one that is current-fed, from the sources' `admittance` matrix.

    This is the dual of `drive_ports`: admittances for impedances, and voltages for currents.
    """
    values = [source.value for source in antenna.sources]
    voltage_fed = [not source.current_fed for source in antenna.sources]
    _, emfs = drive_ports(admittance, values, voltage_fed)
    return emfs


def _two_port_rows(antenna: Antenna, end_gaps: list[int], wavelength: float) -> Complex:
    """Return the two equations of each line and network, as rows of factors on the unknowns of `solve_circuit`."""
    gap_count = len(antenna.gaps)
    rows = np.zeros((len(end_gaps), gap_count + len(end_gaps)), complex)
    for number, part in enumerate(antenna.two_ports):
        first, second = 2 * number, 2 * number + 1
        if isinstance(part, Line):
            equations = _line_equations(part, WAVENUMBER * antenna.line_length(part) / wavelength)
        else:
            equations = _network_equations(part)
        columns = (end_gaps[first], end_gaps[second], gap_count + first, gap_count + second)  # V1, V2, I1, I2
        for column, terms in zip(columns, equations.T, strict=True):
            rows[[first, second], column] += terms
    return rows


def _network_equations(network: Network) -> Complex:
    """Return a network's two equations, as rows of factors on V1, V2, I1 and I2 that each sum to zero."""
    return np.array([[network.y11, network.y12, -1, 0], [network.y12, network.y22, 0, -1]], complex)


def _line_equations(line: Line, phase: float) -> Complex:
    """Return the two equations of a line `phase` radians long, as rows of factors on V1, V2, I1 and I2.

    They come from the chain matrix, which unlike the admittances stays finite for half a wavelength.
    """
    sign = -1 if line.crossed else 1
    cos = sign * cmath.cos(phase)
    j_sin = sign * 1j * cmath.sin(phase)
    series = j_sin * line.impedance
    shunt = j_sin / line.impedance
    return np.array(
        [
            [1, -cos - series * line.second_shunt, 0, series],
            [-line.first_shunt, -shunt - cos * line.second_shunt, 1, cos],
        ]
    )


def _inverse(matrix: Complex) -> Complex:
    """Return the inverse of a matrix, or NaN throughout if it is singular."""
    try:
        return np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return np.full_like(matrix, np.nan)


def _ratio(voltages: Complex, currents: Complex) -> Complex:
    """Return each voltage over its current, in ohms; NaN where no current flows."""
    flowing = np.abs(currents) > 1e-14 * np.abs(voltages)
    return np.where(flowing, voltages / np.where(flowing, currents, 1), np.nan)
