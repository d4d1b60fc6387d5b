"""The meshing of any wire antenna.

A mesh is the cuts along each run: the ends of its segments, in metres from the run's start. The deck's own segments
play no part in it, but for the gaps, each of which keeps its length. The module has three parts:

1. `find_sizings` says how long a segment should be at each place: short at gaps, tips and corners, growing steadily
   away from them, and never under the floor that the thin-wire kernel sets.
2. `Mesher` cuts the runs to those lengths, at any refinement. Close parallel runs are cut together as a bundle, so
   that their segment ends face each other.
3. `to_structure` turns a mesh into a solver's structure, and `to_antenna` into an antenna that a deck can hold.

Refinement 1 is the mesh whose values are reported. docs/converged.md states the rules for users.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from nec_models.antennas.description import Antenna, Gap, Ground, StraightWire
from nec_models.antennas.layout import linked_groups
from nec_models.antennas.proximity import Approach
from nec_models.antennas.runs import Layout, Node, Run, RunEnd, RunGap
from nec_models.conventions import Real
from nec_models.grading import (
    GAP_SEGMENTS,
    GROWTH,
    LONGEST_SEGMENT,
    SHORTEST_IN_RADII,
    TIP_SEGMENT,
    divide_stretch,
    round_count,
)
from nec_models.solvers.structure import CutWire, Earth, GapPort, Screen, Structure, WireEnd

CORNER_ANGLE = 150  # Degrees between two runs; a gentler bend is no corner.
_CORNER_SHARE = 1 / 3  # The length of a segment at a corner, as a share of the longest segment.
# The least length of a segment at a corner, in radii. NEC's extended kernel does not reach round a corner, and its
# plain one is within 1 % from 8 radii and reasonable from 2 (NEC-2 manual, part III).
_CORNER_RADII = 4.0
_LONGEST_IN_SPACINGS = 50  # The longest segment on wires that run side by side, over the distance between them.
_TUBE_TIP_IN_RADII = 0.1  # The length of the segment at a tube's rim, with the exact kernel.
# Segments in the soil may be this many times longer for its wavelength. A wave dies away along a bare buried wire,
# and only the B-splines solve those.
_COARSER_IN_SOIL = 3
# Shares of a stretch of wire, crowded towards its end, at which the segments' length is sampled.
_TOWARDS_ENDS = np.geomspace(1e-5, 0.5, 28)

Cuts = dict[Run, Real]  # Segment ends, in metres from each run's start. Every gap's edges are among them.
_Length = TypeVar("_Length", float, Real)


# How long the segments should be


class Grading(NamedTuple):
    """How fine a solver needs its mesh, at refinement 1."""

    longest: float  # The longest segment, in wavelengths.
    growth: float  # Each segment is about this share longer than the one before.
    gap_pieces: int  # The number of segments in half a gap.
    exact_kernel: bool  # Whether the solver takes segments that are shorter than the thin-wire kernel allows.


FOR_NEC = Grading(LONGEST_SEGMENT, GROWTH, GAP_SEGMENTS, exact_kernel=False)
# B-splines converge much faster, but a tube's rim needs segments well under its radius.
FOR_TUBES = Grading(longest=0.05, growth=0.8, gap_pieces=2, exact_kernel=True)
FOR_SPLINES = FOR_TUBES._replace(exact_kernel=False)


class SizeConstraints(NamedTuple):
    """Points that each bound the segments' length: to its size at the point, and more loosely further away."""

    points: Real  # (constraint, xyz), in metres
    sizes: Real  # (constraint), in metres

    @classmethod
    def of(cls, constraints: list[tuple[Real, float]]) -> "SizeConstraints":
        """Return the constraints from a list of points, each with its size."""
        points = np.array([point for point, _ in constraints]).reshape(-1, 3)
        return cls(points, np.array([size for _, size in constraints]))

    def near(self, run: Run, reach: Real) -> "SizeConstraints":
        """Return the constraints that may bind on a run, where each is felt up to its `reach` in metres."""
        kept = np.linalg.norm(self.points - run.point(run.length / 2), axis=1) < run.length / 2 + reach
        return SizeConstraints(self.points[kept], self.sizes[kept])

    def distances(self, points: Real) -> Real:
        """Return the distance in metres from each of the `points` to each constraint: (point, constraint)."""
        return np.linalg.norm(points[:, None] - self.points, axis=2)


