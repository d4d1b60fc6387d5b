"""How an antenna's wires hang together: its nodes, and the straight runs between them.

A run is as long as it can be, however the wires were split, ordered or turned, so that nothing which is
built on the runs depends on that.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from nec_models.antennas.description import Antenna, Gap, StraightWire
from nec_models.conventions import JOINED, SPEED_OF_LIGHT, Indices, Real
from nec_models.errors import NecError
from nec_models.solvers.structure import MAX_RADIUS, MAX_SEGMENT_LENGTH, MIN_SIZE

_STRAIGHT_ON = math.cos(math.radians(1))
_BOW = 1e-4  # A run's nodes lie within this share of its length from its chord.
_SAME_RADIUS = 1e-6
_LEAST_WIRE = 1e-5  # wavelengths
_FORWARD = np.array([0.137, 0.311, 0.94])  # Runs point this way rather than against it, so that parallel ones agree.

# EZNEC and 4nec2 put a current source or a feed line on a tiny wire far away. In wavelengths:
_DUMMY_LENGTH, _DUMMY_DISTANCE = 0.06, 5.0


class Segment(NamedTuple):
    """One segment as written, between two nodes. It is `number` of `wire`, both from 1."""

    wire: int
    number: int
    start: int
    end: int


class RunGap(NamedTuple):
    """A gap on a run, in metres from the run's start. `sense` is −1 if its wire points against the run."""

    gap: Gap
    low: float
    high: float
    sense: int


@dataclass(frozen=True, eq=False)
class Run:
    """A straight stretch of one radius and material, with no junction along it."""

    start_node: int
    end_node: int
    origin: Real
    direction: Real
    cuts: Real  # The segment ends as written, in metres from `origin`.
    wire_numbers: tuple[int, ...]  # For each of those segments.
    material: StraightWire  # One of its wires, for the radius, conductivity and loading.
    gaps: tuple[RunGap, ...]
    element: int  # Runs that are connected share this number.

    @property
    def length(self) -> float:
        return float(self.cuts[-1])

    @property
    def radius(self) -> float:
        return self.material.radius

    def point(self, position: float) -> Real:
        return self.origin + position * self.direction

    def wire_at(self, position: float) -> int:
        """The number of the wire at so many metres along."""
        return self.wire_numbers[int(np.searchsorted(self.cuts[1:-1], position))]


class RunEnd(NamedTuple):
    run: Run
    side: Literal["start", "end"]

    @property
    def position(self) -> float:
        return 0.0 if self.side == "start" else self.run.length

    @property
    def outwards(self) -> Real:
        """From the node into the run."""
        return self.run.direction if self.side == "start" else -self.run.direction

    @property
    def written_length(self) -> float:
        """Of the segment at this end."""
        return float(np.diff(self.run.cuts)[0 if self.side == "start" else -1])


@dataclass(frozen=True, eq=False)
class Node:
    """A tip, a bend, a junction or a foot on the ground."""

    point: Real
    ends: tuple[RunEnd, ...]
    on_ground: bool

    @property
    def is_tip(self) -> bool:
        return len(self.ends) == 1 and not self.on_ground

    @property
    def radius_step(self) -> float:
        """The largest radius here over the smallest. Wires on the ground are joined to it, not to each other."""
        radii = [end.run.radius for end in self.ends]
        return 1.0 if self.on_ground else max(radii) / min(radii)

    @cached_property
    def sharpest_angle(self) -> float:
        """Between two of its runs, in degrees: 180 for a tip, or for a wire that goes straight on."""
        directions = np.array([end.outwards for end in self.ends])
        cosines = directions @ directions.T - 2 * np.eye(len(directions))
        return math.degrees(math.acos(np.clip(cosines.max(), -1, 1)))


@dataclass(frozen=True, eq=False)
class Layout:
    """`dummies` are the runs of tiny, distant wires that only carry a network's end. They are solved apart."""

    antenna: Antenna
    runs: tuple[Run, ...]
    dummies: tuple[Run, ...]
    nodes: dict[int, Node]  # Those of `runs`.
    longest_wavelength: float  # That it will be solved at.

    @cached_property
    def element_lengths(self) -> dict[int, float]:
        return _element_lengths(self.runs)

    @property
    def gaps(self) -> list[tuple[Run, RunGap]]:
        """Those of `runs`, in the order of a structure's ports."""
        return [(run, placed) for run in self.runs for placed in run.gaps]

    @cached_property
    def lowest(self) -> Node:
        return min(self.nodes.values(), key=lambda node: node.point[2])


