"""The meshing of any wire antenna.

A mesh is the cuts along each run. It becomes a solver's structure, or an antenna that a deck can hold.

How long a segment should be at each place on an antenna: short at gaps, tips and corners, and never too short.

Cut an antenna's runs into graded segments, with every gap at its own length, and with the segment ends on close
parallel wires facing each other. The deck's own segments play no part but for the gaps.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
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
from nec_models.grading import GAP_SEGMENTS, GROWTH, LONGEST_SEGMENT, SHORTEST_IN_RADII, TIP_SEGMENT, divide, nearest
from nec_models.solvers.structure import CutWire, Earth, GapPort, Screen, Structure, WireEnd

Cuts = dict[Run, Real]  # Segment ends, in metres from each run's start. Every gap's edges are among them.


@dataclass(frozen=True, eq=False)
class SolverSettings:
    """What differs between solving a deck as NEC-2 would, and solving its antenna as well as we can."""

    wavelength: float
    ground: Ground | None
    extended_kernel: bool = True
    approximate_beyond: float | None = None
    least_spacing: float = math.inf


def written_cuts(runs: tuple[Run, ...]) -> Cuts:
    return {run: run.cuts for run in runs}


def segment_count(cuts: Cuts) -> int:
    return sum(len(each) - 1 for each in cuts.values())


def to_structure(cuts: Cuts, frequency: float, settings: SolverSettings) -> Structure:
    """The bare wires in wavelengths, with a port for each gap in the order of the runs."""
    wavelength = settings.wavelength
    wires, ports = [], []
    ends: dict[int, list[WireEnd]] = defaultdict(list)
    for number, (run, along) in enumerate(cuts.items()):
        origin, direction = tuple((run.origin / wavelength).tolist()), tuple(run.direction.tolist())
        loading = sum((circuit(frequency) for circuit in run.material.per_metre), 0j) * wavelength
        conductivity = run.material.conductivity * wavelength  # Keeps both the skin depth in radii and the loss.
        wires.append(CutWire(origin, direction, along / wavelength, run.radius / wavelength, conductivity, loading))
        ports += [GapPort(number, *_pieces(along, placed)) for placed in run.gaps]
        ends[run.start_node].append(WireEnd(number, "start"))
        ends[run.end_node].append(WireEnd(number, "end"))
    structure = Structure(
        tuple(wires), tuple(ports), _earth(settings), extended_kernel=settings.extended_kernel, wavelength_m=wavelength
    )
    in_soil = {node for run in cuts if run.is_buried for node in (run.start_node, run.end_node)}
    junctions = tuple(
        tuple(here)
        for node, here in ends.items()
        if len(here) > 1 and (node in in_soil or not structure.is_grounded(here[0]))
    )
    beyond = settings.approximate_beyond or structure.approximate_beyond
    return replace(
        structure, junctions=junctions, approximate_beyond=beyond, least_spacing=settings.least_spacing / wavelength
    )


def to_antenna(layout: Layout, cuts: Cuts, ground: Ground | None) -> Antenna:
    """The same antenna with these segments as its own."""
    antenna = layout.antenna
    wires: list[StraightWire] = []
    moved: dict[Gap, Gap] = {}
    for run, along in (cuts | written_cuts(layout.dummies)).items():
        gaps = {first: (placed, count) for placed in run.gaps for first, count in [_pieces(along, placed)]}
        changes = np.flatnonzero(~np.isclose(np.diff(along)[1:], np.diff(along)[:-1], rtol=1e-7, atol=0)) + 1
        edges = {0, len(along) - 1, *changes.tolist(), *gaps, *(first + count for first, (_, count) in gaps.items())}
        for low, high in pairwise(sorted(edges)):
            start, end = (tuple(run.point(along[n]).tolist()) for n in (low, high))
            if low in gaps:
                placed, count = gaps[low]
                start, end = (start, end)[:: placed.sense]
                moved[placed.gap] = Gap(len(wires) + 1, 1, count)
            tag = antenna.wires[run.wire_at((along[low] + along[high]) / 2) - 1].tag
            wires.append(replace(run.material, start=start, end=end, segments=high - low, tag=tag, written=None))
    return antenna.with_wires(wires, moved, ground=ground, extended_kernel=True, approximate_beyond=1000)


def _pieces(cuts: Real, placed: RunGap) -> tuple[int, int]:
    """The first of a gap's segments, and their number."""
    first, stop = (int(np.abs(cuts - edge).argmin()) for edge in (placed.low, placed.high))
    return first, stop - first


