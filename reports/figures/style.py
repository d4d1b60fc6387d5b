"""The look that all figures share, and `Plot`, which holds a figure with its data.

A drawing function is decorated with `styled`, takes its axes from `panels` and each model's colour and dashes from
`line_style`, and finishes with `legend`. The last functions here set up the axes of a swept key and of an error.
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
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from matplotlib.transforms import Bbox

from comparisons.files import write_atomically
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.models import BUILT_IN, FULLEST, PAPER
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.results.result import CROSS_CHECK, REFERENCE
from comparisons.sweeps.plan import SweepAxis, SweepPlan
from reports.text.scales import has_one_wavelength, is_imaginary, scale_of

WIDTH = 6.5  # inches: the report's text width
NARROW = 3.9  # inches: a figure beside a column of text
_TITLE_HEIGHT = 0.2  # inches
_TITLE_LETTERS = 80  # A longer title is cut short.
_LEGEND_CHARACTERS = 112  # How many fit in a legend's row across the full width.
_ERROR_RANGE = (0.03, 1000)  # per cent: the ends of an axis of errors
UNCERTAINTY_GREY = "0.82"  # The grey in which NEC's uncertainty is shaded.

# Okabe and Ito's colours, which colour-blind readers can tell apart, with a dash pattern for each as well.
_LINES: dict[str, dict[str, Any]] = {
    REFERENCE: {"color": "black", "linewidth": 1.7},
    PAPER: {"color": "#D55E00", "linewidth": 1.6},
    FULLEST: {"color": "#009E73", "linestyle": (0, (1.2, 1.2)), "linewidth": 1.5},
    AS_WRITTEN: {"color": "#E69F00", "linestyle": (0, (3, 1.2)), "linewidth": 1.5},
    CROSS_CHECK: {"color": "#56B4E9", "linewidth": 1.0},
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
_OWN_MODEL = {"color": "#999933", "linestyle": (0, (5, 1, 1, 1))}  # For a user's model.
# For the built-in models that are not named above, in their order.
_CLOSED_FORMS: list[dict[str, Any]] = [
    {"color": "#0072B2", "linestyle": (0, (4, 1.5))},
    {"color": "#AA3377", "linestyle": (0, (6, 1)), "linewidth": 1.5},
    {"color": "#332288", "linestyle": (0, (2, 1))},
]
# In a legend. Any other model goes by its own name.
_LABELS = {
    REFERENCE: "converged",
    PAPER: "folded (the paper)",
    "alone": "main radiator alone",
    "sphere": "best for the sphere",
    AS_WRITTEN: "as written",
    CROSS_CHECK: "second solver",
    "set_aside": "set aside",
}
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
    """A matplotlib figure together with the data that it shows.

    `darkspot.figures` returns one for each figure of a result. A notebook displays it, and `save` writes it to files.

    Attributes
    ----------
    name
        The figure's key in what `darkspot.figures` returns, and the stem of its files, such as "patterns".
    figure
        The matplotlib figure.
    data
        The values that are drawn, as a pandas table.
    title
        The line above the figure when it is displayed or saved, which is the scenario's name. Empty for none.

    Examples
    --------
    >>> import darkspot
    >>> plot = darkspot.figures("examples/handset_900mhz.toml")["patterns"]
    >>> list(plot.data.columns)
    ['model', 'cut', 'angle_deg', 'gain_dbi']
    """

    name: str
    figure: Figure
    data: pd.DataFrame = field(repr=False)
    title: str = ""

    def titled(self, title: str) -> "Plot":
        """Return a copy with a title, such as the scenario's name, for a figure that stands alone."""
        return replace(self, title=title if len(title) <= _TITLE_LETTERS else title[:_TITLE_LETTERS] + "…")

    def image(self, kind: str) -> bytes:
        """Return the figure as the bytes of a file, whose `kind` is "png" or "svg"."""
        buffer = io.BytesIO()
        metadata = {"Date": None} if kind == "svg" else None  # Without a date, the same figure gives the same bytes.
        with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")  # A name in a script that the font lacks.
            self.figure.savefig(buffer, format=kind, dpi=170, metadata=metadata, bbox_inches=self._page)
        return buffer.getvalue()

    @cached_property
    def _page(self) -> Bbox:
        """The page in inches, grown to hold the title and any label that did not fit.

        Reading it lays the figure out and adds the title, so it is cached to do that only once.
        """
        figure = self.figure
        engine = figure.get_layout_engine()
        page = figure.bbox_inches.frozen()
        if isinstance(engine, ConstrainedLayoutEngine):
            engine.execute(figure)
            drawn = [figure.get_tightbbox()]
            # Older matplotlib leaves a label's length out of that box.
            labels = [axis.label for axes in figure.axes if axes.axison for axis in (axes.xaxis, axes.yaxis)]
            to_inches = figure.dpi_scale_trans.inverted()
            drawn += [label.get_window_extent().transformed(to_inches) for label in labels if label.get_text()]
            page = Bbox.union([page, *(box.padded(0.01) for box in drawn)])
        figure.set_layout_engine(None)
        for figure_legend in figure.legends:  # Unanchored, a legend would follow the page's edge.
            figure_legend.set_bbox_to_anchor((0, 0, 1, 1), figure.transFigure)
        if not self.title:
            return page
        width, height = figure.get_size_inches()
        figure.text(0.06 / width, (page.y1 + 0.04) / height, self.title, fontsize=8, fontweight="bold")
        return Bbox.from_extents(page.x0, page.y0, page.x1, page.y1 + _TITLE_HEIGHT)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return self.image("png"), {"width": 720}

    def save(self, folder: str | os.PathLike[str], with_data: bool = True) -> None:
        """Write the figure as NAME.svg and NAME.png, and its data as NAME.csv, where NAME is `name`.

        Parameters
        ----------
        folder
            Where the files go. It is made if it is missing, and files of the same names in it are replaced.
        with_data
            Whether to write the CSV file too, with eight significant digits. The default is True.

        Returns
        -------
        None

        Raises
        ------
        InputError
            If a file cannot be written.

        Examples
        --------
        >>> from pathlib import Path
        >>> import darkspot
        >>> darkspot.figures("examples/handset_900mhz.toml")["geometry"].save("figures")
        >>> sorted(file.name for file in Path("figures").glob("geometry.*"))
        ['geometry.csv', 'geometry.png', 'geometry.svg']
        """
        folder = Path(folder)
        for kind in ("svg", "png"):
            write_atomically(folder / f"{self.name}.{kind}", self.image(kind))
        if with_data:
            write_atomically(folder / f"{self.name}.csv", self.data.to_csv(index=False, float_format="%.8g"))


