"""The formulas of any antenna's compared quantities, and their converged values with uncertainties.

An antenna may have any number of sources. Each has an input impedance. Where there are several, each also has a
response, which is its current or else its voltage, and they share an impedance matrix. The gain belongs to the whole
antenna. Values are in SI units, and voltages and currents are peak phasors.

A deck may have a source on a distant dummy wire, which feeds the antenna through a line or a network. EZNEC makes
its current sources so, with a network that is a gyrator. Such a source is judged beyond the gyrator, where a
transmitter would be, and not by the impedance that NEC prints for the dummy wire.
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

TABULATED_PORTS = 9  # The matrix and the responses are judged for the first so many sources.
# Relative. Meshes and solvers can agree on a resistance more closely than this only by chance.
_LEAST_RESISTANCE_UNCERTAINTY = 1e-3


class FarEnd(NamedTuple):
    """The far end of the one line or network that a source on a distant dummy wire drives."""

    two_port: int  # The index of the line or network in the antenna's `two_ports`.
    end: int  # 0 for its first end, and 1 for its second.
    gap: Gap
    gyration: complex  # Y12 of EZNEC's network that turns the dummy's voltage into a current, in siemens; else 0.


class Feed(NamedTuple):
    """One source, numbered from 1, with the names of its quantities."""

    number: int
    gap: Gap
    beyond: FarEnd | None  # Only for a source on a distant dummy wire.
    is_current_source: bool = False

    @property
    def gyration(self) -> complex:
        """Y12 of the gyrator that makes this source a current source, in siemens; 0 if there is none."""
        return self.beyond.gyration if self.beyond else 0j

    @property
    def is_current_fed(self) -> bool:
        """Whether the current is imposed, by the source itself or through a gyrator."""
        return self.is_current_source or bool(self.gyration)

    @property
    def place(self) -> Gap:
        """The gap where a transmitter would be."""
        return self.beyond.gap if self.beyond and self.gyration else self.gap

    @property
    def zin(self) -> str:
        """The name of the input impedance that NEC prints."""
        return f"zin{self.number}"

    @property
    def far_zin(self) -> str:
        """The name of the input impedance beyond the dummy wire's line or network."""
        return f"feed_zin{self.number}"

    @property
    def judged_zin(self) -> str:
        """The name of the input impedance that a transmitter would see, which is the one that is judged."""
        return self.far_zin if self.gyration else self.zin

    @property
    def response(self) -> str:
        """The name of the source's current, or of its voltage if the current is imposed."""
        return f"v{self.number}" if self.is_current_fed else f"j{self.number}"

    @property
    def resistance(self) -> str:
        """The name of the resistance at resonance, by which the source is judged at high Q."""
        return f"resistance{self.number}"

    @property
    def resonance(self) -> str:
        """The name of the resonant frequency, by which the source is judged at high Q."""
        return f"resonance{self.number}"


def find_feeds(layout: Layout) -> tuple[Feed, ...]:
    """Return a `Feed` for each of the antenna's sources, in their order."""
    gaps_on_dummies = {placed.gap for run in layout.dummies for placed in run.gaps}
    feeds = []
    for number, source in enumerate(layout.antenna.sources, 1):
        far_ends = _far_ends(layout, source.gap)
        beyond = far_ends[0] if source.gap in gaps_on_dummies and len(far_ends) == 1 else None
        feeds.append(Feed(number, source.gap, beyond, source.current_fed))
    return tuple(feeds)


def _far_ends(layout: Layout, gap: Gap) -> list[FarEnd]:
    """Return the other end of every line and network that has one end at this gap."""
    far_ends = []
    for index, two_port in enumerate(layout.antenna.two_ports):
        gyration = two_port.y12 if isinstance(two_port, Network) and two_port.y11 == two_port.y22 == 0 else 0j
        if two_port.first == gap:
            far_ends.append(FarEnd(index, end=1, gap=two_port.second, gyration=gyration))
        if two_port.second == gap:
            far_ends.append(FarEnd(index, end=0, gap=two_port.first, gyration=gyration))
    return far_ends


