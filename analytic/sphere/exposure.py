"""The `galerkin` wires fully coupled to the sphere, whose reaction is one more term in their matrix."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytic.piecewise import MomentEquations, assemble, gather
from analytic.radiators import Complex, Radiators, Real, chunks
from analytic.sphere.mie import (
    WAVE_IMPEDANCE,
    MieCoefficients,
    RadialFunctions,
    Sphere,
    WaveSum,
    angles,
    by_wave,
    projections,
    riccati,
    unit_vectors,
)
from analytic.sphere.sar import SarMap

_LONGEST_PIECE = 0.3  # radians, for the quadrature along a wire
_FAR_ORDERS = 15  # Beyond kr, which still radiate.
_SAFETY = 1.25
_KEPT_BYTES = 20e6  # A second opinion's SAR map is kept for the next estimate only if it is smaller.


class Discretisation(NamedTuple):
    refinement: float = 1.0  # Of the wires' mesh, as for `galerkin`.
    exact_kernel: bool = False
    last_term: float = 1e-4  # Of the series for the field at the skin, over its first.
    sampling: float = 1.0  # Of the points at which SAR is computed.


class _WireSamples(NamedTuple):
    """Gauss points on the upper arms, the nearest first, and each unknown's moment there on both arms, in metres."""

    wires: np.ndarray  # Which one each lies on.
    radii: Real
    phis: Real
    moments: Real  # (point, unknown)


