"""The PDF reports, read back."""

import io
import re
from dataclasses import replace
from functools import partial

import pypdf
import pytest

from comparisons.nulls.views import field_maps
from comparisons.progress import silent
from comparisons.results.curve import Interval
from comparisons.study.folded_dipoles import half_waves
from comparisons.study.run import run_study
from reports.figures.style import Plot, panels
from reports.figures.wires import geometry_plot
from reports.pdf.document import Document
from reports.pdf.study_report import study_report
from reports.text.formats import Table
from reports.text.regions import spans

NAME = 'Антенна #1 $x$ <b> *Ω* \\ @a -5 "q"'


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(pdf)).pages]


@pytest.fixture(scope="module")
def study():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("comparisons.sweeps.limits._HALVINGS", 1)
        patch.setattr("comparisons.study.claims.SPACINGS", (0.005, 0.02))
        patch.setattr("comparisons.study.folded_dipoles.SPACINGS", (0.002, 0.02, 1 / 6))
        patch.setattr("comparisons.study.reach.ARM_RATIOS", (1.25,))
        patch.setattr("comparisons.study.reach.RADII", ())
        return run_study(density=0.1)


def test_claims_come_out_as_measured(study):
    verdicts = {key: claim.verdict for key, claim in study.claims.items()}
    assert verdicts == dict.fromkeys(verdicts, "holds in part") | {"coupling": "fails", "components": "holds"}
    assert all(interval.high < 0.38 for region in study.claims["circuit"].regions for interval in region.intervals)
    assert [bool(region.intervals) for region in study.claims["price"].regions] == [True, True, False, False]
    assert [bool(region.intervals) for region in study.claims["head"].regions] == [True, False]


def test_two_terms_reach_the_claimed_arm_until_the_gap_is_narrow(study):
    *_, narrow_gap = study.reaches["radius"]
    for reach in (*study.reaches["spacing"], *study.reaches["arm_ratio"]):
        (interval, *_) = reach.regions["two_term"].intervals
        assert interval.open_low
        assert 0.4 <= interval.high < 0.5
    assert narrow_gap.at_claimed_arm.verdicts["two_term"] == "fail"
    longer = study.reaches["arm_ratio"][0].at_claimed_arm.scenario
    assert longer.aux_arm == pytest.approx(0.4 * longer.wavelength) == 1.25 * longer.arm


def test_the_emfs_of_two_terms_give_the_null_that_the_papers_miss(study):
    for spot in study.spots.values():
        paper, mended = (spot.outcomes[name].depths["emfs"]["ez"].db for name in ("folded", "two_term"))
        assert mended < -40 < -25 < paper


def test_a_claims_verdict_follows_its_regions(study):
    claim = study.claims["coupling"]
    everywhere = [replace(region, intervals=[Interval(0.5, 1.5, True, True)]) for region in claim.regions]
    assert replace(claim, regions=everywhere).verdict == "holds"
    assert replace(claim, regions=[everywhere[0], claim.regions[1]]).verdict == "holds in part"


def test_ranges_are_rounded_inwards():
    assert spans([Interval(0.1512, 0.2348, False, False), Interval(0.3, 0.4, False, True)]) == "0.152–0.234 and 0.3–0.4"


def test_the_study_opens_with_its_three_answers(study, unrendered, monkeypatch):
    monkeypatch.setattr("comparisons.heads.views._CLEARANCES", (1, 2))
    monkeypatch.setattr("reports.pdf.spot_chapter.field_maps", partial(field_maps, grid=11))
    pdf = study_report(study, "darkspot report").compile(silent)
    reader, text = pypdf.PdfReader(io.BytesIO(pdf)), pages(pdf)
    first, claims, *_ = text
    assert 12 <= len(text) <= 24
    assert re.search(
        r"Where does .* hold\? Not as far as.*What mends it\? A second term.*protect anyone\? It can", first
    )
    assert "passes at all 3 spacings tried" in first
    assert "not a compliance assessment" in first
    assert "holds only for nearly equal arms" in claims
    assert "holds in part" not in " ".join(text)
    titles = [item.title for item in reader.outline if isinstance(item, dict)]
    assert titles.index("4 The dark spot") < titles.index("5 The head (claim 8)") < titles.index("C Checks on NEC")
    assert any("beside a medium-wave mast" in page and "passive tuning comes within" in page for page in text)
    assert not any(page.images for page in reader.pages)
    assert not re.search(r"\b(nan|None|inf)\b", " ".join(text))


