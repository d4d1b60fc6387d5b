"""The array types, constants and log that the whole package shares.

The array types, constants and limits that the whole package shares.

Each solve announces itself here, at the level INFO, for whoever shows progress.
"""

import logging
import math

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.inexact]  # complex128, which NumPy's stubs lose in arithmetic with reals.
Indices = NDArray[np.intp]
Point = tuple[float, float, float]

NEC2_SPEED_OF_LIGHT = 299.8e6  # What a deck's owner gets from NEC-2 or nec2c.
VACUUM_IMPEDANCE = 376.730313
WAVENUMBER = 2 * math.pi  # Solvers work in wavelengths.

MAX_SEGMENTS = 5000
JOINED = 1e-3  # NEC joins ends that lie within this share of a segment.


STEPS = logging.getLogger("darkspot.steps")
