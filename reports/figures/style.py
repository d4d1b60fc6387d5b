"""One look for every figure.

One look for every figure, and the figure together with its data.

How a swept key, and an error, appear on a figure's axis.
"""

import io
import math
import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from itertools import cycle
from pathlib import Path
from typing import Any, Literal, ParamSpec

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from matplotlib.transforms import Bbox

from comparisons.files import write_atomically
from comparisons.judging.models import BUILT_IN
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.sweeps.plan import SweepAxis, SweepPlan
from reports.text.formats import has_one_wavelength, is_imaginary, scale_of

WIDTH = 6.5  # inches: the report's text width
NARROW = 3.9  # inches: a figure beside a column of text
_TITLE_HEIGHT = 0.2  # inches
_TITLE_LETTERS = 80
BAND = "0.82"  # NEC's uncertainty

# Okabe and Ito's colours, which colour-blind readers can tell apart, with a dash pattern for each as well.
_LINES: dict[str, dict[str, Any]] = {
    "nec": {"color": "black", "linewidth": 1.7},
    "folded": {"color": "#D55E00", "linewidth": 1.6},
    "galerkin": {"color": "#009E73", "linestyle": (0, (1.2, 1.2)), "linewidth": 1.5},
    "as_written": {"color": "#E69F00", "linestyle": (0, (3, 1.2)), "linewidth": 1.5},
    "momwire": {"color": "#56B4E9", "linewidth": 1.0},
    "set_aside": {"color": "0.45"},
    "measured": {
        "color": "#882255",
        "linestyle": "",
        "marker": "o",
        "markersize": 2.4,
        "markeredgewidth": 0,
        "zorder": 1.8,
    },
    "sphere": {"color": "#E69F00", "linestyle": (0, (6, 1.5, 1, 1.5))},
    "alone": {"color": "0.55", "linewidth": 1.0},
}
_LEGEND_CHARACTERS = 112  # To a row of the full width.
_OWN_MODEL = {"color": "#999933", "linestyle": (0, (5, 1, 1, 1))}
# For the built-in models that are not named above, in their order.
_CLOSED_FORMS: list[dict[str, Any]] = [
    {"color": "#0072B2", "linestyle": (0, (4, 1.5))},
    {"color": "#AA3377", "linestyle": (0, (6, 1)), "linewidth": 1.5},
    {"color": "#332288", "linestyle": (0, (2, 1))},
]
_NAMES = {
    "nec": "converged",
    "folded": "folded (the paper)",
    "alone": "main radiator alone",
    "sphere": "best for the sphere",
}
_NAMES |= {"as_written": "as written", "momwire": "second solver", "set_aside": "set aside"}
_STYLE: Any = {
    "font.family": "DejaVu Sans",
    "font.size": 7.5,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "0.92",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "hatch.linewidth": 0.5,
    "text.parse_math": False,  # A user's $ stays a $.
    "svg.fonttype": "none",  # Text stays text.
    "svg.hashsalt": "darkspot",
}

Layout = Literal["constrained", "compressed"]
Arguments = ParamSpec("Arguments")


@dataclass(frozen=True, eq=False)
class Plot:
    """A matplotlib `figure`, and the `data` that it shows. A notebook displays it."""

    name: str
    figure: Figure
    data: pd.DataFrame = field(repr=False)
    title: str = ""

    def titled(self, title: str) -> "Plot":
        """With the scenario's name above it, for a figure that stands alone."""
        return replace(self, title=title if len(title) <= _TITLE_LETTERS else title[:_TITLE_LETTERS] + "…")

    def image(self, kind: str) -> bytes:
        """The bytes of a "png" or an "svg" file."""
        buffer, metadata = io.BytesIO(), {"Date": None} if kind == "svg" else None
        with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")  # A name in a script that the font lacks.
            self.figure.savefig(buffer, format=kind, dpi=170, metadata=metadata, bbox_inches=self._page)
        return buffer.getvalue()

    @cached_property
    def _page(self) -> Bbox:
        """Lays the figure out, once. The page, in inches, grows to hold the title and any label that did not fit."""
        figure, engine = self.figure, self.figure.get_layout_engine()
        page = figure.bbox_inches.frozen()
        if isinstance(engine, ConstrainedLayoutEngine):
            engine.execute(figure)
            drawn = [figure.get_tightbbox()]
            # Older matplotlib leaves a label's length out of that box.
            labels = [axis.label for axes in figure.axes if axes.axison for axis in (axes.xaxis, axes.yaxis)]
            to_inches = figure.dpi_scale_trans.inverted()
            drawn += [each.get_window_extent().transformed(to_inches) for each in labels if each.get_text()]
            page = Bbox.union([page, *(box.padded(0.01) for box in drawn)])
        figure.set_layout_engine(None)
        for each in figure.legends:  # They would follow the page's edge.
            each.set_bbox_to_anchor((0, 0, 1, 1), figure.transFigure)
        if not self.title:
            return page
        width, height = figure.get_size_inches()
        figure.text(0.06 / width, (page.y1 + 0.04) / height, self.title, fontsize=8, fontweight="bold")
        return Bbox.from_extents(page.x0, page.y0, page.x1, page.y1 + _TITLE_HEIGHT)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return self.image("png"), {"width": 720}

    def save(self, folder: str | os.PathLike[str], with_data: bool = True) -> None:
        """As NAME.svg and NAME.png, and the data as NAME.csv."""
        folder = Path(folder)
        for kind in ("svg", "png"):
            write_atomically(folder / f"{self.name}.{kind}", self.image(kind))
        if with_data:
            write_atomically(folder / f"{self.name}.csv", self.data.to_csv(index=False, float_format="%.8g"))


