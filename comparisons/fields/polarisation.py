"""The whole far field: the gain in each polarisation, the axial ratio and the sense."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nec_models.antennas.far_field import FarField, towards
from nec_models.conventions import Real

if TYPE_CHECKING:
    import pandas as pd

_LINEAR = 1e-4  # An axial ratio under this is rounding.
_NO_GAIN = 1e-15  # −150 dBi stands for none.
_STEPS = (5, 2, 1)  # degrees


class Polarised(NamedTuple):
    """Gains as power ratios, for each direction."""

    theta: Real
    phi: Real
    right: Real
    left: Real

    @classmethod
    def of(cls, far_field: FarField, input_power: float, directions: Real) -> "Polarised":
        """With the time factor exp(+jωt), Eφ = −j·Eθ turns right-handed about the direction of travel."""
        theta, phi = far_field.amplitudes(directions).T * math.sqrt(4 * math.pi / input_power)
        right, left = (theta + 1j * phi) / math.sqrt(2), (theta - 1j * phi) / math.sqrt(2)
        return cls(*(np.abs(each) ** 2 for each in (theta, phi, right, left)))

    @property
    def total(self) -> Real:
        return self.theta + self.phi

    @property
    def axial_ratio(self) -> Real:
        """The minor axis over the major, as NEC has it: 1 is circular. NaN where there is no field."""
        right, left = np.sqrt(self.right), np.sqrt(self.left)
        return np.abs(right - left) / np.where(self.total > _NO_GAIN, right + left, np.nan)

    @property
    def sense(self) -> np.ndarray:
        cases = [np.isnan(self.axial_ratio), self.axial_ratio < _LINEAR, self.right > self.left]
        return np.select(cases, ["none", "linear", "right"], "left")


def far_field_table(far_field: FarField, input_power: float) -> "pd.DataFrame":
    """Over the sphere, or over ground the sky, in the largest steps that show every lobe, but of 1° at least."""
    import pandas as pd

    step = next((each for each in _STEPS if each <= far_field.lobe_width / 3), _STEPS[-1])
    thetas, phis = np.arange(0, (90 if far_field.ground else 180) + 1, step), np.arange(0, 360, step)
    theta, phi = (each.ravel().astype(float) for each in np.meshgrid(thetas, phis, indexing="ij"))
    # A hair off the poles, so that θ and φ keep their directions there.
    gains = Polarised.of(far_field, input_power, towards(phi, 90 - np.clip(theta, 1e-9, 180 - 1e-9)))
    named = {
        "gain": gains.total,
        "gain_theta": gains.theta,
        "gain_phi": gains.phi,
        "gain_right": gains.right,
        "gain_left": gains.left,
    }
    in_dbi = {f"{name}_dbi": 10 * np.log10(np.maximum(gain, _NO_GAIN)) for name, gain in named.items()}
    shape = {"axial_ratio": gains.axial_ratio.round(6), "sense": gains.sense}
    return pd.DataFrame({"theta_deg": theta, "phi_deg": phi, **in_dbi, **shape})
