"""Figures of the models' errors along a sweep: curves for one swept key, and maps for two.

Curves show each quantity in NEC and in the models, with the errors beneath and NEC's uncertainty as a grey band. Maps
show where each model's largest error lies within 5, 10, 20 and 50 %.

`rows` is always a sweep's table, with one row for each point and model. A quantity's columns begin with its name, as in
z11_re, z11_nec_re and z11_error. Errors are ratios in the table, and per cent in the figures.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from comparisons.judging.models import FULLEST, PAPER
from comparisons.judging.quantities import NULL_DEPTH, NULL_RATIO, describe, label_of
from comparisons.pairs.diagnosis import CAUSE_LABELS, CAUSES, LADDER, split_error
from comparisons.results.result import REFERENCE
from comparisons.sweeps.curves import complex_column
from comparisons.sweeps.plan import SweepAxis, SweepPlan
from nec_models.conventions import Complex, Real
from reports.figures.style import (
    NARROW,
    UNCERTAINTY_GREY,
    WIDTH,
    Plot,
    error_axis,
    legend,
    line_style,
    panels,
    set_up_sweep_axis,
    styled,
)
from reports.text.scales import scale_of

CONTOURS = (5, 10, 20, 50)  # per cent
_CONTOUR_COLOURS = ("#4575B4", "#91BFDB", "#E0F3F8", "#FDD9A0", "#E8875A")  # Blue within 20 %, orange beyond.
_NO_VALUE_COLOUR = "0.75"
_HATCH_STYLE: dict[str, Any] = {"facecolor": "none", "edgecolor": "0.15", "linewidth": 0}
_INCONCLUSIVE_HATCH = "//////"
_SHALLOW_NULL_HATCH = "....."
_STAR: dict[str, Any] = {"marker": "*", "markersize": 10, "color": "black", "markerfacecolor": "white", "linestyle": ""}


class _ComplexPart(NamedTuple):
    """A real-valued part of a complex quantity that has a row of panels, such as its reactance or its phase."""

    label: str
    of: Callable[[Complex], Real]
    factor: float  # The size in SI of the unit in the label.


class _ModelCurve(NamedTuple):
    """One model's rows in the order of the swept key, and that key's values in the unit of the figure's axis."""

    x: Real
    rows: pd.DataFrame


@styled
def error_curves(plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame, width: float = WIDTH) -> Plot:
    """Draw each model's largest error in any quantity, in one panel that is `width` inches wide."""
    figure, grid = panels(1, 1, 2.6, width=width)
    draw_errors(grid[0, 0], plan, axis, rows, "", "largest error (%)")
    legend(figure)
    return Plot("errors", figure, rows[[axis.column, "model", "verdict", "error", "uncertainty", "worst"]])


def impedance_curves(plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame) -> Plot:
    """Draw Z11, Z12 and, if it differs from Z11, Z22, as resistance and reactance with the errors beneath."""
    is_symmetric = np.allclose(complex_column(rows, "z11_nec"), complex_column(rows, "z22_nec"), equal_nan=True)
    quantities = ["z11", "z12"] if is_symmetric else ["z11", "z12", "z22"]
    unit = describe("z11").unit
    parts = [_ComplexPart(f"resistance ({unit})", np.real, 1), _ComplexPart(f"reactance ({unit})", np.imag, 1)]
    return _values_and_errors("impedances", plan, axis, rows, quantities, parts)


def current_curves(plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame) -> Plot:
    """Draw the currents at the first two ports, or their voltages if the currents are imposed, with the errors."""
    if "j1_re" in rows:
        name, kind = "currents", "j"
        magnitude = _ComplexPart(f"magnitude (m{describe(kind).unit})", np.abs, 1e-3)
    else:
        name, kind = "voltages", "v"
        magnitude = _ComplexPart(f"magnitude ({describe(kind).unit})", np.abs, 1.0)
    phase = _ComplexPart("phase (°)", _phase, 1)
    quantities = [f"{kind}{port}" for port in (1, 2) if f"{kind}{port}_re" in rows]
    return _values_and_errors(name, plan, axis, rows, quantities, [magnitude, phase])


@styled
def null_curves(plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame) -> Plot:
    """Draw the depth that each model's null reaches in NEC, with the error in its null ratio beneath."""
    figure, grid = panels(2, 1, 3.5, sharex=True, height_ratios=[3, 2])
    top, bottom = grid[:, 0]
    draw_depths(top, plan, axis, rows)
    top.set_xlabel("")
    draw_errors(bottom, plan, axis, rows, f"{NULL_RATIO}_", f"{label_of(NULL_RATIO)} error (%)")
    legend(figure)
    return Plot("null", figure, _columns_beginning(("null_",), axis, rows))


