"""NEC's modelling guidelines, and the faults of an antenna that breaks them.

A gap at a wire's free end drives the wire against a stub, whose capacitance then sets the impedance.

Faults at the ground, and what is simplified where wires lie in it.

All of an antenna's faults, and those of its wires and segments: the rules of the NEC-2 manual, part III.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nec_models.antennas.changes import ADD_EK, USE_GN_2
from nec_models.antennas.description import Gap, Ground
from nec_models.antennas.faults import (
    SURELY_MEANT_TO_MEET,
    Fault,
    Kind,
    gravest_first,
    least_length_text,
    length_text,
    most_length_text,
    point_text,
)
from nec_models.antennas.ground import ends_on_real_ground, is_raised_over_mininec
from nec_models.antennas.mesh import is_corner
from nec_models.antennas.proximity import Approach
from nec_models.antennas.runs import STEPPED, Layout, Node, Run, RunEnd, RunGap
from nec_models.grading import LONGEST_USABLE, PLAIN_KERNEL_RADII, SHORTEST_IN_RADII

# In wavelengths: a wire that only holds the end of a line, and a stub that is no counterpoise.
_TERMINAL, _STUB = 0.06, 0.02
# In lengths of the gap. A shorter wire has no place for its source but at its end, or one segment from it.
_WIRE_FED_AT_END, _WIRE_FED_NEAR_END = 3, 10
_ROUNDING_FACTOR = 1.001
_COUNTERPOISE = 0.05  # wavelengths


def missing_counterpoises(layout: Layout) -> Iterator[Fault]:
    antenna, fed = layout.antenna, _fed_gaps(layout)
    remedy = (
        "draw the counterpoise or feed line that carries the return current: "
        f"{least_length_text(_COUNTERPOISE * antenna.wavelength)} of wire or more, joined to that end"
    )
    for run, placed in layout.gaps:
        if placed.gap in fed and not run.is_buried and _is_at_free_end(layout, run, placed):
            wire = placed.gap.wire
            text = f"{antenna.wire_name(wire)} is fed at its free end, so the segments' length sets its impedance"
            yield Fault("no counterpoise", wire, text, remedy, fails_deck=True).at(antenna.centre(placed.gap))


def _fed_gaps(layout: Layout) -> set[Gap]:
    """Where the power enters the wires: at a source with no line or network, or where one leads from a terminal."""
    antenna = layout.antenna
    sources = {source.gap for source in antenna.sources}
    links = [{part.first, part.second} for part in antenna.two_ports if part.first != part.second]
    on_long_wires = {
        placed.gap
        for run, placed in layout.gaps
        if layout.element_lengths[run.element] > _TERMINAL * antenna.wavelength
    }
    fed = sources.difference(*links)
    for link in links:
        if link & (sources - on_long_wires):
            fed |= link & on_long_wires
    return fed


def _is_at_free_end(layout: Layout, run: Run, placed: RunGap) -> bool:
    gap = placed.high - placed.low
    wire_in_gaps = _ROUNDING_FACTOR * layout.element_lengths[run.element] / gap
    beyond = {run.start_node: placed.low, run.end_node: run.length - placed.high}
    stub = min((length for node, length in beyond.items() if layout.nodes[node].is_tip), default=None)
    if stub is None:
        return False
    if stub == 0:
        return wire_in_gaps >= _WIRE_FED_AT_END
    return stub <= min(_ROUNDING_FACTOR * gap, _STUB * layout.antenna.wavelength) and wire_in_gaps >= _WIRE_FED_NEAR_END


_REFLECTION_MISLEADS = 0.25  # wavelengths. Below this height GN 0 is off by several per cent.
_REFLECTION_FAILS = 0.1  # wavelengths. Below this height it is off by more than we can allow for.
# Of the logarithm of the radius, on average over connected wires. In the soil the latter moves the ground's resistance
# by about 4 %.
_MOST_CHANGE_ABOVE, _MOST_CHANGE_BELOW = 0.05, 0.3
_LEVEL = 0.1  # The sine of a wire's slope.
_RADIALS_DEPTH = 0.0023  # wavelengths: 0.1 m at 7 MHz. The solver refuses radials that are very shallow.
_GOOD_HEIGHT_IN_RADII = 4


def ground_faults(layout: Layout) -> Iterator[Fault]:
    if ground := layout.antenna.ground:
        yield from _on_the_ground(layout, ground)
        yield from _near_the_ground(layout)
        if ground.kind == "reflection" and 0 < layout.height < _REFLECTION_MISLEADS:
            yield _too_low(layout, ground)
        if is_raised_over_mininec(layout):
            yield _not_grounded(layout)


def _on_the_ground(layout: Layout, ground: Ground) -> Iterator[Fault]:
    antenna = layout.antenna
    depth = least_length_text(_RADIALS_DEPTH * antenna.wavelength)
    perfect = "GN 1" if ground.joined else "GE 1 and GN 1"
    for_real_ground = (
        f"for NEC-2, write {perfect}, with the ground system's loss as a load at the foot (LD 4, such as 10 Ω); "
        f"or write GN 2, take the wire {depth} into the soil, and draw its radials there"
    )
    for wire, foot in ((end.wire, node.point) for node in layout.feet for end in node.ends):
        name = antenna.wire_name(wire)
        if ground.radials:
            text = f"{name} ends on a screen of radials, for which NEC-2 gives about perfect ground's impedance"
            yield Fault("wire on a screen", wire, text, for_real_ground, spoils_reference=True).at(foot)
        elif ground.is_lossy:
            text = f"{name} touches real ground, where NEC-2 is not valid"
            yield Fault("wire on real ground", wire, text, for_real_ground, fails_deck=True).at(foot)
        elif not ground.joined:
            text = f"{name} ends on the ground but is not joined to it"
            yield Fault("wire not joined to the ground", wire, text, "write GE 1", spoils_reference=True).at(foot)


def _near_the_ground(layout: Layout) -> Iterator[Fault]:
    """The rules for two wires hold for a wire and its image too."""
    for node in (node for node in layout.nodes.values() if node.point[2] > 0):
        end, height = node.ends[0], float(node.point[2])
        text = f"{layout.antenna.wire_name(end.wire)} comes within {length_text(height)} of the ground"
        level_radius = max((each.run.radius for each in node.ends if abs(each.outwards[2]) < _LEVEL), default=0.0)
        is_foot = node.is_tip and end.outwards[2] >= _LEVEL
        if height < 2 * level_radius:
            remedy = f"raise it to {least_length_text(_GOOD_HEIGHT_IN_RADII * level_radius)} or more"
            fault = Fault("wires too close", end.wire, text, remedy, spoils_reference=True, severity=-2 * height)
            yield fault.at(node.point)
        elif is_foot and height < max(2 * end.run.radius, SURELY_MEANT_TO_MEET * end.written_length / 2):
            remedy = "if it should stand on it, end it at z = 0, with GE 1"
            fault = Fault("ends nearly meet", end.wire, text, remedy, spoils_reference=True, severity=-2 * height)
            yield fault.at(node.point)


def _too_low(layout: Layout, ground: Ground) -> Fault:
    antenna, lowest = layout.antenna, layout.lowest
    wire, height = lowest.ends[0].wire, lowest.point[2] / antenna.wavelength
    text = f"{antenna.wire_name(wire)} is {height:.2g} λ high, and GN 0 errs below {_REFLECTION_MISLEADS:g} λ"
    if not ground.radials:
        return Fault("too low for GN 0", wire, text, USE_GN_2).at(lowest.point)
    remedy = f"{USE_GN_2}, with 0 for the number of radials, since it has no screen"
    return Fault("too low for GN 0", wire, text, remedy, spoils_reference=layout.height < _REFLECTION_FAILS).at(
        lowest.point
    )


def _not_grounded(layout: Layout) -> Fault:
    antenna, lowest = layout.antenna, layout.lowest
    wire, height = lowest.ends[0].wire, lowest.point[2] / antenna.wavelength
    text = f"{antenna.wire_name(wire)} is {height:.2g} λ high, and GN 3 gives it the currents that it has over metal"
    return Fault("GN 3 without a grounded wire", wire, text, USE_GN_2).at(lowest.point)


def simplifications(layout: Layout) -> Iterator[Fault]:
    """For an antenna with buried wires."""
    antenna = layout.antenna
    yield from _changed_radii(layout)
    if antenna.ground and antenna.ground.kind == "reflection":
        wire = layout.lowest.ends[0].wire
        text = f"{antenna.wire_name(wire)} is buried, so the deck is solved as if it had GN 2"
        yield Fault("GN 0 has no soil", wire, text, "write GN 2", is_simplification=True)
    for run, placed in layout.gaps:
        written = antenna.wires[placed.gap.wire - 1]
        low, high = sorted(written.point(placed.gap.segment + offset)[2] for offset in (-1, 0))
        if low < 0 < high and placed.high - placed.low < 0.99 * written.length / written.segments:
            side = "below" if run.is_buried else "above"
            text = f"{antenna.gap_name(placed.gap)} is cut at z = 0, and what it holds is put on the part {side}"
            remedy = f"split the wire at z = 0, and put that on the first segment {side}"
            yield Fault("a gap crosses the surface", placed.gap.wire, text, remedy, is_simplification=True)


def _changed_radii(layout: Layout) -> Iterator[Fault]:
    """See `with_radii_for_soil`. A large change leaves the reference with another antenna than the deck's."""
    antenna = layout.antenna
    written = {run: antenna.wires[run.wire_numbers[0] - 1].radius for run in layout.runs}
    changes = {run: abs(math.log(radius / run.radius)) for run, radius in written.items()}
    for run in (run for run in layout.runs if changes[run] > math.log(STEPPED)):
        alike = [other for other in layout.runs if (other.element, other.is_buried) == (run.element, run.is_buried)]
        weights = [_carrying_length(layout, other) for other in alike]
        mean_change = np.average([changes[other] for other in alike], weights=weights)
        spoils = bool(mean_change > (_MOST_CHANGE_BELOW if run.is_buried else _MOST_CHANGE_ABOVE))
        wire = run.wire_numbers[0]
        kind: Kind = "one radius below the ground" if run.is_buried else "one radius above the ground"
        text = f"{antenna.wire_name(wire)} is solved with {length_text(run.radius)} for its {length_text(written[run])}"
        remedy = f"the solver takes only one there, so write {length_text(run.radius)} to have that antenna judged"
        yield Fault(kind, wire, text, remedy, spoils_reference=spoils, is_simplification=True, severity=changes[run])


def _carrying_length(layout: Layout, run: Run) -> float:
    """Along a buried wire the current dies away within about half the soil's wavelength."""
    return min(run.length, layout.soil_wavelength / 2) if run.is_buried else run.length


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
