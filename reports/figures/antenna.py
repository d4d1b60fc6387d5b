"""The figures of one antenna's result.

The patterns of any antenna with its own drive.

An antenna's impedance and gain as its mesh is refined, beside the values as written and the second solver's.

Which figures one result has.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from comparisons.comparing import additions
from comparisons.judging.quantities import GAIN, UNKNOWN, describe, in_dbi
from comparisons.results.result import CROSS_CHECK, REFERENCE, Result
from comparisons.results.solutions import NO_BACK, Beam, DrivenSolution
from reports.figures.style import BAND, Plot, legend, line, panels, plain_log_ticks, styled
from reports.figures.wires import geometry_plot, own_current_plot, wires_plot
from reports.text.formats import fixed, typeset

_RANGE = 40  # dB on a pattern.


class Drawn(NamedTuple):
    name: str
    beam: Beam
    style: dict[str, Any]  # The keywords of `plot`.


class Cuts(NamedTuple):
    """In degrees: the azimuth of the elevation cut, and the elevation of the azimuth cut."""

    azimuth: float
    elevation: float


def patterns_of(result: Result) -> list[Plot]:
    """One figure of the converged solution and that as written; none if there is no gain."""
    solutions = reversed(list(result.presented.solutions.items()))
    beaming = {name: each for name, each in solutions if name != CROSS_CHECK and each.beam.peak}
    return [patterns_plot(beaming)] if beaming else []


def patterns_plot(solutions: Mapping[str, DrivenSolution]) -> Plot:
    """Both cuts pass through the first one's peak."""
    drawn = []
    for name, solution in solutions.items():
        beam = solution.beam
        label = f"{solution.method}, {line(name)['label']}: {fixed(beam.gain_dbi, 2)} dBi"
        if abs(beam.front_to_back_db) > NO_BACK:
            label += f", F/B {fixed(beam.front_to_back_db, 1)} dB"
        drawn.append(Drawn(name, beam, line(name) | {"label": typeset(label)}))
    first = drawn[0].beam
    return cuts_plot(drawn, Cuts(first.peak.azimuth if first.peak else 0.0, first.cut_elevation))


@styled
def cuts_plot(drawn: Sequence[Drawn], where: Cuts) -> Plot:
    azimuth, elevation = where
    has_ground = drawn[0].beam.structure.earth is not None
    figure, grid = panels(1, 2, 2.6, subplot_kw={"projection": "polar"})
    around, over = np.linspace(0, 360, 721), np.linspace(0, 180, 361) if has_ground else np.linspace(0, 360, 721)
    top = 5 * np.ceil(max(each.beam.gain_dbi for each in drawn) / 5 + 0.02)
    tables = []
    for name, beam, style in drawn:
        cuts = {
            "azimuth": (around, beam.pattern(around, elevation)),
            "elevation": (over, beam.pattern(azimuth, over)),
        }
        for axes, (cut, (angles, gains)) in zip(grid[0], cuts.items(), strict=True):
            axes.plot(np.radians(angles), np.maximum(gains, top - _RANGE), **style)
            tables.append(pd.DataFrame({"model": name, "cut": cut, "angle_deg": angles, "gain_dbi": gains}))
    for axes in grid[0]:
        levels = np.arange(top - _RANGE + 10, top + 1, 10)
        axes.set(
            ylim=(top - _RANGE, top), yticks=levels, yticklabels=[f"{each:g}".replace("-", "−") for each in levels]
        )
        axes.tick_params("y", labelsize=6.5, labelcolor="0.3")
        axes.tick_params("x", pad=0)
        axes.grid(color="0.85")
    flat, upright = grid[0]
    flat.set_rlabel_position(azimuth + 112)
    flat.set_thetagrids(range(0, 360, 45), [f"{n}°" for n in range(0, 360, 45)])
    flat.set_title(typeset(f"dBi against azimuth from x, at {round(elevation)}° elevation"))
    spokes = np.arange(0, 181 if has_ground else 360, 30)
    heights = np.degrees(np.arcsin(np.sin(np.radians(spokes))))
    upright.set_thetagrids(spokes, [f"{height:z.0f}°".replace("-", "−") for height in heights])
    upright.set_rlabel_position(105)
    if has_ground:
        upright.set_thetalim(0, np.pi)
        figure.set_layout_engine("none")  # Half a disc has the box of a whole one, which may reach beyond the figure.
        flat.set_position((0.05, 0.08, 0.36, 0.66))
        upright.set_position((0.5, -0.16, 0.45, 1.13))
    title = f"dBi against elevation, azimuth {round(azimuth) % 360}° on the right"
    upright.set_title(title, y=0.865 if has_ground else None)
    legend(figure)
    return Plot("patterns", figure, pd.concat(tables))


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
    finest = result.solutions[REFERENCE]
    number, z = finest.ports.index(finest.first_driven) + 1, finest.first_driven.impedance
    converged = result.converged.get(f"feed_zin{number}") if finest.first_driven.is_current_fed else None
    converged = converged or result.converged[f"zin{number}"]
    in_r, in_x = converged.real_uncertainty, converged.imaginary_uncertainty
    gain, spread = result.converged.get(GAIN, UNKNOWN).estimate
    bands = {
        ("resistance_ohm", "resistance (Ω)"): (z.real - in_r, z.real + in_r),
        ("reactance_ohm", "reactance (Ω)"): (z.imag - in_x, z.imag + in_x),
        (describe(GAIN).key, f"largest {describe(GAIN).axis_label}"): (
            in_dbi(gain.real - spread),
            in_dbi(gain.real + spread),
        ),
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


def driven_plots(result: Result) -> list[Plot]:
    return [wires_plot(result), *patterns_of(result)]


def result_plots(result: Result) -> list[Plot]:
    paper, _ = additions(result)
    plots = [geometry_plot(paper.scenario), own_current_plot(paper)] if paper else []
    plots += driven_plots(result)
    return [*plots, refinement_plot(result.presented)] if REFERENCE in result.presented.solutions else plots