@styled
def cause_curves(sweeps: Sequence[tuple[SweepPlan, pd.DataFrame, str]]) -> Plot:
    """Draw the sizes of the paper's error and of its three parts, in a panel for each plan, its rows and a quantity."""
    figure, grid = panels(1, len(sweeps), 2.25, sharey=True)
    tables = []
    for axes, (plan, rows, quantity) in zip(grid[0], sweeps, strict=True):
        (axis,) = plan.axes
        curves = _by_model(plan, axis, rows)
        x = curves[FULLEST].x
        nec = complex_column(curves[FULLEST].rows, f"{quantity}_nec")
        values = {model: complex_column(curves[model].rows, quantity) for model in LADDER}
        parts = {"total": values[PAPER] - nec} | split_error([*values.values(), nec])
        sizes = {cause: 100 * np.abs(part) / np.abs(nec) for cause, part in parts.items()}
        axes.plot(x, sizes["total"], color="0.7", linewidth=3, label="the paper's error")
        for cause, model in CAUSES.items():
            axes.plot(x, sizes[cause], **line_style(model) | {"label": CAUSE_LABELS[cause]})
        error_axis(axes, plan.scenario.tolerance, "error (%)" if axes is grid[0, 0] else "")
        set_up_sweep_axis(axes, plan, axis)
        axes.set_title(label_of(quantity))
        tables.append(pd.DataFrame({"quantity": quantity, "key": axis.key, "value": x, **sizes}))
    legend(figure)
    return Plot("causes", figure, pd.concat(tables))


@styled
def _values_and_errors(
    name: str, plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame, quantities: list[str], parts: list[_ComplexPart]
) -> Plot:
    """Draw a column of three panels for each complex quantity: its two `parts`, and beneath them its error."""
    figure, grid = panels(3, len(quantities), 4.2, sharex=True)
    curves = _by_model(plan, axis, rows)
    x, reference_rows = curves[plan.FULLEST_MODEL]
    for column, quantity in enumerate(quantities):
        *part_panels, error_panel = grid[:, column]
        nec = complex_column(reference_rows, f"{quantity}_nec")
        uncertainty = reference_rows[f"{quantity}_uncertainty"].to_numpy()  # Relative, so in radians for the phase.
        for axes, part in zip(part_panels, parts, strict=True):
            is_phase = part.of is _phase
            converged = part.of(nec) / part.factor
            half_band = np.degrees(uncertainty) if is_phase else np.abs(nec) * uncertainty / part.factor
            axes.fill_between(x, converged - half_band, converged + half_band, color=UNCERTAINTY_GREY, linewidth=0)
            axes.plot(x, converged, **line_style(REFERENCE))
            for model, curve in curves.items():
                if curve.rows[f"{quantity}_re"].notna().any():
                    axes.plot(x, part.of(complex_column(curve.rows, quantity)) / part.factor, **line_style(model))
            if is_phase:
                axes.set(ylim=(-190, 190), yticks=range(-180, 181, 90))
            else:
                scale_to_nec(axes, converged)
            axes.set_ylabel(part.label if column == 0 else "")
            set_up_sweep_axis(axes, plan, axis, labelled=False)
        grid[0, column].set_title(label_of(quantity))
        draw_errors(error_panel, plan, axis, rows, f"{quantity}_", "error (%)" if column == 0 else "")
    legend(figure)
    stems = tuple(f"{quantity}_" for quantity in quantities)
    return Plot(name, figure, _columns_beginning(stems, axis, rows))


def draw_depths(axes: Axes, plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame) -> None:
    """Draw each model's null depth in dB, with NEC's floor shaded and a line at the depth that is required."""
    depth = describe(NULL_DEPTH)
    for model, (x, model_rows) in _by_model(plan, axis, rows).items():
        if model == FULLEST:
            axes.fill_between(
                x, -300, model_rows[depth.floor_key], color=UNCERTAINTY_GREY, linewidth=0, label="converged ±"
            )
        if model_rows[depth.key].notna().any():
            axes.plot(x, model_rows[depth.key], **line_style(model))
    if plan.pair:
        axes.axhline(plan.pair.null_depth, color="0.25", linewidth=0.7)
    axes.set(ylim=(-80, 15), ylabel=f"{depth.symbol} in NEC (dB)")
    set_up_sweep_axis(axes, plan, axis)


