"""What every reader of an analyser's file gives."""

from typing import NamedTuple

from nec_models.errors import InputError, shown

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}


class Sample(NamedTuple):
    frequency: float
    impedance: complex


class Samples(NamedTuple):
    """In the file's order. `notes` say how it was read, where that was not plain."""

    points: list[Sample]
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
