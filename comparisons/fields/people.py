"""The search of the whole space in which people stand, from 0.1 to 2 m above the ground, for fields over a limit.

The space is first sampled: along the wires, all over the antenna's site, and out to where even the main beam is too
weak to matter. Pattern searches then go from those samples to the strongest fields, and to the outermost places where
the limit is exceeded. The line on the ground is the convex polygon that just holds those places. Each of its sides is
known by its outward normal, which is fixed beforehand; only its distance is sought.

Every share of the limit here is the highest that the uncertainty allows. Points are arrays (..., xyz) in metres.
"""

import math
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from comparisons.fields.limits import Limit, LimitMargin, LimitShares, margin_at_points
from comparisons.fields.mapping import bound_at_one_metre, too_weak_beyond
from comparisons.jobs import Progress
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import Indices, Real
from nec_models.fields.converged_field import ConvergedField, FieldValues
from nec_models.fields.points import LEAST_RADII, Clearance

# The space.
LOWEST, HIGHEST = 0.1, 2.0  # Metres above the ground.
_FURTHEST = 6000.0  # Wavelengths. The table of a real ground's field ends not far beyond the corners of such a square.
_UP = np.array([0.0, 0.0, 1.0])

# The samples.
_SAMPLES_ON_SITE = 1500
_SAMPLES_FURTHER_OUT = 4000
_SHARE_ON_EACH_FACE = 0.15  # This share of the samples lies at the top of the space, and as many at its bottom.
_RING_RADII = (1.001, 4.0)  # Of the samples round a wire, in units of the least distance from it that has a field.

# The climbs to the largest share.
_SECTORS = 12  # Round the antenna. In each, one climb may start for each doubling of the distance.
_CLIMBS_TO_PEAKS = 12  # From the strongest samples, and again from the strongest fringes.
_CLIMBS_UNDER_LIMIT = 30  # From outlying samples that are under the limit.
_WORTH_CLIMBING = 0.3  # A share of the limit. From a weaker sample no climb is expected to reach it.
_FRINGE_COLUMNS = 3  # So many of the strongest places are scanned in height for their strongest fringe.
_HEIGHTS_PER_WAVELENGTH = 24  # In such a scan.

# The line on the ground, and the reach.
_SIDES = 48
_TESTS_ON_A_SIDE = 24  # Test points in a column on each side, and as many again opposite the samples.
_MOST_TESTS_OF_LINE = 4  # How often the sides are searched for and then tested.
_SEARCHES_FOR_REACH = 12
_SPARE = 0.02  # Of the distance to the wires. The line and the reach lie so far beyond the last point over the limit.

# Every pattern search. Its steps are shares of the distance to the nearest wire.
_MOST_ROUNDS = 30
_FIRST_STEP, _LAST_STEP = 0.2, 0.003
_STEP_SHRINK = 0.4  # The factor on the step after a round that found nothing better.
_LONGEST_RISE = 1.0  # Metres. For steps up and down, the distance to the wire counts as no more than this.
_LEAST_MERIT = 1e-4  # For which a search moves. Less would let it wander along a ridge.
_SIDEWAYS_WEIGHT = 0.1  # In steps forwards: the most that a larger share is worth to a search outwards.
# A search's trials, in steps forwards, sideways and upwards: one behind it, and those round it and round the next.
_STENCIL = np.array([(-1, 0, 0), *(step for step in product((0, 1), (-1, 0, 1), (-1, 0, 1)) if any(step))], float)


class PeopleExposure(NamedTuple):
    """How the fields stand to a limit where people stand."""

    margin: LimitMargin  # Its contour is the one line on the ground.
    searched: FieldValues  # At every point that was tried.
    radius: float  # Of the search, in metres from the middle of the antenna.


