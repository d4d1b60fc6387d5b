"""Sweeps of any antenna: interpolated bands, symbols, resonances and Touchstone."""

import io

import numpy as np
import pandas as pd
import pytest
import skrf

from comparisons.results.matching import ImpedanceCurve, ImpedanceUncertainty
from darkspot import compare, figures, load, sweep
from nec_models.antennas.band import AdmittanceCurve, AdmittanceSample, BandSolution

DIPOLE = "SY arm=5.1\nGW 1 15 0 -arm 0 0 arm 0 0.001\nGE 0\nFR 0 1 0 0 14.1\nEX 0 1 8 0 1\n"


@pytest.fixture
def dipole(tmp_path):
    (tmp_path / "dipole.nec").write_text(DIPOLE)
    return tmp_path / "dipole.nec"


def resonators(frequency, seed):
    random = np.random.default_rng(seed)
    centres = random.uniform(1, 2, 3)
    qualities = 10 ** random.uniform(0.5, 3.5, 3)
    currents = 1 / (1 + 1j * qualities * (frequency / centres - centres / frequency))
    return AdmittanceSample(np.array([[currents.sum()]]), currents[:, None])


@pytest.mark.parametrize("seed", range(8))
def test_the_fit_finds_resonances_that_it_has_not_sampled(seed):
    frequencies = np.linspace(1, 2, 301).tolist()
    curve = AdmittanceCurve(lambda at: resonators(at, seed), np.array(frequencies), 1e-4)
    fits = {at: fit for at in frequencies if (fit := curve.interpolated(at))}
    assert len(fits) > 270
    assert max(abs(fit.admittance / resonators(at, seed).admittance - 1).item() for at, fit in fits.items()) < 1e-3


def test_what_no_fit_foretells_is_solved():
    random = np.random.default_rng(0)
    frequencies = np.linspace(1, 2, 40)
    curve = AdmittanceCurve(lambda _: AdmittanceSample(*random.normal(size=(2, 1, 1)) + 1j), frequencies, 1e-4)
    assert not any(map(curve.interpolated, frequencies.tolist()))


@pytest.mark.slow
def test_an_interpolated_band_equals_the_solved_one_through_a_sharp_trap(dipole):
    dipole.write_text(DIPOLE + "LD 1 1 4 4 1e5 1e-7 1.2e-9\n")
    fast, slow = (sweep(dipole, {"frequency": "10MHz:30MHz:41"}, solve_all=flag, workers=1) for flag in (False, True))
    assert slow["interpolated"].sum() == 0
    assert fast["interpolated"].mean() > 0.5
    for stem, tolerance in (("zin1_nec", 1e-3), ("zin1", 5e-3)):
        fitted, solved = (rows[f"{stem}_re"] + 1j * rows[f"{stem}_im"] for rows in (fast, slow))
        assert np.abs(fitted / solved - 1).max() < tolerance
    assert (fast["uncertainty"] - slow["uncertainty"])[fast["interpolated"] == 1].median() > 0


@pytest.mark.slow
def test_a_symbol_is_swept_in_its_unit_and_the_sweep_resumes(darkspot, dipole, tmp_path, request):
    command = ("sweep", dipole, "--vary=arm=16ft:18ft:5", "-o", "out")
    result = darkspot(*command)
    whole = (tmp_path / "out/sweep.csv").read_bytes()
    rows = pd.read_csv(tmp_path / "out/sweep.csv").query("model == 'as_written'")
    alone = compare(load(dipole, symbols={"ARM": "17ft"})).rows["as_written"]["zin1"].value
    assert rows["symbol_arm"].tolist() == pytest.approx(0.3048 * np.linspace(16, 18, 5))
    assert complex(*rows[["zin1_re", "zin1_im"]].iloc[2]) == pytest.approx(alone)
    assert "resonance (ft)" in result.out
    assert ">arm (ft)<" in (tmp_path / "out/swr.svg").read_text("utf-8")
    request.getfixturevalue("unrendered")
    (tmp_path / "out/sweep.csv").write_bytes(whole[: len(whole) * 2 // 3])
    assert "already in out" in darkspot(*command).err
    resumed = pd.read_csv(tmp_path / "out/sweep.csv")
    uncut = pd.read_csv(io.BytesIO(whole))
    pd.testing.assert_frame_equal(resumed, uncut, rtol=1e-7, atol=1e-10)
    assert "other inputs" in darkspot(*command, "--conductivity=1e6").err


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--set=arms=5", "no symbol 'arms'; did you mean 'arm'?"),
        ("--set=arm", "write NAME=VALUE"),
        ("--set=arm=long", "give a number as on its SY card"),
        ("--z0=50+j5", "give the line's impedance in ohms"),
        ("--vary=aux_arm=1m:2m:3", "aux_arm describes a pair"),
    ],
)
def test_bad_flags_are_named(flag, message, darkspot, dipole):
    result = darkspot("sweep", dipole, flag, "-o", "out")
    assert result.status == 2
    assert message in result.err


