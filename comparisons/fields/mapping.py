"""Level maps of the near field that hold what matters on their plane: the strongest fields, and all over a limit.

`map_plane` works in four steps:

1. It scouts the plane, out to where even the main beam is too weak to matter. The beam of a high antenna meets the
   plane far from the mast, and a limit can be exceeded again beyond a null.
2. It sizes the map to hold what was found, and computes the fields on its grid.
3. It searches between the grid's points, since a hot spot under a wire can be far narrower than their steps.
4. It adds a close-up if the limit is exceeded in a place too small for the grid to show.

Points are arrays (point, xyz) in metres, and powers are in watts.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from comparisons.fields.limits import Levels, Limit, LimitShares, OnGrid
from comparisons.fields.places import MapPlane, Places, level_map
from comparisons.jobs import Progress
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import VACUUM_IMPEDANCE, Indices, Real
from nec_models.errors import NecError
from nec_models.fields.converged_field import ConvergedField, FieldValues
from nec_models.fields.points import LEAST_RADII, FieldGrid

# Scouting the plane.
_ROUGH_GRID = 12  # Points a side, for a first idea of the fields. An even number keeps them off a central mast.
_SCOUTING_RINGS = 50
_POINTS_ON_A_RING = 48
_OVER_THE_BEAM = 3.0  # The factor by which a field may exceed that of the largest gain, as a ground wave does.
_UNKNOWN_GAIN = 100.0  # The power ratio that is assumed for a gain that is not known.
_NEAR_ZONE = 0.5  # Wavelengths. A search goes at least so far, however weak the beam.
_FURTHEST = 2000.0  # Wavelengths. The most that the beam's strength adds to the radius that is scouted.
_MAP_ROOM = 1.2  # The least side of a map, over that of the square which it must hold.

# Searching between the grid's points.
_CLIMBS_PER_FIELD = 4  # So many climbs start for E, and as many for H.
_CLIMB_ROUNDS = 9
_STENCIL = np.array([(x, y, 0) for x in range(-2, 3) for y in range(-2, 3)]) / 2  # 5 by 5 trials, from −1 to 1.
_STENCIL_SHRINK = 0.6  # The factor on the stencil's size after each round.
_RAY_ANGLES = np.linspace(0, 2 * np.pi, 8, endpoint=False)
_RAY_DIRECTIONS = np.transpose([np.cos(_RAY_ANGLES), np.sin(_RAY_ANGLES), 0 * _RAY_ANGLES])
_POINTS_ON_A_RAY = 40
_UNRESOLVED_STEPS = 3  # A grid does not show the shape of what lies within so many of its steps.

# The close-up.
_SMALL_SHARE_OF_SIDE = 0.2  # A place that is no wider than this share of the map's side gets a close-up.
_CLOSE_UP_GRID = 61  # Points a side.


class SampledFields(NamedTuple):
    """The fields at the user's places, and for a map what was found between and beyond its points."""

    places: Places
    values: FieldValues  # At the places' points.
    searched: FieldValues  # The same, and for a map also what was found between the points.
    close_up: OnGrid | None = None  # Where a limit is exceeded in too small a place for the map.
    outside: FieldValues | None = None  # Scouted points of the plane beyond the map; None if that could not be done.


def map_plane(
    convergence: ConvergenceStudy, power: float, plane: MapPlane, limit: Limit | None, progress: Progress
) -> SampledFields:
    """Return the fields on a level map, which grows to hold what matters unless the `plane` fixes its size."""
    progress("Scouting the plane", 0, 0)
    rough_map = level_map(plane._replace(size=None, grid=_ROUGH_GRID), convergence.layout)
    centre = rough_map.points.mean(axis=0)
    scouted = _scout_plane(convergence, power, rough_map, limit)
    half_side_needed = _half_sides(_points_to_hold(scouted, limit), centre).max(initial=0.0) if scouted else 0.0

    places = level_map(plane, convergence.layout, least_side=2 * _MAP_ROOM * half_side_needed)
    (grid,) = places.grids
    field = ConvergedField(convergence, power, places.points)
    values = field.at(places.points, partial(progress, "Field points"))
    outside = None
    if scouted:
        outside = scouted.subset(_half_sides(scouted.points, centre) > _half_sides(places.points, centre).max())
    if not values.clearance.has_field.any():
        return SampledFields(places, values, values, outside=outside)

    searched = FieldValues.joined([values, _search_between_points(field, grid, values)])
    finer_grid = _close_up_grid(grid, searched, LimitShares.of(searched, limit).highest) if limit else None
    if not finer_grid:
        return SampledFields(places, values, searched, outside=outside)
    close_up = OnGrid(finer_grid, field.at(finer_grid.points()))
    return SampledFields(places, values, FieldValues.joined([searched, close_up.values]), close_up, outside)


