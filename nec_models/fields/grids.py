"""A regular grid of field points, as an NE or NH card has it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from nec_models.conventions import Indices, Real
from nec_models.decks.program import FieldRequest, Steps

_ROUNDING = 1e-12  # Of the largest coordinate. It must not put a point under the ground.


class Grid(NamedTuple):
    """The `axes` are x, y and z; or if it `is_spherical` r, φ and θ. Along its points, the first varies fastest."""

    axes: tuple[Steps, Steps, Steps]
    is_spherical: bool = False

    @classmethod
    def of(cls, request: FieldRequest) -> "Grid":
        return cls(request.axes, request.is_spherical)

    @classmethod
    def square(cls, centre: Iterable[float], side: float, count: int) -> "Grid":
        """A level one, with `count` points a side."""
        x, y, z = map(float, centre)
        step = side / (count - 1)
        return cls((Steps(x - side / 2, step, count), Steps(y - side / 2, step, count), Steps(z)))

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
        rest, coordinates = np.arange(self.size) if numbers is None else numbers, []
        for axis in self.axes:
            rest, index = np.divmod(rest, axis.points)
            coordinates.append(axis.first + axis.step * index)
        return self.positions(np.transpose(coordinates))

    def positions(self, coordinates: Real) -> Real:
        """From (point, axis) in its own coordinates."""
        points = coordinates
        if self.is_spherical:
            r, phi, theta = coordinates[:, 0], np.radians(coordinates[:, 1]), np.radians(coordinates[:, 2])
            points = np.transpose([r * np.sin(theta) * np.cos(phi), r * np.sin(theta) * np.sin(phi), r * np.cos(theta)])
        return np.where(np.abs(points) <= _ROUNDING * np.abs(points).max(), 0.0, points)
