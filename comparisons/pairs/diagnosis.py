"""Why a model misses NEC: its error by cause, the assumptions that the geometry breaks, and that in words."""

import cmath
import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

from comparisons.inputs.building import wire_array
from comparisons.inputs.scenario import Scenario
from comparisons.judging import wording
from comparisons.judging.names import NULL_DEPTH, label_of
from comparisons.judging.verdicts import FAIL, INCONCLUSIVE, PASS, Row, decibels, overall, worst
from comparisons.pairs.quantities import PortResponse, evaluate, quantities
from nec_models import NecError, solve
from nec_models.conventions import Complex
from nec_models.errors import InputError

Rows = Mapping[str, Mapping[str, Row]]
Value = TypeVar("Value", complex, Complex)

# Each model drops one assumption of the one before, so the steps between them are the causes.
LADDER = ("folded", "induced_emf", "galerkin")
CAUSES = {
    "split": "the line-and-monopole approximation",
    "sinusoid": "the sinusoidal current",
    "remainder": "the difference between galerkin and NEC",
}
CAUSE_LABELS = {"split": "line and monopole", "sinusoid": "sinusoidal current", "remainder": "galerkin to NEC"}
CLAIMED_ARM = 0.4  # The paper's limit, in wavelengths.


def split_error(steps: Sequence[Value]) -> dict[str, Value]:
    """The paper's error by cause, from the values of the `LADDER`'s models and then NEC's."""
    return {cause: steps[n] - steps[n + 1] for n, cause in enumerate(CAUSES)}


def error_parts(rows: Rows, quantity: str) -> dict[str, complex]:
    return split_error([rows[name][quantity].value for name in LADDER] + [rows["folded"][quantity].nec])


def largest_cause(rows: Rows, model: str = "folded") -> str | None:
    """The largest part of a built-in model's error in its worst quantity; None if it has no value there."""
    row = worst(rows[model].values())
    parts = list(error_parts(rows, row.quantity).items())[LADDER.index(model) :]
    if any(cmath.isnan(part) for _, part in parts):
        return None
    return max(parts, key=lambda item: abs(item[1]))[0]


def cause_table(scenario: Scenario, rows: Rows) -> dict[str, dict[str, complex]]:
    """By quantity: the paper's error, its parts, NEC's move with the feed gap, and what errors are relative to."""
    with_gap = {"half_gap": _with_gap(scenario, 0.5), "double_gap": _with_gap(scenario, 2)}
    table = {}
    for quantity in quantities(scenario):
        paper = rows["folded"][quantity.name]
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
    return evaluate([scenario], PortResponse.of_solutions([solution])).answer(0).values


def broken_assumptions(s: Scenario, model: str = "folded") -> list[str]:
    """The model's assumptions that this geometry violates. They explain a verdict and never decide it."""
    longer, shorter = max(s.arm, s.aux_arm), min(s.arm, s.aux_arm)
    thickness = 2 * math.log(2 * min(s.arm / s.radius, s.aux_arm / s.aux_radius))
    sinusoid = [
        (longer / s.wavelength > CLAIMED_ARM + 1e-9, f"L ≤ 0.4 λ (an arm is {longer / s.wavelength:.3g} λ)"),
        (thickness < 14, f"thin wires (2 ln(2L/a) is {thickness:.1f}, under 14)"),
        (s.conductivity < 1e6, f"lossless wires ({s.conductivity:.3g} S/m)"),
    ]
    split = [
        (not math.isclose(s.radius, s.aux_radius, rel_tol=1e-6), "equal radii"),
        (longer / shorter > 1.01, f"Z11 = Z22, which needs equal arms (they differ by {1 - shorter / longer:.0%})"),
        (s.spacing > 0.025 * s.wavelength, f"spacing ≪ λ (it is {s.spacing / s.wavelength:.3g} λ)"),
        (s.spacing > 0.1001 * shorter, f"spacing ≪ arm (it is {s.spacing / shorter:.0%} of the arm)"),
    ]
    assumed = {"folded": split + sinusoid, "induced_emf": sinusoid}.get(model, [])
    return [text.replace("%", " %") for broken, text in assumed if broken]


def summary(
    scenario: Scenario, model: str, subject: str, rows: Rows, doubts: Sequence[str], simplest: str | None
) -> str:
    """The verdict and its figure; the cause; a model that does better; and the assumptions that do not hold."""
    own = list(rows[model].values())
    verdict = overall(own)
    row = worst(row for row in own if row.verdict == verdict)
    figure = wording.figure(row, label_of(row.quantity))
    if verdict == FAIL and not row.reason:
        figure = f"{sum(each.verdict == FAIL for each in own)} of {len(own)} quantities fail, and {figure}"
    sentences = [f"{verdict.capitalize()}: {wording.finding(subject, verdict, row, figure, doubts)}."]

    if doubts and verdict == FAIL:
        sentences.append(f"Also, {wording.doubtful(doubts)}.")
    if verdict == INCONCLUSIVE and not doubts and row.uncertainty > row.limit / 2:
        sentences.append(_tolerance_that_decides(own))
    cause = largest_cause(rows, model) if model in LADDER and not doubts else None
    if cause:
        sentences.append(f"The largest cause of error is {CAUSES[cause]}.")
    if not doubts:
        sentences.append(f"The simplest model that passes is {simplest}." if simplest else "No built-in model passes.")
    if verdict != PASS and (broken := broken_assumptions(scenario, model)):
        sentences.append(f"The geometry violates these assumptions: {'; '.join(broken)}.")
    elif verdict == FAIL and model == "folded" and cause:
        sentences.append(f"The geometry is within the paper's stated range; what fails is {CAUSES[cause]}.")
    return " ".join(sentences)


def _tolerance_that_decides(rows: Sequence[Row]) -> str:
    """For a model whose rows are all known, and of which none fails."""
    criteria = []
    undecided = [row for row in rows if row.verdict == INCONCLUSIVE]
    if shares := [row.error + row.uncertainty for row in undecided if row.quantity != NULL_DEPTH]:
        criteria.append(f"--tolerance {math.ceil(100 * max(shares))}%")
    if left := [row.error + row.uncertainty for row in undecided if row.quantity == NULL_DEPTH]:
        criteria.append(f"--null-depth {math.ceil(decibels(max(left)))}dB")
    return f"The most that NEC can vouch for here is {' '.join(criteria)}."
