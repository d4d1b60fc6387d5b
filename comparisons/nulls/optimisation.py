"""The search for the drive that leaves the least field in a region.

What a place suffers for each watt radiated, as a function of the port currents, for any number of ports.

Both are Hermitian forms, JᴴAJ and JᴴPJ, so the best drive is the lowest eigenvector of A·J = μ·P·J.

The points and weights that give a mean over a sphere's volume.

The reactances on the auxiliaries that leave the least exposure for each watt radiated, with no second generator.

The search for the drive with the least cost, within a limit on how far it distorts the pattern. Neither is convex.

Two ports leave one complex number, which is searched all over. More ports are searched downhill from several starts.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from comparisons.nulls.excitation import MAIN
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError


def watts(form: Complex, currents: Complex) -> Real:
    """JᴴPJ, for base currents (..., port)."""
    return ((currents @ form.T) * currents.conj()).sum(axis=-1).real


def mean_square_form(field: Complex, weights: Real) -> Complex:
    """From a field (point, component, port), and the points' weights."""
    weighted = (field * np.sqrt(weights)[:, None, None]).reshape(-1, field.shape[-1])
    return weighted.conj().T @ weighted


@dataclass(frozen=True, eq=False)
class QuadraticForms:
    """Each (port, port). `exposure` is a mean square field, or a power absorbed, and `power` is that radiated."""

    exposure: Complex
    power: Complex

    def exposure_per_watt(self, currents: Complex) -> Real:
        """For base currents (..., port)."""
        return watts(self.exposure, currents) / watts(self.power, currents)

    def log_exposure(self, currents: Complex) -> float:
        """Per watt, for one drive: what a search goes down on."""
        return math.log(max(float(self.exposure_per_watt(currents)), 1e-300))

    @cached_property
    def modes(self) -> Complex:
        """As columns, drives that each radiate one watt, from the least exposure to the most."""
        from scipy.linalg import eigh

        return eigh(self.exposure, self.power)[1]

    @property
    def least(self) -> Complex:
        return self.modes[:, 0]

    def among(self, drives: Complex) -> "QuadraticForms":
        """For mixes of these drives, which are the columns."""
        return QuadraticForms(*(drives.conj().T @ form @ drives for form in (self.exposure, self.power)))


MAX_RADIUS = 1.0  # wavelengths


def check_radius(radius: float, wavelength: float) -> None:
    if not radius > 0:
        raise InputError(f"protect_radius = {radius:.6g} m: not positive; give a length above zero")
    if radius > MAX_RADIUS * wavelength:
        raise InputError(f"protect_radius = {radius:.6g} m: beyond the limit; use at most {MAX_RADIUS:g} wavelength")


def quarter_ball(radius: float, wavelength: float, to_wire: float) -> tuple[Real, Real]:
    """Gauss points (n, xyz) from the centre, with y, z > 0, and weights that sum to one.

    The nearest wire is `to_wire` from the centre.
    """
    order = 4 + math.ceil(8 * radius / wavelength + 4 * (radius / to_wire) ** 2)
    nodes, weights = np.polynomial.legendre.leggauss(order)
    unit = (nodes + 1) / 2
    r, cos, phi = np.meshgrid(unit, unit, (np.arange(2 * order) + 0.5) * np.pi / (2 * order), indexing="ij")
    sin = np.sqrt(1 - cos**2)
    points = radius * r[..., None] * np.stack([sin * np.cos(phi), sin * np.sin(phi), cos], axis=-1)
    volume = (r**2 * weights[:, None, None] * weights[:, None]).ravel()
    return points.reshape(-1, 3), volume / volume.sum()


def whole_ball(radius: float, wavelength: float, to_wire: float) -> tuple[Real, Real]:
    """The same, for fields that have no symmetry."""
    points, weights = quarter_ball(radius, wavelength, to_wire)
    quarters = [points * [1, y, z] for y in (1, -1) for z in (1, -1)]
    return np.concatenate(quarters), np.tile(weights, len(quarters)) / len(quarters)


_STARTS_A_PORT, _KEPT = 16, 4
_ROUNDS = 4
_OPEN = 1e9  # ohms


