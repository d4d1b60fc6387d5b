"""Recognise a deck as one or two centre-fed radiators: where its sources and loads sit, and what they are."""

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nec_models.decks.cards import Card
from nec_models.decks.geometry import DeckWire
from nec_models.decks.program import Program, read_program
from nec_models.pairs.elements import SLACK, find_elements, spacing, stands_on_ground
from nec_models.solvers.pynec import Real

NO_VOLTAGE = 1e-15  # NEC reads 0 V as 1 V, so a deck can say "no voltage" only with a tiny one.
_METAL = 1e6  # S/m


@dataclass(frozen=True)
class Load:
    """An LD 0, 1 or 4 card's impedance on one segment."""

    kind: int
    values: tuple[float, ...]

    def __call__(self, frequency: float) -> complex:
        r, second, c = self.values
        if self.kind == 4:
            return complex(r, second)
        jw = 2j * math.pi * frequency
        if self.kind == 0:
            return r + jw * second + (1 / (jw * c) if jw * c else 0)
        admittance = (1 / r if r else 0) + (1 / (jw * second) if jw * second else 0) + jw * c
        return 1 / admittance if admittance else complex(math.inf)


@dataclass(frozen=True, eq=False)
class DeckRadiator:
    """One element, laid along z with its feed at z = 0. Segments count from its lower end."""

    radius: float
    nodes: Real
    conductivity: Real
    sources: dict[int, complex]  # Volts, or amperes if `current_fed`.
    current_fed: bool
    loads: tuple[tuple[int, Load], ...]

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


def read_deck(text: str) -> Deck:
    """Read a deck of one or two parallel radiators, or raise `NecError` with the line, card and cause."""
    program = read_program(text)
    wires = program.geometry.wires
    elements = find_elements(wires)
    monopole = stands_on_ground(program, elements)
    sources = {_segments(card, wires)[0]: card for card in program.sources}
    if len(sources) < len(program.sources):
        raise program.sources[-1].refusal("two sources share a segment")
    fed = next(iter(sources))
    elements.sort(key=lambda element: fed not in element.numbers)
    # The main radiator's source keeps its sign; a monopole drawn downwards turns every sign with it.
    drawn = elements[0].direction * elements[0].senses[elements[0].numbers.index(fed)]
    axis = np.array([0.0, 0.0, 1.0]) if monopole else drawn
    elements = [element.along(axis) for element in elements]
    distance = spacing(elements[0], elements[1], monopole) if len(elements) == 2 else None

    sigma, loads = _loads(program)
    polarity = 1 if drawn @ axis > 0 else -1
    radiators: list[DeckRadiator] = []
    gap = 0.0
    for element in elements:
        nodes = element.nodes - (0 if monopole else element.length / 2)
        own = {n: sources[number] for n, number in enumerate(element.numbers) if number in sources}
        values = {n: polarity * element.senses[n] * _source_value(card, program.notes) for n, card in own.items()}
        width = _check_sources(own, values, nodes, monopole)
        gap = gap or width
        placed = [(n, *entry) for n, number in enumerate(element.numbers) for entry in loads.get(number, [])]
        _check_loads({n: card for n, card, _ in placed}, own, nodes, monopole, gap)
        current_fed = any(card.values[0] == 6 for card in own.values())
        lumped = tuple((n, load) for n, _, load in placed)
        radiators.append(DeckRadiator(element.radius, nodes, sigma[element.numbers], values, current_fed, lumped))
    frequency = program.frequencies[0]
    if program.geometry.symmetric and not cmath.isclose(radiators[0].load(frequency), radiators[-1].load(frequency)):
        raise program.loads[0].refusal("with GX or GR symmetry NEC cannot load the elements differently; use GM")
    conductivity = _one_conductivity(program, sigma, fed)
    return Deck(
        tuple(radiators),
        monopole,
        distance,
        gap,
        conductivity,
        program.frequencies,
        program.extended_kernel,
        tuple(program.comments),
        tuple(program.notes),
    )


def _segments(card: Card, wires: list[DeckWire]) -> list[int]:
    """The segments, numbered from 0 over the whole deck, that an EX or LD card names."""
    tag, first, last = (int(value) for value in card.values[1:4])
    tags = np.repeat([float(wire.tag) for wire in wires], [wire.segments for wire in wires])
    numbers = np.flatnonzero((tags == card.values[1]) | (tag == 0)).tolist()
    if not numbers:
        raise card.refusal(f"no wire has tag {tag}")
    if card.name == "LD" and first == last == 0:
        return numbers
    last = first if card.name == "EX" else last or first
    if card.name == "LD" and card.values[0] == 5 and first <= len(numbers):
        last = min(last, len(numbers))  # A range left over from a finer mesh still covers the wire.
    if not 1 <= first <= last <= len(numbers):
        raise card.refusal(f"segment {max(first, last) if first > 0 else first} is not one of the {len(numbers)} there")
    return numbers[first - 1 : last]


