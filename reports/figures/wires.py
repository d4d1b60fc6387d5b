"""Drawings of the wires and their currents.

The wires themselves: the geometry to scale, and the currents along them.

Any antenna's wires in three dimensions, to scale and coloured by current, with its parts and faults marked.

It is projected here and drawn on flat axes, since matplotlib's axes in space leave most of a figure empty.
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
from comparisons.nulls.plot_data import wire_currents
from comparisons.results.result import Result
from comparisons.results.solutions import MarkedParts
from nec_models.conventions import Complex, Real
from reports.figures.style import Plot, legend, line, panels, styled
from reports.text.formats import prefix, si

TARGET: dict[str, Any] = {"marker": "P", "markersize": 6, "color": "black", "markerfacecolor": "white", "linestyle": ""}
TARGET |= {"markeredgewidth": 0.6, "label": "compensation point"}


def length_unit(metres: float) -> tuple[str, float]:
    name, factor = prefix(metres)
    return f"{name}m", factor


def draw_wires(axes: Axes, s: Scenario, factor: float, vertical: bool) -> None:
    """From the side, with their true thickness, or from above."""
    for x, arm, radius in np.array([(0, s.arm, s.radius), (s.spacing, s.aux_arm, s.aux_radius)]) / factor:
        if vertical:
            bottom = 0 if s.kind == "monopole" else -arm
            axes.add_patch(
                Rectangle((x - radius, bottom), 2 * radius, arm - bottom, color="black", linewidth=0.9, zorder=3)
            )
        else:
            axes.plot(x, 0, "o", color="black", markersize=2.5, label="wire")


@styled
def geometry_plot(s: Scenario) -> Plot:
    """The whole pair to scale, and its feeds enlarged."""
    height, reach = max(s.arm, s.aux_arm), s.compensation_point[0]
    unit, factor = length_unit(max(height, reach) / 3)
    figure, grid = panels(1, 2, 2.1, width_ratios=[3, 2])
    monopole = s.kind == "monopole"
    gap = np.array([0, s.feed_gap] if monopole else [-s.feed_gap / 2, s.feed_gap / 2]) / factor
    for axes in grid[0]:
        draw_wires(axes, s, factor, vertical=True)
        for x in (0, s.spacing / factor):
            axes.plot(
                [x, x],
                gap,
                color="#AA3377",
                linewidth=3,
                solid_capstyle="butt",
                zorder=4,
                label=f"feed gap, {si(s.feed_gap, 'm', 3)}",
            )
        if monopole:
            axes.axhline(0, color="0.5", linewidth=2, label="perfect ground")
        axes.set(xlabel=f"x ({unit})", ylabel=f"z ({unit})")
    whole, close = grid[0]
    whole.plot(reach / factor, 0, **TARGET)
    if s.has_head:
        centre = (s.spacing + s.head.clearance + s.head.radius) / factor
        whole.add_patch(Circle((centre, 0), s.head.radius / factor, color="#F3DCC8", zorder=1, label="head"))
    whole.set_title("to scale: main radiator at x = 0")
    whole.margins(0.1)
    whole.set_aspect("equal", adjustable="datalim")
    half = max(s.spacing, 1.6 * s.feed_gap) / factor
    middle = s.spacing / 2 / factor
    close.set(
        xlim=(middle - half, middle + half),
        ylim=0.65 * half * np.array([-0.2, 1.8] if monopole else [-1, 1]),
        aspect="equal",
        title="the feeds",
    )
    legend(figure)
    table = {
        "wire": ["main", "auxiliary"],
        "x_m": [0, s.spacing],
        "arm_m": [s.arm, s.aux_arm],
        "radius_m": [s.radius, s.aux_radius],
    }
    return Plot("geometry", figure, pd.DataFrame(table))


def own_current_plot(result: Comparison) -> Plot:
    """For the base currents that the scenario's generators drive in NEC."""
    return wire_current_plot(result, np.array([result.rows["galerkin"][quantity].nec for quantity in ("j1", "j2")]))


