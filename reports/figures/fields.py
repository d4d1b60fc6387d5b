"""Figures of near E and H: maps with the wires and a limit's contour, curves along a line, and the line on the ground.

A map or a curve has E on the left and H on the right. Fields are rms, and a limit's contour is drawn with them at the
top of their uncertainty.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from comparisons.fields.cautions import FIELD_UNITS, NOT_COMPLIANCE, rounded
from comparisons.fields.limits import Levels, LimitMargin, LimitShares, flat_view
from comparisons.fields.near_field import NearField
from comparisons.fields.people import HIGHEST, LOWEST
from nec_models.antennas.runs import Layout
from nec_models.conventions import Real
from nec_models.fields.converged_field import FieldStrength, FieldValues
from nec_models.fields.points import FieldGrid
from reports.figures.style import UNCERTAINTY_GREY, Plot, legend, line_style, panels, plain_log_ticks, styled

MOST_GRIDS = 6  # No more of a deck's grids are drawn.
_MOST_DECADES = 3  # That a map's colours span.
_SHADES_PER_DECADE = 8
_MOST_SEPARATE_POINTS = 8  # A line of more points is drawn as a curve.
_WIRES_DWARF_LINE = 8  # Wires that span so many times the line on the ground are not shown whole.
_LIMIT_COLOUR = "#EE3377"
_PEAK_STYLE: dict[str, Any] = {
    "marker": "X",
    "markersize": 4.5,
    "color": "black",
    "markerfacecolor": "white",
    "linestyle": "",
}


class _Coordinate(NamedTuple):
    """The name and the unit of one of a grid's three coordinates."""

    name: str
    unit: str

    @property
    def label(self) -> str:
        """The label of a figure's axis, and the heading of its column of data."""
        return f"{self.name} ({self.unit})"


_CARTESIAN = (_Coordinate("x", "m"), _Coordinate("y", "m"), _Coordinate("z", "m"))
_SPHERICAL = (_Coordinate("r", "m"), _Coordinate("φ", "°"), _Coordinate("θ", "°"))


def field_plots(field: NearField) -> list[Plot]:
    """Draw every figure of a near field: those of its points or grids, and last any line on the ground."""
    return [*point_plots(field), *people_plots(field)]


def point_plots(field: NearField) -> list[Plot]:
    """Draw a figure for each grid that has a value, up to `MOST_GRIDS`. Single points share one figure."""
    drawable = [(grid, values) for grid, values in field.grids if grid.varying and values.clearance.has_field.any()]
    if not drawable:
        return [_curves(field, "fields", None, field.values)] if field.values.clearance.has_field.any() else []
    plots = []
    for number, (grid, values) in enumerate(drawable[:MOST_GRIDS], 1):
        name = "fields" if number == 1 else f"fields_{number}"
        draw = _maps if len(grid.varying) > 1 else _curves
        plots.append(draw(field, name, grid, values))
    return plots


def people_plots(field: NearField) -> list[Plot]:
    """Draw the line on the ground round the places where people would be over the limit, if there is one."""
    return [_ground_plan(field, field.people)] if field.people and field.people.contour else []


