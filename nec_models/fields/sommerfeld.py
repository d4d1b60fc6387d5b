"""The field that real ground adds to a short dipole's: Sommerfeld's integrals, and a table of them.

The integrals are sums of plane waves. Each wave that leaves the dipole, evanescent ones too, is reflected with its own
Fresnel coefficient. For a buried dipole it is transmitted, which by reciprocity has the same coefficients. A wave has
the wavenumber κ along the ground and kz upwards, and the mean over its azimuth gives Bessel functions of κρ.

`plane_waves` lays out the path of the integral over κ, `ground_couplings` takes it, and `SoilTable` interpolates the
results over distance and height. Lengths are in wavelengths, and a permittivity is the soil's complex relative one.
"""

import cmath
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nec_models.conventions import STEP_LOG, VACUUM_IMPEDANCE, WAVENUMBER, Complex, Real
from nec_models.errors import NecError

# The path of integration.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)  # On each leg of the path.
_LIFT = 2.0  # Im κ·ρ along the path. Higher is smoother, but the Bessel functions grow with its exponential.
_NEGLIGIBLE_NEPERS = 14.0  # A wave that has decayed by so much is left out.
_FADE = 8.0  # The tail fades out over so many radians of κρ, which costs exp(−8²/4) of the result.
_WAVES_AT_ONCE = 4000  # This bounds the working space.

# The table.
_STEP = 0.08  # Between rows and columns, as a share of the distance or the height.
_LATERAL_STEP = 0.5  # Radians of the wave that runs along under the surface, for as long as that matters.
_LATERAL_NEPERS = 8.0  # That wave no longer matters once it has decayed by so much.
_DEGREE = 3  # Of the splines.
_DEPTH_DIGITS = 9  # Depths that agree to so many decimals share their splines.
_MOST_WAVES = 5_000_000  # In all its rows, which then take 400 MB.


class Couplings(NamedTuple):
    """E and H from a unit moment, in cylindrical coordinates about the dipole.

    In each name the first direction is the field's, and the second the moment's.
    """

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
    """The nodes of an integral over κ. The `weights` include dκ, and the Bessel functions are of κρ."""

    kappa: Complex
    weights: Complex
    j0: Complex
    j1: Complex
    j2: Complex


def image_strength(permittivity: complex) -> complex:
    """Return the strength of the static image in the soil, relative to that in a perfect conductor.

    The most evanescent waves see nothing but this image.
    """
    return (permittivity - 1) / (permittivity + 1)


def plane_waves(permittivity: complex, rho: float, least_rise: float, most_rise: float) -> PlaneWaves:
    """Return the nodes of the integral over κ, for a distance `rho` along the ground.

    A rise is the height that a wave covers, down and up together; the nodes serve any between the two given.

    The branch points and the surface wave's pole lie on or under the real axis of κ. So the path climbs away from it
    at 45°, in legs that double, until the Bessel functions would grow; and then runs level. It ends where the waves
    have died out. Or, since a smooth tail only oscillates about nothing, it fades out beyond the last branch point.
    """
    from scipy.special import erfc, jv

    k = WAVENUMBER
    k_soil = WAVENUMBER * cmath.sqrt(permittivity)
    end = k + 2 * _NEGLIGIBLE_NEPERS / least_rise
    middle_of_fade = math.inf
    if rho:
        has_lateral_wave = -k_soil.imag * rho < _NEGLIGIBLE_NEPERS
        last_branch_point = k_soil.real if has_lateral_wave else k
        middle_of_fade = last_branch_point + 4 * _FADE / rho
        end = min(end, middle_of_fade + 4 * _FADE / rho)

    top = min(_LIFT / rho, end) if rho else end  # Im κ on the level part.
    first_leg = min(k / 4, math.sqrt(k / most_rise) / 2, 1 / most_rise, top)
    climb = np.geomspace(first_leg, top, 1 + math.ceil(math.log2(top / first_leg))) * (1 + 1j)
    level = np.linspace(top, end, 1 + math.ceil((end - top) / (2 * top)))[1:] + 1j * top
    corners = np.concatenate([[0], climb, level])
    half_legs = np.diff(corners)[:, None] / 2
    kappa = (corners[:-1, None] + half_legs * (1 + _NODES)).ravel()
    weights = (half_legs * _WEIGHTS).ravel()
    if not rho:
        return PlaneWaves(kappa, weights, np.ones_like(kappa), np.zeros_like(kappa), np.zeros_like(kappa))
    fade = erfc((kappa - middle_of_fade) * rho / _FADE) / 2
    j0, j1 = jv(0, kappa * rho), jv(1, kappa * rho)
    return PlaneWaves(kappa, weights * fade, j0, j1, j2=2 * j1 / (kappa * rho) - j0)