@styled
def wire_current_plot(result: Comparison, currents: Complex) -> Plot:
    """|I(z)| on each wire for these base currents, whole and as the parts (J1 ± J2)/2 drive."""
    s = result.scenario
    unit, factor = length_unit(max(s.arm, s.aux_arm))
    parts = {"whole current": currents, "in-phase part": currents.mean() * np.ones(2)}
    parts["anti-phase part"] = currents - parts["in-phase part"]
    figure, grid = panels(2, 3, 3.1, sharex=True)
    tables = []
    for wire, (row, role) in enumerate(zip(grid, ("main", "auxiliary"), strict=True)):
        heights, per_ampere = wire_currents(result, wire)
        for axes, (title, drive) in zip(row, parts.items(), strict=True):
            for model, each in per_ampere.items():
                current = each @ drive / abs(currents[0])
                axes.plot(heights / factor, np.abs(current), **line(model))
                columns = {"z_m": heights, "re": current.real, "im": current.imag}
                tables.append(pd.DataFrame({"wire": role, "part": title, "model": model, **columns}))
            peak = np.abs(per_ampere["nec"] @ drive).max() / abs(currents[0])
            axes.set(ylim=(0, min(axes.get_ylim()[1], 2.5 * peak) or 1), xlim=(0, max(s.arm, s.aux_arm) / factor))
            axes.set(title="" if wire else title, xlabel=f"z ({unit})" if wire else "")
        row[0].set_ylabel(f"{role}: |I/J1|")
    legend(figure)
    return Plot("wire_currents", figure, pd.concat(tables))


_LEAST_SIDE = 0.12  # Of the drawing's box, over its longest.
_GROUND_IN_SIGHT = 0.5  # Of the antenna's size. From higher up, the ground would only make the antenna small.
_MOST_MARKS = 200
_BOX_WIDTH, _BOX_HEIGHT, _MARGINS = 4.8, 2.9, 0.8  # inches
_ELEVATION = math.radians(24)
_PARTS: dict[str, dict[str, Any]] = {
    "load": {"marker": "s", "markersize": 4, "markerfacecolor": "#56B4E9", "color": "black", "markeredgewidth": 0.6},
    "source": {"marker": "o", "markersize": 5, "markerfacecolor": "white", "color": "black", "markeredgewidth": 0.6},
}
# A fault's mark is an outline, so that a source under it still shows.
_FAULT: dict[str, Any] = {"markersize": 11, "markerfacecolor": "none", "color": "#D55E00", "markeredgewidth": 1.3}


class _Box(NamedTuple):
    low: Real
    high: Real


class _View(NamedTuple):
    """From +x and −y, at this azimuth in radians."""

    azimuth: float

    def __call__(self, points: ArrayLike) -> Real:
        """(..., xyz) becomes (..., right and up)."""
        sin, cos, rise = math.sin(self.azimuth), math.cos(self.azimuth), math.sin(_ELEVATION)
        return np.asarray(points) @ np.array([(-sin, cos, 0), (-rise * cos, -rise * sin, math.cos(_ELEVATION))]).T


