"""A pair's deck: solved as written, and written out from a solution.

`audit_deck` solves a deck with its own segments, sources and loads, beside the converged solution of the same antenna.
`write_deck` writes a solution's mesh, gap sources and generator loads as a standard NEC-2 deck.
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
from nec_models.decks.writer import MAX_SOURCES, NO_VOLTAGE, write_antenna
from nec_models.errors import NecError
from nec_models.pairs.mesh import Mesh, Wire, WireArray, graded_mesh
from nec_models.pairs.recognition import Deck, DeckRadiator
from nec_models.pairs.reference import converge, without_loss
from nec_models.pairs.solution import Solution, average_gain, feed_clearance


@dataclass(frozen=True)
class Audit:
    """A pair's deck solved as written, beside the converged solution of the same antenna, as `audit_deck` returns it.

    The impedances are in ohms and include any load at the feed, as NEC prints them. The gains are the radiated over
    the input power with the wire loss removed, and should be 1.

    Attributes
    ----------
    zin
        The input impedance as written, at the deck's first source.
    port_zin
        The input impedance as written, over the main radiator's whole feed. It differs from `zin` only if the feed
        has several sources.
    average_gain
        The average gain as written.
    converged_zin
        The main radiator's converged input impedance.
    converged_uncertainty
        The relative uncertainty of `converged_zin`. It is NaN if the wires are too thick for three different meshes.
    converged_average_gain
        The average gain on the finest mesh.
    error
        The distance of `port_zin` from `converged_zin`, relative to the latter.

    Examples
    --------
    The segment ends of these two close wires do not face each other, so NEC misleads as written:

    >>> from pathlib import Path
    >>> from nec_models import audit_deck, read_deck
    >>> audit = audit_deck(read_deck(Path("examples/close_pair.nec").read_text()))
    >>> print(f"{audit.zin.real:.0f} Ω as written, {audit.converged_zin.real:.0f} Ω converged")
    51 Ω as written, 54 Ω converged
    """

    zin: complex
    port_zin: complex
    average_gain: float
    converged_zin: complex
    converged_uncertainty: float
    converged_average_gain: float

    @property
    def error(self) -> float:
        """The distance of the impedance as written from the converged one, relative to the latter."""
        return abs(self.port_zin / self.converged_zin - 1)


def audit_deck(deck: Deck) -> Audit:
    r"""Solve a pair's deck at its first frequency, both as written and converged.

    Parameters
    ----------
    deck
        One or two parallel radiators with their sources and loads, as `read_deck` returns them.

    Returns
    -------
    Audit
        The main radiator's input impedance and the average gain, from both solutions.

    Raises
    ------
    NecError
        If the first source has no voltage or current, or the wires cannot be meshed or solved.

    Examples
    --------
    >>> from nec_models import audit_deck, read_deck
    >>> deck = read_deck("CE\nGW 1 21 0 0 -0.2425 0 0 0.2425 1e-4\nGE 0\nFR 0 1 0 0 300\nEX 0 1 11 0 1\nEN")
    >>> audit = audit_deck(deck)
    >>> print(f"{audit.zin.real:.0f} Ω as written, {audit.converged_zin.real:.0f} Ω converged")
    73 Ω as written, 73 Ω converged
    """
    main = deck.radiators[0]
    if not main.drive:
        raise NecError("the first source has no voltage or current, so there is no input impedance")
    frequency = deck.frequencies[0]
    antenna = deck.antenna or _antenna_from_radiators(deck)
    antenna = replace(antenna, frequency=frequency, extended_kernel=deck.extended_kernel)
    as_written = solve_as_written(lay_out(antenna)).finest

    reference = converge(deck_array(deck))
    zin, uncertainty = reference.estimate(lambda solution: input_impedance(deck, solution.impedance))
    lossless = without_loss(reference.finest)
    _, lossless_currents = _emfs_and_currents(deck, lossless.impedance)
    return Audit(
        zin=as_written.printed_impedance,
        port_zin=_port_impedance(as_written),
        average_gain=average_gain_in_nec2(as_written),
        converged_zin=complex(zin),
        converged_uncertainty=float(uncertainty / np.abs(zin)) or math.nan,  # Three equal meshes give 0.
        converged_average_gain=average_gain(lossless.radiated_power, lossless.impedance, lossless_currents),
    )


def deck_array(deck: Deck) -> WireArray:
    """Return the deck's radiators as a wire array at its first frequency, without their sources and loads."""
    return WireArray(
        wires=tuple(Wire(arm=radiator.arm, radius=radiator.radius, x=x) for radiator, x in _radiators_along_x(deck)),
        frequency=deck.frequencies[0],
        feed_gap=deck.feed_gap,
        monopole=deck.monopole,
        conductivity=deck.conductivity,
    )


