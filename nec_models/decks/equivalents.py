"""Fit the lengths of uniform elements, so that NEC-2 gives the converged solution of the tapered ones."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from nec_models.antennas.description import Antenna
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import Real
from nec_models.decks.distance import GAIN_TOLERANCE, IMPEDANCE_TOLERANCE, distance, impedance_errors, solve_in_nec2
from nec_models.decks.tapers import TaperedElement, slowed, stretched
from nec_models.errors import NecError

MOST_STRETCH = 0.2
# Each misfit counts in units of what it is allowed.
_PATTERN_TOLERANCE = 0.02  # Root mean square, of the field at the peak.
_STRETCH_TOLERANCE = 0.1  # From theory. It settles the lengths that hardly matter at these frequencies.
_FURTHER_WEIGHT = 0.5  # Of any frequency but the first.
_LENGTHS_SUFFICE = 0.6  # Of the tolerances.
_DIRECTIONS = 100
_TRIAL_STRETCH = 5e-4
_MOST_STEPS, _MOST_HALVINGS = 6, 4
_GOOD_FIT, _WORTHWHILE = 0.2, 0.9  # The size of the misfits; and the share of it that a step may leave.


class Equivalent(NamedTuple):
    antenna: Antenna
    has_inductance: bool  # Whether some was added along the elements that are fed or loaded.


def fit_equivalent(uniform: Antenna, elements: list[TaperedElement], targets: Sequence[AntennaSolution]) -> Equivalent:
    """`uniform` has the elements' own lengths, and keeps its segments. The `targets` are the tapered antenna's
    converged solutions at one frequency or more, of which the first counts most.

    The whole pattern is fitted as well as the impedances and the gain: it is what tells the parasitic elements apart.
    Lengths set the reactances, but a taper also changes the shape of the current, and with it the resistance by
    several per cent. Where that matters, inductance along an element lets it keep its reactance at another length.
    """
    shapes = list(dict.fromkeys(span.shape for element in elements for span in element.spans))
    theory = np.clip([shape.first_stretch for shape in shapes], -MOST_STRETCH, MOST_STRETCH)
    with_gaps = [element for element in elements if element.has_gaps]

    def antenna(shares: Real) -> Antenna:
        """From the stretch of each shape, and then perhaps the slowing."""
        stretches, slowing = np.split(shares, [len(shapes)])
        wires = slowed(uniform, with_gaps, float(slowing[0])) if len(slowing) else uniform
        return stretched(wires, elements, dict(zip(shapes, stretches.tolist(), strict=True)))

    def misfits(shares: Real) -> Real:
        trial = antenna(shares)
        first, *further = (_misfits(solve_in_nec2(trial, target), target) for target in targets)
        weighted = [_FURTHER_WEIGHT * each for each in further]
        from_theory = np.append(shares[: len(shapes)] - theory, shares[len(shapes) :])
        return np.concatenate([first, *weighted, from_theory / _STRETCH_TOLERANCE])

    def miss(shares: Real) -> float:
        return distance(solve_in_nec2(antenna(shares), targets[0]), targets[0]).in_tolerances

    lengths_alone = _least_squares(misfits, theory)
    if with_gaps and (missed := miss(lengths_alone)) > _LENGTHS_SUFFICE:
        with_slowing = _least_squares(misfits, np.append(lengths_alone, 0.0))
        if miss(with_slowing) < _WORTHWHILE * missed:
            return Equivalent(antenna(with_slowing), has_inductance=True)
    return Equivalent(antenna(lengths_alone), has_inductance=False)


def _misfits(solution: AntennaSolution, target: AntennaSolution) -> Real:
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
    """Gauss and Newton's method. Each value costs a solve, so it stops as soon as little more is to be gained."""
    now = misfits(shares)
    for _ in range(_MOST_STEPS):
        size = np.linalg.norm(now)
        if size < _GOOD_FIT:
            break
        nudges = _TRIAL_STRETCH * np.eye(len(shares))
        slopes = np.column_stack([(misfits(shares + nudge) - now) / _TRIAL_STRETCH for nudge in nudges])
        step = np.linalg.lstsq(slopes, -now)[0]
        expected = np.linalg.norm(now + slopes @ step)
        for halvings in range(_MOST_HALVINGS):
            trial = np.clip(shares + step / 2**halvings, -MOST_STRETCH, MOST_STRETCH)
            if np.linalg.norm(then := misfits(trial)) < size:
                shares, now = trial, then
                break
        reached = np.linalg.norm(now)
        if reached > _WORTHWHILE * size or expected > _WORTHWHILE * reached:
            break
    return shares
