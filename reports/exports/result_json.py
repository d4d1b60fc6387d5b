"""The result of a check as JSON.

A document is strict JSON on one line: a complex number is [re, im], and what is not finite is null. It has what every
antenna has, and then what a deck and a pair add to that. Its "results" hold one entry for each solution and model.
No key is taken from a field's name, so renaming a field cannot change the stored format.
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

Json = dict[str, Any]


def json_line(document: Mapping[str, Any]) -> str:
    """Return a document as one line of strict JSON, with the format's version first."""
    return json.dumps(_plain({"format_version": FORMAT_VERSION, **document}), allow_nan=False)


def refusal_line(file: Path | None, message: str) -> str:
    """Return the line for a file that was refused, with the reason and no verdict."""
    return json_line({"file": str(file), "error": message, "verdict": None})


def _plain(value: Any) -> Any:
    """Return a value in JSON's own types. Every tuple becomes a list, so give a record as a dict with its keys."""
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers.
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | complex) and not cmath.isfinite(value):
        return None
    return [value.real, value.imag] if isinstance(value, complex) else value


def result_line(result: Result, file: Path | None) -> str:
    """Return the line for any antenna's result. `file` is None if the antenna came from no file."""
    paper, deck = additions(result)
    document: Json = {"file": str(file) if file else None}
    if result.scenario.understood:
        document["understood"] = result.scenario.understood
    if deck:
        document |= _deck_document(deck)
    if paper:
        document |= _pair_document(paper, document.get("results", {}))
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
    """Return what "results" holds for any antenna, by solution and model: values, errors and verdicts."""
    results = {name: _solution(solution, result.z0) for name, solution in result.solutions.items()}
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
    """Return "as_written" for a pair's deck: its own impedance and average gain beside the converged ones."""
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
    """Return what every solution has: its solver and mesh, its impedance matrix, its SWR in `z0` ohms, and its beam."""
    beam = solution.beam
    return {
        "engine": solution.engine,
        "segments": solution.segments,
        "impedance": solution.impedance,
        **{f"swr{number}": port.swr(z0) for number, port in enumerate(solution.ports, 1)},
        GAIN: beam.gain,
        describe(GAIN).key: beam.gain_dbi,
        "gain_azimuth_deg": beam.peak.azimuth if beam.peak else None,
        "gain_elevation_deg": beam.peak.elevation if beam.peak else None,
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


def _pair_document(result: Comparison, deck_results: dict[str, Json]) -> Json:
    """Return the keys that a pair adds to the document.

    `deck_results` are the "results" of the pair's deck, if it has one. The pair's own take the names that both have.
    """
    results = _results(result)
    reference = result.reference_rows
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
    if deck_results:
        results |= {
            AS_WRITTEN: deck_results[AS_WRITTEN],
            CROSS_CHECK: deck_results[CROSS_CHECK],
            "nec_for_deck": deck_results[REFERENCE],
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


def _deck_document(result: AntennaComparison) -> Json:
    """Return the keys that a deck adds to the document. Its "as_written" is for the first source."""
    results = _deck_results(result)
    convergence = result.survey
    feed = result.feeds[0]
    # These impedances are as NEC prints them, so with any generator in series.
    generator = complex(convergence.as_written.operation.generators[0])
    at_terminals = result.estimates[feed.zin]
    converged = at_terminals._replace(value=at_terminals.value + generator)
    judged = result.rows[AS_WRITTEN].get(feed.judged_zin)
    as_written = {
        "zin": convergence.as_written.printed_impedance,
        "port_zin": results[AS_WRITTEN][feed.zin] + generator,
        "average_gain": convergence.average_gain,
        "converged_zin": converged.value,
        "converged_uncertainty": converged.relative_uncertainty,
        "converged_average_gain": results[REFERENCE]["average_gain"],
        "error": judged.error if judged else None,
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
    """Return the E or H field that a deck's cards ask for, point by point. Values are rms, for one watt."""
    columns = {
        "position_m": field.points,
        "converged": field.converged,
        "uncertainty": field.uncertainty / field.scale,
        "as_written": field.printed,
        "error": field.errors,
        "verdict": field.verdicts,
    }
    points = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return {
        "verdict": field.verdict,
        "reason": field.reason or None,
        "asked_for": field.points_on_cards,
        "points": points,
    }


def _deck_results(result: AntennaComparison) -> dict[str, Json]:
    """Return a deck's "results": those of any antenna, with each solver's values and any sharp resonances."""
    results = _results(result)
    convergence = result.survey
    reference = convergence.reference
    for name, sequence in convergence.mesh_sequences.items():
        results[name] |= _mesh_sequence(result, sequence)
    for name, modelled in result.modelled.items():
        values = modelled.answer.values
        results[name].update(values)
        for feed in result.feeds:
            results[name][f"swr{feed.number}"] = standing_wave_ratio(values[feed.judged_zin], result.z0)

    # A solution that is missing still has every key, as null, and the reason.

    blank = dict.fromkeys(_mesh_sequence(result, convergence.written))
    if not reference:
        results[REFERENCE] = blank | {"reason": convergence.no_reference_reason} | results[REFERENCE]
    if CROSS_CHECK not in results:
        reason = reference.no_cross_check_reason if reference else convergence.no_reference_reason
        results[CROSS_CHECK] = blank | {"reason": reason}

    engines = {results[name]["engine"] for name in (REFERENCE, CROSS_CHECK)} - {None}
    results[REFERENCE] |= {
        "uncertainty_ohm": {
            name: {"resistance": converged.real_uncertainty, "reactance": converged.imaginary_uncertainty}
            for name, converged in result.converged.items()
            if describe(name).unit == "Ω"
        },
        "half_gap_change": result.half_gap_change,
        "set_aside": _mesh_sequence(result, reference.set_aside) if reference and reference.set_aside else None,
        "solvers": len(engines),
        "doubtful": results[REFERENCE]["doubtful"] or any(fault.spoils_reference for fault in result.faults),
    }
    for tuning in result.tunings:
        for name, answer in tuning.answers.items():
            results[name] |= {quantity: value.real for quantity, value in answer.values.items()}
        results[REFERENCE][f"q{tuning.feed.number}"] = tuning.quality
        results[REFERENCE]["uncertainty"] |= {
            name: estimate.relative_uncertainty for name, estimate in tuning.estimates.items()
        }
    return results


def _mesh_sequence(result: AntennaComparison, sequence: MeshSequence) -> Json:
    """Return the values on the finest of one solver's meshes, and why that solver was used."""
    solution = sequence.finest
    return {
        **_solution(driven_solution(solution, result.feeds, result.survey), result.z0),
        **port_values(solution.operation, result.feeds),
        **whole_antenna_values(solution),
        "engine_reason": sequence.reason or None,
        "reason": solution.no_peak_reason or None,
    }


def _antenna(result: AntennaComparison) -> Json:
    """Return what a deck describes: its frequency, segments, sources, ground and symbols."""
    scenario = result.scenario
    antenna = scenario.antenna
    ground = antenna.ground
    real_ground = ground if ground and ground.kind != "perfect" else None
    addresses = [antenna.address(source.gap) for source in antenna.sources]
    return {
        "name": scenario.name,
        "frequency_hz": antenna.frequency,
        "segments": antenna.segments,
        "ports": len(antenna.sources),
        "sources": [{"tag": tag, "segment": segment} for tag, segment in addresses],
        "ground": ground.kind if ground else "free space",
        "ground_permittivity": real_ground.permittivity if real_ground else None,
        "ground_conductivity_s_per_m": real_ground.conductivity if real_ground else None,
        "symbols": antenna.symbols,
        "tolerance": scenario.tolerance,
    }


def _fault(result: AntennaComparison, fault: Fault) -> Json:
    """Return a fault, with the line and the tag of the wire that has it."""
    wire = result.scenario.antenna.wires[fault.wire - 1]
    line = wire.written.line if wire.written else None
    return {"kind": fault.kind, "line": line, "tag": wire.tag, "text": fault.text, "remedy": fault.remedy}
