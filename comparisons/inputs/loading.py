"""Scenario files: TOML in and out, and the choice between TOML and a deck."""

import math
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import tomli_w

from comparisons.errors import InputError, nec_refusals, shown
from comparisons.files import read_beginning, read_text
from comparisons.inputs.antenna_scenario import AS_WRITTEN, AntennaScenario
from comparisons.inputs.foreign_files import foreign_format
from comparisons.inputs.keys import KEYS, UNITS, check_key
from comparisons.inputs.scenario import Scenario

if TYPE_CHECKING:
    from nec_models import Antenna
    from nec_models.decks.reader import AntennaDeck


def load(path: "str | os.PathLike[str] | Antenna", **overrides: object) -> Scenario | AntennaScenario:
    """Read a `.toml` scenario, a NEC deck or an `Antenna`. Keywords override its values. Raises `InputError`.

    Two parallel radiators fed side by side give a `Scenario`, and any other antenna an `AntennaScenario`.
    """
    return _load(path, overrides, {}, as_pair=True)


def load_for_model(
    source: "str | os.PathLike[str] | Antenna | None", overrides: Mapping[str, object], model: object
) -> Scenario | AntennaScenario:
    """A deck that is to be judged as written is not taken as a pair."""
    return _load(source, overrides, {}, as_pair=model != AS_WRITTEN)


def load_with_fallback(
    path: Path | None, overrides: Mapping[str, object], fallback: Mapping[str, object]
) -> Scenario | AntennaScenario:
    """`fallback` fills only the keys that both the file and `overrides` leave out."""
    return _load(path, overrides, fallback, as_pair=True)


def require_pair(scenario: Scenario | AntennaScenario, job: str) -> Scenario:
    if isinstance(scenario, AntennaScenario):
        raise InputError(f"{scenario.refusal(f'{job} needs a pair')}; check takes any antenna")
    return scenario


def _load(
    source: "str | os.PathLike[str] | Antenna | None",
    overrides: Mapping[str, object],
    fallback: Mapping[str, object],
    as_pair: bool,
) -> Scenario | AntennaScenario:
    overrides = {key: value for key, value in overrides.items() if value is not None}
    if source is None:
        return Scenario(**{**fallback, **overrides})
    if not isinstance(source, str | os.PathLike):
        from comparisons.inputs.deck_scenarios import deck_scenario

        return deck_scenario(_built_deck(source), overrides, {"name": "antenna", **fallback}, as_pair)
    path = Path(source)
    try:
        fallback = {"name": path.name, **fallback}
        if path.suffix.lower() == ".toml":
            return Scenario(**{**fallback, **_toml_keys(read_text(path)), **overrides})
        deck = _read_deck(path)
        from comparisons.inputs.deck_scenarios import deck_scenario

        return deck_scenario(deck, overrides, fallback, as_pair)
    except InputError as error:
        raise InputError(f"{path if str(path).isprintable() else shown(str(path))}: {error}") from None


def _read_deck(path: Path) -> "AntennaDeck":
    from nec_models.decks.reader import read_antenna

    text = ""
    try:
        with nec_refusals():
            return read_antenna(text := read_text(path))
    except InputError:
        if path.is_file() and (what := foreign_format(path, text or read_beginning(path))):
            raise InputError(what) from None
        raise


def _built_deck(antenna: object) -> "AntennaDeck":
    from nec_models import Antenna
    from nec_models.decks.reader import AntennaDeck

    if not isinstance(antenna, Antenna):
        raise InputError(f"{shown(antenna)} is no scenario; give a Scenario, an Antenna, or the path of a file")
    return AntennaDeck(antenna, (antenna.frequency,), {}, (), ())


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