def draw_errors(axes: Axes, plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame, stem: str, label: str) -> None:
    """Draw each model's error, with NEC's uncertainty shaded.

    `stem` begins the columns' names: "z11_" for that quantity's error, or "" for the largest error in any.
    """
    for model, (x, model_rows) in _by_model(plan, axis, rows).items():
        if model == plan.FULLEST_MODEL:
            axes.fill_between(
                x,
                1e-6,
                100 * model_rows[f"{stem}uncertainty"],
                color=UNCERTAINTY_GREY,
                linewidth=0,
                label="converged ±",
            )
        if model_rows[f"{stem}error"].notna().any():
            axes.plot(x, 100 * model_rows[f"{stem}error"].clip(lower=1e-8), **line_style(model))
    error_axis(axes, plan.scenario.tolerance, label)
    set_up_sweep_axis(axes, plan, axis)


def scale_to_nec(axes: Axes, nec: Real) -> None:
    """Let NEC's values set the y axis, so that a model's pole leaves the frame instead of flattening the rest.

    If NEC's own values span a wide range, the axis is linear near zero and logarithmic beyond.
    """
    low, high = float(np.nanmin(nec)), float(np.nanmax(nec))
    if high - low > 600 and np.nanmin(np.abs(nec)) < (high - low) / 10:
        axes.set_yscale("asinh", linear_width=30)
        powers = range(2, 10, 2 if min(-low, high) > 3000 else 1)  # Fewer ticks where both signs need room.
        ticks = [sign * 10**power for sign in (-1, 1) for power in powers]
        axes.yaxis.set_major_locator(FixedLocator([0, *ticks]))
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_ylim(min(2.5 * low, -10), max(2.5 * high, 10))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−")))
    else:
        room = max(high - low, 0.5 * max(abs(low), abs(high)))
        bottom, top = axes.get_ylim()
        floor = 0 if low > 0 > bottom else -np.inf  # What is positive in NEC needs no negative axis.
        axes.set_ylim(max(bottom, low - room, floor), min(top, high + room))


def _by_model(plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame) -> dict[str, _ModelCurve]:
    """Return each model's rows as a curve along the swept key, in the plan's order of models."""
    factor = scale_of(plan, axis).factor
    curves = {}
    for model in plan.models:
        model_rows = rows[rows["model"] == model].sort_values(axis.column)
        curves[model] = _ModelCurve(model_rows[axis.column].to_numpy() / factor, model_rows)
    return curves


