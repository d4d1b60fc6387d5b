"""The list of built-in models is the only place that must know of a new one."""

import json

import pytest

from analytic import induced_emf
from comparisons.judging.models import BUILT_IN, FULLEST, BuiltInModel
from darkspot import compare, dark_spot, sweep
from reports.figures.style import line_style


@pytest.fixture
def newcomer():
    fullest = BUILT_IN.pop(FULLEST)
    BUILT_IN.update({"newcomer": BuiltInModel(induced_emf, "its novelty", 0.3), FULLEST: fullest})
    yield "newcomer"
    del BUILT_IN["newcomer"]


def test_a_model_in_the_list_is_judged_explained_swept_driven_and_drawn(newcomer, thin, root, darkspot):
    summary = compare(thin.replace(arm=0.4), newcomer).summary
    assert "The largest cause of error is its novelty." in summary
    assert "L ≤ 0.3 λ" in summary
    assert sweep(thin, {"arm": [0.2]})["model"].tolist() == list(BUILT_IN)
    assert newcomer in dark_spot(thin, samples=1).outcomes
    assert newcomer in json.loads(darkspot("check", root / "examples/yagi.nec", "--json").out)["results"]
    assert len({line_style(name)["color"] for name in (*BUILT_IN, "a user's")}) == len(BUILT_IN) + 1


@pytest.mark.parametrize("spacing", [0.002, 0.05])
def test_two_term_passes_at_the_papers_limit_where_one_sinusoid_fails(thin, spacing):
    verdicts = compare(thin.replace(arm=0.4, spacing=spacing)).verdicts
    assert verdicts == {"folded": "fail", "induced_emf": "fail", "two_term": "pass", "galerkin": "pass"}


def test_two_term_fails_in_its_turn_and_says_why(thin):
    result = compare(thin.replace(arm=0.55), "two_term")
    assert (result.verdict, result.simplest_model) == ("fail", "galerkin")
    assert "the two-term shape of the current" in result.summary
    assert "L ≤ 0.45 λ" in result.summary


@pytest.mark.parametrize("model", ["induced_emf", "two_term"])
def test_an_error_that_comes_from_the_wires_loss_is_not_blamed_on_the_current(thin, model):
    steel = thin.replace(arm=0.25, radius=2e-5, conductivity=1.4e6)
    assert compare(steel.replace(conductivity="perfect"), model).verdict == "pass"
    summary = compare(steel, model).summary
    assert "The largest cause of error is the neglect of the wires' loss." in summary
    assert "lossless wires" in summary


def test_a_loss_that_hardly_matters_is_not_named(thin):
    assert "loss" not in compare(thin.replace(arm=0.4, conductivity="copper")).summary
