"""Every remedy is applied as it is worded, with the values that it names, and the verdict improves."""

import math
import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, get_args

import pytest

from comparisons.antennas import advice
from darkspot import compare
from nec_models import Wire, WireArray, converge
from nec_models.antennas.faults import FaultKind
from nec_models.decks.reader import read_antenna


@cache
def judged(deck):
    return compare(read_antenna(deck).antenna, "as_written")


def what_to_change(result):
    return " ".join(advice.what_to_change(result.survey, result.faults, result.verdict))


# Reading a remedy


def length_after(words, remedy):
    """The length in metres that follows these words in a remedy."""
    value, unit = re.search(rf"{words} ([\d.]+) (mm|m)\b", remedy).groups()
    return float(value) / 1000 if unit == "mm" else float(value)


def point_in(remedy):
    """The point that a remedy names, as the three fields of a card."""
    return re.search(r" at \(([^)]*)\) m", remedy)[1].replace(",", "")


def numbers_in(words):
    """The numbers in words such as "3 to 5 and 8"."""
    stretches = re.findall(r"(\d+)(?: to (\d+))?", words)
    return [number for first, last in stretches for number in range(int(first), int(last or first) + 1)]


# Following it. Each of these takes a deck and a remedy, and gives the mended deck.

# For each part its card, and the fields of each tag and segment number on it.
ADDRESSES = {
    "source": ("EX", [(2, 3)]),
    "load": ("LD", [(2, 3), (2, 4)]),
    "line": ("TL", [(1, 2), (3, 4)]),
    "network": ("NT", [(1, 2), (3, 4)]),
}


def follow_steps(deck, remedy):
    """Follow each step of a change that was tried. A step that this cannot read is an error."""
    original, cards = ([line.split() for line in deck.splitlines()] for _ in range(2))
    names = [card[0] for card in cards]
    for step in remedy.partition(". With that change")[0].split("; "):
        if found := re.fullmatch(r"give tag \d+ \(line (\d+)\) (\d+) segments?", step):
            cards[int(found[1]) - 1][2] = found[2]
        elif found := re.fullmatch(r"give (\d+) segments? each to lines (.*)", step):
            for line in numbers_in(found[2]):
                cards[line - 1][2] = found[1]
        elif found := re.fullmatch(r"move the (\w+) on tags? (.*) from segment (\d+) to (\d+)", step):
            part, tags, old_segment, new_segment = found.groups()
            name, addresses = ADDRESSES[part]
            for before, card in zip(original, cards, strict=True):
                if card[0] != name:
                    continue
                for tag_field, segment_field in addresses:
                    if int(before[tag_field]) in numbers_in(tags) and before[segment_field] == old_segment:
                        card[segment_field] = new_segment
        elif step == "add an EK card":
            cards[names.index("GE")].append("\nEK")
        else:
            assert step == "use the Sommerfeld ground, GN 2"
            cards[names.index("GN")][1] = "2"
    return "\n".join(" ".join(card) for card in cards)


def recut(words, lines, rounding=round):
    """Give the wires on these lines, which hold no source, segments of the length that follows the `words`."""

    def mend(deck, remedy):
        cards = [line.split() for line in deck.splitlines()]
        for card in (cards[line - 1] for line in lines):
            ends = [float(field) for field in card[3:9]]
            card[2] = str(rounding(math.dist(ends[:3], ends[3:]) / length_after(words, remedy)))
        return "\n".join(" ".join(card) for card in cards)

    return mend


def rewrite(old, new, words):
    """Replace `old` in the deck by `new`, where the remedy has these `words`.

    In `new`, {length} is the length that follows the words, and {point} is the point that the remedy names.
    """

    def mend(deck, remedy):
        assert old in deck
        assert words in remedy
        length = length_after(words, remedy) if "{length}" in new else None
        point = point_in(remedy) if "{point}" in new else None
        return deck.replace(old, new.format(length=length, point=point))

    return mend


