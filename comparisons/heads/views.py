"""What the figures of a head study show, all per watt radiated: sections, patterns, and curves against clearance."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from analytic import Exposure
from analytic.sphere.mie import WAVE_IMPEDANCE
from comparisons.heads.doses import Harm, harm
from comparisons.heads.drives import ALONE, NoDriveError, Rule, lone_rules, pair_rules
from comparisons.heads.setting import lone_exposure, pair_exposure
from comparisons.heads.study import HeadStudy
from comparisons.inputs.scenario import Scenario
from comparisons.inputs.tissue import least_clearance
from comparisons.jobs import Progress
from nec_models.conventions import Real

_CLEARANCES = (1 / 3, 0.5, 0.7, 1, 1.4, 2, 3)  # Times the scenario's.
_QUICK = 30  # Clearances in a radius. Nearer than that, a solve takes seconds.
_LEAST_DIRECTIVITY = 1e-10  # In place of a perfect null, which has no logarithm.


class Section(NamedTuple):
    """A polar grid about the head's centre, in metres. Where `across` is positive it is z, in the plane of the wires;
    where it is negative it is y, in the plane of the feeds. Each of the other halves is a mirror image."""

    x: Real
    across: Real
    sar: dict[str, Real]


class Patterns(NamedTuple):
    """Each drive's directivity in dBi, at `angles` in degrees from the head's side."""

    angles: Real
    azimuth: dict[str, Real]
    elevation: dict[str, Real]


def sections(study: HeadStudy) -> Section:
    radii = study.scenario.head.radius * np.sin(np.linspace(0, np.pi / 2, 50))[:, None]  # Crowded under the skin.
    angles = np.pi * np.linspace(-1, 1, 121)
    angles = np.insert(angles, len(angles) // 2, -1e-9)  # The two planes meet without blending.
    x, across = -radii * np.cos(angles), radii * np.sin(angles)
    y, z = np.minimum(across, 0), np.maximum(across, 0)
    offsets = np.stack([x, y, z], axis=-1)
    sar = {
        name: study.exposure(name).sar.at(offsets, outcome.currents) / outcome.powers.radiated_w
        for name, outcome in study.outcomes.items()
    }
    return Section(x, across, sar)


def head_patterns(study: HeadStudy) -> Patterns:
    angles = np.linspace(0, 360, 181)
    upper = np.minimum(angles, 360 - angles)  # The lower half mirrors the upper.
    is_behind = upper > 90
    return Patterns(
        angles,
        azimuth=_directivities(study, theta=90, phi=angles),
        elevation=_directivities(study, theta=np.abs(90 - upper), phi=np.where(is_behind, 180.0, 0.0)),
    )


def _directivities(study: HeadStudy, theta: Real | float, phi: Real) -> dict[str, Real]:
    per_ampere = {exposure: exposure.far_field(theta, phi) for exposure in (study.pair, study.alone)}
    in_dbi = {}
    for name, outcome in study.outcomes.items():
        field = per_ampere[study.exposure(name)] @ outcome.currents
        intensity = (np.abs(field) ** 2).sum(axis=-1) / (2 * WAVE_IMPEDANCE)
        directivity = 4 * math.pi * intensity / outcome.powers.radiated_w
        in_dbi[name] = 10 * np.log10(np.maximum(directivity, _LEAST_DIRECTIVITY))
    return in_dbi


def against_clearance(study: HeadStudy, progress: Progress) -> dict[str, dict[float, Harm]]:
    """Each drive found anew at each clearance, with the compensation point at the same depth."""
    clearances = _clearances(study.scenario)
    curves: dict[str, dict[float, Harm]] = {name: {} for name in study.outcomes}
    progress("Clearances", 0, len(clearances))
    for done, clearance in enumerate(clearances, 1):
        harms = _harms_at(study, further=clearance - study.scenario.head.clearance)
        for name, curve in curves.items():
            if name in harms:
                curve[clearance] = harms[name]
        progress("Clearances", done, len(clearances))
    return curves


def _clearances(scenario: Scenario) -> list[float]:
    """The scenario's own and the wider ones, and those nearer that are allowed and quick to solve."""
    head = scenario.head
    allowed = least_clearance(head.radius, max(scenario.radius, scenario.aux_radius))
    nearest = min(head.clearance, max(allowed, head.radius / _QUICK))
    return [share * head.clearance for share in _CLEARANCES if share * head.clearance >= nearest]


def _harms_at(study: HeadStudy, further: float) -> dict[str, Harm]:
    """With the head so many metres further away. Each solution is let go before the next is made."""
    scenario = study.scenario
    max_ripple = None
    if study.max_added_ripple is not None:
        max_ripple = study.outcomes[ALONE].ripple_db + study.max_added_ripple
    clear_of_the_wire = max(2 * scenario.aux_radius, 1e-4 * scenario.wavelength)
    null_distance = max(scenario.null_distance + further, clear_of_the_wire)
    for_alone, for_pair = lone_rules(scenario), pair_rules(scenario, max_ripple, null_distance)
    if further == 0:
        return _harms(study.alone, for_alone) | _harms(study.pair, for_pair)
    return _harms(lone_exposure(scenario, further), for_alone) | _harms(pair_exposure(scenario, further), for_pair)


def _harms(exposure: Exposure, rules: Mapping[str, Rule]) -> dict[str, Harm]:
    """Of the rules that give a drive here."""
    harms = {}
    for name, rule in rules.items():
        try:
            harms[name] = harm(exposure, rule(exposure))
        except NoDriveError:
            continue
    return harms
