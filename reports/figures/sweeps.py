"""The figures of a sweep: which it has, and those of what a transmitter sees along it.

A transmitter sees the input impedance, the SWR and the return loss, which are drawn here with the gain and a Smith
chart. `places` are the swept key's values in SI, and `factor` is the size in SI of the unit on the axis. The
figures of the models' errors are in `model_errors.py`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from comparisons.judging.quantities import GAIN, describe
from comparisons.results.matching import (
    USABLE_SWR,
    ImpedanceCurve,
    ImpedanceUncertainty,
    reflection,
    return_loss,
    standing_wave_ratio,
)
from comparisons.sweeps.curves import SourceMatch, curve_axis
from comparisons.sweeps.plan import SweepAxis, SweepPlan
from nec_models.conventions import Complex, Real
from reports.figures.model_errors import (
    current_curves,
    error_curves,
    impedance_curves,
    null_curves,
    scale_to_nec,
    validity_map,
)
from reports.figures.style import (
    UNCERTAINTY_GREY,
    WIDTH,
    Plot,
    legend,
    line_style,
    plain_log_ticks,
    set_up_sweep_axis,
    styled,
)
from reports.text.scales import scale_of

_SMOOTH_POINTS = 400  # About how many points a drawn curve has.
_FEW_POINTS = 30  # Up to this many swept points are marked, since the curve between them is interpolated.
_MOST_DOTS = 150  # A measurement with more points is thinned.
_LEAST_DECIBELS = 1.0  # The least span of an axis, so that rounding does not fill it.
# The fields of `ImpedanceUncertainty`, in their order.
_UNCERTAINTY_COLUMNS = ("uncertainty", "resistance_uncertainty_ohm", "reactance_uncertainty_ohm")
_UNIT_CIRCLE = np.exp(2j * np.pi * np.arange(48) / 48)


def sweep_plots(plan: SweepPlan, rows: pd.DataFrame, matches: Sequence[SourceMatch]) -> Iterator[Plot]:
    """Yield every figure that a sweep has: curves if one key varies, and a map if two do."""
    if axis := curve_axis(plan, rows):
        yield error_curves(plan, axis, rows)
        if "z12_nec_re" in rows and rows["z12_nec_re"].notna().any():
            yield impedance_curves(plan, axis, rows)
            yield current_curves(plan, axis, rows)
        if plan.pair:
            yield null_curves(plan, axis, rows)
        for match in matches:
            yield matching_plot(plan, axis, match)
            yield smith_plot(plan, axis, match)
    elif len(plan.varied) == 2:
        across, up = plan.varied
        yield validity_map(plan, across, up, rows)


@styled
def matching_plot(plan: SweepPlan, axis: SweepAxis, match: SourceMatch, with_smith: bool = False) -> Plot:
    """Draw one source's resistance, reactance, SWR and return loss, and any gain and front to back.

    The first curve sets the scales. `with_smith` adds a Smith chart at the right.
    """
    curves = match.with_measured
    rows = 3 if match.beams else 2
    figure = Figure((WIDTH, 0.7 + rows * (1.0 if with_smith else 1.6)), layout="constrained")
    cells = figure.add_gridspec(rows, 3, width_ratios=[1, 1, 1.45]) if with_smith else figure.add_gridspec(rows, 2)
    factor = scale_of(plan, axis).factor
    first = next(iter(curves.values()))
    z0 = first.z0
    parts: dict[str, Callable[[Complex], Real]] = {
        "resistance (Ω)": np.real,
        f"SWR in {z0:g} Ω": lambda z: np.nan_to_num(standing_wave_ratio(z, z0), nan=1e9),
        "reactance (Ω)": np.imag,
        "return loss (dB)": lambda z: return_loss(z, z0),
    }
    panels = [figure.add_subplot(cells[row, column]) for row in range(rows) for column in (0, 1)]
    for axes, (label, part) in zip(panels, parts.items(), strict=False):
        for model, curve in curves.items():
            places, impedance = _points_to_draw(model, curve)
            if curve.uncertainty:
                values = part(_extreme_impedances(curve.uncertainty, curve, places, impedance))
                low, high = values.min(axis=1), values.max(axis=1)
                axes.fill_between(places / factor, low, high, color=UNCERTAINTY_GREY, linewidth=0, label="uncertainty")
            axes.plot(places / factor, part(impedance), **line_style(model))
        if len(first.swept_values) <= _FEW_POINTS:
            axes.plot(
                first.swept_values / factor, part(first.impedance), "o", color="black", ms=2.5, label="swept point"
            )
        axes.set_ylabel(label)
    resistance, swr, reactance, loss, *beam_panels = panels
    if match.beams:
        _draw_beams(beam_panels, match.beams, factor)
    for axes in panels:
        is_lowest = axes in panels[-2:]
        set_up_sweep_axis(axes, plan, axis, labelled=is_lowest)
        axes.tick_params(labelbottom=is_lowest)
        if not axis.log:
            axes.locator_params("x", nbins=4 if with_smith else 6)
    scale_to_nec(resistance, first.impedance.real)
    scale_to_nec(reactance, first.impedance.imag)
    reactance.axhline(0, color="0.25", linewidth=0.5)
    _swr_axis(swr, np.concatenate([standing_wave_ratio(curve.impedance, z0) for curve in curves.values()]))
    least_loss, most_loss = loss.get_ylim()
    loss.set_ylim(min(most_loss, 45), max(least_loss, -3))  # Inverted, so that a good match dips, as the SWR does.
    legend(figure)
    if with_smith:
        _draw_smith(figure.add_subplot(cells[:, 2]), plan, axis, curves)
    return Plot(f"swr{match.source}", figure, _match_data(axis, match))


@styled
def smith_plot(plan: SweepPlan, axis: SweepAxis, match: SourceMatch) -> Plot:
    """Draw one source's impedance on a Smith chart that fills the figure."""
    figure = Figure((WIDTH, 4.8), layout="constrained")
    _draw_smith(figure.add_subplot(), plan, axis, match.with_measured)
    legend(figure)
    return Plot(f"smith{match.source}", figure, _match_data(axis, match))


