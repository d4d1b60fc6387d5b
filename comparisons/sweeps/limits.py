"""The intervals of one key in which a model passes, found by bracketing and bisection."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from itertools import groupby
from typing import TYPE_CHECKING

from comparisons.inputs.loading import Loadable, load
from comparisons.judging.models import Model, model_name
from comparisons.judging.verdicts import PASS, overall
from comparisons.results.matching import Interval
from comparisons.sweeps.axes import Span, SweepAxis
from comparisons.sweeps.plan import Plan, name_of
from comparisons.sweeps.planning import make_plan
from nec_models.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_HALVINGS = 7


def validity_limits(scenario: Loadable, key: str, span: Span, *, model: str | Model | None = None) -> list[Interval]:
    """Where `model` passes as `key` runs over `span`, "FROM:TO:COUNT[:log]" or a list of values.

    The span's values bracket the limits, and each is then refined to 1/128 of a step. An interval or a
    hole narrower than one step can be missed. Inconclusive does not count as passing.
    """
    plan = make_plan(load(scenario), {key: span}, model)
    (axis,) = plan.axes
    return bracket(partial(_passing(plan, axis), model_name(plan.model)), [value.real for value in axis.values])


def refine_limits(plan: Plan, axis: SweepAxis, rows: "pd.DataFrame") -> dict[str, list[Interval]]:
    """For each model, from the rows of a sweep in which only this `axis` varies."""
    passes, values = _passing(plan, axis), [value.real for value in axis.values]
    return {
        model: bracket(partial(passes, model), values, (rows["verdict"][rows["model"] == model] == PASS).tolist())
        for model in plan.judged_models
    }


def _passing(plan: Plan, axis: SweepAxis) -> Callable[[str, float], bool]:
    """Whether a model passes at a value of the axis."""
    if any(value.imag for value in axis.values):
        raise InputError(f"{axis.key} has complex values, which have no order; give real ones")

    solver = plan.solver()

    @cache
    def verdicts(value: float) -> Mapping[str, str]:
        (point,) = solver([plan.changes(0) | {name_of(axis): value}])
        return {name: overall(rows.values()) for name, rows in point.rows.items()}

    return lambda model, value: verdicts(value).get(model) == PASS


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