def lay_out(antenna: Antenna, *, with_dummies: bool = True, lowest_frequency: float | None = None) -> Layout:
    """Raises `NecError` for a wire in or under the ground, or of a size that no solver takes."""
    _check_sizes(antenna)
    segments, points = _join_ends(antenna)
    grounded = points[:, 2] == 0 if antenna.ground else np.zeros(len(points), bool)
    elements = linked_groups(len(points), [(segment.start, segment.end) for segment in segments])
    gaps = {(gap.wire, gap.segment): gap for gap in antenna.gaps}
    runs = [
        _run(antenna, straight, points, gaps, elements)
        for chain in _chains(antenna, segments, points, grounded)
        for straight in _straight_parts(chain, points)
    ]
    dummy_elements = _dummy_elements(antenna, runs) if with_dummies else set()
    radiating = tuple(run for run in runs if run.element not in dummy_elements)
    ends: dict[int, list[RunEnd]] = defaultdict(list)
    for run in radiating:
        ends[run.start_node].append(RunEnd(run, "start"))
        ends[run.end_node].append(RunEnd(run, "end"))
        if antenna.ground:
            _check_height(antenna, run, points)
    nodes = {number: Node(points[number], tuple(here), bool(grounded[number])) for number, here in ends.items()}
    dummies = tuple(run for run in runs if run.element in dummy_elements)
    return Layout(antenna, radiating, dummies, nodes, SPEED_OF_LIGHT / (lowest_frequency or antenna.frequency))


def linked_groups(count: int, links: Iterable[tuple[int, int]]) -> Indices:
    """For each of `count` things, the number of the group that the `links` put it in."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first, second = np.array(list(links), int).reshape(-1, 2).T
    return connected_components(coo_array((np.ones(len(first)), (first, second)), (count, count)), directed=False)[1]


def _check_sizes(antenna: Antenna) -> None:
    if (total := sum(wire.length for wire in antenna.wires) / antenna.wavelength) < _LEAST_WIRE:
        raise NecError(
            f"at {antenna.frequency:.6g} Hz there are only {total:.2g} wavelengths of wire, too few for any solver; "
            "check the units"
        )
    for wire in antenna.wires:
        length, radius = wire.length / wire.segments / antenna.wavelength, wire.radius / antenna.wavelength
        if not MIN_SIZE <= length < MAX_SEGMENT_LENGTH or radius > MAX_RADIUS:
            raise wire.refusal(
                f"its segments are {length:.3g} wavelengths long and {radius:.3g} in radius, which no solver takes; "
                "check the units: metres, and MHz on the FR card"
            )


def _join_ends(antenna: Antenna) -> tuple[list[Segment], Real]:
    """The segments, and their nodes' places. Ends that NEC would join become one node, at their mean."""
    from scipy.spatial import KDTree

    wires = antenna.wires
    counts = [wire.segments + 1 for wire in wires]
    ends = np.concatenate([np.linspace(wire.start, wire.end, wire.segments + 1) for wire in wires])
    reach = JOINED * np.repeat([wire.length / wire.segments for wire in wires], counts)
    neighbours = KDTree(ends).query_ball_point(ends, reach, p=1)
    node_of = linked_groups(len(ends), ((end, other) for end, near in enumerate(neighbours) for other in near))
    points = np.stack([np.bincount(node_of, coordinate) / np.bincount(node_of) for coordinate in ends.T], axis=1)
    if antenna.ground:
        points[node_of[np.abs(ends[:, 2]) <= reach], 2] = 0
    segments = []
    for number, nodes in enumerate(np.split(node_of, np.cumsum(counts)[:-1]), 1):
        if (nodes[1:] == nodes[:-1]).any():
            raise wires[number - 1].refusal("the wire is so short that NEC would join its two ends; remove it")
        segments += [Segment(number, n, int(nodes[n - 1]), int(nodes[n])) for n in range(1, len(nodes))]
    return segments, points


class _Step(NamedTuple):
    """A segment, walked from the node `behind` to the node `ahead`."""

    segment: Segment
    behind: int
    ahead: int

    def turned(self) -> "_Step":
        return _Step(self.segment, self.ahead, self.behind)


def _chains(antenna: Antenna, segments: list[Segment], points: Real, grounded: np.ndarray) -> list[list[_Step]]:
    """Segments that follow each other with no junction, corner or change of wire between them."""
    leaving: dict[int, list[_Step]] = defaultdict(list)
    for segment in segments:
        leaving[segment.start].append(_Step(segment, segment.start, segment.end))
        leaving[segment.end].append(_Step(segment, segment.end, segment.start))
    unused = set(segments)

    def goes_on(step: _Step, other: _Step) -> bool:
        if step.segment.wire == other.segment.wire:
            return True
        before, after = points[step.ahead] - points[step.behind], points[other.ahead] - points[other.behind]
        straight = before @ after > _STRAIGHT_ON * math.hypot(*before) * math.hypot(*after)
        return straight and _alike(antenna.wires[step.segment.wire - 1], antenna.wires[other.segment.wire - 1])

    def onward(step: _Step) -> list[_Step]:
        steps = []
        while len(leaving[step.ahead]) == 2 and not grounded[step.ahead]:
            (other,) = (each for each in leaving[step.ahead] if each.segment != step.segment)
            if other.segment not in unused or not goes_on(step, other):
                break
            unused.remove(other.segment)
            steps.append(step := other)
        return steps

    chains = []
    for segment in segments:
        if segment in unused:
            unused.remove(segment)
            step = _Step(segment, segment.start, segment.end)
            chains.append([*_backwards(onward(step.turned())), step, *onward(step)])
    return chains


