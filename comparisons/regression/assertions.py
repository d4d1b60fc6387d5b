"""The tests that users run in pytest.

An assertion for hand-written tests.

One `*.darkspot.toml` or `*.darkspot.nec` as a test against the baseline recorded beside it.
"""

from pathlib import Path

from comparisons.comparing import compare
from comparisons.inputs.loading import Loadable, key_warnings, load
from comparisons.judging.models import Model
from comparisons.judging.quantities import label_of
from comparisons.judging.verdicts import PASS, deciding_rows
from comparisons.regression.baselines import (
    Baseline,
    Snapshot,
    drift_table,
    is_earlier,
    namesakes,
    read_baseline,
    release_of,
    snapshot,
    version_of,
    write_baseline,
)
from comparisons.regression.corrections import corrections_since, key_corrections, with_change_of_engine
from comparisons.results.result import Result
from nec_models.errors import InputError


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


def file_faults(file: Path, model: str | None, update: bool, command: str) -> list[str]:
    """Why the test fails. `command` is the one that records it again."""
    try:
        return _faults(file, model, update, command)
    except InputError as error:
        return [str(error)]


def _faults(file: Path, model: str | None, update: bool, command: str) -> list[str]:
    subject, path = load(file), file.with_suffix(".json")
    if file.suffix == ".nec" and (twin := file.with_suffix(".toml")).exists():
        return [f"{file.name} and {twin.name} would share the baseline {path.name}; rename one of them."]
    old = read_baseline(path) if path.exists() else None
    if unused := key_warnings(subject):
        return [*unused, *(key_corrections(release_of(old), subject) if old else ())]
    if old is None and not update:
        return [f"There is no baseline {path.name}. Create it with: {command}"]
    result = compare(subject, model)
    scenario, new = result.scenario, snapshot(result)
    if old and not update:
        new = with_change_of_engine(new.without(namesakes(old) - {result.model}), release_of(old), result)
    drift = drift_table(old, new) if old else ""
    is_carried_over = old is not None and is_earlier(old, new) and not update
    faults = []
    if update and (not old or drift or is_earlier(old, new)):
        write_baseline(path, _with_models_not_run(new.baseline, old))
    elif old and drift:
        lines = [f"Results moved from the baseline {path.name}:", drift, *_release_notes(old, new, result)]
        faults.append("\n".join([*lines, f"If that is right, record it again with: {command}"]))
    # What an earlier release expected holds as long as its baseline does.
    still_holds = old and is_carried_over and not drift and old["verdicts"].get(result.model) == scenario.expect
    if result.verdict != scenario.expect and not still_holds:
        key = "CM darkspot expect" if file.suffix == ".nec" else "expect"
        pin = f'{key} = "{result.verdict}"'
        faults.append(
            f"The verdict is {result.verdict}, not {scenario.expect}. To pin that, put {pin} "
            f"in {file.name}.\n{explain(result)}"
        )
    if faults and old:
        faults += key_corrections(release_of(old), scenario)
    return faults


def _with_models_not_run(new: Baseline, old: Baseline | None) -> Baseline:
    """A user's model stays recorded while another is judged."""
    if not old or old["scenario"] != new["scenario"]:
        return new
    return new | {part: old[part] | new[part] for part in ("verdicts", "values")}


def _release_notes(old: Baseline, new: Snapshot, result: Result) -> list[str]:
    before, now = version_of(old), version_of(new.baseline)
    if before == now:
        return []
    changed = f"darkspot's version changed from {before} to {now} since this baseline was recorded."
    if not is_earlier(old, new):
        return [changed]
    corrections = corrections_since(release_of(old), result)
    return [f"{changed} Values that moved within their uncertainty are not listed.", *corrections]
