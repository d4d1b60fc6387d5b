"""The mesh uncertainty of a value known on three meshes.

This follows the grid convergence index of Celik et al., J. Fluids Eng. 130 (2008), doi 10.1115/1.2960953,
with two guards, because NEC's convergence is slow and not always monotone.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from nec_models.conventions import Real

REFINEMENTS = (4 / 9, 2 / 3, 1.0)
RATIO = 1.5
SAFETY = 1.25
ORDERS = (0.5, 1.0)


def mesh_uncertainty(values: Sequence[ArrayLike], axis: int | None = None) -> Real:
    """The absolute uncertainty of the last of three values, coarse to fine. `axis` holds a vector's parts.

    The observed order is kept within `ORDERS`, since the slowest part of the error, from the wire tips,
    hides behind faster ones. Two meshes can agree by chance, so the result is never less than the same
    index formed from the coarsest and the finest.
    """
    coarse, medium, fine = (np.asarray(value) for value in values)
    first, second, whole = (
        np.abs(step) if axis is None else np.linalg.norm(step, axis=axis)
        for step in (medium - coarse, fine - medium, fine - coarse)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        shrink = np.clip(np.where(second > 0, first / second, np.inf), RATIO ** ORDERS[0], RATIO ** ORDERS[1])
    return SAFETY * np.maximum(second / (shrink - 1), np.maximum(first, whole) / (shrink**2 - 1))
