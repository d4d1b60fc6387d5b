"""What cannot be solved is refused with its line, its card and the cause; what is no pair says why not."""

import pytest

from darkspot import AntennaScenario, InputError, compare, dark_spot, load, sweep
from nec_models import NecError, read_deck

AUX = "GW 2 11 0.2 0 -0.45 0.2 0 0.45 0.001"
RAISED = "GM 0 0 90 0 0 0 0 5 0\nGE 1"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("EX 0 1 6", "EX 0 7 6", "line 8, EX: no wire has tag 7"),
        ("EX 0 1 6", "EX 0 1 12", "line 8, EX: segment 12 is not one of the 11"),
        ("EX 0 1 6", "EX 0 1 150%", "line 8, EX: 150% is not on the wire"),
        ("EX 0 1 6", "EX 4 1 6", "line 8, EX: .*NEC-5"),
        ("EX 0 1 6", "EX 1 1 6", "line 8, EX: EX 1 is a plane wave"),
        ("XQ", "EX 0 1 6 0 1 0\nXQ", "line 9, EX: two sources share a segment"),
        ("EX 0 1 6 0 1 0\n", "", "no EX card"),
        ("GE 0", "GE 0\nGN 1", "line 3, GW: the wire is buried, 0.5 m below a ground that has no soil"),
        ("GE 0", "GM 0 0 90 0 0 0 0 0 0\nGE 1\nGN 1", "line 3, GW: the wire lies in the ground's surface"),
        ("GE 0", f"{RAISED}\nGN 2", "line 7, GN: a real ground needs a permittivity"),
        ("GE 0", f"{RAISED}\nGN 4", "line 7, GN: GN 4 is no kind of ground"),
        (AUX, "GW 2 11 0 0 -0.45 0 0 0.3 0.001", r"line 4, GW: the wire overlaps tag 1 \(line 3\) along 0.75 m"),
        ("GE 0", f"{AUX}\nGE 0", r"line 5, GW: the wire overlaps tag 2 \(line 4\)"),
        ("GE 0", "GM 0 0 0 0 0 0 0 .5\nGE 1", "line 6, GE: .*no GN card sets one"),
        ("GE 0", "SP 0 0 1 1 1\nGE 0", "line 5, SP: .*patches"),
        ("CE", "CE\nGF 0 saved.wgf", "line 3, GF: a stored Green's function"),
        ("GE 0", "GC 0 0 1 0.001 0.001\nGE 0", "line 5, GC: GC must follow a GW card whose radius is 0"),
        ("0.45 0.001", "0.45", "line 4, GW: the wire has no radius"),
        ("GE 0", "GA 3 9 1 0 400 0.001\nGE 0", "line 5, GA: .*overlaps itself"),
        ("GE 0", "GE 0\nTL 1 6 2 6 0", "line 6, TL: a line needs a characteristic impedance"),
        ("LD 4 2", "LD 9 2", "line 6, LD: LD 9 is no kind of load"),
        ("GE 0", "ZZ 1\nGE 0", "line 5, ZZ: unknown card"),
        ("0.45 0.001", "0.45 thick", "line 4, GW: undefined symbol 'thick'"),
        ("0.45 0.001", "0.45 2**", "line 4, GW: syntax error"),
        ("CE", "CE\nSY a=open(1)", "line 3, SY: undefined symbol 'open'"),
        ("CE", "CE\nSY a=9^9^9^9", "line 3, SY: .*no finite value"),
        ("CE", f"CE\nSY a={'(' * 40}1{')' * 40}", "line 3, SY: .*limit of 32"),
        (AUX, "GW 2 11 0,2 0 -0,45 0,2 0 0,45 0,001", "line 4, GW: .*decimal comma"),
        ("150 0", "149,5 0.0", "line 7, FR: '149,5' looks like a decimal comma"),
        ("6 6 50 0", "6 6 50.0 12,5", "line 6, LD: '12,5' looks like a decimal comma"),
        ("0.45 0.001", "0.45 1,5mm", "line 4, GW: '1,5mm' looks like a decimal comma"),
        ("CE", "CE\nSY f=14,9", "line 3, SY: .*decimal comma"),
        ("GW 2 11", "GW 2 10.5", "line 4, GW: field 2 must be a whole number"),
        ("GW 2 11", "GW 2 4990", "line 4, GW: 5001 segments exceed the limit of 5000"),
        ("GE 0", "GH 3 999999999 1 1 1 1 1 1 0.001\nGE 0", "line 5, GH: .*segments exceed the limit"),
        ("GE 0", "GM 1 999999999 0 0 0 1\nGE 0", "line 5, GM: .*segments exceed the limit"),
        ("GE 0", "GR 1 999999999\nGE 0", "line 5, GR: .*segments exceed the limit"),
        ("FR 0 1", "FR 0 999999999", "line 7, FR: .*limit"),
        ("150 0", "-150 0", "line 7, FR: frequencies must be positive"),
        ("150 0", "150e6 0", "line 3, GW: .*λ long.*check the units"),
        ("a pair", "x" * 2_000_001, "limit of 2 MB"),
    ],
    ids=lambda text: text[:24],
)
def test_refusal_names_line_card_and_cause(read, plain, old, new, message):
    with pytest.raises(InputError, match=message):
        compare(read(plain.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("GE 0", "GW 3 11 0.4 0 -0.4 0.4 0 0.4 0.001\nGE 0", "line 5, GW: there are 3 elements"),
        (AUX, "GW 2 11 0.2 0 -0.45 0.3 0 0.45 0.001", "line 4, GW: .*not parallel"),
        (AUX, "GW 2 11 0.2 0 -0.35 0.2 0 0.55 0.001", "line 4, GW: .*staggered"),
        (AUX, "GW 2 11 0.0015 0 -0.45 0.0015 0 0.45 0.001", "line 4, GW: .*touch"),
        (AUX, f"{AUX}\nGW 3 2 0.2 0 0.45 0.2 0 0.5 0.0005", "line 5, GW: stepped radius"),
        (AUX, f"{AUX}\nGW 3 2 0.2 0 0.45 0.3 0 0.45 0.001", "GW: .*bent"),
        ("EX 0 1 6", "EX 0 1 3", "line 8, EX: off-centre"),
        ("GE 0", f"{RAISED}\nGN 2 0 0 0 13 0.005", "line 7, GN: .*not over real ground"),
        ("GE 0", f"{RAISED}\nGN 1", "line 3, GW: a horizontal"),
        ("LD 4 2 6 6", "LD 4 2 2 2", "line 6, LD: a load .* off the feed"),
        ("LD 4 2 6 6 50 0", "LD 7 2 0 0 3 0.002", "line 4, GW: the wire is insulated"),
        ("GE 0", "GE 0\nTL 1 6 2 6 50", "line 6, TL: a pair has no transmission lines"),
    ],
    ids=lambda text: text[:24],
)
def test_what_is_no_pair_is_an_antenna_and_says_why(read, plain, old, new, message):
    deck = plain.replace(old, new)
    assert isinstance(read(deck), AntennaScenario)
    with pytest.raises(NecError, match=message):
        read_deck(deck)
    with pytest.raises(InputError, match=f"arm describes a pair.*{message}"):
        read(deck, arm="1 m")