def _earth(settings: SolverSettings) -> Earth | None:
    ground, wavelength = settings.ground, settings.wavelength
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


CORNER_ANGLE = 150  # Degrees between two runs; a gentler bend is no corner.
_CORNER_SHARE = 1 / 3  # Of the longest segment.
# NEC's extended kernel does not reach round a corner, and its plain one is within 1 % from 8 radii and
# reasonable from 2 (NEC-2 manual, part III).
_CORNER_RADII = 4.0
_LONGEST_IN_SPACINGS = 50


class Grading(NamedTuple):
    """How fine a solver needs its mesh. `longest` is in wavelengths, and `gap_pieces` for half a gap."""

    longest: float
    growth: float
    gap_pieces: int
    exact_kernel: bool


FOR_NEC = Grading(LONGEST_SEGMENT, GROWTH, GAP_SEGMENTS, exact_kernel=False)
# B-splines converge much faster, but a tube's rim needs segments well under its radius.
FOR_TUBES = Grading(0.05, 0.8, 2, exact_kernel=True)
FOR_SPLINES = FOR_TUBES._replace(exact_kernel=False)
_TUBE_TIP_IN_RADII = 0.1
_COARSER_IN_SOIL = 3  # For its wavelength. A wave dies away along a bare buried wire, and only B-splines solve those.


class SizeConstraints(NamedTuple):
    """Points (n, xyz) that each bound the segments' length: `sizes` there, and more freely further away."""

    points: Real
    sizes: Real

    @classmethod
    def of(cls, spots: list[tuple[Real, float]]) -> "SizeConstraints":
        return cls(np.array([point for point, _ in spots]).reshape(-1, 3), np.array([size for _, size in spots]))

    def near(self, run: Run, reach: Real) -> "SizeConstraints":
        kept = np.linalg.norm(self.points - run.point(run.length / 2), axis=1) < run.length / 2 + reach
        return SizeConstraints(self.points[kept], self.sizes[kept])

    def distances(self, points: Real) -> Real:
        return np.linalg.norm(points[:, None] - self.points, axis=2)


class Sizing(NamedTuple):
    """For one run, in metres."""

    run: Run
    longest: float
    shortest: float
    growth: float
    finer: SizeConstraints
    floors: SizeConstraints

    def wanted(self, positions: Real) -> Real:
        """The length of a segment at so many metres along, at refinement 1."""
        distances = self.finer.distances(self._points(positions))
        return (self.finer.sizes + self.growth * distances).min(axis=1, initial=self.longest)

    def least(self, positions: Real) -> Real:
        """The length that no segment there may go under."""
        distances = self.floors.distances(self._points(positions))
        return (self.floors.sizes - self.growth * distances).max(axis=1, initial=self.shortest)

    @property
    def floor_ratio(self) -> float:
        """The shortest segment allowed over the shortest wanted, at the run's ends and gaps."""
        places = [0, self.run.length, *(edge for gap in self.run.gaps for edge in (gap.low, gap.high))]
        return self.shortest / float(self.wanted(np.array(places)).min())

    def _points(self, positions: Real) -> Real:
        return self.run.origin + positions[:, None] * self.run.direction


def find_sizings(
    layout: Layout, approaches: list[Approach], grading: Grading, most_pieces: Mapping[Gap, int]
) -> dict[Run, Sizing]:
    longest = {run: longest_segment(layout, run) * grading.longest / LONGEST_SEGMENT for run in layout.runs}
    for each in approaches:
        for run in (each.first, each.second) if each.alongside else ():
            longest[run] = min(longest[run], _LONGEST_IN_SPACINGS * each.distance)
    at_gaps = []
    for run, placed in layout.gaps:
        pieces = min(2 * grading.gap_pieces, most_pieces.get(placed.gap, math.inf))
        at_gaps += [(run.point(edge), (placed.high - placed.low) / pieces) for edge in (placed.low, placed.high)]
    at_nodes = [(node.point, _size_at(layout, node, grading)) for node in layout.nodes.values()]
    finer = SizeConstraints.of([*at_nodes, *at_gaps, *_passing_spots(layout, approaches)])
    floors = SizeConstraints.of(
        [(node.point, floor) for node in layout.nodes.values() if (floor := _floor_at(node, grading))]
    )
    return {
        run: Sizing(
            run,
            longest[run],
            run.radius * (_TUBE_TIP_IN_RADII / 10 if grading.exact_kernel else SHORTEST_IN_RADII),
            grading.growth,
            finer.near(run, (longest[run] - finer.sizes) / grading.growth),
            floors.near(run, floors.sizes / grading.growth),
        )
        for run in layout.runs
    }


