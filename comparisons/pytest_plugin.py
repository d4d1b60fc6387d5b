"""The pytest plugin: each `*.darkspot.toml` is a test against the baseline recorded beside it.

pytest loads this in every project, so it imports nothing heavy until such a test runs.
"""

import shlex
from collections.abc import Iterator
from pathlib import Path

import pytest

from comparisons.errors import InputError


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("darkspot")
    group.addoption("--darkspot-update", action="store_true", help="record a baseline beside each *.darkspot.toml")
    group.addoption("--darkspot-model", default="folded", help="the model to judge: a built-in, or module:function")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    return ScenarioFile.from_parent(parent, path=file_path) if file_path.name.endswith(".darkspot.toml") else None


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
        from comparisons.inputs.loading import load, require_pair
        from comparisons.pairs.comparison import compare_pair
        from comparisons.regression import baselines
        from comparisons.regression.assertion import explain

        scenario, path = require_pair(load(self.path), "a baseline"), self.path.with_suffix(".json")
        model, update = self.config.getoption("darkspot_model"), self.config.getoption("darkspot_update")
        own_model = [] if model == "folded" else [f"--darkspot-model={model}"]
        here = self.config.invocation_params.dir
        file = self.path.relative_to(here) if self.path.is_relative_to(here) else self.path
        command = shlex.join(["pytest", "--darkspot-update", *own_model, str(file)])
        old = baselines.read_baseline(path) if path.exists() else None
        if old is None and not update:
            return [f"There is no baseline {path.name}. Create it with: {command}"]
        result = compare_pair(scenario, model)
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
            faults.append(
                f'The verdict is {result.verdict}, not {scenario.expect}. To pin that, put expect = "{result.verdict}" '
                f"in {self.path.name}.\n{explain(result)}"
            )
        return faults