@styled
def wires_plot(result: Result) -> Plot:
    beam = result.best.beam
    metres, share = beam.segment_ends(), np.abs(beam.currents) / np.abs(beam.currents).max()
    unit, factor = length_unit(np.abs(metres).max())
    points = metres.reshape(-1, 3) / factor
    is_near_ground = points[:, 2].min() <= _GROUND_IN_SIGHT * np.ptp(points, axis=0).max()
    shows_ground = bool(beam.structure.earth and is_near_ground)
    low, high = box = _box(points, shows_ground)
    along_x, along_y, _ = high - low
    view = _View(math.radians(-28 if along_y > 1.5 * along_x else -58))
    outline = view(list(product(*zip(low, high, strict=True))))
    wide, tall = np.ptp(outline, axis=0)

    figure, grid = panels(1, 1, min(_BOX_HEIGHT, _BOX_WIDTH * tall / wide) + _MARGINS)
    axes = grid[0, 0]
    level = 0.0 if shows_ground else low[2]
    floor = [(low[0], low[1], level), (high[0], low[1], level), (high[0], high[1], level), (low[0], high[1], level)]
    axes.fill(*view(floor).T, color="#E6DECC" if shows_ground else "0.97", linewidth=0, zorder=0)
    height = "height" if beam.structure.earth else "z"
    _draw_scale(axes, view, (low[0], low[1], level), 0, box, f"x ({unit})", outwards=view([0, -1, 0]))
    _draw_scale(axes, view, (high[0], low[1], level), 1, box, f"y ({unit})", outwards=view([1, 0, 0]))
    _draw_scale(axes, view, low, 2, box, f"{height} ({unit})", outwards=np.array([-1.0, 0.0]))
    width = 2.4 if len(metres) < 1000 else 1.2
    wires = LineCollection(list(view(metres / factor)), array=share, norm=Normalize(0, 1), linewidths=width)
    wires.set(cmap="viridis", capstyle="round", zorder=3, clip_on=False)
    axes.add_collection(wires)
    _mark(axes, view, result.presented.parts(), factor)
    axes.update_datalim(outline)
    axes.margins(0.03)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    figure.colorbar(wires, ax=axes, label="current over the largest", shrink=0.8, aspect=25)
    legend(figure)

    columns = {f"{axis}{end + 1}_m": metres[:, end, n] for end in (0, 1) for n, axis in enumerate("xyz")}
    currents = {"current_re_a": beam.currents.real, "current_im_a": beam.currents.imag}
    return Plot("wires", figure, pd.DataFrame(columns | currents))


def _mark(axes: Axes, view: _View, parts: MarkedParts, factor: float) -> None:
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


def _box(points: Real, shows_ground: bool) -> _Box:
    low, high = points.min(axis=0), points.max(axis=0)
    if shows_ground:
        low[2] = min(low[2], 0)
    sides = high - low
    room = np.maximum(_LEAST_SIDE * sides.max() - sides, 0.06 * sides.max())
    below = room * [0.5, 0.5, 0 if shows_ground else 0.5]
    return _Box(low - below, high + room - below)


def _draw_scale(axes: Axes, view: _View, start: ArrayLike, axis: int, box: _Box, label: str, outwards: Real) -> None:
    """Along the box's edge from `start`, with its numbers on the side that `outwards` points to on the page."""
    corner, direction = np.asarray(start, float), np.eye(3)[axis]
    first, last, outwards = corner[axis], box.high[axis], outwards / np.linalg.norm(outwards)

    def place(value: float) -> Real:
        return view(corner + (value - first) * direction)

    axes.plot(*np.transpose([place(first), place(last)]), color="0.2", linewidth=0.6, zorder=1)
    steps = max(round(7 * (last - first) / (box.high - box.low).max()), 1)
    ticks = np.asarray(MaxNLocator(steps, min_n_ticks=1).tick_values(first, last))
    sideways = "right" if outwards[0] < 0 else "left"
    words: dict[str, Any] = {"textcoords": "offset points", "ha": sideways, "va": "center", "annotation_clip": False}
    for tick in ticks[(ticks >= first) & (ticks <= last)]:
        axes.plot(*place(tick), marker=".", markersize=2.5, color="0.2", zorder=1)
        offset = 5 * outwards - (0, 0 if axis == 2 else 4)
        axes.annotate(f"{tick + 0:.7g}".replace("-", "−"), tuple(place(tick)), tuple(offset), fontsize=6.5, **words)
    if axis == 2:
        words["ha"] = "center"
        axes.annotate(label, tuple(place(last)), (0, 9), **words)
    else:
        axes.annotate(label, tuple(place((first + last) / 2)), tuple(14 * outwards - (0, 13)), **words)
