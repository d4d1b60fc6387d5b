"""Exported decks, run in nec2c, against the converged solution of the original."""

import math
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from comparisons.comparing import choose_what_to_judge
from darkspot import load
from nec_models import NecError, Rlc, Wire, WireArray, read_deck, solve, write_deck
from nec_models.antennas.convergence import study_convergence
from nec_models.antennas.layout import lay_out
from nec_models.decks.converged_deck import converged_deck, gap_subdivisions, on_converged_mesh
from nec_models.decks.equivalents import solve_in_nec2
from nec_models.decks.reader import read_antenna
from nec_models.decks.tapers import find_tapered_elements
from nec_models.decks.writer import OutputCards, voltage_fed, write_standard
from reports.exports.decks import converged_deck_text

TOWERS = """GW 1 9 0 0 0 0 0 70 .2
GW 2 9 80 0 0 80 0 66 .2
GE 1
GN 1
LD 0 2 1 1 2 3e-6 0
EX 6 1 1 0 3 0
EX 0 2 1 0 20 -90
FR 0 1 0 0 1
"""
DIPOLE = "GW 1 9 0 -5 0 0 5 0 .002\nGE 0\nEX 0 1 5 0 1\n"
TAPERED_DIPOLE = """GW 1 7 0 -2 0 0 2 0 .014
GW 2 4 0 2 0 0 5.3 0 .005
GW 3 4 0 -2 0 0 -5.3 0 .005
GE 0
EX 0 1 4 0 1
"""
TAPERED = {
    "dipole": TAPERED_DIPOLE + "FR 0 1 0 0 14.1",
    "yagi": TAPERED_DIPOLE.replace("GE 0", "GM 3 1 0 0 0 -3 0 0\nGS 4 6 1.05\nGE 0") + "FR 0 1 0 0 14.1",
    "GC monopole with a coil": (
        "GW 1 6 0 0 0 0 0 7 0\nGC 0 0 1 .03 .008\nGE 1\nGN 1\nLD 0 1 3 3 2 5e-6 0\nEX 0 1 1 0 1\nFR 0 1 0 0 7.1"
    ),
}


@pytest.fixture
def export(tmp_path, monkeypatch):
    """The export of a deck's text, with the converged solution that it was made from."""
    studies = []

    def remembering(convergence, output):
        studies.append(convergence)
        return converged_deck(convergence, output)

    monkeypatch.setattr("reports.exports.decks.converged_deck", remembering)

    def run(deck, comments=(), **keys):
        (tmp_path / "deck.nec").write_text(deck)
        scenario = choose_what_to_judge(load(tmp_path / "deck.nec", **keys), "as_written").scenario
        text, warnings = converged_deck_text(scenario, comments)
        assert max(len(line.encode()) for line in text.splitlines()) <= 80
        assert not re.search(r"(?m)^(EX 6|GN 3|LD [67]|SY)", text)
        written = " ".join(line[3:] for line in text.splitlines() if line.startswith("CM"))
        return SimpleNamespace(text=text, warnings=" ".join(warnings), comments=written, converged=studies[-1].best)

    return run


def ports(rows, text):
    """Each source's voltage and mean current, over the pieces of its gap."""
    printed = np.array(rows("ANTENNA INPUT PARAMETERS"))
    ends = np.cumsum([source.gap.segments for source in read_antenna(text).antenna.sources])
    gaps = np.split(printed, ends[:-1])
    voltages = [complex(*gap[:, 2:4].sum(axis=0)) for gap in gaps]
    currents = [complex(*gap[:, 4:6].mean(axis=0)) for gap in gaps]
    return np.array([voltages, currents])


def impedance(rows, text):
    voltages, currents = ports(rows, text)
    return voltages[0] / currents[0]


def gains(rows):
    """The total gains of the first pattern, in dBi."""
    table = rows.text.split("RADIATION PATTERNS")[1]
    return [float(gain) for gain in re.findall(r"(?m)^ *(?:-?\d+\.\d\d +){4}(-?\d+\.\d\d) ", table)]


def frequencies(rows):
    return [float(megahertz) for megahertz in re.findall(r"FREQUENCY : (\S+) MHz", rows.text)]


