"""From a deck's text to its cards.

Split one line into its fields, in whichever way they were laid out.

Turn a deck's text into cards with named, numeric fields.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from nec_models.decks.expressions import NUMBER, UNITS, Symbols, evaluate
from nec_models.errors import CardPlace, NecError
from nec_models.units import visible_text

GEOMETRY_CARDS = ("GW", "GC", "GA", "GH", "GS", "GM", "GX", "GR", "GE")
PLAIN = re.compile(rf"[-+]?{NUMBER}", re.IGNORECASE)
_GEOMETRY_COLUMNS = (2, 5, *range(10, 81, 10))
_CONTROL_COLUMNS = (2, 5, 10, 15, *range(20, 81, 10))
_DECIMAL_COMMA = re.compile(r"(?<![\w.])\d+,\d+(?![\d.])")
_HELD_COMMA = "\0"  # Stands for a comma between a function's arguments.


def fixed_columns(name: str, body: str) -> list[str]:
    """The fields of a punched-card line, where they may touch or be blank and so empty; nothing if it is not one."""
    columns, integers = (_GEOMETRY_COLUMNS, 2) if name in GEOMETRY_CARDS else (_CONTROL_COLUMNS, 4)
    words = body[2:].split()
    if name == "GW" and len(words) >= 9 and all(PLAIN.fullmatch(word) for word in words):
        return []
    if len(words) > 1 and words[0].lstrip("-").isdecimal() and body[2 : columns[integers]].isspace():
        return []  # Widely spaced: its whole numbers lie in the columns of the real ones.
    cells = [body[low:high] for low, high in pairwise(columns) if low < len(body)]
    if "\t" in body or len(body) > 80 or not all(PLAIN.fullmatch(c.strip()) for c in cells if c.strip()):
        return []
    if not all(cell.isspace() or re.fullmatch(r" *-?\d+", cell) for cell in cells[:integers]):
        return []
    for word in re.finditer(r"\S+", body):
        cut = any(word.start() < edge < word.end() for edge in columns[1:])
        if cut and PLAIN.fullmatch(word[0]):  # One number across two columns: free format after all.
            return []
    return [cell.strip() for cell in cells]


def free_format(body: str, integers: int, radii: tuple[int, ...], symbols: Symbols) -> list[str]:
    """Fields parted by spaces or commas. The first `integers` are whole numbers, and those at the positions
    `radii` may be wire gauges."""
    body = _hold_commas(body)
    _refuse_decimal_commas(body.split(), integers)
    fields: list[str] = []
    for word in re.split(r"\s*,\s*|\s+", re.sub(r"^\s*,?\s*|[\s,]+$", "", body)) if body.strip(" \t,") else []:
        last, lower = fields[-1] if fields else "", word.lower()
        open_ended = last.lower().endswith((*"+-*/^", " mod")) or last.count("(") > last.count(")")
        suffix = (lower in UNITS and len(fields) > integers) or lower in ("mod", "%")
        operator = word in ("+", "-") or word.startswith(tuple("*/^"))
        if last and (open_ended or operator or (suffix and lower not in symbols.values)):
            fields[-1] += " " + word
        elif "#" in word and not (word[0] == "#" and len(fields) in radii):
            fields += filter(None, [word.partition("#")[0]])  # Anywhere else, # starts a comment.
            break
        else:
            fields.append(word)
    return [field.replace(_HELD_COMMA, ",") for field in fields]


def split_at_commas(text: str) -> list[str]:
    """At those outside brackets."""
    return [part.replace(_HELD_COMMA, ",") for part in _hold_commas(text).split(",")]


def _hold_commas(text: str) -> str:
    if "(" not in text:
        return text
    depth, characters = 0, []
    for character in text:
        depth += (character == "(") - (character == ")")
        characters.append(_HELD_COMMA if character == "," and depth > 0 else character)
    return "".join(characters)


def _refuse_decimal_commas(words: list[str], integers: int) -> None:
    """On a line whose fields are parted by spaces, "14,9" may be one number or two."""
    with_comma = [word for word in words if "," in word]
    decimal = [word.count(",") == 1 and _DECIMAL_COMMA.search(word) for word in with_comma]
    if len(words) <= 2 or not with_comma or not all(decimal) or with_comma[0] in words[:integers]:
        return
    if with_comma == words[-1:] and re.search(r",0+$", words[-1]):  # Both readings are the same.
        return
    raise NecError(f"{with_comma[0]!r} looks like a decimal comma, but NEC reads two fields; use a point")


MAX_CARDS = 20_000
MAX_LINE = 2000


class RevisedReadingNote(str):
    """A note on a card that releases before 1.2 may have read in another way."""


class UnreadRequestNote(str):
    """A note on a request for output that cannot be read, and is left out."""


class _Form(NamedTuple):
    """The names of a card's whole-number fields, and of the real ones that follow. We use none named "_"."""

    integers: str
    reals: str = ""

    @property
    def names(self) -> list[str]:
        return f"{self.integers} {self.reals}".split()


