"""The calculators' far-field formula beside the converged fields, and where it errs on the unsafe side."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analytic.far_zone import power_density
from comparisons.fields.limits import Limit
from comparisons.fields.shares import Shares
from nec_models.antennas.currents import Elements
from nec_models.antennas.far_field import FarField
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import VACUUM_IMPEDANCE, Real
from nec_models.fields.converged_field import FieldValues, accepted_power


class Shortfall(NamedTuple):
    """Where the formula's share of the limit is too low, by more than the converged field's uncertainty."""

    share_of_points: float
    worst_factor: float  # The converged share over the formula's, where that is largest; under 1 if it is always safe.
    position: Real
    missed_points: int  # That the formula puts under the limit, although they are over it.


@dataclass(frozen=True)
class Formula:
    """As a calculator is filled in: with the gain in free space, and the distance from the nearest wire."""

    power: float
    gain: float
    is_over_ground: bool
    limit: Limit

    @classmethod
    def of(cls, solution: AntennaSolution, power: float, limit: Limit) -> "Formula | None":
        """None if the gain is not known. The formula has its own factor for the ground, so the gain must not."""
        points, moments = solution.far_field.elements
        in_air = (points[:, 2] >= 0) | (solution.settings.ground is None)
        alone = FarField(Elements(points[in_air], moments[in_air]), None, solution.settings.wavelength)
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

    def shortfall(self, values: FieldValues) -> Shortfall:
        true, own = Shares.of(values, self.limit), self.shares(values.clearance.distance)
        worst = int(np.nanargmax(true.value / own))
        return Shortfall(
            share_of_points=float((true.lowest > own).sum() / values.clearance.has_field.sum()),
            worst_factor=float(true.value[worst] / own[worst]),
            position=values.points[worst],
            missed_points=int(((true.lowest > 1) & (own <= 1)).sum()),
        )
