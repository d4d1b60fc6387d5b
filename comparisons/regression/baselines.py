"""Baselines: a comparison's values and verdicts as readable JSON, and what has moved since they were recorded.

A baseline has the keys "format_version", "darkspot_version", "scenario", "verdicts" and "values". Its values go by
model and quantity, and each is `[real, imaginary]` to eight digits, or null. Beside the models stand "nec", the
converged solution, and where they apply "head" and "near_field". The null depth is stored as the complex field ratio
that it is the level of, and a gain as a power ratio.

Under the release that recorded it, a value may move by `DRIFT`. After an upgrade, each of darkspot's own values may
move by its uncertainty, a verdict may be reached or withheld, and more may be recorded.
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
DRIFT = 1e-4  # Relative. Far above rounding between machines, and far below NEC's uncertainty.
_SAME_INPUT = 1e-6  # Relative, for a complex input, which may have come from a solve.
_NOISE_SHARE = 1e-4  # Of the largest impedance or current. One under this may be noise.
_VANISHING_FIELD = 1e-4  # A field under this share of its scale vanishes by symmetry.
_NOT_PINNED = ("name", "expect")  # The keys of a scenario that are free to change.

Baseline = dict[str, Any]
Release = tuple[int, ...]  # Such as (1, 5, 0).
StoredValue = list[float] | None  # The real and the imaginary part; None for NaN.


class Snapshot(NamedTuple):
    """A result as a baseline, with the uncertainties by which its values may move after an upgrade."""

    baseline: Baseline
    uncertainties: dict[str, dict[str, float]]  # Absolute, by model and quantity. A user's model has none.

    def without(self, models: set[str]) -> "Snapshot":
        """Return the snapshot without the verdicts and the values of these models."""
        baseline = dict(self.baseline)
        for section in ("verdicts", "values"):
            baseline[section] = {name: entry for name, entry in baseline[section].items() if name not in models}
        return self._replace(baseline=baseline)


def snapshot(result: Result) -> Snapshot:
    """Return a result as a baseline. This also solves the scenario's head, and the fields of any NE and NH cards."""
    values = {}
    uncertainties = {}
    for name, estimates in _recorded_estimates(result).items():
        values[name] = {quantity: _to_stored(estimate.value) for quantity, estimate in estimates.items()}
        is_users_model = name in result.rows and name != CROSS_CHECK and not is_built_in(name)
        if not is_users_model:
            uncertainties[name] = {quantity: estimate.uncertainty for quantity, estimate in estimates.items()}
    baseline = {
        "format_version": FORMAT_VERSION,
        "darkspot_version": version("darkspot"),
        "scenario": _recorded_inputs(result.scenario),
        "verdicts": result.verdicts,
        "values": values,
    }
    return Snapshot(baseline, uncertainties)


def _recorded_inputs(scenario: Scenario | AntennaScenario) -> dict[str, object]:
    """Return a pair's keys, or enough of any other antenna to say what was edited.

    A deck's comments and the spelling of its cards are free to change.
    """
    if isinstance(scenario, Scenario):
        return {key: value for key, value in scenario.to_json().items() if key not in _NOT_PINNED}
    antenna = scenario.antenna
    return {
        "frequency_hz": antenna.frequency,
        "segments": antenna.segments,
        "wire_length_m": sum(wire.length for wire in antenna.wires),
        "ports": len(antenna.sources),
        "ground": antenna.ground.kind if antenna.ground else "free space",
        "tolerance": scenario.tolerance,
    }


def _recorded_estimates(result: Result) -> dict[str, dict[str, Estimate]]:
    """Return every value that a baseline holds, with its absolute uncertainty, by model and quantity."""
    converged = [row for row in result.reference_rows.values() if not is_residual(row.quantity)]
    estimates = {REFERENCE: {row.quantity: Estimate(row.nec, _absolute_uncertainty(row)) for row in converged}}
    for model, rows in result.rows.items():
        estimates[model] = {row.quantity: Estimate(row.value, _absolute_uncertainty(row)) for row in rows.values()}
    if isinstance(result.scenario, Scenario) and result.scenario.has_head:
        estimates["head"] = _head_estimates(result.scenario)
    if near_field := _near_field_estimates(result):
        estimates["near_field"] = near_field
    return estimates


def _absolute_uncertainty(row: Row) -> float:
    """Return a row's uncertainty in its quantity's own unit."""
    return row.uncertainty * (1 if is_residual(row.quantity) else magnitude(row.nec))


