"""A pair and any other antenna give the same result: ports, a matrix, both verdicts, and loads that count."""

import cmath
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import skrf

from comparisons.judging.quantities import Notation, Quantity
from darkspot import (
    Antenna,
    Gap,
    Ground,
    InputError,
    Line,
    Load,
    Rlc,
    Source,
    StraightWire,
    compare,
    export,
    figures,
    load,
    sweep,
)

TWO_ELEMENTS = "GW 1 21 0 -.46 0 0 .46 0 .001\nGW 2 21 -.3 -.5 0 -.3 .5 0 .001\nGE 0\nEX 0 1 11 0 1\nFR 0 1 0 0 150"
COILS = """CE
GW 1 11 0 0 0 0 0 6 .005
GW 2 11 9 0 0 9 0 6 .005
GE 1
GN 1
LD 0 1 1 1 10 7.2e-6
LD 0 2 1 1 10 8e-6
EX 0 1 1 0 1
FR 0 1 0 0 7
"""
MASTS = "CE\n" + "".join(
    f"GW {n + 1} 12 {x} 0 0 {x} 0 {h} .01\n" for n, (x, h) in enumerate([(0, 10), (8, 9), (19, 11)])
)
MASTS += "GE 1\nGN 1\nFR 0 1 0 0 7\n{}\nXQ\nEN\n"


def sources_in(run):
    """The voltage, current and power of each source, as nec2c prints them."""
    return [(complex(*row[2:4]), complex(*row[4:6]), row[10]) for row in run("ANTENNA INPUT PARAMETERS")]


@pytest.mark.usefixtures("abs_at_its_worst")
def test_a_port_that_carries_no_current_has_a_voltage_and_no_impedance(deck):
    result = compare(deck(MASTS.format("EX 6 1 1 0 2\nEX 6 2 1 0 0")))
    _, idle = result.ports
    assert abs(idle.voltage) > 1
    assert cmath.isnan(idle.impedance)
    assert "zin2" not in result.rows["as_written"]


def test_the_gains_uncertainty_does_not_depend_on_which_source_is_idle(deck):
    wires = "GW 1 9 0 0 0 0 0 10 .01\nGW 2 9 8 0 0 8 0 10 .01\nGE 1\nGN 2 0 0 0 13 .005\nFR 0 1 0 0 3.5\n"
    driven, idle = "EX 6 1 1 0 1\n", "EX 6 2 1 0 0\n"
    first, second = (compare(deck(wires + cards)).estimates["gain"] for cards in (driven + idle, idle + driven))
    assert second.uncertainty == pytest.approx(first.uncertainty, rel=1e-3)


def test_the_voltages_to_set_drive_the_imposed_currents_in_nec2c(deck, nec2c):
    result = compare(deck(MASTS.format("EX 6 1 1 0 2\nEX 6 2 1 0 0 -1\nEX 6 3 1 0 -.5")))
    assert [port.current for port in result.ports] == pytest.approx([2, -1j, -0.5])
    written = result.solutions["as_written"].ports
    cards = "\n".join(f"EX 0 {port.tag} {port.segment} 0 {port.voltage.real} {port.voltage.imag}" for port in written)
    _, currents, powers = zip(*sources_in(nec2c(MASTS.format(cards))), strict=True)
    assert currents == pytest.approx([2, -1j, -0.5], abs=2e-3)
    assert powers == pytest.approx([port.power for port in written], rel=5e-3)
    assert result.impedance @ [2, -1j, -0.5] == pytest.approx([port.voltage for port in result.ports])
    assert {"z12", "z23", "v3"} < set(result.rows["galerkin"])
    assert max(row.error for row in result.rows["galerkin"].values()) < 0.03


def test_a_wrong_matrix_is_named_although_it_suits_this_drive(deck):
    path = deck(MASTS.format("EX 0 1 1 0 1\nEX 0 2 1 0 1\nEX 0 3 1 0 1"))
    seen = [port.impedance for port in compare(path).ports]
    result = compare(path, lambda antenna: np.diag(seen))
    rows = result.rows["custom"]
    assert (result.verdict, rows["j2"].verdict, rows["z12"].verdict) == ("pass", "pass", "fail")
    assert "That holds for this drive; Z" in result.summary


