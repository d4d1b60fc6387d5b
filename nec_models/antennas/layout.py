"""From an antenna's wires to the runs and nodes that are solved.

What the B-splines can take where wires pass into the soil.

EZNEC and 4nec2 put a current source or a feed line on a tiny wire far away. Find such dummy wires.

Find how an antenna's wires hang together: its nodes, and the straight runs between them.

A run is as long as it can be, however the wires were split, ordered or turned, so that nothing which is
built on the runs depends on that.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from nec_models.antennas.description import Antenna, Gap, Ground, StraightWire
from nec_models.antennas.runs import Layout, Node, Run, RunEnd, RunGap, element_lengths
from nec_models.conventions import JOINED, Indices, Real
from nec_models.errors import NecError
from nec_models.solvers.structure import MAX_RADIUS, MAX_SEGMENT_LENGTH, MIN_SIZE
from nec_models.units import SPEED_OF_LIGHT

_LEAST_APART = 1.0  # metres, between the places where wires cross the surface. It is momwire's limit.


def check_buried(layout: Layout) -> None:
    """Raises `NecError` for what they have no model of."""

    def refusal(end: RunEnd, cause: str) -> NecError:
        return layout.antenna.wires[end.wire - 1].refusal(cause)

    for run in layout.runs:
        if run.is_buried and any(circuit.inductance for circuit in run.material.per_metre):
            # LD 7 is read as an inductance, which holds in air. In soil the jacket is a capacitance to the ground.
            raise refusal(RunEnd(run, "start"), "the wire is buried and insulated, or loaded as if so; leave it bare")
    at_surface = [node for node in layout.nodes.values() if node.at_surface]
    for node in at_surface:
        above = [end for end in node.ends if not end.run.is_buried]
        if node.on_ground:
            cause = "the wire ends on the ground while others are buried; join it to them, or give it a buried rod"
            raise refusal(above[0], cause)
        if not above:
            raise refusal(node.ends[0], "the buried wire ends in the surface; end it below z = 0, or go on upwards")
        if len(above) > 1:
            raise refusal(above[1], "only one wire may rise from a buried one at z = 0; let the others branch above it")
    for node, other in combinations(at_surface, 2):
        if math.dist(node.point, other.point) < _LEAST_APART:
            cause = f"the wire is buried, and crosses z = 0 under {_LEAST_APART:g} m from another; raise one or both"
            raise refusal(other.ends[0], cause)


def with_radii_for_soil(runs: list[Run]) -> list[Run]:
    """They take one radius below the ground; if a wire crosses the surface, one above it too; and if several do, the
    same on both sides. Each such group gets the radius that most of its length has."""
    buried = [run for run in runs if run.is_buried]
    above = [run for run in runs if not run.is_buried]
    crossings = _nodes(buried) & _nodes(above)
    if not crossings:
        groups = [buried]
    elif len(crossings) == 1:
        groups = [buried, above]
    else:
        groups = [runs]
    radii: dict[Run, float] = {}
    for group in groups:
        radii |= dict.fromkeys(group, _usual_radius(group))
    return [_with_radius(run, radii.get(run, run.radius)) for run in runs]


def _nodes(runs: list[Run]) -> set[int]:
    return {node for run in runs for node in (run.start_node, run.end_node)}


def _usual_radius(runs: list[Run]) -> float:
    lengths: dict[float, float] = defaultdict(float)
    for run in runs:
        lengths[run.radius] += run.length
    return max(lengths, key=lengths.__getitem__, default=math.nan)


def _with_radius(run: Run, radius: float) -> Run:
    return run if radius == run.radius else replace(run, material=replace(run.material, radius=radius))


_LONGEST, _NEAREST = 0.06, 5.0  # wavelengths


def dummy_elements(antenna: Antenna, runs: list[Run]) -> set[int]:
    """The tiny, distant wires that lines or networks tie to the antenna. One that is tied to no other wire, such as
    a whip with a matching part, is there to radiate or to receive."""
    links = _links(antenna, runs)
    linked = {element for link in links for element in link}
    lengths, wavelength = element_lengths(runs), antenna.wavelength

    def could_be_one(run: Run) -> bool:
        is_tiny = run.length == lengths[run.element] < _LONGEST * wavelength
        is_clear = not antenna.ground or abs(run.origin[2]) > 2 * _LONGEST * wavelength
        return is_tiny and is_clear and run.element in linked

    # If the antenna is tiny too, it is the wire that is nearest to the origin.
    real = [run for run in runs if not could_be_one(run)] or [min(runs, key=lambda run: math.hypot(*run.origin))]
    centres = np.array([run.point(run.length / 2) for run in real])
    reach = np.array([run.length / 2 for run in real]) + _NEAREST * wavelength
    distant = {
        run.element
        for run in filter(could_be_one, runs)
        if (np.linalg.norm(centres - run.origin, axis=1) > reach).all()
    }
    tied = set(lengths) - distant
    while reached := {element for link in links if link & tied for element in link} - tied:
        tied |= reached
    return distant & tied


def _links(antenna: Antenna, runs: list[Run]) -> list[set[int]]:
    """The elements at the two ends of each line and network."""
    element_at = {placed.gap: run.element for run in runs for placed in run.gaps}
    return [{element_at[part.first], element_at[part.second]} for part in antenna.two_ports]


_STRAIGHT_ON = math.cos(math.radians(1))
_BOW = 1e-4  # A run's nodes lie within this share of its length from its chord.
_SAME_RADIUS = 1e-6
_LEAST_WIRE = 1e-5  # wavelengths
_FORWARD = np.array([0.137, 0.311, 0.94])  # Runs point this way rather than against it, so that parallel ones agree.


class Segment(NamedTuple):
    """One segment as written, between two nodes. It is `number` of `wire`, both from 1.

    One that passes through the ground's surface is cut there, and its shorter part has the negative number.
    """

    wire: int
    number: int
    start: int
    end: int


def lay_out(antenna: Antenna, *, with_dummies: bool = True, lowest_frequency: float | None = None) -> Layout:
    """Raises `NecError` for a wire in a ground that has no soil, or of a size that no solver takes."""
    _check_sizes(antenna)
    segments, points = _join_ends(antenna)
    if antenna.ground:
        segments, points = _cut_at_surface(segments, points)
    at_surface = points[:, 2] == 0 if antenna.ground else np.zeros(len(points), bool)
    elements = linked_groups(len(points), [(segment.start, segment.end) for segment in segments])
    gaps = {(gap.wire, gap.segment): gap for gap in antenna.gaps}
    runs = [
        _run(antenna, straight, points, gaps, elements)
        for chain in _chains(antenna, segments, points, at_surface)
        for straight in _straight_parts(chain, points)
    ]
    apart = dummy_elements(antenna, runs) if with_dummies else set()
    dummies = tuple(run for run in runs if run.element in apart)
    radiating = [run for run in runs if run.element not in apart]
    if antenna.ground:
        for run in radiating:
            _check_height(antenna, antenna.ground, run, points)
        radiating = with_radii_for_soil(radiating)
    ends: dict[int, list[RunEnd]] = defaultdict(list)
    for run in radiating:
        ends[run.start_node].append(RunEnd(run, "start"))
        ends[run.end_node].append(RunEnd(run, "end"))
    nodes = {number: Node(points[number], tuple(here), bool(at_surface[number])) for number, here in ends.items()}
    return Layout(antenna, tuple(radiating), dummies, nodes, SPEED_OF_LIGHT / (lowest_frequency or antenna.frequency))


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
                f"its segments are {length:.3g} λ long and its radius is {radius:.3g} λ, which no solver takes; "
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


def _cut_at_surface(segments: list[Segment], points: Real) -> tuple[list[Segment], Real]:
    """With a new node wherever a segment passes through z = 0."""
    cut: list[Segment] = []
    crossings: list[Real] = []
    for segment in segments:
        start, end = points[segment.start], points[segment.end]
        if start[2] * end[2] >= 0:
            cut.append(segment)
            continue
        share, node = start[2] / (start[2] - end[2]), len(points) + len(crossings)
        crossings.append((start + share * (end - start)) * [1, 1, 0])
        first_sign = 1 if share > 0.5 else -1
        cut.append(segment._replace(number=first_sign * segment.number, end=node))
        cut.append(segment._replace(number=-first_sign * segment.number, start=node))
    return cut, np.vstack([points, *crossings])


class _Step(NamedTuple):
    """A segment, walked from the node `behind` to the node `ahead`."""

    segment: Segment
    behind: int
    ahead: int

    def turned(self) -> "_Step":
        return _Step(self.segment, self.ahead, self.behind)


def _chains(antenna: Antenna, segments: list[Segment], points: Real, at_surface: np.ndarray) -> list[list[_Step]]:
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
        while len(leaving[step.ahead]) == 2 and not at_surface[step.ahead]:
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
    is_buried = bool(antenna.ground and min(points[start, 2], points[end, 2]) < 0)
    element = int(elements[start])
    return Run(start, end, points[start], direction, cuts, numbers, material, tuple(placed), element, is_buried)


def _check_height(antenna: Antenna, ground: Ground, run: Run, points: Real) -> None:
    start, end = points[run.start_node, 2], points[run.end_node, 2]
    wire = antenna.wires[run.wire_at(0 if start < end else run.length) - 1]
    if min(start, end) < 0 and not (ground.is_lossy and not ground.radials):
        raise wire.refusal(
            f"the wire is buried, {-min(start, end):.4g} m below a ground that has no soil; "
            "raise it above z = 0, or give the soil with GN 2"
        )
    if start == end == 0:
        raise wire.refusal("the wire lies in the ground's surface; raise it by a few radii, or bury it under GN 2")
