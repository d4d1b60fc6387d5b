"""Why every solver lies some ohms from King's second-order impedances: his series is cut off, and that is all.

King, Theory of Linear Antennas (1956), Tables 30.1, 30.6 to 30.10 and 30.15, for dipoles with Ω = 2 ln(2h/a).
"""

import numpy as np
import pytest
from numpy.polynomial import polynomial

from analytic import Radiators, galerkin

SECOND_ORDER = {1.2: 37.13 - 185.7j, 1.3: 46.27 - 121.6j, 1.4: 57.39 - 60.07j, 1.5: 71.02 + 0.27j}  # Ω = 12.5


def tube(kh, omega):
    """A tube's impedance with a gap of two radii. King's has no width, and his low orders miss its capacitance."""
    arm = kh / (2 * np.pi)
    radius = 2 * arm / np.exp(omega / 2)
    dipole = Radiators(frequency=299_792_458, arms=[arm], radii=radius, x=0, feed_gap=2 * radius)
    return galerkin(dipole, refinement=2, exact_kernel=True).impedance[0, 0]


def king_middleton(kh, omega, order):
    """Hallén's equation iterated to this order in 1/Ψ, as King and Middleton did, for kh ≤ π/2."""
    ka = 2 * kh / np.exp(omega / 2)
    z = kh * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 601))
    offset = z - z[:, None]
    distance = np.hypot(offset, ka)
    # ∫ f·exp(−jR)/R dz for f linear between the nodes: 1/R exactly, and the smooth rest by trapezoids.
    step = np.diff(z)
    plain = np.diff(np.arcsinh(offset / ka))
    moment = np.diff(distance)
    rising = (moment - offset[:, :-1] * plain) / step
    potential = np.pad(rising, ((0, 0), (1, 0))) + np.pad(plain - rising, ((0, 0), (0, 1)))
    potential = potential + np.expm1(-1j * distance) / distance * np.convolve(step, [0.5, 0.5])
    middle = len(z) // 2
    psi = abs(potential[middle] @ np.sin(kh - abs(z))) / np.sin(kh)

    def series(term):
        at_feed, at_tip = [], []
        for _ in range(order + 1):
            at_feed.append(term[middle] - term[-1])
            at_tip.append(term[-1])
            term = psi * (term - term[-1]) - potential @ (term - term[-1])
        return at_feed, at_tip

    cos_feed, cos_tip = series(np.cos(z))
    sin_feed, sin_tip = series(np.sin(abs(z)))
    current = (np.convolve(cos_feed, sin_tip) - np.convolve(sin_feed, cos_tip))[: order + 1]
    return -59.96j * psi * polynomial.polyval(1 / psi, cos_tip) / polynomial.polyval(1 / psi, current)


@pytest.mark.parametrize("kh", SECOND_ORDER)
def test_kings_own_series_gives_his_table_at_second_order_and_our_value_at_higher_ones(kh):
    ours = tube(kh, 12.5)
    assert abs(ours - SECOND_ORDER[kh]) > 4
    assert king_middleton(kh, 12.5, 2) == pytest.approx(SECOND_ORDER[kh], abs=1)
    assert king_middleton(kh, 12.5, 12) == pytest.approx(ours, abs=1)


@pytest.mark.parametrize(("omega", "reactance"), [(12.5, 43.0), (15, 43.4), (20, 43.6)])
def test_the_distance_is_of_the_first_order_that_he_left_out(omega, reactance):
    """That order is 1/Ψ², where Ψ is about Ω − 4."""
    assert (tube(np.pi / 2, omega).imag - reactance) * (omega - 4) ** 2 == pytest.approx(410, rel=0.12)
