"""`field` as its users meet it: places, limits, files, and the deck's own cards."""

import json
import math
from itertools import pairwise

import numpy as np
import pandas as pd
import pypdf
import pytest

from analytic import base_currents, galerkin
from comparisons.fields.limits import SETS, read_limit
from comparisons.inputs.scenario import generators, radiators
from darkspot import field
from nec_models import units

DIPOLE = "CE\nGW 1 11 0 -.48 {z} 0 .48 {z} .001\n{ground}\nEX 0 1 6 0 1\nFR 0 1 0 0 146\n{requests}\nEN\n"
LOOP = "CE\nGA 1 12 .5 -105 255 .01\nGE 0\nLD 0 1 7 7 0 0 4.6e-11\nEX 0 1 1 0 1\nFR 0 1 0 0 14.1\nEN\n"


def dipole(requests="XQ", z=2.0, ground="GE 1\nGN 1"):
    return DIPOLE.format(z=z, ground=ground, requests=requests)


@pytest.mark.parametrize("keys", [{}, {"kind": "monopole", "aux_emf": 0.5j}, {"permittivity": 4, "arm": 0.1}], ids=str)
def test_a_pairs_field_is_galerkins_within_its_uncertainty(thin, keys):
    pair = thin.replace(**keys)
    points = np.array([[0.12, 0, 0], [0.01, 0.02, 0.15], [-0.003, 0, 0.1], [2, 1, 1]])
    found = field(pair, power="2 W", at=points).values
    model = galerkin(radiators(pair))
    emfs = np.array([pair.emf, pair.aux_emf])
    currents = base_currents(model.impedance, emfs, generators(pair)).value
    power = (model.impedance @ currents * currents.conj()).real[emfs != 0].sum()  # Of rms currents.
    for ours, model_field in ((found.e, model.currents.electric_field), (found.h, model.currents.magnetic_field)):
        theirs = np.linalg.norm(model_field(points) @ currents, axis=1) * math.sqrt(2 / power)
        assert (abs(ours.rms - theirs) <= ours.uncertainty + 0.003 * theirs).all()
        assert (ours.relative_uncertainty < 0.05).all()


def test_points_keep_their_order_and_one_by_a_wire_says_why_it_has_no_value(darkspot, deck):
    at = ["--at=3m,-1m,1m", "--at=2mm,0m,2m", "--at=1wl,0ft,90deg"]
    result = darkspot("field", deck(dipole()), "--power=0.1kW", *at, "--json")
    far, near, last = json.loads(result.out)["points"]
    assert far["position_m"] == [3, -1, 1]
    assert last["position_m"] == pytest.approx([2.0534, 0, 0.5133], abs=1e-4)
    assert 0 < far["uncertainty"]["e"] < 0.02
    assert far["e_v_per_m"] > 0
    assert near["e_v_per_m"] is near["h_a_per_m"] is None
    assert "3 radii of the axis of tag 1" in near["reason"]
    assert "within 3 radii" in " ".join(darkspot("field", "deck.nec", *at).out.split())


def test_the_decks_grids_are_nec2cs(deck, nec2c):
    text = dipole("NE 1 2 2 2 3 10 20 1 40 30\nNH 0 2 1 3 1 .5 .2 .5 0 .7")
    rows = nec2c(text)
    found = field(deck(text), power=1)
    printed = np.array([*rows("NEAR ELECTRIC FIELDS"), *rows("NEAR MAGNETIC FIELDS")])
    rms = np.linalg.norm(printed[:, 3::2], axis=1) / math.sqrt(2 * rows("ANTENNA INPUT PARAMETERS")[0][-1])
    assert found.values.points == pytest.approx(printed[:, :3], abs=1e-4)
    assert [*found.values.e.rms[:8], *found.values.h.rms[8:]] == pytest.approx(rms, rel=0.02)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--at=1m,0m,-1mm"], "under the ground"),
        (["--at=0.5mm,0.2m,2m"], "inside a wire, tag 1"),
        (["--at=1,2,3"], "no unit"),
        (["--at=1m,2m"], "give x, y and z"),
        (["--height=-1m"], "under the ground"),
        (["--grid=708"], "limit is 500000"),
        (["--at=1m,1m,1m", "--size=3m"], "keep one or the other"),
        (["--limit=fcc-public", "--frequency=0.2MHz"], "runs from 0.3 to 100000 MHz"),
        (["--limit=osha"], "use fcc-public"),
        (["--duty=50%"], "acts on a limit"),
        (["--e-limit=3V/m", "--duty=120%"], "up to 100 %"),
        (["--power=0W"], "not positive"),
        (["--power=100"], "no unit"),
    ],
)
def test_bad_input_is_refused_before_anything_is_solved(darkspot, deck, monkeypatch, arguments, cause):
    monkeypatch.setattr("comparisons.fields.near_field.study_convergence", None)
    result = darkspot("field", deck(dipole()), *arguments)
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert cause in result.err


