"""A deck's geometry cards, carried out to give straight wires in NEC's order.

GW, GC, GA and GH draw wires: a straight one, a tapered one, an arc and a helix. The last three become one straight
wire for each segment. GS, GM, GX and GR scale, move, reflect and rotate the wires that are there so far. Angles are in
degrees, and lengths are in metres once any GS card has scaled them.
"""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from nec_models.antennas.description import StraightWire
from nec_models.conventions import MAX_SEGMENTS, Real
from nec_models.decks.cards import Card, DeckNote
from nec_models.decks.expressions import Symbols

MAX_TRANSFORMED = 200_000  # Wires moved, copied or scaled, over all cards.


@dataclass
class Geometry:
    """The wires that a deck's geometry cards have made so far.

    After GX or GR, NEC solves the wires as copies of one section, which is the first `section` segments. Without such
    a symmetry, `section` is None.
    """

    notes: list[DeckNote]
    symbols: Symbols
    wires: list[StraightWire] = field(default_factory=list)
    segments: int = 0
    section: int | None = None
    _mirrored_in_z: bool = False  # Whether the symmetry includes a reflection in the plane z = 0.
    _tilted: bool = False  # Whether GM has turned wires about x or y since the symmetry began.
    _awaiting_taper: Card | None = None  # A GW card without a radius, which a GC card must follow.
    _transformed: int = 0  # Counted against `MAX_TRANSFORMED`.

    def apply(self, card: Card) -> None:
        """Carry out one geometry card other than GE."""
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
        """Refuse a GW card without a radius if no GC card has followed it."""
        if self._awaiting_taper:
            raise self._awaiting_taper.refusal("the wire has no radius; give it as field 9, or on a GC card below")

    def section_over_ground(self) -> int | None:
        """Return the number of segments in a symmetric section above a ground, or None if no symmetry is left.

        A ground undoes a reflection in z, and all symmetry of wires that were tilted afterwards.
        """
        if self.section is None or self._tilted:
            return None
        return 2 * self.section if self._mirrored_in_z else self.section

    def _draw(self, card: Card) -> None:
        """Add the wires of a GW, GA or GH card, which ends any symmetry."""
        if card["segments"] < 1:
            raise card.refusal(f"a wire needs at least one segment, not {card['segments']:g}")
        self._count_segments(card, card["segments"])
        self.section = None
        if card.name == "GW" and not card["radius"]:
            self._awaiting_taper = card
        elif card.name == "GH":
            self.wires += _helix(card, self.symbols.by_xnec2c, self.notes)
        elif card.name == "GW":
            self.wires.append(_straight_wire(card))
        else:
            self.wires += _arc(card)

    def _taper(self, card: Card) -> None:
        """Add the wires of a GC card and the GW card before it."""
        if not self._awaiting_taper:
            raise card.refusal("GC must follow a GW card whose radius is 0")
        self.wires += _tapered_wire(self._awaiting_taper, card)
        self._awaiting_taper = None

    def _scale(self, card: Card) -> None:
        """Carry out a GS card, which scales all wires or, as in xnec2c, a range of tags."""
        first_tag, last_tag = card["first_tag"], card["last_tag"]
        factor = card["factor"]
        if factor <= 0:
            raise card.refusal(f"the scale factor must be positive, not {factor:g}")
        has_range = 0 < first_tag <= last_tag
        if has_range:
            note = (
                f"The GS card on line {card.line} scales only tags {first_tag:g} to {last_tag:g}, as in xnec2c; "
                "NEC-2 would scale every wire."
            )
            self.notes.append(DeckNote(note, "revised reading"))
        scaled = self._transform(card, self.wires, factor * np.eye(3), radius_factor=factor)
        if has_range:
            pairs = zip(self.wires, scaled, strict=True)
            scaled = [new if first_tag <= old.tag <= last_tag else old for old, new in pairs]
        self.wires = scaled

    def _move(self, card: Card) -> None:
        """Carry out a GM card, which rotates and shifts some wires, or adds copies that are each moved once more."""
        first, stop = self._moved_range(card)
        moved = self.wires[first:stop]
        copies = card.integer("copies")
        if copies < 0:
            raise card.refusal(f"the number of copies must not be negative, as {copies} is")
        self._count_segments(card, copies * sum(wire.segments for wire in moved))
        moves_all = len(moved) == len(self.wires)
        rotation = _rotation(card["about_x"], card["about_y"], card["about_z"])
        shift = np.array([card["x"], card["y"], card["z"]])
        for _ in range(copies if moved else 0):
            moved = self._transform(card, moved, rotation, shift, card.integer("increment"))
            self.wires += moved
        if not copies:
            self.wires[first:stop] = self._transform(card, moved, rotation, shift, card.integer("increment"))
        if copies or not moves_all:
            self.section = None
        self._tilted |= bool(card["about_x"] or card["about_y"])

    def _moved_range(self, card: Card) -> tuple[int, int]:
        """Return the start and stop, in `wires`, of the wires that a GM card acts on.

        NEC-2 takes all from the first wire with some tag. NEC-4 and 4nec2 may also name the last.
        """
        first_tag, last_tag = card.integer("first_tag"), card.integer("last_tag")
        if card["first_tag"] != first_tag:  # 002.005 stands for tags 2 to 5.
            last_tag = round(1000 * (card["first_tag"] - first_tag))
        first = self._split_at(card, first_tag, max(card.integer("first_segment"), 1) - 1)
        if not (last_tag or card["last_segment"]):
            return first, len(self.wires)
        stop = self._split_at(card, last_tag, card.integer("last_segment") or MAX_SEGMENTS, is_stop=True)
        if stop <= first:
            raise card.refusal(f"tag {last_tag} comes before tag {first_tag}, so the range is empty")
        if stop < len(self.wires):
            note = (
                f"The GM card on line {card.line} acts on tags {first_tag} to {last_tag} only, as in NEC-4 and 4nec2; "
                "NEC-2 would take all later wires too."
            )
            self.notes.append(DeckNote(note))
        return first, stop

    def _split_at(self, card: Card, tag: int, segments: int, is_stop: bool = False) -> int:
        """Return the index in `wires` that has so many of a tag's `segments` before it, splitting a wire if need be.

        Tag 0 stands for all wires. Where the place falls between two of the tag's wires, the start of a range lies just
        before the later wire, and its stop just after the earlier one.
        """
        indices = [index for index, wire in enumerate(self.wires) if tag in (0, wire.tag)]
        if not indices:
            raise card.refusal(f"no wire has tag {tag}" if tag else "there are no wires yet")
        for index in indices:
            wire = self.wires[index]
            if 0 < segments < wire.segments:
                self.wires[index : index + 1] = [
                    wire_section(wire, 0, segments),
                    wire_section(wire, segments, wire.segments),
                ]
            if segments < wire.segments or (is_stop and segments == wire.segments):
                return index + 1 if segments > 0 else index
            segments -= wire.segments
        return indices[-1] + 1

    def _reflect(self, card: Card) -> None:
        """Carry out a GX card, whose three digits say whether to reflect along x, y and z. NEC starts with z."""
        increment = card.integer("increment")
        planes = card.integer("planes")
        if not 0 <= planes <= 999:
            raise card.refusal(f"the planes must be three digits such as 100, not {planes:g}")
        axes = [axis for axis in (2, 1, 0) if f"{planes:03d}"[axis] != "0"]
        self._start_symmetry(mirrored_in_z=2 in axes)
        for axis in axes:
            self._count_segments(card, self.segments)
            reflection = np.diag(1 - 2 * np.eye(3)[axis])
            self.wires += self._transform(card, self.wires, reflection, increment=increment)
            increment *= 2

    def _rotate(self, card: Card) -> None:
        """Carry out a GR card, which repeats all wires at equal angles round the z axis."""
        count = card.integer("count")
        if count < 1:
            raise card.refusal(f"the number of sections must be at least 1, not {count}")
        self._start_symmetry(mirrored_in_z=False)
        self._count_segments(card, (count - 1) * self.segments)
        turned = list(self.wires)
        for _ in range(count - 1 if turned else 0):
            turned = self._transform(card, turned, _rotation(0, 0, 360 / count), increment=card.integer("increment"))
            self.wires += turned

    def _start_symmetry(self, mirrored_in_z: bool) -> None:
        """Make the wires so far the section that a GX or GR card repeats."""
        self.section = self.segments
        self._mirrored_in_z = mirrored_in_z
        self._tilted = False

    def _count_segments(self, card: Card, added: float) -> None:
        """Count segments before they are made, and refuse the card if they would be too many."""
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
        """Return the wires with each end multiplied by the (3, 3) `matrix` and then shifted.

        Every tag but 0 grows by the `increment`.
        """
        self._transformed += len(wires)
        if self._transformed > MAX_TRANSFORMED:
            raise card.refusal(f"GS, GM, GX and GR cards act on more than the limit of {MAX_TRANSFORMED} wires in all")
        ends = np.array([(wire.start, wire.end) for wire in wires]).reshape(-1, 2, 3) @ matrix.T + shift
        transformed = []
        for wire, (start, end) in zip(wires, ends.tolist(), strict=True):
            tag = wire.tag + increment if wire.tag else 0
            transformed.append(replace(wire, start=start, end=end, radius=wire.radius * radius_factor, tag=tag))
        return transformed


