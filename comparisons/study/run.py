"""The built-in study.

The study's scenarios. They are the files in scenarios/, which are also our own regression tests.

Run the built-in study, and hold all that it measured.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analytic import Prediction
from comparisons.heads.study import HeadStudy, head
from comparisons.inputs.loading import load_pair
from comparisons.inputs.scenario import Scenario
from comparisons.jobs import Progress, silent, within
from comparisons.judging.models import BUILT_IN, Model, is_built_in, model_name, user_function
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

_FOLDER = Path(__file__).with_name("scenarios")


def built_in() -> dict[str, Scenario]:
    """By the file's name without its number: "thin" is the base of every sweep."""
    files = sorted(_FOLDER.glob("*.darkspot.toml"))
    return {file.name.partition("_")[2].removesuffix(".darkspot.toml"): load_pair(file, "the study") for file in files}


class Swept(NamedTuple):
    plan: SweepPlan
    rows: pd.DataFrame


@dataclass(frozen=True, eq=False)
class PaperStudy:
    cases: Mapping[str, Comparison]
    curves: Mapping[str, Swept]  # By the key that varies.
    maps: Mapping[str, Swept]  # By the key that varies with the arm.
    folded_dipoles: Swept  # True ones, over arm and spacing.
    claims: Mapping[str, Claim]
    reaches: Mapping[str, list[ArmLengthLimits]]  # By the key in which their lines differ.
    misprints: Mapping[str, MisprintEvidence]
    refinement: Refinement
    misaligned: list[Check]
    spots: Mapping[str, DarkSpot]
    heads: Mapping[str, HeadStudy]
    station: Mapping[str, Shielded]
    published: list[PublishedComparison]

    @property
    def base(self) -> Scenario:
        return self.cases["thin"].scenario

    @property
    def every_reach(self) -> list[ArmLengthLimits]:
        return [reach for alike in self.reaches.values() for reach in alike]

    @property
    def rows(self) -> pd.DataFrame:
        """Of every curve and map."""
        return pd.concat(swept.rows for swept in (*self.curves.values(), *self.maps.values()))

    @property
    def claimed_rows(self) -> pd.DataFrame:
        """Those of the `rows` in which both arms are within the paper's claimed limit."""
        rows = self.rows
        return rows[(rows["status"] != INVALID) & (rows[["arm_wl", "aux_arm_wl"]].max(axis=1) <= CLAIMED_ARM + 1e-9)]


def study_plans(
    model: str | Model = "folded", density: float = 1.0
) -> tuple[dict[str, SweepPlan], dict[str, SweepPlan]]:
    """The curves and the maps."""
    scenarios, count = built_in(), partial(sample_count, density=density)
    base = scenarios["thin"]

    def plan(scenario: Scenario, **vary: Span) -> SweepPlan:
        return pair_plan(scenario, vary, model)

    curves = {
        "arm": plan(base, arm=f"0.05wl:0.6wl:{count(220)}"),
        "spacing": plan(base, spacing=f"0.002wl:0.2wl:{count(40)}:log"),
        "arm_ratio": plan(base.replace(arm=scenarios["unequal"].arm), arm_ratio=f"0.5:1.5:{count(80)}"),
    }
    arms = f"0.05wl:0.5wl:{count(36)}"
    near_one = np.linspace(-1, 1, count(20))  # Squared below: the model passes only very near equal arms.
    return curves, {
        "spacing": plan(base, arm=arms, spacing=f"0.002wl:0.2wl:{count(20)}:log"),
        "radius": plan(base, arm=arms, radius=f"1e-5wl:0.003wl:{count(12)}:log"),
        "arm_ratio": plan(base, arm=arms, arm_ratio=(1 + near_one * np.abs(near_one) / 2).tolist()),
    }


def run_study(model: str | Model = "folded", progress: Progress = silent, density: float = 1.0) -> PaperStudy:
    """`density` scales the number of samples along every axis, and of published antennas; the meshes stay the same."""
    antennas = published_antennas()
    if density < 1:
        antennas = [each for each in antennas if each.is_quick][:: round(1 / density)]
    with checked_meanwhile(antennas) as published:  # Much of the rest keeps only one core busy.
        return _study(_named_apart(model), progress, density, published)


def _named_apart(model: str | Model) -> str | Model:
    """The study needs every built-in model, so a user's own must not displace one of the same name."""
    if is_built_in(model) or model_name(model) not in BUILT_IN:
        return model
    function = user_function(model)

    def own(scenario: Scenario) -> ArrayLike | Prediction:
        return function(scenario)

    own.__name__ = f"own_{model_name(model)}"
    return own


def _study(
    model: str | Model, progress: Progress, density: float, published: Iterable[PublishedComparison]
) -> PaperStudy:
    scenarios = built_in()
    base = scenarios["thin"]
    cases = {key: compare_pair(scenario, model) for key, scenario in scenarios.items()}

    def swept(plan: SweepPlan) -> Swept:
        return Swept(plan, solve_plan(plan, progress=within(progress, " × ".join(axis.key for axis in plan.axes))))

    curves, maps = ({key: swept(plan) for key, plan in plans.items()} for plans in study_plans(model, density))
    claims = judge_claims(base, scenarios["paper_quarter_wave"], density, progress)
    examples = {key: scenario for key, scenario in scenarios.items() if key.startswith("paper")}
    return PaperStudy(
        cases,
        curves,
        maps,
        swept(folded_dipole_plan(base, density)),
        claims,
        arm_length_limits(base, claims["circuit"], density, progress),
        misprint_evidence(base),
        refinement(scenarios["claimed_limit"]),
        misaligned_checks(base),
        {key: _spot(scenario, model, density, progress) for key, scenario in examples.items()},
        {key: head(with_default_head(scenario), progress=progress) for key, scenario in examples.items()},
        shielded_house(density, progress),
        list(published),
    )


def _spot(scenario: Scenario, model: str | Model, density: float, progress: Progress) -> DarkSpot:
    radius, samples = scenario.null_distance / 2, round(200 * density)
    return dark_spot(scenario, model=model, protect_radius=radius, samples=samples, progress=progress)