def test_a_deck_with_too_many_points_is_refused_by_field_and_sampled_by_check(darkspot, deck):
    file = deck(dipole("NE 0 9000 9000 9000 1 1 1 .001 .001 .001"))
    assert "over the limit of 500000" in darkspot("field", file).err
    judged = json.loads(darkspot("check", file, "--json").out)["near_fields"]["e"]
    assert (judged["verdict"], judged["asked_for"], len(judged["points"])) == ("pass", 9000**3, 100)


@pytest.mark.parametrize(
    ("name", "megahertz", "duty", "levels"),
    [
        ("fcc-public", 14, None, (58.86, 0.1564)),
        ("fcc-public", 146, "25 %", (55, 0.146)),
        ("fcc-public", 900, None, (47.54, 0.1262)),  # 0.6 mW/cm²
        ("fcc-occupational", 7, None, (263.1, 0.6986)),
        ("icnirp-public", 900, None, (41.25, 0.111)),
        ("icnirp-public", 1, "1 %", (83, 21)),  # At any instant.
        ("icnirp-public", 14, "1 %", (472.9, 1.571)),
        ("icnirp-occupational", 1, None, (170, 4.9)),
        ("icnirp-2020-public", 3500, "20 %", (122.8, 0.3258)),  # 40 W/m² over any 6 minutes.
        ("icnirp-public", 3500, "10 %", (173.6, 0.4608)),  # 3 minutes in 30 fill half of those 6.
        ("icnirp-public", 3500, "50 %", (86.80, 0.2304)),  # The whole body's 10 W/m² is the tighter.
        ("icnirp-public", 900, "20 %", (87.11, 0.2292)),  # E is that of 20.1 W/m².
        ("icnirp-occupational", 30_000, "5 %", (476.4, 1.2646)),  # 151 W/m², for a quarter of the time.
        ("icnirp-1998-public", 0.5, None, (87, 1.46)),
        ("icnirp-1998-public", 7.1, None, (32.65, 0.1028)),
        ("icnirp-1998-public", 145, "25 %", (56, 0.146)),
        ("icnirp-1998-public", 900, None, (41.25, 0.111)),
        ("icnirp-1998-public", 2400, None, (61, 0.16)),
        ("icnirp-1998-public", 145, "0.01 %", (633.6, 1.652)),  # A peak of 32 times the level.
    ],
)
def test_limits_have_their_published_levels(name, megahertz, duty, levels):
    assert read_limit(name, None, None, duty, megahertz * 1e6).allowed == pytest.approx(levels, rel=1e-3)


@pytest.mark.parametrize("name", SETS)
def test_a_sets_bands_meet(name):
    """A mistyped factor would leave a step between two bands."""
    for lower, upper in (*pairwise(SETS[name].bands), *pairwise(SETS[name].local)):
        assert lower.high == upper.low
        assert lower.levels(lower.high) == pytest.approx(upper.levels(upper.low), rel=0.04)


def test_the_tighter_of_a_set_and_ones_own_limit_holds():
    assert read_limit("fcc", "3 V/m", None, None, 146e6).allowed == (3, 0.073)


def test_a_coarse_map_finds_the_hot_spot_and_its_power_holds_on_a_fine_one(deck):
    file = deck(dipole(z=1.83))
    limit = {"limit": "fcc-public", "size": "20 m", "height": 1.8}
    coarse = field(file, power=1, grid=8, **limit)
    assert coarse.margin.share > 100 * np.nanmax(coarse.shares["share_of_limit"])
    fine = field(file, power=coarse.margin.power_under_limit, grid=81, **limit | {"size": "1.1 m"})
    assert 0.8 < np.nanmax(fine.shares["share_of_limit"]) < 1
    assert "not a compliance assessment" in coarse.summary


