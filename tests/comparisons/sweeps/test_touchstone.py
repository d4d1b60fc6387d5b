"""Every legal layout of a Touchstone file, against impedances that are worked out by hand."""

import pickle

import pytest

from comparisons.sweeps.measurements import read_measured
from darkspot import InputError

# A T of 30 Ω and 25 Ω in series and 100 Ω across: Z11 = 130, Z12 = 100 and Z22 = 125 Ω, whose determinant is 6250.
# Ended in 75 Ω it gives 130 - 100² / 200 = 80 Ω, and ended in 125 Ω it gives 90 Ω.
Z = "130 0 100 0 100 0 125 0"
Y = "0.02 0 -0.016 0 -0.016 0 0.0208 0"
H = "50 0 0.8 0 -0.8 0 0.008 0"
G = f"{1 / 130} 0 {-100 / 130} 0 {100 / 130} 0 {6250 / 130} 0"
S = "0.2 0.4 0.1 0 0.1 0 0.5 0"  # (1 + S11) / (1 - S11) = 1 + j


def version_1(options, row, after=""):
    return f"# MHz {options}\n7 {row}\n8 {row}\n{after}"


def version_2(options, row, keywords="", order="12_21", after="[End]"):
    header = f"[Version] 2.0\n# MHz {options}\n[Number of Ports] 2\n[Two-Port Data Order] {order}\n"
    return f"{header}[Number of Frequencies] 2\n{keywords}\n[Network Data]\n7 {row}\n8 {row}\n{after}"


LAYOUTS = {
    "lower": (version_2("S RI", "0.2 0.4\n0.1 0 0.5 0", "[Matrix Format] Lower"), 50 + 50j),
    "upper Z": (version_2("Z RI R 75", "130 0 100 0\n125 0", "[Matrix Format] Upper"), 80),
    "lower Z, 21_12": (version_2("Z RI R 75", "130 0 100 0 125 0", "[Matrix Format] Lower", "21_12"), 80),
    "wrapped": (version_2("S RI", "\n0.2 0.4 0.1\n 0 0.1 0 0.5 0"), 50 + 50j),
    "references on two lines": (version_2("S RI", S, "[Reference]\n60 ! first\n40 ! second"), 60 + 60j),
    "references split": (version_2("Z RI", Z, "[Reference] 20\n125"), 90),
    "references in the option line": (version_1("S RI R 60 40", S), 60 + 60j),
    "noise": (version_1("S RI", S, "7 1 0.5 60 0.4\n9 2 0.4 -30 0.4"), 50 + 50j),
    "noise from the last frequency": (version_1("S RI", S, "8 1 0.5 60 0.4"), 50 + 50j),
    "noise in version 2": (version_2("S RI", S, after="[Noise Data]\n7 1 0.5 60 20\n[End]"), 50 + 50j),
    "falling frequencies": (f"# MHz S RI\n8 {S}\n7 {S}\n7 1 0.5 60 0.4", 50 + 50j),
    "information": (version_2("S RI", S, "[Begin Information]\n[Maker] Us\n2 rods\n[End Information]"), 50 + 50j),
    "text after the end": (version_2("S RI", S, after="[End]\nSaved on Monday"), 50 + 50j),
    "prose": (version_1("S RI", S, "! Port impedance is nominal\n! Gamma match"), 50 + 50j),
    "Y": (version_2("Y RI R 75", Y), 80),
    "H": (version_2("H RI R 75", H), 80),
    "G": (version_2("G RI", G, "[Reference] 50 125"), 90),
    "normalised Z": (version_1("Z RI R 125", "1.04 0 0.8 0 0.8 0 1 0"), 90),
    "normalised Y": (version_1("Y RI R 125", "2.5 0 -2 0 -2 0 2.6 0"), 90),
    "normalised H": (version_1("H MA R 125", "0.4 0 0.8 180 0.8 0 1 0"), 90),
    "normalised G": (version_1("G RI R 125", f"{125 / 130} 0 {10 / 13} 0 {-10 / 13} 0 {50 / 130} 0"), 90),
    "typography": (version_1("S\u00a0RI", "0.2\u00a0\u22120.4 0 0 0 0 0 0"), 50 - 50j),
}


def read(folder, text, name="a.s2p"):
    (folder / name).write_text(text, "utf-8")
    return read_measured(folder / name)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_legal_layout_gives_the_first_ports_impedance(layout, tmp_path):
    text, ohms = LAYOUTS[layout]
    measured = read(tmp_path, text, "a.ts" if "[Version]" in text else "a.s2p")
    assert (measured.frequencies, measured.impedances) == ([7e6, 8e6], pytest.approx([ohms, ohms]))


@pytest.mark.parametrize(("waves", "ohms"), [("traveling", 40 + 30j), ("power", 40 - 30j)])
def test_a_complex_port_impedance_is_matched_as_the_files_waves_have_it(waves, ohms, tmp_path):
    text = f"! S-parameter uses the {waves} definition\n" + version_1("S RI", "0 0\n! Port Impedance 40 30")
    assert read(tmp_path, text, "a.s1p").impedances == pytest.approx([ohms, ohms])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# MHz S RI\n" + "".join(f"{n} 0.2 0\n" for n in range(6)), "line 2: there are 3 numbers"),
        (version_1("S RI", S, "9 0.2 0.4 0.1 0"), "line 4: there are 5 numbers"),
        (version_1("S RI", S, f"6 0.2 0.4 0.1 0\n9 {S}"), "line 4: there are 5 numbers"),
        (version_2("S RI", "0.2 0.4 0.1 0 0.5 0"), "line 8: there are 7 numbers"),
        (version_2("S RI", S, after=f"9 {S}"), "announces 2 frequencies, and has 3"),
        (version_1("G RI", "0 0 0 0 0 0 0 0"), "G parameters"),
        (version_1("H RI", "1 0 0 0 0 0 0 0"), "H parameters"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_pickle_is_never_opened(tmp_path):
    class Payload:
        def __reduce__(self):
            return (tmp_path / "opened").mkdir, ()

    (tmp_path / "a.s1p").write_bytes(pickle.dumps(Payload()))
    with pytest.raises(InputError, match="is this a Touchstone file"):
        read_measured(tmp_path / "a.s1p")
    assert not (tmp_path / "opened").exists()
