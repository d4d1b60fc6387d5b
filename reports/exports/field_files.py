"""A near field as JSON and as CSV.

A map can have half a million points, so both are made a piece at a time. docs/fields.md lists the keys and columns.
"""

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

_POINTS_AT_ONCE = 10_000  # In each piece.


def field_json(field: NearField) -> Iterator[str]:
    """Yield the pieces of the one line of JSON that holds a near field. The points come last."""
    document = {
        "name": field.scenario.name,
        "understood": field.scenario.understood,
        "power_w": field.power,
        "summary": field.summary,
        "notes": field.notes,
        "places": field.places.kind,
        "grids": [_grid_record(grid) for grid in field.places.grids],
        "limit": _limit_record(field),
        "people": _margin_record(field.people) if field.people else None,
        "formula": _formula_record(field),
    }
    yield json_line(document).removesuffix("}") + ', "points": ['
    for first in range(0, len(field.values.points), _POINTS_AT_ONCE):
        separator = ", " if first else ""
        json_list = json.dumps(_point_records(field, first), allow_nan=False)
        yield separator + json_list[1:-1]  # Without its brackets.
    yield "]}"


def _point_records(field: NearField, first: int) -> list[dict[str, Any]]:
    """Return the JSON objects for one piece of the points, which begins at the index `first`."""
    piece = slice(first, first + _POINTS_AT_ONCE)

    def finite_or_none(values: np.ndarray) -> list[float | None]:
        return [value if math.isfinite(value) else None for value in values[piece].tolist()]

    e, h = field.values.e, field.values.h
    rows = zip(
        field.values.points[piece].tolist(),
        finite_or_none(e.rms),
        finite_or_none(h.rms),
        finite_or_none(e.relative_uncertainty),
        finite_or_none(h.relative_uncertainty),
        strict=True,
    )
    records = [
        {
            "position_m": position,
            "e_v_per_m": e_rms,
            "h_a_per_m": h_rms,
            "uncertainty": {"e": e_uncertainty, "h": h_uncertainty},
        }
        for position, e_rms, h_rms, e_uncertainty, h_uncertainty in rows
    ]
    for name, shares in field.shares.items():
        for record, share in zip(records, finite_or_none(shares), strict=True):
            record[name] = share
    for index, record in enumerate(records, first):
        if index in field.reasons:
            record["reason"] = field.reasons[index]
    return records


def _grid_record(grid: FieldGrid) -> dict[str, Any]:
    """Return the JSON object for a grid's axes."""
    axes = [{"first": axis.first, "step": axis.step, "points": axis.points} for axis in grid.axes]
    return {"is_spherical": grid.is_spherical, "axes": axes}


def _limit_record(field: NearField) -> dict[str, Any] | None:
    """Return the JSON object for the limit and the margin at the points, or None without a limit."""
    limit = field.limit
    margin = field.margin
    if not limit:
        return None
    allowed = {"e_v_per_m": limit.allowed.e, "h_a_per_m": limit.allowed.h, "duty": limit.duty}
    return {
        "name": limit.name or None,
        "description": limit.description,
        **allowed,
        **(_margin_record(margin) if margin else {}),
        "note": NOT_COMPLIANCE,
    }


def _margin_record(margin: LimitMargin) -> dict[str, Any]:
    """Return the JSON keys that say how the fields in a region stand to the limit."""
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


def _formula_record(field: NearField) -> dict[str, Any] | None:
    """Return the JSON object for the calculators' formula, or None if it was not compared."""
    formula = field.formula
    shortfall = field.shortfall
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


def field_csv(field: NearField) -> Iterator[str]:
    """Yield the pieces of near_field.csv: the result's table, with each complex component in two columns."""
    table = field.table
    for first in range(0, len(table), _POINTS_AT_ONCE):
        columns: dict[Any, Any] = {}
        for name, column in table.iloc[first : first + _POINTS_AT_ONCE].items():
            values = column.to_numpy()
            if np.iscomplexobj(values):
                columns[f"{name}_re"] = values.real
                columns[f"{name}_im"] = values.imag
            else:
                columns[name] = values
        yield _csv(pd.DataFrame(columns).assign(power_w=field.power), with_header=not first)


def far_field_csv(field: NearField) -> str:
    """Return the text of far_field.csv, which has a row for each direction."""
    return _csv(field.far_field, with_header=True)


def _csv(table: pd.DataFrame, with_header: bool) -> str:
    """Write a table as CSV, to eight significant figures and with a column for the format's version."""
    versioned = table.assign(format_version=FORMAT_VERSION)
    return versioned.to_csv(index=False, header=with_header, float_format="%.8g", lineterminator="\n")
