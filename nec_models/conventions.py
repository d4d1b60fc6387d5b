"""The array types, constants, limits and progress log that the whole package shares."""

import logging
import math

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.inexact]  # complex128, which NumPy's stubs lose in arithmetic with reals.
Indices = NDArray[np.intp]
Point = tuple[float, float, float]  # x, y, z

NEC2_SPEED_OF_LIGHT = 299.8e6  # m/s. This is the value with which NEC-2 and nec2c solve a deck.
VACUUM_IMPEDANCE = 376.730313  # ohms
WAVENUMBER = 2 * math.pi  # Radians per wavelength, since the solvers work in wavelengths.

MAX_SEGMENTS = 5000  # The most that any structure may have.
JOIN_TOLERANCE = 1e-3  # NEC joins wire ends that lie within this fraction of a segment's length.

# Each solve announces itself here, at the level INFO, for whoever shows progress.
STEP_LOG = logging.getLogger("darkspot.steps")
