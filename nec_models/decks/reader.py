"""A NEC-2 deck read into an `Antenna`.

`read_program` gives the deck's wires and the cards that are in force at its first run. This module finds the segments
that those cards name, and turns the cards into the antenna's loads, sources, lines, networks, ground and frequencies,
all in SI units.

A card names a segment by a tag and a number from 1 among the segments with that tag, where tag 0 stands for all
wires. Inside this module a segment is an index, which counts from 0 over the whole deck.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from nec_models.antennas.description import Antenna, Gap, Ground, Line, Load, Network, Rlc, Source, StraightWire
from nec_models.conventions import JOIN_TOLERANCE, VACUUM_IMPEDANCE, WAVENUMBER, Indices, Real
from nec_models.decks.cards import Card, DeckNote
from nec_models.decks.comments import CUT_GAP, GENERATORS, MININEC_GROUND, KeyStatement, read_statements
from nec_models.decks.geometry import wire_section
from nec_models.decks.program import Program, Request, SecondGround, read_program, read_requests, read_second_ground
from nec_models.units import SPEED_OF_LIGHT

MAX_LOADS_ON_A_SEGMENT = 20
MAX_FREQUENCIES = 10_000  # On an FR card.
GROUND_KINDS = {0: "reflection", 1: "perfect", 2: "sommerfeld", 3: "mininec"}  # By the first field of a GN card.

# The kinds of LD card, by their first field. The last two are 4nec2's.
_SERIES_RLC = 0
_PARALLEL_RLC = 1
_SERIES_PER_METRE = 2
_PARALLEL_PER_METRE = 3
_FIXED_IMPEDANCE = 4
_WIRE_CONDUCTIVITY = 5
_TRAP = 6
_INSULATION = 7

# Up to release 1.2 an exported pair had this comment in place of `GENERATORS`, and its loads were always generators.
_EARLIER_EXPORT = "Written by darkspot. The next comments hold what no card can."


@dataclass(frozen=True, eq=False)
class AntennaDeck:
    """A deck as it was read: its antenna, at the first of its frequencies, and all else that its cards say."""

    antenna: Antenna
    frequencies: tuple[float, ...]  # Hz
    comments: tuple[str, ...]  # The text of its CM and CE cards.
    notes: tuple[str, ...]  # Which reading was taken where programs differ.
    requests: tuple[Request, ...] = ()  # The first run's patterns and near fields.
    second_ground: SecondGround | None = None
    statements: tuple[KeyStatement, ...] = ()  # The comments that may set a key.
    leaves_ground_out: bool = False  # Whether the cards have a second ground or radials that the antenna lacks.
    revised_readings: tuple[str, ...] = ()  # The notes on cards that releases before 1.2 may have read in another way.
    unread_requests: tuple[str, ...] = ()  # The notes on requests for output that cannot be read.


def read_antenna(text: str, symbols: Mapping[str, float] | None = None) -> AntennaDeck:
    """Read a deck's text, or raise `NecError` with the line, card and cause.

    `symbols`, in lower case, replace the values on the deck's SY cards.
    """
    program = read_program(text, symbols or {})
    statements = tuple(read_statements(text))
    marks = [statement.mark for statement in statements if statement.mark]
    frequencies = _frequencies(program)
    antenna = _build_antenna(program, frequencies[0], marks)
    second_ground = read_second_ground(program.settings.get("GD"), program.settings.get("GN"))
    notes = tuple(dict.fromkeys(program.notes))
    return AntennaDeck(
        antenna=antenna,
        frequencies=frequencies,
        comments=tuple(program.comments),
        notes=tuple(note.text for note in notes),
        requests=read_requests(program.requests),
        second_ground=second_ground,
        statements=statements,
        leaves_ground_out=_leaves_ground_out(program, antenna.ground, second_ground),
        revised_readings=tuple(note.text for note in notes if note.kind == "revised reading"),
        unread_requests=tuple(note.text for note in notes if note.kind == "unread request"),
    )


def _build_antenna(program: Program, frequency: float, marks: list[str]) -> Antenna:
    """Return the antenna of a deck's cards at a frequency in hertz. `marks` are the comments that change a reading."""
    segments = _DeckSegments(program.geometry.wires, program.notes)
    loadings = _segment_loadings(program, segments, frequency)
    wires = _loaded_wires(program.geometry.wires, loadings)
    gaps = _segment_gaps(wires, marks)
    two_ports = [_two_port(card, segments, gaps) for card in program.networks]
    sources = _sources(program, segments, gaps)
    loads: list[Load] = []
    for gap, loading in zip(gaps, loadings, strict=True):
        for circuit in loading.lumped:
            loads.append(Load(gap, circuit, written=circuit.written))
    kernel_card = program.settings.get("EK")
    approximation_card = program.settings.get("KH")
    return Antenna(
        frequency=frequency,
        wires=wires,
        sources=sources,
        loads=loads,
        lines=[two_port for two_port in two_ports if isinstance(two_port, Line)],
        networks=[two_port for two_port in two_ports if isinstance(two_port, Network)],
        ground=_ground(program, frequency, marks),
        extended_kernel=kernel_card is not None and kernel_card["kind"] != -1,
        approximate_beyond=max(approximation_card["distance"], 1e-9) if approximation_card else 1.0,
        symbols=program.symbols.values,
        has_generators=GENERATORS in marks or _EARLIER_EXPORT in program.comments,
    )