def test_far_out_the_contour_and_the_formula_are_the_gains_circle(deck):
    upright = deck(dipole(ground="GE 0").replace("0 -.48 2.0 0 .48 2.0", "0 0 -.48 0 0 .48"))
    found = field(upright, power="100 W", e_limit="3 V/m", grid=31)
    radius = math.sqrt(30 * 100 * 1.64) / 3
    (contour,) = found.margin.contour
    assert np.linalg.norm(contour, axis=1) == pytest.approx(radius, rel=0.01)
    assert [found.margin.reach, found.formula.reach] == pytest.approx([radius] * 2, rel=0.01)
    assert not found.margin.is_open
    assert "widen it" in field(upright, power="100 W", e_limit="3 V/m", size="30 m", grid=5).summary


def test_a_map_grows_to_where_a_high_beam_meets_it_or_says_that_it_does_not(deck):
    """Three upright dipoles, stacked, light the ground far from their mast."""
    stack = "".join(f"GW {n} 7 0 0 {9 + 1.5 * n} 0 0 {9.96 + 1.5 * n} .001\n" for n in (1, 2, 3))
    feeds = "".join(f"EX 0 {n} 4 0 1\n" for n in (1, 2, 3))
    file = deck(f"CE\n{stack}GE 1\nGN 1\n{feeds}FR 0 1 0 0 146\nEN\n")
    options = {"power": 100, "e_limit": 1.2, "grid": 41, "height": 1.8}
    usual, small = field(file, **options), field(file, size="30 m", **options)
    along = field(file, power=100, e_limit=1.2, at=[(x, 0, 1.8) for x in range(1, 400)])
    assert usual.margin.share == pytest.approx(along.margin.share, rel=0.02)
    assert usual.margin.reach == pytest.approx(along.margin.reach, rel=0.03)
    assert along.margin.reach > 100
    assert "widen" not in usual.summary
    assert small.margin.is_open
    assert "widen it" in small.summary


@pytest.mark.parametrize(
    ("reader", "text", "value"),
    [
        (units.power, "50 dBm", 100),
        (units.power, "2MW", 2e6),
        (units.power, "2 mW", 2e-3),
        (units.electric_field, "120 dBµV/m", 1),
    ],
)
def test_units_of_power_and_field(reader, text, value):
    assert reader(text) == pytest.approx(value)


@pytest.mark.parametrize("soil", ["GN 3 0 0 0 5 .001", "GN 2 0 0 0 13 .005", "GN 0 120 0 0 13 .005 20 .001"])
def test_beside_a_mast_on_soil_the_field_over_a_good_ground_system_is_allowed_for(deck, soil):
    mast = "CE\nGW 1 12 0 0 0 0 0 10.3 .01\nGE 1\n{}\nEX 0 1 1 0 1\nFR 0 1 0 0 7.1\nEN\n"
    on_soil, on_metal = (field(deck(mast.format(ground)), at=(0.15, 0, 0.05)).values.e for ground in (soil, "GN 1"))
    assert on_soil.rms > 3 * on_metal.rms
    assert on_soil.allowance > 0.9 * (on_soil.rms - on_metal.rms)


def test_a_low_wire_over_mininec_ground_has_the_field_of_the_real_soil(deck):
    over_mininec, over_soil = (
        field(deck(dipole(z=0.1, ground=f"GE 1\nGN {kind} 0 0 0 13 .005")), at=(1, 0, 1)) for kind in (3, 2)
    )
    assert over_mininec.values.e.rms == pytest.approx(over_soil.values.e.rms, rel=1e-6)
    assert "Warning" not in over_mininec.summary


def test_the_formula_is_unsafe_beside_a_small_loop(deck):
    found = field(deck(LOOP), power="5 W", limit="fcc-public", at=["0m,1m,0m", "300m,0m,0m"])
    near, far = found.shares["share_of_limit"] / found.shares["formula_share"]
    assert near > 20
    assert 0.9 < far < 1
    assert found.shortfall.missed_points == 1
    assert "unsafe side" in found.summary


def test_a_folder_holds_the_maps_and_both_tables(darkspot, deck, tmp_path):
    arguments = ("--power=5W", "--limit=icnirp-public", "--grid=11", "--size=30m", "-o", "out", "--json")
    points = json.loads(darkspot("field", deck(dipole()), *arguments).out)["points"]
    names = {path.name for path in (tmp_path / "out").iterdir()}
    assert names >= {"fields.png", "fields_2.svg", "near_field.csv", "far_field.csv"}
    table = pd.read_csv("out/near_field.csv")
    assert table["e_v_per_m"].tolist() == pytest.approx([point["e_v_per_m"] for point in points])
    assert np.linalg.norm(table.filter(regex="^h[xyz]_"), axis=1) == pytest.approx(table["h_a_per_m"])


