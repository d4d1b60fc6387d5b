"""A deck's geometry cards.

The straight wires that one GW, GC, GA or GH card makes.

Carry out a deck's geometry cards, which gives straight wires in NEC's order.
"""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from nec_models.antennas.description import StraightWire
from nec_models.conventions import MAX_SEGMENTS, Real
from nec_models.decks.cards import Card, RevisedReadingNote
from nec_models.decks.expressions import Symbols


def straight(card: Card) -> list[StraightWire]:
    start, end = ((card[f"x{n}"], card[f"y{n}"], card[f"z{n}"]) for n in (1, 2))
    return [StraightWire(start, end, card["radius"], card.whole("segments"), tag=card.whole("tag"), written=card.place)]


def tapered(wire_card: Card, taper: Card) -> list[StraightWire]:
    """Each segment is `ratio` times as long as the one before, and the radii step in a fixed ratio too."""
    if taper["kind"]:
        raise taper.refusal("NEC-4's taper by segment length is not supported; write GC 0 0 and the ratio of lengths")
    ratio, first_radius, last_radius = taper["ratio"], taper["first_radius"], taper["last_radius"]
    if not min(ratio, first_radius, last_radius) > 0:
        raise taper.refusal("the ratio of lengths and both radii must be positive")
    (whole,) = straight(replace(wire_card, fields={**wire_card.fields, "radius": first_radius}))
    if ratio == 1 and first_radius == last_radius:
        return [whole]
    if abs(math.log(ratio)) * whole.segments > 25:
        raise taper.refusal(f"with a ratio of {ratio:g} the shortest segment would vanish")
    cuts = np.append(0, np.cumsum(ratio ** np.arange(whole.segments)))
    points = np.array(whole.start) + np.outer(cuts / cuts[-1], np.subtract(whole.end, whole.start))
    return _chords(wire_card, points, np.geomspace(first_radius, last_radius, whole.segments))


def arc(card: Card) -> list[StraightWire]:
    """In the xz plane, around the origin, from x towards z."""
    if abs(card["last_angle"] - card["first_angle"]) > 360.00001:
        raise card.refusal("an arc of more than 360 degrees overlaps itself")
    angles = np.radians(np.linspace(card["first_angle"], card["last_angle"], card.whole("segments") + 1))
    return _chords(card, card["arc_radius"] * np.array([np.cos(angles), 0 * angles, np.sin(angles)]).T, card["radius"])


def helix(card: Card, by_xnec2c: bool, notes: list[str]) -> list[StraightWire]:
    """Along z from the origin. With a negative height it is left-handed, and with none a flat spiral."""
    if not card["radius"] or (card["radius"] == 1 and card["last_x_radius"] < 1):
        notes.append(f"The GH card on line {card.line} is read as in NEC-4: turns, height, two radii, two wire radii.")
        return _nec4_helix(card)
    if not card["pitch"]:
        raise card.refusal("the spacing between turns must not be zero")
    height, is_left_handed = abs(card["height"]), card["height"] < 0
    if is_left_handed or not height:
        notes.append(RevisedReadingNote(_helix_note(card, by_xnec2c)))
    x_radii, y_radii = (card["x_radius"], card["last_x_radius"]), (card["y_radius"], card["last_y_radius"])
    if by_xnec2c and not height:
        turns = card["segments"] / card["pitch"]
    else:
        turns = (height or abs(x_radii[1] - x_radii[0])) / card["pitch"]
        is_cylinder = x_radii[0] == x_radii[1]
        y_radii = (y_radii[0] or x_radii[0],) * 2 if is_cylinder else (y_radii[0], y_radii[1] or x_radii[1])
    share = np.linspace(0, 1, card.whole("segments") + 1)
    x = np.interp(share, (0, 1), x_radii) * np.cos(2 * np.pi * turns * share)
    y = np.interp(share, (0, 1), y_radii) * np.sin(2 * np.pi * turns * share)
    if is_left_handed:
        x, y = (x, -y) if by_xnec2c else (y, x)
    return _chords(card, np.array([x, y, height * share]).T, card["radius"])


def _helix_note(card: Card, by_xnec2c: bool) -> str:
    if card["height"]:
        what, usual, in_xnec2c = "is left-handed", "starts on the y axis", "starts on the x axis"
    else:
        what = "has no height, so it is a flat spiral"
        usual, in_xnec2c = "has its spacing between the turns", "has its spacing as the segments in a turn"
    if by_xnec2c:
        reading = f"As in xnec2c, which the first comment names, it {in_xnec2c}; elsewhere it {usual}."
    else:
        reading = f"Here it {usual}; in xnec2c it {in_xnec2c}. For that reading, name xnec2c in the first comment."
    return f"The GH card on line {card.line} {what}. {reading}"


