"""A sharply tuned antenna is judged by its resistance and its resonance."""

import math

import numpy as np
import pytest

from darkspot import compare, load, sweep
from nec_models.antennas.band import is_sharply_tuned, nearest_resonance

# A square loop of 0.8 m, with its capacitor opposite the feed.
LOOP = (
    "SY farads=41.3e-12\nGW 1 7 -.4 0 -.4 .4 0 -.4 .002\nGM 1 3 0 90 0 0 0 0 1\nGE 0\nLD 5 0 0 0 5.8e7\n"
    "LD 0 3 50% 50% 0 0 farads\nFR 0 1 0 0 13\nEX 0 1 50% 0 1"
)


@pytest.mark.parametrize("seed", range(10))
def test_a_resonators_frequency_resistance_and_q_are_found(seed):
    random = np.random.default_rng(seed)
    quality = 10 ** random.uniform(2.1, 4)
    centre = random.uniform(0.97, 1.03)
    is_series = bool(seed % 2)

    def impedance(frequency):
        return 7 * (1 + 1j * quality * (frequency / centre - centre / frequency)) ** (1 if is_series else -1)

    assert is_sharply_tuned(impedance, 1.0)
    found = nearest_resonance(impedance, 1.0)
    assert found.place == pytest.approx(centre, abs=1e-3 / quality)
    assert (found.resistance, found.quality, found.is_series) == pytest.approx((7, quality, is_series), rel=0.02)


def test_neither_a_short_whip_nor_a_dipole_is_sharply_tuned():
    assert not is_sharply_tuned(lambda frequency: 0.5 - 3000j / frequency, 1.0)
    assert not is_sharply_tuned(lambda frequency: 72 * (1 + 8j * (frequency - 1 / frequency)), 1.0)


@pytest.fixture
def tuned(check, tmp_path):
    """The loop, at the frequency where it resonates as written."""
    as_written = check(LOOP).survey.as_written
    resonance = nearest_resonance(lambda at: as_written.at(at).printed_impedance, 13e6)
    return load(tmp_path / "deck.nec", frequency=resonance.place)


def test_a_tuned_loop_passes_by_its_resonance_and_says_so(tuned):
    result = compare(tuned)
    rows = result.rows["as_written"]
    (tuning,) = result.tunings
    assert result.verdict == "pass"
    assert rows["zin1"].error > 0.1
    assert "it is judged by its resistance at resonance, within 10 %, and by its resonant frequency" in result.summary
    # A square of side s and radius a has an inductance of 2·μ0·s/π·(ln(s/a) − 0.774) (Grover).
    inductance = 8e-7 * 0.8 * (math.log(0.8 / 0.002) - 0.774)
    assert rows["resonance1"].nec.real == pytest.approx(1 / (2 * math.pi * math.sqrt(inductance * 41.3e-12)), rel=0.05)
    reactance = 2 * math.pi * tuned.antenna.frequency * inductance
    assert tuning.quality == pytest.approx(reactance / rows["resistance1"].nec.real, rel=0.15)


def test_that_criterion_can_fail(tuned):
    shift = compare(tuned).rows["as_written"]["resonance1"].error
    assert compare(tuned.replace(tolerance=shift)).rows["as_written"]["resonance1"].verdict == "fail"


def test_a_band_judges_it_as_the_check_does(tuned):
    frequency = tuned.antenna.frequency
    rows = sweep(tuned, {"frequency": np.linspace(0.997, 1.003, 13) * frequency}).query("model == 'as_written'")
    assert set(rows["verdict"]) == {"pass"}
    assert rows["worst"].iloc[6] in ("resonance1", "resistance1")


def test_a_swept_symbol_may_have_the_name_of_a_quantity_at_resonance(tuned, tmp_path):
    deck = tmp_path / "named.nec"
    deck.write_text(f"SY resistance1=1\n{LOOP}")
    rows = sweep(load(deck, frequency=tuned.frequency), {"resistance1": [1, 2]}).query("model == 'as_written'")
    assert set(rows["worst"]) <= {"resonance1", "resistance1"}
    assert rows["resistance1"].tolist() == [1, 2]


def test_one_mode_of_two_coupled_loops_is_not_taken_for_the_other(check):
    """Both modes shift by 1.2 %, which leaves the upper one as written 0.4 % from the lower one converged."""
    loops = "GA 1 8 .25 0 360 .005\nGM 1 1 0 0 0 0 .8 0 0\nGE 0\nLD 0 1 5 5 .25 0 1e-10\nLD 0 2 5 5 .25 0 1e-10\n"
    result = check(f"{loops}FR 0 1 0 0 14.409\nEX 0 1 1 0 1 0")
    assert (result.tunings, result.rows["as_written"]["zin1"].verdict) == ((), "fail")
