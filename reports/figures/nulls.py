"""The figures of a dark spot.

A pair has field maps, the cut along x, the patterns, and the sphere's protection against ripple. A null at a point
beside any antenna has maps of what its drives change, and their patterns. All levels are in dB against the main
radiator alone.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from matplotlib.patches import Circle

from comparisons import DarkSpot, Scenario
from comparisons.fields.cautions import NOT_COMPLIANCE, rounded
from comparisons.jobs import Progress
from comparisons.nulls.pair_margins import LEVELS
from comparisons.nulls.pair_study import NOT_SAFETY
from comparisons.nulls.plot_data import DepthMap, axis_cut, field_maps, level_maps, pair_patterns
from comparisons.nulls.point_drives import ALONE, GIVEN, LEAST, LIMITED, PASSIVE
from comparisons.nulls.point_study import NullStudy
from nec_models.conventions import Real
from reports.figures.antenna import PatternCurve, PatternCuts, cuts_plot
from reports.figures.fields import draw_wires_on_map, shade_map
from reports.figures.style import UNCERTAINTY_GREY, Plot, legend, line_style, panels, styled
from reports.figures.wires import COMPENSATION_POINT_MARK, draw_wires, length_unit, wire_current_plot
from reports.text.null_text import drive_label

_DEPTH_SHADES = np.arange(-40, 10.1, 2.5)  # The dB at which the colours of a pair's map change.
_LEVEL_STYLES = dict(zip(LEVELS, ("dashed", "solid"), strict=True))  # Of the contours at which a spot is measured.
_PATTERN_FLOOR = -40  # The dB at the centre of a pair's pattern.
_CHANGE_SHADES = np.arange(-21, 21.1, 2)  # The dB at which the colours of a point's map change.
_POINT_LINES: dict[str, dict[str, Any]] = {  # The drives of a point whose patterns are drawn, with their styles.
    ALONE: line_style("alone") | {"linewidth": 2.2, "color": "0.7"},
    GIVEN: {"color": "#E69F00", "linestyle": (0, (1.2, 1.2))},
    LEAST: {"color": "black"},
    LIMITED: {"color": "#0072B2", "linestyle": (0, (4, 1.5))},
    PASSIVE: {"color": "#009E73", "linestyle": (0, (5, 1, 1, 1))},
}


# A pair


def spot_plots(spot: DarkSpot, grid: int, progress: Progress) -> Iterator[Plot]:
    """Yield every figure of a pair's dark spot, each carrying the reminder that it is no safety assessment."""
    planes = field_maps(spot, grid, progress)
    plots = [field_map(spot, planes, name) for name in spot.outcomes if name != "nec"]
    plots += [
        cut_plot(spot),
        pattern_plot(spot),
        wire_current_plot(spot.comparison, spot.outcomes["nec"].drive.imposed),
    ]
    if spot.protection:
        plots.append(trade_off_plot(spot))
    for done, plot in enumerate(plots, 1):
        plot.figure.supxlabel(NOT_SAFETY, fontsize=6, color="0.35")
        yield plot
        progress("Figures", done, len(plots))


@styled
def field_map(spot: DarkSpot, planes: tuple[DepthMap, DepthMap], drive: str) -> Plot:
    """Draw one drive as its model predicts it and as NEC finds it, beside NEC's exact drive, on one scale.

    The upper row is the horizontal plane, and the lower row the vertical one.
    """
    scenario = spot.comparison.scenario
    unit, factor = length_unit(scenario.compensation_point[0])
    label = drive_label(drive)
    titles = {"predicted": f"{label}:\nits own field", "in_nec": f"{label}:\nin NEC", "exact": "exact drive:\nin NEC"}
    if drive not in planes[0].predicted:
        del titles["predicted"]
    figure, grid = panels(2, len(titles), 4.15, "compressed", sharex=True, sharey="row")
    tables = []
    for row, plane, across in zip(grid, planes, "yz", strict=True):
        is_vertical = across == "z"
        fields = {"predicted": plane.predicted.get(drive), "in_nec": plane.in_nec[drive], "exact": plane.in_nec["nec"]}
        x, y = np.meshgrid(plane.x, plane.across)
        table = {"plane": f"x{across}", "x_m": x.ravel(), "across_m": y.ravel()}
        for axes, key in zip(row, titles, strict=True):
            level = np.asarray(fields[key])
            shading = _draw_field(axes, scenario, x / factor, y / factor, level, is_vertical, factor)
            axes.set(xlabel=f"x ({unit})", ylabel=f"{across} ({unit})", title="" if is_vertical else titles[key])
            axes.label_outer()
            if spot.protection:
                centre = (scenario.compensation_point[0] / factor, 0)
                radius = spot.protection.radius / factor
                axes.add_patch(Circle(centre, radius, fill=False, color="#EE3377", linewidth=0.9, label="sphere"))
            table[f"{key}_db"] = level.ravel()
        tables.append(pd.DataFrame(table))
    bar = figure.colorbar(shading, ax=grid, ticks=_DEPTH_SHADES[::4], shrink=0.8, aspect=35, pad=0.02)
    bar.set_label("|E| against the main radiator alone (dB)")
    for contour_db, style in _LEVEL_STYLES.items():  # These draw nothing, and are for the legend.
        contour_label = f"{contour_db} dB, in white".replace("-", "−")
        grid[0, 0].plot([], [], color="0.4", linewidth=0.8, linestyle=style, label=contour_label)
    grid[0, 0].fill_between([], [], color=UNCERTAINTY_GREY, label="too near a wire")
    legend(figure, grid[0, 0])
    return Plot(f"field_{drive}", figure, pd.concat(tables))


