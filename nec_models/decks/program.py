"""A deck's control cards, followed as NEC-2 would follow them up to its first run.

A deck is a program: its cards set the ground, frequencies, sources, loads and networks, and a request for output then
runs the solver. `read_program` gives the cards that are in force at that first run, with notes that say which reading
was taken where programs differ, and which requests for output are skipped.

The requests that are kept, for patterns (RP, XQ) and near fields (NE, NH), become plain records in metres and degrees.
"""

import re
from collections.abc import Collection, Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from nec_models.decks.cards import GEOMETRY_CARDS, Card, DeckNote, deck_lines, read_cards
from nec_models.decks.expressions import Symbols
from nec_models.decks.geometry import Geometry
from nec_models.errors import NecError

# The modes of an RP card that we look at.
SPACE_WAVE = 0
SURFACE_WAVE = 1
_LINEAR_CLIFF = 2
CIRCULAR_CLIFF = 3
# The modes from 4 up have a screen of radials. Each maps to the same mode without one.
_WITHOUT_SCREEN = {4: SPACE_WAVE, 5: _LINEAR_CLIFF, 6: CIRCULAR_CLIFF}

_SETTINGS = ("GN", "EK", "KH", "FR")  # Of each of these, the last card counts.
# Consecutive cards of one group add up. Each group is named after its list in `Program`.
_GROUPS = {"EX": "sources", "LD": "loads", "TL": "networks", "NT": "networks"}
_REQUESTS = ("XQ", "RP", "NE", "NH", "LE", "LH")  # These run the solver.
_KEPT_REQUESTS = ("XQ", "RP", "NE", "NH")
_PRINTING = ("PT", "PQ", "PL", "PS")  # These may stand between the cards of a group without ending it.
_PASSED_OVER = (*_PRINTING, "CP", "GD", "WG", "ZO", "Z0", "VC", "EN", "NX")  # Accepted, but no part of the antenna.
_APPLIED_LATE = ("GN", "LD", "FR")  # As in xnec2c, these count even after the last request.
_UNSUPPORTED = {
    **dict.fromkeys(("SP", "SM", "SC"), "surface patches are not supported; model the surface as a wire grid"),
    "CW": "NEC-4's catenary is not supported; draw it with GW cards",
    "GF": "a stored Green's function is not supported; put the wires that it was made from in this deck",
    "IS": "NEC-4's insulation is not supported; write it as 4nec2's LD 7",
    "UM": "NEC-4's upper medium is not supported; for a pair, use the key permittivity",
}

# The cards that a note names if they are skipped.
_OUTPUT_CARDS = ("XQ", "RP", "NE", "NH", "LE", "LH", "CP", "PT", "PQ", "PL", "PS", "WG")
_ASKS_FOR_NOTHING = re.compile(r"P[TQ][\s,]*-1\b|PL[\s,]*(0\b|$)", re.IGNORECASE)  # These turn printing off.
_MAX_NAMED_LINES = 5  # For one kind of skipped card.


class Steps(NamedTuple):
    """Equally spaced values of one coordinate, in metres or degrees."""

    first: float
    step: float = 0.0
    points: int = 1


@dataclass(frozen=True)
class PatternRequest:
    """The radiation pattern that an RP card asks for.

    Angles are in degrees, but for the surface wave `theta` holds heights in metres.
    """

    theta: Steps
    phi: Steps
    mode: int = SPACE_WAVE  # How the ground is treated.
    options: int = 1000  # NEC's XNDA: which gains are printed, normalised and averaged.
    distance: float = 0.0  # In metres, at which the field is printed; 0 leaves out its fall with distance.
    normalisation: float = 0.0  # dB

    @property
    def mode_without_screen(self) -> int:
        """The mode that treats the ground in the same way, but has no screen of radials."""
        return _WITHOUT_SCREEN.get(self.mode, self.mode)


@dataclass(frozen=True)
class FieldRequest:
    """The grid of near-field points that an NE or NH card asks for.

    The `axes` are x, y and z in metres or, if the grid `is_spherical`, r in metres and φ and θ in degrees. NEC varies
    the first axis fastest.
    """

    field: Literal["electric", "magnetic"]
    axes: tuple[Steps, Steps, Steps]
    is_spherical: bool = False


