"""Every public name has a docstring for the reference: its parameters, its result and an example that runs."""

import doctest
import inspect
import re
import shutil
from pathlib import Path

import pytest

import analytic
import comparisons
import darkspot
import nec_models
from reports.figures.style import Plot

ROOT = Path(__file__).parents[1]
PUBLIC = {
    name: getattr(package, name)
    for package in (analytic, nec_models, comparisons, darkspot)
    for name in package.__all__
}
REFERENCE = "".join(page.read_text("utf-8") for page in sorted(ROOT.glob("docs/reference/*.rst")))


def listed_methods():
    """The methods that the reference shows, by their full names."""
    methods = {}
    for owner, members in re.findall(r"autoclass:: (\w+)(?:\(\))?\n +:members: (.*)", REFERENCE):
        methods |= {f"{owner}.{member}": getattr(PUBLIC[owner], member) for member in members.split(", ")}
    return methods


DOCUMENTED = PUBLIC | listed_methods() | {"Plot": Plot, "Plot.save": Plot.save}


def section(documented, title):
    """The text under one heading of a NumPy-style docstring, or an empty string."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(documented), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True)).get(title, "")


def entries(documented, title):
    """The names that a section describes. Several may share one description."""
    lines = re.findall(r"^([\\*\w][\\*\w, ]*?)(?: :.*)?$", section(documented, title), flags=re.MULTILINE)
    return {name.strip("\\* ") for line in lines for name in line.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_reference_has_every_public_name(name):
    assert re.search(rf"^\.\. auto\w+:: {name}\b", REFERENCE, flags=re.MULTILINE)


@pytest.mark.parametrize("name", [name for name, value in DOCUMENTED.items() if inspect.isroutine(value)])
def test_a_function_documents_its_parameters_and_its_result(name):
    function = DOCUMENTED[name]
    signature = inspect.signature(function)
    assert entries(function, "Parameters") == set(signature.parameters) - {"self"}
    assert section(function, "Returns") or signature.return_annotation is None


@pytest.mark.parametrize("name", [name for name, value in PUBLIC.items() if inspect.isclass(value)])
def test_a_class_documents_only_what_it_has(name):
    public_class = PUBLIC[name]
    if issubclass(public_class, Exception) or name == "Model":
        assert not entries(public_class, "Attributes")
        return
    members = set(dir(public_class))
    members |= {member for parent in public_class.__mro__ for member in inspect.get_annotations(parent)}
    members |= set(re.findall(r"self\.(\w+)", inspect.getsource(public_class)))
    assert entries(public_class, "Attributes") <= members

    parameters = entries(public_class, "Parameters")
    if parameters and name != "Scenario":  # It takes any keywords, and `test_documentation.py` holds it to the keys.
        assert parameters == set(inspect.signature(public_class).parameters)
    assert parameters or entries(public_class, "Attributes")


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_an_example(name):
    assert ">>>" in section(PUBLIC[name], "Examples")


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, value in DOCUMENTED.items() if ">>>" in inspect.getdoc(value)])
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(DOCUMENTED[name]), {}, name, None, None)
    report = []
    outcome = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(example, out=report.append)
    assert not outcome.failed, "".join(report)
