"""Radiated power and average gain, by quadrature of NEC's far field."""

import math
from functools import lru_cache

import numpy as np

from nec_models.conventions import VACUUM_IMPEDANCE, Complex, Real
from nec_models.pairs.mesh import Mesh
from nec_models.solvers.pynec import Angles


def upper_directions(mesh: Mesh) -> tuple[Angles, Angles]:
    """Midpoint angles above z = 0, enough to integrate this mesh's pattern."""
    places = [wire.origin for wire in mesh.structure.wires]
    height = max(upper[-1] for upper in mesh.nodes)
    width = max(math.dist(a, b) for a in places for b in places)
    thetas = 5 + math.ceil(7 * math.hypot(height, width / 2))
    phis = 3 + math.ceil(4 * width)
    down, around = 90 / thetas, 180 / phis
    in_line = len({wire.y for wire in mesh.array.wires}) == 1  # Then φ and −φ are alike.
    return Angles(down / 2, down, thetas), Angles(around / 2, around, phis * (1 if in_line else 2))


def power_matrix(far: Complex) -> Complex:
    """P such that the drive d radiates dᴴPd watts upwards; `far` is r·E_θ over `upper_directions`, in vacuum."""
    thetas, phis, _ = far.shape
    weights = _fejer(2 * thetas)[:thetas] * 2 * np.pi / phis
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
