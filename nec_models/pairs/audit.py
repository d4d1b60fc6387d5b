"""Solve a deck with its own segments, sources and loads, beside the converged solution of the same antenna."""

import math
from dataclasses import dataclass, replace

import numpy as np

from nec_models.antennas.circuit import drive_ports
from nec_models.antennas.description import Antenna, Gap, Ground, Load, Source, StraightWire
from nec_models.antennas.layout import lay_out
from nec_models.antennas.solution import AntennaSolution, average_gain_in_nec2, solve_as_written
from nec_models.conventions import Complex
from nec_models.errors import NecError
from nec_models.pairs.checks import lossless
from nec_models.pairs.radiation import average_gain
from nec_models.pairs.recognition import Deck
from nec_models.pairs.reference import converge
from nec_models.pairs.wires import Wire, WireArray


@dataclass(frozen=True)
class Audit:
    """Impedances in ohms, loads at the feed included, as NEC prints them. Gains are radiated over input
    power with the wire loss removed, and should be 1."""

    zin: complex  # At the deck's first source.
    port_zin: complex  # Over the whole feed; differs from `zin` only if the feed has several sources.
    average_gain: float
    converged_zin: complex
    converged_uncertainty: float  # Relative; NaN if the wires are too thick for three different meshes.
    converged_average_gain: float

    @property
    def error(self) -> float:
        """How far the deck as written is from the converged impedance, relative to the latter."""
        return abs(self.port_zin / self.converged_zin - 1)


def audit_deck(deck: Deck) -> Audit:
    """At the deck's first frequency."""
    main = deck.radiators[0]
    if not main.drive:
        raise NecError("the first source has no voltage or current, so there is no input impedance")
    frequency = deck.frequencies[0]
    antenna = replace(deck.antenna or _antenna_of(deck), frequency=frequency, extended_kernel=deck.extended_kernel)
    as_written = solve_as_written(lay_out(antenna)).finest
    reference = converge(deck_array(deck))
    zin, uncertainty = reference.estimate(lambda solution: input_impedance(deck, solution.impedance))
    exact = lossless(reference.finest)
    return Audit(
        as_written.printed_impedance,
        _port_impedance(as_written),
        average_gain_in_nec2(as_written),
        complex(zin),
        float(uncertainty / np.abs(zin)) or math.nan,
        average_gain(exact.radiated_power, exact.impedance, _driven(deck, exact.impedance)[1]),
    )


def deck_array(deck: Deck) -> WireArray:
    """The deck's radiators at its first frequency."""
    places = (0.0, deck.spacing or 0.0)
    return WireArray(
        wires=tuple(Wire(arm=r.arm, radius=r.radius, x=x) for r, x in zip(deck.radiators, places, strict=False)),
        frequency=deck.frequencies[0],
        feed_gap=deck.feed_gap,
        monopole=deck.monopole,
        conductivity=deck.conductivity,
    )


def input_impedance(deck: Deck, impedance: Complex) -> complex:
    """At the main radiator, with the deck's sources and loads on radiators of this impedance matrix."""
    (emf, *_), (current, *_) = _driven(deck, impedance)
    return complex(emf / current)


def _driven(deck: Deck, impedance: Complex) -> tuple[Complex, Complex]:
    loops = impedance + np.diag([radiator.load(deck.frequencies[0]) for radiator in deck.radiators])
    return drive_ports(loops, [r.drive for r in deck.radiators], [r.current_fed for r in deck.radiators])


def _port_impedance(solution: AntennaSolution) -> complex:
    """Over all the sources on the main radiator, whichever way their wires point."""
    layout, operation = solution.layout, solution.operation
    sources = [source.gap for source in layout.antenna.sources]
    main = next(run.element for run in layout.runs if any(placed.gap == sources[0] for placed in run.gaps))
    senses = {placed.gap: placed.sense for run in layout.runs if run.element == main for placed in run.gaps}
    signs = np.array([senses.get(gap, 0) for gap in sources])
    return complex(signs @ operation.emfs / (signs @ operation.source_currents / np.count_nonzero(signs)))


def _antenna_of(deck: Deck) -> Antenna:
    """For a `Deck` that was built and not read: each segment of its radiators as a wire."""
    wires: list[StraightWire] = []
    sources, loads = [], []
    for radiator, x in zip(deck.radiators, (0.0, deck.spacing or 0.0), strict=False):
        first = len(wires) + 1
        sources += [Source(Gap(first + n, 1), value, radiator.current_fed) for n, value in radiator.sources.items()]
        loads += [Load(Gap(first + n, 1), circuit) for n, circuit in radiator.loads]
        for low, high, sigma in zip(radiator.nodes, radiator.nodes[1:], radiator.conductivity, strict=False):
            wires.append(StraightWire((x, 0, low), (x, 0, high), radiator.radius, 1, conductivity=sigma))
    ground = Ground() if deck.monopole else None
    return Antenna(frequency=deck.frequencies[0], wires=wires, sources=sources, loads=loads, ground=ground)
