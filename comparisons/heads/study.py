"""The whole study of one scenario's head: every drive, side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from analytic import Exposure
from analytic.sphere.peaks import Peak
from comparisons.display import Displayed
from comparisons.heads import wording
from comparisons.heads.distance import distances_to_match
from comparisons.heads.doses import Dose, Harm, Powers, dose, harm, powers, relative_uncertainties
from comparisons.heads.drives import ALONE, LEAST_SAR, Drive, NoDriveError, Rule, rules
from comparisons.heads.mistakes import CLEARANCE_METRES, Costs, costs
from comparisons.heads.setting import TEN_GRAMS, horizon, lone_exposure, pair_exposure, ripple_db
from comparisons.inputs.head import least_clearance
from comparisons.inputs.keys import read_number
from comparisons.inputs.loading import Loadable, load_pair
from comparisons.inputs.scenario import Scenario
from comparisons.progress import Progress, silent
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError, shown

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Outcome:
    """What one drive does. The scenario's own has its EMFs, and every other is scaled to one watt accepted."""

    drive: Drive
    currents: Complex
    powers: Powers
    dose: Dose
    uncertainty_radiated: Dose  # Relative, of `per_watt_radiated`.
    uncertainty_accepted: Dose
    local_peak: Peak
    cube_peak: Peak  # Of the 10 g SAR.
    ripple_db: float
    costs: Costs
    further: Harm  # Metres by which the main radiator, alone, would have to move away to do as well.

    @property
    def per_watt_radiated(self) -> Dose:
        return self.dose.per(self.powers.radiated_w)

    @property
    def per_watt_accepted(self) -> Dose:
        return self.dose.per(self.powers.accepted_w)


@dataclass(frozen=True, eq=False, repr=False)
class HeadStudy(Displayed):
    """Made by `head`. This is a sphere beside idealised dipoles, and not a compliance assessment."""

    scenario: Scenario
    impedance: Complex  # (port, port), ohms, with the head present
    impedance_uncertainty: Real  # ohms
    outcomes: Mapping[str, Outcome]
    missing: Mapping[str, str]  # Why a drive is not among them.
    max_added_ripple: float | None
    pair: Exposure
    alone: Exposure

    @property
    def summary(self) -> str:
        """Whether the dark spot protects this head, in plain words."""
        return wording.summary(self.outcomes, self.max_added_ripple)

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each drive, per watt radiated. `uncertainty` is the largest of the four, and is relative."""
        import pandas as pd

        rows = {
            name: outcome.per_watt_radiated._asdict()
            | {"uncertainty": max(outcome.uncertainty_radiated), "ripple_db": outcome.ripple_db}
            | {"alone_further_m": outcome.further.sar_10g}
            for name, outcome in self.outcomes.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("drive")

    def exposure(self, drive: str) -> Exposure:
        return self.alone if drive == ALONE else self.pair

    def _overview(self) -> "tuple[str, str, pd.DataFrame]":
        return self.scenario.name, f"{self.summary} {wording.NOT_COMPLIANCE} Per watt radiated:", self.table


def head(scenario: Loadable, *, max_added_ripple: str | float | None = None, progress: Progress = silent) -> HeadStudy:
    """Put a lossy sphere beyond the auxiliary, and compare what each drive makes it absorb.

    A scenario without head keys gets their defaults. `max_added_ripple` holds the drive with the least SAR to so many
    dB of azimuth ripple more than the main radiator has alone beside the head.
    """
    scenario = load_pair(scenario, "a head").with_head()
    added = None if max_added_ripple is None else read_number("max_added_ripple", max_added_ripple, 1, "decibels")
    if added is not None and not -100 <= added <= 100:
        raise InputError(f"max_added_ripple = {shown(max_added_ripple)}: out of range; use -100 to 100 dB")
    progress("Head", 0, 1)
    pair, alone = _Bench(scenario, is_lone=False), _Bench(scenario, is_lone=True)
    limit = None if added is None else ripple_db(alone.pattern, rules(scenario)[ALONE](alone.exposure).emfs) + added

    found: dict[str, Rule] = {}
    harms, missing = {}, {}
    for name, rule in rules(scenario, limit).items():
        exposure, found[name] = (alone if name == ALONE else pair).exposure, cache(rule)
        try:
            harms[name] = harm(exposure, found[name](exposure))
        except NoDriveError as error:
            if name == LEAST_SAR:
                raise InputError(f"max_added_ripple = {shown(max_added_ripple)}: {error}; allow more") from None
            missing[name] = str(error)
    outcomes = {}
    for name, further in zip(harms, distances_to_match(scenario, harms[ALONE], list(harms.values())), strict=True):
        outcomes[name] = (alone if name == ALONE else pair).outcome(found[name], further)
        progress("Head", len(outcomes), len(harms))
    impedance, uncertainty = pair.exposure.estimate(lambda solution: solution.impedance)
    return HeadStudy(scenario, impedance, uncertainty, outcomes, missing, added, pair.exposure, alone.exposure)


class _Bench:
    """The solutions of the pair, or of the main radiator alone, that its drives share."""

    def __init__(self, scenario: Scenario, is_lone: bool) -> None:
        solve, sphere = lone_exposure if is_lone else pair_exposure, scenario.head
        self.exposure = solve(scenario)
        self.pattern = horizon(self.exposure)
        least = least_clearance(sphere.radius, scenario.radius if is_lone else scenario.aux_radius)
        has_room = self.exposure.clearance - CLEARANCE_METRES >= least * (1 - 1e-9)
        self._moved = [solve(scenario, sign * CLEARANCE_METRES) for sign in (1, -1)] if has_room else []

    def outcome(self, rule: Rule, further: Harm) -> Outcome:
        exposure, drive = self.exposure, rule(self.exposure)
        currents = drive.currents(exposure)

        def found_again(solution: Exposure) -> Drive:
            """A limit on ripple that can just be met may be out of a second opinion's reach."""
            try:
                return rule(solution)
            except NoDriveError:
                return drive

        return Outcome(
            drive,
            currents,
            powers(exposure, drive),
            dose(exposure, currents),
            *relative_uncertainties(exposure, found_again),
            exposure.sar.peak(currents),
            exposure.sar.peak(currents, TEN_GRAMS),
            ripple_db(self.pattern, currents),
            costs(exposure, drive, self._moved),
            further,
        )
