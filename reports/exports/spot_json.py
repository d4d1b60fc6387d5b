"""A dark spot as JSON: at any place beside any antenna, or at a pair's compensation point."""

from dataclasses import asdict
from typing import Any

from comparisons import DarkSpot, Scenario
from comparisons.fields.wording import NOT_COMPLIANCE
from comparisons.nulls.antennas.outcomes import Outcome, as_part
from comparisons.nulls.antennas.study import NullStudy
from comparisons.nulls.spot import NOT_SAFETY
from reports.exports.strict_json import json_line


def null_study(study: NullStudy) -> str:
    region, criteria = study.region, study.criteria
    return json_line(
        {
            "name": study.scenario.name,
            "understood": study.scenario.understood,
            "position_m": region.centre,
            "protect_radius_m": region.radius or None,
            "field": region.field,
            "power_w": criteria.power,
            "max_pattern_change_db": criteria.max_pattern_change,
            "null_depth_db": criteria.null_depth,
            "scatter": asdict(criteria.scatter),
            "impedance": study.bench.best.impedance,
            "drives": {name: _outcome(each, study.scenario.frequency) for name, each in study.outcomes.items()},
            "missing": study.missing,
            "summary": study.summary,
            "notes": study.notes,
            "note": NOT_COMPLIANCE,
        }
    )


def _outcome(outcome: Outcome, frequency: float) -> dict[str, Any]:
    ports: list[dict[str, Any]] = [
        {"tag": port.tag, "segment": port.segment, "voltage_v": port.voltage, "current_a": port.current}
        | {"power_w": port.power, "emf_v": emf}
        for port, emf in zip(outcome.ports, outcome.emfs.tolist(), strict=True)
    ]
    if outcome.reactances is not None:
        for port, ohms in zip(ports[1:], outcome.reactances.tolist(), strict=True):
            part = as_part(ohms, frequency)
            port |= {
                "reactance_ohm": ohms,
                "inductance_h": part.inductance or None,
                "capacitance_f": part.capacitance or None,
            }
    return {
        "e_v_per_m": outcome.e.value,
        "h_a_per_m": outcome.h.value,
        "floor": {"e_v_per_m": outcome.e.floor, "h_a_per_m": outcome.h.floor},
        "e_db": outcome.e_db,
        "h_db": outcome.h_db,
        "radiated_w": outcome.radiated_w,
        "accepted_w": outcome.accepted_w,
        "loss_w": outcome.loss_w,
        "gain_dbi": outcome.beam.gain_dbi,
        "pattern_change_db": outcome.pattern_change_db,
        "build_yield": outcome.builds and outcome.builds.counting,
        "most_builds_db": outcome.builds and outcome.builds.usual_db,
        "ports": ports,
    }


def dark_spot(spot: DarkSpot, given: Scenario) -> str:
    """`given` is the scenario before any optimising."""
    design = spot.design and {key: value for key, value in vars(spot.design).items() if key != "scenario"}
    return json_line(
        {
            "scenario": spot.comparison.scenario.to_json(),
            **({"understood": given.understood} if given.understood else {}),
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
