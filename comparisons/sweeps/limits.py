"""The intervals of one key in which a model passes, found by bracketing and bisection."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from comparisons.errors import InputError
from comparisons.inputs.scenario import Scenario
from comparisons.judging.verdicts import PASS
from comparisons.pairs.comparison import compare_pair
from comparisons.pairs.models import BUILT_IN, Model, model_name
from comparisons.sweeps.plan import Axis, Plan, Span, make_plan

if TYPE_CHECKING:
    import pandas as pd

_HALVINGS = 7


class Interval(NamedTuple):
    """SI values at which, and between which, a model passes. An open end is the end of the range searched."""

    low: float
    high: float
    open_low: bool
    open_high: bool


def validity_limits(scenario: Scenario, key: str, span: Span, *, model: str | Model = "folded") -> list[Interval]:
    """Where `model` passes as `key` runs over `span`, "FROM:TO:COUNT[:log]" or a list of values.

    The span's values bracket the limits, and each is then refined to 1/128 of a step. An interval or a
    hole narrower than one step can be missed. Inconclusive does not count as passing.
    """
    plan = make_plan(scenario, {key: span}, model)
    return bracket(partial(_passing(plan, plan.axes[0]), model_name(model)), [v.real for v in plan.axes[0].values])


def refine_limits(plan: Plan, axis: Axis, rows: "pd.DataFrame") -> dict[str, list[Interval]]:
    """For each model, from the rows of a sweep in which only this `axis` varies."""
    passes, values = _passing(plan, axis), [value.real for value in axis.values]
    return {
        model: bracket(partial(passes, model), values, (rows["verdict"][rows["model"] == model] == PASS).tolist())
        for model in plan.models
    }


def _passing(plan: Plan, axis: Axis) -> Callable[[str, float], bool]:
    """Whether a model passes at a value of the axis."""
    if any(value.imag for value in axis.values):
        raise InputError(f"{axis.key} has complex values, which have no order; give real ones")

    @cache
    def verdicts(value: float, own: bool) -> Mapping[str, str]:
        try:
            return compare_pair(plan.at(plan.changes(0) | {axis.key: value}), plan.model if own else "folded").verdicts
        except InputError:
            return {}

    return lambda model, value: verdicts(value, model not in BUILT_IN).get(model) == PASS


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
