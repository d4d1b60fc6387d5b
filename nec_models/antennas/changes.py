"""A change that leaves the antenna what it is: other numbers of segments, the extended kernel, Sommerfeld's ground.

A change can be applied to an antenna, and put into words that its owner can apply to the deck. `remedies` tries such
changes. Lengths are in metres.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from nec_models.antennas.description import Antenna, Gap, StraightWire
from nec_models.antennas.faults import numbered
from nec_models.antennas.runs import Layout
from nec_models.grading import SHORTEST_IN_RADII

ADD_EK = "add an EK card"
USE_GN_2 = "use the Sommerfeld ground, GN 2"
_MOST_GAP_SHIFT = 0.1  # In new segments: how far a gap's centre may move.


class WireCard(NamedTuple):
    """One GW card whose number of segments can be changed."""

    wires: tuple[int, ...]  # The numbers of the card's own wire, and of the copies made of it.
    segments: int
    length: float
    radius: float
    joints: frozenset[int]  # The segment ends along it at which other wires are joined.
    gap_segments: frozenset[int]  # The segments that hold a source, load or line, but for one on the ground.

    @property
    def segment_length(self) -> float:
        return self.length / self.segments

    def count_for(self, segment_length: float) -> int:
        """Return the number of segments that comes nearest to this length, and leaves joints and gaps in place."""
        most = max(1, int(self.length / (SHORTEST_IN_RADII * self.radius)))
        ideal = self.length / segment_length
        counts = range(1, min(most, math.ceil(2 * ideal)) + 1)
        possible = [count for count in counts if self._keeps_places(count)]
        return min([self.segments, *possible], key=lambda count: abs(math.log(count / ideal)))

    def _keeps_places(self, count: int) -> bool:
        """Whether, with `count` segments, each joint is still a segment's end and each gap near a segment's centre."""
        if any(joint * count % self.segments for joint in self.joints):
            return False
        for segment in self.gap_segments:
            centre = _centre(segment, self.segments, count)
            stays_at_end = count < self.segments and segment in (1, self.segments)
            if abs(centre % 1 - 0.5) > _MOST_GAP_SHIFT and not stays_at_end:
                return False
        return True


@dataclass(frozen=True)
class Change:
    """A change to a deck's segments, kernel or ground card. It is false if it changes nothing."""

    segments: Mapping[WireCard, int] = field(default_factory=dict)  # Only the cards that get another number.
    adds_extended_kernel: bool = False
    uses_sommerfeld: bool = False

    def __bool__(self) -> bool:
        return bool(self.segments) or self.adds_extended_kernel or self.uses_sommerfeld

    def applied_to(self, antenna: Antenna) -> Antenna:
        """Return the changed antenna. Raises `NecError` if two sources come to share a segment."""
        wires = list(antenna.wires)
        for card, count in self.segments.items():
            for number in card.wires:
                wires[number - 1] = replace(wires[number - 1], segments=count)
        moved = {gap: _moved(antenna, gap, wires[gap.wire - 1].segments) for gap in antenna.gaps}
        ground = antenna.ground
        if ground and self.uses_sommerfeld:
            ground = replace(ground, kind="sommerfeld")
        extended_kernel = antenna.extended_kernel or self.adds_extended_kernel
        return antenna.with_wires(wires, moved, ground=ground, extended_kernel=extended_kernel)

    def steps(self, antenna: Antenna) -> list[str]:
        """Return what the antenna's owner has to do, in words, one step at a time."""
        steps = [*self._recutting_steps(antenna), *_moving_steps(antenna, self.applied_to(antenna))]
        if self.adds_extended_kernel:
            steps.append(ADD_EK)
        if self.uses_sommerfeld:
            steps.append(USE_GN_2)
        return steps

    def _recutting_steps(self, antenna: Antenna) -> list[str]:
        """Return the steps that give wires other numbers of segments, one step for each number."""
        wires_by_count: dict[int, list[int]] = defaultdict(list)
        for card, count in self.segments.items():
            wires_by_count[count].append(card.wires[0])
        steps = []
        for count, numbers in wires_by_count.items():
            segments = "1 segment" if count == 1 else f"{count} segments"
            if len(numbers) == 1:
                steps.append(f"give {antenna.wire_name(numbers[0])} {segments}")
                continue
            places = [antenna.wires[number - 1].written for number in numbers]
            lines = [place.line for place in places if place]
            owners = numbered("line", lines) if len(lines) == len(numbers) else numbered("wire", numbers)
            steps.append(f"give {segments} each to {owners}")
        return steps


