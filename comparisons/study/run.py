"""The built-in study: running it, and the record of all that it measured.

The study starts from the scenarios in scenarios/, which are also our own regression tests. It sweeps the thin pair
among them, judges the paper's claims and misprints, tries its examples of shielding, and tests the reference itself.
Throughout, `density` scales the number of samples along every axis, while the meshes stay the same.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analytic import Prediction
from comparisons.heads.study import HeadStudy, head
from comparisons.inputs.loading import load_pair
from comparisons.inputs.scenario import Scenario
from comparisons.jobs import Progress, progress_of_part, silent
from comparisons.judging.models import BUILT_IN, PAPER, Model, is_built_in, model_name, user_function
from comparisons.nulls.pair_study import DarkSpot, dark_spot
from comparisons.pairs.comparison import Comparison, compare_pair
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.study.claims import Claim, judge_claims, sample_count, with_default_head
from comparisons.study.misprints import MisprintEvidence, misprint_evidence
from comparisons.study.station import Shielded, shielded_house
from comparisons.study.validity import ArmLengthLimits, arm_length_limits, folded_dipole_plan
from comparisons.study.verification import (
    PublishedComparison,
    Refinement,
    checked_meanwhile,
    misaligned_checks,
    published_antennas,
    refinement,
)
from comparisons.sweeps.pair_plan import pair_plan
from comparisons.sweeps.plan import INVALID, Span, SweepPlan
from comparisons.sweeps.runner import solve_plan
from nec_models import Check

_SCENARIO_FOLDER = Path(__file__).with_name("scenarios")


class SolvedSweep(NamedTuple):
    """A sweep's plan, with its rows."""

    plan: SweepPlan
    rows: pd.DataFrame


@dataclass(frozen=True, eq=False)
class PaperStudy:
    """All that the built-in study measured, from which its report is written."""

    cases: Mapping[str, Comparison]  # By the built-in scenario's name.
    curves: Mapping[str, SolvedSweep]  # By the key that varies.
    maps: Mapping[str, SolvedSweep]  # By the key that varies together with the arm.
    folded_dipoles: SolvedSweep  # True folded dipoles, over arm and spacing.
    claims: Mapping[str, Claim]
    arm_limits: Mapping[str, list[ArmLengthLimits]]  # By the key in which their lines differ.
    misprints: Mapping[str, MisprintEvidence]
    refinement: Refinement
    misaligned: list[Check]  # The checks on a mesh that must fail them.
    spots: Mapping[str, DarkSpot]  # By the name of each of the paper's examples.
    heads: Mapping[str, HeadStudy]  # The same examples, each beside the default head.
    station: Mapping[str, Shielded]  # By the arrangement of auxiliary masts.
    published: list[PublishedComparison]

    @property
    def base(self) -> Scenario:
        """The thin pair from which every sweep starts."""
        return self.cases["thin"].scenario

    @property
    def all_arm_limits(self) -> list[ArmLengthLimits]:
        """The limits of the arm along every line, in one list."""
        return list(chain.from_iterable(self.arm_limits.values()))

    @property
    def rows(self) -> pd.DataFrame:
        """The rows of every curve and map, in one table."""
        return pd.concat(sweep.rows for sweep in (*self.curves.values(), *self.maps.values()))

    @property
    def claimed_rows(self) -> pd.DataFrame:
        """The valid `rows` in which both arms are within the paper's claimed limit."""
        rows = self.rows
        is_valid = rows["status"] != INVALID
        longer_arm = rows[["arm_wl", "aux_arm_wl"]].max(axis=1)
        return rows[is_valid & (longer_arm <= CLAIMED_ARM + 1e-9)]


def built_in() -> dict[str, Scenario]:
    """Return the study's scenarios, by each file's name without its number. "thin" is the base of every sweep."""
    scenarios = {}
    for file in sorted(_SCENARIO_FOLDER.glob("*.darkspot.toml")):
        _, _, name = file.name.removesuffix(".darkspot.toml").partition("_")
        scenarios[name] = load_pair(file, "the study")
    return scenarios


