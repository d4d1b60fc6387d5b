"""Scenario files: TOML in and out, and the choice between TOML and a deck."""

import logging
import math
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path

import tomli_w

from comparisons.files import decode_file, read_beginning, read_text
from comparisons.inputs.antenna_scenario import AS_WRITTEN, AntennaScenario
from comparisons.inputs.foreign_files import foreign_format
from comparisons.inputs.keys import DIAMETERS, KEYS, UNITS, check_key, with_radii
from comparisons.inputs.lone_radiator import is_lone, lone_scenario
from comparisons.inputs.scenario import Scenario, keys_of
from nec_models import Antenna
from nec_models.errors import InputError, shown

Loadable = Scenario | AntennaScenario | Antenna | str | os.PathLike[str]


def load(path: "str | os.PathLike[str] | Antenna", **overrides: object) -> Scenario | AntennaScenario:
    """Read a `.toml` scenario, a NEC deck or an `Antenna`. Keywords override its values. Raises `InputError`.

    Two parallel radiators fed side by side give a `Scenario`, and any other antenna an `AntennaScenario`.
    The keyword `symbols` maps names on a deck's SY cards to other values.
    """
    return load_for_model(path, overrides)


def load_for_model(
    source: "Loadable | None",
    overrides: Mapping[str, object],
    model: object = None,
    fallback: Mapping[str, object] | None = None,
) -> Scenario | AntennaScenario:
    """A deck that is to be judged as written is not taken as a pair. A scenario that is already loaded stays as
    it is. `fallback` fills only the keys that both the source and `overrides` leave out."""
    keys = with_radii({key: value for key, value in overrides.items() if value is not None})
    symbols = keys.pop("symbols", {})
    if not isinstance(symbols, Mapping):
        raise InputError(f"symbols = {shown(symbols)}: give a dictionary, such as {{'length': 5.1}}")
    if not isinstance(source, str | os.PathLike):
        return _not_from_a_file(source, keys, symbols, fallback or {}, as_pair=model != AS_WRITTEN)
    path = Path(source)
    try:
        fallback = {"name": path.name, **(fallback or {})}
        if path.suffix.lower() == ".toml":
            stated = with_radii(_toml_keys(read_text(path)))
            scenario = _not_from_a_file(None, {**stated, **keys}, symbols, fallback, as_pair=True)
        else:
            scenario = _from_deck(path, keys, symbols, fallback, as_pair=model != AS_WRITTEN)
        if "name" not in keys:
            _warn_if_garbled(scenario.name, path)
        return scenario
    except InputError as error:
        raise InputError(f"{path if str(path).isprintable() else shown(str(path))}: {error}") from None


def _warn_if_garbled(name: str, path: Path) -> None:
    """Nothing says which legacy code page a file is in."""
    readable = path.name.encode(errors="replace").decode()
    if name == readable != path.name:
        cause = "the file's own name is not in UTF-8; rename it, or give --name"
    elif name != path.name and not name.isascii() and decode_file(path).is_guess:
        cause = "the file is not in UTF-8, and was taken as Windows-1252; if that is wrong, save it as UTF-8"
    else:
        return
    logging.getLogger("darkspot").warning("warning: %s: the name reads %r, because %s", readable, name, cause)


def load_pair(source: "Loadable", job: str) -> Scenario:
    """For a `job` that only a pair can do."""
    scenario = load_for_model(source, {})
    if isinstance(scenario, AntennaScenario):
        raise scenario.refusal(f"{job} needs a pair")
    return scenario


def _not_from_a_file(
    source: object,
    keys: Mapping[str, object],
    symbols: Mapping[str, object],
    fallback: Mapping[str, object],
    as_pair: bool,
) -> Scenario | AntennaScenario:
    if symbols:
        raise InputError(f"{shown(next(iter(symbols)))} cannot be set: only a deck has symbols")
    if isinstance(source, Scenario | AntennaScenario):
        return source.replace(**keys) if keys else source
    if source is None:
        if not keys and not fallback:
            raise InputError("nothing to work on; name a .toml scenario or a .nec deck, or give its keys")
        keys = {**fallback, **keys}
        return lone_scenario(keys) if is_lone(keys) else Scenario(**keys)
    from comparisons.inputs.deck_scenarios import DeckFile, deck_scenario
    from nec_models.decks.reader import AntennaDeck

    if not isinstance(source, Antenna):
        raise InputError(
            f"a {type(source).__name__} is no scenario; give a Scenario, an Antenna, or the path of a file"
        )
    deck = AntennaDeck(source, (source.frequency,), (), ())
    return deck_scenario(deck, DeckFile("", {}, keys, {"name": "antenna", **fallback}), as_pair)


def _from_deck(
    path: Path, keys: Mapping[str, object], symbols: Mapping[str, object], fallback: Mapping[str, object], as_pair: bool
) -> Scenario | AntennaScenario:
    from comparisons.inputs.deck_scenarios import DeckFile, deck_scenario, symbol_value

    values = {name.lower(): symbol_value(name, value) for name, value in symbols.items()}
    text = ""
    try:
        file = DeckFile(text := read_text(path), values, keys, fallback)
        deck = file.read()
    except InputError:
        if path.is_file() and (what := foreign_format(path, text or read_beginning(path))):
            raise InputError(what) from None
        raise
    return deck_scenario(deck, file, as_pair)


def scenario_toml(scenario: Scenario) -> str:
    """Every key, in SI units and with all its digits, so that it loads as the same scenario."""
    document = {}
    for key in keys_of(scenario):
        value, spec = getattr(scenario, key), KEYS[key]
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
        check_key(key, known := KEYS | DIAMETERS)
        if known[key].kind in ("length", "frequency") and isinstance(value, int | float) and abs(value) < 1e300:
            document[key] = str(value)  # Only in Python is a bare number SI.
    return document
