"""The far-field formula that exposure calculators apply at any distance: FCC OET Bulletin 65, section 2."""

import numpy as np
from numpy.typing import ArrayLike

from analytic.radiators import Real

OVER_GROUND = 2.56  # The bulletin lets the ground's reflection raise the field 1.6 times.


def power_density(power: float, gain: float, distance: ArrayLike, is_over_ground: bool) -> Real:
    """S = F·P·G/4πR² in W/m², for watts, a gain as a power ratio, and metres."""
    reflection = OVER_GROUND if is_over_ground else 1.0
    return reflection * power * gain / (4 * np.pi * np.asarray(distance) ** 2)
