"""Solve one pair with NEC and with every model, and judge each quantity."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from analytic import Prediction, base_currents
from comparisons.errors import nec_refusals
from comparisons.inputs.scenario import Scenario
from comparisons.judging.answers import Answer, Estimate
from comparisons.judging.judgement import Judgement
from comparisons.judging.user_models import model_name
from comparisons.judging.verdicts import INCONCLUSIVE, PASS, Row, judge_answer, overall
from comparisons.pairs import diagnosis
from comparisons.pairs.building import generators, main_alone, wire_array
from comparisons.pairs.models import BUILT_IN, Model, predictions
from comparisons.pairs.quantities import NULL_DEPTH, NULL_RATIO, PortResponse, decibels, depth_db, evaluate, quantities
from comparisons.pairs.yardstick import Solved, Yardstick, measure
from nec_models import Audit, Check, NecError, Reference, audit_deck, mesh_uncertainty, solve
from nec_models.pairs.audit import deck_array, input_impedance
from nec_models.pairs.checks import wire_checks
from nec_models.uncertainty import SAFETY

if TYPE_CHECKING:
    import pandas as pd

LARGE_UNCERTAINTY = 0.05
CLOSER_LOOKS = (2.25, 5.0)  # The refinements that it calls for.
_COARSER_GALERKIN = "coarser galerkin"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Judgement):
    """Made by `compare` for a pair. `verdict` and `summary` are about `model`; the tables hold every model."""

    scenario: Scenario
    model: str
    checks: tuple[Check, ...]  # On the reference. If one fails, no error can be judged.
    reference: Reference
    predictions: Mapping[str, Prediction]
    rows: Mapping[str, Mapping[str, Row]]  # By model and quantity: the table, without pandas.
    yardstick: Yardstick | None = None  # What measured the reference's uncertainty.

    @property
    def simplest_model(self) -> str | None:
        """The first of folded, induced_emf and galerkin that passes."""
        return next((name for name in diagnosis.LADDER if self.verdicts[name] == PASS), None)

    @property
    def summary(self) -> str:
        """Whether the model can be used here and, if not, why, in plain words."""
        return diagnosis.summary(self.scenario, self.model, self.rows, self.doubts, self.simplest_model)

    @property
    def largest_cause(self) -> str | None:
        """One of "split", "sinusoid" or "remainder": the largest part of the paper's error in its worst quantity."""
        return diagnosis.largest_cause(self.rows)

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each model and quantity: value, nec, error, uncertainty, limit, verdict and reason.

        Errors are relative. The null depth's `value` is in dB, and its `nec` is the floor in dB that NEC's own
        error sets, and that `value` never goes below; its error, uncertainty and limit are the same as field ratios.
        """
        table = self._row_table()
        depth = table["quantity"] == NULL_DEPTH
        table.loc[depth, "value"] = [depth_db(rows[NULL_DEPTH]) for rows in self.rows.values() if NULL_DEPTH in rows]
        table.loc[depth, "nec"] = decibels(table.loc[depth, "uncertainty"].to_numpy())
        return table

    @cached_property
    def audit(self) -> Audit | str | None:
        """For a deck, its solution as written beside the converged one, or why NEC cannot solve it so."""
        if not self.scenario.origin:
            return None
        deck = self.scenario.origin.deck
        try:
            audit = audit_deck(deck)
            zin, uncertainty = measure(deck_array(deck)).estimate(lambda each: input_impedance(deck, each.impedance))
            return replace(audit, converged_uncertainty=float(uncertainty / np.abs(zin)))
        except (NecError, np.linalg.LinAlgError) as error:
            return str(error)

    @cached_property
    def causes(self) -> "pd.DataFrame":
        """For each quantity, the paper's error and its complex parts `split`, `sinusoid` and `remainder`,
        which add up to `total`; and how far NEC moves with `half_gap` and `double_gap`. All are in the
        quantity's own units; divide by `scale` for relative values."""
        import pandas as pd

        return pd.DataFrame.from_dict(diagnosis.cause_table(self.scenario, self.rows), "index").rename_axis("quantity")

    def _overview(self) -> "tuple[str, str, pd.DataFrame]":
        return self.scenario.name, self.summary, self._judged_rows()