def passive_currents(impedance: Complex, reactances: Real) -> Complex:
    """For one ampere in the main radiator, and `reactances` (..., auxiliary) in ohms: (..., port)."""
    loops = impedance[1:, 1:] + 1j * reactances[..., None] * np.eye(len(impedance) - 1)
    induced = np.linalg.solve(loops, -impedance[1:, [MAIN]])[..., 0]
    return np.concatenate([np.ones((*induced.shape[:-1], 1)), induced], axis=-1)


def best_reactances(forms: QuadraticForms, impedance: Complex) -> Real:
    """One auxiliary's is exact. Several have many local minima, so each is set in turn, from seeded starts, and the
    most promising are then moved together. That goes by angles, X = R·tan θ from resonance, which span every value."""
    from scipy.optimize import minimize

    own = np.diag(impedance)[1:]
    if len(own) == 1:
        return _each_in_turn(forms, impedance, -own.imag)
    width = np.maximum(own.real, 1e-6 * np.abs(own))

    def reactances(angles: Real) -> Real:
        return width * np.tan(angles) - own.imag

    def level(ohms: Real) -> float:
        return forms.log_exposure(passive_currents(impedance, ohms))

    found = []
    for angles in np.random.default_rng(0).uniform(-np.pi / 2, np.pi / 2, (_STARTS_A_PORT * len(own), len(own))):
        ohms = reactances(angles)
        for _ in range(_ROUNDS):
            ohms = _each_in_turn(forms, impedance, ohms)
        found.append(ohms)
    polished = []
    for ohms in sorted(found, key=level)[:_KEPT]:
        best = minimize(lambda angles: level(reactances(angles)), np.arctan((ohms + own.imag) / width), method="BFGS")
        polished.append(_each_in_turn(forms, impedance, reactances(best.x)))
    return min([*polished, *found], key=level)


def _each_in_turn(forms: QuadraticForms, impedance: Complex, reactances: Real) -> Real:
    reactances = reactances.copy()
    for port in range(1, len(impedance)):
        reactances[port - 1] = _best_at(port, forms, impedance, reactances)
    return reactances


def _best_at(port: int, forms: QuadraticForms, impedance: Complex, reactances: Real) -> float:
    """With the other reactances as they are, this port and the main one are a two-port. A load jX gives it the currents
    (Z22 + jX, −Z21), a real mix of two fixed drives. So an eigenvector gives X, however narrow the useful window is."""
    loaded = impedance + np.diag(np.append(0, 1j * reactances))
    two, others = [MAIN, port], [each for each in range(1, len(impedance)) if each != port]
    following = np.zeros((len(impedance), 2), complex)  # All currents, for one ampere in each of the two.
    following[two] = np.eye(2)
    following[others] = -np.linalg.solve(loaded[np.ix_(others, others)], loaded[np.ix_(others, two)])
    z21, z22 = impedance[port] @ following
    at_resonance, far_from_resonance = [z22.real, -z21], [1j * abs(z21), 0]
    mixed = forms.among(following @ np.column_stack([at_resonance, far_from_resonance]))
    try:
        resonant_share, detuned_share = QuadraticForms(mixed.exposure.real, mixed.power.real).least.real
    except np.linalg.LinAlgError:  # Nothing couples to this port, so its load does nothing.
        return _OPEN
    if abs(z21 * detuned_share) >= _OPEN * abs(resonant_share):
        return _OPEN
    return float(abs(z21) * detuned_share / resonant_share - z22.imag)


Cost = Callable[[Complex], Real]  # Of base currents (..., port).
Distortions = Callable[[Complex], Real]  # Likewise, in dB, as (..., kind). A limit holds for the largest of them.

_POLAR = (np.geomspace(1e-3, 1e3, 61)[:, None] * np.exp(2j * np.pi * np.arange(60) / 60)).ravel()
_SQUARE = (np.linspace(-1, 1, 13)[:, None] + 1j * np.linspace(-1, 1, 13)).ravel()
_SLACK_DB = 1e-4  # Of a limit, for the search downhill.


class DriveSearch:
    """It works in the coordinates of the `forms`' modes, in which the cost is round. Drives are base currents."""

    def __init__(self, forms: QuadraticForms, distortions: Distortions) -> None:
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
