"""A deck's control cards.

What a deck asks NEC to print: patterns (RP) and near fields (NE, NH), as plain records.

Name the cards that ask for output which we do not give.

Follow a deck's cards as NEC-2 would, up to its first run, and say which reading was taken where programs differ.
"""

import re
from collections.abc import Collection, Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from nec_models.decks.cards import GEOMETRY_CARDS, Card, RevisedReadingNote, deck_lines, read_cards
from nec_models.decks.expressions import Symbols
from nec_models.decks.geometry import Geometry
from nec_models.errors import NecError

# The modes of an RP card that we look at. Those from 4 up have a screen of radials.
SPACE_WAVE, SURFACE_WAVE, CIRCULAR_CLIFF = 0, 1, 3
_WITHOUT_SCREEN = {4: SPACE_WAVE, 5: 2, 6: CIRCULAR_CLIFF}


class Steps(NamedTuple):
    """Equally spaced values of one coordinate, in metres or degrees."""

    first: float
    step: float = 0.0
    points: int = 1


@dataclass(frozen=True)
class PatternRequest:
    """An RP card. Angles are in degrees; for the surface wave `theta` holds heights in metres."""

    theta: Steps
    phi: Steps
    mode: int = SPACE_WAVE  # How the ground is treated.
    options: int = 1000  # NEC's XNDA: which gains are printed, normalised and averaged.
    distance: float = 0.0  # In metres, at which the field is printed; 0 leaves out its fall with distance.
    normalisation: float = 0.0  # dB

    @property
    def mode_without_screen(self) -> int:
        return _WITHOUT_SCREEN.get(self.mode, self.mode)


@dataclass(frozen=True)
class FieldRequest:
    """An NE or NH card. The `axes` are x, y and z in metres, or if it `is_spherical` r in metres, and φ and θ in
    degrees. NEC varies the first fastest."""

    field: Literal["electric", "magnetic"]
    axes: tuple[Steps, Steps, Steps]
    is_spherical: bool = False


Request = PatternRequest | FieldRequest


@dataclass(frozen=True)
class SecondGround:
    """The soil beyond a cliff (GD). Only patterns whose mode has a cliff see it, and the currents never do."""

    permittivity: float
    conductivity: float
    distance: float = 0.0  # From the origin to the edge, in metres.
    depth: float = 0.0


def read_requests(cards: Iterable[Card]) -> tuple[Request, ...]:
    """Each once, in the deck's order. A card that asks for no point is left out."""
    requests = (_request(card) for card in cards if card.fields)
    return tuple(dict.fromkeys(request for request in requests if request))


def read_second_ground(cliff: Card | None, ground: Card | None) -> SecondGround | None:
    """From the GD card, or else from the last four fields of a GN card that has no radials."""
    if cliff and cliff.fields:
        return SecondGround(cliff["permittivity"], cliff["conductivity"], cliff["distance"], cliff["depth"])
    if ground and ground["third"] and not ground["radials"]:
        return SecondGround(ground["third"], ground["fourth"], ground["fifth"], ground["sixth"])
    return None


def _request(card: Card) -> Request | None:
    if card.name == "RP":
        return _pattern(card)
    if card.name == "XQ":
        return _built_in_pattern(card.whole("cuts"))
    first, second, third = (_steps(card, axis) for axis in "xyz")
    if min(first.points, second.points, third.points) < 1:  # xnec2c saves such cards where no field is wanted.
        return None
    return FieldRequest("electric" if card.name == "NE" else "magnetic", (first, second, third), card["kind"] == 1)


def _pattern(card: Card) -> PatternRequest:
    """As in NEC, no angles are one."""
    theta, phi = (Steps(card[name], card[f"{name}_step"], max(card.whole(f"{name}s"), 1)) for name in ("theta", "phi"))
    return PatternRequest(
        theta, phi, card.whole("mode"), card.whole("options"), card["distance"], card["normalisation"]
    )


def _built_in_pattern(cuts: int) -> PatternRequest | None:
    """XQ 1 asks for the upper half of the xz plane, XQ 2 for that of the yz plane, and XQ 3 for both."""
    azimuths = {1: Steps(0), 2: Steps(90), 3: Steps(0, 90, 2)}
    return PatternRequest(Steps(0, 1, 91), azimuths[cuts], options=0) if cuts in azimuths else None


