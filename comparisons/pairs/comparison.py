"""Solve one scenario with NEC and with every model, and judge each quantity."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from analytic import Prediction, base_currents
from comparisons.inputs.scenario import Scenario
from comparisons.judging.quantities import DEPTH, QUANTITIES, RATIO, decibels, evaluate, scales
from comparisons.judging.verdicts import FAIL, PASS, Row, judge, overall
from comparisons.pairs import diagnosis
from comparisons.pairs.building import Complex, generators, main_alone, nec_refusals, wire_array
from comparisons.pairs.models import Model, model_name, predictions
from nec_models import Audit, Check, NecError, Reference, audit_deck, converge, mesh_uncertainty, solve

if TYPE_CHECKING:
    import pandas as pd

_GALERKIN_SAFETY = 1.25


@dataclass(frozen=True, eq=False)
class Comparison:
    """Made by `compare`. `verdict` and `summary` are about `model`; the tables hold every model."""

    scenario: Scenario
    model: str
    checks: tuple[Check, ...]  # On the reference. If one fails, no error can be judged.
    reference: Reference
    predictions: Mapping[str, Prediction]
    rows: Mapping[str, Mapping[str, Row]]  # By model and quantity: the table, without pandas.

    @property
    def verdicts(self) -> dict[str, str]:
        """Each model's verdict: fail if any quantity fails, pass if all pass, else inconclusive."""
        return {name: overall(rows.values()) for name, rows in self.rows.items()}

    @property
    def verdict(self) -> str:
        return self.verdicts[self.model]

    @property
    def doubts(self) -> tuple[str, ...]:
        """The checks that the reference failed, in words."""
        return tuple(str(check) for check in self.checks if not check.passed)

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
        import pandas as pd

        table = pd.DataFrame([row for rows in self.rows.values() for row in rows.values()])
        depth = table["quantity"] == "null_depth"
        table.loc[depth, "value"] = decibels(table.loc[depth, ["error", "uncertainty"]].to_numpy().max(axis=1))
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

        return pd.DataFrame(
            diagnosis.cause_table(self.scenario, self.rows), index=pd.Index(QUANTITIES, name="quantity")
        )


def compare(scenario: Scenario, model: str | Model = "folded") -> Comparison:
    """Compare the three built-in models with NEC, and also `model` if it is a function or "module:function"."""
    answers = predictions(scenario, model)
    point = scenario.compensation_point
    with nec_refusals():
        array = wire_array(scenario)
        reference = converge(array, [point])
        # One mesh is enough here: its error scales a depth by a few hundredths of a decibel.
        alone = solve(main_alone(array), [point]).probe_field[0, 2, 0]
        own_checks = reference.checks

    # One batch: NEC's three meshes, galerkin's coarser mesh, then the models.
    batch = [answers["galerkin"].coarser or answers["galerkin"], *answers.values()]
    nec_fields = np.array([solution.probe_field[0, 2] for solution in reference.solutions])
    fields = [p.currents.axial_field(point) if p.currents else np.full(2, np.nan) for p in batch]
    matrices = np.array([solution.impedance for solution in reference.solutions] + [p.impedance for p in batch])
    values, no_currents = evaluate(scenario, matrices, np.concatenate([nec_fields, fields]))
    galerkin = [0, 1, 2, 3, 4 + list(answers).index("galerkin")]
    checks = (*own_checks, _agreement(scenario, matrices[galerkin], values[galerkin, RATIO]))
    trusted = all(check.passed for check in checks)

    residuals = (nec_fields[:, [0]] + nec_fields[:, [1]] * values[4:, RATIO]) / alone
    nec = np.append(values[2], 0)
    sizes = scales(scenario, nec)
    spreads, floors = mesh_uncertainty(list(values[:3])) / sizes[:DEPTH], mesh_uncertainty(list(residuals))
    limits = [scenario.tolerance] * DEPTH + [10 ** (scenario.null_depth / 20)]

    rows: dict[str, dict[str, Row]] = {}
    for n, (name, answer) in enumerate(answers.items()):
        own = np.append(values[4 + n], residuals[-1, n])
        columns = (own, nec, np.abs(own - nec) / sizes, np.append(spreads, floors[n]))
        why = str(answer.reason) or no_currents[4 + n] or "singular: the value is not finite"
        rows[name] = {}
        judged = QUANTITIES if answer.currents else QUANTITIES[:RATIO]
        for quantity, limit, value, exact, error, spread in zip(
            judged, limits, *(c.tolist() for c in columns), strict=False
        ):
            # A model without a value cannot be used, whatever the reference says.
            verdict, reason = (judge(error, spread, limit, trusted), "") if value == value else (FAIL, why)
            rows[name][quantity] = Row(name, quantity, value, exact, error, spread, limit, verdict, reason)
    return Comparison(scenario, model_name(model), checks, reference, answers, rows)


def _agreement(scenario: Scenario, matrices: Complex, ratios: Complex) -> Check:
    """The distance between galerkin and NEC over the sum of their uncertainties, for Z, the currents and
    the null ratio. Takes NEC's three meshes and then galerkin's two, each from coarse to fine."""
    currents = base_currents(matrices[:, None], np.eye(2), generators(scenario)).value
    worst = 0.0
    for values in (matrices.reshape(5, 4), currents.reshape(5, 4), ratios[:, None]):
        allowed = mesh_uncertainty(list(values[:3]), axis=0) + _GALERKIN_SAFETY * np.linalg.norm(values[4] - values[3])
        worst = np.maximum(worst, np.linalg.norm(values[4] - values[2]) / allowed)
    return Check("distance from galerkin over both uncertainties", float(worst), 1)
