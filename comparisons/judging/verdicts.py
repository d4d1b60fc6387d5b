"""From an error and an uncertainty to a verdict, and that verdict in words.

A quantity with the error E and the numerical uncertainty U passes if E + U is within its limit, and fails if E − U is
beyond it. Otherwise it is inconclusive, as it always is if the converged solution fails its own checks. A model
fails if any deciding quantity fails or has no value, and passes if all of them pass.

The rule and the words are alike for the paper's circuit, a deck as written and any other model.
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

PASS = "pass"
FAIL = "fail"
INCONCLUSIVE = "inconclusive"

_AS_VERB = {PASS: "passes", FAIL: "fails", INCONCLUSIVE: "cannot be judged"}


class Row(NamedTuple):
    """One quantity of one model, beside its converged value. Error, uncertainty and limit are relative.

    For the null depth, `value` is the field that the model's ratio leaves in NEC, over that of the main
    radiator alone, and `nec` is zero.
    """

    model: str
    quantity: str
    value: complex
    nec: complex  # The converged value, whichever solver gave it.
    error: float  # NaN if it is unknown.
    uncertainty: float  # Of the converged value; NaN if it is unknown.
    limit: float
    verdict: str
    reason: str  # Why the model has no value.
    decides: bool = True  # Whether it counts in the model's verdict.


def judge(error: float, uncertainty: float, limit: float, trusted: bool) -> str:
    """Return the verdict on one error. The reference is `trusted` if it passed its checks."""
    if trusted and error + uncertainty <= limit:
        return PASS
    if trusted and error - uncertainty > limit:
        return FAIL
    return INCONCLUSIVE


def judge_answer(
    model: str, answer: Answer, reference: Mapping[str, Estimate], criteria: Iterable[Criterion], trusted: bool
) -> dict[str, Row]:
    """Return a row for each criterion whose quantity the answer has, by the quantity's name."""
    rows = {}
    for criterion in criteria:
        name = criterion.name
        if name not in answer.values:
            continue
        value = answer.values[name]
        converged = reference[name]
        scale = criterion.scale(converged.value) or math.nan
        error = magnitude(value - converged.value) / scale
        uncertainty = converged.uncertainty / scale
        if cmath.isnan(value):  # A model without a value cannot be used, whatever the reference says.
            verdict = FAIL
            reason = answer.reason or NoValue.SINGULAR.because("the value is not finite")
        else:
            verdict = judge(error, uncertainty, criterion.limit, trusted)
            reason = ""
        rows[name] = Row(
            model, name, value, converged.value, error, uncertainty, criterion.limit, verdict, reason, criterion.decides
        )
    return rows


def overall_verdict(rows: Iterable[Row]) -> str:
    """Return a model's verdict: fail if any deciding row fails, pass if all of them pass, and else inconclusive."""
    verdicts = {row.verdict for row in rows if row.decides}
    if FAIL in verdicts:
        return FAIL
    if INCONCLUSIVE in verdicts:
        return INCONCLUSIVE
    return PASS


def deciding_rows(rows: Mapping[str, Row]) -> list[Row]:
    """Return those of a model's rows that count in its verdict."""
    return [row for row in rows.values() if row.decides]


def worst(rows: Iterable[Row]) -> Row:
    """Return the row that is furthest towards, or beyond, its limit. One without a value is the worst."""
    return max(rows, key=_share_of_limit)


def worst_relative_row(rows: Iterable[Row]) -> Row:
    """Return the worst of the rows whose error is a share of the reference, which a residual's is not."""
    return worst(row for row in rows if not is_residual(row.quantity))


def _share_of_limit(row: Row) -> float:
    """Return a row's error over its limit, rounded so that rows which are equal by symmetry keep their order."""
    return math.inf if math.isnan(row.error) else round(row.error / row.limit, 9)


def decibels(amplitude: Real | float) -> Real:
    """Return 20·log10 of an amplitude ratio, with −300 dB standing for zero."""
    return 20 * np.log10(np.maximum(amplitude, 1e-15))


def depth_db(row: Row) -> float:
    """Return the null depth in dB that may be claimed, which is never below the floor that NEC's uncertainty sets."""
    return float(decibels(row.uncertainty if row.uncertainty > row.error else row.error))


def residual_levels(row: Row) -> dict[str, float]:
    """Return a residual's level and its floor in dB, by their columns and JSON keys."""
    quantity = describe(row.quantity)
    return {quantity.key: depth_db(row), quantity.floor_key: float(decibels(row.uncertainty))}


def verdict_in_words(subject: str, verdict: str, row: Row, error_text: str, doubts: Sequence[str]) -> str:
    """Return the clause that opens a summary, which says whether the `subject` can be trusted.

    `row` is the worst one that has this verdict, `error_text` is that row in words, and `doubts` are the checks that
    the converged solution failed.
    """
    if verdict == PASS:
        return f"{subject} can be trusted; at worst, {error_text}"
    if verdict == FAIL:
        return f"{subject} cannot be trusted; {error_text}"
    if doubts:
        return f"{subject} cannot be judged, because {doubts_in_words(doubts)}"
    if math.isnan(row.uncertainty):
        return f"{subject} cannot be judged, because the converged solution's uncertainty is unknown"
    if row.uncertainty > row.limit / 2:
        return f"the converged solution is too uncertain to judge {subject} by; {error_text}"
    return f"{subject} is too near the limit to judge; {error_text}"


def error_in_words(row: Row, label: str) -> str:
    """Return a clause that gives a row's error, uncertainty and limit. `label` names its quantity."""
    if row.reason:
        return f"{label} has no value ({row.reason})"
    if is_residual(row.quantity):
        symbol = describe(row.quantity).symbol
        floor_db = decibels(row.uncertainty)
        needed_db = decibels(row.limit)
        return (
            f"the {symbol} is {depth_db(row):.1f} dB (NEC's floor {floor_db:.0f} dB) where {needed_db:.4g} dB is needed"
        )
    decimals = 1 if row.limit > 0.02 else 2
    uncertainty_percent = max(100 * row.uncertainty, 10**-decimals)  # So that it is never shown as zero.
    error = f"{100 * row.error:.{decimals}f} ± {uncertainty_percent:.{decimals}f} %"
    return f"{label} is {error} from the converged value, against a tolerance of {100 * row.limit:.4g} %"


def failed_checks(checks: Iterable[Check]) -> tuple[str, ...]:
    """Return the checks that did not pass, in words. Results call these their doubts."""
    return tuple(str(check) for check in checks if not check.passed)


def doubts_in_words(doubts: Sequence[str]) -> str:
    """Return a clause that lists the converged solution's `failed_checks`."""
    return f"the converged solution is doubtful: its {'; its '.join(doubts)}"


def both_verdicts_in_words(deck_verdict: str, model: str, model_verdict: str, follows_deck: bool) -> str:
    """Return the sentences that open the summary of a pair's deck. `model` is the pair's model, in words."""
    verdicts = f"The deck as written {_AS_VERB[deck_verdict]}, and {model} {_AS_VERB[model_verdict]} for this pair."
    if follows_deck:
        return f"{verdicts} The verdict and the exit status follow the deck."
    return f"{verdicts} The verdict and the exit status follow {model}; with --model {AS_WRITTEN} they follow the deck."