def _frequencies(program: Program) -> tuple[float, ...]:
    """Return the frequencies of the FR card in hertz, each once. The step is added, but on FR 1 it is a ratio."""
    card = program.settings.get("FR")
    if not card:
        program.notes.append(DeckNote("There is no FR card, so NEC's default of 299.8 MHz applies."))
        return (299.8e6,)
    count = card["count"]
    first = card["megahertz"]
    step = card["step"]
    if not 0 <= count <= MAX_FREQUENCIES:
        raise card.refusal(f"{count:g} frequencies are outside the limit of 0 to {MAX_FREQUENCIES}")
    megahertz = [first]
    for n in range(1, int(count)):
        megahertz.append(megahertz[-1] * step if card["kind"] == 1 else first + n * step)
    if not (all(1e-12 < value < math.inf for value in megahertz) and first < 1e12):
        raise card.refusal(f"frequencies must be positive and in MHz, and the first is {first:g}")
    return tuple(dict.fromkeys(value * 1e6 for value in megahertz))


class _DeckSegments:
    """All the segments of a deck, with their `lengths` and `radii` in metres, to be found by tag and number."""

    def __init__(self, wires: Sequence[StraightWire], notes: list[DeckNote]) -> None:
        counts = [wire.segments for wire in wires]
        self.lengths = np.repeat([wire.length / wire.segments for wire in wires], counts)
        self.radii = np.repeat([wire.radius for wire in wires], counts)
        self._tags = np.repeat([float(wire.tag) for wire in wires], counts)
        self._notes = notes

    def connected_to(self, card: Card, prefix: str = "") -> int:
        """Return the segment of a source or, with a `prefix` to its fields, of one end of a line or network."""
        tagged = self._tagged(card, f"{prefix}tag")
        number = self._number(card, f"{prefix}segment", tagged)
        if not 1 <= number <= len(tagged):
            raise card.refusal(f"segment {number} is not one of the {len(tagged)} there")
        return int(tagged[number - 1])

    def loaded_by(self, card: Card) -> Indices:
        """Return the segments of an LD card. A range left over from a finer mesh still covers its wire, as in NEC."""
        tagged = self._tagged(card, "tag")
        first = self._number(card, "segment", tagged)
        last = self._number(card, "last_segment", tagged)
        if first == last == 0:
            return tagged
        last = last or first
        if not 1 <= first <= min(last, len(tagged)):
            raise card.refusal(f"segments {first} to {last} are not among the {len(tagged)} there")
        return tagged[first - 1 : last]

    def _tagged(self, card: Card, name: str) -> Indices:
        """Return the segments that have the tag in the card's field of this `name`."""
        tagged = np.flatnonzero((self._tags == card[name]) | (card[name] == 0))
        if not len(tagged):
            raise card.refusal(f"no wire has tag {card[name]:g}")
        return tagged

    def _number(self, card: Card, name: str, tagged: Indices) -> int:
        """Return the number, from 1 among the `tagged` segments, that a field gives outright or as a percentage."""
        if name not in card.fractional:
            return card.integer(name)
        if not 0 <= card[name] <= 1:
            raise card.refusal(f"{100 * card[name]:g}% is not on the wire; use 0% to 100%")
        ends = np.cumsum(self.lengths[tagged])
        number = int(np.searchsorted(ends, (card[name] - 1e-9) * ends[-1])) + 1
        self._notes.append(DeckNote(f"On line {card.line}, {100 * card[name]:g}% along the wire is segment {number}."))
        return number


