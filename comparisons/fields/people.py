"""Search the whole space in which people stand, from 0.1 to 2 m above the ground, for fields over a limit.

The space is first sampled: along the wires, all over the antenna's site, and out to where even the main beam is too
weak to matter. Pattern searches then go from those samples to the strongest fields, and to the outermost places where
the limit is exceeded. The line on the ground is the convex polygon that just holds those places.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from comparisons.fields.limits import Limit, LimitMargin, LimitShares, margin_at_points
from comparisons.fields.mapping import bound_at_one_metre, too_weak_beyond
from comparisons.jobs import Progress
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import Real
from nec_models.fields.converged_field import ConvergedField, FieldValues
from nec_models.fields.points import LEAST_RADII, Clearance

LOWEST, HIGHEST = 0.1, 2.0  # metres

_FURTHEST = 6000.0  # wavelengths. The table of a real ground's field ends not far beyond the corners of such a square.
_SAMPLES_ON_SITE, _SAMPLES_FURTHER_OUT = 1500, 4000
_ON_EACH_FACE = 0.15  # The share of the samples that lie at the top of the space, and as many at its bottom.
_RINGS = (1.001, 4.0)  # Of samples round a wire, in the least distance from it that has a field.
_SECTORS = 12  # Round the antenna. In each, one climb may start for each doubling of the distance.
_CLIMBS_TO_PEAKS, _CLIMBS_UNDER_LIMIT = 12, 30
_WORTH_CLIMBING = 0.3  # Of the limit. From a weaker sample no climb is expected to reach it.
_COLUMNS, _HEIGHTS_A_WAVELENGTH = 3, 24  # In the search for the strongest fringe.
_SIDES = 48  # Of the line on the ground.
_TESTS_ON_A_SIDE, _MOST_TESTS_OF_LINE = 24, 4
_SEARCHES_FOR_REACH = 12
_MOST_ROUNDS = 30
_FIRST_STEP, _LAST_STEP = 0.2, 0.003  # Of the distance to the nearest wire.
_SIDEWAYS_WEIGHT = 0.1  # In steps forwards: the most that a larger share is worth to a search outwards.
_LEAST_MERIT = 1e-4  # For which a search moves. Less would let it wander along a ridge.
_LONGEST_RISE = 1.0  # metres. For steps up and down, that distance counts as no more than this.
_SPARE = 0.02  # Of the distance to the wires. The line and the reach lie so far beyond the last point over the limit.
# A search's trials, in steps forwards, sideways and upwards: one behind it, and those round it and round the next.
_STENCIL = np.array([(-1, 0, 0), *(step for step in product((0, 1), (-1, 0, 1), (-1, 0, 1)) if any(step))], float)
_UP = np.array([0.0, 0.0, 1.0])


class PeopleExposure(NamedTuple):
    """How the fields stand to a limit where people stand. The margin's contour is the one line on the ground."""

    margin: LimitMargin
    searched: FieldValues
    radius: float  # Of the search, in metres from the middle of the antenna.


def search_people(
    convergence: ConvergenceStudy, power: float, limit: Limit, no_power_reason: str, progress: Progress
) -> PeopleExposure:
    """Raises `NecError` if the ground's field cannot be had as far out as it is needed."""
    progress("Searching where people stand", 0, 0)
    layout = convergence.layout
    centre, site_radius = _site(layout)
    on_site = np.concatenate([_beside_wires(convergence.best), _samples(centre, _SAMPLES_ON_SITE, 0, site_radius)])
    near = ConvergedField(convergence, power, on_site).at(on_site)
    needed, furthest = too_weak_beyond(convergence, power, near, limit), _FURTHEST * layout.antenna.wavelength
    radius = site_radius + min(needed, furthest)

    space = _Space(convergence, power, limit, centre, radius, near)
    space.measure(_samples(centre, _SAMPLES_FURTHER_OUT, site_radius / 2, radius))
    space.climb()
    sides = _side_directions(layout)
    if len(space.exceeded.points):
        space.find_line(sides)
        space.find_reach()

    margin = margin_at_points(limit, power, no_power_reason, space.searched)
    if needed > furthest:
        share_beyond = (bound_at_one_metre(convergence, power) / furthest / limit.allowed.as_plane_wave) ** 2
        margin = _allowing_for(share_beyond, margin, power)
    if margin.reach > 0:
        margin = margin._replace(contour=[_line_round(space.exceeded, sides)], reach=(1 + _SPARE) * margin.reach)
    return PeopleExposure(margin, space.searched, radius)


