"""An antenna across a band of frequencies, on meshes that stay fixed, and solved at only a few of them.

On a fixed mesh the bare wires' admittances are nearly rational in frequency. `AdmittanceCurve` fits them, and checks
the fit against solves that it has not seen. The fit is AAA (Nakatsukasa, Sète and Trefethen, SIAM J. Sci. Comput. 40,
2018), with one set of poles for all entries; SciPy's takes only one function at a time. `BandSolution` keeps one curve
for each solver and mesh, and applies the loads, lines and networks exactly.

`nearest_resonance` finds the resonance of a sharply tuned antenna, from its impedance at a few frequencies.
Frequencies are in hertz.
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
from nec_models.antennas.solution import AntennaSolution, apply_circuit
from nec_models.conventions import Complex, Real
from nec_models.errors import NecError

# The fit
FEWEST_TO_FIT = 12  # A band of fewer frequencies is solved at all of them.
MOST_SAMPLES = 60  # A fit that is not confirmed after so many solves is given up.
CONFIRMATIONS = 2  # The number of new solves in a row that the fit must have predicted.
_CURRENT_SUMS = 8  # The number of random sums that stand for all the currents.
# The weight of the currents' error. They are not reported, and a hidden resonance shows in them some hundred times
# more than in the admittances.
_CURRENTS_WEIGHT = 0.2

# The band
REPORTED_FIT_TOLERANCE = 2e-4  # The fit's relative tolerance for values that are reported as converged.
COMPARED_FIT_TOLERANCE = 2e-3  # The fit's relative tolerance for values that are only compared with the converged ones.
_SOLVE_BEYOND = 3  # In tolerances. Where the last two fits give impedances further apart, the frequency is solved.
_CACHED_SOLUTIONS = 400  # Room for the solutions that all the fits rest on.
_CACHED_OPERATING_POINTS = 8  # Room for every solver and mesh at one frequency.
_PROBES = 5  # The number of frequencies at which the solvers are compared, to choose the reference.

# Resonances
HIGH_Q = 100.0  # The band is then under 1 % wide: no one builds that without a means to tune it.
RESONANCE_REACH = 0.05  # How far from a frequency its resonance is sought, as a share of that frequency.
_SLOPE_STEP = 1e-3  # The relative step in frequency from which a slope is found.
_MOST_SEARCH_STEPS = 10
_TUNED = 1e-3  # The reactance over the resistance at which a resonance counts as found.

Impedance = Callable[[float], complex]  # Ohms, as a function of the frequency.


# The rational fit of an admittance matrix


class _RationalFit(NamedTuple):
    """A rational function in barycentric form, `Σ w·y/(f − s) / Σ w/(f − s)`, with the values y at the supports s."""

    supports: Real
    values: Complex  # (support, entry)
    weights: Complex

    def __call__(self, frequencies: Real) -> Complex:
        return self.shares(frequencies) @ self.values

    def shares(self, frequencies: Real) -> Complex:
        """Return how much of each support's value goes into that at each frequency: (frequency, support)."""
        offsets = frequencies[:, None] - self.supports
        is_on_support = offsets == 0
        with np.errstate(divide="ignore", invalid="ignore"):
            terms = np.where(is_on_support.any(axis=1, keepdims=True), is_on_support, self.weights / offsets)
            return terms / terms.sum(axis=1, keepdims=True)


class InterpolatedAdmittance(NamedTuple):
    """An admittance matrix from a fit, with two measures of how far to trust it."""

    admittance: Complex
    previous: Complex  # The same matrix from the fit before its last solve.
    error: float  # The relative error that the fit's confirmation showed.


class AdmittanceSample(NamedTuple):
    """One solve of the bare wires, at one frequency.

    A resonance in a wire that is far from the ports hardly shows in their admittances, except right at it; but it shows
    widely in that wire's current. So the fit must predict the `currents` too.
    """

    admittance: Complex
    currents: Complex  # (place on the wires, port)


