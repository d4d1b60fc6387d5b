"""The study of a head beside a pair: `head`, the `HeadStudy` that it returns, and the samples behind its figures.

Every drive is set side by side with the main radiator alone, at equal radiated power. Each is also set against the
plain alternative to any drive: how much further away the main radiator, alone, would have to be to do as well.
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
    DriveRule,
    NoDriveError,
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
from comparisons.jobs import Progress, progress_of_part, silent
from comparisons.results.result import Displayed
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError, quoted_value

if TYPE_CHECKING:
    import pandas as pd

SAR_IS_NOT_COMPLIANCE = (  # This is said wherever SAR appears.
    "The head is a sphere beside idealised dipoles: this is not a compliance assessment. SAR is averaged over cubes "
    "square to the skin, not over the grid-aligned cubes of IEC/IEEE 62704-1."
)
_LEAST_DIFFERENCE = 0.005  # Relative, between two drives. Anything less would be printed as 0 %.

_MOVING_AWAY = "Moving the main radiator away"  # The stage that `progress` is told.
_DISTANCE_STEP = 1.3  # The factor by which each step lengthens the lone radiator's distance from the skin.
_LEAST_STEPS = 3  # For a cubic.
_MOST_STEPS = 14  # To 39 times the distance.

_CLEARANCES = (1 / 3, 0.5, 0.7, 1, 1.4, 2, 3)  # Those of the figure, as multiples of the scenario's.
_RADIUS_OVER_QUICK_CLEARANCE = 30  # With the head nearer than that, a solve takes seconds.
_LEAST_DIRECTIVITY = 1e-10  # In place of a perfect null, which has no logarithm.


@dataclass(frozen=True, eq=False, repr=False)
class HeadStudy(Displayed):
    """What a head absorbs with each drive of the pair beside it, as `head` returns it.

    This is a sphere beside idealised dipoles, and not a compliance assessment. It prints as its summary and table.

    Attributes
    ----------
    summary
        Whether the dark spot protects this head, in sentences.
    table
        A DataFrame with a row for each drive: the absorbed power and the peak SARs in W/kg, per watt radiated.
    outcomes
        What each drive does, by name: "given", "alone", "paper", "true_null", "passive", "least_absorbed" and
        "least_sar". An outcome has the `drive` (its `emfs` in peak volts and `terminations` in ohms), the base
        `currents`, the `powers` in watts, and `ripple_db`. Its `dose`, `per_watt_radiated` and `per_watt_accepted`
        each hold `absorbed_w`, `peak_sar`, `peak_sar_1g` and `peak_sar_10g`.
    missing
        Why a drive is not among the outcomes, by its name.
    scenario
        The pair, with every key of the head filled in.
    impedance
        The ports' impedance matrix (2, 2) in ohms, with the head present.
    impedance_uncertainty
        The uncertainty (2, 2) of that matrix, in ohms.
    max_added_ripple
        The limit in dB on the ripple that "least_sar" adds, or None.
    pair
        The `analytic.Exposure` of the pair beside the head.
    alone
        The `analytic.Exposure` of the main radiator alone beside the head.

    Examples
    --------
    >>> import darkspot
    >>> study = darkspot.head("examples/head.toml")
    >>> print(f"{study.outcomes['alone'].per_watt_radiated.absorbed_w:.2f} W absorbed for each watt radiated")
    0.53 W absorbed for each watt radiated
    """

    scenario: Scenario
    impedance: Complex
    impedance_uncertainty: Real
    outcomes: Mapping[str, HeadOutcome]
    missing: Mapping[str, str]
    max_added_ripple: float | None
    pair: Exposure
    alone: Exposure

    @property
    def summary(self) -> str:
        """Whether the dark spot protects this head, in plain words."""
        return _summary(self.outcomes, self.max_added_ripple)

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
        """Return the solution to which the drive of this name belongs: the lone radiator's, or the pair's."""
        return self.alone if drive == ALONE else self.pair

    def _overview(self) -> "tuple[str, str, pd.DataFrame]":
        return self.scenario.name, f"{self.summary} {SAR_IS_NOT_COMPLIANCE} Per watt radiated:", self.table


def head(scenario: Loadable, *, max_added_ripple: str | float | None = None, progress: Progress = silent) -> HeadStudy:
    """Put a lossy sphere beyond a pair's auxiliary, and compare what each drive makes it absorb.

    Parameters
    ----------
    scenario
        A pair of dipoles in air: its `Scenario`, its `Antenna`, or the path of its scenario file or deck. A scenario
        without head keys gets their defaults.
    max_added_ripple
        Holds the drive with the least SAR to so many dB of azimuth ripple more than the main radiator has alone beside
        the head. It is a number from −100 to 100, or text such as "1 dB". By default there is no limit.
    progress
        A function that is told the stage, the work done and its total. By default nothing is reported.

    Returns
    -------
    HeadStudy
        The absorbed power, the peak SARs and the settings of each drive.

    Raises
    ------
    InputError
        If the antenna is no pair of dipoles in air, the head is beyond its limits, or `max_added_ripple` is out of
        range or cannot be met.

    Examples
    --------
    The paper's drive, which knows of no head, raises the peak 10 g SAR that a true null lowers:

    >>> import darkspot
    >>> sar = darkspot.head("examples/head.toml").table["peak_sar_10g"]
    >>> print(f"{sar['paper'] / sar['alone']:.1f}, {sar['true_null'] / sar['alone']:.1f}")
    1.4, 0.2
    """
    scenario = load_pair(scenario, "a head").with_head()
    added_ripple = _read_added_ripple(max_added_ripple)

    progress("Head", 0, 2)
    alone = _solve_alone(scenario)
    sars = alone.sars_per_watt(alone.exposure)
    max_ripple = None
    if added_ripple is not None:
        lone_currents = alone.drives[ALONE].currents(alone.exposure)
        max_ripple = ripple_db(horizon_field(alone.exposure), lone_currents) + added_ripple

    progress("Head", 1, 2)
    pair = _solve_pair(scenario, max_ripple)
    if LEAST_SAR in pair.missing:
        raise InputError(f"max_added_ripple = {quoted_value(max_added_ripple)}: {pair.missing[LEAST_SAR]}; allow more")
    sars |= pair.sars_per_watt(pair.exposure)
    progress("Head", 2, 2)

    further = _distances_to_match(scenario, sars, progress)
    outcomes = alone.outcomes(further, progress_of_part(progress, "main radiator alone"))
    outcomes |= pair.outcomes(further, progress_of_part(progress, "pair"))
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
    """Return a user's limit on the added ripple in dB, or None if there is none."""
    if typed is None:
        return None
    decibels = read_number("max_added_ripple", typed, 1, "decibels")
    if not -100 <= decibels <= 100:
        raise InputError(f"max_added_ripple = {quoted_value(typed)}: out of range; use -100 to 100 dB")
    return decibels


