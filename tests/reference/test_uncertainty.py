"""The reference is honest about its own error, and its checks can fail."""

import numpy as np
import pytest

from comparisons import Scenario, compare
from comparisons.pairs.building import wire_array
from comparisons.pairs.quantities import PortResponse, evaluate, quantities
from comparisons.study.convergence import misaligned_checks, refinement
from nec_models import converge, mesh_uncertainty, solve


def random_scenario(random):
    arm = random.uniform(0.05, 0.6)
    radius = 10 ** random.uniform(-5, -3)
    return Scenario(
        frequency=299_792_458,
        kind=str(random.choice(["dipole", "monopole"])),
        arm=arm,
        aux_arm=arm * random.choice([1, random.uniform(0.5, 1.3)]),
        radius=radius,
        spacing=max(10 ** random.uniform(-2.5, -0.5), 6 * radius),
        null_distance=random.uniform(0.03, 0.2),
    )


def test_uncertainty_covers_the_distance_to_a_much_finer_mesh():
    random, covered, largest = np.random.default_rng(2), [], []
    for _ in range(100):
        s = random_scenario(random)
        rows = compare(s).rows["galerkin"]
        fine = solve(wire_array(s), [s.compensation_point], refinement=4)
        values = evaluate(s, {"fine": PortResponse.of_solution(fine)})["fine"].values
        shares = [abs(values[q.name] - rows[q.name].nec) / q.scale(rows[q.name].nec) for q in quantities(s)[:-1]]
        covered.append(all(share <= rows[name].uncertainty for share, name in zip(shares, values, strict=True)))
        largest.append(max(rows[name].uncertainty for name in values))
    assert np.mean(covered) >= 0.95
    assert np.median(largest) < 0.02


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
        ({"radius": 0.02, "spacing": 0.2}, "circumference"),
        ({"radius": 0.002, "spacing": 0.005}, "spacing in wire diameters"),
        ({"radius": 0.002, "feed_gap": 0.004}, "segments in the gap"),
        ({"null_distance": 2e-4}, "too near a wire"),
    ],
)
def test_a_broken_thin_wire_rule_makes_every_verdict_inconclusive(thin, keys, doubt):
    result = compare(thin.replace(**keys))
    assert doubt in result.summary
    assert set(result.verdicts.values()) == {"inconclusive"}
