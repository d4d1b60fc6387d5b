"""Why a model of a pair misses NEC: its error by cause, the assumptions that the geometry breaks, and the summary.

Three models form a ladder, on which each drops a simplification of the one before: `folded`, `induced_emf` and
`galerkin`. The steps between them, and from the last to NEC, are complex numbers that add up to the paper's error.
The causes and the assumptions explain a verdict, and never decide it.
"""

import cmath
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

from comparisons.inputs.scenario import Scenario, radiators, wire_array
from comparisons.judging.models import BUILT_IN, FULLEST, ONE_SINUSOID, PAPER, built_in_among
from comparisons.judging.quantities import describe, is_residual, label_of, magnitude
from comparisons.judging.verdicts import (
    FAIL,
    INCONCLUSIVE,
    PASS,
    Row,
    decibels,
    deciding_rows,
    doubts_in_words,
    error_in_words,
    overall_verdict,
    verdict_in_words,
    worst,
)
from comparisons.pairs.quantities import BatchResponse, evaluate_quantities, pair_criteria
from nec_models import NecError, solve
from nec_models.conventions import Complex
from nec_models.errors import InputError

Rows = Mapping[str, Mapping[str, Row]]  # By model and quantity.
Value = TypeVar("Value", complex, Complex)

# Each cause of the paper's error is the step from this model to the next, or from the last to NEC.
CAUSES = {"split": PAPER, "sinusoid": ONE_SINUSOID, "remainder": FULLEST}
LADDER = tuple(CAUSES.values())
CAUSE_LABELS = {"split": "line and monopole", "sinusoid": "sinusoidal current", "remainder": "galerkin to NEC"}
CLAIMED_ARM = BUILT_IN[PAPER].longest_arm  # In wavelengths: the longest arm for which the paper claims its circuit.


def summary(
    scenario: Scenario, model: str, subject: str, rows: Rows, doubts: Sequence[str], simplest: str | None
) -> str:
    """Return a pair's summary: the verdict, its cause, a model that does better, and the assumptions that fail.

    `subject` is the `model` in words, and `simplest` is the simplest built-in model that passes.
    """
    deciding = deciding_rows(rows[model])
    verdict = overall_verdict(deciding)
    worst_row = worst(row for row in deciding if row.verdict == verdict)
    error_text = error_in_words(worst_row, label_of(worst_row.quantity))
    if verdict == FAIL and not worst_row.reason:
        failures = sum(row.verdict == FAIL for row in deciding)
        error_text = f"{failures} of {len(deciding)} quantities fail, and {error_text}"
    sentences = [f"{verdict.capitalize()}: {verdict_in_words(subject, verdict, worst_row, error_text, doubts)}."]

    cause = None
    if not doubts:
        if verdict == INCONCLUSIVE and worst_row.uncertainty > worst_row.limit / 2:
            sentences.append(_tolerance_that_passes(deciding))
        if model in built_in_among(rows):
            cause = _cause_in_words(scenario, rows, model)
        if cause:
            sentences.append(f"The largest cause of error is {cause}.")
        sentences.append(f"The simplest model that passes is {simplest}." if simplest else "No built-in model passes.")
    elif verdict == FAIL:  # An inconclusive verdict has named the doubts already.
        sentences.append(f"Also, {doubts_in_words(doubts)}.")

    broken = [] if verdict == PASS else broken_assumptions(scenario, rows, model)
    if broken:
        sentences.append(f"The geometry violates these assumptions: {'; '.join(broken)}.")
    elif verdict == FAIL and model == PAPER and cause:
        sentences.append(f"The geometry is within the paper's stated range; what fails is {cause}.")
    return " ".join(sentences)


def _tolerance_that_passes(rows: Sequence[Row]) -> str:
    """Return a sentence with the flags at which a model would pass. Its rows must all be known, and none may fail."""
    undecided = [row for row in rows if row.verdict == INCONCLUSIVE]
    error_bounds = [row.error + row.uncertainty for row in undecided if not is_residual(row.quantity)]
    residual_bounds = [row.error + row.uncertainty for row in undecided if is_residual(row.quantity)]
    flags = []
    if error_bounds:
        flags.append(f"--tolerance {math.ceil(100 * max(error_bounds))}%")
    if residual_bounds:
        flags.append(f"--null-depth {math.ceil(decibels(max(residual_bounds)))}dB")
    return f"The most that NEC can vouch for here is {' '.join(flags)}."


def split_error(steps: Sequence[Value]) -> dict[str, Value]:
    """Return the paper's error by cause, from a quantity's values in the models of `LADDER` and then in NEC."""
    return {cause: steps[index] - steps[index + 1] for index, cause in enumerate(CAUSES)}


def cause_table(scenario: Scenario, rows: Rows) -> dict[str, dict[str, complex]]:
    """Return, by quantity, the paper's error, its parts, NEC's move with the feed gap, and the errors' scale."""
    with_other_gaps = {"half_gap": _values_with_gap(scenario, 0.5), "double_gap": _values_with_gap(scenario, 2)}
    table = {}
    for criterion in pair_criteria(scenario):
        name = criterion.name
        paper = rows[PAPER][name]
        ladder_values = [rows[model][name].value for model in LADDER]
        gap_moves = {gap: values.get(name, complex(math.nan)) - paper.nec for gap, values in with_other_gaps.items()}
        table[name] = {
            "total": paper.value - paper.nec,
            **split_error([*ladder_values, paper.nec]),
            **gap_moves,
            "scale": criterion.scale(paper.nec),
        }
    return table


