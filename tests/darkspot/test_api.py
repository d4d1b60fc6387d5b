"""`import darkspot`: its names, how results show themselves, its figures and PDF, and the notebook."""

import json
import shutil

import nbformat
import pypdf
import pytest
from nbclient import NotebookClient

import comparisons
import darkspot


def test_every_name_is_the_inner_packages_own():
    assert set(comparisons.__all__) < set(darkspot.__all__)
    assert all(getattr(darkspot, name).__name__ == name for name in darkspot.__all__)
    assert darkspot.compare is comparisons.compare


def test_results_are_short_in_text_and_tables_in_a_notebook(thin, root):
    named = thin.replace(name="<b>mine</b>")
    for result in (
        darkspot.compare(named),
        darkspot.compare(root / "examples/yagi.nec"),
        darkspot.dark_spot(named, samples=5),
    ):
        assert len(repr(result)) < 1600
        assert result.summary in str(result)
        assert "..." not in str(result)
        assert "<table" in result._repr_html_()
        assert "<b>mine" not in result._repr_html_()


def test_every_entry_point_takes_a_path(root):
    path = root / "examples/handset_900mhz.toml"
    assert darkspot.dark_spot(str(path), samples=5).comparison.scenario == darkspot.load(path)
    assert len(darkspot.sweep(path, {"arm": ["4 cm"]})) == 4
    assert darkspot.validity_limits(path, "arm", "3cm:4cm:2", model="galerkin")[0].open_high
    with pytest.raises(darkspot.InputError, match="a head needs a pair"):
        darkspot.head(root / "examples/yagi.nec")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda pair: darkspot.sweep(pair, "arm=1:2:3"), "give a dictionary"),
        (lambda pair: darkspot.dark_spot(pair, samples="ten"), "samples = ten"),
        (lambda pair: darkspot.dark_spot(pair, optimize=True), "add --protect-radius"),
        (lambda pair: darkspot.report(pair, output=3), "3 is no path"),
        (lambda pair: darkspot.compare(None), "nothing to work on"),
    ],
)
def test_wrong_arguments_are_named(thin, call, words):
    with pytest.raises(darkspot.InputError, match=words):
        call(thin)


def test_figures_and_the_pdf_come_from_python(thin, tmp_path, monkeypatch):
    plots = darkspot.figures(thin.replace(name="Mine $x$"), {"arm": "0.4wl:0.499wl:3"})
    assert list(plots) == ["errors", "impedances", "currents", "null"]
    drawing = plots["errors"].image("svg").decode()
    assert ">Mine $x$<" in drawing
    assert ">off the scale<" in drawing
    monkeypatch.setattr("reports.pdf.file_report.chapter", lambda *arguments: None)
    pdf = darkspot.report(darkspot.compare(thin), thin.replace(arm=0.45), output=tmp_path / "r.pdf")
    assert "1 pass and 1 fail" in pypdf.PdfReader(pdf).pages[0].extract_text()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")  # Jupyter's own.
def test_the_notebook_stores_no_outputs_and_runs(root, tmp_path):
    shutil.copytree(root / "examples", tmp_path, dirs_exist_ok=True)
    cells = json.loads((tmp_path / "tour.ipynb").read_text("utf-8"))["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    notebook = nbformat.read(tmp_path / "tour.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute()
    kinds = {kind for cell in notebook.cells for output in cell.get("outputs", []) for kind in output.get("data", {})}
    assert {"text/html", "image/png"} <= kinds


def test_an_antenna_built_in_code_has_a_near_field():
    """A half-wave dipole's gain is 1.64, so 1 W gives √(30·1.64)/r volts per metre."""
    wire = darkspot.StraightWire((0, 0, -0.24), (0, 0, 0.24), radius=1e-3, segments=11)
    dipole = darkspot.Antenna(frequency=3e8, wires=[wire], sources=[darkspot.Source(darkspot.Gap(1, 6))])
    (strength,) = darkspot.field(dipole, at="10m,0m,0m").table["e_v_per_m"]
    assert strength == pytest.approx((30 * 1.64) ** 0.5 / 10, rel=0.01)
