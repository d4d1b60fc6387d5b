"""The points and weights that give a mean over a sphere's volume."""

import math

import numpy as np

from nec_models.conventions import Real
from nec_models.errors import InputError

MAX_RADIUS = 1.0  # wavelengths


def check_radius(radius: float, wavelength: float) -> None:
    if not radius > 0:
        raise InputError(f"protect_radius = {radius:.6g} m: not positive; give a length above zero")
    if radius > MAX_RADIUS * wavelength:
        raise InputError(f"protect_radius = {radius:.6g} m: beyond the limit; use at most {MAX_RADIUS:g} wavelength")


def quarter_ball(radius: float, wavelength: float, to_wire: float) -> tuple[Real, Real]:
    """Gauss points (n, xyz) from the centre, with y, z > 0, and weights that sum to one.

    The nearest wire is `to_wire` from the centre.
    """
    order = 4 + math.ceil(8 * radius / wavelength + 4 * (radius / to_wire) ** 2)
    nodes, weights = np.polynomial.legendre.leggauss(order)
    unit = (nodes + 1) / 2
    r, cos, phi = np.meshgrid(unit, unit, (np.arange(2 * order) + 0.5) * np.pi / (2 * order), indexing="ij")
    sin = np.sqrt(1 - cos**2)
    points = radius * r[..., None] * np.stack([sin * np.cos(phi), sin * np.sin(phi), cos], axis=-1)
    volume = (r**2 * weights[:, None, None] * weights[:, None]).ravel()
    return points.reshape(-1, 3), volume / volume.sum()


def whole_ball(radius: float, wavelength: float, to_wire: float) -> tuple[Real, Real]:
    """The same, for fields that have no symmetry."""
    points, weights = quarter_ball(radius, wavelength, to_wire)
    quarters = [points * [1, y, z] for y in (1, -1) for z in (1, -1)]
    return np.concatenate(quarters), np.tile(weights, len(quarters)) / len(quarters)
