"""Which solver gives the converged value, and what is said of the others."""

import json

import pytest

from darkspot import figures, sweep
from nec_models import NecError
from nec_models.antennas.solution import B_SPLINES, PYNEC, SINUSOIDAL_GALERKIN, Solver, solve_antenna
from reports.exports.result_json import result_line

# Two loops with a common rung. NEC-2's three meshes look settled, a quarter of the impedance from the answer.
LADDER = (
    "GW 1 12 0 -0.9 0 0 -0.9 6.6 8e-4\nGW 2 12 0 0.9 0 0 0.9 6.6 8e-4\nGW 3 5 0 -0.9 0 0 0.9 0 8e-4\n"
    "GM 1 2 0 0 0 0 0 3.3 3\nGE 0\nFR 0 1 0 0 28.5\nEX 0 4 3 0 1"
)
TAPERED = (
    "GW 1 21 0 -2 0 0 2 0 .0125\nGW 2 7 0 2 0 0 5.2 0 .005\nGW 3 7 0 -2 0 0 -5.2 0 .005\nFR 0 1 0 0 14\nEX 0 1 11 0 1"
)


def solvers(result):
    """The solver of the converged value, that of its cross-check, and the one that was set aside."""
    reference = result.survey.reference
    sequences = (reference.converged, reference.cross_check, reference.set_aside)
    return [sequence.solver if sequence else None for sequence in sequences]


def refuse(structure):
    raise NecError("it refuses")


def test_pynec_stays_where_the_solvers_agree_and_no_third_is_asked(check, decks, monkeypatch):
    unused = Solver("", "", lambda _: pytest.fail("the third solver was run"))
    monkeypatch.setattr("nec_models.antennas.reference.SINUSOIDAL_GALERKIN", unused)
    result = check(decks["yagi"])
    assert solvers(result) == [PYNEC, B_SPLINES, None]
    assert "set aside" not in result.summary


def test_the_third_takes_a_side_and_the_summary_says_what_nec2_gave(check):
    result = check(LADDER)
    assert solvers(result) == [B_SPLINES, SINUSOIDAL_GALERKIN, PYNEC]
    assert result.verdict == "fail"
    assert result.estimates["zin1"].relative_uncertainty < 0.01
    assert "Refined NEC-2 gave 48.9 + j4.423 Ω, and is set aside because a third method" in result.summary
    converged = json.loads(result_line(result, None))["results"]["nec"]
    assert (converged["engine"], converged["set_aside"]["engine"]) == (B_SPLINES.name, "PyNEC")


def test_a_third_that_sides_with_nec2_sets_the_splines_aside(check, monkeypatch):
    third = Solver("third", "third", PYNEC.run)
    monkeypatch.setattr("nec_models.antennas.reference.SINUSOIDAL_GALERKIN", third)
    result = check(LADDER)
    assert solvers(result) == [PYNEC, third, B_SPLINES]
    assert "The B-splines gave 48.93 + j16.77 Ω, and are set aside" in result.summary


def test_without_a_third_the_distance_stays_in_the_uncertainty(check, monkeypatch):
    monkeypatch.setattr("nec_models.antennas.reference.SINUSOIDAL_GALERKIN", Solver("", "", refuse))
    result = check(LADDER)
    assert solvers(result) == [PYNEC, B_SPLINES, None]
    assert result.rows["as_written"]["zin1"].uncertainty > result.rows["momwire"]["zin1"].error > 0.15
    assert result.verdict == "inconclusive"


def test_a_solution_that_loses_power_is_never_the_converged_one(check):
    """A fat J-pole, fed on a short rung."""
    rails = "GW 1 1 0 0 0 0 0 .03 .004\nGW 2 15 0 0 .03 0 0 .72 .004\n"
    stub = "GW 3 1 .025 0 0 .025 0 .03 .004\nGW 4 6 .025 0 .03 .025 0 .24 .004\n"
    rungs = "GW 5 1 0 0 0 .025 0 0 .004\nGW 6 1 0 0 .03 .025 0 .03 .004\n"
    reference = check(f"{rails}{stub}{rungs}GE 0\nEX 0 6 1 0 1").survey.reference
    assert abs(reference.set_aside.finest.power_balance - 1) > 0.1
    assert reference.finest.power_balance == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("deck", [LADDER, TAPERED], ids=["ladder", "tapered"])
def test_a_band_makes_one_choice_and_no_solver_is_its_own_cross_check(check, tmp_path, deck):
    frequency = check(deck).scenario.antenna.frequency
    rows = sweep(tmp_path / "deck.nec", {"frequency": [frequency * share for share in (0.5, 1, 1.05)]})
    assert set(rows["nec_engine"]) == {B_SPLINES.name}
    assert rows["nec_note"].str.startswith("Refined NEC-2 gave").all()
    assert rows.query("model == 'momwire'")["error"].between(1e-6, 0.03).all()


def test_no_legend_says_nec_for_the_splines(check, tmp_path):
    plots = [*figures(check(TAPERED)).values(), *figures(tmp_path / "deck.nec", {"frequency": [14e6, 15e6]}).values()]
    legends = [legend for plot in plots for legend in plot.figure.legends]
    labels = [text.get_text() for legend in legends for text in legend.get_texts()]
    assert any(label.startswith("B-splines, converged") for label in labels)
    assert all("as written" in label or "set aside" in label for label in labels if "NEC" in label)


def test_the_third_is_no_witness_where_unequal_wires_meet_at_an_angle(check):
    """When it comes near the B-splines here, the rule that leaves it out can go."""
    result = check("GW 1 9 0 0 0 0 0 8 .015\nGW 2 4 -1 0 8 1 0 8 .0015\nGE 1\nGN 1\nFR 0 1 0 0 7.5\nEX 0 1 1 0 1")
    finest = result.survey.best
    third = solve_antenna(finest.layout, finest.cuts, finest.settings, SINUSOIDAL_GALERKIN)
    assert solvers(result) == [B_SPLINES, None, PYNEC]
    assert third.printed_impedance != pytest.approx(finest.printed_impedance, rel=0.1)


def test_where_every_mesh_is_the_same_the_distance_from_nec2_counts(check):
    result = check("GA 1 48 .5 0 360 .012\nGE 0\nLD 0 1 25 25 .1 0 4.9e-11\nFR 0 1 0 0 14\nEX 0 1 1 0 1")
    reference = result.survey.reference
    converged = result.estimates["zin1"]
    assert len({solution.segments for solution in reference.converged.solutions}) == 1
    assert converged.uncertainty > abs(reference.set_aside.finest.operation.input_impedances[0] - converged.value)
