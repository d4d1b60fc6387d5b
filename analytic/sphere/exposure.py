"""The `galerkin` wires fully coupled to the sphere, whose reaction is one more term in their matrix.

With v for a spherical wave's reaction with each unknown, and τ for the sphere's scattering coefficient, the matrix is
Z = Z₀ + k²η·Σ τ·v·vᵀ. There are no new unknowns. The frame and the waves are those of `analytic.sphere.mie`.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytic.piecewise import MomentEquations, as_prediction, assemble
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
_FAR_ORDERS = 15  # The orders beyond kr that still radiate.
_SAFETY_FACTOR = 1.25  # On an uncertainty.
_KEPT_BYTES = 20e6  # A cross-check's SAR map is kept for the next estimate only if it is smaller.


class Fineness(NamedTuple):
    """How finely an `Exposure` is solved.

    Parameters
    ----------
    refinement
        Of the wires' mesh, as for `galerkin`. The default is 1.
    exact_kernel
        Whether the wires are open tubes, as for `galerkin`. The default is False.
    last_term
        The last term of the series for the field at the skin, over its first. The default is 1e-4.
    sampling
        The relative density of the points at which SAR is computed. The default is 1.
    """

    refinement: float = 1.0
    exact_kernel: bool = False
    last_term: float = 1e-4
    sampling: float = 1.0


class _WireSamples(NamedTuple):
    """Gauss points on the wires' upper arms, from the nearest to the sphere's centre to the furthest."""

    wires: np.ndarray  # The wire that each point lies on.
    radii: Real  # From the sphere's centre, in metres.
    phis: Real
    moments: Real  # Each unknown's moment at the point on both arms, in metres: (point, unknown).


class Exposure:
    """One geometry of dipoles in air beside a lossy sphere, solved with their full coupling.

    Fields are per ampere of base current, with the port on their last axis. Powers are Hermitian forms P, in ohms and
    (port, port): base currents J give JᴴPJ watts. Each power has its own formula, so their balance with the input
    power is a test.

    Parameters
    ----------
    radiators
        One geometry of dipoles in air, in the plane y = 0, on the side of the sphere towards −x.
    sphere
        The sphere and its layers.
    fineness
        A `Fineness`, which sets the wires' mesh, the length of the series and the density of the SAR's points.
        The default is `Fineness()`.

    Attributes
    ----------
    impedance : numpy.ndarray
        The ports' impedance matrix in ohms with the sphere present, (port, port).
    currents : Currents
        The wires' currents with the sphere present. Their fields leave out what the sphere scatters.
    absorbed_power : numpy.ndarray
        The power that the sphere absorbs.
    radiated_power : numpy.ndarray
        The power that escapes.
    wire_loss : numpy.ndarray
        The power that heats the wires.
    sar : SarMap
        The specific absorption rate in the tissue. `sar.peak(currents, mass)` gives its peak in W/kg, for base currents
        in amperes and an averaging mass in kg.
    clearance : float
        The distance in metres from the nearest wire's axis to the sphere.
    orders : int
        The number of orders of spherical waves.

    Raises
    ------
    ValueError
        If the radiators are not one geometry of dipoles in air in the plane y = 0, or a wire does not lie clear of the
        sphere on its side towards −x.

    Examples
    --------
    A head takes about a third of the power of a half-wave dipole that is 30 mm from it, at 900 MHz.

    >>> from analytic import Exposure, Layer, Radiators, Sphere
    >>> dipole = Radiators(frequency=9e8, arms=[0.083], radii=2e-4, x=0)
    >>> exposure = Exposure(dipole, Sphere(x=0.13, layers=[Layer(0.1, 41.5, 0.97)]))
    >>> accepted = exposure.impedance[0, 0].real / 2
    >>> print(f"{exposure.absorbed_power[0, 0].real / accepted:.2f}")
    0.35
    """

    def __init__(self, radiators: Radiators, sphere: Sphere, fineness: Fineness | None = None) -> None:
        is_array = bool(radiators.frequency.shape)
        if is_array or radiators.monopole or radiators.y.any() or radiators.permittivity != 1:
            raise ValueError("the sphere takes one geometry of dipoles in air, in the plane y = 0")
        clearances = sphere.x - radiators.x - sphere.radius
        if (clearances <= radiators.radii).any():
            raise ValueError("every wire must lie clear of the sphere, on its side towards −x")
        self.radiators = radiators
        self.sphere = sphere
        self.fineness = fineness or Fineness()
        self.clearance = float(clearances.min())
        self._k = float(radiators.wavenumber)

        # The field at the skin converges as (a/r)ⁿ, and the impedance as its square.
        evanescent_orders = -math.log(self.fineness.last_term) / math.log1p(self.clearance / sphere.radius)
        self.orders = math.ceil(evanescent_orders + self._k * sphere.radius + 5)
        self._mie = MieCoefficients(sphere, self._k, self.orders)
        self._k2_eta = self._k**2 * WAVE_IMPEDANCE

        equations = assemble(radiators, (), self.fineness.refinement, self.fineness.exact_kernel)
        self._samples = samples = _sample_wires(equations, self._k, sphere.x - radiators.x, sphere.radius)
        outgoing = self._mie.outgoing(samples.radii)
        ohms = float(radiators.field_constant)  # The equations are in units of C.
        reaction = self._sphere_reaction(projections(outgoing, samples.phis, samples.moments))
        solution = equations.per_ampere(np.linalg.solve(equations.matrix + reaction / ohms, equations.ports))

        prediction = as_prediction(radiators, [solution])
        assert prediction.currents
        self.impedance = prediction.impedance
        self.currents = prediction.currents
        self.wire_loss = ohms / 2 * solution.unknowns.conj().T @ equations.resistance @ solution.unknowns
        self._port_moments = samples.moments @ solution.unknowns  # (point, port)
        self._incident = np.array(list(projections(outgoing, samples.phis, self._port_moments)))  # (n − 1, m, port)

    @cached_property
    def absorbed_power(self) -> Complex:
        """The power that the sphere absorbs, as a Hermitian form (port, port)."""
        return self._k2_eta / 2 * _hermitian_form(self._incident, by_wave(self._mie.absorbed))

    @cached_property
    def radiated_power(self) -> Complex:
        """The power that escapes, as a Hermitian form (port, port).

        It is what the currents would radiate without the sphere, plus the change in the few orders that are scattered.
        """
        kr = self._k * self._samples.radii
        scattered = self._radiating_scattered_waves
        regular = riccati(kr, len(scattered))
        radial = RadialFunctions.in_air(kr, np.exp(regular.log_psi), regular.d1)
        direct = np.array(list(projections(radial, self._samples.phis, self._port_moments)))
        with_sphere = _hermitian_form(direct + scattered, 1.0)
        without_sphere = _hermitian_form(direct, 1.0)
        return self._k2_eta / 2 * (self._form_of_all_direct_waves() + with_sphere - without_sphere)

    @cached_property
    def sar(self) -> SarMap:
        """The specific absorption rate throughout the tissue, for any drive."""
        return SarMap(self._mie, self._waves_inside(), self.clearance, self.absorbed_power, self.fineness.sampling)

    def electric_field(self, points: ArrayLike) -> Complex:
        """Return the total electric field, inside or outside the sphere.

        Parameters
        ----------
        points
            In metres, (..., xyz).

        Returns
        -------
        numpy.ndarray
            E in V/m per ampere, (..., xyz, port).
        """
        flat_points = np.asarray(points, float).reshape(-1, 3)
        offsets = flat_points - (self.sphere.x, 0, 0)
        radii = np.maximum(np.linalg.norm(offsets, axis=1), 1e-9 * self.sphere.radius)
        layers = np.searchsorted([layer.radius for layer in self.sphere.layers], radii)
        field = np.empty((len(flat_points), 3, len(self.impedance)), complex)
        for layer in np.unique(layers).tolist():
            here = layers == layer
            if layer < len(self.sphere.layers):
                waves = self._waves_inside()
                field[here] = _cartesian_field(waves, self._mie.inside(layer, radii[here]), offsets[here])
            else:
                waves = WaveSum(-self._k2_eta * by_wave(self._mie.scattered) * self._incident)
                scattered = _cartesian_field(waves, self._mie.outgoing(radii[here]), offsets[here])
                field[here] = scattered + self.currents.electric_field(flat_points[here])
        return field.reshape(*np.shape(points), -1)

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Complex:
        """Return the far field r·E of the wires and the sphere together, without its factor e^{−jkr}.

        Parameters
        ----------
        theta
            The angle from the z axis in degrees, (...).
        phi
            The azimuth from the x axis in degrees, (...).

        Returns
        -------
        numpy.ndarray
            r·E in volts per ampere, (..., xyz, port).
        """
        theta, phi = np.broadcast_arrays(theta, phi)
        polar, azimuth = np.radians(theta).ravel(), np.radians(phi).ravel()
        horizontal = np.stack([np.cos(azimuth), np.sin(azimuth), np.zeros_like(azimuth)], axis=-1)
        directions = np.sin(polar)[:, None] * horizontal + np.cos(polar)[:, None] * (0, 0, 1)
        theta_hat = np.cos(polar)[:, None] * horizontal - np.sin(polar)[:, None] * (0, 0, 1)
        e_theta = np.empty((len(polar), len(self.impedance)), complex)
        for chunk in chunks(len(polar), 4 * self.currents.nodes.size):
            e_theta[chunk] = self.currents.far_field(theta.ravel()[chunk], phi.ravel()[chunk])
        direct = theta_hat[..., None] * e_theta[:, None]

        waves = WaveSum(-self._k * WAVE_IMPEDANCE * self._radiating_scattered_waves)
        from_centre = np.exp(1j * self._k * self.sphere.x * directions[:, :1])
        phases = from_centre * 1j ** np.arange(1, waves.orders + 1)  # ξ tends to jⁿ⁺¹·e^{−jkr}.
        radial = RadialFunctions(te=1j * phases, tm=phases, tm_radial=0 * phases)
        scattered = _cartesian_field(waves, radial, directions)
        return (direct + scattered).reshape(*theta.shape, 3, -1)

    def estimate(self, quantity: Callable[["Exposure"], ArrayLike]) -> tuple[np.ndarray, Real]:
        """Return a quantity and its numerical uncertainty.

        The uncertainty is the quantity's change with a shorter series and sparser SAR points, plus the larger of its
        changes with half the wires' nodes and with their other kernel (by default the exact one), all times a safety
        factor of 1.25.

        Parameters
        ----------
        quantity
            A function that takes an `Exposure` and returns a number or an array. It is called with this solution and
            with each of the three others.

        Returns
        -------
        value : numpy.ndarray
            The quantity in this solution.
        uncertainty : numpy.ndarray
            Its absolute uncertainty, in the same unit and shape.
        """
        value = np.asarray(quantity(self))
        changes = []
        for cross_check in self._cross_checks:
            changes.append(np.abs(quantity(cross_check) - value))
            has_sar_map = "sar" in vars(cross_check)
            if has_sar_map and cross_check.sar.nbytes > _KEPT_BYTES:
                del cross_check.sar
        series, mesh, kernel = changes
        return value, _SAFETY_FACTOR * (series + np.maximum(mesh, kernel))

    @cached_property
    def _cross_checks(self) -> list["Exposure"]:
        """The same problem solved with a shorter series, with a coarser mesh, and with the other kernel."""
        own = self.fineness
        variants = [
            own._replace(last_term=10 * own.last_term, sampling=own.sampling * 2 / 3),
            own._replace(refinement=own.refinement / 2),
            own._replace(exact_kernel=not own.exact_kernel),
        ]
        return [Exposure(self.radiators, self.sphere, fineness) for fineness in variants]

    def _sphere_reaction(self, by_order: Iterator[Complex]) -> Complex:
        """Return k²η·Σ τ·v·vᵀ between the unknowns in ohms, from each order's projections v (m, unknown)."""
        total = np.zeros((), complex)
        for n, (tau, v) in enumerate(zip(by_wave(self._mie.scattered), by_order, strict=True), start=1):
            total = total + v[: n + 1].T @ (tau * v)[: n + 1]  # Only m ≤ n has a wave.
        return self._k2_eta * total

    def _form_of_all_direct_waves(self) -> Complex:
        """Return Σ wᴴw over the amplitudes w of every order of the wires' own waves: (port, port).

        Distant wires have thousands of orders, so the sum is taken instead from the far field. Over the wires i and j,
        whose space factors are A = ∫ I·cos(kz cos θ) dz, it is `∫ sin²θ·Aᵢ*·Aⱼ·J₀(k·xᵢⱼ·sin θ) d(cos θ)/8π`.
        """
        from scipy.special import j0

        samples = self._samples
        kx = self._k * self.radiators.x
        kz = self._k * samples.radii * np.sin(samples.phis)
        spacings = np.abs(kx[:, None] - kx)
        cosines, weights = np.polynomial.legendre.leggauss(math.ceil(2 * kz.max() + spacings.max()) + _FAR_ORDERS)
        sines = np.sqrt(1 - cosines**2)
        phases = np.cos(cosines[:, None] * kz)
        on_wires = [samples.wires == wire for wire in range(len(kx))]
        space_factors = np.array([phases[:, on_wire] @ self._port_moments[on_wire] for on_wire in on_wires])
        coupling = weights * sines**2 * j0(spacings[..., None] * sines) / (8 * np.pi)
        return np.einsum("itp,ijt,jtq->pq", space_factors.conj(), coupling, space_factors)

    def _waves_inside(self) -> WaveSum:
        """Return the waves that enter the sphere, whose radial functions are those of `MieCoefficients.inside`."""
        return WaveSum(1j * self._k2_eta * by_wave(self._mie.transmitted) * self._incident)

    @cached_property
    def _radiating_scattered_waves(self) -> Complex:
        """The scattered waves' amplitudes of ξ(kr), in the orders that radiate: (n − 1, m, port)."""
        ka = self._k * self.sphere.radius
        orders = math.ceil(ka + 4 * ka ** (1 / 3)) + _FAR_ORDERS
        over_xi = np.exp(-self._mie.surface.log_xi)[:, None, None]
        return (by_wave(self._mie.scattered) * over_xi * self._incident)[:orders, : orders + 1]


