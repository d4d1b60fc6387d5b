"""What breaks no rule, but explains why a deck does not pass."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from nec_models.antennas.engines import with_stand_in
from nec_models.antennas.faults.fault import Fault
from nec_models.antennas.mesh import Cuts
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import PYNEC, AntennaSolution

_ACUTE = 80  # degrees
_TABLE_MATTERS = 0.03  # Of an impedance. Over soil, two tables of the ground's field agree within 0.01.


def wires_cut_finer(layout: Layout, converged: Cuts) -> list[int]:
    """The numbers of the wires on which the converged mesh has more segments than the deck."""
    counts: Counter[int] = Counter()
    for run, cuts in converged.items():
        centres = (cuts[1:] + cuts[:-1]) / 2
        counts.update(run.wire_numbers[segment] for segment in np.searchsorted(run.cuts[1:-1], centres))
    return [number for number, wire in enumerate(layout.antenna.wires, 1) if counts[number] > wire.segments]


def wires_in_loops(layout: Layout) -> set[int]:
    """The numbers of the wires that lead to no free end, and not to the ground."""
    open_ended = {
        end.run.element for node in layout.nodes.values() if node.is_tip or node.on_ground for end in node.ends
    }
    return {number for run in layout.runs if run.element not in open_ended for number in run.wire_numbers}


def coarse_wires(layout: Layout, numbers: Iterable[int]) -> list[Fault]:
    """For wires that keep the rules, and need more segments all the same. Copies of a wire count once.

    They have no remedy yet: that is whatever was found to work.
    """
    antenna = layout.antenna
    faults: dict[str, Fault] = {}
    for number in numbers:
        wire, name = antenna.wires[number - 1], antenna.wire_name(number)
        size = wire.length / wire.segments / antenna.wavelength
        text = f"{name} has {wire.segments} of {size:.2g} λ"
        faults.setdefault(name, Fault("too few segments", number, text, remedy="", severity=size))
    return list(faults.values())


def sharp_junctions(layout: Layout) -> list[Fault]:
    """Where NEC-2 converges slowly or not at all: three or more wires meet, or two at an acute angle."""
    faults = []
    remedy = "NEC-2 drifts at such a place as its mesh is refined, so use the converged value"
    for node in layout.nodes.values():
        angle = node.sharpest_angle
        if not node.on_ground and (len(node.ends) > 2 or angle < _ACUTE):
            wire = min(end.wire for end in node.ends)
            text = f"{len(node.ends)} wires meet on {layout.antenna.wire_name(wire)}, two of them at {angle:.0f}°"
            faults.append(Fault("sharp junction", wire, text, remedy, severity=-angle).at(node.point))
    return faults


def thickest_wire(layout: Layout) -> Fault:
    """For an antenna whose tips or gaps want shorter segments than NEC allows."""
    run = max(layout.runs, key=lambda run: run.radius)
    wire, radius = run.wire_numbers[0], run.radius / layout.antenna.wavelength
    text = f"{layout.antenna.wire_name(wire)} has a radius of {radius:.2g} λ, so NEC cannot resolve its tips and gaps"
    remedy = "use the converged value, and expect closed ends to move a real antenna by about the solvers' distance"
    return Fault("thick wires", wire, text, remedy)


def coarse_ground_table(as_written: AntennaSolution) -> list[Fault]:
    """NEC-2 interpolates Sommerfeld's integrals in a table that is too coarse just over a good conductor, such as sea
    water. The same segments with a finer table show how much that matters."""
    layout, ground = as_written.layout, as_written.settings.ground
    if not (as_written.solver is PYNEC and ground and ground.kind == "sommerfeld"):
        return []
    shift = abs(as_written.printed_impedance / with_stand_in(as_written).printed_impedance - 1)
    if not shift > _TABLE_MATTERS:
        return []
    wire, height = layout.lowest.ends[0].wire, layout.lowest.point[2] / layout.antenna.wavelength
    text = (
        f"{layout.antenna.wire_name(wire)} is {height:.2g} λ above a good conductor, where NEC-2's table of the "
        f"ground's field puts the impedance {100 * shift:.0f} % off"
    )
    remedy = "no change of segments mends that, so use the converged value"
    return [Fault("too low for GN 2", wire, text, remedy).at(layout.lowest.point)]
