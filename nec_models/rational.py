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
_SUMS = 8  # That stand for the currents.
_CURRENTS_WEIGHT = 0.2  # They are not reported, and a hidden resonance shows in them some hundred times more.


class _Fit(NamedTuple):
    """The barycentric form."""

    supports: Real
    values: Complex  # (support, entry)
    weights: Complex

    def __call__(self, points: Real) -> Complex:
        return self.shares(points) @ self.values

    def shares(self, points: Real) -> Complex:
        """(point, support): how much of each support's value goes into that at each point."""
        offsets = points[:, None] - self.supports
        with np.errstate(divide="ignore", invalid="ignore"):
            terms = np.where((offsets == 0).any(axis=1, keepdims=True), offsets == 0, self.weights / offsets)
            return terms / terms.sum(axis=1, keepdims=True)


class Interpolated(NamedTuple):
    """`rival` is the fit's value before its last solve, and `error` the relative one that its confirmation showed."""

    admittance: Complex
    rival: Complex
    error: float


class Sample(NamedTuple):
    """One solve. A resonance in a wire that is far from the ports hardly shows in their admittances, except right at
    it; but it shows widely in that wire's current. So the fit must foretell the `currents` too."""

    admittance: Complex
    currents: Complex  # (place on the wires, port)


class AdmittanceCurve:
    """Solves at some of the `frequencies`, each where two successive fits differ most, until the fit has foretold
    solves that it had not seen within `tolerance`. If it never does, or the tolerance is 0, there is no fit."""

    def __init__(self, solve: Callable[[float], Sample], frequencies: Real, tolerance: float) -> None:
        self._solve, self.tolerance = solve, tolerance
        self._solved: dict[float, Complex] = {}  # The admittances in a row, and then some sums of the currents.
        self._shape: tuple[int, ...] = ()
        self._mixer: Real | None = None
        self._fits: tuple[_Fit, _Fit] | None = None
        self._error = 0.0
        self.samples: list[float] = []  # The frequencies that the fit rests on, rising.
        frequencies = np.unique(frequencies)
        if tolerance and len(frequencies) >= FEWEST_TO_FIT:
            self._adapt(frequencies)

    def solved(self, frequency: float) -> Complex:
        if frequency in self._solved:
            return self._admittance(self._solved[frequency])
        return self._solve(frequency).admittance

    def interpolated(self, frequency: float) -> Interpolated | None:
        """None where the frequency was solved or has to be."""
        if not self._fits or frequency in self._solved:
            return None
        rival, latest = (self._admittance(fit(np.array([frequency]))[0]) for fit in self._fits)
        return Interpolated(latest, rival, self._error) if np.isfinite(latest + rival).all() else None

    def shares(self, frequency: float) -> dict[float, complex]:
        """By solved frequency. The currents have the admittances' poles, so the same mix interpolates them."""
        assert self._fits
        _, latest = self._fits
        return dict(zip(latest.supports.tolist(), latest.shares(np.array([frequency]))[0].tolist(), strict=True))

    def _admittance(self, entries: Complex) -> Complex:
        return entries[:-_SUMS].reshape(self._shape)

    def _sample(self, frequency: float) -> Complex:
        """A few fixed random sums stand for all the currents, since they have the same poles."""
        admittance, currents = self._solve(frequency)
        currents = currents @ np.exp(1j * np.arange(currents.shape[1]))  # A drive that no symmetry can cancel.
        if self._mixer is None:
            self._shape = admittance.shape
            self._mixer = np.random.default_rng(0).normal(size=(_SUMS, currents.size))
            self._mixer *= np.linalg.norm(admittance) / np.linalg.norm(self._mixer @ currents)
        self._solved[frequency] = np.append(admittance, self._mixer @ currents)
        return self._solved[frequency]

    def _adapt(self, frequencies: Real) -> None:
        for frequency in frequencies[[0, -1]].tolist():
            self._sample(frequency)
        earlier = self._fitted()
        self._sample(float(frequencies[len(frequencies) // 2]))
        fit, errors = self._fitted(), [np.inf]
        while len(self._solved) < min(MOST_SAMPLES, 2 * len(frequencies) / 3):
            unseen = frequencies[~np.isin(frequencies, list(self._solved))]
            # Once the fit has been right, it is tried where it has seen least.
            is_confirming = errors[-1] <= self.tolerance
            doubt = self._distances(unseen) if is_confirming else _relative(fit(unseen), earlier(unseen))
            chosen = unseen[[np.nan_to_num(doubt, nan=np.inf).argmax()]]
            errors.append(float(_relative(fit(chosen), self._sample(float(chosen[0]))[None])[0]))
            earlier, fit = fit, self._fitted()
            if all(error <= self.tolerance for error in errors[-CONFIRMATIONS:]):
                self._fits, self._error = (earlier, fit), max(errors[-CONFIRMATIONS:])
                self.samples = sorted(self._solved)
                return

    def _distances(self, frequencies: Real) -> Real:
        return np.abs(frequencies[:, None] - list(self._solved)).min(axis=1)

    def _fitted(self) -> _Fit:
        """Each new support point is the sample that the fit misses most."""
        points = np.array(list(self._solved))
        values = np.array(list(self._solved.values()))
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
    """For each frequency, the distance of their admittances or of their currents, whichever counts for more."""
    admittances, currents = (
        np.linalg.norm((values - others)[:, part], axis=1) / np.linalg.norm(others[:, part], axis=1)
        for part in (slice(-_SUMS), slice(-_SUMS, None))
    )
    return np.maximum(admittances, _CURRENTS_WEIGHT * currents)