def solution_values(
    solution: AntennaSolution, feeds: tuple[Feed, ...], peak_direction: Real | None = None
) -> dict[str, complex]:
    """Return every quantity of one solution: its `port_values` and its `whole_antenna_values`."""
    whole = {name: complex(value) for name, value in whole_antenna_values(solution, peak_direction).items()}
    return port_values(solution.operation, feeds) | whole


def whole_antenna_values(solution: AntennaSolution, peak_direction: Real | None = None) -> dict[str, float]:
    """Return every quantity that belongs to the whole antenna. A known `peak_direction` saves the search for it."""
    return {
        GAIN: solution.gain if peak_direction is None else solution.gain_towards(peak_direction),
    }


def port_values(operation: Operation, feeds: tuple[Feed, ...]) -> dict[str, complex]:
    """Return every quantity that belongs to a port or to two ports."""
    matrix = feed_impedance(operation, feeds)
    voltages, currents = terminals(operation, feeds)
    return impedances(operation, feeds) | coupling_values(matrix, voltages, currents, feeds)


def impedances(operation: Operation, feeds: tuple[Feed, ...]) -> dict[str, complex]:
    """Return the feeds' input impedances in ohms, by name: at each source, and beyond any dummy wire."""
    at_sources = operation.input_impedances.tolist()
    values = {feed.zin: at_sources[feed.number - 1] for feed in feeds}
    for feed in feeds:
        if feed.beyond:
            values[feed.far_zin] = complex(operation.end_impedances[feed.beyond.two_port, feed.beyond.end])
    return values


def feed_impedance(operation: Operation, feeds: tuple[Feed, ...]) -> Complex:
    """Return the impedance matrix in ohms that the transmitters would see: the sources', with any gyrators undone."""
    gyrations = np.array([feed.gyration for feed in feeds])[:, None]
    if not gyrations.any() or not np.isfinite(operation.impedance).all():
        return operation.impedance
    # Each column has 1 A in one source. Beyond a gyrator, the voltage is I/Y12 and the current is −Y12·V.
    voltages = operation.impedance
    currents = np.eye(len(feeds))
    divisors = np.where(gyrations, gyrations, 1)
    feed_voltages = np.where(gyrations, currents / divisors, voltages)
    feed_currents = np.where(gyrations, -gyrations * voltages, currents)
    return feed_voltages @ np.linalg.inv(feed_currents)


def terminals(operation: Operation, feeds: tuple[Feed, ...]) -> tuple[Complex, Complex]:
    """Return the voltages and the currents that the transmitters would supply, each with the shape (source)."""
    voltages = operation.source_voltages.copy()
    currents = operation.source_currents.copy()
    for port, feed in enumerate(feeds):
        if feed.beyond and feed.gyration:
            currents[port] = -feed.gyration * operation.source_voltages[port]
            voltages[port] = currents[port] * operation.end_impedances[feed.beyond.two_port, feed.beyond.end]
    return voltages, currents


def coupling_values(
    matrix: Complex, voltages: Complex, currents: Complex, feeds: tuple[Feed, ...]
) -> dict[str, complex]:
    """Return the entries of the impedance matrix, made symmetric, and each feed's response, by name."""
    values = {}
    for name, (row, column) in _matrix_entries(feeds).items():
        values[name] = complex(matrix[row, column] + matrix[column, row]) / 2
    for port, feed in enumerate(_tabulated_feeds(feeds)):
        values[feed.response] = complex(voltages[port] if feed.is_current_fed else currents[port])
    return values


def coupling_names(feeds: tuple[Feed, ...]) -> tuple[str, ...]:
    """Return the names of the `coupling_values`, which a sweep needs before it solves anything."""
    responses = [feed.response for feed in _tabulated_feeds(feeds)]
    return (*_matrix_entries(feeds), *responses)


def _tabulated_feeds(feeds: tuple[Feed, ...]) -> tuple[Feed, ...]:
    """Return the feeds whose matrix and responses are judged. A lone source's are in its input impedance already."""
    return feeds[:TABULATED_PORTS] if len(feeds) > 1 else ()


