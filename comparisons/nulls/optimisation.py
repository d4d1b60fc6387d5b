"""The search for the drive that leaves the least field in a region, for any number of ports.

A region's exposure (its mean square field, or the power that it absorbs) and the radiated power are both Hermitian
forms of the base currents J: JᴴAJ and JᴴPJ. So the drive with the least exposure for each watt radiated is the lowest
eigenvector of

    A·J = μ·P·J

Two further problems are not convex: the best passive reactances on several auxiliaries, and the best drive within a
limit on how far it distorts the pattern. Two ports leave only one complex number, which is searched all over. More
ports are searched downhill from several starts.

A drive here is an array of base currents in peak amperes, with the port on the last axis and the main radiator first.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from comparisons.nulls.excitation import MAIN
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError

MAX_RADIUS = 1.0  # Of a protected sphere, in wavelengths.

_STARTS_PER_AUXILIARY = 16  # Random sets of reactances from which the passive search starts.
_PASSES = 4  # Over all the auxiliaries, from each start.
_STARTS_REFINED = 4  # The most promising, whose reactances are then moved together.
_OPEN_CIRCUIT = 1e9  # The reactance in ohms that stands for an open port.

# Complex ratios all over: six decades of magnitude, at every 6° of phase.
_POLAR_GRID = (np.geomspace(1e-3, 1e3, 61)[:, None] * np.exp(2j * np.pi * np.arange(60) / 60)).ravel()
# Complex offsets round a point, which include zero.
_SQUARE_GRID = (np.linspace(-1, 1, 13)[:, None] + 1j * np.linspace(-1, 1, 13)).ravel()
_SLACK_DB = 1e-4  # The search downhill aims so far inside a limit, in order to end within it.

Cost = Callable[[Complex], Real]  # Of base currents (..., port).
Distortions = Callable[[Complex], Real]  # Of base currents, in dB, as (..., kind). A limit holds for the largest kind.


def watts(form: Complex, currents: Complex) -> Real:
    """Return JᴴPJ for a Hermitian form P (port, port) and base currents J (..., port): watts, if P is a power."""
    return ((currents @ form.T) * currents.conj()).sum(axis=-1).real


def mean_square_form(field: Complex, weights: Real) -> Complex:
    """Return the form (port, port) of the weighted mean square of a field per ampere (point, component, port)."""
    weighted = (field * np.sqrt(weights)[:, None, None]).reshape(-1, field.shape[-1])
    return weighted.conj().T @ weighted


def current_ratio(currents: Complex) -> complex:
    """Return J2/J1 from a pair's base currents."""
    main, auxiliary = currents
    return complex(auxiliary / main)


@dataclass(frozen=True, eq=False)
class QuadraticForms:
    """A region's exposure and the radiated power, as Hermitian forms (port, port) of the base currents."""

    exposure: Complex  # A: a mean square field, or a power absorbed.
    power: Complex  # P: the power radiated.

    def exposure_per_watt(self, currents: Complex) -> Real:
        """Return the exposure for each watt radiated, for base currents (..., port)."""
        return watts(self.exposure, currents) / watts(self.power, currents)

    def log_exposure(self, currents: Complex) -> float:
        """Return the logarithm of one drive's exposure per watt, which is what the searches minimise."""
        return math.log(max(float(self.exposure_per_watt(currents)), 1e-300))

    @cached_property
    def modes(self) -> Complex:
        """The eigenvectors as columns: drives that each radiate one watt, from the least exposure to the most."""
        from scipy.linalg import eigh

        _, eigenvectors = eigh(self.exposure, self.power)
        return eigenvectors

    @property
    def least(self) -> Complex:
        """The drive with the least exposure for each watt."""
        return self.modes[:, 0]

    def among(self, drives: Complex) -> "QuadraticForms":
        """Return the forms of the coefficients with which the columns of `drives` (port, drive) are combined."""
        return QuadraticForms(
            exposure=drives.conj().T @ self.exposure @ drives, power=drives.conj().T @ self.power @ drives
        )


# The mean over a sphere's volume


def check_radius(radius: float, wavelength: float) -> None:
    """Refuse a protected sphere whose radius in metres is not positive, or is over `MAX_RADIUS`."""
    if not radius > 0:
        raise InputError(f"protect_radius = {radius:.6g} m: not positive; give a length above zero")
    if radius > MAX_RADIUS * wavelength:
        raise InputError(f"protect_radius = {radius:.6g} m: beyond the limit; use at most {MAX_RADIUS:g} wavelength")