def compare_pair(scenario: Scenario, model: str | Model = "folded") -> Comparison:
    """Compare the three built-in models with NEC, and also `model` if it is a function or "module:function"."""
    predicted = predictions(scenario, model)
    array, probes = wire_array(scenario), [scenario.compensation_point]
    with nec_refusals():
        # One mesh is enough here: its error scales a depth by a few hundredths of a decibel.
        alone = PortResponse.of_solution(solve(main_alone(array), probes))
        result = _judge(scenario, model_name(model), predicted, measure(array, probes), alone)
    closer = result
    with suppress(NecError):  # A finer mesh may be too large.
        for refinement in CLOSER_LOOKS:
            if _uncertainty_decides(closer):
                closer = _judge(scenario, result.model, predicted, measure(array, probes, refinement), alone)
    # Stored results hold NEC's usual values, so those stand unless a closer look settles something.
    is_settled = closer is not result and any(closer.verdicts[name] != result.verdicts[name] for name in BUILT_IN)
    return closer if is_settled else result


def _uncertainty_decides(result: Comparison) -> bool:
    """Whether a verdict hangs on a large uncertainty, as it does near an antiresonance."""
    undecided = [result.rows[name] for name in BUILT_IN if overall(result.rows[name].values()) == INCONCLUSIVE]
    rows = [row for each in undecided for row in each.values() if row.verdict == INCONCLUSIVE]
    return not result.doubts and any(row.uncertainty > LARGE_UNCERTAINTY for row in rows)


def _judge(
    scenario: Scenario, model: str, predicted: Mapping[str, Prediction], yardstick: Yardstick, alone: PortResponse
) -> Comparison:
    reference = yardstick.reference
    models = {**predicted, _COARSER_GALERKIN: predicted["galerkin"].coarser or predicted["galerkin"]}
    responses: dict[Solved | str, PortResponse] = {each: PortResponse.of_solution(each) for each in yardstick.solutions}
    responses |= {name: PortResponse.of_prediction(each, scenario) for name, each in models.items()}
    answers = evaluate(scenario, responses)
    estimates = _estimates(yardstick, lambda solution: answers[solution].values)
    if yardstick.tubes:  # They measure what the other checks only hint at.
        checks = tuple(wire_checks(reference.finest.mesh, reference.finest.probes))
    else:
        checks = (*reference.checks, _agreement(scenario, reference, responses, answers))
    trusted = all(check.passed for check in checks)

    ratios = {name: answers[name].values[NULL_RATIO] for name, each in predicted.items() if each.currents}
    depths = _estimates(yardstick, lambda solution: _fields_left(ratios, responses[solution], alone))
    judged, rows = quantities(scenario), {}
    for name, prediction in predicted.items():
        values, expected = dict(answers[name].values), estimates
        if name in depths:
            values[NULL_DEPTH] = depths[name].value
            expected = estimates | {NULL_DEPTH: Estimate(0j, depths[name].uncertainty)}
        else:
            del values[NULL_RATIO]
        answer = Answer(values, str(prediction.reason) or answers[name].reason)
        rows[name] = judge_answer(name, answer, expected, judged, trusted)
    return Comparison(scenario, model, checks, reference, predicted, rows, yardstick)


def _estimates(yardstick: Yardstick, values: Callable[[Solved], Mapping[str, complex]]) -> dict[str, Estimate]:
    names = list(values(yardstick.reference.finest))
    finest, spreads = yardstick.estimate(lambda solution: list(values(solution).values()))
    return dict(zip(names, map(Estimate, finest.tolist(), spreads.tolist()), strict=True))


def _fields_left(ratios: Mapping[str, complex], pair: PortResponse, alone: PortResponse) -> dict[str, complex]:
    """The field that each model's current ratio leaves, over that of the main radiator alone."""
    (main, aux), (field_alone,) = pair.axial_field.tolist(), alone.axial_field.tolist()
    return {name: (main + aux * ratio) / field_alone for name, ratio in ratios.items()}


def _agreement(
    scenario: Scenario,
    reference: Reference,
    responses: Mapping[Solved | str, PortResponse],
    answers: Mapping[Solved | str, Answer],
) -> Check:
    """The distance between galerkin and NEC over the sum of their uncertainties, for Z, the currents and
    the null ratio."""
    names: list[Solved | str] = [*reference.solutions, _COARSER_GALERKIN, "galerkin"]
    matrices = np.array([responses[name].impedance for name in names])
    currents = base_currents(matrices[:, None], np.eye(2), generators(scenario)).value
    ratios = np.array([answers[name].values[NULL_RATIO] for name in names])
    distances = []
    for values in (matrices, currents, ratios):
        coarse, medium, fine, coarser_galerkin, galerkin = values.reshape(len(names), -1)
        allowed = mesh_uncertainty([coarse, medium, fine], axis=0) + SAFETY * np.linalg.norm(
            galerkin - coarser_galerkin
        )
        distances.append(np.linalg.norm(galerkin - fine) / allowed)
    return Check("distance from galerkin over both uncertainties", float(np.max(distances)), 1)
