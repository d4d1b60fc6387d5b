"""What breaks no rule, but explains why a deck does not pass."""

import numpy as np

from nec_models.antennas.faults.fault import Fault
from nec_models.antennas.mesh import Cuts
from nec_models.antennas.runs import Layout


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
            wire = min(end.wire for end in node.ends)
            name, angle = layout.antenna.wire_name(wire), node.sharpest_angle
            text = f"{len(node.ends)} wires meet on {name}, two of them at {angle:.0f}°"
            faults.append(Fault("sharp junction", wire, text, remedy).at(node.point))
    return faults


def thickest_wire(layout: Layout) -> Fault:
    """For an antenna whose tips or gaps want shorter segments than NEC allows."""
    run = max(layout.runs, key=lambda run: run.radius)
    wire, radius = run.wire_numbers[0], run.radius / layout.antenna.wavelength
    text = f"{layout.antenna.wire_name(wire)} has a radius of {radius:.2g} λ, so NEC cannot resolve its tips and gaps"
    remedy = "use the converged value, and expect closed ends to move a real antenna by about the solvers' distance"
    return Fault("thick wires", wire, text, remedy)
