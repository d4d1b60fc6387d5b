"""Fields as shares of a limit: the largest, the contour, and the power that stays under it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from comparisons.fields.limits import Limit
from comparisons.fields.wording import UNKNOWN_UNCERTAINTY
from nec_models.antennas.runs import Layout
from nec_models.conventions import Real
from nec_models.fields.converged_field import FieldValues
from nec_models.fields.points import Clearance, Grid


class Shares(NamedTuple):
    """At each point, the larger of (E/allowed)² and (H/allowed)². So a share is in proportion to the power."""

    value: Real
    lowest: Real  # That the uncertainty allows.
    highest: Real

    @classmethod
    def of(cls, values: FieldValues, limit: Limit) -> "Shares":
        def share(e: Real, h: Real) -> Real:
            return np.maximum(e / limit.allowed.e, h / limit.allowed.h) ** 2

        e, h = values.e, values.h
        return cls(share(e.rms, h.rms), share(e.lowest, h.lowest), share(e.highest, h.highest))


class Margin(NamedTuple):
    """How the fields stand to a limit. All but `share` allows for the uncertainty."""

    share: float  # The largest.
    highest_share: float  # NaN if there is a `no_power_reason`.
    position: Real  # Of the largest.
    field: str  # "E" or "H", whichever sets it.
    power_under_limit: float  # Watts, at which every point stays under the limit. NaN likewise.
    reach: float  # The furthest, in metres from a wire, that the limit is exceeded; 0 if it is nowhere.
    contour: list[Real]  # Lines (point, xyz) on which the limit is reached, on every flat grid.
    is_open: bool  # Whether the limit is exceeded on the edge of a map, or beyond it.
    no_power_reason: str = ""  # Why the uncertainty does not cover the fields, so that no power is stated.


class OnGrid(NamedTuple):
    grid: Grid
    values: FieldValues


def margin_at_points(limit: Limit, power: float, no_power_reason: str, searched: FieldValues) -> Margin:
    """From the `searched` points alone, of which at least one has a field. It has no contour."""
    shares = Shares.of(searched, limit)
    worst = int(np.nanargmax(shares.value))
    is_e = searched.e.rms[worst] / limit.allowed.e >= searched.h.rms[worst] / limit.allowed.h
    is_unknown = np.isnan(searched.e.uncertainty[worst])
    reason = no_power_reason or (UNKNOWN_UNCERTAINTY if is_unknown else "")
    highest = math.nan if reason else float(np.nanmax(shares.highest))
    return Margin(
        share=float(shares.value[worst]),
        highest_share=highest,
        position=searched.points[worst],
        field="E" if is_e else "H",
        power_under_limit=power / highest if highest else math.inf,
        reach=float(searched.clearance.distance[shares.highest > 1].max(initial=0.0)),
        contour=[],
        is_open=False,
        no_power_reason=reason,
    )


def with_contours(at_points: Margin, limit: Limit, layout: Layout, grids: Sequence[OnGrid], is_map: bool) -> Margin:
    """The margin with its contours on the `grids`, and the reach that they show. A map may have a close-up."""
    flat = {grid: flat_view(grid, Shares.of(values, limit).highest) for grid, values in grids if len(grid.varying) == 2}
    contours = {grid: _contour(grid, own) for grid, own in flat.items()}
    is_open = False
    if is_map:
        whole, *close_ups = flat
        is_open = bool((flat[whole][[0, -1]] > 1).any() or (flat[whole][:, [0, -1]] > 1).any())
        for close_up in close_ups:
            contours[whole] = [line for line in contours[whole] if not _is_within(line, close_up)]
    contour = [line for lines in contours.values() for line in lines]
    reach = max([at_points.reach, *(float(Clearance.of(layout, line).distance.max()) for line in contour)])
    return at_points._replace(reach=reach, contour=contour, is_open=is_open)


def flat_view(grid: Grid, values: Real, layer: int = 0) -> Real:
    """The grid's `values` over its first two varying axes, as (second, first). `layer` counts along the other axis."""
    (other,) = {0, 1, 2} - set(grid.varying[:2])
    return np.take(values.reshape(grid.shape), layer, axis=2 - other)


def _is_within(line: Real, grid: Grid) -> bool:
    corners = grid.points()[:, :2]
    middle = line[:, :2].mean(axis=0)
    return bool((corners.min(axis=0) <= middle).all() and (middle <= corners.max(axis=0)).all())


def _contour(grid: Grid, shares: Real) -> list[Real]:
    """Fields fall as powers of the distance, so their logarithm is what is interpolated."""
    from contourpy import contour_generator

    first, second = grid.varying
    levels = np.ma.masked_invalid(np.log(np.maximum(shares, 1e-300)))
    lines = []
    for line in contour_generator(grid.values(first), grid.values(second), levels, line_type="Separate").lines(0.0):
        coordinates = np.tile([float(axis.first) for axis in grid.axes], (len(line), 1))
        coordinates[:, [first, second]] = line
        lines.append(grid.positions(coordinates))
    return lines
