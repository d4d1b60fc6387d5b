"""Each dialect gives the antenna that its plain NEC-2 form does, and says which reading was taken."""

import math
from dataclasses import replace

import numpy as np
import pytest

from darkspot import compare
from nec_models import Ground, Rlc, audit_deck, read_deck, units
from nec_models.decks.expressions import Symbols, evaluate
from nec_models.decks.reader import read_antenna

THREE = "GW 1 4 1 0 0 1 0 1 .001\nGW 2 4 2 0 0 2 0 1 .001\nGW 3 4 3 0 0 3 0 1 .001\n"
FED = "GE 0\nEX 0 1 2 0 1\nFR 0 1 0 0 150\n"


def ends(deck):
    return np.array([wire.start + wire.end for wire in read_antenna(deck).antenna.wires])


@pytest.mark.parametrize(
    ("old", "dialect", "plain_form", "note"),
    [
        ("EX 0 1 6", "EX 0 1 50%", "EX 0 1 6", "50% along the wire is segment 6"),
        ("2 6 6", "2 0% 100 %", "2 1 11", "100% along the wire is segment 11"),
        ("GW 2 11", "GW 2 0.9/0.085", "GW 2 11", "it is rounded"),
        ("GW 2 11", "SY n=10\nGW 2 n + 1 - n mod 2", "GW 2 11", ""),
        ("GW 2 11", "SY a=mod(23, 12), b=MAX(3,MIN(a,20))\nGW 2 max(b, 1)", "GW 2 11", ""),
        ("0.45 0.001", "0.45 AWG_20", "0.45 #20", ""),
        ("0.45 0.001", "0.45 1/16in", f"0.45 {0.0254 / 16}", "the unit belongs to the whole fraction"),
        ("GE 0", "GS               0       0      2\nGE 0", "GS 0 0 2\nGE 0", ""),
        ("6 0 1 0", "6 0 1,0", "6 0 1 0", ""),
        ("0.45 0.001", "0.45 0\nGC 0 0 1 0.001 0.001", "0.45 0.001", ""),
        ("XQ", "RP 0 1 1 1000 90 0\nFR 0 1 0 0 160", "FR 0 1 0 0 160", "It is applied, as in xnec2c"),
        ("XQ", "XQ\nLD 5 0 0 0 3e7", "LD 4 2 6 6 50\nLD 5 0 0 0 3e7", "LD card on line 10 follows the last request"),
        ("XQ", "XQ\nFR 0 1 0 0 160\nXQ", "XQ", "Only the first run is read"),
        ("XQ", "XQ\nEX 0 2 3 0 1", "XQ", "as in NEC it does nothing"),
        ("FR", "FR 0 1 0 0 140\nFR", "FR", "xnec2c would sweep both"),
        ("GE 0", "GE 2\nGN 1", "GE 1\nGN 1", "GE 2 on line 5 is no standard flag"),
        ("LD 4 2 6 6 50 0", f"LD  4    2    6    6{50:20}", "LD 4 2 6 6 0 50", "field 5 is a blank column"),
        ("LD 4 2 6 6 50 0", f"LD  4    2    6    6{50:10}", "LD 4 2 6 6 50 0", ""),
        ("6 6 50", "6 6 2^3^2", "6 6 64", "group from the left, as in 4nec2"),
    ],
)
def test_a_dialect_reads_as_its_plain_form(plain, old, dialect, plain_form, note):
    deck = read_antenna(plain.replace(old, dialect))
    assert deck.antenna == read_antenna(plain.replace(old, plain_form)).antenna
    assert note in " ".join(deck.notes)
    assert bool(note) == bool(deck.notes)


@pytest.mark.parametrize("text", ["3/4in", "3/4 in", "-1/2ft", "1/8mm", "2.5/2 cm", "15mm", "1e-3m"])
def test_decks_and_flags_agree_on_a_length(text):
    assert evaluate(text, Symbols()) == pytest.approx(units.length(text, 1))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/2in/ft", 1 / 24),
        ("1ft/4in", 3),
        ("boom/2ft", 5),
        ("n/4in", 0.0127),
        ("1/(2in)", 1 / 0.0508),
        ("2*3/4in", 0.0381),
    ],
)
def test_a_unit_belongs_to_the_fraction_unless_its_top_has_one(text, value):
    symbols = Symbols()
    symbols.define("boom", "10ft")
    symbols.define("n", "2")
    assert evaluate(text, symbols) == pytest.approx(value)


def test_without_a_frequency_the_first_run_is_still_the_one(plain):
    deck = read_antenna(plain.replace("FR 0 1 0 0 150 0\n", "").replace("XQ", "XQ\nLD -1\nXQ"))
    assert (deck.antenna.frequency, len(deck.antenna.loads)) == (299.8e6, 1)


def test_a_ground_after_the_last_request_is_applied(plain):
    deck = plain.replace("GE 0", "GM 0 0 0 0 0 0 0 2\nGE 0").replace("EN", "GN 3 0 0 0 20 0.03\nEN")
    assert read_antenna(deck).antenna.ground == Ground("mininec", 20, 0.03, joined=False)


