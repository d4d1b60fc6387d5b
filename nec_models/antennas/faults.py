"""What is amiss in an antenna as written, and where: the rules of the NEC-2 manual, part III, in its owner's terms."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from nec_models.antennas.engines import LOW_WIRE, is_low
from nec_models.antennas.layout import Layout, Node, Run, RunEnd
from nec_models.antennas.mesh import Cuts
from nec_models.antennas.proximity import Approach
from nec_models.antennas.sizing import is_corner
from nec_models.conventions import Point
from nec_models.grading import SHORTEST_IN_RADII

LONGEST_WRITTEN = 0.1  # wavelengths
PLAIN_KERNEL_RADII = 8.0
STEPPED = 1.005  # A ratio of radii. Less is taken for rounding.
_UNEQUAL_BESIDE_SOURCE = 1.5
# In segments as written: a gap between ends that is surely a slip, and one that may be.
_SURELY_MEANT_TO_MEET, _MAYBE_MEANT_TO_MEET = 0.02, 0.15


@dataclass(frozen=True)
class Fault:
    """`wire` counts from 1. A fault that `spoils_reference` leaves no solver a well-posed antenna to converge on."""

    kind: str
    wire: int
    text: str
    remedy: str
    spoils_reference: bool = False
    point: Point | None = None  # In metres, if it is at one place and not along the wire.

    def at(self, point: Iterable[float]) -> "Fault":
        x, y, z = map(float, point)
        return replace(self, point=(x, y, z))


def find_faults(layout: Layout, approaches: list[Approach]) -> list[Fault]:
    """The gravest kinds first, and each wire once for each kind."""
    found = [
        *ground_faults(layout),
        *(
            fault.at(each.first.point(each.along_first))
            for each in approaches
            if (fault := _proximity_fault(layout, each))
        ),
        *radius_steps(layout),
        *_source_faults(layout),
        *_segment_faults(layout),
    ]
    once: dict[tuple[str, str], Fault] = {}
    for fault in sorted(found, key=lambda fault: not fault.spoils_reference):
        once.setdefault((fault.kind, layout.antenna.wire_name(fault.wire)), fault)
    return list(once.values())


def ground_faults(layout: Layout) -> Iterator[Fault]:
    antenna, ground = layout.antenna, layout.antenna.ground
    if not ground:
        return
    feet = [(_wire_at(end), node.point) for node in layout.nodes.values() if node.on_ground for end in node.ends]
    for wire, foot in feet:
        name = antenna.wire_name(wire)
        if ground.is_lossy:
            remedy = "use perfect ground or GN 3 with a load for the ground's loss, or raise the wire and add radials"
            text = f"{name} touches real ground, where NEC-2 is not valid"
            yield Fault("wire on real ground", wire, text, remedy, True).at(foot)
        elif not ground.joined:
            text = f"{name} ends on the ground but is not joined to it"
            yield Fault("wire not joined to the ground", wire, text, "use GE 1, or raise the wire", True).at(foot)
    yield from _near_the_ground(layout)
    if ground.kind == "reflection" and not feet and is_low(layout):
        wire, height = _wire_at(layout.lowest.ends[0]), layout.lowest.point[2] / antenna.wavelength
        text = f"{antenna.wire_name(wire)} is {height:.2g} λ high, and GN 0 holds only from {LOW_WIRE:g} λ up"
        yield Fault("too low for GN 0", wire, text, "use the Sommerfeld ground, GN 2", bool(ground.radials)).at(
            layout.lowest.point
        )


def _near_the_ground(layout: Layout) -> Iterator[Fault]:
    """The rules for two wires hold for a wire and its image too."""
    for node in (node for node in layout.nodes.values() if not node.on_ground):
        end, height = node.ends[0], float(node.point[2])
        wire, is_foot = _wire_at(end), node.is_tip and end.outwards[2] >= 0.1
        text = f"{layout.antenna.wire_name(wire)} comes within {_length(height)} of the ground"
        if any(2 * each.run.radius > height and abs(each.outwards[2]) < 0.1 for each in node.ends):
            yield Fault("wires too close", wire, text, "raise it to a diameter or more", True).at(node.point)
        elif is_foot and height < max(2 * end.run.radius, _SURELY_MEANT_TO_MEET * end.written_length / 2):
            yield Fault("ends nearly meet", wire, text, "if it should stand on it, end it at z = 0", True).at(
                node.point
            )


def radius_steps(layout: Layout) -> Iterator[Fault]:
    remedy = "NEC-2 has no right answer for that; use the converged value"
    for node in layout.nodes.values():
        if node.radius_step > STEPPED:
            thin, *_, thick = sorted(node.ends, key=lambda end: end.run.radius)
            thin_name, thick_name = (layout.antenna.wire_name(_wire_at(end)) for end in (thin, thick))
            text = f"from {_length(thick.run.radius)} on {thick_name} to {_length(thin.run.radius)}"
            text += f" on {thin_name}" * (thin_name != thick_name)
            yield Fault("stepped radius", _wire_at(thin), text, remedy).at(node.point)


def coarse_wires(layout: Layout, converged: Cuts) -> list[Fault]:
    """The wires that the converged mesh cuts finer than they are written, those with the longest segments first."""
    antenna = layout.antenna
    counts = np.zeros(len(antenna.wires) + 1, int)
    for run, cuts in converged.items():
        written = np.searchsorted(run.cuts[1:-1], (cuts[1:] + cuts[:-1]) / 2)
        np.add.at(counts, np.array(run.wire_numbers)[written], 1)
    faults: dict[str, Fault] = {}
    for number, wire in sorted(enumerate(antenna.wires, 1), key=lambda item: -item[1].length / item[1].segments):
        if counts[number] > wire.segments:
            name, size = antenna.wire_name(number), wire.length / wire.segments / antenna.wavelength
            text = f"{name} has {wire.segments} of {size:.2g} λ, where the converged mesh has {counts[number]}"
            faults.setdefault(name, Fault("too few segments", number, text, "use more, or export the converged mesh"))
    return list(faults.values())


def sharp_junctions(layout: Layout) -> list[Fault]:
    """Where NEC-2 converges slowly or not at all: three or more wires meet, or two at an acute angle."""
    faults = []
    remedy = "NEC-2 drifts at such a place as its mesh is refined, so rely on the second solver"
    for node in sorted(layout.nodes.values(), key=lambda node: node.sharpest_angle):
        if not node.on_ground and (len(node.ends) > 2 or node.sharpest_angle < 80):
            wire = min(map(_wire_at, node.ends))
            name, angle = layout.antenna.wire_name(wire), node.sharpest_angle
            text = f"{len(node.ends)} wires meet on {name}, two of them at {angle:.0f}°"
            faults.append(Fault("sharp junction", wire, text, remedy).at(node.point))
    return faults


def thickest_wire(layout: Layout) -> Fault:
    """For an antenna whose tips or gaps want shorter segments than NEC allows."""
    run = max(layout.runs, key=lambda run: run.radius)
    wire, radius = run.wire_numbers[0], run.radius / layout.antenna.wavelength
    text = f"{layout.antenna.wire_name(wire)} has a radius of {radius:.2g} λ, so NEC cannot resolve its tips and gaps"
    remedy = "the second solver can, for open tubes; real end caps will move the answer about as far"
    return Fault("thick wires", wire, text, remedy)


def _proximity_fault(layout: Layout, approach: Approach) -> Fault | None:
    if approach.joined and not approach.alongside:
        return None
    wires = sorted((approach.first.wire_at(approach.along_first), approach.second.wire_at(approach.along_second)))
    both = " and ".join(map(layout.antenna.wire_name, wires))
    distance, wire = _length(approach.distance), wires[0]
    if approach.alongside:
        if approach.distance < 2 * approach.radii:
            text = f"{both} run {distance} apart, which is less than two wire diameters"
            return Fault("wires too close", wire, text, "part them, or model them as one wire or as a TL line", True)
        if _misaligned(approach):
            text = f"{both} run {distance} apart, and their segment ends do not face each other"
            return Fault("close wires not aligned", wire, text, "give them segments that end side by side")
        return None
    places = ((approach.first, approach.along_first), (approach.second, approach.along_second))
    tips = [end for run, along in places if (end := _end_at(run, along)) and _node(layout, end).is_tip]
    segment = min((end.written_length for end in tips), default=0.0)
    if tips and approach.distance < max(2 * approach.radii, _MAYBE_MEANT_TO_MEET * segment):
        text = f"{both} come within {distance} but are not joined"
        remedy = "if they should be, give both a segment end at the same point"
        is_sure = approach.distance < max(2 * approach.radii, _SURELY_MEANT_TO_MEET * segment)
        return Fault("ends nearly meet", wire, text, remedy, bool(is_sure))
    if approach.distance < approach.radii:
        text = f"{both} cross with their axes {distance} apart, but are not joined"
        return Fault("wires cross", wire, text, "give both a segment end at the crossing, or part them", True)
    return None


def _misaligned(approach: Approach) -> bool:
    """Whether a segment end on one wire faces the middle of a segment that is longer than they are apart."""
    for run, other in ((approach.first, approach.second), (approach.second, approach.first)):
        facing = (other.origin + other.cuts[:, None] * other.direction - run.origin) @ run.direction
        facing = facing[(facing > 0) & (facing < run.length)]
        segment = np.searchsorted(run.cuts, facing)
        low, high = run.cuts[segment - 1], run.cuts[segment]
        if ((high - low > 2 * approach.distance) & (np.minimum(facing - low, high - facing) > (high - low) / 10)).any():
            return True
    return False


def _source_faults(layout: Layout) -> Iterator[Fault]:
    antenna = layout.antenna
    fed = {source.gap for source in antenna.sources}
    feeds = [(run, placed) for run, placed in layout.gaps if placed.gap in fed]
    remedy = "give the source an equal segment in line on each side"
    for run, placed in feeds:
        gap = placed.gap
        source = f"the source on {antenna.wire_name(gap.wire)}"
        ends = [end for edge in (placed.low, placed.high) if (end := _end_at(run, edge))]
        if any(is_corner(node) or node.radius_step > STEPPED for node in (_node(layout, end) for end in ends)):
            text = f"{source} lies beside a junction, a corner or a change of radius"
            yield Fault("source beside a junction", gap.wire, text, remedy).at(antenna.centre(gap))
            continue
        lengths, own = np.diff(run.cuts), (placed.high - placed.low) / gap.segments
        touching = (run.cuts[1:] >= placed.low) & (run.cuts[:-1] <= placed.high)
        ratio = math.exp(np.abs(np.log(lengths[touching] / own)).max())
        if ratio > _UNEQUAL_BESIDE_SOURCE:
            text = f"{source} has a neighbour that differs from it in length by a factor of {ratio:.2g}"
            yield Fault("unequal segments at a source", gap.wire, text, remedy).at(antenna.centre(gap))


def _segment_faults(layout: Layout) -> Iterator[Fault]:
    antenna = layout.antenna
    for number in sorted({number for run in layout.runs for number in run.wire_numbers}):
        wire, name = antenna.wires[number - 1], antenna.wire_name(number)
        length = wire.length / wire.segments
        if length > LONGEST_WRITTEN * antenna.wavelength:
            text = f"{name} has {wire.segments} of {length / antenna.wavelength:.3g} λ, over {LONGEST_WRITTEN:g} λ"
            yield Fault("too few segments", number, text, "use more, or export the converged mesh")
        in_radii = f"{name} has segments {length / wire.radius:.2g} radii long"
        if length < 0.99 * SHORTEST_IN_RADII * wire.radius:
            yield Fault("segments too short", number, in_radii, f"NEC needs {SHORTEST_IN_RADII:g}, so use fewer")
        elif length < PLAIN_KERNEL_RADII * wire.radius and not antenna.extended_kernel:
            remedy = f"under {PLAIN_KERNEL_RADII:g} NEC needs the extended kernel, so add an EK card"
            yield Fault("thick wire without EK", number, in_radii, remedy)


def _end_at(run: Run, position: float) -> RunEnd | None:
    if min(position, run.length - position) > run.radius + 1e-9 * run.length:
        return None
    return RunEnd(run, "start" if position < run.length / 2 else "end")


def _node(layout: Layout, end: RunEnd) -> Node:
    return layout.nodes[end.run.start_node if end.side == "start" else end.run.end_node]


def _wire_at(end: RunEnd) -> int:
    return end.run.wire_at(end.position)


def _length(metres: float) -> str:
    return f"{metres * 1000:.3g} mm" if metres < 0.9995 else f"{metres:.3g} m"
