"""The figures of the built-in study of the paper.

One shows NEC's impedance as its mesh is refined, with and without a fixed feed gap. The others are the evidence for the
paper's claims: unequal arms, the two modes, the generators' EMFs, what a null costs, and the head.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from comparisons import Comparison
from comparisons.judging.models import PAPER
from comparisons.judging.quantities import NULL_DEPTH, describe, label_of
from comparisons.results.result import REFERENCE
from comparisons.study.claims import (
    MODES,
    SLIGHT_DB,
    SMALL_MOMENT,
    ParameterLine,
    Shielding,
    asymmetry_bound,
    current_shape_error,
    depths_with_emfs,
    null_cost,
)
from comparisons.study.verification import Refinement
from comparisons.sweeps.curves import complex_column
from comparisons.sweeps.plan import SweepPlan
from reports.figures.model_errors import draw_depths
from reports.figures.style import (
    UNCERTAINTY_GREY,
    Plot,
    error_axis,
    legend,
    line_style,
    panels,
    plain_log_ticks,
    set_up_sweep_axis,
    styled,
)

# The label, matplotlib format and colour of each series of meshes.
_SERIES = {
    "one segment": ("source on one segment", "s--", "0.5"),
    "uniform": ("fixed gap, uniform mesh", "^:", "black"),
    "graded": ("fixed gap, our graded mesh", "o-", "black"),
}
_PAPER_COLOUR = line_style(PAPER)["color"]
_CASE_COLOURS = ("black", "#6699CC")  # For two cases in one panel. No model has the second colour.


@styled
def convergence_plot(refinement: Refinement) -> Plot:
    """Draw NEC's R11 against the segments on an arm, for each series of meshes, and enlarged for a fixed gap."""
    figure, grid = panels(1, 2, 2.4)
    whole, enlarged = grid[0]
    reported = refinement.reported.real
    uncertainty = refinement.uncertainty
    for axes, title in ((whole, "with and without a fixed gap"), (enlarged, "the same, enlarged")):
        for name, (label, style, colour) in _SERIES.items():
            if axes is enlarged and name == "one segment":
                continue
            series = refinement.series[name]
            resistances = [z.real for z in series.values()]
            axes.plot(list(series), resistances, style, color=colour, ms=3, lw=0.9, label=label)
        axes.axhspan(
            reported - uncertainty,
            reported + uncertainty,
            color=UNCERTAINTY_GREY,
            linewidth=0,
            label="reported uncertainty",
        )
        axes.set(xscale="log", xlabel="segments on an arm", ylabel="R11 (Ω)", title=title)
        plain_log_ticks(axes.xaxis, 1.5)
    enlarged.set_ylim(reported - 2 * uncertainty, reported + 2 * uncertainty)
    legend(figure)
    rows = []
    for name, series in refinement.series.items():
        rows += [(name, segments, z.real, z.imag) for segments, z in series.items()]
    return Plot("convergence", figure, pd.DataFrame(rows, columns=["series", "segments", "z11_re", "z11_im"]))


