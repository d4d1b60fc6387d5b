"""What every solver takes and gives: bare wires with ports, in wavelengths and in vacuum."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from nec_models.conventions import MAX_SEGMENTS, Complex, Point, Real
from nec_models.errors import NecError

MAX_EXTENT = 1e6
MIN_SIZE = 1e-9
MAX_SEGMENT_LENGTH = 5.0
MAX_RADIUS = 0.15  # Thicker, and NEC's basis functions are singular.


@dataclass(frozen=True, eq=False)
class CutWire:
    """A straight wire whose segment ends lie at `origin` + `cuts` · `direction`."""

    origin: Point
    direction: Point
    cuts: Real
    radius: float
    conductivity: float = math.inf  # siemens per wavelength
    loading: complex = 0j  # ohms per wavelength, in series

    @property
    def segments(self) -> int:
        return len(self.cuts) - 1

    @cached_property
    def lengths(self) -> Real:
        return self.cuts[1:] - self.cuts[:-1]

    @cached_property
    def shortest(self) -> float:
        return min(self.lengths.tolist())

    @property
    def lowest(self) -> float:
        return self.origin[2] + min(self.cuts[0] * self.direction[2], self.cuts[-1] * self.direction[2])

    @cached_property
    def nodes(self) -> Real:
        """(segments + 1, xyz)"""
        return np.array(self.origin) + self.cuts[:, None] * np.array(self.direction)


class Port(NamedTuple):
    """A gap of `pieces` equal segments from `first` on, which share its voltage. Its current is their mean."""

    wire: int
    first: int
    pieces: int


class WireEnd(NamedTuple):
    wire: int
    side: Literal["start", "end"]


class Screen(NamedTuple):
    """Radials under the origin, which NEC treats as a surface impedance."""

    radials: int
    length: float
    wire_radius: float


@dataclass(frozen=True)
class Earth:
    """The half-space under z = 0. Wires that end on it are `joined` to it, or else end there."""

    model: Literal["perfect", "reflection", "sommerfeld"] = "perfect"
    permittivity: float = 1.0
    conductivity: float = 0.0  # siemens per wavelength
    screen: Screen | None = None
    joined: bool = True


@dataclass(frozen=True, eq=False)
class Structure:
    """Wires meet only at their ends, and `junctions` lists those that do, unless they stand on the ground."""

    wires: tuple[CutWire, ...]
    ports: tuple[Port, ...]
    earth: Earth | None = None
    junctions: tuple[tuple[WireEnd, ...], ...] = ()
    extended_kernel: bool = True
    approximate_beyond: float = 10 * MAX_EXTENT  # NEC's KH: segments further apart interact as point currents.
    least_spacing: float = math.inf  # Between wires that run side by side.
    wavelength_m: float = 1.0  # Its true size, for a solver with limits in metres.

    @cached_property
    def firsts(self) -> list[int]:
        """The number of each wire's first segment, from 0 over all wires, and last the total."""
        firsts = [0]
        for wire in self.wires:
            firsts.append(firsts[-1] + wire.segments)
        return firsts

    @property
    def segments(self) -> int:
        return self.firsts[-1]

    def segments_of(self, port: Port) -> range:
        first = self.firsts[port.wire] + port.first
        return range(first, first + port.pieces)

    def free_ends(self) -> list[WireEnd]:
        """The ends that are joined neither to a wire nor to the ground."""
        ends = [WireEnd(number, side) for number in range(len(self.wires)) for side in ("start", "end")]
        return [end for end in ends if end not in self._joined_ends and not self.is_grounded(end)]

    def is_grounded(self, end: WireEnd) -> bool:
        height = self.wires[end.wire].nodes[0 if end.side == "start" else -1, 2]
        is_on_it = abs(height) < MIN_SIZE / 10 and end not in self._joined_ends
        return bool(self.earth and self.earth.joined and is_on_it)

    @cached_property
    def has_buried_wires(self) -> bool:
        return bool(self.earth) and any(wire.lowest < -MIN_SIZE for wire in self.wires)

    @cached_property
    def _joined_ends(self) -> set[WireEnd]:
        return {end for junction in self.junctions for end in junction}


@dataclass(frozen=True, eq=False)
class Response:
    """Results for 1 V on each port with the others shorted. The last axis is that port."""

    admittance: Complex  # (port, port)
    currents: Complex  # At the segments' centres, (segment, port)
    near: Complex = field(default_factory=lambda: np.empty(0, complex))  # (point, xyz, port)
    far: Complex = field(default_factory=lambda: np.empty(0, complex))  # r·E_θ, (θ, φ, port)


def check_structure(structure: Structure) -> None:
    """Solvers answer bad input with garbage, a hang or a crash, so it is refused first."""
    if not 0 < structure.segments <= MAX_SEGMENTS:
        raise NecError(f"the mesh has {structure.segments} segments; it must have 1 to {MAX_SEGMENTS}")
    for wire in structure.wires:
        if not (wire.segments and wire.shortest >= MIN_SIZE and wire.lengths.max() < MAX_SEGMENT_LENGTH):
            raise NecError(f"segments must be between {MIN_SIZE:g} and {MAX_SEGMENT_LENGTH:g} wavelengths long")
        if not sum(map(abs, wire.origin)) + max(-wire.cuts[0], wire.cuts[-1]) < MAX_EXTENT:
            raise NecError(f"wires must lie within {MAX_EXTENT:g} wavelengths of the origin")
        if not MIN_SIZE / 1000 <= wire.radius <= MAX_RADIUS:
            raise NecError(f"radii must be between {MIN_SIZE / 1000:g} and {MAX_RADIUS:g} wavelengths")
        if not (wire.conductivity > 1e-12 and abs(wire.loading) < 1e30):
            raise NecError("every wire needs a positive conductivity and a finite loading")
    if structure.earth and structure.earth.model != "sommerfeld" and structure.has_buried_wires:
        raise NecError("a wire lies below the ground")
    on_wires = all(0 <= p.first < p.first + p.pieces <= structure.wires[p.wire].segments for p in structure.ports)
    if not (on_wires and structure.ports and len(set(structure.ports)) == len(structure.ports)):
        raise NecError("every port needs a gap of its own, on the wires")