def test_a_mutual_impedance_that_vanishes_is_no_error(deck):
    crossed = (
        "GW 1 9 -.5 0 0 .5 0 0 .001\nGW 2 9 0 -.5 .1 0 .5 .1 .001\nGE 0\nEX 0 1 5 0 1\nEX 0 2 5 0 0 1\nFR 0 1 0 0 140"
    )
    assert compare(deck(crossed)).rows["as_written"]["z12"].verdict == "pass"


def test_the_port_of_a_current_source_on_a_dummy_wire_is_the_real_feed(deck):
    wire = "GW 1 11 0 0 -.5 0 0 .5 .001\n{}GE 0\nFR 0 1 0 0 140\n"
    (direct,) = compare(deck(wire.format("") + "EX 6 1 6 0 2")).ports
    dummy = wire.format("GW 9 1 0 0 900 0 0 900.01 .0001\n") + "NT 9 1 1 6 0 0 0 1 0 0\nEX 0 9 1 0 0 2"
    (indirect,) = compare(deck(dummy)).ports
    assert (indirect.tag, indirect.segment, indirect.current) == (1, 6, pytest.approx(2))
    assert indirect.voltage == pytest.approx(direct.voltage, rel=1e-3)


@pytest.mark.parametrize(
    ("flags", "status", "follows"), [([], 1, "the paper's circuit"), (["--model=as_written"], 0, "the deck")]
)
def test_a_pairs_deck_opens_with_both_verdicts(darkspot, deck, flags, status, follows):
    result = darkspot("check", deck(TWO_ELEMENTS), *flags)
    opening = "The deck as written passes, and the paper's circuit fails for this pair. "
    assert " ".join(result.out.split()[1:]).startswith(f"{opening}The verdict and the exit status follow {follows}")
    assert result.status == status
    assert all(words in result.out for words in ("SWR in 50 Ω", "largest gain dBi", "Ports, converged"))


def test_every_result_has_ports_that_obey_its_own_matrix(darkspot, flags, deck, root):
    for subject in (flags, [deck(TWO_ELEMENTS)], [root / "examples/towers.nec"]):
        document = json.loads(darkspot("check", *subject, "--json").out)
        converged = document["results"].get("nec_for_deck", document["results"]["nec"])
        voltages, currents = ([complex(*port[key]) for port in document["ports"]] for key in ("voltage_v", "current_a"))
        assert (np.array(converged["impedance"]) @ [1, 1j]) @ currents == pytest.approx(voltages)
        assert document["ports"][0]["power_w"] == pytest.approx((voltages[0] * currents[0].conjugate()).real / 2)
        assert document["verdicts"][document["model"]] == document["verdict"]


def test_a_coil_at_the_feed_is_part_of_the_antenna(deck, nec2c, tmp_path):
    run = nec2c(COILS + "RP 0 1 2 1000 90 0 0 180\nEN\n")
    ((voltage, current, _),) = sources_in(run)
    lines = [line.split() for line in run.text.split("RADIATION PATTERNS")[1].splitlines() if "LINEAR" in line]
    result = compare(deck(COILS))
    for solved in (result.solutions["nec"], result.best):  # On the pair's mesh, and on the deck's.
        assert solved.beam.gain_dbi == pytest.approx(max(float(words[4]) for words in lines), abs=0.15)
        assert solved.ports[0].impedance == pytest.approx(voltage / current, abs=3)
        assert solved.efficiency < 0.7

    band = {"frequency": "6.8MHz:7.4MHz:4"}
    swr = figures(deck(COILS), band)["swr"].data.query("model == 'nec'")
    assert swr["reactance_ohm"].min() < 0 < swr["reactance_ohm"].max()
    assert swr["gain_dbi"].iloc[1] == pytest.approx(result.best.beam.gain_dbi, abs=0.05)
    two_ports = skrf.Network(export(deck(COILS), tmp_path / "a.s2p", vary={"frequency": [7e6]}))
    assert two_ports.z[0] == pytest.approx(result.solutions["nec"].impedance)


@pytest.mark.parametrize("model", [None, "as_written"])
def test_a_load_that_our_comment_calls_a_generator_is_not(deck, model):
    plain = compare(deck(TWO_ELEMENTS), model).best
    marked = compare(deck(f"CM darkspot loads at sources = generators\nCE\n{TWO_ELEMENTS}\nLD 4 1 11 11 50 9"), model)
    assert marked.ports[0].impedance == pytest.approx(plain.ports[0].impedance)
    assert (marked.best.beam.gain_dbi, marked.best.efficiency) == pytest.approx((plain.beam.gain_dbi, 1))
    assert marked.ports[0].current == pytest.approx(1 / (plain.ports[0].impedance + 50 + 9j))


