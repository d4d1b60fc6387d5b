"""The samples behind the figures of a dark spot.

For a pair they are the field maps, the cut along x, the patterns and the wires' currents. For a null at a point beside
any antenna they are the level maps round that point. A local depth is a drive's field in dB against that of the main
radiator alone at the same place.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from comparisons.jobs import Progress, silent
from comparisons.judging.verdicts import decibels
from comparisons.nulls.excitation import MAIN
from comparisons.nulls.pair_drives import PairResponses
from comparisons.nulls.pair_margins import local_fields
from comparisons.nulls.pair_study import DarkSpot
from comparisons.nulls.point_drives import ALONE
from comparisons.nulls.point_study import NullStudy
from comparisons.pairs.comparison import Comparison
from nec_models import Solution
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError
from nec_models.fields.points import Clearance, FieldGrid

DEFAULT_GRID, MAX_GRID = 81, 501  # Points on a side of a map.
_POINTS_AT_ONCE = 2000  # Of a model's own field, which bounds the memory that it takes.


def check_grid(grid: int) -> None:
    """Refuse a map with too few or too many points on a side."""
    if not 11 <= grid <= MAX_GRID:
        raise InputError(f"grid = {grid}: use 11 to {MAX_GRID} points a side")


# A pair


@dataclass(frozen=True, eq=False)
class DepthMap:
    """Local depths of |E| in dB on a grid (across, x), by drive. They are NaN too near a wire."""

    x: Real  # metres
    across: Real  # y or z, in metres.
    in_nec: Mapping[str, Real]
    predicted: Mapping[str, Real]  # By the model that proposed the drive.


def field_maps(spot: DarkSpot, grid: int = DEFAULT_GRID, progress: Progress = silent) -> tuple[DepthMap, DepthMap]:
    """Return the maps of the horizontal and of the vertical plane, with `grid` points on a side.

    NEC solves each port once for a plane, and the drives are superposed.
    """
    check_grid(grid)
    responses = PairResponses.of(spot.comparison)
    scenario = responses.scenario
    target_x = scenario.compensation_point[0]
    reach = min(target_x, 4 * scenario.null_distance)  # A distant main radiator would shrink the spot to a dot.
    x = target_x + np.linspace(-1.68, 1.12, grid) * reach
    y = np.linspace(-1.4, 1.4, grid) * reach
    z = y - y[0] if scenario.kind == "monopole" else y

    def plane(stage: str, across: Real, axis: int) -> DepthMap:
        points = np.zeros((grid, grid, 3))
        points[..., 0] = x
        points[..., axis] = across[:, None]
        per_ampere = responses.pair.near_field(points, progress=lambda done, total: progress(stage, done, total))
        lone_field = np.linalg.norm(responses.alone.near_field(points)[..., MAIN], axis=-1)
        lone_field[np.isnan(per_ampere[..., 0, MAIN])] = np.nan  # So the models' maps have NEC's gaps too.
        in_nec, predicted = {}, {}
        for name, outcome in spot.outcomes.items():
            currents = outcome.drive.imposed
            in_nec[name] = decibels(np.linalg.norm(per_ampere @ currents, axis=-1) / lone_field)
            prediction = spot.comparison.predictions.get(name)
            if prediction and prediction.currents:
                chunks = np.array_split(points.reshape(-1, 3), grid * grid // _POINTS_AT_ONCE + 1)
                field = np.concatenate([prediction.currents.electric_field(chunk) @ currents for chunk in chunks])
                predicted[name] = decibels(np.linalg.norm(field, axis=-1).reshape(grid, grid) / lone_field)
        return DepthMap(x, across, in_nec, predicted)

    return plane("Horizontal map", y, axis=1), plane("Vertical map", z, axis=2)


def axis_cut(spot: DarkSpot) -> tuple[Real, dict[str, Real]]:
    """Return x in metres through both feeds and the compensation point, and each drive's local depth there in NEC.

    No depth is shown below the drive's floor.
    """
    responses = PairResponses.of(spot.comparison)
    x = np.linspace(-0.6, 3, 361) * responses.scenario.compensation_point[0]
    fields = local_fields(responses, x[:, None] * np.array([1.0, 0, 0]))
    depths_db = {}
    for name, outcome in spot.outcomes.items():
        depth_db = decibels(np.linalg.norm(fields @ outcome.drive.imposed, axis=-1))
        depths_db[name] = np.maximum(depth_db, outcome.depths["currents"]["e"].floor_db)
    return x, depths_db


def pair_patterns(spot: DarkSpot) -> tuple[Real, dict[str, Real], dict[str, Real]]:
    """Return angles from +x in degrees, and each drive's far field in NEC round the horizon and round the x–z plane.

    The fields are in dB against the peak of the main radiator at the same base current, which is there as "alone".
    """
    responses = PairResponses.of(spot.comparison)
    pair_azimuth, pair_elevation = _pattern_cuts(responses.pair)
    lone_azimuth, lone_elevation = _pattern_cuts(responses.alone)
    peak = np.abs(lone_elevation).max()

    def levels_db(pair_cut: Complex, lone_cut: Complex) -> dict[str, Real]:
        strengths = {name: np.abs(pair_cut @ outcome.drive.imposed) for name, outcome in spot.outcomes.items()}
        strengths["alone"] = np.abs(lone_cut @ np.ones(1, complex))
        return {name: decibels(strength / peak) for name, strength in strengths.items()}

    return np.linspace(0, 360, 361), levels_db(pair_azimuth, lone_azimuth), levels_db(pair_elevation, lone_elevation)


def _pattern_cuts(solution: Solution) -> tuple[Complex, Complex]:
    """Return the far field per ampere (angle, port) at each degree from +x, round the horizon and the x–z plane."""
    half_turn = np.linspace(0, 180, 181)
    ahead, behind = np.moveaxis(solution.far_field(half_turn, [0, 180]), 1, 0)  # Over θ, at φ = 0° and 180°.
    half_horizon = solution.far_field(90, half_turn)[0]
    azimuth = np.concatenate([half_horizon, half_horizon[-2::-1]])
    # Up from the horizon in front, down the back from the zenith to the nadir, and up the front again.
    elevation = np.concatenate([ahead[90:0:-1], behind, ahead[179:89:-1]])
    return azimuth, elevation


def wire_currents(comparison: Comparison, wire: int) -> tuple[Real, dict[str, Complex]]:
    """Return heights in metres above one wire's feed, and the current there per ampere at each port (height, port).

    The currents are by name: NEC's, and those of each model that has finite ones.
    """
    heights, in_nec = comparison.reference.finest.wire_currents(wire)
    currents = {"nec": in_nec}
    for name, prediction in comparison.predictions.items():
        if prediction.currents:
            predicted = prediction.currents.along(heights)[:, wire]
            if np.isfinite(predicted).all():
                currents[name] = predicted
    return heights, currents


# A point beside any antenna


class LevelMaps(NamedTuple):
    """Local depths of E and of H in dB on a level plane, as (drive, y, x). They are NaN at a wire."""

    grid: FieldGrid
    e_db: Real
    h_db: Real


def level_maps(study: NullStudy, drives: Sequence[str], count: int) -> LevelMaps:
    """Return these drives' maps through the point, wide enough to show the ports, with `count` points on a side."""
    layout = study.bench.convergence.layout
    region = study.region
    gap_centres = [layout.antenna.centre(placed.gap) for _, placed in layout.gaps]
    to_show = np.array([*gap_centres, region.centre - 2 * region.radius, region.centre + 2 * region.radius])
    low, high = to_show.min(axis=0), to_show.max(axis=0)
    x, y, _ = (low + high) / 2
    grid = FieldGrid.square((x, y, region.centre[2]), 1.5 * max(high - low), count)
    grid_points = grid.points()
    has_field = Clearance.of(layout, grid_points).has_field
    points = grid_points[has_field]
    driven = study.bench.fields_at(points, np.transpose([study.outcomes[name].currents for name in drives]))
    alone = study.alone.fields_at(points, study.outcomes[ALONE].currents[:, None])

    def maps_db(field: Complex, lone_field: Complex) -> Real:
        levels = np.full((grid.size, len(drives)), np.nan)
        levels[has_field] = decibels(np.linalg.norm(field, axis=1)) - decibels(np.linalg.norm(lone_field, axis=1))
        return levels.T.reshape(len(drives), count, count)

    return LevelMaps(grid, e_db=maps_db(driven.e, alone.e), h_db=maps_db(driven.h, alone.h))
