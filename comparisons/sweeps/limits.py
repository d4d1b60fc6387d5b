"""The intervals of one key in which a model passes, found by bracketing and bisection."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple, cast

from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.inputs.loading import Loadable, load_for_model
from comparisons.inputs.scenario import Scenario
from comparisons.judging.user_models import is_built_in, model_name
from comparisons.judging.verdicts import PASS, overall
from comparisons.pairs.comparison import compare_pair
from comparisons.pairs.models import Model
from comparisons.sweeps.antenna_rows import PointJudge
from comparisons.sweeps.axes import Axis, Span
from comparisons.sweeps.plan import AnyPlan, Changes, Plan, is_of_pair, make_plan, name_of
from nec_models.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_HALVINGS = 7


class Interval(NamedTuple):
    """SI values at which, and between which, a model passes. An open end is the end of the range searched."""

    low: float
    high: float
    open_low: bool
    open_high: bool


def validity_limits(scenario: Loadable, key: str, span: Span, *, model: str | Model | None = None) -> list[Interval]:
    """Where `model` passes as `key` runs over `span`, "FROM:TO:COUNT[:log]" or a list of values.

    The span's values bracket the limits, and each is then refined to 1/128 of a step. An interval or a
    hole narrower than one step can be missed. Inconclusive does not count as passing.
    """
    plan = make_plan(load_for_model(scenario, {}, model), {key: span}, model)
    (axis,) = plan.axes
    return bracket(partial(_passing(plan, axis), model_name(plan.model)), [value.real for value in axis.values])


def refine_limits(plan: AnyPlan, axis: Axis, rows: "pd.DataFrame") -> dict[str, list[Interval]]:
    """For each model, from the rows of a sweep in which only this `axis` varies."""
    passes, values = _passing(plan, axis), [value.real for value in axis.values]
    return {
        model: bracket(partial(passes, model), values, (rows["verdict"][rows["model"] == model] == PASS).tolist())
        for model in plan.judged_models
    }


def _passing(plan: AnyPlan, axis: Axis) -> Callable[[str, float], bool]:
    """Whether a model passes at a value of the axis."""
    if any(value.imag for value in axis.values):
        raise InputError(f"{axis.key} has complex values, which have no order; give real ones")

    verdicts_at = _pair_verdicts(plan) if is_of_pair(plan) else _antenna_verdicts(cast(Plan[AntennaScenario], plan))

    @cache
    def verdicts(value: float, with_own_model: bool) -> Mapping[str, str]:
        try:
            return verdicts_at(plan.changes(0) | {name_of(axis): value}, with_own_model)
        except InputError:
            return {}

    return lambda model, value: verdicts(value, not is_built_in(model)).get(model) == PASS


def _pair_verdicts(plan: Plan[Scenario]) -> Callable[[Changes, bool], Mapping[str, str]]:
    return lambda change, with_own: compare_pair(plan.at(change), plan.model if with_own else "folded").verdicts


def _antenna_verdicts(plan: Plan[AntennaScenario]) -> Callable[[Changes, bool], Mapping[str, str]]:
    judge = PointJudge(plan)
    return lambda change, with_own: {
        name: overall(rows.values()) for name, rows in judge(change, with_own).rows.items()
    }


def bracket(
    holds: Callable[[float], bool], values: Sequence[float], known: Sequence[object] | None = None
) -> list[Interval]:
    """The intervals in which a condition holds, from its truth at the `values`, which may be `known`."""

    def edge(inside: float, outside: float) -> float:
        for _ in range(_HALVINGS):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if holds(middle) else (inside, middle)
        return inside

    ordered, flags = zip(*sorted(zip(values, map(bool, known or map(holds, values)), strict=True)), strict=True)
    intervals = []
    for inside, group in groupby(range(len(ordered)), key=flags.__getitem__):
        run = list(group)
        if inside:
            first, last = run[0], run[-1]
            at_start, at_end = first == 0, last == len(ordered) - 1
            low = ordered[first] if at_start else edge(ordered[first], ordered[first - 1])
            high = ordered[last] if at_end else edge(ordered[last], ordered[last + 1])
            intervals.append(Interval(low, high, at_start, at_end))
    return intervals
