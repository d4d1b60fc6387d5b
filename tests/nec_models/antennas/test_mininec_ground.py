"""GN 3 is kept for grounded antennas. Any other antenna is converged over the real soil."""

import json
import shutil

import pytest

from comparisons.sweeps import antenna_plan
from darkspot import InputError, sweep
from nec_models.antennas.ground import converged_ground, low_wires_on_mininec
from nec_models.antennas.layout import lay_out
from nec_models.decks.reader import read_antenna

# The wavelength is 42.2 m.
MAST = "GW 1 9 0 0 0 0 0 10.2 .001"
LOW_DIPOLE = "GW 1 11 -10.2 5 4.5 10.2 5 4.5 .001"
INVERTED_L = "GW 1 5 0 0 0 0 0 5 .001\nGW 2 6 0 0 5 6 0 5 .001"


def over_gn_3(wires, fed_segment=1):
    return f"CE\n{wires}\nGE 1\nGN 3 0 0 0 13 .005\nFR 0 1 0 0 7.1\nEX 0 1 {fed_segment} 0 1\nXQ\nEN\n"


def layout_of(wires):
    return lay_out(read_antenna(over_gn_3(wires)).antenna)


def test_a_low_dipole_fails_against_the_value_that_nec2c_has_over_the_real_soil(check):
    """With GN 2 and 63 segments, nec2c 1.3 prints 51.5 Ω and 2.6 dBi."""
    result = check(over_gn_3("GW 1 21 -10.2 0 3 10.2 0 3 .001", fed_segment=11))
    converged = result.solutions["nec"]
    assert converged.ports[0].impedance.real == pytest.approx(51.5, rel=0.02)
    assert converged.beam.gain_dbi == pytest.approx(2.6, abs=0.1)
    assert result.solutions["as_written"].ports[0].impedance.real == pytest.approx(11, abs=0.5)
    assert result.verdict == "fail"
    assert "Warning" not in result.summary


@pytest.mark.parametrize(
    ("wires", "fed_segment"),
    [
        pytest.param("GW 1 21 0 0 5 17 0 16.4 .001", 11, id="sloper", marks=pytest.mark.slow),
        pytest.param(
            "GW 1 15 0 0 5 0 0 15.2 .001\nGW 2 15 0 0 5 10.2 0 5 .001\nGW 3 15 0 0 5 -10.2 0 5 .001",
            3,
            id="raised radials",
            marks=pytest.mark.slow,
        ),
        pytest.param("GW 1 21 -10.2 0 53 10.2 0 53 .001", 11, id="a dipole 1.25 λ high"),
    ],
)
def test_so_is_any_antenna_that_is_not_grounded_converged(check, nec2c, wires, fed_segment):
    deck = over_gn_3(wires, fed_segment)
    printed = nec2c(deck.replace("GN 3", "GN 2"))("ANTENNA INPUT PARAMETERS")[0]
    result = check(deck)
    assert result.estimates["zin1"].value == pytest.approx(complex(*printed[6:8]), rel=0.02)
    assert result.solutions["as_written"].ports[0].impedance != pytest.approx(complex(*printed[6:8]), rel=0.03)


@pytest.mark.parametrize(
    ("wires", "ground", "low_wires"),
    [
        pytest.param(MAST, "mininec", [], id="vertical"),
        pytest.param("GW 1 9 0 0 0 2 0 10 .001", "mininec", [], id="leaning vertical"),
        pytest.param(
            f"{MAST}\nGW 2 1 0 0 10.2 .3 0 10.2 .001\nGW 3 9 .3 0 10.2 .3 0 0 .001", "mininec", [], id="folded monopole"
        ),
        pytest.param(f"{MAST}\nGW 2 9 -10 5 60 10 5 60 .001", "mininec", [], id="vertical under a high dipole"),
        pytest.param(INVERTED_L, "mininec", [2], id="inverted L"),
        pytest.param(f"{MAST}\nGW 2 8 -3 0 10.2 3 0 10.2 .001", "mininec", [2], id="T"),
        pytest.param(
            "GW 1 2 0 0 0 0 0 2 .001\nGW 2 40 0 0 2 80 0 2 .001\nGW 3 2 80 0 2 80 0 0 .001",
            "mininec",
            [2],
            id="Beverage",
        ),
        pytest.param("GW 1 9 0 0 0 9 0 6 .001", "mininec", [1], id="grounded sloper"),
        pytest.param(f"{LOW_DIPOLE}\n{MAST}", "mininec", [1], id="vertical beside a low dipole"),
        pytest.param(LOW_DIPOLE, "sommerfeld", [], id="low dipole"),
        pytest.param("GW 1 9 0 0 1 0 0 21 .001", "sommerfeld", [], id="vertical dipole"),
        pytest.param("GA 1 12 1 0 360 .01\nGM 0 0 0 0 0 0 0 2 0", "sommerfeld", [], id="loop"),
    ],
)
def test_which_antennas_keep_it_and_which_of_those_have_low_wires(wires, ground, low_wires):
    layout = layout_of(wires)
    assert converged_ground(layout).kind == ground
    assert sorted({run.wire_numbers[0] for run in low_wires_on_mininec(layout)}) == low_wires