def input_impedance(deck: Deck, impedance: Complex) -> complex:
    """Return the main radiator's input impedance in ohms, with the deck's sources and loads.

    `impedance` is the matrix of the radiators alone, (port, port).
    """
    emfs, currents = _emfs_and_currents(deck, impedance)
    return complex(emfs[0] / currents[0])


def _radiators_along_x(deck: Deck) -> Iterable[tuple[DeckRadiator, float]]:
    """Return each radiator with its x in metres: the main one at 0, and any other at the deck's spacing."""
    return zip(deck.radiators, (0.0, deck.spacing or 0.0), strict=False)


def _emfs_and_currents(deck: Deck, impedance: Complex) -> tuple[Complex, Complex]:
    """Return each port's EMF and current, with the deck's sources and loads on radiators of this impedance matrix."""
    loads = [radiator.load(deck.frequencies[0]) for radiator in deck.radiators]
    drives = [radiator.drive for radiator in deck.radiators]
    current_fed = [radiator.current_fed for radiator in deck.radiators]
    return drive_ports(impedance + np.diag(loads), drives, current_fed)


def _port_impedance(solution: AntennaSolution) -> complex:
    """Return the impedance in ohms over all the sources on the main radiator, whichever way their wires point."""
    layout = solution.layout
    source_gaps = [source.gap for source in layout.antenna.sources]
    runs_with_first_source = (run for run in layout.runs if any(placed.gap == source_gaps[0] for placed in run.gaps))
    main_element = next(runs_with_first_source).element
    main_runs = [run for run in layout.runs if run.element == main_element]
    senses = {placed.gap: placed.sense for run in main_runs for placed in run.gaps}
    signs = np.array([senses.get(gap, 0) for gap in source_gaps])  # 0 for a source on the other radiator.
    total_emf = signs @ solution.operation.emfs
    mean_current = signs @ solution.operation.source_currents / np.count_nonzero(signs)
    return complex(total_emf / mean_current)


