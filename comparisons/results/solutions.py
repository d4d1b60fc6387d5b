"""One solution of an antenna with its own excitation: its ports, its efficiency, and what it radiates.

A pair's solution and a deck's are alike here. Voltages and currents are peak phasors, and angles are in degrees.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from comparisons.inputs.keys import read_z0
from comparisons.judging.quantities import in_dbi
from comparisons.results.matching import standing_wave_ratio
from nec_models.antennas.far_field import BeamPeak, FarField, direction_vectors
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import Complex, Point, Real
from nec_models.solvers.structure import Structure

LEAST_FRONT_TO_BACK_DB = 0.05  # In dB. A front-to-back ratio under this is not worth stating.
_OVERHEAD = 80  # Degrees of elevation, above which a beam has no front or back.


@dataclass(frozen=True, eq=False)
class Beam:
    """What driven wires radiate: the gain, the front-to-back ratio and the pattern."""

    structure: Structure
    currents: Complex  # (segment), at the segments' centres.
    far_field: FarField
    input_power: float  # What the sources put in for these currents, in watts.

    @classmethod
    def of(cls, solution: AntennaSolution) -> "Beam":
        """Return the beam of a solution of any antenna."""
        return cls(solution.structure, solution.currents, solution.far_field, solution.operation.input_power)

    @property
    def peak(self) -> BeamPeak | None:
        """The direction of the largest gain; None if no power goes in, or if the search would cost too much."""
        return self.far_field.peak if self.input_power > 0 and self.far_field.is_affordable else None

    @property
    def gain(self) -> float:
        """The largest gain, as a power ratio; NaN if there is no `peak`."""
        return 4 * math.pi * self.peak.intensity / self.input_power if self.peak else math.nan

    @property
    def gain_dbi(self) -> float:
        """The largest gain in dBi; NaN if there is no `peak`."""
        return in_dbi(self.gain)

    @property
    def cut_elevation(self) -> float:
        """The elevation of the azimuth pattern: that of the peak, or ±45° if the peak points up or down."""
        elevation = self.peak.elevation if self.peak else 0.0
        return elevation if abs(elevation) < _OVERHEAD else math.copysign(45, elevation)

    @cached_property
    def front_to_back_db(self) -> float:
        """The peak's gain over that at the opposite azimuth and the same elevation, in dB; NaN if it has no back."""
        if not self.peak or abs(self.peak.elevation) >= _OVERHEAD:
            return math.nan
        front, back = self.pattern(self.peak.azimuth + np.array([0, 180]), self.peak.elevation)
        return float(front - back)

    def pattern(self, azimuth: Real | float, elevation: Real | float) -> Real:
        """Return the gain in dBi, no lower than −100, towards angles in degrees that broadcast together."""
        intensity = self.far_field.intensity(direction_vectors(azimuth, elevation))
        return 10 * np.log10(np.maximum(4 * np.pi * intensity / self.input_power, 1e-10))

    def segment_ends(self) -> Real:
        """Return both ends of every segment in metres, with the shape (segment, end, xyz)."""
        ends = [np.stack([wire.nodes[:-1], wire.nodes[1:]], axis=1) for wire in self.structure.wires]
        return np.concatenate(ends) * self.far_field.wavelength


class Port(NamedTuple):
    """One source's voltage and current, in peak volts and amperes, with all the sources driving.

    Both are at the antenna's terminals: after a generator's impedance, and before a load that is part of the antenna.
    `tag` and `segment` give the place as a NEC card would.
    """

    name: str
    tag: int
    segment: int
    voltage: complex
    current: complex
    is_driven: bool = True  # Not so for a pair's radiator that only ends in its generator.
    is_current_fed: bool = False

    @property
    def impedance(self) -> complex:
        """The input impedance in ohms; NaN if the port is not driven, or carries no current."""
        is_flowing = abs(self.current) > 1e-14 * abs(self.voltage)
        return self.voltage / self.current if self.is_driven and is_flowing else complex(math.nan)

    @property
    def power(self) -> float:
        """The power into the antenna in watts; negative if the port gives power back."""
        return (self.voltage * self.current.conjugate()).real / 2

    def swr(self, z0: float | str) -> float:
        """Return the standing wave ratio on a line that feeds this port.

        Parameters
        ----------
        z0
            The line's impedance: a number of ohms, or text with a unit.

        Returns
        -------
        float
            The SWR, which is NaN if the port takes no power.
        """
        return float(standing_wave_ratio(self.impedance, read_z0(z0)))


@dataclass(frozen=True, eq=False)
class DrivenSolution:
    """An antenna with its own excitation, as one solver gives it on one mesh."""

    engine: str  # The solver's whole name.
    method: str  # The solver's short name.
    ports: tuple[Port, ...]
    impedance: Complex  # (port, port), in ohms.
    beam: Beam = field(repr=False)
    efficiency: float  # The share of the input power that wires, loads and networks do not turn to heat.
    average_gain: float  # The power that is radiated or lost, over that put in; 1 for a true solution.

    @property
    def segments(self) -> int:
        """The number of segments in the mesh."""
        return self.beam.structure.segments

    @property
    def first_driven(self) -> Port:
        """The first port that has a source."""
        return next(port for port in self.ports if port.is_driven)


class MarkedParts(NamedTuple):
    """The points that a drawing of an antenna marks, in metres. Distant dummy wires are left out."""

    sources: list[Point]
    loads: list[Point]
    links: list[tuple[Point, Point]]  # The two ends of each line and network.
    faults: dict[str, Point]  # One place for each kind, by its caption.
