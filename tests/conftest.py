"""Fixtures for all tests.

The folders here mirror the packages and have their names. So none may get an `__init__.py`: without one, a folder
cannot hide the package of its name, even if `tests` is on the path.
"""

import csv
import os
import shutil
import subprocess
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest
from threadpoolctl import threadpool_limits

from darkspot import Scenario, compare
from nec_models.solvers import helper_process
from reports.cli import main

ROOT = Path(__file__).parents[1]

collect_ignore = ["data"]  # Its scenarios and decks are what earlier releases stored.

DIPOLE = "GW 1 21 0 -5.1 {h} 0 5.1 {h} 0.001"
FED = "FR 0 1 0 0 14.1 0\nEX 0 1 11 0 1 0"

# Small antennas of every kind, each without its closing XQ and EN.
DECKS = {
    "dipole": f"{DIPOLE.format(h=0)}\nGE 0\n{FED}",
    "yagi": f"{DIPOLE.format(h=0)}\nGW 2 15 -3 -5.4 0 -3 5.4 0 0.001\nGW 3 15 3 -4.8 0 3 4.8 0 0.001\nGE 0\n{FED}",
    "loop": "GW 1 21 0 -2.8 -2.8 0 2.8 -2.8 0.001\nGM 1 3 90 0 0 0 0 0 1\nGE 0\n" + FED,
    "arc": "GA 1 24 3.5 0 360 0.001\nGE 0\n" + FED,
    "helix": "GH 1 48 0.5 2 1 0.8 0.6 0.5 0.001\nGE 0\n" + FED,
    "left-handed helix": "GH 1 48 0.5 -2 1 0 1 0 0.001\nGW 2 5 0 1 0 0 4 0 0.001\nGE 0\n" + FED,
    "tapered": "GW 1 21 0 -5 0 0 5 0 0\nGC 0 0 1.05 0.002 0.001\nGE 0\n" + FED,
    "radials by GR": "GW 2 9 0 0 0 5 0 -2 0.001\nGR 1 4\nGW 1 21 0 0 0 0 0 5.2 0.001\nGE 0\n" + FED,
    "mirrored by GX": "GW 1 21 2 0.5 1 2 10 1.5 0.001\nGX 10 101\nGE 0\nLD 4 1 3 3 80 20\nLD 4 11 5 5 500 0\n" + FED,
    "loaded under GR": "GW 1 21 2 0 -5 2 0 5 0.001\nGR 1 3\nGE 0\nLD 4 1 11 11 40 0\nLD 4 2 5 5 900 0\n" + FED,
    "T on perfect ground": "GW 1 21 0 0 0 0 0 3 0.001\nGW 2 14 -1 0 3 1 0 3 0.001\nGE 1\nGN 1\n" + FED,
    "reflection ground": f"{DIPOLE.format(h=8)}\nGE 0\nGN 0 0 0 0 13 0.005\n{FED}",
    "radial screen": f"{DIPOLE.format(h=4)}\nGE 0\nGN 0 60 0 0 13 0.005 10 0.001\n{FED}",
    "sommerfeld ground": f"{DIPOLE.format(h=4)}\nGE 0\nGN 2 0 0 0 13 0.005\n{FED}",
    "low over sommerfeld ground": f"{DIPOLE.format(h=0.43)}\nGE 0\nGN 2 0 0 0 13 0.005\n{FED}",
    "every load": f"{DIPOLE.format(h=0)}\nGE 0\nLD 0 1 4 4 5 1e-6 4e-10\nLD 1 1 17 18 900 2e-6 1e-11\n"
    f"LD 2 1 1 8 0.5 1e-7 2e-8\nLD 3 1 15 21 40 2e-7 1e-10\nLD 4 1 11 11 3 -20\nLD 5 1 5 12 1e7\n{FED}",
    "lines and networks": f"{DIPOLE.format(h=0)}\nGW 2 11 3 -4.8 0 3 4.8 0 .001\nGW 3 11 6 4.5 0 6 -4.5 0 .001\nGE 0\n"
    "LD 4 2 6 6 10 30\nTL 1 11 2 6 -300 0\nTL 2 6 3 6 200 4.1 0.001 0 0 0.002\nNT 3 6 1 4 0.01 0.002 -0.003 0 0.02 0\n"
    f"{FED}\nEX 0 3 2 0 0 0.5",
    "line from a dummy": f"{DIPOLE.format(h=0)}\nGW 9 1 0 0 9000 0.1 0 9000 0.001\nGE 0\nTL 9 1 1 11 50 7\n"
    "FR 0 1 0 0 14.1 0\nEX 0 9 1 0 1 0",
    "KH": f"{DIPOLE.format(h=0)}\nGW 2 5 3 -5 1 3 5 1 0.001\nGE 0\nKH 0 0 0 0 0.12\n{FED}",
    "thick with EK": "GW 1 21 0 -4.9 0 0 4.9 0 0.15\nGE 0\nEK\n" + FED,
}


def pytest_collection_modifyitems(items):
    """Start with two folders of long files. Workers take whole files, so a long one at the end leaves them idle."""
    first = {ROOT / "tests/release", ROOT / "tests/reports"}
    items.sort(key=lambda item: first.isdisjoint(item.path.parents))


def pytest_generate_tests(metafunc):
    """Run a test that takes `kind` on every one of `DECKS`, unless it has parameters of its own."""
    if "kind" in metafunc.fixturenames and not any(metafunc.definition.iter_markers("parametrize")):
        metafunc.parametrize("kind", DECKS)


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session", autouse=True)
def solvers_in_this_process():
    """Solve in this process, so that a test can patch the solvers.

    The helper process has tests of its own, and serves every command that a test runs in a subprocess.
    """
    helper_process.solve_here()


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
    """Load the solvers first: pytester forgets what a run imports, and compiled modules cannot be imported twice."""
    return pytester


@pytest.fixture
def unrendered(monkeypatch):
    """Figures are built, but saved as blanks of their size, and limits are rough. Other tests do both in full."""

    def blank(plot, kind):
        width, height = plot.figure.get_size_inches()
        return f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}in" height="{height}in"/>'.encode()

    monkeypatch.setattr("reports.figures.style.Plot.image", blank)
    monkeypatch.setattr("comparisons.sweeps.runner._HALVINGS", 1)


def numbers_on(line):
    """The numbers on a line that holds nothing else, and none for any other line."""
    try:
        return [float(word) for word in line.split()]
    except ValueError:
        return []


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
                if numbers := numbers_on(line):
                    found.append(numbers)
                elif found:
                    break
            return found

        rows.text = text
        return rows

    return run


@pytest.fixture
def deck(tmp_path):
    """Write a deck's text to a file, and return its path."""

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


@pytest.fixture(scope="session")
def decks():
    """The whole text of each of `DECKS`."""
    return {kind: f"CE\n{cards}\nXQ\nEN\n" for kind, cards in DECKS.items()}


@pytest.fixture
def check(tmp_path):
    """Judge a deck's text as written."""

    def run(deck):
        (tmp_path / "deck.nec").write_text(deck)
        return compare(tmp_path / "deck.nec", "as_written")

    return run


@pytest.fixture(scope="session")
def rounded_radials():
    """A fat mast on two thin radials, one of which misses the other's line by 20 nm."""
    wires = "GW 1 9 0 0 0 0 0 10 .1\nGW 2 5 0 0 0 10 0 0 .001\nGW 3 5 0 0 0 -10 2e-8 0 .001"
    return f"{wires}\nGE 0\nFR 0 1 0 0 7\nEX 0 1 1 0 1"