def align(deck, remedy):
    """The dipole is split where the second wire starts, and its source stays at y = 0."""
    longest = length_after("split each where the other ends, .* at most", remedy)
    facing, beyond = math.ceil(8.1 / longest), math.ceil(2.1 / longest)
    wires = (
        f"GW 1 {facing} 0 -3 5 0 5.1 5 .001\nGW 2 {facing} .1 -3 5 .1 5.1 5 .001\nGW 3 {beyond} 0 -5.1 5 0 -3 5 .001"
    )
    return f"{wires}\nGE 0\nFR 0 1 0 0 14.1\nEX 0 1 {math.ceil(facing * 3 / 8.1)} 0 1"


def bury_radials(deck, remedy):
    depth = length_after("write GN 2, take the wire", remedy)
    buried = f"GW 2 1 0 0 -{depth} 0 0 0 .001\nGW 3 3 0 0 -{depth} 4 0 -{depth} .001\n"
    return re.sub("GE 1\nGN .*", f"{buried}GE -1\n{SOIL}", deck)


def use_perfect_ground(deck, remedy):
    ohms = re.search(r"write GN 1, with .* a load at the foot \(LD 4, such as (\d+) Ω\)", remedy)[1]
    return re.sub("GN .*", f"GN 1\nLD 4 1 1 1 {ohms}", deck)


# The decks. Without an FR card the wavelength is 1 m.

DIPOLE = "GW 1 9 0 -5.1 5 0 5.1 5 .001"
FED = "FR 0 1 0 0 14.1\nEX 0 1 5 0 1"
SOIL = "GN 2 0 0 0 13 .005"
MAST, FED_AT_FOOT = "GW 1 9 0 0 0 0 0 10.3 .001", "FR 0 1 0 0 7.1\nEX 0 1 1 0 1"


def beside_dipole(wire):
    return f"{DIPOLE}\n{wire}\nGE 0\n{FED}"


COARSE = "GW 1 5 0 0 0 0 0 .24 1e-5\nGW 2 1 .1 0 0 .1 0 .25 1e-5\nGE 1\nGN 1\nEX 0 1 1 0 1"
LOOP = "GA 1 16 .17 0 360 .009"
LOOP_AND_COARSE = f"{LOOP}\nGW 2 2 .05 .1 -.23 .05 .1 .23 .001\nGE 0\nEX 0 1 1 0 1"
COARSE_AND_CONNECTED = (
    "GW 1 1 0 0 -.1 0 0 .1 1e-4\nGW 2 1 .2 0 -.1 .2 0 .1 1e-4\nGE 0\n"
    "LD 4 2 1 1 9 0\nTL 1 1 2 1 300 .5\nNT 1 1 2 1 1e-4 0 0 0 1e-4 0\nEX 0 1 1 0 1"
)
MISALIGNED = beside_dipole("GW 2 4 .1 -3 5 .1 5.1 5 .001")
VEE = "GW 1 1 0 -.1 0 0 .1 0 .001\nGW 2 4 0 .1 0 0 3.7 -3.7 .001\nGW 3 4 0 -.1 0 0 -3.7 -3.7 .001\nGE 0\n"
VEE += "FR 0 1 0 0 14.1\nEX 0 1 1 0 1"
UNEQUAL = "GW 1 1 0 0 -.005 0 0 .005 .001\nGW 2 3 0 0 .005 0 0 .24 .001\nGW 3 3 0 0 -.24 0 0 -.005 .001\n"
UNEQUAL += "GE 0\nEX 0 1 1 0 1"
THICK = "GW 1 1 0 0 -.02 0 0 .02 .01\nGW 2 {0} 0 0 .02 0 0 .22 .01\nGW 3 {0} 0 0 -.22 0 0 -.02 .01\nGE 0\nEX 0 1 1 0 1"
STUBBY = THICK.format(30)
NO_EK = "GW 1 11 0 0 -.1 0 0 .1 .009\nGE 0\nEX 0 1 6 0 1"
THICK_AND_COARSE = "GW 1 11 0 0 -.1 0 0 .1 .009\nGW 2 1 .1 0 -.2 .1 0 .2 .005\nGE 0\nEX 0 1 6 0 1"
LOW = f"GW 1 9 0 -5.1 2.3 0 5.1 2.3 .001\nGE 0\nGN 0 0 0 0 5 .001\n{FED}"
LOW_OVER_SCREEN = f"GW 1 9 0 -5.1 2 0 5.1 2 .001\nGE 0\nGN 0 60 0 0 13 .005 10 .001\n{FED}"
NEAR_END = beside_dipole("GW 2 2 0 5.103 5 0 5.1 6 .001")
NEAR_SIDE = beside_dipole("GW 2 2 0 2.2 5 0 2.2 6 .001")
CROSSING = beside_dipole("GW 2 2 -.5 2.2 5.001 .8 2.2 5.001 .001")
CLOSE = "GW 1 9 0 0 -.225 0 0 .225 .001\nGW 2 1 .003 0 .075 .003 0 .125 .001\nGE 0\nEX 0 1 5 0 1"
ON_SOIL = f"{MAST}\nGE 1\n{SOIL}\n{FED_AT_FOOT}"
ON_SCREEN = f"{MAST}\nGE 1\nGN 0 60 0 0 13 .005 10 .001\n{FED_AT_FOOT}"
END_FED = "GW 1 21 0 0 0 10.2 0 0 .001\nGE 0\nFR 0 1 0 0 14.1\nEX 0 1 1 0 1"
TAPERED = f"GW 1 9 0 -2 5 0 2 5 .0125\nGW 2 4 0 2 5 0 5.2 5 .005\nGW 3 4 0 -2 5 0 -5.2 5 .005\nGE 0\n{FED}"