class AdmittanceCurve:
    """An admittance matrix across a band, by rational interpolation that checks itself.

    The curve solves at some of the `frequencies`, each where two successive fits differ most, until the fit has
    predicted solves that it had not seen within the relative `tolerance`. If it never does, or the tolerance is 0,
    there is no fit.
    """

    def __init__(self, solve: Callable[[float], AdmittanceSample], frequencies: Real, tolerance: float) -> None:
        self.tolerance = tolerance
        self.samples: list[float] = []  # The frequencies that the fit rests on, rising.
        self._solve = solve
        self._solved: dict[float, Complex] = {}  # The entries: the admittances in a row, and then the currents' sums.
        self._shape: tuple[int, ...] = ()  # Of the admittance matrix.
        self._sum_weights: Real | None = None  # (sum, place on the wires)
        self._fits: tuple[_RationalFit, _RationalFit] | None = None  # The previous fit and the latest.
        self._error = 0.0
        frequencies = np.unique(frequencies)
        if tolerance and len(frequencies) >= FEWEST_TO_FIT:
            self._sample_until_confirmed(frequencies)

    def solved(self, frequency: float) -> Complex:
        """Return the admittance matrix from a solve at this frequency, not from the fit."""
        if frequency in self._solved:
            return self._admittance(self._solved[frequency])
        return self._solve(frequency).admittance

    def interpolated(self, frequency: float) -> InterpolatedAdmittance | None:
        """Return the admittance matrix from the fit, or None where the frequency was solved or has to be."""
        if not self._fits or frequency in self._solved:
            return None
        previous, latest = (self._admittance(fit(np.array([frequency]))[0]) for fit in self._fits)
        if not np.isfinite(latest + previous).all():
            return None
        return InterpolatedAdmittance(latest, previous, self._error)

    def shares(self, frequency: float) -> dict[float, complex]:
        """Return how much of each solved frequency's value goes into the fit at this one.

        The currents have the admittances' poles, so the same shares interpolate them.
        """
        assert self._fits
        _, latest = self._fits
        (shares,) = latest.shares(np.array([frequency]))
        return dict(zip(latest.supports.tolist(), shares.tolist(), strict=True))

    def _sample_until_confirmed(self, frequencies: Real) -> None:
        """Solve at the band's edges and middle, and then wherever the fit is least sure. Keep a confirmed fit."""
        for frequency in frequencies[[0, -1]].tolist():
            self._sample(frequency)
        previous = self._fit_samples()
        self._sample(float(frequencies[len(frequencies) // 2]))
        fit = self._fit_samples()
        errors = [np.inf]
        while len(self._solved) < min(MOST_SAMPLES, 2 * len(frequencies) / 3):
            unseen = frequencies[~np.isin(frequencies, list(self._solved))]
            if errors[-1] <= self.tolerance:  # Once the fit has been right, it is tried where it has seen least.
                priorities = self._distances_from_samples(unseen)
            else:
                priorities = _relative_errors(fit(unseen), previous(unseen))
            chosen = float(unseen[np.nan_to_num(priorities, nan=np.inf).argmax()])
            predicted = fit(np.array([chosen]))
            solved = self._sample(chosen)[None]
            errors.append(float(_relative_errors(predicted, solved)[0]))
            previous = fit
            fit = self._fit_samples()
            if all(error <= self.tolerance for error in errors[-CONFIRMATIONS:]):
                self._fits = (previous, fit)
                self._error = max(errors[-CONFIRMATIONS:])
                self.samples = sorted(self._solved)
                return

    def _sample(self, frequency: float) -> Complex:
        """Solve at one frequency, and keep and return its entries.

        A few fixed random sums stand for all the currents, since they have the same poles.
        """
        admittance, currents = self._solve(frequency)
        currents = currents @ np.exp(1j * np.arange(currents.shape[1]))  # A drive that no symmetry can cancel.
        if self._sum_weights is None:
            self._shape = admittance.shape
            self._sum_weights = np.random.default_rng(0).normal(size=(_CURRENT_SUMS, currents.size))
            self._sum_weights *= np.linalg.norm(admittance) / np.linalg.norm(self._sum_weights @ currents)
        self._solved[frequency] = np.append(admittance, self._sum_weights @ currents)
        return self._solved[frequency]

    def _admittance(self, entries: Complex) -> Complex:
        """Return the admittance matrix that is among one frequency's entries."""
        return entries[:-_CURRENT_SUMS].reshape(self._shape)

    def _distances_from_samples(self, frequencies: Real) -> Real:
        return np.abs(frequencies[:, None] - list(self._solved)).min(axis=1)

    def _fit_samples(self) -> _RationalFit:
        """Return the AAA fit of all samples so far. Each new support is the sample that the fit misses most."""
        frequencies = np.array(list(self._solved))
        values = np.array(list(self._solved.values()))
        # The entries' principal components stand for them all.
        left_vectors, singular_values, _ = np.linalg.svd(values / np.abs(values).max(), full_matrices=False)
        components = (left_vectors * singular_values)[:, singular_values > 1e-9 * singular_values[0]]

        is_support = np.zeros(len(frequencies), bool)
        residuals = np.abs(components - components.mean(axis=0)).max(axis=1)
        for _ in range((len(frequencies) + 1) // 2):
            is_support[np.where(is_support, -1, residuals).argmax()] = True
            # The weights are the right singular vector of the Loewner matrix's least singular value.
            offsets = (frequencies[~is_support, None] - frequencies[is_support]) / np.ptp(frequencies)
            loewner = (components[~is_support, None] - components[is_support]) / offsets[..., None]
            _, _, right_vectors = np.linalg.svd(loewner.transpose(0, 2, 1).reshape(-1, is_support.sum()))
            weights = right_vectors[-1].conj()
            fit = _RationalFit(frequencies[is_support], components[is_support], weights)
            residuals = np.abs(fit(frequencies) - components).max(axis=1)
            if residuals.max() < 1e-10:
                break
        return _RationalFit(frequencies[is_support], values[is_support], weights)


def _relative_errors(values: Complex, references: Complex) -> Real:
    """Return the relative error at each frequency: the admittances' or the currents', whichever counts for more.

    Both arrays are (frequency, entry).
    """

    def error_in(entries: slice) -> Real:
        differences = (values - references)[:, entries]
        return np.linalg.norm(differences, axis=1) / np.linalg.norm(references[:, entries], axis=1)

    in_admittances = error_in(slice(-_CURRENT_SUMS))
    in_currents = error_in(slice(-_CURRENT_SUMS, None))
    return np.maximum(in_admittances, _CURRENTS_WEIGHT * in_currents)


# An antenna across a band


class OperatingPoint(NamedTuple):
    """An antenna's voltages and currents at one frequency. `fit_error` is relative, and None if it was solved."""

    operation: Operation
    fit_error: float | None


class BandSolution:
    """An antenna across a band of `frequencies`. With `solve_all`, none of them is interpolated.

    `convergence` is the study at the highest frequency, which sets the meshes. One choice of solvers serves all
    frequencies. Three attributes are cached functions:

    - `layout(frequency)` is the layout there;
    - `solved(solution, frequency)` is a solve there, with the solver and mesh of one of the study's solutions;
    - `operating_point(solution, frequency)` is that of the same solver and mesh, interpolated where it can be.
    """

    def __init__(self, antenna: Antenna, frequencies: Sequence[float], *, solve_all: bool = False) -> None:
        self._frequencies = np.unique(frequencies)
        self._is_fitted = not solve_all and len(self._frequencies) >= FEWEST_TO_FIT
        self._curves: dict[tuple[object, float], AdmittanceCurve] = {}
        cache_size = _CACHED_SOLUTIONS if self._is_fitted else _CACHED_SOLUTIONS // 10
        self.solved = lru_cache(cache_size)(AntennaSolution.at)
        at_highest = replace(antenna, frequency=max(frequencies))
        self.convergence = study_convergence(at_highest, min(frequencies), self._probe)
        self.layout = lru_cache(1)(self.convergence.layout.at)
        self.operating_point = lru_cache(_CACHED_OPERATING_POINTS)(self._operating_point)

    def with_currents(self, solution: AntennaSolution, frequency: float) -> AntennaSolution:
        """Return one of the study's solutions at another frequency, with the currents that a pattern needs.

        The currents are interpolated wherever the admittances are.
        """
        point = self.operating_point(solution, frequency)
        if point.fit_error is None:
            return self.solved(solution, frequency)
        shares = self._curve_of(solution, self._tolerance(solution)).shares(frequency)
        solves = [(share, self.solved(solution, support)) for support, share in shares.items()]
        settings = solution.settings_at(frequency)
        return replace(
            solution,
            layout=self.layout(frequency),
            settings=settings,
            structure=to_structure(solution.cuts, frequency, settings),
            admittance=np.sum([share * solved.admittance for share, solved in solves], axis=0),
            operation=point.operation,
            port_currents=np.sum([share * solved.port_currents for share, solved in solves], axis=0),
        )

    def modelled(
        self, key: object, solve: Callable[[float], AdmittanceSample], frequency: float, tolerance: float
    ) -> OperatingPoint:
        """Return the operating point by any model of the bare wires in free space. `key` stands for that model."""
        layout = self.layout(frequency)
        curve = self._curve(key, solve, tolerance)
        return _point_on_curve(curve, layout, SolverSettings(layout.antenna.wavelength, ground=None))

    def power_balance(self, solution: AntennaSolution, frequency: float) -> float:
        """Return a solution's power balance at a frequency, interpolated between the nearest two that were solved."""
        samples = self._curve_of(solution, self._tolerance(solution)).samples
        if not samples or frequency in samples:
            return self.solved(solution, frequency).power_balance
        place = bisect_left(samples, frequency)
        around = samples[max(place - 1, 0) : place + 1]
        balances = [self.solved(solution, sample).power_balance for sample in around]
        return float(np.interp(frequency, around, balances))

    def _operating_point(self, solution: AntennaSolution, frequency: float) -> OperatingPoint:
        """Return the operating point at a frequency, with the solver and mesh of one of the study's solutions."""
        curve = self._curve_of(solution, self._tolerance(solution))
        return _point_on_curve(curve, self.layout(frequency), solution.settings_at(frequency))

    def _tolerance(self, solution: AntennaSolution) -> float:
        """Return the tolerance of a solution's fit, which is tighter for the one that gives the converged values."""
        reference = self.convergence.reference
        return REPORTED_FIT_TOLERANCE if reference and solution is reference.finest else COMPARED_FIT_TOLERANCE

    def _probe(self, solution: AntennaSolution) -> Complex:
        """Return the input impedances (frequency, source) at a few frequencies, by which the reference is chosen.

        They come from the fit, which the band will mostly need anyway.
        """
        chosen = np.unique(np.linspace(0, len(self._frequencies) - 1, _PROBES).round().astype(int))
        curve = self._curve_of(solution, REPORTED_FIT_TOLERANCE if solution.solver.is_nec2 else COMPARED_FIT_TOLERANCE)
        points = [
            _point_on_curve(curve, solution.layout.at(frequency), solution.settings_at(frequency))
            for frequency in self._frequencies[chosen].tolist()
        ]
        return np.array([point.operation.input_impedances for point in points])

    def _curve_of(self, solution: AntennaSolution, tolerance: float) -> AdmittanceCurve:
        """Return the admittance curve with a solution's solver and mesh."""

        def solve(frequency: float) -> AdmittanceSample:
            solved = self.solved(solution, frequency)
            return AdmittanceSample(solved.admittance, solved.port_currents)

        return self._curve(solution, solve, tolerance)

    def _curve(self, key: object, solve: Callable[[float], AdmittanceSample], tolerance: float) -> AdmittanceCurve:
        """Return the admittance curve that is kept under `key` and `tolerance`, and fit it if there is none yet."""
        if (key, tolerance) not in self._curves:
            fit_tolerance = tolerance if self._is_fitted else 0.0
            self._curves[key, tolerance] = AdmittanceCurve(solve, self._frequencies, fit_tolerance)
        return self._curves[key, tolerance]


def _point_on_curve(curve: AdmittanceCurve, layout: Layout, settings: SolverSettings) -> OperatingPoint:
    """Return the operating point at the layout's frequency: from the fit if its last two stages agree, or else solved.

    Only the bare wires' admittances are interpolated. Loads, lines and networks are applied exactly.
    """
    frequency = layout.antenna.frequency
    if fit := curve.interpolated(frequency):
        operation = apply_circuit(layout, fit.admittance, settings)
        by_previous_fit = apply_circuit(layout, fit.previous, settings)
        distance = _impedance_distance(by_previous_fit.input_impedances, operation.input_impedances)
        if distance <= _SOLVE_BEYOND * curve.tolerance:
            return OperatingPoint(operation, max(distance, fit.error))
    return OperatingPoint(apply_circuit(layout, curve.solved(frequency), settings), None)


def _impedance_distance(others: Complex, impedances: Complex) -> float:
    """Return the largest relative distance in an impedance, or in its resistance, which can be a small part of it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        distances = np.abs([others / impedances - 1, others.real / impedances.real - 1]).ravel().tolist()
    return max(filter(math.isfinite, distances), default=0.0)


def refinable_part(antenna: Antenna, frequencies: Sequence[float]) -> list[float]:
    """Return the frequencies, rising, up to the highest at which the antenna is not too large to refine."""

    def is_too_large(frequency: float) -> bool:
        try:
            layout = lay_out(replace(antenna, frequency=frequency))
            SolutionCache(layout, find_approaches(layout))
        except NecError as error:
            return isinstance(error, TooLargeError)
        return False

    rising = sorted(frequencies)
    if not is_too_large(rising[-1]):
        return rising
    return rising[: bisect_left(rising, True, key=is_too_large)]


# The resonance of a sharply tuned antenna


class Resonance(NamedTuple):
    """A zero of the reactance, which rises with the frequency at a series resonance and falls at an antiresonance."""

    place: float  # In hertz, or in the unit of whatever else a sweep varies.
    resistance: float  # ohms
    is_series: bool
    quality: float  # Q
    uncertainty: float = math.nan  # Of the place.


class _ImpedanceArc(NamedTuple):
    """The circle that any one resonator traces: Z = (a + b·x)/(1 + c·x), for the relative offset x from `centre`."""

    centre: float
    a: complex
    b: complex
    c: complex

    @classmethod
    def through(cls, samples: dict[float, complex], centre: float) -> "_ImpedanceArc":
        """Return the arc through three `samples`, which are impedances by frequency."""
        offsets = np.array(list(samples)) / centre - 1
        impedances = np.array(list(samples.values()))
        terms = np.array([np.ones(3), offsets, -offsets * impedances]).T
        return cls(centre, *np.linalg.solve(terms, impedances).tolist())

    def resonances(self) -> list[Resonance]:
        """Return the resonances on the arc that lie near its centre and have a positive resistance."""
        a, b, c = self.a, self.b, self.c
        # The reactance has the zeros of Im[(a + b·x)·conj(1 + c·x)].
        reactance = np.polynomial.Polynomial([a.imag, (b + a * c.conjugate()).imag, (b * c.conjugate()).imag])
        roots = [float(root.real) for root in reactance.roots() if root.imag == 0]
        near_roots = [root for root in roots if abs(root) <= 2 * RESONANCE_REACH]  # Further off, an arc is no guide.
        resonances = []
        for offset in near_roots:
            resistance = ((a + b * offset) / (1 + c * offset)).real
            slope = (b - a * c) / (1 + c * offset) ** 2  # dZ/dx
            if resistance > 0:
                quality = abs(slope) / (2 * resistance)
                resonances.append(Resonance(self.centre * (1 + offset), resistance, slope.imag > 0, quality))
        return resonances


def is_sharply_tuned(impedance: Impedance, frequency: float) -> bool:
    """Whether an impedance has a high Q at this frequency, and a resonance within reach.

    `Q = f·|dZ/df|/2R` (Yaghjian and Best, IEEE Trans. AP 53, 2005). A short whip has a high Q too; but only near a
    resonance does Z change by itself over so small a share of f.
    """
    below = impedance(frequency * (1 - _SLOPE_STEP))
    above = impedance(frequency * (1 + _SLOPE_STEP))
    middle = (below + above) / 2
    half_slope = abs(above - below) / (4 * _SLOPE_STEP)  # f·|dZ/df|/2
    has_high_q = half_slope >= HIGH_Q * middle.real > 0
    return has_high_q and half_slope >= abs(middle) / (2 * RESONANCE_REACH)


def nearest_resonance(impedance: Impedance, frequency: float, is_series: bool | None = None) -> Resonance | None:
    """Return the resonance nearest to a frequency, or None if there is none within reach.

    `is_series` chooses the kind, and None allows either. Each step solves where an arc through the three nearest
    samples has the resonance.
    """
    first_samples = (frequency * (1 - _SLOPE_STEP), frequency, frequency * (1 + _SLOPE_STEP))
    samples = {sample: impedance(sample) for sample in first_samples}
    guess = frequency
    for _ in range(_MOST_SEARCH_STEPS):
        nearest = sorted(samples, key=lambda sample: abs(sample - guess))[:3]
        try:
            on_arc = _ImpedanceArc.through({sample: samples[sample] for sample in nearest}, guess).resonances()
        except np.linalg.LinAlgError:
            return None
        of_the_kind = [resonance for resonance in on_arc if is_series in (None, resonance.is_series)]
        resonance = min(of_the_kind, key=lambda resonance: abs(resonance.place - guess), default=None)
        if not resonance or abs(resonance.place / frequency - 1) > 2 * RESONANCE_REACH:
            return None
        guess = resonance.place
        is_series = resonance.is_series
        value = impedance(guess)
        samples[guess] = value
        if abs(value.imag) <= _TUNED * value.real:
            return resonance._replace(resistance=value.real)
    return None
