"""The layout of an antenna: how its wires hang together, as nodes and the straight runs between them.

`lay_out` takes these steps:

1. It joins the segment ends that NEC would join, and cuts segments where they pass through the ground's surface.
2. It strings the segments into runs. A run is as long as it can be, however the wires were split, ordered or turned,
   so that nothing which is built on the runs depends on that.
3. It separates the dummy wires: EZNEC and 4nec2 put a current source or a feed line on a tiny wire far away.
4. Where wires pass into the soil, it gives them radii that momwire's B-splines can take. `check_buried` refuses what
   else that solver has no model of.

Lengths are in metres. `points` is always the places of the nodes, (node, xyz).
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
from nec_models.conventions import JOIN_TOLERANCE, Indices, Real
from nec_models.errors import NecError
from nec_models.solvers.structure import MAX_RADIUS, MAX_SEGMENT_LENGTH, MIN_SIZE
from nec_models.units import SPEED_OF_LIGHT

_LEAST_WIRE = 1e-5  # wavelengths, of all wires together. No solver takes less.

_STRAIGHT_COSINE = math.cos(math.radians(1))  # Two wires that bend by less than this angle go straight on.
_MOST_BOW = 1e-4  # A run's nodes lie within this share of its length from its chord.
_SAME_RADIUS = 1e-6  # Radii that differ by less than this share are equal.
_FORWARD = np.array([0.137, 0.311, 0.94])  # Runs point this way rather than against it, so that parallel ones agree.

_LONGEST_DUMMY = 0.06  # wavelengths
_LEAST_DUMMY_DISTANCE = 5.0  # wavelengths, from the antenna itself

_LEAST_CROSSING_DISTANCE = 1.0  # metres, between the places where wires cross the surface. It is momwire's limit.


class Segment(NamedTuple):
    """One segment as written, from the node `start` to the node `end`. It is `number` of `wire`, both from 1.

    A segment that passes through the ground's surface is cut there, and its shorter part has the negative number.
    """

    wire: int
    number: int
    start: int
    end: int


class _Step(NamedTuple):
    """A segment, walked from the node `behind` to the node `ahead`."""

    segment: Segment
    behind: int
    ahead: int

    def turned(self) -> "_Step":
        return _Step(self.segment, self.ahead, self.behind)


def lay_out(antenna: Antenna, *, with_dummies: bool = True, lowest_frequency: float | None = None) -> Layout:
    """Return the runs and nodes of an antenna.

    Without `with_dummies`, no wire counts as a dummy. `lowest_frequency`, in hertz, is that of a band in which the
    layout will be solved. Raises `NecError` for a wire in a ground that has no soil, or of a size that no solver takes.
    """
    _check_sizes(antenna)
    segments, points = _join_ends(antenna)
    if antenna.ground:
        segments, points = _cut_at_surface(segments, points)
    at_surface = points[:, 2] == 0 if antenna.ground else np.zeros(len(points), bool)

    element_of_node = linked_groups(len(points), [(segment.start, segment.end) for segment in segments])
    gaps = {(gap.wire, gap.segment): gap for gap in antenna.gaps}
    runs = []
    for chain in _chains(antenna, segments, points, at_surface):
        runs += [_make_run(antenna, steps, points, gaps, element_of_node) for steps in _straight_parts(chain, points)]

    dummy_elements = _dummy_elements(antenna, runs) if with_dummies else set()
    dummies = tuple(run for run in runs if run.element in dummy_elements)
    radiating = [run for run in runs if run.element not in dummy_elements]
    if antenna.ground:
        for run in radiating:
            _check_height(antenna, antenna.ground, run, points)
        radiating = with_radii_for_soil(radiating)

    ends_at: dict[int, list[RunEnd]] = defaultdict(list)
    for run in radiating:
        ends_at[run.start_node].append(RunEnd(run, "start"))
        ends_at[run.end_node].append(RunEnd(run, "end"))
    nodes = {number: Node(points[number], tuple(ends), bool(at_surface[number])) for number, ends in ends_at.items()}
    longest_wavelength = SPEED_OF_LIGHT / (lowest_frequency or antenna.frequency)
    return Layout(antenna, tuple(radiating), dummies, nodes, longest_wavelength)


def linked_groups(count: int, links: Iterable[tuple[int, int]]) -> Indices:
    """Return the connected component of each of `count` items, where each of the `links` connects two of them."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first, second = np.array(list(links), int).reshape(-1, 2).T
    graph = coo_array((np.ones(len(first)), (first, second)), (count, count))
    _, groups = connected_components(graph, directed=False)
    return groups


