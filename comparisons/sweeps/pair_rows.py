"""The rows of a pair's sweep."""

from collections.abc import Iterator, Sequence

from comparisons.errors import InputError
from comparisons.inputs.keys import KEYS
from comparisons.inputs.scenario import Scenario
from comparisons.judging.user_models import is_built_in
from comparisons.pairs.comparison import Comparison, compare_pair
from comparisons.pairs.quantities import NULL_DEPTH, VALUES, decibels, depth_db
from comparisons.sweeps.axes import ARM_RATIO, KINDS
from comparisons.sweeps.cells import LEADING, PARTS, Cells, invalid, result_cells
from comparisons.sweeps.plan import Changes, Plan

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


def points(plan: Plan[Scenario], changes: Sequence[Changes]) -> Iterator[list[Cells]]:
    return (_point_rows(plan, change) for change in changes)


def _point_rows(plan: Plan[Scenario], change: Changes) -> list[Cells]:
    scenario, result, fault = None, None, ""
    try:
        scenario = plan.at(change)
        try:
            result = compare_pair(scenario, plan.model)
        except InputError as error:
            if is_built_in(plan.model):
                raise
            fault, result = str(error), compare_pair(scenario)  # A user's model spoils only its own row.
    except InputError as error:
        fault = str(error)
    inputs = _inputs(scenario or plan.scenario, change, valid=scenario is not None)
    return [
        {"model": name, **inputs, **(_results(result, name) if result and name in result.rows else invalid(fault))}
        for name in plan.models
    ]


def _inputs(scenario: Scenario, change: Changes, valid: bool) -> Cells:
    """A point that is no valid scenario shows only the keys that were varied."""
    values = {key: getattr(scenario, key) for key in KINDS if valid and key in KEYS}
    values |= ({ARM_RATIO: scenario.aux_arm / scenario.arm} if valid else {}) | dict(change)
    cells: Cells = {"name": scenario.name, "kind": scenario.kind}
    cells |= {key: value.real for key, value in values.items()}
    cells |= {f"{key}_im": values[key].imag for key in _COMPLEX if key in values}
    return cells | {f"{key}_wl": values[key] / scenario.wavelength for key in _IN_WAVELENGTHS if valid}


def _results(result: Comparison, model: str) -> Cells:
    rows = result.rows[model]
    cells = result_cells(rows, (row for row in rows.values() if row.quantity != NULL_DEPTH), result.doubts)
    if depth := rows.get(NULL_DEPTH):
        claimed, floor = depth_db(depth), float(decibels(depth.uncertainty))
        cells |= {"null_depth_db": claimed, "null_floor_db": floor, "null_depth_verdict": depth.verdict}
    return cells