def ground_couplings(permittivity: complex, waves: PlaneWaves, heights: Real, depth: float) -> Complex:
    """Return the `Couplings` at the distance ρ that the `waves` were made for, as (height, coupling).

    For a dipole in air the `depth` is 0, a height is the sum of its own and the point's, and the static image is left
    out. For one at a `depth` in the soil, a height is the point's, and the result is the whole field.
    """
    total = np.zeros((len(heights), len(Couplings._fields)), complex)
    for first in range(0, len(waves.kappa), _WAVES_AT_ONCE):
        batch = PlaneWaves._make(column[first : first + _WAVES_AT_ONCE] for column in waves)
        kz = _vertical_wavenumber(1.0, batch.kappa)
        total += np.exp(-1j * np.outer(heights, kz)) @ np.transpose(_spectra(permittivity, batch, kz, depth))
    return total


def _vertical_wavenumber(permittivity: complex, kappa: Complex) -> Complex:
    """Return kz in a medium, on the branch on which waves decay."""
    return -1j * np.sqrt(kappa**2 - permittivity * WAVENUMBER**2)


def _spectra(permittivity: complex, waves: PlaneWaves, kz: Complex, depth: float) -> Couplings:
    """Return each wave's part in each coupling, at the surface."""
    kz_soil = _vertical_wavenumber(permittivity, waves.kappa)
    cos, sin = kz / WAVENUMBER, waves.kappa / WAVENUMBER  # Of the angle from the zenith.
    # Fresnel's coefficients for E across (TE) and in (TM) the plane of incidence: −1 and +1 on a perfect conductor.
    fresnel_te = (kz - kz_soil) / (kz + kz_soil)
    fresnel_tm = (permittivity * kz - kz_soil) / (permittivity * kz + kz_soil)
    # The wave that rises from a moment across its plane, from a horizontal one in its plane, and from a vertical one.
    if depth:
        through_soil = np.exp(-1j * kz_soil * depth)
        transverse = (1 + fresnel_te) * through_soil
        horizontal = cos * (1 - fresnel_tm) * through_soil
        vertical = -sin * (1 + fresnel_tm) / permittivity * through_soil
    else:
        image = image_strength(permittivity)
        transverse = fresnel_te + image
        horizontal = -cos * (fresnel_tm - image)
        vertical = -sin * (fresnel_tm - image)
    # The means of 1, cos, cos² and sin² of the wave's azimuth from ρ, each with its phase there.
    mean_1 = waves.j0
    mean_cos = -1j * waves.j1
    mean_cos2 = (waves.j0 - waves.j2) / 2
    mean_sin2 = (waves.j0 + waves.j2) / 2
    h = -WAVENUMBER / (4 * np.pi) * waves.kappa / kz * waves.weights
    e = VACUUM_IMPEDANCE * h
    return Couplings(
        e_rho_rho=e * (transverse * mean_sin2 + cos * horizontal * mean_cos2),
        e_phi_phi=e * (transverse * mean_cos2 + cos * horizontal * mean_sin2),
        e_rho_z=e * cos * vertical * mean_cos,
        e_z_rho=-e * sin * horizontal * mean_cos,
        e_z_z=-e * sin * vertical * mean_1,
        h_rho_phi=-h * (cos * transverse * mean_cos2 + horizontal * mean_sin2),
        h_phi_rho=h * (cos * transverse * mean_sin2 + horizontal * mean_cos2),
        h_z_phi=h * sin * transverse * mean_cos,
        h_phi_z=h * vertical * mean_cos,
    )


class TableRange(NamedTuple):
    """The distances and heights that a `SoilTable` must cover. A height is as `ground_couplings` has it."""

    distance: float  # The largest, along the ground.
    lowest: float  # Above 0.
    highest: float


