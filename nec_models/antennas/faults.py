"""A fault in an antenna, in its owner's terms, and the wording of its lengths, places and lists.

`guidelines` and `remedies` find the faults. A limit in a remedy is rounded to its safe side, so that typing it works.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from nec_models.conventions import Point

SURELY_MEANT_TO_MEET = 0.02  # In segments as written: a gap between ends that is surely a slip.
_ROUNDING = 1e-9  # Of the second digit. A value this near to a round one is not rounded past it.

# These are released in JSON. Each has a row in docs/faults.md, and a case in the tests of the remedies.
FaultKind = Literal[
    "wire on real ground",
    "no counterpoise",
    "wire on a screen",
    "wire not joined to the ground",
    "ends nearly meet",
    "wires cross",
    "wires too close",
    "stepped radius",
    "too low for GN 0",
    "GN 3 without a grounded wire",
    "close wires not aligned",
    "source beside a junction",
    "unequal segments at a source",
    "too few segments",
    "segments too short",
    "thick wire without EK",
    "sharp junction",
    "thick wires",
    "too low for GN 2",
    "one radius below the ground",
    "one radius above the ground",
    "a gap crosses the surface",
    "GN 0 has no soil",
]
# The faults of a ground card that only approximates the soil. Sommerfeld's ground mends them.
OF_THE_GROUND_CARD: frozenset[FaultKind] = frozenset({"too low for GN 0", "GN 3 without a grounded wire"})


@dataclass(frozen=True)
class Fault:
    """One fault of an antenna: what is wrong (`text`), on which `wire` (from 1), and its `remedy`.

    A fault that `spoils_reference` leaves no solver a well-posed antenna to converge on. One that `fails_deck` makes
    the impedance as written an artefact of the segments, however near it may come.
    """

    kind: FaultKind
    wire: int
    text: str
    remedy: str
    spoils_reference: bool = False
    point: Point | None = None  # In metres, if it is at one place and not along the wire.
    fails_deck: bool = False
    is_simplification: bool = False  # The fault is ours: the solver takes something other than what was written.
    severity: float = field(default=0.0, compare=False, repr=False)  # Ranks the faults of one kind; more is worse.

    @property
    def is_grave(self) -> bool:
        """Whether the deck cannot pass with this fault, however it is cut into segments."""
        return self.spoils_reference or self.fails_deck

    def at(self, point: Iterable[float]) -> "Fault":
        """Return this fault, placed at `point` (xyz, in metres)."""
        x, y, z = map(float, point)
        return replace(self, point=(x, y, z))


def gravest_first(faults: Iterable[Fault]) -> list[Fault]:
    """Return the faults with the gravest kind first, each kind together, and its worst place first.

    Kinds that are equally grave keep their order.
    """
    by_kind: dict[FaultKind, list[Fault]] = {}
    for fault in sorted(faults, key=lambda fault: (not fault.fails_deck, not fault.spoils_reference)):
        by_kind.setdefault(fault.kind, []).append(fault)
    ordered = []
    for same_kind in by_kind.values():
        # Rounded, so that places which are alike stay in the deck's order.
        ordered += sorted(same_kind, key=lambda fault: (not fault.is_grave, -round(fault.severity, 6)))
    return ordered


def length_text(metres: float) -> str:
    """Return a length to three digits, in mm or m. What rounding has left of zero is given as 0 mm."""
    return f"{round(metres * 1000, 9):.3g} mm" if metres < 0.9995 else f"{metres:.3g} m"


def least_length_text(metres: float) -> str:
    """Return a lower limit on a length as text, rounded up to two digits."""
    return length_text(rounded_up(metres))


def most_length_text(metres: float) -> str:
    """Return an upper limit on a length as text, rounded down to two digits."""
    unit = _unit_of_second_digit(metres)
    return length_text(unit * math.floor(metres / unit + _ROUNDING))


def rounded_up(value: float) -> float:
    """Return a positive value, rounded up to two significant digits."""
    unit = _unit_of_second_digit(value)
    return unit * math.ceil(value / unit - _ROUNDING)


def _unit_of_second_digit(value: float) -> float:
    return 10.0 ** (math.floor(math.log10(value)) - 1)


def point_text(point: Iterable[float]) -> str:
    """Return a point as text, in metres, with enough digits for NEC to join a wire that ends there."""
    coordinates = [round(float(coordinate), 9) + 0.0 for coordinate in point]  # Adding zero turns −0 into 0.
    return "({:.7g}, {:.7g}, {:.7g}) m".format(*coordinates)


def numbered(noun: str, numbers: Sequence[int]) -> str:
    """Return a noun with its numbers, such as "tag 2" or "lines 3 to 7, 9 and 12"."""
    stretches: list[list[int]] = []
    for number in sorted(set(numbers)):
        if stretches and number == stretches[-1][-1] + 1:
            stretches[-1].append(number)
        else:
            stretches.append([number])
    items: list[str] = []
    for stretch in stretches:
        items += [f"{stretch[0]} to {stretch[-1]}"] if len(stretch) > 2 else map(str, stretch)
    if len(set(numbers)) == 1:
        return f"{noun} {items[0]}"
    if len(items) == 1:
        return f"{noun}s {items[0]}"
    return f"{noun}s {', '.join(items[:-1])} and {items[-1]}"