Request = PatternRequest | FieldRequest


@dataclass(frozen=True)
class SecondGround:
    """The soil beyond a cliff (GD). Only patterns whose mode has a cliff see it, and the currents never do."""

    permittivity: float  # Relative.
    conductivity: float  # S/m
    distance: float = 0.0  # From the origin to the edge, in metres.
    depth: float = 0.0  # Below the first ground, in metres.


@dataclass
class Program:
    """The cards that are in force at a deck's first run, with its wires, symbols, comments and notes.

    `settings` holds, by name, the last card of each kind that sets one thing: GE, GN, GD, EK, KH and FR.
    """

    notes: list[DeckNote]
    geometry: Geometry
    symbols: Symbols
    settings: dict[str, Card] = field(default_factory=dict)
    sources: list[Card] = field(default_factory=list)
    loads: list[Card] = field(default_factory=list)
    networks: list[Card] = field(default_factory=list)
    requests: list[Card] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)


def read_program(text: str, fixed_symbols: Mapping[str, float]) -> Program:
    """Follow a deck's cards up to its first run, or raise `NecError` with the line, card and cause.

    `fixed_symbols`, in lower case, replace the values on its SY cards.
    """
    notes: list[DeckNote] = []
    symbols = Symbols(fixed=fixed_symbols)
    program = Program(notes, Geometry(notes, symbols), symbols)
    cards = _without_comments(read_cards(text, program.symbols, notes), program)
    has_frequency_card = re.search(r"(?i)(\A|[\r\n])\s*FR(?![a-z])", text)
    previous_name = ""
    for card in cards:
        if card.name in _UNSUPPORTED:
            raise card.refusal(_UNSUPPORTED[card.name])
        if card.name in GEOMETRY_CARDS:
            _apply_geometry(program, card)
        elif card.name in (*_SETTINGS, *_GROUPS):
            _apply_control(program, card, previous_name)
        elif card.name in _REQUESTS:
            _keep_output_card(program, card)
            # xnec2c reads every card before it runs, so its decks may ask for output first.
            knows_frequency = "FR" in program.settings or not has_frequency_card
            if program.sources and knows_frequency:
                _read_after_first_run(program, cards)
        elif card.name == "GD":
            _keep_output_card(program, card)
        elif card.name not in _PASSED_OVER:
            raise card.refusal("unknown card; a comment starts with CM or an apostrophe")
        if card.name not in _PRINTING:
            previous_name = card.name
    program.geometry.check_complete()
    if not program.geometry.wires:
        raise NecError("no GW card: the deck has no wires")
    if not program.sources:
        raise NecError("no EX card: the deck has no source; add one at the feed")
    notes += _notes_on_skipped_cards(text, kept_lines={card.line for card in program.requests})
    return program


def _without_comments(cards: Iterator[Card], program: Program) -> Generator[Card, None, None]:
    """Yield the cards that are no comments, and put the text of the others into the program."""
    for card in cards:
        if card.name != "CM":
            yield card
        elif "NEC-5 format" in card.text:
            raise card.refusal("the deck is in the NEC-5 dialect; save it in NEC-2 format")
        else:
            program.comments.append(card.text)


def _apply_geometry(program: Program, card: Card) -> None:
    """Carry out a geometry card, or record the GE card that ends them."""
    if end := program.settings.get("GE"):
        raise card.refusal(f"geometry after the GE card on line {end.line}")
    if card.name == "GE":
        program.settings["GE"] = card
        if card.integer("kind") not in (-1, 0, 1):
            meaning = "GE 1, which joins" if card["kind"] > 0 else "GE -1, which does not join"
            note = (
                f"GE {card['kind']:g} on line {card.line} is no standard flag. As in nec2c, it is read as {meaning} "
                "wires to the ground; not every program does so."
            )
            program.notes.append(DeckNote(note, "revised reading"))
    else:
        program.geometry.apply(card)


def _apply_control(program: Program, card: Card, previous_name: str) -> None:
    """Put a card of the `_SETTINGS` or the `_GROUPS` in force. `previous_name` is that of the card before it."""
    if card.name in _SETTINGS:
        _apply_setting(program, card)
    else:
        _add_to_group(program, card, previous_name)


