"""How a swept key, and an error, appear on a figure's axis."""

import math
from typing import NamedTuple

from matplotlib.axes import Axes

from comparisons.inputs.keys import UNITS
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.sweeps.plan import KINDS, Axis, Plan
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


def scale_of(plan: Plan, axis: Axis) -> Scale:
    """Lengths are in wavelengths, unless the wavelength varies too."""
    kind = KINDS[axis.key]
    factor, unit = 1.0, UNITS.get(kind, "").replace("ohm", "Ω")
    if kind == "length" and not any(each.key in ("frequency", "permittivity") for each in plan.axes):
        factor, unit = plan.scenario.wavelength, "λ"
    elif kind in ("length", "frequency"):
        name, factor = prefix(max(abs(value) for value in axis.values) / 3)
        unit = name + unit
    name = _SYMBOLS.get(
        axis.key, axis.column.replace("_im", ", imaginary part") if axis.column != axis.key else axis.key
    )
    return Scale(factor, unit, name.replace("_", " ") + (f" ({unit})" if unit else ""))


def set_up(axes: Axes, plan: Plan, axis: Axis, direction: str = "x", labelled: bool = True) -> None:
    """Scale, limits and label, and a line where the longer arm is 0.4 λ."""
    scale = scale_of(plan, axis)
    values = [(value.real if axis.column == axis.key else value.imag) / scale.factor for value in axis.values]
    low, high = min(values), max(values)
    if axis.log:
        axes.set(**{f"{direction}scale": "log"})
        plain_log_ticks(getattr(axes, f"{direction}axis"), math.log10(high / low))
    axes.set(**{f"{direction}lim": (low, high), f"{direction}label": scale.label if labelled else ""})
    s = plan.scenario
    claimed = {"frequency": s.frequency * CLAIMED_ARM * s.wavelength / max(s.arm, s.aux_arm) / scale.factor}
    claimed |= dict.fromkeys(("arm", "aux_arm") if scale.unit == "λ" else (), CLAIMED_ARM)
    if low < claimed.get(axis.key, math.nan) < high:
        mark = axes.axvline if direction == "x" else axes.axhline
        mark(claimed[axis.key], color="0.25", linewidth=0.7, linestyle=(0, (7, 2, 1, 2)), label="L = 0.4 λ")


def error_axis(axes: Axes, tolerance: float | None, label: str = "error (%)") -> None:
    axes.set(yscale="log", ylim=_ERRORS, ylabel=label)
    plain_log_ticks(axes.yaxis, math.log10(_ERRORS[1] / _ERRORS[0]))
    if tolerance:
        axes.axhline(100 * tolerance, color="0.25", linewidth=0.7, label="tolerance")
