"""Faults at the ground, and what is simplified where wires lie in it."""

import math
from collections.abc import Iterator

import numpy as np

from nec_models.antennas.description import Ground
from nec_models.antennas.faults.changes import USE_GN_2
from nec_models.antennas.faults.fault import SURELY_MEANT_TO_MEET, Fault, Kind
from nec_models.antennas.faults.wording import least_length_text, length_text
from nec_models.antennas.ground import is_raised_over_mininec
from nec_models.antennas.runs import STEPPED, Layout, Run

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