def longest_segment(layout: Layout, run: Run) -> float:
    """In NEC's mesh."""
    wavelength = layout.antenna.wavelength
    if run.is_buried:
        wavelength = min(_COARSER_IN_SOIL * layout.soil_wavelength, wavelength)
    return min(LONGEST_SEGMENT * wavelength, layout.element_lengths[run.element] / 16)


def is_corner(node: Node) -> bool:
    return node.sharpest_angle < CORNER_ANGLE and not node.on_ground


def _size_at(layout: Layout, node: Node, grading: Grading) -> float:
    run, shortest_run = node.ends[0].run, min(end.run.length for end in node.ends)
    if node.is_tip and run.is_buried:  # The soil takes the current that would pile up charge there.
        return _CORNER_SHARE * longest_segment(layout, run)
    if node.is_tip:
        size = min(TIP_SEGMENT * layout.antenna.wavelength, layout.element_lengths[run.element] / 200)
        # momwire's exact kernel fails on very thin wires with very short segments.
        return min(size, max(_TUBE_TIP_IN_RADII * run.radius, size / 10)) if grading.exact_kernel else size
    if is_corner(node) or node.radius_step > 1.001:
        return min(_CORNER_SHARE * longest_segment(layout, run), shortest_run / 2)
    return shortest_run


def _passing_spots(layout: Layout, approaches: list[Approach]) -> list[tuple[Real, float]]:
    """Where a wire passes another at an angle, and where two close parallel wires part."""
    spots = []
    for each in approaches:
        longest = longest_segment(layout, each.first)
        if each.distance < longest and each.alongside:
            ends = [run.point(at) for run in (each.first, each.second) for at in (0, run.length)]
            _, *inner, _ = sorted(ends, key=lambda point: point @ each.first.direction)
            spots += [(point, each.distance) for point in inner]
        elif each.distance < longest and not each.joined:
            between = (each.first.point(each.along_first) + each.second.point(each.along_second)) / 2
            spots.append((between, max(each.distance, longest / 6)))
    return spots


def _floor_at(node: Node, grading: Grading) -> float:
    """The least length of the segments at a node, where that is more than along a straight wire."""
    radius = max(end.run.radius for end in node.ends)
    if is_corner(node):  # At an acute angle a short segment's centre would lie inside the other wire.
        return _CORNER_RADII * radius / math.sin(math.radians(min(max(node.sharpest_angle, 5), 90)))
    # The exact kernel holds along one straight line, and neither round a bend nor for the ground's image.
    leaves_its_line = node.at_surface or node.sharpest_angle < 179.99
    return SHORTEST_IN_RADII * radius if grading.exact_kernel and leaves_its_line else 0.0


_TOWARDS_ENDS = np.geomspace(1e-5, 0.5, 28)

Size = TypeVar("Size", float, Real)


class _Stretch(NamedTuple):
    """Part of a run that is cut into equal pieces: a gap, or the segment beside one."""

    low: float
    high: float
    pieces: int

    @property
    def step(self) -> float:
        return (self.high - self.low) / self.pieces


@dataclass(frozen=True, eq=False)
class _Member:
    """A run in a bundle of close parallel ones. A position on the bundle's axis is `offset` + `slope` · its own."""

    sizing: Sizing
    offset: float
    slope: float

    @property
    def run(self) -> Run:
        return self.sizing.run

    @cached_property
    def extent(self) -> _Stretch:
        return self.on_axis(_Stretch(0, self.run.length, 1))

    def on_axis(self, stretch: _Stretch) -> _Stretch:
        low, high = sorted(self.offset + self.slope * edge for edge in (stretch.low, stretch.high))
        return _Stretch(low, high, stretch.pieces)

    def own(self, positions: Real) -> Real:
        return (positions - self.offset) / self.slope


