"""A head study as JSON."""

from typing import Any

from comparisons import HeadStudy
from comparisons.heads.absorption import Costs, Harm, HeadOutcome, Powers
from comparisons.heads.drives import ALONE
from comparisons.heads.study import SAR_IS_NOT_COMPLIANCE
from reports.exports.strict_json import json_line


def head_study_json(study: HeadStudy) -> str:
    origin, ripple_alone = study.scenario.origin, study.outcomes[ALONE].ripple_db
    return json_line(
        {
            "scenario": study.scenario.to_json(),
            **({"understood": origin.understood} if origin else {}),
            "impedance": study.impedance,
            "impedance_uncertainty_ohm": study.impedance_uncertainty,
            "orders": study.pair.orders,
            "drives": {name: _drive(outcome, ripple_alone) for name, outcome in study.outcomes.items()},
            "missing": study.missing,
            "max_added_ripple_db": study.max_added_ripple,
            "summary": study.summary,
            "note": SAR_IS_NOT_COMPLIANCE,
        }
    )


def _drive(outcome: HeadOutcome, ripple_alone: float) -> dict[str, Any]:
    return {
        **_powers(outcome.powers),
        **outcome.dose.to_json(),
        "per_watt_radiated": outcome.per_watt_radiated.to_json(),
        "per_watt_accepted": outcome.per_watt_accepted.to_json(),
        "uncertainty": {
            "per_watt_radiated": outcome.uncertainty_radiated.to_json(),
            "per_watt_accepted": outcome.uncertainty_accepted.to_json(),
        },
        "emfs_v": outcome.drive.emfs,
        "terminations_ohm": outcome.drive.terminations,
        "currents_a": outcome.currents,
        "peak_offset_m": outcome.local_peak.offset,
        "peak_10g_offset_m": outcome.cube_peak.offset,
        "ripple_db": outcome.ripple_db,
        "added_ripple_db": outcome.ripple_db - ripple_alone,
        "mistakes_db": _costs(outcome.costs),
        "alone_further_m": _harm(outcome.further),
    }


def _powers(powers: Powers) -> dict[str, float]:
    return {
        "accepted_w": powers.accepted_w,
        "absorbed_w": powers.absorbed_w,
        "radiated_w": powers.radiated_w,
        "wire_loss_w": powers.wire_loss_w,
        "load_w": powers.load_w,
        "circulating_w": powers.circulating_w,
    }


def _harm(harm: Harm) -> dict[str, float]:
    return {"absorbed": harm.absorbed, "sar_10g": harm.sar_10g}


def _costs(costs: Costs) -> dict[str, dict[str, float] | None]:
    return {
        "amplitude": costs.amplitude and _harm(costs.amplitude),
        "phase": costs.phase and _harm(costs.phase),
        "reactance": costs.reactance and _harm(costs.reactance),
        "clearance": costs.clearance and _harm(costs.clearance),
    }
