"""From a deck's text to its cards, whose fields are numbers with names.

A line's fields may stand in the fixed columns of a punched card, where they may touch or be blank. Otherwise they are
in free format, parted by spaces or commas, and each may be an expression. Every card has its integer fields first and
its real ones after them; `_FORMS` names them. The values are in the card's own units, such as MHz on an FR card.

Where programs read a line differently, it is either refused, or read in one way with a `DeckNote` that says which.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

from nec_models.decks.expressions import NUMBER, UNITS, Symbols, evaluate
from nec_models.errors import CardPlace, NecError
from nec_models.units import visible_text

MAX_CARDS = 20_000  # In one deck.
MAX_LINE = 2000  # Characters.
GEOMETRY_CARDS = ("GW", "GC", "GA", "GH", "GS", "GM", "GX", "GR", "GE")

# The edges between the fields of a punched card. A geometry card has two integer fields, and any other card four.
_GEOMETRY_COLUMNS = (2, 5, *range(10, 81, 10))
_CONTROL_COLUMNS = (2, 5, 10, 15, *range(20, 81, 10))
_PLAIN_NUMBER = re.compile(rf"[-+]?{NUMBER}", re.IGNORECASE)  # A field that needs no evaluation.
_DECIMAL_COMMA = re.compile(r"(?<![\w.])\d+,\d+(?![\d.])")
_HELD_COMMA = "\0"  # Stands for a comma between a function's arguments while a line is split.


class _Form(NamedTuple):
    """The names of a card's integer fields and of the real ones that follow. A field named "_" is not used."""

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
_WIRE_RADII = ("radius", "first_radius", "last_radius")  # The fields in which #12 is a wire gauge, and no comment.


class DeckNote(NamedTuple):
    """A remark to the user on how a deck was read.

    A "revised reading" is about a card that releases before 1.2 may have read in another way. An "unread request" is
    about a request for output that cannot be read, and is left out.
    """

    text: str
    kind: Literal["reading", "revised reading", "unread request"] = "reading"


@dataclass(frozen=True)
class Card:
    """One line of a deck, with its number and its two-letter name.

    `card["tag"]` is the value of a field, which is zero if the field is missing. Only a comment card has `text`.
    """

    line: int
    name: str
    fields: Mapping[str, float] = field(default_factory=dict)
    fractional: frozenset[str] = frozenset()  # The segment fields given as a fraction of their wire: 50% is 0.5.
    text: str = ""

    def __getitem__(self, name: str) -> float:
        return self.fields.get(name, 0.0)

    def integer(self, name: str) -> int:
        """Return a field as an integer."""
        return int(self[name])

    def phasor(self, prefix: str = "") -> complex:
        """Return the complex number in the two fields whose names are `prefix` and "real" or "imaginary"."""
        return complex(self[f"{prefix}real"], self[f"{prefix}imaginary"])

    @property
    def place(self) -> CardPlace:
        """The card's line and name, for messages."""
        return CardPlace(self.line, self.name)

    def refusal(self, cause: str) -> NecError:
        """Return the error that names this card and the `cause`."""
        return self.place.refusal(cause)


class DeckLine(NamedTuple):
    """A line of a deck that is not blank. Its `name` is its first two characters in upper case."""

    number: int
    name: str
    text: str


def deck_lines(text: str) -> Iterator[DeckLine]:
    """Yield a deck's lines up to the end of the text or a Ctrl-Z, without reading their fields."""
    for number, raw in enumerate(re.split(r"\r\n|\r|\n", text.partition("\x1a")[0]), 1):
        if line := visible_text(raw).strip():
            yield DeckLine(number, line[:2].upper(), line)


def read_cards(text: str, symbols: Symbols, notes: list[DeckNote]) -> Iterator[Card]:
    """Yield a deck's cards up to EN, NX or the end of the text.

    SY cards are not yielded, but go into `symbols`. CE cards are yielded as CM. The readings that are taken where
    programs differ are added to `notes`.
    """
    count = 0
    for number, name, line in deck_lines(text):
        if line[0] in "'#!‘’":
            continue
        card = Card(number, name if name.isprintable() else ascii(name))
        count += 1
        if count > MAX_CARDS:
            raise card.refusal(f"the deck has more than the limit of {MAX_CARDS} cards")
        if name in ("CM", "CE"):
            if count == 1 and "xnec2c" in line.lower():  # xnec2c names itself there in the decks that it saves.
                symbols.by_xnec2c = True
            yield Card(number, "CM", text=line[2:].strip())
            continue
        if len(line) > MAX_LINE:
            raise card.refusal(f"the line is longer than the limit of {MAX_LINE} characters")
        body = re.split(r"['!‘’]|#(?!\d)", line)[0].rstrip()  # Without a comment at its end.
        try:
            if name == "SY":
                _define_symbols(body[2:], symbols)
            elif name in _FORMS:
                card = _with_fields(card, _FORMS[name], body, symbols, notes)
        except NecError as error:
            raise card.refusal(str(error)) from None
        for ambiguity in symbols.ambiguities:
            note = f"In {ambiguity.expression!r} on line {number} {ambiguity.reading}."
            notes.append(DeckNote(note, "revised reading" if ambiguity.is_revised else "reading"))
        if name in _OUTPUT_FORMS:
            card = _with_output_fields(card, body, symbols, notes)
        symbols.ambiguities.clear()
        if name != "SY":
            yield card
        if name in ("EN", "NX"):
            return


