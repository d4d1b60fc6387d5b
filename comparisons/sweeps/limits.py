"""The intervals of one key in which a model passes, found by bracketing and bisection."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple

from comparisons.comparison import compare
from comparisons.errors import InputError
from comparisons.models import BUILT_IN, Model, model_name
from comparisons.scenario import Scenario
from comparisons.sweeps.plan import Axis, Plan, Span, make_plan
from comparisons.verdicts import PASS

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
    name = model_name(model)
    plan = make_plan(scenario, {key: span}, model)
    return refine_limits(plan, plan.axes[0], {name: None})[name]


def refine_limits(plan: Plan, axis: Axis, known: Mapping[str, Sequence[str] | None]) -> dict[str, list[Interval]]:
    """For each model, from its verdicts at the values of the one `axis` that varies, if they are known."""
    if any(value.imag for value in axis.values):
        raise InputError(f"{axis.key} has complex values, which have no order; give real ones")

    @cache
    def verdicts(value: float, own: bool) -> Mapping[str, str]:
        try:
            return compare(plan.at(plan.changes(0) | {axis.key: value}), plan.model if own else "folded").verdicts
        except InputError:
            return {}

    def passes(model: str, value: float) -> bool:
        return verdicts(value, model not in BUILT_IN).get(model) == PASS

    def edge(model: str, inside: float, outside: float) -> float:
        for _ in range(_HALVINGS):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if passes(model, middle) else (inside, middle)
        return inside

    limits: dict[str, list[Interval]] = {}
    values = [value.real for value in axis.values]
    for model, found in known.items():
        passing = [passes(model, value) for value in values] if found is None else [v == PASS for v in found]
        ordered = sorted(zip(values, passing, strict=True))
        limits[model] = []
        for inside, group in groupby(range(len(ordered)), key=[flag for _, flag in ordered].__getitem__):
            run = list(group)
            if inside:
                first, last = run[0], run[-1]
                at_start, at_end = first == 0, last == len(ordered) - 1
                low = ordered[first][0] if at_start else edge(model, ordered[first][0], ordered[first - 1][0])
                high = ordered[last][0] if at_end else edge(model, ordered[last][0], ordered[last + 1][0])
                limits[model].append(Interval(low, high, at_start, at_end))
    return limits
