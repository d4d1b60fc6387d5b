"""The figures of one antenna's result: which it has, its radiation patterns, and its convergence.

The patterns are for the antenna's own drive. The convergence figure shows the impedance and the gain as the mesh is
refined, beside the values as written and the second solver's. The drawings of the wires are in `wires.py`.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.projections.polar import PolarAxes

from comparisons.comparing import additions
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.quantities import GAIN, UNKNOWN, describe, in_dbi
from comparisons.results.result import CROSS_CHECK, REFERENCE, Result
from comparisons.results.solutions import LEAST_FRONT_TO_BACK_DB, Beam, DrivenSolution
from reports.figures.style import UNCERTAINTY_GREY, Plot, legend, line_style, panels, plain_log_ticks, styled
from reports.figures.wires import geometry_plot, own_current_plot, wires_plot
from reports.text.formats import fixed, typeset

_PATTERN_RANGE = 40  # dB from a pattern's rim to its centre.
_MARKERS = {AS_WRITTEN: "s", REFERENCE: "o", CROSS_CHECK: "^", "set_aside": "x"}


class PatternCurve(NamedTuple):
    """One curve of a pattern figure: the name in its data, the beam, and how it is drawn."""

    name: str
    beam: Beam
    style: dict[str, Any]  # The keywords of `plot`.


class PatternCuts(NamedTuple):
    """Where a pattern is cut, in degrees: the azimuth of the elevation cut, and the elevation of the azimuth cut."""

    azimuth: float
    elevation: float


def result_plots(result: Result) -> list[Plot]:
    """Return every figure that a result has."""
    paper = additions(result).paper
    plots = [geometry_plot(paper.scenario), own_current_plot(paper)] if paper else []
    plots += driven_plots(result)
    if REFERENCE in result.presented.solutions:
        plots.append(refinement_plot(result.presented))
    return plots


def driven_plots(result: Result) -> list[Plot]:
    """Return the figures of an antenna with its own drive: its wires with their currents, and its patterns."""
    return [wires_plot(result), *pattern_plots(result)]


def pattern_plots(result: Result) -> list[Plot]:
    """Return one figure with the patterns of the converged solution and of that as written, or none without a gain."""
    solutions = reversed(list(result.presented.solutions.items()))
    with_peak = {name: solution for name, solution in solutions if name != CROSS_CHECK and solution.beam.peak}
    return [patterns_plot(with_peak)] if with_peak else []


def patterns_plot(solutions: Mapping[str, DrivenSolution]) -> Plot:
    """Draw the solutions' patterns in two cuts through the first one's peak, or at ±45° if that is overhead."""
    curves = []
    for name, solution in solutions.items():
        beam = solution.beam
        label = f"{solution.method}, {line_style(name)['label']}: {fixed(beam.gain_dbi, 2)} dBi"
        if abs(beam.front_to_back_db) > LEAST_FRONT_TO_BACK_DB:
            label += f", F/B {fixed(beam.front_to_back_db, 1)} dB"
        curves.append(PatternCurve(name, beam, line_style(name) | {"label": typeset(label)}))
    first = curves[0].beam
    azimuth = first.peak.azimuth if first.peak else 0.0
    return cuts_plot(curves, PatternCuts(azimuth, first.cut_elevation))


@styled
def cuts_plot(curves: Sequence[PatternCurve], cuts: PatternCuts) -> Plot:
    """Draw gain in dBi on two polar panels, against azimuth and against elevation. Over ground the second is a half."""
    has_ground = curves[0].beam.structure.earth is not None
    figure, grid = panels(1, 2, 2.6, subplot_kw={"projection": "polar"})
    azimuths = np.linspace(0, 360, 721)
    elevations = np.linspace(0, 180, 361) if has_ground else np.linspace(0, 360, 721)
    rim_dbi = 5 * np.ceil(max(curve.beam.gain_dbi for curve in curves) / 5 + 0.02)
    centre_dbi = rim_dbi - _PATTERN_RANGE
    tables = []
    for name, beam, style in curves:
        patterns = {
            "azimuth": (azimuths, beam.pattern(azimuths, cuts.elevation)),
            "elevation": (elevations, beam.pattern(cuts.azimuth, elevations)),
        }
        for axes, cut in zip(grid[0], patterns, strict=True):
            angles, gains = patterns[cut]
            axes.plot(np.radians(angles), np.maximum(gains, centre_dbi), **style)
            tables.append(pd.DataFrame({"model": name, "cut": cut, "angle_deg": angles, "gain_dbi": gains}))

    levels = np.arange(centre_dbi + 10, rim_dbi + 1, 10)
    level_labels = [f"{level:g}".replace("-", "−") for level in levels]
    for axes in grid[0]:
        axes.set(ylim=(centre_dbi, rim_dbi), yticks=levels, yticklabels=level_labels)
        axes.tick_params("y", labelsize=6.5, labelcolor="0.3")
        axes.tick_params("x", pad=0)
        axes.grid(color="0.85")
    azimuth_axes, elevation_axes = grid[0]
    _label_azimuth_cut(azimuth_axes, cuts)
    _label_elevation_cut(elevation_axes, cuts, has_ground)
    if has_ground:
        figure.set_layout_engine("none")  # Half a disc has the box of a whole one, which may reach beyond the figure.
        azimuth_axes.set_position((0.05, 0.08, 0.36, 0.66))
        elevation_axes.set_position((0.5, -0.16, 0.45, 1.13))
    legend(figure)
    return Plot("patterns", figure, pd.concat(tables))


def _label_azimuth_cut(axes: PolarAxes, cuts: PatternCuts) -> None:
    axes.set_rlabel_position(cuts.azimuth + 112)
    axes.set_thetagrids(range(0, 360, 45), [f"{angle}°" for angle in range(0, 360, 45)])
    axes.set_title(typeset(f"dBi against azimuth from x, at {round(cuts.elevation)}° elevation"))


def _label_elevation_cut(axes: PolarAxes, cuts: PatternCuts, has_ground: bool) -> None:
    """Label each spoke with its elevation, which falls again beyond the zenith, and keep only what is above ground."""
    spokes = np.arange(0, 181 if has_ground else 360, 30)
    elevations = np.degrees(np.arcsin(np.sin(np.radians(spokes))))
    axes.set_thetagrids(spokes, [f"{elevation:z.0f}°".replace("-", "−") for elevation in elevations])
    axes.set_rlabel_position(105)
    if has_ground:
        axes.set_thetalim(0, np.pi)
    title = f"dBi against elevation, azimuth {round(cuts.azimuth) % 360}° on the right"
    axes.set_title(title, y=0.865 if has_ground else None)


@styled
def refinement_plot(result: Result) -> Plot:
    """Draw the first source's impedance, and the largest gain, against the number of segments in each mesh.

    The result must have a converged solution, whose reported uncertainty is shaded.
    """
    meshes = result.meshes()
    gain = describe(GAIN)
    labels = {
        "resistance_ohm": "resistance (Ω)",
        "reactance_ohm": "reactance (Ω)",
        gain.key: f"largest {gain.axis_label}",
    }
    records = []
    for name, solutions in meshes.items():
        for solution in solutions:
            z = solution.first_driven.impedance
            records.append((name, solution.segments, z.real, z.imag, solution.beam.gain_dbi))
    table = pd.DataFrame(records, columns=["model", "segments", *labels])
    bands = _uncertainty_bands(result)

    figure, grid = panels(1, 3, 1.75)
    left = table["segments"].min() / 1.25
    right = table["segments"].max() * 1.25
    decades = math.log10(right / left)
    if right / left > 3:
        decades = max(decades, 0.75)  # The densest ticks would crowd so narrow a panel.
    for axes, column, band in zip(grid[0], labels, bands, strict=True):
        for model, model_rows in table.groupby("model", sort=False):
            name = str(model)
            style = line_style(name) | {"marker": _MARKERS[name], "markersize": 4, "linewidth": 0.9}
            style["label"] = f"{meshes[name][-1].method}, {style['label']}"
            if len(model_rows) == 1:
                style["linestyle"] = ""
            axes.plot(model_rows["segments"], model_rows[column], **style)
        if all(map(math.isfinite, band)):
            axes.axhspan(*band, color=UNCERTAINTY_GREY, linewidth=0, label="reported uncertainty")
        axes.set(xscale="log", xlim=(left, right), xlabel="segments", ylabel=labels[column])
        axes.margins(y=0.15)
        plain_log_ticks(axes.xaxis, decades)
    legend(figure)
    return Plot("convergence", figure, table)


def _uncertainty_bands(result: Result) -> list[tuple[float, float]]:
    """Return the low and high ends of the first source's converged R and X, in ohms, and of the gain, in dBi."""
    finest = result.solutions[REFERENCE]
    port = finest.first_driven
    number = finest.ports.index(port) + 1
    if port.is_current_fed and f"feed_zin{number}" in result.converged:
        converged = result.converged[f"feed_zin{number}"]
    else:
        converged = result.converged[f"zin{number}"]
    z = port.impedance
    gain, gain_uncertainty = result.converged.get(GAIN, UNKNOWN).estimate
    return [
        (z.real - converged.real_uncertainty, z.real + converged.real_uncertainty),
        (z.imag - converged.imaginary_uncertainty, z.imag + converged.imaginary_uncertainty),
        (in_dbi(gain.real - gain_uncertainty), in_dbi(gain.real + gain_uncertainty)),
    ]