def _check_sizes(antenna: Antenna) -> None:
    """Raise `NecError` if the antenna, or a wire's segments or radius, are of a size that no solver takes."""
    total = sum(wire.length for wire in antenna.wires) / antenna.wavelength
    if total < _LEAST_WIRE:
        raise NecError(
            f"at {antenna.frequency:.6g} Hz there are only {total:.2g} wavelengths of wire, too few for any solver; "
            "check the units"
        )
    for wire in antenna.wires:
        length = wire.length / wire.segments / antenna.wavelength
        radius = wire.radius / antenna.wavelength
        if not MIN_SIZE <= length < MAX_SEGMENT_LENGTH or radius > MAX_RADIUS:
            raise wire.refusal(
                f"its segments are {length:.3g} λ long and its radius is {radius:.3g} λ, which no solver takes; "
                "check the units: metres, and MHz on the FR card"
            )


def _check_height(antenna: Antenna, ground: Ground, run: Run, points: Real) -> None:
    """Raise `NecError` if a run lies in the ground's surface, or below a ground that has no soil."""
    start_height = points[run.start_node, 2]
    end_height = points[run.end_node, 2]
    lower_end = 0 if start_height < end_height else run.length
    wire = antenna.wires[run.wire_at(lower_end) - 1]
    depth = -min(start_height, end_height)
    has_soil = ground.is_lossy and not ground.radials
    if depth > 0 and not has_soil:
        raise wire.refusal(
            f"the wire is buried, {depth:.4g} m below a ground that has no soil; "
            "raise it above z = 0, or give the soil with GN 2"
        )
    if start_height == end_height == 0:
        raise wire.refusal("the wire lies in the ground's surface; raise it by a few radii, or bury it under GN 2")


# From wires to segments between nodes


def _join_ends(antenna: Antenna) -> tuple[list[Segment], Real]:
    """Return the segments and their nodes' places. Ends that NEC would join become one node, at their mean."""
    from scipy.spatial import KDTree

    wires = antenna.wires
    end_counts = [wire.segments + 1 for wire in wires]
    ends = np.concatenate([np.linspace(wire.start, wire.end, wire.segments + 1) for wire in wires])
    reach = JOIN_TOLERANCE * np.repeat([wire.length / wire.segments for wire in wires], end_counts)
    neighbours = KDTree(ends).query_ball_point(ends, reach, p=1)
    node_of = linked_groups(len(ends), ((end, other) for end, near in enumerate(neighbours) for other in near))
    points = np.stack([np.bincount(node_of, coordinate) / np.bincount(node_of) for coordinate in ends.T], axis=1)
    if antenna.ground:  # An end within reach of the ground lies exactly on it.
        points[node_of[np.abs(ends[:, 2]) <= reach], 2] = 0
    segments = []
    for number, nodes in enumerate(np.split(node_of, np.cumsum(end_counts)[:-1]), 1):
        if (nodes[1:] == nodes[:-1]).any():
            raise wires[number - 1].refusal("the wire is so short that NEC would join its two ends; remove it")
        segments += [Segment(number, n, int(nodes[n - 1]), int(nodes[n])) for n in range(1, len(nodes))]
    return segments, points


def _cut_at_surface(segments: list[Segment], points: Real) -> tuple[list[Segment], Real]:
    """Return the segments and their nodes' places, with a new node wherever a segment passes through z = 0."""
    cut: list[Segment] = []
    crossings: list[Real] = []
    for segment in segments:
        start, end = points[segment.start], points[segment.end]
        if start[2] * end[2] >= 0:
            cut.append(segment)
            continue
        share = start[2] / (start[2] - end[2])  # Of the segment, up to the surface.
        node = len(points) + len(crossings)
        crossings.append((start + share * (end - start)) * [1, 1, 0])
        first_sign = 1 if share > 0.5 else -1
        cut.append(segment._replace(number=first_sign * segment.number, end=node))
        cut.append(segment._replace(number=-first_sign * segment.number, start=node))
    return cut, np.vstack([points, *crossings])