def bound_at_one_metre(convergence: ConvergenceStudy, power: float) -> float:
    """Return the E in V/m which, divided by the distance in metres, no field away from the antenna exceeds."""
    gain = convergence.best.gain if convergence.best.gain > 0 else _UNKNOWN_GAIN
    return _OVER_THE_BEAM * math.sqrt(VACUUM_IMPEDANCE * power * gain / (4 * math.pi))


def too_weak_beyond(convergence: ConvergenceStudy, power: float, near: FieldValues, limit: Limit | None) -> float:
    """Return the distance in metres at which even the main beam is under the limit and the strongest `near` fields."""
    strongest = Levels(e=float(np.nan_to_num(near.e.rms).max()), h=float(np.nan_to_num(near.h.rms).max()))
    weakest_that_matters = strongest.tighter(limit.allowed) if limit else strongest
    distance = bound_at_one_metre(convergence, power) / max(weakest_that_matters.as_plane_wave, 1e-300)
    return max(distance, _NEAR_ZONE * convergence.layout.antenna.wavelength)


def _scout_plane(
    convergence: ConvergenceStudy, power: float, rough_map: Places, limit: Limit | None
) -> FieldValues | None:
    """Return the fields on a rough map and on rings round it; or None if the ground's field cannot be had so far."""
    near = ConvergedField(convergence, power, rough_map.points).at(rough_map.points)
    centre = rough_map.points.mean(axis=0)
    height = rough_map.points[0, 2]
    half_side = _half_sides(rough_map.points, centre).max()
    wavelength = convergence.layout.antenna.wavelength
    outer_radius = 2 * half_side + min(too_weak_beyond(convergence, power, near, limit), _FURTHEST * wavelength)
    radii = np.geomspace(half_side / 4, outer_radius, _SCOUTING_RINGS)
    unit_circle = np.exp(2j * np.pi * np.arange(_POINTS_ON_A_RING) / _POINTS_ON_A_RING)
    offsets = np.outer(radii, unit_circle).ravel()  # x + jy
    points = np.transpose([centre[0] + offsets.real, centre[1] + offsets.imag, np.full(len(offsets), height)])
    try:
        return FieldValues.joined([near, ConvergedField(convergence, power, points).at(points)])
    except NecError:
        return None


def _points_to_hold(values: FieldValues, limit: Limit | None) -> Real:
    """Return the points that a map must hold: those with the strongest E and H, and those over the limit."""
    strongest = [values.e.strongest, values.h.strongest]
    exceeding = values.points[LimitShares.of(values, limit).highest > 1] if limit else values.points[:0]
    return np.concatenate([values.points[strongest], exceeding])


def _half_sides(points: Real, centre: Real) -> Real:
    """Return, for each point, half the side of the level square about the `centre` that has it on its edge."""
    return np.abs(points - centre)[:, :2].max(axis=1)


class _FieldOnMap(NamedTuple):
    """The converged field, confined to a map."""

    field: ConvergedField
    low: Real  # The map's corner with the least x and y.
    high: Real  # The opposite corner.

    def at(self, points: Real) -> FieldValues:
        """Return the fields at points (..., xyz), in one row. A point beyond the map is moved to its edge."""
        return self.field.at(np.clip(points.reshape(-1, 3), self.low, self.high))


def _search_between_points(field: ConvergedField, grid: FieldGrid, on_grid: FieldValues) -> FieldValues:
    """Return the fields at further points of a map, among which are the peaks that its grid misses.

    The points lie under and beside the wires, on climbs to the strongest E and H, and on rays from those two peaks
    out to the grid's own steps.
    """
    on_map = _FieldOnMap(field, low=on_grid.points.min(axis=0), high=on_grid.points.max(axis=0))
    grid_step = grid.axes[0].step
    by_the_wires = on_map.at(_points_by_the_wires(field.convergence.best, height=on_map.low[2]))
    samples = FieldValues.joined([on_grid.subset(_strongest_few(on_grid)), by_the_wires])
    climbed = FieldValues.joined([samples, *_climb_to_peaks(on_map, samples, grid_step)])
    on_rays = [
        on_map.at(_rays_from(climbed.points[peak], climbed.clearance.distance[peak], grid_step))
        for peak in (climbed.e.strongest, climbed.h.strongest)
    ]
    return FieldValues.joined([climbed, *on_rays])