class Sizing(NamedTuple):
    """The lengths of the segments on one run, in metres."""

    run: Run
    longest: float
    shortest: float
    growth: float
    ceilings: SizeConstraints  # The places that need short segments.
    floors: SizeConstraints  # The places where segments must be longer than `shortest`.

    def target_length(self, positions: Real) -> Real:
        """Return the length that a segment should have at each of the `positions` along the run, at refinement 1."""
        distances = self.ceilings.distances(self._points(positions))
        return (self.ceilings.sizes + self.growth * distances).min(axis=1, initial=self.longest)

    def least_length(self, positions: Real) -> Real:
        """Return the length that no segment may go under at each of the `positions` along the run."""
        distances = self.floors.distances(self._points(positions))
        return (self.floors.sizes - self.growth * distances).max(axis=1, initial=self.shortest)

    @property
    def floor_ratio(self) -> float:
        """The shortest segment allowed over the shortest target length, at the run's ends and gaps."""
        gap_edges = [edge for gap in self.run.gaps for edge in (gap.low, gap.high)]
        positions = np.array([0, self.run.length, *gap_edges])
        return self.shortest / float(self.target_length(positions).min())

    def _points(self, positions: Real) -> Real:
        return self.run.origin + positions[:, None] * self.run.direction


def find_sizings(
    layout: Layout, approaches: list[Approach], grading: Grading, most_pieces: Mapping[Gap, int]
) -> dict[Run, Sizing]:
    """Return the sizing of each run. `most_pieces` limits the number of segments in some gaps."""
    longest = {run: longest_segment(layout, run) * grading.longest / LONGEST_SEGMENT for run in layout.runs}
    for approach in approaches:
        if approach.alongside:
            for run in (approach.first, approach.second):
                longest[run] = min(longest[run], _LONGEST_IN_SPACINGS * approach.distance)

    at_gaps = []
    for run, placed in layout.gaps:
        pieces = min(2 * grading.gap_pieces, most_pieces.get(placed.gap, math.inf))
        at_gaps += [(run.point(edge), (placed.high - placed.low) / pieces) for edge in (placed.low, placed.high)]
    at_nodes = [(node.point, _size_at(layout, node, grading)) for node in layout.nodes.values()]
    ceilings = SizeConstraints.of([*at_nodes, *at_gaps, *_sizes_at_approaches(layout, approaches)])

    node_floors = [(node.point, _floor_at(node, grading)) for node in layout.nodes.values()]
    floors = SizeConstraints.of([(point, floor) for point, floor in node_floors if floor])
    shortest_in_radii = _TUBE_TIP_IN_RADII / 10 if grading.exact_kernel else SHORTEST_IN_RADII

    return {
        run: Sizing(
            run,
            longest=longest[run],
            shortest=run.radius * shortest_in_radii,
            growth=grading.growth,
            ceilings=ceilings.near(run, (longest[run] - ceilings.sizes) / grading.growth),
            floors=floors.near(run, floors.sizes / grading.growth),
        )
        for run in layout.runs
    }


def longest_segment(layout: Layout, run: Run) -> float:
    """Return the longest segment that NEC-2's mesh may have on a run, in metres, at refinement 1."""
    wavelength = layout.antenna.wavelength
    if run.is_buried:
        wavelength = min(_COARSER_IN_SOIL * layout.soil_wavelength, wavelength)
    return min(LONGEST_SEGMENT * wavelength, layout.element_lengths[run.element] / 16)


def is_corner(node: Node) -> bool:
    """Whether runs meet at a node at an angle: at a sharp bend or a junction, but not on the ground."""
    return node.sharpest_angle < CORNER_ANGLE and not node.on_ground


