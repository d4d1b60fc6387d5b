"""Nulls at any place, with any number of auxiliaries."""

import json
import math
import re

import numpy as np
import pytest

from comparisons.nulls.optimisation import DriveSearch, QuadraticForms, best_reactances, passive_currents
from darkspot import dark_spot, export, field, load, null

MASTS = """CE
GW 1 10 0 0 0 0 0 70 .02
GW 2 6 45 0 0 45 0 25 .02
GW 3 6 55 15 30 55 15 0 .02
GW 4 6 50 -25 0 50 -25 20 .02
GE 1
GN 1
LD 4 1 1 1 2
LD 4 2 1 1 2
LD 4 3 6 6 2
LD 4 4 1 1 2
EX 0 1 1 0 1
FR 0 1 0 0 1
EN
"""
PORTS, HOUSE = ["2,1", "3,6", "4,1"], "70m,0m,6m"
TWO = "CE\nGW 1 11 0 0 -.24 0 0 .24 .001\nGW 2 11 .1 0 -.2 .1 0 .2 .001\n{wires}GE 0\n{feeds}\nFR 0 1 0 0 300\nEN\n"


@pytest.fixture(scope="module")
def masts(tmp_path_factory):
    file = tmp_path_factory.mktemp("masts") / "masts.nec"
    file.write_text(MASTS)
    return file


@pytest.fixture(scope="module")
def house(masts):
    return null(masts, HOUSE, protect_radius="5 m", auxiliary=PORTS, power="1 kW", max_pattern_change="0.2 dB")


def random_forms(random, ports):
    def hermitian(rank):
        factor = random.standard_normal((rank, ports)) + 1j * random.standard_normal((rank, ports))
        return factor.conj().T @ factor

    reactance = random.standard_normal((ports, ports))
    power = hermitian(2 * ports).real
    return QuadraticForms(hermitian(ports), power + 0j), 2 * power + 10j * (reactance + reactance.T)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("ports", [2, 3, 4])
def test_no_random_reactances_beat_the_best(ports, seed):
    random = np.random.default_rng(seed)
    forms, impedance = random_forms(random, ports)
    trials = passive_currents(impedance, 30 * np.tan(random.uniform(-1.57, 1.57, (20_000, ports - 1))))
    best = passive_currents(impedance, best_reactances(forms, impedance))
    exposure = forms.exposure_per_watt
    assert exposure(forms.least) <= exposure(best) <= exposure(trials).min()


@pytest.mark.parametrize("seed", range(3))
def test_the_search_downhill_meets_a_known_optimum(seed):
    """For one quadratic limit it is Lagrange's: the least of the exposure plus a multiple of the limited form."""
    random = np.random.default_rng(seed)
    forms, _ = random_forms(random, 4)
    limited, _ = random_forms(random, 4)
    other = QuadraticForms(limited.exposure, forms.power)
    optimum = QuadraticForms(forms.exposure + 3 * other.exposure, forms.power).least
    search = DriveSearch(forms, lambda currents: 10 * np.log10(other.exposure_per_watt(currents))[..., None])
    found = search.least(float(search.distortion(optimum)), starts=[other.least])
    assert forms.exposure_per_watt(found) == pytest.approx(forms.exposure_per_watt(optimum), rel=2e-3)


def test_each_drive_is_what_its_name_says(house):
    table, outcomes = house.table, house.outcomes
    assert table["radiated_w"].nunique() == 1
    assert table["accepted_w"]["given"] == pytest.approx(1000)
    assert (table["radiated_w"] + table["loss_w"]).tolist() == pytest.approx(table["accepted_w"].tolist(), rel=0.01)
    assert table["e_v_per_m"].idxmin() == "least"
    assert table["e_db"]["least"] < -5 < table["h_db"]["least"]
    assert table["pattern_change_db"]["limited"] <= 0.2 < table["pattern_change_db"]["least"]
    assert table["e_db"]["limited"] < table["e_db"]["given"]
    assert [port.power for port in outcomes["passive"].ports[1:]] == pytest.approx([0] * 3, abs=1e-6)
    assert outcomes["passive"].builds.counting.high < outcomes["least"].builds.counting.low
    assert table["e_db"]["galerkin_emfs"] == pytest.approx(table["e_db"]["least"], abs=0.1)
    assert table["e_db"]["induced_emf_emfs"] > table["e_db"]["induced_emf"] + 0.05


