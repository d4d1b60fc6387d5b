"""The wires themselves: the geometry to scale, and the currents along them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Rectangle

from comparisons import Comparison, Scenario
from comparisons.nulls.plot_data import wire_currents
from nec_models.conventions import Complex
from reports.figures.style import Plot, legend, line, panels, styled
from reports.text.formats import prefix, si

TARGET: dict[str, Any] = {"marker": "P", "markersize": 6, "color": "black", "markerfacecolor": "white", "linestyle": ""}
TARGET |= {"markeredgewidth": 0.6, "label": "compensation point"}


def length_unit(metres: float) -> tuple[str, float]:
    name, factor = prefix(metres)
    return f"{name}m", factor


def draw_wires(axes: Axes, s: Scenario, factor: float, vertical: bool) -> None:
    """From the side, with their true thickness, or from above."""
    for x, arm, radius in np.array([(0, s.arm, s.radius), (s.spacing, s.aux_arm, s.aux_radius)]) / factor:
        if vertical:
            bottom = 0 if s.kind == "monopole" else -arm
            axes.add_patch(
                Rectangle((x - radius, bottom), 2 * radius, arm - bottom, color="black", linewidth=0.9, zorder=3)
            )
        else:
            axes.plot(x, 0, "o", color="black", markersize=2.5, label="wire")


@styled
def geometry_plot(s: Scenario) -> Plot:
    """The whole pair to scale, and its feeds enlarged."""
    height, reach = max(s.arm, s.aux_arm), s.compensation_point[0]
    unit, factor = length_unit(max(height, reach) / 3)
    figure, grid = panels(1, 2, 2.1, width_ratios=[3, 2])
    monopole = s.kind == "monopole"
    gap = np.array([0, s.feed_gap] if monopole else [-s.feed_gap / 2, s.feed_gap / 2]) / factor
    for axes in grid[0]:
        draw_wires(axes, s, factor, vertical=True)
        for x in (0, s.spacing / factor):
            axes.plot(
                [x, x],
                gap,
                color="#AA3377",
                linewidth=3,
                solid_capstyle="butt",
                zorder=4,
                label=f"feed gap, {si(s.feed_gap, 'm', 3)}",
            )
        if monopole:
            axes.axhline(0, color="0.5", linewidth=2, label="perfect ground")
        axes.set(xlabel=f"x ({unit})", ylabel=f"z ({unit})")
    whole, close = grid[0]
    whole.plot(reach / factor, 0, **TARGET)
    if s.has_head:
        centre = (s.spacing + s.head.clearance + s.head.radius) / factor
        whole.add_patch(Circle((centre, 0), s.head.radius / factor, color="#F3DCC8", zorder=1, label="head"))
    whole.set_title("to scale: main radiator at x = 0")
    whole.margins(0.1)
    whole.set_aspect("equal", adjustable="datalim")
    half = max(s.spacing, 1.6 * s.feed_gap) / factor
    middle = s.spacing / 2 / factor
    close.set(
        xlim=(middle - half, middle + half),
        ylim=0.65 * half * np.array([-0.2, 1.8] if monopole else [-1, 1]),
        aspect="equal",
        title="the feeds",
    )
    legend(figure)
    table = {
        "wire": ["main", "auxiliary"],
        "x_m": [0, s.spacing],
        "arm_m": [s.arm, s.aux_arm],
        "radius_m": [s.radius, s.aux_radius],
    }
    return Plot("geometry", figure, pd.DataFrame(table))


def own_current_plot(result: Comparison) -> Plot:
    """For the base currents that the scenario's generators drive in NEC."""
    return wire_current_plot(result, np.array([result.rows["galerkin"][quantity].nec for quantity in ("j1", "j2")]))


@styled
def wire_current_plot(result: Comparison, currents: Complex) -> Plot:
    """|I(z)| on each wire for these base currents, whole and as the parts (J1 ± J2)/2 drive."""
    s = result.scenario
    unit, factor = length_unit(max(s.arm, s.aux_arm))
    parts = {"whole current": currents, "in-phase part": currents.mean() * np.ones(2)}
    parts["anti-phase part"] = currents - parts["in-phase part"]
    figure, grid = panels(2, 3, 3.1, sharex=True)
    tables = []
    for wire, (row, role) in enumerate(zip(grid, ("main", "auxiliary"), strict=True)):
        heights, per_ampere = wire_currents(result, wire)
        for axes, (title, drive) in zip(row, parts.items(), strict=True):
            for model, each in per_ampere.items():
                current = each @ drive / abs(currents[0])
                axes.plot(heights / factor, np.abs(current), **line(model))
                columns = {"z_m": heights, "re": current.real, "im": current.imag}
                tables.append(pd.DataFrame({"wire": role, "part": title, "model": model, **columns}))
            peak = np.abs(per_ampere["nec"] @ drive).max() / abs(currents[0])
            axes.set(ylim=(0, min(axes.get_ylim()[1], 2.5 * peak) or 1), xlim=(0, max(s.arm, s.aux_arm) / factor))
            axes.set(title="" if wire else title, xlabel=f"z ({unit})" if wire else "")
        row[0].set_ylabel(f"{role}: |I/J1|")
    legend(figure)
    return Plot("wire_currents", figure, pd.concat(tables))
