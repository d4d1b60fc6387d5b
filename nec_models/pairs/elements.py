"""Take an antenna's connected wires as straight elements, and check that these stand side by side."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from nec_models.antennas.description import Antenna, Gap, StraightWire
from nec_models.antennas.runs import Layout
from nec_models.conventions import Real

# NEC joins ends that lie within this share of a segment. We allow the same share of an element for rounding.
SLACK = 1e-3


@dataclass(frozen=True, eq=False)
class Element:
    """A straight run of wires. Its segments are in order along `direction`."""

    first_wire: StraightWire
    start: Real
    direction: Real
    radius: float
    nodes: Real  # Segment ends, in metres from `start`.
    places: list[Gap]  # Each segment's wire, and its number there.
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
            places=self.places[::-1],
            senses=[-sense for sense in self.senses[::-1]],
        )


def find_elements(layout: Layout) -> list[Element]:
    """In the order of their first wires."""
    antenna = layout.antenna
    numbers: dict[int, set[int]] = defaultdict(set)
    for run in layout.runs:
        numbers[run.element].update(run.wire_numbers)
    groups = sorted(sorted(each) for each in numbers.values())
    if len(groups) > 2:
        raise antenna.wires[groups[2][0] - 1].refusal(f"there are {len(groups)} elements, and a pair has two")
    return [_element({number: antenna.wires[number - 1] for number in group}) for group in groups]


def stands_on_ground(antenna: Antenna, elements: list[Element]) -> bool:
    """Whether these are monopoles. Any other use of the ground is refused."""
    if not antenna.ground:
        return False
    if antenna.ground.kind != "perfect":
        raise antenna.ground.refusal("a pair stands on perfect ground (GN 1) or in free space, not over real ground")
    for element in elements:
        if np.hypot(*element.direction[:2]) > SLACK:
            raise element.first_wire.refusal("a horizontal or sloping wire over ground is not a monopole")
        if np.abs(element.ends[:, 2]).min() > SLACK * np.diff(element.nodes).min():
            raise element.first_wire.refusal("a wire that does not stand on the ground is not a monopole")
    if not antenna.ground.joined:
        raise antenna.ground.refusal("without GE 1 NEC does not join the monopoles to the ground")
    return True


def spacing(main: Element, aux: Element, monopole: bool) -> float:
    """The distance between two elements that are parallel, level and apart."""
    offset = aux.ends.mean(axis=0) - main.ends.mean(axis=0)
    along = float(offset @ main.direction)
    across = float(np.linalg.norm(offset - along * main.direction))
    tilt = float(np.linalg.norm(np.cross(main.direction, aux.direction)))
    if tilt > SLACK or tilt * aux.length > 0.02 * across + 1e-9 * aux.length:
        raise aux.first_wire.refusal(
            f"the elements are not parallel: they differ by {np.degrees(np.arcsin(min(tilt, 1))):.3g}°"
        )
    if not monopole and abs(along) > SLACK * min(main.length, aux.length):
        raise aux.first_wire.refusal(f"the elements are staggered: their centres are offset by {abs(along):.4g} m")
    if across <= main.radius + aux.radius:
        raise aux.first_wire.refusal(f"the elements touch: their axes are {across:.4g} m apart")
    return across


def _element(wires: dict[int, StraightWire]) -> Element:
    """From connected wires, by their numbers."""
    ends = {number: np.array([wire.start, wire.end]) for number, wire in wires.items()}
    longest = max(wires.values(), key=lambda wire: wire.length)
    points = np.concatenate(list(ends.values()))
    order = points @ np.subtract(longest.end, longest.start)
    start, stop = points[order.argmin()], points[order.argmax()]
    length = float(np.linalg.norm(stop - start))
    direction = (stop - start) / length
    first = next(iter(wires.values()))
    for number, wire in wires.items():
        if np.linalg.norm(np.cross(ends[number] - start, direction), axis=1).max() > SLACK * length:
            raise wire.refusal("the element is bent or branched: its wires are not parallel and in line")
        if abs(wire.radius / first.radius - 1) > 1e-6:
            raise wire.refusal(
                f"stepped radius: {wire.radius:.4g} m joins {first.radius:.4g} m; an element needs one radius"
            )
    nodes, senses, places = [0.0], [], []
    for number in sorted(wires, key=lambda number: (ends[number] @ direction).sum()):
        wire = wires[number]
        begin, end = ((ends[number] - start) @ direction).tolist()
        sense = 1 if end > begin else -1
        if abs(min(begin, end) - nodes[-1]) > 2 * SLACK * wire.length + SLACK * np.diff(nodes[-2:]).sum():
            raise wire.refusal("the wire overlaps another")
        if abs(end - begin) < 0.99 * wire.length:
            raise wire.refusal("the element is bent: its wires are not parallel and in line")
        nodes += np.linspace(nodes[-1], max(begin, end), wire.segments + 1)[1:].tolist()
        places += [Gap(number, segment) for segment in range(1, wire.segments + 1)[::sense]]
        senses += [sense] * wire.segments
    return Element(first, start, direction, first.radius, np.array(nodes), places, senses)