def _define_symbols(body: str, symbols: Symbols) -> None:
    """Define each NAME=VALUE on an SY card."""
    body = re.split(r"(?<=[\w.)])\s*#", body)[0]  # After a value, # starts a comment and is no gauge.
    for definition in filter(str.strip, _split_at_commas(body)):
        match = re.fullmatch(r"\s*([^\W\d]\w*)\s*=(.*)", definition)
        if not match:
            raise NecError(
                f"syntax error in {definition.strip()!r}; write NAME=VALUE, with a decimal point and no decimal comma"
            )
        symbols.define(match[1], match[2].strip())


def _with_output_fields(card: Card, body: str, symbols: Symbols, notes: list[DeckNote]) -> Card:
    """Return the card with the fields that say what NEC is to print, or unchanged if they cannot be read."""
    for form in _OUTPUT_FORMS[card.name]:
        try:
            return _with_fields(card, form, body, symbols, notes=[])
        except NecError as error:
            cause = str(error)
    if card.name not in ("XQ", "GN"):  # Free text often follows these two, which is worth no note.
        note = f"The {card.name} card on line {card.line} cannot be read, and is left out: {cause}."
        notes.append(DeckNote(note, "unread request"))
    return card


def _with_fields(card: Card, form: _Form, body: str, symbols: Symbols, notes: list[DeckNote]) -> Card:
    """Return the card with the values in `body`, which is its line without any comment, under the `form`'s names."""
    names = form.names
    integer_count = len(form.integers.split())
    words = _split_fields(card, form, body, symbols, notes)
    if card.name == "GM":
        names = names if _is_nec4_move(words) else names[:9]
    elif card.name == "GN" and words[:1] in (["1"], ["-1"]):
        names = names[:1]  # Text may follow.
    _check_field_count(card.name, words, len(names))

    fields = {}
    fractional = set()
    for position, (name, word) in enumerate(zip(names, words, strict=False), 1):
        is_percentage = word.endswith("%") and name.endswith("segment") and card.name != "GM"
        is_plain = _PLAIN_NUMBER.fullmatch(word)
        expression = word.removesuffix("%") if is_percentage else word
        value = _plain_value(word) if is_plain else evaluate(expression, symbols)
        if not abs(value) < 1e30:
            raise NecError(f"field {position} is too large")
        if is_percentage:
            fractional.add(name)
            value /= 100
        elif position <= integer_count:
            if abs(value - round(value)) > 1e-9:
                if is_plain:
                    raise NecError(f"field {position} must be a whole number, not {value:g}")
                notes.append(DeckNote(f"On line {card.line}, {word!r} is {value:.6g}; it is rounded, as in 4nec2."))
            value = math.floor(value + 0.5)
        fields[name] = float(value)
    return Card(card.line, card.name, fields, frozenset(fractional))


def _is_nec4_move(words: list[str]) -> bool:
    """Return whether a GM card has NEC-4's twelve fields, of which the last three are integers. NEC-2 has nine."""
    further = words[9:12]
    return len(further) == 3 and all(
        _PLAIN_NUMBER.fullmatch(word) and _plain_value(word).is_integer() for word in further
    )


def _check_field_count(name: str, words: list[str], expected: int) -> None:
    """Refuse a GW card with too few fields, a GW or GM card with too many, and any empty field."""
    if name == "GW" and len(words) < expected - 1:
        raise NecError(f"only {len(words)} of the 9 fields are there; the last is the radius")
    if name in ("GW", "GM") and len(words) > expected:
        surplus = words[expected]
        if _PLAIN_NUMBER.fullmatch(surplus) and _plain_value(surplus) != 0:
            raise NecError(f"there are {len(words)} fields, not {expected}; look for decimal commas or stray spaces")
    if "" in words[:expected]:
        raise NecError("a field between two commas is empty, which programs read differently; write 0")


def _plain_value(word: str) -> float:
    """Return the value of a plain number, whose exponent may be marked by Fortran's d."""
    return float(word.lower().replace("d", "e"))


def _split_fields(card: Card, form: _Form, body: str, symbols: Symbols, notes: list[DeckNote]) -> list[str]:
    """Return the text of each field of a line, from its fixed columns if it has them, and otherwise in free format."""
    names = form.names
    cells = _fixed_column_fields(card.name, body)
    if not cells:
        radius_positions = tuple(position for position, name in enumerate(names) if name in _WIRE_RADII)
        return _free_format_fields(body[2:], len(form.integers.split()), radius_positions, symbols)
    if _blanks_matter(cells, names):
        blank = cells.index("")
        note = (
            f"On line {card.line}, field {blank + 1} is a blank column and is read as 0, as NEC-2's fixed columns have "
            "it; nec2c and other free-format readers would move the later fields up. Write the 0 to settle it."
        )
        notes.append(DeckNote(note))
    return [cell or "0" for cell in cells]