_TWO_PORT = "first_tag first_segment second_tag second_segment"
_FORMS = {
    "GW": _Form("tag segments", "x1 y1 z1 x2 y2 z2 radius"),
    "GC": _Form("kind _", "ratio first_radius last_radius"),
    "GA": _Form("tag segments", "arc_radius first_angle last_angle radius"),
    "GH": _Form("tag segments", "pitch height x_radius y_radius last_x_radius last_y_radius radius"),
    "GS": _Form("first_tag last_tag", "factor"),
    "GM": _Form("increment copies", "about_x about_y about_z x y z first_tag first_segment last_tag last_segment"),
    "GX": _Form("increment planes"),
    "GR": _Form("increment count"),
    "GE": _Form("kind"),
    "GN": _Form("kind radials _ _", "permittivity conductivity third fourth"),
    "EK": _Form("kind"),
    "KH": _Form("_ _ _ _", "distance"),
    "FR": _Form("kind count _ _", "megahertz step"),
    "EX": _Form("kind tag segment _", "real imaginary"),
    "LD": _Form("kind tag segment last_segment", "first second third"),
    "TL": _Form(_TWO_PORT, "impedance length first_real first_imaginary second_real second_imaginary"),
    "NT": _Form(_TWO_PORT, "y11_real y11_imaginary y12_real y12_imaginary y22_real y22_imaginary"),
}
_NEAR_FIELD = _Form("kind x_points y_points z_points", "x y z x_step y_step z_step")
_PATTERN = _Form("mode thetas phis options", "theta phi theta_step phi_step")
# These fields say only what NEC is to print, so a fault in them never refuses a deck. The first form that fits counts.
_OUTPUT_FORMS = {
    "RP": [_Form(_PATTERN.integers, f"{_PATTERN.reals} distance normalisation"), _PATTERN],
    "NE": [_NEAR_FIELD],
    "NH": [_NEAR_FIELD],
    "XQ": [_Form("cuts")],
    "GD": [_Form("_ _ _ _", "permittivity conductivity distance depth")],
    "GN": [_Form(_FORMS["GN"].integers, f"{_FORMS['GN'].reals} fifth sixth")],
}
_WIRE_RADII = ("radius", "first_radius", "last_radius")


@dataclass(frozen=True)
class Card:
    """One line. `card["tag"]` is a field, which is zero if it is missing. Only a comment card has `text`."""

    line: int
    name: str
    fields: Mapping[str, float] = field(default_factory=dict)
    shares: frozenset[str] = frozenset()  # The segments given as a share of their wire: 50% is 0.5.
    text: str = ""

    def __getitem__(self, name: str) -> float:
        return self.fields.get(name, 0.0)

    def whole(self, name: str) -> int:
        return int(self[name])

    def phasor(self, prefix: str = "") -> complex:
        return complex(self[f"{prefix}real"], self[f"{prefix}imaginary"])

    @property
    def place(self) -> CardPlace:
        return CardPlace(self.line, self.name)

    def refusal(self, cause: str) -> NecError:
        return self.place.refusal(cause)


class DeckLine(NamedTuple):
    """A line that is not blank. Its `name` is its first two characters in upper case."""

    number: int
    name: str
    text: str


def deck_lines(text: str) -> Iterator[DeckLine]:
    """Yield the deck's lines to the end of the text, without reading their fields."""
    for number, raw in enumerate(re.split(r"\r\n|\r|\n", text.partition("\x1a")[0]), 1):
        if line := visible_text(raw).strip():
            yield DeckLine(number, line[:2].upper(), line)


def read_cards(text: str, symbols: Symbols, notes: list[str]) -> Iterator[Card]:
    """The cards up to EN, NX or the end of the text. SY cards go into `symbols`, and readings taken into `notes`."""
    count = 0
    for number, name, line in deck_lines(text):
        if line[0] in "'#!‘’":
            continue
        card = Card(number, name if name.isprintable() else ascii(name))
        count += 1
        if count > MAX_CARDS:
            raise card.refusal(f"the deck has more than the limit of {MAX_CARDS} cards")
        if name in ("CM", "CE"):
            symbols.by_xnec2c |= count == 1 and "xnec2c" in line.lower()  # It names itself there in what it saves.
            yield Card(number, "CM", text=line[2:].strip())
            continue
        if len(line) > MAX_LINE:
            raise card.refusal(f"the line is longer than the limit of {MAX_LINE} characters")
        body = re.split(r"['!‘’]|#(?!\d)", line)[0].rstrip()
        try:
            if name == "SY":
                _define(body[2:], symbols)
            elif name in _FORMS:
                card = _with_fields(card, _FORMS[name], body, symbols, notes)
        except NecError as error:
            raise card.refusal(str(error)) from None
        for reading in symbols.readings:
            note = f"In {reading.expression!r} on line {number} {reading.taken}."
            notes.append(RevisedReadingNote(note) if reading.is_revised else note)
        if name in _OUTPUT_FORMS:
            card = _with_output_fields(card, body, symbols, notes)
        symbols.readings.clear()
        if name != "SY":
            yield card
        if name in ("EN", "NX"):
            return


