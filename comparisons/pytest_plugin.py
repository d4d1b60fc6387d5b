"""The pytest plugin: each `*.darkspot.toml` or `*.darkspot.nec` is a test against the baseline recorded beside it.

pytest loads this in every project, so it imports nothing heavy until such a test runs.
"""

import shlex
from collections.abc import Iterator
from pathlib import Path

import pytest

from comparisons.errors import InputError

_ENDINGS = (".darkspot.toml", ".darkspot.nec")


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("darkspot")
    group.addoption(
        "--darkspot-update", action="store_true", help="record a baseline beside each *.darkspot.toml and .nec"
    )
    group.addoption("--darkspot-model", help="the model to judge: a built-in, as_written, or module:function")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    return ScenarioFile.from_parent(parent, path=file_path) if file_path.name.endswith(_ENDINGS) else None


class ScenarioFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        yield ScenarioTest.from_parent(self, name="baseline")


class ScenarioTest(pytest.Item):
    def runtest(self) -> None:
        try:
            faults = self._faults()
        except InputError as error:
            faults = [str(error)]
        if faults:
            pytest.fail("\n\n".join(faults), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.path.name

    def _faults(self) -> list[str]:
        from comparisons.comparing import compare
        from comparisons.inputs.loading import load_for_model
        from comparisons.regression import baselines
        from comparisons.regression.assertion import explain

        model, update = self.config.getoption("darkspot_model"), self.config.getoption("darkspot_update")
        scenario, path = load_for_model(self.path, {}, model), self.path.with_suffix(".json")
        if self.path.suffix == ".nec" and (twin := self.path.with_suffix(".toml")).exists():
            return [f"{self.path.name} and {twin.name} would share the baseline {path.name}; rename one of them."]
        own_model = [f"--darkspot-model={model}"] if model else []
        here = self.config.invocation_params.dir
        file = self.path.relative_to(here) if self.path.is_relative_to(here) else self.path
        command = shlex.join(["pytest", "--darkspot-update", *own_model, str(file)])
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
            pin = "CM darkspot " * (self.path.suffix == ".nec") + f'expect = "{result.verdict}"'
            faults.append(
                f"The verdict is {result.verdict}, not {scenario.expect}. To pin that, put {pin} "
                f"in {self.path.name}.\n{explain(result)}"
            )
        return faults
