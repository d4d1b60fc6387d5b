"""A solver that crashes takes only its helper process down."""

import os
import subprocess
import sys

import pytest

from comparisons import compare
from nec_models import NecError
from nec_models.antennas.layout import lay_out
from nec_models.antennas.mesh import Settings, to_structure, written_cuts
from nec_models.decks.reader import read_antenna
from nec_models.solvers import apart, pynec

BREAKER = """
import os, time
import momwire as library
from nec_models.solvers import momwire
from nec_models.solvers.apart import apart

@apart("momwire")
def plain_tubes(structure):
    return momwire._run(library.BSplineSolver, structure, {"exact_kernel": True})

@apart("a slow solver")
def slow(progress):
    progress(1, 2)
    time.sleep(60)
"""


@pytest.fixture
def helper(monkeypatch, tmp_path):
    (tmp_path / "breaker.py").write_text(BREAKER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(apart, "_solves_here", False)
    yield __import__("breaker")
    apart.stop_helper()
    del sys.modules["breaker"]


def structure(deck):
    antenna = read_antenna(deck).antenna
    return to_structure(written_cuts(lay_out(antenna).runs), antenna.frequency, Settings(antenna.wavelength, None))


def test_momwires_abort_is_an_error_and_the_next_solve_works(helper, rounded_radials, thin, caplog, monkeypatch):
    with pytest.raises(NecError, match="momwire crashed or ran out of memory"):
        helper.plain_tubes(structure(rounded_radials))
    assert "momwire crashed" in caplog.text
    there = compare(thin).rows
    monkeypatch.setattr(apart, "_solves_here", True)
    assert there["folded"]["z12"].nec == pytest.approx(compare(thin).rows["folded"]["z12"].nec, rel=1e-9)


def test_ctrl_c_ends_a_long_solve_and_a_refusal_keeps_its_kind(helper):
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        helper.slow(progress=interrupt)
    with pytest.raises(pynec.WiresRefusedError):
        pynec.run(structure("GW 1 1 0 0 0 0 0 0.01 1e-4\nEX 0 1 1 0 1"))


@pytest.mark.parametrize("file", ["yagi.nec", "handset_900mhz.toml"])
def test_the_command_names_a_crash_of_pynec(root, tmp_path, file):
    (tmp_path / "PyNEC.py").write_text("import os\nnec_context = os.abort\n")
    command = [sys.executable, "-m", "darkspot", "check", root / "examples" / file]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert f"{file}: PyNEC crashed or ran out of memory" in done.stderr