def _matrix_entries(feeds: tuple[Feed, ...]) -> dict[str, tuple[int, int]]:
    """Return the row and the column of z11, z12 and the rest of the matrix's upper triangle, by name."""
    ports = range(len(_tabulated_feeds(feeds)))
    return {f"z{row + 1}{column + 1}": (row, column) for row, column in combinations_with_replacement(ports, 2)}


def converged_values(
    reference: AntennaReference,
    values: Mapping[AntennaSolution, Mapping[str, complex]],
    feeds: Iterable[Feed],
    model_form: ModelFormUncertainty,
    fit_error: float = 0.0,
) -> dict[str, ConvergedValue]:
    """Return each quantity's converged value, from its named `values` in each of the reference's solutions.

    `model_form` is that of an impedance. `fit_error` is the relative error of any interpolation across a band.
    """
    finest = values[reference.finest]
    own_model_forms = _model_form_by_quantity(model_form, finest, tuple(feeds))
    converged = {}
    for name in finest:
        by_solution = {solution: named[name] for solution, named in values.items()}
        converged[name] = _converged_value(reference, by_solution, own_model_forms.get(name, model_form), fit_error)
    return converged


def _model_form_by_quantity(
    of_impedance: ModelFormUncertainty, finest: Mapping[str, complex], feeds: tuple[Feed, ...]
) -> dict[str, ModelFormUncertainty]:
    """Return the model-form uncertainty of each quantity to which that of an impedance does not apply as it is."""
    # The ohms are in series with the antenna. They do not apply to what NEC prints for a current source's dummy wire.
    by_quantity = {feed.zin: of_impedance._replace(ohms=0.0) for feed in feeds if feed.gyration}
    # The gain moves by the same share as the resistance, and a response by the same share as its impedance.
    resistances = [finest[feed.judged_zin].real for feed in feeds]  # NaN at a source that carries no current.
    resistance = max(filter(math.isfinite, resistances), default=math.nan)
    by_quantity |= dict.fromkeys(WHOLE_ANTENNA_NAMES, ModelFormUncertainty(of_impedance.share_of(resistance)))
    for feed in _tabulated_feeds(feeds):
        by_quantity[feed.response] = ModelFormUncertainty(of_impedance.share_of(magnitude(finest[feed.judged_zin])))
    return by_quantity


def _converged_value(
    reference: AntennaReference,
    values: Mapping[AntennaSolution, complex],
    model_form: ModelFormUncertainty,
    fit_error: float,
) -> ConvergedValue:
    """Return one quantity's converged value. Its numerical and model-form uncertainties add in quadrature."""
    value = values[reference.finest]
    real_parts = {solution: z.real for solution, z in values.items()}
    imaginary_parts = {solution: z.imag for solution, z in values.items()}

    numerical = reference.uncertainty(values) + fit_error * magnitude(value)
    numerical_real = reference.uncertainty(real_parts) + fit_error * abs(value.real)
    numerical_real = max(numerical_real, min(_LEAST_RESISTANCE_UNCERTAINTY * abs(value.real), numerical))
    numerical_imaginary = reference.uncertainty(imaginary_parts) + fit_error * magnitude(value)

    between_methods = max(model_form.share * magnitude(value), model_form.ohms)
    between_methods_real = max(model_form.share * abs(value.real), model_form.ohms)
    return ConvergedValue(
        value,
        uncertainty=math.hypot(numerical, between_methods),
        real_uncertainty=math.hypot(numerical_real, between_methods_real),
        imaginary_uncertainty=math.hypot(numerical_imaginary, between_methods),
        own_uncertainty=numerical,
    )


def reasons_to_doubt(convergence: ConvergenceStudy, checks: Iterable[Check]) -> tuple[str, ...]:
    """Return, in words, each reason why no error can be judged: a spoiling fault, a failed check or no reference."""
    faults = [fault.text for fault in convergence.faults if fault.spoils_reference]
    if not convergence.reference:
        return tuple(faults or [convergence.no_reference_reason])
    return (*faults, *failed_checks(checks))
