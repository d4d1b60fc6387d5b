"""The near fields that NEC-2 prints over soil, each divided by ours, which test_summation.py proves."""

import numpy as np
import pytest

from nec_models.fields.converged_field import ConvergedField, printed_rms

POINT = (5.0, 30.0, 1.8)


def our_rms(convergence, point):
    """Our converged E and H at one point, rms for 1 W."""
    values = ConvergedField(convergence, 1, np.array([point])).at(np.array([point]))
    return values.e.rms[0], values.h.rms[0]


def nec2c_rms(nec2c, text, title):
    """The first field that nec2c prints under this title, rms for 1 W."""
    rows = nec2c(text)
    magnitudes = rows(title)[0][3::2]
    power = rows("ANTENNA INPUT PARAMETERS")[0][-1]
    return np.linalg.norm(magnitudes) / np.sqrt(2 * power)


def test_h_over_soil_is_too_small(convergence_of, cards, nec2c):
    convergence = convergence_of("low dipole")
    _, h = our_rms(convergence, POINT)
    text = cards("low dipole", "NH 0 1 1 1 5 30 1.8")
    assert nec2c_rms(nec2c, text, "NEAR MAGNETIC FIELDS") / h < 0.4
    assert printed_rms(convergence.as_written, np.array([POINT]), magnetic=True)[0] / h < 0.4


def test_nec2cs_e_beyond_a_wavelength_is_far_too_large(convergence_of, cards, nec2c):
    def ratio_at(x):
        e, _ = our_rms(convergence_of("low dipole"), (x, 0.0, 1.8))
        text = cards("low dipole", f"NE 0 1 1 1 {x} 0 1.8")
        return nec2c_rms(nec2c, text, "NEAR ELECTRIC FIELDS") / e

    assert ratio_at(30) == pytest.approx(1, abs=0.02)
    assert ratio_at(60) > 4000


def test_pynecs_e_beside_a_low_wire_has_no_such_defect(convergence_of):
    convergence = convergence_of("low dipole")
    e, _ = our_rms(convergence, POINT)
    assert printed_rms(convergence.as_written, np.array([POINT]), magnetic=False)[0] == pytest.approx(e, rel=0.01)


def test_e_by_reflection_coefficients_is_too_large(convergence_of, cards, nec2c):
    text = cards("low dipole", "NE 0 1 1 1 5 30 1.8").replace("GN 2", "GN 0")
    e, _ = our_rms(convergence_of("low dipole"), POINT)
    assert nec2c_rms(nec2c, text, "NEAR ELECTRIC FIELDS") / e > 3.5
