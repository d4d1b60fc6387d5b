"""The unit and the label in which a swept key is shown, in tables and on axes."""

from typing import NamedTuple

from comparisons.inputs.keys import UNITS
from comparisons.sweeps.plan import SWEEP_KEY_KINDS, SweepAxis, SweepPlan, Unit
from reports.text.formats import si_prefix

# A pair's keys, as an axis names them.
_KEY_LABELS = {
    "arm": "arm L",
    "aux_arm": "auxiliary arm",
    "spacing": "spacing b",
    "radius": "radius a",
    "arm_ratio": "arm ratio L2/L1",
}


class Scale(NamedTuple):
    """How a swept key is shown: its SI values divided by `factor` are in `unit`, and `label` names key and unit."""

    factor: float
    unit: str
    label: str


def scale_of(plan: SweepPlan, axis: SweepAxis) -> Scale:
    """Return the unit and the label in which a swept key is shown.

    The unit is the one that the user typed. Without one, a pair's lengths are in wavelengths, unless those vary too.
    """
    kind = "plain" if axis.is_symbol else SWEEP_KEY_KINDS[axis.key]
    unit = Unit(UNITS.get(kind, "").replace("ohm", "Ω"), 1.0)
    if axis.unit and (axis.unit.name != "λ" or has_one_wavelength(plan)):
        unit = axis.unit
    elif kind == "length" and plan.pair and has_one_wavelength(plan):
        unit = Unit("λ", plan.scenario.wavelength)
    elif kind in ("length", "frequency"):
        name, factor = si_prefix(max(abs(value) for value in axis.values) / 3)
        unit = Unit(name + unit.name, factor)

    label = axis.key
    if plan.pair and not axis.is_symbol:
        label = _KEY_LABELS.get(axis.key, axis.key).replace("_", " ")
    if is_imaginary(axis):
        label += ", imaginary part"
    if unit.name:
        label += f" ({unit.name})"
    return Scale(unit.factor, unit.name, label)


def has_one_wavelength(plan: SweepPlan) -> bool:
    """Return whether the wavelength is the same at every point of a sweep."""
    return not any(axis.key in ("frequency", "permittivity") for axis in plan.axes)


def is_imaginary(axis: SweepAxis) -> bool:
    """Return whether an axis sweeps the imaginary part of a complex key."""
    return not axis.is_symbol and axis.column != axis.key
