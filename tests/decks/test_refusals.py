"""A deck that is not a pair is refused with its line, its card and the cause."""

import pytest

from comparisons import InputError

AUX = "GW 2 11 0.2 0 -0.45 0.2 0 0.45 0.001"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("GE 0", "GW 3 11 0.4 0 -0.4 0.4 0 0.4 0.001\nGE 0", "line 5, GW: the deck has 3 elements"),
        (AUX, "GW 2 11 0.2 0 -0.45 0.3 0 0.45 0.001", "line 4, GW: .*not parallel"),
        (AUX, "GW 2 11 0.2 0 -0.35 0.2 0 0.55 0.001", "line 4, GW: .*staggered"),
        (AUX, "GW 2 11 0.001 0 -0.45 0.001 0 0.45 0.001", "line 4, GW: .*touch"),
        (AUX, f"{AUX}\nGW 3 2 0.2 0 0.45 0.2 0 0.5 0.0005", "line 5, GW: stepped radius"),
        (AUX, f"{AUX}\nGW 3 2 0.2 0 0.45 0.3 0 0.45 0.001", "GW: .*bent"),
        ("EX 0 1 6", "EX 0 1 3", "line 8, EX: off-centre"),
        ("EX 0 1 6", "EX 0 7 6", "line 8, EX: no wire has tag 7"),
        ("EX 0 1 6", "EX 4 1 6", "line 8, EX: .*NEC-5"),
        ("EX 0 1 6", "EX 1 1 6", "line 8, EX: EX 1 is not supported"),
        ("EX 0 1 6 0 1 0\n", "", "no EX card"),
        ("GE 0", "GE 0\nGN 2 0 0 0 13 0.005", "line 6, GN: real ground"),
        ("GE 0", "GM 0 0 90 0 0 0 0 5 0\nGE 1\nGN 1", "line 3, GW: a horizontal"),
        ("LD 4 2 6 6", "LD 4 2 2 2", "line 6, LD: a load .* off the feed"),
        ("GE 0", "GE 0\nTL 1 6 2 6 50", "line 6, TL: transmission lines"),
        ("GE 0", "GE 0\nNT 1 6 2 6", "line 6, NT: networks"),
        ("GE 0", "SP 0 0 1 1 1\nGE 0", "line 5, SP: .*patches"),
        ("GE 0", "GH 3 9 1 1\nGE 0", "line 5, GH: a helix"),
        ("GE 0", "ZZ 1\nGE 0", "line 5, ZZ: unknown card"),
        ("0.45 0.001", "0.45 thick", "line 4, GW: undefined symbol 'thick'"),
        ("0.45 0.001", "0.45 2**", "line 4, GW: syntax error"),
        ("CE", "CE\nSY a=open(1)", "line 3, SY: undefined symbol 'open'"),
        ("CE", "CE\nSY a=9^9^9^9", "line 3, SY: .*no finite value"),
        ("CE", f"CE\nSY a={'(' * 40}1{')' * 40}", "line 3, SY: .*limit of 32"),
        (AUX, "GW 2 11 0,2 0 -0,45 0,2 0 0,45 0,001", "line 4, GW: .*decimal comma"),
        ("GW 2 11", "GW 2 999999999", "line 4, GW: .*segments exceed the limit"),
        ("GE 0", "GM 1 999999999 0 0 0 1\nGE 0", "line 5, GM: .*copies are outside the limit"),
        ("FR 0 1", "FR 0 999999999", "line 7, FR: .*limit"),
        ("150 0", "-150 0", "line 7, FR: frequencies must be positive"),
        ("a pair", "x" * 2_000_001, "limit of 2 MB"),
        (f"{AUX}\nGE 0\nLD 4 2 6 6 50 0", "GE 0", "one radiator; give --spacing"),
    ],
    ids=lambda text: text[:24],
)
def test_refusal_names_line_card_and_cause(read, plain, old, new, message):
    with pytest.raises(InputError, match=message):
        read(plain.replace(old, new))
