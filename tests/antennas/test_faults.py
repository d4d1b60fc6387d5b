"""A deck that cannot be trusted is told why, and where."""

import pytest

from comparisons import compare, load

DIPOLE = "GW 1 21 0 -5.1 5 0 5.1 5 0.001"
END = "FR 0 1 0 0 14.1\nEX 0 1 11 0 1"


@pytest.mark.parametrize(
    ("deck", "verdict", "words"),
    [
        (
            f"{DIPOLE}\nGW 2 2 1 -5.2 5.5 1 5.2 5.5 0.001\nGE 0\n{END}",
            "fail",
            "Too few segments: tag 2 (line 2) has 2 of 0.245 λ",
        ),
        (
            f"GW 1 21 0 -2 5 0 2 5 0.0125\nGW 2 7 0 2 5 0 5.2 5 0.005\nGW 3 7 0 -2 5 0 -5.2 5 0.005\nGE 0\n{END}",
            "fail",
            "Stepped radius: from 12.5 mm on tag 1 (line 1) to 5 mm on tag",
        ),
        (
            f"{DIPOLE}\nGW 2 5 0 5.103 5 0 5.103 7 0.001\nGE 0\n{END}",
            "inconclusive",
            "Ends nearly meet: tag 1 (line 1) and tag 2 (line 2) come within 3 mm",
        ),
        (
            f"{DIPOLE}\nGW 2 5 0 2 5 0 2 7 0.001\nGE 0\n{END}",
            "inconclusive",
            "Ends nearly meet: tag 1 (line 1) and tag 2 (line 2) come within 0 mm",
        ),
        (
            f"{DIPOLE}\nGW 2 5 -1 2 5.001 1.3 2 5.001 0.001\nGE 0\n{END}",
            "inconclusive",
            "Wires cross: tag 1 (line 1) and tag 2 (line 2)",
        ),
        (
            f"{DIPOLE}\nGW 2 9 0.003 1 5 0.003 4 5 0.001\nGE 0\n{END}",
            "inconclusive",
            "Wires too close: tag 1 (line 1) and tag 2 (line 2) run 3 mm apart",
        ),
        (
            f"{DIPOLE}\nGW 2 6 0.03 -3 5 0.03 4 5 0.001\nGE 0\n{END}",
            "fail",
            "Close wires not aligned: tag 1 (line 1) and tag 2 (line 2) run 30 mm apart",
        ),
        (
            "GW 1 1 0 -0.05 0 0 0.05 0 0.001\nGW 2 5 0 0.05 0 0 3.7 -3.7 0.001\nGW 3 5 0 -0.05 0 0 -3.7 -3.7 0.001\n"
            "GE 0\nFR 0 1 0 0 14.1\nEX 0 1 1 0 1",
            "fail",
            "Source beside a junction: the source on tag 1 (line 1)",
        ),
        (
            f"GW 1 21 0 0 0 0 0 10 0.001\nGE 1\nGN 2 0 0 0 13 0.005\n{END}",
            "fail",
            "Wire on real ground: tag 1 (line 1) touches real ground",
        ),
        (
            f"GW 1 21 0 0 0 0 0 10 0.001\nGE 0\nGN 1\n{END}",
            "inconclusive",
            "Wire not joined to the ground: tag 1 (line 1)",
        ),
        (
            f"{DIPOLE.replace(' 5 ', ' 0.43 ')}\nGE 0\nGN 0 0 0 0 13 0.005\n{END}",
            "fail",
            "Too low for GN 0: tag 1 (line 1) is 0.02 λ high",
        ),
    ],
    ids=lambda value: value.partition(":")[0] if ":" in value else "",
)
def test_the_summary_says_why_and_where(check, deck, verdict, words):
    result = check(deck)
    assert words in result.summary
    assert result.verdict == verdict


@pytest.mark.parametrize("kind", ["dipole", "yagi", "loop", "arc", "sommerfeld ground", "line from a dummy"])
def test_a_sound_deck_passes_without_a_fault(check, decks, kind):
    result = check(decks[kind])
    assert (result.verdict, result.faults) == ("pass", ())


def test_ends_within_a_thousandth_of_a_segment_are_joined(check):
    exact, near = (check(f"{DIPOLE}\nGW 2 4 0 {y} 5 0 5.1 7 0.001\nGE 0\n{END}") for y in (5.1, 5.1003))
    assert near.faults == ()
    assert near.estimates["zin1"].value == pytest.approx(exact.estimates["zin1"].value, rel=1e-3)