@styled
def _maps(field: NearField, name: str, grid: FieldGrid, values: FieldValues) -> Plot:
    """Draw maps of E and H over a grid's first two varying axes. Of a volume, only the worst layer is drawn."""
    coordinates = _SPHERICAL if grid.is_spherical else _CARTESIAN
    across = grid.varying[:2]
    (normal,) = {0, 1, 2} - set(across)
    layer = _worst_layer(field, grid, values, normal)
    level = f"{coordinates[normal].name} = {rounded(grid.values(normal)[layer], 4)} {coordinates[normal].unit}"
    if len(grid.varying) > 2:
        level += f"\n(the worst of {grid.axes[normal].points} layers)"
    x, y = (grid.values(axis) for axis in across)
    x_label, y_label = (coordinates[axis].label for axis in across)
    x_mesh, y_mesh = np.meshgrid(x, y)
    table = {x_label: x_mesh.ravel(), y_label: y_mesh.ravel()}

    is_to_scale = not grid.is_spherical and 1 / 4 < np.ptp(y) / np.ptp(x) < 4
    figure, (row,) = panels(1, 2, 3.0, "compressed" if is_to_scale else "constrained", sharey=True)
    for axes, (symbol, strength) in zip(row, _by_symbol(values).items(), strict=True):
        rms = flat_view(grid, strength.rms, layer)
        table[f"{symbol} ({FIELD_UNITS[symbol]})"] = rms.ravel()
        _shade_strength(figure, axes, x, y, rms, FIELD_UNITS[symbol])
        if not grid.is_spherical:
            draw_wires_on_map(axes, field.survey.layout, across, x, y)
        allowed = _allowed_level(field, symbol)
        if math.isfinite(allowed):
            highest = flat_view(grid, strength.highest, layer)
            if np.nanmin(highest) < allowed < np.nanmax(highest):
                log_ratio = np.log(np.maximum(highest / allowed, 1e-30))
                axes.contour(x, y, log_ratio, [0], colors=_LIMIT_COLOUR, linewidths=1.2)
                axes.plot([], [], color=_LIMIT_COLOUR, label=_limit_label(field))
        if field.places.kind == "map":
            peak = field.searched.points[_by_symbol(field.searched)[symbol].strongest]
            axes.plot(*peak[across], label="largest", markeredgewidth=0.6, zorder=4, **_PEAK_STYLE)
        if np.isnan(rms).any():
            axes.fill_between([], [], color=UNCERTAINTY_GREY, label="no value")
        axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()), aspect="equal" if is_to_scale else "auto")
        axes.set(title=f"rms {symbol} with {rounded(field.power, 6)} W, {level}", xlabel=x_label)
    row[0].set_ylabel(y_label)
    return _finished_plot(field, name, figure, table)


def _worst_layer(field: NearField, grid: FieldGrid, values: FieldValues, axis: int) -> int:
    """Return the index, along a grid's `axis`, of the largest share of the limit, or without one the strongest E."""
    severity = LimitShares.of(values, field.limit).value if field.limit else values.e.rms
    indices = np.unravel_index(np.nanargmax(severity), grid.shape)
    return int(indices[2 - axis])  # The shape has the axes reversed.


def _shade_strength(figure: Figure, axes: Axes, x: Real, y: Real, rms: Real, unit: str) -> None:
    """Shade a map of one field, (y, x), on a logarithmic scale, and add its colour bar.

    The scale's ends are quantiles, so that the few points beside a wire do not stretch it.
    """
    decades = np.log10(np.maximum(rms, 1e-30))
    top = math.ceil(_SHADES_PER_DECADE * np.nanquantile(decades, 0.999)) / _SHADES_PER_DECADE
    bottom = min(max(top - _MOST_DECADES, np.nanquantile(decades, 0.002)), top - 0.25)
    shading = shade_map(axes, x, y, np.maximum(decades, bottom - 0.2), np.linspace(bottom, top, 25))
    ticks = _round_ticks(bottom, top)
    bar = figure.colorbar(shading, ax=axes, shrink=0.85, aspect=28, pad=0.02)
    bar.set_ticks(np.log10(ticks).tolist(), labels=[rounded(tick) for tick in ticks])
    bar.ax.set_title(unit, fontsize=7, loc="left")


def _round_ticks(bottom: float, top: float) -> list[float]:
    """Return round values whose base-10 logarithms lie from `bottom` to `top`, more closely in a short range."""
    mantissas: tuple[float, ...]
    if top - bottom > 2.5:
        mantissas = (1,)
    elif top - bottom > 0.8:
        mantissas = (1, 2, 5)
    else:
        mantissas = (1, 1.5, 2, 3, 4, 5, 7)
    ticks = []
    for exponent in range(math.floor(bottom), math.ceil(top) + 1):
        ticks += [mantissa * 10.0**exponent for mantissa in mantissas]
    return [tick for tick in ticks if bottom <= math.log10(tick) <= top]


