"""From a deck's cards to an antenna.

Which segments a card means by a tag and a segment number. Segments count from 0 over the whole deck.

What a deck's LD cards put on each segment.

Read a deck, whole, into an antenna.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from nec_models.antennas.description import Antenna, Gap, Ground, Line, Load, Network, Rlc, Source, StraightWire
from nec_models.conventions import JOINED, VACUUM_IMPEDANCE, WAVENUMBER, Indices, Real
from nec_models.decks.cards import Card, RevisedReadingNote, UnreadRequestNote
from nec_models.decks.comments import CUT_GAP, GENERATORS, MININEC_GROUND, KeyStatement, read_statements
from nec_models.decks.geometry import part
from nec_models.decks.program import Program, Request, SecondGround, read_program, read_requests, read_second_ground
from nec_models.units import SPEED_OF_LIGHT


class Addresses:
    def __init__(self, wires: Sequence[StraightWire], notes: list[str]) -> None:
        counts = [wire.segments for wire in wires]
        self.lengths = np.repeat([wire.length / wire.segments for wire in wires], counts)
        self.radii = np.repeat([wire.radius for wire in wires], counts)
        self._tags = np.repeat([float(wire.tag) for wire in wires], counts)
        self._notes = notes

    def one(self, card: Card, prefix: str = "") -> int:
        """The segment of a source, or of one end of a line or network."""
        tagged = self._tagged(card, f"{prefix}tag")
        number = self._number(card, f"{prefix}segment", tagged)
        if not 1 <= number <= len(tagged):
            raise card.refusal(f"segment {number} is not one of the {len(tagged)} there")
        return int(tagged[number - 1])

    def loaded(self, card: Card) -> Indices:
        """The segments of an LD card. A range left over from a finer mesh still covers its wire, as in NEC."""
        tagged = self._tagged(card, "tag")
        first, last = (self._number(card, name, tagged) for name in ("segment", "last_segment"))
        if first == last == 0:
            return tagged
        if not 1 <= first <= min(last or first, len(tagged)):
            raise card.refusal(f"segments {first} to {last or first} are not among the {len(tagged)} there")
        return tagged[first - 1 : last or first]

    def _tagged(self, card: Card, name: str) -> Indices:
        tagged = np.flatnonzero((self._tags == card[name]) | (card[name] == 0))
        if not len(tagged):
            raise card.refusal(f"no wire has tag {card[name]:g}")
        return tagged

    def _number(self, card: Card, name: str, tagged: Indices) -> int:
        if name not in card.shares:
            return card.whole(name)
        if not 0 <= card[name] <= 1:
            raise card.refusal(f"{100 * card[name]:g}% is not on the wire; use 0% to 100%")
        ends = np.cumsum(self.lengths[tagged])
        number = int(np.searchsorted(ends, (card[name] - 1e-9) * ends[-1])) + 1
        self._notes.append(f"On line {card.line}, {100 * card[name]:g}% along the wire is segment {number}.")
        return number


MAX_ON_A_SEGMENT = 20


@dataclass(frozen=True)
class SegmentLoading:
    """Of one segment."""

    conductivity: float = math.inf
    per_metre: tuple[Rlc, ...] = ()
    lumped: tuple[Rlc, ...] = ()


def read_loads(cards: list[Card], addresses: Addresses, frequency: float, notes: list[str]) -> list[SegmentLoading]:
    """Loads on one segment add in series. `frequency` is the deck's first."""
    loadings = [SegmentLoading()] * len(addresses.lengths)
    counts = np.zeros(len(loadings), int)
    for card in cards:
        segments = addresses.loaded(card)
        counts[segments] += 1
        if counts.max() > MAX_ON_A_SEGMENT:
            raise card.refusal(f"more than the limit of {MAX_ON_A_SEGMENT} loads on one segment")
        notes += _remarks(card, addresses.radii[segments], frequency)
        if card["kind"] == 5 or card["first"] or card["second"] or card["third"]:
            _add(loadings, card, segments, addresses, frequency)
    return loadings