def _size_at(layout: Layout, node: Node, grading: Grading) -> float:
    """Return the length in metres that the segments at a node should have, at refinement 1."""
    run = node.ends[0].run
    shortest_run = min(end.run.length for end in node.ends)
    if node.is_tip and run.is_buried:  # The soil takes the current that would pile up charge there.
        return _CORNER_SHARE * longest_segment(layout, run)
    if node.is_tip:
        size = min(TIP_SEGMENT * layout.antenna.wavelength, layout.element_lengths[run.element] / 200)
        # momwire's exact kernel fails on very thin wires with very short segments.
        return min(size, max(_TUBE_TIP_IN_RADII * run.radius, size / 10)) if grading.exact_kernel else size
    if is_corner(node) or node.radius_step > 1.001:
        return min(_CORNER_SHARE * longest_segment(layout, run), shortest_run / 2)
    return shortest_run


def _sizes_at_approaches(layout: Layout, approaches: list[Approach]) -> list[tuple[Real, float]]:
    """Return each point where a wire passes another at an angle or two close parallel wires part, with its size."""
    constraints = []
    for approach in approaches:
        first, second = approach.first, approach.second
        longest = longest_segment(layout, first)
        is_close = approach.distance < longest
        if is_close and approach.alongside:
            ends = [run.point(position) for run in (first, second) for position in (0, run.length)]
            inner_ends = sorted(ends, key=lambda point: point @ first.direction)[1:-1]
            constraints += [(point, approach.distance) for point in inner_ends]
        elif is_close and not approach.joined:
            between = (first.point(approach.along_first) + second.point(approach.along_second)) / 2
            constraints.append((between, max(approach.distance, longest / 6)))
    return constraints


def _floor_at(node: Node, grading: Grading) -> float:
    """Return the least length of the segments at a node in metres, or 0 if it is that along a straight wire."""
    radius = max(end.run.radius for end in node.ends)
    if is_corner(node):  # At an acute angle a short segment's centre would lie inside the other wire.
        angle = min(max(node.sharpest_angle, 5), 90)
        return _CORNER_RADII * radius / math.sin(math.radians(angle))
    # The exact kernel holds along one straight line, and neither round a bend nor for the ground's image.
    leaves_its_line = node.at_surface or node.sharpest_angle < 179.99
    return SHORTEST_IN_RADII * radius if grading.exact_kernel and leaves_its_line else 0.0


# Cutting the runs


class _Stretch(NamedTuple):
    """Part of a run in equal pieces, from `low` to `high` in metres: a gap, or the segment beside one."""

    low: float
    high: float
    pieces: int

    @property
    def step(self) -> float:
        """The length of one piece, in metres."""
        return (self.high - self.low) / self.pieces


@dataclass(frozen=True, eq=False)
class _BundledRun:
    """A run in a bundle of close parallel ones. A position on the bundle's axis is `offset` + `slope` · its own."""

    sizing: Sizing
    offset: float
    slope: float

    @property
    def run(self) -> Run:
        return self.sizing.run

    @cached_property
    def extent(self) -> _Stretch:
        """The whole run, as a stretch of the bundle's axis."""
        return self.on_axis(_Stretch(0, self.run.length, 1))

    def on_axis(self, stretch: _Stretch) -> _Stretch:
        """Return a stretch of this run as a stretch of the bundle's axis."""
        low, high = sorted(self.offset + self.slope * edge for edge in (stretch.low, stretch.high))
        return _Stretch(low, high, stretch.pieces)

    def on_run(self, positions: Real) -> Real:
        """Return `positions` on the bundle's axis as positions on this run."""
        return (positions - self.offset) / self.slope