def styled(draw: Callable[Arguments, Plot]) -> Callable[Arguments, Plot]:
    """Make a function draw in our style, whatever the user's matplotlibrc says, and without changing their settings."""

    @wraps(draw)
    def draw_in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Plot:
        with matplotlib.style.context(["default", _STYLE]):
            return draw(*args, **kwargs)

    return draw_in_style


def panels(
    rows: int, columns: int, height: float, layout: Layout = "constrained", width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """Return a new figure, of a size in inches, and its (row, column) array of axes. `options` go to `subplots`."""
    figure = Figure((width, height), layout=layout)
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def line_style(model: str) -> dict[str, Any]:
    """Return the keywords of `Axes.plot` that give a model its label, colour and dashes, the same in every figure."""
    other_built_in = (name for name in BUILT_IN if name not in _LINES)
    lines = _LINES | dict(zip(other_built_in, cycle(_CLOSED_FORMS)))
    return {"label": _LABELS.get(model, model), **lines.get(model, _OWN_MODEL)}


def legend(figure: Figure, *axes: Axes) -> None:
    """Finish a figure: mark the curves that leave their frames, and put one legend above the panels.

    The legend has each label once. It takes them from the given `axes`, or else from all of the figure's.
    """
    for panel in figure.axes:
        _mark_off_scale(panel)
    entries: dict[str, Artist] = {}
    for panel in axes or figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    characters = sum(len(label) + 7 for label in entries)  # With room for each label's sample of line.
    characters_in_row = _LEGEND_CHARACTERS * figure.get_figwidth() / WIDTH
    rows = math.ceil(characters / characters_in_row)
    columns = math.ceil(len(entries) / rows)
    figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns, columnspacing=1.2)


def _mark_off_scale(axes: Axes) -> None:
    """Put a triangle on the frame's edge, in the curve's own colour, wherever a curve has left the frame."""
    if axes.name != "rectilinear" or axes.get_autoscaley_on() or axes.get_aspect() != "auto":
        return
    left, right = sorted(axes.get_xlim())
    low, high = sorted(axes.get_ylim())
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
    """Give a logarithmic axis plain labels, such as 0.01 and 200, at a density that suits the `decades` it spans."""
    steps: tuple[float, ...]
    if decades < 0.75:
        steps = (1, 1.5, 2, 3, 4, 5, 7)
    elif decades < 1.6:
        steps = (1, 2, 5)
    elif decades < 3:
        steps = (1, 3)
    else:
        steps = (1,)
    axis.set_major_locator(LogLocator(subs=steps, numticks=9))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}".replace("e-0", "e−")))
    axis.set_minor_formatter(NullFormatter())


def set_up_sweep_axis(
    axes: Axes, plan: SweepPlan, axis: SweepAxis, direction: str = "x", labelled: bool = True
) -> None:
    """Give the x or y axis the scale, limits and label of a swept key.

    For a pair, a line marks the paper's claimed limit of 0.4 λ: in the swept arm, or against frequency in the longer.
    """
    scale = scale_of(plan, axis)
    values = [(value.imag if is_imaginary(axis) else value.real) / scale.factor for value in axis.values]
    low, high = min(values), max(values)
    if axis.log:
        axes.set(**{f"{direction}scale": "log"})
        plain_log_ticks(getattr(axes, f"{direction}axis"), math.log10(high / low))
    axes.set(**{f"{direction}lim": (low, high), f"{direction}label": scale.label if labelled else ""})
    claimed = _claimed_limit(plan, axis) / scale.factor
    if low < claimed < high:
        mark = axes.axvline if direction == "x" else axes.axhline
        mark(claimed, color="0.25", linewidth=0.7, linestyle=(0, (7, 2, 1, 2)), label="L = 0.4 λ")


def _claimed_limit(plan: SweepPlan, axis: SweepAxis) -> float:
    """Return the swept key's SI value at which an arm is as long as the paper claims to reach, or NaN for none."""
    if not plan.pair or axis.is_symbol:
        return math.nan
    pair = plan.pair
    claimed_arm = CLAIMED_ARM * pair.wavelength
    if axis.key == "frequency":
        return pair.frequency * claimed_arm / max(pair.arm, pair.aux_arm)
    if axis.key in ("arm", "aux_arm") and has_one_wavelength(plan):
        return claimed_arm
    return math.nan


def error_axis(axes: Axes, tolerance: float | None, label: str = "error (%)") -> None:
    """Make the y axis a logarithmic one of errors in per cent, with a line at the `tolerance`, which is a ratio."""
    axes.set(yscale="log", ylim=_ERROR_RANGE, ylabel=label)
    plain_log_ticks(axes.yaxis, math.log10(_ERROR_RANGE[1] / _ERROR_RANGE[0]))
    if tolerance:
        axes.axhline(100 * tolerance, color="0.25", linewidth=0.7, label="tolerance")
