"""The kernel that all models share: a piecewise sinusoidal current radiates one spherical wave from each
of its corners.

A current I(z) = Σ w·sin k(z_p − z), summed over the nodes z_p above z, has a wave of weight w at each
node. The paper's dipole (1) has the weights (1, −2 cos kL, 1)/sin kL, which gives its equation (2).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from analytic.radiators import Complex, Radiators, Real

_CHORDS = 10


def reaction(along: Real, across: Real) -> Complex:
    """The reaction between two unit waves, k·Δz `along` and kρ `across` from each other, in units of C.

    Summed over the weights of two currents it is their mutual impedance, −∫E_z·I dz. It solves
    f″ + f = j·e^{−jR}/R, up to sines and cosines, which the weights of a whole current cancel.
    """
    from scipy.special import sici  # Slow to import, and the process that hands out a sweep never needs it.

    u = np.abs(along)
    far = np.sqrt(u * u + across * across) + u
    si_far, ci_far = sici(far)
    si_near, ci_near = sici(across * across / far)  # R − u, without the cancellation.
    cos, sin = np.cos(u), np.sin(u)
    real = cos * (ci_far + ci_near) + sin * (si_far - si_near)
    return 0.5 * (real + 1j * (sin * (ci_far - ci_near) - cos * (si_far + si_near)))


def tube_reaction(along: Real, radius: float) -> Complex:
    """The same for two waves on one tube of radius ka, whose current is spread round its surface.

    This is the exact kernel: the mean of `reaction` over the chords ρ = 2a·sin(φ/2). Unlike that at ρ = a alone
    it is singular where the waves meet, and so pieces of any shortness have a solution to converge to.
    """
    chords, weights = _chords()
    return reaction(along[..., None], radius * chords) @ weights


@cache
def _chords() -> tuple[Real, Real]:
    """In radii, and their weights. Gauss points in t, with φ = πt³, take the logarithm at φ = 0 in their stride."""
    abscissas, weights = np.polynomial.legendre.leggauss(_CHORDS)
    t = (abscissas + 1) / 2
    return 2 * np.sin(np.pi * t**3 / 2), 1.5 * t**2 * weights


@dataclass(frozen=True, eq=False)
class Currents:
    """Currents along the wires, and their fields, per ampere of base current.

    Every result has the port on its last axis, so the result for any drive is `result @ base_currents`.
    Points (..., 3) in metres broadcast against the geometries. NaN marks a point inside a wire or under
    the ground. A monopole's field equals the dipole's; the paper's factor of one half is a slip.
    """

    radiators: Radiators
    nodes: Real  # (..., wire, node), metres
    weights: Complex  # (..., wire, node, port)

    def along(self, z: ArrayLike) -> Complex:
        """The current at heights z (...) in metres: (..., wire, port)."""
        above = np.maximum(self.nodes - np.abs(np.asarray(z))[..., None, None], 0)
        return self._sum(np.sin(self._k * above))

    def axial_field(self, points: ArrayLike) -> Complex:
        """E_z in V/m, equation (2): (..., port)."""
        dx, dy, dz = self._offsets(points)
        r = np.sqrt(dx**2 + dy**2 + dz**2)
        with np.errstate(invalid="ignore"):
            return -1j * self.radiators.field_constant[..., None] * self._sum(np.exp(-1j * self._k * r) / r).sum(-2)

    def electric_field(self, points: ArrayLike) -> Complex:
        """E in V/m: (..., xyz, port). The radial parts add as vectors, not by the paper's cosine rule."""
        dx, dy, dz = self._offsets(points)
        with np.errstate(invalid="ignore"):
            radial = 1j * self.radiators.field_constant[..., None, None] * self._transverse(dx, dy, dz, False)
        return np.stack([(radial * dx).sum(-2), (radial * dy).sum(-2), self.axial_field(points)], axis=-2)

    def magnetic_field(self, points: ArrayLike) -> Complex:
        """H in A/m: (..., xyz, port)."""
        dx, dy, dz = self._offsets(points)
        with np.errstate(invalid="ignore"):
            around = 1j / (4 * np.pi) * self._transverse(dx, dy, dz, True)
        return np.stack([-(around * dy).sum(-2), (around * dx).sum(-2), 0 * around.sum(-2)], axis=-2)

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Complex:
        """r·E_θ in volts, without e^{−jkr}, for angles (...) in degrees: (..., port)."""
        polar, azimuth = (np.radians(angle)[..., None, None] for angle in (theta, phi))
        g = self.radiators
        sideways = g.x[..., None] * np.cos(azimuth) + g.y[..., None] * np.sin(azimuth)
        waves = np.exp(1j * self._k * (sideways * np.sin(polar) + self.nodes * np.cos(polar)))
        silent = (np.abs(np.sin(polar)) < 1e-7) | (g.monopole & (np.cos(polar) < -1e-12))
        return 1j * g.field_constant[..., None] * self._sum(waves / np.where(silent, np.inf, np.sin(polar))).sum(-2)

    def radiated_power(self) -> Complex:
        """The Hermitian matrix P (..., port, port) such that base currents J radiate JᴴPJ watts."""
        g, k = self.radiators, self._k[..., None, None]
        along = self.nodes[..., :, :, None, None] - self.nodes[..., None, None, :, :]
        resistance = reaction(k * along, k * g.distances[..., :, None, :, None]).real
        total = np.einsum("...vmi,...vmwn,...wnj->...ij", self.weights.conj(), resistance, self.weights)
        return total * g.field_constant[..., None, None] * g.arm_count / 4

    @property
    def _k(self) -> Real:
        return self.radiators.wavenumber[..., None, None]

    def _sum(self, waves: np.ndarray) -> Complex:
        """(..., wire, node) to (..., wire, port)."""
        return (waves[..., None, :] @ self.weights)[..., 0, :]

    def _offsets(self, points: ArrayLike) -> tuple[Real, Real, Real]:
        """From each node to the points: x and y as (..., wire, 1), z as (..., wire, node)."""
        g = self.radiators
        x, y, z = np.moveaxis(np.asarray(points, float)[..., None], -2, 0)
        dx, dy = x - g.x, y - g.y
        no_field = ((np.hypot(dx, dy) < g.radii * (1 - 1e-9)) & (np.abs(z) <= g.arms)) | (g.monopole & (z < 0))
        return np.where(no_field, np.nan, dx)[..., None], dy[..., None], z[..., None] - self.nodes

    def _transverse(self, dx: Real, dy: Real, dz: Real, magnetic: bool) -> Complex:
        """Σ w·(Δz/R)·e^{−jkR}/ρ² for E_ρ, or Σ w·e^{−jkR}/ρ² for H_φ: (..., wire, port).

        Each wave is split into its value on the axis and the rest. Beyond a tip the former cancel
        exactly, so they are left out there, and the result keeps its digits all the way to the axis.
        """
        rho2, u = dx**2 + dy**2, np.abs(dz)
        r = np.sqrt(rho2 + u**2)
        excess = rho2 / (r + u)
        rest = np.expm1(-1j * self._k * excess)
        beside = (dz.min(axis=-1, keepdims=True) <= 0) & (dz.max(axis=-1, keepdims=True) >= 0)
        waves = rest + beside if magnetic else np.sign(dz) * ((rest * u - excess) / r + beside)
        return self._sum(waves * np.exp(-1j * self._k * u)) / np.where(rho2 == 0, 1, rho2)
