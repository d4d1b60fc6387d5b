"""Where fields are wanted: at given points, on a deck's own grids, or on a level map round the antenna."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from numbers import Real as Number
from typing import Literal, NamedTuple

import numpy as np

from comparisons.inputs.keys import read_number, read_positive
from nec_models.antennas.runs import Layout
from nec_models.conventions import Real
from nec_models.decks.program import FieldRequest
from nec_models.errors import InputError, shown
from nec_models.fields.points import Clearance, FieldGrid
from nec_models.solvers.structure import MAX_EXTENT

MAX_POINTS = 500_000
DEFAULT_GRID = 101
HEAD_HEIGHT = 1.8  # metres
_ROOM = 0.6  # Round the antenna on a map, in its own size.

Length = str | float
Place = str | Sequence[Length]


class Places(NamedTuple):
    """`points` (n, xyz), in metres, are those of the `grids` one after another, unless they were given singly."""

    kind: Literal["points", "cards", "map"]
    points: Real
    grids: tuple[FieldGrid, ...] = ()

    @property
    def spans(self) -> list[slice]:
        """Of each grid among the points."""
        stops = np.cumsum([grid.size for grid in self.grids]).tolist()
        return [slice(stop - grid.size, stop) for grid, stop in zip(self.grids, stops, strict=True)]


class MapPlane(NamedTuple):
    """A level, square map as the user asked for it; None leaves the choice to us."""

    height: float | None
    size: float | None
    grid: int | None

    @classmethod
    def read(cls, height: Length | None, size: Length | None, grid: int | None, layout: Layout) -> "MapPlane":
        wavelength, most = layout.antenna.wavelength, math.isqrt(MAX_POINTS)
        if grid is not None and not (isinstance(grid, Integral) and 2 <= grid <= most):
            raise InputError(f"grid = {shown(grid)}: use 2 to {most} points a side; the limit is {MAX_POINTS} points")
        z = None if height is None else read_number("height", height, wavelength, "length")
        if z is not None and z < 0 and layout.antenna.ground:
            raise InputError(f"height = {shown(height)}: the plane is under the ground; use 0 m or more")
        return cls(z, None if size is None else read_positive("size", size, wavelength, "length"), grid)

    @property
    def is_asked_for(self) -> bool:
        return any(each is not None for each in self)


def read_point(given: object, wavelength: float) -> Real:
    """Text such as "2m,-3m,1.8m", or three lengths."""
    lengths = given.split(",") if isinstance(given, str) else given
    if not (isinstance(lengths, Iterable) and len(three := list(lengths)) == 3):
        raise InputError(f"at = {shown(given)}: give x, y and z with units and decimal points, as in 2m,-3m,1.8m")
    point = np.array([read_number("at", each, wavelength, "length") for each in three])
    _refuse_if_far(point, wavelength)
    return point


def given_points(at: Place | Sequence[Place], layout: Layout) -> Places:
    """From one point or several. Those under the ground or inside a wire are refused."""
    items = list(at) if isinstance(at, Iterable) and not isinstance(at, Mapping) else []
    if not items:
        raise InputError(f"at = {shown(at)}: give a point, or a list of them, such as ['2m,-3m,1.8m']")
    has_lengths = isinstance(items[0], Number) or (isinstance(items[0], str) and "," not in items[0])
    several = [at] if isinstance(at, str) else [items] if has_lengths else items
    _refuse_too_many(len(several), "these are")
    points = np.array([read_point(each, layout.antenna.wavelength) for each in several])
    clearance = Clearance.of(layout, points)
    for number in np.flatnonzero(clearance.is_in_matter).tolist():
        raise InputError(f"at = {shown(several[number])}: the point is {clearance.reason(layout, number)}; move it")
    return Places("points", points)


def card_grids(requests: Sequence[FieldRequest], wavelength: float) -> Places:
    """Each grid once, whether the deck wants E or H on it."""
    grids = tuple(dict.fromkeys(map(FieldGrid.of, requests)))
    _refuse_too_many(sum(grid.size for grid in grids), "the deck's NE and NH cards ask for")
    points = np.concatenate([grid.points() for grid in grids])
    _refuse_if_far(points, wavelength)
    return Places("cards", points, grids)


def level_map(plane: MapPlane, layout: Layout, least_side: float = 0.0) -> Places:
    """Centred on the wires. Unless its size is given, it holds them, and has at least the `least_side`.

    Over ground it lies at head height, and in free space it passes through the first source.
    """
    nodes = np.array([node.point for node in layout.nodes.values()])
    low, high = nodes.min(axis=0), nodes.max(axis=0)
    height = _usual_height(layout) if plane.height is None else plane.height
    own_size = max(*(high - low), abs(high[2] - height), abs(low[2] - height))
    side = plane.size or _round_number(max(max(high[:2] - low[:2]) + 2 * _ROOM * own_size, least_side))
    x, y, _ = (low + high) / 2
    grid = FieldGrid.square((x, y, height), side, plane.grid or DEFAULT_GRID)
    points = grid.points()
    _refuse_if_far(points, layout.antenna.wavelength)
    return Places("map", points, (grid,))


def _usual_height(layout: Layout) -> float:
    if layout.antenna.ground:
        return HEAD_HEIGHT
    on_wires = {placed.gap for _, placed in layout.gaps}
    return layout.antenna.centre(next(gap for gap in layout.antenna.gaps if gap in on_wires))[2]


def _round_number(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(least))
    return decade * next(step for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if decade * step >= least * (1 - 1e-9))


def _refuse_too_many(count: int, what: str) -> None:
    if count > MAX_POINTS:
        raise InputError(f"{what} {count} points, over the limit of {MAX_POINTS}; use fewer, or a map with --grid")


def _refuse_if_far(points: Real, wavelength: float) -> None:
    if not np.abs(points).max() < MAX_EXTENT * wavelength:
        raise InputError(f"a point lies over {MAX_EXTENT:g} wavelengths from the origin; check the units")
