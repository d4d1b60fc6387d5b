"""Any number of parallel wires, fed side by side at z = 0, and their graded mesh.

The feed gap is part of the antenna: it keeps its width on every mesh, and is cut into equal segments. From the gap and
from each tip the segments grow, by the rules in `nec_models.grading`. All wires share their nodes, so that the ends of
their segments face each other, as NEC needs for close wires. A dipole's lower arm mirrors its upper one, so only the
part above z = 0 is meshed.

`Wire` and `WireArray` are in metres. A `Mesh` is in wavelengths of the medium.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from nec_models.conventions import Real
from nec_models.errors import NecError
from nec_models.grading import (
    GAP_SEGMENTS,
    GROWTH,
    LONGEST_SEGMENT,
    SHORTEST_IN_RADII,
    TIP_SEGMENT,
    divide_stretch,
    round_count,
)
from nec_models.solvers.structure import CutWire, Earth, GapPort, Structure
from nec_models.units import SPEED_OF_LIGHT

_MAX_UPPER_SEGMENTS = 2000  # Above the feeds, on all wires together.

# Where along a stretch of wire, from 0 to 1, the target length of its segments is sampled. The samples crowd towards
# both ends, where the segments are shortest.
_LOWER_SAMPLES = np.geomspace(1e-8, 0.5, 250)
_SAMPLES = np.concatenate([[0], _LOWER_SAMPLES, 1 - _LOWER_SAMPLES[-2::-1], [1]])


@dataclass(frozen=True, kw_only=True)
class Wire:
    """One radiator of a `WireArray`: a straight wire along z, fed at z = 0.

    Parameters
    ----------
    arm
        The length above the feed in metres: half of a dipole, or the whole of a monopole.
    radius
        The wire's radius in metres.
    x, y
        The position of the wire's axis in metres. Both are 0 by default.

    Examples
    --------
    >>> from nec_models import Wire
    >>> Wire(arm=0.25, radius=0.001, x=0.02)
    Wire(arm=0.25, radius=0.001, x=0.02, y=0.0)
    """

    arm: float
    radius: float
    x: float = 0.0
    y: float = 0.0


@dataclass(frozen=True, kw_only=True)
class WireArray:
    """Parallel dipoles in a uniform medium, or monopoles on perfect ground, each with one port at z = 0.

    Parameters
    ----------
    wires
        One or more radiators. Their ports are in the same order.
    frequency
        The frequency in hertz.
    feed_gap
        The width in metres of every wire's gap. A dipole's gap is centred. A monopole's runs up from the ground, and
        matches a dipole's of twice the width.
    monopole
        Whether the wires stand on perfect ground at z = 0. By default they are dipoles.
    permittivity
        The relative permittivity of the lossless medium round the wires. The default is 1, for vacuum.
    conductivity
        The wires' conductivity in siemens per metre. The default is infinite.

    Raises
    ------
    NecError
        If there are no wires, a value is out of range, the gap leaves no wire, or two wires touch.

    Examples
    --------
    >>> from nec_models import Wire, WireArray
    >>> wires = [Wire(arm=0.24, radius=1e-4, x=x) for x in (0, 0.1)]
    >>> pair = WireArray(wires=wires, frequency=3e8, feed_gap=0.024)
    >>> print(f"{pair.wavelength:.3f} m")
    0.999 m
    """

    wires: tuple[Wire, ...]
    frequency: float
    feed_gap: float
    monopole: bool = False
    permittivity: float = 1.0
    conductivity: float = math.inf

    def __post_init__(self) -> None:
        object.__setattr__(self, "wires", tuple(self.wires))
        if not self.wires:
            raise NecError("there are no wires")
        positive = [("frequency", self.frequency), ("feed_gap", self.feed_gap), ("permittivity", self.permittivity)]
        for wire in self.wires:
            positive += [("arm", wire.arm), ("radius", wire.radius)]
        for name, value in positive:
            if not 0 < value < math.inf:
                raise NecError(f"{name} must be positive and finite, not {value}")
        if not 0 < self.wavelength < math.inf:
            raise NecError(f"frequency {self.frequency} Hz has no usable wavelength")
        if not self.conductivity > 0:
            raise NecError(f"conductivity must be positive, not {self.conductivity}")
        if not all(math.isfinite(wire.x + wire.y) for wire in self.wires):
            raise NecError("wire positions must be finite")
        if self.gap_top >= min(wire.arm for wire in self.wires):
            raise NecError(f"a feed gap of {self.feed_gap:g} m leaves no wire")
        if any(distance <= radii for distance, radii in self.separations()):
            raise NecError("two wires touch")

    @property
    def wavelength(self) -> float:
        """The wavelength in the medium, in metres."""
        return SPEED_OF_LIGHT / self.frequency / self.refractive_index

    @property
    def refractive_index(self) -> float:
        """The medium's refractive index, which is the square root of its relative permittivity."""
        return math.sqrt(self.permittivity)

    @property
    def gap_top(self) -> float:
        """The height in metres at which the gap ends: a dipole's is centred, a monopole's starts at the ground."""
        return self.feed_gap if self.monopole else self.feed_gap / 2

    def separations(self) -> list[tuple[float, float]]:
        """Return, for each pair of wires, the distance between their axes and the sum of their radii, in metres."""
        return [(math.hypot(a.x - b.x, a.y - b.y), a.radius + b.radius) for a, b in combinations(self.wires, 2)]


