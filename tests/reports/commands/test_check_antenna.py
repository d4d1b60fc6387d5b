"""`darkspot check` and `export` on antennas that are no pair, and on many files at once."""

import json
import os
import time

import pytest

from comparisons.jobs import LostJob, map_in_subprocesses
from darkspot import (
    Antenna,
    AntennaScenario,
    Gap,
    InputError,
    NecError,
    Scenario,
    Source,
    StraightWire,
    assert_agrees,
    compare,
    load,
)


def strict(line):
    return json.loads(line, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.mark.parametrize(("name", "status", "word"), [("yagi", 0, "Pass"), ("inverted_v", 1, "Fail")])
def test_the_verdict_comes_first_and_all_fits_the_screen(darkspot, root, name, status, word):
    result = darkspot("check", root / f"examples/{name}.nec")
    assert (result.status, result.err) == (status, "")
    assert result.out.splitlines()[1].startswith(f"{word}: the deck as written")
    assert max(map(len, result.out.splitlines())) <= 80
    assert all(words in result.out for words in ("SWR", "dBi", "efficiency", "average gain", "PyNEC", "B-splines"))


def test_json_has_every_solution_of_every_source(darkspot, root, tmp_path):
    deck = (root / "examples/yagi.nec").read_text().replace("EN", "EX 0 4 8 0 0 0.2\nEN")
    (tmp_path / "two.nec").write_text(deck)
    document = strict(darkspot("check", "two.nec", "--json", "--frequency=146MHz").out)
    antenna = document["antenna"]
    nec = document["results"]["nec"]
    assert (antenna["frequency_hz"], antenna["segments"], antenna["ports"]) == (146e6, 60, 2)
    assert (antenna["ground"], antenna["symbols"]["rod"]) == ("free space", 0.002)
    assert list(document["results"]) == ["nec", "as_written", "momwire", "induced_emf", "two_term", "galerkin"]
    assert list(document["absent_models"]) == ["folded"]
    for solution in document["results"].values():
        assert (len(solution["impedance"]), len(solution["zin2"])) == (2, 2)
        reflection = abs((complex(*solution["zin1"]) - 50) / (complex(*solution["zin1"]) + 50))
        assert solution["swr1"] == pytest.approx((1 + reflection) / (1 - reflection))
    assert document["as_written"]["converged_zin"] == nec["zin1"]
    assert document["as_written"]["converged_uncertainty"] == nec["uncertainty"]["zin1"] > 0
    assert (nec["engine"], nec["solvers"]) == ("PyNEC", 2)


def test_a_pairs_deck_can_be_judged_as_written(darkspot, root):
    document = strict(darkspot("check", root / "examples/close_pair.nec", "--model=as_written", "--json").out)
    assert (document["model"], document["faults"][0]["kind"]) == ("as_written", "close wires not aligned")
    assert (document["faults"][0]["line"], document["faults"][0]["tag"]) == (4, 1)


@pytest.mark.slow
def test_eznecs_current_source_is_shown_at_the_real_feed(darkspot, tmp_path):
    wires = "GW 1 21 0 -5.15 0 0 5.15 0 .001\nGW 2 3 2000 2000 2000 2000.1 2000.1 2000.1 .002\nGE 0\nFR 0 1 0 0 14.1\n"
    (tmp_path / "direct.nec").write_text(f"{wires}EX 0 1 11 0 1")
    (tmp_path / "eznec.nec").write_text(f"{wires}EX 0 2 2 0 0 1\nNT 2 2 1 11 0 0 0 1 0 0")
    direct, eznec = (darkspot("check", name).out for name in ("direct.nec", "eznec.nec"))
    lines = [next(line for line in output.splitlines() if line.startswith("Zin1 Ω")) for output in (direct, eznec)]
    assert lines[0].split()[:-1] == lines[1].split()[:-1]  # The stub, if solved, gives the second solver a tube kernel.
    assert "for which NEC prints 0.01" in " ".join(eznec.split())


def test_the_exported_deck_passes_where_the_original_fails(darkspot, root):
    assert darkspot("export", root / "examples/inverted_v.nec", "-o", "better.nec").status == 0
    assert darkspot("check", "better.nec").status == 0


@pytest.mark.parametrize("emf", ["0", "1"])
def test_a_pairs_exported_deck_keeps_to_nec2s_columns_and_sources(darkspot, nec2c, tmp_path, emf):
    sizes = ("--frequency=300MHz", "--arm=0.47wl", "--radius=1e-4wl", "--spacing=0.0123wl", "--null-distance=0.003wl")
    darkspot("export", *sizes, "--feed-gap=0.1wl", f"--aux-emf={emf}", "--name", 'Ω"' * 60, "-o", "a.nec")
    text = (tmp_path / "a.nec").read_text("utf-8")
    assert max(len(line.encode()) for line in text.splitlines()) <= 80
    assert 20 < len(nec2c(text)("ANTENNA INPUT PARAMETERS")) <= 30
    assert load(tmp_path / "a.nec").feed_gap == pytest.approx(0.1 * 299_792_458 / 3e8)


@pytest.mark.parametrize("command", [["null"], ["export", "-o", "a.toml"], ["check", "--arm=1m"]])
def test_what_needs_a_pair_says_why_this_is_none(darkspot, root, command):
    result = darkspot(*command, root / "examples/yagi.nec")
    assert result.status == 2
    assert "line 7, GW: there are 4 elements" in result.err


def test_an_antenna_built_in_python_is_loaded_and_compared():
    wires = [StraightWire((x, 0, -0.2), (x, 0, 0.2), 1e-4, 11) for x in (0, 0.02, 0.3)]
    pair, three = (Antenna(frequency=3e8, wires=some, sources=[Source(Gap(1, 6))]) for some in (wires[:2], wires))
    assert isinstance(load(pair), Scenario)
    assert (load(pair).spacing, compare(pair).model) == (pytest.approx(0.02), "folded")
    assert load(three, tolerance="30 %") == AntennaScenario(three, tolerance=0.3, frequencies=(3e8,))
    assert list(assert_agrees(three, tolerance="30 %").table["quantity"]) == ["zin1", "gain"] * 2 + ["zin1"] * 3
    coarse = Antenna(
        frequency=3e8, wires=[StraightWire((0, 0, -0.25), (0, 0, 0.25), 1e-4, 3)], sources=[Source(Gap(1, 2))]
    )
    with pytest.raises(AssertionError, match="Too few segments: wire 1"):
        assert_agrees(coarse, tolerance="1 %")
    with pytest.raises(InputError, match="give a Scenario, an Antenna, or the path"):
        compare(wires)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"frequency": "14"}, "frequency = '14': no unit"),
        ({"frequency": -1}, "frequency must be a positive number of hertz"),
        ({"sources": [Source(Gap(0, 1))]}, "wires count from 1"),
        ({"sources": [Source(Gap(1, 6))]}, "segments count from 1 to 5"),
        ({"sources": [Source((1, 3))]}, r"as Gap\(wire, segment\)"),
        ({"sources": Source(Gap(1, 3))}, "sources must be a list"),
    ],
)
def test_a_badly_built_antenna_names_its_fault(change, message):
    parts = {"frequency": 3e8, "wires": [StraightWire((0, 0, 0), (0, 0, 1), 1e-3, 5)], "sources": [Source(Gap(1, 3))]}
    with pytest.raises(NecError, match=message):
        Antenna(**parts | change)


def test_a_job_that_crashes_or_hangs_stops_no_other():
    def job(what):
        if what == "crash":
            os._exit(9)
        if what == "hang":
            time.sleep(60)
        return what

    crashed = LostJob("its process crashed or ran out of memory")
    assert list(map_in_subprocesses(job, ["a", "crash", "b"], 60)) == ["a", crashed, "b"]
    assert list(map_in_subprocesses(job, ["hang"], 0.5)) == [LostJob("it was stopped after 0.5 s")]
