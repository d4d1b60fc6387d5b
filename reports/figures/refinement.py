"""An antenna's impedance and gain as its mesh is refined, beside the values as written and the second solver's."""

import math

import pandas as pd

from comparisons import AntennaComparison
from comparisons.antennas.quantities import GAIN, impedances, in_dbi
from nec_models.antennas.reference import AntennaReference
from reports.figures.style import BAND, Plot, legend, line, panels, plain_log_ticks, styled

_MARKERS = {"as_written": "s", "nec": "o", "momwire": "^"}


@styled
def refinement_plot(result: AntennaComparison, reference: AntennaReference) -> Plot:
    """At the first source."""
    quantity = result.feeds[0].judged
    series = {"as_written": (result.survey.as_written,), "nec": reference.solutions, "momwire": reference.cross_checks}
    records = []
    for name, solutions in series.items():
        for each in solutions:
            z = impedances(each.operation, result.feeds)[quantity]
            records.append((name, each.segments, z.real, z.imag, in_dbi(each.gain)))
    table = pd.DataFrame(records, columns=["model", "segments", "resistance_ohm", "reactance_ohm", "gain_dbi"])
    (z, ohms), (gain, spread) = result.estimates[quantity], result.estimates[GAIN]
    bands = {
        ("resistance_ohm", "resistance (Ω)"): (z.real - ohms, z.real + ohms),
        ("reactance_ohm", "reactance (Ω)"): (z.imag - ohms, z.imag + ohms),
        ("gain_dbi", "largest gain (dBi)"): (in_dbi(gain.real - spread), in_dbi(gain.real + spread)),
    }
    figure, grid = panels(1, 3, 1.75)
    fewest, most = table["segments"].min() / 1.25, table["segments"].max() * 1.25
    for axes, ((column, label), band) in zip(grid[0], bands.items(), strict=True):
        for model, own in table.groupby("model", sort=False):
            style = line(str(model)) | {"marker": _MARKERS[str(model)], "markersize": 4, "linewidth": 0.9}
            style |= {"label": "refined meshes"} if model == "nec" else {"linestyle": ""} if len(own) == 1 else {}
            axes.plot(own["segments"], own[column], **style)
        if all(map(math.isfinite, band)):
            axes.axhspan(*band, color=BAND, linewidth=0, label="reported uncertainty")
        axes.set(xscale="log", xlim=(fewest, most), xlabel="segments", ylabel=label)
        axes.margins(y=0.15)
        plain_log_ticks(axes.xaxis, max(math.log10(most / fewest), 0.75 * (most / fewest > 3)))
    legend(figure)
    return Plot("convergence", figure, table)
