"""Your own model: darkspot check examples/handset_900mhz.toml --model examples/own_model.py:short_dipoles"""

import numpy as np


def short_dipoles(s):
    """Two equal short dipoles as capacitors that radiate together. Returns Z in ohms."""
    kl = 2 * np.pi * s.arm / s.wavelength
    own = 20 * kl**2 - 120j * (np.log(s.arm / s.radius) - 1) / np.tan(kl)
    mutual = 20 * kl**2 - 120j * (np.arcsinh(s.arm / s.spacing) - 1 + s.spacing / s.arm) / np.tan(kl)
    return np.array([[own, mutual], [mutual, own]])
