"""Faults at the ground, and what is simplified where wires lie in it."""

import math
from collections.abc import Iterator

import numpy as np

from nec_models.antennas.engines import LOW_WIRE
from nec_models.antennas.faults.fault import SURELY_MEANT_TO_MEET, Fault, length_text
from nec_models.antennas.runs import STEPPED, Layout, Run

_REFLECTION_MISLEADS = 0.25  # wavelengths. Below this height GN 0 is off by several per cent.
# Of the logarithm of the radius, on average over connected wires. In the soil the latter moves the ground's resistance
# by about 4 %.
_MOST_CHANGE_ABOVE, _MOST_CHANGE_BELOW = 0.05, 0.3


def ground_faults(layout: Layout) -> Iterator[Fault]:
    antenna, ground = layout.antenna, layout.antenna.ground
    if not ground:
        return
    for wire, foot in ((end.wire, node.point) for node in layout.feet for end in node.ends):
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
        wire, height = layout.lowest.ends[0].wire, layout.lowest.point[2] / antenna.wavelength
        text = f"{antenna.wire_name(wire)} is {height:.2g} λ high, and GN 0 errs below {_REFLECTION_MISLEADS:g} λ"
        is_beyond_help = bool(ground.radials) and layout.height < LOW_WIRE  # Sommerfeld's method has no screen.
        fault = Fault("too low for GN 0", wire, text, "use the Sommerfeld ground, GN 2", is_beyond_help)
        yield fault.at(layout.lowest.point)


def _near_the_ground(layout: Layout) -> Iterator[Fault]:
    """The rules for two wires hold for a wire and its image too."""
    for node in (node for node in layout.nodes.values() if node.point[2] > 0):
        end, height = node.ends[0], float(node.point[2])
        wire, is_foot = end.wire, node.is_tip and end.outwards[2] >= 0.1
        text = f"{layout.antenna.wire_name(wire)} comes within {length_text(height)} of the ground"
        if any(2 * each.run.radius > height and abs(each.outwards[2]) < 0.1 for each in node.ends):
            yield Fault("wires too close", wire, text, "raise it to a diameter or more", True).at(node.point)
        elif is_foot and height < max(2 * end.run.radius, SURELY_MEANT_TO_MEET * end.written_length / 2):
            remedy = "if it should stand on it, end it at z = 0"
            yield Fault("ends nearly meet", wire, text, remedy, True).at(node.point)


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
            remedy = "end that segment at z = 0"
            yield Fault("a gap crosses the surface", placed.gap.wire, text, remedy, is_simplification=True)


def _changed_radii(layout: Layout) -> Iterator[Fault]:
    """See `with_radii_for_soil`. A large change leaves the reference with another antenna than the deck's."""
    antenna = layout.antenna
    written = {run: antenna.wires[run.wire_numbers[0] - 1].radius for run in layout.runs}
    changes = {run: abs(math.log(radius / run.radius)) for run, radius in written.items()}
    remedy = "the solver for buried wires takes only one there"
    for run in (run for run in layout.runs if changes[run] > math.log(STEPPED)):
        alike = [other for other in layout.runs if (other.element, other.is_buried) == (run.element, run.is_buried)]
        weights = [_carrying_length(layout, other) for other in alike]
        mean_change = np.average([changes[other] for other in alike], weights=weights)
        spoils = bool(mean_change > (_MOST_CHANGE_BELOW if run.is_buried else _MOST_CHANGE_ABOVE))
        wire, side = run.wire_numbers[0], "below" if run.is_buried else "above"
        text = f"{antenna.wire_name(wire)} is solved with {length_text(run.radius)} for its {length_text(written[run])}"
        yield Fault(f"one radius {side} the ground", wire, text, remedy, spoils, is_simplification=True)


def _carrying_length(layout: Layout, run: Run) -> float:
    """Along a buried wire the current dies away within about half the soil's wavelength."""
    return min(run.length, layout.soil_wavelength / 2) if run.is_buried else run.length