def _steps(card: Card, axis: str) -> Steps:
    return Steps(card[axis], card[f"{axis}_step"], card.whole(f"{axis}_points"))


_OUTPUT_CARDS = ("XQ", "RP", "NE", "NH", "LE", "LH", "CP", "PT", "PQ", "PL", "PS", "WG")
_ASKS_FOR_NOTHING = re.compile(r"P[TQ][\s,]*-1\b|PL[\s,]*(0\b|$)", re.IGNORECASE)  # These turn printing off.
_MOST_LINES = 5  # That are named for one kind of card.


def skipped_notes(text: str, kept_lines: Collection[int]) -> list[str]:
    """Return at most two sentences. `kept_lines` are those of the requests that were read."""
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
        notes.append(f"Only the first structure is read: NX on {_on_lines(further_structures)} starts another.")
    if skipped:
        cards = "; ".join(f"{name} on {_on_lines(numbers)}" for name, numbers in skipped.items())
        notes.append(f"These requests for output are skipped: {cards}.")
    return notes


def _on_lines(numbers: list[int]) -> str:
    named = [str(number) for number in numbers[:_MOST_LINES]]
    if len(numbers) > _MOST_LINES:
        named.append(f"{len(numbers) - _MOST_LINES} more")
    return f"line {named[0]}" if len(named) == 1 else f"lines {', '.join(named[:-1])} and {named[-1]}"


_SETTINGS = ("GN", "EK", "KH", "FR")
_GROUPS = {"EX": "sources", "LD": "loads", "TL": "networks", "NT": "networks"}
_REQUESTS = ("XQ", "RP", "NE", "NH", "LE", "LH")
_KEPT_REQUESTS = ("XQ", "RP", "NE", "NH")
_PRINTING = ("PT", "PQ", "PL", "PS")
_PASSED_OVER = (*_PRINTING, "CP", "GD", "WG", "ZO", "Z0", "VC", "EN", "NX")
_APPLIED_LATE = ("GN", "LD", "FR")
_UNSUPPORTED = {
    **dict.fromkeys(("SP", "SM", "SC"), "surface patches are not supported; model the surface as a wire grid"),
    "CW": "NEC-4's catenary is not supported; draw it with GW cards",
    "GF": "a stored Green's function is not supported; put the wires that it was made from in this deck",
    "IS": "NEC-4's insulation is not supported; write it as 4nec2's LD 7",
    "UM": "NEC-4's upper medium is not supported; for a pair, use the key permittivity",
}


@dataclass
class Program:
    """What is in force at the first run. `settings` holds the last card of each kind that sets one thing."""

    notes: list[str]
    geometry: Geometry
    symbols: Symbols
    settings: dict[str, Card] = field(default_factory=dict)
    sources: list[Card] = field(default_factory=list)
    loads: list[Card] = field(default_factory=list)
    networks: list[Card] = field(default_factory=list)
    requests: list[Card] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)


def read_program(text: str, fixed: Mapping[str, float]) -> Program:
    notes: list[str] = []
    symbols = Symbols(fixed=fixed)
    program = Program(notes, Geometry(notes, symbols), symbols)
    cards = _without_comments(read_cards(text, program.symbols, notes), program)
    previous, has_frequency = "", re.search(r"(?i)(\A|[\r\n])\s*FR(?![a-z])", text)
    for card in cards:
        if card.name in _UNSUPPORTED:
            raise card.refusal(_UNSUPPORTED[card.name])
        if card.name in GEOMETRY_CARDS:
            _geometry(program, card)
        elif card.name in (*_SETTINGS, *_GROUPS):
            _control(program, card, previous)
        elif card.name in _REQUESTS:
            _keep_output_card(program, card)
            # xnec2c reads every card before it runs, so its decks may ask for output first.
            if program.sources and ("FR" in program.settings or not has_frequency):
                _after_first_run(program, cards)
        elif card.name == "GD":
            _keep_output_card(program, card)
        elif card.name not in _PASSED_OVER:
            raise card.refusal("unknown card; a comment starts with CM or an apostrophe")
        if card.name not in _PRINTING:
            previous = card.name
    program.geometry.check_complete()
    if not program.geometry.wires:
        raise NecError("no GW card: the deck has no wires")
    if not program.sources:
        raise NecError("no EX card: the deck has no source; add one at the feed")
    notes += skipped_notes(text, kept_lines={card.line for card in program.requests})
    return program


