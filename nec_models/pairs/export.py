"""Write a solution's mesh, gap sources and generator loads as a standard NEC-2 deck."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from nec_models.antennas.description import Antenna, Gap, Ground, Load, Rlc, Source, StraightWire
from nec_models.decks.writer import MOST_SOURCES, NO_VOLTAGE, write_antenna
from nec_models.pairs.mesh import Mesh, graded_mesh
from nec_models.pairs.solution import Solution, clearance


def write_deck(
    solution: Solution, emfs: Sequence[complex], loads: Sequence[complex], comments: Iterable[str] = ()
) -> str:
    """The deck's text, with an NE card for each of the solution's probes.

    Each segment of a gap is a source, so the gaps get fewer if NEC-2 could not read so many. NEC-2 knows only
    vacuum. For another medium the frequency and loads are multiplied by its refractive index n and the
    conductivity divided by it; E is then true, and currents are n times too small.
    """
    mesh = solution.mesh
    # The first source marks the main radiator and the width of the gap, so it is there even without an EMF.
    emfs = [emfs[0] or NO_VOLTAGE, *emfs[1:]]
    most_in_gap = max(1, MOST_SOURCES // sum(map(bool, emfs)) // (1 if mesh.array.monopole else 2))
    if mesh.gap_segments > most_in_gap:
        mesh = graded_mesh(mesh.array, clearance=clearance(mesh.array, solution.probes), most_in_gap=most_in_gap)
    return write_antenna(_as_antenna(mesh, emfs, loads), comments, solution.probes.tolist(), mark_gaps=False)


def _as_antenna(mesh: Mesh, emfs: Sequence[complex], impedances: Sequence[complex]) -> Antenna:
    array, structure = mesh.array, mesh.structure
    index = array.refractive_index
    wires: list[StraightWire] = []
    sources, loads = [], []
    for port, wire, emf, impedance in zip(structure.ports, array.wires, emfs, impedances, strict=True):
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
        if impedance:
            loads.append(
                Load(gap, Rlc(kind="fixed", resistance=index * impedance.real, reactance=index * impedance.imag))
            )
    return Antenna(
        frequency=array.frequency * index,
        wires=wires,
        sources=sources,
        loads=loads,
        ground=Ground() if array.monopole else None,
        extended_kernel=True,
        approximate_beyond=1000,
    )
