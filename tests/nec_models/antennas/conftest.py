import pytest

from comparisons import compare

DIPOLE = "GW 1 21 0 -5.1 {h} 0 5.1 {h} 0.001"
FED = "FR 0 1 0 0 14.1 0\nEX 0 1 11 0 1 0"

# Small antennas of every kind, each without its closing XQ and EN.
DECKS = {
    "dipole": f"{DIPOLE.format(h=0)}\nGE 0\n{FED}",
    "yagi": f"{DIPOLE.format(h=0)}\nGW 2 15 -3 -5.4 0 -3 5.4 0 0.001\nGW 3 15 3 -4.8 0 3 4.8 0 0.001\nGE 0\n{FED}",
    "loop": "GW 1 21 0 -2.8 -2.8 0 2.8 -2.8 0.001\nGM 1 3 90 0 0 0 0 0 1\nGE 0\n" + FED,
    "arc": "GA 1 24 3.5 0 360 0.001\nGE 0\n" + FED,
    "helix": "GH 1 48 0.5 2 1 0.8 0.6 0.5 0.001\nGE 0\n" + FED,
    "left-handed helix": "GH 1 48 0.5 -2 1 0 1 0 0.001\nGW 2 5 0 1 0 0 4 0 0.001\nGE 0\n" + FED,
    "tapered": "GW 1 21 0 -5 0 0 5 0 0\nGC 0 0 1.05 0.002 0.001\nGE 0\n" + FED,
    "radials by GR": "GW 2 9 0 0 0 5 0 -2 0.001\nGR 1 4\nGW 1 21 0 0 0 0 0 5.2 0.001\nGE 0\n" + FED,
    "mirrored by GX": "GW 1 21 2 0.5 1 2 10 1.5 0.001\nGX 10 101\nGE 0\nLD 4 1 3 3 80 20\nLD 4 11 5 5 500 0\n" + FED,
    "loaded under GR": "GW 1 21 2 0 -5 2 0 5 0.001\nGR 1 3\nGE 0\nLD 4 1 11 11 40 0\nLD 4 2 5 5 900 0\n" + FED,
    "T on perfect ground": "GW 1 21 0 0 0 0 0 3 0.001\nGW 2 14 -1 0 3 1 0 3 0.001\nGE 1\nGN 1\n" + FED,
    "reflection ground": f"{DIPOLE.format(h=8)}\nGE 0\nGN 0 0 0 0 13 0.005\n{FED}",
    "radial screen": f"{DIPOLE.format(h=4)}\nGE 0\nGN 0 60 0 0 13 0.005 10 0.001\n{FED}",
    "sommerfeld ground": f"{DIPOLE.format(h=4)}\nGE 0\nGN 2 0 0 0 13 0.005\n{FED}",
    "low over sommerfeld ground": f"{DIPOLE.format(h=0.43)}\nGE 0\nGN 2 0 0 0 13 0.005\n{FED}",
    "every load": f"{DIPOLE.format(h=0)}\nGE 0\nLD 0 1 4 4 5 1e-6 4e-10\nLD 1 1 17 18 900 2e-6 1e-11\n"
    f"LD 2 1 1 8 0.5 1e-7 2e-8\nLD 3 1 15 21 40 2e-7 1e-10\nLD 4 1 11 11 3 -20\nLD 5 1 5 12 1e7\n{FED}",
    "lines and networks": f"{DIPOLE.format(h=0)}\nGW 2 11 3 -4.8 0 3 4.8 0 .001\nGW 3 11 6 4.5 0 6 -4.5 0 .001\nGE 0\n"
    "LD 4 2 6 6 10 30\nTL 1 11 2 6 -300 0\nTL 2 6 3 6 200 4.1 0.001 0 0 0.002\nNT 3 6 1 4 0.01 0.002 -0.003 0 0.02 0\n"
    f"{FED}\nEX 0 3 2 0 0 0.5",
    "line from a dummy": f"{DIPOLE.format(h=0)}\nGW 9 1 0 0 9000 0.1 0 9000 0.001\nGE 0\nTL 9 1 1 11 50 7\n"
    "FR 0 1 0 0 14.1 0\nEX 0 9 1 0 1 0",
    "KH": f"{DIPOLE.format(h=0)}\nGW 2 5 3 -5 1 3 5 1 0.001\nGE 0\nKH 0 0 0 0 0.12\n{FED}",
    "thick with EK": "GW 1 21 0 -4.9 0 0 4.9 0 0.15\nGE 0\nEK\n" + FED,
}


def pytest_generate_tests(metafunc):
    if "kind" in metafunc.fixturenames and not any(metafunc.definition.iter_markers("parametrize")):
        metafunc.parametrize("kind", DECKS)


@pytest.fixture(scope="session")
def decks():
    return {kind: f"CE\n{cards}\nXQ\nEN\n" for kind, cards in DECKS.items()}


@pytest.fixture
def check(tmp_path):
    """Judge a deck's text as written."""

    def run(deck):
        (tmp_path / "deck.nec").write_text(deck)
        return compare(tmp_path / "deck.nec", "as_written")

    return run


@pytest.fixture(scope="session")
def rounded_radials():
    """A fat mast on two thin radials, one of which misses the other's line by 20 nm."""
    wires = "GW 1 9 0 0 0 0 0 10 .1\nGW 2 5 0 0 0 10 0 0 .001\nGW 3 5 0 0 0 -10 2e-8 0 .001"
    return f"{wires}\nGE 0\nFR 0 1 0 0 7\nEX 0 1 1 0 1"
