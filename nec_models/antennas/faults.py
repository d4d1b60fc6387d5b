"""What is amiss in an antenna as written, and where: the rules of the NEC-2 manual, part III, in its owner's terms."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from nec_models.antennas.engines import LOW_WIRE
from nec_models.antennas.mesh import Cuts
from nec_models.antennas.proximity import Approach
from nec_models.antennas.runs import STEPPED, Layout, Node, Run, RunEnd
from nec_models.antennas.sizing import is_corner
from nec_models.conventions import Point
from nec_models.grading import SHORTEST_IN_RADII

LONGEST_WRITTEN = 0.1  # wavelengths
PLAIN_KERNEL_RADII = 8.0
_REFLECTION_MISLEADS = 0.25  # wavelengths. Below this height GN 0 is off by several per cent.
_END_FED_GAPS = 3  # A wire of fewer segments has no place for its source but near an end.
_UNEQUAL_BESIDE_SOURCE = 1.5
_MOST_CHANGE_OF_RADIUS = 0.05  # Its logarithm, times the wire's share of the length above the ground.
# In segments as written: a gap between ends that is surely a slip, and one that may be.
_SURELY_MEANT_TO_MEET, _MAYBE_MEANT_TO_MEET = 0.02, 0.15


@dataclass(frozen=True)
class Fault:
    """`wire` counts from 1. A fault that `spoils_reference` leaves no solver a well-posed antenna to converge on.

    One that `fails_deck` makes the impedance as written an artefact of the segments, however near it may come.
    """

    kind: str
    wire: int
    text: str
    remedy: str
    spoils_reference: bool = False
    point: Point | None = None  # In metres, if it is at one place and not along the wire.
    fails_deck: bool = False

    def at(self, point: Iterable[float]) -> "Fault":
        x, y, z = map(float, point)
        return replace(self, point=(x, y, z))


def find_faults(layout: Layout, approaches: list[Approach]) -> list[Fault]:
    """The gravest kinds first, and each wire once for each kind."""
    found = [
        *_ground_faults(layout),
        *(
            fault.at(each.first.point(each.along_first))
            for each in approaches
            if (fault := _proximity_fault(layout, each))
        ),
        *_missing_counterpoises(layout),
    ]
    if layout.has_buried_wires:  # NEC-2's own rules do not bind the solver that takes them.
        found += _changed_radii(layout)
    else:
        found += [*_radius_steps(layout), *_source_faults(layout), *_segment_faults(layout)]
    once: dict[tuple[str, str], Fault] = {}
    for fault in sorted(found, key=lambda fault: (not fault.fails_deck, not fault.spoils_reference)):
        once.setdefault((fault.kind, layout.antenna.wire_name(fault.wire)), fault)
    return list(once.values())


def _ground_faults(layout: Layout) -> Iterator[Fault]:
    antenna, ground = layout.antenna, layout.antenna.ground
    if not ground:
        return
    for wire, foot in ((_wire_at(end), node.point) for node in layout.feet for end in node.ends):
        name = antenna.wire_name(wire)
        if ground.radials:
            text = f"{name} ends on a screen of radials, for which NEC-2 gives about perfect ground's impedance"
            remedy = "draw the radials as wires under GN 2, buried or raised"
            yield Fault("wire on a screen", wire, text, remedy, spoils_reference=True).at(foot)
        elif ground.is_lossy:
            text = f"{name} touches real ground, where NEC-2 is not valid"
            remedy = (
                "draw its radials or ground rod as buried wires under GN 2; or for NEC-2, raise it and its radials, "
                "or use GN 1 with a load for the ground's loss"
            )
            yield Fault("wire on real ground", wire, text, remedy, fails_deck=True).at(foot)
        elif not ground.joined:
            text = f"{name} ends on the ground but is not joined to it"
            yield Fault("wire not joined to the ground", wire, text, "use GE 1, or raise the wire", True).at(foot)
    yield from _near_the_ground(layout)
    if ground.kind == "reflection" and 0 < layout.height < _REFLECTION_MISLEADS:
        wire, height = _wire_at(layout.lowest.ends[0]), layout.lowest.point[2] / antenna.wavelength
        text = f"{antenna.wire_name(wire)} is {height:.2g} λ high, and GN 0 errs below {_REFLECTION_MISLEADS:g} λ"
        is_beyond_help = bool(ground.radials) and layout.height < LOW_WIRE  # Sommerfeld's method has no screen.
        fault = Fault("too low for GN 0", wire, text, "use the Sommerfeld ground, GN 2", is_beyond_help)
        yield fault.at(layout.lowest.point)


def _near_the_ground(layout: Layout) -> Iterator[Fault]:
    """The rules for two wires hold for a wire and its image too."""
    for node in (node for node in layout.nodes.values() if node.point[2] > 0):
        end, height = node.ends[0], float(node.point[2])
        wire, is_foot = _wire_at(end), node.is_tip and end.outwards[2] >= 0.1
        text = f"{layout.antenna.wire_name(wire)} comes within {_length(height)} of the ground"
        if any(2 * each.run.radius > height and abs(each.outwards[2]) < 0.1 for each in node.ends):
            yield Fault("wires too close", wire, text, "raise it to a diameter or more", True).at(node.point)
        elif is_foot and height < max(2 * end.run.radius, _SURELY_MEANT_TO_MEET * end.written_length / 2):
            yield Fault("ends nearly meet", wire, text, "if it should stand on it, end it at z = 0", True).at(
                node.point
            )


def _radius_steps(layout: Layout) -> Iterator[Fault]:
    remedy = "NEC-2 has no right answer for that; use the converged value"
    for node in layout.nodes.values():
        if node.is_stepped:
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
    remedy = "NEC-2 drifts at such a place as its mesh is refined, so use the converged value"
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
    remedy = "the B-splines can, for open tubes; real end caps will move the answer about as far"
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


def _missing_counterpoises(layout: Layout) -> Iterator[Fault]:
    """A gap at a wire's free end drives the wire against half a segment, whose capacitance then sets the impedance."""
    antenna = layout.antenna
    sources, on_wires = {source.gap for source in antenna.sources}, {placed.gap for _, placed in layout.gaps}
    links = [{part.first, part.second} for part in antenna.two_ports]
    # A source with a line or network in its gap may be driving that. One on a dummy wire drives where its link ends.
    fed = {gap for gap in sources if not any(gap in link and len(link & on_wires) == 2 for link in links)}
    fed |= {gap for link in links if link & (sources - on_wires) for gap in link}
    remedy = "add the counterpoise, ground or feed line that carries the return current, 0.05 λ of wire or more"
    for run, placed in layout.gaps:
        is_long = layout.element_lengths[run.element] >= 0.999 * _END_FED_GAPS * (placed.high - placed.low)
        ends = [RunEnd(run, "start")] * (placed.low == 0) + [RunEnd(run, "end")] * (placed.high == run.length)
        nodes = [_node(layout, end) for end in ends]
        if placed.gap in fed and is_long and not run.is_buried and any(node.is_tip for node in nodes):
            name = antenna.wire_name(placed.gap.wire)
            text = f"{name} is fed at its free end, so its impedance is set by that segment's length"
            yield Fault("no counterpoise", placed.gap.wire, text, remedy, fails_deck=True).at(
                antenna.centre(placed.gap)
            )


def _changed_radii(layout: Layout) -> Iterator[Fault]:
    """See `with_radii_for_soil`. In the soil a wire's radius matters little, and above it as much as ever."""
    antenna = layout.antenna
    for run in layout.runs:
        number = run.wire_numbers[0]
        written = antenna.wires[number - 1].radius
        ratio = max(written / run.radius, run.radius / written)
        if ratio > STEPPED:
            side = "below" if run.is_buried else "above"
            text = f"{antenna.wire_name(number)} is solved with {_length(run.radius)} for its {_length(written)}"
            remedy = "the solver for buried wires takes no other; give the wires one radius to know what is solved"
            share = run.length / sum(other.length for other in layout.runs if not other.is_buried or run.is_buried)
            is_grave = not run.is_buried and share * math.log(ratio) > _MOST_CHANGE_OF_RADIUS
            yield Fault(f"one radius {side} the ground", number, text, remedy, is_grave)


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


def _wire_at(end: RunEnd) -> int:
    return end.run.wire_at(end.position)


def _length(metres: float) -> str:
    return f"{metres * 1000:.3g} mm" if metres < 0.9995 else f"{metres:.3g} m"