@dataclass(frozen=True)
class _SegmentLoading:
    """What the LD cards put on one segment: its conductivity in S/m, and its distributed and lumped loads."""

    conductivity: float = math.inf
    per_metre: tuple[Rlc, ...] = ()
    lumped: tuple[Rlc, ...] = ()


def _segment_loadings(program: Program, segments: _DeckSegments, frequency: float) -> list[_SegmentLoading]:
    """Return the loading of every segment. Loads on one segment add in series.

    `frequency` is the deck's first, in hertz.
    """
    loadings = [_SegmentLoading()] * len(segments.lengths)
    counts = np.zeros(len(loadings), int)
    for card in program.loads:
        loaded = segments.loaded_by(card)
        counts[loaded] += 1
        if counts.max() > MAX_LOADS_ON_A_SEGMENT:
            raise card.refusal(f"more than the limit of {MAX_LOADS_ON_A_SEGMENT} loads on one segment")
        program.notes.extend(DeckNote(remark) for remark in _load_remarks(card, segments.radii[loaded], frequency))
        has_values = card["first"] or card["second"] or card["third"]
        if has_values or card["kind"] == _WIRE_CONDUCTIVITY:
            for segment in loaded.tolist():
                loadings[segment] = _with_load(loadings[segment], card, segments, segment, frequency)
    return _with_symmetry(loadings, program)


