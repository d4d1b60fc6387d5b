"""A verdict in words, alike for the paper's circuit, a deck as written and any other model."""

import math
from collections.abc import Iterable, Sequence

from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.names import NULL_DEPTH
from comparisons.judging.verdicts import FAIL, INCONCLUSIVE, PASS, Row, decibels, depth_db
from nec_models import Check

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
    if row.quantity == NULL_DEPTH:
        reached, floor, needed = depth_db(row), decibels(row.uncertainty), decibels(row.limit)
        return f"the null depth is {reached:.1f} dB (NEC's floor {floor:.0f} dB) where {needed:.4g} dB is needed"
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
