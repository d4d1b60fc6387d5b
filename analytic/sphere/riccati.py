"""The Riccati–Bessel functions ψ = z·jₙ(z) and ξ = z·hₙ⁽²⁾(z), as logarithms and logarithmic derivatives.

A wire near the sphere needs hundreds of orders, where the functions themselves overflow. Only ratios are ever used.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytic.radiators import Complex


class Riccati(NamedTuple):
    """Each is (..., order), for n = 1, 2, …"""

    log_psi: Complex
    log_xi: Complex
    d1: Complex  # ψ′/ψ
    d3: Complex  # ξ′/ξ


def riccati(argument: ArrayLike, orders: int) -> Riccati:
    z = np.asarray(argument, complex)
    d1, d3, steps = (np.empty((*z.shape, orders), complex) for _ in range(3))

    # ψ falls with n, so its recurrence is stable only downwards, from well above both n and |z|.
    size = float(np.abs(z).max())
    above = np.zeros_like(z)
    for n in range(int(max(orders, size + 8 * size ** (1 / 3))) + 30, 0, -1):
        if n <= orders:
            d1[..., n - 1] = above
        above = n / z - 1 / (above + n / z)

    below = np.full_like(z, -1j)
    for n in range(1, orders + 1):
        steps[..., n - 1] = step = n / z - below  # ξₙ/ξₙ₋₁
        d3[..., n - 1] = below = 1 / step - n / z
    log_xi = 1j * (np.pi / 2 - z[..., None]) + np.log(steps).cumsum(axis=-1)
    log_psi = np.log(-1j / (d3 - d1)) - log_xi  # The Wronskian, which holds even where sin z vanishes.
    return Riccati(log_psi, log_xi, d1, d3)