def _draw_beams(panels: list[Axes], beams: Mapping[str, pd.DataFrame], factor: float) -> None:
    """Draw the largest gain on the first panel, and the front-to-back ratio on the second."""
    gain_axes, front_to_back_axes = panels
    gain = describe(GAIN)
    for axes, column, label, if_unknown in (
        (gain_axes, gain.key, gain.axis_label, "not known"),
        (front_to_back_axes, "front_to_back_db", "F/B (dB)", "none: the beam\npoints up or down"),
    ):
        for model, beam in beams.items():
            axes.plot(beam.index.to_numpy() / factor, beam[column], **line_style(model))
        if all(beam[column].isna().all() for beam in beams.values()):
            axes.text(0.5, 0.5, if_unknown, transform=axes.transAxes, ha="center", va="center", color="0.4")
            axes.set_yticks([])
        low, high = axes.get_ylim()
        room = max(_LEAST_DECIBELS - (high - low), 0) / 2
        axes.set(ylabel=label, ylim=(low - room, high + room))


def _draw_smith(axes: Axes, plan: SweepPlan, axis: SweepAxis, curves: Mapping[str, ImpedanceCurve]) -> None:
    """Draw the curves on a Smith chart, with the circle of usable SWR and the first curve's two ends."""
    from skrf.plotting import smith

    first = next(iter(curves.values()))
    scale = scale_of(plan, axis)
    smith(ax=axes, draw_labels=True, ref_imm=1.0)
    for text in axes.texts:
        text.set(fontsize=6, color="0.35", text=text.get_text().replace("$\\infty$", "∞").replace("-", "−"))
    for patch in axes.patches:
        patch.set(linewidth=0.5, edgecolor="0.7")
    swr_circle = (USABLE_SWR - 1) / (USABLE_SWR + 1) * np.append(_UNIT_CIRCLE, 1)
    axes.plot(swr_circle.real, swr_circle.imag, color="0.25", linewidth=0.7, label=f"SWR {USABLE_SWR:g}")
    for model, curve in curves.items():
        _, impedance = _points_to_draw(model, curve, within=first)
        gamma = reflection(impedance, first.z0)
        axes.plot(gamma.real, gamma.imag, **line_style(model))
    ends = reflection(first.impedance[[0, -1]], first.z0)
    for end, marker in zip(ends, "os", strict=True):
        axes.plot(end.real, end.imag, marker, color="black", markerfacecolor="white", markersize=4)
    low, high = first.swept_values[[0, -1]] / scale.factor
    axes.set(xlim=(-1.2, 1.2), ylim=(-1.15, 1.15), aspect="equal", adjustable="box")
    axes.set_title(f"Z / {first.z0:g} Ω, from ○ {low:.5g} to □ {high:.5g} {scale.unit}".strip())
    axes.set_axis_off()


