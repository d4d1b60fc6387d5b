"""All of an antenna's faults, and those of its wires and segments: the rules of the NEC-2 manual, part III."""

import math
from collections.abc import Iterator

import numpy as np

from nec_models.antennas.faults.counterpoise import missing_counterpoises
from nec_models.antennas.faults.fault import SURELY_MEANT_TO_MEET, Fault, length_text
from nec_models.antennas.faults.ground import ground_faults, simplifications
from nec_models.antennas.proximity import Approach
from nec_models.antennas.runs import Layout, Node, Run, RunEnd
from nec_models.antennas.sizing import is_corner
from nec_models.grading import PLAIN_KERNEL_RADII, SHORTEST_IN_RADII

LONGEST_WRITTEN = 0.1  # wavelengths
_UNEQUAL_BESIDE_SOURCE = 1.5
_MAYBE_MEANT_TO_MEET = 0.15  # In segments as written: a gap between ends that may be a slip.


def find_faults(layout: Layout, approaches: list[Approach]) -> list[Fault]:
    """The gravest kinds first, and each wire once for each kind."""
    found = [
        *ground_faults(layout),
        *(
            fault.at(each.first.point(each.along_first))
            for each in approaches
            if (fault := _proximity_fault(layout, each))
        ),
        *missing_counterpoises(layout),
    ]
    if layout.has_buried_wires:  # NEC-2's own rules do not bind the solver that takes them.
        found += simplifications(layout)
    else:
        found += [*_radius_steps(layout), *_source_faults(layout), *_segment_faults(layout)]
    once: dict[tuple[str, str], Fault] = {}
    for fault in sorted(found, key=lambda fault: (not fault.fails_deck, not fault.spoils_reference)):
        once.setdefault((fault.kind, layout.antenna.wire_name(fault.wire)), fault)
    return list(once.values())


def _radius_steps(layout: Layout) -> Iterator[Fault]:
    remedy = "NEC-2 has no right answer for that; use the converged value"
    for node in layout.nodes.values():
        if node.is_stepped:
            thin, *_, thick = sorted(node.ends, key=lambda end: end.run.radius)
            thin_name, thick_name = (layout.antenna.wire_name(end.wire) for end in (thin, thick))
            text = f"from {length_text(thick.run.radius)} on {thick_name} to {length_text(thin.run.radius)}"
            text += f" on {thin_name}" * (thin_name != thick_name)
            yield Fault("stepped radius", thin.wire, text, remedy).at(node.point)


def _proximity_fault(layout: Layout, approach: Approach) -> Fault | None:
    if approach.joined and not approach.alongside:
        return None
    wires = sorted((approach.first.wire_at(approach.along_first), approach.second.wire_at(approach.along_second)))
    both = " and ".join(map(layout.antenna.wire_name, wires))
    distance, wire = length_text(approach.distance), wires[0]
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
        is_sure = approach.distance < max(2 * approach.radii, SURELY_MEANT_TO_MEET * segment)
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
        if any(is_corner(node) or node.is_stepped for node in (_node(layout, end) for end in ends)):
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
