"""Follow a deck's cards as NEC-2 would, up to its first run. Refuse those that a pair cannot have."""

import math
from dataclasses import dataclass, field

from nec_models.decks.cards import Card, read_cards
from nec_models.decks.geometry import Geometry
from nec_models.pairs.wires import NecError

MAX_FREQUENCIES = 10_000
MAX_TRANSFORMS = 200

_GEOMETRY = ("GW", "GS", "GM", "GX", "GR")
_CONTROLS = ("GN", "EK", "FR", "EX", "LD")
_RUNS = ("XQ", "RP", "NE", "NH")
_PASSED_OVER = ("PT", "PQ", "PL", "CP", "KH", "GD", "WG", "ZO", "Z0", "EN", "NX")
_UNSUPPORTED = {
    **dict.fromkeys(("SP", "SM", "SC"), "surface patches are not supported"),
    "GH": "a helix or spiral is not a straight wire",
    "GA": "an arc is not a straight wire",
    "CW": "a catenary is not a straight wire",
    "GC": "a tapered wire has a stepped radius, which is not supported",
    "GF": "a stored Green's function file is not supported",
    "TL": "transmission lines and other networks are not supported",
    "NT": "networks are not supported; if this is EZNEC's current source, write it as EX 6",
    "IS": "insulated wires are not supported",
    "UM": "NEC-4's upper medium is not supported; use the key permittivity",
}


@dataclass
class Program:
    """What is in force at the first run."""

    geometry: Geometry = field(default_factory=Geometry)
    end_of_geometry: Card | None = None
    ground: Card | None = None
    extended_kernel: bool = False
    frequencies: tuple[float, ...] = ()
    sources: list[Card] = field(default_factory=list)
    loads: list[Card] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_program(text: str) -> Program:
    program = Program()
    previous, transforms, has_run = "", 0, False
    for card in read_cards(text):
        if card.name == "CM":
            if "NEC-5 format" in card.text:
                raise card.refusal("the deck is in the NEC-5 dialect; save it in NEC-2 format")
            program.comments.append(card.text)
        elif has_run:
            if card.name not in (*_RUNS, *_PASSED_OVER):
                program.notes.append(f"Only the first run is read: line {card.line} ({card.name}) starts another.")
                break
        elif card.name in _UNSUPPORTED:
            raise card.refusal(_UNSUPPORTED[card.name])
        elif card.name in (*_GEOMETRY, "GE"):
            if program.end_of_geometry:
                raise card.refusal(f"geometry after the GE card on line {program.end_of_geometry.line}")
            if (transforms := transforms + (card.name not in ("GW", "GE"))) > MAX_TRANSFORMS:
                raise card.refusal(f"more than the limit of {MAX_TRANSFORMS} GS, GM, GX and GR cards")
            if card.name == "GE":
                program.end_of_geometry = card
            else:
                program.geometry.apply(card)
        elif card.name in _CONTROLS:
            _control(program, card, follows_its_kind=previous == card.name)
        elif card.name in _RUNS:
            # xnec2c reads every card before it runs, so its decks may ask for output first.
            has_run = bool(program.sources and program.frequencies)
        elif card.name not in _PASSED_OVER:
            raise card.refusal("unknown card; a comment starts with CM or an apostrophe")
        if card.name not in ("CM", "PT", "PQ", "PL"):
            previous = card.name
    if not program.geometry.wires:
        raise NecError("no GW card: the deck has no wires")
    if not program.sources:
        raise NecError("no EX card: the deck has no source; add one at the main radiator's feed")
    if not program.frequencies:
        program.frequencies = (299.8e6,)
        program.notes.append("There is no FR card, so NEC's default of 299.8 MHz applies.")
    return program


def _control(program: Program, card: Card, follows_its_kind: bool) -> None:
    kind = card.values[0]
    if card.name == "GN":
        if kind not in (-1, 1):
            raise card.refusal("real ground is not supported; use perfect ground (GN 1) or free space (GN -1)")
        program.ground = card if kind == 1 else None
    elif card.name == "EK":
        program.extended_kernel = kind != -1
    elif card.name == "FR":
        program.frequencies = _frequencies(card)
    else:
        _check_kind(card)
        group = program.sources if card.name == "EX" else program.loads
        if group and not follows_its_kind and kind != -1:
            program.notes.append(
                f"As in NEC, the {card.name} card on line {card.line} replaces those from line {group[0].line}, "
                "because another card stands between them."
            )
        if not follows_its_kind or kind == -1:
            group.clear()
        if kind != -1:
            group.append(card)


def _check_kind(card: Card) -> None:
    kind = card.values[0]
    if card.name == "LD":
        if kind not in (-1, 0, 1, 4, 5):
            raise card.refusal(f"LD {kind:g} is a distributed load, trap or coating; only LD 0, 1, 4 and 5 are read")
    elif kind == 4 or card.values[2] < 0:
        raise card.refusal("EX 4 or a negative segment marks the NEC-5 dialect, or a source off the wires; use EX 0")
    elif kind not in (0, 6):
        raise card.refusal(f"EX {kind:g} is not supported; use a voltage (EX 0) or a current (EX 6) source")


def _frequencies(card: Card) -> tuple[float, ...]:
    multiply, count, _, _, first, step = card.values
    if not 0 <= count <= MAX_FREQUENCIES:
        raise card.refusal(f"{count:g} frequencies are outside the limit of 0 to {MAX_FREQUENCIES}")
    megahertz = [first]
    for n in range(1, int(count)):
        megahertz.append(megahertz[-1] * step if multiply == 1 else first + n * step)
    if not all(1e-12 < value < math.inf for value in megahertz):
        raise card.refusal(f"frequencies must be positive, and the first is {first:g} MHz")
    return tuple(dict.fromkeys(value * 1e6 for value in megahertz))
