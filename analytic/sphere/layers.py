"""The sphere, and how each order of spherical wave passes through its layers.

A wave's radial function is u(r). Its field is u/kr·Φ if it is TE, and (u′/kr·Ψ + u/(kr)²·νY·r̂)/ε if it is TM, where
the prime is d/d(kr) with the k of air. Across a surface u is continuous, and so is u′ (TE) or u′/ε (TM).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analytic.radiators import SPEED_OF_LIGHT, Complex, Real
from analytic.sphere.riccati import Riccati, riccati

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


class Radial(NamedTuple):
    """What multiplies Φ in a TE wave, and Ψ and νY·r̂ in a TM wave. Each is (radius, order)."""

    te: Complex
    tm: Complex
    tm_radial: Complex

    @classmethod
    def in_air(cls, kr: Real, u: Complex, logarithmic_slope: Complex) -> "Radial":
        over_kr = u / kr[:, None]
        return cls(over_kr, over_kr * logarithmic_slope, over_kr / kr[:, None])


class Polarised(NamedTuple):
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


class Response:
    """The sphere at one wavenumber, for the orders 1 to `orders`.

    An incident wave ψ(kr)·ξ(ka) leaves u = −j·`transmitted` on the surface, and scatters `scattered`·ξ(kr)/ξ(ka).
    """

    def __init__(self, sphere: Sphere, wavenumber: float, orders: int) -> None:
        self.sphere, self.wavenumber, self.orders = sphere, wavenumber, orders
        self.surface = air = riccati(wavenumber * sphere.radius, orders)
        self._te, te_load = self._carry_outwards(is_tm=False)
        self._tm, tm_load = self._carry_outwards(is_tm=True)
        loads = (te_load, tm_load)
        self.transmitted = Polarised(*(1 / (air.d3 - load) for load in loads))
        self.scattered = Polarised(*(1j * (air.d1 - load) / ((air.d3 - air.d1) * (air.d3 - load)) for load in loads))
        self.absorbed = Polarised(*(load.imag / np.abs(air.d3 - load) ** 2 for load in loads))

    def outgoing(self, radii: Real) -> Radial:
        """u = ξ(kr)/ξ(ka)."""
        kr = self.wavenumber * radii
        functions = riccati(kr, self.orders)
        return Radial.in_air(kr, np.exp(functions.log_xi - self.surface.log_xi), functions.d3)

    def inside(self, layer: int, radii: Real) -> Radial:
        """With u = 1 on the sphere's surface."""
        index, kr = self.sphere.layers[layer].refractive_index(self.wavenumber), self.wavenumber * radii[:, None]
        functions = riccati(index * self.wavenumber * radii, self.orders)
        log_te, _ = self._te[layer].at(functions)
        log_tm, slope = self._tm[layer].at(functions)
        tm = np.exp(log_tm) / kr
        return Radial(np.exp(log_te) / kr, tm * slope / index, tm / (index**2 * kr))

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
