"""How far a drive changes the pattern of the main radiator alone, at equal radiated power."""

import math
from dataclasses import dataclass

import numpy as np

from analytic.radiators import pieces
from comparisons.nulls.antennas.responses import Responses
from comparisons.nulls.forms import watts
from nec_models.antennas.far_field import towards
from nec_models.conventions import Complex, Real

LOBES_DB = 10.0  # The lone radiator's lobes are where it is within so much of its peak.
_FINEST_STEP, _COARSEST_STEP = 0.5, 5.0  # degrees


@dataclass(frozen=True, eq=False)
class PatternChange:
    """In the azimuth cut and the elevation cut through the lone radiator's peak.

    In its lobes any change counts. Elsewhere, where decibels mean little, only a rise above their edge does.
    """

    azimuth: float  # Of the elevation cut, in degrees,
    elevation: float  # and of the azimuth cut.
    _far_fields: Complex  # (direction, polarisation, port)
    _power: Complex
    _alone_db: Real

    @classmethod
    def of(cls, whole: Responses, alone: Responses) -> "PatternChange":
        beam = alone.beam(np.ones(1), 1.0)
        azimuth, elevation = beam.peak.azimuth if beam.peak else 0.0, beam.cut_elevation
        step = min(max(whole.solution.far_field.lobe_width / 6, _FINEST_STEP), _COARSEST_STEP)
        around = np.linspace(0, 360, 4 * math.ceil(90 / step), endpoint=False)
        over = around[around <= 180] if whole.solution.settings.ground else around
        directions = np.concatenate([towards(azimuth + around, elevation), towards(azimuth, over)])
        alone_db = _decibels(alone.far_fields(directions), alone.radiated, np.ones(1, complex))
        return cls(azimuth, elevation, whole.far_fields(directions), whole.radiated, alone_db)

    def distortions(self, currents: Complex) -> Real:
        """Each rise and each fall in dB, for base currents (..., port)."""
        edge = self._alone_db.max() - LOBES_DB
        in_lobes = self._alone_db >= edge
        drives, found = currents.reshape(-1, currents.shape[-1]), []
        for some in pieces(len(drives), len(self._far_fields)):
            levels = _decibels(self._far_fields, self._power, drives[some])
            found.append(np.hstack([levels - np.maximum(self._alone_db, edge), (self._alone_db - levels)[:, in_lobes]]))
        return np.concatenate(found).reshape(*currents.shape[:-1], -1)


def _decibels(far_fields: Complex, power: Complex, currents: Complex) -> Real:
    """Watts per steradian for each watt radiated: (..., direction)."""
    amplitudes = np.tensordot(currents, far_fields, (-1, -1))
    intensity = (amplitudes.real**2 + amplitudes.imag**2).sum(axis=-1) / watts(power, currents)[..., None]
    return 10 * np.log10(np.maximum(intensity, 1e-30))
