"""What is compared: named quantities, each solver's answer, and the reference's estimates."""

import math
from collections.abc import Mapping
from typing import NamedTuple


class Quantity(NamedTuple):
    """Its error is relative to the reference's value plus `offset`, and may be as large as `limit`."""

    name: str
    limit: float
    offset: complex = 0j

    def scale(self, reference_value: complex) -> float:
        return abs(reference_value + self.offset)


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
        return self.uncertainty / (abs(self.value) or math.nan)