class Exposure:
    """One geometry of dipoles in air, in the plane y = 0, beside a sphere.

    Fields have the port on their last axis, per ampere. Powers are Hermitian forms (port, port): base currents J give
    JᴴPJ watts. Each power has its own formula, so their balance with the input power is a test.
    """

    def __init__(self, radiators: Radiators, sphere: Sphere, fineness: Discretisation | None = None) -> None:
        if radiators.frequency.shape or radiators.monopole or radiators.y.any() or radiators.permittivity != 1:
            raise ValueError("the sphere takes one geometry of dipoles in air, in the plane y = 0")
        clearances = sphere.x - radiators.x - sphere.radius
        if (clearances <= radiators.radii).any():
            raise ValueError("every wire must lie clear of the sphere, on its side towards −x")
        self.radiators, self.sphere, self.fineness = radiators, sphere, fineness or Discretisation()
        self.clearance, self._k = float(clearances.min()), float(radiators.wavenumber)
        # The field at the skin converges as (a/r)ⁿ, and the impedance as its square.
        evanescent = -math.log(self.fineness.last_term) / math.log1p(self.clearance / sphere.radius)
        self.orders = math.ceil(evanescent + self._k * sphere.radius + 5)
        self._response = MieCoefficients(sphere, self._k, self.orders)
        self._scale = self._k**2 * WAVE_IMPEDANCE

        system = assemble(radiators, (), self.fineness.refinement, self.fineness.exact_kernel)
        self._samples = samples = _sample(system, self._k, sphere.x - radiators.x, sphere.radius)
        outgoing, ohms = self._response.outgoing(samples.radii), float(radiators.field_constant)
        reaction = self._reaction(projections(outgoing, samples.phis, samples.moments))
        answer = system.answer(np.linalg.solve(system.matrix + reaction / ohms, system.ports))
        wires = gather(radiators, [answer])
        assert wires.currents
        self.impedance, self.currents = wires.impedance, wires.currents
        self.wire_loss = ohms / 2 * answer.unknowns.conj().T @ system.resistance @ answer.unknowns
        self._port_moments = samples.moments @ answer.unknowns
        self._incident = np.array(list(projections(outgoing, samples.phis, self._port_moments)))

    @cached_property
    def absorbed_power(self) -> Complex:
        return self._scale / 2 * _form(self._incident, by_wave(self._response.absorbed))

    @cached_property
    def radiated_power(self) -> Complex:
        """What the currents would radiate without the sphere, and its change in the few orders that are scattered."""
        kr, scattered = self._k * self._samples.radii, self._far_scattered
        regular = riccati(kr, len(scattered))
        radial = RadialFunctions.in_air(kr, np.exp(regular.log_psi), regular.d1)
        direct = np.array(list(projections(radial, self._samples.phis, self._port_moments)))
        return self._scale / 2 * (self._all_direct_waves() + _form(direct + scattered, 1.0) - _form(direct, 1.0))

    @cached_property
    def sar(self) -> SarMap:
        return SarMap(self._response, self._inside(), self.clearance, self.absorbed_power, self.fineness.sampling)

    def electric_field(self, points: ArrayLike) -> Complex:
        """E in V/m at points (..., xyz) inside or outside the sphere: (..., xyz, port)."""
        places = np.asarray(points, float).reshape(-1, 3)
        offsets = places - (self.sphere.x, 0, 0)
        radii = np.maximum(np.linalg.norm(offsets, axis=1), 1e-9 * self.sphere.radius)
        layers = np.searchsorted([layer.radius for layer in self.sphere.layers], radii)
        field = np.empty((len(places), 3, len(self.impedance)), complex)
        for layer in np.unique(layers).tolist():
            here = layers == layer
            if layer < len(self.sphere.layers):
                field[here] = _cartesian(self._inside(), self._response.inside(layer, radii[here]), offsets[here])
            else:
                waves = WaveSum(-self._scale * by_wave(self._response.scattered) * self._incident)
                scattered = _cartesian(waves, self._response.outgoing(radii[here]), offsets[here])
                field[here] = scattered + self.currents.electric_field(places[here])
        return field.reshape(*np.shape(points), -1)

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Complex:
        """r·E in volts, without e^{−jkr}, for angles (...) in degrees from z and from x: (..., xyz, port)."""
        theta, phi = np.broadcast_arrays(theta, phi)
        polar, azimuth = np.radians(theta).ravel(), np.radians(phi).ravel()
        level = np.stack([np.cos(azimuth), np.sin(azimuth), np.zeros_like(azimuth)], axis=-1)
        directions = np.sin(polar)[:, None] * level + np.cos(polar)[:, None] * (0, 0, 1)
        downwards = np.cos(polar)[:, None] * level - np.sin(polar)[:, None] * (0, 0, 1)
        own = np.empty((len(polar), len(self.impedance)), complex)
        for some in chunks(len(polar), 4 * self.currents.nodes.size):
            own[some] = self.currents.far_field(theta.ravel()[some], phi.ravel()[some])
        direct = downwards[..., None] * own[:, None]

        waves = WaveSum(-self._k * WAVE_IMPEDANCE * self._far_scattered)
        from_centre = np.exp(1j * self._k * self.sphere.x * directions[:, :1])
        phases = from_centre * 1j ** np.arange(1, waves.orders + 1)  # ξ tends to jⁿ⁺¹·e^{−jkr}.
        scattered = _cartesian(waves, RadialFunctions(1j * phases, phases, 0 * phases), directions)
        return (direct + scattered).reshape(*theta.shape, 3, -1)

    def estimate(self, quantity: Callable[["Exposure"], ArrayLike]) -> tuple[np.ndarray, Real]:
        """A quantity and its absolute uncertainty: its move with a shorter series and sparser SAR points, plus the
        larger of its moves with half the wires' nodes and with their exact kernel, times a safety factor."""
        value = np.asarray(quantity(self))
        moves = []
        for other in self._second_opinions:
            moves.append(np.abs(quantity(other) - value))
            if "sar" in vars(other) and other.sar.nbytes > _KEPT_BYTES:
                del other.sar
        series, mesh, kernel = moves
        return value, _SAFETY * (series + np.maximum(mesh, kernel))

    @cached_property
    def _second_opinions(self) -> list["Exposure"]:
        own = self.fineness
        changes = [
            own._replace(last_term=10 * own.last_term, sampling=own.sampling * 2 / 3),
            own._replace(refinement=own.refinement / 2),
            own._replace(exact_kernel=not own.exact_kernel),
        ]
        return [Exposure(self.radiators, self.sphere, fineness) for fineness in changes]

    def _reaction(self, by_order: Iterator[Complex]) -> Complex:
        """k²η·Σ τ·v·vᵀ between the unknowns, in ohms."""
        factors = by_wave(self._response.scattered)
        terms = (v[: n + 1].T @ (tau * v)[: n + 1] for n, (tau, v) in enumerate(zip(factors, by_order, strict=True), 1))
        return self._scale * sum(terms, np.zeros((), complex))

    def _all_direct_waves(self) -> Complex:
        """Σ wᴴw over every order of the wires' own waves. Distant wires have thousands, so it is taken instead from
        the far field: ∫ sin²θ·Aᵢ*·Aⱼ·J₀(k·xᵢⱼ·sin θ) d(cos θ)/8π over the wires i and j, with A = ∫ I·cos(kz cos θ) dz.
        """
        from scipy.special import j0

        samples, kx = self._samples, self._k * self.radiators.x
        kz, apart = self._k * samples.radii * np.sin(samples.phis), np.abs(kx[:, None] - kx)
        cosines, weights = np.polynomial.legendre.leggauss(math.ceil(2 * kz.max() + apart.max()) + _FAR_ORDERS)
        phases, sines = np.cos(cosines[:, None] * kz), np.sqrt(1 - cosines**2)
        on_wires = [samples.wires == wire for wire in range(len(kx))]
        factors = np.array([phases[:, on_wire] @ self._port_moments[on_wire] for on_wire in on_wires])
        coupling = weights * sines**2 * j0(apart[..., None] * sines) / (8 * np.pi)
        return np.einsum("itp,ijt,jtq->pq", factors.conj(), coupling, factors)

    def _inside(self) -> WaveSum:
        return WaveSum(1j * self._scale * by_wave(self._response.transmitted) * self._incident)

    @cached_property
    def _far_scattered(self) -> Complex:
        """The amplitudes of ξ(kr), in the orders that radiate."""
        ka = self._k * self.sphere.radius
        orders = math.ceil(ka + 4 * ka ** (1 / 3)) + _FAR_ORDERS
        over_xi = np.exp(-self._response.surface.log_xi)[:, None, None]
        return (by_wave(self._response.scattered) * over_xi * self._incident)[:orders, : orders + 1]


