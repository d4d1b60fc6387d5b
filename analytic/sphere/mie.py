"""The Mie series of a layered, lossy sphere.

The Riccati–Bessel functions ψ = z·jₙ(z) and ξ = z·hₙ⁽²⁾(z), as logarithms and logarithmic derivatives.

A wire near the sphere needs hundreds of orders, where the functions themselves overflow. Only ratios are ever used.

The sphere, and how each order of spherical wave passes through its layers.

A wave's radial function is u(r). Its field is u/kr·Φ if it is TE, and (u′/kr·Ψ + u/(kr)²·νY·r̂)/ε if it is TM, where
the prime is d/d(kr) with the k of air. Across a surface u is continuous, and so is u′ (TE) or u′/ε (TM).

Spherical waves about the sphere's centre: those that the wires excite, and the field of a sum of them.

The polar axis is y, so the wires lie on the equator, and φ runs from the side that faces them towards z. Currents that
are even in z then excite one wave for each 0 ≤ m ≤ n: TM with Y = P̄·sin mφ if n + m is even, and otherwise TE with
Y = P̄·cos mφ. Y is orthonormal, ν = √(n(n + 1)), Ψ = r∇Y/ν and Φ = r̂ × Ψ. Amplitudes are arrays (n − 1, m, port).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytic.radiators import SPEED_OF_LIGHT, Complex, Real, chunks


class Riccati(NamedTuple):
    """Each is (..., order), for n = 1, 2, …"""

    log_psi: Complex
    log_xi: Complex
    d1: Complex  # ψ′/ψ
    d3: Complex  # ξ′/ξ


def riccati(argument: ArrayLike, orders: int) -> Riccati:
    z = np.asarray(argument, complex)
    d1, d3, steps = (np.empty((*z.shape, orders), complex) for _ in range(3))

    # ψ falls with n, so its recurrence is stable only downwards, from well above both n and |z|.
    size = float(np.abs(z).max())
    above = np.zeros_like(z)
    for n in range(int(max(orders, size + 8 * size ** (1 / 3))) + 30, 0, -1):
        if n <= orders:
            d1[..., n - 1] = above
        above = n / z - 1 / (above + n / z)

    below = np.full_like(z, -1j)
    for n in range(1, orders + 1):
        steps[..., n - 1] = step = n / z - below  # ξₙ/ξₙ₋₁
        d3[..., n - 1] = below = 1 / step - n / z
    log_xi = 1j * (np.pi / 2 - z[..., None]) + np.log(steps).cumsum(axis=-1)
    log_psi = np.log(-1j / (d3 - d1)) - log_xi  # The Wronskian, which holds even where sin z vanishes.
    return Riccati(log_psi, log_xi, d1, d3)


WAVE_IMPEDANCE = 4e-7 * np.pi * SPEED_OF_LIGHT


class Layer(NamedTuple):
    """Out to `radius` in metres; a relative permittivity, and a conductivity in S/m."""

    radius: float
    permittivity: float
    conductivity: float

    def refractive_index(self, wavenumber: float) -> complex:
        return complex(self.permittivity, -self.conductivity * WAVE_IMPEDANCE / wavenumber) ** 0.5


@dataclass(frozen=True)
class Sphere:
    """Centred at (x, 0, 0), with its `layers` from the inside out. Those that conduct are tissue, of one `density`."""

    x: float
    layers: Sequence[Layer]
    density: float = 1000.0  # kg/m³

    def __post_init__(self) -> None:
        radii = [0.0, *(layer.radius for layer in self.layers)]
        if not (self.layers and all(inner < outer for inner, outer in pairwise(radii))):
            raise ValueError("give the layers from the inside out, with radii that rise")
        if not all(layer.permittivity > 0 and layer.conductivity >= 0 for layer in self.layers):
            raise ValueError("a layer's permittivity must be positive, and its conductivity not negative")

    @property
    def radius(self) -> float:
        return self.layers[-1].radius

    def inner_radius(self, layer: int) -> float:
        return self.layers[layer - 1].radius if layer else 0.0


class RadialFunctions(NamedTuple):
    """What multiplies Φ in a TE wave, and Ψ and νY·r̂ in a TM wave. Each is (radius, order)."""

    te: Complex
    tm: Complex
    tm_radial: Complex

    @classmethod
    def in_air(cls, kr: Real, u: Complex, logarithmic_slope: Complex) -> "RadialFunctions":
        over_kr = u / kr[:, None]
        return cls(over_kr, over_kr * logarithmic_slope, over_kr / kr[:, None])


class TeTm(NamedTuple):
    """A value for each order of either kind of wave."""

    te: Complex
    tm: Complex


class _Wave(NamedTuple):
    """In one layer u = ψ·(1 + share·ξ/ψ, over that ξ/ψ at its `inner` surface)·exp(log_scale)."""

    inner: Riccati | None
    share: Complex
    log_scale: Complex

    def at(self, functions: Riccati) -> tuple[Complex, Complex]:
        """ln u, and u′/u with respect to the layer's own argument."""
        log_u = functions.log_psi + self.log_scale
        if self.inner is None:
            return log_u, functions.d1
        mix = self.share * np.exp(functions.log_xi - self.inner.log_xi - functions.log_psi + self.inner.log_psi)
        return log_u + np.log(1 + mix), (functions.d1 + mix * functions.d3) / (1 + mix)


