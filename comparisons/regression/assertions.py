"""The two kinds of test that users run in pytest.

`assert_agrees` is for tests that they write themselves. `file_failures` is for the plugin: it tests one
`*.darkspot.toml` or `*.darkspot.nec` against the baseline recorded beside it, and against its expected verdict.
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
    is_upgrade,
    own_models_with_built_in_names,
    read_baseline,
    release_of,
    snapshot,
    version_of,
    write_baseline,
)
from comparisons.regression.corrections import key_corrections, value_corrections, with_change_of_engine
from comparisons.results.result import Result
from nec_models.errors import InputError


def assert_agrees(scenario: Loadable, model: str | Model | None = None, tolerance: str | float | None = None) -> Result:
    """Assert that a model, or a deck as written, agrees with the converged solution. Inconclusive is not a pass.

    Parameters
    ----------
    scenario
        A `Scenario`, an `AntennaScenario`, an `Antenna`, or the path of a scenario file or a NEC deck.
    model
        What must pass, as for `compare`. The default is "folded" for a pair, and "as_written" for any other antenna.
    tolerance
        The largest relative error that passes, as a fraction or as text such as "5 %". The default is the
        scenario's own.

    Returns
    -------
    Result
        The result of the comparison, for further assertions.

    Raises
    ------
    AssertionError
        If the verdict is not "pass". The message has the summary, and a table of the quantities that did not pass.
    InputError
        If the input cannot be read or solved, or the model cannot be used for it.

    Examples
    --------
    >>> from darkspot import assert_agrees
    >>> assert_agrees("examples/handset_900mhz.toml", model="galerkin", tolerance="5 %").verdict
    'pass'
    """
    __tracebackhide__ = True  # So that pytest shows the caller's line, and not this one.
    result = compare(load(scenario, tolerance=tolerance), model)
    if result.verdict != PASS:
        raise AssertionError(_explain_verdict(result))
    return result


def _explain_verdict(result: Result) -> str:
    """Return the summary, and a table of any deciding quantities that did not pass."""
    summary = result.finding()
    not_passing = [row for row in deciding_rows(result.rows[result.model]) if row.verdict != PASS]
    if not not_passing:
        return summary
    lines = [summary, f"{'quantity':<14}{'error':>9}{'uncertainty':>13}{'limit':>9}  verdict"]
    for row in not_passing:
        if row.reason:
            numbers = "no value".rjust(31)
        else:
            numbers = f"{row.error:>9.1%}{row.uncertainty:>13.1%}{row.limit:>9.1%}".replace("   nan%", "unknown")
        lines.append(f"{label_of(row.quantity):<14}{numbers}  {row.verdict}")
    return "\n".join(lines)


def file_failures(file: Path, model: str | None, update: bool, command: str) -> list[str]:
    """Test one file against its baseline, and return a message for each reason why it fails.

    With `update`, the baseline is recorded instead of compared. `command` is the one that does so, for the messages.
    """
    try:
        return _test_file(file, model, update, command)
    except InputError as error:
        return [str(error)]


def _test_file(file: Path, model: str | None, update: bool, command: str) -> list[str]:
    """Do the job of `file_failures`, but raise `InputError` for a file or a baseline that cannot be used."""
    subject = load(file)
    baseline_path = file.with_suffix(".json")
    twin = file.with_suffix(".toml")
    if file.suffix == ".nec" and twin.exists():
        return [f"{file.name} and {twin.name} would share the baseline {baseline_path.name}; rename one of them."]
    old = read_baseline(baseline_path) if baseline_path.exists() else None
    if unusable_keys := key_warnings(subject):
        corrections = key_corrections(release_of(old), subject) if old else []
        return [*unusable_keys, *corrections]
    if old is None and not update:
        return [f"There is no baseline {baseline_path.name}. Create it with: {command}"]

    result = compare(subject, model)
    expected = result.scenario.expect
    new = snapshot(result)
    failures = []
    is_carried_over = False
    if old is None or update:
        _record(baseline_path, old, new)
    else:
        new = new.without(own_models_with_built_in_names(old) - {result.model})
        new = with_change_of_engine(new, release_of(old), result)
        if drift := drift_table(old, new):
            lines = [f"Results moved from the baseline {baseline_path.name}:", drift, *_release_notes(old, new, result)]
            failures.append("\n".join([*lines, f"If that is right, record it again with: {command}"]))
        else:  # What an earlier release expected holds as long as its baseline does.
            is_carried_over = is_upgrade(old, new) and old["verdicts"].get(result.model) == expected
    if result.verdict != expected and not is_carried_over:
        failures.append(_unexpected_verdict(file, result))
    if failures and old:
        failures += key_corrections(release_of(old), result.scenario)
    return failures


def _record(path: Path, old: Baseline | None, new: Snapshot) -> None:
    """Write the new baseline if there is none yet, if anything has moved, or after an upgrade."""
    if old is None or drift_table(old, new) or is_upgrade(old, new):
        write_baseline(path, _with_models_not_run(new.baseline, old))


def _with_models_not_run(new: Baseline, old: Baseline | None) -> Baseline:
    """Return the new baseline with the old one's other models, so that a user's stays while another is judged."""
    if not old or old["scenario"] != new["scenario"]:
        return new
    return new | {section: old[section] | new[section] for section in ("verdicts", "values")}


def _release_notes(old: Baseline, new: Snapshot, result: Result) -> list[str]:
    """Return sentences on any change of darkspot's version, and on the corrections that came with an upgrade."""
    old_version = version_of(old)
    new_version = version_of(new.baseline)
    if old_version == new_version:
        return []
    changed = f"darkspot's version changed from {old_version} to {new_version} since this baseline was recorded."
    if not is_upgrade(old, new):
        return [changed]
    corrections = value_corrections(release_of(old), result)
    return [f"{changed} Values that moved within their uncertainty are not listed.", *corrections]


def _unexpected_verdict(file: Path, result: Result) -> str:
    """Return the message for a verdict that the file does not expect, with the line that would pin it."""
    key = "CM darkspot expect" if file.suffix == ".nec" else "expect"
    pin = f'{key} = "{result.verdict}"'
    return (
        f"The verdict is {result.verdict}, not {result.scenario.expect}. To pin that, put {pin} "
        f"in {file.name}.\n{_explain_verdict(result)}"
    )