def quarter_ball(radius: float, wavelength: float, to_wire: float) -> tuple[Real, Real]:
    """Return Gauss points (point, xyz) in the quarter of a ball with y, z > 0, and weights that sum to one.

    The points are in metres from the centre. Their number grows with the radius in wavelengths, and with the nearness
    of the nearest wire, which is `to_wire` metres from the centre.
    """
    order = 4 + math.ceil(8 * radius / wavelength + 4 * (radius / to_wire) ** 2)
    nodes, weights = np.polynomial.legendre.leggauss(order)
    unit_nodes = (nodes + 1) / 2  # From 0 to 1.
    azimuths = (np.arange(2 * order) + 0.5) * np.pi / (2 * order)
    r, cos_theta, phi = np.meshgrid(unit_nodes, unit_nodes, azimuths, indexing="ij")
    sin_theta = np.sqrt(1 - cos_theta**2)
    directions = np.stack([sin_theta * np.cos(phi), sin_theta * np.sin(phi), cos_theta], axis=-1)
    points = radius * r[..., None] * directions
    volumes = (r**2 * weights[:, None, None] * weights[:, None]).ravel()
    return points.reshape(-1, 3), volumes / volumes.sum()


def whole_ball(radius: float, wavelength: float, to_wire: float) -> tuple[Real, Real]:
    """Return the points and weights of `quarter_ball` in all four quarters, for fields that have no symmetry."""
    points, weights = quarter_ball(radius, wavelength, to_wire)
    quarters = [points * [1, y_sign, z_sign] for y_sign in (1, -1) for z_sign in (1, -1)]
    return np.concatenate(quarters), np.tile(weights, len(quarters)) / len(quarters)


# Passive auxiliaries, which need no second generator


def passive_currents(impedance: Complex, reactances: Real) -> Complex:
    """Return the base currents (..., port) for 1 A in the main radiator, with `reactances` (..., auxiliary) in ohms."""
    loaded = impedance[1:, 1:] + 1j * reactances[..., None] * np.eye(len(impedance) - 1)
    induced = np.linalg.solve(loaded, -impedance[1:, [MAIN]])[..., 0]
    return np.concatenate([np.ones((*induced.shape[:-1], 1)), induced], axis=-1)


def best_reactances(forms: QuadraticForms, impedance: Complex) -> Real:
    """Return the ohms on each auxiliary that leave the least exposure for each watt radiated.

    For one auxiliary the answer is exact. Several have many local minima, so each is tuned in turn, from seeded
    starts, and the most promising sets are then moved together. The starts and that move go by angles θ, with
    X = R·tan θ from resonance, since those span every reactance.
    """
    from scipy.optimize import minimize

    self_impedances = np.diag(impedance)[1:]
    auxiliaries = len(self_impedances)
    if auxiliaries == 1:
        return _tune_in_turn(forms, impedance, -self_impedances.imag)
    resonance_width = np.maximum(self_impedances.real, 1e-6 * np.abs(self_impedances))

    def reactances_at(angles: Real) -> Real:
        return resonance_width * np.tan(angles) - self_impedances.imag

    def log_exposure(reactances: Real) -> float:
        return forms.log_exposure(passive_currents(impedance, reactances))

    starts = np.random.default_rng(0).uniform(-np.pi / 2, np.pi / 2, (_STARTS_PER_AUXILIARY * auxiliaries, auxiliaries))
    tuned = []
    for start in starts:
        reactances = reactances_at(start)
        for _ in range(_PASSES):
            reactances = _tune_in_turn(forms, impedance, reactances)
        tuned.append(reactances)

    refined = []
    for reactances in sorted(tuned, key=log_exposure)[:_STARTS_REFINED]:
        start = np.arctan((reactances + self_impedances.imag) / resonance_width)
        minimum = minimize(lambda angles: log_exposure(reactances_at(angles)), start, method="BFGS")
        refined.append(_tune_in_turn(forms, impedance, reactances_at(minimum.x)))
    return min([*refined, *tuned], key=log_exposure)


