"""Readers of the files that antenna analysers save: Touchstone, and tables of frequency, R and X.

Each gives the first port's impedance in ohms at frequencies in hertz, and names the line at fault in a bad file.

Of a Touchstone file, of version 1 or 2, scikit-rf turns the numbers into S parameters. It is given the file in one
regular layout, because it misreads several legal ones, and does not say which line of a bad file is at fault:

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

from nec_models.errors import InputError, quoted_value

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}  # In each unit of frequency.

# The headings of a table's three columns, in lower case. The frequency's must hold its unit.
_FREQUENCY_HEADING = r"(?:f|fq|freq|frequency)?[\s,_(\[]*([kmg]?hz)[)\]]?"
_RESISTANCE_HEADING = r"(?:r|rs|resistance|re\(?z\)?|z[ _]?re(?:al)?)(?:[\s,_(\[]*(?:ohms?|ω)[)\]]?)?"
_REACTANCE_HEADING = r"(?:x|xs|reactance|im\(?z\)?|z[ _]?im(?:ag)?)(?:[\s,_(\[]*(?:ohms?|ω)[)\]]?)?"
_MOST_BEFORE_HEADINGS = 50  # Lines of a table in which its headings are sought.
_THOUSANDS_SPACE = re.compile(r"(?<=\d) (?=\d{3}(?!\d))")  # As in 14 250 000.

_NOT_NETWORK_DATA = ("begin information", "noise data", "end")  # The Touchstone keywords that open such sections.
_NOISE_NUMBERS = 5  # On each line of noise data.
_MOST_DECIBELS = 400  # The highest level that a parameter may have.
_PORT_IMPEDANCE = re.compile(r"port impedance\s*([-+.\d]\S*)\s+([-+.\d]\S*)")  # In a simulator's comment.
_POWER_WAVES = "s-parameter uses the power definition"  # scikit-rf writes this comment.


class ImpedanceSample(NamedTuple):
    """One measured impedance in ohms, at a frequency in hertz."""

    frequency: float
    impedance: complex


class Samples(NamedTuple):
    """A file's points in the file's order, with `notes` on how it was read where that was not plain."""

    points: list[ImpedanceSample]
    notes: list[str]


def _read_number(word: str) -> float:
    """Return the finite number that a word of a file spells, or raise `InputError`."""
    try:
        value = float(word)
    except ValueError:
        remedy = (
            "use a decimal point, no thousands mark, and in Touchstone spaces between the numbers"
            if "," in word or ";" in word
            else "it is not a number"
        )
        raise InputError(f"cannot read {quoted_value(word)}: {remedy}") from None
    if not abs(value) < 1e100:
        raise InputError(f"{quoted_value(word)} is not a finite number")
    return value


class _Columns(NamedTuple):
    """Where a table has its numbers, and the unit of its frequencies."""

    hertz: float  # In that unit.
    indices: list[int]  # Of the cells that hold the frequency, R and X.


def read_spreadsheet(text: str) -> Samples:
    """Read a table of frequency, R and X, as the programs of antenna analysers save it.

    Cells are parted by semicolons, tabs or commas, and the headings need not be parted as the numbers are. The units
    may have a row of their own under the headings.
    """
    lines = [(number, line.lower()) for number, line in enumerate(text.splitlines(), 1) if line.strip(" ,;\t")]
    for index, (_, line) in enumerate(lines[:_MOST_BEFORE_HEADINGS]):
        headings = _cells(line.lstrip("#!"))
        below = [(number, row) for number, row in lines[index + 1 :] if not row.lstrip().startswith(("#", "!"))]
        if below:
            _, next_row = below[0]
            if units := _row_of_units(next_row):
                headings = [_with_unit(heading, unit) for heading, unit in zip_longest(headings, units, fillvalue="")]
                below = below[1:]
        if columns := _find_columns(headings):
            rows = [(number, _cells(row)) for number, row in below]
            return Samples(_table_points(rows, columns, len(headings)), [])
    raise InputError("no line names the columns; head them as in 'Frequency (MHz), R, X'")


def _table_points(rows: list[tuple[int, list[str]]], columns: _Columns, heading_count: int) -> list[ImpedanceSample]:
    """Return the point in each row of a table. A row is its line's number and its cells.

    A comma is a decimal one only if no number has a decimal point. Beside one, it could mark thousands.
    """
    has_decimal_points = any(_has_decimal_point(cells, columns) for _, cells in rows)
    points = []
    for line_number, cells in rows:
        try:
            if len(cells) <= max(columns.indices) or len(cells) > heading_count:
                raise InputError(f"there are {len(cells)} cells, under {heading_count} headings")
            words = [cells[index] for index in columns.indices]
            if not has_decimal_points:
                words = [word.replace(",", ".") for word in words]
            frequency, resistance, reactance = (_read_number(_THOUSANDS_SPACE.sub("", word)) for word in words)
            if frequency < 0:
                raise InputError("a frequency is negative")
        except InputError as error:
            raise InputError(f"line {line_number}: {error}") from None
        points.append(ImpedanceSample(frequency * columns.hertz, complex(resistance, reactance)))
    return points


def _has_decimal_point(cells: list[str], columns: _Columns) -> bool:
    return any("." in cells[index] for index in columns.indices if index < len(cells))


def _cells(line: str) -> list[str]:
    """Split a line at semicolons if it has any, or else at tabs, or else at commas."""
    delimiter = next((mark for mark in ";\t" if mark in line), ",")
    trimmed = line.rstrip(f"{delimiter} ")[:10_000]  # The csv module refuses a very long cell.
    return [cell.strip() for cell in next(csv.reader([trimmed], delimiter=delimiter))]


def _row_of_units(line: str) -> list[str]:
    """Return the cells of a line such as "MHz, ohm, ohm", and nothing for any other line."""
    units = [cell.strip("()[]") for cell in _cells(line)]
    has_frequency_unit = any(unit in _HERTZ for unit in units)
    if not has_frequency_unit or re.search(r"\d", line):
        return []
    return [] if _find_columns(units) else units  # "MHz, R, X" are headings themselves.


def _with_unit(heading: str, unit: str) -> str:
    """Return a heading followed by its unit, if that is a frequency's and the heading does not hold it already."""
    return f"{heading} {unit}" if unit in _HERTZ and not re.search(rf"(?<![kmg]){unit}", heading) else heading


