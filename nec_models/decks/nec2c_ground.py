"""Where the Sommerfeld ground (GN 2) of nec2c 1.3 cannot be trusted.

It goes wrong, by up to many times the impedance, where one wire sees the image of another from more than about a
wavelength away and at a low angle. Outside the limits below it was within about 1 % of PyNEC and momwire, for wires
0.55 to 4.5 λ long and 0.03 to 1 λ above three soils.
"""

import numpy as np

from nec_models.antennas.runs import Layout

_NEAREST_IMAGE = 0.95  # wavelengths
_STEEPEST = 0.7  # Height over horizontal distance.


def misleads_nec2c(layout: Layout, wavelength: float) -> bool:
    """Whether GN 2 under these wires may do so, at this wavelength in metres or any longer one."""
    points = np.array([node.point for node in layout.nodes.values()])
    for point in points:
        across, down = np.hypot(*(points - point)[:, :2].T), points[:, 2] + point[2]
        if ((np.hypot(across, down) > _NEAREST_IMAGE * wavelength) & (down < _STEEPEST * across)).any():
            return True
    return False
