"""How a swept key, and an error, appear on a figure's axis."""

import math
from typing import NamedTuple

from matplotlib.axes import Axes

from comparisons.inputs.keys import UNITS
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.sweeps.axes import KINDS, Axis, Unit
from comparisons.sweeps.plan import AnyPlan, is_of_pair
from reports.figures.style import plain_log_ticks
from reports.text.formats import prefix

_SYMBOLS = {
    "arm": "arm L",
    "aux_arm": "auxiliary arm",
    "spacing": "spacing b",
    "radius": "radius a",
    "arm_ratio": "arm ratio L2/L1",
}
_ERRORS = (0.03, 1000)  # per cent


class Scale(NamedTuple):
    """SI values over `factor` are in `unit`."""

    factor: float
    unit: str
    label: str


def scale_of(plan: AnyPlan, axis: Axis) -> Scale:
    """In the unit that the user typed. Without one, a pair's lengths are in wavelengths, unless those vary too."""
    kind = "plain" if axis.is_symbol else KINDS[axis.key]
    unit = Unit(UNITS.get(kind, "").replace("ohm", "Ω"), 1.0)
    if axis.unit and (axis.unit.name != "λ" or _has_one_wavelength(plan)):
        unit = axis.unit
    elif kind == "length" and is_of_pair(plan) and _has_one_wavelength(plan):
        unit = Unit("λ", plan.scenario.wavelength)
    elif kind in ("length", "frequency"):
        name, factor = prefix(max(abs(value) for value in axis.values) / 3)
        unit = Unit(name + unit.name, factor)
    name = _SYMBOLS.get(axis.key, axis.key).replace("_", " ") if is_of_pair(plan) and not axis.is_symbol else axis.key
    name += ", imaginary part" * _is_imaginary(axis)
    return Scale(unit.factor, unit.name, name + (f" ({unit.name})" if unit.name else ""))


def set_up(axes: Axes, plan: AnyPlan, axis: Axis, direction: str = "x", labelled: bool = True) -> None:
    """Scale, limits and label, and for a pair a line where the longer arm is 0.4 λ."""
    scale = scale_of(plan, axis)
    values = [(value.imag if _is_imaginary(axis) else value.real) / scale.factor for value in axis.values]
    low, high = min(values), max(values)
    if axis.log:
        axes.set(**{f"{direction}scale": "log"})
        plain_log_ticks(getattr(axes, f"{direction}axis"), math.log10(high / low))
    axes.set(**{f"{direction}lim": (low, high), f"{direction}label": scale.label if labelled else ""})
    if low < (claimed := _claimed_limit(plan, axis) / scale.factor) < high:
        mark = axes.axvline if direction == "x" else axes.axhline
        mark(claimed, color="0.25", linewidth=0.7, linestyle=(0, (7, 2, 1, 2)), label="L = 0.4 λ")


def _claimed_limit(plan: AnyPlan, axis: Axis) -> float:
    if not is_of_pair(plan) or axis.is_symbol:
        return math.nan
    scenario, arm = plan.scenario, CLAIMED_ARM * plan.scenario.wavelength
    if axis.key == "frequency":
        return scenario.frequency * arm / max(scenario.arm, scenario.aux_arm)
    return arm if axis.key in ("arm", "aux_arm") and _has_one_wavelength(plan) else math.nan


def _has_one_wavelength(plan: AnyPlan) -> bool:
    return not any(axis.key in ("frequency", "permittivity") for axis in plan.axes)


def _is_imaginary(axis: Axis) -> bool:
    return not axis.is_symbol and axis.column != axis.key


def error_axis(axes: Axes, tolerance: float | None, label: str = "error (%)") -> None:
    axes.set(yscale="log", ylim=_ERRORS, ylabel=label)
    plain_log_ticks(axes.yaxis, math.log10(_ERRORS[1] / _ERRORS[0]))
    if tolerance:
        axes.axhline(100 * tolerance, color="0.25", linewidth=0.7, label="tolerance")
