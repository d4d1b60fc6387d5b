"""The examples in the README and the docs run, and their links lead somewhere."""

import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest

import analytic
import darkspot as front
from comparisons.inputs.keys import KEYS
from comparisons.sweeps.runner import _HALVINGS

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def blocks(language, page="*"):
    texts = (path.read_text("utf-8") for path in PAGES.values() if path.match(page))
    return [block for text in texts for block in re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)]


def commands(program):
    lines = [shlex.split(line, comments=True) for block in blocks("sh") for line in block.splitlines()]
    distinct = dict.fromkeys(map(tuple, lines))
    return [arguments for first, *arguments in distinct if first == program]


def shown_output(arguments):
    """The excerpts that follow a block with this one command. A line with only … parts them."""
    texts = (page.read_text("utf-8") for page in PAGES.values())
    shown = [pair for text in texts for pair in re.findall(r"```sh\n(.*)\n```\n\n```text\n([^`]*)```", text)]
    return [part for line, output in shown if shlex.split(line)[1:] == arguments for part in output.split("…\n")]


@pytest.fixture
def clone(tmp_path, monkeypatch, unrendered):
    """A folder with the examples."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("code", blocks("python"), ids=lambda code: code.splitlines()[0])
def test_python_examples(code, clone, capsys):
    names = {}
    exec(code, names)
    tests = [function() for name, function in names.items() if name.startswith("test_")]
    assert tests or capsys.readouterr().out


# The study has its own tests, on fewer points.
@pytest.mark.parametrize("arguments", [words for words in commands("darkspot") if words != ["report"]], ids=" ".join)
@pytest.mark.slow
def test_command_examples(arguments, clone, darkspot, monkeypatch):
    if shown_output(arguments):
        monkeypatch.setattr("comparisons.sweeps.runner._HALVINGS", _HALVINGS)
    result = darkspot(*arguments)
    assert result.status in ((0, 1) if arguments[0] == "check" else (0,)), result.err
    assert result.out
    for excerpt in shown_output(arguments):
        assert " ".join(excerpt.split()) in " ".join(result.out.split())


def test_the_two_term_model_in_a_few_lines_is_the_built_in_one(capsys):
    (code,), names = blocks("python", "theory.md"), {}
    exec(code, names)
    pair = analytic.Radiators.pair(frequency=299_792_458, arm=0.4, radius=1e-4, spacing=0.02, feed_gap=0.04)
    assert [names["z11"], names["z12"]] == pytest.approx(analytic.two_term(pair).impedance[0].tolist(), rel=5e-4)
    assert capsys.readouterr().out.strip() in code


def test_toml_and_pytest_examples(pytester):
    for number, text in enumerate(blocks("toml")):
        (pytester.path / f"{number}.toml").write_text(text, "utf-8")
        assert front.load(f"{number}.toml").arm > 0
    (pytester.path / "pair.darkspot.toml").write_text(*blocks("toml", "pytest.md"))
    assert [pytester.runpytest(*arguments).parseoutcomes() for arguments in commands("pytest")] == [{"passed": 1}] * 2


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[page].read_text("utf-8")):
        target = PAGES[page].parent / (file or page)
        assert target.exists()
        assert not anchor or f"# {anchor}\n".replace("-", " ") in target.read_text("utf-8").lower().replace("-", " ")


def test_every_key_is_in_the_reference():
    parameters = inspect.getdoc(front.Scenario).partition("Parameters")[2].partition("Raises")[0]
    described = re.findall(r"\w+", " ".join(re.findall(r"^(\w[\w, ]*)$", parameters, flags=re.MULTILINE)))
    assert [key for key in KEYS if key not in described] == []


def test_the_files_that_the_pages_name_exist():
    text = "".join(page.read_text("utf-8") for page in PAGES.values())
    paths = re.findall(r"\b(?:analytic|nec_models|comparisons|reports|tests|benchmarks)/[\w/]*(?:\.py|\.toml)?", text)
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []
