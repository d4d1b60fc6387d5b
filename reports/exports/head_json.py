"""A head study as JSON."""

from typing import Any

from comparisons import HeadStudy
from comparisons.heads.drives import ALONE
from comparisons.heads.outcome import Outcome
from comparisons.heads.wording import NOT_COMPLIANCE
from reports.exports.strict_json import json_line


def head_study(study: HeadStudy) -> str:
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
            "note": NOT_COMPLIANCE,
        }
    )


def _drive(outcome: Outcome, ripple_alone: float) -> dict[str, Any]:
    return {
        **outcome.powers._asdict(),
        **outcome.dose._asdict(),
        "per_watt_radiated": outcome.per_watt_radiated,
        "per_watt_accepted": outcome.per_watt_accepted,
        "uncertainty": {
            "per_watt_radiated": outcome.uncertainty_radiated,
            "per_watt_accepted": outcome.uncertainty_accepted,
        },
        "emfs_v": outcome.drive.emfs,
        "terminations_ohm": outcome.drive.terminations,
        "currents_a": outcome.currents,
        "peak_offset_m": outcome.local_peak.offset,
        "peak_10g_offset_m": outcome.cube_peak.offset,
        "ripple_db": outcome.ripple_db,
        "added_ripple_db": outcome.ripple_db - ripple_alone,
        "mistakes_db": outcome.costs,
        "alone_further_m": outcome.further,
    }
