"""Recognising the paper's pair in any antenna: one or two parallel radiators, fed side by side.

The antenna's connected wires are first taken as straight elements, which must stand side by side: dipoles in free
space, or monopoles on perfect ground. Each element's sources and loads must then sit at its feed, which is a dipole's
centre or a monopole's base. The result is a `Deck`, whose radiators lie along z however they were drawn. Any other
antenna raises `NecError`, with the card that keeps it from being a pair.

Lengths are in metres. An element's segments count from 0 at its lower end.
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

# NEC joins ends that lie within this fraction of a segment. We allow the same fraction of an element for rounding.
_TOLERANCE = 1e-3
_LEAST_METAL_CONDUCTIVITY = 1e6  # S/m. A part of a wire that conducts less well is a resistor.


@dataclass(frozen=True, eq=False)
class DeckRadiator:
    """One radiator of a `Deck`, laid along z with its feed at z = 0. Its segments count from 0 at its lower end."""

    radius: float  # metres
    nodes: Real  # The heights of the segments' ends in metres, (segments + 1,).
    conductivity: Real  # S/m, (segments,)
    sources: dict[int, complex]  # By segment: volts, or amperes if `current_fed`.
    current_fed: bool
    loads: tuple[tuple[int, Rlc], ...]  # Each circuit, after the segment that it is on.

    @property
    def arm(self) -> float:
        """The length above the feed, in metres."""
        return float(self.nodes[-1])

    @property
    def drive(self) -> complex:
        """The port's voltage, which is the sum over its sources, or if `current_fed` their mean current.

        The tiny voltage by which a deck says "no voltage" counts as 0.
        """
        divisor = len(self.sources) if self.current_fed else 1
        drive = sum(self.sources.values(), 0j) / divisor
        return drive if abs(drive) > 10 * NO_VOLTAGE else 0j

    def load(self, frequency: float) -> complex:
        """Return the impedance in ohms of all the loads in series, at a frequency in hertz."""
        return sum((circuit(frequency) for _, circuit in self.loads), 0j)


@dataclass(frozen=True, eq=False)
class Deck:
    """A deck that was recognised as one or two parallel radiators, as `read_deck` returns it.

    Attributes
    ----------
    radiators
        The radiators, of which the first has the deck's first source. Each has its `arm` and `radius` in metres, its
        `drive` in volts, or in amperes if it is `current_fed`, and its `load(frequency)` in ohms.
    monopole
        Whether the radiators are monopoles on perfect ground, and not dipoles in free space.
    spacing
        The distance between the radiators' axes in metres, or None if there is only one.
    feed_gap
        The length in metres of the segments that the first radiator's sources fill.
    conductivity
        The one conductivity that stands for all wires, in siemens per metre. It is infinite for perfect wires.
    frequencies
        The deck's frequencies in hertz.
    extended_kernel
        Whether the deck asks for NEC's extended thin-wire kernel.
    comments
        The text of the deck's comments.
    notes
        Sentences on what was assumed or left out as the deck was read.
    antenna
        All that the deck says, which is what is solved as written. It is None in a `Deck` that was built and not read.

    Examples
    --------
    >>> from pathlib import Path
    >>> from nec_models import read_deck
    >>> deck = read_deck(Path("examples/close_pair.nec").read_text())
    >>> for radiator in deck.radiators:
    ...     print(f"arm {radiator.arm:.3f} m, {abs(radiator.drive):.0f} V")
    arm 0.495 m, 1 V
    arm 0.340 m, 0 V
    """

    radiators: tuple[DeckRadiator, ...]
    monopole: bool
    spacing: float | None
    feed_gap: float
    conductivity: float
    frequencies: tuple[float, ...]
    extended_kernel: bool
    comments: tuple[str, ...]
    notes: tuple[str, ...]
    antenna: Antenna | None = None


def read_deck(text: str) -> Deck:
    """Read a NEC deck of one or two parallel radiators.

    The radiators are centre-fed dipoles side by side in free space, along any direction, or monopoles on perfect
    ground. Each is straight and bare, has one radius, and has its sources and loads at its feed.

    Parameters
    ----------
    text
        The deck's cards, and not the name of its file.

    Returns
    -------
    Deck
        The radiators with their sources and loads, in SI units.

    Raises
    ------
    NecError
        If the deck cannot be read, or describes another antenna. The message gives the line, the card and the cause.

    Examples
    --------
    >>> from pathlib import Path
    >>> from nec_models import read_deck
    >>> deck = read_deck(Path("examples/close_pair.nec").read_text())
    >>> print(f"{deck.spacing * 1e3:.0f} mm apart at {deck.frequencies[0] / 1e6:.0f} MHz")
    6 mm apart at 140 MHz
    """
    return recognise_pair(read_antenna(text))


def recognise_pair(deck: AntennaDeck) -> Deck:
    """Return the deck's antenna as one or two parallel radiators, or raise `NecError` with the reason why it is not."""
    antenna = deck.antenna
    if antenna.two_ports:
        raise antenna.two_ports[0].refusal("a pair has no transmission lines or networks")
    elements = _find_elements(lay_out(antenna))
    monopole = _are_monopoles(antenna, elements)

    # The main radiator has the first source, and comes first.
    fed_segment = _segments_of(antenna.sources[0].gap)[0]
    elements.sort(key=lambda element: fed_segment not in element.segments)
    as_drawn = elements[0]
    source_direction = as_drawn.direction * as_drawn.senses[as_drawn.segments.index(fed_segment)]

    # The main radiator's source keeps its sign; a monopole drawn downwards turns every sign with it.
    axis = np.array([0.0, 0.0, 1.0]) if monopole else source_direction
    polarity = 1 if source_direction @ axis > 0 else -1
    main, *others = (element.turned_along(axis) for element in elements)
    spacing = _spacing(main, others[0], monopole) if others else None

    main_radiator, feed_gap = _radiator_and_gap(antenna, main, monopole, polarity, main_gap=0.0)
    radiators = [main_radiator]
    for element in others:
        radiator, _ = _radiator_and_gap(antenna, element, monopole, polarity, main_gap=feed_gap)
        radiators.append(radiator)
    conductivity, conductivity_notes = _common_conductivity(antenna)
    return Deck(
        radiators=tuple(radiators),
        monopole=monopole,
        spacing=spacing,
        feed_gap=feed_gap,
        conductivity=conductivity,
        frequencies=deck.frequencies,
        extended_kernel=antenna.extended_kernel,
        comments=deck.comments,
        notes=(*deck.notes, *conductivity_notes),
        antenna=antenna,
    )