class Case(NamedTuple):
    """The summary of the `deck` names the fault in these `words`. Once it is mended, the deck passes."""

    kind: FaultKind
    variant: str
    deck: str
    verdict: str
    words: str
    mend: Callable[[str, str], str] = follow_steps


CASES = [
    Case("too few segments", "unfed", COARSE, "fail", "tag 2 (line 2) has 1 of 0.25 λ"),
    Case("too few segments", "with gaps to move", COARSE_AND_CONNECTED, "fail", "tag 1 (line 1) has 1 of 0.2 λ"),
    Case("close wires not aligned", "too few and no EK", THICK_AND_COARSE, "fail", "tag 1 (line 1) and tag 2"),
    Case("close wires not aligned", "", MISALIGNED, "fail", "tag 1 (line 1) and tag 2 (line 2) run 100 mm apart"),
    Case("source beside a junction", "", VEE, "fail", "the source on tag 1 (line 1)"),
    Case("unequal segments at a source", "", UNEQUAL, "fail", "the source on tag 1 (line 1)"),
    Case("segments too short", "", STUBBY, "fail", "tag 2 (line 2) has segments 0.67 radii long"),
    Case("thick wire without EK", "", NO_EK, "inconclusive", "tag 1 (line 1) has segments 2 radii long"),
    Case("too low for GN 0", "", LOW, "fail", "tag 1 (line 1) is 0.11 λ high"),
    Case("GN 3 without a grounded wire", "", LOW.replace("GN 0", "GN 3"), "fail", "tag 1 (line 1) is 0.11 λ high"),
    Case(
        "too low for GN 0",
        "with a screen",
        LOW_OVER_SCREEN,
        "inconclusive",
        "tag 1 (line 1) is 0.094 λ high",
        rewrite("GN 0 60 0 0 13 .005 10 .001", SOIL, "GN 2, with 0 for the number of radials"),
    ),
    Case(
        "ends nearly meet",
        "join at an end",
        NEAR_END,
        "inconclusive",
        "tag 1 (line 1) and tag 2 (line 2) come within 3 mm",
        rewrite("0 5.103 5", "{point}", "end tag 2 (line 2) at"),
    ),
    Case(
        "ends nearly meet",
        "split and join",
        NEAR_SIDE,
        "inconclusive",
        "tag 1 (line 1) and tag 2 (line 2) come within 0 mm",
        rewrite(DIPOLE, "GW 1 9 0 -5.1 5 {point} .001\nGW 3 4 {point} 0 5.1 5 .001", "split tag 1 (line 1) at"),
    ),
    Case(
        "ends nearly meet",
        "part",
        NEAR_SIDE,
        "inconclusive",
        "tag 1 (line 1) and tag 2 (line 2) come within 0 mm",
        rewrite("0 2.2 5 0 2.2 6", "{length} 2.2 5 {length} 2.2 6", "part them by"),
    ),
    Case(
        "ends nearly meet",
        "the ground",
        "GW 1 9 0 0 .005 0 0 10.3 .001\nGE 0\nGN 1\nFR 0 1 0 0 7.1\nEX 0 1 3 0 1",
        "inconclusive",
        "tag 1 (line 1) comes within 5 mm of the ground",
        rewrite(".005 0 0 10.3 .001\nGE 0", "0 0 0 10.3 .001\nGE 1", "end it at z = 0, with GE 1"),
    ),
    Case(
        "wires cross",
        "join",
        CROSSING,
        "inconclusive",
        "tag 1 (line 1) and tag 2 (line 2) cross",
        rewrite(
            CROSSING.partition("\nGE")[0],
            "GW 1 9 0 -5.1 5 {point} .001\nGW 3 4 {point} 0 5.1 5 .001\n"
            "GW 2 1 -.5 2.2 5.001 {point} .001\nGW 4 1 {point} .8 2.2 5.001 .001",
            "split both at",
        ),
    ),
    Case(
        "wires cross",
        "part",
        CROSSING,
        "inconclusive",
        "tag 1 (line 1) and tag 2 (line 2) cross",
        rewrite("5.001", "5+{length}", "part their axes by"),
    ),
    Case(
        "wires too close",
        "each other",
        CLOSE,
        "inconclusive",
        "tag 1 (line 1) and tag 2 (line 2) run 3 mm apart",
        rewrite(".003", "{length}", "part their axes by"),
    ),
    Case(
        "wires too close",
        "the ground",
        "GW 1 15 0 -.2 .003 0 .2 .003 .002\nGE 0\nGN 1\nLD 4 1 8 8 5 0\nEX 0 1 8 0 1",
        "inconclusive",
        "tag 1 (line 1) comes within 3 mm of the ground",
        rewrite(".003", "{length}", "raise it to"),
    ),
    Case("wire on real ground", "GN 1", ON_SOIL, "fail", "tag 1 (line 1) touches real ground", use_perfect_ground),
    Case("wire on real ground", "radials", ON_SOIL, "fail", "tag 1 (line 1) touches real ground", bury_radials),
    Case(
        "wire on real ground",
        "not joined",
        ON_SOIL.replace("GE 1", "GE 0"),
        "fail",
        "tag 1 (line 1) touches real ground",
        rewrite(f"GE 0\n{SOIL}", "GE 1\nGN 1\nLD 4 1 1 1 10", "write GE 1 and GN 1"),
    ),
    Case("wire on a screen", "GN 1", ON_SCREEN, "inconclusive", "tag 1 (line 1) ends on a screen", use_perfect_ground),
    Case("wire on a screen", "radials", ON_SCREEN, "inconclusive", "tag 1 (line 1) ends on a screen", bury_radials),
    Case(
        "wire not joined to the ground",
        "",
        f"{MAST}\nGE 0\nGN 1\n{FED_AT_FOOT}",
        "inconclusive",
        "tag 1 (line 1)",
        rewrite("GE 0", "GE 1", "write GE 1"),
    ),
    Case(
        "no counterpoise",
        "",
        END_FED,
        "fail",
        "tag 1 (line 1) is fed at its free end",
        rewrite("GE 0", "GW 2 2 -{length} 0 0 0 0 0 .001\nGE 0", "the return current:"),
    ),
]