class Mesher:
    """Finds once where an antenna needs short segments, and then cuts meshes of any refinement."""

    def __init__(
        self,
        layout: Layout,
        approaches: list[Approach],
        grading: Grading = FOR_NEC,
        most_pieces: Mapping[Gap, int] | None = None,
    ) -> None:
        """`most_pieces` limits the cutting of some gaps, as a deck needs for a single source or for a network."""
        self._layout, self._grading, self._most_pieces = layout, grading, most_pieces or {}
        self._sizings = find_sizings(layout, approaches, grading, self._most_pieces)
        bundles = _side_by_side(layout, approaches)
        for runs in bundles:  # Runs that share their nodes must all keep to the thickest one's floor.
            shortest = max(self._sizings[run].shortest for run in runs)
            self._sizings |= {run: self._sizings[run]._replace(shortest=shortest) for run in runs}
        self._bundles = [self._members(runs) for runs in bundles]

    @property
    def floor_ratio(self) -> float:
        """Above 1, the wires are too thick for some segment to be as short as it should."""
        return max(sizing.floor_ratio for sizing in self._sizings.values())

    def cuts(self, refinement: float = 1.0) -> Cuts:
        """With about `refinement` times the usual number of segments."""
        gaps = {run: [self._cut_gap(run, gap, refinement) for gap in run.gaps] for run in self._layout.runs}
        beside = self._beside_gaps(gaps)
        for end, step in list(self._at_junctions(beside, refinement)):
            beside[end.run].append(_at_end(end, step))
        fixed = {run: _where_there_is_room(run, own, beside[run]) for run, own in gaps.items()}
        found: Cuts = {}
        for members in self._bundles:
            stretches = {member: [member.on_axis(each) for each in fixed[member.run]] for member in members}
            shared = _shared_nodes(stretches, refinement)
            found |= {member.run: _own_cuts(member, shared, own) for member, own in stretches.items()}
        return {run: found[run] for run in self._layout.runs}

    def _members(self, runs: list[Run]) -> list[_Member]:
        axis = max(runs, key=lambda run: run.length)
        offsets = [float((run.origin - axis.origin) @ axis.direction) for run in runs]
        slopes = [float(run.direction @ axis.direction) for run in runs]
        return [_Member(self._sizings[run], *place) for run, *place in zip(runs, offsets, slopes, strict=True)]

    def _cut_gap(self, run: Run, gap: RunGap, refinement: float) -> _Stretch:
        """An even number of equal pieces, or one if the wire is too thick for two."""
        sizing, half = self._sizings[run], (gap.high - gap.low) / 2
        wanted = max(1, nearest(refinement * max(self._grading.gap_pieces, half / sizing.longest)))
        room = int(half / sizing.least(np.array([gap.low, gap.high])).max() + 1e-6)
        pieces = max(1, 2 * min(wanted, room))
        return _Stretch(gap.low, gap.high, min(pieces, self._most_pieces.get(gap.gap, pieces)))

    def _beside_gaps(self, gaps: dict[Run, list[_Stretch]]) -> dict[Run, list[_Stretch]]:
        """NEC's source needs an equal segment on each side of its gap, also round a corner."""
        beside: dict[Run, list[_Stretch]] = defaultdict(list)
        for run, gap in ((run, gap) for run, own in gaps.items() for gap in own):
            beside[run] += [_Stretch(gap.low - gap.step, gap.low, 1), _Stretch(gap.high, gap.high + gap.step, 1)]
            for number, at_end in ((run.start_node, gap.low == 0), (run.end_node, gap.high == run.length)):
                node = self._layout.nodes[number]
                for end in node.ends if at_end and not node.on_ground else ():
                    beside[end.run].append(_at_end(end, gap.step))
        return beside

    def _at_junctions(self, beside: dict[Run, list[_Stretch]], refinement: float) -> Iterator[tuple[RunEnd, float]]:
        """NEC loses or gains power at a corner or junction unless the segments that meet there are equal."""
        for node in filter(is_corner, self._layout.nodes.values()):
            places = [(self._sizings[end.run], np.array([end.position])) for end in node.ends]
            wanted = min(sizing.wanted(position)[0] for sizing, position in places)
            least = max(sizing.least(position)[0] for sizing, position in places)
            # The room up to the next node or gap on each run, of which the least must hold whole segments.
            room = min(_room(end, beside[end.run]) for end in node.ends)
            if room >= least:
                pieces = min(nearest(room / _size(wanted, least, refinement)), int(room / least))
                yield from ((end, room / max(pieces, 1)) for end in node.ends)


def _at_end(end: RunEnd, step: float) -> _Stretch:
    low = 0 if end.side == "start" else end.run.length - step
    return _Stretch(low, low + step, 1)


def _room(end: RunEnd, stretches: list[_Stretch]) -> float:
    spaces = [each.low if end.side == "start" else end.run.length - each.high for each in stretches]
    return min([end.run.length, *spaces])


def _size(wanted: Size, least: Size, refinement: float) -> Size:
    """Coarse meshes scale the floor too, or a thick wire would get the same mesh three times."""
    return np.maximum(wanted / max(refinement, 1), least) / min(refinement, 1)


