"""What every solver takes and gives, and the symmetries that halve its work.

What every solver takes and gives: bare wires with ports, in wavelengths and in vacuum.

Shortcuts that change no result: solving half of a structure over its image, and mirror symmetry.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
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


class GapPort(NamedTuple):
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
    ports: tuple[GapPort, ...]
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

    def segments_of(self, port: GapPort) -> range:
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
class SolverResponse:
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


_UP: Point = (0.0, 0.0, 1.0)
_X_REVERSED = np.array([-1.0, 1.0, 1.0])
_SAME = 1e-9  # wavelengths


@dataclass(frozen=True, eq=False)
class Image:
    """Parallel, centre-fed dipoles as monopoles on perfect ground: half the unknowns, and half the matrix fill."""

    half: Structure
    in_place: bool  # The half was not moved or turned, so its fields above z = 0 are the whole's.

    def whole_response(self, response: SolverResponse) -> SolverResponse:
        """One volt on a dipole is half a volt on its monopole."""
        arms = [response.currents[first:stop] for first, stop in pairwise(self.half.firsts)]
        currents = np.concatenate([half for upper in arms for half in (upper[::-1], upper)])
        return SolverResponse(response.admittance / 2, currents / 2, response.near / 2, response.far / 2)


def find_image(structure: Structure) -> Image | None:
    """If one plane cuts every wire and every port into mirror images."""
    if structure.earth or structure.junctions or not structure.wires:
        return None
    if any(2 * port.first + port.pieces != structure.wires[port.wire].segments for port in structure.ports):
        return None
    axis = structure.wires[0].direction
    across, sideways = _perpendiculars(axis)
    halves, levels = [], []
    for wire in structure.wires:
        middle, odd = divmod(wire.segments, 2)
        if odd or math.dist(wire.direction, axis) > _SAME or np.abs(wire.lengths - wire.lengths[::-1]).max() > _SAME:
            return None
        foot = (_dot(wire.origin, across), _dot(wire.origin, sideways), 0.0)
        cuts = wire.cuts[middle:] - wire.cuts[middle]
        halves.append(CutWire(foot, _UP, cuts, wire.radius, wire.conductivity, wire.loading))
        levels.append(_dot(wire.origin, axis) + float(wire.cuts[middle]))
    if max(levels) - min(levels) > _SAME:
        return None
    ports = tuple(GapPort(port.wire, 0, port.pieces // 2) for port in structure.ports)
    half = replace(structure, wires=tuple(halves), ports=ports, earth=Earth())
    return Image(half, in_place=axis == _UP and levels[0] == 0)


def mirror_plane(structure: Structure) -> float | None:
    """The x midway between two wires that are mirror images in every respect, loss included.

    NEC then fills only half of the matrix. It would mirror unequal loads too, hence the strictness.
    """
    if len(structure.wires) != 2 or structure.junctions or (structure.earth and structure.earth.screen):
        return None
    a, b = structure.wires
    facing = a.direction == b.direction and a.direction[0] == 0 and a.origin[1:] == b.origin[1:]
    alike = (a.radius, a.conductivity, a.loading) == (b.radius, b.conductivity, b.loading)
    return (a.origin[0] + b.origin[0]) / 2 if facing and alike and np.array_equal(a.cuts, b.cuts) else None


@dataclass(frozen=True, eq=False)
class Twins:
    """Two wires that are mirror images in x = `middle`, ports and all. Driving the second mirrors driving the first."""

    first_driven: Structure
    middle: float

    def with_images(self, points: Real) -> Real:
        return np.concatenate([points, points * _X_REVERSED + (2 * self.middle, 0, 0)])

    def whole_response(self, response: SolverResponse, thetas: Real, phis: Real) -> SolverResponse:
        """From E at the points `with_images`, and from azimuths in radians that lie alike on both sides of y."""
        (port,), points = self.first_driven.ports, len(response.near) // 2
        on_first, on_second = response.currents.reshape(2, -1)
        own, mutual = response.admittance[0, 0], on_second[port.first : port.first + port.pieces].sum() / port.pieces
        currents = np.array([[on_first, on_second], [on_second, on_first]]).reshape(2, -1).T
        near = np.concatenate([response.near[:points], response.near[points:] * _X_REVERSED[:, None]], axis=-1)
        far = response.far
        if far.size:
            moved = np.exp(4j * np.pi * self.middle * np.sin(thetas)[:, None] * np.cos(phis))
            far = np.concatenate([far, far[:, ::-1] * moved[..., None]], axis=-1)
        return SolverResponse(np.array([[own, mutual], [mutual, own]]), currents, near, far)


def find_twins(structure: Structure) -> Twins | None:
    middle, (port, *others) = mirror_plane(structure), structure.ports
    if middle is None or port.wire != 0 or others != [port._replace(wire=1)]:
        return None
    return Twins(replace(structure, ports=(port,)), middle)


def _perpendiculars(axis: Point) -> tuple[Point, Point]:
    """Two unit vectors at right angles to `axis` and to each other; for z they are x and y."""
    x, y, z = axis
    flat = math.hypot(x, y)
    if flat < _SAME:
        return (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)
    return (-y / flat, x / flat, 0.0), (-x * z / flat, -y * z / flat, flat)


def _dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
