"""Each number and rule in an exported deck's comments, against what nec2c prints for that deck."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from comparisons.inputs.scenario import generators
from darkspot import compare, load
from nec_models.decks.converged_deck import converged_deck
from nec_models.decks.reader import read_antenna
from nec_models.decks.writer import OutputCards, write_antenna, write_standard

ROOT = Path(__file__).parents[3]
EXAMPLES = sorted(path for path in (ROOT / "examples").iterdir() if path.suffix in (".nec", ".toml"))
NOT_FOR_NEC2 = "buried_radials.nec"
SPLIT_FEED_RULE = "their total voltage over their mean current"
# How far nec2c may lie from PyNEC, in impedance and in dB, with the rounding of both figures.
IMPEDANCE_SLACK, GAIN_SLACK = 0.002, 0.03

VERTICAL = "GW 1 9 0 0 0 0 0 5.1 .002\nGE 1\nGN 3 0 0 0 13 .005\nEX 0 1 1 0 1\n"
RAISED = "GW 1 9 0 -5.1 {0} 0 5.1 {0} .001\nGE 0\n{1}\nEX 0 1 5 0 1\n"
ONE_FREQUENCY, BAND = "FR 0 1 0 0 14.1\n", "FR 0 3 0 0 14 .1\n"
PATTERN, NEAR_FIELD = "RP 0 3 1 1000 20 0 30 0\n", "NE 0 1 1 1 3 0 2 0 0 0\n"
QUICK = {
    "GN 3 with no request": VERTICAL + ONE_FREQUENCY,
    "a cliff with no request": RAISED.format(25, "GN 0 0 0 0 13 .005\nGD 0 0 0 0 80 4 30 2") + ONE_FREQUENCY,
    "split feed": "GW 1 5 0 0 0 0 0 3.3 .008\nGE 1\nGN 1\nEX 0 1 1 0 1\nFR 0 1 0 0 56\n",
}
SLOW = {
    "GN 3 with a pattern": VERTICAL + ONE_FREQUENCY + PATTERN,
    "GN 3 with a near field": VERTICAL + ONE_FREQUENCY + NEAR_FIELD,
    "GN 3 in a band": VERTICAL + BAND,
    "GN 3 in a band with requests": VERTICAL + BAND + NEAR_FIELD + PATTERN,
    "GN 3 under a low dipole": RAISED.format(2.5, "GN 3 0 0 0 13 .005") + ONE_FREQUENCY + PATTERN,
    "GN 3 under a high dipole": RAISED.format(25, "GN 3 0 0 0 13 .005") + BAND,
    "GN 3 under a long low wire": "GW 1 31 0 -15.7 3 0 15.7 3 .001\nGE 0\nGN 3 0 0 0 13 .005\nEX 0 1 16 0 1\n"
    + ONE_FREQUENCY,
    "a small loop near the soil": "GA 1 12 .5 0 360 .01\nGM 0 0 0 0 0 0 0 1 0\nGE 0\nGN 2 0 0 0 13 .005\n"
    "LD 4 1 4 4 .1 -200\nEX 0 1 10 0 1\n" + ONE_FREQUENCY,
    "a screen of radials": RAISED.format(6, "GN 0 60 0 0 13 .005 10 .001") + ONE_FREQUENCY + PATTERN,
    "current sources": "GW 1 9 0 0 0 0 0 5 .01\nGW 2 9 5 0 0 5 0 5 .01\nGW 3 9 9 3 0 9 3 4 .01\nGE 1\nGN 1\n"
    "EX 6 1 1 0 2 0\nEX 6 2 1 0 0 -1\n" + ONE_FREQUENCY,
    "tapered in a band": "GW 1 7 0 -2 0 0 2 0 .014\nGW 2 4 0 2 0 0 5.3 0 .005\nGW 3 4 0 -2 0 0 -5.3 0 .005\nGE 0\n"
    "EX 0 1 4 0 1\n" + BAND,
    "crossed dipoles": "GW 1 9 -5 0 0 5 0 0 .001\nGW 2 9 0 -5 .3 0 5 .3 .001\nGE 0\nEX 0 1 5 0 1\nEX 0 2 5 0 0 1\n"
    + ONE_FREQUENCY,
}


class Feeds(NamedTuple):
    """At one frequency, each feed's total voltage and mean current over the sources that it is cut into."""

    voltages: np.ndarray
    currents: np.ndarray

    @property
    def impedances(self):
        return self.voltages / self.currents


