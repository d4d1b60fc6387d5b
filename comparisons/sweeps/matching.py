"""What a transmitter sees along a sweep: reflection, SWR, resonances and the 2:1 bandwidth."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.inputs.measured import Measured
from comparisons.judging.matching import reflection, standing_wave_ratio
from comparisons.judging.user_models import model_name
from comparisons.sweeps.axes import Axis
from comparisons.sweeps.limits import Interval
from comparisons.sweeps.plan import AnyPlan
from nec_models.conventions import Complex, Real
from nec_models.uncertainty import SAFETY

if TYPE_CHECKING:
    import pandas as pd

USABLE_SWR = 2.0
_LONGEST_LEAP = 0.3
_FINER = 20  # Steps between two points, in which the SWR is searched.


class Resonance(NamedTuple):
    """Where the reactance is zero. At a series resonance it rises with the frequency, at an antiresonance it falls."""

    place: float
    resistance: float
    is_series: bool
    uncertainty: float  # Of the place; NaN if the curve has none.


class Spread(NamedTuple):
    """An impedance's uncertainties at each point: relative for the whole, and in ohms for its parts."""

    relative: Real
    resistance: Real
    reactance: Real


@dataclass(frozen=True, eq=False)
class Curve:
    """One source's impedance at two or more rising `places`, with its uncertainty if it has one."""

    places: Real
    impedance: Complex
    z0: float
    uncertainty: Spread | None = None

    @classmethod
    def of(cls, places: Real, impedance: Complex, z0: float, uncertainty: Spread | None = None) -> "Curve | None":
        """From the points that have a value, in any order; None if there are not two."""
        known = np.flatnonzero(np.isfinite(impedance) & (impedance != -z0))
        kept = known[np.unique(places[known], return_index=True)[1]]
        if len(kept) < 2:
            return None
        return cls(places[kept], impedance[kept], z0, uncertainty and Spread(*(part[kept] for part in uncertainty)))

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
            found.append(Resonance(place, resistance, is_series, float(uncertainty)))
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


class Distance(NamedTuple):
    """Of measured impedances from a curve, relative to it, over the frequencies that both have."""

    points: int
    median: float
    largest: float
    resonance: Resonance | None  # The curve's, and the nearest measured one of its kind:
    measured_resonance: Resonance | None


def distance_from(curve: Curve, measured: Curve) -> Distance | None:
    shared = (measured.places >= curve.places[0] * (1 - 1e-9)) & (measured.places <= curve.places[-1] * (1 + 1e-9))
    if not shared.any():
        return None
    distances = np.abs(measured.impedance[shared] / curve.at(measured.places[shared]) - 1)
    pairs = [
        (own, other) for own in curve.resonances for other in measured.resonances if own.is_series == other.is_series
    ]
    own, other = min(
        pairs, key=lambda pair: (not pair[0].is_series, abs(pair[0].place - pair[1].place)), default=(None, None)
    )
    return Distance(int(shared.sum()), float(np.median(distances)), float(distances.max()), own, other)


def _all_curves(rows: "pd.DataFrame", column: str, quantity: str, z0: float) -> dict[str, Curve]:
    """From a sweep's rows: the converged curve as "nec", and then each model's."""

    def impedance(own: "pd.DataFrame", stem: str) -> Complex:
        return own[f"{stem}_re"].to_numpy() + 1j * own[f"{stem}_im"].to_numpy()

    converged = impedance(rows, f"{quantity}_nec")
    relative = rows[f"{quantity}_uncertainty"].to_numpy()
    # A pair's rows, and those of release 1.1, state only the whole impedance's uncertainty.
    names = [f"{quantity}_nec_{part}_uncertainty_ohm" for part in ("re", "im")]
    resistance, reactance = (rows[name].to_numpy() if name in rows else relative * np.abs(converged) for name in names)
    relative = np.fmax(relative, np.maximum(resistance, reactance) / np.abs(converged))  # A mesh's verdict omits some.
    curves = {"nec": Curve.of(rows[column].to_numpy(), converged, z0, Spread(relative, resistance, reactance))}
    for model, own in rows.groupby("model", sort=False):
        curves[str(model)] = Curve.of(own[column].to_numpy(), impedance(own, quantity), z0)
    return {name: curve for name, curve in curves.items() if curve}


def shown_curves(
    plan: AnyPlan, axis: Axis, rows: "pd.DataFrame", quantity: str, z0: float, measured: Measured | None = None
) -> dict[str, Curve]:
    """Those that an engineer looks at: converged, as written, the model that is judged, and any measurement."""
    found = _all_curves(rows, axis.column, quantity, z0)
    curves = {name: found[name] for name in ("nec", AS_WRITTEN, model_name(plan.model)) if name in found}
    if curves and measured:
        places, swept = np.array(measured.frequencies), next(iter(curves.values())).places
        inside = (places >= swept[0] * (1 - 1e-9)) & (places <= swept[-1] * (1 + 1e-9))
        if curve := Curve.of(places[inside], np.array(measured.impedances)[inside], z0):
            curves["measured"] = curve
    return curves
