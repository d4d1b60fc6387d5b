"""The pytest plugin: each `*.darkspot.toml` or `*.darkspot.nec` is a test against the baseline recorded beside it.

pytest loads this in every project, so it imports none of our inner packages until such a test runs.
"""

import os
import shlex
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest

from darkspot.clashes import clash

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
        if message := clash():
            pytest.fail(message, pytrace=False)
        from comparisons.regression.assertions import file_faults

        model, update = self.config.getoption("darkspot_model"), self.config.getoption("darkspot_update")
        if faults := file_faults(self.path, model, update, self._update_command(model)):
            pytest.fail("\n\n".join(faults), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.path.name

    def _update_command(self, model: str | None) -> str:
        here = self.config.invocation_params.dir
        file = self.path.relative_to(here) if self.path.is_relative_to(here) else self.path
        words = ["pytest", "--darkspot-update", *[f"--darkspot-model={model}"] * bool(model), str(file)]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
