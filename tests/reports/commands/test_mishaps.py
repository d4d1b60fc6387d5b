"""Closed pipes, old consoles, full disks, dead workers and Ctrl-C each end in plain words and the right status."""

import errno
import io
import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

from comparisons.files import write_atomically
from darkspot import InputError, load, sweep
from reports.cli import main

COMMAND = [sys.executable, "-m", "darkspot"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX signals or devices")


def test_a_reader_that_leaves_does_not_change_the_verdict(flags):
    with subprocess.Popen([*COMMAND, "check", *flags], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        errors = process.stderr.read().lower()  # A slow machine shows its progress there.
        assert process.wait() == 0
        assert b"error" not in errors
        assert b"traceback" not in errors


def test_a_cp1252_console_gets_words_for_symbols_in_straight_columns(flags, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", stream)
    main(["check", *flags, "--details"])
    text = stream.buffer.getvalue().decode("cp1252")
    assert "?" not in text
    assert "(0.2 wl)" in text
    rows = [line for line in text.splitlines() if line.startswith(("Z11 ohm", "J1 mA"))]
    assert len(rows[0]) == len(rows[1])


@posix_only
def test_a_full_disk_is_named(darkspot, flags, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("comparisons.sweeps.store._keep_whole_points", full)
    result = darkspot("sweep", *flags, "--vary=arm=0.1m:0.2m:2", "-o", "out")
    assert result.err.startswith("error: cannot write out/sweep.csv: No space left on device; free some space")


def test_a_file_that_is_open_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    """Windows refuses to replace a file while another program has it open."""
    refusals = [PermissionError(13, "Access is denied")] * 2
    replace = Path.replace

    def busy(source, target):
        if refusals:
            raise refusals.pop()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", busy)
    write_atomically(tmp_path / "a.pdf", "new")
    refusals += [PermissionError(13, "Access is denied")] * 9
    with pytest.raises(InputError, match="close it if another program has it open"):
        write_atomically(tmp_path / "a.pdf", "newer")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.pdf": "new"}


def test_a_users_print_and_exception_stay_out_of_the_json(darkspot, flags, tmp_path):
    (tmp_path / "m.py").write_text(
        "def talks(s):\n    print('hi')\n    return [[1, 0], [0, 1]]\ndef breaks(s):\n    1 / 0\n"
    )
    assert json.loads(darkspot("check", *flags, "--json", "--model=m.py:talks").out)["model"] == "talks"
    assert "(m.py, line 5)" in darkspot("check", *flags, "--model=m.py:breaks").err


@pytest.mark.parametrize(("encoding", "is_warned"), [("cp1251", True), ("utf-8", False), ("utf-16", False)])
def test_a_name_in_a_legacy_code_page_is_pointed_out(root, tmp_path, caplog, encoding, is_warned):
    text = (root / "examples/handset_900mhz.toml").read_text("utf-8").replace("Handset", "Антенна")
    (tmp_path / "a.toml").write_text(text, encoding)
    assert load(tmp_path / "a.toml").name.startswith("Антенна") != is_warned
    assert ("save it as UTF-8" in caplog.text) == is_warned


def test_a_dead_worker_is_one_line(darkspot, flags, tmp_path):
    (tmp_path / "m.py").write_text("import os\ndef dies(s):\n    os._exit(9)\n")
    model = f"--model={tmp_path / 'm.py'}:dies"
    result = darkspot("sweep", *flags, "--vary=arm=0.1m:0.2m:2", model, "--workers=2", "-o", "out")
    assert result.status == 2
    assert result.err.splitlines()[-1].startswith("error: a worker process crashed")


@pytest.mark.filterwarnings("ignore")  # Dask's own, on starting and closing a cluster.
def test_a_cluster_without_workers_is_reported_and_so_is_its_closing(thin, caplog, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("comparisons.sweeps.workers.PATIENCE", 1.0)
    cluster = distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")

    def close_once_told():
        deadline = time.monotonic() + 20
        while "has no workers" not in caplog.text and time.monotonic() < deadline:
            time.sleep(0.05)
        cluster.close()

    closer = threading.Thread(target=close_once_told)
    closer.start()
    with pytest.raises(InputError, match="the connection to it was lost"):
        sweep(thin, {"arm": [0.2]}, scheduler=cluster.scheduler_address)
    closer.join()
    assert "has no workers" in caplog.text


@posix_only
def test_ctrl_c_while_the_workers_start_is_quiet_and_leaves_none(flags, tmp_path):
    command = [*COMMAND, "sweep", *flags, "--vary=arm=0.1m:0.4m:5000", "--workers=2", "-o", tmp_path / "out"]
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        while process.poll() is None and len(children := process.children()) < 4:  # With two resource trackers.
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.stderr.read()
        assert process.wait() == 130, errors
        assert "Traceback" not in errors, errors
    _, remaining = psutil.wait_procs(children, 0.5)
    assert not [child for child in remaining if child.status() != psutil.STATUS_ZOMBIE]


def test_null_clears_the_last_runs_figures_and_nothing_else(darkspot, flags, tmp_path, monkeypatch):
    monkeypatch.setattr("reports.figures.nulls.spot_plots", lambda *arguments: [])
    (tmp_path / "null.json").write_text(json.dumps({"drives": {"sphere": 1}, "protection": 1, "design": 1}))
    for name in ("field_sphere.png", "trade_off.csv", "optimised.toml", "field_notes.png"):
        (tmp_path / name).write_text("old")
    darkspot("null", *flags, "--samples=5", "-o", ".")
    assert {path.name for path in tmp_path.iterdir()} == {"null.json", "field_notes.png", "earlier_1_optimised.toml"}