def styled(draw: Callable[Arguments, Plot]) -> Callable[Arguments, Plot]:
    """Draw in our style, whatever the user's matplotlibrc says, and without changing it."""

    @wraps(draw)
    def drawn(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Plot:
        with matplotlib.style.context(["default", _STYLE]):
            return draw(*args, **kwargs)

    return drawn


def panels(
    rows: int, columns: int, height: float, layout: Layout = "constrained", width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its (row, column) array of axes."""
    figure = Figure((width, height), layout=layout)
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def line(model: str) -> dict[str, Any]:
    """The keywords of `plot` for a model, the same in every figure."""
    lines = _LINES | dict(zip((name for name in BUILT_IN if name not in _LINES), cycle(_CLOSED_FORMS)))
    return {"label": _NAMES.get(model, model), **lines.get(model, _OWN_MODEL)}


def legend(figure: Figure, *axes: Axes) -> None:
    """Above the panels, with each label once. This finishes a figure, so it first marks what lies off a scale."""
    for each in figure.axes:
        _mark_off_scale(each)
    entries = {
        label: handle
        for each in axes or figure.axes
        for handle, label in zip(*each.get_legend_handles_labels(), strict=True)
    }
    rows = math.ceil(sum(len(label) + 7 for label in entries) / (_LEGEND_CHARACTERS * figure.get_figwidth() / WIDTH))
    columns = math.ceil(len(entries) / rows)
    figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns, columnspacing=1.2)


def _mark_off_scale(axes: Axes) -> None:
    """Triangles on the edge, in its own colour, wherever a curve has left the frame."""
    if axes.name != "rectilinear" or axes.get_autoscaley_on() or axes.get_aspect() != "auto":
        return
    (left, right), (low, high) = sorted(axes.get_xlim()), sorted(axes.get_ylim())
    pointers = "^v" if axes.yaxis_inverted() else "v^"
    curves = [curve for curve in axes.get_lines() if curve.get_transform() == axes.transData]
    for number, curve in enumerate(curves):
        x, y = np.asarray(curve.get_xydata()).T
        for edge, is_beyond, marker in zip((low, high), (y < low, y > high), pointers, strict=True):
            beyond = np.flatnonzero(is_beyond & (left <= x) & (x <= right))
            runs = np.split(beyond, np.flatnonzero(np.diff(beyond) > 1) + 1) if beyond.size else []
            # Each curve at its own share of a run, so that no mark hides another.
            places = [np.quantile(x[run], (number + 1) / (len(curves) + 1)) for run in runs]
            style: dict[str, Any] = {"marker": marker, "markersize": 3.5, "linestyle": "", "scalex": False}
            if places:
                axes.plot(
                    places, [edge] * len(places), color=curve.get_color(), clip_on=False, in_layout=False, **style
                )
                axes.plot([], [], "^", color="0.4", markersize=3.5, label="off the scale", scalex=False)


def plain_log_ticks(axis: Axis, decades: float) -> None:
    """Labels such as 0.01 and 200 on a logarithmic axis that spans so many decades."""
    steps = (
        (1, 1.5, 2, 3, 4, 5, 7) if decades < 0.75 else (1, 2, 5) if decades < 1.6 else (1, 3) if decades < 3 else (1,)
    )
    axis.set_major_locator(LogLocator(subs=steps, numticks=9))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}".replace("e-0", "e−")))
    axis.set_minor_formatter(NullFormatter())


_ERRORS = (0.03, 1000)  # per cent


def set_up(axes: Axes, plan: SweepPlan, axis: SweepAxis, direction: str = "x", labelled: bool = True) -> None:
    """Scale, limits and label, and for a pair a line where the longer arm is 0.4 λ."""
    scale = scale_of(plan, axis)
    values = [(value.imag if is_imaginary(axis) else value.real) / scale.factor for value in axis.values]
    low, high = min(values), max(values)
    if axis.log:
        axes.set(**{f"{direction}scale": "log"})
        plain_log_ticks(getattr(axes, f"{direction}axis"), math.log10(high / low))
    axes.set(**{f"{direction}lim": (low, high), f"{direction}label": scale.label if labelled else ""})
    if low < (claimed := _claimed_limit(plan, axis) / scale.factor) < high:
        mark = axes.axvline if direction == "x" else axes.axhline
        mark(claimed, color="0.25", linewidth=0.7, linestyle=(0, (7, 2, 1, 2)), label="L = 0.4 λ")


def _claimed_limit(plan: SweepPlan, axis: SweepAxis) -> float:
    if not plan.pair or axis.is_symbol:
        return math.nan
    scenario, arm = plan.pair, CLAIMED_ARM * plan.pair.wavelength
    if axis.key == "frequency":
        return scenario.frequency * arm / max(scenario.arm, scenario.aux_arm)
    return arm if axis.key in ("arm", "aux_arm") and has_one_wavelength(plan) else math.nan


def error_axis(axes: Axes, tolerance: float | None, label: str = "error (%)") -> None:
    axes.set(yscale="log", ylim=_ERRORS, ylabel=label)
    plain_log_ticks(axes.yaxis, math.log10(_ERRORS[1] / _ERRORS[0]))
    if tolerance:
        axes.axhline(100 * tolerance, color="0.25", linewidth=0.7, label="tolerance")