# From segments to runs


def _chains(antenna: Antenna, segments: list[Segment], points: Real, at_surface: np.ndarray) -> list[list[_Step]]:
    """Return the chains of segments that follow each other with no junction, corner or change of wire between them."""
    leaving: dict[int, list[_Step]] = defaultdict(list)
    for segment in segments:
        leaving[segment.start].append(_Step(segment, segment.start, segment.end))
        leaving[segment.end].append(_Step(segment, segment.end, segment.start))
    unused = set(segments)

    def goes_on(step: _Step, following: _Step) -> bool:
        """Whether `following` is on the same wire as `step`, or goes straight on along a wire of the same make."""
        if step.segment.wire == following.segment.wire:
            return True
        before = points[step.ahead] - points[step.behind]
        after = points[following.ahead] - points[following.behind]
        is_straight = before @ after > _STRAIGHT_COSINE * math.hypot(*before) * math.hypot(*after)
        wire, next_wire = antenna.wires[step.segment.wire - 1], antenna.wires[following.segment.wire - 1]
        return is_straight and _same_radius_and_material(wire, next_wire)

    def walk_on(step: _Step) -> list[_Step]:
        """Return the steps from `step` to the end of its chain, and take their segments out of `unused`."""
        steps = []
        while len(leaving[step.ahead]) == 2 and not at_surface[step.ahead]:
            (following,) = (other for other in leaving[step.ahead] if other.segment != step.segment)
            if following.segment not in unused or not goes_on(step, following):
                break
            unused.remove(following.segment)
            steps.append(following)
            step = following
        return steps

    chains = []
    for segment in segments:
        if segment in unused:
            unused.remove(segment)
            step = _Step(segment, segment.start, segment.end)
            steps_before = _backwards(walk_on(step.turned()))
            chains.append([*steps_before, step, *walk_on(step)])
    return chains


def _backwards(steps: list[_Step]) -> list[_Step]:
    """Return the same path, walked from its other end."""
    return [step.turned() for step in reversed(steps)]


def _same_radius_and_material(wire: StraightWire, other: StraightWire) -> bool:
    same_material = (wire.conductivity, wire.per_metre) == (other.conductivity, other.per_metre)
    return same_material and math.isclose(wire.radius, other.radius, rel_tol=_SAME_RADIUS)


def _straight_parts(chain: list[_Step], points: Real) -> list[list[_Step]]:
    """Split a chain that curves gently where it is furthest from its chord, until every part is straight."""
    if len({step.segment.wire for step in chain}) == 1:
        return [chain]
    offsets = points[[step.ahead for step in chain]] - points[chain[0].behind]
    chord = offsets[-1]
    length = math.hypot(*chord)
    off_chord = np.cross(offsets, chord / length) if length else offsets  # A closed ring has no chord.
    bows = np.linalg.norm(off_chord, axis=1)
    if bows.max() <= _MOST_BOW * length:
        return [chain]
    cut = int(bows.argmax()) + 1
    return _straight_parts(chain[:cut], points) + _straight_parts(chain[cut:], points)


def _make_run(
    antenna: Antenna, steps: list[_Step], points: Real, gaps: dict[tuple[int, int], Gap], element_of_node: Indices
) -> Run:
    """Return the run along these straight `steps`. `gaps` holds each of the antenna's by its wire and first segment."""
    if (points[steps[-1].ahead] - points[steps[0].behind]) @ _FORWARD < 0:
        steps = _backwards(steps)
    start, end = steps[0].behind, steps[-1].ahead
    chord = points[end] - points[start]
    direction = chord / math.hypot(*chord)
    cuts = np.concatenate([[0], (points[[step.ahead for step in steps]] - points[start]) @ direction])
    run_gaps = []
    for index, step in enumerate(steps):
        if gap := gaps.get((step.segment.wire, step.segment.number)):
            sense = 1 if step.behind == step.segment.start else -1
            first = index if sense > 0 else index + 1 - gap.segments
            if not 0 <= first <= len(steps) - gap.segments:
                raise antenna.wires[gap.wire - 1].refusal(f"another wire joins it inside {gap}")
            run_gaps.append(RunGap(gap, float(cuts[first]), float(cuts[first + gap.segments]), sense))
    wire_numbers = tuple(step.segment.wire for step in steps)
    material = antenna.wires[wire_numbers[0] - 1]
    is_buried = bool(antenna.ground and min(points[start, 2], points[end, 2]) < 0)
    element = int(element_of_node[start])
    return Run(start, end, points[start], direction, cuts, wire_numbers, material, tuple(run_gaps), element, is_buried)


