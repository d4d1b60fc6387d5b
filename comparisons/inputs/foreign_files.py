"""Tell what a file is when it is no NEC deck, and what to save instead."""

import re
from pathlib import Path
from typing import NamedTuple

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
