"""The quantities that are compared.

The quantities' names in results, and how each is labelled, for a pair and for any other antenna.

What is compared: named quantities, each solver's answer, and the reference's estimates.
"""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

GAIN, NULL_RATIO, NULL_DEPTH = "gain", "null_ratio", "null_depth"


class Kind(NamedTuple):
    """In the `label`, {} stands for the number of the port, or of the two ports."""

    label: str
    unit: str = ""


_KINDS = {
    "z": Kind("Z{}", "Ω"),
    "zin": Kind("Zin{}", "Ω"),
    "feed_zin": Kind("Zin{}", "Ω"),
    "j": Kind("J{}", "A"),
    "v": Kind("V{}", "V"),
    "resistance": Kind("R{} at resonance", "Ω"),
    "resonance": Kind("resonance {}", "Hz"),
    GAIN: Kind("gain", "dBi"),
    "z_in_phase": Kind("Z in-phase", "Ω"),
    "z_anti_phase": Kind("Z anti-phase", "Ω"),
    NULL_RATIO: Kind("null ratio"),
    NULL_DEPTH: Kind("null depth"),
}


def kind_of(quantity: str) -> Kind:
    return _KINDS[quantity.removesuffix(port_number(quantity))]


def port_number(quantity: str) -> str:
    """ "2" for zin2, "12" for z12, and "" for the gain."""
    return re.sub(r"\D", "", quantity)


def label_of(quantity: str) -> str:
    return kind_of(quantity).label.format(port_number(quantity))


def in_dbi(gain: float) -> float:
    return 10 * math.log10(gain) if gain > 0 else math.nan


def magnitude(value: complex) -> float:
    """For a value that may be NaN, where CPython's `abs` raises OverflowError if an earlier C call overflowed."""
    return math.hypot(value.real, value.imag)


class Quantity(NamedTuple):
    """Its error is relative to the reference's value plus `offset`, but to no less than `floor`.

    That error may be as large as `limit`. Only a quantity that `decides` counts in a model's verdict.
    """

    name: str
    limit: float
    offset: complex = 0j
    floor: float = 0.0
    decides: bool = True

    def scale(self, reference_value: complex) -> float:
        return max(magnitude(reference_value + self.offset), self.floor)


class Answer(NamedTuple):
    """One solver's or model's values, by the quantities' names. `reason` says why any of them is NaN."""

    values: Mapping[str, complex]
    reason: str = ""


class Estimate(NamedTuple):
    """The reference's value, and its absolute uncertainty, which is NaN if it is unknown."""

    value: complex
    uncertainty: float

    @property
    def relative_uncertainty(self) -> float:
        return self.uncertainty / (magnitude(self.value) or math.nan)


class ConvergedValue(NamedTuple):
    """The uncertainties are absolute, and NaN if they are unknown."""

    value: complex
    uncertainty: float
    real_uncertainty: float  # For an impedance, of its resistance.
    imaginary_uncertainty: float
    own_uncertainty: float  # Without the distance to outside methods: all that a verdict on a mesh must allow for.

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.value, self.uncertainty)


UNKNOWN = ConvergedValue(complex(math.nan), math.nan, math.nan, math.nan, math.nan)
