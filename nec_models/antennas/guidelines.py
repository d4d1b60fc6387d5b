"""NEC's modelling guidelines, and the faults of an antenna that breaks them.

`find_faults` gathers four groups of faults, each with its remedy:

- at the ground, and what is simplified where wires lie in it;
- of wires that come near each other;
- of a gap at a wire's free end, which drives the wire against a stub, whose capacitance then sets the impedance;
- of radii, sources and segments, by the rules of the NEC-2 manual, part III.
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
    FaultKind,
    gravest_first,
    least_length_text,
    length_text,
    most_length_text,
    point_text,
)
from nec_models.antennas.ground import ends_on_real_ground, is_raised_over_mininec
from nec_models.antennas.mesh import is_corner
from nec_models.antennas.proximity import Approach
from nec_models.antennas.runs import STEPPED_RADIUS_RATIO, Layout, Node, Run, RunEnd, RunGap
from nec_models.grading import LONGEST_USABLE, PLAIN_KERNEL_SHORTEST_IN_RADII, SHORTEST_IN_RADII

# The ground
_REFLECTION_MISLEADS = 0.25  # wavelengths. Below this height GN 0 is off by several per cent.
_REFLECTION_FAILS = 0.1  # wavelengths. Below this height GN 0 is off by more than we can allow for.
_LEVEL = 0.1  # The sine of a wire's slope. A wire that is less steep counts as level.
_RADIALS_DEPTH = 0.0023  # wavelengths: 0.1 m at 7 MHz. The solver refuses radials that are very shallow.
_GOOD_HEIGHT_IN_RADII = 4  # The height that is advised for a level wire.
# The most that the logarithm of the radius may change for the solver, on average over connected wires.
_MOST_CHANGE_ABOVE = 0.05
_MOST_CHANGE_BELOW = 0.3  # In the soil this moves the ground's resistance by about 4 %.

# Wires that come near each other
_MAYBE_MEANT_TO_MEET = 0.15  # In segments as written: a gap between ends that may be a slip.
_WELL_APART = 1.5  # The distance that is advised, over the least that a rule allows.

# A gap at a free end
_TERMINAL = 0.06  # wavelengths. A wire up to this length only holds the end of a line.
_STUB = 0.02  # wavelengths. A stub up to this length is no counterpoise.
_COUNTERPOISE = 0.05  # wavelengths: the least counterpoise that is advised.
_WIRE_FED_AT_END = 3  # In lengths of the gap. A shorter wire has no place for its source but at its end.
_WIRE_FED_NEAR_END = 10  # In lengths of the gap. A shorter wire has no better place than one segment from its end.
_ROUNDING_FACTOR = 1.001  # Lengths within this ratio count as equal.

# Radii, sources and segments
GOOD_SEGMENT = 0.05  # wavelengths
GOOD_IN_RADII = 2 * SHORTEST_IN_RADII  # The least length of a segment that is advised.
_SAFE_SEGMENT = GOOD_SEGMENT / 2  # wavelengths, for a remedy that is given without having been tried.
_UNEQUAL_BESIDE_SOURCE = 1.5  # The most by which a source's segment and its neighbour may differ, as a ratio.
_STRAIGHT = 179  # Degrees between two runs. At less, the wire bends.
EXPORT_UNIFORM = "darkspot export FILE -o better.nec writes a deck with a uniform equivalent of each tapered element"


def find_faults(layout: Layout, approaches: list[Approach]) -> list[Fault]:
    """Return all of an antenna's faults, the gravest kinds first.

    A wire is named once for each kind, unless its places need different remedies.
    """
    faults = [*_ground_faults(layout), *_proximity_faults(layout, approaches), *_missing_counterpoises(layout)]
    if layout.has_buried_wires:  # NEC-2's own rules do not bind the solver that takes them.
        faults += _simplifications(layout)
    else:
        faults += [*_radius_steps(layout), *_source_faults(layout), *_segment_faults(layout)]
    distinct: dict[tuple[str, str, str], Fault] = {}
    for fault in gravest_first(faults):
        distinct.setdefault((fault.kind, layout.antenna.wire_name(fault.wire), fault.remedy), fault)
    return list(distinct.values())


# The ground


def _ground_faults(layout: Layout) -> Iterator[Fault]:
    """Yield the faults of wires on or near the ground, and of a ground card that does not hold for them."""
    if ground := layout.antenna.ground:
        yield from _on_the_ground(layout, ground)
        yield from _near_the_ground(layout)
        if ground.kind == "reflection" and 0 < layout.height < _REFLECTION_MISLEADS:
            yield _too_low(layout, ground)
        if is_raised_over_mininec(layout):
            yield _not_grounded(layout)


def _on_the_ground(layout: Layout, ground: Ground) -> Iterator[Fault]:
    """Yield a fault for each wire that ends on a screen or on real ground, or is not joined to its ground."""
    antenna = layout.antenna
    depth = least_length_text(_RADIALS_DEPTH * antenna.wavelength)
    perfect = "GN 1" if ground.joined else "GE 1 and GN 1"
    for_real_ground = (
        f"for NEC-2, write {perfect}, with the ground system's loss as a load at the foot (LD 4, such as 10 Ω); "
        f"or write GN 2, take the wire {depth} into the soil, and draw its radials there"
    )
    feet = [(end.wire, node.point) for node in layout.feet for end in node.ends]
    for wire, foot in feet:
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
    """Yield the faults of wires that nearly touch the ground: the rules for two wires hold for a wire and its image."""
    above_ground = [node for node in layout.nodes.values() if node.point[2] > 0]
    for node in above_ground:
        end = node.ends[0]
        height = float(node.point[2])
        text = f"{layout.antenna.wire_name(end.wire)} comes within {length_text(height)} of the ground"
        level_radii = [other.run.radius for other in node.ends if abs(other.outwards[2]) < _LEVEL]
        level_radius = max(level_radii, default=0.0)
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
    """Return the fault of an antenna that is too low for reflection coefficients (GN 0)."""
    antenna = layout.antenna
    lowest = layout.lowest
    wire = lowest.ends[0].wire
    height = lowest.point[2] / antenna.wavelength
    text = f"{antenna.wire_name(wire)} is {height:.2g} λ high, and GN 0 errs below {_REFLECTION_MISLEADS:g} λ"
    if not ground.radials:
        return Fault("too low for GN 0", wire, text, USE_GN_2).at(lowest.point)
    remedy = f"{USE_GN_2}, with 0 for the number of radials, since it has no screen"
    spoils_reference = layout.height < _REFLECTION_FAILS
    return Fault("too low for GN 0", wire, text, remedy, spoils_reference=spoils_reference).at(lowest.point)


def _not_grounded(layout: Layout) -> Fault:
    """Return the fault of an antenna that has MININEC's ground (GN 3) and no wire that ends on it."""
    antenna = layout.antenna
    lowest = layout.lowest
    wire = lowest.ends[0].wire
    height = lowest.point[2] / antenna.wavelength
    text = f"{antenna.wire_name(wire)} is {height:.2g} λ high, and GN 3 gives it the currents that it has over metal"
    return Fault("GN 3 without a grounded wire", wire, text, USE_GN_2).at(lowest.point)