def test_an_earlier_export_keeps_its_generators(root):
    folder = root / "tests/data/release_1"
    exported = compare(folder / "exported.nec")
    scenario = compare(folder / "format_1.darkspot.toml")
    assert exported.best.beam.gain_dbi == pytest.approx(scenario.best.beam.gain_dbi, abs=1e-3)
    assert exported.counterpart.best.beam.gain_dbi == pytest.approx(scenario.best.beam.gain_dbi, abs=0.05)
    assert exported.ports[0].swr(50) == pytest.approx(scenario.ports[0].swr(50), rel=1e-3)


def test_keys_that_change_the_pair_leave_its_deck_unjudged(deck):
    changed = compare(load(deck(TWO_ELEMENTS), spacing="0.1 m"))
    assert (changed.counterpart, changed.summary[:4]) == (None, "Fail")
    assert compare(load(deck(TWO_ELEMENTS), null_distance="1 m", tolerance="1 %")).counterpart.verdict == "fail"


def test_many_sources_fit_a_screen(darkspot, deck):
    wires = "".join(f"GW {n} 3 {n} 0 -.1 {n} 0 .1 .001\n" for n in range(1, 13))
    path = deck(f"{wires}GE 0\nFR 0 1 0 0 100\n" + "".join(f"EX 0 {n} 2 0 1\n" for n in range(1, 13)))
    text = darkspot("check", path).out
    assert len(text.splitlines()) < 80
    assert "All 12 ports take" in " ".join(text.split())


