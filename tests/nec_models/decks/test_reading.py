"""Decks as people save them all give the same scenario."""

import numpy as np
import pytest
from scipy.special import jv

from darkspot import compare
from nec_models.decks.expressions import Symbols, evaluate
from reports.exports.decks import scenario_deck

MAIN, AUX = "GW 1 11 0 0 -0.5 0 0 0.5 0.001", "GW 2 11 0.2 0 -0.45 0.2 0 0.45 0.001"
FORMS = {
    "commas": lambda deck: deck.replace(" ", ","),
    "tabs": lambda deck: deck.replace(" ", "\t"),
    "lower case": str.lower,
    "CRLF": lambda deck: deck.replace("\n", "\r\n"),
    "CR": lambda deck: deck.replace("\n", "\r"),
    "byte-order mark": lambda deck: deck.encode("utf-8-sig"),
    "UTF-16": lambda deck: deck.encode("utf-16"),
    "UTF-16 without a mark": lambda deck: deck.encode("utf-16-be"),
    "code page": lambda deck: deck.replace("a pair", "für 50°").encode("cp1252"),
    "DOS end": lambda deck: deck.replace("EN\n", "\x1a\x00junk"),
    "D exponents": lambda deck: deck.replace("0.001", "1.0D-3"),
    "comments": lambda deck: deck.replace("GE 0", "# note\nGE 0 ' end\n'GW 3").replace("150 0", "150 0 # MHz"),
    "text after EN": lambda deck: deck + "Made with care\nGW 9",
    "no EN or XQ": lambda deck: deck.replace("XQ\nEN\n", ""),
    "missing fields": lambda deck: deck.replace("GE 0", "GE").replace("150 0", "150").replace("0 1 0\nXQ", "0 1\nXQ"),
    "output cards": lambda deck: deck.replace("XQ", "PT -1\nRP 0 19 37 1000 0 0 5 10\nNE 0 1 1 1 1 0 0"),
    "fixed columns": lambda deck: deck.replace(
        MAIN, "GW  1   11" + " " * 20 + "-.50000000" + " " * 20 + "0.50000000.001000000"
    ),
    "symbols": lambda deck: deck.replace(MAIN, "SY h=100cm/2, R=2*sin(30)*1mm\nGW 1 10+1 0 0 -H 0 0 (h^2)*2 r"),
    "drawn backwards": lambda deck: deck.replace(AUX, "GW 2 11 0.2 0 0.45 0.2 0 -0.45 0.001"),
    "auxiliary first": lambda deck: deck.replace(f"{MAIN}\n{AUX}", f"{AUX}\n{MAIN}"),
    "absolute segments": lambda deck: deck.replace("LD 4 2 6 6", "LD 4 0 17 17").replace("EX 0 1 6", "EX 0 0 6"),
    "split element": lambda deck: deck.replace(
        MAIN, "GW 5 5 0 0 0.5 0 0 1/22 0.001\nGW 1 1 0 0 -1/22 0 0 1/22 0.001\nGW 6 5 0 0 -0.5 0 0 -1/22 0.001"
    ).replace("EX 0 1 6", "EX 0 1 1"),
    "moved by GM": lambda deck: deck.replace("GE 0", "GM 0 0 30 40 50 1 2 3 0\nGE 0"),
    "scaled by GS": lambda deck: deck.replace(MAIN, "GW 1 11 0 0 -500 0 0 500 1\nGS 0 0 0.001"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(read, plain, form):
    assert FORMS[form](plain) != plain
    scenario = read(FORMS[form](plain))
    assert scenario.frequency == pytest.approx(150e6)
    assert (scenario.arm, scenario.aux_arm) == pytest.approx((0.5, 0.45))
    assert (scenario.radius, scenario.aux_radius) == pytest.approx((1e-3, 1e-3))
    assert (scenario.spacing, scenario.feed_gap) == pytest.approx((0.2, 1 / 11))
    assert scenario.kind == "dipole"
    assert scenario.emf == 1
    assert scenario.aux_emf == 0
    assert scenario.source_impedance == 0
    assert scenario.aux_source_impedance == 50


@pytest.mark.parametrize("copy", ["GM 1 1 0 0 0 -0.2 0 0 0", "GX 1 100", "GR 1 2"])
def test_copies_make_the_auxiliary(read, copy):
    scenario = read(f"GW 1 11 0.1 0 -0.5 0.1 0 0.5 0.001\n{copy}\nGE\nEX 0 1 6 0 1\nEX 0 2 6 0 0 2\nFR 0 1 0 0 150")
    assert (scenario.spacing, scenario.aux_arm, scenario.aux_emf) == pytest.approx((0.2, 0.5, 2j))


def test_a_source_on_a_reversed_wire_changes_sign(read, plain):
    both = plain.replace("XQ", "EX 0 2 6 0 0 1\nXQ")
    assert (read(both).aux_emf, read(FORMS["drawn backwards"](both)).aux_emf) == (1j, -1j)


def test_one_monopole_gets_an_auxiliary(read):
    scenario = read(
        "GW 1 10 0 0 5 0 0 0 #12\nGE 1\nGN 1\nLD 5 0 0 0 5.8e7\nEX 0 1 10 0 1\nFR 0 1 0 0 14", spacing="1 m"
    )
    assert scenario.kind == "monopole"
    assert scenario.arm == 5
    assert scenario.aux_arm == 5
    assert scenario.spacing == 1
    assert scenario.feed_gap == 0.5
    assert (scenario.radius, scenario.conductivity) == pytest.approx((2.053e-3 / 2, 5.8e7), rel=1e-3)


def test_current_sources_are_imposed(read, plain):
    rows = compare(read(plain.replace("EX 0 1 6 0 1 0", "EX 6 1 6 0 1 0\nEX 6 2 6 0 0 -0.5"))).rows["galerkin"]
    assert (rows["j1"].nec, rows["j2"].nec) == pytest.approx((1, -0.5j))


def test_a_coil_follows_the_frequency(read, plain):
    scenario = read(plain.replace("LD 4 2 6 6 50 0", "LD 0 2 6 6 5 1e-7 0")).replace(frequency=100e6)
    assert scenario.aux_source_impedance == pytest.approx(5 + 20j * np.pi)


@pytest.mark.parametrize(
    ("text", "value"),
    [("-2^2", -4), ("2*(3+4)/7", 2), ("cos(60)", 0.5), ("atn(1)", 45), ("1ft-6in", 0.1524), ("#0000", 0.46 * 0.0127)],
)
def test_expressions(text, value):
    assert evaluate(text, Symbols()) == pytest.approx(value)


def test_audit_tells_of_a_bad_mesh_and_clears_a_good_one(read, plain, root):
    bad = compare(read((root / "examples/close_pair.nec").read_text())).audit
    good = compare(read(scenario_deck(read(plain)))).audit
    assert bad.error > 0.05
    assert good.error < 0.005
    assert bad.converged_average_gain == pytest.approx(1, abs=0.005)
    assert bad.average_gain != pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("extra", ["", "EK 0\n", "LD 5 0 0 0 5.8e7\n"])
def test_as_written_impedance_is_what_nec2c_prints(read, plain, nec2c, extra):
    deck = plain.replace("FR", f"{extra}FR")
    (source,) = nec2c(deck)("ANTENNA INPUT PARAMETERS")
    assert compare(read(deck)).audit.zin == pytest.approx(complex(*source[6:8]), rel=1e-3)


def test_a_poor_conductor_has_the_exact_internal_impedance(read, plain, nec2c):
    """nec2c's LD 5 assumes a thin skin and would be 4 Ω low here, so it gets the Bessel formula as lumped loads."""
    sigma, radius = 1e4, 1e-3
    k = np.sqrt(-2j * np.pi * 150e6 * 4e-7 * np.pi * sigma)
    per_metre = k * jv(0, k * radius) / jv(1, k * radius) / (2 * np.pi * radius * sigma)
    loads = "".join(f"LD 4 {n} 0 0 {z.real} {z.imag}\n" for n, z in ((1, per_metre / 11), (2, 0.9 * per_metre / 11)))
    (source,) = nec2c(plain.replace("FR", f"{loads}FR"))("ANTENNA INPUT PARAMETERS")
    ours = compare(read(plain.replace("FR", f"LD 5 0 0 0 {sigma}\nFR"))).audit.zin
    assert ours == pytest.approx(complex(*source[6:8]), rel=1e-3)
