"""The match of an antenna to its line, at one frequency and along a sweep.

How well an impedance matches a line.

What a transmitter sees along a sweep: reflection, SWR, resonances and the 2:1 bandwidth.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nec_models.antennas.band import Resonance
from nec_models.conventions import Complex, Real
from nec_models.uncertainty import SAFETY


def reflection(impedance: ArrayLike, z0: float) -> Complex:
    with np.errstate(divide="ignore", invalid="ignore"):
        return (np.asarray(impedance) - z0) / (np.asarray(impedance) + z0)


def standing_wave_ratio(impedance: ArrayLike, z0: float) -> Real:
    """NaN where the port takes no power, as one of an array may."""
    z = np.asarray(impedance, complex)
    return (np.abs(z + z0) + np.abs(z - z0)) ** 2 / (4 * z0 * np.where(z.real > 0, z.real, np.nan))


def return_loss(impedance: ArrayLike, z0: float) -> Real:
    """In dB, and positive for a port that takes power."""
    return -20 * np.log10(np.maximum(np.abs(reflection(impedance, z0)), 1e-15))


USABLE_SWR = 2.0
_LONGEST_LEAP = 0.3
_FINER = 20  # Steps between two points, in which the SWR is searched.


class Interval(NamedTuple):
    """SI values at which, and between which, something holds. An open end is the end of the range searched."""

    low: float
    high: float
    open_low: bool
    open_high: bool


class ImpedanceUncertainty(NamedTuple):
    """An impedance's uncertainties at each point: relative for the whole, and in ohms for its parts."""

    relative: Real
    resistance: Real
    reactance: Real


@dataclass(frozen=True, eq=False)
class ImpedanceCurve:
    """One source's impedance at two or more rising `places`, with its uncertainty if it has one."""

    places: Real
    impedance: Complex
    z0: float
    uncertainty: ImpedanceUncertainty | None = None

    @classmethod
    def of(
        cls, places: Real, impedance: Complex, z0: float, uncertainty: ImpedanceUncertainty | None = None
    ) -> "ImpedanceCurve | None":
        """From the points that have a value, in any order; None if there are not two."""
        known = np.flatnonzero(np.isfinite(impedance) & (impedance != -z0))
        kept = known[np.unique(places[known], return_index=True)[1]]
        if len(kept) < 2:
            return None
        return cls(
            places[kept],
            impedance[kept],
            z0,
            uncertainty and ImpedanceUncertainty(*(part[kept] for part in uncertainty)),
        )

    def covers(self, places: Real) -> np.ndarray:
        return (places >= self.places[0] * (1 - 1e-9)) & (places <= self.places[-1] * (1 + 1e-9))

    @cached_property
    def _reference(self) -> float:
        """The resistance in which the reflection runs most smoothly, which need not be the feed line's."""

        def roughness(ohms: float) -> float:
            speeds = np.diff(reflection(self.impedance, ohms)) / np.diff(self.places)
            return np.abs(np.diff(speeds)).sum() / (np.abs(speeds).sum() or 1)

        return min(self.z0 * 4.0 ** np.array([0, 1, 2, 3, -1]), key=roughness)

    @cached_property
    def _spline(self) -> Any:
        """Of the reflection, which is bounded, and stays smooth through an antiresonance."""
        from scipy.interpolate import CubicSpline  # Slow to import, and a map has no use for it.

        return CubicSpline(self.places, reflection(self.impedance, self._reference))

    def at(self, places: Real) -> Complex:
        gamma = self._spline(places)
        return self._reference * (1 + gamma) / (1 - gamma)

    @cached_property
    def resonances(self) -> list[Resonance]:
        from scipy.optimize import brentq

        found, signs = [], np.where(self.impedance.imag < 0, -1, 1)
        for index in np.flatnonzero(signs[1:] != signs[:-1]).tolist():
            step = slice(index, index + 2)
            place = brentq(lambda at: self._spline(at).imag, *self.places[step])
            resistance = float(self.at(place).real)
            slope = 2 * self._reference * self._spline(place, 1) / (1 - self._spline(place)) ** 2
            reactance = self._reactance_uncertainty(step, resistance)
            is_series = bool(signs[index] < 0)
            uncertainty = reactance / abs(slope.imag) + SAFETY * self._miss(index, place, is_series)
            quality = abs(slope * place / (2 * resistance)) if resistance else np.inf
            found.append(Resonance(place, resistance, is_series, float(quality), float(uncertainty)))
        return found

    def _reactance_uncertainty(self, step: slice, resistance: float) -> float:
        """In ohms, at a resonance between two points. At an antiresonance it peaks there, as the impedance does."""
        if not self.uncertainty:
            return np.nan
        sizes = np.abs(self.impedance[step])
        return float((self.uncertainty.reactance[step] * np.maximum(abs(resistance) / sizes, 1)).max())

    def _miss(self, index: int, place: float, is_series: bool) -> float:
        """How far from `place` a second interpolation puts the resonance that follows this point.

        It is of the reactance, or at an antiresonance the susceptance, since that is nearly straight there.
        """
        near = slice(max(index - 1, 0), index + 3)
        values = (self.impedance[near] ** (1 if is_series else -1)).imag
        fit = np.polynomial.Polynomial.fit(self.places[near], values, len(values) - 1)
        return min(abs(fit(place) / fit.deriv()(place)), self.places[index + 1] - self.places[index])

    @property
    def is_coarse(self) -> bool:
        """Whether a step leaps so far across the Smith chart that what lies between the points is a guess."""
        return bool(np.abs(np.diff(reflection(self.impedance, self.z0))).max() > _LONGEST_LEAP)

    @property
    def least_swr(self) -> float:
        """NaN if no point has a positive resistance."""
        return float(np.fmin.reduce(standing_wave_ratio(self.at(self._finer), self.z0)))

    @cached_property
    def _finer(self) -> Real:
        count = len(self.places)
        return np.interp(np.linspace(0, count - 1, _FINER * (count - 1) + 1), np.arange(count), self.places)

    @cached_property
    def usable(self) -> list[Interval]:
        """Where the SWR is 2 or less."""
        places = self._finer
        margin = (USABLE_SWR - 1) / (USABLE_SWR + 1) - np.abs(reflection(self.at(places), self.z0))
        crossed = np.flatnonzero((margin[1:] >= 0) != (margin[:-1] >= 0))
        edges = places[crossed] + np.diff(places)[crossed] * margin[crossed] / -np.diff(margin)[crossed]
        ends = [*places[:1][margin[:1] >= 0], *edges, *places[-1:][margin[-1:] >= 0]]
        return [
            Interval(float(low), float(high), bool(low == places[0]), bool(high == places[-1]))
            for low, high in zip(ends[::2], ends[1::2], strict=True)
        ]
