"""Read a table of frequency, R and X, as the programs of antenna analysers save it."""

import csv
import re

from comparisons.measurements.samples import HERTZ, Sample, Samples, read_number
from nec_models.errors import InputError

_HEADINGS = {
    "frequency": r"(?:f|fq|freq|frequency)?[\s,_(\[]*([kmg]?hz)[)\]]?",
    "R": r"(?:r|rs|resistance|re\(?z\)?|z[ _]?re(?:al)?)(?:[\s,_(\[]*(?:ohms?|ω)[)\]]?)?",
    "X": r"(?:x|xs|reactance|im\(?z\)?|z[ _]?im(?:ag)?)(?:[\s,_(\[]*(?:ohms?|ω)[)\]]?)?",
}


def read_spreadsheet(text: str) -> Samples:
    """Cells are parted by semicolons, tabs or commas, and the headings need not be parted as the numbers are."""
    lines = [(number, line.strip().lstrip("#!").lower()) for number, line in enumerate(text.splitlines(), 1)]
    rows = [(number, _cells(line)) for number, line in lines if line.strip(" ,;\t")]
    headed = [(index, columns) for index, (_, cells) in enumerate(rows[:50]) if (columns := _columns(cells))]
    if not headed:
        raise InputError("no line names the columns; head them as in 'Frequency (MHz), R, X'")
    first, (hertz, places) = headed[0]
    points = []
    for number, cells in rows[first + 1 :]:
        try:
            if len(cells) <= max(places) or len(cells) > len(rows[first][1]):
                raise InputError(f"there are {len(cells)} cells, under {len(rows[first][1])} headings")
            frequency, resistance, reactance = (read_number(cells[place].replace(",", ".")) for place in places)
            if frequency < 0:
                raise InputError("a frequency is negative")
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        points.append(Sample(frequency * hertz, complex(resistance, reactance)))
    return Samples(points, [])


def _cells(line: str) -> list[str]:
    """Between semicolons or tabs, a comma is a decimal one."""
    delimiter = next((each for each in ";\t" if each in line), ",")
    return [cell.strip() for cell in next(csv.reader([line.rstrip(delimiter)[:10_000]], delimiter=delimiter))]


def _columns(cells: list[str]) -> tuple[float, list[int]] | None:
    """The frequency's unit in hertz, and the places of the frequency, R and X; None if these are no headings."""
    hertz, places = 1.0, []
    for name, pattern in _HEADINGS.items():
        matches = [(place, match) for place, cell in enumerate(cells) if (match := re.fullmatch(pattern, cell))]
        if not matches:
            return None
        place, match = matches[0]
        places.append(place)
        if name == "frequency":
            hertz = HERTZ[match[1]]
    return hertz, places
