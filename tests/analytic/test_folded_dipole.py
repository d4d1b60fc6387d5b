"""The paper's equations against each other, against limiting cases, and at their singular points."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import analytic
from analytic import Radiators, folded, induced_emf

F = 299_792_458


def pair(**keys):
    return Radiators.pair(**{"frequency": F, "arm": 0.2, "radius": 1e-4, "spacing": 0.02} | keys)


@pytest.fixture(scope="module")
def many():
    random = np.random.default_rng(1)
    arms = random.uniform(0.03, 0.45, (2, 200))
    return pair(arm=arms[0], aux_arm=arms[1], spacing=random.uniform(0.003, 0.1, 200))


def test_line_and_monopole_currents_equal_those_of_the_series_circuit(many):
    emfs, source_impedance = [1 - 0.2j, 0.4j], 50 + 10j
    by_modes = analytic.partial_currents(many, emfs, source_impedance).sum(axis=-1)
    impedance = folded(many).impedance
    assert_allclose(analytic.base_currents(impedance, emfs, source_impedance).value, by_modes)
    assert_allclose(analytic.generator_emfs(impedance, by_modes, source_impedance), np.broadcast_to(emfs, (200, 2)))
    y1, y2 = analytic.mode_admittances(many, source_impedance)
    admittances = analytic.input_admittances(impedance, emfs, source_impedance).value
    assert_allclose(admittances[:, 0], y1 + y2 + emfs[1] / emfs[0] * (y2 - y1))


@pytest.mark.parametrize(
    ("model", "ratio"), [(folded, analytic.coupled_null_ratio), (induced_emf, analytic.uncoupled_null_ratio)]
)
def test_each_null_ratio_cancels_its_own_models_field(many, model, ratio):
    field = model(many).currents.axial_field(np.outer(many.spacing + 0.1, [1, 0, 0]))
    assert_allclose(field[:, 1] * ratio(many, 0.1), -field[:, 0])


def test_equations_3_and_12_agree_for_equal_arms_only():
    pairs = pair(aux_arm=[0.2, 0.15])
    difference = abs(analytic.coupled_null_ratio(pairs, 0.1) - analytic.uncoupled_null_ratio(pairs, 0.1))
    assert difference[0] < 1e-12
    assert difference[1] > 0.1


def test_anti_phase_current_ends_with_the_shorter_wire():
    in_phase, anti_phase = analytic.mode_currents(pair(aux_arm=0.1))
    assert_allclose(in_phase.along(0) @ [1, 0.2], [0.6, 0.6])
    assert_allclose(anti_phase.along(0) @ [1, 0.2], [0.4, -0.4])
    assert_allclose(anti_phase.along(0.15), 0, atol=1e-12)
    assert abs(in_phase.along(0.15)[0, 0]) > 0.1


def test_stepped_monopole_lies_between_two_uniform_ones():
    def uniform(radius):
        return induced_emf(Radiators(frequency=F, arms=[0.2], radii=radius, x=0, monopole=True)).impedance[0, 0]

    assert analytic.stepped_monopole_impedance(pair(monopole=True)) == pytest.approx(uniform((1e-4 * 0.02) ** 0.5))
    assert analytic.stepped_monopole_impedance(pair(monopole=True, aux_arm=1e-6)) == pytest.approx(uniform(1e-4), abs=2)


def test_line_has_the_textbook_wave_impedance():
    assert analytic.line_impedance(pair(arm=0.125, monopole=True)) == pytest.approx(-120j * np.log(200), rel=1e-3)


def test_split_becomes_exact_as_the_wires_close_up():
    close = pair(radius=1e-7, spacing=1e-5)
    assert_allclose(folded(close).impedance, induced_emf(close).impedance, rtol=5e-4)


def test_exchanging_the_arms_leaves_the_impedances():
    assert_allclose(folded(pair(arm=0.3, aux_arm=0.1)).impedance, folded(pair(arm=0.1, aux_arm=0.3)).impedance)


@pytest.mark.parametrize("model", [folded, induced_emf])
def test_half_wave_arms_are_marked_and_spoil_no_neighbour(model):
    result = model(pair(arm=[0.2, 0.5, 1.0]))
    assert ["sin kL = 0" in reason for reason in result.reason] == [False, True, True]
    assert np.isnan(result.impedance[1:]).all()
    assert_allclose(result.impedance[0], model(pair()).impedance)


def test_shorted_quarter_wave_line_is_marked():
    impedance = folded(pair(arm=0.25)).impedance
    shorted, loaded = (analytic.base_currents(impedance, [1, 0], source_impedance) for source_impedance in (0, 50))
    assert np.isnan(shorted.value).all()
    assert "quarter-wave" in str(shorted.reason)
    assert np.isfinite(loaded.value).all()
    assert np.isnan(analytic.mode_admittances(pair(arm=0.25), 0)[0])


def test_unequal_radii_are_not_applicable():
    result = folded(pair(aux_radius=2e-4))
    assert "equal radii" in str(result.reason)
    assert np.isnan(result.impedance).all()


@pytest.mark.parametrize("keys", [{"arm": 0}, {"radius": -1}, {"frequency": np.nan}, {"spacing": 1e-4}])
def test_impossible_geometries_are_refused(keys):
    with pytest.raises(ValueError, match=r"must be|touch"):
        pair(**keys)
