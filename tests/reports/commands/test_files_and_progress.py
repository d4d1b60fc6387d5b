"""Outputs never cost the user a file, and a long solve is never silent."""

import time
from dataclasses import replace

import pytest

from nec_models.antennas import solution
from reports.pdf.document import Document


@pytest.mark.parametrize("name", ["a.nec", "a.toml", "a.csv", "a.s2p", "a.pdf"])
def test_a_foreign_file_is_kept_and_our_own_is_replaced(darkspot, flags, tmp_path, name, caplog, monkeypatch):
    monkeypatch.setattr("reports.pdf.file_report.file_report", lambda *arguments: Document("title", "subtitle"))
    command = ["report" if name == "a.pdf" else "export", *flags, "-o", name]
    command += ["--vary=frequency=1GHz:1GHz:1"] if name == "a.s2p" else []
    (tmp_path / name).write_text("mine")
    (tmp_path / f"{name}.bak").write_text("mine too")
    assert [darkspot(*command).status for _ in range(2)] == [0, 0]
    kept = {path.name: path.read_text() for path in tmp_path.glob("*.bak")}
    assert kept == {f"{name}.bak": "mine too", f"{name}.2.bak": "mine"}
    assert caplog.text.count(f"it is kept as {name}.2.bak") == 1


def test_a_read_only_file_is_left_alone(darkspot, flags, tmp_path):
    (tmp_path / "a.nec").write_text("mine")
    (tmp_path / "a.nec").chmod(0o444)
    result = darkspot("export", *flags, "-o", "a.nec")
    assert result.status == 2
    assert "a.nec is read-only" in result.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_slow_solve_shows_what_it_is(darkspot, root, monkeypatch):
    def slowly(structure, run=solution.PYNEC.run):
        time.sleep(0.2)
        return run(structure)

    monkeypatch.setattr("reports.text.terminal.QUIET_SECONDS", 0.01)
    monkeypatch.setattr(solution, "PYNEC", replace(solution.PYNEC, run=slowly))
    monkeypatch.setattr("nec_models.antennas.reference.MOST_SEGMENTS", 0)
    result = darkspot("check", root / "examples/towers.nec", "--json")
    assert "Solving 54 segments with NEC-2" in result.err
    assert len(result.out.splitlines()) == 1