def _columns_beginning(stems: tuple[str, ...], axis: SweepAxis, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the columns of the swept key and of the model, and those whose names begin with one of the `stems`."""
    chosen = [column for column in rows.columns if column.startswith(stems)]
    return rows[[axis.column, "model", *chosen]]


def _phase(values: Complex) -> Real:
    """Return phases in degrees, with a NaN to break the curve wherever it wraps."""
    angles = np.degrees(np.angle(values))
    return np.where(np.abs(np.diff(angles, prepend=angles[0])) > 180, np.nan, angles)


@styled
def validity_map(plan: SweepPlan, x: SweepAxis, y: SweepAxis, rows: pd.DataFrame, mark_scenario: bool = False) -> Plot:
    """Map each judged model's largest error over two keys. `mark_scenario` stars the scenario's own point."""
    figure, grid = panels(1, len(plan.judged_models), 2.25, sharex=True, sharey=True)
    for axes, model in zip(grid[0], plan.judged_models, strict=True):
        _draw_map(axes, plan, x, y, rows[rows["model"] == model])
        axes.set_title(line_style(model)["label"])
        axes.label_outer()
        if not x.log:
            axes.locator_params("x", nbins=5, steps=[1, 2, 5, 10])  # The panels are narrow.
        if mark_scenario:
            position = [getattr(plan.scenario, axis.key) / scale_of(plan, axis).factor for axis in (x, y)]
            axes.plot(*position, **_STAR, clip_on=False)
    extra = [Line2D([], [], label="this scenario", **_STAR)] if mark_scenario else []
    _map_legend(figure, grid[0, 0], extra, has_null=bool(plan.pair))
    return Plot(f"map_{x.key}_{y.key}", figure, rows[[x.column, y.column, "model", "verdict", "error"]])


@styled
def folded_dipole_map(plan: SweepPlan, rows: pd.DataFrame, titles: Mapping[str, str], limit: float) -> Plot:
    """Map a true folded dipole's error over arm and spacing, for the models that have `titles`.

    A line marks `limit`, a published limit on the spacing, in wavelengths.
    """
    figure, grid = panels(1, len(titles), 2.6, sharex=True, sharey=True)
    x, y = plan.axes
    for axes, (model, title) in zip(grid[0], titles.items(), strict=True):
        _draw_map(axes, plan, x, y, rows[rows["model"] == model])
        axes.axhline(limit, color="black", linewidth=0.9, linestyle="--", label=f"b = {limit:g} λ")
        axes.set(title=title, xlabel="arm L (λ)", ylabel="spacing b (λ)")
        axes.label_outer()
    _map_legend(figure, grid[0, 0], [], has_null=False)
    shown = rows[rows["model"].isin(titles)]
    return Plot("folded_dipoles", figure, shown[[x.column, y.column, "model", "verdict", "error"]])


@styled
def circuit_map(plan: SweepPlan, rows: pd.DataFrame) -> Plot:
    """Map the largest error of the paper's model alone, in a narrow figure."""
    figure, grid = panels(1, 1, 2.6, width=NARROW)
    x, y = plan.axes
    model_rows = rows[rows["model"] == PAPER]
    _draw_map(grid[0, 0], plan, x, y, model_rows)
    _map_legend(figure, grid[0, 0], [], columns=3)
    return Plot("circuit_map", figure, model_rows[[x.column, y.column, "verdict", "error"]])


def _draw_map(axes: Axes, plan: SweepPlan, x: SweepAxis, y: SweepAxis, rows: pd.DataFrame) -> None:
    """Draw contours of one model's largest error, and hatch the points whose verdict those contours do not tell."""
    xs, x_indices = np.unique(rows[x.column] / scale_of(plan, x).factor, return_inverse=True)
    ys, y_indices = np.unique(rows[y.column] / scale_of(plan, y).factor, return_inverse=True)
    log_error = np.full((len(ys), len(xs)), np.nan)
    log_error[y_indices, x_indices] = np.log10(100 * rows["error"].clip(1e-6, 1e6))
    axes.set_facecolor(_NO_VALUE_COLOUR)
    axes.grid(False)
    if np.isfinite(log_error).any():
        levels = np.log10(CONTOURS)
        axes.contourf(xs, ys, log_error, [-9, *levels, 9], colors=_CONTOUR_COLOURS)
        crossed = [level for level in levels if np.nanmin(log_error) < level < np.nanmax(log_error)]
        if crossed:
            axes.contour(xs, ys, log_error, crossed, colors="0.2", linewidths=0.5, linestyles="solid")
    else:
        axes.text(0.5, 0.75, "no value here", transform=axes.transAxes, ha="center")

    is_inconclusive = rows["verdict"] == "inconclusive"
    # A point can be within tolerance and still fail, on its null depth.
    tolerance = rows.get("tolerance", plan.scenario.tolerance)
    is_shallow = (rows["verdict"] == "fail") & (rows["error"] <= tolerance)
    x_edges = _cell_edges(xs, x.log)
    y_edges = _cell_edges(ys, y.log)
    for is_marked, hatch in ((is_inconclusive, _INCONCLUSIVE_HATCH), (is_shallow, _SHALLOW_NULL_HATCH)):
        i = x_indices[is_marked.to_numpy()]
        j = y_indices[is_marked.to_numpy()]
        corners = [np.stack([x_edges[i + di], y_edges[j + dj]], axis=-1) for di, dj in ((0, 0), (1, 0), (1, 1), (0, 1))]
        if len(i):  # As one path, since the hatch is drawn anew for each.
            cells = Path.make_compound_path_from_polys(np.stack(corners, axis=1))
            axes.add_artist(PathPatch(cells, hatch=hatch, **_HATCH_STYLE))
    set_up_sweep_axis(axes, plan, x)
    set_up_sweep_axis(axes, plan, y, "y")


def _cell_edges(centres: Real, log: bool) -> Real:
    """Return the n + 1 edges of the cells around n `centres`: midway between them, and at the first and last."""
    between = np.sqrt(centres[1:] * centres[:-1]) if log else (centres[1:] + centres[:-1]) / 2
    return np.concatenate([centres[:1], between, centres[-1:]])


def _map_legend(figure: Figure, axes: Axes, extra: list[Line2D], has_null: bool = True, columns: int = 5) -> None:
    """Put a key beneath a map: its colours, its hatches, the first labelled line in `axes`, and any `extra` marks."""
    between = [f"{low}–{high} %" for low, high in pairwise(CONTOURS)]
    labels = [f"under {CONTOURS[0]} %", *between, f"over {CONTOURS[-1]} %", "no value"]
    handles: list[Any] = [
        Patch(facecolor=colour, edgecolor="0.4", linewidth=0.3, label=label)
        for colour, label in zip([*_CONTOUR_COLOURS, _NO_VALUE_COLOUR], labels, strict=True)
    ]
    handles.append(Patch(hatch=_INCONCLUSIVE_HATCH, label="inconclusive", **_HATCH_STYLE))
    if has_null:
        handles.append(Patch(hatch=_SHALLOW_NULL_HATCH, label="null too shallow", **_HATCH_STYLE))
    lines, _ = axes.get_legend_handles_labels()
    figure.legend(
        handles=[*handles, *lines[:1], *extra],
        loc="outside lower center",
        ncols=columns,
        columnspacing=0.9,
        handlelength=1.4,
        handletextpad=0.4,
    )
