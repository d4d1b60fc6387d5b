"""Field points: their regular grids, as NE and NH cards have them, and their clearance from the wires.

Points are arrays (point, xyz) in metres. A point has no field under the ground, or too near a wire.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from nec_models.antennas.runs import Layout, Run
from nec_models.conventions import Indices, Real
from nec_models.decks.program import FieldRequest, Steps
from nec_models.fields.summation import distances_to_line

# From a wire's axis. Any nearer, the field depends on how the current lies round the wire, which no solver here knows.
LEAST_RADII = 3.0
# Of the largest coordinate. A smaller one is taken as zero, so that rounding does not put a point under the ground.
_ROUNDING = 1e-12


class FieldGrid(NamedTuple):
    """A regular grid of field points, along which the first axis varies fastest.

    The `axes` are x, y and z in metres; or, if the grid `is_spherical`, r in metres and φ and θ in degrees.
    """

    axes: tuple[Steps, Steps, Steps]
    is_spherical: bool = False

    @classmethod
    def of(cls, request: FieldRequest) -> "FieldGrid":
        """Return the grid of an NE or NH card."""
        return cls(request.axes, request.is_spherical)

    @classmethod
    def square(cls, centre: Iterable[float], side: float, count: int) -> "FieldGrid":
        """Return a horizontal square grid with `count` points a side. Lengths are in metres."""
        x, y, z = map(float, centre)
        step = side / (count - 1)
        return cls((Steps(x - side / 2, step, count), Steps(y - side / 2, step, count), Steps(z)))

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(self.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of an array over the points, whose last index is that of the first axis."""
        return tuple(axis.points for axis in reversed(self.axes))

    @property
    def varying(self) -> list[int]:
        """The numbers of the axes along which the points differ."""
        return [number for number, axis in enumerate(self.axes) if axis.points > 1 and axis.step]

    def values(self, axis: int) -> Real:
        """Return the coordinates along the axis with this number."""
        first, step, count = self.axes[axis]
        return first + step * np.arange(count)

    def points(self, numbers: Indices | None = None) -> Real:
        """Return the points (point, xyz) in metres: all of them, or those with these `numbers`."""
        remaining = np.arange(self.size) if numbers is None else numbers
        coordinates = []
        for axis in self.axes:
            remaining, index = np.divmod(remaining, axis.points)
            coordinates.append(axis.first + axis.step * index)
        return self.positions(np.transpose(coordinates))

    def positions(self, coordinates: Real) -> Real:
        """Convert the grid's own coordinates (point, axis) to points (point, xyz) in metres."""
        points = coordinates
        if self.is_spherical:
            r = coordinates[:, 0]
            phi = np.radians(coordinates[:, 1])
            theta = np.radians(coordinates[:, 2])
            points = np.transpose([r * np.sin(theta) * np.cos(phi), r * np.sin(theta) * np.sin(phi), r * np.cos(theta)])
        return np.where(np.abs(points) <= _ROUNDING * np.abs(points).max(), 0.0, points)


class Clearance(NamedTuple):
    """How near each point is to the wires, and so whether it can have a field. Each array is (point)."""

    distance: Real  # In metres, to the nearest wire's axis.
    radii: Real  # The least distance from any wire's axis, in that wire's own radii.
    run: Indices  # The number in the layout of the run that is nearest in radii.
    is_underground: np.ndarray

    @classmethod
    def of(cls, layout: Layout, points: Real) -> "Clearance":
        """Measure the clearance of points (point, xyz) in metres from an antenna's wires."""
        distance, radii = np.full((2, len(points)), np.inf)
        nearest_run = np.zeros(len(points), np.intp)
        for number, run in enumerate(layout.runs):
            to_run = distances_to_run(points, run)
            in_radii = to_run / run.radius
            nearest_run[in_radii < radii] = number
            distance = np.minimum(distance, to_run)
            radii = np.minimum(radii, in_radii)
        is_underground = (points[:, 2] < 0) & bool(layout.antenna.ground)
        return cls(distance, radii, nearest_run, is_underground)

    @property
    def has_field(self) -> np.ndarray:
        """Whether each point is far enough from every wire, and not under the ground."""
        return (self.radii >= LEAST_RADII) & ~self.is_underground

    @property
    def is_in_matter(self) -> np.ndarray:
        """Whether each point is inside a wire or under the ground."""
        return (self.radii <= 1) | self.is_underground

    def reason(self, layout: Layout, point: int) -> str:
        """Return why the point with this number has no field, or an empty string if it has one."""
        if self.is_underground[point]:
            return "under the ground"
        if self.radii[point] >= LEAST_RADII:
            return ""
        wire = run_name(layout, layout.runs[self.run[point]])
        if self.radii[point] <= 1:
            return f"inside a wire, {wire}"
        return f"within {LEAST_RADII:g} radii of the axis of {wire}, where a thin wire's field does not hold"


def distances_to_run(points: Real, run: Run) -> Real:
    """Return the distance in metres from each point to the nearest point on a run's axis."""
    return distances_to_line(points, run.origin, run.point(run.length))


def run_name(layout: Layout, run: Run) -> str:
    """Return the name by which the user knows the wire in the middle of a run.

    A scenario's radiator is made of several wires, which its user never sees, so it goes by its one tag.
    """
    number = run.wire_at(run.length / 2)
    wire = layout.antenna.wires[number - 1]
    if wire.tag and not wire.written:
        return f"tag {wire.tag}"
    return layout.antenna.wire_name(number)


def is_beside_gap(layout: Layout, points: Real) -> np.ndarray:
    """Return whether each point is nearer to a source or a load than half the length of its gap."""
    is_beside = np.zeros(len(points), bool)
    for run, gap in layout.gaps:
        is_beside |= distances_to_line(points, run.point(gap.low), run.point(gap.high)) < (gap.high - gap.low) / 2
    return is_beside
