"""Uniform elements that stand in for tapered ones in NEC-2, fitted to the converged solution.

`deck_deviation` measures how far an antenna, solved as NEC-2 would solve its deck, lies from a converged solution.
`fit_equivalent` makes that small by damped least squares. Its parameters are fractions: the stretch of each shape of
span and the slowing of each size of element (see `tapers`). Its residuals are the errors in the sources' impedances,
the gain and the pattern, each divided by its tolerance.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nec_models.antennas.description import MAX_GAPS, Antenna, Gap, Load, Rlc
from nec_models.antennas.layout import lay_out
from nec_models.antennas.solution import AntennaSolution, solve_as_written
from nec_models.conventions import Real
from nec_models.decks.tapers import ElementSize, SpanShape, TaperedElement, slowed, stretched
from nec_models.errors import NecError

# How far an exported deck may lie from the converged solution.
IMPEDANCE_TOLERANCE = 0.05  # Relative.
GAIN_TOLERANCE = 0.2  # dB

# The residuals of the fit.
_PATTERN_TOLERANCE = 0.04  # Root mean square, as a fraction of the field at the peak.
_PATTERN_DIRECTIONS = 100  # In which the patterns are compared.
_PARAMETER_TOLERANCE = 0.1  # From the starting value. It settles the lengths that hardly matter at these frequencies.
_FURTHER_FREQUENCY_WEIGHT = 0.5  # Of any frequency but the first.

# The search.
_MAX_PARAMETER = 0.2  # No stretch or slowing is larger than this fraction.
_DIFFERENCE_STEP = 5e-4  # In a parameter, for the Jacobian.
_MAX_ITERATIONS = 10
_DAMPINGS = (0, 10, 30, 100, 300, 1000)  # The residual that each unit of a step costs.
_GOOD_FIT = 0.3  # The norm of the residuals at which the search stops.
_WORTHWHILE_RATIO = 0.9  # More work must promise to leave less than this fraction of the error.
_LENGTHS_SUFFICE = 0.6  # Within this fraction of the tolerances, no inductance is tried on elements that can stretch.


class DeckDeviation(NamedTuple):
    """How far a deck's solution in NEC-2 lies from the converged one."""

    impedance: float  # The largest relative error in a source's impedance.
    gain: float  # The error in the peak gain, in dB. It is NaN if there is no peak.

    @property
    def in_tolerances(self) -> float:
        """The larger of the two errors, each as a multiple of its tolerance."""
        return float(np.fmax(self.impedance / IMPEDANCE_TOLERANCE, self.gain / GAIN_TOLERANCE))

    @property
    def is_tolerable(self) -> bool:
        """Whether both errors are within their tolerances."""
        return self.in_tolerances <= 1


def solve_in_nec2(antenna: Antenna, converged: AntennaSolution) -> AntennaSolution:
    """Solve an antenna as written, at the frequency of the `converged` solution.

    Dummy wires are solved separately if they are in that solution.
    """
    layout = lay_out(antenna, with_dummies=bool(converged.layout.dummies))
    return solve_as_written(layout.at(converged.layout.antenna.frequency)).finest


def with_loads_in_pieces(antenna: Antenna) -> Antenna:
    """Return the antenna with each load of several segments cut into one for each segment, as NEC-2 has it.

    We take such a load as one part, with the segments' mean current. NEC-2 gives each piece its own current, which
    counts for a trap near resonance. A load at a source stays whole, since that is one port.

    The result holds at the antenna's own frequency only.
    """
    fed = {source.gap for source in antenna.sources}
    if sum(gap.segments for gap in antenna.gaps) > MAX_GAPS:
        return antenna
    loads = [load for load in antenna.loads if load.gap in fed]
    circuits: dict[Gap, list[Rlc]] = defaultdict(list)
    for load in antenna.loads:
        if load.gap not in fed:
            circuits[load.gap].append(load.circuit)
    for gap, in_series in circuits.items():
        impedance = sum(circuit(antenna.frequency) for circuit in in_series) / gap.segments
        piece = Rlc(kind="fixed", resistance=impedance.real, reactance=impedance.imag)
        loads += [Load(Gap(gap.wire, gap.segment + n), piece) for n in range(gap.segments)]
    return replace(antenna, loads=loads)


