import pytest

from darkspot import load


@pytest.fixture(scope="session")
def plain():
    """Two dipoles at 150 MHz, 0.2 m apart; the second has a 50 Ω load."""
    return (
        "CM a pair\nCE\nGW 1 11 0 0 -0.5 0 0 0.5 0.001\nGW 2 11 0.2 0 -0.45 0.2 0 0.45 0.001\nGE 0\n"
        "LD 4 2 6 6 50 0\nFR 0 1 0 0 150 0\nEX 0 1 6 0 1 0\nXQ\nEN\n"
    )


@pytest.fixture
def read(tmp_path):
    """Load a deck's text or bytes as a scenario."""

    def scenario(deck, **keys):
        (tmp_path / "deck.nec").write_bytes(deck.encode() if isinstance(deck, str) else deck)
        return load(tmp_path / "deck.nec", **keys)

    return scenario
