"""An analyser's file in each form that we read, and the cable through which it was measured."""

import numpy as np
import pytest
import skrf

from comparisons.results.matching import ImpedanceCurve
from comparisons.sweeps.measurements import Cable, MeasuredSweep, lay_over, measurement_from_options, read_measured
from darkspot import InputError

IMPEDANCES = np.array([20 - 80j, 61 + 3j, 400 + 250j])


@pytest.mark.parametrize("form", ["ri", "ma", "db"])
@pytest.mark.parametrize(("unit", "ohms"), [("Hz", 50), ("kHz", 75), ("MHz", 450), ("GHz", 12.5)])
def test_every_unit_form_and_reference(form, unit, ohms, tmp_path):
    frequency = skrf.Frequency(1, 3, 3, unit)
    network = skrf.Network(frequency=frequency, s=(IMPEDANCES - ohms) / (IMPEDANCES + ohms), z0=ohms)
    network.write_touchstone("a", tmp_path, form=form)
    measured = read_measured(tmp_path / "a.s1p")
    assert (measured.frequencies, measured.impedances) == (pytest.approx(frequency.f), pytest.approx(IMPEDANCES))


@pytest.mark.parametrize(
    "text",
    [
        "#\n1 0.2 0\n2 0.2 0",
        "! défaut\r\n# r 25 RI z\r\n1 3 0 ! a note\r\n\r\n2\t3\t0",
        "# Y RI R 150\n1 2 0\n2 2 0",
        "[Version] 2.0\n# Z RI\n[Number of Ports] 1\n[Number of Frequencies] 2\n[Network Data]\n1 75 0\n2 75 0\n[End]",
        "[Version] 2.0\n# S RI\n[Reference]\n75\n[Network Data]\n1 0 0\n2 0 0\n[End]",
    ],
)
def test_defaults_other_parameters_and_version_2(text, tmp_path):
    (tmp_path / "a.s1p").write_bytes(text.encode("cp1252"))
    measured = read_measured(tmp_path / "a.s1p")
    assert (measured.frequencies, measured.impedances) == ([1e9, 2e9], pytest.approx([75, 75]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "fewer than two frequencies"),
        ("14 0 0", "line 1: data comes before the option line"),
        ("# MHz S XY", "line 1: 'xy' is no option"),
        ("# MHz R 0", "above zero"),
        ("# MHz\n14,1 0,1 0,2", "line 2: cannot read '14,1': use a decimal point"),
        ("# MHz\n14 0 0\n14 0 0", "fewer than two frequencies"),
        ("# MHz\n14 0 0 0 0 0 0 0 0", "there are 9 numbers"),
        ("# MHz\n14 nan 0", "not a finite number"),
    ],
)
def test_a_bad_file_is_told_where(text, message, tmp_path):
    (tmp_path / "a.s1p").write_text(text)
    with pytest.raises(InputError, match=message):
        read_measured(tmp_path / "a.s1p")


