"""Read a file, an `Antenna` or bare keys, and say what it is: a pair, or any other antenna."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path

from comparisons.files import decode_file, read_beginning, read_text
from comparisons.inputs.antenna_scenario import AntennaScenario, Subject, lone_scenario
from comparisons.inputs.deck_file import DeckFile, symbol_value
from comparisons.inputs.deck_scenarios import deck_scenario
from comparisons.inputs.foreign_files import foreign_format
from comparisons.inputs.keyed_antennas import is_lone
from comparisons.inputs.keys import with_radii
from comparisons.inputs.scenario import Scenario
from comparisons.inputs.toml_files import toml_keys
from nec_models import Antenna
from nec_models.decks.reader import AntennaDeck
from nec_models.errors import InputError, shown

Loadable = Subject | Antenna | str | os.PathLike[str]
Keys = Mapping[str, object]


def load(path: Loadable, **overrides: object) -> Subject:
    """Read a `.toml` scenario, a NEC deck or an `Antenna`. Keywords override its values. Raises `InputError`.

    Two parallel radiators fed side by side give a `Scenario`, and any other antenna an `AntennaScenario`.
    The keyword `symbols` maps names on a deck's SY cards to other values.
    """
    return read_subject(path, overrides)


def load_pair(source: Loadable, job: str) -> Scenario:
    """For a `job` that only a pair can do."""
    scenario = load(source)
    if isinstance(scenario, AntennaScenario):
        raise scenario.refusal(f"{job} needs a pair")
    return scenario


def read_subject(source: Loadable | None, overrides: Keys, fallback: Keys | None = None) -> Subject:
    """With no `source`, from the keys alone. `fallback` fills only those that it and `overrides` both leave out."""
    keys = with_radii({key: value for key, value in overrides.items() if value is not None})
    symbols = keys.pop("symbols", {})
    if not isinstance(symbols, Mapping):
        raise InputError(f"symbols = {shown(symbols)}: give a dictionary, such as {{'length': 5.1}}")
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        try:
            return _from_file(path, keys, symbols, {"name": path.name, **(fallback or {})})
        except InputError as error:
            raise InputError(f"{_printable(path)}: {error}") from None
    _refuse_symbols(symbols)
    if source is None:
        return _from_keys({**(fallback or {}), **keys})
    if isinstance(source, Antenna):
        deck = AntennaDeck(source, (source.frequency,), (), ())
        return deck_scenario(deck, DeckFile("", {}, keys, {"name": "antenna", **(fallback or {})}))
    if isinstance(source, Subject):
        return source.replace(**keys) if keys else source
    raise InputError(
        f"this {type(source).__name__} is no scenario; "
        "give a Scenario, an Antenna, or the path of a file (of a result, its .scenario)"
    )


def key_warnings(subject: Subject) -> list[str]:
    """Return a sentence for each comment of its deck that is meant as a key, but is not used."""
    return subject.deck_file.comment_keys.warnings if subject.deck_file else []


def _printable(path: Path) -> str:
    return str(path) if str(path).isprintable() else shown(str(path))


def _from_file(path: Path, keys: Keys, symbols: Keys, fallback: Keys) -> Subject:
    if path.suffix.lower() == ".toml":
        stated = with_radii(toml_keys(read_text(path)))
        _refuse_symbols(symbols)
        scenario = _from_keys({**fallback, **stated, **keys})
    else:
        scenario = _from_deck(path, keys, symbols, fallback)
        for warning in key_warnings(scenario):
            logging.getLogger("darkspot").warning("warning: %s: %s", _printable(path), warning)
    if "name" not in keys:
        _warn_if_garbled(scenario.name, path)
    return scenario


def _from_keys(keys: Keys) -> Subject:
    if not keys:
        raise InputError("nothing to work on; name a .toml scenario or a .nec deck, or give its keys")
    if is_lone(keys):
        return lone_scenario(Scenario(**{"tolerance": AntennaScenario.tolerance, **keys}, spacing="10 wl"))
    return Scenario(**keys)


def _from_deck(path: Path, keys: Keys, symbols: Keys, fallback: Keys) -> Subject:
    values = {name.lower(): symbol_value(name, value) for name, value in symbols.items()}
    text = ""
    try:
        text = read_text(path)
        file = DeckFile(text, values, keys, fallback)
        deck = file.read()
    except InputError:
        if path.is_file() and (what := foreign_format(path, text or read_beginning(path))):
            raise InputError(what) from None
        raise
    return deck_scenario(deck, file)


def _refuse_symbols(symbols: Keys) -> None:
    if symbols:
        raise InputError(f"{shown(next(iter(symbols)))} cannot be set: only a deck has symbols")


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