def printed_feeds(output, antenna):
    """The feeds at each frequency in hertz for which nec2c printed its table of sources."""
    ends = np.cumsum([source.gap.segments for source in antenna.sources])
    found = {}
    for run in output.split("FREQUENCY : ")[1:]:
        lines = run.split("ANTENNA INPUT PARAMETERS")[1].splitlines()[3 : 3 + ends[-1]]
        table = np.array([line.split()[2:6] for line in lines], float)
        voltages, currents = (np.split(part, ends[:-1]) for part in table.view(complex).T)
        total_voltages = np.array([sum(pieces) for pieces in voltages])
        mean_currents = np.array([np.mean(pieces) for pieces in currents])
        megahertz = float(run.split()[0])
        found[1e6 * megahertz] = Feeds(total_voltages, mean_currents)
    return found


def printed_gain(nec2c, text, direction):
    """The gain in dBi towards this unit vector at the deck's first frequency, by the RP card that it recommends."""
    x, y, z = direction
    mode = 3 if "only RP 3" in comments_of(text) else 0
    theta = math.degrees(math.acos(z))
    phi = math.degrees(math.atan2(y, x))
    cards = re.split(r"(?m)^(?:XQ|RP|NE|NH)\b", text)[0]
    output = nec2c(f"{cards}RP {mode} 1 1 1000 {theta:.3f} {phi:.3f} 0 0\nEN\n").text
    return float(re.search(r"(?m)^ *(?:-?\d+\.\d\d +){4}(-?\d+\.\d\d) ", output.split("RADIATION PATTERNS")[1])[1])


def comments_of(text):
    return " ".join(line[3:] for line in text.splitlines() if line.startswith("CM"))


@pytest.fixture
def check_export(darkspot, nec2c, monkeypatch):
    """Export a file, run the deck in nec2c, and hold it to its comments, which are returned."""
    studies = []

    def remembering(convergence, output):
        studies.append(convergence)
        return converged_deck(convergence, output)

    monkeypatch.setattr("reports.exports.decks.converged_deck", remembering)

    def check(path):
        assert darkspot("export", path, "-o", "exported.nec").status == 0
        text = Path("exported.nec").read_text(encoding="utf-8")
        deck = read_antenna(text)
        output = nec2c(text).text
        comments = comments_of(text)
        feeds = printed_feeds(output, deck.antenna)
        assert list(feeds) == pytest.approx(deck.frequencies, rel=1e-4)
        for card, title in {"RP": "RADIATION PATTERNS", "NE": "NEAR ELECTRIC", "NH": "NEAR MAGNETIC"}.items():
            assert output.count(title) == text.count(f"\n{card} ") * len(deck.frequencies)
        if any(source.gap.segments > 1 for source in deck.antenna.sources):
            assert SPLIT_FEED_RULE in comments
        if studies:
            check_antenna(nec2c, text, list(feeds.values()), studies[-1].best)
        else:
            check_pair(load(path), next(iter(feeds.values())))
        return comments

    return check