@styled
def unequal_plot(plan: SweepPlan, rows: pd.DataFrame) -> Plot:
    """Draw the paper's errors in Z11 and Z22, and each model's null depth, against the ratio of the arms.

    The grey curve is the least that the larger of those two errors can be, however the paper's Zm is defined.
    """
    figure, grid = panels(1, 2, 2.3)
    left, right = grid[0]
    paper_rows = rows[rows["model"] == PAPER]
    bound = asymmetry_bound(complex_column(paper_rows, "z11_nec"), complex_column(paper_rows, "z22_nec"))
    left.plot(
        paper_rows["arm_ratio"], 100 * np.maximum(bound, 1e-6), color="0.6", linewidth=2.5, label="bound for any Zm"
    )
    for quantity, marker in (("z11", "o"), ("z22", "^")):
        marks = {
            "marker": marker,
            "markevery": max(len(paper_rows) // 10, 1),
            "markersize": 3.5,
            "markerfacecolor": "white",
        }
        errors = 100 * paper_rows[f"{quantity}_error"]
        left.plot(
            paper_rows["arm_ratio"], errors, color=_PAPER_COLOUR, label=f"the paper's {label_of(quantity)}", **marks
        )
    error_axis(left, plan.scenario.tolerance)
    left.set_ylim(1, 3000)
    set_up_sweep_axis(left, plan, plan.axes[0])
    draw_depths(right, plan, plan.axes[0], rows)
    legend(figure)
    depth = describe(NULL_DEPTH)
    data = rows[["arm_ratio", "model", "z11_error", "z22_error", depth.key, depth.floor_key]]
    return Plot("unequal_arms", figure, data.assign(bound=pd.Series(bound, paper_rows.index)))


@styled
def modes_plot(along: ParameterLine[Comparison]) -> Plot:
    """Draw the errors in the impedance and the current's shape of the paper's two modes, against the arm."""
    figure, grid = panels(1, 2, 2.1, sharey=True)
    results = [along.at(value) for value in along.values]
    tables = []
    for axes, mode, title in zip(grid[0], MODES, ("in-phase: the monopole", "anti-phase: the line"), strict=True):
        rows = [result.rows[PAPER][mode] for result in results]
        table = pd.DataFrame({"mode": mode, "arm_wl": along.values, "impedance_error": [row.error for row in rows]})
        table["uncertainty"] = [row.uncertainty for row in rows]
        table["shape_error"] = [current_shape_error(result, mode) for result in results]
        axes.plot(along.values, 100 * table["impedance_error"], color=_PAPER_COLOUR, label="impedance")
        axes.plot(
            along.values, 100 * table["shape_error"], ".-", color=_PAPER_COLOUR, linewidth=0.6, label="current shape"
        )
        axes.fill_between(
            along.values, 1e-6, 100 * table["uncertainty"], color=UNCERTAINTY_GREY, lw=0, label="converged ±"
        )
        error_axis(axes, results[0].scenario.tolerance)
        axes.set(xlim=(along.values[0], along.values[-1]), ylim=(0.1, 200), xlabel="arm L (λ)", title=title)
        axes.label_outer()
        tables.append(table)
    legend(figure)
    return Plot("modes", figure, pd.concat(tables))


@styled
def emf_plot(along: ParameterLine[Comparison]) -> Plot:
    """Draw the null that each model's own EMFs leave in NEC, against the arm."""
    figure, grid = panels(1, 1, 2.3)
    axes = grid[0, 0]
    records = []
    floor = []
    for arm in along.values:
        depths = depths_with_emfs(along.at(arm))
        records.append({model: depth.db for model, depth in depths.items() if model != REFERENCE})
        floor.append(depths[REFERENCE].floor_db)
    table = pd.DataFrame(records)
    axes.fill_between(along.values, -300, floor, color=UNCERTAINTY_GREY, linewidth=0, label="under NEC's floor")
    for name in table:
        axes.plot(along.values, table[name], **line_style(str(name)))
    axes.axhline(along.at(along.values[0]).scenario.null_depth, color="0.25", linewidth=0.7, label="required")
    axes.set(xlim=(along.values[0], along.values[-1]), ylim=(-80, 0), xlabel="arm L (λ)", ylabel="Ez in NEC (dB)")
    legend(figure)
    return Plot("emf_nulls", figure, table.assign(floor_db=floor, arm_wl=along.values))


@styled
def price_plot(lines: Sequence[ParameterLine[Comparison]]) -> Plot:
    """Draw what an exact null costs in dipole moment, ripple and radiated power, against its distance."""
    figure, grid = panels(1, 3, 2.1)
    labels = ("moment ratio", "azimuth ripple (dB)", "radiated power (dB)")
    tables = []
    for number, along in enumerate(lines):
        costs = [null_cost(along.at(value)) for value in along.values]
        table = pd.DataFrame(
            [{"moment": cost.moment, "ripple_db": cost.ripple_db, "power_db": cost.power_db} for cost in costs]
        )
        # The lines come in twos, which share a colour.
        style = {"color": _CASE_COLOURS[number // 2 % 2], "linestyle": "--" if number % 2 else "-"}
        for axes, column in zip(grid[0], table, strict=True):
            axes.plot(along.values, table[column], label=along.where, **style)
        tables.append(table.assign(case=along.where, null_distance_mm=along.values))
    for axes, label, limit in zip(grid[0], labels, (SMALL_MOMENT, SLIGHT_DB, -SLIGHT_DB), strict=True):
        axes.axhline(limit, color=UNCERTAINTY_GREY, linewidth=2.5, zorder=1)
        axes.set(xlabel="null distance ρ0 (mm)", ylabel=label, xlim=(0, lines[0].values[-1]))
    legend(figure)
    return Plot("price", figure, pd.concat(tables))


@styled
def shielding_plot(lines: Sequence[ParameterLine[Shielding]]) -> Plot:
    """Draw what the paper's drive does to a head's absorbed power and SAR, and to the ripple.

    Each is in dB against the main radiator alone, as the compensation point moves deeper into the head.
    """
    figure, grid = panels(1, 3, 1.9)
    labels = ("absorbed power (dB)", "peak 10 g SAR (dB)", "added ripple (dB)")
    tables = []
    for along, colour in zip(lines, _CASE_COLOURS, strict=True):
        shieldings = [along.at(depth) for depth in along.values]
        changes_db = 10 * np.log10([shielding.share for shielding in shieldings])
        table = pd.DataFrame(changes_db, columns=["absorbed_db", "sar_10g_db"])
        table["added_ripple_db"] = [shielding.added_ripple_db for shielding in shieldings]
        for axes, column in zip(grid[0], table, strict=True):
            axes.plot(along.values, table[column], color=colour, label=along.where)
        tables.append(table.assign(case=along.where, depth_mm=along.values))
    for axes, label, limit in zip(grid[0], labels, (0, 0, SLIGHT_DB), strict=True):
        axes.axhline(limit, color=UNCERTAINTY_GREY, linewidth=2.5, zorder=1, label="the test's limit")
        axes.set(xlabel="depth of the point (mm)", ylabel=label, xlim=(0, lines[0].values[-1]))
    legend(figure)
    return Plot("shielding", figure, pd.concat(tables))
