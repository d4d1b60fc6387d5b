"""A head study's figures: SAR in sections, the patterns, SAR against clearance, and bars that compare studies.

All are per watt radiated. Lengths are drawn in millimetres, and are in metres in each figure's data.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.patches import Circle

from comparisons import HeadStudy
from comparisons.heads.drives import ALONE, LABELS, PAPERS_DRIVE, TRUE_NULL
from comparisons.heads.study import (
    SAR_IS_NOT_COMPLIANCE,
    head_patterns,
    sar_against_clearance,
    sar_sections,
    share_left,
)
from comparisons.jobs import Progress
from reports.figures.style import NARROW, Plot, legend, panels, plain_log_ticks, styled
from reports.figures.wires import COMPENSATION_POINT_MARK
from reports.text.formats import significant

_DECADES = 3.5  # Of SAR on the colour scale.
_PATTERN_RANGE = 30  # dB from a pattern's rim to its centre.
_BAR_WIDTH = 0.35  # One bar's share of the room for a group of bars.
_LINES: dict[str, dict[str, Any]] = {  # Each drive's style of line.
    "given": {"color": "0.6", "linewidth": 1.0},
    "alone": {"color": "black", "linewidth": 1.7},
    "paper": {"color": "#D55E00", "linewidth": 1.6},
    "true_null": {"color": "#0072B2", "linestyle": (0, (4, 1.5))},
    "passive": {"color": "#E69F00", "linestyle": (0, (6, 1.5, 1, 1.5))},
    "least_absorbed": {"color": "#CC79A7", "linewidth": 1.0},
    "least_sar": {"color": "#009E73", "linestyle": (0, (1.2, 1.2)), "linewidth": 1.5},
}


def head_plots(study: HeadStudy, progress: Progress) -> list[Plot]:
    """Return every figure of a head study, each carrying the reminder that it is no compliance assessment."""
    plots = [sections_plot(study), patterns_plot(study), clearance_plot(study, progress)]
    for plot in plots:
        plot.figure.supxlabel(SAR_IS_NOT_COMPLIANCE.replace(". ", ".\n"), fontsize=6, color="0.35")
    return plots


def _drive_line(name: str) -> dict[str, Any]:
    """Return the label and the style of a drive's line, as keywords for matplotlib."""
    return {"label": LABELS[name], **_LINES[name]}


@styled
def sections_plot(study: HeadStudy) -> Plot:
    """Draw the local SAR in a section through the head, with a panel for each drive and one colour scale."""
    section = sar_sections(study)
    highest = max(np.nanmax(sar) for sar in section.sar.values())
    top = np.ceil(4 * np.log10(highest)) / 4  # The shades are a quarter of a decade apart.
    levels = np.logspace(top - _DECADES, top, round(4 * _DECADES) + 1)
    figure, grid = panels(2, 4, 4.1, sharex=True, sharey=True)
    x, across = 1000 * section.x, 1000 * section.across
    for axes, name in zip(grid.flat, section.sar, strict=False):
        sar = section.sar[name]
        shading = axes.contourf(x, across, np.maximum(sar, levels[0] * 1.001), levels, norm=LogNorm(), cmap="inferno")
        shading.set_edgecolor("face")
        shading.set_linewidth(0.2)
        _draw_geometry(axes, study, is_alone=name == ALONE)
        peak = study.outcomes[name].per_watt_radiated.peak_sar_10g
        axes.set(title=f"{LABELS[name]}\n10 g: {significant(peak, 3)} W/kg", aspect="equal")
    figure.supylabel("upper half: z, along the wires; lower half: y (mm)", fontsize="medium")
    used = len(section.sar)
    for axes in grid.flat[used - 4 : used]:  # The lowest in each column.
        axes.set_xlabel("x from centre (mm)")
        axes.tick_params(labelbottom=True)
    for axes in grid.flat[used:]:
        axes.set_axis_off()
    bar = figure.colorbar(shading, cax=grid[-1, -1].inset_axes((0.15, 0, 0.09, 1)), label="W/kg per watt radiated")
    plain_log_ticks(bar.ax.yaxis, _DECADES)
    legend(figure, grid[0, 0])
    places = {"x_m": section.x, "y_m": np.minimum(section.across, 0), "z_m": np.maximum(section.across, 0)}
    columns = places | {f"{name}_w_per_kg": sar for name, sar in section.sar.items()}
    return Plot("head_sar", figure, pd.DataFrame({name: values.ravel() for name, values in columns.items()}))


