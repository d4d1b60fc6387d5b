"""The search for the current ratio J2/J1 with the least cost, within a limit on ripple. Neither is convex."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from comparisons.nulls.cost import ripple
from nec_models.conventions import Complex, Real

Cost = Callable[[Complex], Real]  # Of base currents (..., port).

_POLAR = (np.geomspace(1e-3, 1e3, 61)[:, None] * np.exp(2j * np.pi * np.arange(60) / 60)).ravel()
_SQUARE = (np.linspace(-1, 1, 13)[:, None] + 1j * np.linspace(-1, 1, 13)).ravel()


class RatioSearch:
    """`modes` are two drives of equal power as columns, the first near the best; in their coordinates the cost is
    round. `pattern` is the far field on the horizon (φ, port), which only a limit on ripple needs."""

    def __init__(self, modes: Complex, pattern: Complex | None) -> None:
        self._modes, self._pattern = modes, pattern

    def best(self, cost: Cost, max_ripple: float | None) -> complex | None:
        """None if no drive keeps the ripple within `max_ripple` dB."""

        def score(currents: Complex, ripples: Real | None = None) -> Real:
            if max_ripple is None:
                return cost(currents)
            ripples = self._ripples(currents) if ripples is None else ripples
            return np.where(ripples <= max_ripple, cost(currents), np.inf)

        candidates, ripples = (_pairs(_POLAR) @ self._modes.T, None) if max_ripple is None else self._candidates
        scores = score(candidates, ripples)
        if np.isinf(scores.min()):
            return None
        first, second = np.linalg.solve(self._modes, candidates[scores.argmin()])
        main, aux = self._modes @ [1, _zoom(lambda mix: score(_pairs(mix) @ self._modes.T), second / first)]
        return complex(aux / main)

    def polished(self, cost: Cost, ratio: complex, max_ripple: float | None) -> complex:
        """From near the best, by a dearer `cost` that takes one drive at a time."""
        from scipy.optimize import minimize

        first, second = np.linalg.solve(self._modes, [1, ratio])

        def drive(move: Real) -> Complex:
            return self._modes @ [1, second / first * (1 + complex(*move))]

        def score(move: Real) -> float:
            is_allowed = max_ripple is None or self._ripples(drive(move)) <= max_ripple + 1e-9
            return float(np.log(cost(drive(move)))) if is_allowed else np.inf

        options = {"initial_simplex": 0.05 * np.eye(3, 2, -1), "xatol": 1e-3, "fatol": 1e-4, "maxfev": 150}
        main, aux = drive(minimize(score, np.zeros(2), method="Nelder-Mead", options=options).x)
        return complex(aux / main)

    @property
    def least_ripple(self) -> float:
        _, ripples = self._candidates
        return float(ripples.min())

    @cached_property
    def _candidates(self) -> tuple[Complex, Real]:
        """Drives all over, in plain and in the modes' coordinates, the smoothest among them, and their ripples."""
        drives = np.concatenate([_pairs(_POLAR), _pairs(_POLAR) @ self._modes.T])
        ripples = self._ripples(drives)
        start = _POLAR[ripples[: len(_POLAR)].argmin()]
        smoothest = _pairs(np.array([_zoom(lambda ratios: self._ripples(_pairs(ratios)), start)]))
        return np.concatenate([drives, smoothest]), np.append(ripples, self._ripples(smoothest))

    def _ripples(self, currents: Complex) -> Real:
        assert self._pattern is not None
        return ripple(self._pattern, currents)


def _pairs(second: Complex) -> Complex:
    return np.stack([np.ones_like(second), second], axis=-1)


def _zoom(score: Callable[[Complex], Real], start: complex) -> complex:
    """Shrinking, turning grids around the best point so far, which is always among them."""
    best, size = start, 0.4 * abs(start)
    for turn in range(32):
        points = best + size * np.exp(1j * turn) * _SQUARE
        best, size = points[score(points).argmin()], size * 0.72
    return best
