"""Keys in a deck's comments: every form is read, none is passed over in silence, and prose stays prose."""

import json
import shutil

import pytest

from comparisons.comparing import as_written
from comparisons.inputs.loading import key_warnings
from comparisons.regression.assertions import file_failures
from darkspot import InputError, Scenario
from nec_models.decks.reader import read_antenna

DIPOLE = "GW 1 11 0 0 -0.5 0 0 0.5 0.001\nGE 0\nFR 0 1 0 0 140 0\nEX 0 1 6 0 1 0\nEN\n"


@pytest.fixture(params=["pair", "dipole"])
def cards(request, plain):
    return plain if request.param == "pair" else DIPOLE


@pytest.mark.parametrize(
    "comment",
    [
        'CM darkspot tolerance="1.5 %"',
        "cm\tDARKSPOT\tTolerance\t=\t1.5%",
        "CMdarkspot: tolerance = '1,5 %'",
        "CE darkspot --tolerance=0.015",
        "CM darkspot\u00a0tolerance\u200b = “1.5\u202f%” as agreed",
        "CM darkspot tolerance = 1.5 % as agreed",
        "CM darkspot tolerance = 1.5 % по договору",
        "CM darkspot tolerance = 0.015 ' was tolerance = 5 %",
        "CM darkspot tolerance = 15e-3 (see the contract)",
        "CM darkspot tolerance = 5 %\nCM darkspot.tolerance=1.5%; tighter",
    ],
)
def test_a_key_is_read_in_any_form(read, cards, comment):
    scenario = read(f"{comment}\nCM Darkspot Expect = FAIL.\n{cards}")
    assert (scenario.tolerance, scenario.expect, key_warnings(scenario)) == (pytest.approx(0.015), "fail", [])


def test_a_pairs_keys_and_a_name_keep_their_values(read, plain):
    comments = "CM darkspot null-depth=−30 dB\nCM darkspot Null Distance = 5 cm\nCM darkspot name=Joe’s #2 – (tall)"
    pair = read(f"{comments}\nCM darkspot tolerance = 3 %\n{plain}")
    assert (pair.null_depth, pair.null_distance, pair.name) == (-30, 0.05, "Joe’s #2 – (tall)")
    assert (as_written(pair).tolerance, key_warnings(as_written(pair))) == (0.03, [])


def test_the_comments_that_change_the_cards_are_read_in_any_form():
    comments = "CM DARKSPOT loads-at-sources=Generators\nCM darkspot gap=tag 1, segments 5-7"
    antenna = read_antenna(f"{comments}\n{DIPOLE}").antenna
    assert (antenna.has_generators, antenna.sources[0].gap.segments) == (True, 3)


def test_repeated_keys_and_values_with_comparisons_stay_whole():
    values = ["swr <= 2 from 144 MHz to 146 MHz", "e(1m, -2m, 0m) <= 3 V/m", "gain (0, 0) >= 6 dBi", "arm +- 1 %"]
    comments = "".join(f"CM darkspot key={value} ' a remark\n" for value in values)
    assert [statement.value.text for statement in read_antenna(comments + DIPOLE).statements] == values


@pytest.mark.parametrize(
    ("comment", "cause"),
    [
        ("CM darkspot tolerence = 1 %", "unknown key 'tolerence'; the nearest known one is 'tolerance'"),
        ("CM darkspot tolerance 1 %", "write it as CM darkspot tolerance = VALUE"),
        ("CM darkspot null depth: -30", "write it as CM darkspot null_depth = VALUE"),
        ("CM darkspot expect fail", "write it as CM darkspot expect = VALUE"),
        ("CM drakspot tolerance = 1 %", "write it as CM darkspot tolerance = VALUE"),
        ("CM darkspot frequency = 7 MHz", "give --frequency"),
        ("CM darkspot tolerance =", "tolerance has no value"),
        ("CM darkspot tolerance=5", "write '5 %'"),
        ("CM darkspot tolerance=0.5 percent", "unknown unit 'percent'"),
        ("CM darkspot tolerance=0%", "tolerance = '0%'"),
        ("CM darkspot permittivity=wet", "permittivity"),
        ("CM darkspot tolerance=1%, expect=fail", "a CM card of its own"),
        ("CM darkspot ground = wet", "write CM darkspot ground = mininec"),
        ("' darkspot tolerance = 1 %", "only from a CM or CE card"),
    ],
)
def test_a_key_that_cannot_be_used_is_named_and_the_deck_still_opens(read, cards, comment, cause, caplog):
    scenario, without = read(f"{comment}\nCM darkspot expect=fail\n{cards}"), read(cards)
    assert (type(scenario), scenario.tolerance, scenario.expect) == (type(without), without.tolerance, "fail")
    (warning,) = key_warnings(scenario)
    assert "line 1" in warning
    assert cause in warning
    assert warning in scenario.understood
    assert warning in caplog.text


