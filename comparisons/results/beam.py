"""What driven wires radiate: gain, front to back, and the pattern."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from comparisons.judging.names import in_dbi
from nec_models.antennas.far_field import FarField, Peak, towards
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import Complex, Real
from nec_models.solvers.structure import Structure

NO_BACK = 0.05  # dB. A front-to-back ratio under this is not worth stating.
_OVERHEAD = 80  # Degrees of elevation, above which a beam has no front or back.


@dataclass(frozen=True, eq=False)
class Beam:
    """Currents at the centres of a structure's segments, and the power that the sources put in for them."""

    structure: Structure
    currents: Complex
    far_field: FarField
    input_power: float

    @classmethod
    def of(cls, solution: AntennaSolution) -> "Beam":
        return cls(solution.structure, solution.currents, solution.far_field, solution.operation.input_power)

    @property
    def peak(self) -> Peak | None:
        return self.far_field.peak if self.input_power > 0 and self.far_field.is_affordable else None

    @property
    def gain(self) -> float:
        """The largest, as a power ratio."""
        return 4 * math.pi * self.peak.intensity / self.input_power if self.peak else math.nan

    @property
    def gain_dbi(self) -> float:
        return in_dbi(self.gain)

    @property
    def cut_elevation(self) -> float:
        """Of the azimuth pattern: that of the peak, unless it points at the sky or the floor."""
        elevation = self.peak.elevation if self.peak else 0.0
        return elevation if abs(elevation) < _OVERHEAD else math.copysign(45, elevation)

    @cached_property
    def front_to_back_db(self) -> float:
        """Against the opposite azimuth at the same elevation."""
        if not self.peak or abs(self.peak.elevation) >= _OVERHEAD:
            return math.nan
        front, back = self.pattern(self.peak.azimuth + np.array([0, 180]), self.peak.elevation)
        return float(front - back)

    def pattern(self, azimuth: Real | float, elevation: Real | float) -> Real:
        """The gain in dBi, for angles in degrees."""
        intensity = self.far_field.intensity(towards(azimuth, elevation))
        return 10 * np.log10(np.maximum(4 * np.pi * intensity / self.input_power, 1e-10))

    def segment_ends(self) -> Real:
        """(segment, end, xyz) in metres."""
        ends = [np.stack([wire.nodes[:-1], wire.nodes[1:]], axis=1) for wire in self.structure.wires]
        return np.concatenate(ends) * self.far_field.wavelength