def _find_columns(cells: list[str]) -> _Columns | None:
    """Return the first columns that are headed as the frequency, R and X, or None if these cells are no headings."""
    indices = []
    matches = []
    for pattern in (_FREQUENCY_HEADING, _RESISTANCE_HEADING, _REACTANCE_HEADING):
        for index, cell in enumerate(cells):
            if match := re.fullmatch(pattern, cell):
                indices.append(index)
                matches.append(match)
                break
        else:
            return None
    frequency_heading = matches[0]
    return _Columns(_HERTZ[frequency_heading[1]], indices)


@dataclass
class _Header:
    """A Touchstone file's option line and keywords, with the specification's defaults. Resistances are in ohms."""

    ports: int
    unit: str = "ghz"
    parameter: str = "s"  # Or y, z, g or h.
    form: str = "ma"  # Magnitude and angle; or db, or ri for real and imaginary.
    resistances: list[float] = field(default_factory=lambda: [50.0])
    has_option_line: bool = False
    keywords: dict[str, str] = field(default_factory=dict)
    references: list[float] = field(default_factory=list)  # Those of [Reference], which replace the `resistances`.

    @property
    def is_version_2(self) -> bool:
        return "version" in self.keywords

    @property
    def is_triangular(self) -> bool:
        """Whether only one half of a symmetric matrix is written."""
        return self.ports == 2 and self.keywords.get("matrix format") in ("lower", "upper")

    @property
    def numbers_in_a_row(self) -> int:
        """The length of a row, which is the frequency and two numbers for each element that is written."""
        elements = 3 if self.is_triangular else self.ports**2
        return 1 + 2 * elements

    @property
    def port_resistances(self) -> list[float]:
        """The reference resistance of each port. A single stated one holds for both."""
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
    """Read the first port's impedance from a Touchstone file whose name says that it has so many `ports`.

    Of two ports, the second ends in its reference resistance. With Zr the first port's reference impedance,
    `Z = (Zr + Zr·S11)/(1 − S11)`. For power waves the first Zr is conjugated.
    """
    text = text.lower()
    header = _Header(ports)
    rows = _network_rows(header, _data_lines(header, text))
    points = []
    for row, s11 in zip(rows, _reflections(header, rows), strict=True):
        if not cmath.isfinite(s11):
            raise InputError(
                f"line {row.line}: these {header.parameter.upper()} parameters give no S11; save S instead"
            )
        reference = row.port_impedance or complex(header.port_resistances[0])
        matched_load = reference.conjugate() if _POWER_WAVES in text else reference
        impedance = (matched_load + reference * s11) / (1 - s11) if s11 != 1 else complex(math.inf)
        points.append(ImpedanceSample(row.frequency * _HERTZ[header.unit], impedance))
    return Samples(points, _notes(header, rows))


