"""Sources, loads, lines and networks as circuit algebra on the bare wires' admittances, for every solver alike."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nec_models.antennas.description import Antenna, Line, Network
from nec_models.conventions import WAVENUMBER, Complex
from nec_models.errors import NecError


@dataclass(frozen=True, eq=False)
class Operation:
    """An antenna with all of its sources driving. Gaps and two-ports are in the antenna's order."""

    impedance: Complex  # (source, source), ohms, with loads and networks in place; NaN if there is none
    source_voltages: Complex  # At the antenna's terminals: the EMF, less what a generator's impedance takes.
    source_currents: Complex  # Into the wire and into any network in that gap, as NEC prints it.
    wire_voltages: Complex  # Across each gap of the bare wires.
    wire_currents: Complex
    end_impedances: Complex  # (two-port, end): what each end of a line or network looks into
    generators: Complex  # Each source's own impedance. Nothing else here includes it.

    @property
    def input_impedances(self) -> Complex:
        """What each source sees; NaN for one that carries no current."""
        return _ratio(self.source_voltages, self.source_currents)

    @property
    def emfs(self) -> Complex:
        return self.source_voltages + self.generators * self.source_currents

    @property
    def input_power(self) -> float:
        return float(np.vdot(self.source_currents, self.source_voltages).real / 2)

    @property
    def wire_power(self) -> float:
        """What is left for the wires after the loads and networks."""
        return float(np.vdot(self.wire_currents, self.wire_voltages).real / 2)


def operate(antenna: Antenna, admittance: Complex, wavelength: float) -> Operation:
    """`admittance` is that of the bare wires, (gap, gap) in the order of `antenna.gaps`."""
    gaps, sources = len(antenna.gaps), len(antenna.sources)
    index = {gap: number for number, gap in enumerate(antenna.gaps)}
    loads = np.zeros(gaps, complex)
    for load in antenna.loads:
        loads[index[load.gap]] += load.circuit(antenna.frequency)
    ends = [index[gap] for part in antenna.two_ports for gap in (part.first, part.second)]
    try:
        loaded = np.linalg.solve(np.eye(gaps) + admittance * loads, admittance)
        # The unknowns are each gap's terminal voltage, and then the current into each end of each two-port.
        drawn = np.hstack([loaded, np.eye(gaps)[:, ends]])  # The current that each gap's terminals draw.
        # A gap with only a network is open but for that. Any other has a source's voltage across it, or none.
        is_open = np.isin(np.arange(gaps), ends) & (np.arange(gaps) >= sources)
        gap_rows = np.where(is_open[:, None], drawn, np.eye(*drawn.shape))
        system = np.vstack([gap_rows, _two_port_rows(antenna, ends, wavelength)])
        per_volt = np.linalg.solve(system, np.eye(len(system), sources))
        source_admittance = drawn[:sources] @ per_volt
        voltages = _source_voltages(source_admittance, antenna)
    except np.linalg.LinAlgError:
        raise NecError("the sources, loads and networks form a short or open circuit that has no solution") from None
    unknowns = per_volt @ voltages
    terminal_voltages, end_currents = unknowns[:gaps], unknowns[gaps:]
    wire_currents = loaded @ terminal_voltages
    source_currents = source_admittance @ voltages
    generators = np.array(antenna.generators())
    return Operation(
        impedance=_inverse(source_admittance) - np.diag(generators),
        source_voltages=voltages - generators * source_currents,
        source_currents=source_currents,
        wire_voltages=terminal_voltages - loads * wire_currents,
        wire_currents=wire_currents,
        end_impedances=_ratio(terminal_voltages[ends], -end_currents).reshape(-1, 2),
        generators=generators,
    )


def drive_ports(loops: Complex, drives: Sequence[complex], current_fed: Sequence[bool]) -> tuple[Complex, Complex]:
    """The EMFs and currents of ports that are each given one of the two. `loops` are their impedances."""
    system = np.where(np.array(current_fed)[:, None], np.eye(len(loops)), loops)
    currents = np.linalg.solve(system, np.array(drives, complex))
    return loops @ currents, currents


def _source_voltages(admittance: Complex, antenna: Antenna) -> Complex:
    """The dual of `drive_ports`: admittances for impedances, and voltages for currents."""
    values, voltage_fed = zip(*((source.value, not source.current_fed) for source in antenna.sources), strict=True)
    _, voltages = drive_ports(admittance, values, voltage_fed)
    return voltages


def _two_port_rows(antenna: Antenna, ends: list[int], wavelength: float) -> Complex:
    gaps = len(antenna.gaps)
    rows = np.zeros((len(ends), gaps + len(ends)), complex)
    for number, part in enumerate(antenna.two_ports):
        first, second = 2 * number, 2 * number + 1
        if isinstance(part, Line):
            equations = _line_equations(part, WAVENUMBER * antenna.line_length(part) / wavelength)
        else:
            equations = _network_equations(part)
        for column, terms in zip((ends[first], ends[second], gaps + first, gaps + second), equations.T, strict=True):
            rows[[first, second], column] += terms
    return rows


def _network_equations(network: Network) -> Complex:
    """Two rows of factors on V1, V2, I1 and I2, each of which sums to zero."""
    return np.array([[network.y11, network.y12, -1, 0], [network.y12, network.y22, 0, -1]], complex)


def _line_equations(line: Line, phase: float) -> Complex:
    """Likewise, from the chain matrix, which unlike the admittances stays finite for half a wavelength."""
    sign = -1 if line.crossed else 1
    cos, j_sin = sign * cmath.cos(phase), sign * 1j * cmath.sin(phase)
    series, shunt = j_sin * line.impedance, j_sin / line.impedance
    return np.array(
        [
            [1, -cos - series * line.second_shunt, 0, series],
            [-line.first_shunt, -shunt - cos * line.second_shunt, 1, cos],
        ]
    )


def _inverse(matrix: Complex) -> Complex:
    try:
        return np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return np.full_like(matrix, np.nan)


def _ratio(voltages: Complex, currents: Complex) -> Complex:
    flowing = np.abs(currents) > 1e-14 * np.abs(voltages)
    return np.where(flowing, voltages / np.where(flowing, currents, 1), np.nan)
