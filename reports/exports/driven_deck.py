"""An antenna with one of the drives that `null` finds, as a standard NEC-2 deck."""

from dataclasses import replace

from comparisons.fields.wording import figures
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.nulls.antennas.drives import ALONE, GIVEN
from comparisons.nulls.antennas.outcomes import Outcome, as_part
from comparisons.nulls.antennas.study import NullStudy
from nec_models import Antenna, Load
from nec_models.decks.requests import FieldRequest, Steps
from nec_models.errors import InputError, shown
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
    comment = (
        f"Its drive is {name}, for the field {study.region.field} {study.region.words}. There it leaves "
        f"{figures(outcome.e.claimed)} V/m and {figures(outcome.h.claimed)} A/m rms, with "
        f"{figures(outcome.radiated_w)} W radiated."
    )
    text, warnings = better_deck(scenario, [comment], Drive(requests, lambda fed: _built(fed, outcome)))
    if (ground := scenario.antenna.ground) and ground.kind != "perfect":
        warnings.append("NEC's own near field is wrong over real ground; look for the null with darkspot field")
    return text, warnings


def _built(fed: Antenna, outcome: Outcome) -> Antenna:
    """In a passive drive, a coil or capacitor takes the place of each auxiliary's source and generator."""
    if outcome.reactances is None:
        return fed
    main, *auxiliaries = fed.sources
    parts, generators = [], fed.generators()[1:]
    for source, port, generator in zip(auxiliaries, outcome.ports[1:], generators, strict=True):
        reactance = (generator - source.value / port.current).imag
        parts.append(Load(source.gap, as_part(reactance, fed.frequency)))
    replaced = {source.gap for source, generator in zip(auxiliaries, generators, strict=True) if generator}
    return replace(fed, sources=[main], loads=[*(load for load in fed.loads if load.gap not in replaced), *parts])
