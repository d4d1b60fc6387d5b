"""Carry out a deck's geometry cards, which gives straight wires in NEC's order."""

from dataclasses import dataclass, field, replace

import numpy as np

from nec_models.decks.cards import Card
from nec_models.solvers.pynec import MAX_SEGMENTS, Real

MAX_WIRES = 1500
MAX_COPIES = 100


@dataclass(frozen=True, eq=False)
class DeckWire:
    """A GW card's wire, or a copy of one. `ends` is (2, xyz) in metres."""

    card: Card
    tag: int
    segments: int
    ends: Real
    radius: float


@dataclass
class Geometry:
    """The wires so far. `symmetric` says that NEC would use GX or GR symmetry to solve them."""

    wires: list[DeckWire] = field(default_factory=list)
    symmetric: bool = False

    def apply(self, card: Card) -> None:
        {"GW": self._wire, "GS": self._scale, "GM": self._move, "GX": self._reflect, "GR": self._rotate}[card.name](
            card
        )

    def _wire(self, card: Card) -> None:
        tag, segments, *ends, radius = card.values
        if segments < 1:
            raise card.refusal(f"a wire needs at least one segment, not {segments:g}")
        if radius <= 0:
            raise card.refusal("the radius must be positive; a tapered radius (GC) is not supported")
        if ends[:3] == ends[3:]:
            raise card.refusal("the wire has no length")
        wire = DeckWire(card, int(tag), int(segments), np.reshape(ends, (2, 3)), radius)
        self._make_room(card, [wire], 1)
        self.wires.append(wire)
        self.symmetric = False

    def _scale(self, card: Card) -> None:
        first, last, factor = card.values
        if 0 < first <= last:
            raise card.refusal("programs differ on scaling a range of tags; scale all wires with GS 0 0")
        if factor <= 0:
            raise card.refusal(f"the scale factor must be positive, not {factor:g}")
        self.wires = [replace(w, ends=w.ends * factor, radius=w.radius * factor) for w in self.wires]
        if not all(np.abs(w.ends).max() < 1e30 and 1e-30 < w.radius < 1e30 for w in self.wires):
            raise card.refusal("the scaled wires are out of range")

    def _move(self, card: Card) -> None:
        increment, copies, *motion, from_tag = card.values
        if from_tag != round(from_tag):
            raise card.refusal(f"programs differ on the tag range {from_tag:g}; give only the first tag")
        tags = [wire.tag for wire in self.wires]
        if from_tag and from_tag not in tags:
            raise card.refusal(f"no wire has tag {from_tag:g}")
        first = tags.index(int(from_tag)) if from_tag else 0
        moved = self.wires[first:]
        self._make_room(card, moved, copies)
        if not copies:
            del self.wires[first:]
        for _ in range(int(copies) or 1):
            moved = _transformed(moved, _rotation(*motion[:3]), increment, np.array(motion[3:]))
            self.wires += moved
        self.symmetric &= not (copies or first)

    def _reflect(self, card: Card) -> None:
        increment, planes = card.values
        if not 0 <= planes <= 999:
            raise card.refusal(f"the planes must be three digits such as 100, not {planes:g}")
        for axis in (2, 1, 0):
            if f"{int(planes):03d}"[axis] != "0":
                self._make_room(card, self.wires, 1)
                self.wires += _transformed(self.wires, np.diag(1 - 2 * np.eye(3)[axis]), increment)
                increment *= 2
                self.symmetric = True

    def _rotate(self, card: Card) -> None:
        increment, count = card.values
        self._make_room(card, self.wires, count - 1)
        turned = self.wires
        for _ in range(int(count) - 1):
            turned = _transformed(turned, _rotation(0, 0, 360 / count), increment)
            self.wires = self.wires + turned
            self.symmetric = True

    def _make_room(self, card: Card, added: list[DeckWire], copies: float) -> None:
        if not 0 <= copies <= MAX_COPIES:
            raise card.refusal(f"{copies:g} copies are outside the limit of 0 to {MAX_COPIES}")
        if (wires := len(self.wires) + copies * len(added)) > MAX_WIRES:
            raise card.refusal(f"{wires:g} wires exceed the limit of {MAX_WIRES}")
        segments = sum(w.segments for w in self.wires) + copies * sum(w.segments for w in added)
        if segments > MAX_SEGMENTS:
            raise card.refusal(f"{segments:g} segments exceed the limit of {MAX_SEGMENTS}")


def _transformed(wires: list[DeckWire], matrix: Real, increment: float, shift: Real | float = 0) -> list[DeckWire]:
    return [replace(w, ends=w.ends @ matrix.T + shift, tag=w.tag and w.tag + int(increment)) for w in wires]


def _rotation(*degrees: float) -> Real:
    """About x, then y, then z."""
    (sx, sy, sz), (cx, cy, cz) = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    about_x = np.array([[1, 0, 0], [0, cx, -sx], [0, sx, cx]])
    about_y = np.array([[cy, 0, sy], [0, 1, 0], [-sy, 0, cy]])
    return np.array([[cz, -sz, 0], [sz, cz, 0], [0, 0, 1]]) @ about_y @ about_x
