"""Patterns and drawings, of a pair and of any antenna."""

import json

import numpy as np
import pandas as pd
import pytest

from darkspot import compare
from nec_models.antennas.currents import CurrentElements
from nec_models.antennas.far_field import FarField


def test_a_yagis_cut_is_nec2cs(decks, check, nec2c):
    driven = check(decks["yagi"]).solutions["as_written"].beam
    rows = nec2c(decks["yagi"].replace("XQ", "RP 0 1 7 1000 70 0 0 30"))
    printed = [line.split() for line in rows.text.split("RADIATION PATTERNS")[1].splitlines() if "LINEAR" in line]
    azimuths = [float(words[1]) for words in printed]
    gains = [float(words[4]) for words in printed]
    assert driven.pattern(azimuths, 20) == pytest.approx(gains, abs=0.02)
    assert len(printed) == 7


@pytest.mark.parametrize(("change", "gain"), [({}, 1.76), ({"kind": "monopole"}, 4.77), ({"permittivity": 4}, 1.76)])
def test_a_short_pair_in_phase_has_a_short_radiators_gain(change, gain, thin):
    solved = compare(thin.replace(arm=0.02, spacing=0.002, aux_emf=1, **change)).solutions["nec"]
    assert (solved.beam.gain_dbi, solved.efficiency, solved.average_gain) == pytest.approx((gain, 1, 1), abs=0.02)


def test_a_pairs_beam_is_that_of_its_deck_as_any_antenna(darkspot, tmp_path):
    wires = "GW 1 21 0 0 -.235 0 0 .235 .001\nGW 2 21 .15 0 -.25 .15 0 .25 .001"
    (tmp_path / "a.nec").write_text(f"{wires}\nGE 0\nLD 4 2 11 11 5 0\nFR 0 1 0 0 300\nEX 0 1 11 0 1")
    pair, deck = (
        json.loads(darkspot("check", "a.nec", "--json", "--z0=75", *model).out)["results"]["nec"]
        for model in ([], ["--model=as_written"])
    )
    for key in ("swr1", "gain_dbi", "gain_azimuth_deg", "front_to_back_db", "efficiency"):
        assert pair[key] == pytest.approx(deck[key], rel=0.02)
    assert pair["gain_azimuth_deg"] == pytest.approx(180, abs=0.1)


def test_a_repeated_fault_is_marked_once_where_it_is(check):
    wires = "GW 1 9 0 -3 0 0 3 0 .01\nGW 2 4 0 3 0 0 5 0 .005\nGW 3 4 0 -3 0 0 -5 0 .008"
    parts = check(f"{wires}\nGE 0\nLD 4 2 1 1 9 0\nFR 0 1 0 0 14\nEX 0 1 5 0 1").parts()
    assert (parts.sources, parts.loads) == ([(0, 0, 0)], [(0, 3.25, 0)])
    assert {caption: abs(y) for caption, (_, y, _) in parts.faults.items()} == {"stepped radius (1 of 2)": 3}


def test_check_draws_wires_and_patterns(darkspot, root, tmp_path):
    result = darkspot("check", root / "examples/towers.nec", "--json", "-o", "out")
    gain = json.loads(result.out)["results"]["nec"]["gain_dbi"]
    assert pd.read_csv(tmp_path / "out/patterns.csv")["gain_dbi"].max() == pytest.approx(gain, abs=0.01)
    assert ">source<" in (tmp_path / "out/wires.svg").read_text("utf-8")


@pytest.mark.parametrize("seed", range(12))
def test_the_peak_of_a_long_wire_is_that_of_a_dense_search(seed):
    """Standing and travelling waves on one wire, which is along z for every other seed."""
    random = np.random.default_rng(seed)
    axis = np.array([0, 0, 1.0]) if seed % 2 else random.normal(size=3)
    axis /= np.linalg.norm(axis)
    along = np.arange(0, random.uniform(2, 15), 0.05)
    currents = np.exp(-2j * np.pi * along) + random.uniform(0, 1) * np.exp(2j * np.pi * (along + random.uniform()))
    currents *= np.where(along < random.uniform(0, along[-1]), -1, 1)
    far_field = FarField(CurrentElements(along[:, None] * axis, currents[:, None] * axis), None, 1.0)
    across = np.cross(axis, [1, 0, 0]) / np.linalg.norm(np.cross(axis, [1, 0, 0]))
    angles = np.linspace(0, np.pi, 4001)[:, None]
    dense = far_field.intensity(np.cos(angles) * axis + np.sin(angles) * across).max()
    assert dense * (1 - 1e-9) <= far_field.peak.intensity < dense * 1.001


@pytest.mark.parametrize("seed", range(40))
def test_the_peak_of_an_uneven_stack_in_phase_is_its_broadside_sum(seed):
    """Its lobes are narrow in θ and broad in φ, and many are nearly as strong as the main one."""
    random = np.random.default_rng(seed)
    heights = random.uniform(0, random.choice([5, 10, 24]), random.integers(3, 7))
    positions = np.outer(heights, [0, 0, 1])
    moments = np.tile([0, 1 + 0j, 0], (len(heights), 1))
    far_field = FarField(CurrentElements(positions, moments), None, 1.0)
    (broadside,) = far_field.intensity(np.array([[1.0, 0, 0]]))
    assert far_field.peak.intensity == pytest.approx(broadside, rel=1e-6)