def _points_to_draw(model: str, curve: ImpedanceCurve, within: ImpedanceCurve | None = None) -> tuple[Real, Complex]:
    """Return the places and impedances of a smooth line, or for a measurement some of its own points.

    A measurement is cut to the range of the curve `within`, if that is given.
    """
    if model == "measured":
        low, high = (within or curve).swept_values[[0, -1]]
        shown = np.flatnonzero((curve.swept_values >= low) & (curve.swept_values <= high))
        shown = shown[:: len(shown) // _MOST_DOTS + 1]
        return curve.swept_values[shown], curve.impedance[shown]
    count = len(curve.swept_values)
    steps = np.linspace(0, count - 1, (_SMOOTH_POINTS // count + 1) * (count - 1) + 1)
    places = np.interp(steps, np.arange(count), curve.swept_values)
    return places, curve.at(places)


def _extreme_impedances(
    uncertainty: ImpedanceUncertainty, curve: ImpedanceCurve, places: Real, impedance: Complex
) -> Complex:
    """Return, as (place, 5), the best match within the box that R's and X's uncertainties span, and its four corners.

    R, X, the SWR and the return loss all have their extremes over the box at these points. The box stops at R = 0
    where the source takes power, since no error of ours makes the antenna a generator.
    """
    # Between the swept points, the uncertainties grow in step with |Z|.
    growth = np.abs(impedance) / np.interp(places, curve.swept_values, np.abs(curve.impedance))
    r_uncertainty = np.interp(places, curve.swept_values, uncertainty.resistance) * growth
    x_uncertainty = np.interp(places, curve.swept_values, uncertainty.reactance) * growth
    least_r = impedance.real - r_uncertainty
    least_r = np.where(impedance.real > 0, np.maximum(least_r, 0), least_r)
    most_r = impedance.real + r_uncertainty
    least_x = impedance.imag - x_uncertainty
    most_x = impedance.imag + x_uncertainty
    best_x = np.clip(0, least_x, most_x)
    best_r = np.clip(np.hypot(curve.z0, best_x), least_r, most_r)
    corners = [r + 1j * x for r in (least_r, most_r) for x in (least_x, most_x)]
    return np.column_stack([best_r + 1j * best_x, *corners])


def _swr_axis(axes: Axes, ratios: Real) -> None:
    """Set a logarithmic axis of SWR from 1 up, far enough to show even the best match of a poor antenna."""
    known = ratios[np.isfinite(ratios)] if np.isfinite(ratios).any() else np.ones(1)
    highest_of_interest = max(20, 10 * known.min())
    top = max(min(1.2 * known.max(), highest_of_interest), 3)
    axes.set(yscale="log", ylim=(1, top))
    plain_log_ticks(axes.yaxis, np.log10(top))
    axes.axhline(USABLE_SWR, color="0.25", linewidth=0.7)


def _match_data(axis: SweepAxis, match: SourceMatch) -> pd.DataFrame:
    """Return the data behind the figures of a match, with a row for each curve and swept point."""
    tables = []
    for model, curve in match.with_measured.items():
        z = curve.impedance
        columns = {
            "model": model,
            axis.column: curve.swept_values,
            "resistance_ohm": z.real,
            "reactance_ohm": z.imag,
            "z0_ohm": curve.z0,
            "swr": standing_wave_ratio(z, curve.z0),
            "return_loss_db": return_loss(z, curve.z0),
        }
        if curve.uncertainty:
            columns.update(zip(_UNCERTAINTY_COLUMNS, curve.uncertainty, strict=True))
        table = pd.DataFrame(columns)
        if model in match.beams:
            table = table.join(match.beams[model], on=axis.column)
        tables.append(table)
    return pd.concat(tables)
