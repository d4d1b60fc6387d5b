"""The rows of a sweep: one for each point and model, as CSV text."""

import csv
import io
import math
from collections.abc import Mapping
from functools import cache

from threadpoolctl import ThreadpoolController

from comparisons.errors import InputError
from comparisons.files import text_cell
from comparisons.inputs.keys import KEYS
from comparisons.inputs.scenario import Scenario
from comparisons.judging.verdicts import overall, worst
from comparisons.pairs.comparison import Comparison, compare_pair
from comparisons.pairs.models import BUILT_IN
from comparisons.pairs.quantities import VALUES, decibels, depth_db
from comparisons.sweeps.plan import ARM_RATIO, KINDS, Plan

FORMAT_VERSION = 1
INVALID = "invalid"

_COMPLEX = [key for key, kind in KINDS.items() if kind in ("impedance", "voltage")]
_IN_WAVELENGTHS = ("arm", "aux_arm", "radius", "spacing")
_PARTS = ("re", "im", "nec_re", "nec_im", "error", "uncertainty", "verdict")
COLUMNS = (
    *("point", "model", "verdict", "error", "uncertainty", "worst", "status", "reason", "name", "kind"),
    *KINDS,
    *(f"{key}_im" for key in _COMPLEX),
    *(f"{key}_wl" for key in _IN_WAVELENGTHS),
    *(f"{quantity}_{part}" for quantity in VALUES for part in _PARTS),
    *("null_depth_db", "null_floor_db", "null_depth_verdict", "format_version"),
)
TEXT_COLUMNS = ("model", "worst", "status", "reason", "name", "kind", *(c for c in COLUMNS if c.endswith("verdict")))


def solve_points(plan: Plan, changes: list[dict[str, complex]], first: int) -> str:
    """The rows of consecutive points. One BLAS thread keeps the digits the same on any number of workers."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    with _thread_pools().limit(limits=1):
        for point, change in enumerate(changes, first):
            for row in _point_rows(plan, change):
                row |= {"point": point, "format_version": FORMAT_VERSION}
                writer.writerow([_cell(row.get(column, "")) for column in COLUMNS])
    return text.getvalue()


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return text_cell(value) if isinstance(value, str) else value


def _point_rows(plan: Plan, change: Mapping[str, complex]) -> list[dict[str, object]]:
    scenario, result, fault = None, None, ""
    try:
        scenario = plan.at(change)
        try:
            result = compare_pair(scenario, plan.model)
        except InputError as error:
            if plan.model in BUILT_IN:
                raise
            fault, result = str(error), compare_pair(scenario)  # A user's model spoils only its own row.
    except InputError as error:
        fault = str(error)
    inputs = _inputs(scenario or plan.scenario, change, valid=scenario is not None)
    marked = {"verdict": INVALID, "status": INVALID, "reason": fault}
    return [
        {"model": name, **inputs, **(_results(result, name) if result and name in result.rows else marked)}
        for name in plan.models
    ]


def _inputs(scenario: Scenario, change: Mapping[str, complex], valid: bool) -> dict[str, object]:
    """A point that is no valid scenario shows only the keys that were varied."""
    values = {key: getattr(scenario, key) for key in KINDS if valid and key in KEYS}
    values |= ({ARM_RATIO: scenario.aux_arm / scenario.arm} if valid else {}) | dict(change)
    cells: dict[str, object] = {"name": scenario.name, "kind": scenario.kind}
    cells |= {key: value.real for key, value in values.items()}
    cells |= {f"{key}_im": values[key].imag for key in _COMPLEX if key in values}
    return cells | {f"{key}_wl": values[key] / scenario.wavelength for key in _IN_WAVELENGTHS if valid}


def _results(result: Comparison, model: str) -> dict[str, object]:
    rows = result.rows[model]
    relative = [row for row in rows.values() if row.quantity != "null_depth"]
    largest, reason = worst(relative), worst(rows.values()).reason
    status = ("inapplicable" if reason.startswith("not applicable") else "singular") if reason else "ok"
    if result.doubts and not reason:
        status, reason = "doubtful", "; ".join(result.doubts)
    cells: dict[str, object] = {"verdict": overall(rows.values()), "status": status, "reason": reason}
    cells |= {"error": largest.error, "uncertainty": largest.uncertainty, "worst": largest.quantity}
    for row in relative:
        value = (row.value.real, row.value.imag) if not row.reason else ("", "")
        parts = (*value, row.nec.real, row.nec.imag, row.error, row.uncertainty, row.verdict)
        cells |= {f"{row.quantity}_{name}": part for name, part in zip(_PARTS, parts, strict=True)}
    if depth := rows.get("null_depth"):
        claimed, floor = depth_db(depth), float(decibels(depth.uncertainty))
        cells |= {"null_depth_db": claimed, "null_floor_db": floor, "null_depth_verdict": depth.verdict}
    return cells
