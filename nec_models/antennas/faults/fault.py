"""One fault, in its owner's terms, and the kinds that there are."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

from nec_models.conventions import Point

SURELY_MEANT_TO_MEET = 0.02  # In segments as written: a gap between ends that is surely a slip.

# These are released in JSON. Each has a row in docs/faults.md, and a case in tests/antennas/test_remedies.py.
Kind = Literal[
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
OF_THE_GROUND_CARD: frozenset[Kind] = frozenset({"too low for GN 0", "GN 3 without a grounded wire"})


@dataclass(frozen=True)
class Fault:
    """`wire` counts from 1. A fault that `spoils_reference` leaves no solver a well-posed antenna to converge on.

    One that `fails_deck` makes the impedance as written an artefact of the segments, however near it may come.
    """

    kind: Kind
    wire: int
    text: str
    remedy: str
    spoils_reference: bool = False
    point: Point | None = None  # In metres, if it is at one place and not along the wire.
    fails_deck: bool = False
    is_simplification: bool = False  # It is ours: the solver takes something other than what was written.
    severity: float = field(default=0.0, compare=False, repr=False)  # Ranks the faults of one kind; more is worse.

    @property
    def is_grave(self) -> bool:
        """Whether the deck cannot pass with it, however it is cut into segments."""
        return self.spoils_reference or self.fails_deck

    def at(self, point: Iterable[float]) -> "Fault":
        x, y, z = map(float, point)
        return replace(self, point=(x, y, z))


def gravest_first(faults: Iterable[Fault]) -> list[Fault]:
    """Each kind together, with its worst place first. Kinds that are equally grave keep their order."""
    by_kind: dict[Kind, list[Fault]] = {}
    for fault in sorted(faults, key=lambda fault: (not fault.fails_deck, not fault.spoils_reference)):
        by_kind.setdefault(fault.kind, []).append(fault)
    ordered = []
    for same_kind in by_kind.values():
        # Rounded, so that places which are alike stay in the deck's order.
        ordered += sorted(same_kind, key=lambda fault: (not fault.is_grave, -round(fault.severity, 6)))
    return ordered