def _nec4_helix(card: Card) -> list[StraightWire]:
    """Its radius grows in a fixed ratio (last field 0) or by fixed steps (1), and its height along with it."""
    turns, height, first, last = card["pitch"], card["height"], card["x_radius"], card["y_radius"]
    wire_radii = card["last_x_radius"], card["last_y_radius"] or card["last_x_radius"]
    if not min(first, last, *wire_radii) > 0:
        raise card.refusal("the radii of the helix and of its wire must be positive")
    segments = card.whole("segments")
    share = np.linspace(0, 1, segments + 1)
    radii = (np.linspace if card["radius"] else np.geomspace)(first, last, segments + 1)
    risen = share if math.isclose(first, last) else (radii - first) / (last - first)
    angles = 2 * np.pi * turns * share
    points = np.array([radii * np.cos(angles), radii * np.sin(angles), height * risen]).T
    return _chords(card, points, np.geomspace(*wire_radii, segments))


def _chords(card: Card, points: Real, radii: Real | float) -> list[StraightWire]:
    """One segment from each point to the next."""
    each_radius = np.broadcast_to(radii, len(points) - 1).tolist()
    return [
        StraightWire(start, end, radius, 1, tag=card.whole("tag"), written=card.place)
        for (start, end), radius in zip(pairwise(points.tolist()), each_radius, strict=True)
    ]


MAX_TRANSFORMED = 200_000  # Wires moved, copied or scaled, over all cards.


