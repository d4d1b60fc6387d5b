"""The pytest plugin: each `*.darkspot.toml` or `*.darkspot.nec` is a test against the baseline recorded beside it.

pytest loads this in every project, so it imports none of our inner packages until such a test runs.
"""

import os
import shlex
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest

from darkspot.clashes import name_clash_message

_ENDINGS = (".darkspot.toml", ".darkspot.nec")


def pytest_addoption(parser: pytest.Parser) -> None:
    """Add the flags that record baselines and that choose the model."""
    group = parser.getgroup("darkspot")
    group.addoption(
        "--darkspot-update", action="store_true", help="record a baseline beside each *.darkspot.toml and .nec"
    )
    group.addoption("--darkspot-model", help="the model to judge: a built-in, as_written, or module:function")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    """Collect a scenario or a deck whose name marks it as a test."""
    if not file_path.name.endswith(_ENDINGS):
        return None
    return ScenarioFile.from_parent(parent, path=file_path)


class ScenarioFile(pytest.File):
    """A scenario or a deck that pytest has collected. It holds one test, named "baseline"."""

    def collect(self) -> Iterator[pytest.Item]:
        yield ScenarioTest.from_parent(self, name="baseline")


class ScenarioTest(pytest.Item):
    """The test of one scenario or deck against its baseline."""

    def runtest(self) -> None:
        """Compare the file with its baseline, or record the baseline, and fail with every fault that is found."""
        if message := name_clash_message():
            pytest.fail(message, pytrace=False)
        from comparisons.regression.assertions import file_failures

        model = self.config.getoption("darkspot_model")
        update = self.config.getoption("darkspot_update")
        if faults := file_failures(self.path, model, update, self._update_command(model)):
            pytest.fail("\n\n".join(faults), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        """Return the file, line and heading under which pytest reports this test."""
        return self.path, 0, self.path.name

    def _update_command(self, model: str | None) -> str:
        """Return the command that records this file's baseline anew, quoted for the user's shell."""
        working_folder = self.config.invocation_params.dir
        file = self.path.relative_to(working_folder) if self.path.is_relative_to(working_folder) else self.path
        model_flags = [f"--darkspot-model={model}"] if model else []
        words = ["pytest", "--darkspot-update", *model_flags, str(file)]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