@pytest.mark.parametrize(
    ("name", "text", "note"),
    [
        ("a.s1p", "# GHz S RI R 50\n2 .2 0\n1 .2 0", "out of order"),
        ("a.s1p", "# GHz S RI R 50\n1 .9 0\n1 .2 0\n2 .2 0", "repeats a frequency"),
        ("a.s2p", "# GHz S RI R 50\n1 .2 0 0 0 0 0 0 0\n2 .2 0 0 0 0 0 0 0", "S11 is used"),
        ("a.s1p", "# GHz S RI\n1 0 0\n! Port Impedance 75 0\n2 .5 0\n! Port Impedance25 0", "port impedance"),
        ("a.csv", "\tGHz\tR\tX\t\n0\t1\t75\t0\t\n#9\t1.5\t9\t9\n1\t2\t75\t0\t", None),
        ("a.csv", "#Frequency(GHz);R;X\n1,75,0\n2,75,0", None),
        ("a.csv", "Analyser 3\nFreq [kHz];SWR;Rs (ohm);Xs (ohm);\n1000000;1,5;75,0;0;\n2000000;1,5;75;0;\n\n", None),
        ("a.csv", "Frequency;R;X\n[MHz];[ohm];[ohm]\n1 000;75;0\n2 000,0;75;0", None),
        ("a.csv", "Frequency (GHz),R,X\nGHz,,\n1,75,0\n2,75,0", None),
        ("a.csv", '"X"\t"MHz"\t"R"\n0\t1000\t75\n0\t2000\t75', None),
    ],
)
def test_files_as_programs_save_them(name, text, note, tmp_path):
    (tmp_path / name).write_text(text)
    measured = read_measured(tmp_path / name)
    assert (measured.frequencies, measured.impedances) == ([1e9, 2e9], pytest.approx([75, 75]))
    assert [note in given for given in measured.notes] == ([True] if note else [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f,R,X\n1,2,3\n2,2,3", "no line names the columns"),
        ("MHz,R,X\n14,1,72,5,3,2", "line 2: there are 6 cells"),
        ('MHz,R,X\n14.0,"1,050",3\n15,950.5,3', "line 2: cannot read '1,050'"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, message, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_measured(tmp_path / "a.csv")


def test_a_table_from_a_document_keeps_its_minus_signs(tmp_path):
    (tmp_path / "a.csv").write_text("Frequency\u00a0(kHz);R;X\n14\u202f000;70;−17,5\n14100;71;–7", "utf-8")
    measured = read_measured(tmp_path / "a.csv")
    assert (measured.frequencies, measured.impedances) == ([14e6, 14.1e6], [70 - 17.5j, 71 - 7j])


def test_points_that_give_power_back_are_named(tmp_path):
    (tmp_path / "a.s1p").write_text("# MHz S MA\n1 1.02 170\n2 0.9 160\n3.5 1.001 150")
    assert "above 1 at 1, 3.5 MHz" in read_measured(tmp_path / "a.s1p").notes[0]


def through(cable, z0=50):
    """A series resonator, and its measurement by the lossy line's equation."""
    frequencies = np.linspace(6.5e6, 7.5e6, 81)
    at_feed = 36 + 300j * (frequencies / 7e6 - 7e6 / frequencies)
    gamma = (
        cable.loss / 8.685889638 * np.sqrt(frequencies / 7e6)
        + 2j * np.pi * frequencies / 299792458 / cable.velocity_factor
    )
    tanh = np.tanh(gamma * cable.length)
    seen = z0 * (at_feed + z0 * tanh) / (z0 + at_feed * tanh)
    return ImpedanceCurve(frequencies, at_feed, z0), MeasuredSweep("a", frequencies.tolist(), seen.tolist(), "")


@pytest.mark.parametrize("seed", range(6))
def test_a_cable_is_suspected_and_is_taken_out_by_its_length_or_by_a_fit(seed):
    random = np.random.default_rng(seed)
    cable = Cable(random.uniform(2, 150), random.uniform(0.6, 0.9), random.uniform(0, 0.04))
    ours, measured = through(cable, z0=(50, 75)[seed % 2])
    suspected = lay_over(measured, ours).suspected
    assert suspected.length / suspected.velocity_factor == pytest.approx(cable.length / cable.velocity_factor, rel=1e-3)
    assert lay_over(measured._replace(cable=cable), ours).largest < 1e-6
    mistaken = lay_over(measured._replace(cable=cable._replace(length=0.3048 * cable.length)), ours)
    assert mistaken.suspected.length == pytest.approx(cable.length, rel=1e-3)
    fitted = lay_over(measured._replace(cable=cable._replace(length=None, loss=None)), ours)
    assert fitted.cable == pytest.approx(cable, rel=1e-3)


def test_a_detuned_antenna_is_not_taken_for_a_cable():
    ours, measured = through(Cable(0, 1, 0))
    overlay = lay_over(measured._replace(impedances=(ours.impedance + 20j).tolist()), ours)
    assert overlay.median > 0.2
    assert overlay.suspected is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("10", None, None), "cable_length = '10': no unit"),
        (("10m", "66", None), "velocity_factor = '66': out of range"),
        (("10m", None, "6dB"), "use dB/m"),
        ((None, "0.8", None), "add --cable-length"),
        (("fit", None, None), "add --measured"),
    ],
)
def test_a_bad_cable_is_named(options, message):
    with pytest.raises(InputError, match=message):
        measurement_from_options(None, *options)


def test_a_fit_finds_no_cable_where_there_is_none():
    ours, measured = through(Cable(0, 1, 0))
    assert lay_over(measured._replace(cable=Cable(None, 0.66, None)), ours).cable == (0, 0.66, 0)