@styled
def cut_plot(spot: DarkSpot) -> Plot:
    """Draw each drive's local depth in NEC along x, through both feeds and the compensation point."""
    scenario = spot.comparison.scenario
    x, levels = axis_cut(spot)
    unit, factor = length_unit(scenario.compensation_point[0])
    figure, grid = panels(1, 1, 2.5)
    axes = grid[0, 0]
    for name in _nec_first(levels):
        axes.plot(x / factor, levels[name], **_drive_line(name))
    floor = spot.outcomes["nec"].depths["currents"]["e"].floor_db
    _, autoscaled_top = axes.get_ylim()
    top = min(autoscaled_top, 40)
    axes.axhspan(-300, floor, color=UNCERTAINTY_GREY, linewidth=0, label="under NEC's floor")
    target_height = 1.09 if scenario.null_distance < scenario.spacing else 1.01  # Clear of its neighbour.
    marks = (  # The x of each, its label, its style of line, and the label's alignment and height.
        (0, "main", "-", "right", 1.01),
        (scenario.spacing, "auxiliary", "-", "left", 1.01),
        (scenario.compensation_point[0], "target", ":", "center", target_height),
    )
    for place, label, linestyle, side, height in marks:
        axes.axvline(place / factor, color="0.4", linewidth=0.6, linestyle=linestyle)
        axes.text(place / factor, height, label, transform=axes.get_xaxis_transform(), ha=side, va="bottom")
    axes.set(
        xlim=x[[0, -1]] / factor,
        ylim=(max(floor, -80) - 6, top),
        xlabel=f"x ({unit})",
        ylabel="|E| against main alone (dB)",
    )
    legend(figure)
    return Plot("cut", figure, pd.DataFrame({"x_m": x} | {f"{name}_db": level for name, level in levels.items()}))


@styled
def pattern_plot(spot: DarkSpot) -> Plot:
    """Draw each drive's far field in NEC, in azimuth and in elevation."""
    angles, azimuth, elevation = pair_patterns(spot)
    figure, grid = panels(1, 2, 2.8, subplot_kw={"projection": "polar"})
    highest = max(level.max() for level in (*azimuth.values(), *elevation.values()))
    top = 10 * np.ceil(highest / 10 + 0.1)
    table = {"angle_deg": angles}
    for axes, cut, plane in zip(grid[0], (azimuth, elevation), ("azimuth", "elevation"), strict=True):
        for name in _nec_first(cut):
            axes.plot(np.radians(angles), np.maximum(cut[name], _PATTERN_FLOOR), **_drive_line(name))
            table[f"{plane}_{name}_db"] = cut[name]
        rings = np.arange(_PATTERN_FLOOR + 10, top, 10)
        axes.set_rgrids(rings, [""] * len(rings))  # Labels on the rings would lie under the curves.
        scale = f"rim {top:g} dB, centre {_PATTERN_FLOOR} dB, rings every 10 dB".replace("-", "−")
        axes.set(ylim=(_PATTERN_FLOOR, top), title=f"{plane}; the target is at 0°", xlabel=scale)
        axes.grid(color="0.85")
    legend(figure)
    return Plot("patterns", figure, pd.DataFrame(table))


