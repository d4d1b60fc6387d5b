"""The far field beside the near field.

The far-field formula that exposure calculators apply at any distance: FCC OET Bulletin 65, section 2.

The calculators' far-field formula beside the converged fields, and where it errs on the unsafe side.

The whole far field: the gain in each polarisation, the axial ratio and the sense.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from comparisons.fields.limits import Limit, LimitShares
from nec_models.antennas.currents import CurrentElements
from nec_models.antennas.far_field import FarField, towards
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import VACUUM_IMPEDANCE, Real
from nec_models.fields.converged_field import FieldValues, accepted_power

OVER_GROUND = 2.56  # The bulletin lets the ground's reflection raise the field 1.6 times.


def power_density(power: float, gain: float, distance: ArrayLike, is_over_ground: bool) -> Real:
    """S = F·P·G/4πR² in W/m², for watts, a gain as a power ratio, and metres."""
    reflection = OVER_GROUND if is_over_ground else 1.0
    return reflection * power * gain / (4 * np.pi * np.asarray(distance) ** 2)


class Underestimate(NamedTuple):
    """Where the formula's share of the limit is too low, by more than the converged field's uncertainty."""

    share_of_points: float
    worst_factor: float  # The converged share over the formula's, where that is largest; under 1 if it is always safe.
    position: Real
    missed_points: int  # That the formula puts under the limit, although they are over it.


@dataclass(frozen=True)
class FarFieldFormula:
    """As a calculator is filled in: with the gain in free space, and the distance from the nearest wire."""

    power: float
    gain: float
    is_over_ground: bool
    limit: Limit

    @classmethod
    def of(cls, solution: AntennaSolution, power: float, limit: Limit) -> "FarFieldFormula | None":
        """None if the gain is not known. The formula has its own factor for the ground, so the gain must not."""
        points, moments = solution.far_field.elements
        in_air = (points[:, 2] >= 0) | (solution.settings.ground is None)
        alone = FarField(CurrentElements(points[in_air], moments[in_air]), None, solution.settings.wavelength)
        if not (in_air.any() and alone.is_affordable and solution.efficiency > 0):
            return None
        efficiency = solution.efficiency * solution.operation.input_power / accepted_power(solution)
        gain = 4 * math.pi * alone.peak.intensity / alone.power * efficiency
        return cls(power, gain, solution.settings.ground is not None, limit)

    def shares(self, distances: Real) -> Real:
        """Of the limit, at so many metres from the wires."""
        allowed_density = self.limit.allowed.as_plane_wave**2 / VACUUM_IMPEDANCE
        with np.errstate(divide="ignore"):
            return power_density(self.power, self.gain, distances, self.is_over_ground) / allowed_density

    @property
    def reach(self) -> float:
        """The distance at which it meets the limit."""
        return math.sqrt(self.shares(np.array(1.0)))

    def shortfall(self, values: FieldValues) -> Underestimate:
        true, own = LimitShares.of(values, self.limit), self.shares(values.clearance.distance)
        worst = int(np.nanargmax(true.value / own))
        return Underestimate(
            share_of_points=float((true.lowest > own).sum() / values.clearance.has_field.sum()),
            worst_factor=float(true.value[worst] / own[worst]),
            position=values.points[worst],
            missed_points=int(((true.lowest > 1) & (own <= 1)).sum()),
        )


if TYPE_CHECKING:
    import pandas as pd

_LINEAR = 1e-4  # An axial ratio under this is rounding.
_NO_GAIN = 1e-15  # −150 dBi stands for none.
_STEPS = (5, 2, 1)  # degrees


class PolarisedGains(NamedTuple):
    """Gains as power ratios, for each direction."""

    theta: Real
    phi: Real
    right: Real
    left: Real

    @classmethod
    def of(cls, far_field: FarField, input_power: float, directions: Real) -> "PolarisedGains":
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
    gains = PolarisedGains.of(far_field, input_power, towards(phi, 90 - np.clip(theta, 1e-9, 180 - 1e-9)))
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
