"""Read the first port's impedance from a Touchstone file, of version 1 or 2.

scikit-rf reads such files too, but does not say which line of a bad one is at fault.
"""

import cmath
import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from comparisons.measurements.samples import HERTZ, Sample, Samples, read_number
from nec_models.errors import InputError, shown

_NUMBERS_ON_A_LINE = {1: 3, 2: 9}  # By the number of ports.
_NO_DATA = ("end", "begin information", "noise data")  # Keywords.


@dataclass
class _Options:
    """With the specification's defaults."""

    ports: int
    hertz: float = 1e9
    parameter: str = "s"
    form: str = "ma"
    ohms: float = 50.0
    is_stated: bool = False
    keywords: dict[str, str] = field(default_factory=dict)  # Version 2's.


class _Line(NamedTuple):
    """`port_impedance` is a simulator's, which it puts in a comment under data that it has not renormalised."""

    frequency: float
    value: complex
    port_impedance: complex | None = None


def read_touchstone(text: str, ports: int) -> Samples:
    """`ports` is what the file's name says."""
    options, keyword = _Options(ports), ""
    lines: list[_Line] = []
    for number, raw in enumerate(text.lower().splitlines(), 1):
        line, _, comment = (part.strip() for part in raw.partition("!"))
        try:
            if match := re.fullmatch(r"\[(.*?)\]\s*(.*)", line):
                keyword = match[1]
                _keyword(options, keyword, match[2])
            elif line.startswith("#"):
                _option_line(options, line[1:].split())
            elif keyword == "reference" and line and not options.keywords[keyword]:
                _keyword(options, keyword, line)
            elif line and keyword not in _NO_DATA:
                lines.append(_data_line(options, line))
            if lines and (match := re.match(r"port impedance\s*([-+.\d]\S*)\s+(\S+)", comment)):
                lines[-1] = lines[-1]._replace(port_impedance=complex(_resistance(match[1]), read_number(match[2])))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    announced = options.keywords.get("number of frequencies", str(len(lines)))
    if announced != str(len(lines)):
        raise InputError(f"it announces {announced} frequencies, and has {len(lines)}")
    return Samples([Sample(line.frequency, _impedance(options, line)) for line in lines], _notes(options, lines))


def _keyword(options: _Options, keyword: str, value: str) -> None:
    options.keywords[keyword] = value
    if keyword == "number of ports":
        if value not in ("1", "2"):
            raise InputError(f"it has {value} ports; save S11 alone")
        options.ports = int(value)
    if keyword == "mixed-mode order":
        raise InputError("it holds mixed-mode data; save the differential mode alone, as a .s1p file")
    if keyword == "reference" and value:
        options.ohms = _resistance(value.split()[0])


def _option_line(options: _Options, words: list[str]) -> None:
    """Its words may come in any order. Only the first such line counts."""
    while words and not options.is_stated:
        word = words.pop(0)
        if word in HERTZ:
            options.hertz = HERTZ[word]
        elif word in ("s", "y", "z"):
            options.parameter = word
        elif word in ("ma", "db", "ri"):
            options.form = word
        elif word == "r":
            options.ohms = _resistance(words.pop(0) if words else "")
        else:
            raise InputError(f"{shown(word)} is no option that we know; write the line as in '# MHz S RI R 50'")
    options.is_stated = True


def _resistance(word: str) -> float:
    if not (ohms := read_number(word)) > 0:
        raise InputError("the reference resistance must be above zero")
    return ohms


def _data_line(options: _Options, line: str) -> _Line:
    if not options.is_stated:
        raise InputError("data comes before the option line, such as '# MHz S RI R 50'; is this a Touchstone file?")
    if options.ports > 1 and options.parameter != "s":
        raise InputError("of two ports, only S parameters are read; save those")
    numbers = [read_number(word) for word in line.split()]
    if len(numbers) != _NUMBERS_ON_A_LINE[options.ports]:
        raise InputError(f"there are {len(numbers)} numbers, where a .s1p file has 3 on a line and a .s2p file 9")
    frequency, first, second, *_ = numbers
    if frequency < 0 or (options.form == "db" and first > 400):
        raise InputError("a frequency is negative, or a level is out of range")
    size = 10 ** (first / 20) if options.form == "db" else first
    value = complex(first, second) if options.form == "ri" else cmath.rect(size, math.radians(second))
    return _Line(frequency * options.hertz, value)


def _impedance(options: _Options, line: _Line) -> complex:
    value, reference = line.value, line.port_impedance or options.ohms
    if options.parameter == "s":
        return reference * (1 + value) / (1 - value) if value != 1 else complex(math.inf)
    scale = 1.0 if "version" in options.keywords else options.ohms  # Version 1 normalises Y and Z.
    if options.parameter == "z":
        return scale * value
    return scale / value if value else complex(math.inf)


def _notes(options: _Options, lines: list[_Line]) -> list[str]:
    notes = []
    if options.ports > 1:
        notes.append("Of its two ports, S11 is used.")
    stated = [line.port_impedance for line in lines if line.port_impedance not in (None, options.ohms)]
    if stated and options.parameter == "s":
        notes.append(
            f"Its S11 is referred to the port impedance in its comments, {abs(stated[0] or 0):.4g} Ω at first."
        )
    return notes
