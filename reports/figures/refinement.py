"""An antenna's impedance and gain as its mesh is refined, beside the values as written and the second solver's."""

import math

import pandas as pd

from comparisons.judging.quantities import GAIN, UNKNOWN, in_dbi
from comparisons.results.result import NEC, Result
from reports.figures.style import BAND, Plot, legend, line, panels, plain_log_ticks, styled

_MARKERS = {"as_written": "s", "nec": "o", "momwire": "^", "set_aside": "x"}


@styled
def refinement_plot(result: Result) -> Plot:
    """At the first source. There must be a converged solution."""
    meshes = result.meshes()
    records = []
    for name, solutions in meshes.items():
        for each in solutions:
            z = each.first_driven.impedance
            records.append((name, each.segments, z.real, z.imag, each.beam.gain_dbi))
    table = pd.DataFrame(records, columns=["model", "segments", "resistance_ohm", "reactance_ohm", "gain_dbi"])
    finest = result.solutions[NEC]
    number, z = finest.ports.index(finest.first_driven) + 1, finest.first_driven.impedance
    converged = result.converged.get(f"feed_zin{number}") if finest.first_driven.is_current_fed else None
    converged = converged or result.converged[f"zin{number}"]
    in_r, in_x = converged.real_uncertainty, converged.imaginary_uncertainty
    gain, spread = result.converged.get(GAIN, UNKNOWN).estimate
    bands = {
        ("resistance_ohm", "resistance (Ω)"): (z.real - in_r, z.real + in_r),
        ("reactance_ohm", "reactance (Ω)"): (z.imag - in_x, z.imag + in_x),
        ("gain_dbi", "largest gain (dBi)"): (in_dbi(gain.real - spread), in_dbi(gain.real + spread)),
    }
    figure, grid = panels(1, 3, 1.75)
    fewest, most = table["segments"].min() / 1.25, table["segments"].max() * 1.25
    for axes, ((column, label), band) in zip(grid[0], bands.items(), strict=True):
        for model, own in table.groupby("model", sort=False):
            style = line(str(model)) | {"marker": _MARKERS[str(model)], "markersize": 4, "linewidth": 0.9}
            style["label"] = f"{meshes[str(model)][-1].method}, {style['label']}"
            style |= {"linestyle": ""} if len(own) == 1 else {}
            axes.plot(own["segments"], own[column], **style)
        if all(map(math.isfinite, band)):
            axes.axhspan(*band, color=BAND, linewidth=0, label="reported uncertainty")
        axes.set(xscale="log", xlim=(fewest, most), xlabel="segments", ylabel=label)
        axes.margins(y=0.15)
        plain_log_ticks(axes.xaxis, max(math.log10(most / fewest), 0.75 * (most / fewest > 3)))
    legend(figure)
    return Plot("convergence", figure, table)
