"""The drive that minimises mean |E|² over a sphere at fixed radiated power, with or without a ripple limit.

Both are Hermitian forms of the base currents, JᴴAJ and JᴴPJ, so the best drive is the lowest eigenvector
of A·J = μ·P·J. A ripple limit is not convex, and is met by a search over the one complex number left.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import eigh

from comparisons.inputs.scenario import Scenario
from comparisons.nulls.cost import horizon, ripple, watts
from comparisons.nulls.drives import Bench
from comparisons.nulls.search import RatioSearch
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError

MAX_RADIUS = 1.0  # wavelengths


@dataclass(frozen=True, eq=False)
class Forms:
    """One geometry's mean |E|² and radiated power as (port, port) forms, and its horizon pattern (φ, port)."""

    exposure: Complex
    power: Complex
    pattern: Complex

    def exposure_per_watt(self, currents: Complex) -> Real:
        """For base currents (..., port)."""
        return watts(self.exposure, currents) / watts(self.power, currents)

    def best(self, max_ripple: float | None = None) -> complex | None:
        """The best J2/J1, or None if no drive keeps the ripple within `max_ripple` dB."""
        free = self._modes[:, 0]
        if max_ripple is None or ripple(self.pattern, free) <= max_ripple:
            return complex(free[1] / free[0])
        return self._search.best(self.exposure_per_watt, max_ripple)

    @property
    def least_ripple(self) -> float:
        return self._search.least_ripple

    @cached_property
    def _modes(self) -> Complex:
        return eigh(self.exposure, self.power)[1]

    @cached_property
    def _search(self) -> RatioSearch:
        return RatioSearch(self._modes, self.pattern)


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
