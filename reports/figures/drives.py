"""The drives of any antenna's auxiliaries: maps of what they change, and their patterns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from comparisons.fields.cautions import NOT_COMPLIANCE, figures
from comparisons.nulls.plot_data import level_maps
from comparisons.nulls.point_drives import ALONE, GIVEN, LEAST, LIMITED, PASSIVE
from comparisons.nulls.point_study import NullStudy
from reports.figures.fields import draw_runs, shade
from reports.figures.patterns import Cuts, Drawn, cuts_plot
from reports.figures.style import Plot, legend, line, panels, styled
from reports.figures.wires import TARGET

_CHANGE_SHADES = np.arange(-21, 21.1, 2)  # dB
_LINES: dict[str, dict[str, Any]] = {
    ALONE: line("alone") | {"linewidth": 2.2, "color": "0.7"},
    GIVEN: {"color": "#E69F00", "linestyle": (0, (1.2, 1.2))},
    LEAST: {"color": "black"},
    LIMITED: {"color": "#0072B2", "linestyle": (0, (4, 1.5))},
    PASSIVE: {"color": "#009E73", "linestyle": (0, (5, 1, 1, 1))},
}


def drive_plots(study: NullStudy, grid: int) -> list[Plot]:
    drives = [name for name in (LEAST, LIMITED, PASSIVE) if name in study.outcomes]
    plots = [change_maps(study, drives, grid)]
    plots[0].figure.supxlabel(NOT_COMPLIANCE, fontsize=6, color="0.35")
    beams = [
        Drawn(name, study.outcomes[name].beam, style | {"label": name})
        for name, style in _LINES.items()
        if name in study.outcomes and study.outcomes[name].beam.peak
    ]
    return [*plots, cuts_plot(beams, Cuts(study.pattern.azimuth, study.pattern.elevation))] if beams else plots


@styled
def change_maps(study: NullStudy, drives: Sequence[str], grid: int) -> Plot:
    """E above and H below, for each of these drives."""
    maps, region = level_maps(study, drives, grid), study.region
    x, y = maps.grid.values(0), maps.grid.values(1)
    figure, rows = panels(2, len(drives), 4.1, "compressed", sharex=True, sharey=True)
    table = {name: each.ravel() for name, each in zip(("x_m", "y_m"), np.meshgrid(x, y), strict=True)}
    for row, symbol, of_drives in zip(rows, "EH", (maps.e_db, maps.h_db), strict=True):
        for axes, drive, levels in zip(row, drives, of_drives, strict=True):
            shading = shade(axes, x, y, levels, _CHANGE_SHADES, "RdBu_r")
            draw_runs(axes, study.bench.survey.layout, [0, 1], x, y)
            if region.radius:
                ring = region.radius * np.exp(2j * np.pi * np.linspace(0, 1, 61)) + complex(*region.centre[:2])
                axes.plot(ring.real, ring.imag, color="black", linewidth=0.8, linestyle=(0, (2, 1)), label="sphere")
            else:
                axes.plot(*region.centre[:2], **TARGET | {"label": "the point"})
            axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]), aspect="equal", xlabel="x (m)", ylabel="y (m)")
            axes.set_title(f"{symbol}, {drive}")
            axes.label_outer()
            table[f"{symbol.lower()}_{drive}_db"] = levels.ravel()
    bar = figure.colorbar(shading, ax=rows, ticks=range(-20, 21, 10), shrink=0.8, aspect=35, pad=0.02)
    bar.set_label(f"dB against the main radiator alone, z = {figures(region.centre[2], 4)} m")
    legend(figure)
    return Plot("null_maps", figure, pd.DataFrame(table))
