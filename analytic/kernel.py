"""The kernel that all models share: the fields and reactions of piecewise sinusoidal currents.

Such a current radiates one spherical wave e^{−jkR}/R from each of its corners. A current I(z) = Σ w·sin k(z_p − z),
summed over the nodes z_p above z, has a wave of weight w at each node. The paper's dipole (1) has the weights
(1, −2 cos kL, 1)/sin kL, which gives its equation (2).
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytic.radiators import Complex, Radiators, Real

_CHORDS = 10  # Gauss points round a tube, for the exact kernel.


@dataclass(frozen=True, eq=False)
class Currents:
    """The currents along the wires, and their fields, per ampere of base current.

    Every result has the port on its last axis, so the result for any drive is `result @ base_currents`. Heights,
    points and angles broadcast against the geometries. NaN marks a point inside a wire or under the ground. A
    monopole's field equals the dipole's; the paper's factor of one half is a slip.

    Attributes
    ----------
    radiators
        The geometries that carry the currents.
    nodes
        The heights in metres from which the currents' spherical waves start, (..., wire, node).
    weights
        The weight of each wave per ampere at each port, (..., wire, node, port).

    Examples
    --------
    One ampere in a half-wave dipole gives r·E = 60 V broadside, and the radiation resistance is 73 Ω.

    >>> from analytic import Radiators, induced_emf
    >>> currents = induced_emf(Radiators(frequency=299_792_458, arms=[0.25], radii=1e-5, x=0)).currents
    >>> print(f"{abs(currents.far_field(90, 0)[0]):.0f} V, {2 * currents.radiated_power()[0, 0].real:.0f} Ω")
    60 V, 73 Ω
    """

    radiators: Radiators
    nodes: Real
    weights: Complex

    def along(self, z: ArrayLike) -> Complex:
        """Return the current along each wire.

        Parameters
        ----------
        z
            Heights in metres, (...).

        Returns
        -------
        numpy.ndarray
            The current per ampere at each port, (..., wire, port). It is zero beyond a tip.
        """
        above = np.maximum(self.nodes - np.abs(np.asarray(z))[..., None, None], 0)
        return self._sum_over_nodes(np.sin(self._k * above))

    def axial_field(self, points: ArrayLike) -> Complex:
        """Return E_z, by equation (2).

        Parameters
        ----------
        points
            In metres, (..., xyz).

        Returns
        -------
        numpy.ndarray
            E_z in V/m per ampere, (..., port).
        """
        dx, dy, dz = self._offsets(points)
        r = np.sqrt(dx**2 + dy**2 + dz**2)
        with np.errstate(invalid="ignore"):
            by_wire = self._sum_over_nodes(np.exp(-1j * self._k * r) / r)
            return -1j * self.radiators.field_constant[..., None] * by_wire.sum(-2)  # (2)

    def electric_field(self, points: ArrayLike) -> Complex:
        """Return the electric field. The wires' radial parts add as vectors, not by the paper's cosine rule.

        Parameters
        ----------
        points
            In metres, (..., xyz).

        Returns
        -------
        numpy.ndarray
            E in V/m per ampere, (..., xyz, port).
        """
        dx, dy, dz = self._offsets(points)
        with np.errstate(invalid="ignore"):
            e_rho_over_rho = 1j * self.radiators.field_constant[..., None, None] * self._radial_sum(dx, dy, dz)
        e_x = (e_rho_over_rho * dx).sum(-2)
        e_y = (e_rho_over_rho * dy).sum(-2)
        return np.stack([e_x, e_y, self.axial_field(points)], axis=-2)

    def magnetic_field(self, points: ArrayLike) -> Complex:
        """Return the magnetic field.

        Parameters
        ----------
        points
            In metres, (..., xyz).

        Returns
        -------
        numpy.ndarray
            H in A/m per ampere, (..., xyz, port).
        """
        dx, dy, dz = self._offsets(points)
        with np.errstate(invalid="ignore"):
            h_phi_over_rho = 1j / (4 * np.pi) * self._azimuthal_sum(dx, dy, dz)
        h_x = -(h_phi_over_rho * dy).sum(-2)
        h_y = (h_phi_over_rho * dx).sum(-2)
        h_z = 0 * h_phi_over_rho.sum(-2)  # NaN where the other parts are.
        return np.stack([h_x, h_y, h_z], axis=-2)

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Complex:
        """Return the far field r·E_θ, without its factor e^{−jkr}.

        Parameters
        ----------
        theta
            The angle from the z axis in degrees, (...).
        phi
            The azimuth from the x axis in degrees, (...).

        Returns
        -------
        numpy.ndarray
            r·E_θ in volts per ampere, (..., port). It is zero along the z axis and under the ground.
        """
        radiators = self.radiators
        polar = np.radians(theta)[..., None, None]
        azimuth = np.radians(phi)[..., None, None]
        sideways = radiators.x[..., None] * np.cos(azimuth) + radiators.y[..., None] * np.sin(azimuth)
        waves = np.exp(1j * self._k * (sideways * np.sin(polar) + self.nodes * np.cos(polar)))
        is_on_axis = np.abs(np.sin(polar)) < 1e-7
        is_underground = radiators.monopole & (np.cos(polar) < -1e-12)
        by_wire = self._sum_over_nodes(waves / np.where(is_on_axis | is_underground, np.inf, np.sin(polar)))
        return 1j * radiators.field_constant[..., None] * by_wire.sum(-2)

    def radiated_power(self) -> Complex:
        """Return the radiated power as a Hermitian form of the base currents.

        Returns
        -------
        numpy.ndarray
            The matrix P in ohms, (..., port, port), such that base currents J radiate JᴴPJ watts.
        """
        radiators = self.radiators
        k = self._k[..., None, None]
        along = self.nodes[..., :, :, None, None] - self.nodes[..., None, None, :, :]  # (..., wire, node, wire, node)
        resistance = reaction(k * along, k * radiators.distances[..., :, None, :, None]).real
        total = np.einsum("...vmi,...vmwn,...wnj->...ij", self.weights.conj(), resistance, self.weights)
        return total * radiators.field_constant[..., None, None] * radiators.arm_count / 4

    @property
    def _k(self) -> Real:
        """The wavenumber, shaped to broadcast against (..., wire, node)."""
        return self.radiators.wavenumber[..., None, None]

    def _sum_over_nodes(self, waves: np.ndarray) -> Complex:
        """Return the weighted sum (..., wire, port) of a value for each wave, (..., wire, node)."""
        return (waves[..., None, :] @ self.weights)[..., 0, :]

    def _offsets(self, points: ArrayLike) -> tuple[Real, Real, Real]:
        """Return the offsets from each node to the points: Δx and Δy (..., wire, 1), and Δz (..., wire, node).

        Δx is NaN for a point that has no field.
        """
        radiators = self.radiators
        x, y, z = np.moveaxis(np.asarray(points, float)[..., None], -2, 0)
        dx = x - radiators.x
        dy = y - radiators.y
        is_in_wire = (np.hypot(dx, dy) < radiators.radii * (1 - 1e-9)) & (np.abs(z) <= radiators.arms)
        is_underground = radiators.monopole & (z < 0)
        dx = np.where(is_in_wire | is_underground, np.nan, dx)
        return dx[..., None], dy[..., None], z[..., None] - self.nodes

    def _radial_sum(self, dx: Real, dy: Real, dz: Real) -> Complex:
        """Return Σ w·(Δz/R)·e^{−jkR}/ρ², which gives E_ρ: (..., wire, port)."""
        split = _SplitWaves.of(self._k, dx, dy, dz)
        off_axis = (split.off_axis * split.axial_distance - split.excess_path) / split.distance
        return self._transverse_sum(np.sign(dz) * (off_axis + split.is_beside), split)

    def _azimuthal_sum(self, dx: Real, dy: Real, dz: Real) -> Complex:
        """Return Σ w·e^{−jkR}/ρ², which gives H_φ: (..., wire, port)."""
        split = _SplitWaves.of(self._k, dx, dy, dz)
        return self._transverse_sum(split.off_axis + split.is_beside, split)

    def _transverse_sum(self, waves: Complex, split: "_SplitWaves") -> Complex:
        """Return the weighted sum over ρ² of `waves` that are given relative to their value on the axis."""
        total = self._sum_over_nodes(waves * np.exp(-1j * self._k * split.axial_distance))
        return total / np.where(split.rho_squared == 0, 1, split.rho_squared)


class _SplitWaves(NamedTuple):
    """Each wave e^{−jkR} as its value on the axis and the rest: `e^{−jk|Δz|}·(1 + off_axis)`.

    Beyond a tip the values on the axis cancel exactly. So they are left out there, and the transverse fields keep
    their digits all the way to the axis.
    """

    rho_squared: Real
    axial_distance: Real  # |Δz|
    distance: Real  # R
    excess_path: Real  # R − |Δz|
    off_axis: Complex
    is_beside: np.ndarray  # Whether the point lies between the heights of the wire's tips.

    @classmethod
    def of(cls, k: Real, dx: Real, dy: Real, dz: Real) -> "_SplitWaves":
        """Split the waves at these offsets in metres from their nodes."""
        rho_squared = dx**2 + dy**2
        axial_distance = np.abs(dz)
        distance = np.sqrt(rho_squared + axial_distance**2)
        excess_path = rho_squared / (distance + axial_distance)
        off_axis = np.expm1(-1j * k * excess_path)
        is_beside = (dz.min(axis=-1, keepdims=True) <= 0) & (dz.max(axis=-1, keepdims=True) >= 0)
        return cls(rho_squared, axial_distance, distance, excess_path, off_axis, is_beside)


def reaction(along: Real, across: Real) -> Complex:
    """Return the reaction between two unit waves, k·Δz `along` and kρ `across` from each other, in units of C.

    Summed over the weights of two currents it is their mutual impedance, −∫E_z·I dz. It solves
    f″ + f = j·e^{−jR}/R, up to sines and cosines, which the weights of a whole current cancel.
    """
    from scipy.special import sici  # Slow to import, and the process that hands out a sweep never needs it.

    u = np.abs(along)
    far = np.sqrt(u * u + across * across) + u  # R + u
    si_far, ci_far = sici(far)
    si_near, ci_near = sici(across * across / far)  # R − u, without the cancellation.
    cos, sin = np.cos(u), np.sin(u)
    real = cos * (ci_far + ci_near) + sin * (si_far - si_near)
    imaginary = sin * (ci_far - ci_near) - cos * (si_far + si_near)
    return 0.5 * (real + 1j * imaginary)


def tube_reaction(along: Real, radius: float) -> Complex:
    """Return the reaction between two unit waves, k·Δz `along` one tube of `radius` ka, in units of C.

    The current is spread round the tube's surface. This is the exact kernel: the mean of `reaction` over the chords
    ρ = 2a·sin(φ/2). Unlike the reaction at ρ = a alone it is singular where the waves meet, and so pieces of any
    shortness have a solution to converge to.
    """
    chords, weights = _chord_rule()
    return reaction(along[..., None], radius * chords) @ weights


@cache
def _chord_rule() -> tuple[Real, Real]:
    """Return the chords of a tube in radii, and their weights in the mean round it.

    They are Gauss points in t, with φ = πt³, which smooths the logarithmic singularity at φ = 0.
    """
    abscissas, weights = np.polynomial.legendre.leggauss(_CHORDS)
    t = (abscissas + 1) / 2
    return 2 * np.sin(np.pi * t**3 / 2), 1.5 * t**2 * weights
