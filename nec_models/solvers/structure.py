"""What every solver takes and gives, and the symmetries that halve its work.

A solver takes a `Structure`: bare wires with ports, in wavelengths and in vacuum. It gives a `SolverResponse`: the
results for 1 V on each port in turn. Wires, segments and ports count from 0.

Three shortcuts change no result. `find_image` solves parallel dipoles as monopoles over their image in a perfect
ground. `mirror_plane` finds two equal wires, for which NEC fills only half of the matrix. `find_twins` then drives only
one of the two.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from nec_models.conventions import MAX_SEGMENTS, Complex, Point, Real
from nec_models.errors import NecError

# The limits on what a solver is given, in wavelengths.
MAX_EXTENT = 1e6  # From the origin.
MIN_SIZE = 1e-9  # The shortest segment. A radius may be a thousandth of this.
MAX_SEGMENT_LENGTH = 5.0
MAX_RADIUS = 0.15  # Thicker, and NEC's basis functions are singular.

PERFECT_CONDUCTIVITY = 1e30  # siemens per wavelength. From this on, a wire is solved without loss.

_SYMMETRY_TOLERANCE = 1e-9  # Lengths in wavelengths, and unit vectors, count as equal within this.
_UP: Point = (0.0, 0.0, 1.0)
_X_REVERSED = np.array([-1.0, 1.0, 1.0])  # The factors that mirror a point, or an electric field, in x.


@dataclass(frozen=True, eq=False)
class CutWire:
    """A straight wire cut into segments, whose ends lie at `origin` + `cuts` · `direction`, in wavelengths."""

    origin: Point
    direction: Point  # A unit vector.
    cuts: Real  # In rising order, (segments + 1,).
    radius: float
    conductivity: float = math.inf  # siemens per wavelength
    loading: complex = 0j  # ohms per wavelength, in series

    @property
    def segments(self) -> int:
        """The number of segments."""
        return len(self.cuts) - 1

    @cached_property
    def lengths(self) -> Real:
        """The segments' lengths in wavelengths, (segments,)."""
        return self.cuts[1:] - self.cuts[:-1]

    @cached_property
    def shortest(self) -> float:
        """The length of the shortest segment, in wavelengths."""
        return min(self.lengths.tolist())

    @property
    def lowest(self) -> float:
        """The height z of the wire's lower end, in wavelengths."""
        slope = self.direction[2]
        return self.origin[2] + min(self.cuts[0] * slope, self.cuts[-1] * slope)

    @cached_property
    def nodes(self) -> Real:
        """The segments' ends in wavelengths, (segments + 1, xyz)."""
        return np.array(self.origin) + self.cuts[:, None] * np.array(self.direction)


class GapPort(NamedTuple):
    """A port whose gap is `pieces` equal segments of one wire, from that wire's segment `first` on.

    The segments share the port's voltage, and its current is their mean.
    """

    wire: int
    first: int
    pieces: int


class WireEnd(NamedTuple):
    """One end of a wire, which is given by its index in the structure."""

    wire: int
    side: Literal["start", "end"]


class Screen(NamedTuple):
    """A screen of radials under the origin, which NEC treats as a surface impedance. Sizes are in wavelengths."""

    radials: int
    length: float
    wire_radius: float


@dataclass(frozen=True)
class Earth:
    """The ground, which fills z < 0. A wire that ends on it is `joined` to it, or else has a free end there."""

    model: Literal["perfect", "reflection", "sommerfeld"] = "perfect"
    permittivity: float = 1.0  # relative
    conductivity: float = 0.0  # siemens per wavelength
    screen: Screen | None = None
    joined: bool = True


@dataclass(frozen=True, eq=False)
class Structure:
    """The wires, ports and ground that a solver is given, in wavelengths.

    Wires meet only at their ends, and `junctions` lists the ends that do, unless they stand on the ground.
    """

    wires: tuple[CutWire, ...]
    ports: tuple[GapPort, ...]
    earth: Earth | None = None  # None is free space.
    junctions: tuple[tuple[WireEnd, ...], ...] = ()
    extended_kernel: bool = True
    approximate_beyond: float = 10 * MAX_EXTENT  # NEC's KH: segments further apart interact as point currents.
    least_spacing: float = math.inf  # Between wires that run side by side.
    wavelength_m: float = 1.0  # The true wavelength, for a solver with limits in metres.

    @cached_property
    def first_segments(self) -> list[int]:
        """The index of each wire's first segment among those of all wires, and last the number of segments."""
        firsts = [0]
        for wire in self.wires:
            firsts.append(firsts[-1] + wire.segments)
        return firsts

    @property
    def segments(self) -> int:
        """The number of segments on all wires."""
        return self.first_segments[-1]

    def segments_of(self, port: GapPort) -> range:
        """Return the indices of a port's segments among those of all wires."""
        first = self.first_segments[port.wire] + port.first
        return range(first, first + port.pieces)

    def free_ends(self) -> list[WireEnd]:
        """Return the wire ends that are joined neither to a wire nor to the ground."""
        ends = [WireEnd(number, side) for number in range(len(self.wires)) for side in ("start", "end")]
        return [end for end in ends if end not in self._joined_ends and not self.is_grounded(end)]

    def is_grounded(self, end: WireEnd) -> bool:
        """Return whether a wire's end is joined to the ground. An end in one of the `junctions` is not."""
        if not (self.earth and self.earth.joined):
            return False
        node = 0 if end.side == "start" else -1
        height = self.wires[end.wire].nodes[node, 2]
        return bool(abs(height) < MIN_SIZE / 10 and end not in self._joined_ends)

    @cached_property
    def has_buried_wires(self) -> bool:
        """Whether there is a ground, and any wire reaches below its surface."""
        return bool(self.earth) and any(wire.lowest < -MIN_SIZE for wire in self.wires)

    @cached_property
    def _joined_ends(self) -> set[WireEnd]:
        """The wire ends that are in any of the `junctions`."""
        return {end for junction in self.junctions for end in junction}


