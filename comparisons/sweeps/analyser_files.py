"""The files that antenna analysers save.

What every reader of an analyser's file gives.

Read a table of frequency, R and X, as the programs of antenna analysers save it.

Read the first port's impedance from a Touchstone file, of version 1 or 2.

scikit-rf turns the numbers into S parameters. It is given the file in one regular layout, because it misreads
several legal ones, and does not say which line of a bad file is at fault:

- It takes the words of the option line by their position, although they may come in any order.
- In a two-port file of version 1, it takes all that follows a falling frequency for noise data.
- It multiplies version 1's normalised Y, G and H parameters by the reference resistance, as if they were Z.
- It can fill the missing half of a triangular matrix wrongly, as it does in the two-port order 21_12.
- It fails on information blocks, text after [End], a frequency on a line of its own, and ordinary comments that
  begin with "Port Impedance".
"""

import cmath
import csv
import io
import math
import re
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from nec_models.errors import InputError, shown

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}


class ImpedanceSample(NamedTuple):
    frequency: float
    impedance: complex


class Samples(NamedTuple):
    """In the file's order. `notes` say how it was read, where that was not plain."""

    points: list[ImpedanceSample]
    notes: list[str]


def read_number(word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        remedy = (
            "use a decimal point, no thousands mark, and in Touchstone spaces between the numbers"
            if "," in word or ";" in word
            else "it is not a number"
        )
        raise InputError(f"cannot read {shown(word)}: {remedy}") from None
    if not abs(value) < 1e100:
        raise InputError(f"{shown(word)} is not a finite number")
    return value


_HEADINGS = {
    "frequency": r"(?:f|fq|freq|frequency)?[\s,_(\[]*([kmg]?hz)[)\]]?",
    "R": r"(?:r|rs|resistance|re\(?z\)?|z[ _]?re(?:al)?)(?:[\s,_(\[]*(?:ohms?|ω)[)\]]?)?",
    "X": r"(?:x|xs|reactance|im\(?z\)?|z[ _]?im(?:ag)?)(?:[\s,_(\[]*(?:ohms?|ω)[)\]]?)?",
}
_THOUSANDS_SPACE = re.compile(r"(?<=\d) (?=\d{3}(?!\d))")
_MOST_BEFORE_HEADINGS = 50  # Lines.


class _Columns(NamedTuple):
    hertz: float  # The frequency's unit.
    places: list[int]  # Of the frequency, R and X.


def read_spreadsheet(text: str) -> Samples:
    """Cells are parted by semicolons, tabs or commas, and the headings need not be parted as the numbers are."""
    lines = [(number, line.lower()) for number, line in enumerate(text.splitlines(), 1) if line.strip(" ,;\t")]
    for index, (_, line) in enumerate(lines[:_MOST_BEFORE_HEADINGS]):
        headings = _cells(line.lstrip("#!"))
        below = [(number, row) for number, row in lines[index + 1 :] if not row.lstrip().startswith(("#", "!"))]
        if below and (units := _row_of_units(below[0][1])):
            headings = [_with_unit(heading, unit) for heading, unit in zip_longest(headings, units, fillvalue="")]
            below = below[1:]
        if columns := _columns(headings):
            rows = [(number, _cells(row)) for number, row in below]
            return Samples(_points(rows, columns, len(headings)), [])
    raise InputError("no line names the columns; head them as in 'Frequency (MHz), R, X'")


def _points(rows: list[tuple[int, list[str]]], columns: _Columns, headings: int) -> list[ImpedanceSample]:
    """A comma is a decimal one only if no number has a point. Beside one, it could mark thousands."""
    has_points = any("." in cells[place] for _, cells in rows for place in columns.places if place < len(cells))
    points = []
    for number, cells in rows:
        try:
            if len(cells) <= max(columns.places) or len(cells) > headings:
                raise InputError(f"there are {len(cells)} cells, under {headings} headings")
            words = [cells[place] if has_points else cells[place].replace(",", ".") for place in columns.places]
            frequency, resistance, reactance = (read_number(_THOUSANDS_SPACE.sub("", word)) for word in words)
            if frequency < 0:
                raise InputError("a frequency is negative")
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        points.append(ImpedanceSample(frequency * columns.hertz, complex(resistance, reactance)))
    return points


def _cells(line: str) -> list[str]:
    delimiter = next((each for each in ";\t" if each in line), ",")
    return [cell.strip() for cell in next(csv.reader([line.rstrip(f"{delimiter} ")[:10_000]], delimiter=delimiter))]


def _row_of_units(line: str) -> list[str]:
    """Return the cells of a line such as "MHz, ohm, ohm", and nothing for any other line."""
    units = [cell.strip("()[]") for cell in _cells(line)]
    is_units = any(unit in HERTZ for unit in units) and not re.search(r"\d", line) and not _columns(units)
    return units if is_units else []


def _with_unit(heading: str, unit: str) -> str:
    """Only the frequency's unit matters, and a heading may hold it already."""
    return f"{heading} {unit}" if unit in HERTZ and not re.search(rf"(?<![kmg]){unit}", heading) else heading


def _columns(cells: list[str]) -> _Columns | None:
    """None if these are no headings."""
    hertz, places = 1.0, []
    for name, pattern in _HEADINGS.items():
        matches = [(place, match) for place, cell in enumerate(cells) if (match := re.fullmatch(pattern, cell))]
        if not matches:
            return None
        place, match = matches[0]
        places.append(place)
        if name == "frequency":
            hertz = HERTZ[match[1]]
    return _Columns(hertz, places)


_NOT_NETWORK_DATA = ("begin information", "noise data", "end")  # The keywords that open such sections.
_NOISE_NUMBERS = 5  # On each line of noise data.
_MOST_DECIBELS = 400
_PORT_IMPEDANCE = re.compile(r"port impedance\s*([-+.\d]\S*)\s+([-+.\d]\S*)")
_POWER_WAVES = "s-parameter uses the power definition"  # scikit-rf writes this comment.


@dataclass
class _Header:
    """What the option line and the keywords say, with the specification's defaults. Resistances are in ohms."""

    ports: int
    unit: str = "ghz"
    parameter: str = "s"
    form: str = "ma"
    resistances: list[float] = field(default_factory=lambda: [50.0])
    has_option_line: bool = False
    keywords: dict[str, str] = field(default_factory=dict)
    references: list[float] = field(default_factory=list)  # Those of [Reference], which replace the `resistances`.

    @property
    def is_version_2(self) -> bool:
        return "version" in self.keywords

    @property
    def is_triangular(self) -> bool:
        return self.ports == 2 and self.keywords.get("matrix format") in ("lower", "upper")

    @property
    def numbers_in_a_row(self) -> int:
        """A row is the frequency, and two numbers for each element of the matrix that is written."""
        return 1 + 2 * (3 if self.is_triangular else self.ports**2)

    @property
    def port_resistances(self) -> list[float]:
        """A single stated resistance holds for both ports."""
        stated = self.references or self.resistances
        return (stated * self.ports)[: self.ports]


@dataclass
class _DataRow:
    """The numbers for one frequency, which begin on this `line`.

    `port_impedance` is a simulator's, which it puts in a comment under data that it has not renormalised.
    """

    line: int
    numbers: list[float]
    port_impedance: complex | None = None

    @property
    def frequency(self) -> float:
        return self.numbers[0]


def read_touchstone(text: str, ports: int) -> Samples:
    """`ports` is what the file's name says. Of two ports, the second ends in its reference resistance."""
    text, header = text.lower(), _Header(ports)
    rows = _network_rows(header, _data_lines(header, text))
    points = []
    for row, reflection in zip(rows, _reflections(header, rows), strict=True):
        if not cmath.isfinite(reflection):
            raise InputError(
                f"line {row.line}: these {header.parameter.upper()} parameters give no S11; save S instead"
            )
        reference = row.port_impedance or complex(header.port_resistances[0])
        matched = reference.conjugate() if _POWER_WAVES in text else reference
        impedance = (matched + reference * reflection) / (1 - reflection) if reflection != 1 else complex(math.inf)
        points.append(ImpedanceSample(row.frequency * HERTZ[header.unit], impedance))
    return Samples(points, _notes(header, rows))


def _data_lines(header: _Header, text: str) -> list[_DataRow]:
    """Fill in the `header`, and return the lines of numbers as they stand."""
    lines: list[_DataRow] = []
    section = ""
    for number, raw in enumerate(text.splitlines(), 1):
        line, _, comment = (part.strip() for part in raw.partition("!"))
        try:
            if match := re.fullmatch(r"\[(.*?)\]\s*(.*)", line):
                keyword = " ".join(match[1].replace("_", " ").split())
                if section != "begin information" or keyword == "end information":
                    section = keyword
                    _read_keyword(header, keyword, match[2])
            elif section in _NOT_NETWORK_DATA:
                continue
            elif line.startswith("#"):
                _read_option_line(header, line[1:].split())
            elif line and section == "reference" and len(header.references) < header.ports:
                _read_keyword(header, section, line)
            elif line and not header.has_option_line:
                raise InputError(
                    "data comes before the option line, such as '# MHz S RI R 50'; is this a Touchstone file?"
                )
            elif line:
                lines.append(_DataRow(number, [read_number(word) for word in line.split()]))
            if lines and header.parameter == "s" and (match := _PORT_IMPEDANCE.match(comment)):
                lines[-1].port_impedance = complex(_resistance(match[1]), read_number(match[2]))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return lines


def _read_keyword(header: _Header, keyword: str, value: str) -> None:
    header.keywords[keyword] = value
    if keyword == "number of ports":
        if value not in ("1", "2"):
            raise InputError(f"it has {value} ports; save S11 alone")
        header.ports = int(value)
    if keyword == "mixed-mode order":
        raise InputError("it holds mixed-mode data; save the differential mode alone, as a .s1p file")
    if keyword == "reference":
        header.references += map(_resistance, value.split())


def _read_option_line(header: _Header, words: list[str]) -> None:
    """Its words may come in any order, and R may have a value for each port. Only the first such line counts."""
    while words and not header.has_option_line:
        word = words.pop(0)
        if word in HERTZ:
            header.unit = word
        elif word in ("s", "y", "z", "g", "h"):
            header.parameter = word
        elif word in ("ma", "db", "ri"):
            header.form = word
        elif word == "r":
            header.resistances = [_resistance(words.pop(0) if words else "")]
            if words and not words[0].isalpha():
                header.resistances.append(_resistance(words.pop(0)))
        else:
            raise InputError(f"{shown(word)} is no option that we know; write the line as in '# MHz S RI R 50'")
    header.has_option_line = True


def _resistance(word: str) -> float:
    if not (ohms := read_number(word)) > 0:
        raise InputError("the reference resistance must be above zero")
    return ohms


def _network_rows(header: _Header, lines: list[_DataRow]) -> list[_DataRow]:
    """Return one whole row for each frequency. A row may run over several lines if the rows' count is announced."""
    announced = header.keywords.get("number of frequencies")
    rows: list[_DataRow] = []
    for line in lines if header.is_version_2 or header.ports == 1 else _without_noise_data(lines):
        if announced and rows and len(rows[-1].numbers) + len(line.numbers) <= header.numbers_in_a_row:
            rows[-1].numbers += line.numbers
            rows[-1].port_impedance = line.port_impedance
        else:
            rows.append(line)
    for row in rows:
        _check_row(header, row)
    if announced and announced.lstrip("0") != str(len(rows)):
        raise InputError(f"it announces {announced} frequencies, and has {len(rows)}")
    return rows


def _without_noise_data(lines: list[_DataRow]) -> list[_DataRow]:
    """In version 1 nothing marks the noise data, but that its lines come last, are shorter, and begin the band anew."""
    end = len(lines)
    while end and len(lines[end - 1].numbers) == _NOISE_NUMBERS:
        end -= 1
    network, noise = lines[:end], lines[end:]
    begins_anew = network and noise and noise[0].frequency <= max(line.frequency for line in network)
    return network if begins_anew else lines


def _check_row(header: _Header, row: _DataRow) -> None:
    if len(row.numbers) != header.numbers_in_a_row:
        raise InputError(
            f"line {row.line}: there are {len(row.numbers)} numbers, where a file of "
            f"{'one port' if header.ports == 1 else 'two ports'} has {header.numbers_in_a_row} for each frequency"
        )
    sizes = row.numbers[1::2]
    if row.frequency < 0 or (header.form == "db" and max(sizes) > _MOST_DECIBELS):
        raise InputError(f"line {row.line}: a frequency is negative, or a level is out of range")


def _reflections(header: _Header, rows: list[_DataRow]) -> list[complex]:
    """Return S11 for each row. skrf.Network is not used here, because it would try to unpickle a file."""
    from skrf.io.touchstone import Touchstone

    parameter = header.parameter.upper()
    if parameter in "GH" and header.ports == 1:
        raise InputError(f"{parameter} parameters need two ports; check the option line")
    if not rows:
        return []
    file = io.StringIO(_regular_text(header, rows))
    file.name = "regular.ts"
    try:
        with np.errstate(all="ignore"):
            return Touchstone(file).s[:, 0, 0].tolist()
    except ValueError:  # All else has been checked, so a matrix could not be inverted.
        raise InputError(f"a matrix of its {parameter} parameters is singular; save S parameters instead") from None


def _regular_text(header: _Header, rows: list[_DataRow]) -> str:
    """Write the data in version 2, with a full matrix on each line. S11 is the same in either two-port order."""
    # Version 1's parameters are normalised, which is to say that they are those for references of 1 Ω.
    references = header.port_resistances if header.is_version_2 else [1.0] * header.ports
    lines = [
        "[Version] 2.0",
        f"# {header.unit} {header.parameter} {header.form} R 50",
        f"[Number of Ports] {header.ports}",
        f"[Reference] {' '.join(map(str, references))}",
        "[Network Data]",
    ]
    for row in rows:
        numbers = row.numbers
        if header.is_triangular:
            first, mutual, second = numbers[1:3], numbers[3:5], numbers[5:]
            numbers = [row.frequency, *first, *mutual, *mutual, *second]
        lines.append(" ".join(map(str, numbers)))
    return "\n".join(lines)


def _notes(header: _Header, rows: list[_DataRow]) -> list[str]:
    notes = []
    if header.ports > 1:
        notes.append("Of its two ports, S11 is used.")
    stated = [row.port_impedance for row in rows if row.port_impedance not in (None, header.port_resistances[0])]
    if stated:
        notes.append(
            f"Its S11 is referred to the port impedance in its comments, {abs(stated[0] or 0):.4g} Ω at first."
        )
    return notes