def _sample_wires(equations: MomentEquations, k: float, distances: Real, sphere_radius: float) -> _WireSamples:
    """Put four Gauss points on each piece of wire, with no piece longer than half its distance from the sphere.

    The `distances` are in metres, from each wire's axis to the sphere's centre.
    """
    abscissas, weights = np.polynomial.legendre.leggauss(4)
    wires, radii, phis, moments = [], [], [], []
    for wire, (nodes, distance) in enumerate(zip(equations.nodes, distances, strict=True)):
        edges = [0.0]
        for low, high in pairwise(nodes / k):
            longest = min((math.hypot(distance, low) - sphere_radius) / 2, _LONGEST_PIECE / k)
            edges += np.linspace(low, high, math.ceil((high - low) / longest) + 1)[1:].tolist()
        lengths = np.diff(edges)[:, None]
        z = (np.array(edges[:-1])[:, None] + lengths * (abscissas + 1) / 2).ravel()
        wires.append(np.full(len(z), wire))
        radii.append(np.hypot(distance, z))
        phis.append(np.arctan2(z, distance))
        moments.append((lengths * weights).reshape(-1, 1) * equations.basis(wire, k * z))
    nearest_first = np.concatenate(radii).argsort()
    return _WireSamples._make(np.concatenate(by_wire)[nearest_first] for by_wire in (wires, radii, phis, moments))


def _hermitian_form(amplitudes: Complex, weights: Complex | float) -> Complex:
    """Return the weighted sum of vᴴv over the waves' amplitudes v, (n − 1, m, port): (port, port)."""
    return np.tensordot(amplitudes.conj(), weights * amplitudes, ((0, 1), (0, 1)))


def _cartesian_field(waves: WaveSum, radial: RadialFunctions, offsets: Real) -> Complex:
    """Return the waves' field (point, xyz, port) at offsets (point, xyz) from the sphere's centre."""
    thetas, phis = angles(offsets)
    return unit_vectors(thetas, phis).transpose(0, 2, 1) @ waves.at_points(radial, thetas, phis)