def shade_map(axes: Axes, x: Real, y: Real, levels: Real, shades: Real, colours: str = "viridis") -> Any:
    """Fill the contours of `levels`, (y, x), between the boundaries `shades`, and return them for a colour bar.

    Grey marks the points that have no value.
    """
    axes.set_facecolor(UNCERTAINTY_GREY)
    axes.grid(False)
    shading = axes.contourf(x, y, levels, shades, cmap=colours, extend="both")
    shading.set_edgecolor("face")  # No hairlines between the bands in a PDF viewer.
    shading.set_linewidth(0.2)
    return shading


def draw_wires_on_map(axes: Axes, layout: Layout, across: list[int], x: Real, y: Real) -> None:
    """Draw the wires that reach into a map of these `x` and `y`, in metres. A wire that is seen end on is a dot.

    `across` holds the indices of the two axes of space that the map shows. It is seen along the third.
    """
    ends = np.array([(run.origin, run.point(run.length)) for run in layout.runs])[..., across]  # (run, end, xy)
    is_end_on = np.array([np.linalg.norm(run.direction[across]) < 0.05 for run in layout.runs])
    overlaps_range = (ends.max(axis=1) >= [x.min(), y.min()]) & (ends.min(axis=1) <= [x.max(), y.max()])
    is_in_sight = overlaps_range.all(axis=1)
    if lines := list(ends[is_in_sight & ~is_end_on]):
        axes.add_collection(LineCollection(lines, colors="white", linewidths=2.0), autolim=False)
        axes.add_collection(LineCollection(lines, colors="black", linewidths=0.9), autolim=False)
        axes.plot([], [], color="black", linewidth=0.9, label="wire")
    if (is_in_sight & is_end_on).any():
        dots: dict[str, Any] = {"markersize": 3.5, "color": "black", "markeredgecolor": "white", "markeredgewidth": 0.5}
        axes.plot(*ends[is_end_on, 0].T, "o", label="wire, end on", zorder=3, **dots)


@styled
def _curves(field: NearField, name: str, grid: FieldGrid | None, values: FieldValues) -> Plot:
    """Draw E and H with their uncertainty along a grid's one varying axis, or without a grid by the points' numbers."""
    if grid:
        (axis,) = grid.varying
        indices = np.unravel_index(np.arange(grid.size), grid.shape)
        x = grid.values(axis)[indices[2 - axis]]  # The shape has the axes reversed.
        coordinates = _SPHERICAL if grid.is_spherical else _CARTESIAN
        x_label = coordinates[axis].label
    else:
        x = np.arange(1.0, len(values.points) + 1)
        x_label = "point"
    table = {x_label: x}
    is_curve = grid is not None and len(x) > _MOST_SEPARATE_POINTS
    band_label = "uncertainty" if field.survey.reference else "known part of the uncertainty"

    figure, (row,) = panels(1, 2, 2.4)
    for axes, (symbol, strength) in zip(row, _by_symbol(values).items(), strict=True):
        rms = strength.rms
        table[f"{symbol} ({FIELD_UNITS[symbol]})"] = rms
        if is_curve:
            axes.fill_between(
                x, strength.lowest, strength.highest, color=UNCERTAINTY_GREY, linewidth=0, label=band_label
            )
            axes.plot(x, rms, **line_style("nec"))
        else:
            error_bars = [rms - strength.lowest, strength.highest - rms]
            axes.errorbar(x, rms, error_bars, fmt="o", color="black", markersize=3, label="converged")
        allowed = _allowed_level(field, symbol)
        if math.isfinite(allowed):
            axes.axhline(allowed, color=_LIMIT_COLOUR, label="limit")
        axes.set(xlabel=x_label, ylabel=f"rms {symbol} with {rounded(field.power, 6)} W ({FIELD_UNITS[symbol]})")
        if not grid:
            axes.locator_params("x", integer=True, min_n_ticks=1)
        if np.nanmax(rms) > 10 * np.nanmin(rms) > 0:
            axes.set_yscale("log")
            axes.set_ylim(bottom=max(np.nanmin(rms) / 2, np.nanmax(rms) * 1e-6))
            plain_log_ticks(axes.yaxis, float(np.ptp(np.log10(axes.get_ylim()))))
    return _finished_plot(field, name, figure, table)


