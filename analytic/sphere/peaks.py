"""SAR at a lattice of places, as Hermitian forms of the base currents, and its peak for any drive.

A form F is kept as the real numbers Re F + Im F, which hold all of it at half the cost.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytic.pieces import pieces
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


def unpacked_form(packed: Real) -> Complex:
    """(port, port), from (port²)."""
    square = packed.reshape(math.isqrt(len(packed)), -1)
    return (square + square.T) / 2 + 1j * (square - square.T) / 2


def packed_drives(currents: ArrayLike) -> Real:
    """(..., port²), whose product with a packed form F is JᴴFJ."""
    drives = np.asarray(currents, complex)
    products = drives.conj()[..., :, None] * drives[..., None, :]
    return (products.real - products.imag).reshape(*drives.shape[:-1], -1)


@dataclass(frozen=True, eq=False)
class Grid:
    """With `forms` at every node: (radius, θ, φ, port²)."""

    radii: Real
    thetas: Real
    phis: Real
    forms: Real

    def spanning(self, low: float, high: float) -> slice:
        """The radii between these two, and the next on either side."""
        first = int(np.searchsorted(self.radii, low, side="right")) - 1
        last = int(np.searchsorted(self.radii, high))
        return slice(min(max(first, 0), len(self.radii) - 2), max(last, 1) + 1)

    def around_summits(self, currents: ArrayLike) -> Iterator[tuple[Real, Real, Real]]:
        """Finer radii, θ and φ, out to the neighbours of each node that no neighbour tops and that may be the peak."""
        from scipy.ndimage import maximum_filter

        values = (self.forms.reshape(-1, self.forms.shape[-1]) @ packed_drives(currents)).reshape(self.forms.shape[:-1])
        is_rival = values >= _RIVALS * values.max()
        shells = np.flatnonzero(is_rival.any(axis=(1, 2)))  # Only a rival can top another.
        is_rival[shells] &= values[shells] == maximum_filter(values[shells[0] : shells[-1] + 1], 3)[shells - shells[0]]
        summits = np.argwhere(is_rival)
        for place in summits[values[tuple(summits.T)].argsort()[-_MOST_SUMMITS:]]:
            radii, thetas, phis = (
                np.linspace(nodes[max(index - 1, 0)], nodes[min(index + 1, len(nodes) - 1)], 7)
                for nodes, index in zip((self.radii, self.thetas, self.phis), place, strict=True)
            )
            yield radii, thetas, phis


@dataclass(frozen=True, eq=False)
class Lattice:
    """With `forms` (place, port²) only at the places that some drive can make the peak."""

    radii: Real
    thetas: Real
    phis: Real
    places: np.ndarray  # Rising indices into the flattened (radius, θ, φ).
    forms: Real

    def highest(self, currents: Complex) -> Real:
        """The SAR at the highest place, for many drives (..., port) at once."""
        drives = packed_drives(currents)
        highest = np.zeros(drives.shape[:-1])
        for piece in pieces(len(self.forms), highest.size):
            highest = np.maximum(highest, (drives @ self.forms[piece].T).max(axis=-1))
        return highest

    def peak(self, currents: ArrayLike) -> Peak:
        """Between the places, by a parabola along each axis."""
        values = self.forms @ packed_drives(currents)
        rivals = np.flatnonzero(values >= _RIVALS * values.max())
        axes = (self.radii, self.thetas, self.phis)
        indices = np.unravel_index(self.places[rivals], [len(nodes) for nodes in axes])
        strides = (len(self.thetas) * len(self.phis), len(self.phis), 1)
        tops, positions = values[rivals], []
        for nodes, index, stride in zip(axes, indices, strides, strict=True):
            before, after = (self._at(values, self.places[rivals] + step) for step in (-stride, stride))
            rise, position = _vertices(before, values[rivals], after, index, nodes)
            tops = tops + rise
            positions.append(position)
        best = tops.argmax()
        radius, theta, phi = (each[best] for each in positions)
        x, y, z = (radius * unit_vectors(theta, phi)[0]).round(9).tolist()
        return Peak(float(tops[best]), (x, y, z))

    def _at(self, values: Real, places: np.ndarray) -> Real:
        """Zero at those that are not kept."""
        found = np.minimum(np.searchsorted(self.places, places), len(self.places) - 1)
        return np.where(self.places[found] == places, values[found], 0)


def _vertices(before: Real, here: Real, after: Real, index: np.ndarray, nodes: Real) -> tuple[Real, Real]:
    """How far the parabola through each place and its two neighbours rises above it, and where; if it is a maximum."""
    is_inner = (index > 0) & (index < len(nodes) - 1)
    is_top = is_inner & (np.minimum(before, after) > 0) & (np.maximum(before, after) < here)
    rise, position = np.zeros(len(index)), nodes[index]
    back, ahead = (np.abs(nodes[index[is_top] + side] - position[is_top]) for side in (-1, 1))
    up, down = (here - before)[is_top] / back, (after - here)[is_top] / ahead
    curvature, slope = (down - up) / (back + ahead), (up * ahead + down * back) / (back + ahead)
    rise[is_top] = -(slope**2) / (4 * curvature)
    position[is_top] -= slope / (2 * curvature)
    return rise, position
