"""What a deck asks NEC to print: patterns (RP) and near fields (NE, NH), as plain records."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from nec_models.decks.cards import Card

# The modes of an RP card that we look at. Those from 4 up have a screen of radials.
SPACE_WAVE, SURFACE_WAVE, CIRCULAR_CLIFF = 0, 1, 3
_WITHOUT_SCREEN = {4: SPACE_WAVE, 5: 2, 6: CIRCULAR_CLIFF}


class Steps(NamedTuple):
    """Equally spaced values of one coordinate, in metres or degrees."""

    first: float
    step: float = 0.0
    points: int = 1


@dataclass(frozen=True)
class PatternRequest:
    """An RP card. Angles are in degrees; for the surface wave `theta` holds heights in metres."""

    theta: Steps
    phi: Steps
    mode: int = SPACE_WAVE  # How the ground is treated.
    options: int = 1000  # NEC's XNDA: which gains are printed, normalised and averaged.
    distance: float = 0.0  # In metres, at which the field is printed; 0 leaves out its fall with distance.
    normalisation: float = 0.0  # dB

    @property
    def mode_without_screen(self) -> int:
        return _WITHOUT_SCREEN.get(self.mode, self.mode)


@dataclass(frozen=True)
class FieldRequest:
    """An NE or NH card. The `axes` are x, y and z in metres, or if it `is_spherical` r in metres, and φ and θ in
    degrees. NEC varies the first fastest."""

    field: Literal["electric", "magnetic"]
    axes: tuple[Steps, Steps, Steps]
    is_spherical: bool = False


Request = PatternRequest | FieldRequest


@dataclass(frozen=True)
class SecondGround:
    """The soil beyond a cliff (GD). Only patterns whose mode has a cliff see it, and the currents never do."""

    permittivity: float
    conductivity: float
    distance: float = 0.0  # From the origin to the edge, in metres.
    depth: float = 0.0


def read_requests(cards: Iterable[Card]) -> tuple[Request, ...]:
    """Each once, in the deck's order. A card that asks for no point is left out."""
    requests = (_request(card) for card in cards if card.fields)
    return tuple(dict.fromkeys(request for request in requests if request))


def read_second_ground(cliff: Card | None, ground: Card | None) -> SecondGround | None:
    """From the GD card, or else from the last four fields of a GN card that has no radials."""
    if cliff and cliff.fields:
        return SecondGround(cliff["permittivity"], cliff["conductivity"], cliff["distance"], cliff["depth"])
    if ground and ground["third"] and not ground["radials"]:
        return SecondGround(ground["third"], ground["fourth"], ground["fifth"], ground["sixth"])
    return None


def _request(card: Card) -> Request | None:
    if card.name == "RP":
        return _pattern(card)
    if card.name == "XQ":
        return _built_in_pattern(card.whole("cuts"))
    first, second, third = (_steps(card, axis) for axis in "xyz")
    if min(first.points, second.points, third.points) < 1:  # xnec2c saves such cards where no field is wanted.
        return None
    return FieldRequest("electric" if card.name == "NE" else "magnetic", (first, second, third), card["kind"] == 1)


def _pattern(card: Card) -> PatternRequest:
    """As in NEC, no angles are one."""
    theta, phi = (Steps(card[name], card[f"{name}_step"], max(card.whole(f"{name}s"), 1)) for name in ("theta", "phi"))
    return PatternRequest(
        theta, phi, card.whole("mode"), card.whole("options"), card["distance"], card["normalisation"]
    )


def _built_in_pattern(cuts: int) -> PatternRequest | None:
    """XQ 1 asks for the upper half of the xz plane, XQ 2 for that of the yz plane, and XQ 3 for both."""
    azimuths = {1: Steps(0), 2: Steps(90), 3: Steps(0, 90, 2)}
    return PatternRequest(Steps(0, 1, 91), azimuths[cuts], options=0) if cuts in azimuths else None


def _steps(card: Card, axis: str) -> Steps:
    return Steps(card[axis], card[f"{axis}_step"], card.whole(f"{axis}_points"))
