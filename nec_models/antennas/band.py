"""An antenna across a band of frequencies, from a few solves.

An admittance matrix across a band, from a few solves: rational interpolation that checks itself.

On a fixed mesh the admittances are nearly rational in frequency. The fit is AAA (Nakatsukasa, Sète and Trefethen,
SIAM J. Sci. Comput. 40, 2018), with one set of poles for all entries; SciPy's takes only one function at a time.

An antenna across a band of frequencies, on meshes that stay fixed, and solved at only a few of them.

The resonance of a sharply tuned antenna, from its impedance at a few frequencies.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nec_models.antennas.circuit import Operation
from nec_models.antennas.convergence import study_convergence
from nec_models.antennas.description import Antenna
from nec_models.antennas.layout import lay_out
from nec_models.antennas.mesh import SolverSettings, to_structure
from nec_models.antennas.proximity import find_approaches
from nec_models.antennas.reference import SolutionCache, TooLargeError
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import AntennaSolution, connect
from nec_models.conventions import Complex, Real
from nec_models.errors import NecError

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


class AdmittanceSample(NamedTuple):
    """One solve. A resonance in a wire that is far from the ports hardly shows in their admittances, except right at
    it; but it shows widely in that wire's current. So the fit must foretell the `currents` too."""

    admittance: Complex
    currents: Complex  # (place on the wires, port)


class AdmittanceCurve:
    """Solves at some of the `frequencies`, each where two successive fits differ most, until the fit has foretold
    solves that it had not seen within `tolerance`. If it never does, or the tolerance is 0, there is no fit."""

    def __init__(self, solve: Callable[[float], AdmittanceSample], frequencies: Real, tolerance: float) -> None:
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


REPORTED = 2e-4  # The fit's tolerance for values that are reported as converged.
COMPARED = 2e-3  # And for those that are only compared with them.
_SOLVE_BEYOND = 3  # Tolerances. Where the last two fits give impedances further apart, the frequency is solved.
_KEPT = 400  # Solutions: room for those that all the fits rest on.
_AT_ONE_FREQUENCY = 8  # Solutions.
_PROBES = 5  # Frequencies at which the solvers are compared, to choose the reference.


class OperatingPoint(NamedTuple):
    """The antenna at one frequency. `fit_error` is relative, and None if the frequency was solved."""

    operation: Operation
    fit_error: float | None