@styled
def _ground_plan(field: NearField, people: LimitMargin) -> Plot:
    """Draw the wires from above, and the line that encloses every place where a person would be over the limit."""
    (boundary,) = people.contour
    x, y, _ = boundary.T
    x_range, y_range = _plan_ranges(field.survey.layout, boundary)
    figure, panel_rows = panels(1, 1, 3.2, "compressed")
    axes = panel_rows[0][0]
    axes.fill(x, y, color=_LIMIT_COLOUR, alpha=0.12, linewidth=0)
    axes.plot(x, y, color=_LIMIT_COLOUR, linewidth=1.2, label=f"line round the {_limit_label(field)}")
    draw_wires_on_map(axes, field.survey.layout, [0, 1], x_range, y_range)
    axes.plot(*people.position[:2], label="largest share", markeredgewidth=0.6, zorder=4, **_PEAK_STYLE)
    axes.set(xlim=x_range, ylim=y_range, aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.set_title(f"Where people stand, {LOWEST:g} to {HIGHEST:g} m high, with {rounded(field.power, 6)} W")
    return _finished_plot(field, "people", figure, {"x (m)": x, "y (m)": y})


def _plan_ranges(layout: Layout, boundary: Real) -> Real:
    """Return the ranges of x and y, (xy, end), that show the line on the ground, and the wires unless they dwarf it."""
    nodes = np.array([node.point for node in layout.nodes.values()])[:, :2]
    low, high = boundary.min(axis=0)[:2], boundary.max(axis=0)[:2]
    if np.ptp(nodes, axis=0).max() < _WIRES_DWARF_LINE * max(high - low):
        low = np.minimum(low, nodes.min(axis=0))
        high = np.maximum(high, nodes.max(axis=0))
    centre = (low + high) / 2
    half_sizes = np.maximum(0.58 * (high - low), 0.25 * max(high - low))  # With a border, and not too narrow.
    return np.transpose([centre - half_sizes, centre + half_sizes])


def _by_symbol(values: FieldValues) -> dict[str, FieldStrength]:
    """Return the two fields by their symbols, in the order of the panels."""
    return {"E": values.e, "H": values.h}


def _allowed_level(field: NearField, symbol: str) -> float:
    """Return the rms level that the limit allows for "E" or "H", which is infinite if that field has no limit."""
    levels = field.limit.allowed if field.limit else Levels()
    return levels.e if symbol == "E" else levels.h


def _limit_label(field: NearField) -> str:
    """Return the legend's words for a limit's contour."""
    return "limit, not sure" if _no_power_reason(field) else "limit, with the uncertainty"


def _no_power_reason(field: NearField) -> str:
    """Return why the uncertainty does not cover the fields, or "" if it does."""
    margin = field.people or field.margin
    return margin.no_power_reason if margin else ""


def _finished_plot(field: NearField, name: str, figure: Figure, table: dict[str, Real]) -> Plot:
    """Add the footnote on any limit and the legend to a figure, and return it with its `table` of data."""
    if field.limit:
        limit = field.limit
        footnote = [f"The limit ({limit.title}, {rounded(100 * limit.duty)} % duty) allows {limit.allowed}."]
        if reason := _no_power_reason(field):
            footnote.append(f"No distance is sure, because {reason}.")
        footnote.append(NOT_COMPLIANCE)
        figure.supxlabel("\n".join(footnote), fontsize=6, color="0.35")
    if any(axes.get_legend_handles_labels()[0] for axes in figure.axes):
        legend(figure)
    return Plot(name, figure, pd.DataFrame(table))