def _solve_alone(scenario: Scenario) -> HeadResponses:
    """Solve the main radiator alone beside the head, and find its drive."""
    nearest = least_clearance(scenario.head.radius, scenario.radius)
    return solve_beside_head(partial(lone_exposure, scenario), nearest, lone_rules(scenario))


def _solve_pair(scenario: Scenario, max_ripple: float | None) -> HeadResponses:
    """Solve the pair beside the head, and find its drives."""
    nearest = least_clearance(scenario.head.radius, scenario.aux_radius)
    return solve_beside_head(partial(pair_exposure, scenario), nearest, pair_rules(scenario, max_ripple))


def _distances_to_match(
    scenario: Scenario, sars: Mapping[str, SarPerWatt], progress: Progress
) -> dict[str, SarPerWatt]:
    """Return, for each drive, the metres further away at which each figure of `ALONE` first falls to that drive's.

    They are 0 where the main radiator does as well already, and NaN where it has not done so within the search.
    """
    start = scenario.spacing + scenario.head.clearance  # From the main radiator to the skin.
    rule = lone_rules(scenario)[ALONE]
    least_absorbed = min(sar.absorbed for sar in sars.values())
    least_sar = min(sar.sar_10g for sar in sars.values())

    def lone_sar_at(distance: float) -> SarPerWatt:
        main = lone_exposure(scenario, further=distance - start)
        return sar_per_watt(main, rule(main))

    distances = [start]
    lone_sars = [sars[ALONE]]
    for step in range(1, _MOST_STEPS + 1):
        progress(_MOVING_AWAY, step - 1, _MOST_STEPS)
        distances.append(_DISTANCE_STEP * distances[-1])
        latest = lone_sar_at(distances[-1])
        lone_sars.append(latest)
        matches_every_drive = latest.absorbed <= least_absorbed and latest.sar_10g <= least_sar
        if step >= _LEAST_STEPS and matches_every_drive:
            break
    progress(_MOVING_AWAY, _MOST_STEPS, _MOST_STEPS)

    fine_distances = np.geomspace(start, distances[-1], 200 * len(distances))

    def move_to_reach(values: list[float], target: float) -> float:
        """Return the least move at which the values fall to the target, by a spline on logarithmic scales."""
        spline = make_interp_spline(np.log(distances), np.log(values))
        reached = fine_distances[np.exp(spline(np.log(fine_distances))) <= target * (1 + 1e-9)]
        return float(reached[0] - start) if reached.size else math.nan

    absorbed = [sar.absorbed for sar in lone_sars]
    sar_10g = [sar.sar_10g for sar in lone_sars]
    return {
        name: SarPerWatt(move_to_reach(absorbed, target.absorbed), move_to_reach(sar_10g, target.sar_10g))
        for name, target in sars.items()
    }