def _define(body: str, symbols: Symbols) -> None:
    body = re.split(r"(?<=[\w.)])\s*#", body)[0]  # After a value, # starts a comment and is no gauge.
    for definition in filter(str.strip, split_at_commas(body)):
        match = re.fullmatch(r"\s*([^\W\d]\w*)\s*=(.*)", definition)
        if not match:
            raise NecError(
                f"syntax error in {definition.strip()!r}; write NAME=VALUE, with a decimal point and no decimal comma"
            )
        symbols.define(match[1], match[2].strip())


def _with_output_fields(card: Card, body: str, symbols: Symbols, notes: list[str]) -> Card:
    """If they cannot be read, the card stays as it is. Free text often follows XQ and GN, which is worth no note."""
    for form in _OUTPUT_FORMS[card.name]:
        try:
            return _with_fields(card, form, body, symbols, notes=[])
        except NecError as error:
            cause = str(error)
    if card.name not in ("XQ", "GN"):
        notes.append(
            UnreadRequestNote(f"The {card.name} card on line {card.line} cannot be read, and is left out: {cause}.")
        )
    return card


def _with_fields(card: Card, form: _Form, body: str, symbols: Symbols, notes: list[str]) -> Card:
    names, integers = form.names, len(form.integers.split())
    radii = tuple(position for position, name in enumerate(names) if name in _WIRE_RADII)
    cells = fixed_columns(card.name, body)
    if (blank := _telling_blank(cells, names)) is not None:
        notes.append(
            f"On line {card.line}, field {blank + 1} is a blank column and is read as 0, as NEC-2's fixed columns have "
            "it; nec2c and other free-format readers would move the later fields up. Write the 0 to settle it."
        )
    words = [cell or "0" for cell in cells] or free_format(body[2:], integers, radii, symbols)
    if card.name == "GM":
        names = _move_fields(names, words)
    elif card.name == "GN" and words[:1] in (["1"], ["-1"]):
        names = names[:1]  # Text may follow.
    _check_count(card.name, words, len(names))
    fields, shares = {}, set()
    for position, (name, word) in enumerate(zip(names, words, strict=False), 1):
        is_share = word.endswith("%") and name.endswith("segment") and card.name != "GM"
        is_plain = PLAIN.fullmatch(word)
        value = _plain(word) if is_plain else evaluate(word.removesuffix("%") if is_share else word, symbols)
        if not abs(value) < 1e30:
            raise NecError(f"field {position} is too large")
        if is_share:
            shares.add(name)
            value /= 100
        elif position <= integers:
            if abs(value - round(value)) > 1e-9:
                if is_plain:
                    raise NecError(f"field {position} must be a whole number, not {value:g}")
                notes.append(f"On line {card.line}, {word!r} is {value:.6g}; it is rounded, as in 4nec2.")
            value = math.floor(value + 0.5)
        fields[name] = float(value)
    return Card(card.line, card.name, fields, frozenset(shares))


def _telling_blank(cells: list[str], names: list[str]) -> int | None:
    """The place of the first blank column, if skipping the blanks would give a field that we use another value."""
    in_columns = [_plain(cell or "0") for cell in cells]
    moved_up = [_plain(cell) for cell in cells if cell] + [0.0] * cells.count("")
    fields = zip(names, in_columns, moved_up, strict=False)
    return cells.index("") if any(name != "_" and one != other for name, one, other in fields) else None


def _move_fields(names: list[str], words: list[str]) -> list[str]:
    """GM has nine fields in NEC-2, and twelve in NEC-4."""
    further = [bool(PLAIN.fullmatch(word)) for word in words[9:12]]
    is_nec4 = len(further) == 3 and all(further) and all(_plain(word).is_integer() for word in words[9:12])
    return names if is_nec4 else names[:9]


def _check_count(name: str, words: list[str], used: int) -> None:
    if name == "GW" and len(words) < used - 1:
        raise NecError(f"only {len(words)} of the 9 fields are there; the last is the radius")
    if name in ("GW", "GM") and any(PLAIN.fullmatch(extra) and _plain(extra) for extra in words[used:][:1]):
        raise NecError(f"there are {len(words)} fields, not {used}; look for decimal commas or stray spaces")
    if "" in words[:used]:
        raise NecError("a field between two commas is empty, which programs read differently; write 0")


def _plain(word: str) -> float:
    return float(word.lower().replace("d", "e"))