def _allowing_for(share_beyond: float, margin: LimitMargin, power: float) -> LimitMargin:
    """The margin of a search that had to stop short, where the main beam could still have this share of the limit."""
    if share_beyond > margin.highest_share:
        margin = margin._replace(highest_share=share_beyond, power_under_limit=power / share_beyond)
    return margin._replace(is_open=True, reach=math.nan) if share_beyond > 1 else margin


class _Space:
    """The space within a square of the ground, and all the points in it whose field has been `searched` so far."""

    def __init__(
        self,
        convergence: ConvergenceStudy,
        power: float,
        limit: Limit,
        centre: Real,
        radius: float,
        searched: FieldValues,
    ) -> None:
        self.searched, self._layout, self._limit, self._centre = searched, convergence.layout, limit, centre
        self._low, self._high = np.array([*(centre - radius), LOWEST]), np.array([*(centre + radius), HIGHEST])
        self._field = ConvergedField(convergence, power, np.array([self._low, self._high]))

    @property
    def exceeded(self) -> FieldValues:
        return self.searched.part(self._shares(self.searched) > 1)

    def measure(self, points: Real) -> Real:
        """The highest share of the limit that the uncertainty allows at points (..., xyz); 0 where there is none."""
        values = self._field.at(points.reshape(-1, 3))
        self.searched = FieldValues.joined([self.searched, values])
        return self._shares(values).reshape(points.shape[:-1])

    def climb(self) -> None:
        """To the largest share, and to the tops of outlying lobes whose samples happen to be under the limit."""
        points, shares = self.searched.points, self._shares(self.searched)
        best_of_cells = [number for number in self._best_of_cells(points, shares) if shares[number] > 0]
        promising = [number for number in best_of_cells if _WORTH_CLIMBING < shares[number] <= 1]
        outlying = sorted(promising, key=lambda number: -math.dist(points[number, :2], self._centre))
        starts = np.unique([*best_of_cells[:_CLIMBS_TO_PEAKS], *outlying[:_CLIMBS_UNDER_LIMIT]]).astype(int)
        self._climb_from(points[starts], _LONGEST_RISE)
        self._climb_from(self._best_fringes(), min(_LONGEST_RISE, self._layout.antenna.wavelength))

    def _climb_from(self, starts: Real, longest_rise: float) -> None:
        self._search(starts, np.tile([1.0, 0.0, 0.0], (len(starts), 1)), longest_rise=longest_rise)

    def _best_fringes(self) -> Real:
        """Over the ground the field rises and falls with height, as often as every half wavelength, and a climb can
        end on the wrong fringe. These are the strongest fringes above and below the strongest places."""
        points, shares = self.searched.points, self._shares(self.searched)
        count = int(np.clip(_HEIGHTS_A_WAVELENGTH * (HIGHEST - LOWEST) / self._layout.antenna.wavelength, 8, 1000))
        columns = np.repeat(points[self._best_of_cells(points, shares)[:_COLUMNS], None], count, axis=1)
        columns[..., 2] = np.linspace(LOWEST, HIGHEST, count)
        levels = np.pad(self.measure(columns), ((0, 0), (1, 1)))
        below, here, above = levels[:, :-2], levels[:, 1:-1], levels[:, 2:]
        is_crest = (here > below) & (here >= above)
        return columns[is_crest][np.argsort(-here[is_crest])[:_CLIMBS_TO_PEAKS]]

    def find_line(self, sides: Real) -> None:
        """Go to the last points over the limit towards each of the `sides`, (side, xyz).

        A search can end on the wrong lobe or mast. So the sides are then tested, and moved on where they fail.
        """
        samples, open_sides = self.exceeded, sides
        for _ in range(_MOST_TESTS_OF_LINE):
            self._search(self._outermost(open_sides), open_sides, is_outwards=True)
            is_crossed = (self.measure(self._on_sides(sides, samples)) > 1).any(axis=1)
            if not is_crossed.any():
                return
            open_sides = sides[is_crossed]

    def find_reach(self) -> None:
        """Go to the points over the limit that are furthest from the wires."""
        exceeded = self.exceeded
        starts = self._best_of_cells(exceeded.points, exceeded.clearance.distance)[:_SEARCHES_FOR_REACH]
        self._search(exceeded.points[starts], None, is_outwards=True)

    def _best_of_cells(self, points: Real, scores: Real) -> list[int]:
        """The number of the point that scores highest in each cell of a polar grid, with the best first."""
        x, y = (points[:, :2] - self._centre).T
        sectors = np.floor(np.arctan2(y, x) / (2 * math.pi) * _SECTORS)
        cells = np.column_stack([sectors, np.floor(np.log2(np.maximum(np.hypot(x, y), LOWEST)))])
        falling = np.argsort(-scores, kind="stable")
        _, firsts = np.unique(cells[falling], axis=0, return_index=True)
        return falling[np.sort(firsts)].tolist()

    def _outermost(self, sides: Real) -> Real:
        """Of the points over the limit, the one furthest towards each side."""
        points = self.exceeded.points
        return points[(points @ sides.T).argmax(axis=0)]

    def _on_sides(self, sides: Real, samples: FieldValues) -> Real:
        """Places on each side of the line, (side, place, xyz): at all heights where it is nearest to the limit, and
        opposite the `samples` whose fields would reach furthest towards it if they fell as 1/r."""
        column = np.repeat(self._outermost(sides)[:, None], _TESTS_ON_A_SIDE, axis=1)
        column[..., 2] = np.linspace(LOWEST, HIGHEST, _TESTS_ON_A_SIDE)
        further = samples.clearance.distance * (np.sqrt(np.minimum(self._shares(samples), 4)) - 1)
        ranks = np.argsort(-(sides @ samples.points.T + further), axis=1)
        places = np.concatenate([column, samples.points[ranks[:, :_TESTS_ON_A_SIDE]]], axis=1)
        short_by = _side_offsets(self.exceeded, sides)[:, None] - (places * sides[:, None]).sum(axis=-1)
        return np.clip(places + short_by[..., None] * sides[:, None], self._low, self._high)

    def _search(
        self, starts: Real, forwards: Real | None, is_outwards: bool = False, longest_rise: float = _LONGEST_RISE
    ) -> None:
        """Pattern searches side by side. Each faces its unit vector `forwards`, or else away from the nearest wire.

        A search goes to the largest share. But one that `is_outwards` goes as far forwards as the limit is exceeded,
        and heeds the share only to choose its way sideways.
        """
        points, shares = starts.copy(), self.measure(starts)
        steps = np.full(len(starts), _FIRST_STEP)
        for _ in range(_MOST_ROUNDS):
            active = np.flatnonzero(steps > _LAST_STEP)
            if not len(active):
                break
            here = points[active]
            ahead = self._away_from_wires(here) if forwards is None else forwards[active]
            distances = Clearance.of(self._layout, here).distance
            lengths = steps[active, None] * np.column_stack([distances, distances, np.minimum(distances, longest_rise)])
            trials = np.clip(here[:, None] + _STENCIL @ _frames(ahead) * lengths[:, None], self._low, self._high)
            trial_shares = self.measure(trials)
            merits = np.tanh(np.log(np.maximum(trial_shares, 1e-300) / shares[active, None]))
            if is_outwards:
                advances = ((trials - here[:, None]) * ahead[:, None]).sum(axis=-1) / lengths[:, :1]
                merits = np.where(trial_shares > 1, advances + _SIDEWAYS_WEIGHT * merits, -np.inf)
            rows, best = np.arange(len(active)), merits.argmax(axis=1)
            is_better = merits[rows, best] > _LEAST_MERIT
            points[active[is_better]] = trials[rows, best][is_better]
            shares[active[is_better]] = trial_shares[rows, best][is_better]
            steps[active] *= np.where(is_better, 1.0, 0.4)

    def _away_from_wires(self, points: Real) -> Real:
        """The unit vectors along which the distance to the nearest wire grows fastest."""
        distances = Clearance.of(self._layout, points).distance
        nudge = 1e-3 * distances.min()
        slopes = np.transpose([Clearance.of(self._layout, points + nudge * axis).distance for axis in np.eye(3)])
        slopes -= distances[:, None]
        return slopes / np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-300)

    def _shares(self, values: FieldValues) -> Real:
        return np.nan_to_num(LimitShares.of(values, self._limit).highest)


