"""All of an antenna's faults, and those of its wires and segments: the rules of the NEC-2 manual, part III."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nec_models.antennas.faults.changes import ADD_EK
from nec_models.antennas.faults.counterpoise import missing_counterpoises
from nec_models.antennas.faults.fault import SURELY_MEANT_TO_MEET, Fault, gravest_first
from nec_models.antennas.faults.ground import ground_faults, simplifications
from nec_models.antennas.faults.wording import least_length_text, length_text, most_length_text, point_text
from nec_models.antennas.ground import ends_on_real_ground
from nec_models.antennas.proximity import Approach
from nec_models.antennas.runs import Layout, Node, Run, RunEnd
from nec_models.antennas.sizing import is_corner
from nec_models.grading import LONGEST_USABLE, PLAIN_KERNEL_RADII, SHORTEST_IN_RADII

EXPORT_UNIFORM = "darkspot export FILE -o better.nec writes a deck with a uniform equivalent of each tapered element"
GOOD_SEGMENT = 0.05  # wavelengths
GOOD_IN_RADII = 2 * SHORTEST_IN_RADII
_SAFE_SEGMENT = GOOD_SEGMENT / 2  # For a remedy that is given without having been tried.
_UNEQUAL_BESIDE_SOURCE = 1.5
_MAYBE_MEANT_TO_MEET = 0.15  # In segments as written: a gap between ends that may be a slip.
_WELL_APART = 1.5  # Times the least distance that a rule allows.
_STRAIGHT = 179  # Degrees between two runs.


def find_faults(layout: Layout, approaches: list[Approach]) -> list[Fault]:
    """The gravest kinds first. A wire is named once for each kind, unless its places need different remedies."""
    found = [*ground_faults(layout), *_proximity_faults(layout, approaches), *missing_counterpoises(layout)]
    if layout.has_buried_wires:  # NEC-2's own rules do not bind the solver that takes them.
        found += simplifications(layout)
    else:
        found += [*_radius_steps(layout), *_source_faults(layout), *_segment_faults(layout)]
    once: dict[tuple[str, str, str], Fault] = {}
    for fault in gravest_first(found):
        once.setdefault((fault.kind, layout.antenna.wire_name(fault.wire), fault.remedy), fault)
    return list(once.values())


def _radius_steps(layout: Layout) -> Iterator[Fault]:
    steps = [node for node in layout.nodes.values() if node.is_stepped]
    bent = {node.ends[0].run.element for node in layout.nodes.values() if node.sharpest_angle < _STRAIGHT}
    if any(node.ends[0].run.element in bent for node in steps):
        remedy = "no NEC-2 deck is right for a step among wires that bend or branch, so use the converged value"
    elif ends_on_real_ground(layout):
        remedy = f"once no wire ends on real ground, {EXPORT_UNIFORM}"
    else:
        remedy = EXPORT_UNIFORM
    for node in steps:
        thin, *_, thick = sorted(node.ends, key=lambda end: end.run.radius)
        thin_name, thick_name = (layout.antenna.wire_name(end.wire) for end in (thin, thick))
        text = f"from {length_text(thick.run.radius)} on {thick_name} to {length_text(thin.run.radius)}"
        if thin_name != thick_name:
            text += f" on {thin_name}"
        yield Fault("stepped radius", thin.wire, text, remedy, severity=node.radius_step).at(node.point)


def _proximity_faults(layout: Layout, approaches: list[Approach]) -> Iterator[Fault]:
    for approach in approaches:
        if approach.alongside:
            fault = _side_by_side(layout, approach)
        else:
            fault = None if approach.joined else _not_joined(layout, approach)
        if fault:
            yield replace(fault, severity=-approach.distance).at(approach.first.point(approach.along_first))


def _both_wires(layout: Layout, approach: Approach) -> tuple[int, str]:
    """The number of the earlier wire, and the names of both."""
    wires = sorted((approach.first.wire_at(approach.along_first), approach.second.wire_at(approach.along_second)))
    return wires[0], " and ".join(map(layout.antenna.wire_name, wires))


def _side_by_side(layout: Layout, approach: Approach) -> Fault | None:
    wire, both = _both_wires(layout, approach)
    apart, two_diameters = f"{both} run {length_text(approach.distance)} apart", 2 * approach.radii
    if approach.distance < two_diameters:
        text = f"{apart}, which is less than two wire diameters"
        remedy = f"part their axes by {least_length_text(_WELL_APART * two_diameters)} or more"
        return Fault("wires too close", wire, text, remedy, spoils_reference=True)
    if _misaligned(approach):
        text = f"{apart}, and their segment ends do not face each other"
        remedy = (
            "split each where the other ends, and cut the parts that face each other alike, "
            f"into segments of at most {most_length_text(_SAFE_SEGMENT * layout.antenna.wavelength)}"
        )
        return Fault("close wires not aligned", wire, text, remedy)
    return None


def _not_joined(layout: Layout, approach: Approach) -> Fault | None:
    places = ((approach.first, approach.along_first), (approach.second, approach.along_second))
    tips = [end for run, along in places if (end := _end_at(run, along)) and _node(layout, end).is_tip]
    segment, two_diameters = min((end.written_length for end in tips), default=0.0), 2 * approach.radii
    if tips and approach.distance < max(two_diameters, _MAYBE_MEANT_TO_MEET * segment):
        wire, both = _both_wires(layout, approach)
        text = f"{both} come within {length_text(approach.distance)} but are not joined"
        remedy = f"if they should be, {_joining(layout, approach, tips[-1])}"
        is_sure = bool(approach.distance < max(two_diameters, SURELY_MEANT_TO_MEET * segment))
        if is_sure:
            remedy += f"; if not, part them by {_clearance(layout, approach)}"
        return Fault("ends nearly meet", wire, text, remedy, spoils_reference=is_sure)
    if approach.distance < approach.radii:
        wire, both = _both_wires(layout, approach)
        text = f"{both} cross with their axes {length_text(approach.distance)} apart, but are not joined"
        remedy = f"part their axes by {_clearance(layout, approach)}"
        if not any(_is_in_gap(run, along) for run, along in places):
            crossing = point_text(approach.first.point(approach.along_first))
            remedy = f"to join them, split both at {crossing}; or {remedy}"
        return Fault("wires cross", wire, text, remedy, spoils_reference=True)
    return None


def _clearance(layout: Layout, approach: Approach) -> str:
    """For wires that are not to be joined. Much nearer than a segment is long, NEC errs in how they couple."""
    numbers = approach.first.wire_at(approach.along_first), approach.second.wire_at(approach.along_second)
    wires = [layout.antenna.wires[number - 1] for number in numbers]
    longest = max(wire.length / wire.segments for wire in wires)
    return least_length_text(max(longest / 2, _WELL_APART * 2 * approach.radii))


def _joining(layout: Layout, approach: Approach, tip: RunEnd) -> str:
    """How to join a free end to the other run: at one of its segment ends if that is near, or else at a new one."""
    if tip.run is approach.first:
        other, along = approach.second, approach.along_second
    else:
        other, along = approach.first, approach.along_first
    tip_name, other_name = (layout.antenna.wire_name(wire) for wire in (tip.wire, other.wire_at(along)))
    nearest_cut = float(other.cuts[np.abs(other.cuts - along).argmin()])
    if abs(nearest_cut - along) <= _MAYBE_MEANT_TO_MEET * tip.written_length or _is_in_gap(other, along):
        return f"end {tip_name} at {point_text(other.point(nearest_cut))}"
    return f"split {other_name} at {point_text(other.point(along))}, and end {tip_name} there"


def _is_in_gap(run: Run, position: float) -> bool:
    """A wire cannot be split inside a segment that holds a source, load or line."""
    return any(placed.low < position < placed.high for placed in run.gaps)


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
    for run, placed in feeds:
        gap = placed.gap
        source, own = f"the source on {antenna.wire_name(gap.wire)}", (placed.high - placed.low) / gap.segments
        remedy = f"cut the wires that adjoin it into segments of about {length_text(own)}, like its own"
        ends = [end for edge in (placed.low, placed.high) if (end := _end_at(run, edge))]
        if any(is_corner(node) or node.is_stepped for node in (_node(layout, end) for end in ends)):
            text = f"{source} lies beside a junction, a corner or a change of radius"
            yield Fault("source beside a junction", gap.wire, text, remedy).at(antenna.centre(gap))
            continue
        touching = (run.cuts[1:] >= placed.low) & (run.cuts[:-1] <= placed.high)
        ratio = math.exp(np.abs(np.log(np.diff(run.cuts)[touching] / own)).max())
        if ratio > _UNEQUAL_BESIDE_SOURCE:
            text = f"{source} has a neighbour that differs from it in length by a factor of {ratio:.2g}"
            yield Fault("unequal segments at a source", gap.wire, text, remedy, severity=ratio).at(antenna.centre(gap))


def _segment_faults(layout: Layout) -> Iterator[Fault]:
    antenna = layout.antenna
    for number in sorted({number for run in layout.runs for number in run.wire_numbers}):
        wire, name = antenna.wires[number - 1], antenna.wire_name(number)
        length = wire.length / wire.segments
        in_wavelengths, in_radii = length / antenna.wavelength, length / wire.radius
        if in_wavelengths > LONGEST_USABLE:
            text = f"{name} has {wire.segments} of {in_wavelengths:.3g} λ, over {LONGEST_USABLE:g} λ"
            remedy = f"cut such a wire into segments of at most {most_length_text(_SAFE_SEGMENT * antenna.wavelength)}"
            yield Fault("too few segments", number, text, remedy, severity=in_wavelengths)
        text = f"{name} has segments {in_radii:.2g} radii long"
        if in_radii < 0.99 * SHORTEST_IN_RADII:
            text += f", under {SHORTEST_IN_RADII:g}"
            remedy = f"cut such a wire into segments of at least {least_length_text(GOOD_IN_RADII * wire.radius)}"
            yield Fault("segments too short", number, text, remedy, severity=-in_radii)
        elif in_radii < PLAIN_KERNEL_RADII and not antenna.extended_kernel:
            text += f", and under {PLAIN_KERNEL_RADII:g} NEC needs the extended kernel"
            yield Fault("thick wire without EK", number, text, ADD_EK, severity=-in_radii)


def _end_at(run: Run, position: float) -> RunEnd | None:
    if min(position, run.length - position) > run.radius + 1e-9 * run.length:
        return None
    return RunEnd(run, "start" if position < run.length / 2 else "end")


def _node(layout: Layout, end: RunEnd) -> Node:
    return layout.nodes[end.run.start_node if end.side == "start" else end.run.end_node]