# The wires as straight elements


@dataclass(frozen=True, eq=False)
class _StraightElement:
    """Connected wires in one straight line. Their segments are in order along `direction`."""

    first_wire: StraightWire  # The one that a refusal names.
    start: Real  # (xyz,)
    direction: Real  # A unit vector, (xyz,).
    radius: float
    nodes: Real  # The segments' ends, in metres from `start`.
    segments: list[Gap]  # Each segment's wire, and its number there.
    senses: list[int]  # +1 where a segment was drawn along `direction`, else −1.

    @property
    def length(self) -> float:
        """The element's length in metres."""
        return float(self.nodes[-1])

    @property
    def ends(self) -> Real:
        """The element's start and end in metres, (2, xyz)."""
        return np.array([self.start, self.start + self.length * self.direction])

    def turned_along(self, direction: Real) -> "_StraightElement":
        """Return the same element, turned round if it points against `direction`."""
        if self.direction @ direction >= 0:
            return self
        return replace(
            self,
            start=self.ends[1],
            direction=-self.direction,
            nodes=self.length - self.nodes[::-1],
            segments=self.segments[::-1],
            senses=[-sense for sense in self.senses[::-1]],
        )


def _find_elements(layout: Layout) -> list[_StraightElement]:
    """Return the antenna's one or two elements, in the order of their first wires. A third is refused."""
    antenna = layout.antenna
    wire_numbers_by_element: dict[int, set[int]] = defaultdict(set)
    for run in layout.runs:
        wire_numbers_by_element[run.element].update(run.wire_numbers)
    groups = sorted(sorted(wire_numbers) for wire_numbers in wire_numbers_by_element.values())
    if len(groups) > 2:
        first_of_third = min(groups[2])
        raise antenna.wires[first_of_third - 1].refusal(f"there are {len(groups)} elements, and a pair has two")
    elements = []
    for wire_numbers in groups:
        wires = {number: antenna.wires[number - 1] for number in wire_numbers}
        elements.append(_straight_element(wires))
    return elements


