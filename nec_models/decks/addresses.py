"""Which segments a card means by a tag and a segment number. Segments count from 0 over the whole deck."""

from collections.abc import Sequence

import numpy as np

from nec_models.antennas.description import StraightWire
from nec_models.conventions import Indices
from nec_models.decks.cards import Card


class Addresses:
    def __init__(self, wires: Sequence[StraightWire], notes: list[str]) -> None:
        counts = [wire.segments for wire in wires]
        self.lengths = np.repeat([wire.length / wire.segments for wire in wires], counts)
        self.radii = np.repeat([wire.radius for wire in wires], counts)
        self._tags = np.repeat([float(wire.tag) for wire in wires], counts)
        self._notes = notes

    def one(self, card: Card, prefix: str = "") -> int:
        """The segment of a source, or of one end of a line or network."""
        tagged = self._tagged(card, f"{prefix}tag")
        number = self._number(card, f"{prefix}segment", tagged)
        if not 1 <= number <= len(tagged):
            raise card.refusal(f"segment {number} is not one of the {len(tagged)} there")
        return int(tagged[number - 1])

    def loaded(self, card: Card) -> Indices:
        """The segments of an LD card. A range left over from a finer mesh still covers its wire, as in NEC."""
        tagged = self._tagged(card, "tag")
        first, last = (self._number(card, name, tagged) for name in ("segment", "last_segment"))
        if first == last == 0:
            return tagged
        if not 1 <= first <= min(last or first, len(tagged)):
            raise card.refusal(f"segments {first} to {last or first} are not among the {len(tagged)} there")
        return tagged[first - 1 : last or first]

    def _tagged(self, card: Card, name: str) -> Indices:
        tagged = np.flatnonzero((self._tags == card[name]) | (card[name] == 0))
        if not len(tagged):
            raise card.refusal(f"no wire has tag {card[name]:g}")
        return tagged

    def _number(self, card: Card, name: str, tagged: Indices) -> int:
        if name not in card.shares:
            return card.whole(name)
        if not 0 <= card[name] <= 1:
            raise card.refusal(f"{100 * card[name]:g}% is not on the wire; use 0% to 100%")
        ends = np.cumsum(self.lengths[tagged])
        number = int(np.searchsorted(ends, (card[name] - 1e-9) * ends[-1])) + 1
        self._notes.append(f"On line {card.line}, {100 * card[name]:g}% along the wire is segment {number}.")
        return number
