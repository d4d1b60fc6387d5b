"""What is compared: named quantities, each solver's answer, and the reference's estimates."""

import math
from collections.abc import Mapping
from typing import NamedTuple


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


class Converged(NamedTuple):
    """The uncertainties are absolute, and NaN if they are unknown."""

    value: complex
    uncertainty: float
    real_uncertainty: float  # For an impedance, of its resistance.
    imaginary_uncertainty: float
    own_uncertainty: float  # Without the distance to outside methods: all that a verdict on a mesh must allow for.

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.value, self.uncertainty)


UNKNOWN = Converged(complex(math.nan), math.nan, math.nan, math.nan, math.nan)
