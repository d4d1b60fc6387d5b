"""The induced-EMF model: one sinusoid on each wire, with no split into line and monopole."""

import numpy as np

from analytic.prediction import Prediction, reasons
from analytic.radiators import Radiators
from analytic.sinusoid import HALF_WAVE, dipole_reaction, sinusoidal_currents


def induced_emf(radiators: Radiators) -> Prediction:
    """Closed-form impedances for any number of wires, arms and radii. A pair nulls with equation (3)."""
    k = radiators.wavenumber[..., None]
    kl = k * radiators.arms
    dipoles = dipole_reaction(kl[..., :, None], kl[..., None, :], k[..., None] * radiators.distances)
    impedance = dipoles * (radiators.field_constant * radiators.arm_count / 2)[..., None, None]
    singular = np.asarray(np.isnan(impedance).any(axis=(-2, -1)))
    return Prediction(
        np.where(singular[..., None, None], np.nan, impedance),
        sinusoidal_currents(radiators),
        reasons((singular, HALF_WAVE)),
    )
