"""Cut an antenna's runs into graded segments, with every gap at its own length, and with the segment ends on close
parallel wires facing each other. The deck's own segments play no part but for the gaps."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from nec_models.antennas.description import Gap
from nec_models.antennas.layout import linked_groups
from nec_models.antennas.mesh import Cuts
from nec_models.antennas.proximity import Approach
from nec_models.antennas.runs import Layout, Run, RunEnd, RunGap
from nec_models.antennas.sizing import FOR_NEC, Grading, Sizing, find_sizings, is_corner, longest_segment
from nec_models.conventions import Real
from nec_models.grading import divide, nearest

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
