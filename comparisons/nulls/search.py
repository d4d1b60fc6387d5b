"""The search for the drive with the least cost, within a limit on how far it distorts the pattern. Neither is convex.

Two ports leave one complex number, which is searched all over. More ports are searched downhill from several starts.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from comparisons.nulls.forms import Forms
from nec_models.conventions import Complex, Real

Cost = Callable[[Complex], Real]  # Of base currents (..., port).
Distortions = Callable[[Complex], Real]  # Likewise, in dB, as (..., kind). A limit holds for the largest of them.

_POLAR = (np.geomspace(1e-3, 1e3, 61)[:, None] * np.exp(2j * np.pi * np.arange(60) / 60)).ravel()
_SQUARE = (np.linspace(-1, 1, 13)[:, None] + 1j * np.linspace(-1, 1, 13)).ravel()
_SLACK_DB = 1e-4  # Of a limit, for the search downhill.


class DriveSearch:
    """It works in the coordinates of the `forms`' modes, in which the cost is round. Drives are base currents."""

    def __init__(self, forms: Forms, distortions: Distortions) -> None:
        self.forms, self._distortions = forms, distortions

    def least(self, limit: float | None = None, starts: Sequence[Complex] = ()) -> Complex | None:
        """The least exposure for each watt within `limit` dB, or None. `starts` are drives that may be near it."""
        free = self.forms.least
        if limit is None or self.distortion(free) <= limit:
            return free
        if len(free) == 2:
            return self.best(self.forms.exposure_per_watt, limit)
        found = [self._downhill(start, limit) for start in (free, *starts)]
        allowed = [drive for drive in (*found, *starts) if self.distortion(drive) <= limit]
        return min(allowed, key=lambda drive: float(self.forms.exposure_per_watt(drive)), default=None)

    def best(self, cost: Cost, limit: float | None) -> Complex | None:
        """For two ports, and any cost. None if no drive keeps within the limit."""
        modes = self.forms.modes

        def score(currents: Complex, distortion: Real | None = None) -> Real:
            if limit is None:
                return cost(currents)
            distortion = self.distortion(currents) if distortion is None else distortion
            return np.where(distortion <= limit, cost(currents), np.inf)

        candidates, distortion = (_pairs(_POLAR) @ modes.T, None) if limit is None else self._candidates
        scores = score(candidates, distortion)
        if np.isinf(scores.min()):
            return None
        first, second = np.linalg.solve(modes, candidates[scores.argmin()])
        return modes @ [1, _zoom(lambda mix: score(_pairs(mix) @ modes.T), second / first)]

    def polished(self, cost: Cost, near_best: Complex, limit: float | None) -> Complex:
        """For two ports, by a dearer `cost` that takes one drive at a time."""
        from scipy.optimize import minimize

        first, second = np.linalg.solve(self.forms.modes, near_best)

        def drive(move: Real) -> Complex:
            return self.forms.modes @ [1, second / first * (1 + complex(*move))]

        def score(move: Real) -> float:
            is_allowed = limit is None or self.distortion(drive(move)) <= limit + 1e-9
            return float(np.log(cost(drive(move)))) if is_allowed else np.inf

        options = {"initial_simplex": 0.05 * np.eye(3, 2, -1), "xatol": 1e-3, "fatol": 1e-4, "maxfev": 150}
        return drive(minimize(score, np.zeros(2), method="Nelder-Mead", options=options).x)

    def distortion(self, currents: Complex) -> Real:
        return self._distortions(currents).max(axis=-1)

    @property
    def least_distortion(self) -> float:
        """That two ports can have."""
        _, distortion = self._candidates
        return float(distortion.min())

    @cached_property
    def _candidates(self) -> tuple[Complex, Real]:
        """Drives all over, in plain and in the modes' coordinates, the mildest among them, and their distortion."""
        drives = np.concatenate([_pairs(_POLAR), _pairs(_POLAR) @ self.forms.modes.T])
        distortion = self.distortion(drives)
        start = _POLAR[distortion[: len(_POLAR)].argmin()]
        mildest = _pairs(np.array([_zoom(lambda ratios: self.distortion(_pairs(ratios)), start)]))
        return np.concatenate([drives, mildest]), np.append(distortion, self.distortion(mildest))

    def _downhill(self, start: Complex, limit: float) -> Complex:
        from scipy.optimize import minimize

        def drive(parts: Real) -> Complex:
            return self.forms.modes @ parts.view(complex)

        def level(parts: Real) -> float:
            return self.forms.log_exposure(drive(parts))

        def room(parts: Real) -> Real:
            return limit - _SLACK_DB - self._distortions(drive(parts))

        mix = np.linalg.solve(self.forms.modes, start).astype(complex)
        first = (mix / np.linalg.norm(mix)).view(float)
        one_watt = {"type": "eq", "fun": lambda parts: parts @ parts - 1}
        constraints = [{"type": "ineq", "fun": room}, one_watt]
        return drive(minimize(level, first, method="SLSQP", constraints=constraints, options={"maxiter": 200}).x)


def ratio_of(currents: Complex) -> complex:
    """A pair's J2/J1."""
    main, auxiliary = currents
    return complex(auxiliary / main)


def _pairs(second: Complex) -> Complex:
    return np.stack([np.ones_like(second), second], axis=-1)


def _zoom(score: Callable[[Complex], Real], start: complex) -> complex:
    """Shrinking, turning grids around the best point so far, which is always among them."""
    best, size = start, 0.4 * abs(start)
    for turn in range(32):
        points = best + size * np.exp(1j * turn) * _SQUARE
        best, size = points[score(points).argmin()], size * 0.72
    return best
