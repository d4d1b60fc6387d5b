"""A deck that cannot be trusted is told why, and where. test_remedies.py has a deck for each kind of fault."""

import pytest

from comparisons.antennas.advice import fault_sentences
from darkspot import compare, load
from nec_models.antennas.faults import Fault

DIPOLE = "GW 1 21 0 -5.1 5 0 5.1 5 0.001"
END = "FR 0 1 0 0 14.1\nEX 0 1 11 0 1"


@pytest.mark.parametrize("kind", ["dipole", "yagi", "loop", "arc", "sommerfeld ground", "line from a dummy"])
def test_a_sound_deck_passes_without_a_fault(check, decks, kind):
    result = check(decks[kind])
    assert (result.verdict, result.faults) == ("pass", ())


def test_ends_within_a_thousandth_of_a_segment_are_joined(check):
    exact, near = (check(f"{DIPOLE}\nGW 2 4 0 {y} 5 0 5.1 7 0.001\nGE 0\n{END}") for y in (5.1, 5.1003))
    assert near.faults == ()
    assert near.estimates["zin1"].value == pytest.approx(exact.estimates["zin1"].value, rel=1e-3)


def test_a_wire_that_nearly_touches_its_own_return_is_not_trusted(check):
    sides = "GW 1 21 0 0 -5 0 0 5 .01\nGW 2 21 .019 0 -5 .019 0 5 .01"
    result = check(f"{sides}\nGW 3 1 0 0 5 .019 0 5 .01\nGW 4 1 0 0 -5 .019 0 -5 .01\nGE 0\n{END}")
    assert (result.verdict, result.faults[0].kind) == ("inconclusive", "wires too close")


def test_a_repeated_fault_is_one_sentence_with_its_worst_place_first(check):
    arms = "GW 2 2 0 1 0 0 3 0 .01\nGW 3 2 0 3 0 0 5 0 .002\nGW 4 2 0 -1 0 0 -3 0 .01\nGW 5 2 0 -3 0 0 -5 0 .005"
    result = check(f"GW 1 3 0 -1 0 0 1 0 .012\n{arms}\nGE 0\nFR 0 1 0 0 14.1\nEX 0 1 2 0 1")
    assert [fault.wire for fault in result.faults][:2] == [3, 5]
    assert fault_sentences(result.faults) == [
        "Stepped radius: from 10 mm on tag 2 (line 2) to 2 mm on tag 3 (line 3) (and 3 more); "
        "darkspot export FILE -o better.nec writes a deck with a uniform equivalent of each tapered element."
    ]


def test_places_with_remedies_of_their_own_keep_them_and_a_shared_remedy_is_given_once():
    crossings = [Fault("wires cross", wire, f"at {wire}", f"split {wire}") for wire in (1, 2, 3)]
    of_the_mesh = [Fault(kind, 1, "on 1", "recut") for kind in ("too few segments", "segments too short")]
    assert fault_sentences([*crossings, *of_the_mesh], places=2) == [
        "Wires cross: at 1; at 2 (and 1 more); split 1; split 2; mend the others likewise.",
        "Too few segments: on 1; recut.",
        "Segments too short: on 1; the remedy above covers this too.",
    ]


def test_a_corner_that_misses_by_a_little_is_pointed_out_and_still_judged(check):
    result = check(f"{DIPOLE}\nGW 2 4 0 5.15 5 0 5.15 7 0.001\nGE 0\n{END}")
    assert ([fault.kind for fault in result.faults], result.verdict) == (["ends nearly meet"], "pass")


def end_fed(segments, counterpoise=""):
    return f"GW 1 {segments} 0 0 0 10.2 0 0 .001\n{counterpoise}GE 0\nFR 0 1 0 0 14.1\nEX 0 1 1 0 1"


def test_a_wire_fed_at_its_free_end_fails_on_a_fine_mesh_too(check):
    result = check(end_fed(61))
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
    result = compare(load(tmp_path / "pair.nec", tolerance=0.1))
    assert "With the feed gap halved the impedance moves by" in result.summary