def _fixed_column_fields(name: str, body: str) -> list[str]:
    """Return the fields of a punched-card line, with a blank one as an empty string, or [] for any other line."""
    columns, integer_count = (_GEOMETRY_COLUMNS, 2) if name in GEOMETRY_CARDS else (_CONTROL_COLUMNS, 4)
    words = body[2:].split()
    if name == "GW" and len(words) >= 9 and all(_PLAIN_NUMBER.fullmatch(word) for word in words):
        return []  # All nine fields stand apart.
    starts_with_integer = len(words) > 1 and words[0].lstrip("-").isdecimal()
    if starts_with_integer and body[2 : columns[integer_count]].isspace():
        return []  # Widely spaced: its integers lie in the columns of the real fields.
    if "\t" in body or len(body) > 80:
        return []
    cells = [body[low:high] for low, high in pairwise(columns) if low < len(body)]
    if not all(_PLAIN_NUMBER.fullmatch(cell.strip()) for cell in cells if cell.strip()):
        return []
    if not all(cell.isspace() or re.fullmatch(r" *-?\d+", cell) for cell in cells[:integer_count]):
        return []  # An integer must end at the right edge of its column.
    for word in re.finditer(r"\S+", body):
        crosses_an_edge = any(word.start() < edge < word.end() for edge in columns[1:])
        if crosses_an_edge and _PLAIN_NUMBER.fullmatch(word[0]):
            return []  # One number across two columns: free format after all.
    return [cell.strip() for cell in cells]


def _blanks_matter(cells: list[str], names: list[str]) -> bool:
    """Return whether a reader that skips blank columns would give another value to a field that is used."""
    in_columns = [_plain_value(cell or "0") for cell in cells]
    moved_up = [_plain_value(cell) for cell in cells if cell] + [0.0] * cells.count("")
    fields = zip(names, in_columns, moved_up, strict=False)
    return any(name != "_" and fixed != free for name, fixed, free in fields)


def _free_format_fields(
    body: str, integer_count: int, radius_positions: tuple[int, ...], symbols: Symbols
) -> list[str]:
    """Return the fields of a line on which spaces or commas part them. An expression may hold spaces too.

    The first `integer_count` fields are integers, and those at the `radius_positions`, from 0, may be wire gauges.
    """
    body = _hold_commas(body)
    _refuse_decimal_commas(body.split(), integer_count)
    if not body.strip(" \t,"):
        return []
    trimmed = re.sub(r"^\s*,?\s*|[\s,]+$", "", body)
    fields: list[str] = []
    for word in re.split(r"\s*,\s*|\s+", trimmed):
        is_gauge = word.startswith("#") and len(fields) in radius_positions
        if _continues_last_field(word, fields, integer_count, symbols):
            fields[-1] += " " + word
        elif "#" in word and not is_gauge:  # Anywhere else, # starts a comment.
            if before_comment := word.partition("#")[0]:
                fields.append(before_comment)
            break
        else:
            fields.append(word)
    return [text.replace(_HELD_COMMA, ",") for text in fields]


def _continues_last_field(word: str, fields: list[str], integer_count: int, symbols: Symbols) -> bool:
    """Return whether a word belongs to the expression in the last of the `fields`, as in "2 * h" or "12 mm"."""
    if not fields or not fields[-1]:
        return False
    last = fields[-1]
    is_unfinished = last.lower().endswith((*"+-*/^", " mod")) or last.count("(") > last.count(")")
    is_operator = word in ("+", "-") or word.startswith(tuple("*/^"))
    lowered = word.lower()
    is_unit = lowered in UNITS and len(fields) > integer_count
    is_suffix = (is_unit or lowered in ("mod", "%")) and lowered not in symbols.values
    return is_unfinished or is_operator or is_suffix


def _refuse_decimal_commas(words: list[str], integer_count: int) -> None:
    """Refuse a line whose fields are parted by spaces if it has a word such as "14,9": one number, or two?"""
    with_comma = [word for word in words if "," in word]
    if len(words) <= 2 or not with_comma:
        return
    all_look_decimal = all(word.count(",") == 1 and _DECIMAL_COMMA.search(word) for word in with_comma)
    if not all_look_decimal or with_comma[0] in words[:integer_count]:
        return
    if with_comma == words[-1:] and re.search(r",0+$", words[-1]):  # Both readings are the same.
        return
    raise NecError(f"{with_comma[0]!r} looks like a decimal comma, but NEC reads two fields; use a point")


def _split_at_commas(text: str) -> list[str]:
    """Split text at the commas that stand outside brackets."""
    return [part.replace(_HELD_COMMA, ",") for part in _hold_commas(text).split(",")]


def _hold_commas(text: str) -> str:
    """Return the text with `_HELD_COMMA` in place of each comma inside brackets."""
    if "(" not in text:
        return text
    depth = 0
    characters = []
    for character in text:
        depth += (character == "(") - (character == ")")
        characters.append(_HELD_COMMA if character == "," and depth > 0 else character)
    return "".join(characters)
