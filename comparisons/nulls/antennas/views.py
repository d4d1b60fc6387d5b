"""The samples behind the figures of a null: level maps round it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from comparisons.judging.verdicts import decibels
from comparisons.nulls.antennas.drives import ALONE
from comparisons.nulls.antennas.study import NullStudy
from nec_models.conventions import Real
from nec_models.fields.points import Clearance, Grid


class Maps(NamedTuple):
    """Each field in dB against that of the main radiator alone at the same place: (drive, y, x). NaN at a wire."""

    grid: Grid
    e_db: Real
    h_db: Real


def level_maps(study: NullStudy, drives: Sequence[str], count: int) -> Maps:
    """Through the point, and wide enough to show the ports, with `count` points a side."""
    layout, region = study.bench.survey.layout, study.region
    ports = [layout.antenna.centre(placed.gap) for _, placed in layout.gaps]
    corners = np.array([*ports, region.centre - 2 * region.radius, region.centre + 2 * region.radius])
    low, high = corners.min(axis=0), corners.max(axis=0)
    x, y, _ = (low + high) / 2
    grid = Grid.square((x, y, region.centre[2]), 1.5 * max(high - low), count)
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
