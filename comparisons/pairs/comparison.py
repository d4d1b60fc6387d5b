"""Solve one pair with NEC and with every model, and judge each quantity."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from analytic import Prediction
from comparisons.inputs.scenario import Scenario
from comparisons.judging.judgement import Judgement
from comparisons.judging.user_models import model_name
from comparisons.judging.verdicts import PASS, Row
from comparisons.pairs import diagnosis
from comparisons.pairs.judging import judge_pairs
from comparisons.pairs.models import Model, predictions
from comparisons.pairs.quantities import NULL_DEPTH, decibels, depth_db
from comparisons.pairs.yardstick import Yardstick, measure
from nec_models import Audit, Check, NecError, Reference, audit_deck
from nec_models.pairs.audit import deck_array, input_impedance

if TYPE_CHECKING:
    import pandas as pd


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
    ((rows, checks, yardstick),) = judge_pairs([scenario], predicted)
    return Comparison(scenario, model_name(model), checks, yardstick.reference, predicted, rows, yardstick)