def repeat_first_section(loadings: list[SegmentLoading], section: int, notes: list[str]) -> list[SegmentLoading]:
    """Under GX or GR symmetry, NEC gives every section the first one's loads and drops the others."""
    repeated = loadings[:section] * (len(loadings) // section)
    if repeated != loadings:
        notes.append(
            "As in NEC, the symmetry of GX or GR gives every copy the loads of the first, and drops its own; "
            "copy with GM to load them differently."
        )
    return repeated


def _remarks(card: Card, radii: Real, frequency: float) -> Iterator[str]:
    if card["kind"] == 7 and (radii > card["second"]).any():
        yield f"Wires that are thicker than the insulation on line {card.line} are left bare."
    if card["kind"] == 6:
        yield f"As in 4nec2, a trap (LD 6) keeps the loss resistance that its Q gives at {frequency / 1e6:.6g} MHz."
    if card["kind"] in (0, 1, 6) and (card["second"] > 0.1 or card["third"] > 1e-3) and frequency > 1e5:
        yield f"The load on line {card.line} is read in henries and farads; if you meant less, write 2.9uH or 44pF."


def _add(loadings: list[SegmentLoading], card: Card, segments: Indices, addresses: Addresses, frequency: float) -> None:
    kind = card.whole("kind")
    for segment in segments.tolist():
        loading = loadings[segment]
        if kind == 5:
            loadings[segment] = replace(loading, conductivity=_in_series(loading.conductivity, card))
        elif kind in (2, 3, 7):
            length, radius = float(addresses.lengths[segment]), float(addresses.radii[segment])
            circuit = _insulation(card, radius) if kind == 7 else _along_the_wire(card, length)
            loadings[segment] = replace(loading, per_metre=(*loading.per_metre, circuit))
        else:
            loadings[segment] = replace(loading, lumped=(*loading.lumped, _lumped(card, frequency)))


def _in_series(conductivity: float, card: Card) -> float:
    """A metal's surface impedance goes as 1/√σ."""
    if card["first"] < 1e-6 or card["second"] > 1:
        raise card.refusal("LD 5 needs a positive conductivity and a wire that is not magnetic")
    return card["first"] if math.isinf(conductivity) else (conductivity**-0.5 + card["first"] ** -0.5) ** -2


def _lumped(card: Card, frequency: float) -> Rlc:
    if card["kind"] == 4:
        return Rlc(kind="fixed", resistance=card["first"], reactance=card["second"], written=card.place)
    circuit = _circuit(card, parallel=card["kind"] != 0)
    if card["kind"] == 6:  # 4nec2's trap, whose first field is the coil's Q, and 100 if that is left 0.
        return replace(circuit, resistance=(card["first"] or 100) * 2 * math.pi * frequency * circuit.inductance)
    return circuit


def _along_the_wire(card: Card, length: float) -> Rlc:
    """NEC multiplies all three values by the segment's length, the capacitance too."""
    circuit = _circuit(card, parallel=card["kind"] == 3)
    return replace(circuit, capacitance=float(f"{circuit.capacitance * length**2:.9g}"))


def _circuit(card: Card, parallel: bool) -> Rlc:
    values = {"resistance": card["first"], "inductance": card["second"], "capacitance": card["third"]}
    return Rlc(kind="parallel" if parallel else "series", **values, written=card.place)


def _insulation(card: Card, radius: float) -> Rlc:
    """4nec2's LD 7: the inductance per metre that stands for a dielectric coat."""
    permittivity, outer = card["first"], card["second"]
    if permittivity < 1 or outer <= 0:
        raise card.refusal("LD 7 needs a permittivity of 1 or more, and the insulation's outer radius in metres")
    thickness = max(outer / radius, 1)
    henries = 2e-7 * (permittivity * thickness) ** (1 / 12) * (1 - 1 / permittivity) * math.log(thickness)
    return Rlc(inductance=henries, written=card.place)


MAX_FREQUENCIES = 10_000
GROUND_KINDS = {0: "reflection", 1: "perfect", 2: "sommerfeld", 3: "mininec"}
# Up to release 1.2 an exported pair opened with this instead, and its loads were always its generators.
_EARLIER_EXPORT = "Written by darkspot. The next comments hold what no card can."


@dataclass(frozen=True, eq=False)
class AntennaDeck:
    """The antenna is at the first of the `frequencies`. `notes` say which reading was taken where programs differ.

    `requests` are the first run's patterns and near fields, and `statements` the comments that may set a key.
    """

    antenna: Antenna
    frequencies: tuple[float, ...]
    comments: tuple[str, ...]
    notes: tuple[str, ...]
    requests: tuple[Request, ...] = ()
    second_ground: SecondGround | None = None
    statements: tuple[KeyStatement, ...] = ()
    leaves_ground_out: bool = False  # Whether the cards have a second ground or radials that the antenna lacks.
    revised_readings: tuple[str, ...] = ()  # The notes on cards that releases before 1.2 may have read in another way.
    unread_requests: tuple[str, ...] = ()  # The notes on requests for output that cannot be read.


def read_antenna(text: str, symbols: Mapping[str, float] | None = None) -> AntennaDeck:
    """`symbols`, in lower case, replace the values on its SY cards. Raises `NecError` with the line, card and cause."""
    program = read_program(text, symbols or {})
    statements = tuple(read_statements(text))
    marks = [statement.mark for statement in statements if statement.mark]
    frequencies = _frequencies(program)
    addresses = Addresses(program.geometry.wires, program.notes)
    loadings = read_loads(program.loads, addresses, frequencies[0], program.notes)
    is_grounded = "GE" in program.settings and program.settings["GE"]["kind"]
    if section := program.geometry.section_over_ground() if is_grounded else program.geometry.section:
        loadings = repeat_first_section(loadings, section, program.notes)
    wires = _loaded_wires(program.geometry.wires, loadings)
    gaps = [Gap(number, n + 1) for number, wire in enumerate(wires, 1) for n in range(wire.segments)]
    _join_cut_gaps(gaps, wires, marks)
    two_ports = [
        _two_port(card, gaps[addresses.one(card, "first_")], gaps[addresses.one(card, "second_")])
        for card in program.networks
    ]
    kernel, approximation = program.settings.get("EK"), program.settings.get("KH")
    antenna = Antenna(
        frequency=frequencies[0],
        wires=wires,
        sources=_sources(program, addresses, gaps),
        loads=[Load(gaps[n], each, written=each.written) for n, on in enumerate(loadings) for each in on.lumped],
        lines=[each for each in two_ports if isinstance(each, Line)],
        networks=[each for each in two_ports if isinstance(each, Network)],
        ground=_ground(program, frequencies[0], marks),
        extended_kernel=bool(kernel and kernel["kind"] != -1),
        approximate_beyond=max(approximation["distance"], 1e-9) if approximation else 1.0,
        symbols=program.symbols.values,
        has_generators=GENERATORS in marks or _EARLIER_EXPORT in program.comments,
    )
    notes = tuple(dict.fromkeys(program.notes))
    second_ground = read_second_ground(program.settings.get("GD"), program.settings.get("GN"))
    requests = read_requests(program.requests)
    leaves_ground_out = _leaves_ground_out(program, antenna.ground, second_ground)
    comments = tuple(program.comments)
    return AntennaDeck(
        antenna,
        frequencies,
        comments,
        tuple(map(str, notes)),
        requests,
        second_ground,
        statements,
        leaves_ground_out,
        revised_readings=tuple(str(note) for note in notes if isinstance(note, RevisedReadingNote)),
        unread_requests=tuple(str(note) for note in notes if isinstance(note, UnreadRequestNote)),
    )


def _leaves_ground_out(program: Program, ground: Ground | None, second: SecondGround | None) -> bool:
    if not ground:
        return False
    is_the_same_soil = second and (second.permittivity, second.conductivity) == (
        ground.permittivity,
        ground.conductivity,
    )
    has_second_ground = bool(second and second.permittivity and not is_the_same_soil)
    has_radials = ground.kind != "perfect" and program.settings["GN"]["radials"] > 0
    return has_second_ground or (has_radials and not ground.radials)


def _loaded_wires(wires: list[StraightWire], loadings: list[SegmentLoading]) -> list[StraightWire]:
    """Each wire with its conductivity and the loads along it, split where these change."""
    loaded, offset = [], 0
    for wire in wires:
        first = 0
        materials = [(each.conductivity, each.per_metre) for each in loadings[offset : offset + wire.segments]]
        for (conductivity, per_metre), alike in groupby(materials):
            stop = first + len(list(alike))
            loaded.append(replace(part(wire, first, stop), conductivity=conductivity, per_metre=per_metre))
            first = stop
        offset += wire.segments
    return loaded


def _join_cut_gaps(gaps: list[Gap], wires: list[StraightWire], marks: list[str]) -> None:
    """No card can say that several segments form one gap, so a deck that we wrote says so in a comment."""
    for match in filter(None, map(CUT_GAP.fullmatch, marks)):
        tag, first, last = map(int, match.groups())
        pieces = [n for n, gap in enumerate(gaps) if tag in (0, wires[gap.wire - 1].tag)][max(first - 1, 0) : last]
        if pieces and gaps[pieces[0]].wire == gaps[pieces[-1]].wire:
            gaps[pieces[0] : pieces[-1] + 1] = [replace(gaps[pieces[0]], segments=len(pieces))] * len(pieces)


def _sources(program: Program, addresses: Addresses, gaps: list[Gap]) -> list[Source]:
    sources: dict[Gap, Source] = {}
    fed: set[int] = set()
    for card in program.sources:
        segment, value, current_fed = addresses.one(card), card.phasor(), card["kind"] == 6
        if segment in fed:
            raise card.refusal("two sources share a segment")
        fed.add(segment)
        if not current_fed and abs(value) < 1e-20:
            program.notes.append(f"As in NEC, the source of 0 V on line {card.line} is read as 1 V.")
            value = 1
        gap = gaps[segment]
        before = sources.get(gap, Source(gap, 0, current_fed, written=card.place))
        sources[gap] = replace(before, value=before.value + value / (gap.segments if current_fed else 1))
    return list(sources.values())


def _two_port(card: Card, first: Gap, second: Gap) -> Line | Network:
    if card.name == "NT":
        return Network(first, second, *(card.phasor(f"{name}_") for name in ("y11", "y12", "y22")), written=card.place)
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
    card, end = program.settings.get("GN"), program.settings.get("GE")
    joined, cliff = bool(end and end["kind"] > 0), program.settings.get("GD")
    if card and card["kind"] == 1 and cliff and MININEC_GROUND in marks:
        return Ground("mininec", cliff["permittivity"], cliff["conductivity"], joined=joined, written=cliff.place)
    if cliff:
        program.notes.append(f"The second ground of the GD card on line {cliff.line} is left out of gain and fields.")
    if not card or card["kind"] == -1:
        if end and joined and any(map(_ends_at_zero_height, program.geometry.wires)):
            if not card:
                raise end.refusal("GE 1 joins the wires to a ground, but no GN card sets one; add GN 1, or use GE 0")
            program.notes.append(f"GN -1 on line {card.line} sets free space, so GE 1 is read as GE 0.")
        return None
    if card["kind"] not in GROUND_KINDS:
        raise card.refusal(f"GN {card['kind']:g} is no kind of ground; use GN -1 to 3")
    ground = Ground(joined=joined, written=card.place)
    if card["kind"] == 1:
        return ground
    conductivity = card["conductivity"]
    if conductivity < 0:  # It is then the imaginary part of the permittivity.
        conductivity *= -WAVENUMBER * frequency / SPEED_OF_LIGHT / VACUUM_IMPEDANCE
    kind = GROUND_KINDS[card.whole("kind")]
    ground = replace(ground, kind=kind, permittivity=card["permittivity"], conductivity=conductivity)  # type: ignore[arg-type]
    if card["radials"] > 0 and kind == "reflection":
        program.notes.append(f"The radials on line {card.line} act on the currents, but are left out of the gain.")
        return replace(ground, radials=card.whole("radials"), radial_length=card["third"], radial_radius=card["fourth"])
    if card["radials"] > 0:
        program.notes.append(f"The radials on line {card.line} are left out: only GN 0 can have them.")
    elif card["third"]:
        program.notes.append(f"The second ground of the GN card on line {card.line} is left out of gain and fields.")
    return ground


def _ends_at_zero_height(wire: StraightWire) -> bool:
    low, high = sorted((abs(wire.start[2]), abs(wire.end[2])))
    return low <= JOINED * wire.length / wire.segments < high


def _frequencies(program: Program) -> tuple[float, ...]:
    card = program.settings.get("FR")
    if not card:
        program.notes.append("There is no FR card, so NEC's default of 299.8 MHz applies.")
        return (299.8e6,)
    count, first, step = card["count"], card["megahertz"], card["step"]
    if not 0 <= count <= MAX_FREQUENCIES:
        raise card.refusal(f"{count:g} frequencies are outside the limit of 0 to {MAX_FREQUENCIES}")
    megahertz = [first]
    for n in range(1, int(count)):
        megahertz.append(megahertz[-1] * step if card["kind"] == 1 else first + n * step)
    if not (all(1e-12 < value < math.inf for value in megahertz) and first < 1e12):
        raise card.refusal(f"frequencies must be positive and in MHz, and the first is {first:g}")
    return tuple(dict.fromkeys(value * 1e6 for value in megahertz))
