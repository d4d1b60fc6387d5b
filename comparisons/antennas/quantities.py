"""The quantities of any antenna, and their converged values.

The values that an antenna's solution is judged and shown by, for any number of sources.

An antenna's converged values, each with its uncertainties, and the reasons to doubt them.
"""

import math
from collections.abc import Iterable, Mapping
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from comparisons.judging.quantities import GAIN, WHOLE_ANTENNA_NAMES, ConvergedValue, magnitude
from comparisons.judging.verdicts import failed_checks
from nec_models import Check, Gap, Network
from nec_models.antennas.circuit import Operation
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.ground import ModelFormUncertainty
from nec_models.antennas.reference import AntennaReference
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import Complex, Real

TABULATED_PORTS = 9  # The matrix and the currents are judged for the first so many.


class FarEnd(NamedTuple):
    """The far end of the one line or network that a source on a distant dummy wire drives."""

    two_port: int
    end: int
    gap: Gap
    gyration: complex  # Y12 of EZNEC's network that turns the dummy's voltage into a current; else 0.


class Feed(NamedTuple):
    """One source, numbered from 1."""

    number: int
    gap: Gap
    beyond: FarEnd | None
    is_current_source: bool = False

    @property
    def zin(self) -> str:
        """The name of the impedance that NEC prints."""
        return f"zin{self.number}"

    @property
    def far_zin(self) -> str:
        """The name of the impedance beyond the dummy's line or network."""
        return f"feed_zin{self.number}"

    @property
    def resistance(self) -> str:
        """The name of its resistance at resonance, by which it is judged at high Q."""
        return f"resistance{self.number}"

    @property
    def resonance(self) -> str:
        """The name of that frequency."""
        return f"resonance{self.number}"

    @property
    def gyration(self) -> complex:
        return self.beyond.gyration if self.beyond else 0j

    @property
    def judged(self) -> str:
        """The name of the impedance that a transmitter would see."""
        return self.far_zin if self.gyration else self.zin

    @property
    def is_current_fed(self) -> bool:
        return self.is_current_source or bool(self.gyration)

    @property
    def response(self) -> str:
        """The name of its current, or of its voltage if the current is imposed."""
        return f"v{self.number}" if self.is_current_fed else f"j{self.number}"

    @property
    def place(self) -> Gap:
        """Where a transmitter would be."""
        return self.beyond.gap if self.beyond and self.gyration else self.gap


def find_feeds(layout: Layout) -> tuple[Feed, ...]:
    on_dummies = {placed.gap for run in layout.dummies for placed in run.gaps}
    feeds = []
    for number, source in enumerate(layout.antenna.sources, 1):
        far_ends = [
            FarEnd(index, end, far, part.y12 if isinstance(part, Network) and part.y11 == part.y22 == 0 else 0j)
            for index, part in enumerate(layout.antenna.two_ports)
            for end, near, far in ((1, part.first, part.second), (0, part.second, part.first))
            if near == source.gap
        ]
        beyond = far_ends[0] if source.gap in on_dummies and len(far_ends) == 1 else None
        feeds.append(Feed(number, source.gap, beyond, source.current_fed))
    return tuple(feeds)


def impedances(operation: Operation, feeds: tuple[Feed, ...]) -> dict[str, complex]:
    at_sources = operation.input_impedances.tolist()
    values = {feed.zin: at_sources[feed.number - 1] for feed in feeds}
    for feed in feeds:
        if feed.beyond:
            values[feed.far_zin] = complex(operation.end_impedances[feed.beyond.two_port, feed.beyond.end])
    return values


def feed_impedance(operation: Operation, feeds: tuple[Feed, ...]) -> Complex:
    """The matrix that a transmitter would see: that of the sources, with EZNEC's current sources undone."""
    gyrations = np.array([feed.gyration for feed in feeds])[:, None]
    if not gyrations.any() or not np.isfinite(operation.impedance).all():
        return operation.impedance
    voltages, currents = operation.impedance, np.eye(len(feeds))
    fed_voltages = np.where(gyrations, currents / np.where(gyrations, gyrations, 1), voltages)
    return fed_voltages @ np.linalg.inv(np.where(gyrations, -gyrations * voltages, currents))


def terminals(operation: Operation, feeds: tuple[Feed, ...]) -> tuple[Complex, Complex]:
    """The voltages and currents that a transmitter would supply."""
    voltages, currents = operation.source_voltages.copy(), operation.source_currents.copy()
    for port, feed in enumerate(feeds):
        if feed.beyond and feed.gyration:
            currents[port] = -feed.gyration * operation.source_voltages[port]
            voltages[port] = currents[port] * operation.end_impedances[feed.beyond.two_port, feed.beyond.end]
    return voltages, currents