def wire_cards(layout: Layout) -> list[WireCard]:
    """Return the cards whose number of segments can be changed.

    Arcs, helices and tapers are left out, since their segments are their shape. So are dummy wires, and wires with a
    gap of several segments.
    """
    antenna = layout.antenna
    by_card: dict[object, list[int]] = defaultdict(list)
    for number, wire in enumerate(antenna.wires, 1):
        by_card[wire.written or number].append(number)
    left_out = {number for run in layout.dummies for number in run.wire_numbers}
    left_out |= {gap.wire for gap in antenna.gaps if gap.segments > 1}
    joints = _joints(layout)
    cards = []
    for numbers in by_card.values():
        wires = [antenna.wires[number - 1] for number in numbers]
        if left_out.intersection(numbers) or not _is_one_straight_wire(wires):
            continue
        gaps = [gap for gap in antenna.gaps if gap.wire in numbers and not _is_on_ground(antenna, gap)]
        card = WireCard(
            wires=tuple(numbers),
            segments=wires[0].segments,
            length=wires[0].length,
            radius=wires[0].radius,
            joints=frozenset(joint for number in numbers for joint in joints[number]),
            gap_segments=frozenset(gap.segment for gap in gaps),
        )
        cards.append(card)
    return cards


def _is_one_straight_wire(wires: list[StraightWire]) -> bool:
    """Whether all that a card made are whole copies of one wire. Its pieces would follow each other under one tag."""
    if wires[0].written and wires[0].written.card != "GW":
        return False
    return not any(before.tag == after.tag and before.end == after.start for before, after in pairwise(wires))


def _joints(layout: Layout) -> dict[int, set[int]]:
    """Return, for each wire, the segment ends between its own ends at which another wire is joined to it."""
    joints = defaultdict(set)
    for node in layout.nodes.values():
        for number, ends in Counter(end.wire for end in node.ends).items():
            if ends > 1:
                wire = layout.antenna.wires[number - 1]
                joints[number].add(round(wire.segments * math.dist(wire.start, node.point) / wire.length))
    return joints


def _centre(segment: int, before: int, after: int) -> float:
    """Return the centre of one of a wire's `before` segments, counted from its start in its `after` segments."""
    return (segment - 0.5) * after / before


def _is_on_ground(antenna: Antenna, gap: Gap) -> bool:
    """Whether a gap is the segment with which its wire ends on the ground."""
    wire = antenna.wires[gap.wire - 1]
    at_start = gap.segment == 1 and wire.start[2] == 0
    at_end = gap.segment == wire.segments and wire.end[2] == 0
    return bool(antenna.ground) and (at_start or at_end)


def _moved(antenna: Antenna, gap: Gap, count: int) -> Gap:
    """Return a gap once its wire has `count` segments. One on the ground stays there; any other keeps its centre."""
    wire = antenna.wires[gap.wire - 1]
    if count == wire.segments:
        return gap
    if _is_on_ground(antenna, gap):
        return Gap(gap.wire, 1 if wire.start[2] == 0 else count)
    return Gap(gap.wire, int(_centre(gap.segment, wire.segments, count)) + 1)


def _moving_steps(before: Antenna, after: Antenna) -> list[str]:
    """Return the steps that move sources, loads, lines and networks to their new segment numbers.

    Wires with one tag count on from each other, so a gap can get a new number on a wire that is not changed.
    """
    is_deck = all(wire.written for wire in before.wires)
    noun = "tag" if is_deck else "wire"

    def address(antenna: Antenna, gap: Gap) -> tuple[int, int]:
        return antenna.address(gap) if is_deck else (gap.wire, gap.segment)

    wires_by_move: dict[tuple[str, int, int], list[int]] = defaultdict(list)
    for (part, old_gap), (_, new_gap) in zip(_connections(before), _connections(after), strict=True):
        tag_or_wire, old = address(before, old_gap)
        _, new = address(after, new_gap)
        if new != old:
            wires_by_move[part, old, new].append(tag_or_wire)
    return [
        f"move the {part} on {numbered(noun, numbers)} from segment {old} to {new}"
        for (part, old, new), numbers in wires_by_move.items()
    ]


def _connections(antenna: Antenna) -> list[tuple[str, Gap]]:
    """Return the gap of each source, load and end of a two-port, with the word for what is connected there."""
    return [
        *(("source", source.gap) for source in antenna.sources),
        *(("load", load.gap) for load in antenna.loads),
        *(("line", gap) for line in antenna.lines for gap in (line.first, line.second)),
        *(("network", gap) for network in antenna.networks for gap in (network.first, network.second)),
    ]
