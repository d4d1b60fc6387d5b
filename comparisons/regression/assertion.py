"""An assertion for hand-written tests."""

import os

from comparisons.antennas.comparison import AntennaComparison
from comparisons.comparing import compare
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.inputs.loading import load_for_model
from comparisons.inputs.scenario import Scenario
from comparisons.judging.verdicts import PASS, deciding_rows
from comparisons.pairs.comparison import Comparison
from comparisons.pairs.models import Model
from comparisons.pairs.quantities import LABELS
from nec_models import Antenna


def assert_agrees(
    scenario: Scenario | AntennaScenario | Antenna | str | os.PathLike[str],
    model: str | Model | None = None,
    tolerance: str | float | None = None,
) -> Comparison | AntennaComparison:
    """Raise AssertionError, with a table, unless `model` passes. Inconclusive is not a pass.

    `scenario` and `model` are as for `compare`; `tolerance` overrides the scenario's own.
    """
    __tracebackhide__ = True
    result = compare(load_for_model(scenario, {"tolerance": tolerance}, model), model)
    if result.verdict != PASS:
        raise AssertionError(explain(result))
    return result


def explain(result: Comparison | AntennaComparison) -> str:
    """The summary, and the quantities that did not pass."""
    lines = [result.summary, f"{'quantity':<14}{'error':>9}{'uncertainty':>13}{'limit':>9}  verdict"]
    for row in deciding_rows(result.rows[result.model]):
        if row.verdict != PASS:
            figures = f"{row.error:>9.1%}{row.uncertainty:>13.1%}{row.limit:>9.1%}".replace("   nan%", "unknown")
            label = LABELS.get(row.quantity, row.quantity)
            lines.append(f"{label:<14}{'no value'.rjust(31) if row.reason else figures}  {row.verdict}")
    return "\n".join(lines if len(lines) > 2 else lines[:1])