def test_it_is_not_blamed_for_the_coarse_mesh_of_a_high_vertical(check):
    result = check(over_gn_3("GW 1 3 0 0 200 0 0 220 .001\nGW 2 1 6 0 200 6 0 220 .001", fed_segment=2))
    assert (result.verdict, {fault.kind for fault in result.faults}) == ("fail", {"too few segments"})


def test_an_antenna_that_is_both_keeps_it_with_a_warning_in_a_check_and_a_sweep(check, tmp_path):
    over_metal = check(over_gn_3(INVERTED_L).replace("GN 3", "GN 1"))
    result = check(over_gn_3(INVERTED_L))
    assert result.estimates["zin1"].value == over_metal.estimates["zin1"].value
    warning = "Warning: GN 3 is kept because a wire is grounded, but it gives low level or raised wires such as tag 2"
    assert warning in result.summary
    assert sweep(tmp_path / "deck.nec", {"frequency": [7e6]})["nec_note"].str.contains(warning).any()


@pytest.mark.slow
def test_the_warnings_remedy_passes(check):
    radials = "GW 3 1 0 0 0 0 0 -.1 .001\nGW 4 5 0 0 -.1 6 0 -.1 .001\nGW 5 5 0 0 -.1 -6 0 -.1 .001"
    result = check(over_gn_3(f"{INVERTED_L}\n{radials}").replace("GN 3", "GN 2"))
    assert result.verdict == "pass"
    assert "Warning: GN 3" not in result.summary


@pytest.mark.slow
def test_a_band_is_converged_as_that_of_gn_2(deck):
    text = over_gn_3(LOW_DIPOLE, fed_segment=6)
    band = {"frequency": [7e6, 7.1e6]}
    rough, exact = (sweep(deck(text.replace("GN 3", card)), band) for card in ("GN 3", "GN 2"))
    assert rough["swr1_nec"].tolist() == pytest.approx(exact["swr1_nec"].tolist())
    assert set(rough.query("model == 'as_written'")["verdict"]) == {"fail"}


@pytest.mark.parametrize(("heights", "goes_on"), [([0, 50], False), ([0, 0], True)], ids=["raised", "grounded"])
def test_a_sweep_that_release_1_4_began_goes_on_only_over_the_same_ground(
    deck, tmp_path, monkeypatch, heights, goes_on
):
    path = deck(over_gn_3("SY h=0\nGW 1 9 0 0 h 0 0 h+10.2 .001", fed_segment=5))
    folder = tmp_path / "sweep"
    with monkeypatch.context() as release_1_4:
        release_1_4.setattr(antenna_plan, "is_raised_over_mininec", lambda layout: False)
        sweep(path, {"h": heights}, folder=folder)
    assert "ground" not in json.loads((folder / "sweep.json").read_text(encoding="utf-8"))
    if goes_on:
        sweep(path, {"h": heights}, folder=folder)
    else:
        with pytest.raises(InputError, match="its ground differs"):
            sweep(path, {"h": heights}, folder=folder)


def test_the_baseline_of_a_low_dipole_from_release_1_4_fails_and_says_why(pytester, root):
    for path in (root / "tests/data/release_1_4").glob("low_dipole.darkspot.*"):
        shutil.copy(path, pytester.path)
    outcome = pytester.runpytest()
    outcome.assert_outcomes(failed=1)
    outcome.stdout.fnmatch_lines(["*Corrected in 1.5.0: a GN 3 deck with no grounded wire*"])
