"""The drive that minimises mean |E|² over a sphere at fixed radiated power, with or without a ripple limit.

Both are Hermitian forms of the base currents, JᴴAJ and JᴴPJ, so the best drive is the lowest eigenvector
of A·J = μ·P·J. A ripple limit is not convex, and is met by a search over the one complex number left.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import eigh

from comparisons.errors import InputError
from comparisons.inputs.scenario import Scenario
from comparisons.nulls.cost import horizon, ripple
from comparisons.nulls.drives import Bench
from comparisons.pairs.building import Complex, Real

MAX_RADIUS = 1.0  # wavelengths

_POLAR = (np.geomspace(1e-3, 1e3, 61)[:, None] * np.exp(2j * np.pi * np.arange(60) / 60)).ravel()
_SQUARE = (np.linspace(-1, 1, 13)[:, None] + 1j * np.linspace(-1, 1, 13)).ravel()


@dataclass(frozen=True, eq=False)
class Forms:
    """One geometry's mean |E|² and radiated power as (port, port) forms, and its horizon pattern (φ, port)."""

    exposure: Complex
    power: Complex
    pattern: Complex

    def exposure_per_watt(self, currents: Complex) -> Real:
        """For base currents (..., port)."""
        top, bottom = (
            ((currents @ form.T) * currents.conj()).sum(axis=-1).real for form in (self.exposure, self.power)
        )
        return top / bottom

    def best(self, max_ripple: float | None = None) -> complex | None:
        """The best J2/J1, or None if no drive keeps the ripple within `max_ripple` dB."""
        free = self._modes[:, 0]
        if max_ripple is None or ripple(self.pattern, free) <= max_ripple:
            return complex(free[1] / free[0])

        def score(currents: Complex, ripples: Real | None = None) -> Real:
            ripples = ripple(self.pattern, currents) if ripples is None else ripples
            return np.where(ripples <= max_ripple, self.exposure_per_watt(currents), np.inf)

        candidates, ripples = self._candidates
        scores = score(candidates, ripples)
        if np.isinf(scores.min()):
            return None
        # In the eigenvectors' coordinates the exposure depends only on the distance from the free optimum.
        mix = np.linalg.solve(self._modes, candidates[scores.argmin()])
        found = self._modes @ [1, _zoom(lambda t: score(_pairs(t) @ self._modes.T), mix[1] / mix[0])]
        return complex(found[1] / found[0])

    @property
    def least_ripple(self) -> float:
        return float(self._candidates[1].min())

    @cached_property
    def _modes(self) -> Complex:
        return eigh(self.exposure, self.power)[1]

    @cached_property
    def _candidates(self) -> tuple[Complex, Real]:
        """Drives all over, in plain and in eigenvector coordinates, the smoothest among them, and their ripples."""
        drives = np.concatenate([_pairs(_POLAR), _pairs(_POLAR) @ self._modes.T])
        ripples = ripple(self.pattern, drives)
        start = _POLAR[ripples[: len(_POLAR)].argmin()]
        smoothest = _pairs(np.array([_zoom(lambda r: ripple(self.pattern, _pairs(r)), start)]))
        return np.concatenate([drives, smoothest]), np.append(ripples, ripple(self.pattern, smoothest))


def check_sphere(scenario: Scenario, radius: float) -> None:
    room = scenario.null_distance - scenario.aux_radius
    if not radius > 0:
        raise InputError(f"protect_radius = {radius:.6g} m: not positive; give a length above zero")
    if radius >= room:
        raise InputError(
            f"protect_radius = {radius:.6g} m: the sphere cuts the auxiliary wire; keep it under {room:.4g} m"
        )
    if radius > MAX_RADIUS * scenario.wavelength:
        raise InputError(f"protect_radius = {radius:.6g} m: beyond the limit; use at most {MAX_RADIUS:g} wavelength")


def sphere_points(scenario: Scenario, radius: float) -> tuple[Real, Real]:
    """Gauss points (n, 3) in the quarter of the sphere with y, z > 0, which the rest mirrors, and weights
    that sum to one. Over ground this is the mean over the half above it."""
    order = 4 + math.ceil(8 * radius / scenario.wavelength + 4 * (radius / scenario.null_distance) ** 2)
    nodes, weights = np.polynomial.legendre.leggauss(order)
    unit = (nodes + 1) / 2
    r, cos, phi = np.meshgrid(unit, unit, (np.arange(2 * order) + 0.5) * np.pi / (2 * order), indexing="ij")
    sin = np.sqrt(1 - cos**2)
    points = radius * r[..., None] * np.stack([sin * np.cos(phi), sin * np.sin(phi), cos], axis=-1)
    volume = (r**2 * weights[:, None, None] * weights[:, None]).ravel()
    return points.reshape(-1, 3) + scenario.compensation_point, volume / volume.sum()


def exposure_form(field: Complex, weights: Real) -> Complex:
    """From E (point, xyz, port)."""
    return np.einsum("n,nci,ncj->ij", weights, field.conj(), field)


def nec_forms(bench: Bench, radius: float) -> tuple[Forms, float]:
    """The pair's forms in NEC, and the exposure per watt of the main radiator alone."""
    points, weights = sphere_points(bench.scenario, radius)
    pair, alone = (exposure_form(solution.near_field(points), weights) for solution in (bench.pair, bench.alone))
    if not (np.isfinite(pair).all() and np.isfinite(alone).all()):
        raise InputError(
            f"protect_radius = {radius:.6g} m: the sphere comes within one segment of a wire, "
            "where NEC's field does not hold; make it smaller"
        )
    forms = Forms(pair, bench.pair.radiated_power, horizon(bench))
    return forms, float(alone[0, 0].real / bench.alone.radiated_power[0, 0].real)


def _pairs(second: Complex) -> Complex:
    return np.stack([np.ones_like(second), second], axis=-1)


def _zoom(score: Callable[[Complex], Real], start: complex) -> complex:
    """Shrinking, turning grids around the best point so far, which is always among them."""
    best, size = start, 0.4 * abs(start)
    for turn in range(32):
        points = best + size * np.exp(1j * turn) * _SQUARE
        best, size = points[score(points).argmin()], size * 0.72
    return best
