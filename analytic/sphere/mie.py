"""The Mie series of a layered, lossy sphere: how each spherical wave passes through it, and the field of their sum.

The radial functions are made of the Riccati–Bessel functions ψ = z·jₙ(z) and ξ = z·hₙ⁽²⁾(z). A wire near the sphere
needs hundreds of orders n, where these overflow. So they are kept as logarithms and logarithmic derivatives, and only
their ratios are ever used.

The waves are about the sphere's centre. The polar axis is y, so the wires lie on the equator, and φ runs from the side
that faces them towards z. Currents that are even in z then excite one wave for each 0 ≤ m ≤ n: TM with Y = P̄·sin mφ
if n + m is even, and otherwise TE with Y = P̄·cos mφ. Y is orthonormal, ν = √(n(n + 1)), Ψ = r∇Y/ν and Φ = r̂ × Ψ.
Amplitudes are arrays (n − 1, m, port).

A wave's radial function is u(r). Its field is u/kr·Φ if it is TE, and (u′/kr·Ψ + u/(kr)²·νY·r̂)/ε if it is TM, where
the prime is d/d(kr) with the k of air. Across a surface u is continuous, and so is u′ (TE) or u′/ε (TM). The sphere's
radius is a.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytic.radiators import SPEED_OF_LIGHT, Complex, Real, chunks

WAVE_IMPEDANCE = 4e-7 * np.pi * SPEED_OF_LIGHT  # η of air, in ohms.
_NEGLIGIBLE = 1e-10  # Of the strongest radial function. Weaker terms are left out of a sum.
_OFF_THE_POLE = 1e-6  # radians. θ stays this far from the poles, since the angular functions divide by sin θ.


class Layer(NamedTuple):
    """One concentric layer of a `Sphere`.

    Parameters
    ----------
    radius
        The layer's outer radius in metres.
    permittivity
        The relative permittivity.
    conductivity
        In S/m. A layer that does not conduct is not tissue.

    Examples
    --------
    >>> from analytic import Layer
    >>> Layer(0.1, 41.5, 0.97)
    Layer(radius=0.1, permittivity=41.5, conductivity=0.97)
    """

    radius: float
    permittivity: float
    conductivity: float

    def refractive_index(self, wavenumber: float) -> complex:
        """Return the complex index √(εr − jση/k), for the wavenumber k of air in rad/m."""
        return complex(self.permittivity, -self.conductivity * WAVE_IMPEDANCE / wavenumber) ** 0.5


@dataclass(frozen=True)
class Sphere:
    """A sphere of concentric layers, such as a head, centred on the x axis.

    Parameters
    ----------
    x
        The centre is at (x, 0, 0), in metres.
    layers
        The layers from the inside out. Those that conduct are tissue.
    density
        Of all the tissue, in kg/m³. The default is 1000.

    Raises
    ------
    ValueError
        If there is no layer, the radii do not rise, a permittivity is not positive or a conductivity is negative.

    Examples
    --------
    >>> from analytic import Layer, Sphere
    >>> brain, bone, skin = Layer(0.09, 46, 0.77), Layer(0.097, 12, 0.14), Layer(0.1, 41, 0.87)
    >>> Sphere(x=0.125, layers=[brain, bone, skin]).radius
    0.1
    """

    x: float
    layers: Sequence[Layer]
    density: float = 1000.0

    def __post_init__(self) -> None:
        radii = [0.0, *(layer.radius for layer in self.layers)]
        if not (self.layers and all(inner < outer for inner, outer in pairwise(radii))):
            raise ValueError("give the layers from the inside out, with radii that rise")
        if not all(layer.permittivity > 0 and layer.conductivity >= 0 for layer in self.layers):
            raise ValueError("a layer's permittivity must be positive, and its conductivity not negative")

    @property
    def radius(self) -> float:
        """The radius of the outermost layer, in metres."""
        return self.layers[-1].radius

    def inner_radius(self, layer: int) -> float:
        """Return the inner radius in metres of the layer with this index, which is 0 for the core."""
        return self.layers[layer - 1].radius if layer else 0.0


class Riccati(NamedTuple):
    """The Riccati–Bessel functions' logarithms and logarithmic derivatives, each (..., order) for n = 1, 2, …"""

    log_psi: Complex
    log_xi: Complex
    d1: Complex  # ψ′/ψ
    d3: Complex  # ξ′/ξ


