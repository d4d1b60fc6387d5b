"""The field that real ground adds to a short dipole's.

What real ground adds to a short dipole's field, as a sum of plane waves: Sommerfeld's integrals.

Each wave that leaves the dipole, evanescent ones too, is reflected with its own Fresnel coefficient. For a buried
dipole it is transmitted, which by reciprocity has the same coefficients. Lengths are in wavelengths. A wave has the
wavenumber κ along the ground and kz upwards, and the mean over its azimuth gives Bessel functions of κρ.

Real ground's part in a short dipole's field, from a table of `spectrum`'s integrals. Lengths are in wavelengths.
"""

import cmath
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nec_models.conventions import STEPS, VACUUM_IMPEDANCE, WAVENUMBER, Complex, Real
from nec_models.errors import NecError

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)  # On each leg of the path.
_LIFT = 2.0  # Im κ·ρ along the path. Higher is smoother, but the Bessel functions grow with its exponential.
_DEAD = 14.0  # A wave that has decayed by so many nepers is left out.
_FADE = 8.0  # The tail fades out over so many radians of κρ, which costs exp(−8²/4) of the result.
_WAVES_AT_ONCE = 4000


class Couplings(NamedTuple):
    """The field along the first direction from a unit moment along the second, in the cylinder about the dipole."""

    e_rho_rho: Complex
    e_phi_phi: Complex
    e_rho_z: Complex
    e_z_rho: Complex
    e_z_z: Complex
    h_rho_phi: Complex
    h_phi_rho: Complex
    h_z_phi: Complex
    h_phi_z: Complex


class PlaneWaves(NamedTuple):
    """The nodes of an integral over κ. `weights` include dκ, and the Bessel functions are of κρ."""

    kappa: Complex
    weights: Complex
    j0: Complex
    j1: Complex
    j2: Complex


def image_strength(permittivity: complex) -> complex:
    """Of the static image, against that in a perfect conductor. The most evanescent waves see nothing else."""
    return (permittivity - 1) / (permittivity + 1)


def ground_couplings(permittivity: complex, waves: PlaneWaves, heights: Real, depth: float) -> Complex:
    """The `Couplings` at the distance ρ that the `waves` were made for, as (height, coupling).

    For a dipole in air the `depth` is 0, a height is the sum of its own and the point's, and the static image is left
    out. For one at a `depth` in the soil, a height is the point's, and the result is the whole field.
    """
    total = np.zeros((len(heights), len(Couplings._fields)), complex)
    for first in range(0, len(waves.kappa), _WAVES_AT_ONCE):
        some = PlaneWaves(*(each[first : first + _WAVES_AT_ONCE] for each in waves))
        kz = _upwards(1.0, some.kappa)
        total += np.exp(-1j * np.outer(heights, kz)) @ np.transpose(_spectra(permittivity, some, kz, depth))
    return total