def _points_by_the_wires(solution: AntennaSolution, height: float) -> Real:
    """Return the plane's points under or over each segment's ends, and just outside each wire that touches it."""
    points = []
    for run, cuts in solution.cuts.items():
        nodes = run.origin + cuts[:, None] * run.direction
        points.append(nodes)
        least_distance = 1.001 * LEAST_RADII * run.radius  # From the axis, for a point to have a field.
        touching = [node for node in nodes if abs(node[2] - height) < least_distance]
        crosses_plane = (nodes[0, 2] - height) * (nodes[-1, 2] - height) < 0
        if crosses_plane:
            touching.append(run.point((height - run.origin[2]) / run.direction[2]))
        if touching:
            # A level step across the wire clears it by the same distance at any slope.
            is_slanted = abs(run.direction[2]) < 0.999
            across = np.cross(run.direction, [0, 0, 1]) if is_slanted else np.array([1.0, 0, 0])
            sidestep = least_distance * across / np.linalg.norm(across)
            points += [np.array(touching) + sidestep, np.array(touching) - sidestep]
    on_plane = np.concatenate(points) * [1, 1, 0] + [0, 0, height]
    return np.unique(on_plane, axis=0)


def _strongest_few(values: FieldValues) -> Indices:
    """Return the indices of the few points with the strongest E, and then of as many with the strongest H."""
    rankings = [np.argsort(-np.nan_to_num(strength.rms)) for strength in (values.e, values.h)]
    return np.concatenate([ranking[:_CLIMBS_PER_FIELD] for ranking in rankings])


def _climb_to_peaks(on_map: _FieldOnMap, samples: FieldValues, grid_step: float) -> list[FieldValues]:
    """Climb from the strongest `samples` to the peaks of E and H, and return the trials of every round.

    The climbs run side by side. In each round a climb moves to the strongest trial of its stencil, which then shrinks.
    """
    starts = _strongest_few(samples)
    climbs = len(starts)
    is_for_e = np.repeat([True, False], climbs // 2)[:, None]
    centres = samples.points[starts]
    stencil_sizes = np.minimum(samples.clearance.distance[starts], grid_step)
    rounds = []
    for _ in range(_CLIMB_ROUNDS):
        trials = on_map.at(centres[:, None] + stencil_sizes[:, None, None] * _STENCIL)
        rounds.append(trials)
        e = np.nan_to_num(trials.e.rms).reshape(climbs, -1)
        h = np.nan_to_num(trials.h.rms).reshape(climbs, -1)
        best_trials = np.where(is_for_e, e, h).argmax(axis=1)
        centres = trials.points.reshape(climbs, -1, 3)[np.arange(climbs), best_trials]
        stencil_sizes = stencil_sizes * _STENCIL_SHRINK
    return rounds


def _rays_from(peak: Real, distance_to_wire: float, grid_step: float) -> Real:
    """Return points (radius, ray, xyz) on level rays from a peak, spaced geometrically out to a few grid steps."""
    innermost = min(max(distance_to_wire, 1e-9 * grid_step), grid_step) / 4
    radii = np.geomspace(innermost, _UNRESOLVED_STEPS * grid_step, _POINTS_ON_A_RAY)
    return peak + radii[:, None, None] * _RAY_DIRECTIONS


def _close_up_grid(grid: FieldGrid, searched: FieldValues, shares: Real) -> FieldGrid | None:
    """Return a finer grid over where the `shares` of a limit exceed 1, if the map's `grid` is too coarse to show that.

    Of several small places that lie far apart, it shows the worst.
    """
    step, count = grid.axes[0].step, grid.axes[0].points
    is_exceeded = shares > 1
    exceeded = searched.points[is_exceeded]
    if not len(exceeded):
        return None
    distances_to_wires = searched.clearance.distance[is_exceeded]
    is_spread_out = np.ptp(exceeded, axis=0).max() > _SMALL_SHARE_OF_SIDE * step * count
    if is_spread_out:
        if distances_to_wires.max() > _UNRESOLVED_STEPS * step:
            return None
        worst = searched.points[np.nanargmax(shares)]
        exceeded = exceeded[np.linalg.norm(exceeded - worst, axis=1) <= _UNRESOLVED_STEPS * step]

    low, high = exceeded.min(axis=0), exceeded.max(axis=0)
    map_side = step * (count - 1)
    side = min(2 * max(*(high - low), distances_to_wires.min() / 2), map_side)
    # The close-up must lie wholly on the map.
    lowest_centre = searched.points.min(axis=0)[:2] + side / 2
    highest_centre = searched.points.max(axis=0)[:2] - side / 2
    x, y = np.clip((low + high)[:2] / 2, lowest_centre, highest_centre)
    return FieldGrid.square((x, y, low[2]), side, _CLOSE_UP_GRID)