def remedy_for(kind, faults):
    return next(fault.remedy for fault in faults if fault.kind == kind)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.kind}, {case.variant}".strip(", "))
def test_the_summary_says_why_and_where_and_one_round_of_its_remedy_mends_the_deck(case):
    result = judged(case.deck)
    assert result.verdict == case.verdict
    assert f"{case.kind[0].upper()}{case.kind[1:]}: {case.words}" in result.summary
    remedy = remedy_for(case.kind, result.faults)
    assert remedy in result.summary
    mended = judged(case.mend(case.deck, remedy))
    assert mended.verdict == "pass"
    if promised := re.search(r"With that change, the deck is ([\d.]+) %", remedy):
        reached = max(row.error for row in mended.rows["as_written"].values())
        assert 100 * reached == pytest.approx(float(promised[1]), abs=1)


@pytest.mark.parametrize(
    ("kind", "deck", "mend"),
    [
        ("too few segments", COARSE, recut("at most", [2], math.ceil)),
        ("segments too short", STUBBY, recut("at least", [2, 3], math.floor)),
        ("source beside a junction", VEE, recut("about", [2, 3])),
        ("unequal segments at a source", UNEQUAL, recut("about", [2, 3])),
        ("thick wire without EK", NO_EK, follow_steps),
        ("close wires not aligned", MISALIGNED, align),
    ],
    ids=lambda value: value if value in get_args(FaultKind) else "",
)
def test_so_does_a_rules_own_remedy_which_is_given_where_nothing_can_be_tried(kind, deck, mend):
    remedy = remedy_for(kind, judged(deck).survey.faults)
    assert judged(mend(deck, remedy)).verdict == "pass"


