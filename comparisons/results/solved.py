"""One solution of an antenna with its own drive, as an engineer reads it. A pair's and a deck's are alike."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from comparisons.inputs.keys import read_z0
from comparisons.judging.matching import standing_wave_ratio
from comparisons.results.beam import Beam
from nec_models.conventions import Complex, Point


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
class Solved:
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


class Parts(NamedTuple):
    """What a drawing marks, in metres. Distant dummy wires are left out."""

    sources: list[Point]
    loads: list[Point]
    links: list[tuple[Point, Point]]  # Lines and networks.
    faults: dict[str, Point]  # One place for each kind, by its caption.