def test_a_bad_value_in_the_usual_form_is_still_refused(read, cards):
    with pytest.raises(InputError, match="write '5 %'"):
        read(f"CM darkspot tolerance = 5\n{cards}")


def test_a_pairs_key_or_one_after_the_end_is_named_and_hides_no_other(read):
    scenario = read(f"CM darkspot null_depth = -30\nCM darkspot tolerance = 2 %\n{DIPOLE}CM darkspot expect = fail")
    of_a_pair, after_the_end = key_warnings(scenario)
    assert (scenario.tolerance, scenario.expect) == (0.02, "pass")
    assert "null_depth describes a pair" in of_a_pair
    assert "before EN" in after_the_end


def test_prose_is_no_key(read, cards):
    prose = [
        "darkspot.",
        "darkspot check may name other segments that do.",
        "darkspot check dipole.nec --set rod=3mm --tolerance=1%",
        "darkspot null --at 70m,0m,6m",
        "darkspot gives Z = 72 + j3",
        "darkspot tolerance study",
        "darkspot 1.4.0: pass",
        "Dark spot radius = 5 m",
        "distance tolerance = 1 %",
        "To tighten it, add CM darkspot tolerance = 1 %",
    ]
    comments = "".join(f"CM {line}\n" for line in prose)
    assert read(f"{comments}'CM darkspot tolerance = 1 %\n{cards}").understood[1:] == read(cards).understood[1:]


def test_an_exported_pairs_keys_are_for_its_models_alone(read, root):
    text = (root / "tests/data/release_1/exported.nec").read_text("utf-8")
    pair = read(text)
    over_ground = read(text.replace("GE 0", "GM 0 0 0 0 0 0 0 9\nGE 0\nGN 1"))
    assert isinstance(pair, Scenario)
    assert pair.expect == "fail"
    assert key_warnings(pair) == []
    assert (over_ground.tolerance, key_warnings(over_ground)) == (0.1, [])
    assert "not for the deck as written" in over_ground.understood[-1]


def test_check_follows_a_tight_key_and_its_json_names_an_unknown_one(darkspot, deck):
    run = darkspot("check", deck(f'CM darkspot tolerance="0.1 %"\nCM darkspot expct=fail\n{DIPOLE}'), "--json")
    assert run.status == 1
    assert "the nearest known one is 'expect'" in json.loads(run.out)["understood"][-1]


def test_an_unknown_key_fails_a_pytest_file_and_records_nothing(deck):
    file = deck(f"CM darkspot expct = fail\n{DIPOLE}", "a.darkspot.nec")
    (fault,) = file_failures(file, None, update=True, command="")
    assert "'expect'" in fault
    assert not file.with_suffix(".json").exists()


@pytest.mark.parametrize(
    ("comment", "fault", "correction"),
    [
        ('tolerance="15 %"', "scenario tolerance  0.1       0.15", "now read: tolerance on line 1."),
        ("expect=fail", "The verdict is pass, not fail", "now read: expect on line 1."),
        ("tolerence = 15 %", "unknown key", "no longer ignored in silence."),
        ("tolerance=10%", "", ""),
    ],
)
def test_a_baseline_that_ignored_a_key_fails_only_if_that_mattered(root, tmp_path, comment, fault, correction):
    for path in (root / "tests/data/release_1_4").glob("tight_key.*"):
        shutil.copy(path, tmp_path)
    file = tmp_path / "tight_key.darkspot.nec"
    file.write_text(file.read_text("utf-8").replace('tolerance="15 %"', comment), "utf-8")
    message = "\n".join(file_failures(file, None, update=False, command=""))
    assert fault in message
    assert message.endswith(correction)
    assert ("Corrected in 1.5.0" in message, bool(message)) == (bool(fault), bool(fault))