def search_people(
    convergence: ConvergenceStudy, power: float, limit: Limit, no_power_reason: str, progress: Progress
) -> PeopleExposure:
    """Search the space in which people stand, with so many watts into the antenna.

    Raises `NecError` if the ground's field cannot be had as far out as it is needed.
    """
    progress("Searching where people stand", 0, 0)
    layout = convergence.layout
    centre, site_radius = _site(layout)
    beside_wires = _samples_beside_wires(convergence.best)
    on_site = np.concatenate([beside_wires, _spread_samples(centre, _SAMPLES_ON_SITE, 0, site_radius)])
    near = ConvergedField(convergence, power, on_site).at(on_site)
    distance_needed = too_weak_beyond(convergence, power, near, limit)
    furthest = _FURTHEST * layout.antenna.wavelength
    radius = site_radius + min(distance_needed, furthest)

    space = _StandingSpace(convergence, power, limit, centre, radius, near)
    space.sample(_spread_samples(centre, _SAMPLES_FURTHER_OUT, site_radius / 2, radius))
    space.find_peaks()
    normals = _side_normals(layout)
    if len(space.exceeded.points):
        space.find_line(normals)
        space.find_reach()

    margin = margin_at_points(limit, power, no_power_reason, space.searched)
    if distance_needed > furthest:
        share_beyond = (bound_at_one_metre(convergence, power) / furthest / limit.allowed.as_plane_wave) ** 2
        margin = _allowing_for_beam_beyond(share_beyond, margin, power)
    if margin.reach > 0:
        margin = margin._replace(contour=[_line_round(space.exceeded, normals)], reach=(1 + _SPARE) * margin.reach)
    return PeopleExposure(margin, space.searched, radius)


def _allowing_for_beam_beyond(share_beyond: float, margin: LimitMargin, power: float) -> LimitMargin:
    """Correct the margin of a search that stopped short, where the main beam could still have this share."""
    if share_beyond > margin.highest_share:
        margin = margin._replace(highest_share=share_beyond, power_under_limit=power / share_beyond)
    if share_beyond > 1:
        margin = margin._replace(is_open=True, reach=math.nan)
    return margin


def _site(layout: Layout) -> tuple[Real, float]:
    """Return the x and y of the antenna's middle, and a radius that holds the wires with room for their near field."""
    nodes = np.array([node.point for node in layout.nodes.values()])
    low, high = nodes.min(axis=0), nodes.max(axis=0)
    centre = (low + high)[:2] / 2
    diagonal = np.linalg.norm((high - low)[:2])
    return centre, float(0.75 * diagonal + max(high[2], HIGHEST))


def _spread_samples(centre: Real, count: int, inner: float, outer: float) -> Real:
    """Return points spread evenly over a disc; or, with an `inner` radius, over a ring evenly in log radius.

    They follow Roberts's additive sequence, which has no rows for a pattern's lobes to hide between.
    """
    root = 1.2207440846057596  # Of x⁴ = x + 1.
    outwards, around, upwards = (np.outer(root ** -np.arange(1.0, 4.0), np.arange(count)) + 0.5) % 1
    radii = inner * (outer / inner) ** outwards if inner else outer * np.sqrt(outwards)
    heights = np.interp(upwards, [_SHARE_ON_EACH_FACE, 1 - _SHARE_ON_EACH_FACE], [LOWEST, HIGHEST])
    x, y = centre[:, None] + radii * np.array([np.cos(2 * np.pi * around), np.sin(2 * np.pi * around)])
    return np.column_stack([x, y, heights])


def _samples_beside_wires(solution: AntennaSolution) -> Real:
    """Return the space's nearest point to each segment's ends, and points round any wire that is in the space."""
    points = []
    for run, cuts in solution.cuts.items():
        nodes = run.origin + cuts[:, None] * run.direction
        bottom, top = sorted(nodes[[0, -1], 2])
        crossings = [run.point((z - run.origin[2]) / run.direction[2]) for z in (LOWEST, HIGHEST) if bottom < z < top]
        nodes = np.vstack([nodes, *crossings])
        points.append(nodes)
        (frame,) = _frames(run.direction[None])
        for ring_radius in LEAST_RADII * run.radius * np.array(_RING_RADII):
            within_reach = nodes[(nodes[:, 2] > LOWEST - ring_radius) & (nodes[:, 2] < HIGHEST + ring_radius)]
            points += [within_reach + ring_radius * direction for direction in (*frame, *-frame)]
    samples = np.concatenate(points)
    samples[:, 2] = np.clip(samples[:, 2], LOWEST, HIGHEST)
    return np.unique(samples, axis=0)


def _frames(forwards: Real) -> Real:
    """Return, for each unit vector, that vector, a level one across it and a third across both: (vector, axis, xyz)."""
    sideways = np.cross(_UP, forwards)
    is_vertical = np.linalg.norm(sideways, axis=1) < 1e-6
    sideways[is_vertical] = (1, 0, 0)
    sideways /= np.linalg.norm(sideways, axis=1, keepdims=True)
    return np.stack([forwards, sideways, np.cross(forwards, sideways)], axis=1)