def _sample(system: MomentEquations, k: float, distances: Real, radius: float) -> _WireSamples:
    """Four points on pieces no longer than half their distance from the sphere."""
    abscissas, weights = np.polynomial.legendre.leggauss(4)
    wires, radii, phis, moments = [], [], [], []
    for wire, (nodes, distance) in enumerate(zip(system.nodes, distances, strict=True)):
        edges = [0.0]
        for low, high in pairwise(nodes / k):
            longest = min((math.hypot(distance, low) - radius) / 2, _LONGEST_PIECE / k)
            edges += np.linspace(low, high, math.ceil((high - low) / longest) + 1)[1:].tolist()
        lengths = np.diff(edges)[:, None]
        z = (np.array(edges[:-1])[:, None] + lengths * (abscissas + 1) / 2).ravel()
        wires.append(np.full(len(z), wire))
        radii.append(np.hypot(distance, z))
        phis.append(np.arctan2(z, distance))
        moments.append((lengths * weights).reshape(-1, 1) * system.basis(wire, k * z))
    nearest_first = np.concatenate(radii).argsort()
    return _WireSamples(*(np.concatenate(each)[nearest_first] for each in (wires, radii, phis, moments)))


def _form(amplitudes: Complex, weights: Complex | float) -> Complex:
    return np.tensordot(amplitudes.conj(), weights * amplitudes, ((0, 1), (0, 1)))


def _cartesian(waves: WaveSum, radial: RadialFunctions, offsets: Real) -> Complex:
    thetas, phis = angles(offsets)
    return unit_vectors(thetas, phis).transpose(0, 2, 1) @ waves.at_points(radial, thetas, phis)
