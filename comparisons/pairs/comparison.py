"""Solve one pair with NEC and with every model, and judge each quantity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from analytic import Prediction, base_currents
from comparisons.errors import nec_refusals
from comparisons.inputs.scenario import Scenario
from comparisons.judging.answers import Answer, Estimate, mesh_estimates
from comparisons.judging.judgement import Judgement
from comparisons.judging.verdicts import PASS, Row, judge_answer
from comparisons.pairs import diagnosis
from comparisons.pairs.building import generators, main_alone, wire_array
from comparisons.pairs.models import Model, model_name, predictions
from comparisons.pairs.quantities import NULL_DEPTH, NULL_RATIO, PortResponse, decibels, depth_db, evaluate, quantities
from nec_models import Audit, Check, NecError, Reference, audit_deck, converge, mesh_uncertainty, solve

if TYPE_CHECKING:
    import pandas as pd

_GALERKIN_SAFETY = 1.25
_MESHES = ("coarse mesh", "medium mesh", "fine mesh")
_COARSER_GALERKIN = "coarser galerkin"


@dataclass(frozen=True, eq=False)
class Comparison(Judgement):
    """Made by `compare` for a pair. `verdict` and `summary` are about `model`; the tables hold every model."""

    scenario: Scenario
    model: str
    checks: tuple[Check, ...]  # On the reference. If one fails, no error can be judged.
    reference: Reference
    predictions: Mapping[str, Prediction]
    rows: Mapping[str, Mapping[str, Row]]  # By model and quantity: the table, without pandas.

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
        try:
            return audit_deck(self.scenario.origin.deck) if self.scenario.origin else None
        except (NecError, np.linalg.LinAlgError) as error:
            return str(error)

    @cached_property
    def causes(self) -> "pd.DataFrame":
        """For each quantity, the paper's error and its complex parts `split`, `sinusoid` and `remainder`,
        which add up to `total`; and how far NEC moves with `half_gap` and `double_gap`. All are in the
        quantity's own units; divide by `scale` for relative values."""
        import pandas as pd

        return pd.DataFrame.from_dict(diagnosis.cause_table(self.scenario, self.rows), "index").rename_axis("quantity")


def compare_pair(scenario: Scenario, model: str | Model = "folded") -> Comparison:
    """Compare the three built-in models with NEC, and also `model` if it is a function or "module:function"."""
    predicted = predictions(scenario, model)
    with nec_refusals():
        array = wire_array(scenario)
        reference = converge(array, [scenario.compensation_point])
        # One mesh is enough here: its error scales a depth by a few hundredths of a decibel.
        alone = PortResponse.of_solution(solve(main_alone(array), [scenario.compensation_point]))
        own_checks = reference.checks

    meshes = dict(zip(_MESHES, map(PortResponse.of_solution, reference.solutions), strict=True))
    models = predicted | {_COARSER_GALERKIN: predicted["galerkin"].coarser or predicted["galerkin"]}
    responses = meshes | {name: PortResponse.of_prediction(each, scenario) for name, each in models.items()}
    answers = evaluate(scenario, responses)
    estimates = mesh_estimates([answers[name] for name in meshes])
    checks = (*own_checks, _agreement(scenario, responses, answers))
    trusted = all(check.passed for check in checks)

    ratios = {name: answers[name].values[NULL_RATIO] for name, each in predicted.items() if each.currents}
    depths = _null_depths(ratios, list(meshes.values()), alone)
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
    return Comparison(scenario, model_name(model), checks, reference, predicted, rows)


def _null_depths(
    ratios: Mapping[str, complex], meshes: Sequence[PortResponse], alone: PortResponse
) -> dict[str, Estimate]:
    """The field that each model's current ratio leaves in NEC, over that of the main radiator alone."""
    (field_alone,) = alone.axial_field.tolist()
    fields = [mesh.axial_field.tolist() for mesh in meshes]
    return mesh_estimates(
        [Answer({name: (main + aux * ratio) / field_alone for name, ratio in ratios.items()}) for main, aux in fields]
    )


def _agreement(scenario: Scenario, responses: Mapping[str, PortResponse], answers: Mapping[str, Answer]) -> Check:
    """The distance between galerkin and NEC over the sum of their uncertainties, for Z, the currents and
    the null ratio."""
    names = (*_MESHES, _COARSER_GALERKIN, "galerkin")
    matrices = np.array([responses[name].impedance for name in names])
    currents = base_currents(matrices[:, None], np.eye(2), generators(scenario)).value
    ratios = np.array([answers[name].values[NULL_RATIO] for name in names])
    distances = []
    for values in (matrices, currents, ratios):
        coarse, medium, fine, coarser_galerkin, galerkin = values.reshape(len(names), -1)
        allowed = mesh_uncertainty([coarse, medium, fine], axis=0)
        allowed += _GALERKIN_SAFETY * np.linalg.norm(galerkin - coarser_galerkin)
        distances.append(np.linalg.norm(galerkin - fine) / allowed)
    return Check("distance from galerkin over both uncertainties", float(np.max(distances)), 1)
