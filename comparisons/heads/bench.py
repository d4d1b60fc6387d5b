"""The pair, or the main radiator alone, beside the head, with the drives that were found for it.

A large sphere's SAR takes hundreds of megabytes. So each further solution, a second opinion or one with the head moved,
answers for all the drives at once, and is let go before the next.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analytic import Exposure
from comparisons.heads.doses import Dose, Harm, dose, harm, powers
from comparisons.heads.drives import Drive, NoDriveError, Rule
from comparisons.heads.mistakes import CLEARANCE_METRES, costs
from comparisons.heads.outcome import HeadOutcome
from comparisons.heads.setting import TEN_GRAMS, horizon_field, ripple_db
from comparisons.jobs import Progress
from nec_models.conventions import Real

_SOLUTIONS = 4  # In an estimate: the exposure itself, and its three second opinions.


class _Uncertainty(NamedTuple):
    """Relative, of the dose for each watt of either kind."""

    radiated: Dose
    accepted: Dose


@dataclass(frozen=True, eq=False)
class Bench:
    """Made by `set_up`. Drives are keyed by their names."""

    exposure: Exposure
    solve: Callable[[float], Exposure]  # With the head so many metres further away.
    least_clearance: float
    rules: Mapping[str, Rule]
    drives: Mapping[str, Drive]
    missing: Mapping[str, str]  # Why a rule gave no drive.

    def harms(self, solution: Exposure) -> dict[str, Harm]:
        """With the EMFs and loads as they were found."""
        return {name: harm(solution, drive) for name, drive in self.drives.items()}

    def outcomes(self, further: Mapping[str, Harm], progress: Progress) -> dict[str, HeadOutcome]:
        """`further` has the distances at which the main radiator, alone, does as well as each drive."""
        exposure, pattern = self.exposure, horizon_field(self.exposure)
        uncertainties = self._uncertainties(progress)
        moved = self._harms_when_moved(progress)
        outcomes = {}
        for name, drive in self.drives.items():
            currents = drive.currents(exposure)
            outcomes[name] = HeadOutcome(
                drive=drive,
                currents=currents,
                powers=powers(exposure, drive),
                dose=dose(exposure, currents),
                uncertainty_radiated=uncertainties[name].radiated,
                uncertainty_accepted=uncertainties[name].accepted,
                local_peak=exposure.sar.peak(currents),
                cube_peak=exposure.sar.peak(currents, TEN_GRAMS),
                ripple_db=ripple_db(pattern, currents),
                costs=costs(exposure, drive, [harms[name] for harms in moved]),
                further=further[name],
            )
        return outcomes

    def _uncertainties(self, progress: Progress) -> dict[str, _Uncertainty]:
        """Each second opinion finds its own drives. What the powers leave unbalanced is added."""
        done = 0

        def doses(solution: Exposure) -> Real:
            nonlocal done
            progress("Uncertainty", done, _SOLUTIONS)
            done += 1
            return np.array([_per_watt(solution, self._drive_in(solution, name)) for name in self.drives])

        values, spreads = self.exposure.estimate(doses)
        progress("Uncertainty", _SOLUTIONS, _SOLUTIONS)
        uncertainties = {}
        for (name, drive), relative in zip(self.drives.items(), spreads / abs(values), strict=True):
            radiated, accepted = (relative + powers(self.exposure, drive).imbalance).tolist()
            uncertainties[name] = _Uncertainty(Dose(*radiated), Dose(*accepted))
        return uncertainties

    def _drive_in(self, solution: Exposure, name: str) -> Drive:
        if solution is self.exposure:
            return self.drives[name]
        try:
            return self.rules[name](solution)
        except NoDriveError:  # A limit on ripple that can just be met may be out of a second opinion's reach.
            return self.drives[name]

    def _harms_when_moved(self, progress: Progress) -> list[dict[str, Harm]]:
        """With the head a little further, and a little nearer; or neither, if it cannot come so near."""
        if self.exposure.clearance - CLEARANCE_METRES < self.least_clearance * (1 - 1e-9):
            return []
        moves, harms = (CLEARANCE_METRES, -CLEARANCE_METRES), []
        progress("Moving the head", 0, len(moves))
        for done, move in enumerate(moves, 1):
            harms.append(self.harms(self.solve(move)))
            progress("Moving the head", done, len(moves))
        return harms


def set_up(solve: Callable[[float], Exposure], least_clearance: float, rules: Mapping[str, Rule]) -> Bench:
    """Solve with the head in its place, and find each rule's drive."""
    exposure = solve(0.0)
    drives, missing = {}, {}
    for name, rule in rules.items():
        try:
            drives[name] = rule(exposure)
        except NoDriveError as error:
            missing[name] = str(error)
    return Bench(exposure, solve, least_clearance, rules, drives, missing)


def _per_watt(solution: Exposure, drive: Drive) -> tuple[Dose, Dose]:
    """The dose for each watt radiated, and for each watt accepted."""
    power, whole = powers(solution, drive), dose(solution, drive.currents(solution))
    return whole.per(power.radiated_w), whole.per(power.accepted_w)
