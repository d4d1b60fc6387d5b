"""Drawings of the wires, to scale, and of the currents along them.

Any antenna is drawn in three dimensions, coloured by current, with its sources, loads and faults marked. It is
projected here and drawn on flat axes, since matplotlib's axes in space leave most of a figure empty. A pair also has a
view from the side, and curves of the current along each wire.

Lengths arrive in metres. `factor` is always the size in metres of the unit in which they are drawn.
"""

import math
from itertools import cycle, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Circle, Rectangle
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from comparisons import Comparison, Scenario
from comparisons.judging.models import FULLEST
from comparisons.nulls.plot_data import wire_currents
from comparisons.results.result import REFERENCE, Result
from comparisons.results.solutions import MarkedParts
from nec_models.conventions import Complex, Real
from reports.figures.style import Plot, legend, line_style, panels, styled
from reports.text.formats import si, si_prefix

_LEAST_SIDE = 0.12  # The shortest side of the drawing's box, as a share of the longest.
# The ground is drawn if the antenna is within this share of its own size of it. From higher up, the ground would only
# make the antenna small.
_GROUND_IN_SIGHT = 0.5
_MOST_MARKS = 200  # Of each kind: sources, loads, and lines or networks.
_BOX_WIDTH = 4.8  # inches
_BOX_HEIGHT = 2.9  # inches, at most
_MARGINS = 0.8  # inches, above and below the box together
_VIEW_ELEVATION = math.radians(24)
_X, _Y, _Z = range(3)

# The keywords of `Axes.plot` for the compensation point.
COMPENSATION_POINT_MARK: dict[str, Any] = {
    "marker": "P",
    "markersize": 6,
    "color": "black",
    "markerfacecolor": "white",
    "linestyle": "",
    "markeredgewidth": 0.6,
    "label": "compensation point",
}
_PARTS: dict[str, dict[str, Any]] = {
    "load": {"marker": "s", "markersize": 4, "markerfacecolor": "#56B4E9", "color": "black", "markeredgewidth": 0.6},
    "source": {"marker": "o", "markersize": 5, "markerfacecolor": "white", "color": "black", "markeredgewidth": 0.6},
}
# A fault's mark is an outline, so that a source under it still shows.
_FAULT: dict[str, Any] = {"markersize": 11, "markerfacecolor": "none", "color": "#D55E00", "markeredgewidth": 1.3}


def length_unit(metres: float) -> tuple[str, float]:
    """Return the unit in which to draw a length, such as "mm", and that unit's size in metres."""
    name, factor = si_prefix(metres)
    return f"{name}m", factor


class _Box(NamedTuple):
    """The lowest and the highest corner, each (xyz), of a box whose edges lie along the axes."""

    low: Real
    high: Real


class _Projection(NamedTuple):
    """A parallel projection onto the page, for a viewer above and towards +x and −y, at `azimuth` in radians."""

    azimuth: float

    def __call__(self, points: ArrayLike) -> Real:
        """Return the page's coordinates (..., right and up) of points (..., xyz)."""
        sin, cos = math.sin(self.azimuth), math.cos(self.azimuth)
        rise = math.sin(_VIEW_ELEVATION)
        right = (-sin, cos, 0)
        up = (-rise * cos, -rise * sin, math.cos(_VIEW_ELEVATION))
        return np.asarray(points) @ np.array([right, up]).T


@styled
def wires_plot(result: Result) -> Plot:
    """Draw any antenna's segments in three dimensions, coloured by their current with all sources driving."""
    beam = result.best.beam
    ends = beam.segment_ends()  # metres, (segment, end, xyz)
    relative_current = np.abs(beam.currents) / np.abs(beam.currents).max()
    unit, factor = length_unit(np.abs(ends).max())
    points = ends.reshape(-1, 3) / factor
    is_near_ground = points[:, _Z].min() <= _GROUND_IN_SIGHT * np.ptp(points, axis=0).max()
    shows_ground = bool(beam.structure.earth and is_near_ground)
    box = _bounding_box(points, shows_ground)
    along_x, along_y, _ = box.high - box.low
    view = _Projection(math.radians(-28 if along_y > 1.5 * along_x else -58))
    corners = list(product(*zip(box.low, box.high, strict=True)))
    outline = view(corners)
    wide, tall = np.ptp(outline, axis=0)

    figure, grid = panels(1, 1, min(_BOX_HEIGHT, _BOX_WIDTH * tall / wide) + _MARGINS)
    axes = grid[0, 0]
    x_low, y_low, z_low = box.low
    x_high, y_high, _ = box.high
    level = 0.0 if shows_ground else z_low
    floor = [(x_low, y_low, level), (x_high, y_low, level), (x_high, y_high, level), (x_low, y_high, level)]
    axes.fill(*view(floor).T, color="#E6DECC" if shows_ground else "0.97", linewidth=0, zorder=0)
    z_name = "height" if beam.structure.earth else "z"
    _draw_scale(axes, view, (x_low, y_low, level), _X, box, f"x ({unit})", outwards=view([0, -1, 0]))
    _draw_scale(axes, view, (x_high, y_low, level), _Y, box, f"y ({unit})", outwards=view([1, 0, 0]))
    _draw_scale(axes, view, box.low, _Z, box, f"{z_name} ({unit})", outwards=np.array([-1.0, 0.0]))

    width = 2.4 if len(ends) < 1000 else 1.2
    wires = LineCollection(list(view(ends / factor)), array=relative_current, norm=Normalize(0, 1), linewidths=width)
    wires.set(cmap="viridis", capstyle="round", zorder=3, clip_on=False)
    axes.add_collection(wires)
    _mark_parts(axes, view, result.presented.parts(), factor)
    axes.update_datalim(outline)
    axes.margins(0.03)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    figure.colorbar(wires, ax=axes, label="current over the largest", shrink=0.8, aspect=25)
    legend(figure)

    columns = {f"{name}{end + 1}_m": ends[:, end, axis] for end in (0, 1) for axis, name in enumerate("xyz")}
    currents = {"current_re_a": beam.currents.real, "current_im_a": beam.currents.imag}
    return Plot("wires", figure, pd.DataFrame(columns | currents))


