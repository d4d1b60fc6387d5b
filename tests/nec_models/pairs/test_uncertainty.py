"""The reference is honest about its own error, and its checks can fail."""

import numpy as np
import pytest

from analytic import galerkin
from comparisons.inputs.scenario import radiators, wire_array
from comparisons.pairs.quantities import BatchResponse, evaluate_quantities, pair_criteria
from comparisons.study.verification import misaligned_checks, refinement
from darkspot import Scenario, compare
from nec_models import converge, mesh_uncertainty
from nec_models.pairs.mesh import graded_mesh
from nec_models.uncertainty import REFINEMENTS

F = 299_792_458


def random_scenario(random, thinnest, thickest):
    arm = random.uniform(0.1, 0.6)
    radius = np.exp(random.uniform(np.log(thinnest), np.log(thickest)))
    return Scenario(
        frequency=F,
        kind=str(random.choice(["dipole", "monopole"])),
        arm=arm,
        aux_arm=arm * random.choice([1, random.uniform(0.5, 1.3)]),
        radius=radius,
        spacing=max(10 ** random.uniform(-2.5, -0.5), 10 * radius),
        feed_gap=random.choice([None, min(max(radius * random.uniform(2, 12), 0.002), arm / 5)]),
        null_distance=random.uniform(0.05, 0.2),
    )


@pytest.mark.parametrize(("thinnest", "thickest"), [(1e-5, 5e-4), (5e-4, 2e-3), (2e-3, 1e-2)])
def test_uncertainty_covers_a_solution_without_a_mesh_floor(thinnest, thickest):
    """The exact kernel, on three times its usual mesh. `test_exact_kernel.py` holds it to outside values."""
    random = np.random.default_rng(2)
    missed = []
    largest = []
    judged = []
    for _ in range(40):
        scenario = random_scenario(random, thinnest, thickest)
        result = compare(scenario)
        rows = result.rows["galerkin"]
        exact = BatchResponse.of_prediction(galerkin(radiators(scenario), refinement=3, exact_kernel=True), [scenario])
        values = evaluate_quantities([scenario], exact).answer(0).values
        errors = {}
        for quantity in pair_criteria(scenario)[:-1]:
            nec = rows[quantity.name].nec
            errors[quantity.name] = abs(values[quantity.name] - nec) / quantity.scale(nec)
        missed.append(max(error - rows[name].uncertainty for name, error in errors.items()))
        largest.append(max(rows[name].uncertainty for name in errors))
        judged.append(result.verdicts["galerkin"] == "pass")
    covered = sum(by <= 0 for by in missed)
    print(f"covered {covered}, passed {sum(judged)}, median {np.median(largest):.3%}, worst {max(missed):.3%}")
    assert covered >= 37
    assert max(missed) < 0.003
    assert sum(judged) >= 34
    assert np.median(largest) < 0.05


@pytest.mark.parametrize(
    ("keys", "low", "high"),
    [
        ({"arm": "29 mm", "radius": "0.5 mm", "spacing": "10 mm"}, 2.4e9, 2.5e9),
        ({"arm": "29 mm", "radius": "0.5 mm", "spacing": "10 mm", "feed_gap": 0.058 / 21}, 2.4e9, 2.5e9),
        ({"kind": "monopole", "arm": "75 m", "radius": "0.4 m", "spacing": "60 m", "feed_gap": "1 m"}, 0.9e6, 1.1e6),
        (
            {"arm": "5.05 m", "aux_arm": "5.35 m", "radius": "12.5 mm", "spacing": "3 m", "feed_gap": "5 cm"},
            14e6,
            14.35e6,
        ),
    ],
)
def test_ordinary_thick_antennas_pass_across_their_bands_with_a_smooth_uncertainty(keys, low, high):
    results = [compare(Scenario(frequency=hertz, **keys), "galerkin") for hertz in np.linspace(low, high, 11)]
    uncertainties = [result.rows["galerkin"]["zin1"].uncertainty for result in results]
    assert {result.verdict for result in results} == {"pass"}
    assert np.abs(np.diff(uncertainties, 2)).max() < 0.01


def test_uncertainty_does_not_jump_where_a_coarse_mesh_does_or_where_the_tubes_take_over(thin):
    pair = Scenario(frequency="2440 MHz", arm="29 mm", radius="0.5 mm", spacing="10 mm")
    neighbours = [(pair, pair.replace(frequency="2440.001 MHz"))]
    neighbours += [(thin.replace(radius=0.9999 * edge), thin.replace(radius=1.0001 * edge)) for edge in (5e-4, 7.5e-4)]
    for scenarios in neighbours:
        before, after = (compare(scenario).rows["galerkin"]["zin1"].uncertainty for scenario in scenarios)
        assert before == pytest.approx(after, rel=0.05)