def test_the_far_fields_polarisation_is_nec2cs(deck, nec2c):
    wires = "GW 1 21 -.52 0 0 .52 0 0 .001\nGW 2 21 0 -.5 .1 0 .5 .3 .001\nGE 0\nEX 0 1 11 0 1\nEX 0 2 11 0 .3 -1"
    text = f"CE\n{wires}\nFR 0 1 0 0 137.5\nRP 0 7 4 1000 0 10 30 80\nEN\n"
    table = field(deck(text), at="9m,0m,0m").far_field.set_index(["theta_deg", "phi_deg"])
    lines = [line.split() for line in nec2c(text).text.splitlines() if "RIGHT" in line or "LEFT" in line]
    assert len(lines) == 28
    assert {words[7] for words in lines} == {"RIGHT", "LEFT"}
    for theta, phi, *gains, ratio, _, sense in (words[:8] for words in lines):
        row = table.loc[float(theta), float(phi)]
        ours = row[["gain_theta_dbi", "gain_phi_dbi", "gain_dbi"]].to_numpy(float)
        assert 10 ** (ours / 10) == pytest.approx(10 ** (np.array(gains, float) / 10), abs=0.02)
        assert row["axial_ratio"] == pytest.approx(float(ratio), abs=0.02)
        assert row["sense"] == sense.lower() or float(ratio) < 0.02


def test_check_names_a_printed_field_that_fails_and_keeps_its_verdict(darkspot, deck):
    low_dipole = "GW 1 21 0 -10.2 3 0 10.2 3 .001\nGE 1\nGN 2 0 0 0 13 0.005\nEX 0 1 11 0 1\nFR 0 1 0 0 7.1"
    file = deck(f"CE\n{low_dipole}\nNE 0 2 1 1 2 3 1.8 1 0 0\nNH 0 2 1 2 2 5 -1 28 0 2.8\nEN\n")
    result = darkspot("check", file)
    judged = json.loads(darkspot("check", file, "--json").out)["near_fields"]
    assert result.status == 0
    assert "NEC-2 prints fails: H is up to" in " ".join(result.out.split())
    assert (judged["e"]["verdict"], judged["h"]["verdict"]) == ("pass", "fail")
    assert (judged["h"]["asked_for"], len(judged["h"]["points"])) == (4, 2)


def test_a_baseline_records_our_field_and_an_earlier_one_passes_without_it(pytester):
    file = pytester.path / "wire.darkspot.nec"
    file.write_text(dipole("NE 0 1 1 1 1 0 1\nNH 0 1 1 1 0 3 2"))
    assert pytester.runpytest("--darkspot-update").ret == 0
    baseline = json.loads(file.with_suffix(".json").read_text())
    recorded = baseline["values"].pop("near_field")
    assert recorded["E at 1,0,1"][0] == pytest.approx(field(file, at=(1, 0, 1)).values.e.rms[0], rel=1e-6)
    file.with_suffix(".json").write_text(json.dumps(baseline | {"darkspot_version": "1.2.0"}))
    assert pytester.runpytest().ret == 0
    baseline["values"]["near_field"] = recorded | {"E at 1,0,1": [1.01 * recorded["E at 1,0,1"][0], 0]}
    file.with_suffix(".json").write_text(json.dumps(baseline))
    pytester.runpytest().stdout.fnmatch_lines(["*near_field E at 1,0,1*%*"])


@pytest.mark.slow
def test_a_report_has_a_page_of_fields_only_if_it_is_asked_for(darkspot, deck, unrendered, monkeypatch):
    def words(text, *flags):
        assert darkspot("report", deck(text), *flags, "-o", "out.pdf").status == 0
        return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader("out.pdf").pages).split())

    monkeypatch.setattr("reports.pdf.file_report.band_section", lambda *_: None)
    monkeypatch.setattr("comparisons.fields.places.DEFAULT_GRID", 11)
    assert "Near fields" not in words(dipole())
    assert "PyNEC prints" in words(dipole("NE 0 3 1 1 1 0 1 1 0 0"))
    assert "There are none: the deck's NE and NH cards" in words(dipole("NE 0 900 900 1 1 0 1 1 1 0"))
    assert darkspot("report", "deck.nec", "--at=1m,0m,-1m").status == 2
    with_limit = words(dipole(), "--limit=fcc-public", "--power=50W")
    assert "stays under the limit up to" in with_limit
    assert "not a compliance assessment" in with_limit