def _head_estimates(scenario: Scenario) -> dict[str, Estimate]:
    """Return the impedances with the head present, and each drive's absorbed power and SAR per watt radiated."""
    study = head(scenario)
    entries = {"z11": (0, 0), "z12": (0, 1), "z22": (1, 1)}
    estimates = {
        name: Estimate(complex(study.impedance[entry]), float(study.impedance_uncertainty[entry]))
        for name, entry in entries.items()
    }
    for drive, outcome in study.outcomes.items():
        relative_uncertainties = outcome.uncertainty_radiated.to_json()
        for key, value in outcome.per_watt_radiated.to_json().items():
            estimates[f"{drive} {key}"] = Estimate(value, relative_uncertainties[key] * value)
    return estimates


def _near_field_estimates(result: Result) -> dict[str, Estimate]:
    """Return the converged fields at the judged points of the deck's NE and NH cards: rms, for one watt."""
    deck = unchanged_deck(result.scenario) if isinstance(result.scenario, Scenario) else result.scenario
    if not (deck and deck.field_requests):
        return {}
    deck_result = additions(result).deck
    if not deck_result:
        return {}
    estimates = {}
    for field in deck_result.near_fields:
        significant = np.where(field.converged > _VANISHING_FIELD * field.scale, field.converged, 0.0)
        for point, value, uncertainty in zip(field.points, significant, field.uncertainty, strict=True):
            coordinates = ",".join(f"{metres:.7g}" for metres in point)
            estimates[f"{field.symbol} at {coordinates}"] = Estimate(value, uncertainty)
    return estimates


def _to_stored(value: complex) -> StoredValue:
    return None if cmath.isnan(value) else [float(f"{part:.8g}") for part in (value.real, value.imag)]


def _from_stored(stored: StoredValue) -> complex | None:
    return complex(*stored) if stored else None


def write_baseline(path: Path, baseline: Baseline) -> None:
    """Write a baseline as JSON with one value on each line, so that its changes are easy to read."""

    def as_text(value: object, indent: str) -> str:
        if not isinstance(value, dict):
            return json.dumps(value)
        lines = [f"{indent}  {json.dumps(key)}: {as_text(entry, indent + '  ')}" for key, entry in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

    write_atomically(path, as_text(baseline, "") + "\n")


def read_baseline(path: Path) -> Baseline:
    """Read a baseline. Raises `InputError` for one that is damaged, or whose format is newer than this release's."""
    remedy = "it was left untouched. Restore it, or delete it and record it again"
    try:
        baseline = json.loads(read_text(path))
        format_version = baseline["format_version"]
        if format_version > FORMAT_VERSION:
            remedy = "it was left untouched. Upgrade darkspot"
            raise InputError(f"its format version {format_version} is newer than {FORMAT_VERSION}")
        if format_version != FORMAT_VERSION or not _is_intact(baseline):
            raise ValueError
    except InputError as error:
        raise InputError(f"cannot use the baseline {path}: {error}; {remedy}.") from None
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError):
        raise InputError(f"the baseline {path} is damaged; {remedy}.") from None
    return baseline


def _is_intact(baseline: Baseline) -> bool:
    """Return whether a baseline has all its sections and only finite values. One of the wrong structure raises."""
    for values in baseline["values"].values():
        numbers = [stored for stored in values.values() if stored is not None]
        if not all(math.isfinite(real + imaginary) for real, imaginary in numbers):
            return False
    return all([baseline["scenario"].keys(), baseline["verdicts"].keys(), baseline["values"][REFERENCE]])


def version_of(baseline: Baseline) -> str:
    """Return the version of the release that recorded a baseline. The first release did not say which it was."""
    return str(baseline.get("darkspot_version", "1.0.0"))[:20]


def release_of(baseline: Baseline) -> Release:
    """Return the release that recorded a baseline, as numbers that can be compared."""
    return tuple(map(int, re.findall(r"\d+", version_of(baseline))[:3]))


def is_upgrade(old: Baseline, new: Snapshot) -> bool:
    """Return whether the old baseline was recorded by an earlier release than the new snapshot."""
    return release_of(old) < release_of(new.baseline)


def own_models_with_built_in_names(baseline: Baseline) -> set[str]:
    """Return the user's own models in a baseline whose names a later release has given to built-in models."""
    return {"two_term"} & baseline["verdicts"].keys() if release_of(baseline) < (1, 4) else set()


