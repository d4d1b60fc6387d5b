"""A regular grid of field points, as an NE or NH card has it."""

import math
from typing import NamedTuple

import numpy as np

from nec_models.conventions import Indices, Real
from nec_models.decks.requests import FieldRequest, Steps

_ROUNDING = 1e-12  # Of the largest coordinate. It must not put a point under the ground.


class Grid(NamedTuple):
    """The `axes` are x, y and z; or if it `is_spherical` r, φ and θ. Along its points, the first varies fastest."""

    axes: tuple[Steps, Steps, Steps]
    is_spherical: bool = False

    @classmethod
    def of(cls, request: FieldRequest) -> "Grid":
        return cls(request.axes, request.is_spherical)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        """Of an array over its points, whose last index is that of the first axis."""
        return tuple(axis.points for axis in reversed(self.axes))

    @property
    def varying(self) -> list[int]:
        """The axes along which its points differ."""
        return [number for number, axis in enumerate(self.axes) if axis.points > 1 and axis.step]

    def values(self, axis: int) -> Real:
        first, step, points = self.axes[axis]
        return first + step * np.arange(points)

    def points(self, numbers: Indices | None = None) -> Real:
        """(point, xyz) in metres: all of them, or those with these `numbers`."""
        indices = np.unravel_index(np.arange(self.size) if numbers is None else numbers, self.shape)
        coordinates = [axis.first + axis.step * index for axis, index in zip(self.axes, reversed(indices), strict=True)]
        return self.positions(np.transpose(coordinates))

    def positions(self, coordinates: Real) -> Real:
        """From (point, axis) in its own coordinates."""
        points = coordinates
        if self.is_spherical:
            r, phi, theta = coordinates[:, 0], np.radians(coordinates[:, 1]), np.radians(coordinates[:, 2])
            points = np.transpose([r * np.sin(theta) * np.cos(phi), r * np.sin(theta) * np.sin(phi), r * np.cos(theta)])
        return np.where(np.abs(points) <= _ROUNDING * np.abs(points).max(), 0.0, points)
