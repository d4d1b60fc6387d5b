"""The straight wires that one GW, GC, GA or GH card makes."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from nec_models.antennas.description import StraightWire
from nec_models.conventions import Real
from nec_models.decks.cards import Card, RevisedReadingNote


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