def _side_by_side(layout: Layout, approaches: list[Approach]) -> list[list[Run]]:
    """The runs in bundles: parallel ones that are nearer than their segments are long share one."""
    numbers = {run: number for number, run in enumerate(layout.runs)}
    links = [
        (numbers[each.first], numbers[each.second])
        for each in approaches
        if each.alongside and each.distance < max(longest_segment(layout, run) for run in (each.first, each.second))
    ]
    bundles = defaultdict(list)
    for run, bundle in zip(layout.runs, linked_groups(len(numbers), links).tolist(), strict=True):
        bundles[bundle].append(run)
    return list(bundles.values())


def _where_there_is_room(run: Run, gaps: list[_Stretch], neighbours: list[_Stretch]) -> list[_Stretch]:
    """The gaps, and those neighbours that overlap nothing and leave no sliver beside them."""
    kept = [_Stretch(-np.inf, 0, 1), _Stretch(run.length, np.inf, 1), *gaps]
    for new in sorted(neighbours, key=lambda stretch: stretch.step):
        spaces = [max(new.low - old.high, old.low - new.high) / new.step for old in kept]
        if all(abs(space) < 1e-6 or space > 0.7 for space in spaces):
            kept.append(new)
    return kept[2:]


def _shared_nodes(stretches: dict[_Member, list[_Stretch]], refinement: float) -> Real:
    """Cut a bundle's axis once, for all of its runs."""
    members = list(stretches)
    fixed = [stretch for own in stretches.values() for stretch in own]
    breaks = _breaks(members, fixed)
    nodes = breaks[:1]
    for low, high in pairwise(breaks):
        middle = (low + high) / 2
        if steps := [stretch.step for stretch in fixed if stretch.low < middle < stretch.high]:
            nodes += np.linspace(low, high, max(1, nearest((high - low) / min(steps))) + 1)[1:].tolist()
        else:
            present = [member for member in members if member.extent.low < middle < member.extent.high]
            nodes += _graded(present or members, low, high, refinement)
    return np.array(nodes)


def _breaks(members: list[_Member], fixed: list[_Stretch]) -> list[float]:
    """The positions that must be nodes, without those too near another to leave room for a segment."""
    first, *edges, last = sorted(
        edge for stretch in (*fixed, *(member.extent for member in members)) for edge in (stretch.low, stretch.high)
    )
    longest = min(member.sizing.longest for member in members)
    shortest = max(member.sizing.shortest for member in members)
    resolution = 0.69 * min([max(shortest, 1e-3 * longest), *(stretch.step for stretch in fixed)])
    breaks = [first]
    for edge in edges:
        if edge - breaks[-1] > resolution and last - edge > resolution:
            breaks.append(edge)
    if breaks == [first] and last - first > 4 * max(longest, shortest):
        breaks.append((first + last) / 2)  # With a node at its centre, a parasitic element can be solved by halves.
    return [*breaks, last]


def _graded(members: list[_Member], low: float, high: float, refinement: float) -> list[float]:
    even = np.linspace(0, 1, 3 + int(4 * (high - low) / min(member.sizing.longest for member in members)))
    positions = low + (high - low) * np.sort(np.concatenate([_TOWARDS_ENDS, even, 1 - _TOWARDS_ENDS]))
    wanted = np.min([member.sizing.wanted(member.own(positions)) for member in members], axis=0)
    least = np.max([member.sizing.least(member.own(positions)) for member in members], axis=0)
    return divide(positions, _size(wanted, least, refinement), float(least.min()))


def _own_cuts(member: _Member, shared: Real, fixed: list[_Stretch]) -> Real:
    """A run's cuts from its own start: its ends and fixed stretches exactly, and the shared nodes between them."""
    lengths = np.diff(shared)
    sliver = 0.45 * np.minimum(np.append(lengths, np.inf), np.append(np.inf, lengths))
    at_ends = np.maximum(sliver, 0.99 * member.sizing.shortest)
    kept = (shared > member.extent.low + at_ends) & (shared < member.extent.high - at_ends)
    for stretch in fixed:
        margin = np.maximum(sliver, 0.45 * stretch.step)
        kept &= (shared < stretch.low - margin) | (shared > stretch.high + margin)
    pieces = [np.linspace(stretch.low, stretch.high, stretch.pieces + 1) for stretch in (member.extent, *fixed)]
    cuts = np.sort(member.own(np.concatenate([shared[kept], *pieces])))
    cuts = cuts[np.append(True, np.diff(cuts) > 1e-8 * member.run.length)]
    cuts[0], cuts[-1] = 0.0, member.run.length
    return cuts
