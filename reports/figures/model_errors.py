"""The errors of the models along a sweep.

A sweep of one key: each quantity in NEC and in the models, with the errors beneath.

A sweep of two keys: where each model's largest error lies within 5, 10, 20 and 50 %.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from comparisons.judging.models import PAPER
from comparisons.judging.quantities import NULL_DEPTH, NULL_RATIO, describe, label_of
from comparisons.pairs.diagnosis import CAUSE_LABELS, CAUSES, LADDER, split_error
from comparisons.sweeps.curves import complex_column
from comparisons.sweeps.plan import SweepAxis, SweepPlan
from nec_models.conventions import Complex, Real
from reports.figures.style import BAND, NARROW, WIDTH, Plot, error_axis, legend, line, panels, set_up, styled
from reports.text.formats import scale_of

_Part = tuple[str, Callable[[Complex], Real], float]  # A label, the part of a value, and its unit's size.


@styled
def error_curves(plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame, width: float = WIDTH) -> Plot:
    figure, grid = panels(1, 1, 2.6, width=width)
    draw_errors(grid[0, 0], plan, axis, rows, "", "largest error (%)")
    legend(figure)
    return Plot("errors", figure, rows[[axis.column, "model", "verdict", "error", "uncertainty", "worst"]])


def impedance_curves(plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame) -> Plot:
    alike = np.allclose(complex_column(rows, "z11_nec"), complex_column(rows, "z22_nec"), equal_nan=True)
    unit = describe("z11").unit
    parts: list[_Part] = [(f"resistance ({unit})", np.real, 1), (f"reactance ({unit})", np.imag, 1)]
    return _stacked("impedances", plan, axis, rows, ["z11", "z12", "z22"][: 2 if alike else 3], parts)


def current_curves(plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame) -> Plot:
    """At the first two ports; their voltages if their currents are imposed."""
    is_current = "j1_re" in rows
    kind, prefix, factor = ("j", "m", 1e-3) if is_current else ("v", "", 1.0)
    parts: list[_Part] = [(f"magnitude ({prefix}{describe(kind).unit})", np.abs, factor), ("phase (°)", _phase, 1)]
    quantities = [f"{kind}{port}" for port in (1, 2) if f"{kind}{port}_re" in rows]
    return _stacked("currents" if is_current else "voltages", plan, axis, rows, quantities, parts)


@styled
def null_curves(plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame) -> Plot:
    figure, grid = panels(2, 1, 3.5, sharex=True, height_ratios=[3, 2])
    top, bottom = grid[:, 0]
    draw_depths(top, plan, axis, rows)
    top.set_xlabel("")
    draw_errors(bottom, plan, axis, rows, f"{NULL_RATIO}_", f"{label_of(NULL_RATIO)} error (%)")
    legend(figure)
    return Plot("null", figure, rows[[axis.column, "model", *(c for c in rows.columns if c.startswith("null_"))]])


@styled
def cause_curves(sweeps: Sequence[tuple[SweepPlan, pd.DataFrame, str]]) -> Plot:
    """A panel for each sweep and quantity: the sizes of the paper's error and of its three parts."""
    figure, grid = panels(1, len(sweeps), 2.25, sharey=True)
    tables = []
    for axes, (plan, rows, quantity) in zip(grid[0], sweeps, strict=True):
        (axis,) = plan.axes
        found = {model: (x, own) for model, x, own in _by_model(plan, axis, rows)}
        x, nec = found["galerkin"][0], complex_column(found["galerkin"][1], f"{quantity}_nec")
        values = [complex_column(found[model][1], quantity) for model in LADDER]
        parts = {"total": values[0] - nec} | split_error([*values, nec])
        sizes = {cause: 100 * np.abs(part) / np.abs(nec) for cause, part in parts.items()}
        axes.plot(x, sizes["total"], color="0.7", linewidth=3, label="the paper's error")
        for cause, model in CAUSES.items():
            axes.plot(x, sizes[cause], **line(model) | {"label": CAUSE_LABELS[cause]})
        error_axis(axes, plan.scenario.tolerance, "error (%)" if axes is grid[0, 0] else "")
        set_up(axes, plan, axis)
        axes.set_title(label_of(quantity))
        tables.append(pd.DataFrame({"quantity": quantity, "key": axis.key, "value": x, **sizes}))
    legend(figure)
    return Plot("causes", figure, pd.concat(tables))


def draw_depths(axes: Axes, plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame) -> None:
    depth = describe(NULL_DEPTH)
    for model, x, own in _by_model(plan, axis, rows):
        if model == "galerkin":
            axes.fill_between(x, -300, own[depth.floor_key], color=BAND, linewidth=0, label="converged ±")
        if own[depth.key].notna().any():
            axes.plot(x, own[depth.key], **line(model))
    if plan.pair:
        axes.axhline(plan.pair.null_depth, color="0.25", linewidth=0.7)
    axes.set(ylim=(-80, 15), ylabel=f"{depth.symbol} in NEC (dB)")
    set_up(axes, plan, axis)


