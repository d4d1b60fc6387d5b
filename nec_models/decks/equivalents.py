"""Uniform elements that stand in for tapered ones in NEC-2.

How far an antenna, solved as NEC-2 would solve its deck, lies from a converged solution.

Fit the lengths of uniform elements, so that NEC-2 gives the converged solution of the tapered ones.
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

IMPEDANCE_TOLERANCE = 0.05
GAIN_TOLERANCE = 0.2  # dB


class DeckDeviation(NamedTuple):
    """The largest relative one of a source's impedance, and that of the peak gain in dB, or NaN if it has none."""

    impedance: float
    gain: float

    @property
    def in_tolerances(self) -> float:
        """The worse of the two."""
        return float(np.fmax(self.impedance / IMPEDANCE_TOLERANCE, self.gain / GAIN_TOLERANCE))

    @property
    def is_tolerable(self) -> bool:
        return self.in_tolerances <= 1


def solve_in_nec2(antenna: Antenna, converged: AntennaSolution) -> AntennaSolution:
    """As written, at the frequency of the `converged` solution, and with dummy wires solved apart if they are there."""
    layout = lay_out(antenna, with_dummies=bool(converged.layout.dummies))
    return solve_as_written(layout.at(converged.layout.antenna.frequency)).finest


def with_loads_in_pieces(antenna: Antenna) -> Antenna:
    """We take a load that is cut into several segments as one part, with their mean current. NEC-2 gives each piece
    its own, which counts for a trap near resonance. A load at a source stays whole, since that is one port.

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
        share = sum(circuit(antenna.frequency) for circuit in in_series) / gap.segments
        piece = Rlc(kind="fixed", resistance=share.real, reactance=share.imag)
        loads += [Load(Gap(gap.wire, gap.segment + n), piece) for n in range(gap.segments)]
    return replace(antenna, loads=loads)


def deck_deviation(solution: AntennaSolution, converged: AntennaSolution) -> DeckDeviation:
    shares = np.abs(impedance_errors(solution, converged))
    return DeckDeviation(max(shares.tolist(), default=math.inf), _gain_distance(solution, converged))


def _gain_distance(solution: AntennaSolution, converged: AntennaSolution) -> float:
    """At its own peak, or towards the converged one if it is further off there."""
    if not (solution.peak and converged.peak):
        return math.nan
    gains = (solution.gain, solution.gain_towards(converged.peak.direction))
    return max(abs(10 * math.log10(gain / converged.gain)) if gain > 0 else math.inf for gain in gains)


def impedance_errors(solution: AntennaSolution, converged: AntennaSolution) -> np.ndarray:
    """Relative and complex, for each source that has a converged impedance other than zero."""
    wanted = converged.operation.input_impedances
    is_known = np.isfinite(wanted) & (wanted != 0)
    return solution.operation.input_impedances[is_known] / wanted[is_known] - 1


_MOST_SHARE = 0.2
# Each misfit counts in units of what it is allowed.
_PATTERN_TOLERANCE = 0.04  # Root mean square, of the field at the peak.
_SHARE_TOLERANCE = 0.1  # From the start. It settles the lengths that hardly matter at these frequencies.
_FURTHER_WEIGHT = 0.5  # Of any frequency but the first.
_LENGTHS_SUFFICE = 0.6  # Of the tolerances.
_DIRECTIONS = 100
_NUDGE = 5e-4
_MOST_STEPS = 10
_DAMPINGS = (0, 10, 30, 100, 300, 1000)  # Misfit for each unit of a step.
_GOOD_FIT = 0.3  # The size of all misfits together.
_WORTHWHILE = 0.9  # More work must promise to leave less than this share of a misfit.


@dataclass(frozen=True, eq=False)
class Equivalent:
    """An antenna with uniform radii, and the shares by which its spans are stretched and its elements slowed."""

    uniform: Antenna
    elements: list[TaperedElement]
    stretches: dict[SpanShape, float]
    slowings: dict[ElementSize, float]

    @cached_property
    def antenna(self) -> Antenna:
        return stretched(slowed(self.uniform, self.elements, self.slowings), self.elements, self.stretches)

    @property
    def shares(self) -> Real:
        return np.array([*self.stretches.values(), *self.slowings.values()])

    def with_shares(self, shares: Real) -> "Equivalent":
        stretches, slowings = np.split(shares, [len(self.stretches)])
        return replace(
            self,
            stretches=dict(zip(self.stretches, stretches.tolist(), strict=True)),
            slowings=dict(zip(self.slowings, slowings.tolist(), strict=True)),
        )


def fit_equivalent(uniform: Antenna, elements: list[TaperedElement], targets: Sequence[AntennaSolution]) -> Equivalent:
    """`uniform` has the elements' own lengths, and keeps its segments. The `targets` are the tapered antenna's
    converged solutions at one frequency or more, of which the first counts most.

    An element that is held at both ends cannot change its length, so inductance along it tunes it instead. Lengths
    set the reactances, but a taper also changes the shape of the current, and with it the resistance by several per
    cent. Where that matters, inductance lets an element keep its reactance at another length.
    """

    def miss(equivalent: Equivalent) -> float:
        return deck_deviation(solve_in_nec2(equivalent.antenna, targets[0]), targets[0]).in_tolerances

    stretches = {span.shape: span.shape.first_stretch for element in elements for span in element.spans}
    held = {element.size: 0.0 for element in elements if not element.spans}
    plain = _fitted(Equivalent(uniform, elements, stretches, held), targets)
    further = {element.size: 0.0 for element in elements if element.size not in held}
    if further and (missed := miss(plain)) > _LENGTHS_SUFFICE:
        with_inductance = _fitted(replace(plain, slowings=plain.slowings | further), targets)
        if miss(with_inductance) < _WORTHWHILE * missed:
            return with_inductance
    return plain


def _fitted(start: Equivalent, targets: Sequence[AntennaSolution]) -> Equivalent:
    def misfits(shares: Real) -> Real:
        trial = start.with_shares(shares).antenna
        first, *further = (_misfits(solve_in_nec2(trial, target), target) for target in targets)
        weighted = [_FURTHER_WEIGHT * each for each in further]
        return np.concatenate([first, *weighted, (shares - start.shares) / _SHARE_TOLERANCE])

    return start.with_shares(_least_squares(misfits, np.clip(start.shares, -_MOST_SHARE, _MOST_SHARE)))


def _misfits(solution: AntennaSolution, target: AntennaSolution) -> Real:
    """In the impedances, the gain, and the whole pattern, which is what tells the parasitic elements apart."""
    errors = impedance_errors(solution, target) / IMPEDANCE_TOLERANCE
    parts = [errors.real, errors.imag]
    if target.peak:
        directions = np.vstack([target.peak.direction, _spread_directions(bool(target.settings.ground))])
        fields, wanted = _fields(solution, directions), _fields(target, directions)
        differences = (fields - wanted) / wanted[0]
        parts.append(differences[:1] * 20 / math.log(10) / GAIN_TOLERANCE)
        parts.append(differences[1:] / math.sqrt(_DIRECTIONS) / _PATTERN_TOLERANCE)
    misfits = np.concatenate(parts)
    if not np.isfinite(misfits).all():
        raise NecError("a source of the equivalent antenna carries no current")
    return misfits


def _fields(solution: AntennaSolution, directions: Real) -> Real:
    """For the same input power."""
    return np.sqrt(solution.far_field.intensity(directions) / abs(solution.operation.input_power))


def _spread_directions(over_ground: bool) -> Real:
    """Evenly over the sky or the whole sphere, along a spiral that turns by the golden angle."""
    counts = np.arange(_DIRECTIONS) + 0.5
    heights = 1 - counts / _DIRECTIONS * (1 if over_ground else 2)
    azimuths, across = counts * math.pi * (3 - math.sqrt(5)), np.sqrt(1 - heights**2)
    return np.column_stack([across * np.cos(azimuths), across * np.sin(azimuths), heights])


def _least_squares(misfits: Callable[[Real], Real], shares: Real) -> Real:
    """Levenberg and Marquardt's method. Each value costs a solve, so it stops when little more is to be gained."""
    now, unit = misfits(shares), np.eye(len(shares))
    for _ in range(_MOST_STEPS):
        at_start, size = now, np.linalg.norm(now)
        if size < _GOOD_FIT:
            break
        slopes = np.column_stack([(misfits(shares + nudge) - now) / _NUDGE for nudge in _NUDGE * unit])
        steps = [np.linalg.solve(slopes.T @ slopes + damping**2 * unit, -slopes.T @ now) for damping in _DAMPINGS]
        trials = [np.clip(shares + step, -_MOST_SHARE, _MOST_SHARE) for step in steps]
        for trial in trials:
            then = misfits(trial)
            if np.linalg.norm(then) < np.linalg.norm(now):
                shares, now = trial, then
            elif np.linalg.norm(now) < size:  # More damping only shortens a step that works.
                break
        least_possible = np.linalg.norm(at_start + slopes @ steps[0])
        if np.linalg.norm(now) == size or least_possible > _WORTHWHILE * np.linalg.norm(now):
            break
    return shares
