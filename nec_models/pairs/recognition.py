"""Recognising the paper's pair in any antenna.

Take an antenna's connected wires as straight elements, and check that these stand side by side.

Recognise an antenna as one or two centre-fed radiators: where its sources and loads sit, and what they are.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from nec_models.antennas.description import Antenna, Gap, Load, Rlc, Source, StraightWire
from nec_models.antennas.layout import lay_out
from nec_models.antennas.runs import Layout
from nec_models.conventions import Real
from nec_models.decks.reader import AntennaDeck, read_antenna
from nec_models.decks.writer import NO_VOLTAGE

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


_METAL = 1e6  # S/m


@dataclass(frozen=True, eq=False)
class DeckRadiator:
    """One element, laid along z with its feed at z = 0. Segments count from its lower end."""

    radius: float
    nodes: Real
    conductivity: Real
    sources: dict[int, complex]  # Volts, or amperes if `current_fed`.
    current_fed: bool
    loads: tuple[tuple[int, Rlc], ...]

    @property
    def arm(self) -> float:
        return float(self.nodes[-1])

    @property
    def drive(self) -> complex:
        """The port's voltage, or its current if `current_fed`."""
        total = sum(self.sources.values(), 0j) / (len(self.sources) if self.current_fed else 1)
        return total if abs(total) > 10 * NO_VOLTAGE else 0j

    def load(self, frequency: float) -> complex:
        return sum((load(frequency) for _, load in self.loads), 0j)


@dataclass(frozen=True, eq=False)
class Deck:
    """A recognised deck, in SI units. The first radiator has the first source."""

    radiators: tuple[DeckRadiator, ...]
    monopole: bool
    spacing: float | None
    feed_gap: float
    conductivity: float
    frequencies: tuple[float, ...]
    extended_kernel: bool
    comments: tuple[str, ...]
    notes: tuple[str, ...]
    antenna: Antenna | None = None  # All that the deck says, which is what is solved as written.


def read_deck(text: str) -> Deck:
    """Read a deck of one or two parallel radiators, or raise `NecError` with the line, card and cause."""
    return recognise_pair(read_antenna(text))


def recognise_pair(deck: AntennaDeck) -> Deck:
    """Raises `NecError` with the reason why this is no pair."""
    antenna = deck.antenna
    if antenna.two_ports:
        raise antenna.two_ports[0].refusal("a pair has no transmission lines or networks")
    elements = find_elements(lay_out(antenna))
    monopole = stands_on_ground(antenna, elements)
    fed = _segments(antenna.sources[0].gap)[0]
    elements.sort(key=lambda element: fed not in element.places)
    # The main radiator's source keeps its sign; a monopole drawn downwards turns every sign with it.
    drawn = elements[0].direction * elements[0].senses[elements[0].places.index(fed)]
    axis = np.array([0.0, 0.0, 1.0]) if monopole else drawn
    elements = [element.along(axis) for element in elements]
    distance = spacing(elements[0], elements[1], monopole) if len(elements) == 2 else None

    polarity = 1 if drawn @ axis > 0 else -1
    main, gap = _radiator(antenna, elements[0], monopole, polarity, 0.0)
    radiators = (main, *(_radiator(antenna, other, monopole, polarity, gap)[0] for other in elements[1:]))
    notes = list(deck.notes)
    conductivity = _one_conductivity(antenna, notes)
    settings = (deck.frequencies, antenna.extended_kernel, deck.comments, tuple(notes))
    return Deck(radiators, monopole, distance, gap, conductivity, *settings, antenna)


def _segments(gap: Gap) -> list[Gap]:
    return [Gap(gap.wire, gap.segment + n) for n in range(gap.segments)]


