"""An antenna's impedance and gain as its mesh is refined, beside the values as written and the second solver's."""

import math

import pandas as pd

from comparisons import AntennaComparison
from comparisons.antennas.quantities import GAIN, impedances, in_dbi
from nec_models.antennas.reference import AntennaReference
from reports.figures.style import BAND, Plot, legend, line, panels, plain_log_ticks, styled

_MARKERS = {"as_written": "s", "nec": "o", "momwire": "^", "set_aside": "x"}


@styled
def refinement_plot(result: AntennaComparison, reference: AntennaReference) -> Plot:
    """At the first source."""
    quantity = result.feeds[0].judged
    opinions = {each.name: each for each in (*result.survey.opinions.values(), reference.set_aside) if each}
    records = []
    for name, opinion in opinions.items():
        for each in opinion.solutions:
            z = impedances(each.operation, result.feeds)[quantity]
            records.append((name, each.segments, z.real, z.imag, in_dbi(each.gain)))
    table = pd.DataFrame(records, columns=["model", "segments", "resistance_ohm", "reactance_ohm", "gain_dbi"])
    converged, (gain, spread) = result.converged[quantity], result.estimates[GAIN]
    z, in_r, in_x = converged.value, converged.real_uncertainty, converged.imaginary_uncertainty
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
            role = "converged" if model == "nec" else style["label"]
            style["label"] = f"{opinions[str(model)].solver.short_name}, {role}"
            style |= {"linestyle": ""} if len(own) == 1 else {}
            axes.plot(own["segments"], own[column], **style)
        if all(map(math.isfinite, band)):
            axes.axhspan(*band, color=BAND, linewidth=0, label="reported uncertainty")
        axes.set(xscale="log", xlim=(fewest, most), xlabel="segments", ylabel=label)
        axes.margins(y=0.15)
        plain_log_ticks(axes.xaxis, max(math.log10(most / fewest), 0.75 * (most / fewest > 3)))
    legend(figure)
    return Plot("convergence", figure, table)
