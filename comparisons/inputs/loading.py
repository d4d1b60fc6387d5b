"""From a file to a scenario.

Tell what a file is when it is no NEC deck, and what to save instead.

Read a file, an `Antenna` or bare keys, and say what it is: a pair, or any other antenna.
"""

import logging
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from comparisons.files import decode_file, read_beginning, read_text
from comparisons.inputs.antenna_scenario import AntennaScenario, Subject, is_lone, lone_scenario
from comparisons.inputs.deck_keys import DeckFile, symbol_value
from comparisons.inputs.deck_scenarios import deck_scenario
from comparisons.inputs.keys import with_radii
from comparisons.inputs.scenario import Scenario, toml_keys
from nec_models import Antenna
from nec_models.decks.reader import AntennaDeck
from nec_models.errors import InputError, shown

_DECK = "give the antenna as a NEC-2 deck"


class _Format(NamedTuple):
    what: str
    remedy: str
    suffix: str  # Patterns for the name's end, and for the file's beginning.
    content: str


_NEVER = r"(?!)"
_FORMATS = (
    _Format("a PDF document", f"{_DECK}, in plain text", r"\.pdf", r"\A%PDF-"),
    _Format(
        "NEC's output, not its input",
        "give the deck that it was run on",
        _NEVER,
        r"NUMERICAL ELECTROMAGNETICS CODE|- STRUCTURE SPECIFICATION -|- ANTENNA INPUT PARAMETERS -",
    ),
    _Format(
        "a Touchstone file of S parameters, which holds no wires",
        _DECK,
        r"\.(s\d+p|ts)",
        r"(?im)^\s*(#\s*([kmg]?hz\s+[syzhg]\b|[syzhg]\s+(ri|ma|db)\b)|\[Version\]\s+2)",
    ),
    _Format("an EZNEC model", "in EZNEC, save it as a NEC-2 file, or open it in 4nec2 and save that", r"\.ez", _NEVER),
    _Format("EZNEC's printed output", "in EZNEC, save the model as a NEC-2 file", _NEVER, r"-{5,} WIRES -{5,}"),
    _Format(
        "an MMANA-GAL model",
        "convert it to a NEC-2 deck, for example by opening it in 4nec2 and saving that",
        r"\.(maa|mma|gaa)",
        r"(?im)^\s*\*\*\*\s*(Wires|Source|Segmentation|G/H/M/R/AzEl/X)\s*\*\*\*",
    ),
    _Format(
        "a TOML scenario",
        "end its name in .toml",
        _NEVER,
        r"(?m)^\s*(frequency|arm|radius|spacing)\s*=\s*[\"'“\d]",
    ),
    _Format(
        "JSON, such as a baseline or a result", "give the scenario or deck that it came from", r"\.json", r'\A\s*\{\s*"'
    ),
    _Format("a web page", "download the raw deck itself", r"\.html?", r"(?i)\A\s*<(!doctype html|html)"),
    _Format("a word processor's file", "save it as plain text", r"\.(docx?|odt|rtf)", r"\A\{\\rtf"),
    _Format(
        "an archive or a spreadsheet", "take the deck out of it, as plain text", r"\.(zip|xlsx?|gz)", r"\APK\x03\x04"
    ),
)
_BINARY = re.compile(r"(?s)\A(?!\s*(?i:CM|CE|SY|GW)\b).{0,400}?[\x00-\x08].{0,40}[\x00-\x08]")


def foreign_format(path: Path, text: str) -> str:
    """What the file is and what to do, or an empty string. For a file that failed as a deck."""
    uncommented = re.sub(r"(?im)^(CM|CE|').*", "CM", text[:20_000])
    by_content = [each for each in _FORMATS if re.search(each.content, uncommented)]
    by_name = [each for each in _FORMATS if re.fullmatch(each.suffix, path.suffix.lower())]
    if found := by_content or by_name:
        return f"this is {found[0].what}; {found[0].remedy}"
    if _BINARY.match(text):
        return f"this is a binary file, perhaps EZNEC's own format; {_DECK}, in plain text"
    return ""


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
