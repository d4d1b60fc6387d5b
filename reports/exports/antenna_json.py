"""The check of any antenna as JSON."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from comparisons import AntennaComparison
from comparisons.antennas.comparison import MOMWIRE, NEC
from comparisons.antennas.quantities import GAIN, impedances, in_dbi
from comparisons.antennas.views import driven_solution
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.matching import REFERENCE_OHMS, standing_wave_ratio
from nec_models.antennas.faults.fault import Fault
from nec_models.antennas.opinions import Opinion
from reports.exports.strict_json import json_line


def comparison(result: AntennaComparison, file: Path | None, z0: float = REFERENCE_OHMS) -> str:
    survey, reference = result.survey, result.survey.reference
    results = {name: _opinion(result, opinion, z0) for name, opinion in survey.opinions.items()}
    for name, (answer, impedance) in result.modelled.items():
        results[name] = {"impedance": impedance, **answer.values, **_ratios(result, answer.values, z0)}
        results[name]["reason"] = answer.reason or None
    for name, rows in result.rows.items():
        results[name] |= {
            "errors": {quantity: row.error for quantity, row in rows.items()},
            "verdicts": {quantity: row.verdict for quantity, row in rows.items()},
            "verdict": result.verdicts[name],
        }
    results[AS_WRITTEN] |= {"average_gain": survey.average_gain}
    absent = dict.fromkeys(_opinion(result, survey.written, z0))
    results.setdefault(NEC, absent | {"reason": survey.no_reference_reason})
    results.setdefault(
        MOMWIRE, absent | {"reason": reference.no_second_reason if reference else survey.no_reference_reason}
    )
    uncertainty = {name: estimate.relative_uncertainty for name, estimate in result.estimates.items()}
    results[NEC] |= {
        "uncertainty": uncertainty,
        "uncertainty_ohm": {
            name: {"resistance": each.real_uncertainty, "reactance": each.imaginary_uncertainty}
            for name, each in result.converged.items()
            if name != GAIN
        },
        "half_gap_change": result.half_gap_change,
        "set_aside": _opinion(result, reference.set_aside, z0) if reference and reference.set_aside else None,
        "solvers": len({results[name]["engine"] for name in (NEC, MOMWIRE)} - {None}),
        "doubtful": not reference or bool(result.doubts) or any(fault.spoils_reference for fault in result.faults),
        "checks": [asdict(check) | {"passed": check.passed} for check in result.checks],
    }
    for tuning in result.tunings:
        for name, answer in tuning.answers.items():
            results[name] |= {quantity: value.real for quantity, value in answer.values.items()}
        results[NEC][f"q{tuning.feed.number}"] = tuning.quality
        uncertainty |= {name: estimate.relative_uncertainty for name, estimate in tuning.estimates.items()}
    first = result.feeds[0]
    as_written = {
        "zin": survey.as_written.printed_impedance,
        "port_zin": results[AS_WRITTEN][first.zin],
        "average_gain": survey.average_gain,
        "converged_zin": results[NEC][first.zin],
        "converged_uncertainty": uncertainty[first.zin],
        "converged_average_gain": results[NEC]["average_gain"],
        "error": row.error if (row := result.rows[AS_WRITTEN].get(first.judged)) else None,
        "reason": survey.no_reference_reason or None,
    }
    return json_line(
        {
            "file": file and str(file),
            "understood": result.scenario.understood,
            "antenna": _antenna(result),
            "as_written": as_written,
            "results": {name: results[name] for name in (NEC, AS_WRITTEN, MOMWIRE, *result.modelled)},
            "absent_models": result.absent,
            "z0_ohm": z0,
            "faults": [_fault(result, fault) for fault in result.faults],
            "model": result.model,
            "verdict": result.verdict,
            "summary": result.summary,
        }
    )


def _antenna(result: AntennaComparison) -> dict[str, Any]:
    scenario, antenna = result.scenario, result.scenario.antenna
    ground = antenna.ground
    is_real = ground and ground.kind != "perfect"
    return {
        "name": scenario.name,
        "frequency_hz": antenna.frequency,
        "segments": antenna.segments,
        "ports": len(antenna.sources),
        "sources": [dict(zip(("tag", "segment"), antenna.address(each.gap), strict=True)) for each in antenna.sources],
        "ground": ground.kind if ground else "free space",
        "ground_permittivity": ground.permittivity if ground and is_real else None,
        "ground_conductivity_s_per_m": ground.conductivity if ground and is_real else None,
        "symbols": antenna.symbols,
        "tolerance": scenario.tolerance,
    }


def _opinion(result: AntennaComparison, opinion: Opinion, z0: float) -> dict[str, Any]:
    solution = opinion.finest
    values, peak = impedances(solution.operation, result.feeds), solution.peak
    return {
        "engine": solution.solver.name,
        "engine_reason": opinion.reason or None,
        "segments": solution.segments,
        "impedance": solution.operation.impedance,
        **values,
        **_ratios(result, values, z0),
        GAIN: solution.gain,
        "gain_dbi": in_dbi(solution.gain),
        "gain_azimuth_deg": peak and peak.azimuth,
        "gain_elevation_deg": peak and peak.elevation,
        "front_to_back_db": driven_solution(solution).front_to_back_db,
        "efficiency": solution.efficiency,
        "average_gain": solution.power_balance,
        "reason": solution.no_peak_reason or None,
    }


def _ratios(result: AntennaComparison, values: Mapping[str, complex], z0: float) -> dict[str, object]:
    return {f"swr{feed.number}": standing_wave_ratio(values[feed.judged], z0) for feed in result.feeds}


def _fault(result: AntennaComparison, fault: Fault) -> dict[str, Any]:
    wire = result.scenario.antenna.wires[fault.wire - 1]
    place = {"line": wire.written and wire.written.line, "tag": wire.tag}
    return {"kind": fault.kind, **place, "text": fault.text, "remedy": fault.remedy}