def _apply_setting(program: Program, card: Card) -> None:
    """Put a GN, EK, KH or FR card in the place of any earlier one."""
    earlier = program.settings.get(card.name)
    if earlier and card.name == "FR":
        note = (
            f"As in NEC, the FR card on line {card.line} replaces that on line {earlier.line}; xnec2c would sweep both."
        )
        program.notes.append(DeckNote(note, "revised reading"))
    program.settings[card.name] = card


def _add_to_group(program: Program, card: Card, previous_name: str) -> None:
    """Add an EX, LD, TL or NT card to its group, which starts afresh if another kind of card came before it."""
    _check_kind(card)
    group: list[Card] = getattr(program, _GROUPS[card.name])
    clears_networks = card["first_segment"] == -1 and not card["second_segment"]
    if card["kind"] == -1 or clears_networks:
        group.clear()
        return
    if group and _GROUPS.get(previous_name) != _GROUPS[card.name]:
        note = (
            f"As in NEC, the {card.name} card on line {card.line} replaces those from line {group[0].line}, "
            "because another card stands between them."
        )
        program.notes.append(DeckNote(note))
        group.clear()
    group.append(card)


def _check_kind(card: Card) -> None:
    """Refuse an LD or EX card of a kind that is not supported."""
    kind = card.integer("kind")
    if card.name == "LD" and not -1 <= kind <= 7:
        raise card.refusal(f"LD {kind} is no kind of load; use LD 0 to 7")
    if card.name != "EX":
        return
    if kind == 4 or card["segment"] < 0:
        raise card.refusal("EX 4 or a negative segment marks the NEC-5 dialect, or a source off the wires; use EX 0")
    if kind in (1, 2, 3):
        raise card.refusal(f"EX {kind} is a plane wave, which is not supported; feed the antenna with EX 0")
    if kind not in (0, 6):
        raise card.refusal(f"EX {kind} is not supported; use a voltage (EX 0) or a current (EX 6) source")


def _keep_output_card(program: Program, card: Card) -> None:
    """Record a GD card or one of the `_KEPT_REQUESTS`, and pass over any other card."""
    if card.name == "GD":
        program.settings["GD"] = card
    elif card.name in _KEPT_REQUESTS:
        program.requests.append(card)


def _read_after_first_run(program: Program, cards: Generator[Card, None, None]) -> None:
    """Consume the cards after the first request, and keep the further requests that belong to the same run.

    A request that follows a change starts another run, which is not read. But NEC sweeps a band for one request only,
    so a deck repeats its FR card for the next, and that is still the first run. Cards after the last request would do
    nothing in NEC, but xnec2c applies them.
    """
    band = program.settings.get("FR")
    changes: list[Card] = []  # Since the last request.
    has_repeated_band = False
    try:
        for card in cards:
            if card.name in _REQUESTS and changes:
                if not _only_repeat_band(changes, band):
                    break
                changes = []
                has_repeated_band = True
            if card.name in (*_REQUESTS, *_PASSED_OVER):
                _keep_output_card(program, card)
            else:
                changes.append(card)
        else:  # The deck has ended without another run.
            if not (has_repeated_band and changes):
                _apply_late(program, changes)
                return
    except NecError as error:  # A later run may hold what we cannot read.
        program.notes.append(DeckNote(f"Only the first run is read. After it: {error}."))
        return
    note = f"Only the first run is read: line {changes[0].line} ({changes[0].name}) starts another."
    program.notes.append(DeckNote(note))
    cards.close()


def _only_repeat_band(changes: list[Card], band: Card | None) -> bool:
    """Return whether all the `changes` are copies of the FR card that is in force."""
    return band is not None and all(card.name == "FR" and card.fields == band.fields for card in changes)


def _apply_late(program: Program, changes: list[Card]) -> None:
    """Apply those cards after the last request that xnec2c applies, and add a note on every one."""
    for card in changes:
        where = f"The {card.name} card on line {card.line} follows the last request for output"
        if card.name in _APPLIED_LATE:
            _apply_control(program, card, previous_name=card.name)
            note = f"{where}. It is applied, as in xnec2c; in NEC it would do nothing."
            program.notes.append(DeckNote(note, "revised reading"))
        else:
            program.notes.append(DeckNote(f"{where}, so as in NEC it does nothing."))


