"""Write the keys that no card can carry as a deck's comments: `CM darkspot tolerance = "5 %"`."""

import json
import re

from comparisons.inputs.deck_keys import PAIR_CRITERIA
from comparisons.inputs.keys import HEAD_KEYS
from comparisons.inputs.scenario import Scenario, keys_of
from nec_models.decks.writer import COLUMNS


def key_comments(scenario: Scenario) -> list[str]:
    values = {key: getattr(scenario, key) for key in (*PAIR_CRITERIA, *HEAD_KEYS) if key in keys_of(scenario)}
    values["tolerance"] = f"{100 * scenario.tolerance:.12g} %"
    return [*_name_comments(scenario.name), *(f"darkspot {key} = {json.dumps(value)}" for key, value in values.items())]


def _name_comments(name: str) -> list[str]:
    """In pieces that each fit a card. A letter takes up to four of its bytes, and a quote two."""
    room = COLUMNS - len('CM darkspot name = ""')
    pieces = re.findall(rf".{{1,{room // (2 if name.isascii() else 4)}}}", name) or [""]
    return [f"darkspot name = {json.dumps(piece, ensure_ascii=False)}" for piece in pieces]
