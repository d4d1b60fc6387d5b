"""A head study's figures: SAR in sections, the patterns, and SAR against clearance."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.patches import Circle

from comparisons import HeadStudy
from comparisons.heads.drives import ALONE, LABELS, PAPERS_DRIVE, TRUE_NULL
from comparisons.heads.study import SAR_IS_NOT_COMPLIANCE, against_clearance, head_patterns, sections, share_left
from comparisons.jobs import Progress
from reports.figures.style import NARROW, Plot, legend, panels, plain_log_ticks, styled
from reports.figures.wires import TARGET
from reports.text.formats import significant

_DECADES = 3.5  # Of SAR on the colour scale.
_PATTERN_RANGE = 30  # dB
_BAR = 0.35  # Its share of the room for a group of bars.
_LINES: dict[str, dict[str, Any]] = {
    "given": {"color": "0.6", "linewidth": 1.0},
    "alone": {"color": "black", "linewidth": 1.7},
    "paper": {"color": "#D55E00", "linewidth": 1.6},
    "true_null": {"color": "#0072B2", "linestyle": (0, (4, 1.5))},
    "passive": {"color": "#E69F00", "linestyle": (0, (6, 1.5, 1, 1.5))},
    "least_absorbed": {"color": "#CC79A7", "linewidth": 1.0},
    "least_sar": {"color": "#009E73", "linestyle": (0, (1.2, 1.2)), "linewidth": 1.5},
}


def head_plots(study: HeadStudy, progress: Progress) -> list[Plot]:
    """Every figure, each carrying the reminder that it is no compliance assessment."""
    plots = [sections_plot(study), patterns_plot(study), clearance_plot(study, progress)]
    for plot in plots:
        plot.figure.supxlabel(SAR_IS_NOT_COMPLIANCE.replace(". ", ".\n"), fontsize=6, color="0.35")
    return plots


def drive_line(name: str) -> dict[str, Any]:
    return {"label": LABELS[name], **_LINES[name]}


@styled
def sections_plot(study: HeadStudy) -> Plot:
    section = sections(study)
    top = np.ceil(4 * np.log10(max(np.nanmax(sar) for sar in section.sar.values()))) / 4
    levels = np.logspace(top - _DECADES, top, round(4 * _DECADES) + 1)
    figure, grid = panels(2, 4, 4.1, sharex=True, sharey=True)
    for axes, (name, sar) in zip(grid.flat, section.sar.items(), strict=False):
        x, across = 1000 * section.x, 1000 * section.across
        shading = axes.contourf(x, across, np.maximum(sar, levels[0] * 1.001), levels, norm=LogNorm(), cmap="inferno")
        shading.set_edgecolor("face")
        shading.set_linewidth(0.2)
        _draw_setting(axes, study, is_alone=name == ALONE)
        peak = study.outcomes[name].per_watt_radiated.peak_sar_10g
        axes.set(title=f"{LABELS[name]}\n10 g: {significant(peak, 3)} W/kg", aspect="equal")
    figure.supylabel("upper half: z, along the wires; lower half: y (mm)", fontsize="medium")
    for axes in grid.flat[len(section.sar) - 4 : len(section.sar)]:  # The lowest in each column.
        axes.set_xlabel("x from centre (mm)")
        axes.tick_params(labelbottom=True)
    for axes in grid.flat[len(section.sar) :]:
        axes.set_axis_off()
    bar = figure.colorbar(shading, cax=grid[-1, -1].inset_axes((0.15, 0, 0.09, 1)), label="W/kg per watt radiated")
    plain_log_ticks(bar.ax.yaxis, _DECADES)
    legend(figure, grid[0, 0])
    places = {"x_m": section.x, "y_m": np.minimum(section.across, 0), "z_m": np.maximum(section.across, 0)}
    columns = places | {f"{name}_w_per_kg": sar for name, sar in section.sar.items()}
    return Plot("head_sar", figure, pd.DataFrame({name: values.ravel() for name, values in columns.items()}))


def _draw_setting(axes: Axes, study: HeadStudy, is_alone: bool) -> None:
    """The wires from the side above the dividing line, and end on below it. Those far from the head are left out."""
    s, radius, centre = study.scenario, 1000 * study.scenario.head.radius, study.pair.sphere.x
    axes.grid(False)
    axes.add_patch(Circle((0, 0), radius, fill=False, linewidth=0.5))
    axes.plot([-radius, radius], [0, 0], color="white", linewidth=0.5)
    main, aux = (0.0, s.arm), (s.spacing, s.aux_arm)
    for x, arm in [main] if is_alone else [main, aux]:
        axes.plot([1000 * (x - centre)] * 2, [0, 1000 * arm], "o-", color="black", ms=2, markevery=[0], label="wire")
    if not is_alone:
        axes.plot(1000 * (s.compensation_point[0] - centre), 0, **TARGET)
    left = min(1000 * centre + 0.08 * radius, 2.2 * radius)
    axes.set(xlim=(-left, 1.05 * radius), ylim=(-1.05 * radius, 1.05 * radius))


@styled
def patterns_plot(study: HeadStudy) -> Plot:
    patterns = head_patterns(study)
    angles, cuts = patterns.angles, {"azimuth": patterns.azimuth, "elevation": patterns.elevation}
    figure, grid = panels(1, 2, 3.0, subplot_kw={"projection": "polar"})
    top = 5 * np.ceil(max(gains.max() for cut in cuts.values() for gains in cut.values()) / 5)
    table = {"angle_deg": angles}
    for axes, (plane, cut) in zip(grid[0], cuts.items(), strict=True):
        for name, gains in cut.items():
            axes.plot(np.radians(angles), np.maximum(gains, top - _PATTERN_RANGE), **drive_line(name))
            table[f"{plane}_{name}_dbi"] = gains
        rings = np.arange(top - _PATTERN_RANGE + 10, top, 10)
        axes.set_rgrids(rings, [""] * len(rings))  # Labels on the rings would lie under the curves.
        scale = f"rim {top:g} dBi, centre {top - _PATTERN_RANGE:g} dBi, rings every 10 dB".replace("-", "−")
        axes.set(ylim=(top - _PATTERN_RANGE, top), title=f"{plane}; the head is at 0°", xlabel=scale)
        axes.tick_params("x", pad=0)
        axes.grid(color="0.85")
    legend(figure)
    return Plot("head_patterns", figure, pd.DataFrame(table))


@styled
def clearance_plot(study: HeadStudy, progress: Progress) -> Plot:
    rows = [
        {"drive": name, "clearance_m": clearance, "absorbed_w": harm.absorbed, "peak_sar_10g": harm.sar_10g}
        for name, curve in against_clearance(study, progress).items()
        for clearance, harm in curve.items()
    ]
    table, own = pd.DataFrame(rows), study.scenario.head.clearance
    figure, grid = panels(1, 2, 2.5)
    labels = {"absorbed_w": "absorbed (W per W)", "peak_sar_10g": "10 g SAR (W/kg per W)"}
    for axes, (column, label) in zip(grid[0], labels.items(), strict=True):
        for drive, curve in table.groupby("drive", sort=False):
            axes.loglog(1000 * curve["clearance_m"], curve[column], **drive_line(str(drive)))
        axes.axvline(1000 * own, color="0.25", linewidth=0.6, linestyle=":", label="this scenario")
        axes.set(xlabel="clearance (mm)", ylabel=label)
        for axis, values in ((axes.xaxis, table["clearance_m"]), (axes.yaxis, table[column])):
            plain_log_ticks(axis, float(np.log10(values.max() / values.min())))
    legend(figure)
    return Plot("head_clearance", figure, table)


@styled
def protection_plot(studies: Mapping[str, HeadStudy]) -> Plot:
    """A group of bars for each study: the peak 10 g SAR with each drive, over that of the main radiator alone."""
    figure, grid = panels(1, 1, 2.2, width=NARROW)
    axes, drives = grid[0, 0], (PAPERS_DRIVE, TRUE_NULL)
    shares = pd.DataFrame(index=pd.Index(studies, name="case"))
    for number, drive in enumerate(drives):
        shares[drive] = [share_left(study.outcomes, drive) for study in studies.values()]
        places = np.arange(len(studies)) + _BAR * (number - (len(drives) - 1) / 2)
        bars = axes.bar(places, 100 * shares[drive], 0.9 * _BAR, color=_LINES[drive]["color"], label=LABELS[drive])
        axes.bar_label(bars, fmt="%.0f %%", padding=1.5)
    axes.axhline(100, color="black", linewidth=0.9, label=LABELS[ALONE])
    axes.set_xticks(range(len(studies)), list(studies))
    axes.set(ylabel="peak 10 g SAR (%)", ylim=(0, 115 * max(shares.to_numpy().max(), 1)))
    axes.grid(False, axis="x")
    legend(figure)
    return Plot("protection", figure, shares.reset_index())
