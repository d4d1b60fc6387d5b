"""The plain alternative to any drive: how much further away the main radiator would have to be, alone."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.interpolate import make_interp_spline

from comparisons.heads.doses import Harm, harm
from comparisons.heads.drives import ALONE, lone_rules
from comparisons.heads.setting import lone_exposure
from comparisons.inputs.scenario import Scenario
from comparisons.jobs import Progress

_STAGE = "Moving the main radiator away"
_STEP = 1.3  # In the distance from the skin.
_LEAST_STEPS = 3  # For a cubic.
_MOST_STEPS = 14  # To 39 times the distance.


def distances_to_match(scenario: Scenario, harms: Mapping[str, Harm], progress: Progress) -> dict[str, Harm]:
    """For each drive, the metres further at which each figure of `ALONE` first falls to that drive's. They are 0 where
    the main radiator does as well already, and NaN where it has not done so within the search."""
    start, rule = scenario.spacing + scenario.head.clearance, lone_rules(scenario)[ALONE]
    least_absorbed = min(each.absorbed for each in harms.values())
    least_sar = min(each.sar_10g for each in harms.values())

    def harm_at(distance: float) -> Harm:
        main = lone_exposure(scenario, further=distance - start)
        return harm(main, rule(main))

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
        name: Harm(first_within(absorbed, target.absorbed), first_within(sar_10g, target.sar_10g))
        for name, target in harms.items()
    }
