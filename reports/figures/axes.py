"""How a swept key, and an error, appear on a figure's axis."""

import math

from matplotlib.axes import Axes

from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.sweeps.plan import Plan, SweepAxis
from reports.figures.style import plain_log_ticks
from reports.text.formats import has_one_wavelength, is_imaginary, scale_of

_ERRORS = (0.03, 1000)  # per cent


def set_up(axes: Axes, plan: Plan, axis: SweepAxis, direction: str = "x", labelled: bool = True) -> None:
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


def _claimed_limit(plan: Plan, axis: SweepAxis) -> float:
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
