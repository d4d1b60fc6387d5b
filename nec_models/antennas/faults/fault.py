"""One fault, in its owner's terms."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from nec_models.conventions import Point

SURELY_MEANT_TO_MEET = 0.02  # In segments as written: a gap between ends that is surely a slip.


@dataclass(frozen=True)
class Fault:
    """`wire` counts from 1. A fault that `spoils_reference` leaves no solver a well-posed antenna to converge on.

    One that `fails_deck` makes the impedance as written an artefact of the segments, however near it may come.
    """

    kind: str
    wire: int
    text: str
    remedy: str
    spoils_reference: bool = False
    point: Point | None = None  # In metres, if it is at one place and not along the wire.
    fails_deck: bool = False
    is_simplification: bool = False  # It is ours: the solver takes something other than what was written.

    def at(self, point: Iterable[float]) -> "Fault":
        x, y, z = map(float, point)
        return replace(self, point=(x, y, z))


def length_text(metres: float) -> str:
    return f"{metres * 1000:.3g} mm" if metres < 0.9995 else f"{metres:.3g} m"