def _bounding_box(points: Real, shows_ground: bool) -> _Box:
    """Return a box around points (point, xyz), padded so that no side is very thin.

    If the ground is shown, the box reaches down to it and has no padding below.
    """
    low, high = points.min(axis=0), points.max(axis=0)
    if shows_ground:
        low[_Z] = min(low[_Z], 0)
    sides = high - low
    padding = np.maximum(_LEAST_SIDE * sides.max() - sides, 0.06 * sides.max())
    below = padding * [0.5, 0.5, 0 if shows_ground else 0.5]
    return _Box(low - below, high + padding - below)


def _draw_scale(
    axes: Axes, view: _Projection, start: ArrayLike, axis: int, box: _Box, label: str, outwards: Real
) -> None:
    """Draw a ruler along the box's edge from `start`, with its numbers towards `outwards` on the page."""
    corner = np.asarray(start, float)
    direction = np.eye(3)[axis]
    first, last = corner[axis], box.high[axis]
    outwards = outwards / np.linalg.norm(outwards)

    def place(value: float) -> Real:
        return view(corner + (value - first) * direction)

    axes.plot(*np.transpose([place(first), place(last)]), color="0.2", linewidth=0.6, zorder=1)
    steps = max(round(7 * (last - first) / (box.high - box.low).max()), 1)
    ticks = np.asarray(MaxNLocator(steps, min_n_ticks=1).tick_values(first, last))
    alignment = "right" if outwards[0] < 0 else "left"
    style: dict[str, Any] = {"textcoords": "offset points", "ha": alignment, "va": "center", "annotation_clip": False}
    for tick in ticks[(ticks >= first) & (ticks <= last)]:
        axes.plot(*place(tick), marker=".", markersize=2.5, color="0.2", zorder=1)
        offset = 5 * outwards - (0, 0 if axis == _Z else 4)
        axes.annotate(f"{tick + 0:.7g}".replace("-", "−"), tuple(place(tick)), tuple(offset), fontsize=6.5, **style)
    if axis == _Z:
        style["ha"] = "center"
        axes.annotate(label, tuple(place(last)), (0, 9), **style)
    else:
        axes.annotate(label, tuple(place((first + last) / 2)), tuple(14 * outwards - (0, 13)), **style)


def _mark_parts(axes: Axes, view: _Projection, parts: MarkedParts, factor: float) -> None:
    """Mark the lines and networks, the loads, the sources and the faults."""

    def draw(points: ArrayLike, **style: Any) -> None:
        axes.plot(*view(np.asarray(points) / factor).T, clip_on=False, **style)

    for link in parts.links[:_MOST_MARKS]:
        draw(link, color="0.3", linestyle=":", linewidth=1, label="line or network", zorder=2)
    for label, points in {"load": parts.loads, "source": parts.sources}.items():
        if points:
            shown = label if len(points) <= _MOST_MARKS else f"{label} ({_MOST_MARKS} of {len(points)})"
            draw(points[:_MOST_MARKS], linestyle="", label=shown, zorder=5, **_PARTS[label])
    for (caption, point), marker in zip(parts.faults.items(), cycle("oD^sv")):
        draw([point], linestyle="", label=caption, zorder=4, marker=marker, **_FAULT)


