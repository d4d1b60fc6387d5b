"""Read an analyser's sweep from a one-port Touchstone file, of version 1 or 2.

scikit-rf reads such files too, but does not say which line of a bad one is at fault.
"""

import cmath
import hashlib
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from comparisons.files import read_text
from nec_models.errors import InputError, shown

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}


class Measured(NamedTuple):
    name: str
    frequencies: list[float]
    impedances: list[complex]
    sha256: str


@dataclass
class _Options:
    """With the specification's defaults."""

    hertz: float = 1e9
    parameter: str = "s"
    form: str = "ma"
    ohms: float = 50.0
    is_stated: bool = False
    keywords: dict[str, str] = field(default_factory=dict)  # Version 2's.


def read_measured(path: Path) -> Measured:
    try:
        if re.fullmatch(r"\.s(?!1p)\d+p", path.suffix.lower()):
            raise InputError("this has several ports; save S11 alone as a .s1p file")
        return Measured(path.name, *_points(read_text(path)), hashlib.sha256(path.read_bytes()).hexdigest())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _points(text: str) -> tuple[list[float], list[complex]]:
    options = _Options()
    frequencies: list[float] = []
    impedances: list[complex] = []
    keyword = ""
    for number, raw in enumerate(text.splitlines(), 1):
        line = raw.partition("!")[0].strip().lower()
        try:
            if match := re.fullmatch(r"\[(.*?)\]\s*(.*)", line):
                keyword = match[1]
                _keyword(options, keyword, match[2])
            elif line.startswith("#"):
                _option_line(options, line[1:].split())
            elif keyword == "reference" and line and not options.keywords[keyword]:
                _keyword(options, keyword, line)
            elif line and keyword not in ("end", "begin information"):
                frequency, impedance = _point(options, line)
                if frequencies and frequency <= frequencies[-1]:
                    raise InputError("the frequencies must rise")
                frequencies.append(frequency)
                impedances.append(impedance)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if len(frequencies) < 2:
        raise InputError("it holds fewer than two frequencies; save a sweep in Touchstone's .s1p format")
    if options.keywords.get("number of frequencies", str(len(frequencies))) != str(len(frequencies)):
        raise InputError(
            f"it announces {options.keywords['number of frequencies']} frequencies, and has {len(frequencies)}"
        )
    return frequencies, impedances


def _keyword(options: _Options, keyword: str, value: str) -> None:
    options.keywords[keyword] = value
    if keyword == "number of ports" and value != "1":
        raise InputError(f"it has {value} ports; save S11 alone")
    if keyword == "reference" and value:
        options.ohms = _resistance(value)


def _option_line(options: _Options, words: list[str]) -> None:
    """Its words may come in any order. Only the first such line counts."""
    while words and not options.is_stated:
        word = words.pop(0)
        if word in _HERTZ:
            options.hertz = _HERTZ[word]
        elif word in ("s", "y", "z"):
            options.parameter = word
        elif word in ("ma", "db", "ri"):
            options.form = word
        elif word == "r":
            options.ohms = _resistance(words.pop(0) if words else "")
        else:
            raise InputError(f"{shown(word)} is no option of one port; write the line as in '# MHz S RI R 50'")
    options.is_stated = True


def _resistance(word: str) -> float:
    if not (ohms := _number(word)) > 0:
        raise InputError("the reference resistance must be above zero")
    return ohms


def _point(options: _Options, line: str) -> tuple[float, complex]:
    if not options.is_stated:
        raise InputError("data comes before the option line, such as '# MHz S RI R 50'; is this a Touchstone file?")
    numbers = [_number(word) for word in line.split()]
    if len(numbers) != 3:
        raise InputError(f"there are {len(numbers)} numbers, and one port has 3: the frequency and two parts of S11")
    frequency, first, second = numbers
    if frequency < 0 or (options.form == "db" and first > 400):
        raise InputError("a frequency is negative, or a level is out of range")
    size = 10 ** (first / 20) if options.form == "db" else first
    value = complex(first, second) if options.form == "ri" else cmath.rect(size, math.radians(second))
    scale = 1.0 if "version" in options.keywords else options.ohms  # Version 1 normalises Y and Z.
    top, bottom = {"s": (options.ohms * (1 + value), 1 - value), "z": (scale * value, 1), "y": (scale, value)}[
        options.parameter
    ]
    return frequency * options.hertz, top / bottom if bottom else complex(math.inf)


def _number(word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        remedy = (
            "use a decimal point, and spaces between the numbers"
            if "," in word or ";" in word
            else "it is not a number"
        )
        raise InputError(f"cannot read {shown(word)}: {remedy}") from None
    if not abs(value) < 1e100:
        raise InputError(f"{shown(word)} is not a finite number")
    return value