def _simplifications(layout: Layout) -> Iterator[Fault]:
    """Yield each way in which an antenna with buried wires is solved otherwise than it was written."""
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
    """Yield a fault for each run whose radius `layout.with_radii_for_soil` has changed.

    A large change leaves the reference with another antenna than the deck's.
    """
    antenna = layout.antenna
    written = {run: antenna.wires[run.wire_numbers[0] - 1].radius for run in layout.runs}
    changes = {run: abs(math.log(radius / run.radius)) for run, radius in written.items()}
    changed_runs = [run for run in layout.runs if changes[run] > math.log(STEPPED_RADIUS_RATIO)]
    for run in changed_runs:
        alike = [other for other in layout.runs if (other.element, other.is_buried) == (run.element, run.is_buried)]
        weights = [_carrying_length(layout, other) for other in alike]
        mean_change = np.average([changes[other] for other in alike], weights=weights)
        most_change = _MOST_CHANGE_BELOW if run.is_buried else _MOST_CHANGE_ABOVE
        spoils = bool(mean_change > most_change)
        wire = run.wire_numbers[0]
        kind: FaultKind = "one radius below the ground" if run.is_buried else "one radius above the ground"
        text = f"{antenna.wire_name(wire)} is solved with {length_text(run.radius)} for its {length_text(written[run])}"
        remedy = f"the solver takes only one there, so write {length_text(run.radius)} to have that antenna judged"
        yield Fault(kind, wire, text, remedy, spoils_reference=spoils, is_simplification=True, severity=changes[run])


