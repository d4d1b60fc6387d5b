"""The analytic models of any antenna, against textbook values, limits and NEC."""

import numpy as np
import pytest

from analytic import Radiators, true_folded_dipole
from darkspot import InputError, assert_agrees, compare, load, validity_limits

METRE = 299_792_458  # The frequency whose wavelength that is.
HALF_WAVE = 73.08 + 42.52j


def folded(**sizes):
    return true_folded_dipole(Radiators.pair(frequency=METRE, arm=0.25, **sizes)).impedance.item()


def test_a_half_wave_folded_dipole_steps_up_fourfold_and_a_monopole_has_half():
    assert folded(radius=1e-7, spacing=1e-5) == pytest.approx(4 * HALF_WAVE, rel=1e-3)
    assert folded(radius=1e-7, spacing=1e-5, monopole=True) == pytest.approx(2 * HALF_WAVE, rel=1e-3)


def test_a_thicker_second_wire_steps_up_further():
    """The handbooks' ratio, (1 + log(b/a1)/log(b/a2))², is 9 here."""
    assert folded(radius=1e-7, aux_radius=1e-6, spacing=1e-5) == pytest.approx(9 * HALF_WAVE, rel=1e-3)


def test_a_folded_monopole_is_recognised_from_its_deck(check):
    wires = "GW 1 11 0 0 0 0 0 .25 1e-5\nGW 2 1 0 0 .25 .001 0 .25 1e-5\nGW 3 11 .001 0 .25 .001 0 0 1e-5"
    row = check(f"{wires}\nGE 1\nGN 1\nFR 0 1 0 0 299.792458\nEX 0 1 1 0 1").rows["folded"]["zin1"]
    assert row.value == pytest.approx(2 * HALF_WAVE, rel=2e-3)
    assert row.error < 0.15


@pytest.mark.parametrize("kind", ["dipole", "yagi", "line from a dummy"])
def test_galerkin_agrees_with_nec_on_parallel_elements(kind, decks, check):
    assert check(decks[kind]).rows["galerkin"]["zin1"].error < 0.01


def test_two_term_mends_the_sinusoids_error_on_a_yagi(root):
    rows = compare(root / "examples/yagi.nec").rows
    assert rows["two_term"]["zin1"].error < 0.02 < 0.1 < rows["induced_emf"]["zin1"].error


def test_galerkin_carries_crossed_lines_and_current_sources(check, root):
    elements = "".join(
        f"GW {n} 11 {0.14 * n} {-arm} 0 {0.14 * n} {arm} 0 3e-4\n" for n, arm in enumerate((0.27, 0.24, 0.21), 1)
    )
    periodic = check(f"{elements}GE 0\nTL 1 6 2 6 -150\nTL 2 6 3 6 -150\nFR 0 1 0 0 300\nEX 0 3 6 0 1")
    towers = compare(root / "examples/towers.nec")
    rows = [*periodic.rows["galerkin"].values(), *towers.rows["galerkin"].values()]
    assert [row.error < 0.02 for row in rows] == [True] * 13


@pytest.mark.parametrize(
    ("kind", "reason"),
    [("loop", "is bent"), ("sommerfeld ground", "over real ground"), ("lines and networks", "in more than one place")],
)
def test_a_model_is_absent_with_its_reason(kind, reason, decks, check):
    result = check(decks[kind])
    assert list(result.rows) == ["as_written", "momwire"]
    assert reason in result.absent["galerkin"]
    with pytest.raises(InputError, match=reason):
        compare(result.scenario, "galerkin")


def test_a_lone_radiator_needs_no_spacing(darkspot):
    result = darkspot("check", "--kind=monopole", "--frequency=1MHz", "--arm=0.25wl", "--radius=1mm", "--details")
    assert result.status == 0
    assert "the model galerkin can be trusted" in result.out
    assert "36.54+j21.26" in result.out  # induced_emf


def test_the_small_loops_formula_holds_up_to_a_tenth_of_a_wavelength_around(root):
    deck = root / "examples/small_loop.nec"
    model = f"{root}/examples/own_model.py:small_loop"
    result = assert_agrees(load(deck, symbols={"side": "40cm"}), model, "2 %")
    row = result.rows["small_loop"]["zin1"]
    assert row.value.real == pytest.approx(row.nec.real, rel=0.03)
    (interval,) = validity_limits(deck, "frequency", "3MHz:30MHz:13", model=model)
    assert interval.open_low
    assert 0.1 < 4 * interval.high / METRE < 0.2


def test_a_users_matrix_must_fit_the_sources(root):
    with pytest.raises(InputError, match="return a 3×3 impedance matrix"):
        compare(root / "examples/towers.nec", lambda antenna: np.eye(2))