class Mesher:
    """A maker of meshes for one layout. It finds once where short segments are needed, and then cuts any refinement.

    `most_pieces` limits the number of segments in some gaps, as a deck needs for a single source or for a network.
    """

    def __init__(
        self,
        layout: Layout,
        approaches: list[Approach],
        grading: Grading = FOR_NEC,
        most_pieces: Mapping[Gap, int] | None = None,
    ) -> None:
        self._layout = layout
        self._grading = grading
        self._most_pieces = most_pieces or {}
        self._sizings = find_sizings(layout, approaches, grading, self._most_pieces)
        bundles = _find_bundles(layout, approaches)
        for runs in bundles:  # Runs that share their cuts must all keep to the thickest one's floor.
            shortest = max(self._sizings[run].shortest for run in runs)
            self._sizings |= {run: self._sizings[run]._replace(shortest=shortest) for run in runs}
        self._bundles = [self._on_common_axis(runs) for runs in bundles]

    @property
    def floor_ratio(self) -> float:
        """The largest ratio of the shortest segment allowed to the shortest target length.

        Above 1, the wires are too thick for some segment to be as short as it should.
        """
        return max(sizing.floor_ratio for sizing in self._sizings.values())

    def cuts(self, refinement: float = 1.0) -> Cuts:
        """Return a mesh with about `refinement` times the usual number of segments."""
        # First the stretches whose segments are prescribed: the gaps, their neighbours, and those at corners.
        gaps = {}
        for run in self._layout.runs:
            gaps[run] = [self._cut_gap(run, gap, refinement) for gap in run.gaps]
        beside = self._beside_gaps(gaps)
        for end, step in self._steps_at_corners(beside, refinement):
            beside[end.run].append(_at_end(end, step))
        fixed = {run: _where_there_is_room(run, gaps[run], beside[run]) for run in self._layout.runs}

        # Then the graded segments between them, for a whole bundle at a time.
        cuts: Cuts = {}
        for bundle in self._bundles:
            fixed_on_axis = {}
            for member in bundle:
                fixed_on_axis[member] = [member.on_axis(stretch) for stretch in fixed[member.run]]
            shared = _shared_cuts(fixed_on_axis, refinement)
            for member in bundle:
                cuts[member.run] = _own_cuts(member, shared, fixed_on_axis[member])
        return {run: cuts[run] for run in self._layout.runs}

    def _on_common_axis(self, runs: list[Run]) -> list[_BundledRun]:
        """Return the runs of one bundle, placed on the axis of the longest."""
        axis = max(runs, key=lambda run: run.length)
        return [
            _BundledRun(
                self._sizings[run],
                offset=float((run.origin - axis.origin) @ axis.direction),
                slope=float(run.direction @ axis.direction),
            )
            for run in runs
        ]

    def _cut_gap(self, run: Run, gap: RunGap, refinement: float) -> _Stretch:
        """Return a gap in an even number of equal pieces, or in one if the wire is too thick for two."""
        sizing = self._sizings[run]
        half = (gap.high - gap.low) / 2
        target_in_half = max(1, round_count(refinement * max(self._grading.gap_pieces, half / sizing.longest)))
        most_in_half = int(half / sizing.least_length(np.array([gap.low, gap.high])).max() + 1e-6)
        pieces = max(1, 2 * min(target_in_half, most_in_half))
        return _Stretch(gap.low, gap.high, min(pieces, self._most_pieces.get(gap.gap, pieces)))

    def _beside_gaps(self, gaps: dict[Run, list[_Stretch]]) -> dict[Run, list[_Stretch]]:
        """Return the equal segment that NEC's source needs on each side of its gap, also round a corner."""
        beside: dict[Run, list[_Stretch]] = defaultdict(list)
        for run, own_gaps in gaps.items():
            for gap in own_gaps:
                beside[run] += [_Stretch(gap.low - gap.step, gap.low, 1), _Stretch(gap.high, gap.high + gap.step, 1)]
                for number, touches_gap in ((run.start_node, gap.low == 0), (run.end_node, gap.high == run.length)):
                    node = self._layout.nodes[number]
                    if touches_gap and not node.on_ground:
                        for end in node.ends:
                            beside[end.run].append(_at_end(end, gap.step))
        return beside

    def _steps_at_corners(self, beside: dict[Run, list[_Stretch]], refinement: float) -> list[tuple[RunEnd, float]]:
        """Return each run's end at a corner or junction, with the length in metres of its segment there.

        NEC loses or gains power at such a place unless the segments that meet there are equal.
        """
        steps = []
        for node in filter(is_corner, self._layout.nodes.values()):
            places = [(self._sizings[end.run], np.array([end.position])) for end in node.ends]
            target = min(sizing.target_length(position)[0] for sizing, position in places)
            least = max(sizing.least_length(position)[0] for sizing, position in places)
            # The room up to the next node or gap on each run, of which the least must hold whole segments.
            room = min(_room(end, beside[end.run]) for end in node.ends)
            if room >= least:
                pieces = min(round_count(room / _refined_length(target, least, refinement)), int(room / least))
                steps += [(end, room / max(pieces, 1)) for end in node.ends]
        return steps


