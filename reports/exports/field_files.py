"""A near field as JSON and as CSV. A map can have half a million points, so both are made a piece at a time."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from comparisons.fields.cautions import NOT_COMPLIANCE
from comparisons.fields.limits import LimitMargin
from comparisons.fields.near_field import NearField
from comparisons.judging.quantities import in_dbi
from nec_models.fields.points import FieldGrid
from reports.exports.result_json import FORMAT_VERSION, json_line

_POINTS_AT_ONCE = 10_000


def field_json(field: NearField) -> Iterator[str]:
    """The pieces of one line."""
    document = {
        "name": field.scenario.name,
        "understood": field.scenario.understood,
        "power_w": field.power,
        "summary": field.summary,
        "notes": field.notes,
        "places": field.places.kind,
        "grids": [_grid(grid) for grid in field.places.grids],
        "limit": _limit(field),
        "people": field.people and _margin(field.people),
        "formula": _formula(field),
    }
    yield json_line(document).removesuffix("}") + ', "points": ['
    for first in range(0, len(field.values.points), _POINTS_AT_ONCE):
        yield (", " if first else "") + json.dumps(_points(field, first), allow_nan=False)[1:-1]
    yield "]}"


def field_csv(field: NearField) -> Iterator[str]:
    """Its table, with each complex component in two columns."""
    whole = field.table
    for first in range(0, len(whole), _POINTS_AT_ONCE):
        columns: dict[Any, Any] = {}
        for name, column in whole.iloc[first : first + _POINTS_AT_ONCE].items():
            values = column.to_numpy()
            is_complex = np.iscomplexobj(values)
            columns |= {f"{name}_re": values.real, f"{name}_im": values.imag} if is_complex else {name: values}
        yield _csv(pd.DataFrame(columns).assign(power_w=field.power), with_header=not first)


def far_field_csv(field: NearField) -> str:
    return _csv(field.far_field, with_header=True)


def _csv(table: pd.DataFrame, with_header: bool) -> str:
    versioned = table.assign(format_version=FORMAT_VERSION)
    return versioned.to_csv(index=False, header=with_header, float_format="%.8g", lineterminator="\n")


def _points(field: NearField, first: int) -> list[dict[str, Any]]:
    some = slice(first, first + _POINTS_AT_ONCE)

    def known(values: np.ndarray) -> list[float | None]:
        return [value if math.isfinite(value) else None for value in values[some].tolist()]

    e, h = field.values.e, field.values.h
    columns = known(e.rms), known(h.rms), known(e.relative_uncertainty), known(h.relative_uncertainty)
    points = [
        {"position_m": position, "e_v_per_m": volts, "h_a_per_m": amperes, "uncertainty": {"e": of_e, "h": of_h}}
        for position, volts, amperes, of_e, of_h in zip(field.values.points[some].tolist(), *columns, strict=True)
    ]
    for name, shares in field.shares.items():
        for point, share in zip(points, known(shares), strict=True):
            point[name] = share
    for number, point in enumerate(points, first):
        if number in field.reasons:
            point["reason"] = field.reasons[number]
    return points


def _grid(grid: FieldGrid) -> dict[str, Any]:
    axes = [{"first": axis.first, "step": axis.step, "points": axis.points} for axis in grid.axes]
    return {"is_spherical": grid.is_spherical, "axes": axes}


def _limit(field: NearField) -> dict[str, Any] | None:
    limit, margin = field.limit, field.margin
    if not limit:
        return None
    allowed = {"e_v_per_m": limit.allowed.e, "h_a_per_m": limit.allowed.h, "duty": limit.duty}
    return {
        "name": limit.name or None,
        "description": limit.description,
        **allowed,
        **(_margin(margin) if margin else {}),
        "note": NOT_COMPLIANCE,
    }


def _margin(margin: LimitMargin) -> dict[str, Any]:
    return {
        "largest_share": margin.share,
        "largest_share_with_uncertainty": margin.highest_share,
        "position_m": margin.position,
        "field": margin.field.lower(),
        "power_under_limit_w": margin.power_under_limit,
        "no_power_reason": margin.no_power_reason or None,
        "reach_m": margin.reach,
        "contour_m": margin.contour,
        "exceeded_at_edge": margin.is_open,
    }


def _formula(field: NearField) -> dict[str, Any] | None:
    formula, shortfall = field.formula, field.shortfall
    if not (formula and shortfall):
        return None
    return {
        "gain_dbi": in_dbi(formula.gain),
        "reach_m": formula.reach,
        "unsafe_share_of_points": shortfall.share_of_points,
        "worst_factor": shortfall.worst_factor,
        "position_m": shortfall.position,
        "missed_points": shortfall.missed_points,
    }