class _SearchRound(NamedTuple):
    """One round of several pattern searches: where each stands, and the trials round it."""

    origins: Real  # (search, xyz)
    origin_shares: Real  # (search,)
    forwards: Real  # (search, xyz): the unit vector that each search faces.
    level_steps: Real  # (search,), in metres.
    trials: Real  # (search, trial, xyz)
    trial_shares: Real  # (search, trial)


# Gives the unit vectors that searches face, from the indices of those searches and the points where they stand.
_Facing = Callable[[Indices, Real], Real]
# Gives the merit of each trial of a round, (search, trial). Staying put has a merit of 0.
_Merit = Callable[[_SearchRound], Real]


def _facing_always(directions: Real) -> _Facing:
    """Let each search keep its own one of these unit vectors, (search, xyz), wherever it goes."""
    return lambda searches, _points: directions[searches]


def _merit_of_larger_share(search_round: _SearchRound) -> Real:
    """Rate trials, from −1 to 1, for a climb to the largest share of the limit."""
    ratios = np.maximum(search_round.trial_shares, 1e-300) / search_round.origin_shares[:, None]
    return np.tanh(np.log(ratios))


def _merit_of_going_outwards(search_round: _SearchRound) -> Real:
    """Rate trials for a search that goes as far forwards as the limit is exceeded.

    The merit is the advance in steps. The share counts only enough to choose the way sideways.
    """
    moves = search_round.trials - search_round.origins[:, None]
    advances = (moves * search_round.forwards[:, None]).sum(axis=-1) / search_round.level_steps[:, None]
    merits = advances + _SIDEWAYS_WEIGHT * _merit_of_larger_share(search_round)
    return np.where(search_round.trial_shares > 1, merits, -np.inf)


