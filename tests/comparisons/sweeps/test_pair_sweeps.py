"""Sweeps: their rows, their workers, and resuming."""

import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import pandas as pd
import pytest

from comparisons.judging.models import BUILT_IN
from darkspot import InputError, compare, sweep

VARY = {"arm": "0.1m:0.5m:5", "spacing": "0.1mm:10cm:4:log"}


@pytest.fixture(scope="module")
def finished(thin, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    return SimpleNamespace(rows=sweep(thin, VARY, folder=folder, workers=1), folder=folder)


def test_rows_hold_what_compare_gives(thin, finished):
    rows = finished.rows
    row = rows.query("model == 'folded' and arm == 0.3 and spacing == 0.01").iloc[0]
    result = compare(thin.replace(arm=0.3, spacing=0.01))
    assert len(rows) == 5 * 4 * len(BUILT_IN)
    assert row["verdict"] == result.verdict
    assert complex(row["z12_nec_re"], row["z12_nec_im"]) == pytest.approx(result.rows["folded"]["z12"].nec)


def test_bad_and_singular_points_become_marked_rows(finished):
    rows = finished.rows.query("model == 'folded'")
    assert rows.query("spacing == 1e-4")["reason"].str.contains("touch").all()
    assert rows["status"].value_counts()[["invalid", "singular"]].tolist() == [5, 3]
    assert rows["error"].notna().sum() == 12


def test_geometry_stays_fixed_in_metres_as_the_frequency_varies(thin):
    rows = sweep(thin, {"frequency": ["200 MHz", 4e8]})
    assert rows[["arm", "feed_gap", "null_distance"]].drop_duplicates().to_numpy().tolist() == [[0.2, 0.02, 0.1]]
    assert rows["arm_wl"].max() == pytest.approx(2 * rows["arm_wl"].min())


def test_results_do_not_depend_on_the_workers(thin, finished):
    pd.testing.assert_frame_equal(sweep(thin, VARY, workers=2), finished.rows, rtol=1e-7, atol=1e-10)


@pytest.mark.filterwarnings("ignore")  # Dask's own, on starting and closing a cluster.
def test_dask_gives_the_same_rows_and_carries_a_users_model(thin, finished):
    distributed = pytest.importorskip("distributed")

    def constant(scenario):
        return [[50, 10], [10, 50]]

    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0", "host": "127.0.0.1"}
    with distributed.LocalCluster(**options) as cluster:
        rows = sweep(thin, VARY, model=constant, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(rows[rows["model"] != "constant"].reset_index(drop=True), finished.rows)
    assert rows.query("model == 'constant' and status != 'invalid'")["z11_re"].tolist() == [50] * 15


@pytest.mark.parametrize("share", [0.37, 0.8, 1])
def test_a_file_cut_anywhere_resumes_to_the_same_rows(thin, finished, tmp_path, share):
    whole = (finished.folder / "sweep.csv").read_bytes()
    (tmp_path / "sweep.json").write_bytes((finished.folder / "sweep.json").read_bytes())
    kept = whole[: int(share * len(whole))]
    (tmp_path / "sweep.csv").write_bytes(kept)
    seen = []
    sweep(thin, VARY, folder=tmp_path, progress=lambda stage, done, total: seen.append(done))
    resumed, uncut = (pd.read_csv(folder / "sweep.csv") for folder in (tmp_path, finished.folder))
    pd.testing.assert_frame_equal(resumed, uncut, rtol=1e-7, atol=1e-10)
    assert seen[0] == (kept.count(b"\n") - 1) // len(BUILT_IN)


@pytest.mark.parametrize("stop", ["Ctrl-C", "kill"])
def test_a_stopped_command_resumes_with_nothing_lost_or_repeated(thin, flags, tmp_path, stop):
    if stop == "Ctrl-C" and sys.platform == "win32":
        pytest.skip("Windows cannot send Ctrl-C to one process")
    command = [sys.executable, "-m", "darkspot", "sweep", *flags, "--vary=arm=5cm:15cm:80", "-o", tmp_path]
    rows = tmp_path / "sweep.csv"
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not (rows.exists() and rows.stat().st_size > 20_000):
            time.sleep(0.005)
        if stop == "kill":
            process.kill()
        else:
            process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate()[1]
    before = rows.read_bytes()
    if stop == "kill":
        assert process.returncode != 0
    else:
        assert process.returncode == 130
    resumed = sweep(thin, {"arm": "5cm:15cm:80"}, folder=tmp_path)
    assert resumed["point"].tolist() == sorted(list(range(80)) * len(BUILT_IN))
    assert rows.read_bytes().startswith(before)


def test_a_folder_from_other_inputs_is_refused_and_kept(thin, finished):
    before = (finished.folder / "sweep.csv").read_bytes()
    for scenario, vary in ((thin.replace(radius=2e-4), VARY), (thin, {"arm": "0.1m:0.5m:6"})):
        with pytest.raises(InputError, match="other inputs"):
            sweep(scenario, vary, folder=finished.folder)
    assert (finished.folder / "sweep.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"arms": "1m:2m:3"}, "did you mean 'arm'"),
        ({"arm": "1:2:3"}, "no unit"),
        ({"arm": "1m:2m"}, "FROM:TO:COUNT"),
        ({"arm": "0m:2m:3:log"}, "positive ends"),
        ({"arm": "1m:2m:2000", "spacing": "1m:2m:2000"}, "exceed the limit"),
        ({}, "nothing to vary"),
    ],
)
def test_bad_ranges(thin, vary, message):
    with pytest.raises(InputError, match=message):
        sweep(thin, vary)


def test_a_new_folder_is_not_taken_for_an_earlier_releases(darkspot, flags, unrendered):
    result = darkspot("sweep", *flags, "--vary=arm=0.1wl:0.2wl:2", "-o", "out")
    assert "two_term" in result.out
    assert "began" not in result.out
    assert "begun" not in result.out


def test_a_batch_is_judged_as_its_points_are_alone(thin):
    """With thin and thick wires, a singular point, a closer look and two generators in one batch."""
    base = thin.replace(aux_emf=0.5j)
    rows = sweep(base, {"arm": [0.2, 0.5], "radius": [1e-4, 6e-4, 3e-3]})
    singly = [compare(base.replace(arm=row.arm, radius=row.radius)) for row in rows[:: len(BUILT_IN)].itertuples()]
    for row in rows.itertuples():
        alone = singly[row.point]
        expected = alone.rows[row.model]["zin2"]
        assert row.verdict == alone.verdicts[row.model]
        found = (row.zin2_error, row.zin2_uncertainty)
        assert found == pytest.approx((expected.error, expected.uncertainty), rel=1e-6, nan_ok=True)
