"""A solver that crashes takes only its helper process down."""

import os
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from darkspot import compare
from nec_models import NecError
from nec_models.antennas.layout import lay_out
from nec_models.antennas.mesh import SolverSettings, to_structure, written_cuts
from nec_models.decks.reader import read_antenna
from nec_models.solvers import helper_process, pynec

BREAKER = """
import os, time
from momwire import BSplineSolver
from nec_models.solvers import momwire
from nec_models.solvers.helper_process import run_in_subprocess

@run_in_subprocess("momwire")
def plain_tubes(structure):
    return momwire._run(BSplineSolver, structure, {"exact_kernel": True})

@run_in_subprocess("a slow solver")
def slow(progress):
    progress(1, 2)
    time.sleep(60)

@run_in_subprocess("a solver that holds the interpreter's lock")
def busy(progress):
    progress(os.getpid())
    10 ** 10**9

@run_in_subprocess("a fragile solver")
def crash():
    os._exit(3)

@run_in_subprocess("a quick solver")
def process_number():
    return os.getpid()
"""


@pytest.fixture
def helper(monkeypatch, tmp_path):
    (tmp_path / "breaker.py").write_text(BREAKER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(helper_process, "_solves_here", False)
    yield __import__("breaker")
    helper_process.stop_helper()
    del sys.modules["breaker"]


@pytest.fixture
def program(tmp_path):
    """The command for a user's own program, which can import the solvers above."""
    (tmp_path / "breaker.py").write_text(BREAKER.replace("from momwire import BSplineSolver", ""))

    def command(text):
        (tmp_path / "program.py").write_text(f"import os, threading, breaker\n{text}")
        return [sys.executable, tmp_path / "program.py"]

    return command


def structure(deck):
    antenna = read_antenna(deck).antenna
    cuts = written_cuts(lay_out(antenna).runs)
    return to_structure(cuts, antenna.frequency, SolverSettings(antenna.wavelength, None))


def test_momwires_abort_is_an_error_and_the_next_solve_works(helper, rounded_radials, thin, caplog, monkeypatch):
    with pytest.raises(NecError, match=r"momwire (crashed|refused)"):  # On Windows it raises, and does not abort.
        helper.plain_tubes(structure(rounded_radials))
    with pytest.raises(NecError, match="a fragile solver crashed or ran out of memory"):
        helper.crash()
    assert "a fragile solver crashed" in caplog.text
    in_helper = compare(thin).rows
    monkeypatch.setattr(helper_process, "_solves_here", True)
    assert in_helper["folded"]["z12"].nec == pytest.approx(compare(thin).rows["folded"]["z12"].nec, rel=1e-9)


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
    assert done.returncode == 2
    assert "Traceback" not in done.stderr
    assert f"{file}: PyNEC crashed or ran out of memory" in done.stderr


def test_the_helper_runs_nothing_from_the_temporary_folder_and_ignores_what_python_prints(program, tmp_path):
    temporary, site = tmp_path / "temporary", tmp_path / "site"
    for folder in (temporary, site):
        folder.mkdir()
    (temporary / "struct.py").write_text("raise SystemExit('a stranger was run')")
    (site / "sitecustomize.py").write_text("print('Welcome\\nto the cluster', end='', flush=True)")
    environment = os.environ | {"TMPDIR": str(temporary), "PYTHONPATH": f"{os.pathsep}site"}
    command = program("assert breaker.process_number() != os.getpid()")
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not fork")
def test_a_fork_beside_a_solving_thread_gets_a_helper_of_its_own(program):
    command = program(
        "solving = threading.Event()\n"
        "theirs = breaker.process_number()\n"
        "threading.Thread(target=lambda: breaker.slow(progress=lambda *_: solving.set()), daemon=True).start()\n"
        "solving.wait()\n"
        "if not os.fork():\n"
        "    raise SystemExit(breaker.process_number() == theirs)\n"
        "status = os.waitstatus_to_exitcode(os.wait()[1])\n"
        "os.kill(theirs, 0)\n"
        "os._exit(status)"
    )
    assert subprocess.run(command, timeout=50).returncode == 0


def test_a_killed_parent_takes_its_busy_helper_with_it(program):
    command = program("breaker.busy(progress=lambda number: print(number, flush=True))")
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as parent:
        helper = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    deadline = time.monotonic() + 30
    with suppress(psutil.NoSuchProcess):
        while helper.is_running() and helper.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                helper.kill()
                pytest.fail("the helper outlived its parent")
            time.sleep(0.02)


def test_momwire_without_its_compiled_core_is_named_once(tmp_path):
    (tmp_path / "a.nec").write_text("GW 1 11 0 0 -0.24 0 0 0.24 1e-4\nGE 0\nEX 0 1 6 0 1\nFR 0 1 0 0 300")
    command = [sys.executable, "-m", "darkspot", "check", tmp_path / "a.nec"]
    done = subprocess.run(command, env=os.environ | {"MOMWIRE_FORCE_VARIANT": "legacy"}, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("compiled core did not load")) == (0, 1)
