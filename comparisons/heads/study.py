"""The whole study of one scenario's head: every drive, side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from analytic import Exposure
from comparisons.heads.bench import Bench, set_up
from comparisons.heads.distance import distances_to_match
from comparisons.heads.drives import ALONE, LABELS, LEAST_SAR, lone_rules, pair_rules
from comparisons.heads.outcome import HeadOutcome
from comparisons.heads.setting import horizon_field, lone_exposure, pair_exposure, ripple_db
from comparisons.heads.wording import SAR_IS_NOT_COMPLIANCE, head_summary
from comparisons.inputs.keys import read_number
from comparisons.inputs.loading import Loadable, load_pair
from comparisons.inputs.scenario import Scenario
from comparisons.inputs.tissue import least_clearance
from comparisons.jobs import Progress, silent, within
from comparisons.results.result import Displayed
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError, shown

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


def _lone_bench(scenario: Scenario) -> Bench:
    nearest = least_clearance(scenario.head.radius, scenario.radius)
    return set_up(partial(lone_exposure, scenario), nearest, lone_rules(scenario))


def _pair_bench(scenario: Scenario, max_ripple: float | None) -> Bench:
    nearest = least_clearance(scenario.head.radius, scenario.aux_radius)
    return set_up(partial(pair_exposure, scenario), nearest, pair_rules(scenario, max_ripple))
