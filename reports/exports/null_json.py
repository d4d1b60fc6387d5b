"""Dark spots and head studies as JSON.

A dark spot as JSON: at any place beside any antenna, or at a pair's compensation point.

A head study as JSON.
"""

from typing import Any

from comparisons import DarkSpot, HeadStudy, Scenario
from comparisons.fields.cautions import NOT_COMPLIANCE
from comparisons.heads.absorption import HeadOutcome, Powers, SarPerWatt, Sensitivity
from comparisons.heads.drives import ALONE
from comparisons.heads.study import SAR_IS_NOT_COMPLIANCE
from comparisons.nulls.excitation import Tolerances, YieldInterval
from comparisons.nulls.pair_drives import Depth, FarFieldCost
from comparisons.nulls.pair_margins import DepthRange, Extent, Minimum
from comparisons.nulls.pair_study import NOT_SAFETY, Design, Protection
from comparisons.nulls.pair_study import PairOutcome as PairOutcome
from comparisons.nulls.point_drives import PointOutcome, as_part
from comparisons.nulls.point_study import NullStudy
from reports.exports.result_json import json_line

Json = dict[str, Any]


def null_study_json(study: NullStudy) -> str:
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
            "scatter": _scatter(criteria.tolerances),
            "impedance": study.bench.best.impedance,
            "drives": {name: _outcome(each, study.scenario.frequency) for name, each in study.outcomes.items()},
            "missing": study.missing,
            "summary": study.summary,
            "notes": study.notes,
            "note": NOT_COMPLIANCE,
        }
    )


def _outcome(outcome: PointOutcome, frequency: float) -> Json:
    ports: list[Json] = [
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
        "build_yield": outcome.builds and _yield(outcome.builds.counting),
        "most_builds_db": outcome.builds and outcome.builds.usual_db,
        "ports": ports,
    }


def dark_spot_json(spot: DarkSpot, given: Scenario) -> str:
    """`given` is the scenario before any optimising."""
    return json_line(
        {
            "scenario": spot.comparison.scenario.to_json(),
            **({"understood": given.understood} if given.understood else {}),
            "drives": {name: _pair_outcome(outcome) for name, outcome in spot.outcomes.items()},
            "missing": spot.missing,
            "scatter": _scatter(spot.scatter),
            "protection": spot.protection and _protection(spot.protection),
            "design": spot.design and _design(spot.design),
            "doubts": spot.comparison.doubts,
            "note": NOT_SAFETY,
        }
    )


def _pair_outcome(outcome: PairOutcome) -> Json:
    drive = outcome.drive
    return {
        "ratio": drive.ratio,
        "emfs": drive.emfs,
        "exact_emfs": drive.exact_emfs,
        "currents": drive.currents,
        "port_powers": drive.port_powers,
        "generator_powers": drive.generator_powers,
        "aux_absorbs": drive.port_powers[1] < 0,
        "depths": {
            condition: {field: _depth(depth) for field, depth in by_field.items()}
            for condition, by_field in outcome.depths.items()
        },
        "minimum": _minimum(outcome.minimum),
        "extents": {
            level: {axis: _extent(extent) for axis, extent in by_axis.items()}
            for level, by_axis in outcome.extents.items()
        },
        "cost": _cost(outcome.cost),
        "bandwidth_hz": outcome.bandwidth_hz and _margin(outcome.bandwidth_hz),
        "amplitude_db": outcome.amplitude_db and _margin(outcome.amplitude_db),
        "phase_deg": outcome.phase_deg and _margin(outcome.phase_deg),
        "build_yield": _yield(outcome.build_yield),
        "sphere_db": outcome.sphere_db,
    }


def _depth(depth: Depth) -> Json:
    return {"db": depth.db, "floor_db": depth.floor_db}


def _minimum(minimum: Minimum) -> Json:
    return {
        "x": minimum.x,
        "y": minimum.y,
        "offset": minimum.offset,
        "depth": _depth(minimum.depth),
        "found": minimum.found,
    }


def _extent(extent: Extent) -> Json:
    return {"state": extent.state, "low": extent.low, "high": extent.high}


def _cost(cost: FarFieldCost) -> Json:
    return {"power_db": cost.power_db, "power_uncertainty_db": cost.power_uncertainty_db, "ripple_db": cost.ripple_db}


def _margin(margin: DepthRange) -> Json:
    return {"low": margin.low, "high": margin.high, "open_low": margin.open_low, "open_high": margin.open_high}


def _yield(build_yield: YieldInterval) -> Json:
    return {"share": build_yield.share, "low": build_yield.low, "high": build_yield.high}


def _scatter(scatter: Tolerances) -> Json:
    return {
        "amplitude_db": scatter.amplitude_db,
        "phase_deg": scatter.phase_deg,
        "placement": scatter.placement,
        "samples": scatter.samples,
        "seed": scatter.seed,
        "reactance": scatter.reactance,
    }


def _protection(protection: Protection) -> Json:
    return {"radius": protection.radius, "max_ripple_db": protection.max_ripple_db, "trade_off": protection.trade_off}


def _design(design: Design) -> Json:
    return {
        "aux_arm_range": design.aux_arm_range,
        "spacing_range": design.spacing_range,
        "galerkin_db": design.galerkin_db,
        "nec_db": design.nec_db,
        "start_db": design.start_db,
    }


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


def _harm(harm: SarPerWatt) -> dict[str, float]:
    return {"absorbed": harm.absorbed, "sar_10g": harm.sar_10g}


def _costs(costs: Sensitivity) -> dict[str, dict[str, float] | None]:
    return {
        "amplitude": costs.amplitude and _harm(costs.amplitude),
        "phase": costs.phase and _harm(costs.phase),
        "reactance": costs.reactance and _harm(costs.reactance),
        "clearance": costs.clearance and _harm(costs.clearance),
    }
