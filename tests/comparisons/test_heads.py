"""Each drive beside a head does what its name says, and the command and the files say so."""

import json

import numpy as np
import pypdf
import pytest

from comparisons.heads.absorption import sar_per_watt
from comparisons.heads.drives import excitation_for_ratio, lone_exposure
from comparisons.nulls.excitation import Excitation
from comparisons.regression import baselines
from comparisons.regression.baselines import drift_table
from darkspot import InputError, Scenario, compare, figures, head, load, report, sweep
from reports.exports.null_json import head_study_json
from reports.text import head_text, terminal

PAIR = {"frequency": 900e6, "arm": 0.083, "radius": 2e-4, "spacing": 0.015}


@pytest.fixture(scope="module")
def study():
    return head(Scenario(**PAIR, feed_gap=0.008))


def test_it_agrees_with_an_independent_program(study):
    """A separately written solution by the same method, which FDTD confirmed; good to 1.5 %."""
    given = study.outcomes["given"]
    mutual = 49.820 + 21.906j
    impedance = np.array([[54.666 + 49.409j, mutual], [mutual, 51.221 + 28.644j]])
    assert study.impedance == pytest.approx(impedance, rel=0.005)
    absorption = given.per_watt_accepted
    assert absorption.absorbed_w == pytest.approx(0.13095, rel=0.005)
    assert absorption.peak_sar == pytest.approx(1.2173, rel=0.005)
    assert absorption.peak_sar_10g == pytest.approx(0.70809, rel=0.005)


def test_the_papers_drive_raises_the_sar_that_the_true_null_lowers(study):
    sar = study.table["peak_sar_10g"]
    assert sar["paper"] > 1.3 * sar["alone"] > 7 * sar["true_null"]
    assert "% higher" in study.summary
    field = study.pair.electric_field(study.scenario.compensation_point)
    assert np.linalg.norm(field @ study.outcomes["true_null"].currents) < 1e-9 * np.abs(field).max()
    assert study.scenario.null_distance == pytest.approx(0.025)


def test_no_other_drive_or_load_beats_the_best(study):
    random = np.random.default_rng(0)
    table = study.table
    sources = np.array([50, 50])
    ratios = -0.7 + 0.1j + random.normal(0, 0.15, (150, 2)) @ [1, 1j]
    absorbed, sar = np.min(
        [sar_per_watt(study.pair, excitation_for_ratio(study.pair, ratio, sources)) for ratio in ratios], axis=0
    )
    assert 1 <= absorbed / table["absorbed_w"]["least_absorbed"] < 1.1
    assert 0.98 <= sar / table["peak_sar_10g"]["least_sar"] < 1.2
    loads = [Excitation(np.array([1, 0]), np.array([50, 1j * reactance])) for reactance in np.linspace(-100, 100, 101)]
    assert 1 <= min(sar_per_watt(study.pair, drive).absorbed for drive in loads) / table["absorbed_w"]["passive"] < 1.01


def test_every_watt_is_accounted_for(study):
    assert max(outcome.powers.imbalance for outcome in study.outcomes.values()) < 1e-4
    assert [outcome.powers.accepted_w for outcome in study.outcomes.values()][1:] == pytest.approx([1] * 6)
    assert study.outcomes["passive"].powers.circulating_w == 0 < study.outcomes["true_null"].powers.circulating_w


def test_the_lone_radiator_does_as_well_at_the_stated_distance(study):
    nulled = study.outcomes["true_null"]
    moved = sar_per_watt(lone_exposure(study.scenario, nulled.further.sar_10g), Excitation(np.ones(1), np.zeros(1)))
    assert moved.sar_10g == pytest.approx(nulled.per_watt_radiated.peak_sar_10g, rel=0.01)
    assert study.outcomes["paper"].further.sar_10g == 0


def test_json_and_the_terminal_have_every_drive_and_the_warning(study, capsys, monkeypatch):
    document = json.loads(head_study_json(study), parse_constant=pytest.fail)
    drives = ["given", "alone", "paper", "true_null", "passive", "least_absorbed", "least_sar"]
    assert list(document["drives"]) == drives
    assert document["scenario"]["head_permittivity"] == 41.5
    assert document["drives"]["paper"]["mistakes_db"]["clearance"]["sar_10g"] > 0.5
    assert document["drives"]["passive"]["mistakes_db"]["phase"] is None
    monkeypatch.setenv("COLUMNS", "80")
    terminal.show([*head_text.head_brief(study), *head_text.head_details(study)])
    text = capsys.readouterr().out
    assert max(map(len, text.splitlines())) <= 80
    assert text.count("\ntrue null ") == 6
    for shown in (text, document["note"], repr(study)):
        assert "not a compliance assessment" in " ".join(shown.split())