def deck_deviation(solution: AntennaSolution, converged: AntennaSolution) -> DeckDeviation:
    """Return how far a solution lies from the converged one, in impedance and in gain."""
    errors = np.abs(_impedance_errors(solution, converged))
    return DeckDeviation(max(errors.tolist(), default=math.inf), _gain_error(solution, converged))


def _impedance_errors(solution: AntennaSolution, converged: AntennaSolution) -> np.ndarray:
    """Return the complex relative error of each source whose converged impedance is finite and not zero."""
    reference = converged.operation.input_impedances
    is_known = np.isfinite(reference) & (reference != 0)
    return solution.operation.input_impedances[is_known] / reference[is_known] - 1


def _gain_error(solution: AntennaSolution, converged: AntennaSolution) -> float:
    """Return the error in dB of the gain at the solution's own peak or, if larger, towards the converged peak."""
    if not (solution.peak and converged.peak):
        return math.nan
    gains = (solution.gain, solution.gain_towards(converged.peak.direction))
    return max(abs(10 * math.log10(gain / converged.gain)) if gain > 0 else math.inf for gain in gains)


@dataclass(frozen=True, eq=False)
class Equivalent:
    """An antenna with uniform radii, and the fractions by which its spans are stretched and its elements slowed."""

    uniform: Antenna
    elements: list[TaperedElement]
    stretches: dict[SpanShape, float]
    slowings: dict[ElementSize, float]

    @cached_property
    def antenna(self) -> Antenna:
        """The uniform antenna with the stretches and slowings applied."""
        return stretched(slowed(self.uniform, self.elements, self.slowings), self.elements, self.stretches)

    @property
    def parameters(self) -> Real:
        """The stretches and then the slowings, as one vector."""
        return np.array([*self.stretches.values(), *self.slowings.values()])

    def with_parameters(self, parameters: Real) -> "Equivalent":
        """Return a copy with the stretches and slowings in this vector."""
        stretches, slowings = np.split(parameters, [len(self.stretches)])
        return replace(
            self,
            stretches=dict(zip(self.stretches, stretches.tolist(), strict=True)),
            slowings=dict(zip(self.slowings, slowings.tolist(), strict=True)),
        )


def fit_equivalent(uniform: Antenna, elements: list[TaperedElement], targets: Sequence[AntennaSolution]) -> Equivalent:
    """Return the uniform equivalent for which NEC-2 comes nearest to a tapered antenna's converged solutions.

    `uniform` has the elements' own lengths, and keeps its segments. The `targets` are the converged solutions at one
    frequency or more, of which the first counts most.

    An element that is held at both ends cannot change its length, so inductance along it tunes it instead. Lengths
    set the reactances, but a taper also changes the shape of the current, and with it the resistance by several per
    cent. Where that matters, inductance lets an element keep its reactance at another length.
    """

    def error_in_tolerances(equivalent: Equivalent) -> float:
        return deck_deviation(solve_in_nec2(equivalent.antenna, targets[0]), targets[0]).in_tolerances

    stretches: dict[SpanShape, float] = {}
    for element in elements:
        stretches |= {span.shape: span.shape.first_stretch for span in element.spans}
    held_slowings = {element.size: 0.0 for element in elements if not element.spans}
    by_length = _fit(Equivalent(uniform, elements, stretches, held_slowings), targets)

    free_slowings = {element.size: 0.0 for element in elements if element.size not in held_slowings}
    if not free_slowings:
        return by_length
    error = error_in_tolerances(by_length)
    if error > _LENGTHS_SUFFICE:
        with_inductance = _fit(replace(by_length, slowings=by_length.slowings | free_slowings), targets)
        if error_in_tolerances(with_inductance) < _WORTHWHILE_RATIO * error:
            return with_inductance
    return by_length


