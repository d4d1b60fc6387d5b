"""A pair's NEC solution with the scenario's own EMFs and generators."""

import math

import numpy as np

from comparisons.inputs.scenario import Scenario, generators, own_loads
from comparisons.results.beam import Beam
from comparisons.results.solved import Parts, Port, Solved
from nec_models import Ground, Solution
from nec_models.antennas.currents import current_elements, wire_loss
from nec_models.antennas.far_field import FarField
from nec_models.antennas.solution import PYNEC

RADIATORS = ("main", "auxiliary")


def driven(scenario: Scenario, solution: Solution) -> Solved:
    """The input is the power into the ports that have an EMF. What the other one's generator takes counts as lost."""
    emfs, structure = np.array([scenario.emf, scenario.aux_emf]), solution.mesh.structure
    base_currents = np.linalg.solve(solution.impedance + np.diag(generators(scenario)), emfs)
    impedance = solution.impedance + np.diag(own_loads(scenario))
    voltages = impedance @ base_currents
    ports = tuple(
        Port(name, n + 1, gap.first + 1, complex(voltages[n]), complex(base_currents[n]), is_driven=bool(emfs[n]))
        for n, (name, gap) in enumerate(zip(RADIATORS, structure.ports, strict=True))
    )

    # The structure is in vacuum, where the same currents take more power, by the refractive index.
    index = math.sqrt(scenario.permittivity)
    input_power = index * sum(port.power for port in ports if port.is_driven)
    into_wires = index * float(np.vdot(base_currents, solution.impedance @ base_currents).real) / 2
    currents = solution.segment_currents @ base_currents
    ground = Ground() if scenario.kind == "monopole" else None
    far_field = FarField(current_elements(structure, currents), ground, scenario.wavelength)
    beam = Beam(structure, currents, far_field, input_power)
    efficiency = average_gain = math.nan
    if beam.peak and into_wires > 0:
        efficiency = min(far_field.power / input_power, 1.0)
        average_gain = (far_field.power + wire_loss(structure, currents)) / into_wires
    return Solved(PYNEC.name, PYNEC.short_name, ports, impedance, beam, efficiency, average_gain)


def pair_parts(scenario: Scenario) -> Parts:
    emfs = {(0.0, 0.0, 0.0): scenario.emf, (scenario.spacing, 0.0, 0.0): scenario.aux_emf}
    sources = [feed for feed, emf in emfs.items() if emf]
    return Parts(sources, loads=[feed for feed in emfs if feed not in sources], links=[], faults={})