def test_file_report_lays_out_an_awkward_case_and_lists_a_refused_one(darkspot, tmp_path, unrendered, monkeypatch):
    monkeypatch.setattr("reports.pdf.paper_sections._GRID", 11)
    keys = 'frequency = "1 GHz"\narm = "0.1 wl"\nradius = "1 mm"\naux_radius = "2 mm"\nspacing = "5 mm"\n'
    keys += "emf = 0\naux_emf = 1"
    (tmp_path / "a.toml").write_text(f"name = '{NAME}'\n{keys}", "utf-8")
    (tmp_path / "b.nec").write_text("GW 1 2")
    result = darkspot("report", "a.toml", "b.nec", "-o", "out/r.pdf", "--figures", "figures")
    summary, first, *_ = pages((tmp_path / "out/r.pdf").read_bytes())
    assert result.status == 2
    assert NAME in summary
    assert "b.nec – refused line 1, GW" in summary
    assert "not applicable" in first
    assert "doubtful" in first
    assert [len(list(tmp_path.glob(f"figures/*.{kind}"))) for kind in ("svg", "png", "csv")] == [9, 9, 9]


def test_a_deck_gets_its_pages_with_a_measurement(darkspot, root, tmp_path):
    deck = root / "examples/inverted_v.nec"
    darkspot("export", deck, "--model=as_written", "--vary=frequency=13MHz:15MHz:5", "-o", "m.s1p")
    assert darkspot("report", deck, "--measured=m.s1p", "--z0=75", "-o", "r.pdf").status == 0
    summary, *chapter = pages((tmp_path / "r.pdf").read_bytes())
    assert "the deck as written: 1 fail" in summary
    assert "Fail: the deck as written cannot be trusted" in summary
    assert 2 <= len(chapter) <= 4
    for words in ("What to change", "second solver", "SWR in 75 Ω", "against elevation", "Its resonance", "SHA-256"):
        assert words in " ".join([summary, *chapter])


def test_the_folded_dipoles_error_at_close_spacing_is_its_sinusoid(study):
    closest, *_, widest = half_waves(*study.folded_dipoles, radius=1e-4)
    assert closest.with_true_dipole < 0.02 < 0.1 < closest.lengthened < closest.plain
    assert 0.2 < widest.with_true_dipole < widest.lengthened < widest.plain


def test_same_input_same_bytes_and_long_tables_break_across_pages(thin):
    def build():
        document = Document("title", "subtitle")
        document.figure(geometry_plot(thin), "caption")
        document.table(Table("long", ["heading", "value"], [[f"row {n}", "1"] for n in range(120)]))
        return document.compile(silent)

    pdf = build()
    assert pdf == build()
    assert len(pages(pdf)) > 1
    assert all("heading value" in page for page in pages(pdf))


def test_a_failed_run_leaves_the_earlier_pdf(darkspot, flags, tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "r.pdf").write_text("earlier")
    monkeypatch.setattr("reports.pdf.writing.file_report", lambda *arguments: Document("title", "subtitle"))
    monkeypatch.setattr("os.fsync", full_disk)
    result = darkspot("report", *flags, "-o", "r.pdf")
    assert (result.status, result.err.partition(";")[0]) == (2, "error: cannot write r.pdf: No space left on device")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"r.pdf": "earlier"}


def test_a_label_that_does_not_fit_makes_the_page_grow():
    def height(label):
        figure, grid = panels(1, 1, 1.5)
        grid[0, 0].set_ylabel(label)
        return float(re.search(rb'height="([\d.]+)pt"', Plot("name", figure, None).image("svg"))[1])

    assert height("a label that is much longer than the figure is high") > 1.5 * height("short") == 1.5 * 108