# The answer in words


def share_left(outcomes: Mapping[str, HeadOutcome], drive: str, figure: str = "peak_sar_10g") -> float:
    """Return one of a drive's figures per watt radiated, named by its JSON key, over that of the lone radiator."""
    return outcomes[drive].per_watt_radiated.to_json()[figure] / outcomes[ALONE].per_watt_radiated.to_json()[figure]


def effect_in_words(outcomes: Mapping[str, HeadOutcome], drive: str, figure: str = "peak_sar_10g") -> str:
    """Say how a drive changes one figure against the main radiator alone, as in "30 % lower" or "5.9 times lower"."""
    ratio = share_left(outcomes, drive, figure)
    own_uncertainty = outcomes[drive].uncertainty_radiated.to_json()[figure]
    lone_uncertainty = outcomes[ALONE].uncertainty_radiated.to_json()[figure]
    factor = max(ratio, 1 / ratio)
    if factor <= 1 + max(own_uncertainty + lone_uncertainty, _LEAST_DIFFERENCE):
        return "no different within the uncertainty"
    direction = "higher" if ratio > 1 else "lower"
    if factor < 2:
        return f"{100 * abs(ratio - 1):.0f} % {direction}"
    decimals = 1 if factor < 100 else 0
    return f"{factor:.{decimals}f} times {direction}"


def _summary(outcomes: Mapping[str, HeadOutcome], max_added_ripple: float | None) -> str:
    """Say what the paper's drive and the better ones do, and how far the lone radiator must move to match the best."""
    best = "the best drive"
    if max_added_ripple is not None:
        best += f" within {max_added_ripple:g} dB of added ripple"
    others = (
        f"peak 10 g SAR is {effect_in_words(outcomes, TRUE_NULL)} with the true null, "
        f"{effect_in_words(outcomes, PASSIVE_LOAD)} with a passive load set for least absorption, "
        f"and {effect_in_words(outcomes, LEAST_SAR)} with {best}."
    )
    opening = "Against the main radiator alone, at equal radiated power,"
    if PAPERS_DRIVE in outcomes:
        absorbed = effect_in_words(outcomes, PAPERS_DRIVE, "absorbed_w")
        sar = effect_in_words(outcomes, PAPERS_DRIVE)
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


# The samples behind the figures, all per watt radiated


class SarSections(NamedTuple):
    """Each drive's local SAR in W/kg per watt, on a polar grid (radius, angle) about the head's centre, in metres.

    Where `across` is positive it is z, in the plane of the wires; where it is negative it is y, in the plane of the
    feeds. Each of the other halves is a mirror image.
    """

    x: Real
    across: Real
    sar: dict[str, Real]


def sar_sections(study: HeadStudy) -> SarSections:
    """Return each drive's local SAR on two half sections through the head."""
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
    return SarSections(x, across, sar)


