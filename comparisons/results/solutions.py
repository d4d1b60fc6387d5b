"""One solution of an antenna, as an engineer reads it.

What driven wires radiate: gain, front to back, and the pattern.

One solution of an antenna with its own drive, as an engineer reads it. A pair's and a deck's are alike.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from comparisons.inputs.keys import read_z0
from comparisons.judging.quantities import in_dbi
from comparisons.results.matching import standing_wave_ratio
from nec_models.antennas.far_field import BeamPeak, FarField, towards
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import Complex, Point, Real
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
    def peak(self) -> BeamPeak | None:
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


class Port(NamedTuple):
    """One source, in peak volts and amperes, with all of them driving.

    These are at the antenna's terminals: after a generator's impedance, and before a load that is part of the antenna.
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
        """NaN if the port is not driven, or carries no current."""
        is_flowing = abs(self.current) > 1e-14 * abs(self.voltage)
        return self.voltage / self.current if self.is_driven and is_flowing else complex(math.nan)

    @property
    def power(self) -> float:
        """Watts into the antenna; negative if the port gives power back."""
        return (self.voltage * self.current.conjugate()).real / 2

    def swr(self, z0: float | str) -> float:
        return float(standing_wave_ratio(self.impedance, read_z0(z0)))


@dataclass(frozen=True, eq=False)
class DrivenSolution:
    """`engine` is the solver's whole name, and `method` a short one."""

    engine: str
    method: str
    ports: tuple[Port, ...]
    impedance: Complex  # (port, port), ohms
    beam: Beam = field(repr=False)
    efficiency: float  # The share of the input power that wires, loads and networks do not turn to heat.
    average_gain: float  # 1 for a true solution.

    @property
    def segments(self) -> int:
        return self.beam.structure.segments

    @property
    def first_driven(self) -> Port:
        return next(port for port in self.ports if port.is_driven)


class MarkedParts(NamedTuple):
    """What a drawing marks, in metres. Distant dummy wires are left out."""

    sources: list[Point]
    loads: list[Point]
    links: list[tuple[Point, Point]]  # Lines and networks.
    faults: dict[str, Point]  # One place for each kind, by its caption.