def matrix_entries(feeds: tuple[Feed, ...]) -> dict[str, tuple[int, int]]:
    """z11, z12 and the rest, with their rows and columns. A lone source's are in its input impedance already."""
    ports = range(min(len(feeds), TABULATED_PORTS)) if len(feeds) > 1 else ()
    return {f"z{row + 1}{column + 1}": (row, column) for row, column in combinations_with_replacement(ports, 2)}


def responding(feeds: tuple[Feed, ...]) -> tuple[Feed, ...]:
    """The feeds whose responses are tabulated."""
    return feeds[:TABULATED_PORTS] if len(feeds) > 1 else ()


def coupling_names(feeds: tuple[Feed, ...]) -> tuple[str, ...]:
    """Return the names of the `coupling_values`, which a sweep needs before it solves anything."""
    return (*matrix_entries(feeds), *(feed.response for feed in responding(feeds)))


def coupling_values(
    matrix: Complex, voltages: Complex, currents: Complex, feeds: tuple[Feed, ...]
) -> dict[str, complex]:
    """The `matrix_entries`, and each feed's `response`."""
    entries = matrix_entries(feeds)
    values = {name: complex(matrix[row, column] + matrix[column, row]) / 2 for name, (row, column) in entries.items()}
    for port, feed in enumerate(responding(feeds)):
        values[feed.response] = complex(voltages[port] if feed.is_current_fed else currents[port])
    return values


def port_values(operation: Operation, feeds: tuple[Feed, ...]) -> dict[str, complex]:
    """Return every quantity that belongs to a port or to two ports."""
    coupling = coupling_values(feed_impedance(operation, feeds), *terminals(operation, feeds), feeds)
    return impedances(operation, feeds) | coupling


def whole_antenna_values(solution: AntennaSolution, peak_direction: Real | None = None) -> dict[str, float]:
    """Return every quantity that belongs to the whole antenna. A known `peak_direction` saves the search for it."""
    return {
        GAIN: solution.gain if peak_direction is None else solution.gain_towards(peak_direction),
    }


def solution_values(
    solution: AntennaSolution, feeds: tuple[Feed, ...], peak_direction: Real | None = None
) -> dict[str, complex]:
    """Return every quantity of one solution: its `port_values` and its `whole_antenna_values`."""
    whole = {name: complex(value) for name, value in whole_antenna_values(solution, peak_direction).items()}
    return port_values(solution.operation, feeds) | whole


_LEAST_SHARE = 1e-3  # Of a resistance. Meshes and solvers can agree on it more closely only by chance.


def converged_values(
    reference: AntennaReference,
    values: Mapping[AntennaSolution, Mapping[str, complex]],
    feeds: Iterable[Feed],
    doubt: ModelFormUncertainty,
    fit_error: float = 0.0,
) -> dict[str, ConvergedValue]:
    """From the named `values` of each of the reference's solutions. `fit_error` is relative."""
    finest, feeds = values[reference.finest], tuple(feeds)
    # The ohms are in series with the antenna. They do not apply to what NEC prints for a current source's dummy wire.
    doubts = {feed.zin: doubt._replace(ohms=0.0) for feed in feeds if feed.gyration}
    resistances = [finest[feed.judged].real for feed in feeds]  # NaN at a source that carries no current.
    resistance = max(filter(math.isfinite, resistances), default=math.nan)
    doubts |= dict.fromkeys(WHOLE_ANTENNA_NAMES, ModelFormUncertainty(doubt.share_of(resistance)))
    for feed in responding(feeds):
        doubts[feed.response] = ModelFormUncertainty(doubt.share_of(magnitude(finest[feed.judged])))
    return {
        name: _converged(
            reference, {each: own[name] for each, own in values.items()}, doubts.get(name, doubt), fit_error
        )
        for name in finest
    }


def _converged(
    reference: AntennaReference,
    values: Mapping[AntennaSolution, complex],
    doubt: ModelFormUncertainty,
    fit_error: float,
) -> ConvergedValue:
    value = values[reference.finest]
    own = reference.uncertainty(values) + fit_error * magnitude(value)
    real = reference.uncertainty({each: z.real for each, z in values.items()}) + fit_error * abs(value.real)
    imaginary = reference.uncertainty({each: z.imag for each, z in values.items()}) + fit_error * magnitude(value)
    real = max(real, min(_LEAST_SHARE * abs(value.real), own))
    between_methods = max(doubt.share * magnitude(value), doubt.ohms)
    return ConvergedValue(
        value,
        uncertainty=math.hypot(own, between_methods),
        real_uncertainty=math.hypot(real, max(doubt.share * abs(value.real), doubt.ohms)),
        imaginary_uncertainty=math.hypot(imaginary, between_methods),
        own_uncertainty=own,
    )


def reasons_to_doubt(convergence: ConvergenceStudy, checks: Iterable[Check]) -> tuple[str, ...]:
    """Why no error can be judged, if that is so."""
    faults = [fault.text for fault in convergence.faults if fault.spoils_reference]
    if not convergence.reference:
        return tuple(faults or [convergence.no_reference_reason])
    return (*faults, *failed_checks(checks))
