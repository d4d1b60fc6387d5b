"""An analyser's file, in each form that Touchstone allows, against scikit-rf's writer."""

import numpy as np
import pytest
import skrf

from comparisons import InputError
from comparisons.measurements.reading import read_measured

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
        ("# MHz\n14 0 0\n13 0 0", "line 3: the frequencies must rise"),
        ("# MHz\n14 0 0 0 0 0 0 0 0", "there are 9 numbers"),
        ("# MHz\n14 nan 0", "not a finite number"),
    ],
)
def test_a_bad_file_is_told_where(text, message, tmp_path):
    (tmp_path / "a.s1p").write_text(text)
    with pytest.raises(InputError, match=message):
        read_measured(tmp_path / "a.s1p")
