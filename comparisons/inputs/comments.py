"""The keys that no card can carry, which a deck therefore holds in comments: `CM darkspot tolerance = "5 %"`."""

import json
import re
from collections.abc import Sequence

from comparisons.inputs.keys import HEAD_KEYS
from comparisons.inputs.scenario import Scenario, keys_of
from nec_models.decks.writer import COLUMNS

_CRITERIA = ("permittivity", "null_distance", "tolerance", "null_depth", "expect", *HEAD_KEYS)
_IN_COMMENTS = ("name", *_CRITERIA)


def comment_keys(comments: Sequence[str]) -> dict[str, object]:
    keys: dict[str, object] = {}
    for comment in comments:
        if match := re.fullmatch(rf"darkspot ({'|'.join(_IN_COMMENTS)}) = (.{{1,300}})", comment):
            try:
                value = json.loads(match[2])
            except ValueError:
                value = match[2]
            keys[match[1]] = f"{keys.get('name', '')}{value}" if match[1] == "name" else value
    return keys


def key_comments(scenario: Scenario) -> list[str]:
    values = {key: getattr(scenario, key) for key in _CRITERIA if key in keys_of(scenario)}
    values["tolerance"] = f"{100 * scenario.tolerance:.12g} %"
    return [*_name_comments(scenario.name), *(f"darkspot {key} = {json.dumps(value)}" for key, value in values.items())]


def _name_comments(name: str) -> list[str]:
    """In pieces that each fit a card. A letter takes up to four of its bytes, and a quote two."""
    room = COLUMNS - len('CM darkspot name = ""')
    pieces = re.findall(rf".{{1,{room // (2 if name.isascii() else 4)}}}", name) or [""]
    return [f"darkspot name = {json.dumps(piece, ensure_ascii=False)}" for piece in pieces]