def _tune_in_turn(forms: QuadraticForms, impedance: Complex, reactances: Real) -> Real:
    """Return the reactances after one pass in which each auxiliary's is set to its best, given the others."""
    reactances = reactances.copy()
    for port in range(1, len(impedance)):
        reactances[port - 1] = _best_reactance_at(port, forms, impedance, reactances)
    return reactances


def _best_reactance_at(port: int, forms: QuadraticForms, impedance: Complex, reactances: Real) -> float:
    """Return the best load in ohms for one auxiliary, while the others keep their `reactances`.

    The main port (1) and this one (2) then make a two-port. A load jX asks for Z21·J1 + (Z22 + jX)·J2 = 0, so with
    Z22 = R22 + jX22 the two currents are in proportion to

        (Z22 + jX, −Z21) = (R22, −Z21) + t·(j|Z21|, 0),   where t = (X + X22) / |Z21|.

    The first term is the drive at resonance, and the second is that with the port open. Every load gives a real
    combination of these two, so the lowest eigenvector of a real 2 × 2 problem gives t, and with it X. No scan is
    needed, however narrow the window of useful reactances is.
    """
    all_currents = _currents_of_two_port(port, impedance, reactances)
    z21, z22 = impedance[port] @ all_currents
    at_resonance = [z22.real, -z21]
    open_circuited = [1j * abs(z21), 0]
    combined = forms.among(all_currents @ np.column_stack([at_resonance, open_circuited]))
    with_real_weights = QuadraticForms(combined.exposure.real, combined.power.real)
    try:
        resonant_weight, open_weight = with_real_weights.least.real  # t is the second over the first.
    except np.linalg.LinAlgError:  # Nothing couples to this port, so its load does nothing.
        return _OPEN_CIRCUIT
    if abs(z21 * open_weight) >= _OPEN_CIRCUIT * abs(resonant_weight):
        return _OPEN_CIRCUIT
    return float(abs(z21) * open_weight / resonant_weight - z22.imag)


def _currents_of_two_port(port: int, impedance: Complex, reactances: Real) -> Complex:
    """Return every port's current (port, 2) for one ampere in the main port, and for one ampere in this `port`.

    In each column the other of those two is open, and the remaining auxiliaries end in their `reactances`.
    """
    loaded = impedance + np.diag(np.append(0, 1j * reactances))
    fed = [MAIN, port]
    passive = [other for other in range(1, len(impedance)) if other != port]
    currents = np.zeros((len(impedance), 2), complex)
    currents[fed] = np.eye(2)
    currents[passive] = -np.linalg.solve(loaded[np.ix_(passive, passive)], loaded[np.ix_(passive, fed)])
    return currents


# Driven auxiliaries, within a limit on the pattern's distortion


