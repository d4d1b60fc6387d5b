"""Scenario files: TOML in and out, and the choice between TOML and a deck."""

import math
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path

import tomli_w

from comparisons.errors import InputError, shown
from comparisons.files import read_text
from comparisons.inputs.keys import KEYS, UNITS, check_key
from comparisons.inputs.scenario import Scenario


def load(path: str | os.PathLike[str], **overrides: object) -> Scenario:
    """Read a `.toml` scenario or a NEC deck. Keywords override the file's values. Raises `InputError`."""
    return load_with_fallback(Path(path), overrides, {})


def load_with_fallback(path: Path | None, overrides: Mapping[str, object], fallback: Mapping[str, object]) -> Scenario:
    """`fallback` fills only the keys that both the file and `overrides` leave out."""
    overrides = {key: value for key, value in overrides.items() if value is not None}
    if path is None:
        return Scenario(**{**fallback, **overrides})
    try:
        text, fallback = read_text(path), {"name": path.name, **fallback}
        if path.suffix.lower() == ".toml":
            return Scenario(**{**fallback, **_toml_keys(text), **overrides})
        from comparisons.inputs.deck_scenarios import deck_scenario

        return deck_scenario(text, overrides, fallback)
    except InputError as error:
        raise InputError(f"{path if str(path).isprintable() else shown(str(path))}: {error}") from None


def scenario_toml(scenario: Scenario) -> str:
    """Every key, in SI units and with all its digits, so that it loads as the same scenario."""
    document = {}
    for key, spec in KEYS.items():
        value = getattr(scenario, key)
        if isinstance(value, complex):
            value = f"{value.real!r}{value.imag:+}j" if value.imag else value.real
        if spec.kind in UNITS:
            value = "perfect" if value == math.inf else f"{value} {UNITS[spec.kind]}"
        elif spec.kind == "fraction" and value >= 1:
            value = f"{100 * value} %"
        document[key] = value
    return tomli_w.dumps(document)


def _toml_keys(text: str) -> dict[str, object]:
    text = re.sub(r"\r\n?", "\n", text)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        culprit = text.rstrip().split("\n")[: int(line[1]) if line else None][-1].strip()
        cause = "nested too deeply" if isinstance(error, RecursionError) else str(error)[:120]
        raise InputError(
            f'not valid TOML in {shown(culprit)}: {cause}; write each key once, with straight quotes: arm = "0.25 wl"'
        ) from None
    for key, value in document.items():
        if isinstance(value, dict):
            raise InputError(f"{shown(key)} is a table; a scenario has none, so put its keys at the top of the file")
        check_key(key)
        if KEYS[key].kind in ("length", "frequency") and isinstance(value, int | float) and abs(value) < 1e300:
            document[key] = str(value)  # Only in Python is a bare number SI.
    return document