def riccati(argument: ArrayLike, orders: int) -> Riccati:
    """Return the Riccati–Bessel functions of the orders 1 to `orders`, by recurrence, at complex arguments (...)."""
    z = np.asarray(argument, complex)
    d1, d3, xi_ratios = (np.empty((*z.shape, orders), complex) for _ in range(3))

    # ψ falls with n, so its recurrence is stable only downwards, from well above both n and |z|.
    largest = float(np.abs(z).max())
    start = int(max(orders, largest + 8 * largest ** (1 / 3))) + 30
    d1_n = np.zeros_like(z)
    for n in range(start, 0, -1):
        if n <= orders:
            d1[..., n - 1] = d1_n
        d1_n = n / z - 1 / (d1_n + n / z)

    d3_n = np.full_like(z, -1j)
    for n in range(1, orders + 1):
        xi_ratio = n / z - d3_n  # ξₙ/ξₙ₋₁
        d3_n = 1 / xi_ratio - n / z
        xi_ratios[..., n - 1] = xi_ratio
        d3[..., n - 1] = d3_n
    log_xi = 1j * (np.pi / 2 - z[..., None]) + np.log(xi_ratios).cumsum(axis=-1)
    log_psi = np.log(-1j / (d3 - d1)) - log_xi  # The Wronskian, which holds even where sin z vanishes.
    return Riccati(log_psi, log_xi, d1, d3)


class RadialFunctions(NamedTuple):
    """The factors that multiply Φ in a TE wave, and Ψ and νY·r̂ in a TM wave. Each is (radius, order)."""

    te: Complex
    tm: Complex
    tm_radial: Complex

    @classmethod
    def in_air(cls, kr: Real, u: Complex, logarithmic_slope: Complex) -> "RadialFunctions":
        """Return the factors outside the sphere, from u and u′/u, each (radius, order)."""
        over_kr = u / kr[:, None]
        return cls(over_kr, over_kr * logarithmic_slope, over_kr / kr[:, None])


class TeTm(NamedTuple):
    """A value for each order of either kind of wave."""

    te: Complex
    tm: Complex


class _LayerWave(NamedTuple):
    """The radial function in one layer: u = ψ·(1 + xi_share·(ξ/ψ)/(ξ/ψ at the inner surface))·exp(log_scale)."""

    inner: Riccati | None  # At the layer's inner surface. The core has none, and no ξ.
    xi_share: Complex
    log_scale: Complex

    def at(self, functions: Riccati) -> tuple[Complex, Complex]:
        """Return ln u, and u′/u with respect to the layer's own argument, where ψ and ξ are these `functions`."""
        log_u = functions.log_psi + self.log_scale
        if self.inner is None:
            return log_u, functions.d1
        share = self.xi_share * np.exp(functions.log_xi - self.inner.log_xi - functions.log_psi + self.inner.log_psi)
        return log_u + np.log(1 + share), (functions.d1 + share * functions.d3) / (1 + share)