def test_a_series_circuit_has_its_textbook_resonance_and_bandwidth():
    """Matched, its 2:1 bandwidth is 1/(√2·Q)."""
    places = np.linspace(0.8, 1.23, 30)
    quality = 10
    curve = ImpedanceCurve(
        places,
        50 * (1 + 1j * quality * (places - 1 / places)),
        50,
        ImpedanceUncertainty(*np.full((3, 30), [[0.02], [1], [1]])),
    )
    (resonance,) = curve.resonances
    (band,) = curve.usable_intervals
    assert resonance == pytest.approx((1, 50, True, quality, 0.02 / (2 * quality)), rel=0.01, abs=1e-5)
    assert resonance.place == pytest.approx(1, rel=1e-4)
    assert band.high - band.low == pytest.approx(1 / (np.sqrt(2) * quality), rel=1e-3)


def test_touchstone_has_every_port_and_is_ascii(darkspot, root, tmp_path):
    deck = root / "examples/towers.nec"
    band = "--vary=frequency=0.9MHz:1MHz:3"
    assert darkspot("export", deck, band, "--z0=75", "--name=Zürich λ Ω", "-o", "t.s3p").status == 0
    assert (tmp_path / "t.s3p").read_bytes().isascii()
    network = skrf.Network(str(tmp_path / "t.s3p"))
    result = compare(deck)
    currents = np.array([1, -2j, -1])
    assert network.z0[0].tolist() == [75] * 3
    assert network.z[-1] @ currents / currents == pytest.approx([result.estimates[f"zin{n}"].value for n in (1, 2, 3)])
    assert "has 3; end the name in .s3p" in darkspot("export", deck, "-o", "t.s2p").err


@pytest.mark.slow
def test_a_measurement_shows_its_shift_of_resonance(darkspot, dipole, unrendered):
    band = "--vary=frequency=13MHz:15MHz:21"
    darkspot("export", dipole, band, "--set=arm=5.1/0.98", "-o", "longer.s1p")
    printed = " ".join(darkspot("sweep", dipole, "--measured=longer.s1p", "-o", "out").out.split())
    assert "At 21 frequencies" in printed
    assert "(2.0 %) below the converged one" in printed
    far = darkspot("sweep", dipole, "--measured=longer.s1p", "--vary=frequency=1GHz:2GHz:3", "-o", "far")
    assert "runs from 13 to 15 MHz" in far.err


@pytest.mark.parametrize("count", [6, 12, 30])
def test_a_coarse_sweep_says_so_and_its_uncertainty_covers_the_resonance(count):
    places = np.linspace(0.5, 1.7, count)
    curve = ImpedanceCurve(
        places, 72 * (1 + 10j * (places - 1 / places)), 50, ImpedanceUncertainty(*np.zeros((3, count)))
    )
    (resonance,) = curve.resonances
    assert curve.is_coarse
    assert abs(resonance.place - 1) < resonance.uncertainty
    assert (curve.least_swr <= 2) == bool(curve.usable_intervals)