class DriveSearch:
    """The search for the drive with the least cost, within a limit in dB on how far it distorts the pattern.

    It moves in the coefficients of the `forms`' modes, in which the cost is well scaled in every direction. The drives
    that it takes and returns are base currents.
    """

    def __init__(self, forms: QuadraticForms, distortions: Distortions) -> None:
        self.forms = forms
        self._distortions = distortions

    def distortion(self, currents: Complex) -> Real:
        """Return the largest distortion in dB, for base currents (..., port)."""
        return self._distortions(currents).max(axis=-1)

    @property
    def least_distortion(self) -> float:
        """The least distortion in dB that any drive of two ports has."""
        _, distortion = self._trial_drives
        return float(distortion.min())

    def least(self, limit: float | None = None, starts: Sequence[Complex] = ()) -> Complex | None:
        """Return the drive with the least exposure for each watt within `limit` dB, or None if none is found.

        `starts` are drives that may be near it, for the search with more than two ports.
        """
        unconstrained = self.forms.least
        if limit is None or self.distortion(unconstrained) <= limit:
            return unconstrained
        if len(unconstrained) == 2:
            return self.best(self.forms.exposure_per_watt, limit)
        minima = [self._downhill(start, limit) for start in (unconstrained, *starts)]
        allowed = [drive for drive in (*minima, *starts) if self.distortion(drive) <= limit]
        return min(allowed, key=lambda drive: float(self.forms.exposure_per_watt(drive)), default=None)

    def best(self, cost: Cost, limit: float | None) -> Complex | None:
        """Return the drive of two ports with the least of any `cost`, or None if no drive keeps within the limit."""
        modes = self.forms.modes

        def score(currents: Complex, distortion: Real | None = None) -> Real:
            """Return the cost, or infinity beyond the limit. The distortion may be known already."""
            if limit is None:
                return cost(currents)
            if distortion is None:
                distortion = self.distortion(currents)
            return np.where(distortion <= limit, cost(currents), np.inf)

        drives: Complex
        if limit is None:
            drives = _one_and(_POLAR_GRID) @ modes.T
            scores = score(drives)
        else:
            drives, distortion = self._trial_drives
            scores = score(drives, distortion)
        if np.isinf(scores.min()):
            return None
        first_mode, second_mode = np.linalg.solve(modes, drives[scores.argmin()])
        mode_ratio = _zoom(lambda ratios: score(_one_and(ratios) @ modes.T), second_mode / first_mode)
        return modes @ [1, mode_ratio]

    def polished(self, cost: Cost, near_best: Complex, limit: float | None) -> Complex:
        """Return a drive of two ports, refined by Nelder–Mead on a dearer `cost` that takes one drive at a time."""
        from scipy.optimize import minimize

        first_mode, second_mode = np.linalg.solve(self.forms.modes, near_best)

        def drive(move: Real) -> Complex:
            """Return the drive after a relative move (real, imaginary) in the ratio of the two modes."""
            return self.forms.modes @ [1, second_mode / first_mode * (1 + complex(*move))]

        def score(move: Real) -> float:
            is_allowed = limit is None or self.distortion(drive(move)) <= limit + 1e-9
            return float(np.log(cost(drive(move)))) if is_allowed else np.inf

        options = {"initial_simplex": 0.05 * np.eye(3, 2, -1), "xatol": 1e-3, "fatol": 1e-4, "maxfev": 150}
        return drive(minimize(score, np.zeros(2), method="Nelder-Mead", options=options).x)

    @cached_property
    def _trial_drives(self) -> tuple[Complex, Real]:
        """Drives of two ports all over (drive, port), and the distortion of each.

        They are a grid of current ratios, a grid of the modes' ratios, and the drive with the least distortion.
        """
        drives = np.concatenate([_one_and(_POLAR_GRID), _one_and(_POLAR_GRID) @ self.forms.modes.T])
        distortion = self.distortion(drives)
        start = _POLAR_GRID[distortion[: len(_POLAR_GRID)].argmin()]
        mildest_ratio = _zoom(lambda ratios: self.distortion(_one_and(ratios)), start)
        mildest = _one_and(np.array([mildest_ratio]))
        return np.concatenate([drives, mildest]), np.append(distortion, self.distortion(mildest))

    def _downhill(self, start: Complex, limit: float) -> Complex:
        """Return the local minimum that SLSQP reaches from `start`, which may yet be beyond the limit.

        The unknowns are the real and imaginary parts of the modes' coefficients.
        """
        from scipy.optimize import minimize

        def drive(unknowns: Real) -> Complex:
            return self.forms.modes @ unknowns.view(complex)

        def log_exposure(unknowns: Real) -> float:
            return self.forms.log_exposure(drive(unknowns))

        def headroom_db(unknowns: Real) -> Real:
            return limit - _SLACK_DB - self._distortions(drive(unknowns))

        coefficients = np.linalg.solve(self.forms.modes, start).astype(complex)
        initial = (coefficients / np.linalg.norm(coefficients)).view(float)
        within_limit = {"type": "ineq", "fun": headroom_db}
        one_watt = {"type": "eq", "fun": lambda unknowns: unknowns @ unknowns - 1}
        minimum = minimize(
            log_exposure, initial, method="SLSQP", constraints=[within_limit, one_watt], options={"maxiter": 200}
        )
        return drive(minimum.x)


def _one_and(ratios: Complex) -> Complex:
    """Return the vector (1, ratio) for each ratio, as (..., 2)."""
    return np.stack([np.ones_like(ratios), ratios], axis=-1)


def _zoom(score: Callable[[Complex], Real], start: complex) -> complex:
    """Return the complex number near `start` with the least score.

    Shrinking, turning grids are laid round the best point so far, which is always among their points.
    """
    best = start
    half_side = 0.4 * abs(start)
    for turn in range(32):
        points = best + half_side * np.exp(1j * turn) * _SQUARE_GRID
        best = points[score(points).argmin()]
        half_side = half_side * 0.72
    return best
