from functools import cache

import pytest

from nec_models.antennas.convergence import study_convergence
from nec_models.decks.reader import read_antenna

SOIL = "GE 1\nGN 2 0 0 0 13 0.005"
# All at 7.1 MHz, where the wavelength is 42.2 m.
CARDS = {
    "bent": "GW 1 9 0 0 4 6 1 9 .002\nGW 2 9 0 0 4 -8 3 6 .002\nGW 3 5 0 0 4 0 -4 3 .002\nGE 0\nEX 0 1 3 0 1",
    "bent over metal": "GW 1 9 0 0 0 1 1 7 .002\nGW 2 9 1 1 7 -6 3 8 .002\nGE 1\nGN 1\nEX 0 1 1 0 1",
    "low dipole": f"GW 1 21 0 -10.2 3 0 10.2 3 .001\n{SOIL}\nEX 0 1 11 0 1",
    "sloper on soil": f"GW 1 11 0 0 0 1 2 10 .001\n{SOIL}\nEX 0 1 1 0 1",
    "buried": "GW 1 4 0 0 -.1 6 0 -.1 .001\nGW 2 1 0 0 -.1 0 0 0 .001\nGW 3 10 0 0 0 0 0 10 .001\n"
    f"{SOIL}\nEX 0 3 1 0 1",
}


@pytest.fixture(scope="session")
def cards():
    """The text of one of `CARDS`, with these requests for output."""

    def text(kind, requests="XQ"):
        return f"CE\n{CARDS[kind]}\nFR 0 1 0 0 7.1\n{requests}\nEN\n"

    return text


@pytest.fixture(scope="session")
def convergence_of(cards):
    """The convergence study of one of `CARDS`, which is made only once."""

    @cache
    def study(kind):
        return study_convergence(read_antenna(cards(kind)).antenna)

    return study
