"""What a deck's LD cards put on each segment."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from nec_models.antennas.description import Rlc
from nec_models.conventions import Indices, Real
from nec_models.decks.addresses import Addresses
from nec_models.decks.cards import Card

MAX_ON_A_SEGMENT = 20


@dataclass(frozen=True)
class Loading:
    """Of one segment."""

    conductivity: float = math.inf
    per_metre: tuple[Rlc, ...] = ()
    lumped: tuple[Rlc, ...] = ()


def read_loads(cards: list[Card], addresses: Addresses, frequency: float, notes: list[str]) -> list[Loading]:
    """Loads on one segment add in series. `frequency` is the deck's first."""
    loadings = [Loading()] * len(addresses.lengths)
    counts = np.zeros(len(loadings), int)
    for card in cards:
        segments = addresses.loaded(card)
        counts[segments] += 1
        if counts.max() > MAX_ON_A_SEGMENT:
            raise card.refusal(f"more than the limit of {MAX_ON_A_SEGMENT} loads on one segment")
        notes += _remarks(card, addresses.radii[segments], frequency)
        if card["kind"] == 5 or card["first"] or card["second"] or card["third"]:
            _add(loadings, card, segments, addresses, frequency)
    return loadings


def repeat_first_section(loadings: list[Loading], section: int, notes: list[str]) -> list[Loading]:
    """Under GX or GR symmetry, NEC gives every section the first one's loads and drops the others."""
    repeated = loadings[:section] * (len(loadings) // section)
    if repeated != loadings:
        notes.append(
            "As in NEC, the symmetry of GX or GR gives every copy the loads of the first, and drops its own; "
            "copy with GM to load them differently."
        )
    return repeated


def _remarks(card: Card, radii: Real, frequency: float) -> Iterator[str]:
    if card["kind"] == 7 and (radii > card["second"]).any():
        yield f"Wires that are thicker than the insulation on line {card.line} are left bare."
    if card["kind"] == 6:
        yield f"As in 4nec2, a trap (LD 6) keeps the loss resistance that its Q gives at {frequency / 1e6:.6g} MHz."
    if card["kind"] in (0, 1, 6) and (card["second"] > 0.1 or card["third"] > 1e-3) and frequency > 1e5:
        yield f"The load on line {card.line} is read in henries and farads; if you meant less, write 2.9uH or 44pF."


def _add(loadings: list[Loading], card: Card, segments: Indices, addresses: Addresses, frequency: float) -> None:
    kind = card.whole("kind")
    for segment in segments.tolist():
        loading = loadings[segment]
        if kind == 5:
            loadings[segment] = replace(loading, conductivity=_in_series(loading.conductivity, card))
        elif kind in (2, 3, 7):
            length, radius = float(addresses.lengths[segment]), float(addresses.radii[segment])
            circuit = _insulation(card, radius) if kind == 7 else _along_the_wire(card, length)
            loadings[segment] = replace(loading, per_metre=(*loading.per_metre, circuit))
        else:
            loadings[segment] = replace(loading, lumped=(*loading.lumped, _lumped(card, frequency)))


def _in_series(conductivity: float, card: Card) -> float:
    """A metal's surface impedance goes as 1/√σ."""
    if card["first"] < 1e-6 or card["second"] > 1:
        raise card.refusal("LD 5 needs a positive conductivity and a wire that is not magnetic")
    return card["first"] if math.isinf(conductivity) else (conductivity**-0.5 + card["first"] ** -0.5) ** -2


def _lumped(card: Card, frequency: float) -> Rlc:
    if card["kind"] == 4:
        return Rlc(kind="fixed", resistance=card["first"], reactance=card["second"], written=card.place)
    circuit = _circuit(card, parallel=card["kind"] != 0)
    if card["kind"] == 6:  # 4nec2's trap, whose first field is the coil's Q, and 100 if that is left 0.
        return replace(circuit, resistance=(card["first"] or 100) * 2 * math.pi * frequency * circuit.inductance)
    return circuit


def _along_the_wire(card: Card, length: float) -> Rlc:
    """NEC multiplies all three values by the segment's length, the capacitance too."""
    circuit = _circuit(card, parallel=card["kind"] == 3)
    return replace(circuit, capacitance=float(f"{circuit.capacitance * length**2:.9g}"))


def _circuit(card: Card, parallel: bool) -> Rlc:
    values = {"resistance": card["first"], "inductance": card["second"], "capacitance": card["third"]}
    return Rlc(kind="parallel" if parallel else "series", **values, written=card.place)


def _insulation(card: Card, radius: float) -> Rlc:
    """4nec2's LD 7: the inductance per metre that stands for a dielectric coat."""
    permittivity, outer = card["first"], card["second"]
    if permittivity < 1 or outer <= 0:
        raise card.refusal("LD 7 needs a permittivity of 1 or more, and the insulation's outer radius in metres")
    thickness = max(outer / radius, 1)
    henries = 2e-7 * (permittivity * thickness) ** (1 / 12) * (1 - 1 / permittivity) * math.log(thickness)
    return Rlc(inductance=henries, written=card.place)
