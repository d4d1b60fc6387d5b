"""Spherical waves about the sphere's centre: those that the wires excite, and the field of a sum of them.

The polar axis is y, so the wires lie on the equator, and φ runs from the side that faces them towards z. Currents that
are even in z then excite one wave for each 0 ≤ m ≤ n: TM with Y = P̄·sin mφ if n + m is even, and otherwise TE with
Y = P̄·cos mφ. Y is orthonormal, ν = √(n(n + 1)), Ψ = r∇Y/ν and Φ = r̂ × Ψ. Amplitudes are arrays (n − 1, m, port).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analytic.radiators import Complex, Real
from analytic.sphere.layers import Polarised, Radial

_NEGLIGIBLE = 1e-10
_OFF_THE_POLE = 1e-6  # radians
_NUMBERS_AT_ONCE = 2_000_000


class Legendre(NamedTuple):
    """P̄, dP̄/dθ and m·P̄/sin θ at one θ, each (n − 1, m)."""

    value: Real
    slope: Real
    turn: Real


def legendre(thetas: Real, orders: int) -> Iterator[Legendre]:
    """By recurrence, since SciPy's overflow beyond order 645."""
    n, m = np.ogrid[1 : orders + 1, : orders + 1]
    rise = np.sqrt((m < n) * (4 * n * n - 1) / np.maximum(n * n - m * m, 1))
    fall = np.divide(1, rise, out=np.zeros_like(rise), where=rise > 0)
    batches = 1 + len(thetas) * orders**2 // _NUMBERS_AT_ONCE
    for batch in np.array_split(np.clip(thetas, _OFF_THE_POLE, np.pi - _OFF_THE_POLE), min(batches, len(thetas))):
        cos, sin = np.cos(batch), np.sin(batch)
        table = np.zeros((len(batch), orders + 1, orders + 1))
        table[:, 0, 0] = 1 / np.sqrt(4 * np.pi)
        for order in range(1, orders + 1):
            two_below = fall[order - 2] * table[:, order - 2] if order > 1 else 0
            table[:, order] = rise[order - 1] * (cos[:, None] * table[:, order - 1] - two_below)
            table[:, order, order] = np.sqrt(1 + 0.5 / order) * sin * table[:, order - 1, order - 1]
        table[..., 1:] *= np.sqrt(2)
        for p, c, s in zip(table, cos, sin, strict=True):
            yield Legendre(p[1:], (n * c * p[1:] - (2 * n + 1) * fall * p[:-1]) / s, m * p[1:] / s)


def by_wave(values: Polarised) -> Complex:
    """Each wave's own of the two: (n − 1, m, 1)."""
    return np.where(_is_tm(len(values.te)), values.tm[:, None, None], values.te[:, None, None])


def projections(radial: Radial, phis: Real, moments: np.ndarray) -> Iterator[Complex]:
    """For each order, the reaction (m, column) of its waves with z-directed `moments` (point, column) on the equator.

    The points must come from the nearest to the furthest: the high orders do not reach the far ones.
    """
    orders = radial.te.shape[1]
    equator, m = next(legendre(np.array([np.pi / 2]), orders)), np.arange(orders + 1)[:, None]
    sines, cosines = np.sin(m * phis), np.cos(m * phis)
    along_r, along_phi = np.sin(phis)[:, None] * moments, np.cos(phis)[:, None] * moments
    for row, n in enumerate(range(1, orders + 1)):
        strength = np.abs(radial.te[:, row]) + np.abs(radial.tm[:, row])
        reach = np.flatnonzero(strength >= _NEGLIGIBLE * strength.max())[-1] + 1
        nu, tm, te = np.sqrt(n * (n + 1)), slice(n % 2, n + 1, 2), slice(1 - n % 2, n, 2)

        outward = _real_times(sines[tm, :reach], radial.tm_radial[:reach, row, None] * along_r[:reach])
        tm_around = _real_times(cosines[tm, :reach], radial.tm[:reach, row, None] * along_phi[:reach])
        te_around = _real_times(cosines[te, :reach], radial.te[:reach, row, None] * along_phi[:reach])
        reactions = np.zeros((orders + 1, moments.shape[1]), complex)
        reactions[tm] = equator.value[row, tm, None] * (nu * outward + m[tm] / nu * tm_around)
        reactions[te] = equator.slope[row, te, None] / nu * te_around
        yield reactions


