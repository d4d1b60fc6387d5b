"""One `*.darkspot.toml` or `*.darkspot.nec` as a test against the baseline recorded beside it."""

from pathlib import Path

from comparisons.comparing import compare
from comparisons.errors import InputError
from comparisons.inputs.loading import load_for_model
from comparisons.regression import baselines
from comparisons.regression.assertion import explain


def file_faults(file: Path, model: str | None, update: bool, command: str) -> list[str]:
    """Why the test fails. `command` is the one that records it again."""
    try:
        return _faults(file, model, update, command)
    except InputError as error:
        return [str(error)]


def _faults(file: Path, model: str | None, update: bool, command: str) -> list[str]:
    scenario, path = load_for_model(file, {}, model), file.with_suffix(".json")
    if file.suffix == ".nec" and (twin := file.with_suffix(".toml")).exists():
        return [f"{file.name} and {twin.name} would share the baseline {path.name}; rename one of them."]
    old = baselines.read_baseline(path) if path.exists() else None
    if old is None and not update:
        return [f"There is no baseline {path.name}. Create it with: {command}"]
    result = compare(scenario, model)
    new = baselines.snapshot(result)
    drift = baselines.drift_table(old, new) if old else ""
    faults = []
    if update and (drift or not old):
        for part in ("verdicts", "values") if old and old["scenario"] == new["scenario"] else ():
            new[part] = (old or {})[part] | new[part]  # Keeps a user's model that was not run this time.
        baselines.write_baseline(path, new)
    elif drift:
        lines = [f"Results moved from the baseline {path.name}:", drift, baselines.version_note(old or {}, new)]
        faults.append("\n".join([*filter(None, lines), f"If that is right, record it again with: {command}"]))
    if result.verdict != scenario.expect:
        pin = "CM darkspot " * (file.suffix == ".nec") + f'expect = "{result.verdict}"'
        faults.append(
            f"The verdict is {result.verdict}, not {scenario.expect}. To pin that, put {pin} "
            f"in {file.name}.\n{explain(result)}"
        )
    return faults