def test_a_deck_too_uncertain_to_pass_is_brought_within_the_tolerance():
    deck = "GW 1 7 0 0 -.22 0 0 .22 .008\nGW 2 1 .15 0 -.22 .15 0 .22 .008\nGE 0\nEK\nEX 0 1 4 0 1"
    remedy = remedy_for("too few segments", judged(deck).faults)
    assert "the verdict may stay inconclusive" in remedy
    assert (judged(deck).verdict, judged(follow_steps(deck, remedy)).verdict) == ("fail", "inconclusive")


def test_wires_that_cross_in_a_fed_segment_are_not_told_to_split_it():
    remedy = remedy_for("wires cross", judged(CROSSING.replace("2.2", "0")).faults)
    assert remedy.startswith("part their axes by")


def test_a_grave_fault_does_not_hide_the_remedy_for_the_mesh():
    result = judged(f"{MAST.replace('1 9', '1 2')}\nGE 0\nGN 1\n{FED_AT_FOOT}")
    assert "write GE 1" in result.summary
    assert "cut such a wire into segments of at most 1 m" in result.summary


def test_the_converged_mesh_is_advised_where_no_card_can_be_recut(darkspot, tmp_path):
    deck = "GW 1 2 0 0 -.1 0 0 .1 0\nGC 0 0 1.1 1e-4 1e-4\nGE 0\nEX 0 1 2 0 1"
    (tmp_path / "deck.nec").write_text(deck)
    command = re.search(r"darkspot (export FILE -o better.nec)", what_to_change(judged(deck)))[1]
    darkspot(*command.replace("FILE", "deck.nec").split())
    assert (judged(deck).verdict, judged((tmp_path / "better.nec").read_text()).verdict) == ("fail", "pass")


def test_a_tapered_element_is_told_to_export_its_uniform_equivalent(darkspot, tmp_path):
    result = judged(TAPERED)
    assert result.verdict == "fail"
    assert "Stepped radius: from 12.5 mm on tag 1 (line 1) to 5 mm on tag" in result.summary
    assert "darkspot export FILE -o better.nec writes a deck with a uniform equivalent" in result.summary
    (tmp_path / "deck.nec").write_text(TAPERED)
    darkspot("export", "deck.nec", "-o", "better.nec")
    better = judged((tmp_path / "better.nec").read_text())
    assert better.verdict == "pass"
    assert better.solutions["as_written"].ports[0].impedance == pytest.approx(result.ports[0].impedance, rel=0.05)


def test_a_tapered_mast_on_real_ground_must_leave_it_before_it_is_exported():
    wires = "GW 1 4 0 0 0 0 0 5 .01\nGW 2 4 0 0 5 0 0 10 .005"
    result = judged(f"{wires}\nGE 1\n{SOIL}\n{FED_AT_FOOT}")
    assert remedy_for("stepped radius", result.faults).startswith("once no wire ends on real ground, darkspot export")


