"""The resonance of a sharply tuned antenna, from its impedance at a few frequencies."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

HIGH_Q = 100.0  # The band is then under 1 % wide: no one builds that without a means to tune it.
REACH = 0.05  # How far from a frequency its resonance is sought, as a share.
_STEP = 1e-3  # Relative, for a slope.
_MOST_STEPS = 10
_TUNED = 1e-3  # Reactance over resistance.

Impedance = Callable[[float], complex]


class Resonance(NamedTuple):
    """Where the reactance is zero. At a series resonance it rises with the frequency, at an antiresonance it falls."""

    place: float  # In hertz, or in the unit of whatever else a sweep varies.
    resistance: float
    is_series: bool
    quality: float
    uncertainty: float = math.nan  # Of the place.


class _Arc(NamedTuple):
    """Z = (a + b·x)/(1 + c·x) for the relative offset x from `centre`: a circle, as any one resonator traces."""

    centre: float
    a: complex
    b: complex
    c: complex

    @classmethod
    def through(cls, samples: dict[float, complex], centre: float) -> "_Arc":
        offsets, impedances = np.array(list(samples)) / centre - 1, np.array(list(samples.values()))
        terms = np.array([np.ones(3), offsets, -offsets * impedances]).T
        return cls(centre, *np.linalg.solve(terms, impedances).tolist())

    def resonances(self) -> list[Resonance]:
        _, a, b, c = self
        reactance = np.polynomial.Polynomial([a.imag, (b + a * c.conjugate()).imag, (b * c.conjugate()).imag])
        found = []
        roots = [float(root.real) for root in reactance.roots() if root.imag == 0]
        for offset in (root for root in roots if abs(root) <= 2 * REACH):  # Further off, an arc is no guide.
            resistance, slope = ((a + b * offset) / (1 + c * offset)).real, (b - a * c) / (1 + c * offset) ** 2
            if resistance > 0:
                quality = abs(slope) / (2 * resistance)
                found.append(Resonance(self.centre * (1 + offset), resistance, slope.imag > 0, quality))
        return found


def is_sharply_tuned(impedance: Impedance, frequency: float) -> bool:
    """Whether Q = f·|dZ/df|/2R is high (Yaghjian and Best, IEEE Trans. AP 53, 2005), and a resonance is within reach.

    A short whip has a high Q too; but only near a resonance does Z change by itself over so small a share of f.
    """
    below, above = impedance(frequency * (1 - _STEP)), impedance(frequency * (1 + _STEP))
    middle, half_slope = (below + above) / 2, abs(above - below) / (4 * _STEP)
    return half_slope >= HIGH_Q * middle.real > 0 and half_slope >= abs(middle) / (2 * REACH)


def nearest_resonance(impedance: Impedance, frequency: float, is_series: bool | None = None) -> Resonance | None:
    """Of this kind, or of either; None if there is none within reach. Each step solves where an arc through the
    three nearest samples has it."""
    samples = {at: impedance(at) for at in (frequency * (1 - _STEP), frequency, frequency * (1 + _STEP))}
    guess = frequency
    for _ in range(_MOST_STEPS):
        nearest = sorted(samples, key=lambda at: abs(at - guess))[:3]
        try:
            found = _Arc.through({at: samples[at] for at in nearest}, guess).resonances()
        except np.linalg.LinAlgError:
            return None
        found = [each for each in found if is_series in (None, each.is_series)]
        resonance = min(found, key=lambda each: abs(each.place - guess), default=None)
        if not resonance or abs(resonance.place / frequency - 1) > 2 * REACH:
            return None
        guess, is_series = resonance.place, resonance.is_series
        samples[guess] = value = impedance(guess)
        if abs(value.imag) <= _TUNED * value.real:
            return resonance._replace(resistance=value.real)
    return None
