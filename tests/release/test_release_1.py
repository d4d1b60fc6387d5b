"""Programs written for release 1.0.0 still run, and what it stored still opens."""

import json
import shutil

import pandas as pd
import pytest

from comparisons import load


def assert_holds(now, then, path=""):
    """Every key of `then` is in `now`, with the same value. Sentences may be reworded."""
    if isinstance(then, dict):
        for key, value in then.items():
            if key not in ("file", "summary", "understood", "violated_assumptions"):
                assert_holds(now[key], value, f"{path}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), path
        for number, (new, old) in enumerate(zip(now, then, strict=True)):
            assert_holds(new, old, f"{path}/{number}")
    else:
        assert now == (pytest.approx(then, rel=1e-4, abs=1e-7) if isinstance(then, float) else then), path


def test_names_arguments_and_flags(surface, released):
    for name, before in json.loads((released / "surface.json").read_text()).items():
        now = surface[name]
        assert now[: len(before)] == before, name
        assert all(added.endswith("optional") for added in now[len(before) :]), name


@pytest.mark.parametrize(
    ("stored", "command", "file", "flags"),
    [
        ("check_scenario.json", "check", "format_1.darkspot.toml", []),
        ("check_deck.json", "check", "loaded_pair.nec", []),
        ("null.json", "null", "format_1.darkspot.toml", ["--samples=5"]),
    ],
)
def test_json_keeps_its_keys_and_values(darkspot, released, stored, command, file, flags):
    now = json.loads(darkspot(command, released / file, "--json", *flags).out)
    assert_holds(now, json.loads((released / stored).read_text()))


def test_a_baseline_still_passes(pytester, released):
    for path in released.glob("format_1.darkspot.*"):
        shutil.copy(path, pytester.path)
    pytester.runpytest().assert_outcomes(passed=1)


def test_a_half_finished_sweep_resumes(darkspot, released, tmp_path, unrendered):
    shutil.copytree(released / "half_sweep", tmp_path / "out")
    result = darkspot("sweep", released / "loaded_pair.nec", "-o", "out")
    assert "2 of 5 points were already" in result.err
    rows, whole = pd.read_csv(tmp_path / "out/sweep.csv"), pd.read_csv(released / "whole_sweep.csv")
    # These wires are thick, so their uncertainty is now measured better.
    values = [column for column in whole if not column.endswith(("uncertainty", "null_floor_db", "null_depth_db"))]
    assert list(rows) == list(whole)
    pd.testing.assert_frame_equal(rows[values], whole[values], rtol=1e-4)


@pytest.mark.parametrize("file", ["exported.nec", "exported.toml"])
def test_exported_scenarios_open_whole(released, file):
    assert_holds(load(released / file).to_json(), load(released / "format_1.darkspot.toml").to_json())


def test_exported_currents_keep_their_columns_and_values(darkspot, released, tmp_path):
    darkspot("export", released / "format_1.darkspot.toml", "-o", "currents.csv")
    stored = pd.read_csv(released / "currents_head.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "currents.csv").head(len(stored)), stored, rtol=1e-4)