# Dummy wires


def _dummy_elements(antenna: Antenna, runs: list[Run]) -> set[int]:
    """Return the elements that are dummies: tiny, distant wires that lines or networks tie to the antenna.

    A tiny wire that is tied to no other, such as a whip with a matching part, is there to radiate or to receive.
    """
    links = _linked_elements(antenna, runs)
    linked = {element for link in links for element in link}
    lengths = element_lengths(runs)
    wavelength = antenna.wavelength

    def may_be_dummy(run: Run) -> bool:
        is_tiny = run.length == lengths[run.element] < _LONGEST_DUMMY * wavelength
        is_clear_of_ground = not antenna.ground or abs(run.origin[2]) > 2 * _LONGEST_DUMMY * wavelength
        return is_tiny and is_clear_of_ground and run.element in linked

    radiating = [run for run in runs if not may_be_dummy(run)]
    if not radiating:  # The antenna is tiny too, and is taken to be the wire that is nearest to the origin.
        radiating = [min(runs, key=lambda run: math.hypot(*run.origin))]
    centres = np.array([run.point(run.length / 2) for run in radiating])
    reach = np.array([run.length / 2 for run in radiating]) + _LEAST_DUMMY_DISTANCE * wavelength

    def is_distant(run: Run) -> bool:
        return bool((np.linalg.norm(centres - run.origin, axis=1) > reach).all())

    distant = {run.element for run in runs if may_be_dummy(run) and is_distant(run)}
    tied = set(lengths) - distant
    while True:  # Follow the lines and networks outwards from the antenna, also from one dummy to the next.
        reached = {element for link in links if link & tied for element in link}
        if reached <= tied:
            return distant & tied
        tied |= reached


def _linked_elements(antenna: Antenna, runs: list[Run]) -> list[set[int]]:
    """Return the elements at the two ends of each line and network."""
    element_at = {placed.gap: run.element for run in runs for placed in run.gaps}
    return [{element_at[part.first], element_at[part.second]} for part in antenna.two_ports]


# Wires in the soil


def check_buried(layout: Layout) -> None:
    """Raise `NecError` for buried wires of which the B-splines have no model."""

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
        if math.dist(node.point, other.point) < _LEAST_CROSSING_DISTANCE:
            cause = (
                f"the wire is buried, and crosses z = 0 under {_LEAST_CROSSING_DISTANCE:g} m from another; "
                "raise one or both"
            )
            raise refusal(other.ends[0], cause)


def with_radii_for_soil(runs: list[Run]) -> list[Run]:
    """Return the runs with radii that the B-splines can take.

    That solver takes one radius below the ground; if a wire crosses the surface, one above it too; and if several do,
    the same on both sides. Each such group gets the radius that most of its length has.
    """
    buried = [run for run in runs if run.is_buried]
    above = [run for run in runs if not run.is_buried]
    crossings = _node_numbers(buried) & _node_numbers(above)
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


def _node_numbers(runs: list[Run]) -> set[int]:
    return {node for run in runs for node in (run.start_node, run.end_node)}


def _usual_radius(runs: list[Run]) -> float:
    """Return the radius that the greatest length of these runs has, or NaN if there are none."""
    lengths: dict[float, float] = defaultdict(float)
    for run in runs:
        lengths[run.radius] += run.length
    return max(lengths, key=lengths.__getitem__, default=math.nan)


def _with_radius(run: Run, radius: float) -> Run:
    return run if radius == run.radius else replace(run, material=replace(run.material, radius=radius))
