"""A scenario's keys as TOML, in and out."""

import math
import re
import tomllib

import tomli_w

from comparisons.inputs.keys import DIAMETERS, KEYS, UNITS, check_key
from comparisons.inputs.scenario import Scenario, keys_of
from nec_models.errors import InputError, shown
from nec_models.units import DOUBLE_QUOTES, SINGLE_QUOTES, plain_text

# A comment or a string that is valid as it stands; a string with a typographic quote at either end; or other text.
_TOKEN = re.compile(
    r"(?P<valid>#.*|(?s:\"{3}.*?\"{3}|'{3}.*?'{3})|\"(?:[^\"\\\n]|\\.)*\"|'[^'\n]*')"
    rf"|[{DOUBLE_QUOTES}](?P<double>[^{DOUBLE_QUOTES}\n]*)[{DOUBLE_QUOTES}]"
    rf"|[{SINGLE_QUOTES}](?P<single>[^{SINGLE_QUOTES}\n]*)[{SINGLE_QUOTES}]"
    r"|[^\x00-\x7f]"
)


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
    return "# Written by darkspot.\n" + tomli_w.dumps(document)


def toml_keys(text: str) -> dict[str, object]:
    text = _TOKEN.sub(_plain_token, re.sub(r"\r\n?", "\n", text))
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        culprit = text.rstrip().split("\n")[: int(line[1]) if line else None][-1].strip()
        cause = "nested too deeply" if isinstance(error, RecursionError) else str(error)[:120]
        raise InputError(
            f'not valid TOML in {shown(culprit)}: {cause}; write each key once, with text in quotes: arm = "0.25 wl"'
        ) from None
    for key, value in document.items():
        if isinstance(value, dict):
            raise InputError(f"{shown(key)} is a table; a scenario has none, so put its keys at the top of the file")
        check_key(key, known := KEYS | DIAMETERS)
        if known[key].kind in ("length", "frequency") and isinstance(value, int | float) and abs(value) < 1e300:
            document[key] = str(value)  # Only in Python is a bare number SI.
    return document


def _plain_token(token: re.Match[str]) -> str:
    """Only TOML's own syntax is made plain. What stands between quotes is kept, since it may be a name."""
    if token["double"] is not None:
        return f'"{token["double"]}"'
    if token["single"] is not None:
        return f"'{token['single']}'"
    return token["valid"] or plain_text(token[0])
