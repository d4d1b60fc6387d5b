"""The rows of a pair's sweep."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from comparisons.inputs.building import radiators
from comparisons.inputs.keys import KEYS
from comparisons.inputs.scenario import Scenario
from comparisons.judging.user_models import is_built_in
from comparisons.pairs.judging import JudgedPair, judge_pairs
from comparisons.pairs.models import Model, built_in_predictions, predictions
from comparisons.pairs.quantities import NULL_DEPTH, VALUES, decibels, depth_db
from comparisons.sweeps.axes import ARM_RATIO, KINDS
from comparisons.sweeps.cells import LEADING, PARTS, Cells, invalid, result_cells
from comparisons.sweeps.plan import Changes, Plan
from nec_models.errors import InputError

_COMPLEX = [key for key, kind in KINDS.items() if kind in ("impedance", "voltage")]
_IN_WAVELENGTHS = ("arm", "aux_arm", "radius", "spacing")
COLUMNS = (
    *LEADING,
    "kind",
    *KINDS,
    *(f"{key}_im" for key in _COMPLEX),
    *(f"{key}_wl" for key in _IN_WAVELENGTHS),
    *(f"{quantity}_{part}" for quantity in VALUES for part in PARTS),
    *("null_depth_db", "null_floor_db", "null_depth_verdict"),
)


class _Point(NamedTuple):
    """`fault` is why there is no scenario, no judgement, or none of the user's model."""

    scenario: Scenario | None
    judged: JudgedPair | None = None
    fault: str = ""


def points(plan: Plan[Scenario], changes: Sequence[Changes]) -> Iterator[list[Cells]]:
    built = [_built(plan, change) for change in changes]
    judged = iter(_judged([point.scenario for point in built if point.scenario], plan.model))
    for change, point in zip(changes, built, strict=True):
        scenario, result, fault = next(judged) if point.scenario else point
        inputs = _inputs(scenario or plan.scenario, change, valid=scenario is not None)
        yield [
            {"model": name, **inputs, **(_results(result, name) if result and name in result.rows else invalid(fault))}
            for name in plan.models
        ]


def _built(plan: Plan[Scenario], change: Changes) -> _Point:
    try:
        return _Point(plan.at(change))
    except InputError as error:
        return _Point(None, fault=str(error))


def _judged(scenarios: list[Scenario], model: str | Model) -> list[_Point]:
    """In one batch, unless NEC refuses one of them, or a user's model takes one at a time."""
    if scenarios and is_built_in(model):
        with suppress(InputError):
            return list(map(_Point, scenarios, judge_pairs(scenarios, built_in_predictions(radiators(scenarios)))))
    return [_judged_alone(scenario, model) for scenario in scenarios]


def _judged_alone(scenario: Scenario, model: str | Model) -> _Point:
    try:
        (judged,) = judge_pairs([scenario], predictions(scenario, model))
        return _Point(scenario, judged)
    except InputError as error:  # A user's model spoils only its own row.
        return _Point(scenario, None if is_built_in(model) else _judged_alone(scenario, "folded").judged, str(error))


def _inputs(scenario: Scenario, change: Changes, valid: bool) -> Cells:
    """A point that is no valid scenario shows only the keys that were varied."""
    values = {key: getattr(scenario, key) for key in KINDS if valid and key in KEYS}
    values |= ({ARM_RATIO: scenario.aux_arm / scenario.arm} if valid else {}) | dict(change)
    cells: Cells = {"name": scenario.name, "kind": scenario.kind}
    cells |= {key: value.real for key, value in values.items()}
    cells |= {f"{key}_im": values[key].imag for key in _COMPLEX if key in values}
    return cells | {f"{key}_wl": values[key] / scenario.wavelength for key in _IN_WAVELENGTHS if valid}


def _results(result: JudgedPair, model: str) -> Cells:
    rows = result.rows[model]
    cells = result_cells(rows, (row for row in rows.values() if row.quantity != NULL_DEPTH), result.doubts)
    if depth := rows.get(NULL_DEPTH):
        claimed, floor = depth_db(depth), float(decibels(depth.uncertainty))
        cells |= {"null_depth_db": claimed, "null_floor_db": floor, "null_depth_verdict": depth.verdict}
    return cells
