"""SAR at a lattice of places, as Hermitian forms of the base currents, and its peak for any drive.

A form F is kept as the real numbers Re F + Im F, which hold all of it at half the cost.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter

from analytic.radiators import Complex, Real
from analytic.sphere.waves import unit_vectors

_RIVALS = 0.9  # Of the highest place. One that is lower cannot overtake it between the places.
_MOST_SUMMITS = 4


class Peak(NamedTuple):
    """In W/kg, and metres from the sphere's centre. Its mirror images in y = 0 and z = 0 are peaks as well."""

    sar: float
    offset: tuple[float, float, float]


def packed_forms(fields: Complex) -> Real:
    """|E|² (..., port²), from E (..., part, port)."""
    forms = np.einsum("...ci,...cj->...ij", fields.conj(), fields)
    return (forms.real + forms.imag).reshape(*forms.shape[:-2], -1)


def packed_drives(currents: ArrayLike) -> Real:
    """(..., port²), whose product with a packed form F is JᴴFJ."""
    drives = np.asarray(currents, complex)
    products = drives.conj()[..., :, None] * drives[..., None, :]
    return (products.real - products.imag).reshape(*drives.shape[:-1], -1)


@dataclass(frozen=True, eq=False)
class Lattice:
    """`forms` is (radius, θ, φ, port²), and zero at the places that no drive can make the peak."""

    radii: Real
    thetas: Real
    phis: Real
    forms: Real

    def highest(self, currents: Complex) -> Real:
        """The SAR at the highest place, for many drives (..., port) at once."""
        return (packed_drives(currents) @ self._contending.T).max(axis=-1)

    @cached_property
    def _contending(self) -> Real:
        return self.forms[self.forms.any(axis=-1)]

    def around_summits(self, currents: ArrayLike) -> Iterator[tuple[Real, Real, Real]]:
        """Finer radii, θ and φ, out to the neighbours of each place that no neighbour tops and that may be the peak."""
        values = self.forms @ packed_drives(currents)
        summits = np.argwhere((values >= _RIVALS * values.max()) & (values == maximum_filter(values, 3)))
        for place in summits[values[tuple(summits.T)].argsort()[-_MOST_SUMMITS:]]:
            radii, thetas, phis = (
                np.linspace(nodes[max(index - 1, 0)], nodes[min(index + 1, len(nodes) - 1)], 7)
                for nodes, index in zip((self.radii, self.thetas, self.phis), place, strict=True)
            )
            yield radii, thetas, phis

    def peak(self, currents: ArrayLike) -> Peak:
        """Between the places, by a parabola along each axis."""
        values = self.forms @ packed_drives(currents)
        places = np.argwhere(values >= _RIVALS * values.max())
        tops, positions = values[tuple(places.T)], []
        for axis, nodes in enumerate((self.radii, self.thetas, self.phis)):
            rise, position = _vertices(values, places, axis, nodes)
            tops = tops + rise
            positions.append(position)
        best = tops.argmax()
        radius, theta, phi = (each[best] for each in positions)
        x, y, z = (radius * unit_vectors(theta, phi)[0]).round(9).tolist()
        return Peak(float(tops[best]), (x, y, z))


def _vertices(values: Real, places: np.ndarray, axis: int, nodes: Real) -> tuple[Real, Real]:
    """How far the parabola through each place and its two neighbours rises above it, and where; if it is a maximum."""
    index, step = places[:, axis], np.eye(3, dtype=int)[axis]
    is_inner = (index > 0) & (index < len(nodes) - 1)
    before, here, after = (values[tuple((places + side * step * is_inner[:, None]).T)] for side in (-1, 0, 1))
    is_top = (np.minimum(before, after) > 0) & (np.maximum(before, after) < here)
    rise, position = np.zeros(len(places)), nodes[index]
    back, ahead = (np.abs(nodes[index[is_top] + side] - position[is_top]) for side in (-1, 1))
    up, down = (here - before)[is_top] / back, (after - here)[is_top] / ahead
    curvature, slope = (down - up) / (back + ahead), (up * ahead + down * back) / (back + ahead)
    rise[is_top] = -(slope**2) / (4 * curvature)
    position[is_top] -= slope / (2 * curvature)
    return rise, position
