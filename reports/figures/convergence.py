"""NEC's impedance as its mesh is refined, with and without a fixed feed gap."""

import pandas as pd

from comparisons.study.verification import Refinement
from reports.figures.style import BAND, Plot, legend, panels, plain_log_ticks, styled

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