def _source_value(card: Card, notes: list[str]) -> complex:
    value = complex(*card.values[4:6])
    if card.values[0] == 0 and abs(value) < 1e-20:
        notes.append(f"As in NEC, the source of 0 V on line {card.line} is read as 1 V.")
        return 1
    return value


def _span(segments: Iterable[int], nodes: Real, monopole: bool) -> float:
    """The length of a run of segments around the feed point, or 0 if they are anything else."""
    indices = sorted(segments)
    low, high = nodes[indices[0]], nodes[indices[-1] + 1]
    centred = indices[0] == 0 if monopole else abs(low + high) / 2 <= min(SLACK * 2 * nodes[-1], (high - low) / 10)
    return float(high - low) if centred and indices[-1] - indices[0] == len(indices) - 1 else 0.0


def _check_sources(cards: dict[int, Card], values: dict[int, complex], nodes: Real, monopole: bool) -> float:
    """The width of the gap that an element's sources fill."""
    if not cards:
        return 0.0
    card = list(cards.values())[-1]
    if not (width := _span(cards, nodes, monopole)):
        where = max(abs(nodes[n] + nodes[n + 1]) / 2 for n in cards)
        remedy = "feed the lowest segment" if monopole else "feed the middle one of an odd number of segments"
        raise card.refusal(f"off-centre feed, {where:.4g} m from the {'base' if monopole else 'centre'}; {remedy}")
    kinds = {each.values[0] for each in cards.values()}
    fields = np.array([value / (1 if 6 in kinds else nodes[n + 1] - nodes[n]) for n, value in values.items()])
    if len(kinds) > 1 or np.abs(fields - fields[0]).max() > 0.01 * np.abs(fields).max():
        raise card.refusal("the sources in one feed differ in kind, size or direction, so they are not one port")
    return width


def _check_loads(cards: dict[int, Card], fed: dict[int, Card], nodes: Real, monopole: bool, gap: float) -> None:
    if fed:
        astray = [n for n in cards if n not in fed]
    else:
        width = _span(cards, nodes, monopole) if cards else 0.0
        at_feed = width and (len(cards) == 1 or width <= 1.5 * gap)
        astray = [] if at_feed else sorted(cards, key=lambda n: -abs(nodes[n] + nodes[n + 1]))
    if astray:
        where = abs(nodes[astray[0]] + nodes[astray[0] + 1]) / 2
        raise cards[astray[0]].refusal(f"a load {where:.4g} m off the feed; only loads at a feed are supported")


def _loads(program: Program) -> tuple[Real, dict[int, list[tuple[Card, Load]]]]:
    """Each segment's conductivity, and the lumped loads on it."""
    wires = program.geometry.wires
    sigma = np.full(sum(wire.segments for wire in wires), math.inf)
    lumped: dict[int, list[tuple[Card, Load]]] = {}
    for card in program.loads:
        kind, values, segments = int(card.values[0]), card.values[4:], _segments(card, wires)
        if kind == 5:
            if values[0] < 1e-6 or values[1] > 1:
                raise card.refusal("LD 5 needs a positive conductivity and a wire that is not magnetic")
            # Loads on one segment add, and a metal's surface impedance goes as 1/√σ.
            sigma[segments] = (sigma[segments] ** -0.5 + values[0] ** -0.5) ** -2
        elif any(values):
            for segment in segments:
                lumped.setdefault(segment, []).append((card, Load(kind, values)))
                if len(lumped[segment]) > 20:
                    raise card.refusal("more than the limit of 20 loads on one segment")
    return sigma, lumped


def _one_conductivity(program: Program, sigma: Real, fed: int) -> float:
    chosen = float(sigma[fed] if math.isfinite(sigma[fed]) else sigma.min())
    if not np.allclose(sigma, chosen, rtol=1e-6):
        if sigma.min() < _METAL:
            card = next(card for card in program.loads if card.values[0] == 5)
            raise card.refusal("a resistive part is a load off the feed; give all wires one conductivity")
        program.notes.append(f"The LD 5 cards differ from wire to wire; {chosen:.4g} S/m is used for all.")
    return chosen