def check_antenna(nec2c, text, feeds, converged):
    comments = comments_of(text)
    first = feeds[0]
    slack, gain_slack = IMPEDANCE_SLACK, GAIN_SLACK
    if admitted := re.search(r"programs differ from each other by up to about (\S+) % and (\S+) dB", comments):
        slack = float(admitted[1]) / 100
        gain_slack = float(admitted[2])

    def distance(printed, solution):
        expected = solution.operation.input_impedances + solution.operation.generators
        return np.abs(printed.impedances / expected - 1).max()

    if "run this deck in another NEC-2" in comments:
        return
    stated = re.search(r"this deck is (\S+) % in impedance and (\S+) dB in gain", comments)
    assert distance(first, converged) == pytest.approx(float(stated[1]) / 100, abs=slack, rel=0.005)
    gain = printed_gain(nec2c, text, converged.peak.direction)
    assert gain == pytest.approx(10 * math.log10(converged.gain), abs=float(stated[2]) + gain_slack)
    if at_end := re.search(r"\((\S+) % in impedance and \S+ dB in gain at (\S+) MHz\)", comments):
        reached = distance(feeds[-1], converged.at(1e6 * float(at_end[2])))
        assert reached == pytest.approx(float(at_end[1]) / 100, abs=slack)
    original = converged.layout.antenna
    if not any(source.current_fed for source in original.sources):
        (as_written,) = printed_feeds(nec2c(write_standard(original, [], OutputCards())).text, original).values()
        stated = re.search(r"and the original (\S+) % in impedance", comments)
        assert distance(as_written, converged) == pytest.approx(float(stated[1]) / 100, abs=slack, rel=0.005)
    for source, voltage, current in zip(original.sources, first.voltages, first.currents, strict=True):
        assert (current if source.current_fed else voltage) == pytest.approx(source.value, rel=slack, abs=1e-9)


def check_pair(scenario, feeds):
    """The currents that the converged matrix gives with the scenario's EMFs and generators."""
    matrix = compare(scenario).impedance + np.diag(generators(scenario))
    currents = np.linalg.solve(matrix, [scenario.emf, scenario.aux_emf])
    in_medium = feeds.currents * math.sqrt(scenario.permittivity)
    assert in_medium == pytest.approx(currents[: len(in_medium)], rel=0.01)


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)])
def test_a_decks_export_keeps_its_promises(check_export, deck, name):
    comments = check_export(deck((QUICK | SLOW)[name]))
    if name == "split feed":
        assert SPLIT_FEED_RULE in comments
    if name.startswith("GN 3 under"):
        assert "The real soil takes the place of GN 3" in comments


@pytest.mark.slow
@pytest.mark.parametrize("path", [path for path in EXAMPLES if path.name != NOT_FOR_NEC2], ids=lambda path: path.name)
def test_so_does_every_examples(check_export, path):
    check_export(path)


@pytest.mark.slow
def test_so_does_that_of_a_pair_in_a_medium(check_export, deck):
    keys = 'frequency = "300 MHz"\narm = "10 cm"\nradius = "0.1 mm"\nspacing = "2 cm"\npermittivity = 4\n'
    assert "currents are sqrt(permittivity) low" in check_export(deck(keys, "pair.toml"))


@pytest.mark.slow
@pytest.mark.parametrize("drive", ["least", "passive"])
def test_a_driven_deck_takes_the_power_and_leaves_the_fields_that_it_states(darkspot, deck, nec2c, drive):
    masts = deck("GW 1 9 0 0 0 0 0 70 .1\nGW 2 7 50 0 0 50 0 30 .1\nGE 1\nGN 1\nEX 0 1 1 0 1\nFR 0 1 0 0 1\n")
    darkspot("export", masts, "--at=70m,0m,6m", "--auxiliary=2,1", f"--drive={drive}", "-o", "driven.nec")
    text = Path("driven.nec").read_text(encoding="utf-8")
    stated = re.search(r"it takes (\S+) W, and leaves (\S+) V/m and (\S+) A/m rms", comments_of(text)).groups()
    rows = nec2c(text)
    power = float(re.search(r"INPUT POWER *= *(\S+)", rows.text)[1])
    e, h = (math.hypot(*rows(title)[0][3::2]) / math.sqrt(2) for title in ("NEAR ELECTRIC", "NEAR MAGNETIC"))
    assert [power, e, h] == pytest.approx(list(map(float, stated)), rel=0.01)


def test_a_long_comment_is_not_broken_so_that_it_reads_as_a_key():
    sentence = f"{'x' * 60} is written by darkspot."
    comments = read_antenna(write_antenna(read_antenna(VERTICAL).antenna, [sentence])).comments
    assert comments[:2] == (f"{'x' * 60} is written", "by darkspot.")