def wire_section(wire: StraightWire, first: int, stop: int) -> StraightWire:
    """Return the piece of a wire from segment `first` up to but not including `stop`, counted from 0."""
    return replace(wire, start=wire.point(first), end=wire.point(stop), segments=stop - first)


def _rotation(*degrees: float) -> Real:
    """Return the (3, 3) matrix that rotates by three angles: about x, then y, then z."""
    sin_x, sin_y, sin_z = np.sin(np.radians(degrees))
    cos_x, cos_y, cos_z = np.cos(np.radians(degrees))
    about_x = np.array([[1, 0, 0], [0, cos_x, -sin_x], [0, sin_x, cos_x]])
    about_y = np.array([[cos_y, 0, sin_y], [0, 1, 0], [-sin_y, 0, cos_y]])
    about_z = np.array([[cos_z, -sin_z, 0], [sin_z, cos_z, 0], [0, 0, 1]])
    return about_z @ about_y @ about_x


def _straight_wire(card: Card) -> StraightWire:
    """Return the wire of a GW card."""
    start = (card["x1"], card["y1"], card["z1"])
    end = (card["x2"], card["y2"], card["z2"])
    return StraightWire(
        start, end, card["radius"], card.integer("segments"), tag=card.integer("tag"), written=card.place
    )