def _frames(forwards: Real) -> Real:
    """For each unit vector, that vector, a level one across it, and a third across both: (vector, axis, xyz)."""
    sideways = np.cross(_UP, forwards)
    sideways[np.linalg.norm(sideways, axis=1) < 1e-6] = (1, 0, 0)
    sideways /= np.linalg.norm(sideways, axis=1, keepdims=True)
    return np.stack([forwards, sideways, np.cross(forwards, sideways)], axis=1)


def _site(layout: Layout) -> tuple[Real, float]:
    """The x and y of the antenna's middle, and a radius that holds the wires with room for their near field."""
    nodes = np.array([node.point for node in layout.nodes.values()])
    low, high = nodes.min(axis=0), nodes.max(axis=0)
    return (low + high)[:2] / 2, float(0.75 * np.linalg.norm((high - low)[:2]) + max(high[2], HIGHEST))


def _samples(centre: Real, count: int, inner: float, outer: float) -> Real:
    """Points that are spread evenly over a disc, or over a ring evenly in the logarithm of the radius.

    They follow Roberts's additive sequence, which has no rows for a pattern's lobes to hide between.
    """
    root = 1.2207440846057596  # Of x⁴ = x + 1.
    out, around, up = (np.outer(root ** -np.arange(1.0, 4.0), np.arange(count)) + 0.5) % 1
    radii = inner * (outer / inner) ** out if inner else outer * np.sqrt(out)
    heights = np.interp(up, [_ON_EACH_FACE, 1 - _ON_EACH_FACE], [LOWEST, HIGHEST])
    x, y = centre[:, None] + radii * np.array([np.cos(2 * np.pi * around), np.sin(2 * np.pi * around)])
    return np.column_stack([x, y, heights])