def _with_symmetry(loadings: list[_SegmentLoading], program: Program) -> list[_SegmentLoading]:
    """Return the loadings as NEC has them under GX or GR symmetry: every section gets the first's and drops its own."""
    is_grounded = "GE" in program.settings and program.settings["GE"]["kind"] != 0
    section = program.geometry.section_over_ground() if is_grounded else program.geometry.section
    if not section:
        return loadings
    repeated = loadings[:section] * (len(loadings) // section)
    if repeated != loadings:
        note = (
            "As in NEC, the symmetry of GX or GR gives every copy the loads of the first, and drops its own; "
            "copy with GM to load them differently."
        )
        program.notes.append(DeckNote(note))
    return repeated


def _load_remarks(card: Card, radii: Real, frequency: float) -> Iterator[str]:
    """Yield what a user should know about how an LD card is read, on segments of these `radii` in metres."""
    if card["kind"] == _INSULATION and (radii > card["second"]).any():
        yield f"Wires that are thicker than the insulation on line {card.line} are left bare."
    if card["kind"] == _TRAP:
        yield f"As in 4nec2, a trap (LD 6) keeps the loss resistance that its Q gives at {frequency / 1e6:.6g} MHz."
    is_lumped_circuit = card["kind"] in (_SERIES_RLC, _PARALLEL_RLC, _TRAP)
    has_huge_part = card["second"] > 0.1 or card["third"] > 1e-3  # In henries and farads.
    if is_lumped_circuit and has_huge_part and frequency > 1e5:
        yield f"The load on line {card.line} is read in henries and farads; if you meant less, write 2.9uH or 44pF."


def _with_load(
    loading: _SegmentLoading, card: Card, segments: _DeckSegments, segment: int, frequency: float
) -> _SegmentLoading:
    """Return one segment's loading with the load of an LD card added."""
    kind = card.integer("kind")
    if kind == _WIRE_CONDUCTIVITY:
        return replace(loading, conductivity=_conductivity_in_series(loading.conductivity, card))
    if kind == _INSULATION:
        circuit = _insulation(card, float(segments.radii[segment]))
    elif kind in (_SERIES_PER_METRE, _PARALLEL_PER_METRE):
        circuit = _distributed_load(card, float(segments.lengths[segment]))
    else:
        return replace(loading, lumped=(*loading.lumped, _lumped_load(card, frequency)))
    return replace(loading, per_metre=(*loading.per_metre, circuit))


def _conductivity_in_series(conductivity: float, card: Card) -> float:
    """Return the conductivity, in S/m, whose loss is that of `conductivity` and of an LD 5 card together.

    A metal's surface impedance goes as 1/√σ, and the two impedances add.
    """
    added = card["first"]
    permeability = card["second"]
    if added < 1e-6 or permeability > 1:
        raise card.refusal("LD 5 needs a positive conductivity and a wire that is not magnetic")
    return added if math.isinf(conductivity) else (conductivity**-0.5 + added**-0.5) ** -2


def _lumped_load(card: Card, frequency: float) -> Rlc:
    """Return the circuit of an LD 0, 1, 4 or 6 card. A trap's loss is that at the `frequency`, in hertz."""
    if card["kind"] == _FIXED_IMPEDANCE:
        return Rlc(kind="fixed", resistance=card["first"], reactance=card["second"], written=card.place)
    circuit = _circuit(card, parallel=card["kind"] != _SERIES_RLC)
    if card["kind"] == _TRAP:
        coil_q = card["first"] or 100
        return replace(circuit, resistance=coil_q * 2 * math.pi * frequency * circuit.inductance)
    return circuit


def _distributed_load(card: Card, length: float) -> Rlc:
    """Return the circuit per metre of an LD 2 or 3 card, on a segment of this `length` in metres.

    NEC multiplies all three values by the segment's length, the capacitance too.
    """
    circuit = _circuit(card, parallel=card["kind"] == _PARALLEL_PER_METRE)
    return replace(circuit, capacitance=float(f"{circuit.capacitance * length**2:.9g}"))


def _circuit(card: Card, parallel: bool) -> Rlc:
    """Return an LD card's three values as a resistance, an inductance and a capacitance."""
    values = {"resistance": card["first"], "inductance": card["second"], "capacitance": card["third"]}
    return Rlc(kind="parallel" if parallel else "series", **values, written=card.place)


def _insulation(card: Card, radius: float) -> Rlc:
    """Return the inductance per metre that stands for a dielectric coat (4nec2's LD 7) on a wire of this `radius`."""
    permittivity = card["first"]
    outer_radius = card["second"]
    if permittivity < 1 or outer_radius <= 0:
        raise card.refusal("LD 7 needs a permittivity of 1 or more, and the insulation's outer radius in metres")
    radius_ratio = max(outer_radius / radius, 1)
    inductance = 2e-7 * (permittivity * radius_ratio) ** (1 / 12) * (1 - 1 / permittivity) * math.log(radius_ratio)
    return Rlc(inductance=inductance, written=card.place)


def _loaded_wires(wires: list[StraightWire], loadings: list[_SegmentLoading]) -> list[StraightWire]:
    """Return the wires with their conductivities and distributed loads, each split wherever these change."""
    loaded = []
    offset = 0
    for wire in wires:
        materials = [(loading.conductivity, loading.per_metre) for loading in loadings[offset : offset + wire.segments]]
        first = 0
        for (conductivity, per_metre), alike in groupby(materials):
            stop = first + len(list(alike))
            loaded.append(replace(wire_section(wire, first, stop), conductivity=conductivity, per_metre=per_metre))
            first = stop
        offset += wire.segments
    return loaded


def _segment_gaps(wires: list[StraightWire], marks: list[str]) -> list[Gap]:
    """Return, for every segment of the deck, the gap that a source, load or network on it would have.

    That is the segment itself, unless it is one of several that form one gap. No card can say so, so a deck that we
    wrote says it in a comment, which is among the `marks`.
    """
    gaps: list[Gap] = []
    for number, wire in enumerate(wires, 1):
        gaps += [Gap(number, segment) for segment in range(1, wire.segments + 1)]
    for mark in marks:
        match = CUT_GAP.fullmatch(mark)
        if not match:
            continue
        tag, first, last = map(int, match.groups())
        tagged = [index for index, gap in enumerate(gaps) if tag in (0, wires[gap.wire - 1].tag)]
        pieces = tagged[max(first - 1, 0) : last]
        if pieces and gaps[pieces[0]].wire == gaps[pieces[-1]].wire:
            joined = replace(gaps[pieces[0]], segments=len(pieces))
            gaps[pieces[0] : pieces[-1] + 1] = [joined] * len(pieces)
    return gaps


def _sources(program: Program, segments: _DeckSegments, gaps: list[Gap]) -> list[Source]:
    """Return one source for each fed gap. Over a gap's segments, voltages add and currents are averaged."""
    sources: dict[Gap, Source] = {}
    fed: set[int] = set()
    for card in program.sources:
        segment = segments.connected_to(card)
        if segment in fed:
            raise card.refusal("two sources share a segment")
        fed.add(segment)
        value = card.phasor()
        current_fed = card["kind"] == 6
        if not current_fed and abs(value) < 1e-20:
            program.notes.append(DeckNote(f"As in NEC, the source of 0 V on line {card.line} is read as 1 V."))
            value = 1
        gap = gaps[segment]
        so_far = sources.get(gap, Source(gap, 0, current_fed, written=card.place))
        contribution = value / (gap.segments if current_fed else 1)
        sources[gap] = replace(so_far, value=so_far.value + contribution)
    return list(sources.values())


def _two_port(card: Card, segments: _DeckSegments, gaps: list[Gap]) -> Line | Network:
    """Return the network of an NT card or the line of a TL card.

    On a TL card, a negative impedance is a crossed line, and a length of 0 spans the two segments.
    """
    first = gaps[segments.connected_to(card, "first_")]
    second = gaps[segments.connected_to(card, "second_")]
    if card.name == "NT":
        return Network(first, second, card.phasor("y11_"), card.phasor("y12_"), card.phasor("y22_"), written=card.place)
    return Line(
        first,
        second,
        abs(card["impedance"]),
        card["length"] if card["length"] > 0 else None,
        crossed=card["impedance"] < 0,
        first_shunt=card.phasor("first_"),
        second_shunt=card.phasor("second_"),
        written=card.place,
    )


def _ground(program: Program, frequency: float, marks: list[str]) -> Ground | None:
    """Return the ground of the GN, GE and GD cards, or None for free space."""
    card = program.settings.get("GN")
    end_card = program.settings.get("GE")
    cliff = program.settings.get("GD")
    joined = end_card is not None and end_card["kind"] > 0
    is_perfect = card is not None and card["kind"] == 1
    if is_perfect and cliff and MININEC_GROUND in marks:
        return Ground("mininec", cliff["permittivity"], cliff["conductivity"], joined=joined, written=cliff.place)
    if cliff:
        note = f"The second ground of the GD card on line {cliff.line} is left out of gain and fields."
        program.notes.append(DeckNote(note))
    if not card or card["kind"] == -1:
        if end_card and joined and any(map(_ends_at_zero_height, program.geometry.wires)):
            if not card:
                raise end_card.refusal(
                    "GE 1 joins the wires to a ground, but no GN card sets one; add GN 1, or use GE 0"
                )
            program.notes.append(DeckNote(f"GN -1 on line {card.line} sets free space, so GE 1 is read as GE 0."))
        return None
    if card["kind"] not in GROUND_KINDS:
        raise card.refusal(f"GN {card['kind']:g} is no kind of ground; use GN -1 to 3")
    ground = Ground(joined=joined, written=card.place)
    return ground if is_perfect else _with_soil(ground, card, frequency, program.notes)


def _with_soil(ground: Ground, card: Card, frequency: float, notes: list[DeckNote]) -> Ground:
    """Return the ground with the method, soil and radials of a GN 0, 2 or 3 card."""
    conductivity = card["conductivity"]
    if conductivity < 0:  # It is then the imaginary part of the permittivity.
        conductivity *= -WAVENUMBER * frequency / SPEED_OF_LIGHT / VACUUM_IMPEDANCE
    kind = GROUND_KINDS[card.integer("kind")]
    ground = replace(ground, kind=kind, permittivity=card["permittivity"], conductivity=conductivity)  # type: ignore[arg-type]
    if card["radials"] > 0 and kind == "reflection":
        notes.append(DeckNote(f"The radials on line {card.line} act on the currents, but are left out of the gain."))
        return replace(
            ground, radials=card.integer("radials"), radial_length=card["third"], radial_radius=card["fourth"]
        )
    if card["radials"] > 0:
        notes.append(DeckNote(f"The radials on line {card.line} are left out: only GN 0 can have them."))
    elif card["third"]:
        notes.append(DeckNote(f"The second ground of the GN card on line {card.line} is left out of gain and fields."))
    return ground


def _ends_at_zero_height(wire: StraightWire) -> bool:
    """Return whether just one end of a wire is near enough to z = 0 to be joined to a ground."""
    low, high = sorted((abs(wire.start[2]), abs(wire.end[2])))
    return low <= JOIN_TOLERANCE * wire.length / wire.segments < high


def _leaves_ground_out(program: Program, ground: Ground | None, second: SecondGround | None) -> bool:
    """Return whether the cards have a second soil or a screen of radials that the antenna's `ground` lacks."""
    if not ground:
        return False
    has_second_soil = False
    if second and second.permittivity:
        has_second_soil = (second.permittivity, second.conductivity) != (ground.permittivity, ground.conductivity)
    has_radials = ground.kind != "perfect" and program.settings["GN"]["radials"] > 0
    return has_second_soil or (has_radials and not ground.radials)