def test_the_lone_mast_and_the_decks_own_drive_are_what_field_gives(masts, deck):
    point = null(masts, HOUSE, auxiliary=PORTS[0], power=100)
    lone = deck(MASTS.replace("GW 2 6 45 0 0 45 0 25 .02\n", "").replace("LD 4 2 1 1 2\n", ""))
    for name, file in (("given", masts), ("alone", lone)):
        outcome = point.outcomes[name]
        values = field(file, power=outcome.accepted_w, at=HOUSE).values
        assert [outcome.e.value, outcome.h.value] == pytest.approx([values.e.rms[0], values.h.rms[0]], rel=1e-6)
    assert "one auxiliary can cancel one" in point.missing["exact"]


def test_the_robust_drive_does_best_on_average(masts):
    study = null(masts, HOUSE, protect_radius=3, auxiliary=PORTS, phase_error="25 deg", samples=2000)
    assert study.outcomes["robust"].builds.usual_db < study.outcomes["least"].builds.usual_db - 0.1


def test_a_pair_at_its_own_point_is_the_papers_study(thin):
    papers = dark_spot(thin, protect_radius=0.04, samples=1).outcomes
    general = null(thin, thin.compensation_point, protect_radius=0.04).outcomes
    for ours, theirs in (("least", "sphere"), ("exact", "nec")):
        main, auxiliary = general[ours].currents
        assert auxiliary / main == pytest.approx(papers[theirs].drive.ratio, rel=0.01)
        assert general[ours].e_db == pytest.approx(papers[theirs].sphere_db, abs=0.1)


def test_a_current_source_on_a_distant_wire_is_a_port_at_the_real_feed(deck):
    direct = TWO.format(wires="", feeds="EX 0 1 6 0 1\nEX 6 2 6 0 0 -.01")
    dummy = "GW 3 1 900 0 0 900 0 .01 .0001\n"
    eznec = TWO.format(wires=dummy, feeds="NT 3 1 2 6 0 0 0 1 0 0\nEX 0 1 6 0 1\nEX 0 3 1 0 .01")
    first, second = (null(deck(text), "0.3m,0m,0m", protect_radius=0.05) for text in (direct, eznec))
    assert second.table["e_v_per_m"].tolist() == pytest.approx(first.table["e_v_per_m"].tolist(), rel=1e-6)
    assert second.roles.names[1].tag == 2


def test_an_auxiliary_on_the_main_wire_only_loses_its_source(deck):
    study = null(deck(TWO.format(wires="", feeds="EX 0 1 6 0 1")), (0.3, 0, 0), auxiliary=(1, 2))
    assert study.outcomes["alone"].e.value == pytest.approx(study.outcomes["given"].e.value, rel=0.005)
    assert "only the source is taken away" in study.roles.note


@pytest.mark.parametrize(("drive", "nulled"), [("exact", "e"), ("null", "h"), ("passive", "e")])
def test_nec2c_finds_the_null_of_an_exported_drive(darkspot, masts, nec2c, tmp_path, drive, nulled):
    flags = [f"--at={HOUSE}", f"--field={nulled}", *(f"--auxiliary={port}" for port in PORTS), "--power=1kW"]
    assert darkspot("export", masts, *flags, f"--drive={drive}", "-o", "driven.nec").status == 0
    text = (tmp_path / "driven.nec").read_text()
    title, key = {"e": ("NEAR ELECTRIC FIELDS", "e_v_per_m"), "h": ("NEAR MAGNETIC FIELDS", "h_a_per_m")}[nulled]
    rms = np.linalg.norm(nec2c(text)(title)[0][3::2]) / math.sqrt(2)
    study = null(masts, HOUSE, field=nulled, auxiliary=PORTS, power=1000, max_pattern_change=100)
    levels = study.table[key]
    assert len(load("driven.nec").antenna.sources) == (1 if drive == "passive" else 4)
    assert abs(rms - levels["exact" if drive == "null" else drive]) < 0.02 * levels["alone"]
    assert rms < levels["alone"] / 2
    stated = re.search(r"leaves (?P<e>\S+) V/m and (?P<h>\S+) A/m", text.replace("\nCM", ""))[nulled]
    assert abs(float(stated) - rms) < 0.003 * levels["alone"]


