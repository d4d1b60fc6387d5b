"""Driven wires as an engineer looks at them, for a pair or any antenna: their patterns, currents and parts."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from comparisons.antennas.comparison import NEC, AntennaComparison
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.inputs.building import generators
from comparisons.pairs.comparison import Comparison
from nec_models import Ground, StraightWire
from nec_models.antennas.currents import current_elements
from nec_models.antennas.far_field import FarField, Peak
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import Complex, Point, Real
from nec_models.solvers.structure import Structure

NO_BACK = 0.05  # dB. A front-to-back ratio under this is not worth stating.
_OVERHEAD = 80  # Degrees of elevation, above which a beam has no front or back.


@dataclass(frozen=True, eq=False)
class Driven:
    """Currents at the centres of a structure's segments, and the power that the sources put in for them."""

    structure: Structure
    currents: Complex
    far_field: FarField
    input_power: float
    method: str = "NEC"  # That found the currents.

    @property
    def peak(self) -> Peak | None:
        return self.far_field.peak if self.input_power > 0 and self.far_field.is_affordable else None

    @property
    def gain_dbi(self) -> float:
        return float(self.pattern(self.peak.azimuth, self.peak.elevation)[0]) if self.peak else math.nan

    @property
    def cut_elevation(self) -> float:
        """Of the azimuth pattern: that of the peak, unless it points at the sky or the floor."""
        elevation = self.peak.elevation if self.peak else 0.0
        return elevation if abs(elevation) < _OVERHEAD else math.copysign(45, elevation)

    @cached_property
    def front_to_back_db(self) -> float:
        """Against the opposite azimuth at the same elevation."""
        if not self.peak or abs(self.peak.elevation) >= _OVERHEAD:
            return math.nan
        front, back = self.pattern(self.peak.azimuth + np.array([0, 180]), self.peak.elevation)
        return float(front - back)

    def pattern(self, azimuth: Real | float, elevation: Real | float) -> Real:
        """The gain in dBi, for angles in degrees."""
        phi, up = np.radians(np.broadcast_arrays(np.atleast_1d(azimuth), elevation))
        directions = np.array([np.cos(up) * np.cos(phi), np.cos(up) * np.sin(phi), np.sin(up)]).T
        return 10 * np.log10(np.maximum(4 * np.pi * self.far_field.intensity(directions) / self.input_power, 1e-10))

    def segment_ends(self) -> Real:
        """(segment, end, xyz) in metres."""
        ends = [np.stack([wire.nodes[:-1], wire.nodes[1:]], axis=1) for wire in self.structure.wires]
        return np.concatenate(ends) * self.far_field.wavelength


class Parts(NamedTuple):
    """Places in metres. Those on distant dummy wires are left out."""

    sources: list[Point]
    loads: list[Point]
    links: list[tuple[Point, Point]]  # Lines and networks.
    faults: list[Point]


def driven_solutions(result: Comparison | AntennaComparison) -> dict[str, Driven]:
    """The converged one as "nec", if there is one, and then the one as written."""
    if isinstance(result, Comparison):
        return {NEC: driven_pair(result)}
    found = result.survey.opinions
    return {name: driven_solution(found[name].finest) for name in (NEC, AS_WRITTEN) if name in found}


def driven_solution(solution: AntennaSolution) -> Driven:
    power = solution.operation.input_power
    return Driven(solution.structure, solution.currents, solution.far_field, power, solution.solver.short_name)


def driven_pair(result: Comparison) -> Driven:
    """With the scenario's own EMFs. The input is the power into the radiators that have one, after its generator."""
    scenario, solution = result.scenario, result.reference.finest
    emfs = np.array([scenario.emf, scenario.aux_emf])
    base_currents = np.linalg.solve(solution.impedance + np.diag(generators(scenario)), emfs)
    # The structure is in vacuum, where impedances are higher by the refractive index.
    voltages = solution.impedance @ base_currents * math.sqrt(scenario.permittivity)
    structure, currents = solution.mesh.structure, solution.segment_currents @ base_currents
    ground = Ground() if scenario.kind == "monopole" else None
    far_field = FarField(current_elements(structure, currents), ground, scenario.wavelength)
    return Driven(structure, currents, far_field, float((voltages * base_currents.conj())[emfs != 0].real.sum() / 2))


def pair_efficiency(driven: Driven) -> float:
    """Radiated over input power; what is missing heats the wires or an idle generator."""
    return min(driven.far_field.power / driven.input_power, 1.0) if driven.peak else math.nan


def parts_of(result: Comparison | AntennaComparison) -> Parts:
    if isinstance(result, Comparison):
        scenario = result.scenario
        feeds = {(0.0, 0.0, 0.0): scenario.emf, (scenario.spacing, 0.0, 0.0): scenario.aux_emf}
        return Parts([at for at, emf in feeds.items() if emf], [at for at, emf in feeds.items() if not emf], [], [])
    antenna = result.scenario.antenna
    places = {placed.gap: antenna.centre(placed.gap) for _, placed in result.survey.layout.gaps}
    fed = [feed.beyond.gap if feed.beyond else feed.gap for feed in result.feeds]
    ends = [(part.first, part.second) for part in antenna.two_ports]
    # A line from a dummy feeds the antenna where it ends.
    fed += [gap for both in ends for gap in both if not all(each in places for each in both)]
    return Parts(
        [places[gap] for gap in dict.fromkeys(fed) if gap in places],
        [places[load.gap] for load in antenna.loads if load.gap in places],
        [(places[first], places[second]) for first, second in ends if first in places and second in places],
        [fault.point or _beside_the_middle(antenna.wires[fault.wire - 1]) for fault in result.faults],
    )


def _beside_the_middle(wire: StraightWire) -> Point:
    """The middle itself often has a source."""
    return wire.point(0.7 * wire.segments)