# A mast on one buried radial, with everything that the solver for buried wires has to simplify.
SIMPLIFIED = (
    "GW 1 4 0 0 -.099 0 0 4 .001\nGW 2 6 0 0 4 0 0 10.3 .004\nGW 3 3 0 0 -.099 4 0 -.099 .002\n"
    f"GE -1\nGN 0 0 0 0 13 .005\n{FED_AT_FOOT}"
)
SIMPLIFICATIONS = {
    "one radius above the ground": rewrite("0 0 4 .001", "0 0 4 {length}", "so write"),
    "a gap crosses the surface": rewrite(
        "GW 1 4 0 0 -.099", "GW 4 1 0 0 -.099 0 0 0 .001\nGW 1 4 0 0 0", "split the wire at z = 0"
    ),
    "one radius below the ground": rewrite("0 0 0 .001", "0 0 0 {length}", "so write"),
    "GN 0 has no soil": rewrite("GN 0", "GN 2", "write GN 2"),
}


def test_a_buried_deck_that_is_written_as_it_was_solved_can_be_judged():
    deck = SIMPLIFIED
    result = judged(SIMPLIFIED)
    for kind, mend in SIMPLIFICATIONS.items():
        deck = mend(deck, remedy_for(kind, result.faults))
    assert (result.verdict, judged(deck).verdict) == ("inconclusive", "pass")
    assert judged(deck).faults == ()


BEYOND_HELP = {"stepped radius", "sharp junction", "thick wires", "too low for GN 2"}


def test_where_nothing_in_the_deck_helps_it_is_told_to_use_the_converged_value():
    result = judged("GW 1 3 0 0 0 0 0 .15 .008\nGW 2 3 0 0 .15 .1 0 .1 1e-4\nGE 1\nGN 1\nEX 0 1 3 0 1")
    assert (result.verdict, result.doubts) == ("fail", ())
    assert {fault.kind for fault in result.faults} == {*BEYOND_HELP, "source beside a junction"} - {"too low for GN 2"}
    assert all("use the converged value" in fault.remedy for fault in result.faults)
    assert "export" not in what_to_change(result)


def test_just_over_sea_water_nec2s_ground_is_blamed_and_not_the_segments():
    result = judged(f"GW 1 9 0 -5 .1 0 5 .1 .001\nGE 0\nGN 2 0 0 0 80 5\n{FED}")
    assert (result.verdict, [fault.kind for fault in result.faults]) == ("fail", ["too low for GN 2"])
    assert "use the converged value" in result.faults[0].remedy


def test_every_kind_of_fault_has_a_case_and_a_row_in_the_docs(root):
    assert {case.kind for case in CASES} | set(SIMPLIFICATIONS) | BEYOND_HELP == set(get_args(FaultKind))
    page = "".join((root / "docs" / name).read_text(encoding="utf-8").lower() for name in ("faults.md", "ground.md"))
    assert [kind for kind in get_args(FaultKind) if f"| {kind.lower()}" not in page] == []


@pytest.mark.parametrize(
    "deck",
    [
        f"{LOOP}\nGE 0\nEX 0 1 1 0 1",
        LOOP_AND_COARSE,
        f"{LOOP}\nGM 0 0 0 0 0 0 0 1 0\nGW 2 3 1 0 0 1 0 .2 .001\nGE 0\nGN 1\nEX 0 1 1 0 1",
    ],
    ids=["passes", "fails", "cannot be judged"],
)
def test_a_loop_is_not_told_to_add_ek(deck):
    result = judged(deck)
    assert "thick wire without EK" in [fault.kind for fault in result.survey.faults]
    assert "EK" not in what_to_change(result)


def test_nothing_is_tried_or_advised_for_a_deck_that_passes(monkeypatch):
    monkeypatch.delattr("nec_models.antennas.remedies.solve_as_written")
    result = judged("GW 1 5 0 0 -.26 0 0 .26 1e-5\nGE 0\nEX 0 1 3 0 1")
    assert [(fault.kind, fault.remedy) for fault in result.faults] == [("too few segments", advice.HARMLESS)]
    assert what_to_change(result).startswith("Nothing has to change")


