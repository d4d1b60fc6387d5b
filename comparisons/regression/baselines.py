"""Baselines, and what has moved since they were recorded.

Baselines: a comparison's values and verdicts as readable JSON.

What has moved since a baseline was recorded.
"""

import cmath
import json
import math
import re
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from string import digits
from typing import Any, NamedTuple

import numpy as np

from comparisons.comparing import additions, unchanged_deck
from comparisons.files import read_text, write_atomically
from comparisons.heads.study import head
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.inputs.scenario import Scenario
from comparisons.judging.models import is_built_in
from comparisons.judging.quantities import Estimate, is_residual, magnitude
from comparisons.judging.verdicts import INCONCLUSIVE, Row
from comparisons.results.result import CROSS_CHECK, REFERENCE, Result
from nec_models.errors import InputError

FORMAT_VERSION = 1
_ROUNDING = 1e-4  # A field under this share of its scale vanishes by symmetry.
_NOT_PINNED = ("name", "expect")

Baseline = dict[str, Any]
Release = tuple[int, ...]


class Snapshot(NamedTuple):
    """`uncertainties` are absolute, and like the baseline's values by model and quantity. A user's model has none."""

    baseline: Baseline
    uncertainties: dict[str, dict[str, float]]

    def without(self, models: set[str]) -> "Snapshot":
        kept = {
            part: {name: own for name, own in self.baseline[part].items() if name not in models}
            for part in ("verdicts", "values")
        }
        return self._replace(baseline=self.baseline | kept)


def snapshot(result: Result) -> Snapshot:
    """The null depth is stored as the complex field ratio that it is the level of, and a gain as a power ratio."""
    converged = [row for row in result.reference_rows.values() if not is_residual(row.quantity)]
    found = {REFERENCE: {row.quantity: Estimate(row.nec, _uncertainty(row)) for row in converged}}
    for name, rows in result.rows.items():
        found[name] = {row.quantity: Estimate(row.value, _uncertainty(row)) for row in rows.values()}
    if isinstance(result.scenario, Scenario):
        scenario = {key: value for key, value in result.scenario.to_json().items() if key not in _NOT_PINNED}
        if result.scenario.has_head:
            found["head"] = _head_values(result.scenario)
    else:
        scenario = _outline(result.scenario)
    if near_fields := _near_field_values(result):
        found["near_field"] = near_fields
    ours = [name for name in found if name not in result.rows or name == CROSS_CHECK or is_built_in(name)]
    baseline = {
        "format_version": FORMAT_VERSION,
        "darkspot_version": version("darkspot"),
        "scenario": scenario,
        "verdicts": result.verdicts,
        "values": {name: {key: _stored(each.value) for key, each in own.items()} for name, own in found.items()},
    }
    return Snapshot(baseline, {name: {key: each.uncertainty for key, each in found[name].items()} for name in ours})


def namesakes(baseline: Baseline) -> set[str]:
    """The user's own models in it whose names a built-in model has had since."""
    return {"two_term"} & baseline["verdicts"].keys() if release_of(baseline) < (1, 4) else set()


def version_of(baseline: Baseline) -> str:
    """Of the release that recorded it. The first did not say which it was."""
    return str(baseline.get("darkspot_version", "1.0.0"))[:20]


def release_of(baseline: Baseline) -> Release:
    return tuple(map(int, re.findall(r"\d+", version_of(baseline))[:3]))


def _uncertainty(row: Row) -> float:
    return row.uncertainty * (1 if is_residual(row.quantity) else magnitude(row.nec))


def _head_values(scenario: Scenario) -> dict[str, Estimate]:
    """The impedances with the head present, and each drive's dose per watt radiated."""
    study = head(scenario)
    places = {"z11": (0, 0), "z12": (0, 1), "z22": (1, 1)}
    values = {
        name: Estimate(complex(study.impedance[place]), float(study.impedance_uncertainty[place]))
        for name, place in places.items()
    }
    for name, outcome in study.outcomes.items():
        shares = outcome.uncertainty_radiated.to_json()
        for figure, value in outcome.per_watt_radiated.to_json().items():
            values[f"{name} {figure}"] = Estimate(value, shares[figure] * value)
    return values


