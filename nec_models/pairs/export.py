"""Write a solution's mesh, gap sources and generator loads as a standard NEC-2 deck."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from nec_models.antennas.description import Antenna, Gap, Ground, Load, Rlc, Source, StraightWire
from nec_models.decks.program import FieldRequest, Steps
from nec_models.decks.writer import MOST_SOURCES, NO_VOLTAGE, write_antenna
from nec_models.pairs.mesh import Mesh, graded_mesh
from nec_models.pairs.solution import Solution, clearance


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
