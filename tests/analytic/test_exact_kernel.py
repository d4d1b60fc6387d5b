"""The exact kernel of a tube, against other solutions of the same equation."""

import pytest

from analytic import Radiators, galerkin
from darkspot import Antenna, Gap, Scenario, Source, StraightWire, compare

F = 299_792_458


def tube(arm, radius, gap, refinement=1.0):
    dipole = Radiators(frequency=F, arms=[arm], radii=radius, x=0, feed_gap=gap)
    return galerkin(dipole, refinement=refinement, exact_kernel=True).impedance[0, 0]


def test_thick_pairs_match_independent_values_and_necs_uncertainty_covers_them(table):
    for row in table("exact_kernel_pairs.csv"):
        expected = {quantity: row.pop(quantity) for quantity in ("z11", "z12", "z22")}
        sizes = {key: value.real for key, value in row.items()}
        (z11, z12), (_, z22) = galerkin(Radiators.pair(frequency=F, **sizes), exact_kernel=True).impedance
        assert [z11, z12, z22] == pytest.approx(list(expected.values()), rel=0.002)
        result = compare(Scenario(frequency=F, **sizes), "galerkin")
        assert result.verdict == "pass"
        for quantity, value in expected.items():
            ours = result.rows["galerkin"][quantity]
            assert abs(value / ours.nec - 1) < ours.uncertainty + 0.0005


@pytest.mark.parametrize(("radius", "segments"), [(0.001, 121), (0.004, 41), (0.008, 61), (0.022, 21)])
def test_momwires_exact_kernel_agrees_and_measures_necs_error(radius, segments):
    wire = StraightWire((0, 0, -0.23), (0, 0, 0.23), radius, segments)
    result = compare(Antenna(frequency=F, wires=[wire], sources=[Source(Gap(1, segments // 2 + 1))]))
    exact = tube(0.23, radius, 0.46 / segments, refinement=3)
    converged = result.estimates["zin1"]
    assert result.survey.reference.checked.operation.input_impedances[0] == pytest.approx(exact, rel=0.003)
    assert abs(exact - converged.value) < min(converged.uncertainty, 0.03 * abs(exact))
    assert converged.uncertainty < 0.04 * abs(exact)
    assert not result.doubts


def test_it_converges_where_the_thin_wire_kernel_stops():
    coarse, fine, finer = (tube(0.23, 0.01, 0.002, refinement) for refinement in (1, 3, 6))
    assert abs(finer - fine) < abs(fine - coarse) / 3 < 0.001 * abs(finer)


def test_on_thin_wire_both_kernels_agree():
    thin = galerkin(Radiators(frequency=F, arms=[0.24], radii=1e-6, x=0, feed_gap=0.02), refinement=3)
    assert tube(0.24, 1e-6, 0.02, refinement=3) == pytest.approx(thin.impedance[0, 0], rel=5e-4)
