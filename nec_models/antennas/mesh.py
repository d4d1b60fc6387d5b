"""A mesh is the cuts along each run. It becomes a solver's structure, or an antenna that a deck can hold."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from nec_models.antennas.description import Antenna, Gap, Ground, StraightWire
from nec_models.antennas.runs import Layout, Run, RunGap
from nec_models.conventions import Real
from nec_models.solvers.structure import CutWire, Earth, Port, Screen, Structure, WireEnd

Cuts = dict[Run, Real]  # Segment ends, in metres from each run's start. Every gap's edges are among them.


@dataclass(frozen=True, eq=False)
class Settings:
    """What differs between solving a deck as NEC-2 would, and solving its antenna as well as we can."""

    wavelength: float
    ground: Ground | None
    extended_kernel: bool = True
    approximate_beyond: float | None = None
    least_spacing: float = math.inf


def written_cuts(runs: tuple[Run, ...]) -> Cuts:
    return {run: run.cuts for run in runs}


def segment_count(cuts: Cuts) -> int:
    return sum(len(each) - 1 for each in cuts.values())


def to_structure(cuts: Cuts, frequency: float, settings: Settings) -> Structure:
    """The bare wires in wavelengths, with a port for each gap in the order of the runs."""
    wavelength = settings.wavelength
    wires, ports = [], []
    ends: dict[int, list[WireEnd]] = defaultdict(list)
    for number, (run, along) in enumerate(cuts.items()):
        origin, direction = tuple((run.origin / wavelength).tolist()), tuple(run.direction.tolist())
        loading = sum((circuit(frequency) for circuit in run.material.per_metre), 0j) * wavelength
        conductivity = run.material.conductivity * wavelength  # Keeps both the skin depth in radii and the loss.
        wires.append(CutWire(origin, direction, along / wavelength, run.radius / wavelength, conductivity, loading))
        ports += [Port(number, *_pieces(along, placed)) for placed in run.gaps]
        ends[run.start_node].append(WireEnd(number, "start"))
        ends[run.end_node].append(WireEnd(number, "end"))
    structure = Structure(
        tuple(wires), tuple(ports), _earth(settings), extended_kernel=settings.extended_kernel, wavelength_m=wavelength
    )
    in_soil = {node for run in cuts if run.is_buried for node in (run.start_node, run.end_node)}
    junctions = tuple(
        tuple(here)
        for node, here in ends.items()
        if len(here) > 1 and (node in in_soil or not structure.is_grounded(here[0]))
    )
    beyond = settings.approximate_beyond or structure.approximate_beyond
    return replace(
        structure, junctions=junctions, approximate_beyond=beyond, least_spacing=settings.least_spacing / wavelength
    )


def to_antenna(layout: Layout, cuts: Cuts, ground: Ground | None) -> Antenna:
    """The same antenna with these segments as its own."""
    antenna = layout.antenna
    wires: list[StraightWire] = []
    moved: dict[Gap, Gap] = {}
    for run, along in (cuts | written_cuts(layout.dummies)).items():
        gaps = {first: (placed, count) for placed in run.gaps for first, count in [_pieces(along, placed)]}
        changes = np.flatnonzero(~np.isclose(np.diff(along)[1:], np.diff(along)[:-1], rtol=1e-7, atol=0)) + 1
        edges = {0, len(along) - 1, *changes.tolist(), *gaps, *(first + count for first, (_, count) in gaps.items())}
        for low, high in pairwise(sorted(edges)):
            start, end = (tuple(run.point(along[n]).tolist()) for n in (low, high))
            if low in gaps:
                placed, count = gaps[low]
                start, end = (start, end)[:: placed.sense]
                moved[placed.gap] = Gap(len(wires) + 1, 1, count)
            tag = antenna.wires[run.wire_at((along[low] + along[high]) / 2) - 1].tag
            wires.append(replace(run.material, start=start, end=end, segments=high - low, tag=tag, written=None))
    return antenna.with_wires(wires, moved, ground=ground, extended_kernel=True, approximate_beyond=1000)


def _pieces(cuts: Real, placed: RunGap) -> tuple[int, int]:
    """The first of a gap's segments, and their number."""
    first, stop = (int(np.abs(cuts - edge).argmin()) for edge in (placed.low, placed.high))
    return first, stop - first


def _earth(settings: Settings) -> Earth | None:
    ground, wavelength = settings.ground, settings.wavelength
    if ground is None:
        return None
    if not ground.is_lossy:
        return Earth(joined=ground.joined)
    screen = Screen(ground.radials, ground.radial_length / wavelength, ground.radial_radius / wavelength)
    return Earth(
        "sommerfeld" if ground.kind == "sommerfeld" else "reflection",
        ground.permittivity,
        ground.conductivity * wavelength,
        screen if ground.radials else None,
        ground.joined,
    )
