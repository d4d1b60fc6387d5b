"""Why a model misses NEC: its error by cause, the assumptions that the geometry breaks, and that in words."""

import cmath
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

from comparisons.inputs.scenario import Scenario, radiators, wire_array
from comparisons.judging.models import BUILT_IN, FULLEST, ONE_SINUSOID, PAPER, built_in_among
from comparisons.judging.quantities import NULL_DEPTH, NULL_RATIO, is_residual, label_of, magnitude
from comparisons.judging.verdicts import (
    FAIL,
    INCONCLUSIVE,
    PASS,
    Row,
    decibels,
    deciding_rows,
    doubtful,
    error_figure,
    finding,
    overall,
    worst,
)
from comparisons.pairs.quantities import BatchResponse, evaluate, pair_criteria
from nec_models import NecError, solve
from nec_models.conventions import Complex
from nec_models.errors import InputError

Rows = Mapping[str, Mapping[str, Row]]
Value = TypeVar("Value", complex, Complex)

# The steps between these three models, and from the last to NEC, divide the paper's error by cause.
CAUSES = {"split": PAPER, "sinusoid": ONE_SINUSOID, "remainder": FULLEST}
LADDER = tuple(CAUSES.values())
CAUSE_LABELS = {"split": "line and monopole", "sinusoid": "sinusoidal current", "remainder": "galerkin to NEC"}
CLAIMED_ARM = BUILT_IN[PAPER].longest_arm  # wavelengths


def split_error(steps: Sequence[Value]) -> dict[str, Value]:
    """The paper's error by cause, from the values of the `LADDER`'s models and then NEC's."""
    return {cause: steps[n] - steps[n + 1] for n, cause in enumerate(CAUSES)}


def error_parts(rows: Rows, quantity: str) -> dict[str, complex]:
    return split_error([rows[name][quantity].value for name in LADDER] + [rows[PAPER][quantity].nec])


def most_to_blame(rows: Rows, model: str) -> str | None:
    """The model whose simplification is the largest part of this built-in one's error, in its worst quantity.

    None if a model has no value there.
    """
    row, order = worst(deciding_rows(rows[model])), list(BUILT_IN)
    steps = [model, *(name for name in LADDER if order.index(name) > order.index(model))]
    values = [rows[name][row.quantity].value for name in steps] + [row.nec]
    parts = {name: simpler - fuller for name, (simpler, fuller) in zip(steps, pairwise(values), strict=True)}
    if any(map(cmath.isnan, parts.values())):
        return None
    return max(parts, key=lambda name: abs(parts[name]))


def largest_cause(rows: Rows) -> str | None:
    """One of the `CAUSES` of the paper's error."""
    blamed = most_to_blame(rows, PAPER)
    return next((cause for cause, name in CAUSES.items() if name == blamed), None)


def cause_table(scenario: Scenario, rows: Rows) -> dict[str, dict[str, complex]]:
    """By quantity: the paper's error, its parts, NEC's move with the feed gap, and what errors are relative to."""
    with_gap = {"half_gap": _with_gap(scenario, 0.5), "double_gap": _with_gap(scenario, 2)}
    table = {}
    for quantity in pair_criteria(scenario):
        paper = rows[PAPER][quantity.name]
        moves = {name: values.get(quantity.name, complex(math.nan)) - paper.nec for name, values in with_gap.items()}
        parts = error_parts(rows, quantity.name)
        table[quantity.name] = {"total": paper.value - paper.nec, **parts, **moves, "scale": quantity.scale(paper.nec)}
    return table


def _with_gap(scenario: Scenario, factor: float) -> Mapping[str, complex]:
    """NEC's values with another feed gap; none if that gap does not fit the wire."""
    try:
        array = wire_array(scenario.replace(feed_gap=scenario.feed_gap * factor))
        if array.gap_top < 2 * max(scenario.radius, scenario.aux_radius):
            return {}
        solution = solve(array, [scenario.compensation_point])
    except (InputError, NecError):
        return {}
    return evaluate([scenario], BatchResponse.of_solutions([solution])).answer(0).values


def _without_loss(scenario: Scenario) -> Mapping[str, complex]:
    """The fullest model's values for perfect wires; none if the wires are perfect already."""
    if math.isinf(scenario.conductivity):
        return {}
    perfect = scenario.replace(conductivity=math.inf)
    response = BatchResponse.of_prediction(BUILT_IN[FULLEST].predict(radiators(perfect)), [perfect])
    return evaluate([perfect], response).answer(0).values


