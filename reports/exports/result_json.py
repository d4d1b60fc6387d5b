"""The result of a check as JSON.

Strict JSON on one line: a complex number is [re, im], and what is not finite is null.

Any result as JSON: what every antenna has, and then what a deck and a pair add to it.
"""

import cmath
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from comparisons import AntennaComparison, Comparison
from comparisons.antennas.comparison import driven_solution
from comparisons.antennas.printed_fields import PrintedField
from comparisons.antennas.quantities import port_values, whole_antenna_values
from comparisons.comparing import additions
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.quantities import GAIN, NULL_DEPTH, describe
from comparisons.judging.verdicts import deciding_rows, residual_levels, worst
from comparisons.pairs.diagnosis import broken_assumptions, cause_table
from comparisons.pairs.quantities import PAIR_VALUES
from comparisons.results.matching import standing_wave_ratio
from comparisons.results.result import CROSS_CHECK, REFERENCE, Result
from comparisons.results.solutions import DrivenSolution, Port
from nec_models import Audit, Check
from nec_models.antennas.faults import Fault
from nec_models.antennas.solution import MeshSequence

FORMAT_VERSION = 1


def json_line(document: Mapping[str, Any]) -> str:
    return json.dumps(_plain({"format_version": FORMAT_VERSION, **document}), allow_nan=False)


def refusal_line(file: Path | None, message: str) -> str:
    return json_line({"file": str(file), "error": message, "verdict": None})


def _plain(value: Any) -> Any:
    """The value in JSON's own types. Every tuple becomes a list, so give a record as a dict with its keys."""
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers.
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float | complex) and not cmath.isfinite(value):
        return None
    return [value.real, value.imag] if isinstance(value, complex) else value


Json = dict[str, Any]


def result_line(result: Result, file: Path | None) -> str:
    paper, deck = additions(result)
    document: Json = {"file": file and str(file)}
    if result.scenario.understood:
        document["understood"] = result.scenario.understood
    if deck:
        document |= _of_deck(deck)
    if paper:
        document |= _of_paper(paper, document.get("results", {}))
    document |= {
        "ports": [_port(port, result.z0) for port in result.ports],
        "z0_ohm": result.z0,
        "verdicts": {side.model: side.verdict for side in result.sides},
        "model": result.model,
        "verdict": result.verdict,
        "summary": result.summary,
    }
    return json_line(document)


def _results(result: Result) -> dict[str, Json]:
    results = {name: _solution(each, result.z0) for name, each in result.solutions.items()}
    for name, matrix in result.matrices.items():
        rows = result.rows[name]
        results[name] = {"impedance": matrix, **{quantity: row.value for quantity, row in rows.items()}}
        results[name]["reason"] = worst(deciding_rows(rows)).reason or None
    for name, rows in result.rows.items():
        results[name]["errors"] = {quantity: row.error for quantity, row in rows.items()}
        results[name]["verdicts"] = {quantity: row.verdict for quantity, row in rows.items()}
        results[name]["verdict"] = result.verdicts[name]
    results.setdefault(REFERENCE, {})
    results[REFERENCE] |= {
        "uncertainty": {name: estimate.relative_uncertainty for name, estimate in result.estimates.items()},
        "doubtful": REFERENCE not in result.solutions or bool(result.doubts),
        "checks": [_check(check) for check in result.checks],
    }
    return results


def _check(check: Check) -> Json:
    return {
        "name": check.name,
        "value": check.value,
        "limit": check.limit,
        "at_least": check.at_least,
        "remedy": check.remedy,
        "passed": check.passed,
    }


def _audit(audit: Audit) -> Json:
    return {
        "zin": audit.zin,
        "port_zin": audit.port_zin,
        "average_gain": audit.average_gain,
        "converged_zin": audit.converged_zin,
        "converged_uncertainty": audit.converged_uncertainty,
        "converged_average_gain": audit.converged_average_gain,
        "error": audit.error,
    }


def _solution(solution: DrivenSolution, z0: float) -> Json:
    beam = solution.beam
    return {
        "engine": solution.engine,
        "segments": solution.segments,
        "impedance": solution.impedance,
        **{f"swr{number}": port.swr(z0) for number, port in enumerate(solution.ports, 1)},
        GAIN: beam.gain,
        describe(GAIN).key: beam.gain_dbi,
        "gain_azimuth_deg": beam.peak and beam.peak.azimuth,
        "gain_elevation_deg": beam.peak and beam.peak.elevation,
        "front_to_back_db": beam.front_to_back_db,
        "efficiency": solution.efficiency,
        "average_gain": solution.average_gain,
    }


def _port(port: Port, z0: float) -> Json:
    return {
        "tag": port.tag,
        "segment": port.segment,
        "voltage_v": port.voltage,
        "current_a": port.current,
        "power_w": port.power,
        "impedance_ohm": port.impedance,
        "swr": port.swr(z0),
    }


