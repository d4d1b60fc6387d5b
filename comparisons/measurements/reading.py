"""An analyser's file in any form that we read, with the cable through which it was measured."""

import hashlib
import re
from pathlib import Path
from typing import NamedTuple

from comparisons.files import read_text
from comparisons.measurements.cable import Cable, read_cable
from comparisons.measurements.samples import Samples
from comparisons.measurements.spreadsheet import read_spreadsheet
from comparisons.measurements.touchstone import read_touchstone
from nec_models.errors import InputError
from nec_models.units import plain_text

_MOST_NAMED = 4  # Frequencies in a note.


class Measured(NamedTuple):
    """At rising frequencies, and as the analyser saw them: through the `cable`, if there is one."""

    name: str
    frequencies: list[float]
    impedances: list[complex]
    sha256: str
    notes: tuple[str, ...] = ()
    cable: Cable | None = None


def measurement(
    path: Path | None, cable_length: object, velocity_factor: object, cable_loss: object
) -> Measured | None:
    """From the options of a command or a call, any of which may be None."""
    cable = read_cable(cable_length, velocity_factor, cable_loss)
    if cable and not path:
        raise InputError("--cable-length describes the cable of a measurement; add --measured FILE")
    return read_measured(path, cable) if path else None


def read_measured(path: Path, cable: Cable | None = None) -> Measured:
    try:
        points, notes = _samples(path)
        by_frequency = dict(sorted(points, key=lambda point: point.frequency))
        if len(by_frequency) < 2:
            raise InputError("it holds fewer than two frequencies; save a sweep in Touchstone's .s1p format")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if len(by_frequency) < len(points):
        notes.append("Where it repeats a frequency, the last value is used.")
    elif list(by_frequency) != [point.frequency for point in points]:
        notes.append("Its frequencies were out of order, and are sorted.")
    if active := [frequency for frequency, impedance in by_frequency.items() if impedance.real < 0]:
        notes.append(f"|S11| is above 1 at {in_megahertz(active)}, which no antenna gives: check the calibration.")
    sha256 = hashlib.sha256(path.read_bytes()).hexdigest()
    return Measured(path.name, list(by_frequency), list(by_frequency.values()), sha256, tuple(notes), cable)


def in_megahertz(frequencies: list[float]) -> str:
    named = ", ".join(f"{frequency / 1e6:.7g}" for frequency in frequencies[:_MOST_NAMED])
    more = len(frequencies) - _MOST_NAMED
    return f"{named} MHz and {more} more" if more > 0 else f"{named} MHz"


def _samples(path: Path) -> Samples:
    suffix = path.suffix.lower()
    named = re.fullmatch(r"\.[syzgh](\d+)p", suffix)
    ports = int(named[1]) if named else 1
    if ports not in (1, 2):
        raise InputError("this has more than two ports; save S11 alone as a .s1p file")
    text = plain_text(read_text(path))
    return read_spreadsheet(text) if suffix == ".csv" else read_touchstone(text, ports)
