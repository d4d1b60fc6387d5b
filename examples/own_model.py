"""Your own model: darkspot check examples/handset_900mhz.toml --model examples/own_model.py:short_dipoles"""

import numpy as np


def short_dipoles(s):
    """Two equal short dipoles with triangular currents. Returns the 2×2 impedance matrix in ohms."""
    kl = 2 * np.pi * s.arm / s.wavelength
    u = s.arm / np.array([[s.radius, s.spacing], [s.spacing, s.radius]])
    potential = 2 * np.arcsinh(u) - np.arcsinh(2 * u) + (np.hypot(2 * u, 1) - 4 * np.hypot(u, 1) + 3) / (2 * u)
    return 20 * kl**2 - 120j * potential / np.tan(kl)
