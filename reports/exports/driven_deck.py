"""An antenna with one of the drives that `null` finds, as a standard NEC-2 deck."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from comparisons.fields.cautions import figures
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.nulls.point_drives import ALONE, GIVEN, PointOutcome, as_part
from comparisons.nulls.point_responses import FIELD_NAMES
from comparisons.nulls.point_study import NullStudy
from nec_models import Antenna, Gap, Load
from nec_models.antennas.layout import lay_out
from nec_models.antennas.solution import solve_as_written
from nec_models.conventions import Real
from nec_models.decks.program import FieldRequest, Steps
from nec_models.errors import InputError, shown
from nec_models.fields.converged_field import accepted_power
from nec_models.fields.summation import Driven, FieldSum
from reports.exports.antenna_deck import Drive, better_deck


def driven_scenario(study: NullStudy, name: str) -> AntennaScenario:
    """With that drive's currents imposed, at the one frequency that they are for."""
    if name not in study.outcomes:
        why = study.missing.get(name) or f"use {', '.join(study.outcomes)}"
        raise InputError(f"drive = {shown(name)}: there is no such drive here; {why}")
    antenna = study.roles.alone if name == ALONE else study.roles.whole
    sources = [
        replace(source, value=port.current, current_fed=True)
        for source, port in zip(antenna.sources, study.outcomes[name].ports, strict=True)
        if port.is_driven or name != GIVEN  # In the deck's own drive, an idle port stays as it was.
    ]
    return replace(study.scenario, antenna=replace(antenna, sources=sources), frequencies=())


def driven_deck(study: NullStudy, name: str) -> tuple[str, list[str]]:
    """The voltages and parts are those that give the drive's currents in NEC-2 on the deck's own segments."""
    scenario, outcome = driven_scenario(study, name), study.outcomes[name]
    x, y, z = map(Steps, study.region.centre.tolist())
    requests = (FieldRequest("electric", (x, y, z)), FieldRequest("magnetic", (x, y, z)))
    comment = f"Its drive is {name}, for {FIELD_NAMES[study.region.field]} {study.region.words}."
    drive = Drive(requests, partial(_built, outcome=outcome), partial(_left_at, point=study.region.centre))
    ground = scenario.antenna.ground
    if not ground or ground.kind == "perfect":
        return better_deck(scenario, [comment], drive)
    caution = "NEC's own near field is wrong over real ground; look for the null with darkspot field"
    text, warnings = better_deck(scenario, [comment, f"{caution}."], drive)
    return text, [*warnings, caution]


def _left_at(built: Antenna, point: Real) -> str:
    """The deck's segments are not the converged ones, so a deep null is less deep on them."""
    solution = solve_as_written(lay_out(built)).finest
    settings, points = solution.settings, point[None]
    mesh = Driven(solution.structure, solution.currents[:, None] / math.sqrt(2))
    ((e, h),) = FieldSum([mesh], settings.ground, settings.wavelength, points).fields(points)
    return (
        f"On these segments it takes {figures(accepted_power(solution))} W, and leaves "
        f"{figures(float(np.linalg.norm(e)))} V/m and {figures(float(np.linalg.norm(h)))} A/m rms at the point."
    )


def _built(fed: Antenna, outcome: PointOutcome) -> Antenna:
    """In a passive drive, a coil or capacitor takes the place of each auxiliary's source and generator."""
    if outcome.reactances is None:
        return fed
    built = replace(fed, sources=fed.sources[:1])
    for source, port, generator in zip(fed.sources[1:], outcome.ports[1:], fed.generators()[1:], strict=True):
        if generator:
            built = replace(built, loads=[load for load in built.loads if load.gap != source.gap])
        built = _ended_in(built, source.gap, reactance=(generator - source.value / port.current).imag)
    return built


def _ended_in(antenna: Antenna, gap: Gap, reactance: float) -> Antenna:
    """A source lies across any line or network that ends at its gap, where an LD card would lie in the wire alone."""
    shunt = 1 / (1j * reactance)
    lines, networks = list(antenna.lines), list(antenna.networks)
    for n, line in enumerate(lines):
        if gap in (line.first, line.second):
            at_first = replace(line, first_shunt=line.first_shunt + shunt)
            lines[n] = at_first if gap == line.first else replace(line, second_shunt=line.second_shunt + shunt)
            return replace(antenna, lines=lines)
    for n, network in enumerate(networks):
        if gap in (network.first, network.second):
            at_port_1 = replace(network, y11=network.y11 + shunt)
            networks[n] = at_port_1 if gap == network.first else replace(network, y22=network.y22 + shunt)
            return replace(antenna, networks=networks)
    return replace(antenna, loads=[*antenna.loads, Load(gap, as_part(reactance, antenna.frequency))])
