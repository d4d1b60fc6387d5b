"""What release 1.0.0 stored still opens."""

import json
import shutil

import pandas as pd
import pytest

from darkspot import load


@pytest.fixture
def released(root):
    """What release 1.0.0 wrote. These files are never recorded again."""
    return root / "tests/data/release_1"


@pytest.mark.parametrize(
    ("stored", "command", "file", "flags"),
    [
        ("check_scenario.json", "check", "format_1.darkspot.toml", []),
        ("check_deck.json", "check", "loaded_pair.nec", []),
        ("null.json", "null", "format_1.darkspot.toml", ["--samples=5"]),
    ],
)
def test_json_keeps_its_keys_and_values(darkspot, released, assert_holds, stored, command, file, flags):
    now = json.loads(darkspot(command, released / file, "--json", *flags).out)
    assert_holds(now, json.loads((released / stored).read_text()))


def test_a_baseline_still_passes(pytester, released):
    for path in released.glob("format_1.darkspot.*"):
        shutil.copy(path, pytester.path)
    pytester.runpytest().assert_outcomes(passed=1)


def test_a_baseline_that_is_recorded_again_holds_the_models_built_in_since(pytester, released):
    for path in released.glob("format_1.darkspot.*"):
        shutil.copy(path, pytester.path)
    pytester.runpytest("--darkspot-update").assert_outcomes(passed=1)
    path = pytester.path / "format_1.darkspot.json"
    stored = json.loads(path.read_text())
    stored["values"]["two_term"]["z11"][0] += 1
    path.write_text(json.dumps(stored))
    pytester.runpytest().stdout.fnmatch_lines(["two_term z11 *%"])


def test_a_half_finished_sweep_resumes(darkspot, released, tmp_path, unrendered, assert_rows_hold):
    shutil.copytree(released / "half_sweep", tmp_path / "out")
    result = darkspot("sweep", released / "loaded_pair.nec", "-o", "out")
    assert "2 of 5 points were already" in result.err
    assert "This sweep was begun without two_term" in result.out
    rows = pd.read_csv(tmp_path / "out/sweep.csv")
    whole = pd.read_csv(released / "whole_sweep.csv")
    # These wires are thick, so their uncertainty is now measured better.
    values = [column for column in whole if not column.endswith(("uncertainty", "null_floor_db", "null_depth_db"))]
    assert list(rows) == list(whole)
    assert_rows_hold(rows[values], whole[values])


@pytest.mark.parametrize("file", ["exported.nec", "exported.toml"])
def test_exported_scenarios_open_whole(released, assert_holds, file):
    assert_holds(load(released / file).to_json(), load(released / "format_1.darkspot.toml").to_json())


def test_exported_currents_keep_their_columns_and_values(darkspot, released, tmp_path):
    darkspot("export", released / "format_1.darkspot.toml", "-o", "currents.csv")
    stored = pd.read_csv(released / "currents_head.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "currents.csv").head(len(stored)), stored, rtol=1e-4)