class WaveSum:
    """The field of waves with these amplitudes, as its r, θ and φ parts."""

    def __init__(self, amplitudes: Complex) -> None:
        self.orders = len(amplitudes)
        n = np.arange(1, self.orders + 1)
        self._nu_squared = n * (n + 1)
        scaled, is_tm = amplitudes / np.sqrt(self._nu_squared)[:, None, None], _is_tm(self.orders)
        self._tm, self._te = scaled * is_tm, scaled * ~is_tm

    def on_grid(self, radial: Radial, thetas: Real, phis: Real) -> Complex:
        """(radius, θ, φ, part, port). The high orders die out under the skin, so the core takes fewer."""
        strength = np.abs(radial.te) + np.abs(radial.tm)
        is_felt = strength >= _NEGLIGIBLE * strength.max(axis=1, keepdims=True)
        needed = self.orders - is_felt[:, ::-1].argmax(axis=1)
        is_deep = needed < self.orders / 3
        field = np.empty((len(strength), len(thetas), len(phis), 3, self._tm.shape[-1]), complex)
        for row, angular in enumerate(legendre(thetas, self.orders)):
            for shell in filter(np.any, (is_deep, ~is_deep)):
                shortened = Radial(*(part[shell, : needed[shell].max()] for part in radial))
                field[shell, row] = self._on_cone(shortened, angular, phis)
        return field

    def at_points(self, radial: Radial, thetas: Real, phis: Real) -> Complex:
        """(point, part, port), where each point has its own row of `radial`."""
        fields = [
            self._on_cone(Radial(*(each[[point]] for each in radial)), angular, phis[[point]])[0, 0]
            for point, angular in enumerate(legendre(thetas, self.orders))
        ]
        return np.array(fields)

    def _on_cone(self, radial: Radial, angular: Legendre, phis: Real) -> Complex:
        orders = radial.te.shape[1]
        waves = slice(orders), slice(orders + 1)

        def over_orders(factors: Complex, amplitudes: Complex, legendres: Real) -> Complex:
            return np.tensordot(factors, amplitudes[waves] * legendres[waves][..., None], 1)

        outward = over_orders(radial.tm_radial * self._nu_squared[:orders], self._tm, angular.value)
        polar = over_orders(radial.tm, self._tm, angular.slope) + over_orders(radial.te, self._te, angular.turn)
        around = over_orders(radial.tm, self._tm, angular.turn) + over_orders(radial.te, self._te, angular.slope)
        turns = phis[:, None] * np.arange(orders + 1)
        sines, cosines = np.sin(turns), np.cos(turns)
        parts = [_real_times(sines, outward), _real_times(sines, polar), _real_times(cosines, around)]
        return np.stack(parts, axis=-2)


def angles(offsets: Real) -> tuple[Real, Real]:
    """θ and φ of offsets (..., xyz) from the centre."""
    x, y, z = np.moveaxis(offsets, -1, 0)
    return np.arctan2(np.hypot(x, z), y), np.arctan2(z, -x)


def unit_vectors(thetas: Real, phis: Real) -> Real:
    """r̂, θ̂ and φ̂: (..., part, xyz)."""
    thetas, phis = np.broadcast_arrays(thetas, phis)
    outward = np.stack([-np.sin(thetas) * np.cos(phis), np.cos(thetas), np.sin(thetas) * np.sin(phis)], axis=-1)
    around = np.stack([np.sin(phis), np.zeros_like(phis), np.cos(phis)], axis=-1)
    return np.stack([outward, np.cross(around, outward), around], axis=-2)


def _is_tm(orders: int) -> np.ndarray:
    n, m = np.ogrid[1 : orders + 1, : orders + 1]
    return ((n + m) % 2 == 0)[..., None]


def _real_times(real: Real, other: Complex) -> Complex:
    """A matrix product, at half the cost of taking both as complex."""
    return (real @ np.ascontiguousarray(other).view(float)).view(complex)