def _straight_element(wires: dict[int, StraightWire]) -> _StraightElement:
    """Return connected wires, given by their numbers, as one element. A bend, an overlap or a step is refused."""
    # The element's line joins the two wire ends that lie furthest apart along its longest wire.
    ends = {number: np.array([wire.start, wire.end]) for number, wire in wires.items()}
    longest = max(wires.values(), key=lambda wire: wire.length)
    points = np.concatenate(list(ends.values()))
    projections = points @ np.subtract(longest.end, longest.start)
    start = points[projections.argmin()]
    stop = points[projections.argmax()]
    length = float(np.linalg.norm(stop - start))
    direction = (stop - start) / length

    first = next(iter(wires.values()))
    for number, wire in wires.items():
        off_line = np.linalg.norm(np.cross(ends[number] - start, direction), axis=1).max()
        if off_line > _TOLERANCE * length:
            raise wire.refusal("the element is bent or branched: its wires are not parallel and in line")
        if abs(wire.radius / first.radius - 1) > 1e-6:
            raise wire.refusal(
                f"stepped radius: {wire.radius:.4g} m joins {first.radius:.4g} m; an element needs one radius"
            )

    nodes = [0.0]
    segments = []
    senses = []
    in_order_along_line = sorted(wires, key=lambda number: (ends[number] @ direction).sum())
    for number in in_order_along_line:
        wire = wires[number]
        begin, end = ((ends[number] - start) @ direction).tolist()
        sense = 1 if end > begin else -1
        last_segment = np.diff(nodes[-2:]).sum()  # 0 before the first wire.
        if abs(min(begin, end) - nodes[-1]) > 2 * _TOLERANCE * wire.length + _TOLERANCE * last_segment:
            raise wire.refusal("the wire overlaps another")
        if abs(end - begin) < 0.99 * wire.length:
            raise wire.refusal("the element is bent: its wires are not parallel and in line")
        nodes += np.linspace(nodes[-1], max(begin, end), wire.segments + 1)[1:].tolist()
        segments += [Gap(number, segment) for segment in range(1, wire.segments + 1)[::sense]]
        senses += [sense] * wire.segments
    return _StraightElement(first, start, direction, first.radius, np.array(nodes), segments, senses)


def _are_monopoles(antenna: Antenna, elements: list[_StraightElement]) -> bool:
    """Return whether the elements stand upright on perfect ground. Any other use of a ground is refused."""
    if not antenna.ground:
        return False
    if antenna.ground.kind != "perfect":
        raise antenna.ground.refusal("a pair stands on perfect ground (GN 1) or in free space, not over real ground")
    for element in elements:
        if np.hypot(*element.direction[:2]) > _TOLERANCE:
            raise element.first_wire.refusal("a horizontal or sloping wire over ground is not a monopole")
        base_height = np.abs(element.ends[:, 2]).min()
        if base_height > _TOLERANCE * np.diff(element.nodes).min():
            raise element.first_wire.refusal("a wire that does not stand on the ground is not a monopole")
    if not antenna.ground.joined:
        raise antenna.ground.refusal("without GE 1 NEC does not join the monopoles to the ground")
    return True