class SoilTable:
    """The `ground_couplings` as splines over distance and height, for the dipoles in air or for the buried ones.

    Buried dipoles lie no deeper than `deepest`. Each depth gets its own splines when it is first met.
    """

    def __init__(self, permittivity: complex, table_range: TableRange, deepest: float = 0.0) -> None:
        self._permittivity = permittivity
        self._range = table_range
        self._deepest = deepest
        self._splines: dict[float, Any] = {}

    def field(self, offsets: Real, heights: Real, direction: Real, depth: float = 0.0) -> Complex:
        """Return the ground's part of Ex, Ey, Ez, Hx, Hy and Hz, (6, ...), for a unit moment along `direction`.

        The points lie at `offsets` (x and y, ...) along the ground. The `heights` (...), the `depth` and what the
        result holds are as in `ground_couplings`.
        """
        rho = np.hypot(*offsets)
        heights = np.maximum(heights, self._range.lowest)
        tabulated = self._spline(round(depth, _DEPTH_DIGITS))(np.stack([rho, heights], axis=-1))
        couplings = Couplings(*np.moveaxis(tabulated, -1, 0) / _smoothing_factor(rho, heights + depth))

        # Straight above the dipole any azimuth serves, and that of the x axis is taken.
        x_axis = np.reshape([1, 0], (2,) + (1,) * rho.ndim)
        cos, sin = np.where(rho > 0, offsets, x_axis) / np.where(rho > 0, rho, 1)
        m_x, m_y, m_z = direction
        m_rho = m_x * cos + m_y * sin
        m_phi = m_y * cos - m_x * sin

        e_rho = couplings.e_rho_rho * m_rho + couplings.e_rho_z * m_z
        e_phi = couplings.e_phi_phi * m_phi
        e_z = couplings.e_z_rho * m_rho + couplings.e_z_z * m_z
        h_rho = couplings.h_rho_phi * m_phi
        h_phi = couplings.h_phi_rho * m_rho + couplings.h_phi_z * m_z
        h_z = couplings.h_z_phi * m_phi
        electric = [e_rho * cos - e_phi * sin, e_rho * sin + e_phi * cos, e_z]
        magnetic = [h_rho * cos - h_phi * sin, h_rho * sin + h_phi * cos, h_z]
        return np.array(electric + magnetic)

    def _spline(self, depth: float) -> Any:
        """Return the spline over distance and height of the smoothed couplings, for dipoles at this depth."""
        from scipy.interpolate import NdBSpline, make_interp_spline

        if depth not in self._splines:
            STEP_LOG.info("Tabulating the ground's field")
            rows = [ground_couplings(self._permittivity, waves, self._heights, depth) for waves in self._waves]
            values = np.array(rows) * _smoothing_factor(self._distances[:, None], self._heights + depth)[..., None]
            along = make_interp_spline(self._distances, values, _DEGREE)
            upwards = make_interp_spline(self._heights, along.c.swapaxes(0, 1), _DEGREE)
            self._splines[depth] = NdBSpline((along.t, upwards.t), upwards.c.swapaxes(0, 1).copy(), _DEGREE)
        return self._splines[depth]

    @cached_property
    def _heights(self) -> Real:
        """The heights of the table's columns, in geometric steps."""
        lowest = self._range.lowest
        highest = max(self._range.highest, lowest * (1 + _STEP))
        return np.geomspace(lowest, highest, _DEGREE + math.ceil(math.log(highest / lowest) / _STEP))

    @cached_property
    def _distances(self) -> Real:
        """The distances of the table's rows. They are closer where the soil's lateral wave beats with that in air."""
        lowest = self._range.lowest
        k_soil = WAVENUMBER * cmath.sqrt(self._permittivity)
        nepers_on_the_way_up = cmath.sqrt(k_soil**2 - WAVENUMBER**2).real * lowest
        distances = [0.0]
        while distances[-1] < self._range.distance or len(distances) <= _DEGREE:
            step = _STEP * math.hypot(distances[-1], lowest)
            has_lateral_wave = nepers_on_the_way_up - k_soil.imag * distances[-1] < _LATERAL_NEPERS
            if has_lateral_wave:  # Only a soil of little loss carries it far.
                step = min(step, _LATERAL_STEP / max(abs(k_soil - WAVENUMBER), 1e-9))
            distances.append(distances[-1] + step)
        return np.array(distances)

    @cached_property
    def _waves(self) -> list[PlaneWaves]:
        """The nodes of the integral for each row, which serve every height and depth."""
        least_rise = self._heights[0]
        most_rise = self._heights[-1] + self._deepest
        rows = []
        count = 0
        for rho in self._distances.tolist():
            rows.append(plane_waves(self._permittivity, rho, least_rise, most_rise))
            count += len(rows[-1].kappa)
            if count > _MOST_WAVES:
                raise NecError(
                    "the soil has so little loss that its own wave is too long to follow; "
                    f"keep the points within {0.9 * rho:.2g} wavelengths of every wire, or higher up"
                )
        return rows


def _smoothing_factor(rho: Real, rise: Real) -> Complex:
    """Return R·e^{jkR}, which takes the phase and the fall with distance out of a coupling, and leaves it smooth."""
    distance = np.hypot(rho, rise)
    return distance * np.exp(1j * WAVENUMBER * distance)