class MieCoefficients:
    """The sphere at one wavenumber, for the orders 1 to `orders`.

    An incident wave ψ(kr)·ξ(ka) leaves u = −j·`transmitted` on the surface, and scatters `scattered`·ξ(kr)/ξ(ka).
    """

    def __init__(self, sphere: Sphere, wavenumber: float, orders: int) -> None:
        self.sphere, self.wavenumber, self.orders = sphere, wavenumber, orders
        self.surface = air = riccati(wavenumber * sphere.radius, orders)
        self._te, te_load = self._carry_outwards(is_tm=False)
        self._tm, tm_load = self._carry_outwards(is_tm=True)
        loads = (te_load, tm_load)
        self.transmitted = TeTm(*(1 / (air.d3 - load) for load in loads))
        self.scattered = TeTm(*(1j * (air.d1 - load) / ((air.d3 - air.d1) * (air.d3 - load)) for load in loads))
        self.absorbed = TeTm(*(load.imag / np.abs(air.d3 - load) ** 2 for load in loads))

    def outgoing(self, radii: Real) -> RadialFunctions:
        """u = ξ(kr)/ξ(ka)."""
        kr = self.wavenumber * radii
        functions = riccati(kr, self.orders)
        return RadialFunctions.in_air(kr, np.exp(functions.log_xi - self.surface.log_xi), functions.d3)

    def inside(self, layer: int, radii: Real) -> RadialFunctions:
        """With u = 1 on the sphere's surface."""
        index, kr = self.sphere.layers[layer].refractive_index(self.wavenumber), self.wavenumber * radii[:, None]
        functions = riccati(index * self.wavenumber * radii, self.orders)
        log_te, _ = self._te[layer].at(functions)
        log_tm, slope = self._tm[layer].at(functions)
        tm = np.exp(log_tm) / kr
        return RadialFunctions(np.exp(log_te) / kr, tm * slope / index, tm / (index**2 * kr))

    def _carry_outwards(self, is_tm: bool) -> tuple[list[_Wave], Complex]:
        """The wave in each layer, and u′/u (TE) or u′/εu (TM) on the sphere's surface."""
        k, waves = self.wavenumber, []
        log_u = load = nothing = np.zeros(self.orders, complex)
        for number, layer in enumerate(self.sphere.layers):
            index = layer.refractive_index(k)
            weight = 1 / index if is_tm else index
            wave = _Wave(None, nothing, nothing)
            if number:
                inner = riccati(index * k * self.sphere.inner_radius(number), self.orders)
                wave = _Wave(inner, (load / weight - inner.d1) / (inner.d3 - load / weight), nothing)
                wave = wave._replace(log_scale=log_u - wave.at(inner)[0])
            log_u, slope = wave.at(riccati(index * k * layer.radius, self.orders))
            load = weight * slope
            waves.append(wave)
        return [wave._replace(log_scale=wave.log_scale - log_u) for wave in waves], load


_NEGLIGIBLE = 1e-10
_OFF_THE_POLE = 1e-6  # radians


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
    for piece in chunks(len(thetas), orders**2):
        batch = np.clip(thetas[piece], _OFF_THE_POLE, np.pi - _OFF_THE_POLE)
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


def by_wave(values: TeTm) -> Complex:
    """Each wave's own of the two: (n − 1, m, 1)."""
    return np.where(_is_tm(len(values.te)), values.tm[:, None, None], values.te[:, None, None])