def test_a_deck_too_large_to_refine_is_told_to_check_a_part_and_not_to_export(monkeypatch):
    def row_of_dipoles(count):
        return f"GW 1 7 0 0 -.24 0 0 .24 1e-4\nGM 1 {count - 1} 0 0 0 .7 0 0 0\n"

    monkeypatch.setattr("nec_models.antennas.reference.USUAL_SEGMENTS", 40)
    monkeypatch.setattr("nec_models.antennas.reference.MOST_SEGMENTS", 100)
    whole = judged(f"{row_of_dipoles(12)}GW 20 2 0 1 0 0 1 .1 .001\nGW 21 1 0 1 .1 0 1 .3 .002\nGE 0\nEX 0 1 4 0 1")
    assert whole.verdict == "inconclusive"
    assert "export" not in whole.summary + what_to_change(whole)
    share = float(re.search(r"check a part of it, with about ([\d.]+) % of its wire", whole.summary)[1]) / 100
    assert judged(f"{row_of_dipoles(round(12 * share))}GE 0\nEX 0 1 4 0 1").verdict == "pass"


# The reference's checks on itself


def test_a_wire_too_thick_to_judge_is_told_its_largest_radius():
    deck = "GW 1 3 0 0 0 0 0 .22 {}\nGE 1\nGN 1\nEK\nEX 0 1 1 0 1"
    thick = judged(deck.format(0.02))
    thinner = judged(deck.format(length_after("use radii under", what_to_change(thick))))
    assert (thick.verdict, thinner.verdict) == ("inconclusive", "pass")


def test_a_loop_too_small_to_solve_is_told_a_frequency():
    deck = "GW 1 3 0 -.01 -.01 0 .01 -.01 1e-4\nGM 1 3 90 0 0 0 0 0 1\nGE 0\nFR 0 1 0 0 {}\nEX 0 1 2 0 1"
    tiny = judged(deck.format(0.5))
    higher = judged(deck.format(re.search(r"check it at ([\d.]+) MHz", what_to_change(tiny))[1]))
    assert tiny.verdict != "pass"
    assert higher.verdict == "pass"


@pytest.mark.parametrize(
    ("keys", "words", "key"),
    [
        ({"radius": 0.02, "spacing": 0.2}, "use a radius under", "radius"),
        ({"radius": 0.002, "spacing": 0.005}, "part the wires to", "spacing"),
        ({"radius": 0.002, "spacing": 0.005}, "give both a radius under", "radius"),
        ({"null_distance": 2e-4}, "raise the null distance to", "null_distance"),
        ({"radius": 0.005, "spacing": 0.1, "null_distance": 0.006}, "raise the null distance to", "null_distance"),
    ],
)
def test_a_doubtful_pair_is_told_a_value_that_lets_it_be_judged(thin, keys, words, key):
    doubtful = compare(thin.replace(**keys), "galerkin")
    advised = {key: length_after(words, doubtful.summary)}
    mended = compare(thin.replace(**keys | advised), "galerkin")
    assert (doubtful.verdict, mended.verdict) == ("inconclusive", "pass")


@pytest.mark.parametrize("monopole", [False, True])
@pytest.mark.parametrize(
    ("name", "sizes", "words", "key"),
    [
        ("longest segment", {"radius": 0.03, "gap": 0.1}, "use a radius under", "radius"),
        ("shortest segment", {"radius": 0.002, "gap": 0.002}, "widen the feed gap to", "gap"),
        ("number of segments in the gap", {"radius": 0.002, "gap": 0.006}, "widen the feed gap to", "gap"),
    ],
)
def test_so_is_a_pairs_mesh(monopole, name, sizes, words, key):
    def checked(radius, gap):
        array = WireArray(
            wires=(Wire(arm=0.25, radius=radius),), frequency=299_792_458, feed_gap=gap, monopole=monopole
        )
        return next(check for check in converge(array).checks if check.name.startswith(name))

    failed = checked(**sizes)
    assert not failed.passed
    assert checked(**sizes | {key: length_after(words, failed.remedy)}).passed
