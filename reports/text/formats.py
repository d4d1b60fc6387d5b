"""Numbers, units and tables as a person reads them.

Numbers as a person reads them, and the table that both the terminal and the PDF show.

The unit and the label in which a swept key is shown.
"""

import cmath
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from comparisons.inputs.keys import UNITS
from comparisons.sweeps.plan import KINDS, SweepAxis, SweepPlan, Unit

NONE = "–"
_NOISE = 1e-9
_PREFIXES = {9: "G", 6: "M", 3: "k", 0: "", -3: "m", -6: "µ", -9: "n", -12: "p"}
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:[%λ±g]|dB|[GMkmµnp]?(?:m|Hz|V|Ω|[SA]/m|W)|cm)(?!\w))|(?<=±) ")


@dataclass(frozen=True)
class Table:
    """The first `left` columns are text, and the rest are set to the right."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    left: int = 1


Block = Table | str


def significant(value: float, digits: int = 4, beside: float = 0.0) -> str:
    """`beside` is a larger number printed with this one, against which rounding noise shows as zero."""
    if not math.isfinite(value):
        return NONE if math.isnan(value) else "∞" if value > 0 else "-∞"
    size = max(abs(value), beside / 30)
    if not size or abs(value) < _NOISE * beside:
        return "0"
    if not 1e-4 <= size < 1e6:
        return f"{value:.{digits - 2}e}".replace("e+0", "e").replace("e-0", "e-")
    size = float(f"{size:.{digits}g}")  # 0.99999 has the decimals of 1.
    decimals = min(max(digits - 1 - math.floor(math.log10(size)), 0), digits if size > 0.01 else 9)
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def rectangular(value: complex, beside: float = 0.0) -> str:
    if cmath.isnan(value):
        return NONE
    real, imaginary = (
        significant(part, 4, abs(value) if abs(value) > _NOISE * beside else beside)
        for part in (value.real, abs(value.imag))
    )
    return f"{real}{'-' if value.imag < 0 and imaginary.strip('0.') else '+'}j{imaginary}"


def polar(value: complex) -> str:
    """As it can be typed back in: 0.93@172.0°."""
    if cmath.isnan(value):
        return NONE
    return f"{significant(abs(value))}@{round(math.degrees(cmath.phase(value)), 1) + 0.0:.1f}°"


def percent(share: float) -> str:
    if math.isnan(share):
        return NONE
    return (
        f"{100 * share:.{2 if share < 0.01 else 1 if share < 1 else 0}f} %" if share < 1e3 else f"{100 * share:.0e} %"
    )


def fixed(value: float, decimals: int) -> str:
    return f"{value:z.{decimals}f}" if math.isfinite(value) else NONE


def direction(azimuth: float, elevation: float) -> str:
    return f"{round(azimuth) % 360}°, {round(elevation)}°" if math.isfinite(azimuth) else NONE


def prefix(value: float) -> tuple[str, float]:
    """The SI prefix that suits a value, and its factor."""
    power = min(max(3 * math.floor(math.log10(abs(value)) / 3 + 1e-9), -12), 9) if value else 0
    return _PREFIXES[power], 10.0**power


def si(value: float, unit: str, digits: int = 4) -> str:
    if not math.isfinite(value):
        return significant(value)
    name, factor = prefix(value)
    return f"{value / factor:.{digits}g} {name}{unit}"


def unbroken(text: str) -> str:
    """With a no-break space between each number and its unit, and around ±."""
    return _BEFORE_UNIT.sub("\u00a0", text)


def typeset(text: str) -> str:
    """For print: unbroken, also around = and ≤, and with true minus signs."""
    spaced = re.sub(" ([=≤]) ", "\u00a0\\1\u00a0", text).replace("≤-", "≤\u00a0-")
    return re.sub(r"(?<![^\s(<>@])-(?=\d)|(?<=\d)-(?=j)|(?<=\de)-(?=\d)", "−", unbroken(spaced))


def on_two_lines(heading: str) -> str:
    """For a narrow column."""
    return "\n".join(heading.rsplit(" ", 1))


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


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


def scale_of(plan: SweepPlan, axis: SweepAxis) -> Scale:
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


def has_one_wavelength(plan: SweepPlan) -> bool:
    return not any(axis.key in ("frequency", "permittivity") for axis in plan.axes)


def is_imaginary(axis: SweepAxis) -> bool:
    return not axis.is_symbol and axis.column != axis.key