@dataclass(frozen=True, eq=False)
class Mesh:
    """The segments of a wire array above its feeds."""

    array: WireArray
    nodes: tuple[Real, ...]  # For each wire, the heights of its segments' ends from z = 0 up, in wavelengths.
    gap_segments: int  # The lowest so many segments of each wire form its port.

    @cached_property
    def structure(self) -> Structure:
        """The whole wires for a solver, scaled to a wavelength of 1 m in vacuum, which is all that PyNEC can model."""
        array = self.array
        wavelength = array.wavelength
        # This conductivity keeps both the skin depth in radii and the loss in units of η.
        conductivity = array.conductivity * wavelength / array.refractive_index
        wires = []
        ports = []
        for number, (wire, upper_nodes) in enumerate(zip(array.wires, self.nodes, strict=True)):
            if array.monopole:
                cuts = upper_nodes
                port = GapPort(number, 0, self.gap_segments)
            else:
                cuts = np.concatenate([-upper_nodes[:0:-1], upper_nodes])
                arm_segments = len(upper_nodes) - 1
                port = GapPort(number, arm_segments - self.gap_segments, 2 * self.gap_segments)
            feed = (float(wire.x / wavelength), float(wire.y / wavelength), 0.0)
            wires.append(CutWire(feed, (0.0, 0.0, 1.0), cuts, float(wire.radius / wavelength), conductivity))
            ports.append(port)
        return Structure(tuple(wires), tuple(ports), Earth() if array.monopole else None)

    def resolves(self, points: Real) -> np.ndarray:
        """Return whether NEC's field holds at each of the points, (..., 3) in metres.

        A point must be outside the wires, above any ground, and no nearer to a segment than that segment is long.
        """
        x, y, z = np.moveaxis(np.asarray(points, float) / self.array.wavelength, -1, 0)
        is_resolved = z >= 0 if self.array.monopole else np.ones(z.shape, bool)
        for wire, upper_nodes in zip(self.structure.wires, self.nodes, strict=True):
            low, high = upper_nodes[:-1], upper_nodes[1:]
            lengths = high - low
            wire_x, wire_y, _ = wire.origin
            # The distances have the shape (..., segment). A point below the feeds counts as its mirror image.
            from_centre = np.abs(np.abs(z)[..., None] - (low + high) / 2)
            past_end = np.maximum(from_centre - lengths / 2, 0)
            from_axis = np.hypot(x - wire_x, y - wire_y)[..., None]
            distance = np.hypot(past_end, from_axis)
            is_resolved = is_resolved & (distance >= np.maximum(lengths, wire.radius)).all(axis=-1)
        return is_resolved


