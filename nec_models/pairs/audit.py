"""Solve a deck with its own segments, sources and loads, beside the converged solution of the same antenna."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nec_models.pairs.checks import lossless
from nec_models.pairs.radiation import average_gain, power_matrix, sphere_directions
from nec_models.pairs.recognition import Deck
from nec_models.pairs.reference import converge
from nec_models.pairs.solution import Solution
from nec_models.pairs.wires import NecError, Wire, WireArray
from nec_models.solvers import pynec
from nec_models.solvers.pynec import Column, Complex, Structure

_NEC2_SPEED_OF_LIGHT = 299.8e6  # What the deck's owner gets from NEC-2 or nec2c.


@dataclass(frozen=True)
class Audit:
    """Impedances in ohms, loads at the feed included, as NEC prints them. Gains are radiated over input
    power with the wire loss removed, and should be 1."""

    zin: complex  # At the deck's first source.
    port_zin: complex  # Over the whole feed; differs from `zin` only if the feed has several sources.
    average_gain: float
    converged_zin: complex
    converged_uncertainty: float  # Relative.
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
    volts, currents, gain = _as_written(deck)
    frequency = deck.frequencies[0]
    places = (0.0, deck.spacing or 0.0)
    wires = tuple(Wire(arm=r.arm, radius=r.radius, x=x) for r, x in zip(deck.radiators, places, strict=False))
    array = WireArray(
        wires=wires, frequency=frequency, feed_gap=deck.feed_gap, monopole=deck.monopole, conductivity=deck.conductivity
    )
    reference = converge(array)

    def driven(solution: Solution) -> tuple[Complex, Complex]:
        loops = solution.impedance + np.diag([r.load(frequency) for r in deck.radiators])
        return drive_ports(loops, [r.drive for r in deck.radiators], [r.current_fed for r in deck.radiators])

    zin, uncertainty = reference.estimate(lambda solution: np.divide(*(side[0] for side in driven(solution))))
    exact = lossless(reference.finest)
    return Audit(
        complex(volts[0] / currents[0]),
        complex(volts.sum() / currents.mean()),
        gain,
        complex(zin),
        float(uncertainty / abs(zin)),
        average_gain(exact.radiated_power, exact.impedance, driven(exact)[1]),
    )


def drive_ports(loops: Complex, drives: Sequence[complex], current_fed: Sequence[bool]) -> tuple[Complex, Complex]:
    """The EMFs and currents of ports that are each given one of the two. `loops` includes the loads."""
    system = np.where(np.array(current_fed)[:, None], np.eye(len(loops)), loops)
    currents = np.linalg.solve(system, np.array(drives, complex))
    return loops @ currents, currents


def _as_written(deck: Deck) -> tuple[Complex, Complex, float]:
    """The voltages and currents of the main radiator's sources, and the average gain."""
    frequency = deck.frequencies[0]
    wavelength = _NEC2_SPEED_OF_LIGHT / frequency
    columns, segments, drives, current_fed, loads = [], [], [], [], []
    first = 0
    for radiator, x in zip(deck.radiators, (0.0, deck.spacing or 0.0), strict=False):
        sizes = (x / wavelength, 0.0, radiator.radius / wavelength)
        columns.append(Column(*sizes, radiator.nodes / wavelength, radiator.conductivity * wavelength))
        # Each fed or loaded segment is a port, so that loads and current sources are plain circuit algebra.
        for n in dict.fromkeys([*radiator.sources, *(n for n, _ in radiator.loads)]):
            segments.append((first + n,))
            drives.append(radiator.sources.get(n, 0j))
            current_fed.append(radiator.current_fed and n in radiator.sources)
            loads.append(sum(load(frequency) for at, load in radiator.loads if at == n))
        first += len(radiator.nodes) - 1
    structure = Structure(tuple(columns), tuple(segments), deck.monopole, deck.extended_kernel)
    perfect = replace(structure, columns=tuple(replace(column, conductivity=None) for column in columns))
    ideal = pynec.run(perfect, directions=sphere_directions(perfect))
    real = pynec.run(structure) if math.isfinite(deck.conductivity) else ideal

    volts, currents = drive_ports(np.linalg.inv(real.admittance) + np.diag(loads), drives, current_fed)
    impedance = np.linalg.inv(ideal.admittance)
    _, ideal_currents = drive_ports(impedance + np.diag(loads), drives, current_fed)
    gain = average_gain(power_matrix(ideal.far @ impedance, deck.monopole), impedance, ideal_currents)
    count = len(deck.radiators[0].sources)
    return volts[:count], currents[:count], gain
