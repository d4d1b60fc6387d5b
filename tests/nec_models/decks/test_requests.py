"""What a deck asks NEC to print."""

import pytest

from nec_models.decks.program import FieldRequest, PatternRequest, SecondGround, Steps
from nec_models.decks.reader import read_antenna
from nec_models.decks.writer import write_antenna

CUT = PatternRequest(Steps(0, 5, 19), Steps(90))


@pytest.mark.parametrize(
    ("cards", "requests"),
    [
        ("SY a=5\nRP 0 19 1 1000 0 90 a 0", [CUT]),
        ("RP 0 19 0 1000 0 90 5 0 the elevation cut", [CUT]),
        ("RP 0 19 1 1000 0 90 5 0\nFR 0 1 0 0 160 0\nRP 0 1 1 1000", [CUT]),
        ("XQ 2", [PatternRequest(Steps(0, 1, 91), Steps(90), options=0)]),
        ("NH 1 2 1 1 3 0 90 .5", [FieldRequest("magnetic", (Steps(3, 0.5, 2), Steps(0), Steps(90)), True)]),
        ("NE 0 0 0 0 0 0 0 0 0 0", []),
        ("XQ and go\nRP 0 1.5 1\nNE 0 1 1 1 1/0\nNH 0,,1\nGD nothing", []),
    ],
)
def test_the_first_runs_requests_are_kept_and_never_refuse_a_deck(plain, cards, requests):
    deck = read_antenna(plain.replace("XQ", cards))
    assert list(deck.requests) == requests
    assert read_antenna(write_antenna(deck.antenna, requests=requests)).requests == deck.requests


@pytest.mark.parametrize("cards", ["GN 0 0 0 0 13 .005 80 4 30 2", "GN 0 0 0 0 13 .005\nGD 0 0 0 0 80 4 30 2"])
def test_a_cliff_is_kept_from_either_card(plain, cards):
    assert read_antenna(plain.replace("GE 0", f"GE 0\n{cards}")).second_ground == SecondGround(80, 4, 30, 2)


def test_an_antenna_alone_keeps_the_text_that_sweep_folders_have_hashed():
    cards = "GE 1\nGN 3 0 0 0 13 0.005\nFR 0 1 0 0 7 0\nLD 5 0 0 0 58000000\nEX 6 1 1 0 1 0\nXQ\nEN\n"
    text = f"CE\nGW 1 9 0 0 0 0 0 10 0.01\n{cards}"
    assert write_antenna(read_antenna(text).antenna) == text


@pytest.mark.parametrize(
    ("cards", "skipped"),
    [
        ("CP 1 6 2 6\nPQ\nPT 0 1 1 5\nXQ\nWG", "CP on line 9; PQ on line 10; PT on line 11; WG on line 13"),
        ("XQ\nLD -1\nPL 2 0 0 0\nNE 0 1 1 1 1 1 1\nRP 0 1 1", "PL on line 11; NE on line 12; RP on line 13"),
        ("XQ\nSP 0 0\nEX 0 1/0\nNH 0 1 1 1", "NH on line 12"),
        ("XQ\n" + "FR 0 1 0 0 160\nXQ\n" * 40, "XQ on lines 11, 13, 15, 17, 19 and 35 more"),
        ("LE 0 1\nXQ\nNX\nCE\nGW 1 5 0 0 0 0 0 1 .001\nGE\nXQ", "LE on line 9; XQ on line 15"),
    ],
)
def test_every_request_that_is_skipped_is_named_with_its_line(plain, cards, skipped):
    notes = read_antenna(plain.replace("XQ", cards)).notes
    assert f"These requests for output are skipped: {skipped}." in notes
    assert ("NX on line 11 starts another" in " ".join(notes)) == ("NX" in cards)


def test_cards_that_turn_printing_off_and_text_after_the_end_ask_for_nothing(plain):
    assert read_antenna(plain.replace("XQ", "PT -1\nPQ,-1\nPL 0 0\nXQ") + "Needs a balun").notes == ()