def _carrying_length(layout: Layout, run: Run) -> float:
    """Return the length of a run that carries current, in metres.

    Along a buried wire the current dies away within about half the soil's wavelength.
    """
    return min(run.length, layout.soil_wavelength / 2) if run.is_buried else run.length


# Wires that come near each other


def _proximity_faults(layout: Layout, approaches: list[Approach]) -> Iterator[Fault]:
    """Yield the faults of wires that run side by side, nearly meet or cross."""
    for approach in approaches:
        if approach.alongside:
            fault = _side_by_side(layout, approach)
        elif not approach.joined:
            fault = _not_joined(layout, approach)
        else:
            continue
        if fault:
            yield replace(fault, severity=-approach.distance).at(approach.first.point(approach.along_first))


def _side_by_side(layout: Layout, approach: Approach) -> Fault | None:
    """Return the fault of two parallel wires, if they are too close or their segment ends are not aligned."""
    wire, names = _both_wires(layout, approach)
    spacing_text = f"{names} run {length_text(approach.distance)} apart"
    two_diameters = 2 * approach.radii
    if approach.distance < two_diameters:
        text = f"{spacing_text}, which is less than two wire diameters"
        remedy = f"part their axes by {least_length_text(_WELL_APART * two_diameters)} or more"
        return Fault("wires too close", wire, text, remedy, spoils_reference=True)
    if _misaligned(approach):
        text = f"{spacing_text}, and their segment ends do not face each other"
        remedy = (
            "split each where the other ends, and cut the parts that face each other alike, "
            f"into segments of at most {most_length_text(_SAFE_SEGMENT * layout.antenna.wavelength)}"
        )
        return Fault("close wires not aligned", wire, text, remedy)
    return None


def _misaligned(approach: Approach) -> bool:
    """Whether a segment end on one wire faces the middle of a segment that is longer than they are apart."""
    for run, other in ((approach.first, approach.second), (approach.second, approach.first)):
        facing = (other.origin + other.cuts[:, None] * other.direction - run.origin) @ run.direction
        facing = facing[(facing > 0) & (facing < run.length)]
        segment = np.searchsorted(run.cuts, facing)
        low, high = run.cuts[segment - 1], run.cuts[segment]
        is_long = high - low > 2 * approach.distance
        faces_middle = np.minimum(facing - low, high - facing) > (high - low) / 10
        if (is_long & faces_middle).any():
            return True
    return False


