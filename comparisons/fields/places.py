"""Where fields are computed: at the user's points, on a deck's own grids, or on a level map round the antenna.

Points are in metres, in the deck's frame. Everything that the user gave is checked here, before anything is solved.
"""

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
from nec_models.errors import InputError, quoted_value
from nec_models.fields.points import Clearance, FieldGrid
from nec_models.solvers.structure import MAX_EXTENT

MAX_POINTS = 500_000
DEFAULT_GRID = 101  # Points along a map's side.
HEAD_HEIGHT = 1.8  # Metres. A map over ground lies there by default.
_BORDER = 0.6  # The room on each side of the antenna on a map, in units of the antenna's own size.
_ROUND_MANTISSAS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)  # A map's side is one of these times a power of ten.

Length = str | float  # Text with a unit, or metres.
Place = str | Sequence[Length]  # Text such as "2m,-3m,1.8m", or three lengths.


class Places(NamedTuple):
    """The points at which fields are computed, and the grids that they come from."""

    kind: Literal["points", "cards", "map"]
    points: Real  # (point, xyz). They are those of the grids one after another, unless they were given singly.
    grids: tuple[FieldGrid, ...] = ()

    @property
    def spans(self) -> list[slice]:
        """The slice of `points` that belongs to each grid."""
        stops = np.cumsum([grid.size for grid in self.grids]).tolist()
        return [slice(stop - grid.size, stop) for grid, stop in zip(self.grids, stops, strict=True)]


class MapPlane(NamedTuple):
    """The user's choices for a level, square map. None leaves a choice to `level_map`."""

    height: float | None  # Metres.
    size: float | None  # The side, in metres.
    grid: int | None  # Points along a side.

    @classmethod
    def read(cls, height: Length | None, size: Length | None, grid: int | None, layout: Layout) -> "MapPlane":
        """Check the options for a map, and convert their lengths to metres."""
        wavelength = layout.antenna.wavelength
        most = math.isqrt(MAX_POINTS)
        if grid is not None and not (isinstance(grid, Integral) and 2 <= grid <= most):
            raise InputError(
                f"grid = {quoted_value(grid)}: use 2 to {most} points a side; the limit is {MAX_POINTS} points"
            )
        z = None if height is None else read_number("height", height, wavelength, "length")
        if z is not None and z < 0 and layout.antenna.ground:
            raise InputError(f"height = {quoted_value(height)}: the plane is under the ground; use 0 m or more")
        side = None if size is None else read_positive("size", size, wavelength, "length")
        return cls(z, side, grid)

    @property
    def is_given(self) -> bool:
        """Whether the user gave any option for a map."""
        return any(option is not None for option in self)


def read_point(given: object, wavelength: float) -> Real:
    """Return a point (xyz,) in metres, from text such as "2m,-3m,1.8m" or from three lengths."""
    parts = given.split(",") if isinstance(given, str) else given
    lengths = list(parts) if isinstance(parts, Iterable) else []
    if len(lengths) != 3:
        raise InputError(
            f"at = {quoted_value(given)}: give x, y and z with units and decimal points, as in 2m,-3m,1.8m"
        )
    point = np.array([read_number("at", length, wavelength, "length") for length in lengths])
    _refuse_if_far(point, wavelength)
    return point


def given_points(at: Place | Sequence[Place], layout: Layout) -> Places:
    """Read the user's one point or several. A point under the ground or inside a wire is refused."""
    given = _list_of_points(at)
    _refuse_too_many(len(given), "these are")
    points = np.array([read_point(point, layout.antenna.wavelength) for point in given])
    clearance = Clearance.of(layout, points)
    if clearance.is_in_matter.any():
        first = int(clearance.is_in_matter.argmax())
        raise InputError(f"at = {quoted_value(given[first])}: the point is {clearance.reason(layout, first)}; move it")
    return Places("points", points)


def _list_of_points(at: Place | Sequence[Place]) -> Sequence[object]:
    """Return the points, still unread, whether `at` is one text, one point's three lengths, or several points."""
    items = list(at) if isinstance(at, Iterable) and not isinstance(at, Mapping) else []
    if not items:
        raise InputError(f"at = {quoted_value(at)}: give a point, or a list of them, such as ['2m,-3m,1.8m']")
    if isinstance(at, str):
        return [at]
    first = items[0]
    holds_lengths = isinstance(first, Number) or (isinstance(first, str) and "," not in first)
    return [items] if holds_lengths else items


def card_grids(requests: Sequence[FieldRequest], wavelength: float) -> Places:
    """Return the grids of a deck's NE and NH cards, each once, whether the deck wants E or H on it."""
    grids = tuple(dict.fromkeys(map(FieldGrid.of, requests)))
    _refuse_too_many(sum(grid.size for grid in grids), "the deck's NE and NH cards ask for")
    points = np.concatenate([grid.points() for grid in grids])
    _refuse_if_far(points, wavelength)
    return Places("cards", points, grids)


def level_map(plane: MapPlane, layout: Layout, least_side: float = 0.0) -> Places:
    """Return a level, square map that is centred on the wires.

    Unless its size is given, it holds the wires, and its side is at least `least_side` metres.
    """
    nodes = np.array([node.point for node in layout.nodes.values()])
    low, high = nodes.min(axis=0), nodes.max(axis=0)
    height = _default_height(layout) if plane.height is None else plane.height
    antenna_size = max(*(high - low), abs(high[2] - height), abs(low[2] - height))
    side_for_wires = max(high[:2] - low[:2]) + 2 * _BORDER * antenna_size
    side = plane.size or _next_round_number(max(side_for_wires, least_side))
    x, y, _ = (low + high) / 2
    grid = FieldGrid.square((x, y, height), side, plane.grid or DEFAULT_GRID)
    points = grid.points()
    _refuse_if_far(points, layout.antenna.wavelength)
    return Places("map", points, (grid,))


def _default_height(layout: Layout) -> float:
    """Return a map's height in metres: head height over ground, and in free space that of the first source."""
    if layout.antenna.ground:
        return HEAD_HEIGHT
    gaps_on_wires = {placed.gap for _, placed in layout.gaps}
    first_gap = next(gap for gap in layout.antenna.gaps if gap in gaps_on_wires)
    return layout.antenna.centre(first_gap)[2]


def _next_round_number(least: float) -> float:
    """Return the smallest round number that is not under `least`, to within rounding error."""
    decade = 10.0 ** math.floor(math.log10(least))
    return decade * next(mantissa for mantissa in _ROUND_MANTISSAS if decade * mantissa >= least * (1 - 1e-9))


def _refuse_too_many(count: int, opening: str) -> None:
    """Refuse more than `MAX_POINTS` points, in a message that has the words `opening` before their count."""
    if count > MAX_POINTS:
        raise InputError(f"{opening} {count} points, over the limit of {MAX_POINTS}; use fewer, or a map with --grid")


def _refuse_if_far(points: Real, wavelength: float) -> None:
    """Refuse a coordinate that is NaN, or so large that its unit is probably wrong."""
    if not np.abs(points).max() < MAX_EXTENT * wavelength:
        raise InputError(f"a point lies over {MAX_EXTENT:g} wavelengths from the origin; check the units")
