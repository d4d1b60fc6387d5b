"""The far field beside the near field: the exposure calculators' formula, and the gain in each polarisation.

Exposure calculators apply the far-field formula of FCC OET Bulletin 65, section 2, at any distance:

    S = F·P·G/4πR²

S is the power density, P the power, G the gain, R the distance, and F a factor for the ground's reflection.
`FarFieldFormula` sets that beside the converged fields, and finds where it errs on the unsafe side.

`far_field_table` gives the whole far field: the gain in each polarisation, the axial ratio and the sense.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from comparisons.fields.limits import Limit, LimitShares
from nec_models.antennas.currents import CurrentElements
from nec_models.antennas.far_field import FarField, direction_vectors
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import VACUUM_IMPEDANCE, Real
from nec_models.fields.converged_field import FieldValues, accepted_power

if TYPE_CHECKING:
    import pandas as pd

GROUND_FACTOR = 2.56  # F over ground. The bulletin lets the ground's reflection raise the field 1.6 times.

_LINEAR_AXIAL_RATIO = 1e-4  # An axial ratio under this is rounding error.
_NO_GAIN = 1e-15  # As a power ratio. −150 dBi stands for none.
_TABLE_STEPS = (5, 2, 1)  # Degrees between the directions of the table, coarsest first.


def power_density(power: float, gain: float, distance: ArrayLike, is_over_ground: bool) -> Real:
    """Return S = F·P·G/4πR² in W/m², for a power in watts, a gain as a power ratio, and distances in metres."""
    reflection = GROUND_FACTOR if is_over_ground else 1.0
    return reflection * power * gain / (4 * np.pi * np.asarray(distance) ** 2)


class Underestimate(NamedTuple):
    """How far the formula's share of the limit falls short of the converged field's, over a set of points."""

    share_of_points: float  # At which the formula is too low by more than the converged field's uncertainty.
    worst_factor: float  # The converged share over the formula's, where that is largest; under 1 if it is always safe.
    position: Real  # Of the worst factor: (xyz,), in metres.
    missed_points: int  # How many the formula puts under the limit, although they are over it.


@dataclass(frozen=True)
class FarFieldFormula:
    """The formula as a calculator is filled in: with the gain in free space, and the distance from the nearest wire."""

    power: float  # Watts.
    gain: float  # As a power ratio.
    is_over_ground: bool
    limit: Limit

    @classmethod
    def of(cls, solution: AntennaSolution, power: float, limit: Limit) -> "FarFieldFormula | None":
        """Fill in the formula for a solved antenna, or return None if its gain is not known.

        The formula has its own factor for the ground, so the gain is that of the currents in the air, with no ground.
        """
        points, moments = solution.far_field.elements
        is_in_air = (points[:, 2] >= 0) | (solution.settings.ground is None)
        elements_in_air = CurrentElements(points[is_in_air], moments[is_in_air])
        free_space = FarField(elements_in_air, None, solution.settings.wavelength)
        if not (is_in_air.any() and free_space.is_affordable and solution.efficiency > 0):
            return None
        efficiency = solution.efficiency * solution.operation.input_power / accepted_power(solution)
        directivity = 4 * math.pi * free_space.peak.intensity / free_space.power
        return cls(power, directivity * efficiency, solution.settings.ground is not None, limit)

    def shares(self, distances: Real) -> Real:
        """Return the formula's share of the limit, in power, at these distances in metres from the wires."""
        allowed_density = self.limit.allowed.as_plane_wave**2 / VACUUM_IMPEDANCE
        with np.errstate(divide="ignore"):
            return power_density(self.power, self.gain, distances, self.is_over_ground) / allowed_density

    @property
    def reach(self) -> float:
        """The distance in metres at which the formula meets the limit."""
        return math.sqrt(self.shares(np.array(1.0)))

    def shortfall(self, values: FieldValues) -> Underestimate:
        """Compare the formula with the converged `values`, of which at least one point must have a field."""
        converged = LimitShares.of(values, self.limit)
        by_formula = self.shares(values.clearance.distance)
        worst = int(np.nanargmax(converged.value / by_formula))
        return Underestimate(
            share_of_points=float((converged.lowest > by_formula).sum() / values.clearance.has_field.sum()),
            worst_factor=float(converged.value[worst] / by_formula[worst]),
            position=values.points[worst],
            missed_points=int(((converged.lowest > 1) & (by_formula <= 1)).sum()),
        )


class PolarisedGains(NamedTuple):
    """The gain in the θ, φ, right-hand and left-hand polarisations, as power ratios of shape (direction,)."""

    theta: Real
    phi: Real
    right: Real
    left: Real

    @classmethod
    def of(cls, far_field: FarField, input_power: float, directions: Real) -> "PolarisedGains":
        """Return the gains towards the unit vectors `directions`, (direction, xyz), for an input power in watts.

        With the time factor exp(+jωt), Eφ = −j·Eθ turns right-handed about the direction of travel.
        """
        theta, phi = far_field.amplitudes(directions).T * math.sqrt(4 * math.pi / input_power)
        right = (theta + 1j * phi) / math.sqrt(2)
        left = (theta - 1j * phi) / math.sqrt(2)
        return cls(*(np.abs(amplitude) ** 2 for amplitude in (theta, phi, right, left)))

    @property
    def total(self) -> Real:
        """The gain in both polarisations together."""
        return self.theta + self.phi

    @property
    def axial_ratio(self) -> Real:
        """The ellipse's minor axis over its major, as NEC has it: 1 is circular. It is NaN where there is no field."""
        right, left = np.sqrt(self.right), np.sqrt(self.left)
        return np.abs(right - left) / np.where(self.total > _NO_GAIN, right + left, np.nan)

    @property
    def sense(self) -> np.ndarray:
        """The sense of rotation in each direction: "right", "left", "linear", or "none" where there is no field."""
        cases = [np.isnan(self.axial_ratio), self.axial_ratio < _LINEAR_AXIAL_RATIO, self.right > self.left]
        return np.select(cases, ["none", "linear", "right"], "left")


def far_field_table(far_field: FarField, input_power: float) -> "pd.DataFrame":
    """Tabulate the gains in dBi, the axial ratio and the sense over the sphere, or over ground the sky.

    The steps are the largest that show every lobe, but 1° at least.
    """
    import pandas as pd

    fine_enough = (step for step in _TABLE_STEPS if step <= far_field.lobe_width / 3)
    step = next(fine_enough, _TABLE_STEPS[-1])
    last_theta = 90 if far_field.ground else 180
    angle_grids = np.meshgrid(np.arange(0, last_theta + 1, step), np.arange(0, 360, step), indexing="ij")
    theta, phi = (angles.ravel().astype(float) for angles in angle_grids)
    elevation = 90 - np.clip(theta, 1e-9, 180 - 1e-9)  # A hair off the poles, so that θ and φ keep their directions.
    gains = PolarisedGains.of(far_field, input_power, direction_vectors(phi, elevation))
    power_ratios = {
        "gain": gains.total,
        "gain_theta": gains.theta,
        "gain_phi": gains.phi,
        "gain_right": gains.right,
        "gain_left": gains.left,
    }
    in_dbi = {f"{name}_dbi": 10 * np.log10(np.maximum(gain, _NO_GAIN)) for name, gain in power_ratios.items()}
    ellipse = {"axial_ratio": gains.axial_ratio.round(6), "sense": gains.sense}
    return pd.DataFrame({"theta_deg": theta, "phi_deg": phi, **in_dbi, **ellipse})
