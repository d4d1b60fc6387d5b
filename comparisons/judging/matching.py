"""How well an impedance matches a line."""

import numpy as np
from numpy.typing import ArrayLike

from nec_models.conventions import Complex, Real


def reflection(impedance: ArrayLike, z0: float) -> Complex:
    with np.errstate(divide="ignore", invalid="ignore"):
        return (np.asarray(impedance) - z0) / (np.asarray(impedance) + z0)


def standing_wave_ratio(impedance: ArrayLike, z0: float) -> Real:
    """NaN where the port takes no power, as one of an array may."""
    z = np.asarray(impedance, complex)
    return (np.abs(z + z0) + np.abs(z - z0)) ** 2 / (4 * z0 * np.where(z.real > 0, z.real, np.nan))


def return_loss(impedance: ArrayLike, z0: float) -> Real:
    """In dB, and positive for a port that takes power."""
    return -20 * np.log10(np.maximum(np.abs(reflection(impedance, z0)), 1e-15))
