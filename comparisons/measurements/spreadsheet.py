"""Read a table of frequency, R and X, as the programs of antenna analysers save it."""

import csv
import re
from itertools import zip_longest
from typing import NamedTuple

from comparisons.measurements.samples import HERTZ, Sample, Samples, read_number
from nec_models.errors import InputError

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


def _points(rows: list[tuple[int, list[str]]], columns: _Columns, headings: int) -> list[Sample]:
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
        points.append(Sample(frequency * columns.hertz, complex(resistance, reactance)))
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
