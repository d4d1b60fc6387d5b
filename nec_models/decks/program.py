"""Follow a deck's cards as NEC-2 would, up to its first run, and say which reading was taken where programs differ."""

import re
from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass, field

from nec_models.decks.cards import Card, RevisedReadingNote, read_cards
from nec_models.decks.expressions import Symbols
from nec_models.decks.fields import GEOMETRY_CARDS
from nec_models.decks.geometry import Geometry
from nec_models.decks.skipped import skipped_notes
from nec_models.errors import NecError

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