def _tapered_wire(wire_card: Card, taper: Card) -> list[StraightWire]:
    """Return the wires of a GW card and the GC card that tapers it.

    Each segment is `ratio` times as long as the one before, and the radii step in a fixed ratio too.
    """
    if taper["kind"]:
        raise taper.refusal("NEC-4's taper by segment length is not supported; write GC 0 0 and the ratio of lengths")
    ratio = taper["ratio"]
    first_radius, last_radius = taper["first_radius"], taper["last_radius"]
    if not min(ratio, first_radius, last_radius) > 0:
        raise taper.refusal("the ratio of lengths and both radii must be positive")
    untapered = _straight_wire(replace(wire_card, fields={**wire_card.fields, "radius": first_radius}))
    if ratio == 1 and first_radius == last_radius:
        return [untapered]
    if abs(math.log(ratio)) * untapered.segments > 25:
        raise taper.refusal(f"with a ratio of {ratio:g} the shortest segment would vanish")
    cuts = np.append(0, np.cumsum(ratio ** np.arange(untapered.segments)))
    points = np.array(untapered.start) + np.outer(cuts / cuts[-1], np.subtract(untapered.end, untapered.start))
    return _chords(wire_card, points, np.geomspace(first_radius, last_radius, untapered.segments))


def _arc(card: Card) -> list[StraightWire]:
    """Return the wires of a GA card: an arc in the xz plane, round the origin, from x towards z."""
    if abs(card["last_angle"] - card["first_angle"]) > 360.00001:
        raise card.refusal("an arc of more than 360 degrees overlaps itself")
    angles = np.radians(np.linspace(card["first_angle"], card["last_angle"], card.integer("segments") + 1))
    points = card["arc_radius"] * np.array([np.cos(angles), 0 * angles, np.sin(angles)]).T
    return _chords(card, points, card["radius"])