def _not_joined(layout: Layout, approach: Approach) -> Fault | None:
    """Return the fault of two wires that are not joined, if an end nearly meets the other wire or they cross."""
    places = ((approach.first, approach.along_first), (approach.second, approach.along_second))
    ends = [_end_at(run, along) for run, along in places]
    tips = [end for end in ends if end and _node(layout, end).is_tip]
    tip_segment = min((end.written_length for end in tips), default=0.0)
    two_diameters = 2 * approach.radii
    if tips and approach.distance < max(two_diameters, _MAYBE_MEANT_TO_MEET * tip_segment):
        wire, names = _both_wires(layout, approach)
        text = f"{names} come within {length_text(approach.distance)} but are not joined"
        remedy = f"if they should be, {_joining(layout, approach, tips[-1])}"
        is_sure = bool(approach.distance < max(two_diameters, SURELY_MEANT_TO_MEET * tip_segment))
        if is_sure:
            remedy += f"; if not, part them by {_clearance(layout, approach)}"
        return Fault("ends nearly meet", wire, text, remedy, spoils_reference=is_sure)
    if approach.distance < approach.radii:
        wire, names = _both_wires(layout, approach)
        text = f"{names} cross with their axes {length_text(approach.distance)} apart, but are not joined"
        remedy = f"part their axes by {_clearance(layout, approach)}"
        if not any(_is_in_gap(run, along) for run, along in places):
            crossing = point_text(approach.first.point(approach.along_first))
            remedy = f"to join them, split both at {crossing}; or {remedy}"
        return Fault("wires cross", wire, text, remedy, spoils_reference=True)
    return None


def _both_wires(layout: Layout, approach: Approach) -> tuple[int, str]:
    """Return the number of the earlier of an approach's two wires, and the names of both."""
    wires = sorted((approach.first.wire_at(approach.along_first), approach.second.wire_at(approach.along_second)))
    return wires[0], " and ".join(map(layout.antenna.wire_name, wires))


def _clearance(layout: Layout, approach: Approach) -> str:
    """Return, as text, the distance to advise between two wires that are not to be joined.

    Much nearer than a segment is long, NEC errs in how they couple.
    """
    numbers = approach.first.wire_at(approach.along_first), approach.second.wire_at(approach.along_second)
    wires = [layout.antenna.wires[number - 1] for number in numbers]
    longest = max(wire.length / wire.segments for wire in wires)
    return least_length_text(max(longest / 2, _WELL_APART * 2 * approach.radii))


def _joining(layout: Layout, approach: Approach, tip: RunEnd) -> str:
    """Return how to join a free end to the other run: at a segment end of that run if one is near, or at a new one."""
    if tip.run is approach.first:
        other, along = approach.second, approach.along_second
    else:
        other, along = approach.first, approach.along_first
    tip_name = layout.antenna.wire_name(tip.wire)
    other_name = layout.antenna.wire_name(other.wire_at(along))
    nearest_cut = float(other.cuts[np.abs(other.cuts - along).argmin()])
    if abs(nearest_cut - along) <= _MAYBE_MEANT_TO_MEET * tip.written_length or _is_in_gap(other, along):
        return f"end {tip_name} at {point_text(other.point(nearest_cut))}"
    return f"split {other_name} at {point_text(other.point(along))}, and end {tip_name} there"


def _is_in_gap(run: Run, position: float) -> bool:
    """Whether a position lies inside a segment that holds a source, load or line, where a wire cannot be split."""
    return any(placed.low < position < placed.high for placed in run.gaps)


def _end_at(run: Run, position: float) -> RunEnd | None:
    """Return the run's end that lies within a radius of this position, or None."""
    if min(position, run.length - position) > run.radius + 1e-9 * run.length:
        return None
    return RunEnd(run, "start" if position < run.length / 2 else "end")


def _node(layout: Layout, end: RunEnd) -> Node:
    """Return the node at a run's end."""
    return layout.nodes[end.run.start_node if end.side == "start" else end.run.end_node]


# A gap at a free end