def test_a_current_source_beside_a_voltage_source_keeps_its_current(export, nec2c):
    deck = export(TOWERS)
    voltages, currents = ports(nec2c(deck.text), deck.text)
    assert (currents[0], voltages[1]) == pytest.approx((3, 20 - 90j), rel=1e-3)
    assert currents == pytest.approx(deck.converged.operation.source_currents, rel=0.01)
    assert "hold at 1 MHz only" in deck.warnings
    assert "hold at 1 MHz only" in deck.comments


def test_so_does_one_that_is_cut_into_pieces(nec2c):
    antenna = read_antenna(TOWERS.replace("EX 0 2 1 0 20 -90", "EX 6 2 1 0 0 -2")).antenna
    cut = on_converged_mesh(lay_out(antenna), gap_subdivisions(antenna)[-1], antenna.ground, antenna.frequency)
    solution = solve_in_nec2(cut, study_convergence(antenna).best)
    text = write_standard(voltage_fed(cut, solution.operation), [], OutputCards())
    assert text.count("\nEX") > 2
    assert ports(nec2c(text), text)[1] == pytest.approx([3, -2j], rel=1e-3)


def test_the_mininec_ground_keeps_its_currents_and_far_field_and_reads_back(export, nec2c):
    wires = "GW 1 7 0 0 0 0 0 6 .002\nGW 2 5 0 0 6 4 0 6 .002\nGE 1\nGN 3 0 0 0 13 .005\nLD 7 0 0 0 3 .003\n"
    deck = export(wires + "LD 6 2 3 3 100 1e-6 1e-11\nEX 0 1 1 0 1\nFR 0 1 0 0 7.1\nRP 0 3 1 1000 20 40 30 0")
    rows = nec2c(deck.text)
    converged = deck.converged
    theta, phi = np.radians([20, 50, 80]), math.radians(40)
    directions = np.column_stack([np.sin(theta) * math.cos(phi), np.sin(theta) * math.sin(phi), np.cos(theta)])
    expected_dbi = [10 * math.log10(converged.gain_towards(direction)) for direction in directions]
    assert gains(rows) == pytest.approx(expected_dbi, abs=0.1)
    assert impedance(rows, deck.text) == pytest.approx(converged.operation.input_impedances[0], rel=0.02)
    assert "near fields and any other RP are over perfect ground" in deck.warnings
    assert read_antenna(deck.text).antenna.ground == converged.layout.antenna.ground


@pytest.mark.parametrize(
    ("band", "megahertz"), [("FR 0 3 0 0 14 .5", [14, 14.5, 15]), ("FR 1 3 0 0 14 2", [14, 28, 56])]
)
def test_every_request_is_answered_at_every_frequency(export, nec2c, band, megahertz):
    requests = "NE 0 2 1 1 r 0 0 r 0 0\nRP 0 2 1 1000 0 0 90 0\nNH 1 1 1 1 r 0 90 0 0 0\nRP 0 1 3 1000 90 0 0 45"
    original = f"SY r=2*3\n{DIPOLE}{band}\n{requests}"
    deck = export(original)
    rows, read_back = nec2c(deck.text), read_antenna(deck.text)
    assert frequencies(rows) == 4 * megahertz
    assert [rows.text.count(title) for title in ("NEAR ELECTRIC", "NEAR MAGNETIC", "RADIATION PATTERNS")] == [3, 3, 6]
    assert [row[0] for row in rows("NEAR ELECTRIC FIELDS")] == [6, 12]
    assert (read_back.requests, read_back.notes) == (read_antenna(original).requests, ())
    at_top = replace(read_back.antenna, frequency=megahertz[-1] * 1e6)
    assert max(wire.length / wire.segments for wire in at_top.wires) < 0.1 * at_top.wavelength


@pytest.mark.parametrize("megahertz", [14, 14.5])
def test_a_picked_frequency_is_the_only_one(export, nec2c, megahertz):
    deck = export(DIPOLE + "FR 0 3 0 0 14 .5\nRP 0 1 1 1000 oops", ["A further line"], frequency=f"{megahertz} MHz")
    assert frequencies(nec2c(deck.text)) == [megahertz]
    assert "\nCM A further line\n" in deck.text
    assert "RP card on line 5 cannot be read" in deck.warnings