@styled
def geometry_plot(scenario: Scenario) -> Plot:
    """Draw a pair from the side, to scale, with its compensation point and any head, and its feeds enlarged."""
    longer_arm = max(scenario.arm, scenario.aux_arm)
    point_x = scenario.compensation_point[0]
    unit, factor = length_unit(max(longer_arm, point_x) / 3)
    figure, grid = panels(1, 2, 2.1, width_ratios=[3, 2])
    is_monopole = scenario.kind == "monopole"
    gap = np.array([0, scenario.feed_gap] if is_monopole else [-scenario.feed_gap / 2, scenario.feed_gap / 2]) / factor
    for axes in grid[0]:
        draw_wires(axes, scenario, factor, vertical=True)
        for x in (0, scenario.spacing / factor):
            axes.plot(
                [x, x],
                gap,
                color="#AA3377",
                linewidth=3,
                solid_capstyle="butt",
                zorder=4,
                label=f"feed gap, {si(scenario.feed_gap, 'm', 3)}",
            )
        if is_monopole:
            axes.axhline(0, color="0.5", linewidth=2, label="perfect ground")
        axes.set(xlabel=f"x ({unit})", ylabel=f"z ({unit})")
    whole, feeds = grid[0]
    whole.plot(point_x / factor, 0, **COMPENSATION_POINT_MARK)
    if scenario.has_head:
        centre = (scenario.spacing + scenario.head.clearance + scenario.head.radius) / factor
        whole.add_patch(Circle((centre, 0), scenario.head.radius / factor, color="#F3DCC8", zorder=1, label="head"))
    whole.set_title("to scale: main radiator at x = 0")
    whole.margins(0.1)
    whole.set_aspect("equal", adjustable="datalim")
    half_width = max(scenario.spacing, 1.6 * scenario.feed_gap) / factor
    middle = scenario.spacing / 2 / factor
    feeds.set(
        xlim=(middle - half_width, middle + half_width),
        ylim=0.65 * half_width * np.array([-0.2, 1.8] if is_monopole else [-1, 1]),
        aspect="equal",
        title="the feeds",
    )
    legend(figure)
    table = {
        "wire": ["main", "auxiliary"],
        "x_m": [0, scenario.spacing],
        "arm_m": [scenario.arm, scenario.aux_arm],
        "radius_m": [scenario.radius, scenario.aux_radius],
    }
    return Plot("geometry", figure, pd.DataFrame(table))


def draw_wires(axes: Axes, scenario: Scenario, factor: float, vertical: bool) -> None:
    """Draw a pair's wires: in a `vertical` plane from the side, with their true thickness, or else from above."""
    main = (0, scenario.arm, scenario.radius)
    auxiliary = (scenario.spacing, scenario.aux_arm, scenario.aux_radius)
    for x, arm, radius in np.array([main, auxiliary]) / factor:
        if vertical:
            bottom = 0 if scenario.kind == "monopole" else -arm
            axes.add_patch(
                Rectangle((x - radius, bottom), 2 * radius, arm - bottom, color="black", linewidth=0.9, zorder=3)
            )
        else:
            axes.plot(x, 0, "o", color="black", markersize=2.5, label="wire")


def own_current_plot(result: Comparison) -> Plot:
    """Draw a pair's wire currents for the base currents that the scenario's own generators drive in NEC."""
    rows = result.rows[FULLEST]
    return wire_current_plot(result, np.array([rows["j1"].nec, rows["j2"].nec]))


@styled
def wire_current_plot(result: Comparison, currents: Complex) -> Plot:
    """Draw `|I(z)/J1|` along each wire of a pair, in NEC and in each model, for the base `currents` J1 and J2.

    The three columns show the whole current, and the parts that (J1 + J2)/2 and (J1 − J2)/2 drive.
    """
    longer_arm = max(result.scenario.arm, result.scenario.aux_arm)
    unit, factor = length_unit(longer_arm)
    main_current = abs(currents[0])
    in_phase = currents.mean() * np.ones(2)
    drives = {"whole current": currents, "in-phase part": in_phase, "anti-phase part": currents - in_phase}
    figure, grid = panels(2, 3, 3.1, sharex=True)
    tables = []
    for wire, role in enumerate(("main", "auxiliary")):
        heights, per_ampere = wire_currents(result, wire)
        for axes, (title, drive) in zip(grid[wire], drives.items(), strict=True):
            for model, response in per_ampere.items():
                current = response @ drive / main_current
                axes.plot(heights / factor, np.abs(current), **line_style(model))
                columns = {"z_m": heights, "re": current.real, "im": current.imag}
                tables.append(pd.DataFrame({"wire": role, "part": title, "model": model, **columns}))
            nec_peak = np.abs(per_ampere[REFERENCE] @ drive).max() / main_current
            _, top = axes.get_ylim()
            axes.set(ylim=(0, min(top, 2.5 * nec_peak) or 1), xlim=(0, longer_arm / factor))
            axes.set(title="" if wire else title, xlabel=f"z ({unit})" if wire else "")
        grid[wire, 0].set_ylabel(f"{role}: |I/J1|")
    legend(figure)
    return Plot("wire_currents", figure, pd.concat(tables))
