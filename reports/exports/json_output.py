"""Results as strict JSON on one line: a complex number is [re, im], and what is not finite is null."""

import cmath
import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from comparisons import Comparison, InputError, Scenario
from comparisons.judging.quantities import QUANTITIES, decibels
from comparisons.judging.verdicts import Row
from comparisons.pairs.diagnosis import broken_assumptions, cause_table

if TYPE_CHECKING:
    from comparisons import DarkSpot

FORMAT_VERSION = 1


def refusal(file: Path | None, error: InputError) -> str:
    return _line({"file": str(file), "error": str(error), "verdict": None})


def comparison(result: Comparison, file: Path | None) -> str:
    nec = [result.rows["galerkin"][quantity] for quantity in QUANTITIES[:-1]]
    reference = {row.quantity: row.nec for row in nec} | {
        "uncertainty": {row.quantity: row.uncertainty for row in nec},
        "doubtful": bool(result.doubts),
        "checks": [asdict(check) | {"passed": check.passed} for check in result.checks],
    }
    causes = cause_table(result.scenario, result.rows)
    document = {
        "file": file and str(file),
        **_scenario(result.scenario, result.scenario),
        "results": {"nec": reference}
        | {name: _model(rows, result.verdicts[name]) for name, rows in result.rows.items()},
        "causes": {
            quantity: {name: column[n] for name, column in causes.items()} for n, quantity in enumerate(QUANTITIES)
        },
        "largest_cause": result.largest_cause,
        "simplest_model": result.simplest_model,
        "violated_assumptions": broken_assumptions(result.scenario, result.model),
    }
    if isinstance(audit := result.audit, str):
        document["as_written"] = {"zin": None, "reason": audit}
    elif audit:
        document["as_written"] = asdict(audit) | {"error": audit.error}
    return _line(document | {"model": result.model, "verdict": result.verdict, "summary": result.summary})


def dark_spot(spot: "DarkSpot", given: Scenario) -> str:
    """`given` is the scenario before any optimising."""
    from comparisons.nulls.spot import NOT_SAFETY

    design = spot.design and {key: value for key, value in vars(spot.design).items() if key != "scenario"}
    return _line(
        {
            **_scenario(spot.comparison.scenario, given),
            "drives": {
                name: vars(outcome.drive)
                | {"aux_absorbs": outcome.drive.port_powers[1] < 0}
                | {key: value for key, value in vars(outcome).items() if key != "drive"}
                for name, outcome in spot.outcomes.items()
            },
            "missing": spot.missing,
            "scatter": asdict(spot.scatter),
            "protection": spot.protection and asdict(spot.protection),
            "design": design,
            "doubts": spot.comparison.doubts,
            "note": NOT_SAFETY,
        }
    )


def _scenario(scenario: Scenario, given: Scenario) -> dict[str, Any]:
    return {"scenario": scenario.to_json()} | ({"understood": given.origin.understood} if given.origin else {})


def _model(rows: Mapping[str, Row], verdict: str) -> dict[str, Any]:
    values: dict[str, Any] = {
        quantity: rows[quantity].value if quantity in rows else None for quantity in QUANTITIES[:-1]
    }
    depth = rows.get("null_depth")
    values["null_depth_db"] = depth and decibels(np.maximum(depth.error, depth.uncertainty))
    values["null_floor_db"] = depth and decibels(depth.uncertainty)
    reason = next((row.reason for row in rows.values() if row.reason), None if depth else "the model gives no fields")
    return values | {
        "reason": reason,
        "errors": {quantity: row.error for quantity, row in rows.items()},
        "verdicts": {quantity: row.verdict for quantity, row in rows.items()},
        "verdict": verdict,
    }


def _line(document: Mapping[str, Any]) -> str:
    return json.dumps(_plain({"format_version": FORMAT_VERSION, **document}), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float | complex) and not cmath.isfinite(value):
        return None
    return [value.real, value.imag] if isinstance(value, complex) else value
