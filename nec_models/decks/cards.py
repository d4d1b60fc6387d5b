"""Turn a deck's text into cards with numeric fields, in whichever way the fields were laid out."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from nec_models.decks.expressions import NUMBER, UNITS, evaluate
from nec_models.pairs.wires import NecError

MAX_CARDS = 20_000
MAX_LINE = 2000

# For each card that is read: its integer fields, and all the fields that we use.
_FIELDS = {"GW": (2, 9), "GS": (2, 3), "GM": (2, 9), "GX": (2, 2), "GR": (2, 2), "GE": (1, 1)}
_FIELDS |= {"GN": (1, 1), "EK": (1, 1), "FR": (4, 6), "EX": (4, 6), "LD": (4, 7)}
_GEOMETRY_COLUMNS = (2, 5, *range(10, 81, 10))
_CONTROL_COLUMNS = (2, 5, 10, 15, *range(20, 81, 10))
_PLAIN = re.compile(rf"[-+]?{NUMBER}", re.IGNORECASE)


@dataclass(frozen=True)
class Card:
    """One line. Missing fields are zero. Only a comment card has `text`."""

    line: int
    name: str
    values: tuple[float, ...] = ()
    text: str = ""

    def refusal(self, cause: str) -> NecError:
        return NecError(f"line {self.line}, {self.name}: {cause}")


def read_cards(text: str) -> Iterator[Card]:
    """The cards up to EN, NX or the end of the text, with SY symbols applied."""
    symbols: dict[str, float] = {}
    count = 0
    for number, raw in enumerate(re.split(r"\r\n|\r|\n", text.partition("\x1a")[0]), 1):
        line = raw.replace("\ufeff", "").strip()
        if not line or line[0] in "'#!‘’":
            continue
        name = line[:2].upper()
        card = Card(number, name if name.isprintable() else ascii(name))
        count += 1
        if count > MAX_CARDS:
            raise card.refusal(f"the deck has more than the limit of {MAX_CARDS} cards")
        if name in ("CM", "CE"):
            yield Card(number, "CM", text=line[2:].strip())
            continue
        if len(line) > MAX_LINE:
            raise card.refusal(f"the line is longer than the limit of {MAX_LINE} characters")
        body = re.split(r"['!‘’]|#(?!\d)", line)[0].rstrip()
        try:
            if name == "SY":
                _define(body[2:], symbols)
                continue
            if name in _FIELDS:
                card = Card(number, name, _values(name, body, symbols))
        except NecError as error:
            raise card.refusal(str(error)) from None
        yield card
        if name in ("EN", "NX"):
            return


def _define(body: str, symbols: dict[str, float]) -> None:
    body = re.split(r"(?<=[\w.)])\s*#", body)[0]  # After a value, # starts a comment and is no gauge.
    for definition in filter(str.strip, body.split(",")):
        match = re.fullmatch(r"\s*([^\W\d]\w*)\s*=(.*)", definition)
        if not match:
            raise NecError(f"syntax error in {definition.strip()!r}; write NAME=VALUE, with a decimal point")
        symbols[match[1].lower()] = evaluate(match[2].strip(), symbols)


def _values(name: str, body: str, symbols: Mapping[str, float]) -> tuple[float, ...]:
    integers, used = _FIELDS[name]
    fields = _fixed_columns(name, body) or _free_format(name, body[2:], symbols)
    if name == "GW" and len(fields) < used:
        raise NecError(f"only {len(fields)} of the 9 fields are there; the last is the radius")
    if name in ("GW", "GM") and any(_PLAIN.fullmatch(extra) and _plain(extra) for extra in fields[used:][:1]):
        raise NecError(f"there are {len(fields)} fields, not {used}; look for decimal commas or stray spaces")
    if "" in fields[:used]:
        raise NecError("a field between two commas is empty, which programs read differently; write 0")
    values = [_plain(f) if _PLAIN.fullmatch(f) else evaluate(f, symbols) for f in fields[:used]]
    for position, value in enumerate(values, 1):
        if not abs(value) < 1e30:
            raise NecError(f"field {position} is too large")
        if position <= integers and abs(value - round(value)) > 1e-9:
            raise NecError(f"field {position} must be a whole number, not {value:g}")
    whole = [float(round(value)) for value in values[:integers]]
    return (*whole, *values[integers:], *[0.0] * (used - len(values)))


def _plain(field: str) -> float:
    return float(field.lower().replace("d", "e"))


def _fixed_columns(name: str, body: str) -> list[str]:
    """The fields of a punched-card line, where they may touch or be blank; nothing if it is not one."""
    geometry = name in ("GW", "GS", "GM", "GX", "GR", "GE")
    columns, integers = (_GEOMETRY_COLUMNS, 2) if geometry else (_CONTROL_COLUMNS, 4)
    words = body[2:].split()
    if name == "GW" and len(words) >= 9 and all(_PLAIN.fullmatch(word) for word in words):
        return []
    cells = [body[low:high] for low, high in pairwise(columns) if low < len(body)]
    if "\t" in body or len(body) > 80 or not all(_PLAIN.fullmatch(c.strip()) for c in cells if c.strip()):
        return []
    if not all(cell.isspace() or re.fullmatch(r" *-?\d+", cell) for cell in cells[:integers]):
        return []
    for word in re.finditer(r"\S+", body):
        cut = any(word.start() < edge < word.end() for edge in columns[1:])
        if cut and _PLAIN.fullmatch(word[0]):  # One number across two columns: free format after all.
            return []
    return [cell.strip() or "0" for cell in cells]


def _free_format(name: str, body: str, symbols: Mapping[str, float]) -> list[str]:
    integers, _ = _FIELDS[name]
    words = body.split()
    with_comma = [word for word in words if "," in word]
    if len(words) > 2 and with_comma and "." not in body and words[0] not in with_comma:
        decimal = r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?"
        if all(re.fullmatch(decimal, word) for word in with_comma):
            raise NecError(f"{with_comma[0]!r} looks like a decimal comma, but NEC reads two fields; use a point")
    fields: list[str] = []
    for word in re.split(r"\s*,\s*|\s+", re.sub(r"^\s*,?\s*|[\s,]+$", "", body)) if words else []:
        last = fields[-1] if fields else ""
        open_ended = last.endswith(tuple("+-*/^")) or last.count("(") > last.count(")")
        unit = word.lower() in UNITS and word.lower() not in symbols and len(fields) > integers
        if last and (open_ended or unit or word in ("+", "-") or word.startswith(tuple("*/^"))):
            fields[-1] += " " + word
        elif "#" in word and not (word[0] == "#" and name == "GW" and len(fields) == 8):
            fields += filter(None, [word.partition("#")[0]])  # Only a radius can be a wire gauge.
            break
        else:
            fields.append(word)
    return fields