def _draw_geometry(axes: Axes, study: HeadStudy, is_alone: bool) -> None:
    """Draw the head's outline, the wires and the compensation point on a section.

    The wires are seen from the side above the dividing line, and end on below it. Those far from the head are left out.
    """
    scenario = study.scenario
    radius = 1000 * scenario.head.radius  # mm
    centre = study.pair.sphere.x  # Metres from the main radiator.
    axes.grid(False)
    axes.add_patch(Circle((0, 0), radius, fill=False, linewidth=0.5))
    axes.plot([-radius, radius], [0, 0], color="white", linewidth=0.5)
    wires = [(0.0, scenario.arm)]
    if not is_alone:
        wires.append((scenario.spacing, scenario.aux_arm))
    for x, arm in wires:
        axes.plot([1000 * (x - centre)] * 2, [0, 1000 * arm], "o-", color="black", ms=2, markevery=[0], label="wire")
    if not is_alone:
        axes.plot(1000 * (scenario.compensation_point[0] - centre), 0, **COMPENSATION_POINT_MARK)
    left = min(1000 * centre + 0.08 * radius, 2.2 * radius)
    axes.set(xlim=(-left, 1.05 * radius), ylim=(-1.05 * radius, 1.05 * radius))


@styled
def patterns_plot(study: HeadStudy) -> Plot:
    """Draw each drive's directivity with the head present, in azimuth and in elevation."""
    patterns = head_patterns(study)
    angles = patterns.angles
    cuts = {"azimuth": patterns.azimuth, "elevation": patterns.elevation}
    figure, grid = panels(1, 2, 3.0, subplot_kw={"projection": "polar"})
    highest = max(gains.max() for gains in (*patterns.azimuth.values(), *patterns.elevation.values()))
    top = 5 * np.ceil(highest / 5)
    table = {"angle_deg": angles}
    for axes, plane in zip(grid[0], cuts, strict=True):
        for name, gains in cuts[plane].items():
            axes.plot(np.radians(angles), np.maximum(gains, top - _PATTERN_RANGE), **_drive_line(name))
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
    """Draw each drive's absorbed power and peak 10 g SAR against the clearance, which solves the head again."""
    rows = []
    for name, by_clearance in sar_against_clearance(study, progress).items():
        rows += [
            {"drive": name, "clearance_m": clearance, "absorbed_w": sar.absorbed, "peak_sar_10g": sar.sar_10g}
            for clearance, sar in by_clearance.items()
        ]
    table = pd.DataFrame(rows)
    own_clearance = study.scenario.head.clearance
    figure, grid = panels(1, 2, 2.5)
    labels = {"absorbed_w": "absorbed (W per W)", "peak_sar_10g": "10 g SAR (W/kg per W)"}
    for axes, column in zip(grid[0], labels, strict=True):
        for drive, curve in table.groupby("drive", sort=False):
            axes.loglog(1000 * curve["clearance_m"], curve[column], **_drive_line(str(drive)))
        axes.axvline(1000 * own_clearance, color="0.25", linewidth=0.6, linestyle=":", label="this scenario")
        axes.set(xlabel="clearance (mm)", ylabel=labels[column])
        for axis, values in ((axes.xaxis, table["clearance_m"]), (axes.yaxis, table[column])):
            plain_log_ticks(axis, float(np.log10(values.max() / values.min())))
    legend(figure)
    return Plot("head_clearance", figure, table)


@styled
def protection_plot(studies: Mapping[str, HeadStudy]) -> Plot:
    """Draw a group of bars for each study: the peak 10 g SAR with each drive, over that of the main radiator alone."""
    figure, grid = panels(1, 1, 2.2, width=NARROW)
    axes = grid[0, 0]
    drives = (PAPERS_DRIVE, TRUE_NULL)
    shares = pd.DataFrame(index=pd.Index(studies, name="case"))
    for number, drive in enumerate(drives):
        shares[drive] = [share_left(study.outcomes, drive) for study in studies.values()]
        places = np.arange(len(studies)) + _BAR_WIDTH * (number - (len(drives) - 1) / 2)
        colour = _LINES[drive]["color"]
        bars = axes.bar(places, 100 * shares[drive], 0.9 * _BAR_WIDTH, color=colour, label=LABELS[drive])
        axes.bar_label(bars, fmt="%.0f %%", padding=1.5)
    axes.axhline(100, color="black", linewidth=0.9, label=LABELS[ALONE])
    axes.set_xticks(range(len(studies)), list(studies))
    axes.set(ylabel="peak 10 g SAR (%)", ylim=(0, 115 * max(shares.to_numpy().max(), 1)))
    axes.grid(False, axis="x")
    legend(figure)
    return Plot("protection", figure, shares.reset_index())
