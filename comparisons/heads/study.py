"""The study of one scenario's head.

The plain alternative to any drive: how much further away the main radiator would have to be, alone.

The answer of a head study in words, and what must be said wherever SAR appears.

The whole study of one scenario's head: every drive, side by side.

What the figures of a head study show, all per watt radiated: sections, patterns, and curves against clearance.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from analytic import Exposure
from analytic.sphere.mie import WAVE_IMPEDANCE
from comparisons.heads.absorption import HeadOutcome, HeadResponses, SarPerWatt, sar_per_watt, solve_beside_head
from comparisons.heads.drives import (
    ALONE,
    LABELS,
    LEAST_SAR,
    PAPERS_DRIVE,
    PASSIVE_LOAD,
    TRUE_NULL,
    NoDriveError,
    Rule,
    horizon_field,
    lone_exposure,
    lone_rules,
    pair_exposure,
    pair_rules,
    ripple_db,
)
from comparisons.inputs.keys import read_number
from comparisons.inputs.loading import Loadable, load_pair
from comparisons.inputs.scenario import Scenario
from comparisons.inputs.tissue import least_clearance
from comparisons.jobs import Progress, silent, within
from comparisons.results.result import Displayed
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError, shown

_STAGE = "Moving the main radiator away"
_STEP = 1.3  # In the distance from the skin.
_LEAST_STEPS = 3  # For a cubic.
_MOST_STEPS = 14  # To 39 times the distance.


def distances_to_match(
    scenario: Scenario, harms: Mapping[str, SarPerWatt], progress: Progress
) -> dict[str, SarPerWatt]:
    """For each drive, the metres further at which each figure of `ALONE` first falls to that drive's. They are 0 where
    the main radiator does as well already, and NaN where it has not done so within the search."""
    start, rule = scenario.spacing + scenario.head.clearance, lone_rules(scenario)[ALONE]
    least_absorbed = min(each.absorbed for each in harms.values())
    least_sar = min(each.sar_10g for each in harms.values())

    def harm_at(distance: float) -> SarPerWatt:
        main = lone_exposure(scenario, further=distance - start)
        return sar_per_watt(main, rule(main))

    distances, found = [start], [harms[ALONE]]
    for step in range(1, _MOST_STEPS + 1):
        progress(_STAGE, step - 1, _MOST_STEPS)
        distances.append(_STEP * distances[-1])
        latest = harm_at(distances[-1])
        found.append(latest)
        if step >= _LEAST_STEPS and latest.absorbed <= least_absorbed and latest.sar_10g <= least_sar:
            break
    progress(_STAGE, _MOST_STEPS, _MOST_STEPS)

    fine = np.geomspace(start, distances[-1], 200 * len(distances))

    def first_within(values: list[float], target: float) -> float:
        """Between the steps, by a spline on logarithmic scales."""
        spline = make_interp_spline(np.log(distances), np.log(values))
        reached = fine[np.exp(spline(np.log(fine))) <= target * (1 + 1e-9)]
        return float(reached[0] - start) if reached.size else math.nan

    absorbed, sar_10g = [each.absorbed for each in found], [each.sar_10g for each in found]
    return {
        name: SarPerWatt(first_within(absorbed, target.absorbed), first_within(sar_10g, target.sar_10g))
        for name, target in harms.items()
    }


SAR_IS_NOT_COMPLIANCE = (
    "The head is a sphere beside idealised dipoles: this is not a compliance assessment. SAR is averaged over cubes "
    "square to the skin, not over the grid-aligned cubes of IEC/IEEE 62704-1."
)
_LEAST_DIFFERENCE = 0.005  # Relative. Anything less would be printed as 0 %.


def head_summary(outcomes: Mapping[str, HeadOutcome], max_added_ripple: float | None) -> str:
    best = "the best drive"
    if max_added_ripple is not None:
        best += f" within {max_added_ripple:g} dB of added ripple"
    others = (
        f"peak 10 g SAR is {effect(outcomes, TRUE_NULL)} with the true null, {effect(outcomes, PASSIVE_LOAD)} with a "
        f"passive load set for least absorption, and {effect(outcomes, LEAST_SAR)} with {best}."
    )
    opening = "Against the main radiator alone, at equal radiated power,"
    if PAPERS_DRIVE in outcomes:
        absorbed, sar = effect(outcomes, PAPERS_DRIVE, "absorbed_w"), effect(outcomes, PAPERS_DRIVE)
        text = f"{opening} the paper's drive makes the absorbed power {absorbed} and the peak 10 g SAR {sar}."
        text += f" The {others}"
    else:
        text = f"{opening} the {others}"

    further = outcomes[LEAST_SAR].further.sar_10g
    if math.isnan(further):
        text += " At no distance tried does the main radiator alone match the best drive's SAR."
    elif further > 0:
        text += f" Moved {1000 * further:.0f} mm further away, the main radiator alone matches the best drive's SAR."
    return text


def share_left(outcomes: Mapping[str, HeadOutcome], drive: str, figure: str = "peak_sar_10g") -> float:
    """One figure per watt radiated, named by its JSON key, over that of the main radiator alone."""
    return outcomes[drive].per_watt_radiated.to_json()[figure] / outcomes[ALONE].per_watt_radiated.to_json()[figure]


def effect(outcomes: Mapping[str, HeadOutcome], drive: str, figure: str = "peak_sar_10g") -> str:
    """That share in words."""
    own, alone, ratio = outcomes[drive], outcomes[ALONE], share_left(outcomes, drive, figure)
    uncertainty = own.uncertainty_radiated.to_json()[figure] + alone.uncertainty_radiated.to_json()[figure]
    factor = max(ratio, 1 / ratio)
    if factor <= 1 + max(uncertainty, _LEAST_DIFFERENCE):
        return "no different within the uncertainty"
    direction = "higher" if ratio > 1 else "lower"
    if factor < 2:
        return f"{100 * abs(ratio - 1):.0f} % {direction}"
    decimals = 1 if factor < 100 else 0
    return f"{factor:.{decimals}f} times {direction}"


if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class HeadStudy(Displayed):
    """Made by `head`. This is a sphere beside idealised dipoles, and not a compliance assessment."""

    scenario: Scenario
    impedance: Complex  # (port, port), ohms, with the head present
    impedance_uncertainty: Real  # ohms
    outcomes: Mapping[str, HeadOutcome]
    missing: Mapping[str, str]  # Why a drive is not among them.
    max_added_ripple: float | None
    pair: Exposure
    alone: Exposure

    @property
    def summary(self) -> str:
        """Whether the dark spot protects this head, in plain words."""
        return head_summary(self.outcomes, self.max_added_ripple)

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each drive, per watt radiated. `uncertainty` is the largest of the four, and is relative."""
        import pandas as pd

        rows = {
            name: {
                **outcome.per_watt_radiated.to_json(),
                "uncertainty": max(outcome.uncertainty_radiated),
                "ripple_db": outcome.ripple_db,
                "alone_further_m": outcome.further.sar_10g,
            }
            for name, outcome in self.outcomes.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("drive")

    def exposure(self, drive: str) -> Exposure:
        return self.alone if drive == ALONE else self.pair

    def _overview(self) -> "tuple[str, str, pd.DataFrame]":
        return self.scenario.name, f"{self.summary} {SAR_IS_NOT_COMPLIANCE} Per watt radiated:", self.table


def head(scenario: Loadable, *, max_added_ripple: str | float | None = None, progress: Progress = silent) -> HeadStudy:
    """Put a lossy sphere beyond the auxiliary, and compare what each drive makes it absorb.

    A scenario without head keys gets their defaults. `max_added_ripple` holds the drive with the least SAR to so many
    dB of azimuth ripple more than the main radiator has alone beside the head.
    """
    scenario = load_pair(scenario, "a head").with_head()
    added_ripple = _read_added_ripple(max_added_ripple)

    progress("Head", 0, 2)
    alone = _lone_bench(scenario)
    harms = alone.harms(alone.exposure)
    max_ripple = None
    if added_ripple is not None:
        lone_currents = alone.drives[ALONE].currents(alone.exposure)
        max_ripple = ripple_db(horizon_field(alone.exposure), lone_currents) + added_ripple

    progress("Head", 1, 2)
    pair = _pair_bench(scenario, max_ripple)
    if LEAST_SAR in pair.missing:
        raise InputError(f"max_added_ripple = {shown(max_added_ripple)}: {pair.missing[LEAST_SAR]}; allow more")
    harms |= pair.harms(pair.exposure)
    progress("Head", 2, 2)

    further = distances_to_match(scenario, harms, progress)
    outcomes = alone.outcomes(further, within(progress, "main radiator alone"))
    outcomes |= pair.outcomes(further, within(progress, "pair"))
    impedance, impedance_uncertainty = pair.exposure.estimate(lambda solution: solution.impedance)
    return HeadStudy(
        scenario=scenario,
        impedance=impedance,
        impedance_uncertainty=impedance_uncertainty,
        outcomes={name: outcomes[name] for name in LABELS if name in outcomes},
        missing=pair.missing,
        max_added_ripple=added_ripple,
        pair=pair.exposure,
        alone=alone.exposure,
    )


def _read_added_ripple(typed: str | float | None) -> float | None:
    if typed is None:
        return None
    decibels = read_number("max_added_ripple", typed, 1, "decibels")
    if not -100 <= decibels <= 100:
        raise InputError(f"max_added_ripple = {shown(typed)}: out of range; use -100 to 100 dB")
    return decibels


def _lone_bench(scenario: Scenario) -> HeadResponses:
    nearest = least_clearance(scenario.head.radius, scenario.radius)
    return solve_beside_head(partial(lone_exposure, scenario), nearest, lone_rules(scenario))


def _pair_bench(scenario: Scenario, max_ripple: float | None) -> HeadResponses:
    nearest = least_clearance(scenario.head.radius, scenario.aux_radius)
    return solve_beside_head(partial(pair_exposure, scenario), nearest, pair_rules(scenario, max_ripple))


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


def against_clearance(study: HeadStudy, progress: Progress) -> dict[str, dict[float, SarPerWatt]]:
    """Each drive found anew at each clearance, with the compensation point at the same depth."""
    clearances = _clearances(study.scenario)
    curves: dict[str, dict[float, SarPerWatt]] = {name: {} for name in study.outcomes}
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


def _harms_at(study: HeadStudy, further: float) -> dict[str, SarPerWatt]:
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


def _harms(exposure: Exposure, rules: Mapping[str, Rule]) -> dict[str, SarPerWatt]:
    """Of the rules that give a drive here."""
    harms = {}
    for name, rule in rules.items():
        try:
            harms[name] = sar_per_watt(exposure, rule(exposure))
        except NoDriveError:
            continue
    return harms