def _spacing(main: _StraightElement, aux: _StraightElement, monopole: bool) -> float:
    """Return the distance in metres between two elements' axes. They must be parallel and level, and not touch."""
    offset = aux.ends.mean(axis=0) - main.ends.mean(axis=0)
    along = float(offset @ main.direction)
    across = float(np.linalg.norm(offset - along * main.direction))
    sine_of_tilt = float(np.linalg.norm(np.cross(main.direction, aux.direction)))
    # Between close wires even a slight tilt matters, so it may change the spacing by only 2 %.
    if sine_of_tilt > _TOLERANCE or sine_of_tilt * aux.length > 0.02 * across + 1e-9 * aux.length:
        tilt = np.degrees(np.arcsin(min(sine_of_tilt, 1)))
        raise aux.first_wire.refusal(f"the elements are not parallel: they differ by {tilt:.3g}°")
    if not monopole and abs(along) > _TOLERANCE * min(main.length, aux.length):
        raise aux.first_wire.refusal(f"the elements are staggered: their centres are offset by {abs(along):.4g} m")
    if across <= main.radius + aux.radius:
        raise aux.first_wire.refusal(f"the elements touch: their axes are {across:.4g} m apart")
    return across


# Sources, loads and wire loss


def _radiator_and_gap(
    antenna: Antenna, element: _StraightElement, monopole: bool, polarity: int, main_gap: float
) -> tuple[DeckRadiator, float]:
    """Return an element with its sources and loads, and the width in metres of the gap that its sources fill.

    `polarity`, +1 or −1, multiplies every source. `main_gap` is the width of the main radiator's gap, which limits
    that of the loads on an element without a source.
    """
    nodes = element.nodes - (0 if monopole else element.length / 2)
    index_of = {segment: index for index, segment in enumerate(element.segments)}

    sources: dict[int, Source] = {}
    for source in antenna.sources:
        for segment in _segments_of(source.gap):
            if segment in index_of:
                sources[index_of[segment]] = source
    source_values = {}
    for index, source in sources.items():
        # The segments of a gap share its voltage, but each carries its whole current.
        divisor = 1 if source.current_fed else source.gap.segments
        source_values[index] = polarity * element.senses[index] * complex(source.value) / divisor
    gap_width = _checked_gap_width(sources, source_values, nodes, monopole)

    loads: dict[int, Load] = {}
    circuits = []
    for load in antenna.loads:
        segments = _segments_of(load.gap)
        if segments[0] in index_of:
            loads |= {index_of[segment]: load for segment in segments}
            circuits.append((index_of[segments[0]], load.circuit))
    _check_loads(loads, sources, nodes, monopole, main_gap)
    circuits.sort(key=lambda segment_and_circuit: segment_and_circuit[0])

    radiator = DeckRadiator(
        radius=element.radius,
        nodes=nodes,
        conductivity=np.array([antenna.wires[segment.wire - 1].conductivity for segment in element.segments]),
        sources=source_values,
        current_fed=any(source.current_fed for source in sources.values()),
        loads=tuple(circuits),
    )
    return radiator, gap_width


def _segments_of(gap: Gap) -> list[Gap]:
    """Return each segment of a gap as a gap of its own."""
    return [Gap(gap.wire, gap.segment + offset) for offset in range(gap.segments)]


def _distance_from_feed(segment: int, nodes: Real) -> float:
    """Return the distance in metres from the feed, at z = 0, to a segment's centre."""
    return abs(nodes[segment] + nodes[segment + 1]) / 2