def graded_mesh(
    array: WireArray, refinement: float = 1.0, clearance: float = math.inf, most_in_gap: int = _MAX_UPPER_SEGMENTS
) -> Mesh:
    """Return the graded mesh of a wire array, with about `refinement` times the usual number of segments.

    `clearance` is the least distance in metres from any feed to any field point; a near point
    shortens the gap's segments. `most_in_gap` limits the number of segments in the gap above the feed.
    """
    if not 0.1 <= refinement <= 100:
        raise NecError(f"refinement must be between 0.1 and 100, not {refinement}")
    # All lengths from here on are in wavelengths.
    wavelength = array.wavelength
    arms = [wire.arm / wavelength for wire in array.wires]
    gap_top = array.gap_top / wavelength
    spacing = _least_spacing(array) / wavelength
    floor = _shortest_allowed(array) / wavelength

    def refined(usual_length: float) -> float:
        """Return the length at this refinement of a segment that has the `usual_length` at refinement 1."""
        # Coarse meshes scale the floor too, or a thick wire would get the same mesh three times.
        return max(usual_length / max(refinement, 1), floor) / min(refinement, 1)

    longest = min(LONGEST_SEGMENT, max(arms) / 8, 100 * spacing)
    at_tip = _tip_segment(array)
    if not (min(gap_top, at_tip) > 1e-9 and sum(arms) / refined(longest) <= _MAX_UPPER_SEGMENTS):
        raise NecError(f"these wires cannot be meshed in {_MAX_UPPER_SEGMENTS} segments")

    for_field_point = max(clearance / wavelength / 2, gap_top / 40)
    in_gap = min(gap_top / GAP_SEGMENTS, longest, for_field_point)
    most_that_fit = int(gap_top / floor + 1e-6)
    gap_segments = max(1, min(round_count(gap_top / refined(in_gap)), most_that_fit, most_in_gap))

    tips = _distinct_tips(arms, resolution=max(at_tip / max(refinement, 1) / 2, floor))
    growth = GROWTH / refinement
    shared = np.array(_shared_nodes(gap_top, gap_segments, tips, refined(at_tip), refined(longest), floor, growth))
    nodes = []
    for arm in arms:
        # The wire's own tip takes the place of the last shared node that it reaches.
        last = int(np.searchsorted(shared, arm, side="right")) - 1
        nodes.append(np.append(shared[:last], arm))
    return Mesh(array, tuple(nodes), gap_segments)


def uniform_mesh(array: WireArray, segments: Sequence[int], gap_segments: int) -> Mesh:
    """Return a mesh with so many equal `segments` on each arm, as decks usually have.

    The gap is whatever its `gap_segments` span, and not the array's own.
    """
    arms = [wire.arm / array.wavelength for wire in array.wires]
    nodes = tuple(np.linspace(0, arm, count + 1) for arm, count in zip(arms, segments, strict=True))
    return Mesh(array, nodes, gap_segments)


def floor_ratio(array: WireArray) -> float:
    """Return the shortest segment that NEC allows over the shortest that the grading calls for, at a tip or a gap."""
    return _shortest_allowed(array) / min(_tip_segment(array) * array.wavelength, array.gap_top / GAP_SEGMENTS)


def _shortest_allowed(array: WireArray) -> float:
    """Return the floor on a segment's length in metres, which the thickest wire sets for all."""
    return SHORTEST_IN_RADII * max(wire.radius for wire in array.wires)


def _least_spacing(array: WireArray) -> float:
    """Return the least distance in metres between two wires' axes, or infinity for a single wire."""
    return min((distance for distance, _ in array.separations()), default=math.inf)


def _tip_segment(array: WireArray) -> float:
    """Return the length in wavelengths that a segment at a tip should have at refinement 1."""
    spacing = _least_spacing(array) / array.wavelength
    shortest_arm = min(wire.arm for wire in array.wires) / array.wavelength
    return min(TIP_SEGMENT, shortest_arm / 100, spacing / 2)


def _distinct_tips(arms: list[float], resolution: float) -> tuple[float, ...]:
    """Return, in rising order, the heights of the tips that get a node of their own.

    A wire that ends within `resolution` past one of them stretches its last segment instead.
    """
    tips: list[float] = []
    for arm in sorted(arms):
        if not tips or arm - tips[-1] > resolution * 1.0001:
            tips.append(arm)
    return tuple(tips)


@lru_cache(maxsize=256)  # A sweep meets the same arms at every spacing.
def _shared_nodes(
    gap_top: float,
    gap_segments: int,
    tips: tuple[float, ...],
    at_tip: float,
    longest: float,
    floor: float,
    growth: float,
) -> tuple[float, ...]:
    """Return the heights of the nodes that all wires share, from the feed up to the highest tip.

    Segments have the length `at_tip` at each of the `tips`. Away from the tips and the gap they gain `growth` times
    the distance, up to `longest`. All lengths are in wavelengths.
    """
    in_gap = gap_top / gap_segments
    nodes = [in_gap * number for number in range(gap_segments)] + [gap_top]
    if gap_top + 3 * in_gap < tips[0]:
        nodes.append(gap_top + in_gap)  # NEC's source needs equal segments on both sides of its edge.
    graded_from = nodes[-1]
    for end in tips:
        z = nodes[-1] + (end - nodes[-1]) * _SAMPLES
        z[-1] = end  # Exactly: a node that rounding put past the tip would cost the wire its last node.
        target_lengths = np.minimum(longest, max(in_gap, floor) + growth * (z - graded_from))
        for tip in tips:
            target_lengths = np.minimum(target_lengths, at_tip + growth * np.abs(z - tip))
        nodes += divide_stretch(z, target_lengths, floor)
    return tuple(nodes)