def _find_bundles(layout: Layout, approaches: list[Approach]) -> list[list[Run]]:
    """Return the runs in bundles. Parallel runs that are nearer than their segments are long share one."""
    numbers = {run: number for number, run in enumerate(layout.runs)}
    links = []
    for approach in approaches:
        first, second = approach.first, approach.second
        if approach.alongside and approach.distance < max(longest_segment(layout, run) for run in (first, second)):
            links.append((numbers[first], numbers[second]))
    bundles = defaultdict(list)
    for run, bundle in zip(layout.runs, linked_groups(len(numbers), links).tolist(), strict=True):
        bundles[bundle].append(run)
    return list(bundles.values())


def _at_end(end: RunEnd, step: float) -> _Stretch:
    """Return the single segment, `step` metres long, at one end of a run."""
    low = 0 if end.side == "start" else end.run.length - step
    return _Stretch(low, low + step, 1)


def _room(end: RunEnd, stretches: list[_Stretch]) -> float:
    """Return the distance in metres from a run's end to the nearest of its `stretches`, or else to its other end."""
    spaces = [stretch.low if end.side == "start" else end.run.length - stretch.high for stretch in stretches]
    return min([end.run.length, *spaces])


def _refined_length(target: _Length, least: _Length, refinement: float) -> _Length:
    """Return the length of a segment at this `refinement`, from its `target` and `least` length at refinement 1.

    Coarse meshes scale the floor too, or a thick wire would get the same mesh three times.
    """
    return np.maximum(target / max(refinement, 1), least) / min(refinement, 1)


def _where_there_is_room(run: Run, gaps: list[_Stretch], neighbours: list[_Stretch]) -> list[_Stretch]:
    """Return the gaps, and those neighbours that overlap nothing and leave no sliver beside them."""
    beyond_ends = [_Stretch(-np.inf, 0, 1), _Stretch(run.length, np.inf, 1)]
    kept = [*beyond_ends, *gaps]
    for new in sorted(neighbours, key=lambda stretch: stretch.step):
        spaces = [max(new.low - old.high, old.low - new.high) / new.step for old in kept]  # In its own segments.
        if all(abs(space) < 1e-6 or space > 0.7 for space in spaces):
            kept.append(new)
    return kept[len(beyond_ends) :]


def _shared_cuts(fixed_on_axis: dict[_BundledRun, list[_Stretch]], refinement: float) -> Real:
    """Return the cuts along a bundle's axis, which serve all of its runs, from each run's fixed stretches."""
    members = list(fixed_on_axis)
    fixed = [stretch for stretches in fixed_on_axis.values() for stretch in stretches]
    breaks = _breaks(members, fixed)
    cuts = breaks[:1]
    for low, high in pairwise(breaks):
        middle = (low + high) / 2
        fixed_steps = [stretch.step for stretch in fixed if stretch.low < middle < stretch.high]
        if fixed_steps:
            pieces = max(1, round_count((high - low) / min(fixed_steps)))
            cuts += np.linspace(low, high, pieces + 1)[1:].tolist()
        else:
            present = [member for member in members if member.extent.low < middle < member.extent.high]
            cuts += _graded_cuts(present or members, low, high, refinement)
    return np.array(cuts)


