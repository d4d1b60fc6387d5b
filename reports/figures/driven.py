"""Any driven antenna, or pair: its wires in three dimensions, coloured by current, and its patterns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from comparisons import AntennaComparison, Comparison
from comparisons.antennas.views import NO_BACK, Driven, Parts, driven_solutions, parts_of
from nec_models.conventions import Real
from reports.figures.style import WIDTH, Plot, legend, line, panels, styled
from reports.figures.wires import length_unit
from reports.text.formats import fixed, typeset

_RANGE = 40  # dB on a pattern.
_LEAST_SIDE = 0.25  # Of the drawing's box, over its longest.
_MOST_MARKS = 200
_MARKS: dict[str, dict[str, Any]] = {
    "source": {"marker": "o", "markersize": 5, "markerfacecolor": "white", "color": "black"},
    "load": {"marker": "s", "markersize": 4, "markerfacecolor": "#56B4E9", "color": "black"},
    "fault": {"marker": "X", "markersize": 9.5, "markerfacecolor": "#D55E00", "color": "white"},
}


def driven_plots(result: Comparison | AntennaComparison) -> list[Plot]:
    """The wires, and the patterns if there is a gain."""
    solutions = driven_solutions(result)
    beams = {name: driven for name, driven in solutions.items() if driven.peak}
    return [wires_plot(next(iter(solutions.values())), parts_of(result)), *([patterns_plot(beams)] if beams else [])]


@styled
def wires_plot(driven: Driven, parts: Parts) -> Plot:
    """To scale."""
    metres, share = driven.segment_ends(), np.abs(driven.currents) / np.abs(driven.currents).max()
    unit, factor = length_unit(np.abs(metres).max())
    ends, has_ground = metres / factor, driven.structure.earth is not None
    low, high = _box(ends.reshape(-1, 3), has_ground)
    figure = Figure((WIDTH, 2.8))  # Laid out by hand, since a layout engine loses the labels of axes in space.
    axes: Any = figure.add_axes((0.15, 0.13, 0.66, 0.88), projection="3d", proj_type="ortho", computed_zorder=False)
    if has_ground:
        corners = np.meshgrid([low[0], high[0]], [low[1], high[1]])
        axes.plot_surface(*corners, np.zeros((2, 2)), color="#C8B78E", alpha=0.45, shade=False, zorder=1)
    width = 2.4 if len(ends) < 1000 else 1.2
    wires = Line3DCollection(ends, cmap="viridis", norm=Normalize(0, 1), linewidths=width, capstyle="round", zorder=3)
    wires.set_array(share)
    axes.add_collection(wires)
    for link in parts.links[:_MOST_MARKS]:
        axes.plot(
            *np.array(link).T / factor, color="0.3", linestyle=":", linewidth=1, label="line or network", zorder=2
        )
    for label, points in {"load": parts.loads, "fault": parts.faults, "source": parts.sources}.items():
        if points:
            where = np.array(points[:_MOST_MARKS]).T / factor
            axes.plot(*where, linestyle="", markeredgewidth=0.6, label=label, zorder=4, **_MARKS[label])
    _frame(axes, low, high, unit)
    figure.colorbar(wires, cax=figure.add_axes((0.88, 0.18, 0.018, 0.68)), label="current over the largest")
    entries = dict(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
    figure.legend(entries.values(), entries.keys(), loc="center left")
    columns = {f"{axis}{end + 1}_m": metres[:, end, n] for end in (0, 1) for n, axis in enumerate("xyz")}
    currents = {"current_re_a": driven.currents.real, "current_im_a": driven.currents.imag}
    return Plot("wires", figure, pd.DataFrame(columns | currents))


def _box(points: Real, has_ground: bool) -> tuple[Real, Real]:
    low, high = points.min(axis=0), points.max(axis=0)
    if has_ground:
        low[2] = min(low[2], 0)
    room = np.maximum(_LEAST_SIDE * (high - low).max() - (high - low), 0.06 * (high - low).max())
    below = room * [0.5, 0.5, 0 if has_ground else 0.5]
    return low - below, high + room - below


def _frame(axes: Any, low: Real, high: Real, unit: str) -> None:
    sides = (high - low) / (high - low).max()
    for name, start, stop, side in zip("xyz", low, high, sides, strict=True):
        axes.set(**{f"{name}lim": (start, stop)})
        axis = getattr(axes, f"{name}axis")
        axis.set_major_locator(MaxNLocator(max(round(4.5 * side), 1), min_n_ticks=1))
        axis.set_label_text(f"{name} ({unit})")
        axis.labelpad = 7 * side - 4
        axis.set_pane_color("0.985")
    axes.tick_params(pad=-1, labelsize=6.5)
    axes.tick_params("z", pad=4)  # Or a minus sign merges with its tick.
    axes.zaxis.labelpad += 3
    axes.view_init(elev=24, azim=-28 if sides[1] > 1.5 * sides[0] else -58)
    axes.set_box_aspect(sides, zoom=1.05 - 0.17 * sides[2])


@styled
def patterns_plot(beams: Mapping[str, Driven]) -> Plot:
    """Both cuts pass through the first one's peak."""
    first = next(iter(beams.values()))
    azimuth, elevation = first.peak.azimuth if first.peak else 0.0, first.cut_elevation
    has_ground = first.structure.earth is not None
    figure, grid = panels(1, 2, 2.6, subplot_kw={"projection": "polar"})
    around, over = np.linspace(0, 360, 721), np.linspace(0, 180, 361) if has_ground else np.linspace(0, 360, 721)
    top = 5 * np.ceil(max(driven.gain_dbi for driven in beams.values()) / 5 + 0.02)
    tables = []
    for name, driven in beams.items():
        cuts = {
            "azimuth": (around, driven.pattern(around, elevation)),
            "elevation": (over, driven.pattern(azimuth, over)),
        }
        ratio = driven.front_to_back_db
        role = "converged" if name == "nec" else line(name)["label"]
        label = f"{driven.method}, {role}: {fixed(driven.gain_dbi, 2)} dBi"
        label += f", F/B {fixed(ratio, 1)} dB" * (abs(ratio) > NO_BACK)
        for axes, (cut, (angles, gains)) in zip(grid[0], cuts.items(), strict=True):
            axes.plot(np.radians(angles), np.maximum(gains, top - _RANGE), **line(name) | {"label": typeset(label)})
            tables.append(pd.DataFrame({"model": name, "cut": cut, "angle_deg": angles, "gain_dbi": gains}))
    for axes in grid[0]:
        levels = np.arange(top - _RANGE + 10, top + 1, 10)
        axes.set(
            ylim=(top - _RANGE, top), yticks=levels, yticklabels=[f"{each:g}".replace("-", "−") for each in levels]
        )
        axes.tick_params("y", labelsize=6.5, labelcolor="0.3")
        axes.tick_params("x", pad=0)
        axes.grid(color="0.85")
    flat, upright = grid[0]
    flat.set_rlabel_position(azimuth + 112)
    flat.set_thetagrids(range(0, 360, 45), [f"{n}°" for n in range(0, 360, 45)])
    flat.set_title(typeset(f"dBi against azimuth from x, at {round(elevation)}° elevation"))
    spokes = np.arange(0, 181 if has_ground else 360, 30)
    heights = np.degrees(np.arcsin(np.sin(np.radians(spokes))))
    upright.set_thetagrids(spokes, [f"{height:z.0f}°".replace("-", "−") for height in heights])
    upright.set_rlabel_position(105)
    if has_ground:
        upright.set_thetalim(0, np.pi)
        figure.set_layout_engine("none")  # Half a disc has the box of a whole one, which may reach beyond the figure.
        flat.set_position((0.05, 0.08, 0.36, 0.66))
        upright.set_position((0.5, -0.16, 0.45, 1.13))
    title = f"dBi against elevation, azimuth {round(azimuth) % 360}° on the right"
    upright.set_title(title, y=0.865 if has_ground else None)
    legend(figure)
    return Plot("patterns", figure, pd.concat(tables))
