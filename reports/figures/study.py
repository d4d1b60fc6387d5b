"""The figures of the built-in study.

NEC's impedance as its mesh is refined, with and without a fixed feed gap.

The evidence for the paper's claims: unequal arms, the two modes, the EMFs, a null's price, and the head.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from comparisons import Comparison
from comparisons.study.claims import (
    MODES,
    SLIGHT_DB,
    SMALL_MOMENT,
    ParameterLine,
    Shielding,
    depths_with_emfs,
    null_cost,
    relative_bound,
    shape_error,
)
from comparisons.study.verification import Refinement
from comparisons.sweeps.curves import complex_column
from comparisons.sweeps.plan import SweepPlan
from reports.figures.model_errors import draw_depths
from reports.figures.style import BAND, Plot, error_axis, legend, line, panels, plain_log_ticks, set_up, styled

_SERIES = {
    "one segment": ("source on one segment", "s--", "0.5"),
    "uniform": ("fixed gap, uniform mesh", "^:", "black"),
    "graded": ("fixed gap, our graded mesh", "o-", "black"),
}


@styled
def convergence_plot(refined: Refinement) -> Plot:
    figure, grid = panels(1, 2, 2.4)
    centre, spread = refined.reported.real, refined.uncertainty
    for axes, title in zip(grid[0], ("with and without a fixed gap", "the same, enlarged"), strict=True):
        for name, (label, style, colour) in _SERIES.items():
            series = refined.series[name]
            if axes is grid[0, 0] or name != "one segment":
                axes.plot(
                    list(series), [z.real for z in series.values()], style, color=colour, ms=3, lw=0.9, label=label
                )
        axes.axhspan(centre - spread, centre + spread, color=BAND, linewidth=0, label="reported uncertainty")
        axes.set(xscale="log", xlabel="segments on an arm", ylabel="R11 (Ω)", title=title)
        plain_log_ticks(axes.xaxis, 1.5)
    grid[0, 1].set_ylim(centre - 2 * spread, centre + 2 * spread)
    legend(figure)
    rows = [(name, n, z.real, z.imag) for name, series in refined.series.items() for n, z in series.items()]
    return Plot("convergence", figure, pd.DataFrame(rows, columns=["series", "segments", "z11_re", "z11_im"]))


_PAPER = line("folded")["color"]
_SECOND_CASE = "#6699CC"  # Beside black. No model has this colour.


@styled
def unequal_plot(plan: SweepPlan, rows: pd.DataFrame) -> Plot:
    figure, grid = panels(1, 2, 2.3)
    left, right = grid[0]
    own = rows[rows["model"] == "folded"]
    bound = relative_bound(complex_column(own, "z11_nec"), complex_column(own, "z22_nec"))
    left.plot(own["arm_ratio"], 100 * np.maximum(bound, 1e-6), color="0.6", linewidth=2.5, label="bound for any Zm")
    for quantity, marker in (("z11", "o"), ("z22", "^")):
        marks = {"marker": marker, "markevery": max(len(own) // 10, 1), "markersize": 3.5, "markerfacecolor": "white"}
        errors = 100 * own[f"{quantity}_error"]
        left.plot(own["arm_ratio"], errors, color=_PAPER, label=f"the paper's {quantity.upper()}", **marks)
    error_axis(left, plan.scenario.tolerance)
    left.set_ylim(1, 3000)
    set_up(left, plan, plan.axes[0])
    draw_depths(right, plan, plan.axes[0], rows)
    legend(figure)
    data = rows[["arm_ratio", "model", "z11_error", "z22_error", "null_depth_db", "null_floor_db"]]
    return Plot("unequal_arms", figure, data.assign(bound=pd.Series(bound, own.index)))


@styled
def modes_plot(along: ParameterLine[Comparison]) -> Plot:
    figure, grid = panels(1, 2, 2.1, sharey=True)
    results, tables = [along.at(value) for value in along.values], []
    for axes, mode, title in zip(grid[0], MODES, ("in-phase: the monopole", "anti-phase: the line"), strict=True):
        rows = [result.rows["folded"][mode] for result in results]
        table = pd.DataFrame({"mode": mode, "arm_wl": along.values, "impedance_error": [row.error for row in rows]})
        table["uncertainty"] = [row.uncertainty for row in rows]
        table["shape_error"] = [shape_error(result, mode) for result in results]
        axes.plot(along.values, 100 * table["impedance_error"], color=_PAPER, label="impedance")
        axes.plot(along.values, 100 * table["shape_error"], ".-", color=_PAPER, linewidth=0.6, label="current shape")
        axes.fill_between(along.values, 1e-6, 100 * table["uncertainty"], color=BAND, lw=0, label="converged ±")
        error_axis(axes, results[0].scenario.tolerance)
        axes.set(xlim=(along.values[0], along.values[-1]), ylim=(0.1, 200), xlabel="arm L (λ)", title=title)
        axes.label_outer()
        tables.append(table)
    legend(figure)
    return Plot("modes", figure, pd.concat(tables))


@styled
def emf_plot(along: ParameterLine[Comparison]) -> Plot:
    """The null that each model's own EMFs leave in NEC, against the arm."""
    figure, grid = panels(1, 1, 2.3)
    axes, found = grid[0, 0], [depths_with_emfs(along.at(value)) for value in along.values]
    table = pd.DataFrame([{name: depth.db for name, depth in each.items() if name != "nec"} for each in found])
    floor = [each["nec"].floor_db for each in found]
    axes.fill_between(along.values, -300, floor, color=BAND, linewidth=0, label="under NEC's floor")
    for name in table:
        axes.plot(along.values, table[name], **line(str(name)))
    axes.axhline(along.at(along.values[0]).scenario.null_depth, color="0.25", linewidth=0.7, label="required")
    axes.set(xlim=(along.values[0], along.values[-1]), ylim=(-80, 0), xlabel="arm L (λ)", ylabel="Ez in NEC (dB)")
    legend(figure)
    return Plot("emf_nulls", figure, table.assign(floor_db=floor, arm_wl=along.values))


