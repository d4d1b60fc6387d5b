"""One compared quantity, and the rule that turns an error and an uncertainty into a verdict."""

import cmath
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from analytic.circuit import NoValue
from comparisons.judging.answers import Answer, Estimate, Quantity, magnitude
from comparisons.judging.names import NULL_DEPTH
from nec_models.conventions import Real

PASS, FAIL, INCONCLUSIVE = "pass", "fail", "inconclusive"


class Row(NamedTuple):
    """A model's value beside NEC's. Error, uncertainty and limit are relative; an unknown one is NaN.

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
    decides: bool = True  # Whether it counts in the model's verdict.


def judge_answer(
    model: str, answer: Answer, reference: Mapping[str, Estimate], quantities: Iterable[Quantity], trusted: bool
) -> dict[str, Row]:
    """A row for each of the quantities that the answer has. The reference is `trusted` if it passed its checks."""
    rows = {}
    for quantity in (each for each in quantities if each.name in answer.values):
        value, estimate = answer.values[quantity.name], reference[quantity.name]
        scale = quantity.scale(estimate.value) or math.nan
        error, uncertainty = magnitude(value - estimate.value) / scale, estimate.uncertainty / scale
        if cmath.isnan(value):  # A model without a value cannot be used, whatever the reference says.
            verdict, reason = FAIL, answer.reason or NoValue.SINGULAR.because("the value is not finite")
        else:
            verdict, reason = judge(error, uncertainty, quantity.limit, trusted), ""
        rows[quantity.name] = Row(
            model,
            quantity.name,
            value,
            estimate.value,
            error,
            uncertainty,
            quantity.limit,
            verdict,
            reason,
            quantity.decides,
        )
    return rows


def judge(error: float, uncertainty: float, limit: float, trusted: bool) -> str:
    if trusted and error + uncertainty <= limit:
        return PASS
    if trusted and error - uncertainty > limit:
        return FAIL
    return INCONCLUSIVE


def deciding_rows(rows: Mapping[str, Row]) -> list[Row]:
    return [row for row in rows.values() if row.decides]


def overall(rows: Iterable[Row]) -> str:
    verdicts = {row.verdict for row in rows if row.decides}
    return FAIL if FAIL in verdicts else INCONCLUSIVE if INCONCLUSIVE in verdicts else PASS


def worst(rows: Iterable[Row]) -> Row:
    """The row furthest towards, or beyond, its limit. One without a value is the worst."""
    return max(rows, key=lambda row: math.inf if math.isnan(row.error) else round(row.error / row.limit, 9))


def worst_share(rows: Iterable[Row]) -> Row:
    """The worst of those whose error is a share of the reference. A null's depth is none."""
    return worst(row for row in rows if row.quantity != NULL_DEPTH)


def depth_db(row: Row) -> float:
    """The null depth that may be claimed: never below the floor that NEC's uncertainty sets."""
    return float(decibels(row.uncertainty if row.uncertainty > row.error else row.error))


def decibels(amplitude: Real | float) -> Real:
    """20·log10, with −300 dB standing for zero."""
    return 20 * np.log10(np.maximum(amplitude, 1e-15))