def _beside_wires(solution: AntennaSolution) -> Real:
    """The points of the space that are nearest to each segment's ends; where a wire is in it, points round that."""
    points = []
    for run, cuts in solution.cuts.items():
        nodes = run.origin + cuts[:, None] * run.direction
        bottom, top = sorted(nodes[[0, -1], 2])
        crossings = [run.point((z - run.origin[2]) / run.direction[2]) for z in (LOWEST, HIGHEST) if bottom < z < top]
        nodes = np.vstack([nodes, *crossings])
        points.append(nodes)
        (frame,) = _frames(run.direction[None])
        for ring in LEAST_RADII * run.radius * np.array(_RINGS):
            within_reach = nodes[(nodes[:, 2] > LOWEST - ring) & (nodes[:, 2] < HIGHEST + ring)]
            points += [within_reach + ring * direction for direction in (*frame, *-frame)]
    found = np.concatenate(points)
    found[:, 2] = np.clip(found[:, 2], LOWEST, HIGHEST)
    return np.unique(found, axis=0)


def _side_directions(layout: Layout) -> Real:
    """The outward normals of the line's sides, (side, xyz). Two sides run along the widest wire, so as to fit it."""
    widest = max(layout.runs, key=lambda run: run.length * math.hypot(*run.direction[:2]))
    angles = math.atan2(widest.direction[1], widest.direction[0]) + np.arange(_SIDES) * 2 * np.pi / _SIDES
    return np.column_stack([np.cos(angles), np.sin(angles), np.zeros(_SIDES)])


def _side_offsets(exceeded: FieldValues, sides: Real) -> Real:
    """How far from the origin each side must lie, along its normal, to clear the points."""
    return (exceeded.points @ sides.T + _SPARE * exceeded.clearance.distance[:, None]).max(axis=0)


def _line_round(exceeded: FieldValues, sides: Real) -> Real:
    """The closed polygon (corner, xyz), at z = 0, whose sides have these normals and just clear the points."""
    offsets = _side_offsets(exceeded, sides)
    neighbours = np.column_stack([np.arange(len(sides)), np.roll(np.arange(len(sides)), -1)])
    corners = np.linalg.solve(sides[neighbours, :2], offsets[neighbours, None])[..., 0]
    return np.column_stack([corners, np.zeros(len(corners))])[[*range(len(corners)), 0]]