def test_mininec_ground_is_perfect_for_the_currents_and_real_for_the_gain(read):
    deck = "GW 1 10 0 0 0 0 0 10 .001\nGE 1\nGN {} 0 0 0 13 .005\nEX 0 1 1 0 1\nFR 0 1 0 0 7.2"
    perfect, mininec = (compare(read(deck.format(kind))).survey.as_written for kind in (1, 3))
    assert mininec.printed_impedance == perfect.printed_impedance
    assert (perfect.peak.elevation, 10 * math.log10(perfect.gain)) == pytest.approx((0, 5.15), abs=0.03)
    assert 22 < mininec.peak.elevation < 30
    assert mininec.gain < 0.35 * perfect.gain


def test_a_trap_with_q_and_insulation(plain):
    antenna = read_antenna(plain.replace("LD 4 2 6 6 50 0", "LD 6 2 3 3 200 1uH 2pF\nLD 7 1 0 0 3 0.002")).antenna
    (trap,) = antenna.loads
    (coat,) = antenna.wires[0].per_metre
    assert replace(trap.circuit, resistance=0) == Rlc(kind="parallel", inductance=1e-6, capacitance=2e-12)
    assert trap.circuit.resistance == pytest.approx(200 * 2 * math.pi * 150)
    assert coat.inductance == pytest.approx(1.073e-7, rel=1e-3)
    assert antenna.wires[1].per_metre == ()


@pytest.mark.parametrize(
    ("move", "raised"),
    [("2", [0, 5, 5]), ("002.002", [0, 5, 0]), ("001.002", [5, 5, 0]), ("2 1 2 4", [0, 5, 0]), ("1 1 3 4", [5, 5, 5])],
)
def test_gm_moves_its_range_of_tags(move, raised):
    assert ends(f"{THREE}GM 0 0 0 0 0 0 0 5 {move}\n{FED}")[:, 2].tolist() == raised


def test_nec4s_gm_copies_part_of_a_wire():
    *_, copy = ends(f"{THREE}GM 7 1 0 0 0 0 9 0 2 2 2 3\n{FED}")
    assert copy.tolist() == [2, 9, 0.25, 2, 9, 0.75]


def test_xnec2cs_gs_scales_a_range_of_tags():
    deck = f"{THREE}GS 2 2 10\n{FED}"
    assert ends(deck)[:, 0].tolist() == [1, 20, 3]
    assert "NEC-2 would scale every wire" in read_antenna(deck).notes[0]


def test_nec4s_helix_is_nec2s():
    nec4, nec2 = (ends(f"GH 1 40 {fields}\n{FED}") for fields in ("4 2 .3 .3 .001 .001 0", ".5 2 .3 .3 .3 .3 .001"))
    assert nec4 == pytest.approx(nec2)


def test_five_thousand_segments_are_read():
    assert read_antenna(f"GW 1 50 0 0 0 0 0 1 .001\nGM 1 99 0 0 0 1 0 0 0\n{FED}").antenna.segments == 5000


@pytest.mark.parametrize("extra", ["GX 1 100\nGE 0\nLD 4 1 6 6 50 0", "GM 1 1 0 0 0 -.6\nGE 0\nKH 0 0 0 0 .2"])
def test_a_pairs_deck_is_solved_as_written_and_not_as_the_pair(nec2c, extra):
    deck = f"CE\nGW 1 11 0.1 0 -0.5 0.1 0 0.5 0.001\n{extra}\nFR 0 1 0 0 150\nEX 0 1 6 0 1\nXQ\nEN\n"
    (printed,) = nec2c(deck)("ANTENNA INPUT PARAMETERS")
    assert audit_deck(read_deck(deck)).zin == pytest.approx(complex(*printed[6:8]), rel=2e-4)


def test_a_deck_record_without_its_antenna_is_audited_from_its_radiators(plain):
    deck = read_deck(plain)
    assert audit_deck(replace(deck, antenna=None)).zin == pytest.approx(audit_deck(deck).zin)


BY_XNEC2C = "CM --- NEC2 Input File created or edited by xnec2c 3.5 ---\nCE\n"


def test_a_deck_of_xnec2cs_groups_powers_from_the_right():
    deck = read_antenna(f"{BY_XNEC2C}SY a=2^3^2, b=-2^2, c=2^-1\n{THREE}{FED}")
    assert dict(deck.antenna.symbols) == {"a": 512, "b": -4, "c": 0.5}
    assert ["from the right, as in xnec2c" in note for note in deck.notes] == [True]


@pytest.mark.parametrize(
    ("helix", "usual", "in_xnec2c"),
    [
        ("GH 1 4 1 -1 2 2 2 2 .001", [0, 2, 0, 2, 0, 0.25], [2, 0, 0, 0, -2, 0.25]),
        ("GH 1 8 4 0 1 1 9 9 .001", [1, 0, 0, 0, 2, 0], [1, 0, 0, 0, 2, 0]),
        ("GH 1 8 2 0 1 1 5 5 .001", [1, 0, 0, 0, 1.5, 0], [1, 0, 0, -1.5, 0, 0]),
    ],
    ids=["left-handed", "a spiral that both read alike", "a spiral that they do not"],
)
def test_a_helix_is_read_as_its_own_program_does_and_the_other_reading_is_named(helix, usual, in_xnec2c):
    for heading, first_segment in (("CM another program\n", usual), (BY_XNEC2C, in_xnec2c)):
        deck = f"{heading}{helix}\n{FED}"
        assert ends(deck)[0] == pytest.approx(first_segment, abs=1e-12)
        assert "xnec2c" in read_antenna(deck).notes[0]
