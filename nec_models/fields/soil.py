"""Real ground's part in a short dipole's field, from a table of `spectrum`'s integrals. Lengths are in wavelengths."""

import cmath
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nec_models.conventions import STEPS, WAVENUMBER, Complex, Real
from nec_models.errors import NecError
from nec_models.fields.spectrum import Couplings, Waves, ground_couplings, plane_waves

_STEP = 0.08  # Between rows and columns, as a share of the distance or the height.
_LATERAL_STEP = 0.5  # Radians of the wave that runs along under the surface, for as long as that matters.
_LATERAL_NEPERS = 8.0
_DEGREE = 3  # Of the splines.
_DEPTH_DIGITS = 9
_MOST_WAVES = 5_000_000  # 400 MB.


class Reach(NamedTuple):
    """What a table must cover. A height is as `ground_couplings` has it."""

    distance: float  # The largest, along the ground.
    lowest: float  # Above 0.
    highest: float


class SoilTable:
    """Made for the dipoles in air, or for the buried ones. Each depth gets its own splines when it is first met."""

    def __init__(self, permittivity: complex, reach: Reach, deepest: float = 0.0) -> None:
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
    def _waves(self) -> list[Waves]:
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
