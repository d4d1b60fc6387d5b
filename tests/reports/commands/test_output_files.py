"""`darkspot sweep`, `null` and `export`: the files that they write."""

import json

import numpy as np
import pandas as pd
import pytest
import skrf

from comparisons.inputs.scenario import main_alone, wire_array
from darkspot import compare, load
from nec_models import solve, write_deck


def test_a_decks_frequencies_are_the_default_sweep(darkspot, root, tmp_path, unrendered):
    result = darkspot("sweep", root / "examples/close_pair.nec", "--name", "=cmd()", "-o", "out")
    rows = pd.read_csv(tmp_path / "out/sweep.csv")
    assert result.status == 0
    assert rows["frequency"].unique().tolist() == [140e6 + 1e6 * n for n in range(11)]
    assert set(rows["name"]) == {"'=cmd()"}
    drawn = {path.stem for path in tmp_path.glob("out/*.png")}
    assert drawn == {"errors", "impedances", "currents", "null", "swr", "smith"}
    assert pd.read_csv(tmp_path / "out/limits.csv")["model"].tolist() == ["two_term", "galerkin"]


def test_two_keys_give_a_map_with_a_users_model_beside_ours(darkspot, flags, root, tmp_path):
    model = f"--model={root}/examples/own_model.py:short_dipoles"
    darkspot("sweep", *flags, model, "--vary=arm=0.1wl:0.5wl:4", "--vary=spacing=1cm:10cm:3:log", "-o", "out")
    assert ">short_dipoles<" in (tmp_path / "out/map_arm_spacing.svg").read_text("utf-8")


@pytest.mark.parametrize("name", ["handset_900mhz", "paper_1ghz_short", "paper_1ghz_quarter_wave", "medium_wave_masts"])
def test_every_example_has_a_dark_spot(darkspot, root, name):
    document = json.loads(darkspot("null", root / f"examples/{name}.toml", "--json", "--samples=5").out)
    assert document["drives"]["galerkin"]["depths"]["currents"]["ez"]["db"] < -40
    assert document["doubts"] == []
    assert "not SAR" in document["note"]


def test_null_prints_its_tables_and_writes_its_figures(darkspot, flags, tmp_path, unrendered):
    # With unequal radii the paper's model proposes no drive.
    options = ["--aux-radius=0.2mm", "--protect-radius=3cm", "--samples=5", "--grid=11", "--details"]
    result = darkspot("null", *flags, *options, "-o", "out")
    assert max(map(len, result.out.splitlines())) <= 80
    assert "folded proposes no drive" in result.out
    assert "not a safety assessment" in " ".join(result.out.split())
    drawn = {f"field_{drive}" for drive in ("induced_emf", "two_term", "galerkin", "sphere")}
    drawn |= {"cut", "patterns", "wire_currents", "trade_off"}
    assert {path.stem for path in tmp_path.glob("out/*.png")} == drawn


@pytest.mark.parametrize("name", ["handset_900mhz", "medium_wave_masts"])
def test_exported_null_is_30_db_deep_in_nec2c(darkspot, nec2c, root, tmp_path, name):
    def field_per_ampere(deck):
        rows = nec2c(deck)
        current = np.mean([complex(*row[4:6]) for row in rows("ANTENNA INPUT PARAMETERS") if row[0] == 1])
        return rows("NEAR ELECTRIC FIELDS")[0][7] / abs(current)

    scenario = load(root / f"examples/{name}.toml")
    darkspot("export", root / f"examples/{name}.toml", "--drive=null", "-o", "null.nec")
    alone = write_deck(solve(main_alone(wire_array(scenario)), [scenario.compensation_point]), [1], [50])
    assert 20 * np.log10(field_per_ampere((tmp_path / "null.nec").read_text()) / field_per_ampere(alone)) < -30


@pytest.mark.parametrize("model", ["nec", "induced_emf"])
def test_scikit_rf_reads_our_touchstone(darkspot, flags, thin, tmp_path, model):
    darkspot("export", *flags, "--aux-arm=15cm", "--vary=frequency=200MHz:400MHz:3", f"--model={model}", "-o", "a.s2p")
    network = skrf.Network(str(tmp_path / "a.s2p"))
    result = compare(thin.replace(aux_arm=0.15, frequency=4e8))
    assert network.f.tolist() == [2e8, 3e8, 4e8]
    expected = result.reference.finest if model == "nec" else result.predictions[model]
    assert network.z[2] == pytest.approx(expected.impedance)


def test_toml_and_currents(darkspot, flags, thin, tmp_path):
    for output in ("a.toml", "a.csv"):
        darkspot("export", *flags, "--name=@sum", "-o", output)
    assert load(tmp_path / "a.toml") == thin.replace(name="@sum")
    rows = pd.read_csv(tmp_path / "a.csv").query("model == 'nec' and wire == 'main' and abs(z_m) < 0.01")
    in_gap = complex(*rows[["current_re_a", "current_im_a"]].mean())
    assert in_gap == pytest.approx(compare(thin).rows["folded"]["j1"].nec)
    assert set(rows["name"]) == {"'@sum"}


@pytest.mark.parametrize("arguments", [["-o", "a.txt"], ["-o", "kept.nec/a.nec"], ["-o", "kept.nec", "--arm=0m"]])
def test_a_refused_export_leaves_the_folder_as_it_was(darkspot, flags, tmp_path, arguments):
    (tmp_path / "kept.nec").write_text("mine")
    assert darkspot("export", *flags, *arguments).status == 2
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"kept.nec": "mine"}