@pytest.mark.parametrize(
    "job", [lambda scenario: sweep(scenario, {"spacing": [1]}), dark_spot, lambda scenario: compare(scenario, "folded")]
)
def test_jobs_for_a_pair_tell_a_lone_radiator_what_to_add(read, plain, job):
    with pytest.raises(InputError, match="one radiator; give --spacing"):
        job(read(plain.replace(f"{AUX}\nGE 0\nLD 4 2 6 6 50 0", "GE 0")))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.nec", b"! sweep\n# MHz S RI R 50\n14.0 0.1 -0.2\n", "a Touchstone file"),
        ("a.s2p", b"14.0 0.1 -0.2\n", "a Touchstone file"),
        ("a.txt", b'frequency = "1 GHz"\narm = "3 cm"\n', "a TOML scenario; end its name in .toml"),
        ("a.out", b"\n   ____\n  |  NUMERICAL ELECTROMAGNETICS CODE (nec2c) |\n", "NEC's output"),
        ("a.nec", b"%PDF-1.7\n\xe2\xe3\n" + b"x" * 2_100_000, "a PDF"),
        ("a.EZ", b"\x01\x00\x12Dipole\x00\x00\x00\x07", "an EZNEC model; in EZNEC, save it as a NEC-2 file"),
        ("a.nec", b"\x01\x00\x12Dipole\x00\x00\x00\x07" + bytes(range(27, 250)), "a binary file, perhaps EZNEC's"),
        ("a.txt", b"Dipole 20m\n*\n14.05\n***Wires***\n1\n0, -5, 0, 0, 5, 0, 0.001, -1\n", "an MMANA-GAL model"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_file_of_another_kind_is_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"this is {message}"):
        load(tmp_path / name)


def test_a_comment_that_names_another_format_does_not_hide_a_decks_own_fault(read, plain):
    with pytest.raises(InputError, match="line 8, EX: no wire has tag 7"):
        read(plain.replace("a pair", "NUMERICAL ELECTROMAGNETICS CODE").replace("EX 0 1", "EX 0 7"))
