"""A pair's deck, solved as written and written out.

Solve a deck with its own segments, sources and loads, beside the converged solution of the same antenna.

Write a solution's mesh, gap sources and generator loads as a standard NEC-2 deck.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from nec_models.antennas.circuit import drive_ports
from nec_models.antennas.description import Antenna, Gap, Ground, Load, Rlc, Source, StraightWire
from nec_models.antennas.layout import lay_out
from nec_models.antennas.solution import AntennaSolution, average_gain_in_nec2, solve_as_written
from nec_models.conventions import Complex
from nec_models.decks.program import FieldRequest, Steps
from nec_models.decks.writer import MOST_SOURCES, NO_VOLTAGE, write_antenna
from nec_models.errors import NecError
from nec_models.pairs.mesh import Mesh, Wire, WireArray, graded_mesh
from nec_models.pairs.recognition import Deck
from nec_models.pairs.reference import converge, lossless
from nec_models.pairs.solution import Solution, average_gain, clearance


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


def write_deck(
    solution: Solution,
    emfs: Sequence[complex],
    loads: Sequence[complex | Sequence[Rlc]],
    comments: Iterable[str] = (),
    *,
    frequencies: Sequence[float] = (),
    has_generators: bool = False,
) -> str:
    """The deck's text, with an NE card for each of the solution's probes.

    A wire's load is a fixed impedance, or circuits in series. `frequencies`, in hertz, replace the solution's own, and
    the mesh then serves the highest. Both are the true ones, in the medium. With `has_generators`, a comment says that
    a load at a source is that source's own impedance.

    Each segment of a gap is a source, so the gaps get fewer if NEC-2 could not read so many. NEC-2 knows only
    vacuum. For another medium the frequency and loads are multiplied by its refractive index n and the
    conductivity divided by it; E is then true, and currents are n times too small.
    """
    mesh, array = solution.mesh, solution.mesh.array
    # The first source marks the main radiator and the width of the gap, so it is there even without an EMF.
    emfs = [emfs[0] or NO_VOLTAGE, *emfs[1:]]
    most_in_gap = max(1, MOST_SOURCES // sum(map(bool, emfs)) // (1 if array.monopole else 2))
    highest = max(frequencies, default=array.frequency)
    if mesh.gap_segments > most_in_gap or highest > array.frequency:
        at_highest = replace(array, frequency=max(highest, array.frequency))
        mesh = graded_mesh(at_highest, clearance=clearance(array, solution.probes), most_in_gap=most_in_gap)
    antenna = replace(_as_antenna(mesh, emfs, loads), has_generators=has_generators)
    in_vacuum = [frequency * array.refractive_index for frequency in frequencies]
    probes = [FieldRequest("electric", (Steps(x), Steps(y), Steps(z))) for x, y, z in solution.probes.tolist()]
    return write_antenna(antenna, comments, frequencies=in_vacuum, requests=probes)


def _circuits_in_vacuum(load: complex | Sequence[Rlc], index: float) -> list[Rlc]:
    """With `index` times the load's impedance at `index` times its frequency. An empty circuit gets no card."""
    circuits = load if isinstance(load, Sequence) else [Rlc(kind="fixed", resistance=load.real, reactance=load.imag)]
    return [
        replace(
            each,
            resistance=each.resistance * index,
            reactance=each.reactance * index,
            capacitance=each.capacitance / index**2,
        )
        for each in circuits
        if each.resistance or each.reactance or each.inductance or each.capacitance
    ]


def _as_antenna(mesh: Mesh, emfs: Sequence[complex], wire_loads: Sequence[complex | Sequence[Rlc]]) -> Antenna:
    array, structure = mesh.array, mesh.structure
    index = array.refractive_index
    wires: list[StraightWire] = []
    sources, loads = [], []
    for port, wire, emf, load in zip(structure.ports, array.wires, emfs, wire_loads, strict=True):
        cut, start = structure.wires[port.wire], 0
        heights = (cut.cuts * array.wavelength).tolist()
        for _, equal in groupby(cut.lengths.round(12)):
            stop = start + len(list(equal))
            if start <= port.first < stop:
                gap = Gap(len(wires) + 1, port.first - start + 1, port.pieces)
            ends = (wire.x, wire.y, heights[start]), (wire.x, wire.y, heights[stop])
            metal = array.conductivity / index
            wires.append(StraightWire(*ends, wire.radius, stop - start, conductivity=metal, tag=port.wire + 1))
            start = stop
        if emf:
            sources.append(Source(gap, emf))
        loads += [Load(gap, circuit) for circuit in _circuits_in_vacuum(load, index)]
    return Antenna(
        frequency=array.frequency * index,
        wires=wires,
        sources=sources,
        loads=loads,
        ground=Ground() if array.monopole else None,
        extended_kernel=True,
        approximate_beyond=1000,
    )
