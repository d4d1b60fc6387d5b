"""The PDF reports, read back."""

import io
import re

import pypdf
import pytest

from comparisons.jobs import silent
from comparisons.results.matching import Interval
from reports.figures.style import Plot, panels
from reports.figures.wires import geometry_plot
from reports.pdf.document import Document
from reports.text.formats import Table
from reports.text.study_text import ranges_text

NAME = 'Антенна #1 $x$ <b> *Ω* \\ @a -5 "q"'


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(pdf)).pages]


def test_ranges_are_rounded_inwards():
    assert (
        ranges_text([Interval(0.1512, 0.2348, False, False), Interval(0.3, 0.4, False, True)])
        == "0.152–0.234 and 0.3–0.4"
    )


def test_file_report_lays_out_an_awkward_case_and_lists_a_refused_one(darkspot, tmp_path, unrendered, monkeypatch):
    monkeypatch.setattr("reports.pdf.sections._GRID", 11)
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


@pytest.mark.slow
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
    monkeypatch.setattr("reports.pdf.file_report.file_report", lambda *arguments: Document("title", "subtitle"))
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