@pytest.mark.parametrize("link", ["TL 2 6 3 6 200 .2", "NT 3 6 2 6 0 .002 0 -.004 0 .001"])
def test_a_passive_port_at_a_lines_end_is_exported_across_it(deck, nec2c, tmp_path, link):
    third = "GW 3 11 .1 .2 -.2 .1 .2 .2 .001\n"
    file = deck(TWO.format(wires=third, feeds=f"{link}\nEX 0 1 6 0 1\nEX 0 2 6 0 .1"))
    export(file, tmp_path / "tuned.nec", drive="passive", at=(0.3, 0, 0))
    rows = nec2c((tmp_path / "tuned.nec").read_text())
    rms = np.linalg.norm(rows("NEAR ELECTRIC FIELDS")[0][3::2]) / math.sqrt(2)
    assert rms == pytest.approx(null(file, (0.3, 0, 0)).outcomes["passive"].e.value, rel=0.03)


def test_of_many_exact_nulls_the_least_is_the_one_that_bears_errors(masts):
    outcomes = null(masts, "70m,0m,0m", auxiliary=PORTS, max_pattern_change=100).outcomes
    assert outcomes["least"].e.is_at_floor
    assert outcomes["least"].builds.usual_db == pytest.approx(outcomes["robust"].builds.usual_db, abs=0.2)


def test_the_command_prints_what_to_build_and_draws_it(darkspot, masts, tmp_path, unrendered):
    result = darkspot("null", masts, f"--at={HOUSE}", "--auxiliary=2,1", "--field=both", "--grid=11", "-o", "out")
    assert "µH (+j" in result.out
    assert "not a compliance assessment" in " ".join(result.out.split())
    assert max(map(len, result.out.splitlines())) <= 80
    _, coil = json.loads((tmp_path / "out/null.json").read_text())["drives"]["passive"]["ports"]
    assert 2e6 * math.pi * coil["inductance_h"] == pytest.approx(coil["reactance_ohm"])
    assert {"null_maps.png", "patterns.csv"} <= {path.name for path in (tmp_path / "out").iterdir()}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "--at"),
        ([f"--at={HOUSE}"], "needs an auxiliary"),
        ([f"--at={HOUSE}", "--auxiliary=9,1"], "no wire has the tag 9"),
        ([f"--at={HOUSE}", "--auxiliary=2,7"], "segments 1 to 6"),
        ([f"--at={HOUSE}", "--auxiliary=1,1"], "main radiator's"),
        ([f"--at={HOUSE}", "--auxiliary=2,1", "--protect-radius=7m"], "cuts the ground"),
        (["--at=47m,0m,9m", "--auxiliary=2,1", "--protect-radius=2m"], "cuts a wire, tag 2"),
        (["--at=45m,0m,9m", "--auxiliary=2,1"], "inside a wire, tag 2"),
        (["--at=70m,0m,-1m", "--auxiliary=2,1"], "under the ground"),
        ([f"--at={HOUSE}", "--auxiliary=2,1", "--field=z"], "use e, h or both"),
        ([f"--at={HOUSE}", "--optimise"], "leave out --at"),
        (["--field=h"], "give the point"),
    ],
)
def test_bad_input_is_refused_before_anything_is_solved(darkspot, masts, monkeypatch, arguments, cause):
    monkeypatch.setattr("comparisons.nulls.point_study.study_convergence", None)
    result = darkspot("null", masts, *arguments)
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert cause in result.err
