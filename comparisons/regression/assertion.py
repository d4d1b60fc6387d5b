"""An assertion for hand-written tests."""

from comparisons.comparing import compare
from comparisons.inputs.loading import Loadable, load
from comparisons.judging.names import label_of
from comparisons.judging.verdicts import PASS, deciding_rows
from comparisons.pairs.models import Model
from comparisons.results.result import Result


def assert_agrees(scenario: Loadable, model: str | Model | None = None, tolerance: str | float | None = None) -> Result:
    """Raise AssertionError, with a table, unless `model` passes. Inconclusive is not a pass.

    `scenario` and `model` are as for `compare`; `tolerance` overrides the scenario's own.
    """
    __tracebackhide__ = True
    result = compare(load(scenario, tolerance=tolerance), model)
    if result.verdict != PASS:
        raise AssertionError(explain(result))
    return result


def explain(result: Result) -> str:
    """The summary, and the quantities that did not pass."""
    lines = [result.finding(), f"{'quantity':<14}{'error':>9}{'uncertainty':>13}{'limit':>9}  verdict"]
    for row in deciding_rows(result.rows[result.model]):
        if row.verdict != PASS:
            figures = f"{row.error:>9.1%}{row.uncertainty:>13.1%}{row.limit:>9.1%}".replace("   nan%", "unknown")
            label = label_of(row.quantity)
            lines.append(f"{label:<14}{'no value'.rjust(31) if row.reason else figures}  {row.verdict}")
    return "\n".join(lines if len(lines) > 2 else lines[:1])
