"""Your own models, for a pair and for a deck:

darkspot check examples/handset_900mhz.toml --model examples/own_model.py:short_dipoles
darkspot check examples/small_loop.nec --model examples/own_model.py:small_loop
"""

import numpy as np


def short_dipoles(s):
    """Two equal short dipoles with triangular currents. Returns the 2×2 impedance matrix in ohms."""
    kl = 2 * np.pi * s.arm / s.wavelength
    u = s.arm / np.array([[s.radius, s.spacing], [s.spacing, s.radius]])
    potential = 2 * np.arcsinh(u) - np.arcsinh(2 * u) + (np.hypot(2 * u, 1) - 4 * np.hypot(u, 1) + 3) / (2 * u)
    return 20 * kl**2 - 120j * potential / np.tan(kl)


def small_loop(antenna):
    """A square loop with the same current all round (Balanis, Antenna Theory, chapter 5). Returns ohms."""
    side, radius = antenna.symbols["side"], antenna.symbols["radius"]
    resistance = 320 * np.pi**4 * (side / antenna.wavelength) ** 4
    inductance = 8e-7 * side * (np.log(side / radius) - 0.774)
    return resistance + 2j * np.pi * antenna.frequency * inductance