def test_rounding_does_not_cost_a_mesh_its_last_node():
    """It did so for the middle mesh at the wider gap, and made the uncertainty nine times larger."""
    pair = Scenario(
        kind="monopole", frequency=7.1e6, arm=10.2, radius=0.02, spacing=10.5, source_impedance=0, aux_emf=1j
    )
    narrower, wider = (compare(pair.replace(feed_gap=gap), "two_term") for gap in (1.1333, 1.134))
    assert (narrower.verdict, wider.verdict) == ("pass", "pass")
    for name, row in wider.rows["two_term"].items():
        assert row.uncertainty == pytest.approx(narrower.rows["two_term"][name].uncertainty, rel=0.02)


@pytest.mark.parametrize("key", ["feed_gap", "arm", "aux_arm", "frequency", "radius", "spacing"])
def test_meshes_and_uncertainties_are_continuous(key):
    """Steps of a millionth change the last bits of every node. Steps of 1 % also add segments, one at a time."""
    random = np.random.default_rng(4)
    for _ in range(12):
        pair = random_scenario(random, 1e-5, 4e-4).replace(feed_gap=random.uniform(0.005, 0.02))
        close = [pair.replace(**{key: getattr(pair, key) * (1 + 1e-6 * step)}) for step in range(1, 5)]
        estimates = [converge(wire_array(scenario)).estimate(lambda solution: solution.impedance) for scenario in close]
        impedances, spreads = zip(*estimates, strict=True)
        assert np.array(spreads) == pytest.approx(np.array([spreads[0]] * 4), rel=0.01)
        assert np.array(impedances) == pytest.approx(np.array([impedances[0]] * 4), rel=1e-3)
        stepped = [wire_array(pair.replace(**{key: getattr(pair, key) * 1.01**step})) for step in range(1, 6)]
        for share in REFINEMENTS:
            tips = [np.diff(graded_mesh(array, share).nodes[0])[-1] for array in stepped]
            is_one_tip_passing_the_other = key.endswith("arm") and abs(pair.aux_arm / pair.arm - 1) < 0.1
            assert np.abs(np.diff(np.log(tips))).max() < np.log(1.5) or is_one_tip_passing_the_other


def test_near_an_antiresonance_a_closer_look_settles_the_verdict(thin, monkeypatch):
    scenario = thin.replace(arm=0.52)
    closer = compare(scenario, "galerkin")
    monkeypatch.setattr("comparisons.pairs.judging.LARGE_UNCERTAINTY", np.inf)
    usual = compare(scenario, "galerkin")
    assert (usual.verdict, closer.verdict) == ("inconclusive", "pass")
    near, far = closer.rows["galerkin"]["z11"], usual.rows["galerkin"]["z11"]
    assert near.uncertainty < far.uncertainty / 5
    assert abs(near.nec / far.nec - 1) < far.uncertainty


def test_index_is_no_smaller_than_celiks_worked_example():
    """Celik et al. (2008), Table 1: the values extrapolate to 6.1685, and the index is 2.2 %."""
    assert 0.022 * 6.063 < mesh_uncertainty([5.863, 5.972, 6.063]) < 0.1 * 6.063


@pytest.mark.parametrize("order", [0.5, 0.75, 1, 2])
def test_index_covers_a_known_limit(order):
    values = [1 + 0.01 * size**order for size in (2.25, 1.5, 1)]
    assert 0.01 < mesh_uncertainty(values) < 0.05


def test_two_meshes_that_agree_by_chance_do_not_give_zero():
    assert mesh_uncertainty([1.1, 1.0, 1.0]) >= 0.1 - 1e-12


def test_impedance_converges_only_with_a_fixed_gap(thin):
    series = refinement(thin.replace(arm=0.4)).series
    *_, before, last = series["one segment"].values()
    assert last.real - before.real > 20
    assert series["graded"][max(series["graded"])] == pytest.approx(series["uniform"][160], rel=1e-3)


def test_misaligned_close_wires_fail_the_checks_that_our_mesh_passes(thin):
    failed = {check.name for check in misaligned_checks(thin) if not check.passed}
    assert failed == {"reciprocity error", "passivity error", "average gain error"}
    assert all(check.passed for check in converge(wire_array(thin.replace(spacing=0.0024))).checks)


@pytest.mark.parametrize(
    ("keys", "doubt"),
    [
        ({"radius": 0.02, "spacing": 0.2}, "use a radius under"),
        ({"radius": 0.002, "spacing": 0.005}, "part the wires"),
        ({"null_distance": 2e-4}, "raise the null distance"),
    ],
)
def test_a_real_doubt_withholds_every_verdict_and_says_what_to_change(thin, keys, doubt):
    result = compare(thin.replace(**keys))
    assert doubt in result.summary
    assert set(result.verdicts.values()) == {"inconclusive"}