def _helix(card: Card, by_xnec2c: bool, notes: list[DeckNote]) -> list[StraightWire]:
    """Return the wires of a GH card: a helix along z from the origin.

    With a negative height the helix is left-handed, and with none it is a flat spiral. xnec2c reads both of these in
    its own way.
    """
    # Where NEC-2 has the wire's radius, NEC-4 has a flag of 0 or 1.
    is_nec4 = not card["radius"] or (card["radius"] == 1 and card["last_x_radius"] < 1)
    if is_nec4:
        note = f"The GH card on line {card.line} is read as in NEC-4: turns, height, two radii, two wire radii."
        notes.append(DeckNote(note))
        return _nec4_helix(card)
    if not card["pitch"]:
        raise card.refusal("the spacing between turns must not be zero")
    height = abs(card["height"])
    is_left_handed = card["height"] < 0
    if is_left_handed or not height:
        notes.append(DeckNote(_helix_note(card, by_xnec2c), "revised reading"))

    first_x_radius, last_x_radius = card["x_radius"], card["last_x_radius"]
    first_y_radius, last_y_radius = card["y_radius"], card["last_y_radius"]
    if by_xnec2c and not height:
        turns = card["segments"] / card["pitch"]
    else:
        turns = (height or abs(last_x_radius - first_x_radius)) / card["pitch"]
        if first_x_radius == last_x_radius:  # A cylinder.
            first_y_radius = last_y_radius = first_y_radius or first_x_radius
        else:
            last_y_radius = last_y_radius or last_x_radius

    fraction = np.linspace(0, 1, card.integer("segments") + 1)
    angles = 2 * np.pi * turns * fraction
    x = np.interp(fraction, (0, 1), (first_x_radius, last_x_radius)) * np.cos(angles)
    y = np.interp(fraction, (0, 1), (first_y_radius, last_y_radius)) * np.sin(angles)
    if is_left_handed:
        x, y = (x, -y) if by_xnec2c else (y, x)
    return _chords(card, np.array([x, y, height * fraction]).T, card["radius"])


def _helix_note(card: Card, by_xnec2c: bool) -> str:
    """Return the note that says how a left-handed helix or a flat spiral was read."""
    if card["height"]:
        what = "is left-handed"
        usual = "starts on the y axis"
        in_xnec2c = "starts on the x axis"
    else:
        what = "has no height, so it is a flat spiral"
        usual = "has its spacing between the turns"
        in_xnec2c = "has its spacing as the segments in a turn"
    if by_xnec2c:
        reading = f"As in xnec2c, which the first comment names, it {in_xnec2c}; elsewhere it {usual}."
    else:
        reading = f"Here it {usual}; in xnec2c it {in_xnec2c}. For that reading, name xnec2c in the first comment."
    return f"The GH card on line {card.line} {what}. {reading}"


def _nec4_helix(card: Card) -> list[StraightWire]:
    """Return the wires of a GH card in NEC-4's form.

    The helix's radius grows in a fixed ratio (last field 0) or by fixed steps (1), and its height along with it.
    """
    # The card's fields bear the names of NEC-2's form.
    turns = card["pitch"]
    height = card["height"]
    first_radius, last_radius = card["x_radius"], card["y_radius"]
    first_wire_radius = card["last_x_radius"]
    last_wire_radius = card["last_y_radius"] or first_wire_radius
    spaced = np.linspace if card["radius"] else np.geomspace

    if not min(first_radius, last_radius, first_wire_radius, last_wire_radius) > 0:
        raise card.refusal("the radii of the helix and of its wire must be positive")
    segments = card.integer("segments")
    fraction = np.linspace(0, 1, segments + 1)
    radii = spaced(first_radius, last_radius, segments + 1)
    is_cylinder = math.isclose(first_radius, last_radius)
    height_fraction = fraction if is_cylinder else (radii - first_radius) / (last_radius - first_radius)
    angles = 2 * np.pi * turns * fraction
    points = np.array([radii * np.cos(angles), radii * np.sin(angles), height * height_fraction]).T
    return _chords(card, points, np.geomspace(first_wire_radius, last_wire_radius, segments))


def _chords(card: Card, points: Real, radii: Real | float) -> list[StraightWire]:
    """Return a wire of one segment from each of the (n + 1, 3) `points` to the next, with one radius or n `radii`."""
    segment_radii = np.broadcast_to(radii, len(points) - 1).tolist()
    return [
        StraightWire(start, end, radius, 1, tag=card.integer("tag"), written=card.place)
        for (start, end), radius in zip(pairwise(points.tolist()), segment_radii, strict=True)
    ]
