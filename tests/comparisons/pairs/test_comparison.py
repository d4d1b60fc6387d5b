"""Verdicts, errors by cause and users' models."""

from dataclasses import replace

import numpy as np
import pytest

from analytic import galerkin
from comparisons.inputs.scenario import radiators
from comparisons.judging.models import BUILT_IN
from comparisons.judging.verdicts import judge
from comparisons.study.run import built_in
from darkspot import InputError, assert_agrees, compare, validity_limits


@pytest.mark.parametrize(
    ("error", "trusted", "verdict"),
    [
        (0.125, True, "pass"),
        (0.2, True, "inconclusive"),
        (0.375, True, "inconclusive"),
        (0.4, True, "fail"),
        (0.0, False, "inconclusive"),
        (9.0, False, "inconclusive"),
    ],
)
def test_verdict_rule(error, trusted, verdict):
    assert judge(error, 0.125, 0.25, trusted) == verdict


def test_table_holds_every_model_and_quantity(thin):
    table = compare(thin).table.set_index(["model", "quantity"])
    z11 = table.loc["folded", "z11"]
    assert len(table) == 44
    assert z11["error"] == pytest.approx(abs(z11["value"] / z11["nec"] - 1))
    depth = table.loc["galerkin", "null_depth"]
    assert -100 < depth["nec"].real <= depth["value"].real < -40


@pytest.mark.parametrize(
    ("name", "failing", "cause", "simplest", "assumption"),
    [
        ("claimed_limit", {"z11", "z12", "null_depth"}, "sinusoid", "two_term", "sinusoidal current"),
        ("unequal", {"z11", "z22", "null_depth"}, "split", "induced_emf", "needs equal arms"),
        ("wide", {"z12", "j2"}, "split", "induced_emf", "spacing ≪ λ"),
        ("paper_quarter_wave", {"j2"}, "split", "induced_emf", "spacing ≪ λ"),
    ],
)
def test_the_model_must_disagree_here_and_say_why(name, failing, cause, simplest, assumption):
    result = compare(built_in()[name])
    assert failing <= {quantity for quantity, row in result.rows["folded"].items() if row.verdict == "fail"}
    assert (result.largest_cause, result.simplest_model) == (cause, simplest)
    assert assumption in result.summary


def test_causes_add_up_and_the_gap_moves_nec(thin):
    causes = compare(thin.replace(arm=0.4, aux_arm=0.3)).causes
    summed = causes[["split", "sinusoid", "remainder"]].sum(axis=1)
    assert summed.to_numpy() == pytest.approx(causes["total"].to_numpy())
    z11 = [compare(thin.replace(arm=0.4, aux_arm=0.3, feed_gap=gap)).rows["folded"]["z11"].nec for gap in (0.03, 0.06)]
    assert causes.loc["z11", "double_gap"] == pytest.approx(z11[1] - z11[0])


def test_input_impedance_is_what_the_generator_sees(thin):
    rows = compare(thin.replace(emf=2, aux_emf=1j, aux_source_impedance=20 - 5j)).rows["galerkin"]
    assert rows["zin1"].nec == pytest.approx(2 / rows["j1"].nec - 50)
    assert rows["zin2"].nec == pytest.approx(1j / rows["j2"].nec - (20 - 5j))


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"arm": 0.5}, "sin kL = 0"),
        ({"arm": 0.25, "source_impedance": 0}, "quarter-wave"),
        ({"aux_radius": 2e-4}, "radii"),
    ],
)
def test_a_model_without_a_value_fails_with_its_reason(thin, keys, reason):
    result = compare(thin.replace(**keys))
    assert result.verdict == "fail"
    assert reason in result.rows["folded"]["j1"].reason
    assert reason in result.summary


def test_disagreement_with_galerkin_makes_the_reference_doubtful(thin, monkeypatch):
    def shifted(pair):
        true = galerkin(pair, with_coarser=True)
        coarser = replace(true, impedance=1.05 * true.coarser.impedance)
        return replace(true, impedance=1.05 * true.impedance, coarser=coarser)

    monkeypatch.setitem(BUILT_IN, "galerkin", BUILT_IN["galerkin"]._replace(predict=shifted))
    result = compare(thin)
    assert result.verdict == "inconclusive"
    assert "distance from galerkin" in result.doubts[0]


def test_a_users_model_is_judged_like_ours(thin):
    def scaled(scenario):
        return 1.5 * galerkin(radiators(scenario)).impedance

    result = compare(thin, scaled)
    assert (result.model, result.verdict, result.verdicts["folded"]) == ("scaled", "fail", "pass")
    assert result.rows["scaled"]["z11"].error == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("foldde", "use folded"),
        ("no_such:f", "cannot import"),
        (lambda scenario: np.eye(3), "2×2"),
        (lambda scenario: 1 / 0, "Zero"),
    ],
)
def test_a_broken_model_is_bad_input(thin, model, message):
    with pytest.raises(InputError, match=message):
        compare(thin, model)


def test_assert_agrees(thin):
    assert assert_agrees(thin).verdict == "pass"
    assert assert_agrees(thin, model="galerkin", tolerance="3%").model == "galerkin"
    with pytest.raises(AssertionError, match=r"(?s)Fail.*Z12 +13\.9%"):
        assert_agrees(thin, tolerance=0.05)


def test_limits_are_intervals_whose_ends_are_sharp(thin):
    lower, upper = validity_limits(thin, "arm", "0.1m:0.4m:13")
    assert lower.high < 0.25 < upper.low
    for end, outwards in ((lower.low, -1), (lower.high, 1), (upper.low, -1), (upper.high, 1)):
        assert compare(thin.replace(arm=end)).verdict == "pass"
        assert compare(thin.replace(arm=end + outwards * 5e-4)).verdict != "pass"
    (whole,) = validity_limits(thin, "arm", [0.1, 0.4], model="galerkin")
    assert whole == (0.1, 0.4, True, True)