def _backwards(steps: list[_Step]) -> list[_Step]:
    return [step.turned() for step in reversed(steps)]


def _alike(a: StraightWire, b: StraightWire) -> bool:
    same_material = (a.conductivity, a.per_metre) == (b.conductivity, b.per_metre)
    return same_material and math.isclose(a.radius, b.radius, rel_tol=_SAME_RADIUS)


def _straight_parts(chain: list[_Step], points: Real) -> list[list[_Step]]:
    """A chain that curves gently is cut where it is furthest from its chord, until every part is straight."""
    if len({step.segment.wire for step in chain}) == 1:
        return [chain]
    offsets = points[[step.ahead for step in chain]] - points[chain[0].behind]
    chord = offsets[-1]
    length = math.hypot(*chord)
    bows = np.linalg.norm(np.cross(offsets, chord / length) if length else offsets, axis=1)
    if bows.max() <= _BOW * length:
        return [chain]
    cut = int(bows.argmax()) + 1
    return _straight_parts(chain[:cut], points) + _straight_parts(chain[cut:], points)


def _run(
    antenna: Antenna, steps: list[_Step], points: Real, gaps: dict[tuple[int, int], Gap], elements: Indices
) -> Run:
    if (points[steps[-1].ahead] - points[steps[0].behind]) @ _FORWARD < 0:
        steps = _backwards(steps)
    start, end = steps[0].behind, steps[-1].ahead
    chord = points[end] - points[start]
    direction = chord / math.hypot(*chord)
    cuts = np.concatenate([[0], (points[[step.ahead for step in steps]] - points[start]) @ direction])
    placed = []
    for index, step in enumerate(steps):
        if gap := gaps.get((step.segment.wire, step.segment.number)):
            sense = 1 if step.behind == step.segment.start else -1
            low = index if sense > 0 else index + 1 - gap.segments
            if not 0 <= low <= len(steps) - gap.segments:
                raise antenna.wires[gap.wire - 1].refusal(f"another wire joins it inside {gap}")
            placed.append(RunGap(gap, float(cuts[low]), float(cuts[low + gap.segments]), sense))
    numbers = tuple(step.segment.wire for step in steps)
    material = antenna.wires[numbers[0] - 1]
    return Run(start, end, points[start], direction, cuts, numbers, material, tuple(placed), int(elements[start]))


def _element_lengths(runs: Iterable[Run]) -> dict[int, float]:
    lengths: dict[int, float] = defaultdict(float)
    for run in runs:
        lengths[run.element] += run.length
    return dict(lengths)


def _dummy_elements(antenna: Antenna, runs: list[Run]) -> set[int]:
    connected = {gap for part in antenna.two_ports for gap in (part.first, part.second)}
    lengths, wavelength = _element_lengths(runs), antenna.wavelength

    def could_be_one(run: Run) -> bool:
        is_tiny = run.length == lengths[run.element] < _DUMMY_LENGTH * wavelength
        is_clear = not antenna.ground or abs(run.origin[2]) > 2 * _DUMMY_LENGTH * wavelength
        return is_tiny and is_clear and any(placed.gap in connected for placed in run.gaps)

    # If the antenna is tiny too, it is the wire that is nearest to the origin.
    real = [run for run in runs if not could_be_one(run)] or [min(runs, key=lambda run: math.hypot(*run.origin))]
    centres = np.array([run.point(run.length / 2) for run in real])
    reach = np.array([run.length / 2 for run in real]) + _DUMMY_DISTANCE * wavelength
    dummies = [
        run for run in filter(could_be_one, runs) if (np.linalg.norm(centres - run.origin, axis=1) > reach).all()
    ]
    return {run.element for run in dummies} if any(run.gaps for run in runs if run not in dummies) else set()


def _check_height(antenna: Antenna, run: Run, points: Real) -> None:
    start, end = points[run.start_node, 2], points[run.end_node, 2]
    wire = antenna.wires[run.wire_at(0 if start < end else run.length) - 1]
    if min(start, end) < 0:
        raise wire.refusal(
            f"the wire is buried, {-min(start, end):.4g} m below the ground, which NEC-2 cannot model; "
            "raise it above z = 0, or use NEC-4"
        )
    if max(start, end) == 0:
        raise wire.refusal("the wire lies in the ground's surface, as if buried; raise it by a few radii")
