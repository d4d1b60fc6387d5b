"""What the paper's drive does to a head as the compensation point moves deeper: the study's last claim."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from analytic import Exposure
from comparisons.heads.absorption import Harm, harm
from comparisons.heads.drives import (
    ALONE,
    PAPERS_DRIVE,
    Rule,
    horizon_field,
    lone_exposure,
    pair_exposure,
    ripple_db,
    rules,
)
from comparisons.inputs.scenario import Scenario


class Shielding(NamedTuple):
    """The paper's drive against the main radiator alone, at equal radiated power."""

    share: Harm  # What is left of each figure.
    uncertainty: Harm  # Relative.
    added_ripple_db: float


def with_default_head(scenario: Scenario) -> Scenario:
    """And with the compensation point at its default depth."""
    return scenario.replace(null_distance=None).with_head()


def shielding_by_depth(scenario: Scenario) -> Callable[[float], Shielding]:
    """For a compensation point so many millimetres under the skin."""
    pair, alone = pair_exposure(scenario), lone_exposure(scenario)
    lone_rule, pattern = rules(scenario)[ALONE], horizon_field(pair)
    lone_ripple = ripple_db(horizon_field(alone), lone_rule(alone).currents(alone))

    def estimate(exposure: Exposure, rule: Rule) -> tuple[Harm, Harm]:
        value, spread = exposure.estimate(lambda solution: harm(solution, rule(solution)))
        return Harm(*value), Harm(*(spread / value))

    lone, lone_spread = estimate(alone, lone_rule)

    @cache
    def shielding(depth: float) -> Shielding:
        rule = rules(scenario.replace(null_distance=scenario.head.clearance + depth / 1000))[PAPERS_DRIVE]
        own, spread = estimate(pair, rule)
        return Shielding(
            Harm(own.absorbed / lone.absorbed, own.sar_10g / lone.sar_10g),
            Harm(spread.absorbed + lone_spread.absorbed, spread.sar_10g + lone_spread.sar_10g),
            ripple_db(pattern, rule(pair).currents(pair)) - lone_ripple,
        )

    return shielding