class HeadPatterns(NamedTuple):
    """Each drive's directivity in dBi in two cuts, at `angles` in degrees from the head's side."""

    angles: Real
    azimuth: dict[str, Real]
    elevation: dict[str, Real]


def head_patterns(study: HeadStudy) -> HeadPatterns:
    """Return each drive's pattern with the head present, round the horizon and round the plane of the wires."""
    angles = np.linspace(0, 360, 181)
    upper = np.minimum(angles, 360 - angles)  # The lower half mirrors the upper.
    is_behind = upper > 90
    return HeadPatterns(
        angles,
        azimuth=_directivities(study, theta=90, phi=angles),
        elevation=_directivities(study, theta=np.abs(90 - upper), phi=np.where(is_behind, 180.0, 0.0)),
    )


def _directivities(study: HeadStudy, theta: Real | float, phi: Real) -> dict[str, Real]:
    """Return each drive's directivity in dBi, in directions given in degrees."""
    per_ampere = {exposure: exposure.far_field(theta, phi) for exposure in (study.pair, study.alone)}
    in_dbi = {}
    for name, outcome in study.outcomes.items():
        field = per_ampere[study.exposure(name)] @ outcome.currents
        intensity = (np.abs(field) ** 2).sum(axis=-1) / (2 * WAVE_IMPEDANCE)
        directivity = 4 * math.pi * intensity / outcome.powers.radiated_w
        in_dbi[name] = 10 * np.log10(np.maximum(directivity, _LEAST_DIRECTIVITY))
    return in_dbi


def sar_against_clearance(study: HeadStudy, progress: Progress) -> dict[str, dict[float, SarPerWatt]]:
    """Return the figures by drive, and then by the clearance in metres.

    Each drive is found anew at each clearance, with the compensation point at the same depth under the skin.
    """
    clearances = _clearances(study.scenario)
    curves: dict[str, dict[float, SarPerWatt]] = {name: {} for name in study.outcomes}
    progress("Clearances", 0, len(clearances))
    for done, clearance in enumerate(clearances, 1):
        sars = _sars_at(study, further=clearance - study.scenario.head.clearance)
        for name, curve in curves.items():
            if name in sars:
                curve[clearance] = sars[name]
        progress("Clearances", done, len(clearances))
    return curves


def _clearances(scenario: Scenario) -> list[float]:
    """Return the scenario's own clearance and the wider ones, and those nearer that are allowed and quick to solve."""
    head = scenario.head
    allowed = least_clearance(head.radius, max(scenario.radius, scenario.aux_radius))
    nearest = min(head.clearance, max(allowed, head.radius / _RADIUS_OVER_QUICK_CLEARANCE))
    return [multiple * head.clearance for multiple in _CLEARANCES if multiple * head.clearance >= nearest]


def _sars_at(study: HeadStudy, further: float) -> dict[str, SarPerWatt]:
    """Return each drive's figures with the head so many metres further away."""
    scenario = study.scenario
    max_ripple = None
    if study.max_added_ripple is not None:
        max_ripple = study.outcomes[ALONE].ripple_db + study.max_added_ripple
    clear_of_the_wire = max(2 * scenario.aux_radius, 1e-4 * scenario.wavelength)
    null_distance = max(scenario.null_distance + further, clear_of_the_wire)
    for_alone = lone_rules(scenario)
    for_pair = pair_rules(scenario, max_ripple, null_distance)
    if further == 0:
        return _sars_by_rule(study.alone, for_alone) | _sars_by_rule(study.pair, for_pair)
    # Each solution is let go before the next is made.
    lone_sars = _sars_by_rule(lone_exposure(scenario, further), for_alone)
    return lone_sars | _sars_by_rule(pair_exposure(scenario, further), for_pair)


def _sars_by_rule(exposure: Exposure, rules: Mapping[str, DriveRule]) -> dict[str, SarPerWatt]:
    """Return the figures of each rule that gives a drive in this solution."""
    sars = {}
    for name, rule in rules.items():
        try:
            sars[name] = sar_per_watt(exposure, rule(exposure))
        except NoDriveError:
            continue
    return sars
