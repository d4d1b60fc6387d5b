"""The models' impedances against published values, quadrature and scaling laws."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from analytic import Radiators, folded, galerkin, induced_emf, two_term

F, K = 299_792_458, 2 * np.pi


def dipole(arm, radius, **keys):
    return Radiators(frequency=F, arms=[arm], radii=radius, x=0, **keys)


def test_half_wave_dipole_has_the_textbook_impedance():
    """Orfanidis, Electromagnetic Waves and Antennas, imped.m."""
    assert induced_emf(dipole(0.25, 1e-9)).impedance[0, 0] == pytest.approx(73.079 + 42.515j, abs=2e-3)


def test_mutual_impedance_follows_lawsons_table(table):
    rows = table("lawson_mutual_impedance.csv")
    pairs = Radiators.pair(frequency=F, arm=0.25, radius=1e-8, spacing=[row["spacing"].real for row in rows])
    # The table is rounded to 0.1 Ω, and takes η as 120π.
    assert_allclose(induced_emf(pairs).impedance[:, 0, 1], [row["z12"] for row in rows], atol=0.13)


@pytest.mark.parametrize(("omega", "resistance"), [(12.5, 84.3), (15, 81.5), (20, 78.1)])
def test_galerkin_gives_kings_third_order_resistance(omega, resistance):
    """King, Theory of Linear Antennas (1956), Table 30.15: half-wave dipoles with Ω = 2 ln(2h/a)."""
    assert galerkin(dipole(0.25, 0.5 / np.exp(omega / 2))).impedance[0, 0].real == pytest.approx(resistance, rel=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_induced_emf_equals_its_defining_integral(seed):
    arm, other, spacing = np.random.default_rng(seed).uniform([0.05, 0.05, 0.005], [0.45, 0.9, 0.5])

    def integrand(z):
        r = np.hypot(spacing, z - np.array([arm, -arm, 0]))
        field = -29.9792458j / np.sin(K * arm) * (np.exp(-1j * K * r) / r) @ [1, 1, -2 * np.cos(K * arm)]
        return -2 * field * np.sin(K * (other - z)) / np.sin(K * other)

    expected, _ = quad(integrand, 0, other, points=[min(arm, other)], complex_func=True)
    pair = Radiators.pair(frequency=F, arm=arm, aux_arm=other, radius=1e-4, aux_radius=3e-4, spacing=spacing)
    assert_allclose(induced_emf(pair).impedance[[0, 1], [1, 0]], expected, rtol=1e-7)


@pytest.mark.parametrize("model", [two_term, galerkin])
def test_impedance_is_the_reaction_of_the_models_own_currents(model):
    """Z12 = −∫E·I over both wires' surfaces, by quadrature."""
    pair = Radiators.pair(frequency=F, arm=0.3, aux_arm=0.2, radius=2e-3, spacing=0.5)
    result = model(pair)
    z = (np.arange(3000) + 0.5) * 1e-4
    along = result.currents.along(z)
    total = 0
    for wire, x in enumerate((0, 0.5)):
        field = result.currents.axial_field(np.stack([x + 0 * z, 2e-3 + 0 * z, z], axis=-1))
        total = total - 2e-4 * field.T @ along[:, wire]
    assert_allclose(total, result.impedance, rtol=1e-3)


def test_wire_loss_adds_the_skin_resistance_of_a_short_dipole():
    arm, radius, sigma = 0.02, 1e-4, 5.8e7
    per_metre = np.sqrt(np.pi * F * 4e-7 * np.pi / sigma) / (2 * np.pi * radius)
    lossy = galerkin(dipole(arm, radius, conductivity=sigma)).impedance[0, 0]
    perfect = galerkin(dipole(arm, radius, conductivity=np.inf)).impedance[0, 0]
    assert (lossy - perfect).real == pytest.approx(per_metre * 2 * arm / 3, rel=0.05)


@pytest.mark.parametrize("model", [folded, induced_emf, two_term, galerkin])
def test_scaling_laws(model):
    sizes = {"arm": 0.3, "aux_arm": 0.22, "radius": 1e-4, "spacing": 0.03}
    dipoles = model(Radiators.pair(frequency=F, **sizes)).impedance
    assert_allclose(model(Radiators.pair(frequency=F, monopole=True, **sizes)).impedance, dipoles / 2)
    assert_allclose(model(Radiators.pair(frequency=F / 3, permittivity=9, **sizes)).impedance, dipoles / 3)
    smaller = {key: size / 50 for key, size in sizes.items()}
    assert_allclose(model(Radiators.pair(frequency=50 * F, **smaller)).impedance, dipoles, rtol=1e-6)


@pytest.mark.parametrize("model", [induced_emf, two_term, galerkin])
@pytest.mark.parametrize("seed", range(4))
def test_any_array_is_reciprocal_and_passive(model, seed):
    random = np.random.default_rng(seed)
    x, y = random.uniform(0, 0.5, (2, 4))
    z = model(Radiators(frequency=F, arms=random.uniform(0.1, 0.45, 4), radii=1e-4, x=x, y=y)).impedance
    assert_allclose(z, z.T, rtol=1e-6)
    assert np.linalg.eigvalsh(z.real).min() > 0


@pytest.mark.parametrize("model", [two_term, galerkin])
def test_a_geometry_among_many_gives_what_it_gives_alone(model):
    many = model(Radiators.pair(frequency=F, arm=[[0.1], [1.4]], radius=1e-4, spacing=[0.01, 0.1, 0.2]))
    one = model(Radiators.pair(frequency=F, arm=0.1, radius=1e-4, spacing=0.2))
    assert_allclose(many.impedance[0, 2], one.impedance, rtol=1e-12)
    assert_allclose(many.currents.axial_field((0.5, 0, 0))[0, 2], one.currents.axial_field((0.5, 0, 0)))