def _width_at_feed(segments: Iterable[int], nodes: Real, monopole: bool) -> float:
    """Return the length in metres of an unbroken run of segments at the feed, or 0 if they are anything else."""
    indices = sorted(segments)
    first, last = indices[0], indices[-1]
    low, high = nodes[first], nodes[last + 1]
    if monopole:
        is_at_feed = first == 0
    else:
        off_centre = abs(low + high) / 2
        is_at_feed = off_centre <= min(_TOLERANCE * 2 * nodes[-1], (high - low) / 10)
    is_unbroken = last - first == len(indices) - 1
    return float(high - low) if is_at_feed and is_unbroken else 0.0


def _checked_gap_width(sources: dict[int, Source], values: dict[int, complex], nodes: Real, monopole: bool) -> float:
    """Return the width in metres of the gap that an element's sources fill, or 0 if it has none.

    `sources` and their signed `values` are by segment. They are refused unless they form one port at the feed.
    """
    if not sources:
        return 0.0
    last_source = list(sources.values())[-1]
    width = _width_at_feed(sources, nodes, monopole)
    if not width:
        distance = max(_distance_from_feed(segment, nodes) for segment in sources)
        feed = "base" if monopole else "centre"
        remedy = "feed the lowest segment" if monopole else "feed the middle one of an odd number of segments"
        raise last_source.refusal(f"off-centre feed, {distance:.4g} m from the {feed}; {remedy}")

    # One port has the same current, or else the same applied field in V/m, on all its segments.
    current_fed = [source.current_fed for source in sources.values()]
    if any(current_fed):
        excitations = np.array(list(values.values()))
    else:
        excitations = np.array([volts / (nodes[segment + 1] - nodes[segment]) for segment, volts in values.items()])
    differ_in_kind = len(set(current_fed)) > 1
    if differ_in_kind or np.abs(excitations - excitations[0]).max() > 0.01 * np.abs(excitations).max():
        raise last_source.refusal("the sources in one feed differ in kind, size or direction, so they are not one port")
    return width


def _check_loads(
    loads: dict[int, Load], sources: dict[int, Source], nodes: Real, monopole: bool, main_gap: float
) -> None:
    """Refuse any load that is off an element's feed. The `loads` and `sources` are by segment.

    On an element with sources, a load must be on one of their segments. On one without, the loads must fill either
    one segment at the feed, or a run there of at most 1.5 times the `main_gap`.
    """
    if not loads:
        return
    if sources:
        off_feed = [segment for segment in loads if segment not in sources]
    else:
        width = _width_at_feed(loads, nodes, monopole)
        is_narrow = len(loads) == 1 or width <= 1.5 * main_gap
        if width and is_narrow:
            return
        off_feed = sorted(loads, key=lambda segment: -_distance_from_feed(segment, nodes))
    if off_feed:
        segment = off_feed[0]
        distance = _distance_from_feed(segment, nodes)
        raise loads[segment].refusal(f"a load {distance:.4g} m off the feed; a pair's loads are at its feeds")


def _common_conductivity(antenna: Antenna) -> tuple[float, list[str]]:
    """Return the one conductivity in S/m that stands for all wires, and a note for the user if their metals differ.

    It is that of the wire with the first source, or the lowest of all if that wire is perfect. An insulated wire is
    refused, and so is a resistive part.
    """
    for wire in antenna.wires:
        if wire.per_metre:
            raise wire.refusal("the wire is insulated or loaded along its length, and a pair's wires are bare")
    conductivities = np.array([wire.conductivity for wire in antenna.wires])
    at_feed = antenna.wires[antenna.sources[0].gap.wire - 1].conductivity
    common = float(at_feed if math.isfinite(at_feed) else conductivities.min())
    if np.allclose(conductivities, common, rtol=1e-6):
        return common, []
    if conductivities.min() < _LEAST_METAL_CONDUCTIVITY:
        raise antenna.wires[int(conductivities.argmin())].refusal("a resistive part is a load off the feed")
    return common, [f"The LD 5 cards differ from wire to wire; {common:.4g} S/m is used for all."]