class _StandingSpace:
    """The space in which people stand, within a square of the ground.

    Every point whose field is computed joins `searched`. The `find` methods return nothing: they add to those points
    the ones from which the margin and the line on the ground are then read.
    """

    def __init__(
        self,
        convergence: ConvergenceStudy,
        power: float,
        limit: Limit,
        centre: Real,
        radius: float,
        searched: FieldValues,
    ) -> None:
        self.searched = searched
        self._layout = convergence.layout
        self._limit = limit
        self._centre = centre
        self._low_corner = np.array([*(centre - radius), LOWEST])
        self._high_corner = np.array([*(centre + radius), HIGHEST])
        self._field = ConvergedField(convergence, power, np.array([self._low_corner, self._high_corner]))

    @property
    def exceeded(self) -> FieldValues:
        """The fields at those searched points that are over the limit."""
        return self.searched.subset(self._shares(self.searched) > 1)

    def sample(self, points: Real) -> Real:
        """Add points (..., xyz) to those searched, and return their shares of the limit, (...)."""
        values = self._field.at(points.reshape(-1, 3))
        self.searched = FieldValues.joined([self.searched, values])
        return self._shares(values).reshape(points.shape[:-1])

    def find_peaks(self) -> None:
        """Climb to the largest share, and to the tops of outlying lobes whose samples happen to be under the limit."""
        points = self.searched.points
        shares = self._shares(self.searched)
        best_of_cells = [index for index in self._best_of_cells(points, shares) if shares[index] > 0]
        promising = [index for index in best_of_cells if _WORTH_CLIMBING < shares[index] <= 1]
        outlying = sorted(promising, key=lambda index: -math.dist(points[index, :2], self._centre))
        starts = np.unique([*best_of_cells[:_CLIMBS_TO_PEAKS], *outlying[:_CLIMBS_UNDER_LIMIT]]).astype(int)
        self._climb_from(points[starts], _LONGEST_RISE)
        self._climb_from(self._strongest_fringes(), min(_LONGEST_RISE, self._layout.antenna.wavelength))

    def find_line(self, normals: Real) -> None:
        """Go to the last points over the limit towards each side of the line, given by its normal: (side, xyz).

        A search can end on the wrong lobe or mast. So the sides are then tested, and moved on where they fail.
        """
        samples = self.exceeded
        unsettled = normals
        for _ in range(_MOST_TESTS_OF_LINE):
            self._go_outwards_from(self._outermost(unsettled), _facing_always(unsettled))
            test_shares = self.sample(self._test_points_on_sides(normals, samples))
            is_crossed = (test_shares > 1).any(axis=1)
            if not is_crossed.any():
                return
            unsettled = normals[is_crossed]

    def find_reach(self) -> None:
        """Go to the points over the limit that are furthest from the wires."""
        exceeded = self.exceeded
        starts = self._best_of_cells(exceeded.points, exceeded.clearance.distance)[:_SEARCHES_FOR_REACH]
        self._go_outwards_from(exceeded.points[starts], lambda _searches, points: self._away_from_wires(points))

    def _climb_from(self, starts: Real, longest_rise: float) -> None:
        """Go from each start to the largest share of the limit nearby."""
        along_x = np.tile([1.0, 0.0, 0.0], (len(starts), 1))
        self._pattern_search(starts, _facing_always(along_x), _merit_of_larger_share, longest_rise)

    def _go_outwards_from(self, starts: Real, facing: _Facing) -> None:
        """Go from each start as far forwards as the limit is exceeded."""
        self._pattern_search(starts, facing, _merit_of_going_outwards, _LONGEST_RISE)

    def _pattern_search(self, starts: Real, facing: _Facing, merit: _Merit, longest_rise: float) -> None:
        """Run one pattern search from each of the `starts`, (search, xyz), side by side.

        In each round a search moves to its trial of the most merit. If none is better than where it stands, it
        shortens its step instead, and it ends when the step is too short.
        """
        points = starts.copy()
        shares = self.sample(starts)
        steps = np.full(len(starts), _FIRST_STEP)
        for _ in range(_MOST_ROUNDS):
            active = np.flatnonzero(steps > _LAST_STEP)
            if not len(active):
                break
            origins = points[active]
            forwards = facing(active, origins)
            step_lengths = self._step_lengths(origins, steps[active], longest_rise)
            trials = self._confined(origins[:, None] + _STENCIL @ _frames(forwards) * step_lengths[:, None])
            trial_shares = self.sample(trials)
            merits = merit(_SearchRound(origins, shares[active], forwards, step_lengths[:, 0], trials, trial_shares))

            best = (np.arange(len(active)), merits.argmax(axis=1))
            is_better = merits[best] > _LEAST_MERIT
            points[active[is_better]] = trials[best][is_better]
            shares[active[is_better]] = trial_shares[best][is_better]
            steps[active] *= np.where(is_better, 1.0, _STEP_SHRINK)

    def _step_lengths(self, points: Real, steps: Real, longest_rise: float) -> Real:
        """Turn `steps`, which are shares of the distance to the nearest wire, into metres along x, y and z."""
        distances = Clearance.of(self._layout, points).distance
        return steps[:, None] * np.column_stack([distances, distances, np.minimum(distances, longest_rise)])

    def _away_from_wires(self, points: Real) -> Real:
        """Return the unit vectors along which the distance to the nearest wire grows fastest."""
        distances = Clearance.of(self._layout, points).distance
        nudge = 1e-3 * distances.min()
        slopes = np.transpose([Clearance.of(self._layout, points + nudge * axis).distance for axis in np.eye(3)])
        slopes -= distances[:, None]
        return slopes / np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-300)

    def _best_of_cells(self, points: Real, scores: Real) -> list[int]:
        """Return the index of the point that scores highest in each cell of a polar grid, with the best first."""
        x, y = (points[:, :2] - self._centre).T
        sectors = np.floor(np.arctan2(y, x) / (2 * math.pi) * _SECTORS)
        octaves = np.floor(np.log2(np.maximum(np.hypot(x, y), LOWEST)))
        cells = np.column_stack([sectors, octaves])
        best_first = np.argsort(-scores, kind="stable")
        _, first_in_cell = np.unique(cells[best_first], axis=0, return_index=True)
        return best_first[np.sort(first_in_cell)].tolist()

    def _strongest_fringes(self) -> Real:
        """Scan above and below the strongest places, and return the crests of the strongest fringes there.

        Over the ground the field rises and falls with height, as often as every half wavelength, and a climb can end
        on the wrong fringe.
        """
        points = self.searched.points
        strongest = self._best_of_cells(points, self._shares(self.searched))[:_FRINGE_COLUMNS]
        count = int(np.clip(_HEIGHTS_PER_WAVELENGTH * (HIGHEST - LOWEST) / self._layout.antenna.wavelength, 8, 1000))
        columns = _columns_through(points[strongest], count)
        shares = np.pad(self.sample(columns), ((0, 0), (1, 1)))  # With zeros, so that a column's end can be a crest.
        below, here, above = shares[:, :-2], shares[:, 1:-1], shares[:, 2:]
        is_crest = (here > below) & (here >= above)
        strongest_first = np.argsort(-here[is_crest])
        return columns[is_crest][strongest_first[:_CLIMBS_TO_PEAKS]]

    def _outermost(self, normals: Real) -> Real:
        """Return, for each normal, the point over the limit that lies furthest along it: (side, xyz)."""
        points = self.exceeded.points
        return points[(points @ normals.T).argmax(axis=0)]

    def _test_points_on_sides(self, normals: Real, samples: FieldValues) -> Real:
        """Return the points, (side, point, xyz), at which each side of the line is most likely to be over the limit.

        They lie at all heights opposite the outermost point over the limit, and opposite those `samples` whose fields
        would reach furthest towards the side.
        """
        columns = _columns_through(self._outermost(normals), _TESTS_ON_A_SIDE)
        points = np.concatenate([columns, self._furthest_reaching(normals, samples)], axis=1)
        # Each point is moved along the normal until it lies on the side.
        along_normal = (points * normals[:, None]).sum(axis=-1)
        short_of_side = _side_offsets(self.exceeded, normals)[:, None] - along_normal
        return self._confined(points + short_of_side[..., None] * normals[:, None])

    def _furthest_reaching(self, normals: Real, samples: FieldValues) -> Real:
        """Return the samples, (side, point, xyz), whose excess would reach furthest along each normal.

        A field that falls as 1/r meets the limit at √share times the sample's distance from the wires. No more than
        twice that distance is assumed.
        """
        further = samples.clearance.distance * (np.sqrt(np.minimum(self._shares(samples), 4)) - 1)
        furthest_first = np.argsort(-(normals @ samples.points.T + further), axis=1)
        return samples.points[furthest_first[:, :_TESTS_ON_A_SIDE]]

    def _confined(self, points: Real) -> Real:
        """Return the points, with any that lies outside the space moved to its boundary."""
        return np.clip(points, self._low_corner, self._high_corner)

    def _shares(self, values: FieldValues) -> Real:
        """Return the highest share of the limit that the uncertainty allows at each point; 0 where it has no field."""
        return np.nan_to_num(LimitShares.of(values, self._limit).highest)