def _cause_in_words(scenario: Scenario, rows: Rows, model: str) -> str | None:
    """The step to the fullest model adds the wires' loss as well, so that step may be the loss's."""
    blamed = most_to_blame(rows, model)
    if blamed and blamed not in (PAPER, FULLEST) and (lossless := _without_loss(scenario)):
        quantity = worst(deciding_rows(rows[model])).quantity
        quantity = NULL_RATIO if quantity == NULL_DEPTH else quantity
        simpler, fullest = (rows[name][quantity].value for name in (blamed, FULLEST))
        if magnitude(fullest - lossless[quantity]) > magnitude(simpler - lossless[quantity]):
            return "the neglect of the wires' loss"
    return blamed and BUILT_IN[blamed].simplification


def _loss_matters(scenario: Scenario, rows: Rows) -> bool:
    """Whether it moves some quantity by more than half the tolerance."""
    lossless = _without_loss(scenario)
    for quantity in (each for each in pair_criteria(scenario) if each.name in lossless):
        lossy = rows[FULLEST][quantity.name]
        if magnitude(lossy.value - lossless[quantity.name]) > quantity.limit / 2 * quantity.scale(lossy.nec):
            return True
    return False


def broken_assumptions(s: Scenario, rows: Rows, model: str) -> list[str]:
    """The model's assumptions that this geometry violates. They explain a verdict and never decide it."""
    if model == FULLEST or model not in built_in_among(rows):
        return []
    longer, shorter, limit = max(s.arm, s.aux_arm), min(s.arm, s.aux_arm), BUILT_IN[model].longest_arm
    thickness = 2 * math.log(2 * min(s.arm / s.radius, s.aux_arm / s.aux_radius))
    of_the_current = [
        (longer / s.wavelength > limit + 1e-9, f"L ≤ {limit:g} λ (an arm is {longer / s.wavelength:.3g} λ)"),
        (thickness < 14, f"thin wires (2 ln(2L/a) is {thickness:.1f}, under 14)"),
        (_loss_matters(s, rows), f"lossless wires ({s.conductivity:.3g} S/m)"),
    ]
    split = [
        (not math.isclose(s.radius, s.aux_radius, rel_tol=1e-6), "equal radii"),
        (longer / shorter > 1.01, f"Z11 = Z22, which needs equal arms (they differ by {1 - shorter / longer:.0%})"),
        (s.spacing > 0.025 * s.wavelength, f"spacing ≪ λ (it is {s.spacing / s.wavelength:.3g} λ)"),
        (s.spacing > 0.1001 * shorter, f"spacing ≪ arm (it is {s.spacing / shorter:.0%} of the arm)"),
    ]
    assumed = split + of_the_current if model == PAPER else of_the_current
    return [text.replace("%", " %") for broken, text in assumed if broken]


def summary(
    scenario: Scenario, model: str, subject: str, rows: Rows, doubts: Sequence[str], simplest: str | None
) -> str:
    """The verdict and its figure; the cause; a model that does better; and the assumptions that do not hold."""
    own = deciding_rows(rows[model])
    verdict = overall(own)
    row = worst(row for row in own if row.verdict == verdict)
    figure = error_figure(row, label_of(row.quantity))
    if verdict == FAIL and not row.reason:
        figure = f"{sum(each.verdict == FAIL for each in own)} of {len(own)} quantities fail, and {figure}"
    sentences = [f"{verdict.capitalize()}: {finding(subject, verdict, row, figure, doubts)}."]

    if doubts and verdict == FAIL:
        sentences.append(f"Also, {doubtful(doubts)}.")
    if verdict == INCONCLUSIVE and not doubts and row.uncertainty > row.limit / 2:
        sentences.append(_tolerance_that_decides(own))
    cause = _cause_in_words(scenario, rows, model) if model in built_in_among(rows) and not doubts else None
    if cause:
        sentences.append(f"The largest cause of error is {cause}.")
    if not doubts:
        sentences.append(f"The simplest model that passes is {simplest}." if simplest else "No built-in model passes.")
    if verdict != PASS and (broken := broken_assumptions(scenario, rows, model)):
        sentences.append(f"The geometry violates these assumptions: {'; '.join(broken)}.")
    elif verdict == FAIL and model == PAPER and cause:
        sentences.append(f"The geometry is within the paper's stated range; what fails is {cause}.")
    return " ".join(sentences)


def _tolerance_that_decides(rows: Sequence[Row]) -> str:
    """For a model whose rows are all known, and of which none fails."""
    criteria = []
    undecided = [row for row in rows if row.verdict == INCONCLUSIVE]
    if shares := [row.error + row.uncertainty for row in undecided if not is_residual(row.quantity)]:
        criteria.append(f"--tolerance {math.ceil(100 * max(shares))}%")
    if left := [row.error + row.uncertainty for row in undecided if is_residual(row.quantity)]:
        criteria.append(f"--null-depth {math.ceil(decibels(max(left)))}dB")
    return f"The most that NEC can vouch for here is {' '.join(criteria)}."