def plane_waves(permittivity: complex, rho: float, least_rise: float, most_rise: float) -> PlaneWaves:
    """For a distance `rho` along the ground. The rises are the least and the most that a wave goes up and down.

    The branch points and the surface wave's pole lie on or under the real axis of κ. So the path climbs away from it
    at 45°, in legs that double, until the Bessel functions would grow; and then runs level. It ends where the waves
    have died out. Or, since a smooth tail only oscillates about nothing, it fades out beyond the last branch point.
    """
    from scipy.special import erfc, jv

    k, in_soil = WAVENUMBER, WAVENUMBER * cmath.sqrt(permittivity)
    end = k + 2 * _DEAD / least_rise
    middle_of_fade = math.inf
    if rho:
        has_lateral_wave = -in_soil.imag * rho < _DEAD
        middle_of_fade = (in_soil.real if has_lateral_wave else k) + 4 * _FADE / rho
        end = min(end, middle_of_fade + 4 * _FADE / rho)
    top = min(_LIFT / rho, end) if rho else end
    first = min(k / 4, math.sqrt(k / most_rise) / 2, 1 / most_rise, top)
    climb = np.geomspace(first, top, 1 + math.ceil(math.log2(top / first))) * (1 + 1j)
    level = np.linspace(top, end, 1 + math.ceil((end - top) / (2 * top)))[1:] + 1j * top
    corners = np.concatenate([[0], climb, level])
    half = np.diff(corners)[:, None] / 2
    kappa, weights = (corners[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()
    if not rho:
        return PlaneWaves(kappa, weights, np.ones_like(kappa), np.zeros_like(kappa), np.zeros_like(kappa))
    fade = erfc((kappa - middle_of_fade) * rho / _FADE) / 2
    j0, j1 = jv(0, kappa * rho), jv(1, kappa * rho)
    return PlaneWaves(kappa, weights * fade, j0, j1, 2 * j1 / (kappa * rho) - j0)


def _upwards(permittivity: complex, kappa: Complex) -> Complex:
    """kz, on the branch on which waves decay."""
    return -1j * np.sqrt(kappa**2 - permittivity * WAVENUMBER**2)


def _spectra(permittivity: complex, waves: PlaneWaves, kz: Complex, depth: float) -> Couplings:
    """Each wave's part in each coupling, at the surface."""
    kz_in_soil = _upwards(permittivity, waves.kappa)
    cos, sin = kz / WAVENUMBER, waves.kappa / WAVENUMBER  # Of the angle from the zenith.
    # Fresnel's coefficients for E across and in the plane of incidence: −1 and +1 on a perfect conductor.
    across = (kz - kz_in_soil) / (kz + kz_in_soil)
    in_plane = (permittivity * kz - kz_in_soil) / (permittivity * kz + kz_in_soil)
    # The wave that rises from a moment across its plane, from a level one in its plane, and from an upright one.
    if depth:
        through_soil = np.exp(-1j * kz_in_soil * depth)
        sideways = (1 + across) * through_soil
        level = cos * (1 - in_plane) * through_soil
        upright = -sin * (1 + in_plane) / permittivity * through_soil
    else:
        image = image_strength(permittivity)
        sideways, level, upright = across + image, -cos * (in_plane - image), -sin * (in_plane - image)
    # The means of 1, cos, cos² and sin² of the wave's azimuth from ρ, each with its phase there.
    mean_1, mean_cos = waves.j0, -1j * waves.j1
    mean_cos2, mean_sin2 = (waves.j0 - waves.j2) / 2, (waves.j0 + waves.j2) / 2
    h = -WAVENUMBER / (4 * np.pi) * waves.kappa / kz * waves.weights
    e = VACUUM_IMPEDANCE * h
    return Couplings(
        e_rho_rho=e * (sideways * mean_sin2 + cos * level * mean_cos2),
        e_phi_phi=e * (sideways * mean_cos2 + cos * level * mean_sin2),
        e_rho_z=e * cos * upright * mean_cos,
        e_z_rho=-e * sin * level * mean_cos,
        e_z_z=-e * sin * upright * mean_1,
        h_rho_phi=-h * (cos * sideways * mean_cos2 + level * mean_sin2),
        h_phi_rho=h * (cos * sideways * mean_sin2 + level * mean_cos2),
        h_z_phi=h * sin * sideways * mean_cos,
        h_phi_z=h * upright * mean_cos,
    )


_STEP = 0.08  # Between rows and columns, as a share of the distance or the height.
_LATERAL_STEP = 0.5  # Radians of the wave that runs along under the surface, for as long as that matters.
_LATERAL_NEPERS = 8.0
_DEGREE = 3  # Of the splines.
_DEPTH_DIGITS = 9
_MOST_WAVES = 5_000_000  # 400 MB.


class TableRange(NamedTuple):
    """What a table must cover. A height is as `ground_couplings` has it."""

    distance: float  # The largest, along the ground.
    lowest: float  # Above 0.
    highest: float


class SoilTable:
    """Made for the dipoles in air, or for the buried ones. Each depth gets its own splines when it is first met."""

    def __init__(self, permittivity: complex, reach: TableRange, deepest: float = 0.0) -> None:
        self._permittivity, self._reach, self._deepest = permittivity, reach, deepest
        self._splines: dict[float, Any] = {}

    def field(self, offsets: Real, heights: Real, direction: Real, depth: float = 0.0) -> Complex:
        """As `dipole_field`, at `offsets` (x and y, ...) along the ground, and at these `heights` (...)."""
        rho = np.hypot(*offsets)
        heights = np.maximum(heights, self._reach.lowest)
        tabulated = self._spline(round(depth, _DEPTH_DIGITS))(np.stack([rho, heights], axis=-1))
        c = Couplings(*np.moveaxis(tabulated, -1, 0) / _flattening(rho, heights + depth))
        cos, sin = np.where(rho > 0, offsets, np.reshape([1, 0], (2, *[1] * rho.ndim))) / np.where(rho > 0, rho, 1)
        mx, my, m_z = direction
        m_rho, m_phi = mx * cos + my * sin, my * cos - mx * sin
        e_rho, e_phi = c.e_rho_rho * m_rho + c.e_rho_z * m_z, c.e_phi_phi * m_phi
        h_rho, h_phi = c.h_rho_phi * m_phi, c.h_phi_rho * m_rho + c.h_phi_z * m_z
        electric = [e_rho * cos - e_phi * sin, e_rho * sin + e_phi * cos, c.e_z_rho * m_rho + c.e_z_z * m_z]
        magnetic = [h_rho * cos - h_phi * sin, h_rho * sin + h_phi * cos, c.h_z_phi * m_phi]
        return np.array(electric + magnetic)

    def _spline(self, depth: float) -> Any:
        from scipy.interpolate import NdBSpline, make_interp_spline

        if depth not in self._splines:
            STEPS.info("Tabulating the ground's field")
            rows = [ground_couplings(self._permittivity, waves, self._heights, depth) for waves in self._waves]
            values = np.array(rows) * _flattening(self._distances[:, None], self._heights + depth)[..., None]
            along = make_interp_spline(self._distances, values, _DEGREE)
            upwards = make_interp_spline(self._heights, along.c.swapaxes(0, 1), _DEGREE)
            self._splines[depth] = NdBSpline((along.t, upwards.t), upwards.c.swapaxes(0, 1).copy(), _DEGREE)
        return self._splines[depth]

    @cached_property
    def _heights(self) -> Real:
        lowest, highest = self._reach.lowest, max(self._reach.highest, self._reach.lowest * (1 + _STEP))
        return np.geomspace(lowest, highest, _DEGREE + math.ceil(math.log(highest / lowest) / _STEP))

    @cached_property
    def _distances(self) -> Real:
        """In a soil of little loss, a lateral wave beats with the one in air."""
        lowest, in_soil = self._reach.lowest, WAVENUMBER * cmath.sqrt(self._permittivity)
        lost_on_the_way_up = cmath.sqrt(in_soil**2 - WAVENUMBER**2).real * lowest
        distances = [0.0]
        while distances[-1] < self._reach.distance or len(distances) <= _DEGREE:
            step = _STEP * math.hypot(distances[-1], lowest)
            if lost_on_the_way_up - in_soil.imag * distances[-1] < _LATERAL_NEPERS:
                step = min(step, _LATERAL_STEP / max(abs(in_soil - WAVENUMBER), 1e-9))
            distances.append(distances[-1] + step)
        return np.array(distances)

    @cached_property
    def _waves(self) -> list[PlaneWaves]:
        least_rise, most_rise = self._heights[0], self._heights[-1] + self._deepest
        rows, count = [], 0
        for rho in self._distances.tolist():
            rows.append(plane_waves(self._permittivity, rho, least_rise, most_rise))
            count += len(rows[-1].kappa)
            if count > _MOST_WAVES:
                raise NecError(
                    "the soil has so little loss that its own wave is too long to follow; "
                    f"keep the points within {0.9 * rho:.2g} wavelengths of every wire, or higher up"
                )
        return rows


def _flattening(rho: Real, rise: Real) -> Complex:
    """The factor that takes the phase and the fall with distance out of a coupling, and leaves it smooth."""
    distance = np.hypot(rho, rise)
    return distance * np.exp(1j * WAVENUMBER * distance)
