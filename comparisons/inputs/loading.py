"""From a file, an `Antenna` or bare keys to a scenario: a pair, or any other antenna.

A file whose name ends in .toml is a scenario's keys, and any other is read as a NEC deck. If that fails and the file
is of a format that we know, the error says what it is and what to save instead.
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
from nec_models.errors import InputError, quoted_value

Loadable = Subject | Antenna | str | os.PathLike[str]  # Whatever `load` takes.
Keys = Mapping[str, object]


class _ForeignFormat(NamedTuple):
    """A kind of file that may be mistaken for a deck, and what the user should give instead."""

    description: str
    remedy: str
    suffix: str  # A pattern for the end of the file's name.
    content: str  # A pattern to search for near the file's beginning.


_GIVE_A_DECK = "give the antenna as a NEC-2 deck"
_NEVER = r"(?!)"  # A pattern that matches nothing.
_FOREIGN_FORMATS = (
    _ForeignFormat("a PDF document", f"{_GIVE_A_DECK}, in plain text", r"\.pdf", r"\A%PDF-"),
    _ForeignFormat(
        "NEC's output, not its input",
        "give the deck that it was run on",
        _NEVER,
        r"NUMERICAL ELECTROMAGNETICS CODE|- STRUCTURE SPECIFICATION -|- ANTENNA INPUT PARAMETERS -",
    ),
    _ForeignFormat(
        "a Touchstone file of S parameters, which holds no wires",
        _GIVE_A_DECK,
        r"\.(s\d+p|ts)",
        r"(?im)^\s*(#\s*([kmg]?hz\s+[syzhg]\b|[syzhg]\s+(ri|ma|db)\b)|\[Version\]\s+2)",
    ),
    _ForeignFormat(
        "an EZNEC model", "in EZNEC, save it as a NEC-2 file, or open it in 4nec2 and save that", r"\.ez", _NEVER
    ),
    _ForeignFormat("EZNEC's printed output", "in EZNEC, save the model as a NEC-2 file", _NEVER, r"-{5,} WIRES -{5,}"),
    _ForeignFormat(
        "an MMANA-GAL model",
        "convert it to a NEC-2 deck, for example by opening it in 4nec2 and saving that",
        r"\.(maa|mma|gaa)",
        r"(?im)^\s*\*\*\*\s*(Wires|Source|Segmentation|G/H/M/R/AzEl/X)\s*\*\*\*",
    ),
    _ForeignFormat(
        "a TOML scenario",
        "end its name in .toml",
        _NEVER,
        r"(?m)^\s*(frequency|arm|radius|spacing)\s*=\s*[\"'“\d]",
    ),
    _ForeignFormat(
        "JSON, such as a baseline or a result", "give the scenario or deck that it came from", r"\.json", r'\A\s*\{\s*"'
    ),
    _ForeignFormat("a web page", "download the raw deck itself", r"\.html?", r"(?i)\A\s*<(!doctype html|html)"),
    _ForeignFormat("a word processor's file", "save it as plain text", r"\.(docx?|odt|rtf)", r"\A\{\\rtf"),
    _ForeignFormat(
        "an archive or a spreadsheet", "take the deck out of it, as plain text", r"\.(zip|xlsx?|gz)", r"\APK\x03\x04"
    ),
)
# Two control characters close together, near the start of a file that does not open with a card.
_BINARY = re.compile(r"(?s)\A(?!\s*(?i:CM|CE|SY|GW)\b).{0,400}?[\x00-\x08].{0,40}[\x00-\x08]")


def load(path: Loadable, **overrides: object) -> Subject:
    """Read a scenario file, a NEC deck or an `Antenna`, and return it as a scenario.

    Parameters
    ----------
    path
        The path of a `.toml` scenario or, with any other ending, of a NEC-2 deck; or an `Antenna`; or a scenario that
        is already loaded.
    **overrides
        Keys that override the file's, with the names and units of `Scenario`. A value of None is ignored. A deck or
        `Antenna` that is no pair takes only `name`, `frequency`, `conductivity`, `tolerance` and `expect`. The further
        keyword `symbols` is the flag `--set`: it maps names on a deck's SY cards to other values, each a number in the
        deck's own units or text such as "12mm".

    Returns
    -------
    Scenario or AntennaScenario
        A `Scenario` for two parallel radiators that are fed side by side, and an `AntennaScenario` for any other
        antenna. A scenario file without a `spacing` gives a lone radiator, which is an `AntennaScenario`.

    Raises
    ------
    InputError
        If the file cannot be read, or a card, key or value cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> import darkspot
    >>> pair = darkspot.load("examples/handset_900mhz.toml", spacing="4 mm")
    >>> print(f"{pair.frequency / 1e6:.0f} MHz, {pair.spacing:.3f} m apart")
    900 MHz, 0.004 m apart
    >>> darkspot.load("examples/yagi.nec", symbols={"rod": "3mm"})
    <AntennaScenario 'yagi.nec': 60 segments in free space at 145 MHz, with 1 source>
    """
    return read_subject(path, overrides)


def load_pair(source: Loadable, job: str) -> Scenario:
    """Load a pair, and refuse any other antenna with an error that names the `job` that needs a pair."""
    scenario = load(source)
    if isinstance(scenario, AntennaScenario):
        raise scenario.refusal(f"{job} needs a pair")
    return scenario


def read_subject(source: Loadable | None, overrides: Keys, fallback: Keys | None = None) -> Subject:
    """Return the scenario of a `source` or, if that is None, of the keys alone.

    `overrides` are as for `load`. `fallback` fills only the keys that both the source and `overrides` leave out.
    """
    keys = with_radii({key: value for key, value in overrides.items() if value is not None})
    symbols = keys.pop("symbols", {})
    if not isinstance(symbols, Mapping):
        raise InputError(f"symbols = {quoted_value(symbols)}: give a dictionary, such as {{'length': 5.1}}")
    fallback = fallback or {}
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        try:
            return _from_file(path, keys, symbols, {"name": path.name, **fallback})
        except InputError as error:
            raise InputError(f"{_printable(path)}: {error}") from None
    _refuse_symbols(symbols)
    if source is None:
        return _from_keys({**fallback, **keys})
    if isinstance(source, Antenna):
        deck = AntennaDeck(source, (source.frequency,), comments=(), notes=())
        file = DeckFile(text="", symbols={}, overrides=keys, fallback={"name": "antenna", **fallback})
        return deck_scenario(deck, file)
    if isinstance(source, Subject):
        return source.replace(**keys) if keys else source
    raise InputError(
        f"this {type(source).__name__} is no scenario; "
        "give a Scenario, an Antenna, or the path of a file (of a result, its .scenario)"
    )


def key_warnings(subject: Subject) -> list[str]:
    """Return a sentence for each comment of a scenario's deck that is meant as a key, but is not used."""
    return subject.deck_file.comment_keys.warnings if subject.deck_file else []