def _values_with_gap(scenario: Scenario, factor: float) -> Mapping[str, complex]:
    """Return NEC's quantities with the feed gap `factor` times as long; none if that gap does not fit the wire."""
    try:
        array = wire_array(scenario.replace(feed_gap=scenario.feed_gap * factor))
        if array.gap_top < 2 * max(scenario.radius, scenario.aux_radius):
            return {}
        solution = solve(array, [scenario.compensation_point])
    except (InputError, NecError):
        return {}
    return evaluate_quantities([scenario], BatchResponse.of_solutions([solution])).answer(0).values


def largest_cause(rows: Rows) -> str | None:
    """Return which of the `CAUSES` is the largest in the paper's worst quantity; None if a model has no value there."""
    blamed = _most_to_blame(rows, PAPER)
    return next((cause for cause, model in CAUSES.items() if model == blamed), None)


def _most_to_blame(rows: Rows, model: str) -> str | None:
    """Return the model whose simplification is the largest part of this built-in one's error, in its worst quantity.

    The result is None if a model has no value there.
    """
    worst_row = worst(deciding_rows(rows[model]))
    order = list(BUILT_IN)
    fuller_models = [name for name in LADDER if order.index(name) > order.index(model)]
    ladder = [model, *fuller_models]
    values = [rows[name][worst_row.quantity].value for name in ladder] + [worst_row.nec]
    differences = [simpler - fuller for simpler, fuller in pairwise(values)]
    if any(map(cmath.isnan, differences)):
        return None
    steps = dict(zip(ladder, differences, strict=True))
    return max(steps, key=lambda name: abs(steps[name]))


def _cause_in_words(scenario: Scenario, rows: Rows, model: str) -> str | None:
    """Return the largest cause of a built-in model's error, in words; None if a model has no value."""
    blamed = _most_to_blame(rows, model)
    if blamed is None:
        return None
    # The step to the fullest model adds the wires' loss as well, so that step may be the loss's.
    lossless = {} if blamed in (PAPER, FULLEST) else _lossless_values(scenario)
    if lossless:
        worst_quantity = worst(deciding_rows(rows[model])).quantity
        quantity = describe(worst_quantity).residual_of or worst_quantity
        from_loss = magnitude(rows[FULLEST][quantity].value - lossless[quantity])
        from_current_shape = magnitude(rows[blamed][quantity].value - lossless[quantity])
        if from_loss > from_current_shape:
            return "the neglect of the wires' loss"
    return BUILT_IN[blamed].simplification


def broken_assumptions(scenario: Scenario, rows: Rows, model: str) -> list[str]:
    """Return, in words, the assumptions of a built-in model that this geometry violates."""
    if model == FULLEST or model not in built_in_among(rows):
        return []
    broken = _broken_circuit_assumptions(scenario) if model == PAPER else []
    broken += _broken_current_assumptions(scenario, rows, BUILT_IN[model].longest_arm)
    return [text.replace("%", " %") for text in broken]


def _broken_circuit_assumptions(scenario: Scenario) -> list[str]:
    """Return the violated assumptions of the paper's line-and-monopole approximation."""
    longer_arm = max(scenario.arm, scenario.aux_arm)
    shorter_arm = min(scenario.arm, scenario.aux_arm)
    broken = []
    if not math.isclose(scenario.radius, scenario.aux_radius, rel_tol=1e-6):
        broken.append("equal radii")
    if longer_arm / shorter_arm > 1.01:
        broken.append(f"Z11 = Z22, which needs equal arms (they differ by {1 - shorter_arm / longer_arm:.0%})")
    if scenario.spacing > 0.025 * scenario.wavelength:
        broken.append(f"spacing ≪ λ (it is {scenario.spacing / scenario.wavelength:.3g} λ)")
    if scenario.spacing > 0.1001 * shorter_arm:  # A tenth of the arm is within the range, whatever the rounding.
        broken.append(f"spacing ≪ arm (it is {scenario.spacing / shorter_arm:.0%} of the arm)")
    return broken


def _broken_current_assumptions(scenario: Scenario, rows: Rows, longest_arm: float) -> list[str]:
    """Return the violated assumptions of a current of fixed shape, which holds up to `longest_arm` wavelengths."""
    arm_in_wavelengths = max(scenario.arm, scenario.aux_arm) / scenario.wavelength
    slenderness = min(scenario.arm / scenario.radius, scenario.aux_arm / scenario.aux_radius)
    thickness_parameter = 2 * math.log(2 * slenderness)
    broken = []
    if arm_in_wavelengths > longest_arm + 1e-9:
        broken.append(f"L ≤ {longest_arm:g} λ (an arm is {arm_in_wavelengths:.3g} λ)")
    if thickness_parameter < 14:
        broken.append(f"thin wires (2 ln(2L/a) is {thickness_parameter:.1f}, under 14)")
    if _loss_matters(scenario, rows):
        broken.append(f"lossless wires ({scenario.conductivity:.3g} S/m)")
    return broken


def _loss_matters(scenario: Scenario, rows: Rows) -> bool:
    """Return whether the wires' loss moves some quantity by more than half the tolerance."""
    lossless = _lossless_values(scenario)
    for criterion in pair_criteria(scenario):
        if criterion.name not in lossless:
            continue
        lossy = rows[FULLEST][criterion.name]
        if magnitude(lossy.value - lossless[criterion.name]) > criterion.limit / 2 * criterion.scale(lossy.nec):
            return True
    return False


def _lossless_values(scenario: Scenario) -> Mapping[str, complex]:
    """Return the fullest model's quantities for perfect wires; none if the wires are perfect already."""
    if math.isinf(scenario.conductivity):
        return {}
    perfect = scenario.replace(conductivity=math.inf)
    prediction = BUILT_IN[FULLEST].predict(radiators(perfect))
    return evaluate_quantities([perfect], BatchResponse.of_prediction(prediction, [perfect])).answer(0).values
