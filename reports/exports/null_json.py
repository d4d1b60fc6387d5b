"""Dark spots and head studies as JSON: a null at a point beside any antenna, a pair's dark spot, and a head.

The keys are released, so each is written out here, and none is taken from the name of a field.
"""

from collections.abc import Mapping
from typing import Any

from comparisons import DarkSpot, HeadStudy, Scenario
from comparisons.fields.cautions import NOT_COMPLIANCE
from comparisons.heads.absorption import HeadOutcome, Powers, SarPerWatt, Sensitivity
from comparisons.heads.drives import ALONE
from comparisons.heads.study import SAR_IS_NOT_COMPLIANCE
from comparisons.nulls.excitation import AUX, Tolerances, YieldInterval
from comparisons.nulls.pair_drives import Depth, FarFieldCost
from comparisons.nulls.pair_margins import DepthRange, Extent, Minimum
from comparisons.nulls.pair_study import NOT_SAFETY, Design, PairOutcome, Protection
from comparisons.nulls.point_drives import PointOutcome, coil_or_capacitor
from comparisons.nulls.point_study import NullStudy
from reports.exports.result_json import json_line

Json = dict[str, Any]


def _yield(build_yield: YieldInterval) -> Json:
    return {"share": build_yield.share, "low": build_yield.low, "high": build_yield.high}


def _tolerances(tolerances: Tolerances) -> Json:
    return {
        "amplitude_db": tolerances.amplitude_db,
        "phase_deg": tolerances.phase_deg,
        "placement": tolerances.placement,
        "samples": tolerances.samples,
        "seed": tolerances.seed,
        "reactance": tolerances.reactance,
    }


# A point beside any antenna


def null_study_json(study: NullStudy) -> str:
    """Return the study of a null at a point as one line of JSON."""
    region = study.region
    criteria = study.criteria
    frequency = study.scenario.frequency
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
            "scatter": _tolerances(criteria.tolerances),
            "impedance": study.bench.best.impedance,
            "drives": {name: _point_outcome(outcome, frequency) for name, outcome in study.outcomes.items()},
            "missing": study.missing,
            "summary": study.summary,
            "notes": study.notes,
            "note": NOT_COMPLIANCE,
        }
    )


def _point_outcome(outcome: PointOutcome, frequency: float) -> Json:
    """Return one drive's figures and ports. A passive one's coils and capacitors are for this frequency in hertz."""
    ports: list[Json] = [
        {
            "tag": port.tag,
            "segment": port.segment,
            "voltage_v": port.voltage,
            "current_a": port.current,
            "power_w": port.power,
            "emf_v": emf,
        }
        for port, emf in zip(outcome.ports, outcome.emfs.tolist(), strict=True)
    ]
    if outcome.reactances is not None:
        for port, ohms in zip(ports[AUX:], outcome.reactances.tolist(), strict=True):
            part = coil_or_capacitor(ohms, frequency)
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
        "build_yield": _yield(outcome.builds.counting) if outcome.builds else None,
        "most_builds_db": outcome.builds.usual_db if outcome.builds else None,
        "ports": ports,
    }


# A pair


def dark_spot_json(spot: DarkSpot, given: Scenario) -> str:
    """Return a pair's dark spot as one line of JSON. `given` is the scenario before any optimising."""
    return json_line(
        {
            "scenario": spot.comparison.scenario.to_json(),
            **({"understood": given.understood} if given.understood else {}),
            "drives": {name: _pair_outcome(outcome) for name, outcome in spot.outcomes.items()},
            "missing": spot.missing,
            "scatter": _tolerances(spot.scatter),
            "protection": _protection(spot.protection) if spot.protection else None,
            "design": _design(spot.design) if spot.design else None,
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
        "aux_absorbs": drive.port_powers[AUX] < 0,
        "depths": {condition: _depths(by_field) for condition, by_field in outcome.depths.items()},
        "minimum": _minimum(outcome.minimum),
        "extents": {level: _extents(by_axis) for level, by_axis in outcome.extents.items()},
        "cost": _far_field_cost(outcome.cost),
        "bandwidth_hz": _margin(outcome.bandwidth_hz) if outcome.bandwidth_hz else None,
        "amplitude_db": _margin(outcome.amplitude_db) if outcome.amplitude_db else None,
        "phase_deg": _margin(outcome.phase_deg) if outcome.phase_deg else None,
        "build_yield": _yield(outcome.build_yield),
        "sphere_db": outcome.sphere_db,
    }


def _depths(by_field: Mapping[str, Depth]) -> Json:
    return {field: _depth(depth) for field, depth in by_field.items()}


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


def _extents(by_axis: Mapping[str, Extent]) -> Json:
    return {axis: _extent(extent) for axis, extent in by_axis.items()}


def _extent(extent: Extent) -> Json:
    return {"state": extent.state, "low": extent.low, "high": extent.high}


def _far_field_cost(cost: FarFieldCost) -> Json:
    return {"power_db": cost.power_db, "power_uncertainty_db": cost.power_uncertainty_db, "ripple_db": cost.ripple_db}


def _margin(margin: DepthRange) -> Json:
    return {"low": margin.low, "high": margin.high, "open_low": margin.open_low, "open_high": margin.open_high}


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


# A head


def head_study_json(study: HeadStudy) -> str:
    """Return a head study as one line of JSON."""
    origin = study.scenario.origin
    ripple_alone = study.outcomes[ALONE].ripple_db
    return json_line(
        {
            "scenario": study.scenario.to_json(),
            **({"understood": origin.understood} if origin else {}),
            "impedance": study.impedance,
            "impedance_uncertainty_ohm": study.impedance_uncertainty,
            "orders": study.pair.orders,
            "drives": {name: _head_outcome(outcome, ripple_alone) for name, outcome in study.outcomes.items()},
            "missing": study.missing,
            "max_added_ripple_db": study.max_added_ripple,
            "summary": study.summary,
            "note": SAR_IS_NOT_COMPLIANCE,
        }
    )


def _head_outcome(outcome: HeadOutcome, ripple_alone: float) -> Json:
    """Return one drive's figures. `ripple_alone` is the azimuth ripple of the main radiator alone, in dB."""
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
        "mistakes_db": _sensitivity(outcome.costs),
        "alone_further_m": _ranked_figures(outcome.further),
    }


def _powers(powers: Powers) -> Json:
    return {
        "accepted_w": powers.accepted_w,
        "absorbed_w": powers.absorbed_w,
        "radiated_w": powers.radiated_w,
        "wire_loss_w": powers.wire_loss_w,
        "load_w": powers.load_w,
        "circulating_w": powers.circulating_w,
    }


def _ranked_figures(figures: SarPerWatt) -> Json:
    """Return a value for the absorbed power and one for the 10 g SAR, such as a rise or a distance."""
    return {"absorbed": figures.absorbed, "sar_10g": figures.sar_10g}


def _sensitivity(rises: Sensitivity) -> Json:
    return {
        "amplitude": _ranked_figures(rises.amplitude) if rises.amplitude else None,
        "phase": _ranked_figures(rises.phase) if rises.phase else None,
        "reactance": _ranked_figures(rises.reactance) if rises.reactance else None,
        "clearance": _ranked_figures(rises.clearance) if rises.clearance else None,
    }