class MieCoefficients:
    """The sphere's response at one wavenumber of air, for the orders 1 to `orders`.

    An incident wave ψ(kr)·ξ(ka) leaves u = −j·`transmitted` on the surface, and scatters `scattered`·ξ(kr)/ξ(ka).
    `absorbed` is the wave's weight in the absorbed power, and `surface` holds the Riccati–Bessel functions of ka.
    """

    def __init__(self, sphere: Sphere, wavenumber: float, orders: int) -> None:
        self.sphere = sphere
        self.wavenumber = wavenumber
        self.orders = orders
        self.surface = air = riccati(wavenumber * sphere.radius, orders)
        self._te, te_load = self._carry_outwards(is_tm=False)
        self._tm, tm_load = self._carry_outwards(is_tm=True)
        loads = (te_load, tm_load)
        self.transmitted = TeTm(*(1 / (air.d3 - load) for load in loads))
        self.scattered = TeTm(*(1j * (air.d1 - load) / ((air.d3 - air.d1) * (air.d3 - load)) for load in loads))
        self.absorbed = TeTm(*(load.imag / np.abs(air.d3 - load) ** 2 for load in loads))

    def outgoing(self, radii: Real) -> RadialFunctions:
        """Return the radial functions of u = ξ(kr)/ξ(ka), at radii in metres outside the sphere."""
        kr = self.wavenumber * radii
        functions = riccati(kr, self.orders)
        return RadialFunctions.in_air(kr, np.exp(functions.log_xi - self.surface.log_xi), functions.d3)

    def inside(self, layer: int, radii: Real) -> RadialFunctions:
        """Return the radial functions at radii in metres within one layer, with u = 1 on the sphere's surface."""
        index = self.sphere.layers[layer].refractive_index(self.wavenumber)
        kr = self.wavenumber * radii[:, None]
        functions = riccati(index * self.wavenumber * radii, self.orders)
        log_te, _ = self._te[layer].at(functions)
        log_tm, slope = self._tm[layer].at(functions)
        tm = np.exp(log_tm) / kr
        return RadialFunctions(np.exp(log_te) / kr, tm * slope / index, tm / (index**2 * kr))

    def _carry_outwards(self, is_tm: bool) -> tuple[list[_LayerWave], Complex]:
        """Return the wave in each layer, with u = 1 on the sphere's surface, and the load there.

        The load is u′/u (TE) or u′/εu (TM), and is continuous from each layer to the next.
        """
        k = self.wavenumber
        zeros = np.zeros(self.orders, complex)
        log_u = load = zeros
        waves = []
        for number, layer in enumerate(self.sphere.layers):
            index = layer.refractive_index(k)
            load_per_slope = 1 / index if is_tm else index
            if number == 0:
                wave = _LayerWave(None, xi_share=zeros, log_scale=zeros)
            else:
                inner = riccati(index * k * self.sphere.inner_radius(number), self.orders)
                inner_slope = load / load_per_slope
                unscaled = _LayerWave(inner, (inner_slope - inner.d1) / (inner.d3 - inner_slope), log_scale=zeros)
                unscaled_log_u, _ = unscaled.at(inner)
                wave = unscaled._replace(log_scale=log_u - unscaled_log_u)
            log_u, slope = wave.at(riccati(index * k * layer.radius, self.orders))
            load = load_per_slope * slope
            waves.append(wave)
        return [wave._replace(log_scale=wave.log_scale - log_u) for wave in waves], load


def by_wave(values: TeTm) -> Complex:
    """Give each wave the TE or the TM value of its order, whichever kind it is: (n − 1, m, 1)."""
    orders = len(values.te)
    n, m = np.ogrid[1 : orders + 1, : orders + 1]
    is_tm = (n + m) % 2 == 0
    return np.where(is_tm[..., None], values.tm[:, None, None], values.te[:, None, None])


def angles(offsets: Real) -> tuple[Real, Real]:
    """Return θ and φ in radians, each (...), of offsets (..., xyz) from the sphere's centre."""
    x, y, z = np.moveaxis(offsets, -1, 0)
    return np.arctan2(np.hypot(x, z), y), np.arctan2(z, -x)


def unit_vectors(thetas: Real, phis: Real) -> Real:
    """Return r̂, θ̂ and φ̂ at angles (...) in radians: (..., part, xyz)."""
    thetas, phis = np.broadcast_arrays(thetas, phis)
    r_hat = np.stack([-np.sin(thetas) * np.cos(phis), np.cos(thetas), np.sin(thetas) * np.sin(phis)], axis=-1)
    phi_hat = np.stack([np.sin(phis), np.zeros_like(phis), np.cos(phis)], axis=-1)
    return np.stack([r_hat, np.cross(phi_hat, r_hat), phi_hat], axis=-2)


class Legendre(NamedTuple):
    """The normalised associated Legendre functions at one θ, each (n − 1, m)."""

    value: Real  # P̄
    slope: Real  # dP̄/dθ
    m_over_sine: Real  # m·P̄/sin θ


