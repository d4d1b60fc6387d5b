"""The samples behind the figures of a dark spot.

The samples behind a dark spot's figures: field maps, the cut, the patterns and the wires' currents.

The samples behind the figures of a null: level maps round it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from comparisons.jobs import Progress, silent
from comparisons.judging.verdicts import decibels
from comparisons.nulls.pair_drives import PairResponses
from comparisons.nulls.pair_margins import local_fields
from comparisons.nulls.pair_study import DarkSpot
from comparisons.nulls.point_drives import ALONE
from comparisons.nulls.point_study import NullStudy
from comparisons.pairs.comparison import Comparison
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError
from nec_models.fields.points import Clearance, FieldGrid

DEFAULT_GRID, MAX_GRID = 81, 501
_CHUNK = 2000


@dataclass(frozen=True, eq=False)
class DepthMap:
    """Local depths in dB on a grid (across, x), by drive; NaN too near a wire. `across` is y or z, in metres."""

    x: Real
    across: Real
    in_nec: Mapping[str, Real]
    predicted: Mapping[str, Real]  # By the model that proposed the drive.


def check_grid(grid: int) -> None:
    if not 11 <= grid <= MAX_GRID:
        raise InputError(f"grid = {grid}: use 11 to {MAX_GRID} points a side")


def field_maps(spot: DarkSpot, grid: int = DEFAULT_GRID, progress: Progress = silent) -> tuple[DepthMap, DepthMap]:
    """The horizontal and the vertical plane. NEC solves each port once a plane; drives are superposed."""
    check_grid(grid)
    bench = PairResponses.of(spot.comparison)
    target = bench.scenario.compensation_point[0]
    reach = min(target, 4 * bench.scenario.null_distance)  # A distant main radiator would shrink the spot to a dot.
    x, centred = target + np.linspace(-1.68, 1.12, grid) * reach, np.linspace(-1.4, 1.4, grid) * reach
    heights = centred - centred[0] if bench.scenario.kind == "monopole" else centred

    def plane(stage: str, across: Real, axis: int) -> DepthMap:
        points = np.zeros((grid, grid, 3))
        points[..., 0], points[..., axis] = x, across[:, None]
        nec = bench.pair.near_field(points, progress=lambda done, total: progress(stage, done, total))
        alone = np.linalg.norm(bench.alone.near_field(points)[..., 0], axis=-1)
        alone[np.isnan(nec[..., 0, 0])] = np.nan
        in_nec, predicted = {}, {}
        for name, outcome in spot.outcomes.items():
            currents = outcome.drive.imposed
            in_nec[name] = decibels(np.linalg.norm(nec @ currents, axis=-1) / alone)
            if (prediction := spot.comparison.predictions.get(name)) and prediction.currents:
                chunks = np.array_split(points.reshape(-1, 3), grid * grid // _CHUNK + 1)
                own = np.concatenate([prediction.currents.electric_field(chunk) @ currents for chunk in chunks])
                predicted[name] = decibels(np.linalg.norm(own, axis=-1).reshape(grid, grid) / alone)
        return DepthMap(x, across, in_nec, predicted)

    return plane("Horizontal map", centred, 1), plane("Vertical map", heights, 2)


def axis_cut(spot: DarkSpot) -> tuple[Real, dict[str, Real]]:
    """x in metres through both feeds and the compensation point, and each drive's local depth there in NEC."""
    bench = PairResponses.of(spot.comparison)
    x = np.linspace(-0.6, 3, 361) * bench.scenario.compensation_point[0]
    fields = local_fields(bench, x[:, None] * np.array([1.0, 0, 0]))
    return x, {
        name: np.maximum(
            decibels(np.linalg.norm(fields @ o.drive.imposed, axis=-1)), o.depths["currents"]["e"].floor_db
        )
        for name, o in spot.outcomes.items()
    }


def patterns(spot: DarkSpot) -> tuple[Real, dict[str, Real], dict[str, Real]]:
    """Angles from +x in degrees, and NEC's far field around the horizon and around the x–z plane.

    In dB against the peak of the main radiator "alone" at the same base current.
    """
    bench = PairResponses.of(spot.comparison)
    half = np.linspace(0, 180, 181)
    drives = {name: (bench.pair, o.drive.imposed) for name, o in spot.outcomes.items()}
    drives["alone"] = (bench.alone, np.ones(1, complex))
    cuts = {}
    for solution in (bench.pair, bench.alone):
        ahead, behind = np.moveaxis(solution.far_field(half, [0, 180]), 1, 0)
        around = solution.far_field(90, half)[0]
        cuts[solution] = (
            np.concatenate([around, around[-2::-1]]),
            np.concatenate([ahead[90:0:-1], behind, ahead[179:89:-1]]),
        )
    peak = np.abs(cuts[bench.alone][1]).max()
    azimuth, elevation = (
        {name: decibels(np.abs(cuts[solution][cut] @ currents) / peak) for name, (solution, currents) in drives.items()}
        for cut in (0, 1)
    )
    return np.linspace(0, 360, 361), azimuth, elevation


def wire_currents(comparison: Comparison, wire: int) -> tuple[Real, dict[str, Complex]]:
    """Heights in metres above the feed, and the current there per ampere at each port, (height, port), in
    NEC and in each model that has currents."""
    heights, nec = comparison.reference.finest.wire_currents(wire)
    currents = {name: p.currents.along(heights)[:, wire] for name, p in comparison.predictions.items() if p.currents}
    return heights, {"nec": nec} | {name: each for name, each in currents.items() if np.isfinite(each).all()}


class Maps(NamedTuple):
    """Each field in dB against that of the main radiator alone at the same place: (drive, y, x). NaN at a wire."""

    grid: FieldGrid
    e_db: Real
    h_db: Real


def level_maps(study: NullStudy, drives: Sequence[str], count: int) -> Maps:
    """Through the point, and wide enough to show the ports, with `count` points a side."""
    layout, region = study.bench.convergence.layout, study.region
    ports = [layout.antenna.centre(placed.gap) for _, placed in layout.gaps]
    corners = np.array([*ports, region.centre - 2 * region.radius, region.centre + 2 * region.radius])
    low, high = corners.min(axis=0), corners.max(axis=0)
    x, y, _ = (low + high) / 2
    grid = FieldGrid.square((x, y, region.centre[2]), 1.5 * max(high - low), count)
    on_grid = grid.points()
    has_field = Clearance.of(layout, on_grid).has_field
    points = on_grid[has_field]
    driven = study.bench.fields_at(points, np.transpose([study.outcomes[name].currents for name in drives]))
    alone = study.alone.fields_at(points, study.outcomes[ALONE].currents[:, None])
    maps = np.full((2, grid.size, len(drives)), np.nan)
    for levels, own, lone in zip(maps, driven, alone, strict=True):
        levels[has_field] = decibels(np.linalg.norm(own, axis=1)) - decibels(np.linalg.norm(lone, axis=1))
    e_db, h_db = np.moveaxis(maps, -1, 1).reshape(2, len(drives), count, count)
    return Maps(grid, e_db, h_db)