def test_a_ripple_limit_is_kept_at_a_price_and_unequal_radii_have_no_paper_drive():
    scenario = Scenario(**PAIR, aux_radius=4e-4)
    limited = head(scenario, max_added_ripple="0.5 dB")
    best, alone = limited.outcomes["least_sar"], limited.outcomes["alone"]
    assert best.ripple_db == pytest.approx(alone.ripple_db + 0.5, abs=0.01)
    assert limited.table["peak_sar_10g"].idxmin() != "least_sar"
    assert "equal radii" in limited.missing["paper"]
    with pytest.raises(InputError, match="no drive has less than"):
        head(scenario, max_added_ripple=-20)


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--head-clearance=0.1mm", "head_clearance = '0.1mm': the auxiliary touches the head; use at least 0.001 m"),
        ("--head-clearance=0.8mm", "head_clearance = '0.8mm': too near; use at least"),
        ("--kind=monopole", "kind = 'monopole': the head cannot stand on a ground plane; use dipoles"),
        ("--permittivity=2", "the head must be in air"),
        ("--head-radius=2m", "head_radius = '2m': over 3 wavelengths in air"),
        ("--frequency=100MHz", "give head_permittivity and head_conductivity"),
        ("--head-conductivity=0", "head_conductivity = '0': that is no tissue"),
    ],
)
def test_what_the_sphere_cannot_model_is_refused(darkspot, flag, words):
    result = darkspot("head", "--frequency=900MHz", "--arm=8cm", "--radius=0.2mm", "--spacing=15mm", flag)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert words in result.err


def test_head_keys_follow_the_frequency_and_survive_export_but_not_a_sweep(darkspot, root, tmp_path):
    scenario = load(root / "examples/head.toml")
    assert scenario.replace(frequency="1800 MHz").head_conductivity == 1.4
    assert scenario.replace(head_clearance="30 mm").null_distance == pytest.approx(0.04)
    assert scenario.replace(null_distance="5 cm").replace(head_clearance="30 mm").null_distance == 0.05
    for name in ("a.toml", "a.nec"):
        darkspot("export", root / "examples/head.toml", "-o", name)
        exported = load(tmp_path / name)
        assert exported.head == (0.1, 0.015, 41.5, 0.97)
        assert exported.null_distance == 0.025
    assert "are without the head" in darkspot("check", "a.toml").out
    rows = sweep(scenario, {"frequency": [1e8]})
    assert (rows["null_distance"][0], rows["status"][0]) == (0.025, "ok")


def test_a_baseline_holds_the_heads_values(study, monkeypatch):
    monkeypatch.setattr("comparisons.regression.baselines.head", lambda scenario: study)
    (stored, _), now = (baselines.snapshot(compare(study.scenario)) for _ in range(2))
    assert drift_table(stored, now) == ""
    stored["values"]["head"]["true_null peak_sar_10g"][0] *= 1.01
    _, moved = drift_table(stored, now).splitlines()
    assert moved.startswith("head true_null peak_sar_10g")
    assert "head" not in baselines.snapshot(compare(study.scenario.without_head())).baseline["values"]


def test_the_reports_first_page_has_the_answer(study, tmp_path, monkeypatch, unrendered):
    monkeypatch.setattr("comparisons.heads.study._CLEARANCES", (1, 3))
    monkeypatch.setattr("reports.pdf.file_report.head", lambda scenario, progress: study)
    monkeypatch.setattr("reports.pdf.file_report.chapter", lambda *arguments: None)
    first, *rest = pypdf.PdfReader(report(study.scenario, output=tmp_path / "r.pdf")).pages
    assert "The head in chapter 2: Against the main radiator alone" in " ".join(first.extract_text().split())
    assert "Where the peak lies" in "".join(page.extract_text() for page in rest)


def test_the_figures_show_the_tables_values(study, monkeypatch, unrendered):
    monkeypatch.setattr("comparisons.heads.study._CLEARANCES", (1, 2))
    plots = figures(study)
    table = study.table
    assert plots["head_sar"].data["alone_w_per_kg"].max() == pytest.approx(table["peak_sar"]["alone"], rel=0.01)
    own = plots["head_clearance"].data.query("clearance_m == 0.015").set_index("drive")
    assert own["peak_sar_10g"].to_dict() == pytest.approx(table["peak_sar_10g"].to_dict())
    pattern = plots["head_patterns"].data
    assert np.ptp(pattern["azimuth_paper_dbi"]) == pytest.approx(table["ripple_db"]["paper"], abs=0.05)
    assert pattern["elevation_paper_dbi"][[0, 90]].tolist() == pytest.approx(
        pattern["azimuth_paper_dbi"][[0, 90]].tolist()
    )
