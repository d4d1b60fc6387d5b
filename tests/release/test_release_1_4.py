"""What release 1.4.0 stored for pairs, decks, near fields and nulls still opens."""

import json

import pandas as pd
import pytest


@pytest.fixture
def released(root):
    """What release 1.4.0 wrote. These files are never recorded again."""
    return root / "tests/data/release_1_4"


@pytest.mark.parametrize(
    ("stored", "command"),
    [
        ("field_cards.json", "field wire.darkspot.nec --power 100W --limit icnirp-public"),
        (
            "field_points.json",
            "field wire.darkspot.nec --power 100W --at 2m,-3m,1.8m --at 0m,0m,1m --limit fcc-public --duty 50%",
        ),
        ("field_map.json", "field masts.darkspot.nec --power 1kW --e-limit 30V/m --height 2m --size 200m --grid 6"),
        ("null_at.json", "null masts.darkspot.nec --at 65m,0m,6m --auxiliary 2,1 --samples 20"),
    ],
)
def test_json_keeps_its_keys_and_values(darkspot, released, assert_holds, stored, command):
    verb, file, *flags = command.split()
    now = json.loads(darkspot(verb, released / file, *flags, "--json").out)
    assert_holds(now, json.loads((released / stored).read_text()))


def test_a_pair_whose_mesh_had_lost_a_node_keeps_its_values_and_gets_its_verdict(darkspot, released, assert_holds):
    now = json.loads(darkspot("check", released / "pair.darkspot.toml", "--model=two_term", "--json").out)
    then = json.loads((released / "check_pair.json").read_text())
    assert (then["verdict"], now["verdict"]) == ("inconclusive", "pass")
    for model, results in then["results"].items():
        assert results.keys() <= now["results"][model].keys()
        assert_holds(now["results"][model], {key: results[key] for key in ("z11", "z12", "z22", "j1", "j2")})


def test_the_tables_of_fields_keep_their_columns_and_values(darkspot, released, unrendered):
    darkspot("field", released / "wire.darkspot.nec", "--power=100W", "--limit=icnirp-public", "-o", "out")
    for written, stored in (("near_field.csv", "near_field.csv"), ("far_field.csv", "far_field_head.csv")):
        before = pd.read_csv(released / stored)
        now = pd.read_csv(f"out/{written}").head(len(before))
        pd.testing.assert_frame_equal(now, before, check_dtype=False, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("name", ["pair", "narrow_gap", "wire", "masts", "vertical", "low_loop", "current_fed"])
def test_a_baseline_still_passes(run_baseline, name):
    run_baseline(name).assert_outcomes(passed=1)
