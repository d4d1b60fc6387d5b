"""The figures of a sweep.

What a transmitter sees along a sweep: impedance, SWR, return loss, gain and the Smith chart.

Which figures a sweep has.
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
from comparisons.sweeps.curves import Match, curve_axis
from comparisons.sweeps.plan import SweepAxis, SweepPlan
from nec_models.conventions import Complex, Real
from reports.figures.model_errors import (
    current_curves,
    error_curves,
    follow_nec,
    impedance_curves,
    null_curves,
    validity_map,
)
from reports.figures.style import BAND, WIDTH, Plot, legend, line, plain_log_ticks, set_up, styled
from reports.text.formats import scale_of

_SMOOTH = 400  # Points on a drawn curve.
_FEW_POINTS = 30  # So few are marked, since the curve between them is interpolated.
_MOST_DOTS = 150
_LEAST_DECIBELS = 1.0  # On an axis, so that rounding does not fill it.
_SPREAD_COLUMNS = ("uncertainty", "resistance_uncertainty_ohm", "reactance_uncertainty_ohm")
_AROUND = np.exp(2j * np.pi * np.arange(48) / 48)


@styled
def matching_plot(plan: SweepPlan, axis: SweepAxis, match: Match, with_smith: bool = False) -> Plot:
    """The first curve sets the scales."""
    curves, rows = match.with_measured, 3 if match.beams else 2
    figure = Figure((WIDTH, 0.7 + rows * (1.0 if with_smith else 1.6)), layout="constrained")
    cells = figure.add_gridspec(rows, 3, width_ratios=[1, 1, 1.45]) if with_smith else figure.add_gridspec(rows, 2)
    first, factor = next(iter(curves.values())), scale_of(plan, axis).factor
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
            places, impedance = _drawn(model, curve)
            if curve.uncertainty:
                values = part(_within(curve.uncertainty, curve, places, impedance))
                low, high = values.min(axis=1), values.max(axis=1)
                axes.fill_between(places / factor, low, high, color=BAND, linewidth=0, label="uncertainty")
            axes.plot(places / factor, part(impedance), **line(model))
        if len(first.places) <= _FEW_POINTS:
            axes.plot(first.places / factor, part(first.impedance), "o", color="black", ms=2.5, label="swept point")
        axes.set_ylabel(label)
    resistance, ratio, reactance, loss, *beam_panels = panels
    if match.beams:
        _draw_beams(beam_panels, match.beams, factor)
    for axes in panels:
        is_lowest = axes in panels[-2:]
        set_up(axes, plan, axis, labelled=is_lowest)
        axes.tick_params(labelbottom=is_lowest)
        if not axis.log:
            axes.locator_params("x", nbins=4 if with_smith else 6)
    follow_nec(resistance, first.impedance.real, is_phase=False)
    follow_nec(reactance, first.impedance.imag, is_phase=False)
    reactance.axhline(0, color="0.25", linewidth=0.5)
    _swr_axis(ratio, np.concatenate([standing_wave_ratio(curve.impedance, z0) for curve in curves.values()]))
    loss.set_ylim(min(loss.get_ylim()[1], 45), max(loss.get_ylim()[0], -3))
    legend(figure)
    if with_smith:
        _draw_smith(figure.add_subplot(cells[:, 2]), plan, axis, curves)
    return Plot(f"swr{match.source}", figure, _table(axis, match))


@styled
def smith_plot(plan: SweepPlan, axis: SweepAxis, match: Match) -> Plot:
    figure = Figure((WIDTH, 4.8), layout="constrained")
    _draw_smith(figure.add_subplot(), plan, axis, match.with_measured)
    legend(figure)
    return Plot(f"smith{match.source}", figure, _table(axis, match))


def _draw_beams(panels: list[Axes], beams: Mapping[str, pd.DataFrame], factor: float) -> None:
    gain, back = panels
    for axes, column, label in (
        (gain, describe(GAIN).key, describe(GAIN).axis_label),
        (back, "front_to_back_db", "F/B (dB)"),
    ):
        for model, beam in beams.items():
            axes.plot(beam.index.to_numpy() / factor, beam[column], **line(model))
        if all(beam[column].isna().all() for beam in beams.values()):
            words = "none: the beam\npoints up or down" if axes is back else "not known"
            axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", va="center", color="0.4")
            axes.set_yticks([])
        low, high = axes.get_ylim()
        room = max(_LEAST_DECIBELS - (high - low), 0) / 2
        axes.set(ylabel=label, ylim=(low - room, high + room))


def _draw_smith(axes: Axes, plan: SweepPlan, axis: SweepAxis, curves: Mapping[str, ImpedanceCurve]) -> None:
    from skrf.plotting import smith

    first, scale = next(iter(curves.values())), scale_of(plan, axis)
    smith(ax=axes, draw_labels=True, ref_imm=1.0)
    for text in axes.texts:
        text.set(fontsize=6, color="0.35", text=text.get_text().replace("$\\infty$", "∞").replace("-", "−"))
    for patch in axes.patches:
        patch.set(linewidth=0.5, edgecolor="0.7")
    usable = (USABLE_SWR - 1) / (USABLE_SWR + 1) * np.append(_AROUND, 1)
    axes.plot(usable.real, usable.imag, color="0.25", linewidth=0.7, label=f"SWR {USABLE_SWR:g}")
    for model, curve in curves.items():
        gamma = reflection(_drawn(model, curve, within=first)[1], first.z0)
        axes.plot(gamma.real, gamma.imag, **line(model))
    ends = reflection(first.impedance[[0, -1]], first.z0)
    for end, marker in zip(ends, "os", strict=True):
        axes.plot(end.real, end.imag, marker, color="black", markerfacecolor="white", markersize=4)
    low, high = first.places[[0, -1]] / scale.factor
    axes.set(xlim=(-1.2, 1.2), ylim=(-1.15, 1.15), aspect="equal", adjustable="box")
    axes.set_title(f"Z / {first.z0:g} Ω, from ○ {low:.5g} to □ {high:.5g} {scale.unit}".strip())
    axes.set_axis_off()


def _drawn(model: str, curve: ImpedanceCurve, within: ImpedanceCurve | None = None) -> tuple[Real, Complex]:
    """A smooth line, or for a measurement some of its own points."""
    if model == "measured":
        low, high = (within or curve).places[[0, -1]]
        shown = np.flatnonzero((curve.places >= low) & (curve.places <= high))
        shown = shown[:: len(shown) // _MOST_DOTS + 1]
        return curve.places[shown], curve.impedance[shown]
    count = len(curve.places)
    steps = np.linspace(0, count - 1, (_SMOOTH // count + 1) * (count - 1) + 1)
    places = np.interp(steps, np.arange(count), curve.places)
    return places, curve.at(places)


def _within(spread: ImpedanceUncertainty, curve: ImpedanceCurve, places: Real, impedance: Complex) -> Complex:
    """(place, sample): the corners of the box that R's and X's uncertainties span, and its best match.

    The box stops at R = 0 where the source takes power, since no error of ours makes the antenna a generator.
    """
    sizes = np.abs(impedance) / np.interp(places, curve.places, np.abs(curve.impedance))
    in_r, in_x = (np.interp(places, curve.places, part) * sizes for part in (spread.resistance, spread.reactance))
    least_r = np.where(impedance.real > 0, np.maximum(impedance.real - in_r, 0), impedance.real - in_r)
    most_r, least_x, most_x = impedance.real + in_r, impedance.imag - in_x, impedance.imag + in_x
    best_x = np.clip(0, least_x, most_x)
    best = np.clip(np.hypot(curve.z0, best_x), least_r, most_r) + 1j * best_x
    return np.column_stack([best, *(r + 1j * x for r in (least_r, most_r) for x in (least_x, most_x))])


def _swr_axis(axes: Axes, ratios: Real) -> None:
    """From 1 up, and far enough to show the best match of a poor antenna."""
    known = ratios[np.isfinite(ratios)] if np.isfinite(ratios).any() else np.ones(1)
    top = max(min(1.2 * known.max(), max(20, 10 * known.min())), 3)
    axes.set(yscale="log", ylim=(1, top))
    plain_log_ticks(axes.yaxis, np.log10(top))
    axes.axhline(USABLE_SWR, color="0.25", linewidth=0.7)


def _table(axis: SweepAxis, match: Match) -> pd.DataFrame:
    def table(model: str, curve: ImpedanceCurve) -> pd.DataFrame:
        z = curve.impedance
        columns = {"model": model, axis.column: curve.places, "resistance_ohm": z.real, "reactance_ohm": z.imag}
        ratios = {"swr": standing_wave_ratio(z, curve.z0), "return_loss_db": return_loss(z, curve.z0)}
        known = dict(zip(_SPREAD_COLUMNS, curve.uncertainty or (), strict=False))
        frame = pd.DataFrame({**columns, "z0_ohm": curve.z0, **ratios, **known})
        return frame.join(match.beams[model], on=axis.column) if model in match.beams else frame

    return pd.concat(table(model, curve) for model, curve in match.with_measured.items())


def sweep_plots(plan: SweepPlan, rows: pd.DataFrame, matches: Sequence[Match]) -> Iterator[Plot]:
    """Curves for one key, and a map for two."""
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