def projections(radial: RadialFunctions, phis: Real, moments: np.ndarray) -> Iterator[Complex]:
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


class _Turns(NamedTuple):
    """sin mφ and cos mφ, each (φ, m)."""

    sines: Real
    cosines: Real

    @classmethod
    def at(cls, phis: Real, orders: int) -> "_Turns":
        turns = phis[:, None] * np.arange(orders + 1)
        return cls(np.sin(turns), np.cos(turns))


class WaveSum:
    """The field of waves with these amplitudes, as its r, θ and φ parts."""

    def __init__(self, amplitudes: Complex) -> None:
        self.orders = len(amplitudes)
        n = np.arange(1, self.orders + 1)
        self._nu_squared = n * (n + 1)
        # An order's waves are TM and TE by turns, so each of these four kinds fills a quarter of (n − 1, m).
        scaled = amplitudes / np.sqrt(self._nu_squared)[:, None, None]
        self._quarters = {(row, m): scaled[row::2, m::2].copy() for row in (0, 1) for m in (0, 1)}
        self._ports = amplitudes.shape[-1]

    def on_cones(self, radial: RadialFunctions, thetas: Real, phis: Real) -> Iterator[Complex]:
        """For each θ: (radius, φ, part, port). The high orders die out under the skin, so the core takes fewer."""
        strength = np.abs(radial.te) + np.abs(radial.tm)
        is_felt = strength >= _NEGLIGIBLE * strength.max(axis=1, keepdims=True)
        needed = self.orders - is_felt[:, ::-1].argmax(axis=1)
        is_deep = needed < self.orders / 3
        shells = [shell for shell in (is_deep, ~is_deep) if shell.any()]
        shortened = [RadialFunctions(*(part[shell, : needed[shell].max()] for part in radial)) for shell in shells]
        turns = _Turns.at(phis, self.orders)
        for angular in legendre(thetas, self.orders):
            field = np.empty((len(strength), len(phis), 3, self._ports), complex)
            for shell, own in zip(shells, shortened, strict=True):
                field[shell] = self._on_cone(own, angular, turns)
            yield field

    def at_points(self, radial: RadialFunctions, thetas: Real, phis: Real) -> Complex:
        """(point, part, port), where each point has its own row of `radial`."""
        fields = []
        for point, angular in enumerate(legendre(thetas, self.orders)):
            own = RadialFunctions(*(part[[point]] for part in radial))
            fields.append(self._on_cone(own, angular, _Turns.at(phis[[point]], self.orders))[0, 0])
        return np.array(fields)

    def _on_cone(self, radial: RadialFunctions, angular: Legendre, turns: _Turns) -> Complex:
        radii, orders = radial.te.shape
        outward, polar, around = np.zeros((3, orders + 1, radii, self._ports), complex)
        for (row, m), quarter in self._quarters.items():
            rows, ms = slice(row, orders, 2), slice(m, orders + 1, 2)
            value, slope, turn = (each[rows, ms, None] for each in angular)
            amplitudes = quarter[: value.shape[0], : value.shape[1]]
            if row != m:  # n + m is even: TM.
                outward[ms] += _over_orders(radial.tm_radial[:, rows] * self._nu_squared[rows], amplitudes * value)
                polar[ms] += _over_orders(radial.tm[:, rows], amplitudes * slope)
                around[ms] += _over_orders(radial.tm[:, rows], amplitudes * turn)
            else:
                polar[ms] += _over_orders(radial.te[:, rows], amplitudes * turn)
                around[ms] += _over_orders(radial.te[:, rows], amplitudes * slope)
        sines, cosines = (each[:, : orders + 1] for each in turns)
        parts = [
            _real_times(harmonics, part.reshape(orders + 1, -1)).reshape(-1, radii, self._ports)
            for harmonics, part in ((sines, outward), (sines, polar), (cosines, around))
        ]
        return np.stack(parts, axis=-2).swapaxes(0, 1)


def _over_orders(factors: Complex, waves: Complex) -> Complex:
    """(radius, n) and (n, m, port) to (m, radius, port)."""
    orders, ms, ports = waves.shape
    return (np.ascontiguousarray(factors) @ waves.reshape(orders, ms * ports)).reshape(-1, ms, ports).swapaxes(0, 1)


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
