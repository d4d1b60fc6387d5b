"""The plain alternative to any drive: how much further away the main radiator would have to be, alone."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.interpolate import make_interp_spline

from comparisons.heads.doses import Harm, harm
from comparisons.heads.drives import ALONE, rules
from comparisons.heads.setting import lone_exposure
from comparisons.inputs.scenario import Scenario

_STEP = 1.3  # In the distance from the skin.
_MOST_STEPS = 14  # To 39 times the distance.


def distances_to_match(scenario: Scenario, alone: Harm, targets: Sequence[Harm]) -> list[Harm]:
    """For each target, the metres further at which each figure first falls to it. They are 0 where the main radiator
    does as well already, and NaN where it has not done so within the search."""
    start, rule = scenario.spacing + scenario.head.clearance, rules(scenario)[ALONE]
    least, distances, found = np.min(targets, axis=0), [start], [alone]
    while len(found) < 4 or (len(found) <= _MOST_STEPS and (np.array(found[-1]) > least).any()):
        distances.append(_STEP * distances[-1])
        main = lone_exposure(scenario, distances[-1] - start)
        found.append(harm(main, rule(main)))
    fine = np.geomspace(start, distances[-1], 200 * len(distances))
    absorbed, sar = np.exp(make_interp_spline(np.log(distances), np.log(found))(np.log(fine))).T

    def first(curve: np.ndarray, target: float) -> float:
        reached = fine[curve <= target * (1 + 1e-9)]
        return float(reached[0] - start) if reached.size else math.nan

    return [Harm(first(absorbed, target.absorbed), first(sar, target.sar_10g)) for target in targets]
