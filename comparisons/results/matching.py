"""The match of an antenna to its feed line: reflection and SWR, and along a sweep the resonances and 2:1 bandwidth.

Impedances are in ohms, and `z0` is the line's, which is real. Between a sweep's points, a cubic spline interpolates
the reflection coefficient Γ = (Z − Z0)/(Z + Z0). Unlike Z, it is bounded, and stays smooth through an antiresonance.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nec_models.antennas.band import Resonance
from nec_models.conventions import Complex, Real
from nec_models.uncertainty import SAFETY_FACTOR

USABLE_SWR = 2.0  # The edge of the usable band.
_LONGEST_GAMMA_STEP = 0.3  # The change of Γ between two points, beyond which what lies between them is a guess.
_SUBSTEPS = 20  # The steps between two points, in which the SWR is searched.


def reflection(impedance: ArrayLike, z0: float) -> Complex:
    """Return the reflection coefficient Γ of each impedance."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return (np.asarray(impedance) - z0) / (np.asarray(impedance) + z0)


def standing_wave_ratio(impedance: ArrayLike, z0: float) -> Real:
    """Return the SWR of each impedance. It is NaN where the port takes no power, as may happen in an array."""
    z = np.asarray(impedance, complex)
    resistance = np.where(z.real > 0, z.real, np.nan)
    return (np.abs(z + z0) + np.abs(z - z0)) ** 2 / (4 * z0 * resistance)  # This is (1 + |Γ|)/(1 − |Γ|).


def return_loss(impedance: ArrayLike, z0: float) -> Real:
    """Return the return loss of each impedance in dB, which is positive for a port that takes power."""
    return -20 * np.log10(np.maximum(np.abs(reflection(impedance, z0)), 1e-15))


class Interval(NamedTuple):
    """A range of a swept value, in that value's own unit, in which something holds, both ends included.

    An end is open if it is only the end of the range that was searched.
    """

    low: float
    high: float
    open_low: bool
    open_high: bool


class ImpedanceUncertainty(NamedTuple):
    """An impedance's uncertainties at each point of a sweep: relative for the whole, and in ohms for R and X."""

    relative: Real
    resistance: Real
    reactance: Real


