"""From an error and an uncertainty to a verdict.

One compared quantity, and the rule that turns an error and an uncertainty into a verdict.

A verdict in words, alike for the paper's circuit, a deck as written and any other model.
"""

import cmath
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from analytic.circuit import NoValue
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.quantities import Answer, Criterion, Estimate, describe, is_residual, magnitude
from nec_models import Check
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
    model: str, answer: Answer, reference: Mapping[str, Estimate], quantities: Iterable[Criterion], trusted: bool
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
    """The worst of those whose error is a share of the reference, which a residual's is not."""
    return worst(row for row in rows if not is_residual(row.quantity))


def depth_db(row: Row) -> float:
    """The null depth that may be claimed: never below the floor that NEC's uncertainty sets."""
    return float(decibels(row.uncertainty if row.uncertainty > row.error else row.error))


def residual_levels(row: Row) -> dict[str, float]:
    """Return a residual's level and its floor in dB, by their columns and JSON keys."""
    quantity = describe(row.quantity)
    return {quantity.key: depth_db(row), quantity.floor_key: float(decibels(row.uncertainty))}


def decibels(amplitude: Real | float) -> Real:
    """20·log10, with −300 dB standing for zero."""
    return 20 * np.log10(np.maximum(amplitude, 1e-15))


_OUTCOMES = {PASS: "passes", FAIL: "fails", INCONCLUSIVE: "cannot be judged"}


def finding(subject: str, verdict: str, row: Row, figure: str, doubts: Sequence[str]) -> str:
    """`row` is the worst one that has this verdict, and `figure` is that row in words."""
    if verdict == PASS:
        return f"{subject} can be trusted; at worst, {figure}"
    if verdict == FAIL:
        return f"{subject} cannot be trusted; {figure}"
    if doubts:
        return f"{subject} cannot be judged, because {doubtful(doubts)}"
    if math.isnan(row.uncertainty):
        return f"{subject} cannot be judged, because the converged solution's uncertainty is unknown"
    if row.uncertainty > row.limit / 2:
        return f"the converged solution is too uncertain to judge {subject} by; {figure}"
    return f"{subject} is too near the limit to judge; {figure}"


def error_figure(row: Row, label: str) -> str:
    if row.reason:
        return f"{label} has no value ({row.reason})"
    if is_residual(row.quantity):
        reached, floor, needed = depth_db(row), decibels(row.uncertainty), decibels(row.limit)
        symbol = describe(row.quantity).symbol
        return f"the {symbol} is {reached:.1f} dB (NEC's floor {floor:.0f} dB) where {needed:.4g} dB is needed"
    decimals = 1 if row.limit > 0.02 else 2
    errors = f"{100 * row.error:.{decimals}f} ± {max(100 * row.uncertainty, 10**-decimals):.{decimals}f} %"
    return f"{label} is {errors} from the converged value, against a tolerance of {100 * row.limit:.4g} %"


def doubtful(doubts: Sequence[str]) -> str:
    return f"the converged solution is doubtful: its {'; its '.join(doubts)}"


def both_verdicts(on_deck: str, model: str, on_model: str, follows_deck: bool) -> str:
    """The opening for a pair's deck. `model` is the pair's, in words."""
    verdicts = f"The deck as written {_OUTCOMES[on_deck]}, and {model} {_OUTCOMES[on_model]} for this pair."
    if follows_deck:
        return f"{verdicts} The verdict and the exit status follow the deck."
    return f"{verdicts} The verdict and the exit status follow {model}; with --model {AS_WRITTEN} they follow the deck."


def failed_checks(checks: Iterable[Check]) -> tuple[str, ...]:
    return tuple(str(check) for check in checks if not check.passed)


def half_gap_warning(change: float, tolerance: float) -> list[str]:
    """A sentence for a deck's summary, if halving the feed gap moves its impedance by more than the tolerance."""
    if not change > tolerance:
        return []
    moves = f"With the feed gap halved the impedance moves by {100 * change:.0f} %"
    return [f"{moves}, so it holds only for a gap as long as the fed segment."]
