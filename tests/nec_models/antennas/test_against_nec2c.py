"""A deck as written gives what nec2c prints for it: we read its cards, and apply its circuit, as NEC-2 does."""

import re

import numpy as np
import pytest

from nec_models.antennas.layout import lay_out
from nec_models.antennas.solution import solve_as_written
from nec_models.decks.reader import read_antenna


def as_written(deck):
    return solve_as_written(lay_out(read_antenna(deck).antenna)).finest


def test_every_source_sees_the_impedance_that_nec2c_prints(decks, nec2c, kind):
    printed = [complex(*row[6:8]) for row in nec2c(decks[kind])("ANTENNA INPUT PARAMETERS")]
    solution = as_written(decks[kind])
    assert sorted(solution.operation.input_impedances, key=abs) == pytest.approx(sorted(printed, key=abs), rel=2e-3)


@pytest.mark.parametrize(
    "kind",
    ["yagi", "helix", "radials by GR", "T on perfect ground", "reflection ground", "every load", "lines and networks"],
)
def test_gain_direction_and_efficiency_are_nec2cs(decks, nec2c, tmp_path, kind):
    solution = as_written(decks[kind])
    peak = solution.peak
    thetas = 19 if "ground" in kind else 37
    requests = f"RP 0 {thetas} 72 1000 0 0 5 5\nRP 0 1 1 1000 {90 - peak.elevation} {peak.azimuth}"
    nec2c(decks[kind].replace("XQ", requests))
    text = (tmp_path / "out.txt").read_text()
    *grid, at_our_peak = map(float, re.findall(r"(?m)^(?: +-?\d+\.\d\d){4} +(-?\d+\.\d\d) +\d\.\d{4} ", text))
    assert len(grid) == thetas * 72
    assert 10 * np.log10(solution.gain) == pytest.approx(at_our_peak, abs=0.015)
    assert max(grid) <= at_our_peak + 0.011
    assert 100 * solution.efficiency == pytest.approx(float(re.search(r"EFFICIENCY += +(\S+)", text)[1]), abs=0.2)


@pytest.mark.parametrize("kind", ["dipole", "radials by GR", "T on perfect ground"])
def test_average_gain_is_nec2cs(decks, nec2c, tmp_path, kind):
    coarse = decks[kind].replace("GW 1 21", "GW 1 5").replace("EX 0 1 11", "EX 0 1 1")
    over_ground = "ground" in kind
    nec2c(coarse.replace("XQ", f"RP 0 {91 if over_ground else 181} 73 1002 0 0 1 5"))
    printed = float(re.search(r"AVERAGE POWER GAIN: +(\S+)", (tmp_path / "out.txt").read_text())[1])
    assert as_written(coarse).power_balance == pytest.approx(printed / (1 + over_ground), abs=5e-4)
    assert printed / (1 + over_ground) != pytest.approx(1, abs=1e-3)


def test_the_impedance_matrix_gives_the_currents_that_nec2c_prints(decks, nec2c):
    deck = decks["lines and networks"]
    printed = {row[0]: complex(*row[4:6]) for row in nec2c(deck)("ANTENNA INPUT PARAMETERS")}
    currents = np.linalg.solve(as_written(deck).operation.impedance, [1, 0.5j])
    assert currents == pytest.approx([printed[1], printed[3]], rel=2e-3)