def _of_paper(result: Comparison, of_deck: dict[str, Json]) -> Json:
    """`of_deck` are the results of the pair's deck, if it has one. The pair's own take the names that both have."""
    results, reference = _results(result), result.reference_rows
    results[REFERENCE] |= {quantity: reference[quantity].nec for quantity in PAIR_VALUES}
    results[REFERENCE]["uncertainty"] = {quantity: reference[quantity].uncertainty for quantity in PAIR_VALUES}
    for number, port in enumerate(result.solutions[REFERENCE].ports, 1):
        if not port.is_driven:  # What it would see if it were, with the other port ending in its generator.
            results[REFERENCE][f"swr{number}"] = standing_wave_ratio(reference[f"zin{number}"].nec, result.z0)
    depth = describe(NULL_DEPTH)
    for name, rows in result.rows.items():
        results[name] = dict.fromkeys((*PAIR_VALUES, depth.key, depth.floor_key)) | results[name]
        if depth.name in rows:  # It is given in decibels, and not as the complex ratio that is judged.
            del results[name][depth.name]
            results[name] |= residual_levels(rows[depth.name])
        elif not results[name]["reason"]:
            results[name]["reason"] = "the model gives no fields"
    if of_deck:
        results |= {
            AS_WRITTEN: of_deck[AS_WRITTEN],
            CROSS_CHECK: of_deck[CROSS_CHECK],
            "nec_for_deck": of_deck[REFERENCE],
        }
    document = {
        "scenario": result.scenario.to_json(),
        "results": results,
        "causes": cause_table(result.scenario, result.rows),
        "largest_cause": result.largest_cause,
        "simplest_model": result.simplest_model,
        "violated_assumptions": broken_assumptions(result.scenario, result.rows, result.model),
    }
    if isinstance(result.audit, str):
        document[AS_WRITTEN] = {"zin": None, "reason": result.audit}
    elif result.audit:
        document[AS_WRITTEN] = _audit(result.audit)
    return document


def _of_deck(result: AntennaComparison) -> Json:
    results = _deck_results(result)
    convergence, first = result.survey, result.feeds[0]
    # As NEC prints them, so with any generator in series.
    generator, converged = complex(convergence.as_written.operation.generators[0]), result.estimates[first.zin]
    judged = result.rows[AS_WRITTEN].get(first.judged)
    as_written = {
        "zin": convergence.as_written.printed_impedance,
        "port_zin": results[AS_WRITTEN][first.zin] + generator,
        "average_gain": convergence.average_gain,
        "converged_zin": converged.value + generator,
        "converged_uncertainty": converged._replace(value=converged.value + generator).relative_uncertainty,
        "converged_average_gain": results[REFERENCE]["average_gain"],
        "error": judged and judged.error,
        "reason": convergence.no_reference_reason or None,
    }
    return {
        "antenna": _antenna(result),
        AS_WRITTEN: as_written,
        "results": {name: results[name] for name in (REFERENCE, AS_WRITTEN, CROSS_CHECK, *result.modelled)},
        "absent_models": result.absent,
        "faults": [_fault(result, fault) for fault in result.faults],
        "near_fields": {field.symbol.lower(): _near_field(field) for field in result.near_fields},
    }


def _near_field(field: PrintedField) -> Json:
    """Rms, for one watt."""
    columns = {
        "position_m": field.points,
        "converged": field.converged,
        "uncertainty": field.uncertainty / field.scale,
        "as_written": field.printed,
        "error": field.errors,
        "verdict": field.verdicts,
    }
    points = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return {"verdict": field.verdict, "reason": field.reason or None, "asked_for": field.asked_for, "points": points}


def _deck_results(result: AntennaComparison) -> dict[str, Json]:
    results, convergence, reference = _results(result), result.survey, result.survey.reference
    for name, sequence in convergence.mesh_sequences.items():
        results[name] |= _opinion(result, sequence)
    for name, (answer, _) in result.modelled.items():
        ratios = {
            f"swr{feed.number}": standing_wave_ratio(answer.values[feed.judged], result.z0) for feed in result.feeds
        }
        results[name] |= {**answer.values, **ratios}

    blank = dict.fromkeys(_opinion(result, convergence.written))
    if not reference:
        results[REFERENCE] = blank | {"reason": convergence.no_reference_reason} | results[REFERENCE]
    if CROSS_CHECK not in results:
        results[CROSS_CHECK] = blank | {
            "reason": reference.no_cross_check_reason if reference else convergence.no_reference_reason
        }
    results[REFERENCE] |= {
        "uncertainty_ohm": {
            name: {"resistance": each.real_uncertainty, "reactance": each.imaginary_uncertainty}
            for name, each in result.converged.items()
            if describe(name).unit == "Ω"
        },
        "half_gap_change": result.half_gap_change,
        "set_aside": _opinion(result, reference.set_aside) if reference and reference.set_aside else None,
        "solvers": len({results[name]["engine"] for name in (REFERENCE, CROSS_CHECK)} - {None}),
        "doubtful": results[REFERENCE]["doubtful"] or any(fault.spoils_reference for fault in result.faults),
    }
    for tuning in result.tunings:
        for name, answer in tuning.answers.items():
            results[name] |= {quantity: value.real for quantity, value in answer.values.items()}
        results[REFERENCE][f"q{tuning.feed.number}"] = tuning.quality
        results[REFERENCE]["uncertainty"] |= {
            name: each.relative_uncertainty for name, each in tuning.estimates.items()
        }
    return results


def _opinion(result: AntennaComparison, sequence: MeshSequence) -> Json:
    solution = sequence.finest
    return {
        **_solution(driven_solution(solution, result.feeds, result.survey), result.z0),
        **port_values(solution.operation, result.feeds),
        **whole_antenna_values(solution),
        "engine_reason": sequence.reason or None,
        "reason": solution.no_peak_reason or None,
    }


def _antenna(result: AntennaComparison) -> Json:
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


def _fault(result: AntennaComparison, fault: Fault) -> Json:
    wire = result.scenario.antenna.wires[fault.wire - 1]
    place = {"line": wire.written and wire.written.line, "tag": wire.tag}
    return {"kind": fault.kind, **place, "text": fault.text, "remedy": fault.remedy}