def _fit(start: Equivalent, targets: Sequence[AntennaSolution]) -> Equivalent:
    """Return the equivalent whose parameters, searched from those of `start`, fit the targets best."""

    def residuals_at(parameters: Real) -> Real:
        trial = start.with_parameters(parameters).antenna
        first, *further = (_residuals(solve_in_nec2(trial, target), target) for target in targets)
        weighted = [_FURTHER_FREQUENCY_WEIGHT * residuals for residuals in further]
        drift = (parameters - start.parameters) / _PARAMETER_TOLERANCE
        return np.concatenate([first, *weighted, drift])

    initial = np.clip(start.parameters, -_MAX_PARAMETER, _MAX_PARAMETER)
    return start.with_parameters(_least_squares(residuals_at, initial))


def _residuals(solution: AntennaSolution, target: AntennaSolution) -> Real:
    """Return the errors in the impedances, the gain and the whole pattern, each divided by its tolerance.

    The pattern is what tells the parasitic elements apart.
    """
    errors = _impedance_errors(solution, target) / IMPEDANCE_TOLERANCE
    parts = [errors.real, errors.imag]
    if target.peak:
        # The target's peak comes first.
        directions = np.vstack([target.peak.direction, _spread_directions(bool(target.settings.ground))])
        fields = _field_magnitudes(solution, directions)
        target_fields = _field_magnitudes(target, directions)
        differences = (fields - target_fields) / target_fields[0]
        gain_error_db = differences[:1] * 20 / math.log(10)  # To first order.
        parts.append(gain_error_db / GAIN_TOLERANCE)
        parts.append(differences[1:] / math.sqrt(_PATTERN_DIRECTIONS) / _PATTERN_TOLERANCE)
    residuals = np.concatenate(parts)
    if not np.isfinite(residuals).all():
        raise NecError("a source of the equivalent antenna carries no current")
    return residuals


def _field_magnitudes(solution: AntennaSolution, directions: Real) -> Real:
    """Return the far field's magnitude in each of the (n, 3) directions, scaled to the same input power."""
    return np.sqrt(solution.far_field.intensity(directions) / abs(solution.operation.input_power))


def _spread_directions(over_ground: bool) -> Real:
    """Return (n, 3) unit vectors spread evenly over the sky or the whole sphere, on a golden-angle spiral."""
    counts = np.arange(_PATTERN_DIRECTIONS) + 0.5
    heights = 1 - counts / _PATTERN_DIRECTIONS * (1 if over_ground else 2)
    azimuths = counts * math.pi * (3 - math.sqrt(5))
    horizontal = np.sqrt(1 - heights**2)
    return np.column_stack([horizontal * np.cos(azimuths), horizontal * np.sin(azimuths), heights])


def _least_squares(residuals_at: Callable[[Real], Real], parameters: Real) -> Real:
    """Return the parameters that make the residuals least, by Levenberg and Marquardt's method from these.

    Each evaluation costs a solve, so the search stops when little more is to be gained.
    """
    residuals = residuals_at(parameters)
    identity = np.eye(len(parameters))
    for _ in range(_MAX_ITERATIONS):
        start_residuals = residuals
        start_norm = np.linalg.norm(residuals)
        if start_norm < _GOOD_FIT:
            break
        offsets = _DIFFERENCE_STEP * identity
        jacobian = np.column_stack(
            [(residuals_at(parameters + offset) - residuals) / _DIFFERENCE_STEP for offset in offsets]
        )
        steps = [
            np.linalg.solve(jacobian.T @ jacobian + damping**2 * identity, -jacobian.T @ residuals)
            for damping in _DAMPINGS
        ]
        trials = [np.clip(parameters + step, -_MAX_PARAMETER, _MAX_PARAMETER) for step in steps]
        for trial in trials:
            trial_residuals = residuals_at(trial)
            if np.linalg.norm(trial_residuals) < np.linalg.norm(residuals):
                parameters = trial
                residuals = trial_residuals
            elif np.linalg.norm(residuals) < start_norm:  # More damping only shortens a step that works.
                break
        norm = np.linalg.norm(residuals)
        undamped_step = steps[0]
        least_possible = np.linalg.norm(start_residuals + jacobian @ undamped_step)  # If the problem were linear.
        if norm == start_norm or least_possible > _WORTHWHILE_RATIO * norm:
            break
    return parameters