def _near_field_values(result: Result) -> dict[str, Estimate]:
    """Ours, at the points of the deck's NE and NH cards that are judged: rms, for one watt."""
    deck = unchanged_deck(result.scenario) if isinstance(result.scenario, Scenario) else result.scenario
    solved = additions(result).deck if deck and deck.field_requests else None
    values = {}
    for field in solved.near_fields if solved else ():
        significant = np.where(field.converged > _ROUNDING * field.scale, field.converged, 0.0)
        for point, value, uncertainty in zip(field.points, significant, field.uncertainty, strict=True):
            values[f"{field.symbol} at {','.join(f'{metres:.7g}' for metres in point)}"] = Estimate(value, uncertainty)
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


def _stored(value: complex) -> list[float] | None:
    return None if cmath.isnan(value) else [float(f"{part:.8g}") for part in (value.real, value.imag)]


DRIFT = 1e-4  # Relative. Far above rounding between machines, and far below NEC's uncertainty.
_SAME_INPUT = 1e-6  # Relative, for a complex input, which may have come from a solve.
_NOISE_SHARE = 1e-4  # Of the largest impedance or current. One under this may be noise.


class _Move(NamedTuple):
    what: str
    baseline: str
    now: str
    moved: str


def is_earlier(old: Baseline, new: Snapshot) -> bool:
    return release_of(old) < release_of(new.baseline)


def drift_table(old: Baseline, new: Snapshot) -> str:
    """What moved and by how much, or an empty string. A model that only `old` has is not run, so it is skipped.

    Since an earlier release, each of our own values may have moved by its uncertainty, a verdict may have been reached
    or withheld, and more may be recorded.
    """
    moves = [*_in_scenario(old, new.baseline), *_in_verdicts(old, new), *_in_values(old, new)]
    table = [("what", "baseline", "now", "moved"), *moves] if moves else []
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)


def _in_scenario(old: Baseline, new: Baseline) -> Iterator[_Move]:
    for key, before in old["scenario"].items():
        now = new["scenario"].get(key)
        if not _is_same_input(before, now):
            yield _Move(f"scenario {key}", str(before), str(now), "changed")


def _is_same_input(before: object, now: object) -> bool:
    """Some inputs are computed, as are the EMFs that drive a deck's currents, and so move with the processor."""
    match before, now:
        case float(old), float(new):
            return math.isclose(old, new)
        case [float(old_real), float(old_imaginary)], [float(new_real), float(new_imaginary)]:
            return cmath.isclose(
                complex(old_real, old_imaginary), complex(new_real, new_imaginary), rel_tol=_SAME_INPUT
            )
    return before == now


def _in_verdicts(old: Baseline, new: Snapshot) -> Iterator[_Move]:
    for name, now in new.baseline["verdicts"].items():
        before = old["verdicts"].get(name, "not recorded")
        is_new = name not in old["verdicts"] and name in new.uncertainties
        if before != now and not (is_earlier(old, new) and (is_new or INCONCLUSIVE in (before, now))):
            yield _Move(f"{name} verdict", str(before), now, "changed")


def _in_values(old: Baseline, new: Snapshot) -> Iterator[_Move]:
    converged = new.baseline["values"]["nec"]
    for name, values in new.baseline["values"].items():
        uncertainties = new.uncertainties.get(name) if is_earlier(old, new) else None
        for quantity, stored in values.items():
            before, now = _complex(old["values"].get(name, {}).get(quantity)), _complex(stored)
            what = f"{name} {quantity}"
            if before is None or now is None:
                is_new_quantity = name in old["values"] and quantity not in old["values"][name]
                is_new = before is None and (uncertainties is not None or (is_earlier(old, new) and is_new_quantity))
                if before is not now and not is_new:
                    yield _Move(what, _shown(before), _shown(now), "changed")
                continue
            change = abs(now - before) / max(abs(before), _size(quantity, converged), 1e-300)
            is_covered = uncertainties is not None and abs(now - before) <= uncertainties[quantity]
            if change > DRIFT and not is_covered:
                yield _Move(what, _shown(before), _shown(now), f"{100 * change:.3g} %")


def _size(quantity: str, converged: Mapping[str, list[float] | None]) -> float:
    """What a value that is zero but for rounding is held to: the converged one, or if that vanishes too, its kind."""
    if is_residual(quantity):
        return 1.0
    sizes = {name: abs(_complex(stored) or 0) for name, stored in converged.items()}
    alike = [size for name, size in sizes.items() if name.rstrip(digits) == quantity.rstrip(digits)]
    return max(sizes.get(quantity, 0.0), _NOISE_SHARE * max(alike, default=0.0))


def _complex(stored: list[float] | None) -> complex | None:
    return complex(*stored) if stored else None


def _shown(value: complex | None) -> str:
    return "none" if value is None else f"{value if value.imag else value.real:.6g}"
