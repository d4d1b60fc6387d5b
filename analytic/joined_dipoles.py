"""The folded dipole itself: two wires joined at both ends, as a shorted two-wire line beside one dipole.

This is the textbook theory that the paper's circuit builds on.
"""

import numpy as np
from numpy.typing import ArrayLike

from analytic.prediction import Prediction, reasons
from analytic.radiators import Radiators
from analytic.sinusoid import HALF_WAVE, dipole_reaction

CLARK_FOURIE_LIMIT = 0.01  # The spacing in wavelengths up to which they found the plain theory good.
CLARK_FOURIE_LENGTHENING = 0.39  # Spacings added to the whole length, which they found to carry it to λ/6.


def true_folded_dipole(pair: Radiators, lengthening: ArrayLike = 0.0) -> Prediction:
    """The input impedance (..., 1, 1) at the first wire, with the second unbroken. The arms are the first wire's.

    A folded monopole has half of it. `lengthening` is in spacings, and is added to the dipole's whole length
    (Clark and Fourie, IEE Proc. H 138, 1991, 577–579).
    """
    k, b, arm = pair.wavenumber, pair.spacing, pair.arms[..., 0]
    a1, a2 = pair.radii[..., 0], pair.radii[..., 1]
    alpha = np.log(b / a1) / np.log(b / a2)  # The second wire's share of the dipole's current, over the first's.
    a_e = np.exp((np.log(a1) + alpha**2 * np.log(a2) + 2 * alpha * np.log(b)) / (1 + alpha) ** 2)
    kl = k * (arm + np.asarray(lengthening) * b / 2)
    z_d = pair.field_constant * dipole_reaction(kl, kl, k * a_e)
    z_t = 4j * pair.field_constant * np.log(b / np.sqrt(a1 * a2)) * np.tan(k * arm)
    with np.errstate(invalid="ignore"):
        impedance = pair.arm_count / 2 / (1 / (2 * z_t) + 1 / ((1 + alpha) ** 2 * z_d))
    return Prediction(impedance[..., None, None], reason=reasons((np.isnan(impedance), HALF_WAVE)))
