"""A pair's comparison and its dark spot as JSON."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from comparisons import Comparison, Scenario
from comparisons.antennas.views import driven_pair, pair_efficiency
from comparisons.judging.matching import REFERENCE_OHMS, standing_wave_ratio
from comparisons.judging.verdicts import Row
from comparisons.pairs.diagnosis import broken_assumptions, cause_table
from comparisons.pairs.quantities import VALUES, decibels, depth_db
from reports.exports.strict_json import json_line

if TYPE_CHECKING:
    from comparisons import DarkSpot


def comparison(result: Comparison, file: Path | None, z0: float = REFERENCE_OHMS) -> str:
    nec = [result.rows["galerkin"][quantity] for quantity in VALUES]
    reference: dict[str, Any] = {row.quantity: row.nec for row in nec} | {
        "uncertainty": {row.quantity: row.uncertainty for row in nec},
        "doubtful": bool(result.doubts),
        "checks": [asdict(check) | {"passed": check.passed} for check in result.checks],
    }
    driven = driven_pair(result)
    reference |= {f"swr{port}": standing_wave_ratio(reference[f"zin{port}"], z0) for port in (1, 2)}
    reference |= {
        "gain_dbi": driven.gain_dbi,
        "gain_azimuth_deg": driven.peak and driven.peak.azimuth,
        "gain_elevation_deg": driven.peak and driven.peak.elevation,
        "front_to_back_db": driven.front_to_back_db,
        "efficiency": pair_efficiency(driven),
    }
    document = {
        "file": file and str(file),
        **_scenario(result.scenario, result.scenario),
        "results": {"nec": reference}
        | {name: _model(rows, result.verdicts[name]) for name, rows in result.rows.items()},
        "z0_ohm": z0,
        "causes": cause_table(result.scenario, result.rows),
        "largest_cause": result.largest_cause,
        "simplest_model": result.simplest_model,
        "violated_assumptions": broken_assumptions(result.scenario, result.model),
    }
    if isinstance(audit := result.audit, str):
        document["as_written"] = {"zin": None, "reason": audit}
    elif audit:
        document["as_written"] = asdict(audit) | {"error": audit.error}
    return json_line(document | {"model": result.model, "verdict": result.verdict, "summary": result.summary})


def dark_spot(spot: "DarkSpot", given: Scenario) -> str:
    """`given` is the scenario before any optimising."""
    from comparisons.nulls.spot import NOT_SAFETY

    design = spot.design and {key: value for key, value in vars(spot.design).items() if key != "scenario"}
    return json_line(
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
    values: dict[str, Any] = {quantity: rows[quantity].value if quantity in rows else None for quantity in VALUES}
    depth = rows.get("null_depth")
    values["null_depth_db"] = depth and depth_db(depth)
    values["null_floor_db"] = depth and decibels(depth.uncertainty)
    reason = next((row.reason for row in rows.values() if row.reason), None if depth else "the model gives no fields")
    return values | {
        "reason": reason,
        "errors": {quantity: row.error for quantity, row in rows.items()},
        "verdicts": {quantity: row.verdict for quantity, row in rows.items()},
        "verdict": verdict,
    }
