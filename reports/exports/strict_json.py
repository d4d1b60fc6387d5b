"""Strict JSON on one line: a complex number is [re, im], and what is not finite is null."""

import cmath
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

FORMAT_VERSION = 1


def json_line(document: Mapping[str, Any]) -> str:
    return json.dumps(_plain({"format_version": FORMAT_VERSION, **document}), allow_nan=False)


def refusal_line(file: Path | None, message: str) -> str:
    return json_line({"file": str(file), "error": message, "verdict": None})


def _plain(value: Any) -> Any:
    """The value in JSON's own types. Every tuple becomes a list, so give a record as a dict with its keys."""
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers.
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float | complex) and not cmath.isfinite(value):
        return None
    return [value.real, value.imag] if isinstance(value, complex) else value