@styled
def trade_off_plot(spot: DarkSpot) -> Plot:
    """Draw the sphere's best level against the azimuth ripple allowed, with a mark for each drive."""
    assert spot.protection is not None
    curve = pd.DataFrame(spot.protection.trade_off, columns=["ripple_db", "sphere_db"])
    figure, grid = panels(1, 1, 2.4)
    axes = grid[0, 0]
    axes.plot(curve["ripple_db"], curve["sphere_db"], color="0.45", label="best within each ripple")
    for name, marker in zip(_nec_first(spot.outcomes), cycle("osD^v*<")):
        outcome = spot.outcomes[name]
        style = _drive_line(name)
        axes.plot(
            outcome.cost.ripple_db,
            outcome.sphere_db,
            marker,
            color=style["color"],
            fillstyle="none",
            label=style["label"],
        )
    axes.set(xlabel="azimuth ripple (dB)", ylabel="mean |E|² at equal power (dB)", xlim=(0, None))
    legend(figure)
    return Plot("trade_off", figure, curve)


def _drive_line(name: str) -> dict[str, Any]:
    """Return the label and the style of the line of a pair's drive, as keywords for matplotlib."""
    return line_style(name) | {"label": "exact, from NEC"} if name == "nec" else line_style(name)


def _nec_first(names: Iterable[str]) -> list[str]:
    """Return the names in the order of drawing, so that NEC's thick line goes under the others."""
    return sorted(names, key=lambda name: name != "nec")


def _draw_field(
    axes: Axes, scenario: Scenario, x: Real, y: Real, level: Real, is_vertical: bool, factor: float
) -> ContourSet:
    """Draw one map of local depths with its contours, wires and target. x and y are in units of `factor` metres."""
    shading = shade_map(axes, x, y, level, _DEPTH_SHADES)
    for contour_db, style in _LEVEL_STYLES.items():
        if np.nanmin(level) < contour_db < np.nanmax(level):
            axes.contour(x, y, level, [contour_db], colors="white", linewidths=0.8, linestyles=style)
    draw_wires(axes, scenario, factor, is_vertical)
    axes.plot(scenario.compensation_point[0] / factor, 0, **COMPENSATION_POINT_MARK, clip_on=False)
    axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()), aspect="equal")
    return shading


# A point beside any antenna


def drive_plots(study: NullStudy, grid: int) -> list[Plot]:
    """Return the figures of a null at a point: maps with `grid` points on a side, and the patterns if there are any."""
    drives = [name for name in (LEAST, LIMITED, PASSIVE) if name in study.outcomes]
    maps = change_maps(study, drives, grid)
    maps.figure.supxlabel(NOT_COMPLIANCE, fontsize=6, color="0.35")
    beams = [
        PatternCurve(name, study.outcomes[name].beam, style | {"label": name})
        for name, style in _POINT_LINES.items()
        if name in study.outcomes and study.outcomes[name].beam.peak
    ]
    if not beams:
        return [maps]
    return [maps, cuts_plot(beams, PatternCuts(study.pattern.azimuth, study.pattern.elevation))]


@styled
def change_maps(study: NullStudy, drives: Sequence[str], grid: int) -> Plot:
    """Draw how each of these drives changes E (above) and H (below) on the level plane through the point."""
    maps = level_maps(study, drives, grid)
    region = study.region
    x, y = maps.grid.values(0), maps.grid.values(1)
    figure, rows = panels(2, len(drives), 4.1, "compressed", sharex=True, sharey=True)
    grid_x, grid_y = np.meshgrid(x, y)
    table = {"x_m": grid_x.ravel(), "y_m": grid_y.ravel()}
    for row, symbol, by_drive in zip(rows, "EH", (maps.e_db, maps.h_db), strict=True):
        for axes, drive, levels in zip(row, drives, by_drive, strict=True):
            shading = shade_map(axes, x, y, levels, _CHANGE_SHADES, "RdBu_r")
            draw_wires_on_map(axes, study.bench.convergence.layout, [0, 1], x, y)
            if region.radius:
                ring = region.radius * np.exp(2j * np.pi * np.linspace(0, 1, 61)) + complex(*region.centre[:2])
                axes.plot(ring.real, ring.imag, color="black", linewidth=0.8, linestyle=(0, (2, 1)), label="sphere")
            else:
                axes.plot(*region.centre[:2], **COMPENSATION_POINT_MARK | {"label": "the point"})
            axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]), aspect="equal", xlabel="x (m)", ylabel="y (m)")
            axes.set_title(f"{symbol}, {drive}")
            axes.label_outer()
            table[f"{symbol.lower()}_{drive}_db"] = levels.ravel()
    bar = figure.colorbar(shading, ax=rows, ticks=range(-20, 21, 10), shrink=0.8, aspect=35, pad=0.02)
    bar.set_label(f"dB against the main radiator alone, z = {rounded(region.centre[2], 4)} m")
    legend(figure)
    return Plot("null_maps", figure, pd.DataFrame(table))
