"""Join a deck's wires into straight elements, and check that these stand side by side."""

from dataclasses import dataclass, replace

import numpy as np

from nec_models.decks.cards import Card
from nec_models.decks.geometry import DeckWire
from nec_models.decks.program import Program
from nec_models.solvers.pynec import Real

# NEC joins ends that lie within this share of a segment. We allow the same share of an element for rounding.
SLACK = 1e-3


@dataclass(frozen=True, eq=False)
class Element:
    """A straight run of wires. Its segments are in order along `direction`."""

    card: Card
    start: Real
    direction: Real
    radius: float
    nodes: Real  # Segment ends, in metres from `start`.
    numbers: list[int]  # NEC's number of each segment, from 0.
    senses: list[int]  # +1 where a segment was drawn along `direction`, else −1.

    @property
    def length(self) -> float:
        return float(self.nodes[-1])

    @property
    def ends(self) -> Real:
        return np.array([self.start, self.start + self.length * self.direction])

    def along(self, direction: Real) -> "Element":
        """The same element, turned round if it points against `direction`."""
        if self.direction @ direction >= 0:
            return self
        return replace(
            self,
            start=self.ends[1],
            direction=-self.direction,
            nodes=self.length - self.nodes[::-1],
            numbers=self.numbers[::-1],
            senses=[-sense for sense in self.senses[::-1]],
        )


def find_elements(wires: list[DeckWire]) -> list[Element]:
    for wire in wires:
        if not _length(wire) > 1e-9 * np.abs(wire.ends).max() + 1e-30:
            raise wire.card.refusal("the wire has no length")
    groups = _connected(wires)
    if len(groups) > 2:
        raise wires[groups[2][0]].card.refusal(f"the deck has {len(groups)} elements; only one or two can be read")
    firsts = np.cumsum([0] + [wire.segments for wire in wires]).tolist()
    return [_element([(wires[n], firsts[n]) for n in group]) for group in groups]


def stands_on_ground(program: Program, elements: list[Element]) -> bool:
    """Whether these are monopoles. Any other use of the ground is refused."""
    end = program.end_of_geometry
    touching = [np.abs(e.ends[:, 2]).min() <= SLACK * np.diff(e.nodes).min() for e in elements]
    upright = [np.hypot(*e.direction[:2]) <= SLACK for e in elements]
    if not program.ground:
        if end and end.values[0] == 1 and any(touching) and all(upright):
            raise end.refusal("GE 1 joins the wires to a ground, but no GN 1 card sets one; add it, or use GE 0")
        return False
    for element, touches, vertical in zip(elements, touching, upright, strict=True):
        if not vertical:
            raise element.card.refusal("a horizontal or sloping wire over ground is not a monopole")
        if not touches or element.ends[:, 2].sum() < 0:
            raise element.card.refusal("over ground, only monopoles that stand on it are supported")
    if not end or end.values[0] != 1:
        raise (end or program.ground).refusal("without GE 1 NEC does not join the monopoles to the ground")
    return True


def spacing(main: Element, aux: Element, monopole: bool) -> float:
    """The distance between two elements that are parallel, level and apart."""
    offset = aux.ends.mean(axis=0) - main.ends.mean(axis=0)
    along = float(offset @ main.direction)
    across = float(np.linalg.norm(offset - along * main.direction))
    tilt = float(np.linalg.norm(np.cross(main.direction, aux.direction)))
    if tilt > SLACK or tilt * aux.length > 0.02 * across + 1e-9 * aux.length:
        raise aux.card.refusal(
            f"the elements are not parallel: they differ by {np.degrees(np.arcsin(min(tilt, 1))):.3g}°"
        )
    if not monopole and abs(along) > SLACK * min(main.length, aux.length):
        raise aux.card.refusal(f"the elements are staggered: their centres are offset by {abs(along):.4g} m")
    if across <= main.radius + aux.radius:
        raise aux.card.refusal(f"the elements touch: their axes are {across:.4g} m apart")
    return across


def _length(wire: DeckWire) -> float:
    return float(np.linalg.norm(wire.ends[1] - wire.ends[0]))


def _connected(wires: list[DeckWire]) -> list[list[int]]:
    """Groups of wires that share ends, in the deck's order."""
    ends = np.array([wire.ends for wire in wires])
    labels = np.arange(len(wires))
    for n, wire in enumerate(wires):
        gaps = np.abs(ends[:, :, None] - wire.ends).sum(axis=-1).min(axis=(1, 2))
        joined = labels[gaps <= SLACK * _length(wire) / wire.segments]
        labels[np.isin(labels, [*joined, labels[n]])] = joined.min()
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]


def _element(members: list[tuple[DeckWire, int]]) -> Element:
    longest = max((wire for wire, _ in members), key=_length)
    points = np.concatenate([wire.ends for wire, _ in members])
    order = points @ (longest.ends[1] - longest.ends[0])
    start, stop = points[order.argmin()], points[order.argmax()]
    length = float(np.linalg.norm(stop - start))
    direction = (stop - start) / length
    first = members[0][0]
    for wire, _ in members:
        if np.linalg.norm(np.cross(wire.ends - start, direction), axis=1).max() > SLACK * length:
            raise wire.card.refusal("the element is bent or branched: its wires are not parallel and in line")
        if abs(wire.radius / first.radius - 1) > 1e-6:
            raise wire.card.refusal(
                f"stepped radius: {wire.radius:.4g} m joins {first.radius:.4g} m; an element needs one radius"
            )
    nodes, senses = [0.0], []
    numbers: list[int] = []
    for wire, number in sorted(members, key=lambda member: (member[0].ends @ direction).sum()):
        begin, end = ((wire.ends - start) @ direction).tolist()
        sense = 1 if end > begin else -1
        if abs(min(begin, end) - nodes[-1]) > 2 * SLACK * _length(wire) + SLACK * np.diff(nodes[-2:]).sum():
            raise wire.card.refusal("the wire overlaps another")
        if abs(end - begin) < 0.99 * _length(wire):
            raise wire.card.refusal("the element is bent: its wires are not parallel and in line")
        nodes += np.linspace(nodes[-1], max(begin, end), wire.segments + 1)[1:].tolist()
        numbers += range(number, number + wire.segments)[::sense]
        senses += [sense] * wire.segments
    return Element(first.card, start, direction, first.radius, np.array(nodes), numbers, senses)
