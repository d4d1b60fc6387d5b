"""Split one line into its fields, in whichever way they were laid out."""

import re
from itertools import pairwise

from nec_models.decks.expressions import NUMBER, UNITS, Symbols
from nec_models.errors import NecError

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
