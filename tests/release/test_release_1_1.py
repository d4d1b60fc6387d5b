"""What release 1.1.0 stored for decks and heads still opens."""

import json
import shutil

import pandas as pd
import pytest

from darkspot import compare


@pytest.fixture
def released(root):
    """What release 1.1.0 wrote. These files are never recorded again."""
    return root / "tests/data/release_1_1"


@pytest.mark.parametrize(
    ("stored", "command", "file"),
    [("check_antenna.json", "check", "yagi.darkspot.nec"), ("head.json", "head", "head.darkspot.toml")],
)
def test_json_keeps_its_keys_and_values(darkspot, released, assert_holds, stored, command, file):
    now = json.loads(darkspot(command, released / file, "--json").out)
    assert_holds(now, json.loads((released / stored).read_text()))


@pytest.mark.parametrize("name", ["yagi", "tapered", "head", "reflected"])
def test_a_baseline_still_passes(run_baseline, name):
    run_baseline(name).assert_outcomes(passed=1)


@pytest.mark.parametrize(
    ("name", "moved", "correction"),
    [
        ("ladder", "nec zin1", "*chosen by evidence. Refined NEC-2 gave 48.9 + j4.423 Ω*"),
        ("grounded", "as_written zin1", "*ends on real ground, the value as written is now what NEC-2 prints*"),
    ],
)
def test_a_baseline_that_was_wrong_fails_and_names_the_correction(run_baseline, name, moved, correction):
    result = run_baseline(name)
    result.assert_outcomes(failed=1)
    again = f"*record it again with: pytest --darkspot-update {name}.darkspot.nec"
    result.stdout.fnmatch_lines([f"{moved} *", f"Corrected in 1.2.0: {correction}", again])


@pytest.mark.parametrize("name", ["yagi", "tapered"])
def test_a_half_finished_sweep_resumes(darkspot, released, tmp_path, unrendered, assert_rows_hold, name):
    shutil.copytree(released / f"half_{name}", tmp_path / "out")
    result = darkspot("sweep", released / f"{name}.darkspot.nec", "--vary=frequency=13.8MHz:14.4MHz:5", "-o", "out")
    assert "2 of 5 points were already" in result.err
    rows = pd.read_csv(tmp_path / "out/sweep.csv")
    whole = pd.read_csv(released / f"whole_{name}.csv")
    assert (tmp_path / "out/sweep.csv").read_bytes().startswith((released / f"half_{name}/sweep.csv").read_bytes())
    if name == "tapered":  # Its cross-check was the converged value itself, and added nothing to the uncertainty.
        rows, whole = (
            table.query("model == 'as_written'").filter(regex="(?<!uncertainty)$") for table in (rows, whole)
        )
    rows.loc[whole["gain_dbi"].isna(), "gain_dbi"] = None  # A band had no gain as written.
    assert_rows_hold(rows, whole)


def test_an_exported_deck_is_still_the_converged_antenna(released):
    stored = json.loads((released / "check_antenna.json").read_text())["as_written"]["converged_zin"]
    assert compare(released / "exported.nec").rows["as_written"]["zin1"].value == pytest.approx(complex(*stored), 0.01)