def test_parts_take_units_and_metals():
    def antenna(frequency, height, radius, metal, volts, coil, line, soil):
        mast = StraightWire((0, 0, 0), (0, 0, height), radius, 9, conductivity=metal)
        return Antenna(
            frequency=frequency,
            wires=[mast],
            sources=[Source(Gap(1, 1), volts)],
            loads=[Load(Gap(1, 5), Rlc(inductance=coil))],
            lines=[Line(Gap(1, 2), Gap(1, 3), 50, line)],
            ground=Ground("mininec", 13, soil),
        )

    typed = antenna("7 MHz", "25 ft", "2 mm", "copper", "2 kV", "4 uH", "50 cm", "5 mS/m")
    assert typed == antenna(7e6, 25 * 0.3048, 0.002, 5.8e7, 2000, 4e-6, 0.5, 0.005)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: StraightWire((0, 0, 0), (0, 0, "0.25 wl"), 0.001, 5), "wavelengths are not known here"),
        (lambda: StraightWire((0, 0, 0), (0, 0, 1), "2", 5), "radius = '2': no unit"),
        (lambda: StraightWire((0, 0, 0), 1, 0.001, 5), "end must be x, y and z"),
        (lambda: StraightWire((0, 0, 0), (0, 0, 1j), 0.001, 5), "not a number"),
        (lambda: StraightWire((0, 0, 0), (0, 0, 1), 0.001, 5, conductivity="wood"), "one of silver"),
        (lambda: Rlc(capacitance="47 uH"), "use F, uF, nF or pF"),
        (lambda: Source(Gap(1, 1), "2 V", current_fed=True), "'1 A'"),
    ],
)
def test_one_error_covers_the_parts_too(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_z0_in_python(thin, deck):
    result = compare(deck(TWO_ELEMENTS), z0="75 ohm")
    (port,) = pickle.loads(pickle.dumps(result)).ports
    reflection = abs((port.impedance - 75) / (port.impedance + 75))
    assert result.port_table.loc[1, "swr"] == pytest.approx((1 + reflection) / (1 - reflection))
    rows = sweep(thin, {"arm": [thin.arm]}, z0=300)
    assert rows["swr1_nec"][0] == pytest.approx(compare(thin).ports[0].swr(300))


def test_a_decks_currents_are_nec2cs_along_each_wire_as_it_is_drawn(deck, nec2c, tmp_path):
    text = "CE\nGW 1 7 0 0 0 0 0 .5 .001\nGW 2 7 0 0 -.5 0 0 0 .001\nGW 3 4 .3 0 .5 0 0 .5 .001\nGE 0\n"
    text += "FR 0 1 0 0 120\nEX 0 1 2 0 1\nXQ\nEN\n"
    table = pd.read_csv(export(deck(text), tmp_path / "a.csv"))
    ours = table.query("model == 'as_written'").sort_values(["wire", "z_m", "x_m"], ascending=[True, True, False])
    printed = nec2c(text)("CURRENTS AND LOCATION")
    assert ours["wire"].tolist() == [row[1] for row in printed]
    currents = ours["current_re_a"] + 1j * ours["current_im_a"]
    assert currents.tolist() == pytest.approx([complex(*row[6:8]) for row in printed], rel=2e-3)
    assert ours["dx_m"].iloc[-1] == pytest.approx(-0.075)
    assert {"nec", "as_written"} <= set(table["model"])


def test_an_exported_pair_keeps_its_generators_or_its_coils(thin, deck, tmp_path):
    moved = load(deck(COILS.replace("FR 0 1 0 0 7", "FR 0 3 0 0 7 .1")), spacing="8 m")
    for original in (thin.replace(source_impedance="75+j20"), moved):
        before = compare(original)
        after = compare(export(original, tmp_path / "out.nec"))
        assert after.scenario.frequencies[1:] == pytest.approx(original.frequencies[1:])
        assert after.counterpart.ports[0].impedance == pytest.approx(before.ports[0].impedance, rel=0.03)
        assert after.solutions["nec"].beam.gain_dbi == pytest.approx(before.best.beam.gain_dbi, abs=0.01)


def test_a_tolerance_that_is_advised_decides_the_verdict(thin):
    undecided = compare(thin.replace(tolerance="1 %"), "galerkin")
    advised = re.search(r"--tolerance (\d+%)", undecided.summary)[1]
    assert (undecided.verdict, compare(thin.replace(tolerance=advised), "galerkin").verdict) == ("inconclusive", "pass")


def test_a_pairs_deck_is_exported_in_its_own_frame_with_its_requests(deck, tmp_path):
    original = load(deck(f"{TWO_ELEMENTS}\nRP 0 1 3 1000 90 0 0 90"), null_distance="0.4 m")
    exported = export(original, tmp_path / "out.nec")
    assert "\nRP 0 1 3 1000 90 0 0 90" in exported.read_text()
    for key in ("arm", "aux_arm", "radius", "spacing", "feed_gap", "emf", "null_distance"):
        assert getattr(load(exported), key) == pytest.approx(getattr(original, key))
    assert compare(exported).best.beam.peak.azimuth == 0


def test_a_ground_with_a_soil_is_real():
    assert (Ground().kind, Ground(conductivity="2 mS/m")) == ("perfect", Ground("sommerfeld", 13, 0.002))


def test_a_pairs_current_sources_keep_their_currents_along_a_sweep(deck):
    path = deck(COILS.replace("EX 0 1 1 0 1", "EX 6 1 1 0 2\nEX 6 2 1 0 0 -1"))
    row = sweep(path, {"frequency": [7.3e6]}).iloc[0]
    assert row[["j1_nec_re", "j1_nec_im", "j2_nec_re", "j2_nec_im"]].tolist() == pytest.approx([2, 0, 0, -1], abs=1e-6)


def test_a_load_beside_a_line_is_no_generator(deck):
    plain = COILS + "TL 1 1 2 1 50 21"
    marked = compare(deck(f"CM darkspot loads at sources = generators\n{plain}"))
    assert marked.ports == compare(deck(plain)).ports


def test_wires_drawn_in_opposite_directions_are_pointed_out(deck):
    opposed = TWO_ELEMENTS.replace("-.3 -.5 0 -.3 .5", "-.3 .5 0 -.3 -.5").replace("\nFR", "\nEX 0 2 11 0 1\nFR")
    result = compare(deck(opposed))
    assert result.impedance[0, 1] == pytest.approx(-result.estimates["z12"].value, rel=0.01)
    assert "opposite sign to the deck's" in " ".join(result.scenario.understood)


@pytest.mark.parametrize(
    ("name", "notation", "words"), [("s21", Notation.COMPLEX, "no digits"), ("rdf", Notation.POWER_DB, "key_suffix")]
)
def test_a_quantity_whose_keys_would_be_misread_is_refused(name, notation, words):
    with pytest.raises(ValueError, match=words):
        Quantity(name, name, "", notation)