class BandSolution:
    """`convergence` is at the highest frequency, which sets the meshes. One choice of solvers serves all frequencies."""

    def __init__(self, antenna: Antenna, frequencies: Sequence[float], *, solve_all: bool = False) -> None:
        self._frequencies = np.unique(frequencies)
        self._is_fitted = not solve_all and len(self._frequencies) >= FEWEST_TO_FIT
        self._curves: dict[tuple[object, float], AdmittanceCurve] = {}
        self.solved = lru_cache(_KEPT if self._is_fitted else _KEPT // 10)(AntennaSolution.at)
        self.convergence = study_convergence(
            replace(antenna, frequency=max(frequencies)), min(frequencies), self._probe
        )
        self.layout = lru_cache(1)(self.convergence.layout.at)
        self.like = lru_cache(_AT_ONE_FREQUENCY)(self._like)

    def _like(self, solution: AntennaSolution, frequency: float) -> OperatingPoint:
        """With the solver and on the mesh of one of the survey's solutions."""
        curve = self._curve_like(solution, self._tolerance(solution))
        return _working(curve, self.layout(frequency), solution.settings_at(frequency))

    def with_currents(self, solution: AntennaSolution, frequency: float) -> AntennaSolution:
        """`like`, with the current on every segment, which a pattern needs."""
        working = self.like(solution, frequency)
        if working.fit_error is None:
            return self.solved(solution, frequency)
        shares = self._curve_like(solution, self._tolerance(solution)).shares(frequency)
        solves = [(share, self.solved(solution, at)) for at, share in shares.items()]
        settings = solution.settings_at(frequency)
        return replace(
            solution,
            layout=self.layout(frequency),
            settings=settings,
            structure=to_structure(solution.cuts, frequency, settings),
            admittance=np.sum([share * each.admittance for share, each in solves], axis=0),
            operation=working.operation,
            port_currents=np.sum([share * each.port_currents for share, each in solves], axis=0),
        )

    def modelled(
        self, key: object, solve: Callable[[float], AdmittanceSample], frequency: float, tolerance: float
    ) -> OperatingPoint:
        """From any model of the bare wires in free space, under a `key` that stands for it."""
        layout = self.layout(frequency)
        return _working(self._curve(key, solve, tolerance), layout, SolverSettings(layout.antenna.wavelength, None))

    def power_balance(self, solution: AntennaSolution, frequency: float) -> float:
        """Read between the nearest two frequencies that were solved."""
        known = self._curve_like(solution, self._tolerance(solution)).samples
        if not known or frequency in known:
            return self.solved(solution, frequency).power_balance
        place = bisect_left(known, frequency)
        around = known[max(place - 1, 0) : place + 1]
        return float(np.interp(frequency, around, [self.solved(solution, at).power_balance for at in around]))

    def _tolerance(self, solution: AntennaSolution) -> float:
        return REPORTED if self.convergence.reference and solution is self.convergence.reference.finest else COMPARED

    def _probe(self, solution: AntennaSolution) -> Complex:
        """From the fit, which the band will mostly need anyway."""
        chosen = np.unique(np.linspace(0, len(self._frequencies) - 1, _PROBES).round().astype(int))
        curve = self._curve_like(solution, REPORTED if solution.solver.is_nec2 else COMPARED)
        workings = [
            _working(curve, solution.layout.at(frequency), solution.settings_at(frequency))
            for frequency in self._frequencies[chosen].tolist()
        ]
        return np.array([each.operation.input_impedances for each in workings])

    def _curve_like(self, solution: AntennaSolution, tolerance: float) -> AdmittanceCurve:
        def solve(frequency: float) -> AdmittanceSample:
            solved = self.solved(solution, frequency)
            return AdmittanceSample(solved.admittance, solved.port_currents)

        return self._curve(solution, solve, tolerance)

    def _curve(self, key: object, solve: Callable[[float], AdmittanceSample], tolerance: float) -> AdmittanceCurve:
        if (key, tolerance) not in self._curves:
            self._curves[key, tolerance] = AdmittanceCurve(solve, self._frequencies, tolerance * self._is_fitted)
        return self._curves[key, tolerance]


def _working(curve: AdmittanceCurve, layout: Layout, settings: SolverSettings) -> OperatingPoint:
    """Only the bare wires' admittances are interpolated. Loads, lines and networks are applied exactly."""
    frequency = layout.antenna.frequency
    if fit := curve.interpolated(frequency):
        operation, rival = (connect(layout, each, settings) for each in (fit.admittance, fit.rival))
        distance = _distance(rival.input_impedances, operation.input_impedances)
        if distance <= _SOLVE_BEYOND * curve.tolerance:
            return OperatingPoint(operation, max(distance, fit.error))
    return OperatingPoint(connect(layout, curve.solved(frequency), settings), None)


def _distance(rival: Complex, impedances: Complex) -> float:
    """The largest relative one, of an impedance or of its resistance, which can be a small part of it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        distances = np.abs([rival / impedances - 1, rival.real / impedances.real - 1]).ravel().tolist()
    return max(filter(math.isfinite, distances), default=0.0)


def refinable_part(antenna: Antenna, frequencies: Sequence[float]) -> list[float]:
    """The frequencies up to the highest at which the antenna is not too large to refine."""

    def is_too_large(frequency: float) -> bool:
        try:
            layout = lay_out(replace(antenna, frequency=frequency))
            SolutionCache(layout, find_approaches(layout))
        except NecError as error:
            return isinstance(error, TooLargeError)
        return False

    rising = sorted(frequencies)
    return rising[: bisect_left(rising, True, key=is_too_large)] if is_too_large(rising[-1]) else rising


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