@dataclass(frozen=True, eq=False)
class SolverResponse:
    """A solver's results for 1 V on each port in turn, with the others shorted. The last axis is the driven port.

    The fields are those of a wavelength of 1 m, and are empty unless they were sampled.
    """

    admittance: Complex  # siemens, (port, port)
    currents: Complex  # Amperes at the segments' centres, (segment, port)
    near: Complex = field(default_factory=lambda: np.empty(0, complex))  # E or H, (point, xyz, port)
    far: Complex = field(default_factory=lambda: np.empty(0, complex))  # r·E_θ, (θ, φ, port)


def check_structure(structure: Structure) -> None:
    """Raise `NecError` for a structure that no solver should be given.

    Solvers answer bad input with garbage, a hang or a crash. The comparisons are written so that a NaN fails them.
    """
    if not 0 < structure.segments <= MAX_SEGMENTS:
        raise NecError(f"the mesh has {structure.segments} segments; it must have 1 to {MAX_SEGMENTS}")
    for wire in structure.wires:
        if not (wire.segments and wire.shortest >= MIN_SIZE and wire.lengths.max() < MAX_SEGMENT_LENGTH):
            raise NecError(f"segments must be between {MIN_SIZE:g} and {MAX_SEGMENT_LENGTH:g} wavelengths long")
        extent = sum(map(abs, wire.origin)) + max(-wire.cuts[0], wire.cuts[-1])
        if not extent < MAX_EXTENT:
            raise NecError(f"wires must lie within {MAX_EXTENT:g} wavelengths of the origin")
        if not MIN_SIZE / 1000 <= wire.radius <= MAX_RADIUS:
            raise NecError(f"radii must be between {MIN_SIZE / 1000:g} and {MAX_RADIUS:g} wavelengths")
        if not (wire.conductivity > 1e-12 and abs(wire.loading) < 1e30):
            raise NecError("every wire needs a positive conductivity and a finite loading")
    if structure.earth and structure.earth.model != "sommerfeld" and structure.has_buried_wires:
        raise NecError("a wire lies below the ground")
    ports = structure.ports
    are_on_wires = all(
        0 <= port.first < port.first + port.pieces <= structure.wires[port.wire].segments for port in ports
    )
    are_distinct = len(set(ports)) == len(ports)
    if not (ports and are_on_wires and are_distinct):
        raise NecError("every port needs a gap of its own, on the wires")


# Dipoles as monopoles over their image


@dataclass(frozen=True, eq=False)
class Image:
    """Parallel, centre-fed dipoles as monopoles on perfect ground: half the unknowns, and half the matrix fill."""

    half: Structure  # The monopoles, standing along z.
    in_place: bool  # The half was not moved or turned, so its fields above z = 0 are the whole's.

    def whole_response(self, response: SolverResponse) -> SolverResponse:
        """Return the dipoles' response from the monopoles'. One volt on a dipole is half a volt on its monopole."""
        arms = []
        for first, stop in pairwise(self.half.first_segments):
            upper_arm = response.currents[first:stop]
            arms += [upper_arm[::-1], upper_arm]
        currents = np.concatenate(arms)
        return SolverResponse(response.admittance / 2, currents / 2, response.near / 2, response.far / 2)


