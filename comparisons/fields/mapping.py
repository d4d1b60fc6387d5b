"""Level maps of the near field.

Look between the points of a level map: a hot spot under a wire can be far narrower than its steps.

A level map that holds what matters on its plane: the strongest fields, and all that exceeds a limit.

The beam of a high antenna meets the plane far from the mast, and a limit can be exceeded again beyond a null. So the
plane is first scouted, out to where even the main beam is too weak to matter.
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

_STARTS = 4  # For each of E and H.
_ROUNDS, _SHRINK = 9, 0.6
_STENCIL = np.array([(x, y, 0) for x in range(-2, 3) for y in range(-2, 3)]) / 2
_ANGLES = np.linspace(0, 2 * np.pi, 8, endpoint=False)
_RAY_DIRECTIONS = np.transpose([np.cos(_ANGLES), np.sin(_ANGLES), 0 * _ANGLES])
_ALONG_A_RAY = 40
_SMALL, _FEW_STEPS = 0.2, 3  # Of a map's side, and of its steps.
_CLOSE_POINTS = 61


def closer_look(field: ConvergedField, grid: FieldGrid, on_grid: FieldValues) -> FieldValues:
    """The values at further points of the grid's plane: under and beside the wires, on a climb to the strongest E
    and H, and on rays from those two places out to the grid's own steps."""
    low, high, step = on_grid.points.min(axis=0), on_grid.points.max(axis=0), grid.axes[0].step

    def at(points: Real) -> FieldValues:
        return field.at(np.clip(points.reshape(-1, 3), low, high))

    by_the_wires = at(_by_the_wires(field.convergence.best, height=low[2]))
    found = FieldValues.joined([on_grid.part(_strongest(on_grid)), by_the_wires])
    starts = _strongest(found)
    is_for_e = np.repeat([True, False], len(starts) // 2)[:, None]
    centres, sizes = found.points[starts], np.minimum(found.clearance.distance[starts], step)
    parts = [found]
    for _ in range(_ROUNDS):
        parts.append(trials := at(centres[:, None] + sizes[:, None, None] * _STENCIL))
        e, h = (np.nan_to_num(each.rms).reshape(len(starts), -1) for each in (trials.e, trials.h))
        best = np.where(is_for_e, e, h).argmax(axis=1)
        centres, sizes = trials.points.reshape(len(starts), -1, 3)[np.arange(len(starts)), best], sizes * _SHRINK
    found = FieldValues.joined(parts)
    for peak in (found.e.strongest, found.h.strongest):
        nearest = min(max(found.clearance.distance[peak], 1e-9 * step), step) / 4
        parts.append(
            at(
                found.points[peak]
                + np.geomspace(nearest, _FEW_STEPS * step, _ALONG_A_RAY)[:, None, None] * _RAY_DIRECTIONS
            )
        )
    return FieldValues.joined(parts)


def close_up(grid: FieldGrid, searched: FieldValues, shares: Real) -> FieldGrid | None:
    """A finer map of where the `shares` of a limit exceed 1, if the `grid` is too coarse to show that.

    Of several small places that lie far apart, it shows the worst.
    """
    step, count = grid.axes[0].step, grid.axes[0].points
    exceeded = searched.points[shares > 1]
    if not len(exceeded):
        return None
    if np.ptp(exceeded, axis=0).max() > _SMALL * step * count:
        if searched.clearance.distance[shares > 1].max() > _FEW_STEPS * step:
            return None
        worst = searched.points[np.nanargmax(shares)]
        exceeded = exceeded[np.linalg.norm(exceeded - worst, axis=1) <= _FEW_STEPS * step]
    low, high = exceeded.min(axis=0), exceeded.max(axis=0)
    nearest = searched.clearance.distance[shares > 1].min()
    side = min(2 * max(*(high - low), nearest / 2), step * (count - 1))
    room = searched.points.min(axis=0)[:2] + side / 2, searched.points.max(axis=0)[:2] - side / 2
    return FieldGrid.square((*np.clip((low + high)[:2] / 2, *room), low[2]), side, _CLOSE_POINTS)


def _strongest(values: FieldValues) -> Indices:
    """The numbers of a few points for E, and then of as many for H."""
    return np.concatenate([np.argsort(-np.nan_to_num(each.rms))[:_STARTS] for each in (values.e, values.h)])


def _by_the_wires(solution: AntennaSolution, height: float) -> Real:
    """Points of the plane under or over each segment's ends, and just outside each wire that touches the plane."""
    points = []
    for run, cuts in solution.cuts.items():
        nodes = run.origin + cuts[:, None] * run.direction
        points.append(nodes)
        ring = 1.001 * LEAST_RADII * run.radius
        touching = [node for node in nodes if abs(node[2] - height) < ring]
        if (nodes[0, 2] - height) * (nodes[-1, 2] - height) < 0:
            touching.append(run.point((height - run.origin[2]) / run.direction[2]))
        if touching:
            # Across the wire, a step of one ring clears it at any slope.
            across = np.cross(run.direction, [0, 0, 1]) if abs(run.direction[2]) < 0.999 else np.array([1.0, 0, 0])
            beside = ring * across / np.linalg.norm(across)
            points += [np.array(touching) + beside, np.array(touching) - beside]
    return np.unique(np.concatenate(points) * [1, 1, 0] + [0, 0, height], axis=0)


_ROUGH_GRID = 12  # Points a side, for a first idea of the fields. An even number keeps them off a central mast.
_RAYS, _RINGS = 48, 50
_OVER_THE_BEAM = 3.0  # How far a field may exceed that of the largest gain, as a ground wave does.
_NEAR_ZONE, _FURTHEST = 0.5, 2000.0  # wavelengths
_UNKNOWN_GAIN = 100.0
_ROOM = 1.2  # Round what a map must hold.


class SampledFields(NamedTuple):
    """The fields at some places. The last three are more than those only for a map."""

    places: Places
    values: FieldValues
    searched: FieldValues  # The same, and what was found between the points.
    close_up: OnGrid | None = None  # Where a limit is exceeded in too small a place for the map.
    outside: FieldValues | None = None  # Scouted points of the plane beyond the map; None if that could not be done.


def map_plane(
    convergence: ConvergenceStudy, power: float, plane: MapPlane, limit: Limit | None, progress: Progress
) -> SampledFields:
    progress("Scouting the plane", 0, 0)
    rough = level_map(plane._replace(size=None, grid=_ROUGH_GRID), convergence.layout)
    centre = rough.points.mean(axis=0)
    scouted = _scouted(convergence, power, rough, limit)
    reach = _offsets(_notable(scouted, limit), centre).max(initial=0.0) if scouted else 0.0
    places = level_map(plane, convergence.layout, least_side=2 * _ROOM * reach)
    (grid,) = places.grids
    field = ConvergedField(convergence, power, places.points)
    values = field.at(places.points, partial(progress, "Field points"))
    outside = scouted and scouted.part(_offsets(scouted.points, centre) > _offsets(places.points, centre).max())
    if not values.clearance.has_field.any():
        return SampledFields(places, values, values, outside=outside)
    searched = FieldValues.joined([values, closer_look(field, grid, values)])
    if limit and (finer := close_up(grid, searched, LimitShares.of(searched, limit).highest)):
        on_finer = OnGrid(finer, field.at(finer.points()))
        return SampledFields(places, values, FieldValues.joined([searched, on_finer.values]), on_finer, outside)
    return SampledFields(places, values, searched, outside=outside)


def bound_at_one_metre(convergence: ConvergenceStudy, power: float) -> float:
    """In V/m. Away from the antenna, no field is stronger than this over the distance in metres."""
    gain = convergence.best.gain if convergence.best.gain > 0 else _UNKNOWN_GAIN
    return _OVER_THE_BEAM * math.sqrt(VACUUM_IMPEDANCE * power * gain / (4 * math.pi))


def too_weak_beyond(convergence: ConvergenceStudy, power: float, near: FieldValues, limit: Limit | None) -> float:
    """The distance in metres at which even the main beam is under the limit, and under the strongest fields `near`."""
    strongest = Levels(*(float(np.nan_to_num(strength.rms).max()) for strength in (near.e, near.h)))
    weakest_that_matters = (strongest.tighter(limit.allowed) if limit else strongest).as_plane_wave
    distance = bound_at_one_metre(convergence, power) / max(weakest_that_matters, 1e-300)
    return max(distance, _NEAR_ZONE * convergence.layout.antenna.wavelength)


def _scouted(convergence: ConvergenceStudy, power: float, rough: Places, limit: Limit | None) -> FieldValues | None:
    """The `rough` map's points, and rings round its centre. None if the ground's field cannot be had so far out."""
    near = ConvergedField(convergence, power, rough.points).at(rough.points)
    centre, wavelength = rough.points.mean(axis=0), convergence.layout.antenna.wavelength
    half_side = _offsets(rough.points, centre).max()
    furthest = 2 * half_side + min(too_weak_beyond(convergence, power, near, limit), _FURTHEST * wavelength)
    rings = np.outer(
        np.geomspace(half_side / 4, furthest, _RINGS), np.exp(2j * np.pi * np.arange(_RAYS) / _RAYS)
    ).ravel()
    points = np.transpose([centre[0] + rings.real, centre[1] + rings.imag, np.full(len(rings), rough.points[0, 2])])
    try:
        return FieldValues.joined([near, ConvergedField(convergence, power, points).at(points)])
    except NecError:
        return None


def _notable(values: FieldValues, limit: Limit | None) -> Real:
    """The points with the strongest E and H, and those over the limit."""
    strongest = [values.e.strongest, values.h.strongest]
    exceeding = values.points[LimitShares.of(values, limit).highest > 1] if limit else values.points[:0]
    return np.concatenate([values.points[strongest], exceeding])


def _offsets(points: Real, centre: Real) -> Real:
    """Half the side of the square that has each point on its edge."""
    return np.abs(points - centre)[:, :2].max(axis=1)
