"""What the figures of a head study show, all per watt radiated: sections, patterns, and curves against clearance."""

import math
from typing import NamedTuple

import numpy as np

from analytic.sphere.layers import WAVE_IMPEDANCE
from comparisons.heads.doses import Harm, harm
from comparisons.heads.drives import ALONE, NoDriveError, rules
from comparisons.heads.setting import lone_exposure, pair_exposure
from comparisons.heads.study import HeadStudy
from comparisons.inputs.head import least_clearance
from comparisons.progress import Progress
from nec_models.conventions import Real

_CLEARANCES = (1 / 3, 0.5, 0.7, 1, 1.4, 2, 3)  # Times the scenario's.
_QUICK = 30  # Clearances in a radius. Nearer than that, a solve takes seconds.


class Section(NamedTuple):
    """A polar grid about the head's centre, in metres. Where `across` is positive it is z, in the plane of the wires;
    where it is negative it is y, in the plane of the feeds. Each of the other halves is a mirror image."""

    x: Real
    across: Real
    sar: dict[str, Real]


def sections(study: HeadStudy) -> Section:
    radii = study.scenario.head.radius * np.sin(np.linspace(0, np.pi / 2, 50))[:, None]
    angles = np.pi * np.linspace(-1, 1, 121)
    angles = np.insert(angles, 60, -1e-9)  # The two planes meet without blending.
    x, across = -radii * np.cos(angles), radii * np.sin(angles)
    offsets = np.stack([x, np.minimum(across, 0), np.maximum(across, 0)], axis=-1)
    sar = {
        name: study.exposure(name).sar.at(offsets, outcome.currents) / outcome.powers.radiated_w
        for name, outcome in study.outcomes.items()
    }
    return Section(x, across, sar)


def patterns(study: HeadStudy) -> tuple[Real, dict[str, dict[str, Real]]]:
    """Angles from the head's side, and for "azimuth" and "elevation" each drive's directivity in dBi."""
    angles = np.linspace(0, 360, 181)
    upper = np.minimum(angles, 360 - angles)
    directions = {"azimuth": (90, angles), "elevation": (np.abs(90 - upper), 180.0 * (upper > 90))}
    cuts: dict[str, dict[str, Real]] = {}
    for cut, (theta, phi) in directions.items():
        fields = {exposure: exposure.far_field(theta, phi) for exposure in (study.pair, study.alone)}
        cuts[cut] = {}
        for name, outcome in study.outcomes.items():
            intensity = (np.abs(fields[study.exposure(name)] @ outcome.currents) ** 2).sum(axis=-1) / 2 / WAVE_IMPEDANCE
            cuts[cut][name] = 10 * np.log10(np.maximum(4 * math.pi * intensity / outcome.powers.radiated_w, 1e-10))
    return angles, cuts


def against_clearance(study: HeadStudy, progress: Progress) -> dict[str, dict[float, Harm]]:
    """Each drive found anew at each clearance, with the compensation point at the same depth."""
    scenario, sphere = study.scenario, study.scenario.head
    least = max(least_clearance(sphere.radius, max(scenario.radius, scenario.aux_radius)), sphere.radius / _QUICK)
    clearances = [share * sphere.clearance for share in _CLEARANCES if share >= 1 or share * sphere.clearance >= least]
    limit = None if study.max_added_ripple is None else study.outcomes[ALONE].ripple_db + study.max_added_ripple
    curves: dict[str, dict[float, Harm]] = {name: {} for name in study.outcomes}
    for done, clearance in enumerate(clearances, 1):
        further = clearance - sphere.clearance
        pair, alone = (
            (pair_exposure(scenario, further), lone_exposure(scenario, further))
            if further
            else (study.pair, study.alone)
        )
        point = max(scenario.null_distance + further, 2 * scenario.aux_radius, 1e-4 * scenario.wavelength)
        for name, rule in rules(scenario.replace(null_distance=point), limit).items():
            exposure = alone if name == ALONE else pair
            try:
                curves.get(name, {})[clearance] = harm(exposure, rule(exposure))
            except NoDriveError:
                continue
        progress("Clearances", done, len(clearances))
    return curves