def _radiator(
    antenna: Antenna, element: Element, monopole: bool, polarity: int, main_gap: float
) -> tuple[DeckRadiator, float]:
    """An element with its sources and loads, and the width of the gap that its sources fill."""
    nodes = element.nodes - (0 if monopole else element.length / 2)
    index = {place: n for n, place in enumerate(element.places)}
    sources = {index[at]: source for source in antenna.sources for at in _segments(source.gap) if at in index}
    values = {
        n: polarity * element.senses[n] * complex(source.value) / (1 if source.current_fed else source.gap.segments)
        for n, source in sources.items()
    }
    width = _check_sources(sources, values, nodes, monopole)
    loads = [load for load in antenna.loads if _segments(load.gap)[0] in index]
    _check_loads({index[at]: load for load in loads for at in _segments(load.gap)}, sources, nodes, monopole, main_gap)
    lumped = sorted(((index[_segments(load.gap)[0]], load.circuit) for load in loads), key=lambda placed: placed[0])
    conductivity = np.array([antenna.wires[place.wire - 1].conductivity for place in element.places])
    current_fed = any(source.current_fed for source in sources.values())
    return DeckRadiator(element.radius, nodes, conductivity, values, current_fed, tuple(lumped)), width


def _span(segments: Iterable[int], nodes: Real, monopole: bool) -> float:
    """The length of a run of segments around the feed point, or 0 if they are anything else."""
    indices = sorted(segments)
    low, high = nodes[indices[0]], nodes[indices[-1] + 1]
    centred = indices[0] == 0 if monopole else abs(low + high) / 2 <= min(SLACK * 2 * nodes[-1], (high - low) / 10)
    return float(high - low) if centred and indices[-1] - indices[0] == len(indices) - 1 else 0.0


def _check_sources(sources: dict[int, Source], values: dict[int, complex], nodes: Real, monopole: bool) -> float:
    """The width of the gap that an element's sources fill."""
    if not sources:
        return 0.0
    source = list(sources.values())[-1]
    if not (width := _span(sources, nodes, monopole)):
        where = max(abs(nodes[n] + nodes[n + 1]) / 2 for n in sources)
        remedy = "feed the lowest segment" if monopole else "feed the middle one of an odd number of segments"
        raise source.refusal(f"off-centre feed, {where:.4g} m from the {'base' if monopole else 'centre'}; {remedy}")
    kinds = {each.current_fed for each in sources.values()}
    fields = np.array([value / (1 if any(kinds) else nodes[n + 1] - nodes[n]) for n, value in values.items()])
    if len(kinds) > 1 or np.abs(fields - fields[0]).max() > 0.01 * np.abs(fields).max():
        raise source.refusal("the sources in one feed differ in kind, size or direction, so they are not one port")
    return width


def _check_loads(loads: dict[int, Load], fed: dict[int, Source], nodes: Real, monopole: bool, gap: float) -> None:
    if fed:
        astray = [n for n in loads if n not in fed]
    else:
        width = _span(loads, nodes, monopole) if loads else 0.0
        at_feed = width and (len(loads) == 1 or width <= 1.5 * gap)
        astray = [] if at_feed else sorted(loads, key=lambda n: -abs(nodes[n] + nodes[n + 1]))
    if astray:
        where = abs(nodes[astray[0]] + nodes[astray[0] + 1]) / 2
        raise loads[astray[0]].refusal(f"a load {where:.4g} m off the feed; a pair's loads are at its feeds")


def _one_conductivity(antenna: Antenna, notes: list[str]) -> float:
    if loaded := [wire for wire in antenna.wires if wire.per_metre]:
        raise loaded[0].refusal("the wire is insulated or loaded along its length, and a pair's wires are bare")
    sigma = np.array([wire.conductivity for wire in antenna.wires])
    at_feed = antenna.wires[antenna.sources[0].gap.wire - 1].conductivity
    chosen = float(at_feed if math.isfinite(at_feed) else sigma.min())
    if not np.allclose(sigma, chosen, rtol=1e-6):
        if sigma.min() < _METAL:
            raise antenna.wires[int(sigma.argmin())].refusal("a resistive part is a load off the feed")
        notes.append(f"The LD 5 cards differ from wire to wire; {chosen:.4g} S/m is used for all.")
    return chosen
