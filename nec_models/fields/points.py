"""Field points: their grids, and their clearance from the wires.

A regular grid of field points, as an NE or NH card has it.

How near points are to the wires, and which of them can have a field.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from nec_models.antennas.runs import Layout, Run
from nec_models.conventions import Indices, Real
from nec_models.decks.program import FieldRequest, Steps
from nec_models.fields.summation import distances_to_line

_ROUNDING = 1e-12  # Of the largest coordinate. It must not put a point under the ground.


class FieldGrid(NamedTuple):
    """The `axes` are x, y and z; or if it `is_spherical` r, φ and θ. Along its points, the first varies fastest."""

    axes: tuple[Steps, Steps, Steps]
    is_spherical: bool = False

    @classmethod
    def of(cls, request: FieldRequest) -> "FieldGrid":
        return cls(request.axes, request.is_spherical)

    @classmethod
    def square(cls, centre: Iterable[float], side: float, count: int) -> "FieldGrid":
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


# From a wire's axis. Any nearer, the field depends on how the current lies round the wire, which no solver here knows.
LEAST_RADII = 3.0


class Clearance(NamedTuple):
    """For each point."""

    distance: Real  # In metres, to the nearest wire's axis.
    radii: Real  # The least distance in a wire's own radii,
    run: Indices  # and the number of that run in the layout.
    is_underground: np.ndarray

    @classmethod
    def of(cls, layout: Layout, points: Real) -> "Clearance":
        distance, radii = np.full((2, len(points)), np.inf)
        nearest = np.zeros(len(points), np.intp)
        for number, run in enumerate(layout.runs):
            to_run = distances_to_run(points, run)
            nearest[to_run / run.radius < radii] = number
            distance, radii = np.minimum(distance, to_run), np.minimum(radii, to_run / run.radius)
        return cls(distance, radii, nearest, (points[:, 2] < 0) & bool(layout.antenna.ground))

    @property
    def has_field(self) -> np.ndarray:
        return (self.radii >= LEAST_RADII) & ~self.is_underground

    @property
    def is_in_matter(self) -> np.ndarray:
        return (self.radii <= 1) | self.is_underground

    def reason(self, layout: Layout, point: int) -> str:
        """Why that point has no field; empty if it has one."""
        if self.is_underground[point]:
            return "under the ground"
        if self.radii[point] >= LEAST_RADII:
            return ""
        wire = run_name(layout, layout.runs[self.run[point]])
        if self.radii[point] <= 1:
            return f"inside a wire, {wire}"
        return f"within {LEAST_RADII:g} radii of the axis of {wire}, where a thin wire's field does not hold"


def distances_to_run(points: Real, run: Run) -> Real:
    return distances_to_line(points, run.origin, run.point(run.length))


def run_name(layout: Layout, run: Run) -> str:
    """A scenario's radiator is made of several wires, which its user never sees, and has one tag."""
    number = run.wire_at(run.length / 2)
    wire = layout.antenna.wires[number - 1]
    return f"tag {wire.tag}" if wire.tag and not wire.written else layout.antenna.wire_name(number)


def is_beside_gap(layout: Layout, points: Real) -> np.ndarray:
    """Whether each point is nearer to a source or a load than half the length of its gap."""
    beside = np.zeros(len(points), bool)
    for run, gap in layout.gaps:
        beside |= distances_to_line(points, run.point(gap.low), run.point(gap.high)) < (gap.high - gap.low) / 2
    return beside
