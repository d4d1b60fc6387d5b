"""One compared quantity, and the rule that turns an error and an uncertainty into a verdict."""

import math
from collections.abc import Iterable
from typing import NamedTuple

PASS, FAIL, INCONCLUSIVE = "pass", "fail", "inconclusive"


class Row(NamedTuple):
    """A model's value beside NEC's. Error, uncertainty and limit are relative.

    For the null depth, `value` is the field that the model's ratio leaves in NEC, over that of the main
    radiator alone, and `nec` is zero.
    """

    model: str
    quantity: str
    value: complex
    nec: complex
    error: float
    uncertainty: float
    limit: float
    verdict: str
    reason: str  # Why the model has no value.


def judge(error: float, uncertainty: float, limit: float, trusted: bool) -> str:
    if trusted and error + uncertainty <= limit:
        return PASS
    if trusted and error - uncertainty > limit:
        return FAIL
    return INCONCLUSIVE


def overall(rows: Iterable[Row]) -> str:
    verdicts = {row.verdict for row in rows}
    return FAIL if FAIL in verdicts else INCONCLUSIVE if INCONCLUSIVE in verdicts else PASS


def worst(rows: Iterable[Row]) -> Row:
    """The row furthest towards, or beyond, its limit. One without a value is the worst."""
    return max(rows, key=lambda row: math.inf if math.isnan(row.error) else round(row.error / row.limit, 9))
