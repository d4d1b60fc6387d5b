"""Near E and H: maps with the wires and a limit's contour, and curves along a line of points."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from comparisons.fields.cautions import NOT_COMPLIANCE, UNITS, figures
from comparisons.fields.limits import Levels, LimitMargin, LimitShares, flat_view
from comparisons.fields.near_field import NearField
from comparisons.fields.people import HIGHEST, LOWEST
from nec_models.antennas.runs import Layout
from nec_models.conventions import Real
from nec_models.fields.converged_field import FieldStrength, FieldValues
from nec_models.fields.points import FieldGrid
from reports.figures.style import BAND, Plot, legend, line, panels, plain_log_ticks, styled

MOST_GRIDS = 6  # That are drawn.
_DECADES, _SHADES_A_DECADE = 3, 8
_WIRES_DWARF = 8  # Times the size of the line on the ground.
_LIMIT = "#EE3377"
_PEAK: dict[str, Any] = {
    "marker": "X",
    "markersize": 4.5,
    "color": "black",
    "markerfacecolor": "white",
    "linestyle": "",
}


class _Axis(NamedTuple):
    name: str
    unit: str

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})"


_STRAIGHT = (_Axis("x", "m"), _Axis("y", "m"), _Axis("z", "m"))
_SPHERICAL = (_Axis("r", "m"), _Axis("φ", "°"), _Axis("θ", "°"))


def field_plots(field: NearField) -> list[Plot]:
    """Those of the points or grids, and last any line on the ground round the places where a limit is exceeded."""
    return [*point_plots(field), *people_plots(field)]


def people_plots(field: NearField) -> list[Plot]:
    return [_ground_plan(field, field.people)] if field.people and field.people.contour else []


def point_plots(field: NearField) -> list[Plot]:
    """One for each grid that has a value. Single points share one."""
    drawable = [each for each in field.grids if each.grid.varying and each.values.clearance.has_field.any()]
    if not drawable:
        return [_curves(field, "fields", None, field.values)] if field.values.clearance.has_field.any() else []
    plots = []
    for number, (grid, values) in enumerate(drawable[:MOST_GRIDS], 1):
        draw = _maps if len(grid.varying) > 1 else _curves
        plots.append(draw(field, "fields" if number == 1 else f"fields_{number}", grid, values))
    return plots


def draw_runs(axes: Axes, layout: Layout, across: list[int], x: Real, y: Real) -> None:
    """The wires that reach into a map of these `x` and `y`, seen along the third axis. One seen end on is a dot."""
    ends = np.array([(run.origin, run.point(run.length)) for run in layout.runs])[..., across]
    is_end_on = np.array([np.linalg.norm(run.direction[across]) < 0.05 for run in layout.runs])
    is_in_sight = ((ends.max(axis=1) >= [x.min(), y.min()]) & (ends.min(axis=1) <= [x.max(), y.max()])).all(axis=1)
    if lines := list(ends[is_in_sight & ~is_end_on]):
        axes.add_collection(LineCollection(lines, colors="white", linewidths=2.0), autolim=False)
        axes.add_collection(LineCollection(lines, colors="black", linewidths=0.9), autolim=False)
        axes.plot([], [], color="black", linewidth=0.9, label="wire")
    if (is_in_sight & is_end_on).any():
        dots: dict[str, Any] = {"markersize": 3.5, "color": "black", "markeredgecolor": "white", "markeredgewidth": 0.5}
        axes.plot(*ends[is_end_on, 0].T, "o", label="wire, end on", zorder=3, **dots)


def shade(axes: Axes, x: Real, y: Real, levels: Real, shades: Real, colours: str = "viridis") -> Any:
    """Grey marks the points that have no value."""
    axes.set_facecolor(BAND)
    axes.grid(False)
    shading = axes.contourf(x, y, levels, shades, cmap=colours, extend="both")
    shading.set_edgecolor("face")  # No hairlines between the bands in a PDF viewer.
    shading.set_linewidth(0.2)
    return shading


@styled
def _maps(field: NearField, name: str, grid: FieldGrid, values: FieldValues) -> Plot:
    """Of a grid that fills a volume, the layer with the largest share of the limit, or else the strongest E."""
    names, across = _SPHERICAL if grid.is_spherical else _STRAIGHT, grid.varying[:2]
    (other,) = {0, 1, 2} - set(across)
    worst = np.nanargmax(LimitShares.of(values, field.limit).value if field.limit else values.e.rms)
    layer = int(np.unravel_index(worst, grid.shape)[2 - other])
    x, y = (grid.values(axis) for axis in across)
    is_to_scale = not grid.is_spherical and 1 / 4 < np.ptp(y) / np.ptp(x) < 4
    figure, (row,) = panels(1, 2, 3.0, "compressed" if is_to_scale else "constrained", sharey=True)
    table = {names[axis].label: each.ravel() for axis, each in zip(across, np.meshgrid(x, y), strict=True)}
    for axes, (symbol, strength) in zip(row, _both(values).items(), strict=True):
        rms = flat_view(grid, strength.rms, layer)
        table[f"{symbol} ({UNITS[symbol]})"] = rms.ravel()
        _shade_strength(figure, axes, x, y, rms, UNITS[symbol])
        if not grid.is_spherical:
            draw_runs(axes, field.survey.layout, across, x, y)
        if math.isfinite(allowed := _allowed(field, symbol)):
            highest = flat_view(grid, strength.highest, layer)
            if np.nanmin(highest) < allowed < np.nanmax(highest):
                axes.contour(x, y, np.log(np.maximum(highest / allowed, 1e-30)), [0], colors=_LIMIT, linewidths=1.2)
                axes.plot([], [], color=_LIMIT, label=_limit_label(field))
        if field.places.kind == "map":
            peak = field.searched.points[_both(field.searched)[symbol].strongest]
            axes.plot(*peak[across], label="largest", markeredgewidth=0.6, zorder=4, **_PEAK)
        if np.isnan(rms).any():
            axes.fill_between([], [], color=BAND, label="no value")
        level = f"{names[other].name} = {figures(grid.values(other)[layer], 4)} {names[other].unit}"
        if len(grid.varying) > 2:
            level += f"\n(the worst of {grid.axes[other].points} layers)"
        axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()), aspect="equal" if is_to_scale else "auto")
        axes.set(title=f"rms {symbol} with {figures(field.power, 6)} W, {level}", xlabel=names[across[0]].label)
    row[0].set_ylabel(names[across[1]].label)
    return _finished(field, name, figure, table)


@styled
def _ground_plan(field: NearField, people: LimitMargin) -> Plot:
    """The wires from above, and the line that encloses every place where a person would be over the limit."""
    (boundary,) = people.contour
    x, y, _ = boundary.T
    nodes = np.array([node.point for node in field.survey.layout.nodes.values()])
    low, high = boundary.min(axis=0)[:2], boundary.max(axis=0)[:2]
    # The wires are shown whole, unless they would dwarf the line.
    if np.ptp(nodes[:, :2], axis=0).max() < _WIRES_DWARF * max(high - low):
        low, high = np.minimum(low, nodes.min(axis=0)[:2]), np.maximum(high, nodes.max(axis=0)[:2])
    half_sizes = np.maximum(0.58 * (high - low), 0.25 * max(high - low))
    x_range, y_range = np.transpose([(low + high) / 2 - half_sizes, (low + high) / 2 + half_sizes])
    figure, ((axes,),) = panels(1, 1, 3.2, "compressed")
    axes.fill(x, y, color=_LIMIT, alpha=0.12, linewidth=0)
    axes.plot(x, y, color=_LIMIT, linewidth=1.2, label=f"line round the {_limit_label(field)}")
    draw_runs(axes, field.survey.layout, [0, 1], x_range, y_range)
    axes.plot(*people.position[:2], label="largest share", markeredgewidth=0.6, zorder=4, **_PEAK)
    axes.set(xlim=x_range, ylim=y_range, aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.set_title(f"Where people stand, {LOWEST:g} to {HIGHEST:g} m high, with {figures(field.power, 6)} W")
    return _finished(field, "people", figure, {"x (m)": x, "y (m)": y})


def _limit_label(field: NearField) -> str:
    return "limit, not sure" if _doubt(field) else "limit, with the uncertainty"


def _doubt(field: NearField) -> str:
    """Why the uncertainty does not cover the fields; empty if it does."""
    margin = field.people or field.margin
    return margin.no_power_reason if margin else ""


def _shade_strength(figure: Figure, axes: Axes, x: Real, y: Real, rms: Real, unit: str) -> None:
    """On a logarithmic scale, which the few points beside a wire must not stretch."""
    decades = np.log10(np.maximum(rms, 1e-30))
    top = math.ceil(_SHADES_A_DECADE * np.nanquantile(decades, 0.999)) / _SHADES_A_DECADE
    bottom = min(max(top - _DECADES, np.nanquantile(decades, 0.002)), top - 0.25)
    shading = shade(axes, x, y, np.maximum(decades, bottom - 0.2), np.linspace(bottom, top, 25))
    steps = (1,) if top - bottom > 2.5 else (1, 2, 5) if top - bottom > 0.8 else (1, 1.5, 2, 3, 4, 5, 7)
    marks = [step * 10.0**power for power in range(math.floor(bottom), math.ceil(top) + 1) for step in steps]
    marks = [mark for mark in marks if bottom <= math.log10(mark) <= top]
    bar = figure.colorbar(shading, ax=axes, shrink=0.85, aspect=28, pad=0.02)
    bar.set_ticks(np.log10(marks).tolist(), labels=[figures(mark) for mark in marks])
    bar.ax.set_title(unit, fontsize=7, loc="left")


@styled
def _curves(field: NearField, name: str, grid: FieldGrid | None, values: FieldValues) -> Plot:
    """Along a grid's one axis, or without a grid by the points' numbers."""
    points = values.points
    x, label = np.arange(1.0, len(points) + 1), "point"
    if grid:
        (axis,) = grid.varying
        x = grid.values(axis)[np.unravel_index(np.arange(grid.size), grid.shape)[2 - axis]]
        label = (_SPHERICAL if grid.is_spherical else _STRAIGHT)[axis].label
    figure, (row,) = panels(1, 2, 2.4)
    band_label = "uncertainty" if field.survey.reference else "known part of the uncertainty"
    table, is_curve = {label: x}, grid is not None and len(x) > 8
    for axes, (symbol, strength) in zip(row, _both(values).items(), strict=True):
        rms, lowest, highest = strength.rms, strength.lowest, strength.highest
        table[f"{symbol} ({UNITS[symbol]})"] = rms
        if is_curve:
            axes.fill_between(x, lowest, highest, color=BAND, linewidth=0, label=band_label)
            axes.plot(x, rms, **line("nec"))
        else:
            axes.errorbar(
                x, rms, [rms - lowest, highest - rms], fmt="o", color="black", markersize=3, label="converged"
            )
        if math.isfinite(allowed := _allowed(field, symbol)):
            axes.axhline(allowed, color=_LIMIT, label="limit")
        axes.set(xlabel=label, ylabel=f"rms {symbol} with {figures(field.power, 6)} W ({UNITS[symbol]})")
        if not grid:
            axes.locator_params("x", integer=True, min_n_ticks=1)
        if np.nanmax(rms) > 10 * np.nanmin(rms) > 0:
            axes.set_yscale("log")
            axes.set_ylim(bottom=max(np.nanmin(rms) / 2, np.nanmax(rms) * 1e-6))
            plain_log_ticks(axes.yaxis, float(np.ptp(np.log10(axes.get_ylim()))))
    return _finished(field, name, figure, table)


def _both(values: FieldValues) -> dict[str, FieldStrength]:
    return {"E": values.e, "H": values.h}


def _allowed(field: NearField, symbol: str) -> float:
    """Infinite if that field has no limit."""
    levels = field.limit.allowed if field.limit else Levels()
    return levels.e if symbol == "E" else levels.h


def _finished(field: NearField, name: str, figure: Figure, table: dict[str, Real]) -> Plot:
    if field.limit:
        limit = field.limit
        allowed = f"The limit ({limit.title}, {figures(100 * limit.duty)} % duty) allows {limit.allowed}."
        doubts = [f"No distance is sure, because {_doubt(field)}."] if _doubt(field) else []
        figure.supxlabel("\n".join([allowed, *doubts, NOT_COMPLIANCE]), fontsize=6, color="0.35")
    if any(axes.get_legend_handles_labels()[0] for axes in figure.axes):
        legend(figure)
    return Plot(name, figure, pd.DataFrame(table))
