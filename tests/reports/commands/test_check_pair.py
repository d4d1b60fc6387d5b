"""`darkspot check`: exit statuses, the table and the JSON."""

import json
import re
import subprocess
import sys

import pytest


def strict(line):
    return json.loads(line, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.mark.parametrize(
    ("extra", "status", "word"),
    [
        ([], 0, "Pass"),
        (["--arm=0.45wl"], 1, "Fail"),
        (["--arm=0.5wl"], 1, "Fail"),
        (["--arm=0.002wl", "--emf=1kV", "--source-impedance=1e6+j1e6"], 1, "Fail"),
        (["--tolerance=16%"], 3, "Inconclusive"),
        (["--arm=0.45wl", "--model=galerkin"], 0, "Pass"),
    ],
)
@pytest.mark.usefixtures("abs_at_its_worst")
def test_the_verdict_comes_first_and_the_rest_fits_a_page(darkspot, flags, extra, status, word):
    result = darkspot("check", *flags, *extra)
    assert (result.status, result.err) == (status, "")
    assert max(map(len, result.out.splitlines())) <= 80
    assert "…" not in result.out
    assert result.out.splitlines()[1].startswith(f"{word}: ")
    assert len(result.out.splitlines()) <= 56


def test_details_add_every_model_and_no_rounding_noise(darkspot, flags):
    text = darkspot("check", *flags, "--arm=90deg", "--spacing=0.25wl", "--details").out
    assert max(map(len, text.splitlines())) <= 80
    assert all(words in text for words in ("induced_emf", "SWR in 50", "by cause", "reciprocity error"))
    assert re.search(r"Z anti-phase Ω .* 0\+j0 ", text)
    assert "it is 100 % of the arm" in " ".join(text.split())


def test_json_is_strict_and_explains_a_null(darkspot, flags):
    document = strict(darkspot("check", *flags, "--arm=0.5wl", "--json").out)
    folded, nec = document["results"]["folded"], document["results"]["nec"]
    assert (document["format_version"], document["verdict"]) == (1, "fail")
    assert document["scenario"]["main_arm_m"] == pytest.approx(0.5)
    assert (folded["z11"], folded["null_depth_db"]) == (None, None)
    assert "singular" in folded["reason"]
    assert all(len(nec[key]) == 2 for key in ("z11", "z12", "z22", "j1", "j2", "null_ratio"))


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (["--arm=5"], "arm = '5': no unit"),
        (["--spcing=1m"], "--spacing"),
        (["absent.toml"], "absent.toml"),
        (["."], "not a file"),
    ],
)
def test_bad_input_is_one_line(darkspot, flags, extra, message):
    result = darkspot("check", *flags, *extra)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err


def test_one_bad_file_does_not_stop_the_rest_and_the_worst_status_wins(darkspot, root, tmp_path):
    good, failing = (root / f"comparisons/study/scenarios/{name}.darkspot.toml" for name in ("1_thin", "6_wide"))
    (tmp_path / "near.toml").write_text(good.read_text() + 'tolerance = "16 %"')
    result = darkspot("check", "--json", "absent.nec", good, "near.toml", failing)
    assert [strict(line)["verdict"] for line in result.out.splitlines()] == [None, "pass", "inconclusive", "fail"]
    assert result.status == 2
    result = darkspot("check", "near.toml", failing)
    assert result.status == 1
    assert re.search(r"near.toml +folded +inconclusive +\w", result.out.partition("Each antenna's verdict")[2])


def test_a_deck_is_described_and_audited_after_the_verdict(darkspot, root):
    text = " ".join(darkspot("check", root / "examples/close_pair.nec").out.split())
    places = [
        text.index(words)
        for words in ("Fail: the paper", "Understood: two", "The deck as written against", "circuit against")
    ]
    assert places == sorted(places)


def test_a_users_model_is_imported_from_the_working_folder(darkspot, root, tmp_path):
    (tmp_path / "my_formulas.py").write_text((root / "examples/own_model.py").read_text("utf-8"), "utf-8")
    result = darkspot("check", root / "examples/handset_900mhz.toml", "--model", "my_formulas:short_dipoles")
    assert result.status == 0
    assert "the model short_dipoles can be trusted" in result.out


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("from reports.cli import main; main(['--help']); main(['null', '--help'])", "numpy scipy pandas matplotlib"),
        ("import darkspot.pytest_plugin", "analytic comparisons nec_models reports numpy"),
        ("import analytic", "PyNEC pandas matplotlib nec_models comparisons"),
    ],
)
def test_imports_stay_light(code, absent):
    program = f"{code}; import sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert not set(absent.split()) & set(loaded.splitlines()[-1].split())
