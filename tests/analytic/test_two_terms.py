"""The two-term model against galerkin's matrix, the induced-EMF model, and its defining integrals."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.linalg import block_diag

from analytic import Radiators, galerkin, induced_emf, two_term
from analytic.piecewise import assemble
from analytic.two_terms import term_reactions

F, K, C = 299_792_458, 2 * np.pi, 29.9792458


def random_wires(seed, count, longest=0.45, **keys):
    random = np.random.default_rng(seed)
    x = np.cumsum(10 ** random.uniform(-2.3, -0.5, count))
    y = random.uniform(0, 0.02, count)
    radii = 10 ** random.uniform(-5, -3, count)
    return Radiators(frequency=F, arms=random.uniform(0.05, longest, count), radii=radii, x=x, y=y, **keys)


@pytest.mark.parametrize(("seed", "count", "monopole"), [(0, 1, False), (1, 2, False), (2, 2, True), (3, 3, False)])
def test_it_is_galerkins_matrix_projected_on_the_two_terms(seed, count, monopole):
    """That matrix is from sine and cosine integrals. Its pieces follow the second term only roughly."""
    wires = random_wires(seed, count, monopole=monopole)
    system = assemble(wires, (), refinement=5, tube=False)
    from_tips = [nodes[-1] - nodes[:-1] for nodes in system.nodes]
    terms = block_diag(*(np.stack([np.sin(u), 1 - np.cos(u)], axis=-1) for u in from_tips))
    ports = terms.T @ system.ports
    admittance = ports.T @ np.linalg.solve(terms.T @ system.matrix @ terms, ports)
    assert_allclose(two_term(wires).impedance, np.linalg.inv(admittance) * C * wires.arm_count / 2, rtol=1e-3)


@pytest.mark.parametrize(("seed", "longest"), [(0, 0.06), (1, 0.45), (2, 0.45), (3, 0.9), (4, 5.0)])
def test_without_the_second_term_it_is_induced_emf(seed, longest):
    wires = random_wires(seed, 3, longest)
    at_bases = np.sin(K * wires.arms)
    first_terms = term_reactions(wires)[:, 0, :, 0] / np.outer(at_bases, at_bases)
    assert_allclose(first_terms, induced_emf(wires).impedance, rtol=2e-5)


def test_the_second_terms_reaction_is_the_double_integral_of_its_potentials():
    """jC·∬ (I·I′ − dI·dI′)·e^{−jR}/R in phases, with no use of I″ + I."""
    arms = K * np.array([0.41, 0.23])
    spacing = K * 0.07
    nodes, weights = np.polynomial.legendre.leggauss(60)
    z = np.concatenate([nodes - 1, nodes + 1])[:, None] * arms / 2
    lengths = np.tile(weights, 2)[:, None] * arms / 2
    from_tip = arms - abs(z)
    r = np.hypot(z[:, :1] - z[:, 1], spacing)
    current = (1 - np.cos(from_tip)) * lengths
    slope = -np.sign(z) * np.sin(from_tip) * lengths
    waves = np.exp(-1j * r) / r
    expected = 1j * C * (current[:, 0] @ waves @ current[:, 1] - slope[:, 0] @ waves @ slope[:, 1])
    pair = Radiators.pair(frequency=F, arm=0.41, aux_arm=0.23, radius=1e-4, spacing=0.07)
    assert term_reactions(pair)[0, 1, 1, 1] == pytest.approx(expected, rel=1e-7)


def test_the_port_current_is_the_mean_over_each_wires_own_gap():
    gaps = [0.01, 0.06]
    currents = two_term(random_wires(5, 2, wire_gaps=gaps)).currents
    for wire, gap in enumerate(gaps):
        for port in (0, 1):
            total, _ = quad(lambda z, at=(wire, port): currents.along(z)[at], 0, gap / 2, complex_func=True)
            assert total / (gap / 2) == pytest.approx(int(wire == port), abs=1e-9)


def test_the_field_on_a_wires_surface_obeys_amperes_law():
    wires = Radiators(frequency=F, arms=[0.4], radii=1e-6, x=0)
    currents = two_term(wires).currents
    z = np.array([0.013, 0.2, 0.39])
    around = currents.magnetic_field(np.stack([1e-6 + 0 * z, 0 * z, z], axis=-1))[:, 1, 0]
    assert_allclose(2e-6 * np.pi * around, currents.along(z)[:, 0, 0], rtol=1e-5)


def test_a_very_short_dipole_has_the_textbook_resistance():
    """20·(kL)² for a triangular current. On so thin a wire the current is nearly that."""
    short = two_term(Radiators(frequency=F, arms=[0.002], radii=1e-8, x=0, feed_gap=1e-5)).impedance.item()
    assert short.real == pytest.approx(20 * (K * 0.002) ** 2, rel=0.05)


def test_half_wave_arms_are_not_singular():
    pairs = Radiators.pair(frequency=F, arm=[0.5 - 1e-7, 0.5], radius=1e-4, spacing=0.1)
    assert_allclose(*two_term(pairs).impedance, rtol=1e-3)
    assert not two_term(pairs).reason.any()


def test_random_pairs_within_the_papers_range_are_within_a_fifth_of_galerkin():
    random = np.random.default_rng(0)
    count = 100
    arms = random.uniform(0.05, 0.4, (2, count))
    radii = 10 ** random.uniform(-5, -3, (2, count))
    spacing = 10 ** random.uniform(-2.3, -0.5, count)
    pairs = Radiators(frequency=F, arms=arms.T, radii=radii.T, x=np.outer(spacing, [0, 1]))
    errors = {model: abs(model(pairs).impedance / galerkin(pairs).impedance - 1) for model in (two_term, induced_emf)}
    assert errors[two_term].max() < 0.2 < errors[induced_emf].max()


def test_a_large_array_gives_its_power_in_little_memory():
    wires = Radiators(frequency=F, arms=[5.2, *[0.24] * 119], radii=1e-3, x=0.3 * np.arange(120))
    tracemalloc.start()
    power = two_term(wires).currents.radiated_power()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert power.shape == (120, 120)
    assert peak < 50e6
