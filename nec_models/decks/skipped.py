"""Name the cards that ask for output which we do not give."""

import re
from collections.abc import Collection

from nec_models.decks.cards import deck_lines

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