def test_a_narrow_resonance_far_from_the_feed_is_not_missed(dipole):
    """A quarter-wave hairpin beside a dipole shows at the feed only within a few thousandths of its frequency."""
    hairpin = "GW 2 8 2 .5 0 2 5.65 0 .003\nGW 3 8 2.1 .5 0 2.1 5.65 0 .003\nGW 4 1 2 .5 0 2.1 .5 0 .003\n"
    dipole.write_text(DIPOLE.replace("GE", f"{hairpin}GE"))
    frequencies = np.linspace(13.5e6, 15e6, 201).tolist()
    band = BandSolution(load(dipole).antenna, frequencies)
    as_written = band.convergence.as_written
    operating_points = [band.operating_point(as_written, at) for at in frequencies]
    fitted = np.array([point.operation.input_impedances[0] for point in operating_points])
    solved = np.array([as_written.at(at).operation.input_impedances[0] for at in frequencies])
    assert np.abs(np.diff(solved, 2) / solved[1:-1]).max() > 0.02  # The resonance is there.
    assert np.abs(fitted / solved - 1).max() < 2e-3
    assert sum(point.fit_error is not None for point in operating_points) > 180


def test_a_band_is_doubted_only_where_the_wires_are_too_fat(dipole):
    dipole.write_text("GW 1 7 0 -2 0 0 2 0 .1\nGW 2 7 2 -2 1 2 2 0 .1\nGE 0\nFR 0 1 0 0 30\nEX 0 1 4 0 1")
    rows = sweep(dipole, {"frequency": "30MHz:60MHz:4"}).query("model == 'as_written'")
    assert rows["status"].tolist() == ["ok", "ok", "doubtful", "doubtful"]  # From a circumference of 0.1 λ at 47.7 MHz.


def test_a_band_that_is_too_large_at_its_top_is_converged_below(dipole, monkeypatch):
    monkeypatch.setattr("nec_models.antennas.reference.USUAL_SEGMENTS", 60)
    monkeypatch.setattr("nec_models.antennas.reference.MOST_SEGMENTS", 60)
    rows = sweep(dipole, {"frequency": [14e6, 20e6, 90e6]}).query("model == 'as_written'")
    assert rows["zin1_nec_re"].notna().tolist() == [True, True, False]
    assert "too large to refine" in rows["reason"].iloc[-1]


def test_a_short_dipoles_resistance_keeps_its_own_small_uncertainty(dipole):
    plot = figures(dipole, {"frequency": "2MHz:4MHz:13"})["swr"]
    converged = plot.data.query("model == 'nec'")
    whole = converged["uncertainty"] * converged["reactance_ohm"].abs()
    assert (converged["resistance_uncertainty_ohm"] < 0.03 * converged["resistance_ohm"]).all()
    assert (whole > converged["resistance_ohm"]).any()  # As one disc it would have hidden R.
    (return_loss,) = (axes for axes in plot.figure.axes if "return loss" in axes.get_ylabel())
    assert return_loss.collections[0].get_paths()[0].vertices[:, 1].min() >= 0


def test_interpolated_gain_and_front_to_back_are_the_solved_ones(decks, tmp_path):
    (tmp_path / "a.nec").write_text(decks["yagi"])
    band = {"frequency": "13.4MHz:14.8MHz:29"}
    rows = sweep(tmp_path / "a.nec", band).query("model == 'as_written' and interpolated == 1")
    row = rows.iloc[len(rows) // 3]
    solved = compare(load(tmp_path / "a.nec", frequency=row["frequency"])).solutions
    written, converged = solved["as_written"].beam, solved["nec"].beam
    assert row[["gain_dbi", "front_to_back_db"]].tolist() == pytest.approx(
        [written.gain_dbi, written.front_to_back_db], abs=0.01
    )
    assert row["gain_nec_dbi"] == pytest.approx(converged.gain_dbi, abs=0.02)  # The band's mesh is a little finer.
    assert row["front_to_back_nec_db"] == pytest.approx(converged.front_to_back_db, abs=0.2)
