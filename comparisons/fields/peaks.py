"""Look between the points of a level map: a hot spot under a wire can be far narrower than its steps."""

import numpy as np

from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import Indices, Real
from nec_models.fields.converged_field import ConvergedField, FieldValues
from nec_models.fields.points import LEAST_RADII, Grid

_STARTS = 4  # For each of E and H.
_ROUNDS, _SHRINK = 9, 0.6
_STENCIL = np.array([(x, y, 0) for x in range(-2, 3) for y in range(-2, 3)]) / 2
_ANGLES = np.linspace(0, 2 * np.pi, 8, endpoint=False)
_RAY_DIRECTIONS = np.transpose([np.cos(_ANGLES), np.sin(_ANGLES), 0 * _ANGLES])
_ALONG_A_RAY = 40
_SMALL, _FEW_STEPS = 0.2, 3  # Of a map's side, and of its steps.
_CLOSE_POINTS = 61


def closer_look(field: ConvergedField, grid: Grid, on_grid: FieldValues) -> FieldValues:
    """The values at further points of the grid's plane: under and beside the wires, on a climb to the strongest E
    and H, and on rays from those two places out to the grid's own steps."""
    low, high, step = on_grid.points.min(axis=0), on_grid.points.max(axis=0), grid.axes[0].step

    def at(points: Real) -> FieldValues:
        return field.at(np.clip(points.reshape(-1, 3), low, high))

    by_the_wires = at(_by_the_wires(field.survey.best, height=low[2]))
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


def close_up(grid: Grid, searched: FieldValues, shares: Real) -> Grid | None:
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
    return Grid.square((*np.clip((low + high)[:2] / 2, *room), low[2]), side, _CLOSE_POINTS)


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