def legendre(thetas: Real, orders: int) -> Iterator[Legendre]:
    """Yield the Legendre functions at each θ. They come by recurrence, since SciPy's overflow beyond order 645."""
    n, m = np.ogrid[1 : orders + 1, : orders + 1]
    # P̄ₙ = aₙ·(cos θ·P̄ₙ₋₁ − P̄ₙ₋₂/aₙ₋₁) for m < n. Row n − 1 holds aₙ.
    a = np.sqrt((m < n) * (4 * n * n - 1) / np.maximum(n * n - m * m, 1))
    over_a = np.divide(1, a, out=np.zeros_like(a), where=a > 0)
    for chunk in chunks(len(thetas), orders**2):
        batch = np.clip(thetas[chunk], _OFF_THE_POLE, np.pi - _OFF_THE_POLE)
        cosines, sines = np.cos(batch), np.sin(batch)
        table = np.zeros((len(batch), orders + 1, orders + 1))  # (θ, n, m)
        table[:, 0, 0] = 1 / np.sqrt(4 * np.pi)
        for order in range(1, orders + 1):
            two_below = over_a[order - 2] * table[:, order - 2] if order > 1 else 0
            table[:, order] = a[order - 1] * (cosines[:, None] * table[:, order - 1] - two_below)
            table[:, order, order] = np.sqrt(1 + 0.5 / order) * sines * table[:, order - 1, order - 1]
        table[..., 1:] *= np.sqrt(2)  # For m > 0, sin² mφ and cos² mφ have the mean ½.
        for p, cos, sin in zip(table, cosines, sines, strict=True):
            slope = (n * cos * p[1:] - (2 * n + 1) * over_a * p[:-1]) / sin
            yield Legendre(p[1:], slope, m * p[1:] / sin)


def projections(radial: RadialFunctions, phis: Real, moments: np.ndarray) -> Iterator[Complex]:
    """Yield, for each order, the reaction (m, column) of its waves with z-directed `moments` (point, column).

    The points lie on the equator, at these `phis` and at the radii of `radial`. They must come from the nearest to the
    furthest, since the high orders do not reach the far ones.
    """
    orders = radial.te.shape[1]
    equator = next(legendre(np.array([np.pi / 2]), orders))
    m = np.arange(orders + 1)[:, None]
    sines, cosines = np.sin(m * phis), np.cos(m * phis)
    # ẑ = r̂·sin φ + φ̂·cos φ
    along_r = np.sin(phis)[:, None] * moments
    along_phi = np.cos(phis)[:, None] * moments
    for row, n in enumerate(range(1, orders + 1)):
        strength = np.abs(radial.te[:, row]) + np.abs(radial.tm[:, row])
        reach = np.flatnonzero(strength >= _NEGLIGIBLE * strength.max())[-1] + 1  # The number of points that count.
        nu = np.sqrt(n * (n + 1))
        tm = slice(n % 2, n + 1, 2)  # The m for which n + m is even.
        te = slice(1 - n % 2, n, 2)

        tm_r = _real_matmul(sines[tm, :reach], radial.tm_radial[:reach, row, None] * along_r[:reach])
        tm_phi = _real_matmul(cosines[tm, :reach], radial.tm[:reach, row, None] * along_phi[:reach])
        te_phi = _real_matmul(cosines[te, :reach], radial.te[:reach, row, None] * along_phi[:reach])
        reactions = np.zeros((orders + 1, moments.shape[1]), complex)
        reactions[tm] = equator.value[row, tm, None] * (nu * tm_r + m[tm] / nu * tm_phi)
        reactions[te] = equator.slope[row, te, None] / nu * te_phi
        yield reactions


class _Harmonics(NamedTuple):
    """The azimuthal harmonics sin mφ and cos mφ, each (φ, m)."""

    sines: Real
    cosines: Real

    @classmethod
    def at(cls, phis: Real, orders: int) -> "_Harmonics":
        m_phi = phis[:, None] * np.arange(orders + 1)
        return cls(np.sin(m_phi), np.cos(m_phi))