def _breaks(members: list[_BundledRun], fixed: list[_Stretch]) -> list[float]:
    """Return the positions on a bundle's axis that must be cuts, without those too near another for a segment."""
    stretches = [*fixed, *(member.extent for member in members)]
    first, *edges, last = sorted(edge for stretch in stretches for edge in (stretch.low, stretch.high))
    longest = min(member.sizing.longest for member in members)
    shortest = max(member.sizing.shortest for member in members)
    resolution = 0.69 * min([max(shortest, 1e-3 * longest), *(stretch.step for stretch in fixed)])
    breaks = [first]
    for edge in edges:
        if edge - breaks[-1] > resolution and last - edge > resolution:
            breaks.append(edge)
    if breaks == [first] and last - first > 4 * max(longest, shortest):
        breaks.append((first + last) / 2)  # With a cut at its centre, a parasitic element can be solved by halves.
    return [*breaks, last]


def _graded_cuts(members: list[_BundledRun], low: float, high: float, refinement: float) -> list[float]:
    """Return the cuts on a bundle's axis after `low` and up to `high`, graded to suit each of these runs."""
    longest = min(member.sizing.longest for member in members)
    even = np.linspace(0, 1, 3 + int(4 * (high - low) / longest))
    positions = low + (high - low) * np.sort(np.concatenate([_TOWARDS_ENDS, even, 1 - _TOWARDS_ENDS]))
    target = np.min([member.sizing.target_length(member.on_run(positions)) for member in members], axis=0)
    least = np.max([member.sizing.least_length(member.on_run(positions)) for member in members], axis=0)
    return divide_stretch(positions, _refined_length(target, least, refinement), float(least.min()))


def _own_cuts(member: _BundledRun, shared: Real, fixed: list[_Stretch]) -> Real:
    """Return one run's cuts from its own start: its ends and `fixed` stretches exactly, and `shared` cuts between.

    A shared cut is left out where it would leave a sliver beside an end or a fixed stretch.
    """
    lengths = np.diff(shared)
    sliver = 0.45 * np.minimum(np.append(lengths, np.inf), np.append(np.inf, lengths))
    at_ends = np.maximum(sliver, 0.99 * member.sizing.shortest)
    kept = (shared > member.extent.low + at_ends) & (shared < member.extent.high - at_ends)
    for stretch in fixed:
        margin = np.maximum(sliver, 0.45 * stretch.step)
        kept &= (shared < stretch.low - margin) | (shared > stretch.high + margin)
    prescribed = [np.linspace(stretch.low, stretch.high, stretch.pieces + 1) for stretch in (member.extent, *fixed)]
    cuts = np.sort(member.on_run(np.concatenate([shared[kept], *prescribed])))
    cuts = cuts[np.append(True, np.diff(cuts) > 1e-8 * member.run.length)]  # Stretches that touch share a cut.
    cuts[0], cuts[-1] = 0.0, member.run.length
    return cuts


# From a mesh to a solver's structure, or to a deck's antenna


@dataclass(frozen=True, eq=False)
class SolverSettings:
    """What differs between solving a deck as NEC-2 would, and solving its antenna as well as we can."""

    wavelength: float  # In metres. As written, it rests on NEC-2's rounded speed of light.
    ground: Ground | None
    extended_kernel: bool = True
    approximate_beyond: float | None = None  # NEC's KH, in wavelengths. None leaves a structure's default.
    least_spacing: float = math.inf  # In metres, between wires that run side by side.


def written_cuts(runs: tuple[Run, ...]) -> Cuts:
    """Return the mesh that these runs have as written."""
    return {run: run.cuts for run in runs}


def segment_count(cuts: Cuts) -> int:
    """Return the number of segments in a mesh."""
    return sum(len(along) - 1 for along in cuts.values())