def study_plans(model: str | Model = PAPER, density: float = 1.0) -> tuple[dict[str, SweepPlan], dict[str, SweepPlan]]:
    """Return the plans of the study's curves and those of its maps, with the keys that `PaperStudy` gives them."""
    scenarios = built_in()
    base = scenarios["thin"]
    count = partial(sample_count, density=density)

    def plan(scenario: Scenario, **vary: Span) -> SweepPlan:
        return pair_plan(scenario, vary, model)

    curves = {
        "arm": plan(base, arm=f"0.05wl:0.6wl:{count(220)}"),
        "spacing": plan(base, spacing=f"0.002wl:0.2wl:{count(40)}:log"),
        "arm_ratio": plan(base.replace(arm=scenarios["unequal"].arm), arm_ratio=f"0.5:1.5:{count(80)}"),
    }
    arms = f"0.05wl:0.5wl:{count(36)}"
    # The paper's model passes only very near equal arms, so squaring crowds the ratios from 0.5 to 1.5 around 1.
    even_steps = np.linspace(-1, 1, count(20))
    arm_ratios = 1 + even_steps * np.abs(even_steps) / 2
    maps = {
        "spacing": plan(base, arm=arms, spacing=f"0.002wl:0.2wl:{count(20)}:log"),
        "radius": plan(base, arm=arms, radius=f"1e-5wl:0.003wl:{count(12)}:log"),
        "arm_ratio": plan(base, arm=arms, arm_ratio=arm_ratios.tolist()),
    }
    return curves, maps


def run_study(model: str | Model = PAPER, progress: Progress = silent, density: float = 1.0) -> PaperStudy:
    """Run the whole study. A `density` under 1 also thins out the published antennas, and drops the slow ones."""
    antennas = published_antennas()
    if density < 1:
        quick = [antenna for antenna in antennas if antenna.is_quick]
        antennas = quick[:: round(1 / density)]
    with checked_meanwhile(antennas) as published:  # Much of the rest keeps only one core busy.
        return _measure(_with_distinct_name(model), progress, density, published)


def _with_distinct_name(model: str | Model) -> str | Model:
    """Return the model, renamed if it would displace a built-in one of the same name. The study needs all of those."""
    if is_built_in(model) or model_name(model) not in BUILT_IN:
        return model
    function = user_function(model)

    def renamed(scenario: Scenario) -> ArrayLike | Prediction:
        return function(scenario)

    renamed.__name__ = f"own_{model_name(model)}"
    return renamed


def _measure(
    model: str | Model, progress: Progress, density: float, published: Iterable[PublishedComparison]
) -> PaperStudy:
    """Make every measurement in turn. The `published` antennas are collected last, since other processes solve them."""
    scenarios = built_in()
    base = scenarios["thin"]
    cases = {name: compare_pair(scenario, model) for name, scenario in scenarios.items()}

    def solved(plan: SweepPlan) -> SolvedSweep:
        stage = " × ".join(axis.key for axis in plan.axes)
        return SolvedSweep(plan, solve_plan(plan, progress=progress_of_part(progress, stage)))

    curve_plans, map_plans = study_plans(model, density)
    curves = {key: solved(plan) for key, plan in curve_plans.items()}
    maps = {key: solved(plan) for key, plan in map_plans.items()}
    claims = judge_claims(base, scenarios["paper_quarter_wave"], density, progress)
    examples = {name: scenario for name, scenario in scenarios.items() if name.startswith("paper")}
    return PaperStudy(
        cases,
        curves,
        maps,
        solved(folded_dipole_plan(base, density)),
        claims,
        arm_length_limits(base, claims["circuit"], density, progress),
        misprint_evidence(base),
        refinement(scenarios["claimed_limit"]),
        misaligned_checks(base),
        {name: _dark_spot(scenario, model, density, progress) for name, scenario in examples.items()},
        {name: head(with_default_head(scenario), progress=progress) for name, scenario in examples.items()},
        shielded_house(density, progress),
        list(published),
    )


def _dark_spot(scenario: Scenario, model: str | Model, density: float, progress: Progress) -> DarkSpot:
    """Return the dark spot of one of the paper's examples, with a protected sphere of half the null distance."""
    radius = scenario.null_distance / 2
    samples = round(200 * density)
    return dark_spot(scenario, model=model, protect_radius=radius, samples=samples, progress=progress)