def find_image(structure: Structure) -> Image | None:
    """Return the structure as monopoles, or None unless one plane cuts every wire and port into mirror images."""
    if structure.earth or structure.junctions or not structure.wires:
        return None
    if any(2 * port.first + port.pieces != structure.wires[port.wire].segments for port in structure.ports):
        return None  # A port is off its wire's centre.
    axis = structure.wires[0].direction
    new_x, new_y = _perpendiculars(axis)
    monopoles = []
    centre_heights = []  # Along the axis.
    for wire in structure.wires:
        middle, is_odd = divmod(wire.segments, 2)
        if is_odd or math.dist(wire.direction, axis) > _SYMMETRY_TOLERANCE:
            return None
        if np.abs(wire.lengths - wire.lengths[::-1]).max() > _SYMMETRY_TOLERANCE:
            return None
        base = (_dot(wire.origin, new_x), _dot(wire.origin, new_y), 0.0)
        cuts = wire.cuts[middle:] - wire.cuts[middle]
        monopoles.append(CutWire(base, _UP, cuts, wire.radius, wire.conductivity, wire.loading))
        centre_heights.append(_dot(wire.origin, axis) + float(wire.cuts[middle]))
    if max(centre_heights) - min(centre_heights) > _SYMMETRY_TOLERANCE:
        return None
    ports = tuple(GapPort(port.wire, 0, port.pieces // 2) for port in structure.ports)
    half = replace(structure, wires=tuple(monopoles), ports=ports, earth=Earth())
    return Image(half, in_place=axis == _UP and centre_heights[0] == 0)


def _perpendiculars(axis: Point) -> tuple[Point, Point]:
    """Return two unit vectors at right angles to `axis` and to each other. For z they are x and y."""
    x, y, z = axis
    horizontal = math.hypot(x, y)
    if horizontal < _SYMMETRY_TOLERANCE:
        return (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)
    return (-y / horizontal, x / horizontal, 0.0), (-x * z / horizontal, -y * z / horizontal, horizontal)


def _dot(a: Point, b: Point) -> float:
    """Return the scalar product of two vectors."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


# Two wires that mirror each other


def mirror_plane(structure: Structure) -> float | None:
    """Return the x midway between two wires that are mirror images in every respect, loss included, or else None.

    NEC then fills only half of the matrix. It would mirror unequal loads too, hence the strictness.
    """
    if len(structure.wires) != 2 or structure.junctions:
        return None
    if structure.earth and structure.earth.screen:
        return None
    first, second = structure.wires
    are_parallel_to_plane = first.direction == second.direction and first.direction[0] == 0
    are_level = first.origin[1:] == second.origin[1:]  # They differ only in x.
    have_same_loss = (first.conductivity, first.loading) == (second.conductivity, second.loading)
    are_alike = first.radius == second.radius and have_same_loss
    if are_parallel_to_plane and are_level and are_alike and np.array_equal(first.cuts, second.cuts):
        return (first.origin[0] + second.origin[0]) / 2
    return None


@dataclass(frozen=True, eq=False)
class Twins:
    """Two wires that are mirror images, ports and all, so that driving the second mirrors driving the first."""

    first_driven: Structure  # Both wires, with only the first one's port.
    mirror_x: float  # The plane of symmetry, in wavelengths.

    def with_images(self, points: Real) -> Real:
        """Return the points, (n, 3) in wavelengths, followed by their mirror images: (2n, 3)."""
        return np.concatenate([points, points * _X_REVERSED + (2 * self.mirror_x, 0, 0)])

    def whole_response(self, response: SolverResponse, thetas: Real, phis: Real) -> SolverResponse:
        """Return the response of both ports from that of the first.

        The `response` must hold E at the points `with_images`. `thetas` and `phis` are the angles of its far field in
        radians, and the azimuths must lie alike on both sides of the y axis.
        """
        (port,) = self.first_driven.ports
        on_first, on_second = response.currents.reshape(2, -1)
        currents = np.array([[on_first, on_second], [on_second, on_first]]).reshape(2, -1).T
        y11 = response.admittance[0, 0]
        y21 = on_second[port.first : port.first + port.pieces].sum() / port.pieces

        # The second port's field at a point mirrors the first port's at that point's image.
        point_count = len(response.near) // 2
        at_points = response.near[:point_count]
        at_images = response.near[point_count:]
        near = np.concatenate([at_points, at_images * _X_REVERSED[:, None]], axis=-1)

        # Its pattern is the first port's with the azimuths reversed, and with a phase for the plane's offset.
        far = response.far
        if far.size:
            phase = np.exp(4j * np.pi * self.mirror_x * np.sin(thetas)[:, None] * np.cos(phis))
            far = np.concatenate([far, far[:, ::-1] * phase[..., None]], axis=-1)
        return SolverResponse(np.array([[y11, y21], [y21, y11]]), currents, near, far)


def find_twins(structure: Structure) -> Twins | None:
    """Return the structure as `Twins`, or None unless its two wires mirror each other and have one port each, alike.

    The structure must have a port.
    """
    mirror_x = mirror_plane(structure)
    first_port, *other_ports = structure.ports
    if mirror_x is None or first_port.wire != 0 or other_ports != [first_port._replace(wire=1)]:
        return None
    return Twins(replace(structure, ports=(first_port,)), mirror_x)