def _data_lines(header: _Header, text: str) -> list[_DataRow]:
    """Fill in the `header`, and return the lines of numbers as they stand."""
    lines: list[_DataRow] = []
    section = ""  # The last keyword.
    for number, raw in enumerate(text.splitlines(), 1):
        line, _, comment = (part.strip() for part in raw.partition("!"))
        try:
            if keyword_line := re.fullmatch(r"\[(.*?)\]\s*(.*)", line):
                in_brackets, value = keyword_line.groups()
                keyword = " ".join(in_brackets.replace("_", " ").split())
                if section != "begin information" or keyword == "end information":
                    section = keyword
                    _read_keyword(header, keyword, value)
            elif section in _NOT_NETWORK_DATA:
                continue
            elif line.startswith("#"):
                _read_option_line(header, line[1:].split())
            elif line and section == "reference" and len(header.references) < header.ports:
                _read_keyword(header, section, line)  # The values of [Reference] may run on over several lines.
            elif line and not header.has_option_line:
                raise InputError(
                    "data comes before the option line, such as '# MHz S RI R 50'; is this a Touchstone file?"
                )
            elif line:
                lines.append(_DataRow(number, [_read_number(word) for word in line.split()]))

            stated_impedance = _PORT_IMPEDANCE.match(comment)
            if stated_impedance and lines and header.parameter == "s":
                resistance, reactance = stated_impedance.groups()
                lines[-1].port_impedance = complex(_read_resistance(resistance), _read_number(reactance))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return lines


def _read_keyword(header: _Header, keyword: str, value: str) -> None:
    """Put a keyword of version 2 into the `header`, and refuse data that hold no plain S11."""
    header.keywords[keyword] = value
    if keyword == "number of ports":
        if value not in ("1", "2"):
            raise InputError(f"it has {value} ports; save S11 alone")
        header.ports = int(value)
    if keyword == "mixed-mode order":
        raise InputError("it holds mixed-mode data; save the differential mode alone, as a .s1p file")
    if keyword == "reference":
        header.references += map(_read_resistance, value.split())


def _read_option_line(header: _Header, words: list[str]) -> None:
    """Put the words of the # line into the `header`. Only a file's first such line counts.

    The words may come in any order, and R may have a value for each port.
    """
    while words and not header.has_option_line:
        word = words.pop(0)
        if word in _HERTZ:
            header.unit = word
        elif word in ("s", "y", "z", "g", "h"):
            header.parameter = word
        elif word in ("ma", "db", "ri"):
            header.form = word
        elif word == "r":
            header.resistances = [_read_resistance(words.pop(0) if words else "")]
            if words and not words[0].isalpha():
                header.resistances.append(_read_resistance(words.pop(0)))
        else:
            raise InputError(f"{quoted_value(word)} is no option that we know; write the line as in '# MHz S RI R 50'")
    header.has_option_line = True


def _read_resistance(word: str) -> float:
    ohms = _read_number(word)
    if not ohms > 0:
        raise InputError("the reference resistance must be above zero")
    return ohms


def _network_rows(header: _Header, lines: list[_DataRow]) -> list[_DataRow]:
    """Return one whole row for each frequency. A row may run over several lines if the rows' count is announced."""
    announced = header.keywords.get("number of frequencies")
    if not header.is_version_2 and header.ports != 1:
        lines = _without_noise_data(lines)
    rows: list[_DataRow] = []
    for line in lines:
        fits_in_last_row = bool(rows) and len(rows[-1].numbers) + len(line.numbers) <= header.numbers_in_a_row
        if announced and fits_in_last_row:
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
    """Return the lines of a two-port file of version 1 that are network data.

    Nothing marks the noise data there, but that its lines come last, are shorter, and begin the band anew.
    """
    end = len(lines)
    while end and len(lines[end - 1].numbers) == _NOISE_NUMBERS:
        end -= 1
    network, noise = lines[:end], lines[end:]
    if not (network and noise):
        return lines
    begins_anew = noise[0].frequency <= max(line.frequency for line in network)
    return network if begins_anew else lines


def _check_row(header: _Header, row: _DataRow) -> None:
    """Raise `InputError` for a row of the wrong length, or with a frequency or a level out of range."""
    if len(row.numbers) != header.numbers_in_a_row:
        ports = "one port" if header.ports == 1 else "two ports"
        raise InputError(
            f"line {row.line}: there are {len(row.numbers)} numbers, where a file of "
            f"{ports} has {header.numbers_in_a_row} for each frequency"
        )
    magnitudes = row.numbers[1::2]
    if row.frequency < 0 or (header.form == "db" and max(magnitudes) > _MOST_DECIBELS):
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
    """Return the data in version 2, with a full matrix on each line. S11 is the same in either two-port order."""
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
            element_11 = numbers[1:3]
            mutual = numbers[3:5]
            element_22 = numbers[5:]
            numbers = [row.frequency, *element_11, *mutual, *mutual, *element_22]
        lines.append(" ".join(map(str, numbers)))
    return "\n".join(lines)


def _notes(header: _Header, rows: list[_DataRow]) -> list[str]:
    """Return sentences on the choice of port and of reference impedance, where a user might expect another."""
    notes = []
    if header.ports > 1:
        notes.append("Of its two ports, S11 is used.")
    stated = [row.port_impedance for row in rows if row.port_impedance not in (None, header.port_resistances[0])]
    if stated:
        notes.append(
            f"Its S11 is referred to the port impedance in its comments, {abs(stated[0] or 0):.4g} Ω at first."
        )
    return notes