class WaveSum:
    """The field of spherical waves with these amplitudes (n − 1, m, port), as its r, θ and φ parts."""

    def __init__(self, amplitudes: Complex) -> None:
        self.orders = len(amplitudes)
        n = np.arange(1, self.orders + 1)
        self._nu_squared = n * (n + 1)
        over_nu = amplitudes / np.sqrt(self._nu_squared)[:, None, None]
        # An order's waves are TM and TE by turns. So (n − 1, m) splits by the parities of its row and its m into four
        # quarters, each of one kind.
        self._quarters = {(row, m): over_nu[row::2, m::2].copy() for row in (0, 1) for m in (0, 1)}
        self._ports = amplitudes.shape[-1]

    def on_cones(self, radial: RadialFunctions, thetas: Real, phis: Real) -> Iterator[Complex]:
        """Yield the field (radius, φ, part, port) on the cone of each θ, at the radii of `radial`.

        The high orders die out under the skin, so the deep radii are summed separately, with fewer orders.
        """
        strength = np.abs(radial.te) + np.abs(radial.tm)
        is_significant = strength >= _NEGLIGIBLE * strength.max(axis=1, keepdims=True)
        orders_needed = self.orders - is_significant[:, ::-1].argmax(axis=1)
        is_deep = orders_needed < self.orders / 3
        zones = []
        for in_zone in (is_deep, ~is_deep):
            if in_zone.any():
                orders = orders_needed[in_zone].max()
                zones.append((in_zone, RadialFunctions._make(factor[in_zone, :orders] for factor in radial)))
        harmonics = _Harmonics.at(phis, self.orders)
        for angular in legendre(thetas, self.orders):
            field = np.empty((len(strength), len(phis), 3, self._ports), complex)
            for in_zone, truncated in zones:
                field[in_zone] = self._on_cone(truncated, angular, harmonics)
            yield field

    def at_points(self, radial: RadialFunctions, thetas: Real, phis: Real) -> Complex:
        """Return the field (point, part, port) at points that each have their own θ, φ and row of `radial`."""
        fields = []
        for point, angular in enumerate(legendre(thetas, self.orders)):
            at_radius = RadialFunctions._make(factor[[point]] for factor in radial)
            harmonics = _Harmonics.at(phis[[point]], self.orders)
            fields.append(self._on_cone(at_radius, angular, harmonics)[0, 0])
        return np.array(fields)

    def _on_cone(self, radial: RadialFunctions, angular: Legendre, harmonics: _Harmonics) -> Complex:
        """Return the field (radius, φ, part, port) at one θ, by summing first over n and then over m."""
        radii, orders = radial.te.shape
        e_r, e_theta, e_phi = np.zeros((3, orders + 1, radii, self._ports), complex)  # Each is (m, radius, port).
        for (first_row, first_m), quarter in self._quarters.items():
            rows = slice(first_row, orders, 2)
            ms = slice(first_m, orders + 1, 2)
            value, slope, m_over_sine = (function[rows, ms, None] for function in angular)
            amplitudes = quarter[: value.shape[0], : value.shape[1]]
            if first_row != first_m:  # n + m is even: TM.
                e_r[ms] += _sum_over_orders(radial.tm_radial[:, rows] * self._nu_squared[rows], amplitudes * value)
                e_theta[ms] += _sum_over_orders(radial.tm[:, rows], amplitudes * slope)
                e_phi[ms] += _sum_over_orders(radial.tm[:, rows], amplitudes * m_over_sine)
            else:
                e_theta[ms] += _sum_over_orders(radial.te[:, rows], amplitudes * m_over_sine)
                e_phi[ms] += _sum_over_orders(radial.te[:, rows], amplitudes * slope)
        sines = harmonics.sines[:, : orders + 1]
        cosines = harmonics.cosines[:, : orders + 1]
        parts = [
            _real_matmul(harmonic, part.reshape(orders + 1, -1)).reshape(-1, radii, self._ports)
            for harmonic, part in ((sines, e_r), (sines, e_theta), (cosines, e_phi))
        ]
        return np.stack(parts, axis=-2).swapaxes(0, 1)


def _sum_over_orders(factors: Complex, waves: Complex) -> Complex:
    """Sum radial `factors` (radius, n) times `waves` (n, m, port) over n: (m, radius, port)."""
    orders, ms, ports = waves.shape
    return (np.ascontiguousarray(factors) @ waves.reshape(orders, ms * ports)).reshape(-1, ms, ports).swapaxes(0, 1)


def _real_matmul(real: Real, other: Complex) -> Complex:
    """Multiply a real matrix by a complex one, at half the cost of taking both as complex."""
    return (real @ np.ascontiguousarray(other).view(float)).view(complex)
