"""A sweep of one key: each quantity in NEC and in the models, with the errors beneath."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from comparisons.judging.quantities import label_of
from comparisons.pairs.diagnosis import CAUSE_LABELS, CAUSES, LADDER, split_error
from comparisons.sweeps.curves import complex_column
from comparisons.sweeps.plan import Plan, SweepAxis
from nec_models.conventions import Complex, Real
from reports.figures.axes import error_axis, set_up
from reports.figures.style import BAND, WIDTH, Plot, legend, line, panels, styled
from reports.text.formats import scale_of

_Part = tuple[str, Callable[[Complex], Real], float]  # A label, the part of a value, and its unit's size.


@styled
def error_curves(plan: Plan, axis: SweepAxis, rows: pd.DataFrame, width: float = WIDTH) -> Plot:
    figure, grid = panels(1, 1, 2.6, width=width)
    draw_errors(grid[0, 0], plan, axis, rows, "", "largest error (%)")
    legend(figure)
    return Plot("errors", figure, rows[[axis.column, "model", "verdict", "error", "uncertainty", "worst"]])


def impedance_curves(plan: Plan, axis: SweepAxis, rows: pd.DataFrame) -> Plot:
    alike = np.allclose(complex_column(rows, "z11_nec"), complex_column(rows, "z22_nec"), equal_nan=True)
    parts: list[_Part] = [("resistance (Ω)", np.real, 1), ("reactance (Ω)", np.imag, 1)]
    return _stacked("impedances", plan, axis, rows, ["z11", "z12", "z22"][: 2 if alike else 3], parts)


def current_curves(plan: Plan, axis: SweepAxis, rows: pd.DataFrame) -> Plot:
    """At the first two ports; their voltages if their currents are imposed."""
    is_current = "j1_re" in rows
    kind, label, unit = ("j", "magnitude (mA)", 1e-3) if is_current else ("v", "magnitude (V)", 1.0)
    parts: list[_Part] = [(label, np.abs, unit), ("phase (°)", _phase, 1)]
    quantities = [f"{kind}{port}" for port in (1, 2) if f"{kind}{port}_re" in rows]
    return _stacked("currents" if is_current else "voltages", plan, axis, rows, quantities, parts)


@styled
def null_curves(plan: Plan, axis: SweepAxis, rows: pd.DataFrame) -> Plot:
    figure, grid = panels(2, 1, 3.5, sharex=True, height_ratios=[3, 2])
    top, bottom = grid[:, 0]
    draw_depths(top, plan, axis, rows)
    top.set_xlabel("")
    draw_errors(bottom, plan, axis, rows, "null_ratio_", "null ratio error (%)")
    legend(figure)
    return Plot("null", figure, rows[[axis.column, "model", *(c for c in rows.columns if c.startswith("null_"))]])


@styled
def cause_curves(sweeps: Sequence[tuple[Plan, pd.DataFrame, str]]) -> Plot:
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


def draw_depths(axes: Axes, plan: Plan, axis: SweepAxis, rows: pd.DataFrame) -> None:
    for model, x, own in _by_model(plan, axis, rows):
        if model == "galerkin":
            axes.fill_between(x, -300, own["null_floor_db"], color=BAND, linewidth=0, label="converged ±")
        if own["null_depth_db"].notna().any():
            axes.plot(x, own["null_depth_db"], **line(model))
    if plan.pair:
        axes.axhline(plan.pair.null_depth, color="0.25", linewidth=0.7)
    axes.set(ylim=(-80, 15), ylabel="null depth in NEC (dB)")
    set_up(axes, plan, axis)


def draw_errors(axes: Axes, plan: Plan, axis: SweepAxis, rows: pd.DataFrame, stem: str, label: str) -> None:
    for model, x, own in _by_model(plan, axis, rows):
        if model == plan.FULLEST_MODEL:
            axes.fill_between(x, 1e-6, 100 * own[f"{stem}uncertainty"], color=BAND, linewidth=0, label="converged ±")
        if own[f"{stem}error"].notna().any():
            axes.plot(x, 100 * own[f"{stem}error"].clip(lower=1e-8), **line(model))
    error_axis(axes, plan.scenario.tolerance, label)
    set_up(axes, plan, axis)


@styled
def _stacked(
    name: str, plan: Plan, axis: SweepAxis, rows: pd.DataFrame, quantities: list[str], parts: list[_Part]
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


def _by_model(plan: Plan, axis: SweepAxis, rows: pd.DataFrame) -> Iterator[tuple[str, Real, pd.DataFrame]]:
    for model in plan.models:
        own = rows[rows["model"] == model].sort_values(axis.column)
        yield model, own[axis.column].to_numpy() / scale_of(plan, axis).factor, own


def _phase(values: Complex) -> Real:
    """Degrees, with a gap where the curve wraps."""
    angles = np.degrees(np.angle(values))
    return np.where(np.abs(np.diff(angles, prepend=angles[0])) > 180, np.nan, angles)