def _from_file(path: Path, keys: Keys, symbols: Keys, fallback: Keys) -> Subject:
    """Return the scenario of a TOML file or a deck, and log any warnings about its keys and its name."""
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
    """Return the pair that the keys describe, or a lone radiator if they speak of no second one."""
    if not keys:
        raise InputError("nothing to work on; name a .toml scenario or a .nec deck, or give its keys")
    if is_lone(keys):
        # The keys are checked as those of a pair whose auxiliary is far away, and is then left out.
        pair = Scenario(**{"tolerance": AntennaScenario.tolerance, **keys}, spacing="10 wl")
        return lone_scenario(pair)
    return Scenario(**keys)


def _from_deck(path: Path, keys: Keys, symbols: Keys, fallback: Keys) -> Subject:
    """Return the scenario of a deck. If the file is of another format, the error says so."""
    values = {name.lower(): symbol_value(name, value) for name, value in symbols.items()}
    text = ""
    try:
        text = read_text(path)
        file = DeckFile(text, values, keys, fallback)
        deck = file.read()
    except InputError:
        advice = _foreign_format_advice(path, text or read_beginning(path)) if path.is_file() else ""
        if advice:
            raise InputError(advice) from None
        raise
    return deck_scenario(deck, file)


def _foreign_format_advice(path: Path, text: str) -> str:
    """Return what a file that failed as a deck is and what to do, or an empty string if its format is unknown."""
    uncommented = re.sub(r"(?im)^(CM|CE|').*", "CM", text[:20_000])
    by_content = [known for known in _FOREIGN_FORMATS if re.search(known.content, uncommented)]
    by_name = [known for known in _FOREIGN_FORMATS if re.fullmatch(known.suffix, path.suffix.lower())]
    if found := by_content or by_name:
        return f"this is {found[0].description}; {found[0].remedy}"
    if _BINARY.match(text):
        return f"this is a binary file, perhaps EZNEC's own format; {_GIVE_A_DECK}, in plain text"
    return ""


def _refuse_symbols(symbols: Keys) -> None:
    """Refuse any symbols that were given for something that is no deck."""
    if symbols:
        raise InputError(f"{quoted_value(next(iter(symbols)))} cannot be set: only a deck has symbols")


def _warn_if_garbled(name: str, path: Path) -> None:
    """Log a warning if a scenario's name may be garbled, since nothing says which legacy code page a file is in."""
    readable = path.name.encode(errors="replace").decode()
    if name == readable != path.name:
        cause = "the file's own name is not in UTF-8; rename it, or give --name"
    elif name != path.name and not name.isascii() and decode_file(path).is_guess:
        cause = "the file is not in UTF-8, and was taken as Windows-1252; if that is wrong, save it as UTF-8"
    else:
        return
    logging.getLogger("darkspot").warning("warning: %s: the name reads %r, because %s", readable, name, cause)


def _printable(path: Path) -> str:
    """Return a path for a message, quoted and escaped if it holds characters that cannot be printed."""
    return str(path) if str(path).isprintable() else quoted_value(str(path))