class _Move(NamedTuple):
    """One line of the table of what has moved, as text."""

    what: str
    baseline: str
    now: str
    moved: str


def drift_table(old: Baseline, new: Snapshot) -> str:
    """Return a table of what has moved and by how much; an empty string if nothing has.

    A model that only `old` has was not run, so it is skipped.
    """
    moves = [*_moved_inputs(old, new.baseline), *_moved_verdicts(old, new), *_moved_values(old, new)]
    if not moves:
        return ""
    table = [_Move("what", "baseline", "now", "moved"), *moves]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in table)


def _moved_inputs(old: Baseline, new: Baseline) -> Iterator[_Move]:
    """Yield each recorded input that has changed."""
    for key, before in old["scenario"].items():
        now = new["scenario"].get(key)
        if not _is_same_input(before, now):
            yield _Move(f"scenario {key}", str(before), str(now), "changed")


def _is_same_input(before: object, now: object) -> bool:
    """Return whether two inputs are equal but for rounding.

    Some inputs are computed, as are the EMFs that drive a deck's currents, and so move with the processor.
    """
    match before, now:
        case float(old), float(new):
            return math.isclose(old, new)
        case [float(old_real), float(old_imaginary)], [float(new_real), float(new_imaginary)]:
            return cmath.isclose(
                complex(old_real, old_imaginary), complex(new_real, new_imaginary), rel_tol=_SAME_INPUT
            )
    return before == now


def _moved_verdicts(old: Baseline, new: Snapshot) -> Iterator[_Move]:
    """Yield each verdict that has changed. An upgrade may add a model of ours, and reach or withhold a verdict."""
    upgraded = is_upgrade(old, new)
    for model, now in new.baseline["verdicts"].items():
        before = old["verdicts"].get(model, "not recorded")
        is_new_model_of_ours = model not in old["verdicts"] and model in new.uncertainties
        is_allowed = upgraded and (is_new_model_of_ours or INCONCLUSIVE in (before, now))
        if before != now and not is_allowed:
            yield _Move(f"{model} verdict", str(before), now, "changed")


def _moved_values(old: Baseline, new: Snapshot) -> Iterator[_Move]:
    """Yield each value that has appeared, vanished or drifted, unless an upgrade allows for that."""
    upgraded = is_upgrade(old, new)
    converged = new.baseline["values"][REFERENCE]
    for model, new_values in new.baseline["values"].items():
        old_values = old["values"].get(model, {})
        is_ours = model in new.uncertainties
        for quantity, stored in new_values.items():
            before = _from_stored(old_values.get(quantity))
            now = _from_stored(stored)
            what = f"{model} {quantity}"
            if before is not None and now is not None:
                distance = abs(now - before)
                drift = distance / max(abs(before), _least_scale(quantity, converged), 1e-300)
                is_within_uncertainty = upgraded and is_ours and distance <= new.uncertainties[model][quantity]
                if drift > DRIFT and not is_within_uncertainty:
                    yield _Move(what, _value_text(before), _value_text(now), f"{100 * drift:.3g} %")
            elif before is not None:  # The value has vanished.
                yield _Move(what, _value_text(before), _value_text(now), "changed")
            elif now is not None:  # It has appeared. An upgrade may add any of ours, and new quantities of a user's.
                is_new_quantity = model in old["values"] and quantity not in old_values
                if not (upgraded and (is_ours or is_new_quantity)):
                    yield _Move(what, _value_text(before), _value_text(now), "changed")


def _least_scale(quantity: str, converged: Mapping[str, StoredValue]) -> float:
    """Return the least that a drift is relative to, which matters for a value that is zero but for rounding.

    That is the converged value or, if that vanishes too, a small share of the largest value of its kind.
    """
    if is_residual(quantity):
        return 1.0
    magnitudes = {name: abs(_from_stored(stored) or 0) for name, stored in converged.items()}
    kind = quantity.rstrip(digits)  # The table of quantities cannot say, since it has no rows for fields or SAR.
    of_same_kind = [size for name, size in magnitudes.items() if name.rstrip(digits) == kind]
    return max(magnitudes.get(quantity, 0.0), _NOISE_SHARE * max(of_same_kind, default=0.0))


def _value_text(value: complex | None) -> str:
    """Return a value to six digits, without its imaginary part if that is zero."""
    if value is None:
        return "none"
    return f"{value if value.imag else value.real:.6g}"