@pytest.mark.parametrize(
    ("wires", "kind"),
    [
        ("GW 1 21 0 -5 .0015 0 5 .0015 .001\nGE 1\nGN 1", "wires too close"),
        ("GW 1 21 0 0 .001 0 0 10 .001\nGE 1\nGN 1", "ends nearly meet"),
        ("GW 1 21 0 0 0 0 0 10 .001\nGE 1\nGN 0 60 0 0 13 .005 10 .001", "wire on a screen"),
        (
            "GW 1 21 0 0 -5 0 0 5 .01\nGW 2 21 .019 0 -5 .019 0 5 .01\n"
            "GW 3 1 0 0 5 .019 0 5 .01\nGW 4 1 0 0 -5 .019 0 -5 .01\nGE 0",
            "wires too close",
        ),
    ],
)
def test_a_wire_that_nearly_touches_its_image_or_its_own_return_is_not_trusted(check, wires, kind):
    result = check(f"{wires}\n{END}")
    assert (result.verdict, result.faults[0].kind) == ("inconclusive", kind)


def test_a_corner_that_misses_by_a_little_is_pointed_out_and_still_judged(check):
    result = check(f"{DIPOLE}\nGW 2 4 0 5.15 5 0 5.15 7 0.001\nGE 0\n{END}")
    assert ([fault.kind for fault in result.faults], result.verdict) == (["ends nearly meet"], "pass")


def end_fed(segments, counterpoise=""):
    return f"GW 1 {segments} 0 0 0 10.2 0 0 .001\n{counterpoise}GE 0\nFR 0 1 0 0 14.1\nEX 0 1 1 0 1"


@pytest.mark.parametrize("segments", [11, 61])
def test_a_wire_fed_at_its_free_end_fails_on_any_mesh(check, segments):
    result = check(end_fed(segments))
    assert (result.verdict, result.faults[0].kind) == ("fail", "no counterpoise")
    assert "With the feed gap halved the impedance moves by" in result.summary


@pytest.mark.parametrize(
    "deck",
    [
        end_fed(61).replace("EX 0 1 1", "EX 0 1 2"),
        end_fed(21, "GW 2 1 0 3 0 .1 3 0 .001\n").replace("EX 0 1 1", "TL 1 1 2 1 450 5\nEX 0 2 1"),
    ],
    ids=["one short segment from the end", "through a line"],
)
def test_so_does_one_that_is_as_good_as_fed_there(check, deck):
    assert check(deck).faults[0].kind == "no counterpoise"


def test_its_sweep_and_its_touchstone_file_name_that_fault(darkspot, tmp_path, unrendered):
    (tmp_path / "wire.nec").write_text(end_fed(11))
    band = "--vary=frequency=14MHz:15MHz:2"
    assert "No counterpoise" in darkspot("sweep", "wire.nec", band, "-o", "out").out
    assert "warning: No counterpoise" in darkspot("export", "wire.nec", band, "-o", "wire.s1p").err


def test_a_counterpoise_mends_that(check):
    result = check(end_fed(61, "GW 2 6 -1.06 0 0 0 0 0 .001\n"))
    assert (result.verdict, result.faults) == ("pass", ())


def test_a_stub_that_only_feeds_a_line_needs_no_counterpoise(check):
    result = check(f"{DIPOLE}\nGW 2 3 0 0 0 .1 0 0 .001\nGE 0\nTL 2 1 1 11 75 0\nFR 0 1 0 0 14.1\nEX 0 2 1 0 1")
    assert "no counterpoise" not in [fault.kind for fault in result.faults]


@pytest.mark.parametrize(
    "deck",
    [
        "GW 1 1 0 0 -{g} 0 0 {g} 2e-4\nGW 2 9 0 0 {g} 0 0 .47 2e-4\nGW 3 9 0 0 -.47 0 0 -{g} 2e-4\nGE 0",
        "GW 1 1 0 0 -{g} 0 0 {g} 4e-3\nGW 2 9 0 0 {g} 0 0 .4 4e-3\nGW 3 9 0 0 -.4 0 0 -{g} 4e-3\nGE 0",
        "GW 1 1 0 0 0 0 0 {g} 5e-4\nGW 2 6 0 0 {g} 0 0 .2 5e-4\nGW 3 9 0 0 .2 .3 0 .2 5e-4\nGE 1\nGN 1",
    ],
    ids=["thin", "thick", "inverted L"],
)
def test_the_change_with_half_the_gap_is_that_of_the_deck_written_so(check, deck):
    whole, half = (check(f"{deck.format(g=gap)}\nEX 0 1 1 0 1") for gap in (0.024, 0.012))
    change = abs(half.estimates["zin1"].value / whole.estimates["zin1"].value - 1)
    assert whole.half_gap_change == pytest.approx(change, rel=0.15)
    assert ("gap halved" in whole.summary) == (whole.half_gap_change > 0.1)


def test_a_pairs_deck_is_told_of_its_gap_too(tmp_path):
    wires = "GW 1 9 0 0 -.45 0 0 .45 .002\nGW 2 9 .05 0 -.45 .05 0 .45 .002"
    (tmp_path / "pair.nec").write_text(f"{wires}\nGE 0\nEX 0 1 5 0 1")
    assert (
        "With the feed gap halved the impedance moves by" in compare(load(tmp_path / "pair.nec", tolerance=0.1)).summary
    )