def _columns_through(points: Real, count: int) -> Real:
    """Return `count` points from the bottom of the space to its top through each point: (point, height, xyz)."""
    columns = np.repeat(points[:, None], count, axis=1)
    columns[..., 2] = np.linspace(LOWEST, HIGHEST, count)
    return columns


def _side_normals(layout: Layout) -> Real:
    """Return the outward normals of the line's sides, (side, xyz). Two sides run along the widest wire, to fit it."""
    widest = max(layout.runs, key=lambda run: run.length * math.hypot(*run.direction[:2]))
    angles = math.atan2(widest.direction[1], widest.direction[0]) + np.arange(_SIDES) * 2 * np.pi / _SIDES
    return np.column_stack([np.cos(angles), np.sin(angles), np.zeros(_SIDES)])


def _side_offsets(exceeded: FieldValues, normals: Real) -> Real:
    """Return how far from the origin each side must lie, in metres along its normal, to clear the points."""
    return (exceeded.points @ normals.T + _SPARE * exceeded.clearance.distance[:, None]).max(axis=0)


def _line_round(exceeded: FieldValues, normals: Real) -> Real:
    """Return the closed polygon (corner, xyz), at z = 0, whose sides have these normals and just clear the points."""
    offsets = _side_offsets(exceeded, normals)
    sides = np.arange(len(normals))
    neighbours = np.column_stack([sides, np.roll(sides, -1)])  # The two sides that meet at each corner.
    corners = np.linalg.solve(normals[neighbours, :2], offsets[neighbours, None])[..., 0]
    on_ground = np.column_stack([corners, np.zeros(len(corners))])
    return on_ground[[*range(len(corners)), 0]]
