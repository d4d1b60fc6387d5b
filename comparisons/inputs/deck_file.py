"""A deck's text with what was given on top of it, and the names and values of its symbols."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from comparisons.inputs.deck_keys import DeckKeys
from nec_models import units
from nec_models.decks.expressions import Symbols, evaluate
from nec_models.decks.reader import AntennaDeck, read_antenna
from nec_models.errors import InputError, shown


@dataclass(frozen=True, eq=False)
class DeckFile:
    """A deck's text and what was given on top of it: all that is needed to read it again with other symbols.

    `fallback` fills only the keys that both the deck and `overrides` leave out. `comment_keys` are known once
    the deck has become a scenario, since its kind decides which of them apply.
    """

    text: str
    symbols: Mapping[str, float]
    overrides: Mapping[str, object]
    fallback: Mapping[str, object]
    comment_keys: DeckKeys = field(default_factory=DeckKeys)

    def read(self) -> AntennaDeck:
        deck = read_antenna(self.text, self.symbols)
        notes = [f"Given on top of the deck: {name} = {value:.6g}." for name, value in self.symbols.items()]
        return replace(deck, notes=(*deck.notes, *notes))

    def with_symbols(self, symbols: Mapping[str, float]) -> "DeckFile":
        return replace(self, symbols={**self.symbols, **symbols})

    def without(self, keys: tuple[str, ...]) -> "DeckFile":
        return replace(self, overrides={key: value for key, value in self.overrides.items() if key not in keys})


def symbol_value(name: str, value: object) -> float:
    """A number in the deck's own units, or text as it could stand on its SY card."""
    try:
        return evaluate(value, Symbols()) if isinstance(value, str) else units.plain(value)
    except ValueError:
        raise InputError(
            f"{name} = {shown(value)}: give a number as on its SY card, such as 4.85, 12mm or 47pF"
        ) from None


def check_symbol(name: str, known: Mapping[str, float]) -> None:
    if name.lower() not in known:
        close = difflib.get_close_matches(name.lower()[:100], known, 1)
        remedy = f"did you mean {close[0]!r}?" if close else f"its symbols are {', '.join(list(known)[:20])}"
        raise InputError(f"the deck has no symbol {shown(name)}; {remedy if known else 'it has no SY card'}")