def _missing_counterpoises(layout: Layout) -> Iterator[Fault]:
    """Yield a fault for each wire that is fed at its free end."""
    antenna = layout.antenna
    fed = _fed_gaps(layout)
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
    """Return the gaps where the power enters the wires.

    That is at a source with no line or network, or where one leads from a source on a short terminal wire.
    """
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
    """Whether a gap lies at a wire's tip, or only a short stub from it, on a wire long enough to be fed elsewhere."""
    gap_length = placed.high - placed.low
    wire_in_gaps = _ROUNDING_FACTOR * layout.element_lengths[run.element] / gap_length
    beyond = {run.start_node: placed.low, run.end_node: run.length - placed.high}
    stub = min((length for node, length in beyond.items() if layout.nodes[node].is_tip), default=None)
    if stub is None:
        return False
    if stub == 0:
        return wire_in_gaps >= _WIRE_FED_AT_END
    is_short_stub = stub <= min(_ROUNDING_FACTOR * gap_length, _STUB * layout.antenna.wavelength)
    return is_short_stub and wire_in_gaps >= _WIRE_FED_NEAR_END


# Radii, sources and segments


def _radius_steps(layout: Layout) -> Iterator[Fault]:
    """Yield a fault for each node at which the radius steps."""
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


def _source_faults(layout: Layout) -> Iterator[Fault]:
    """Yield a fault for each source that lies beside a junction, or whose neighbours are of another length."""
    antenna = layout.antenna
    fed = {source.gap for source in antenna.sources}
    feeds = [(run, placed) for run, placed in layout.gaps if placed.gap in fed]
    for run, placed in feeds:
        gap = placed.gap
        source = f"the source on {antenna.wire_name(gap.wire)}"
        own_length = (placed.high - placed.low) / gap.segments
        remedy = f"cut the wires that adjoin it into segments of about {length_text(own_length)}, like its own"
        ends = [_end_at(run, edge) for edge in (placed.low, placed.high)]
        nodes = [_node(layout, end) for end in ends if end]
        if any(is_corner(node) or node.is_stepped for node in nodes):
            text = f"{source} lies beside a junction, a corner or a change of radius"
            yield Fault("source beside a junction", gap.wire, text, remedy).at(antenna.centre(gap))
            continue
        touching = (run.cuts[1:] >= placed.low) & (run.cuts[:-1] <= placed.high)
        ratio = math.exp(np.abs(np.log(np.diff(run.cuts)[touching] / own_length)).max())
        if ratio > _UNEQUAL_BESIDE_SOURCE:
            text = f"{source} has a neighbour that differs from it in length by a factor of {ratio:.2g}"
            yield Fault("unequal segments at a source", gap.wire, text, remedy, severity=ratio).at(antenna.centre(gap))


def _segment_faults(layout: Layout) -> Iterator[Fault]:
    """Yield the faults of wires whose segments are too long for the wavelength, or too short for the radius."""
    antenna = layout.antenna
    for number in sorted({number for run in layout.runs for number in run.wire_numbers}):
        wire = antenna.wires[number - 1]
        name = antenna.wire_name(number)
        length = wire.length / wire.segments
        in_wavelengths = length / antenna.wavelength
        in_radii = length / wire.radius
        if in_wavelengths > LONGEST_USABLE:
            text = f"{name} has {wire.segments} of {in_wavelengths:.3g} λ, over {LONGEST_USABLE:g} λ"
            remedy = f"cut such a wire into segments of at most {most_length_text(_SAFE_SEGMENT * antenna.wavelength)}"
            yield Fault("too few segments", number, text, remedy, severity=in_wavelengths)
        text = f"{name} has segments {in_radii:.2g} radii long"
        if in_radii < 0.99 * SHORTEST_IN_RADII:
            text += f", under {SHORTEST_IN_RADII:g}"
            remedy = f"cut such a wire into segments of at least {least_length_text(GOOD_IN_RADII * wire.radius)}"
            yield Fault("segments too short", number, text, remedy, severity=-in_radii)
        elif in_radii < PLAIN_KERNEL_SHORTEST_IN_RADII and not antenna.extended_kernel:
            text += f", and under {PLAIN_KERNEL_SHORTEST_IN_RADII:g} NEC needs the extended kernel"
            yield Fault("thick wire without EK", number, text, ADD_EK, severity=-in_radii)
