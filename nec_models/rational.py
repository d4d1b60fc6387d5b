"""An admittance matrix across a band, from a few solves: rational interpolation that checks itself.

On a fixed mesh the admittances are nearly rational in frequency. The fit is AAA (Nakatsukasa, Sète and Trefethen,
SIAM J. Sci. Comput. 40, 2018), with one set of poles for all entries; SciPy's takes only one function at a time.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nec_models.conventions import Complex, Real

FEWEST_TO_FIT = 12  # Frequencies. Fewer are all solved.
MOST_SAMPLES = 60
CONFIRMATIONS = 2  # New solves in a row that the fit must have foretold.


class _Fit(NamedTuple):
    """The barycentric form."""

    supports: Real
    values: Complex  # (support, entry)
    weights: Complex

    def __call__(self, points: Real) -> Complex:
        offsets = points[:, None] - self.supports
        with np.errstate(divide="ignore", invalid="ignore"):
            terms = np.where((offsets == 0).any(axis=1, keepdims=True), offsets == 0, self.weights / offsets)
            return terms @ self.values / terms.sum(axis=1, keepdims=True)


class Interpolated(NamedTuple):
    """`rival` is the fit's value before its last solve, and `error` the relative one that its confirmation showed."""

    admittance: Complex
    rival: Complex
    error: float


class AdmittanceCurve:
    """Solves at some of the `frequencies`, each where two successive fits differ most, until the fit has foretold
    solves that it had not seen within `tolerance`. If it never does, there is no fit."""

    def __init__(self, solve: Callable[[float], Complex], frequencies: Real, tolerance: float | None) -> None:
        self._solve, self._tolerance = solve, tolerance
        self._solved: dict[float, Complex] = {}
        self._fits: tuple[_Fit, _Fit] | None = None
        self._error = 0.0
        frequencies = np.unique(frequencies)
        if tolerance and len(frequencies) >= FEWEST_TO_FIT:
            self._adapt(frequencies, tolerance)

    def solved(self, frequency: float) -> Complex:
        if frequency not in self._solved:
            if not self._tolerance:
                self._solved.clear()  # No fit will want them.
            self._solved[frequency] = self._solve(frequency)
        return self._solved[frequency]

    def interpolated(self, frequency: float) -> Interpolated | None:
        """None where the frequency was solved or has to be."""
        if not self._fits or frequency in self._solved:
            return None
        shape = next(iter(self._solved.values())).shape
        rival, latest = (fit(np.array([frequency])).reshape(shape) for fit in self._fits)
        return Interpolated(latest, rival, self._error) if np.isfinite(latest + rival).all() else None

    def _adapt(self, frequencies: Real, tolerance: float) -> None:
        middle = len(frequencies) // 2
        for frequency in frequencies[[0, -1]].tolist():
            self.solved(frequency)
        earlier = self._fitted()
        self.solved(float(frequencies[middle]))
        fit, errors = self._fitted(), [np.inf]
        while len(self._solved) < min(MOST_SAMPLES, 2 * len(frequencies) / 3):
            unseen = frequencies[~np.isin(frequencies, list(self._solved))]
            # Once the fit has been right, it is tried where it has seen least.
            is_confirming = errors[-1] <= tolerance
            doubt = self._distances(unseen) if is_confirming else _relative(fit(unseen), earlier(unseen))
            chosen = unseen[[np.nan_to_num(doubt, nan=np.inf).argmax()]]
            errors.append(float(_relative(fit(chosen), self.solved(float(chosen[0])).reshape(1, -1))[0]))
            earlier, fit = fit, self._fitted()
            if all(error <= tolerance for error in errors[-CONFIRMATIONS:]):
                self._fits, self._error = (earlier, fit), max(errors[-CONFIRMATIONS:])
                return

    def _distances(self, frequencies: Real) -> Real:
        return np.abs(frequencies[:, None] - list(self._solved)).min(axis=1)

    def _fitted(self) -> _Fit:
        """Each new support point is the sample that the fit misses most."""
        points = np.array(list(self._solved))
        values = np.array([each.ravel() for each in self._solved.values()])
        # The entries' principal parts stand for them all.
        left, sizes, _ = np.linalg.svd(values / np.abs(values).max(), full_matrices=False)
        parts = (left * sizes)[:, sizes > 1e-9 * sizes[0]]
        supported = np.zeros(len(points), bool)
        misses = np.abs(parts - parts.mean(axis=0)).max(axis=1)
        for _ in range((len(points) + 1) // 2):
            supported[np.where(supported, -1, misses).argmax()] = True
            offsets = (points[~supported, None] - points[supported]) / np.ptp(points)
            loewner = (parts[~supported, None] - parts[supported]) / offsets[..., None]
            weights = np.linalg.svd(loewner.transpose(0, 2, 1).reshape(-1, supported.sum()))[2][-1].conj()
            misses = np.abs(_Fit(points[supported], parts[supported], weights)(points) - parts).max(axis=1)
            if misses.max() < 1e-10:
                break
        return _Fit(points[supported], values[supported], weights)


def _relative(values: Complex, others: Complex) -> Real:
    """Their distance, for each frequency."""
    return np.linalg.norm(values - others, axis=1) / np.linalg.norm(others, axis=1)
