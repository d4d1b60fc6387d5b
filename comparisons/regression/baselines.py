"""Baselines: a comparison's values and verdicts as readable JSON, and what has moved since."""

import cmath
import json
import math
from importlib.metadata import version
from pathlib import Path
from typing import Any

from comparisons.antennas.comparison import AntennaComparison
from comparisons.errors import InputError
from comparisons.files import read_text, write_atomically
from comparisons.heads.study import head
from comparisons.inputs.antenna_scenario import AS_WRITTEN, AntennaScenario
from comparisons.inputs.scenario import Scenario
from comparisons.judging.verdicts import INCONCLUSIVE
from comparisons.pairs.comparison import Comparison
from comparisons.pairs.quantities import VALUES

FORMAT_VERSION = 1
DRIFT = 1e-4  # Relative. Far above rounding between machines, and far below NEC's uncertainty.
_NOT_PINNED = ("name", "expect")

Baseline = dict[str, Any]


def snapshot(result: Comparison | AntennaComparison) -> Baseline:
    """The null depth is stored as the complex field ratio that it is the level of, and a gain as a power ratio."""
    if isinstance(result, Comparison):
        scenario = {key: value for key, value in result.scenario.to_json().items() if key not in _NOT_PINNED}
        values = {"nec": {quantity: result.rows["galerkin"][quantity].nec for quantity in VALUES}}
    else:
        scenario = _outline(result.scenario)
        values = {"nec": {quantity: row.nec for quantity, row in result.rows[AS_WRITTEN].items()}}
    values |= {name: {quantity: row.value for quantity, row in rows.items()} for name, rows in result.rows.items()}
    if isinstance(result, Comparison) and result.scenario.has_head:
        values["head"] = _head_values(result.scenario)
    return {
        "format_version": FORMAT_VERSION,
        "darkspot_version": version("darkspot"),
        "scenario": scenario,
        "verdicts": result.verdicts,
        "values": {name: {key: _stored(value) for key, value in each.items()} for name, each in values.items()},
    }


def _head_values(scenario: Scenario) -> dict[str, complex]:
    """The impedances with the head present, and each drive's dose per watt radiated."""
    study = head(scenario)
    (z11, z12), (_, z22) = study.impedance.tolist()
    values = {"z11": z11, "z12": z12, "z22": z22}
    for name, outcome in study.outcomes.items():
        values |= {f"{name} {figure}": value for figure, value in outcome.per_watt_radiated._asdict().items()}
    return values


def _outline(scenario: AntennaScenario) -> dict[str, object]:
    """Enough to say what was edited. Comments and the spelling of the cards are free to change."""
    antenna = scenario.antenna
    return {
        "frequency_hz": antenna.frequency,
        "segments": antenna.segments,
        "wire_length_m": sum(wire.length for wire in antenna.wires),
        "ports": len(antenna.sources),
        "ground": antenna.ground.kind if antenna.ground else "free space",
        "tolerance": scenario.tolerance,
    }


def write_baseline(path: Path, baseline: Baseline) -> None:
    def block(value: object, indent: str) -> str:
        if not isinstance(value, dict):
            return json.dumps(value)
        lines = [f"{indent}  {json.dumps(key)}: {block(each, indent + '  ')}" for key, each in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

    write_atomically(path, block(baseline, "") + "\n")


def read_baseline(path: Path) -> Baseline:
    """Raises `InputError` for one that is damaged, or newer than this release."""
    remedy = "it was left untouched. Restore it, or delete it and record it again"
    try:
        baseline = json.loads(read_text(path))
        stored = baseline["format_version"]
        if stored > FORMAT_VERSION:
            remedy = "it was left untouched. Upgrade darkspot"
            raise InputError(f"its format version {stored} is newer than {FORMAT_VERSION}")
        numbers = [value for each in baseline["values"].values() for value in each.values() if value is not None]
        whole = baseline["scenario"].keys() and baseline["verdicts"].keys() and baseline["values"]["nec"]
        if stored != FORMAT_VERSION or not (whole and all(math.isfinite(re + im) for re, im in numbers)):
            raise ValueError
    except InputError as error:
        raise InputError(f"cannot use the baseline {path}: {error}; {remedy}.") from None
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError):
        raise InputError(f"the baseline {path} is damaged; {remedy}.") from None
    return baseline


def drift_table(old: Baseline, new: Baseline) -> str:
    """What moved and by how much, or an empty string. A model that only `old` has is not run, so it is skipped."""
    rows: list[tuple[str, ...]] = []
    for key, before in old["scenario"].items():
        now = new["scenario"].get(key)
        if before != now and not (isinstance(before, float) and isinstance(now, float) and math.isclose(before, now)):
            rows.append((f"scenario {key}", str(before), str(now), "changed"))
    for name, verdict in new["verdicts"].items():
        if old["verdicts"].get(name) != verdict:
            rows.append((f"{name} verdict", str(old["verdicts"].get(name, "not recorded")), verdict, "changed"))
    for name, values in new["values"].items():
        recorded = old["values"].get(name, {})
        for quantity, pair in values.items():
            before, now = (each and complex(*each) for each in (recorded.get(quantity), pair))
            if before is None or now is None:
                moved = "" if before is now else "changed"
            else:
                # A value that is zero but for rounding is held to the size of NEC's instead.
                size = 1 if quantity == "null_depth" else abs(complex(*(new["values"]["nec"].get(quantity) or (0, 0))))
                change = abs(now - before) / max(abs(before), size, 1e-300)
                moved = f"{100 * change:.3g} %" if change > DRIFT else ""
            if moved:
                rows.append((f"{name} {quantity}", _shown(before), _shown(now), moved))
    table = [("what", "baseline", "now", "moved"), *rows] if rows else []
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)


def version_note(old: Baseline, new: Baseline) -> str:
    """A sentence if another release recorded `old`. The first did not say which it was."""
    before, now = str(old.get("darkspot_version", "1.0.0"))[:20], new["darkspot_version"]
    if before == now:
        return ""
    note = f"darkspot's version changed from {before} to {now} since this baseline was recorded."
    withheld = [
        name for name, verdict in new["verdicts"].items() if old["verdicts"].get(name) == INCONCLUSIVE != verdict
    ]
    if withheld and not drift_table(old | {"verdicts": new["verdicts"], "values": new["values"]}, new):
        return f"{note} It measures NEC's error better, and now judges what it withheld for {', '.join(withheld)}."
    return note


def _shown(value: complex | None) -> str:
    return "none" if value is None else f"{value if value.imag else value.real:.6g}"


def _stored(value: complex) -> list[float] | None:
    return None if cmath.isnan(value) else [float(f"{part:.8g}") for part in (value.real, value.imag)]