def draw_errors(axes: Axes, plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame, stem: str, label: str) -> None:
    for model, x, own in _by_model(plan, axis, rows):
        if model == plan.FULLEST_MODEL:
            axes.fill_between(x, 1e-6, 100 * own[f"{stem}uncertainty"], color=BAND, linewidth=0, label="converged ±")
        if own[f"{stem}error"].notna().any():
            axes.plot(x, 100 * own[f"{stem}error"].clip(lower=1e-8), **line(model))
    error_axis(axes, plan.scenario.tolerance, label)
    set_up(axes, plan, axis)


@styled
def _stacked(
    name: str, plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame, quantities: list[str], parts: list[_Part]
) -> Plot:
    figure, grid = panels(3, len(quantities), 4.2, sharex=True)
    models = list(_by_model(plan, axis, rows))
    _, x, reference = models[plan.models.index(plan.FULLEST_MODEL)]
    for column, quantity in enumerate(quantities):
        nec = complex_column(reference, f"{quantity}_nec")
        spread = reference[f"{quantity}_uncertainty"].to_numpy()
        for axes, (label, part, unit) in zip(grid[:, column], parts, strict=False):
            shown, half = part(nec) / unit, np.degrees(spread) if part is _phase else np.abs(nec) * spread / unit
            axes.fill_between(x, shown - half, shown + half, color=BAND, linewidth=0)
            axes.plot(x, shown, **line("nec"))
            for model, _, own in models:
                if own[f"{quantity}_re"].notna().any():
                    axes.plot(x, part(complex_column(own, quantity)) / unit, **line(model))
            follow_nec(axes, shown, part is _phase)
            axes.set_ylabel(label if column == 0 else "")
            set_up(axes, plan, axis, labelled=False)
        grid[0, column].set_title(label_of(quantity))
        draw_errors(grid[2, column], plan, axis, rows, f"{quantity}_", "error (%)" if column == 0 else "")
    legend(figure)
    stems = tuple(f"{quantity}_" for quantity in quantities)
    return Plot(name, figure, rows[[axis.column, "model", *(c for c in rows.columns if c.startswith(stems))]])


def follow_nec(axes: Axes, nec: Real, is_phase: bool) -> None:
    """Let NEC's range set the axis, so that a model's pole leaves the frame instead of flattening the rest."""
    low, high = float(np.nanmin(nec)), float(np.nanmax(nec))
    if is_phase:
        axes.set(ylim=(-190, 190), yticks=range(-180, 181, 90))
    elif high - low > 600 and np.nanmin(np.abs(nec)) < (high - low) / 10:
        axes.set_yscale("asinh", linear_width=30)
        powers = range(2, 10, 2 if min(-low, high) > 3000 else 1)  # Fewer ticks where both signs need room.
        axes.yaxis.set_major_locator(FixedLocator([0, *(sign * 10**power for sign in (-1, 1) for power in powers)]))
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_ylim(min(2.5 * low, -10), max(2.5 * high, 10))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−")))
    else:
        room = max(high - low, 0.5 * max(abs(low), abs(high)))
        bottom, top = axes.get_ylim()
        axes.set_ylim(max(bottom, low - room, 0 if low > 0 > bottom else -np.inf), min(top, high + room))


def _by_model(plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame) -> Iterator[tuple[str, Real, pd.DataFrame]]:
    for model in plan.models:
        own = rows[rows["model"] == model].sort_values(axis.column)
        yield model, own[axis.column].to_numpy() / scale_of(plan, axis).factor, own


def _phase(values: Complex) -> Real:
    """Degrees, with a gap where the curve wraps."""
    angles = np.degrees(np.angle(values))
    return np.where(np.abs(np.diff(angles, prepend=angles[0])) > 180, np.nan, angles)


CONTOURS = (5, 10, 20, 50)  # per cent
_BANDS = ("#4575B4", "#91BFDB", "#E0F3F8", "#FDD9A0", "#E8875A")  # Blue within 20 %, orange beyond.
_NO_VALUE = "0.75"
_HATCH: dict[str, Any] = {"facecolor": "none", "edgecolor": "0.15", "linewidth": 0}
_MARKS = {"inconclusive": "//////", "null too shallow": "....."}
_STAR: dict[str, Any] = {"marker": "*", "markersize": 10, "color": "black", "markerfacecolor": "white", "linestyle": ""}


@styled
def validity_map(plan: SweepPlan, x: SweepAxis, y: SweepAxis, rows: pd.DataFrame, mark_scenario: bool = False) -> Plot:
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
def folded_dipole_map(plan: SweepPlan, rows: pd.DataFrame, titles: Mapping[str, str], limit: float) -> Plot:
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
def circuit_map(plan: SweepPlan, rows: pd.DataFrame) -> Plot:
    """The paper's model alone, in a narrow figure."""
    figure, grid = panels(1, 1, 2.6, width=NARROW)
    x, y = plan.axes
    own = rows[rows["model"] == PAPER]
    _draw(grid[0, 0], plan, x, y, own)
    _key(figure, grid[0, 0], [], columns=3)
    return Plot("circuit_map", figure, own[[x.column, y.column, "verdict", "error"]])


def _draw(axes: Axes, plan: SweepPlan, x: SweepAxis, y: SweepAxis, rows: pd.DataFrame) -> None:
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