@pytest.mark.parametrize("kind", TAPERED)
def test_uniform_equivalents_give_the_converged_impedance_and_gain(export, nec2c, kind):
    deck = export(TAPERED[kind] + "\nRP 0 1 2 1000 90 0 0 180")
    rows = nec2c(deck.text)
    converged = deck.converged
    distance = abs(impedance(rows, deck.text) / converged.operation.input_impedances[0] - 1)
    assert distance < 0.05
    assert max(gains(rows)) == pytest.approx(10 * math.log10(converged.gain), abs=0.2)
    assert not find_tapered_elements(lay_out(read_antenna(deck.text).antenna))
    assert "do not build" in deck.warnings
    assert "Do not build" in deck.comments
    assert float(re.search(r"this deck is (\S+) %", deck.comments)[1]) == pytest.approx(100 * distance, abs=0.15)


def test_a_step_at_a_corner_is_admitted_and_made_no_worse(export, nec2c):
    original = "CE\nGW 1 7 0 0 0 0 0 6 .03\nGW 2 5 0 0 6 4 0 6 .001\nGE 1\nGN 1\nEX 0 1 1 0 1\nFR 0 1 0 0 7.1\nXQ\nEN\n"
    deck = export(original)
    (converged,) = deck.converged.operation.input_impedances
    before, after = (abs(impedance(nec2c(text), text) / converged - 1) for text in (original, deck.text))
    assert after == pytest.approx(before, abs=1e-3)
    assert "the radius still steps in one place" in deck.warnings
    assert "no deck that was tried comes within 5 %" in deck.warnings


def test_a_wide_antenna_gets_the_ground_that_nec2c_has_right(export, nec2c, monkeypatch):
    def refuse(*_):
        raise NecError("PyNEC is right here, and the second solver's Sommerfeld table takes ten seconds")

    monkeypatch.setattr("nec_models.antennas.reference.solve_antenna", refuse)
    deck = export("GW 1 21 0 0 .45 0 1.46 .45 5e-4\nGE 0\nGN 2 0 0 0 13 .4\nEX 0 1 11 0 1\nFR 0 1 0 0 299.8")
    (converged,) = deck.converged.operation.input_impedances
    assert impedance(nec2c(deck.text), deck.text) == pytest.approx(converged, rel=0.05)
    assert "The ground is GN 0" in deck.comments


def test_a_pairs_deck_reads_back_as_the_same_pair(export, tmp_path):
    deck = export(TOWERS.replace("EX 6", "EX 0").replace("EX 0 2 1 0 20 -90\n", ""))
    (tmp_path / "out.nec").write_text(deck.text)
    before, after = load(tmp_path / "deck.nec"), load(tmp_path / "out.nec")
    for key in ("arm", "aux_arm", "radius", "aux_radius", "spacing", "feed_gap"):
        assert getattr(after, key) == pytest.approx(getattr(before, key), rel=1e-7)
    assert load(tmp_path / "out.nec", frequency=9e5).aux_source_impedance == pytest.approx(2 + 5.4j * math.pi)


def test_a_pair_in_a_medium_keeps_its_band_its_circuits_and_its_two_ports(nec2c):
    wires = [Wire(arm=0.1, radius=1e-4, x=x) for x in (0, 0.05)]
    array = WireArray(wires=wires, frequency=3e8, feed_gap=0.01, permittivity=4)
    circuits = [Rlc(resistance=50, inductance=2e-8), Rlc(capacitance=9e-12)]
    band = [3e8, 3.1e8, 3.6e8]
    text = write_deck(solve(array, [(0.2, 0, 0)]), [1, 1j], [circuits, 20], frequencies=band, has_generators=True)
    rows = nec2c(text)
    antenna = read_deck(text).antenna
    assert (frequencies(rows), rows.text.count("NEAR ELECTRIC")) == ([600, 620, 720], 3)
    assert (len(antenna.sources), antenna.has_generators) == (2, True)
    loads = np.diag([sum(circuit(band[-1]) for circuit in circuits), 20])
    true_currents = np.linalg.solve(solve(replace(array, frequency=band[-1])).impedance + loads, [1, 1j])
    at_top = nec2c(re.sub(r"FR 0 1 0 0 6[02]0 ", "FR 0 1 0 0 720 ", text))
    assert ports(at_top, text)[1] * array.refractive_index == pytest.approx(true_currents, rel=0.01)
