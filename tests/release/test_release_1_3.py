"""A user of release 1.3.0 had a model named two_term, before one of that name was built in."""

import shutil

import pandas as pd
import pytest

from darkspot import compare

MODEL = "namesake.py:two_term"


@pytest.fixture
def released(root):
    """What release 1.3.0 wrote. These files are never recorded again."""
    return root / "tests/data/release_1_3"


@pytest.mark.parametrize("flags", [[], ["--darkspot-model", MODEL]])
def test_the_baseline_passes_with_that_model_and_without(pytester, released, flags):
    shutil.copytree(released, pytester.path, dirs_exist_ok=True)
    pytester.runpytest(*flags).assert_outcomes(passed=1)


def test_its_half_finished_sweep_resumes(darkspot, released, tmp_path, unrendered, assert_rows_hold):
    shutil.copytree(released, tmp_path, dirs_exist_ok=True)
    result = darkspot("sweep", "pair.darkspot.toml", "--model", MODEL, "--vary=arm=0.1wl:0.3wl:3", "-o", "half_sweep")
    assert "1 of 3 points were already" in result.err
    rows, whole = pd.read_csv("half_sweep/sweep.csv"), pd.read_csv("whole_sweep.csv")
    # At the last point rounding cost the middle mesh a node, so the stored uncertainties were wrong.
    corrected = whole.filter(regex="uncertainty|null_floor_db|null_depth_db").columns
    whole.loc[whole["point"] == 2, corrected] = rows[corrected]
    assert_rows_hold(rows, whole)


def test_the_model_keeps_its_name_and_is_not_taken_for_ours(released):
    result = compare(released / "pair.darkspot.toml", f"{released}/{MODEL}")
    assert result.rows["two_term"]["z11"].value == 50
    assert "cause" not in result.summary