@dataclass
class Geometry:
    """The wires so far. After GX or GR, NEC solves them as copies of the first `section` segments."""

    notes: list[str]
    symbols: Symbols
    wires: list[StraightWire] = field(default_factory=list)
    segments: int = 0
    section: int | None = None
    _mirrored_in_z: bool = False
    _tilted: bool = False
    _awaiting_taper: Card | None = None
    _transformed: int = 0

    def apply(self, card: Card) -> None:
        if card.name == "GC":
            self._taper(card)
            return
        self.check_complete()
        transforms = {"GS": self._scale, "GM": self._move, "GX": self._reflect, "GR": self._rotate}
        if card.name in transforms:
            transforms[card.name](card)
        else:
            self._draw(card)

    def check_complete(self) -> None:
        if self._awaiting_taper:
            raise self._awaiting_taper.refusal("the wire has no radius; give it as field 9, or on a GC card below")

    def section_over_ground(self) -> int | None:
        """A ground undoes a reflection in z, and all symmetry of wires that were tilted afterwards."""
        if self.section is None or self._tilted:
            return None
        return 2 * self.section if self._mirrored_in_z else self.section

    def _draw(self, card: Card) -> None:
        if card["segments"] < 1:
            raise card.refusal(f"a wire needs at least one segment, not {card['segments']:g}")
        self._make_room(card, card["segments"])
        self.section = None
        if card.name == "GW" and not card["radius"]:
            self._awaiting_taper = card
        elif card.name == "GH":
            self.wires += helix(card, self.symbols.by_xnec2c, self.notes)
        else:
            self.wires += straight(card) if card.name == "GW" else arc(card)

    def _taper(self, card: Card) -> None:
        if not self._awaiting_taper:
            raise card.refusal("GC must follow a GW card whose radius is 0")
        self.wires += tapered(self._awaiting_taper, card)
        self._awaiting_taper = None

    def _scale(self, card: Card) -> None:
        first, last, factor = card["first_tag"], card["last_tag"], card["factor"]
        if factor <= 0:
            raise card.refusal(f"the scale factor must be positive, not {factor:g}")
        some = 0 < first <= last
        if some:
            note = RevisedReadingNote(
                f"The GS card on line {card.line} scales only tags {first:g} to {last:g}, as in xnec2c; "
                "NEC-2 would scale every wire."
            )
            self.notes.append(note)
        scaled = self._transform(card, self.wires, factor * np.eye(3), radius_factor=factor)
        self.wires = [
            new if not some or first <= old.tag <= last else old for old, new in zip(self.wires, scaled, strict=True)
        ]

    def _move(self, card: Card) -> None:
        first, stop = self._range(card)
        moved, copies = self.wires[first:stop], card.whole("copies")
        if copies < 0:
            raise card.refusal(f"the number of copies must not be negative, as {copies} is")
        self._make_room(card, copies * sum(wire.segments for wire in moved))
        whole = len(moved) == len(self.wires)
        rotation = _rotation(card["about_x"], card["about_y"], card["about_z"])
        shift = np.array([card["x"], card["y"], card["z"]])
        for _ in range(copies if moved else 0):
            moved = self._transform(card, moved, rotation, shift, card.whole("increment"))
            self.wires += moved
        if not copies:
            self.wires[first:stop] = self._transform(card, moved, rotation, shift, card.whole("increment"))
        if copies or not whole:
            self.section = None
        self._tilted |= bool(card["about_x"] or card["about_y"])

    def _range(self, card: Card) -> tuple[int, int]:
        """The wires that a GM card acts on. NEC-2 takes all from the first with some tag."""
        first_tag, last_tag = card.whole("first_tag"), card.whole("last_tag")
        if card["first_tag"] != first_tag:
            last_tag = round(1000 * (card["first_tag"] - first_tag))
        first = self._boundary(card, first_tag, max(card.whole("first_segment"), 1) - 1)
        if not (last_tag or card["last_segment"]):
            return first, len(self.wires)
        stop = self._boundary(card, last_tag, card.whole("last_segment") or MAX_SEGMENTS, after=True)
        if stop <= first:
            raise card.refusal(f"tag {last_tag} comes before tag {first_tag}, so the range is empty")
        if stop < len(self.wires):
            self.notes.append(
                f"The GM card on line {card.line} acts on tags {first_tag} to {last_tag} only, as in NEC-4 and 4nec2; "
                "NEC-2 would take all later wires too."
            )
        return first, stop

    def _boundary(self, card: Card, tag: int, segments: int, after: bool = False) -> int:
        """The place in `wires` that has so many of a tag's segments before it. A wire is split there if need be."""
        indices = [index for index, wire in enumerate(self.wires) if tag in (0, wire.tag)]
        if not indices:
            raise card.refusal(f"no wire has tag {tag}" if tag else "there are no wires yet")
        for index in indices:
            wire = self.wires[index]
            if 0 < segments < wire.segments:
                self.wires[index : index + 1] = [part(wire, 0, segments), part(wire, segments, wire.segments)]
            if segments < wire.segments + after:
                return index + (segments > 0)
            segments -= wire.segments
        return indices[-1] + 1

    def _reflect(self, card: Card) -> None:
        increment, planes = card.whole("increment"), card.whole("planes")
        if not 0 <= planes <= 999:
            raise card.refusal(f"the planes must be three digits such as 100, not {planes:g}")
        axes = [axis for axis in (2, 1, 0) if f"{planes:03d}"[axis] != "0"]
        self._start_symmetry(mirrored_in_z=2 in axes)
        for axis in axes:
            self._make_room(card, self.segments)
            self.wires += self._transform(card, self.wires, np.diag(1 - 2 * np.eye(3)[axis]), increment=increment)
            increment *= 2

    def _rotate(self, card: Card) -> None:
        count = card.whole("count")
        if count < 1:
            raise card.refusal(f"the number of sections must be at least 1, not {count}")
        self._start_symmetry(mirrored_in_z=False)
        self._make_room(card, (count - 1) * self.segments)
        turned = list(self.wires)
        for _ in range(count - 1 if turned else 0):
            turned = self._transform(card, turned, _rotation(0, 0, 360 / count), increment=card.whole("increment"))
            self.wires += turned

    def _start_symmetry(self, mirrored_in_z: bool) -> None:
        self.section, self._mirrored_in_z, self._tilted = self.segments, mirrored_in_z, False

    def _make_room(self, card: Card, added: float) -> None:
        """Count segments before they are made."""
        if self.segments + added > MAX_SEGMENTS:
            raise card.refusal(f"{self.segments + added:.0f} segments exceed the limit of {MAX_SEGMENTS}")
        self.segments += int(added)

    def _transform(
        self,
        card: Card,
        wires: list[StraightWire],
        matrix: Real,
        shift: Real | float = 0,
        increment: int = 0,
        radius_factor: float = 1,
    ) -> list[StraightWire]:
        self._transformed += len(wires)
        if self._transformed > MAX_TRANSFORMED:
            raise card.refusal(f"GS, GM, GX and GR cards act on more than the limit of {MAX_TRANSFORMED} wires in all")
        ends = np.array([(wire.start, wire.end) for wire in wires]).reshape(-1, 2, 3) @ matrix.T + shift
        return [
            replace(
                wire, start=start, end=end, radius=wire.radius * radius_factor, tag=wire.tag and wire.tag + increment
            )
            for wire, (start, end) in zip(wires, ends.tolist(), strict=True)
        ]


def part(wire: StraightWire, first: int, stop: int) -> StraightWire:
    """The wire of these segments, counted from 0."""
    return replace(wire, start=wire.point(first), end=wire.point(stop), segments=stop - first)


def _rotation(*degrees: float) -> Real:
    """About x, then y, then z."""
    (sx, sy, sz), (cx, cy, cz) = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    about_x = np.array([[1, 0, 0], [0, cx, -sx], [0, sx, cx]])
    about_y = np.array([[cy, 0, sy], [0, 1, 0], [-sy, 0, cy]])
    return np.array([[cz, -sz, 0], [sz, cz, 0], [0, 0, 1]]) @ about_y @ about_x