def _without_comments(cards: Iterator[Card], program: Program) -> Generator[Card, None, None]:
    for card in cards:
        if card.name != "CM":
            yield card
        elif "NEC-5 format" in card.text:
            raise card.refusal("the deck is in the NEC-5 dialect; save it in NEC-2 format")
        else:
            program.comments.append(card.text)


def _geometry(program: Program, card: Card) -> None:
    if end := program.settings.get("GE"):
        raise card.refusal(f"geometry after the GE card on line {end.line}")
    if card.name == "GE":
        program.settings["GE"] = card
        if card.whole("kind") not in (-1, 0, 1):
            meaning = "GE 1, which joins" if card["kind"] > 0 else "GE -1, which does not join"
            note = RevisedReadingNote(
                f"GE {card['kind']:g} on line {card.line} is no standard flag. As in nec2c, it is read as {meaning} "
                "wires to the ground; not every program does so."
            )
            program.notes.append(note)
    else:
        program.geometry.apply(card)


def _control(program: Program, card: Card, previous: str) -> None:
    if card.name in _SETTINGS:
        if card.name == "FR" and (earlier := program.settings.get("FR")):
            note = RevisedReadingNote(
                f"As in NEC, the FR card on line {card.line} replaces that on line {earlier.line}; "
                "xnec2c would sweep both."
            )
            program.notes.append(note)
        program.settings[card.name] = card
        return
    _check_kind(card)
    group: list[Card] = getattr(program, _GROUPS[card.name])
    clears = card["kind"] == -1 or (card["first_segment"] == -1 and not card["second_segment"])
    if group and not clears and _GROUPS.get(previous) != _GROUPS[card.name]:
        program.notes.append(
            f"As in NEC, the {card.name} card on line {card.line} replaces those from line {group[0].line}, "
            "because another card stands between them."
        )
        group.clear()
    if clears:
        group.clear()
    else:
        group.append(card)


def _keep_output_card(program: Program, card: Card) -> None:
    if card.name == "GD":
        program.settings["GD"] = card
    elif card.name in _KEPT_REQUESTS:
        program.requests.append(card)


def _after_first_run(program: Program, cards: Generator[Card, None, None]) -> None:
    """Take the rest of the cards. Those after the last request would do nothing in NEC, but xnec2c applies them.

    NEC sweeps a band for one request only, so a deck repeats its FR card for the next. That is still the first run.
    """
    changes: list[Card] = []
    band, has_run_again = program.settings.get("FR"), False
    try:
        for card in cards:
            if card.name in _REQUESTS and changes:
                if not (band and all(each.name == "FR" and each.fields == band.fields for each in changes)):
                    break
                changes, has_run_again = [], True
            if card.name in (*_REQUESTS, *_PASSED_OVER):
                _keep_output_card(program, card)
            else:
                changes.append(card)
        else:
            if not (has_run_again and changes):
                _apply_late(program, changes)
                return
    except NecError as error:  # A later run may hold what we cannot read.
        program.notes.append(f"Only the first run is read. After it: {error}.")
        return
    program.notes.append(f"Only the first run is read: line {changes[0].line} ({changes[0].name}) starts another.")
    cards.close()


def _apply_late(program: Program, changes: list[Card]) -> None:
    for card in changes:
        where = f"The {card.name} card on line {card.line} follows the last request for output"
        if card.name in _APPLIED_LATE:
            _control(program, card, previous=card.name)
            program.notes.append(
                RevisedReadingNote(f"{where}. It is applied, as in xnec2c; in NEC it would do nothing.")
            )
        else:
            program.notes.append(f"{where}, so as in NEC it does nothing.")


def _check_kind(card: Card) -> None:
    kind = card.whole("kind")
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
