"""Our NEC solutions against nec2c, the NEC-2 manual and the independent Galerkin model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from analytic import Radiators, galerkin
from darkspot import Scenario, compare
from nec_models import Wire, WireArray, audit_deck, converge, read_deck, solve, write_deck

F = 299_792_458


def three_wires(**keys):
    sizes = {"arms": [0.24, 0.3, 0.18], "radii": [1e-4, 2e-4, 1e-4], "x": [0, 0.05, 0.02], "y": [0, 0, 0.08]}
    keys = {"frequency": F, "feed_gap": 0.02} | keys
    wires = [Wire(arm=arm, radius=radius, x=x, y=y) for arm, radius, x, y in zip(*sizes.values(), strict=True)]
    return WireArray(wires=wires, **keys), Radiators(**sizes, **keys)


def test_pairs_match_nec2c_on_fine_uniform_meshes(table):
    for row in table("nec2c_pairs.csv"):
        expected = {quantity: row.pop(quantity) for quantity in ("z11", "z12", "z22", "null_ratio")}
        result = compare(Scenario(frequency=F, **{key: value.real for key, value in row.items()}))
        assert not result.doubts
        for quantity, value in expected.items():
            ours = result.rows["galerkin"][quantity]
            assert (ours.nec, ours.value) == pytest.approx((value, value), rel=0.01), (row, quantity)
            if max(row["arm"].real, row["aux_arm"].real) <= 0.4:
                assert result.rows["two_term"][quantity].value == pytest.approx(value, rel=0.2), (row, quantity)


@pytest.mark.parametrize(
    ("load", "manual"), [("", 82.6979 + 46.306j), ("LD 0 0 4 4 10 3e-9 5.3e-11", 92.6979 + 41.9407j)]
)
def test_first_example_of_the_nec2_manual(load, manual):
    deck = read_deck(f"GW 0 7 0 0 -.25 0 0 .25 .001\nGE\n{load}\nEX 0 0 4 0 1\nEN")
    assert audit_deck(deck).zin == pytest.approx(manual, rel=2e-4)


@pytest.mark.parametrize(
    "keys", [{}, {"monopole": True}, {"frequency": F / 2, "permittivity": 4}, {"conductivity": 1e7}], ids=str
)
def test_three_wires_agree_with_galerkin_in_every_response(keys):
    array, radiators = three_wires(**keys)
    reference, model = converge(array), galerkin(radiators, refinement=2)
    nec, currents = reference.finest, model.currents
    points = np.array([(0.15, 0, 0), (-0.1, -0.07, 0.2), (0.1, 0.2, 0.5 if array.monopole else -0.5)])
    heights, along = nec.wire_currents(1)
    responses = [
        (nec.impedance, model.impedance),
        (along, currents.along(heights)[:, 1]),
        (nec.near_field(points), currents.electric_field(points)),
        (nec.near_field(points, magnetic=True), currents.magnetic_field(points)),
        (nec.far_field([30, 80, 130], [0, 100]), currents.far_field([[30], [80], [130]], [0, 100])),
        (nec.radiated_power, currents.radiated_power()),
    ]
    assert [str(check) for check in reference.checks if not check.passed] == []
    for ours, independent in responses:
        assert_allclose(ours, independent, atol=0.01 * abs(independent).max())


@pytest.mark.parametrize("magnetic", [False, True])
def test_mirrored_field_points_get_the_right_signs(magnetic):
    array = WireArray(wires=[Wire(arm=0.2, radius=1e-4, x=x) for x in (0, 0.03)], frequency=F, feed_gap=0.02)
    currents = galerkin(Radiators.pair(frequency=F, arm=0.2, radius=1e-4, spacing=0.03)).currents
    points = [(0.1, y, z) for y in (-0.05, 0.05) for z in (-0.1, 0.1)]
    expected = (currents.magnetic_field if magnetic else currents.electric_field)(points)
    assert_allclose(solve(array).near_field(points, magnetic=magnetic), expected, atol=0.01 * abs(expected).max())


def test_points_too_near_a_wire_are_masked():
    field = solve(three_wires(monopole=True)[0]).near_field([(0.002, 0, 0.1), (0.2, 0, -0.1), (0.2, 0, 0.1)])
    assert np.isnan(field[:, 2, 0]).tolist() == [True, True, False]


@pytest.mark.parametrize("keys", [{}, {"monopole": True, "conductivity": 5.8e7}], ids=str)
def test_nec2c_gives_the_same_currents_and_field_on_our_mesh(nec2c, keys):
    solution = solve(three_wires(**keys)[0], [(0.15, 0.01, 0.05)])
    emfs = [1, 0.5j, -0.3]
    loads = [50, 20 + 5j, 0]
    rows = nec2c(write_deck(solution, emfs, loads))
    sources = np.array(rows("ANTENNA INPUT PARAMETERS"))
    currents = (sources[:, 4] + 1j * sources[:, 5]).reshape(3, -1).mean(axis=1)
    ours = np.linalg.solve(solution.impedance + np.diag(loads), emfs)
    assert_allclose(ours, currents, rtol=3e-3)
    (near,) = np.array(rows("NEAR ELECTRIC FIELDS"))
    assert_allclose(solution.probe_field[0] @ ours, near[3::2] * np.exp(1j * np.radians(near[4::2])), rtol=3e-3)
