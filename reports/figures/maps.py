"""A sweep of two keys: where each model's largest error lies within 5, 10, 20 and 50 %."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from comparisons.judging.models import PAPER
from comparisons.sweeps.plan import Plan, SweepAxis
from nec_models.conventions import Real
from reports.figures.axes import set_up
from reports.figures.style import NARROW, Plot, line, panels, styled
from reports.text.formats import scale_of

CONTOURS = (5, 10, 20, 50)  # per cent
_BANDS = ("#4575B4", "#91BFDB", "#E0F3F8", "#FDD9A0", "#E8875A")  # Blue within 20 %, orange beyond.
_NO_VALUE = "0.75"
_HATCH: dict[str, Any] = {"facecolor": "none", "edgecolor": "0.15", "linewidth": 0}
_MARKS = {"inconclusive": "//////", "null too shallow": "....."}
_STAR: dict[str, Any] = {"marker": "*", "markersize": 10, "color": "black", "markerfacecolor": "white", "linestyle": ""}


@styled
def validity_map(plan: Plan, x: SweepAxis, y: SweepAxis, rows: pd.DataFrame, mark_scenario: bool = False) -> Plot:
    figure, grid = panels(1, len(plan.judged_models), 2.25, sharex=True, sharey=True)
    for axes, model in zip(grid[0], plan.judged_models, strict=True):
        _draw(axes, plan, x, y, rows[rows["model"] == model])
        axes.set_title(line(model)["label"])
        axes.label_outer()
        if not x.log:
            axes.locator_params("x", nbins=5, steps=[1, 2, 5, 10])  # The panels are narrow.
        if mark_scenario:
            axes.plot(
                *(getattr(plan.scenario, a.key) / scale_of(plan, a).factor for a in (x, y)), **_STAR, clip_on=False
            )
    _key(figure, grid[0, 0], [Line2D([], [], label="this scenario", **_STAR)] * mark_scenario, bool(plan.pair))
    return Plot(f"map_{x.key}_{y.key}", figure, rows[[x.column, y.column, "model", "verdict", "error"]])


@styled
def folded_dipole_map(plan: Plan, rows: pd.DataFrame, titles: Mapping[str, str], limit: float) -> Plot:
    """Over arm and spacing, for the models that have `titles`, with a line at a spacing that is a published limit."""
    figure, grid = panels(1, len(titles), 2.6, sharex=True, sharey=True)
    x, y = plan.axes
    for axes, (model, title) in zip(grid[0], titles.items(), strict=True):
        _draw(axes, plan, x, y, rows[rows["model"] == model])
        axes.axhline(limit, color="black", linewidth=0.9, linestyle="--", label=f"b = {limit:g} λ")
        axes.set(title=title, xlabel="arm L (λ)", ylabel="spacing b (λ)")
        axes.label_outer()
    _key(figure, grid[0, 0], [], has_null=False)
    shown = rows[rows["model"].isin(titles)]
    return Plot("folded_dipoles", figure, shown[[x.column, y.column, "model", "verdict", "error"]])


@styled
def circuit_map(plan: Plan, rows: pd.DataFrame) -> Plot:
    """The paper's model alone, in a narrow figure."""
    figure, grid = panels(1, 1, 2.6, width=NARROW)
    x, y = plan.axes
    own = rows[rows["model"] == PAPER]
    _draw(grid[0, 0], plan, x, y, own)
    _key(figure, grid[0, 0], [], columns=3)
    return Plot("circuit_map", figure, own[[x.column, y.column, "verdict", "error"]])


def _draw(axes: Axes, plan: Plan, x: SweepAxis, y: SweepAxis, rows: pd.DataFrame) -> None:
    (xs, across), (ys, up) = (np.unique(rows[a.column] / scale_of(plan, a).factor, return_inverse=True) for a in (x, y))
    error = np.full((len(ys), len(xs)), np.nan)
    error[up, across] = np.log10(100 * rows["error"].clip(1e-6, 1e6))
    axes.set_facecolor(_NO_VALUE)
    axes.grid(False)
    if np.isfinite(error).any():
        axes.contourf(xs, ys, error, [-9, *np.log10(CONTOURS), 9], colors=_BANDS)
        if crossed := [level for level in np.log10(CONTOURS) if np.nanmin(error) < level < np.nanmax(error)]:
            axes.contour(xs, ys, error, crossed, colors="0.2", linewidths=0.5, linestyles="solid")
    else:
        axes.text(0.5, 0.75, "no value here", transform=axes.transAxes, ha="center")
    # A point can be within tolerance and still fail, on its null depth.
    tolerance = rows.get("tolerance", plan.scenario.tolerance)
    shallow = (rows["verdict"] == "fail") & (rows["error"] <= tolerance)
    x_edges, y_edges = _edges(xs, x.log), _edges(ys, y.log)
    for marked, hatch in zip((rows["verdict"] == "inconclusive", shallow), _MARKS.values(), strict=True):
        i, j = across[marked.to_numpy()], up[marked.to_numpy()]
        corners = [np.stack([x_edges[i + di], y_edges[j + dj]], axis=-1) for di, dj in ((0, 0), (1, 0), (1, 1), (0, 1))]
        if len(i):  # As one path, since the hatch is drawn anew for each.
            cells = Path.make_compound_path_from_polys(np.stack(corners, axis=1))
            axes.add_artist(PathPatch(cells, hatch=hatch, **_HATCH))
    set_up(axes, plan, x)
    set_up(axes, plan, y, "y")


def _edges(centres: Real, log: bool) -> Real:
    between = np.sqrt(centres[1:] * centres[:-1]) if log else (centres[1:] + centres[:-1]) / 2
    return np.concatenate([centres[:1], between, centres[-1:]])


def _key(figure: Figure, axes: Axes, extra: list[Line2D], has_null: bool = True, columns: int = 5) -> None:
    ranges = [f"under {CONTOURS[0]} %", *map("{}–{} %".format, CONTOURS, CONTOURS[1:]), f"over {CONTOURS[-1]} %"]
    colours = zip([*_BANDS, _NO_VALUE], [*ranges, "no value"], strict=True)
    handles: list[Any] = [
        Patch(facecolor=colour, edgecolor="0.4", linewidth=0.3, label=label) for colour, label in colours
    ]
    handles += [Patch(hatch=hatch, label=label, **_HATCH) for label, hatch in list(_MARKS.items())[: 1 + has_null]]
    handles += [*axes.get_legend_handles_labels()[0][:1], *extra]
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=columns,
        columnspacing=0.9,
        handlelength=1.4,
        handletextpad=0.4,
    )