@styled
def price_plot(lines: Sequence[ParameterLine[Comparison]]) -> Plot:
    figure, grid = panels(1, 3, 2.1)
    labels = ("moment ratio", "azimuth ripple (dB)", "radiated power (dB)")
    tables = []
    for number, along in enumerate(lines):
        prices = [null_cost(along.at(value)) for value in along.values]
        table = pd.DataFrame(
            [{"moment": price.moment, "ripple_db": price.ripple_db, "power_db": price.power_db} for price in prices]
        )
        style = {"color": ("black", _SECOND_CASE)[number // 2 % 2], "linestyle": ("-", "--")[number % 2]}
        for axes, column in zip(grid[0], table, strict=True):
            axes.plot(along.values, table[column], label=along.where, **style)
        tables.append(table.assign(case=along.where, null_distance_mm=along.values))
    for axes, label, limit in zip(grid[0], labels, (SMALL_MOMENT, SLIGHT_DB, -SLIGHT_DB), strict=True):
        axes.axhline(limit, color=BAND, linewidth=2.5, zorder=1)
        axes.set(xlabel="null distance ρ0 (mm)", ylabel=label, xlim=(0, lines[0].values[-1]))
    legend(figure)
    return Plot("price", figure, pd.concat(tables))


@styled
def shielding_plot(lines: Sequence[ParameterLine[Shielding]]) -> Plot:
    figure, grid = panels(1, 3, 1.9)
    labels = ("absorbed power (dB)", "peak 10 g SAR (dB)", "added ripple (dB)")
    tables = []
    for along, colour in zip(lines, ("black", _SECOND_CASE), strict=True):
        found = [along.at(depth) for depth in along.values]
        table = pd.DataFrame(10 * np.log10([each.share for each in found]), columns=["absorbed_db", "sar_10g_db"])
        table["added_ripple_db"] = [each.added_ripple_db for each in found]
        for axes, column in zip(grid[0], table, strict=True):
            axes.plot(along.values, table[column], color=colour, label=along.where)
        tables.append(table.assign(case=along.where, depth_mm=along.values))
    for axes, label, limit in zip(grid[0], labels, (0, 0, SLIGHT_DB), strict=True):
        axes.axhline(limit, color=BAND, linewidth=2.5, zorder=1, label="the test's limit")
        axes.set(xlabel="depth of the point (mm)", ylabel=label, xlim=(0, lines[0].values[-1]))
    legend(figure)
    return Plot("shielding", figure, pd.concat(tables))
