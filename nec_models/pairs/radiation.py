"""Radiated power and average gain, by quadrature of NEC's far field."""

import math
from functools import lru_cache

import numpy as np

from nec_models.solvers.pynec import Angles, Complex, Real, Structure

VACUUM_IMPEDANCE = 376.730313


def sphere_directions(structure: Structure) -> tuple[Angles, Angles]:
    """Midpoint angles, enough to integrate this structure's pattern. Over ground, the upper half only."""
    columns = structure.columns
    height = max(np.abs(column.nodes).max() for column in columns)
    width = max(math.hypot(a.x - b.x, a.y - b.y) for a in columns for b in columns)
    thetas = 5 + math.ceil(7 * math.hypot(height, width / 2))
    phis = 3 + math.ceil(4 * width)
    down, around = 90 / thetas, 180 / phis
    in_line = all(column.y == columns[0].y for column in columns)  # Then φ and −φ are alike.
    return (
        Angles(down / 2, down, thetas * (1 if structure.ground else 2)),
        Angles(around / 2, around, phis * (1 if in_line else 2)),
    )


def power_matrix(far: Complex, ground: bool) -> Complex:
    """P such that the drive d radiates dᴴPd watts; `far` is r·E_θ over `sphere_directions`, in vacuum."""
    thetas, phis, _ = far.shape
    weights = _fejer(2 * thetas if ground else thetas)[:thetas] * 2 * np.pi / phis
    return np.einsum("t,tpi,tpj->ij", weights, far.conj(), far) / (2 * VACUUM_IMPEDANCE)


def average_gain(power: Complex, impedance: Complex, currents: Complex) -> float:
    """Radiated over input power for these port currents: 1 for a true solution of lossless wires.

    Over ground NEC prints twice this.
    """
    return float(np.vdot(currents, power @ currents).real / np.vdot(currents, impedance @ currents).real * 2)


@lru_cache(maxsize=64)
def _fejer(count: int) -> Real:
    """Weights for ∫ f(θ) sin θ dθ at the midpoints of `count` equal steps (Fejér's first rule)."""
    theta = (np.arange(count) + 0.5) * np.pi / count
    j = np.arange(1, count // 2 + 1)[:, None]
    return 2 / count * (1 - 2 * (np.cos(2 * j * theta) / (4 * j**2 - 1)).sum(axis=0))
