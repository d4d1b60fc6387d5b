"""The unit and the label in which a swept key is shown."""

from typing import NamedTuple

from comparisons.inputs.keys import UNITS
from comparisons.sweeps.plan import KINDS, Plan, SweepAxis, Unit
from reports.text.formats import prefix

_SYMBOLS = {
    "arm": "arm L",
    "aux_arm": "auxiliary arm",
    "spacing": "spacing b",
    "radius": "radius a",
    "arm_ratio": "arm ratio L2/L1",
}


class Scale(NamedTuple):
    """SI values over `factor` are in `unit`."""

    factor: float
    unit: str
    label: str


def scale_of(plan: Plan, axis: SweepAxis) -> Scale:
    """In the unit that the user typed. Without one, a pair's lengths are in wavelengths, unless those vary too."""
    kind = "plain" if axis.is_symbol else KINDS[axis.key]
    unit = Unit(UNITS.get(kind, "").replace("ohm", "Ω"), 1.0)
    if axis.unit and (axis.unit.name != "λ" or has_one_wavelength(plan)):
        unit = axis.unit
    elif kind == "length" and plan.pair and has_one_wavelength(plan):
        unit = Unit("λ", plan.scenario.wavelength)
    elif kind in ("length", "frequency"):
        name, factor = prefix(max(abs(value) for value in axis.values) / 3)
        unit = Unit(name + unit.name, factor)
    name = _SYMBOLS.get(axis.key, axis.key).replace("_", " ") if plan.pair and not axis.is_symbol else axis.key
    if is_imaginary(axis):
        name += ", imaginary part"
    return Scale(unit.factor, unit.name, name + (f" ({unit.name})" if unit.name else ""))


def has_one_wavelength(plan: Plan) -> bool:
    return not any(axis.key in ("frequency", "permittivity") for axis in plan.axes)


def is_imaginary(axis: SweepAxis) -> bool:
    return not axis.is_symbol and axis.column != axis.key