def to_structure(cuts: Cuts, frequency: float, settings: SolverSettings) -> Structure:
    """Return a mesh as a solver takes it: bare wires in wavelengths, with a port for each gap in the runs' order."""
    wavelength = settings.wavelength
    wires = []
    ports = []
    ends_at: dict[int, list[WireEnd]] = defaultdict(list)
    for number, (run, along) in enumerate(cuts.items()):
        origin = tuple((run.origin / wavelength).tolist())
        direction = tuple(run.direction.tolist())
        loading = sum((circuit(frequency) for circuit in run.material.per_metre), 0j) * wavelength
        conductivity = run.material.conductivity * wavelength  # Keeps both the skin depth in radii and the loss.
        wires.append(CutWire(origin, direction, along / wavelength, run.radius / wavelength, conductivity, loading))
        ports += [GapPort(number, *_gap_segments(along, placed)) for placed in run.gaps]
        ends_at[run.start_node].append(WireEnd(number, "start"))
        ends_at[run.end_node].append(WireEnd(number, "end"))
    structure = Structure(
        tuple(wires), tuple(ports), _earth(settings), extended_kernel=settings.extended_kernel, wavelength_m=wavelength
    )
    # Wires that end on the ground are joined to it and not to each other, unless one of them goes on into the soil.
    in_soil = {node for run in cuts if run.is_buried for node in (run.start_node, run.end_node)}
    junctions = tuple(
        tuple(ends)
        for node, ends in ends_at.items()
        if len(ends) > 1 and (node in in_soil or not structure.is_grounded(ends[0]))
    )
    return replace(
        structure,
        junctions=junctions,
        approximate_beyond=settings.approximate_beyond or structure.approximate_beyond,
        least_spacing=settings.least_spacing / wavelength,
    )


def to_antenna(layout: Layout, cuts: Cuts, ground: Ground | None) -> Antenna:
    """Return the same antenna over `ground`, with this mesh as its own segments.

    Each gap, and each series of equal segments, becomes one wire. Dummy wires keep their segments.
    """
    antenna = layout.antenna
    wires: list[StraightWire] = []
    moved: dict[Gap, Gap] = {}
    for run, along in (cuts | written_cuts(layout.dummies)).items():
        # The wires end at these cuts, by number: the run's ends, where the length changes, and the gaps' edges.
        lengths = np.diff(along)
        length_changes = np.flatnonzero(~np.isclose(lengths[1:], lengths[:-1], rtol=1e-7, atol=0)) + 1
        edges = {0, len(along) - 1, *length_changes.tolist()}
        gap_from_cut = {}
        for placed in run.gaps:
            first, count = _gap_segments(along, placed)
            gap_from_cut[first] = (placed, count)
        for first, (_, count) in gap_from_cut.items():
            edges |= {first, first + count}

        for low, high in pairwise(sorted(edges)):
            start = tuple(run.point(along[low]).tolist())
            end = tuple(run.point(along[high]).tolist())
            if low in gap_from_cut:
                placed, count = gap_from_cut[low]
                if placed.sense < 0:  # The gap keeps its polarity.
                    start, end = end, start
                moved[placed.gap] = Gap(len(wires) + 1, 1, count)
            tag = antenna.wires[run.wire_at((along[low] + along[high]) / 2) - 1].tag
            wires.append(replace(run.material, start=start, end=end, segments=high - low, tag=tag, written=None))
    return antenna.with_wires(wires, moved, ground=ground, extended_kernel=True, approximate_beyond=1000)


def _gap_segments(cuts: Real, placed: RunGap) -> tuple[int, int]:
    """Return the first of a gap's segments among a run's `cuts`, from 0, and the number of its segments."""
    first, stop = (int(np.abs(cuts - edge).argmin()) for edge in (placed.low, placed.high))
    return first, stop - first


def _earth(settings: SolverSettings) -> Earth | None:
    """Return the ground as a solver takes it, in wavelengths. GN 3 is perfect ground to a solver."""
    ground = settings.ground
    wavelength = settings.wavelength
    if ground is None:
        return None
    if not ground.is_lossy:
        return Earth(joined=ground.joined)
    screen = Screen(ground.radials, ground.radial_length / wavelength, ground.radial_radius / wavelength)
    return Earth(
        "sommerfeld" if ground.kind == "sommerfeld" else "reflection",
        ground.permittivity,
        ground.conductivity * wavelength,
        screen if ground.radials else None,
        ground.joined,
    )
