"""An assertion for hand-written tests."""

import os

from comparisons.inputs.loading import load
from comparisons.inputs.scenario import Scenario
from comparisons.judging.quantities import LABELS
from comparisons.judging.verdicts import PASS
from comparisons.pairs.comparison import Comparison, compare
from comparisons.pairs.models import Model


def assert_agrees(
    scenario: Scenario | str | os.PathLike[str], model: str | Model = "folded", tolerance: str | float | None = None
) -> Comparison:
    """Raise AssertionError, with a table, unless `model` passes. Inconclusive is not a pass.

    `scenario` may be the path of a scenario or deck; `tolerance` overrides its own.
    """
    __tracebackhide__ = True
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    result = compare(scenario if tolerance is None else scenario.replace(tolerance=tolerance), model)
    if result.verdict != PASS:
        raise AssertionError(explain(result))
    return result


def explain(result: Comparison) -> str:
    """The summary, and the quantities that did not pass."""
    lines = [result.summary, f"{'quantity':<14}{'error':>9}{'uncertainty':>13}{'limit':>9}  verdict"]
    for row in result.rows[result.model].values():
        if row.verdict != PASS:
            figures = (
                f"{'no value':>31}" if row.reason else f"{row.error:>9.1%}{row.uncertainty:>13.1%}{row.limit:>9.1%}"
            )
            lines.append(f"{LABELS[row.quantity]:<14}{figures}  {row.verdict}")
    return "\n".join(lines if len(lines) > 2 else lines[:1])