def _antenna_from_radiators(deck: Deck) -> Antenna:
    """Return the antenna of a `Deck` that was built and not read, with each segment of its radiators as a wire."""
    wires: list[StraightWire] = []
    sources = []
    loads = []
    for radiator, x in _radiators_along_x(deck):
        first_wire = len(wires) + 1
        for segment, value in radiator.sources.items():
            sources.append(Source(Gap(first_wire + segment, 1), value, radiator.current_fed))
        for segment, circuit in radiator.loads:
            loads.append(Load(Gap(first_wire + segment, 1), circuit))
        for low, high, conductivity in zip(radiator.nodes, radiator.nodes[1:], radiator.conductivity, strict=False):
            wires.append(StraightWire((x, 0, low), (x, 0, high), radiator.radius, 1, conductivity=conductivity))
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
    """Return a standard NEC-2 deck of a solution's mesh, with sources and loads in its gaps.

    Each segment of a gap is a source, so the gaps get fewer segments if NEC-2 could not read so many sources.

    NEC-2 knows only vacuum. For another medium the frequency and the loads are multiplied by its refractive index n,
    and the conductivity is divided by it. E is then true, and the currents are n times too small.

    Parameters
    ----------
    solution
        The solution whose mesh is written. Each of its probes gets an NE card.
    emfs
        Each wire's EMF in volts. A wire with 0 gets no source, except the first, which gets a negligible one.
    loads
        Each wire's load at its feed: a fixed impedance in ohms, or circuits in series. These are the true values, in
        the medium. Give 0 for no load.
    comments
        Lines for the deck's CM cards. By default there are none.
    frequencies
        True frequencies in hertz, which replace the solution's own. The mesh then serves the highest. By default the
        deck has the solution's frequency.
    has_generators
        Whether a comment says that a load at a source is that source's own impedance. The default is False.

    Returns
    -------
    str
        The deck's text.

    Raises
    ------
    NecError
        If the wires cannot be meshed at the highest frequency.

    Examples
    --------
    >>> from nec_models import Wire, WireArray, read_deck, solve, write_deck
    >>> wires = [Wire(arm=0.24, radius=1e-4, x=x) for x in (0, 0.1)]
    >>> solution = solve(WireArray(wires=wires, frequency=3e8, feed_gap=0.024))
    >>> text = write_deck(solution, emfs=[1, 0], loads=[0, 50], comments=["Two dipoles"])
    >>> print(text.splitlines()[0])
    CM Two dipoles
    >>> print(f"{read_deck(text).spacing:.2f} m")
    0.10 m
    """
    mesh = solution.mesh
    array = mesh.array
    # The first source marks the main radiator and the width of the gap, so it is there even without an EMF.
    emfs = [emfs[0] or NO_VOLTAGE, *emfs[1:]]
    driven_wires = sum(map(bool, emfs))
    arms_per_wire = 1 if array.monopole else 2
    most_in_gap = max(1, MAX_SOURCES // driven_wires // arms_per_wire)
    highest = max(frequencies, default=array.frequency)
    if mesh.gap_segments > most_in_gap or highest > array.frequency:
        at_highest = replace(array, frequency=max(highest, array.frequency))
        mesh = graded_mesh(at_highest, clearance=feed_clearance(array, solution.probes), most_in_gap=most_in_gap)
    antenna = replace(_antenna_from_mesh(mesh, emfs, loads), has_generators=has_generators)
    in_vacuum = [frequency * array.refractive_index for frequency in frequencies]
    requests = [FieldRequest("electric", (Steps(x), Steps(y), Steps(z))) for x, y, z in solution.probes.tolist()]
    return write_antenna(antenna, comments, frequencies=in_vacuum, requests=requests)


def _antenna_from_mesh(mesh: Mesh, emfs: Sequence[complex], wire_loads: Sequence[complex | Sequence[Rlc]]) -> Antenna:
    """Return the mesh as an antenna in vacuum, with one wire for each stretch of equal segments."""
    array = mesh.array
    structure = mesh.structure
    refractive_index = array.refractive_index
    conductivity = array.conductivity / refractive_index
    wires: list[StraightWire] = []
    sources = []
    loads = []
    for port, wire, emf, load in zip(structure.ports, array.wires, emfs, wire_loads, strict=True):
        cut_wire = structure.wires[port.wire]
        heights = (cut_wire.cuts * array.wavelength).tolist()
        tag = port.wire + 1
        start = 0
        for _, equal_segments in groupby(cut_wire.lengths.round(12)):
            count = len(list(equal_segments))
            stop = start + count
            if start <= port.first < stop:  # The gap's segments are equal, so one stretch holds them all.
                gap = Gap(len(wires) + 1, port.first - start + 1, port.pieces)
            bottom = (wire.x, wire.y, heights[start])
            top = (wire.x, wire.y, heights[stop])
            wires.append(StraightWire(bottom, top, wire.radius, count, conductivity=conductivity, tag=tag))
            start = stop
        if emf:
            sources.append(Source(gap, emf))
        loads += [Load(gap, circuit) for circuit in _circuits_in_vacuum(load, refractive_index)]
    return Antenna(
        frequency=array.frequency * refractive_index,
        wires=wires,
        sources=sources,
        loads=loads,
        ground=Ground() if array.monopole else None,
        extended_kernel=True,
        approximate_beyond=1000,
    )


def _circuits_in_vacuum(load: complex | Sequence[Rlc], refractive_index: float) -> list[Rlc]:
    """Return circuits that have n times the load's impedance at n times its frequency, for the refractive index n.

    An empty circuit is left out, so that it gets no card.
    """
    circuits = load if isinstance(load, Sequence) else [Rlc(kind="fixed", resistance=load.real, reactance=load.imag)]
    return [
        replace(
            circuit,
            resistance=circuit.resistance * refractive_index,
            reactance=circuit.reactance * refractive_index,
            capacitance=circuit.capacitance / refractive_index**2,
        )
        for circuit in circuits
        if any((circuit.resistance, circuit.reactance, circuit.inductance, circuit.capacitance))
    ]
