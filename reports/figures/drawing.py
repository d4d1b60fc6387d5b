"""Any antenna's wires in three dimensions, to scale and coloured by current, with its parts and faults marked."""

from itertools import cycle, product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Line3DCollection
from mpl_toolkits.mplot3d.proj3d import proj_transform

from comparisons.results.result import Result
from comparisons.results.solved import Parts
from nec_models.conventions import Real
from reports.figures.style import WIDTH, Plot, styled
from reports.figures.wires import length_unit

_LEAST_SIDE = 0.12  # Of the drawing's box, over its longest.
_GROUND_IN_SIGHT = 0.5  # Of the antenna's size. From higher up, the ground would only make the antenna small.
_MOST_MARKS = 200
# In inches: the most room for the box, and the margins for its labels and the legend.
_BOX_WIDTH, _BOX_HEIGHT, _LEFT, _BELOW, _ABOVE = 4.5, 3.0, 0.5, 0.45, 0.4
_PARTS: dict[str, dict[str, Any]] = {
    "load": {"marker": "s", "markersize": 4, "markerfacecolor": "#56B4E9", "color": "black", "markeredgewidth": 0.6},
    "source": {"marker": "o", "markersize": 5, "markerfacecolor": "white", "color": "black", "markeredgewidth": 0.6},
}
# A fault's mark is an outline, so that a source under it still shows.
_FAULT: dict[str, Any] = {"markersize": 11, "markerfacecolor": "none", "color": "#D55E00", "markeredgewidth": 1.3}


@styled
def wires_plot(result: Result) -> Plot:
    beam = result.best.beam
    metres, share = beam.segment_ends(), np.abs(beam.currents) / np.abs(beam.currents).max()
    unit, factor = length_unit(np.abs(metres).max())
    ends, points = metres / factor, metres.reshape(-1, 3) / factor
    is_near_ground = points[:, 2].min() <= _GROUND_IN_SIGHT * np.ptp(points, axis=0).max()
    shows_ground = bool(beam.structure.earth and is_near_ground)
    low, high = _box(points, shows_ground)

    figure = Figure((WIDTH, WIDTH))  # Laid out by hand, since a layout engine loses the labels of axes in space.
    axes: Any = figure.add_axes((0, 0, 1, 1), projection="3d", proj_type="ortho", computed_zorder=False)
    if shows_ground:
        corners = np.meshgrid([low[0], high[0]], [low[1], high[1]])
        axes.plot_surface(*corners, np.zeros((2, 2)), color="#C8B78E", alpha=0.45, shade=False, zorder=1)
    width = 2.4 if len(ends) < 1000 else 1.2
    wires = Line3DCollection(ends, cmap="viridis", norm=Normalize(0, 1), linewidths=width, capstyle="round", zorder=3)
    wires.set_array(share)
    axes.add_collection(wires)
    _mark(axes, result.presented.parts(), factor)
    _frame(axes, low, high, unit)
    if beam.structure.earth and not shows_ground:
        axes.set_zlabel(f"height ({unit})")
    _fill(figure, axes, low, high)
    figure.colorbar(wires, cax=figure.add_axes((0.9, 0.15, 0.016, 0.65)), label="current over the largest")
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries.keys(), loc="upper center", ncols=3, labelspacing=0.9)

    columns = {f"{axis}{end + 1}_m": metres[:, end, n] for end in (0, 1) for n, axis in enumerate("xyz")}
    currents = {"current_re_a": beam.currents.real, "current_im_a": beam.currents.imag}
    return Plot("wires", figure, pd.DataFrame(columns | currents))


def _mark(axes: Any, parts: Parts, factor: float) -> None:
    for link in parts.links[:_MOST_MARKS]:
        line = np.array(link).T / factor
        axes.plot(*line, color="0.3", linestyle=":", linewidth=1, label="line or network", zorder=2)
    for label, points in {"load": parts.loads, "source": parts.sources}.items():
        if points:
            shown = label if len(points) <= _MOST_MARKS else f"{label} ({_MOST_MARKS} of {len(points)})"
            axes.plot(*np.array(points[:_MOST_MARKS]).T / factor, linestyle="", label=shown, zorder=5, **_PARTS[label])
    for (caption, point), marker in zip(parts.faults.items(), cycle("oD^sv")):
        axes.plot(*np.array([point]).T / factor, linestyle="", label=caption, zorder=4, marker=marker, **_FAULT)


def _box(points: Real, shows_ground: bool) -> tuple[Real, Real]:
    low, high = points.min(axis=0), points.max(axis=0)
    if shows_ground:
        low[2] = min(low[2], 0)
    sides = high - low
    room = np.maximum(_LEAST_SIDE * sides.max() - sides, 0.06 * sides.max())
    below = room * [0.5, 0.5, 0 if shows_ground else 0.5]
    return low - below, high + room - below


def _frame(axes: Any, low: Real, high: Real, unit: str) -> None:
    sides = (high - low) / (high - low).max()
    for name, start, stop, side in zip("xyz", low, high, sides, strict=True):
        axes.set(**{f"{name}lim": (start, stop)})
        axis = getattr(axes, f"{name}axis")
        axis.set_major_locator(MaxNLocator(max(round(6 * side), 1), min_n_ticks=1))
        axis.set_label_text(f"{name} ({unit})")
        axis.labelpad = 2
        axis.set_pane_color("0.985")
    axes.tick_params(pad=-1, labelsize=6.5)
    axes.tick_params("z", pad=4)  # Or a minus sign merges with its tick.
    axes.view_init(elev=24, azim=-28 if sides[1] > 1.5 * sides[0] else -58)
    axes.set_box_aspect(sides)


def _fill(figure: Figure, axes: Any, low: Real, high: Real) -> None:
    """Axes in space are a square with room for any view. Let that square reach beyond the page, and fit the box."""
    axes.apply_aspect()
    corners = np.array(list(product(*zip(low, high, strict=True)))).T
    across, up, _ = proj_transform(*corners, axes.get_proj())
    in_square = axes.transAxes.inverted().transform(axes.transData.transform(np.column_stack([across, up])))
    (left, bottom), (wide, tall) = in_square.min(axis=0), np.ptp(in_square, axis=0)
    side = min(_BOX_WIDTH / wide, _BOX_HEIGHT / tall)  # Of the square, in inches.
    height = _BELOW + side * tall + _ABOVE
    figure.set_size_inches(WIDTH, height)
    x = _LEFT + (_BOX_WIDTH - side * wide) / 2 - side * left
    axes.set_position((x / WIDTH, (_BELOW - side * bottom) / height, side / WIDTH, side / height))
    axes.patch.set_visible(False)