@dataclass(frozen=True, eq=False)
class ImpedanceCurve:
    """One source's impedance along a sweep, interpolated between its two or more points."""

    swept_values: Real  # (point): the swept value in SI units, such as the frequency, in rising order.
    impedance: Complex  # (point)
    z0: float
    uncertainty: ImpedanceUncertainty | None = None

    @classmethod
    def of(
        cls, places: Real, impedance: Complex, z0: float, uncertainty: ImpedanceUncertainty | None = None
    ) -> "ImpedanceCurve | None":
        """Return the curve through the points that have a value, given in any order; None if there are not two."""
        known = np.flatnonzero(np.isfinite(impedance) & (impedance != -z0))
        _, rising_order = np.unique(places[known], return_index=True)
        kept = known[rising_order]
        if len(kept) < 2:
            return None
        if uncertainty:
            uncertainty = ImpedanceUncertainty(*(values[kept] for values in uncertainty))
        return cls(places[kept], impedance[kept], z0, uncertainty)

    def covers(self, places: Real) -> np.ndarray:
        """Return whether each swept value lies between the curve's ends, but for rounding."""
        return (places >= self.swept_values[0] * (1 - 1e-9)) & (places <= self.swept_values[-1] * (1 + 1e-9))

    def at(self, places: Real) -> Complex:
        """Return the interpolated impedance at these swept values."""
        gamma = self._spline(places)
        return self._spline_z0 * (1 + gamma) / (1 - gamma)

    @cached_property
    def _spline(self) -> Any:
        """The cubic spline of Γ, referred to `_spline_z0`."""
        from scipy.interpolate import CubicSpline  # Slow to import, and a map has no use for it.

        return CubicSpline(self.swept_values, reflection(self.impedance, self._spline_z0))

    @cached_property
    def _spline_z0(self) -> float:
        """The reference resistance in which Γ runs most smoothly, which need not be the feed line's."""

        def roughness(ohms: float) -> float:
            slopes = np.diff(reflection(self.impedance, ohms)) / np.diff(self.swept_values)
            return np.abs(np.diff(slopes)).sum() / (np.abs(slopes).sum() or 1)

        return min(self.z0 * 4.0 ** np.array([0, 1, 2, 3, -1]), key=roughness)

    @property
    def is_coarse(self) -> bool:
        """Whether a step leaps so far across the Smith chart that what lies between the points is a guess."""
        gamma_steps = np.abs(np.diff(reflection(self.impedance, self.z0)))
        return bool(gamma_steps.max() > _LONGEST_GAMMA_STEP)

    @cached_property
    def resonances(self) -> list[Resonance]:
        """The resonances and antiresonances: one wherever the reactance changes its sign between two points."""
        is_capacitive = self.impedance.imag < 0
        sign_changes = np.flatnonzero(is_capacitive[1:] != is_capacitive[:-1]).tolist()
        return [self._resonance_after(index, is_series=bool(is_capacitive[index])) for index in sign_changes]

    def _resonance_after(self, index: int, is_series: bool) -> Resonance:
        """Return the resonance between this point and the next. At a series one, the reactance rises through zero."""
        from scipy.optimize import brentq

        step = slice(index, index + 2)
        place = brentq(lambda swept: self._spline(swept).imag, *self.swept_values[step])
        resistance = float(self.at(place).real)
        slope = 2 * self._spline_z0 * self._spline(place, 1) / (1 - self._spline(place)) ** 2  # dZ/df, from dΓ/df.
        from_reactance = self._reactance_uncertainty(step, resistance) / abs(slope.imag)
        uncertainty = from_reactance + SAFETY_FACTOR * self._interpolation_error(index, place, is_series)
        quality = abs(slope * place / (2 * resistance)) if resistance else np.inf  # Q = f·|dZ/df|/2R
        return Resonance(place, resistance, is_series, float(quality), float(uncertainty))

    def _reactance_uncertainty(self, step: slice, resistance: float) -> float:
        """Return the uncertainty of X in ohms, at a resonance between two points.

        At an antiresonance it peaks between the points, as the impedance does.
        """
        if not self.uncertainty:
            return np.nan
        peaking = np.maximum(abs(resistance) / np.abs(self.impedance[step]), 1)
        return float((self.uncertainty.reactance[step] * peaking).max())

    def _interpolation_error(self, index: int, place: float, is_series: bool) -> float:
        """Return how far from `place` a second interpolation puts the resonance that follows this point.

        That is a polynomial through the reactance, or at an antiresonance through the susceptance, which is nearly
        straight there. The result is at most the step between the two points.
        """
        near = slice(max(index - 1, 0), index + 3)
        immittance = self.impedance[near] ** (1 if is_series else -1)
        fit = np.polynomial.Polynomial.fit(self.swept_values[near], immittance.imag, len(immittance) - 1)
        newton_step = abs(fit(place) / fit.deriv()(place))
        return min(newton_step, self.swept_values[index + 1] - self.swept_values[index])

    @property
    def least_swr(self) -> float:
        """The lowest SWR along the curve; NaN if no point has a positive resistance."""
        return float(np.fmin.reduce(standing_wave_ratio(self.at(self._fine_places), self.z0)))

    @cached_property
    def usable_intervals(self) -> list[Interval]:
        """The intervals in which the SWR is 2 or less."""
        places = self._fine_places
        usable_gamma = (USABLE_SWR - 1) / (USABLE_SWR + 1)
        margin = usable_gamma - np.abs(reflection(self.at(places), self.z0))
        is_usable = margin >= 0
        crossed = np.flatnonzero(is_usable[1:] != is_usable[:-1])
        # The margin is taken as linear within each step in which it changes its sign.
        edges = list(places[crossed] + np.diff(places)[crossed] * margin[crossed] / -np.diff(margin)[crossed])
        if is_usable[0]:
            edges.insert(0, places[0])
        if is_usable[-1]:
            edges.append(places[-1])
        return [
            Interval(float(low), float(high), open_low=bool(low == places[0]), open_high=bool(high == places[-1]))
            for low, high in zip(edges[::2], edges[1::2], strict=True)
        ]

    @cached_property
    def _fine_places(self) -> Real:
        """The swept values, with each step cut into `_SUBSTEPS`."""
        count = len(self.swept_values)
        return np.interp(np.linspace(0, count - 1, _SUBSTEPS * (count - 1) + 1), np.arange(count), self.swept_values)
