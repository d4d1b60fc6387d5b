import csv
import os
import shutil
import subprocess
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest
from threadpoolctl import threadpool_limits

from comparisons import Scenario, compare
from nec_models.solvers import helper_process as apart
from reports.cli import main

ROOT = Path(__file__).parents[1]

collect_ignore = ["data"]  # Its scenarios and decks are what earlier releases stored.


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session", autouse=True)
def solvers_in_this_process():
    """So that a test can patch them. The helper process has tests of its own, and serves every command run apart."""
    apart.solve_here()


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def table():
    """Rows of a file in tests/data, as complex numbers."""

    def read(name):
        lines = [line for line in (ROOT / "tests/data" / name).read_text().splitlines() if line[0] != "#"]
        return [{key: complex(value) for key, value in row.items()} for row in csv.DictReader(lines)]

    return read


@pytest.fixture(scope="session")
def thin():
    """A pair for which the paper's model holds. The wavelength is 1 m."""
    return Scenario(frequency=299_792_458, arm=0.2, radius=1e-4, spacing=0.02)


@pytest.fixture(scope="session")
def flags():
    """The thin pair on the command line."""
    return ["--frequency=299.792458MHz", "--arm=0.2wl", "--radius=0.1mm", "--spacing=2cm"]


@pytest.fixture
def darkspot(capsys, monkeypatch, tmp_path):
    """Run the command in this process, in an empty folder, on an 80-column terminal."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr("reports.text.terminal.QUIET_SECONDS", 600)  # Or a busy machine would add lines.

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture(scope="session")
def solvers_loaded(thin):
    import_module("comparisons.regression.assertions")
    for subject in (thin, ROOT / "examples/folded_dipole.nec"):
        compare(subject)


@pytest.fixture
def pytester(solvers_loaded, pytester):
    """It forgets the modules that a run imports, and compiled ones cannot be imported twice."""
    return pytester


@pytest.fixture
def unrendered(monkeypatch):
    """Figures are built, but saved as blanks of their size, and limits are rough. Other tests do both in full."""

    def blank(plot, kind):
        width, height = plot.figure.get_size_inches()
        return f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}in" height="{height}in"/>'.encode()

    monkeypatch.setattr("reports.figures.style.Plot.image", blank)
    monkeypatch.setattr("comparisons.sweeps.runner._HALVINGS", 1)


@pytest.fixture
def nec2c(tmp_path):
    """Run a deck's text in nec2c. `rows(title)` gives the numbers in each table under that title."""
    if not shutil.which("nec2c"):
        pytest.skip("nec2c is not installed, so our use of PyNEC was not cross-checked")

    def run(deck):
        (tmp_path / "in.nec").write_text(deck)
        subprocess.run(["nec2c", "-i", "in.nec", "-o", "out.txt"], cwd=tmp_path, check=True, timeout=60)
        text = (tmp_path / "out.txt").read_text(errors="replace")

        def rows(title):
            found = []
            for line in text.split(title)[1].splitlines():
                try:
                    found.append([float(word) for word in line.split()] or float(""))
                except ValueError:
                    if found:
                        break
            return found

        rows.text = text
        return rows

    return run


@pytest.fixture
def deck(tmp_path):
    def write(text, name="deck.nec"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.fixture
def abs_at_its_worst(monkeypatch):
    """CPython's `abs` raises for a complex NaN, but only after some C function has overflowed. Make that certain."""

    def after_an_overflow(value, plain=abs):
        float("1e999")
        return plain(value)

    monkeypatch.setattr("builtins.abs", after_an_overflow)
