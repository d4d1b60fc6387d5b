"""The field kernel against quadrature and Maxwell's equations."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

from analytic import Radiators, galerkin, induced_emf, sinusoidal_current, sinusoidal_currents, two_term

F, K, ETA = 299_792_458, 2 * np.pi, 376.730313
PAIR = Radiators.pair(frequency=F, arm=0.3, aux_arm=0.17, radius=1e-4, spacing=0.04)


def summed_elements(x, arm, current, point):
    """E of a current along one wire, as a sum of Hertzian dipoles."""
    nodes, weights = np.polynomial.legendre.leggauss(400)
    z = np.concatenate([(nodes - 1), (nodes + 1)]) * arm / 2
    moment = current(z) * np.tile(weights, 2) * arm / 2
    offset = np.asarray(point) - np.stack([x + 0 * z, 0 * z, z], axis=-1)
    r = np.linalg.norm(offset, axis=-1, keepdims=True)
    unit = offset / r
    axis = np.array([0, 0, 1])
    u = 1 / (1j * K * r)
    shape = (1 + u + u**2) * axis - (1 + 3 * u + 3 * u**2) * unit * unit[:, 2:]
    return -1j * K * ETA / (4 * np.pi) * (moment[:, None] * shape * np.exp(-1j * K * r) / r).sum(axis=0)


@pytest.mark.parametrize(
    "point",
    [(0.14, 0, 0), (0.02, 0, 0.1), (0.02, -0.03, -0.25), (0, 0, 0.4), (1e-9, 0, -0.5), (0.04, 0, 0.2), (9, 4, 7)],
)
def test_field_is_the_sum_of_its_current_elements(point):
    wires = [(0, 0.3), (0.04, 0.17)]
    sinusoids = [summed_elements(x, arm, partial(sinusoidal_current, K, arm), point) for x, arm in wires]
    assert_allclose(sinusoidal_currents(PAIR).electric_field(point).T, sinusoids, rtol=1e-6, atol=1e-9)

    mended = two_term(PAIR).currents
    drive = np.array([1, 0.3 - 0.8j])
    main = summed_elements(*wires[0], lambda z: mended.along(z)[:, 0] @ drive, point)
    auxiliary = summed_elements(*wires[1], lambda z: mended.along(z)[:, 1] @ drive, point)
    assert_allclose(mended.electric_field(point) @ drive, main + auxiliary, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("model", [induced_emf, two_term, galerkin])
def test_magnetic_field_obeys_faradays_law(model):
    currents = model(PAIR).currents
    point = np.array([0.07, 0.03, 0.11])
    step = 1e-5
    ahead = currents.electric_field(point + step * np.eye(3))
    behind = currents.electric_field(point - step * np.eye(3))
    dx, dy, dz = (ahead - behind) / (2 * step)
    curl = np.array([dy[2] - dz[1], dz[0] - dx[2], dx[1] - dy[0]])
    assert_allclose(currents.magnetic_field(point), curl / (-1j * K * ETA), atol=1e-5)


def test_far_field_is_the_limit_of_the_near_field():
    currents = sinusoidal_currents(PAIR)
    r = 1e5
    theta = np.radians(60)
    phi = np.radians(25)
    direction = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    e_theta = -currents.axial_field(r * direction) / np.sin(theta)
    assert_allclose(currents.far_field(60, 25), e_theta * r * np.exp(1j * K * r), rtol=1e-4)


@pytest.mark.parametrize("model", [induced_emf, two_term, galerkin])
@pytest.mark.parametrize("monopole", [False, True])
def test_input_power_leaves_through_the_far_field(model, monopole):
    pair = Radiators.pair(frequency=F, arm=0.3, aux_arm=0.17, radius=1e-4, spacing=0.04, monopole=monopole)
    prediction = model(pair)
    drive = np.array([1, 0.3 - 0.8j])
    cosines, weights = np.polynomial.legendre.leggauss(40)
    field = prediction.currents.far_field(np.degrees(np.arccos(cosines))[:, None], np.arange(0, 360, 15)) @ drive
    radiated = weights @ (abs(field) ** 2).mean(axis=1) * 2 * np.pi / (2 * ETA)
    assert radiated == pytest.approx(np.vdot(drive, prediction.impedance @ drive).real / 2, rel=1e-5)
    assert radiated == pytest.approx(np.vdot(drive, prediction.currents.radiated_power() @ drive).real, rel=1e-5)


def test_current_is_one_at_the_base_and_ends_at_the_tip():
    assert_allclose(sinusoidal_current(K, 0.25, [0, -0.125, 0.25, 0.3]), [1, 0.5**0.5, 0, 0], atol=1e-12)
    assert sinusoidal_currents(PAIR).along(0.1)[0, 0] == pytest.approx(sinusoidal_current(K, 0.3, 0.1))


@pytest.mark.parametrize("model", [induced_emf, two_term])
def test_there_is_no_field_inside_a_wire_or_under_the_ground(model):
    masts = Radiators.pair(frequency=F, arm=0.2, radius=1e-3, spacing=0.04, monopole=True)
    field = model(masts).currents.axial_field([(0.0405, 0, 0.1), (0.1, 0, -0.1), (0.1, 0, 0.1)])
    assert np.isnan(field[:, 0]).tolist() == [True, True, False]


@pytest.mark.parametrize("model", [induced_emf, two_term])
def test_fields_broadcast_over_geometries_and_points(model):
    arms = np.array([0.1, 0.2, 0.3])
    points = np.random.default_rng(0).uniform(0.1, 1, (5, 1, 3))
    many = model(Radiators.pair(frequency=F, arm=arms, radius=1e-4, spacing=0.02)).currents.electric_field(points)
    one = model(Radiators.pair(frequency=F, arm=0.3, radius=1e-4, spacing=0.02)).currents
    assert many.shape == (5, 3, 3, 2)
    assert_allclose(many[4, 2], one.electric_field(points[4, 0]))
