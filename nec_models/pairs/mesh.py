"""Parallel wires fed side by side, and their mesh.

Any number of parallel wires, fed side by side at z = 0.

Cut a wire array into segments: a fixed gap, grading towards the gap and the tips, and ends that face
each other. A dipole's lower arm mirrors its upper one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from nec_models.conventions import Real
from nec_models.errors import NecError
from nec_models.grading import GAP_SEGMENTS, GROWTH, LONGEST_SEGMENT, SHORTEST_IN_RADII, TIP_SEGMENT, divide, nearest
from nec_models.solvers.structure import CutWire, Earth, GapPort, Structure
from nec_models.units import SPEED_OF_LIGHT


@dataclass(frozen=True, kw_only=True)
class Wire:
    """A wire along z through (x, y), in metres. The arm is half a dipole, or a whole monopole."""

    arm: float
    radius: float
    x: float = 0.0
    y: float = 0.0


@dataclass(frozen=True, kw_only=True)
class WireArray:
    """Parallel dipoles in a uniform medium, or monopoles on perfect ground, each with one port. SI units."""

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
        sizes = [(name, getattr(self, name)) for name in ("frequency", "feed_gap", "permittivity")]
        sizes += [(name, getattr(wire, name)) for wire in self.wires for name in ("arm", "radius")]
        for name, value in sizes:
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
        """In the medium, metres."""
        return SPEED_OF_LIGHT / self.frequency / self.refractive_index

    @property
    def refractive_index(self) -> float:
        return math.sqrt(self.permittivity)

    @property
    def gap_top(self) -> float:
        """The height at which the gap ends: a dipole's is centred, a monopole's starts at the ground."""
        return self.feed_gap if self.monopole else self.feed_gap / 2

    def separations(self) -> list[tuple[float, float]]:
        """For each pair of wires, the distance between the axes and the sum of the radii."""
        return [(math.hypot(a.x - b.x, a.y - b.y), a.radius + b.radius) for a, b in combinations(self.wires, 2)]


MAX_SEGMENTS = 2000  # Above the feeds.

_HALF = np.geomspace(1e-8, 0.5, 250)
_SAMPLES = np.concatenate([[0], _HALF, 1 - _HALF[-2::-1], [1]])


@dataclass(frozen=True, eq=False)
class Mesh:
    """Segment ends along each wire from z = 0 up, in wavelengths. The first `gap_segments` form the port."""

    array: WireArray
    nodes: tuple[Real, ...]
    gap_segments: int

    @cached_property
    def structure(self) -> Structure:
        """The mesh scaled to a wavelength of 1 m in vacuum, which is all that PyNEC can model."""
        array, wires, ports = self.array, [], []
        # This conductivity keeps both the skin depth in radii and the loss in units of η.
        sigma = array.conductivity * array.wavelength / array.refractive_index
        for number, (wire, upper) in enumerate(zip(array.wires, self.nodes, strict=True)):
            x, y, radius = (float(size / array.wavelength) for size in (wire.x, wire.y, wire.radius))
            if array.monopole:
                cuts, port = upper, GapPort(number, 0, self.gap_segments)
            else:
                cuts = np.concatenate([-upper[:0:-1], upper])
                port = GapPort(number, len(upper) - 1 - self.gap_segments, 2 * self.gap_segments)
            wires.append(CutWire((x, y, 0.0), (0.0, 0.0, 1.0), cuts, radius, sigma))
            ports.append(port)
        return Structure(tuple(wires), tuple(ports), Earth() if array.monopole else None)

    def resolves(self, points: Real) -> np.ndarray:
        """Whether NEC's field holds at each point (..., 3), in metres: it must be outside the wires, above
        any ground, and no nearer to a segment than that segment is long."""
        x, y, z = np.moveaxis(np.asarray(points, float) / self.array.wavelength, -1, 0)
        good = z >= 0 if self.array.monopole else np.ones(z.shape, bool)
        for wire, upper in zip(self.structure.wires, self.nodes, strict=True):
            low, high = upper[:-1], upper[1:]
            along = np.maximum(np.abs(np.abs(z)[..., None] - (low + high) / 2) - (high - low) / 2, 0)
            distance = np.hypot(along, np.hypot(x - wire.origin[0], y - wire.origin[1])[..., None])
            good = good & (distance >= np.maximum(high - low, wire.radius)).all(axis=-1)
        return good


def graded_mesh(
    array: WireArray, refinement: float = 1.0, clearance: float = math.inf, most_in_gap: int = MAX_SEGMENTS
) -> Mesh:
    """Mesh `array`, with about `refinement` times the usual number of segments.

    `clearance` is the distance in metres from the wires to the nearest field point in the feed plane.
    `most_in_gap` limits the segments in the gap above the feed.
    """
    if not 0.1 <= refinement <= 100:
        raise NecError(f"refinement must be between 0.1 and 100, not {refinement}")
    wavelength = array.wavelength
    arms = [wire.arm / wavelength for wire in array.wires]
    gap = array.gap_top / wavelength
    spacing = min((distance for distance, _ in array.separations()), default=math.inf) / wavelength
    floor = SHORTEST_IN_RADII * max(wire.radius for wire in array.wires) / wavelength

    def size(nominal: float) -> float:
        # Coarse meshes scale the floor too, or a thick wire would get the same mesh three times.
        return max(nominal / max(refinement, 1), floor) / min(refinement, 1)

    longest = min(LONGEST_SEGMENT, max(arms) / 8, 100 * spacing)
    tip = _tip_segment(array)
    if not (min(gap, tip) > 1e-9 and sum(arms) / size(longest) <= MAX_SEGMENTS):
        raise NecError(f"these wires cannot be meshed in {MAX_SEGMENTS} segments")
    in_gap = min(gap / GAP_SEGMENTS, longest, max(clearance / wavelength / 2, gap / 40))
    gap_segments = max(1, min(nearest(gap / size(in_gap)), int(gap / floor + 1e-6), most_in_gap))
    tips = _distinct(arms, max(tip / max(refinement, 1) / 2, floor))
    shared = np.array(
        _graded_nodes(gap, gap_segments, tuple(tips), size(tip), size(longest), floor, GROWTH / refinement)
    )
    last = [int(np.searchsorted(shared, arm, side="right")) - 1 for arm in arms]
    return Mesh(array, tuple(np.append(shared[:n], arm) for n, arm in zip(last, arms, strict=True)), gap_segments)


def floor_ratio(array: WireArray) -> float:
    """The shortest segment that NEC allows over the shortest that the mesh wants, at the tips or in the gap."""
    floor = SHORTEST_IN_RADII * max(wire.radius for wire in array.wires)
    return floor / min(_tip_segment(array) * array.wavelength, array.gap_top / GAP_SEGMENTS)


def _tip_segment(array: WireArray) -> float:
    """In wavelengths."""
    spacing = min((distance for distance, _ in array.separations()), default=math.inf) / array.wavelength
    return min(TIP_SEGMENT, min(wire.arm for wire in array.wires) / array.wavelength / 100, spacing / 2)


def uniform_mesh(array: WireArray, segments: Sequence[int], gap_segments: int) -> Mesh:
    """So many equal segments on each arm, as decks usually have. The gap is whatever `gap_segments` span."""
    arms = [wire.arm / array.wavelength for wire in array.wires]
    return Mesh(array, tuple(np.linspace(0, arm, n + 1) for arm, n in zip(arms, segments, strict=True)), gap_segments)


@lru_cache(maxsize=256)  # A sweep meets the same arms at every spacing.
def _graded_nodes(
    gap: float, gap_segments: int, tips: tuple[float, ...], at_tip: float, longest: float, floor: float, growth: float
) -> tuple[float, ...]:
    """The nodes that all wires share, up to the highest tip."""
    step = gap / gap_segments
    nodes = [step * i for i in range(gap_segments)] + [gap]
    if gap + 3 * step < tips[0]:
        nodes.append(gap + step)  # NEC's source needs equal segments on both sides of its edge.
    graded_from = nodes[-1]
    for end in tips:
        z = nodes[-1] + (end - nodes[-1]) * _SAMPLES
        z[-1] = end  # Exactly: a node that rounding put past the tip would cost the wire its last node.
        wanted = np.minimum(longest, max(step, floor) + growth * (z - graded_from))
        for other in tips:
            wanted = np.minimum(wanted, at_tip + growth * np.abs(z - other))
        nodes += divide(z, wanted, floor)
    return tuple(nodes)


def _distinct(arms: list[float], resolution: float) -> list[float]:
    """The tips that get a node of their own. A wire just past one of them stretches its last segment."""
    tips: list[float] = []
    for arm in sorted(arms):
        if not tips or arm - tips[-1] > resolution * 1.0001:
            tips.append(arm)
    return tips