def _notes_on_skipped_cards(text: str, kept_lines: Collection[int]) -> list[DeckNote]:
    """Return at most two notes, which name the further structures and the requests for output that are skipped.

    `kept_lines` are the line numbers of the requests that were read.
    """
    skipped: dict[str, list[int]] = {}
    further_structures = []
    for line in deck_lines(text):
        if line.name == "EN":
            break
        if line.name == "NX":
            further_structures.append(line.number)
        elif line.name in _OUTPUT_CARDS and line.number not in kept_lines and not _ASKS_FOR_NOTHING.match(line.text):
            skipped.setdefault(line.name, []).append(line.number)
    notes = []
    if further_structures:
        notes.append(f"Only the first structure is read: NX on {_lines_text(further_structures)} starts another.")
    if skipped:
        cards = "; ".join(f"{name} on {_lines_text(numbers)}" for name, numbers in skipped.items())
        notes.append(f"These requests for output are skipped: {cards}.")
    return [DeckNote(note) for note in notes]


def _lines_text(numbers: list[int]) -> str:
    """Return line numbers as words, such as "line 4" or "lines 4, 7 and 9", with any surplus as a count."""
    named = [str(number) for number in numbers[:_MAX_NAMED_LINES]]
    if len(numbers) > _MAX_NAMED_LINES:
        named.append(f"{len(numbers) - _MAX_NAMED_LINES} more")
    return f"line {named[0]}" if len(named) == 1 else f"lines {', '.join(named[:-1])} and {named[-1]}"


def read_requests(cards: Iterable[Card]) -> tuple[Request, ...]:
    """Return the requests of RP, XQ, NE and NH cards, each once and in the deck's order.

    A card that asks for no point, or whose fields could not be read, is left out.
    """
    requests = (_request(card) for card in cards if card.fields)
    return tuple(dict.fromkeys(request for request in requests if request))


def read_second_ground(cliff: Card | None, ground: Card | None) -> SecondGround | None:
    """Return the second ground of a GD card, or else that in the last four fields of a GN card without radials."""
    if cliff and cliff.fields:
        return SecondGround(cliff["permittivity"], cliff["conductivity"], cliff["distance"], cliff["depth"])
    if ground and ground["third"] and not ground["radials"]:
        return SecondGround(ground["third"], ground["fourth"], ground["fifth"], ground["sixth"])
    return None


def _request(card: Card) -> Request | None:
    """Return what one card asks for, or None if it asks for no point."""
    if card.name == "RP":
        return _pattern_request(card)
    if card.name == "XQ":
        return _built_in_pattern(card.integer("cuts"))
    return _field_request(card)


def _pattern_request(card: Card) -> PatternRequest:
    """Return the pattern of an RP card. As in NEC, a count of no angles means one."""
    theta = Steps(card["theta"], card["theta_step"], max(card.integer("thetas"), 1))
    phi = Steps(card["phi"], card["phi_step"], max(card.integer("phis"), 1))
    return PatternRequest(
        theta, phi, card.integer("mode"), card.integer("options"), card["distance"], card["normalisation"]
    )


def _built_in_pattern(cuts: int) -> PatternRequest | None:
    """Return the pattern of an XQ card, or None if it asks for none.

    XQ 1 asks for θ from 0 to 90° at φ = 0, XQ 2 for the same at φ = 90°, and XQ 3 for both.
    """
    azimuths = {1: Steps(0), 2: Steps(90), 3: Steps(0, 90, 2)}
    return PatternRequest(Steps(0, 1, 91), azimuths[cuts], options=0) if cuts in azimuths else None


def _field_request(card: Card) -> FieldRequest | None:
    """Return the grid of an NE or NH card, or None if it has no points."""
    first, second, third = (Steps(card[axis], card[f"{axis}_step"], card.integer(f"{axis}_points")) for axis in "xyz")
    if min(first.points, second.points, third.points) < 1:  # xnec2c saves such cards where no field is needed.
        return None
    axes = (first, second, third)
    return FieldRequest("electric" if card.name == "NE" else "magnetic", axes, is_spherical=card["kind"] == 1)
