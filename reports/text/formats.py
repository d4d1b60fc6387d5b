"""Numbers, units and tables as a person reads them.

`Table` is what both the terminal and the PDF show. A number that is not known appears as a dash.
"""

import cmath
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

NONE = "–"  # In place of a number that is not known.
_NOISE = 1e-9  # Below this share of the number beside it, a value is rounding noise.
_PREFIXES = {9: "G", 6: "M", 3: "k", 0: "", -3: "m", -6: "µ", -9: "n", -12: "p"}  # By the power of ten.
# The space between a number and its unit, or on either side of ±.
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:[%λ±g]|dB|[GMkmµnp]?(?:m|Hz|V|Ω|[SA]/m|W)|cm)(?!\w))|(?<=±) ")
# A hyphen that begins a number, an imaginary part or an exponent.
_MINUS = re.compile(r"(?<![^\s(<>@])-(?=\d)|(?<=\d)-(?=j)|(?<=\de)-(?=\d)")


@dataclass(frozen=True)
class Table:
    """A table whose cells are already text, with a title above and a note beneath.

    The first `left` columns hold words and are set to the left. The rest are set to the right.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    left: int = 1


Block = Table | str  # Output is a list of tables and paragraphs.


def significant(value: float, digits: int = 4, beside: float = 0.0) -> str:
    """Return a number to so many significant digits, or with an exponent and one digit fewer if it is extreme.

    `beside` is a larger number printed with this one. It limits the decimals, and rounding noise against it shows as
    zero.
    """
    if math.isnan(value):
        return NONE
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    magnitude = max(abs(value), beside / 30)
    if not magnitude or abs(value) < _NOISE * beside:
        return "0"
    if not 1e-4 <= magnitude < 1e6:
        return f"{value:.{digits - 2}e}".replace("e+0", "e").replace("e-0", "e-")
    magnitude = float(f"{magnitude:.{digits}g}")  # 0.99999 has the decimals of 1.
    needed_decimals = max(digits - 1 - math.floor(math.log10(magnitude)), 0)
    most_decimals = digits if magnitude > 0.01 else 9
    decimals = min(needed_decimals, most_decimals)
    return f"{round(value, decimals) + 0.0:.{decimals}f}"  # Adding 0.0 turns -0.0 into 0.0.


def rectangular(value: complex, beside: float = 0.0) -> str:
    """Return a complex number as in 73.13+j42.54. Rounding noise against the larger number `beside` shows as zero."""
    if cmath.isnan(value):
        return NONE
    magnitude = abs(value) if abs(value) > _NOISE * beside else beside
    real = significant(value.real, 4, magnitude)
    imaginary = significant(abs(value.imag), 4, magnitude)
    shows_as_zero = not imaginary.strip("0.")
    sign = "-" if value.imag < 0 and not shows_as_zero else "+"
    return f"{real}{sign}j{imaginary}"


def polar(value: complex) -> str:
    """Return a complex number as its magnitude and phase, as it can be typed back in: 0.9300@172.0°."""
    if cmath.isnan(value):
        return NONE
    return f"{significant(abs(value))}@{round(math.degrees(cmath.phase(value)), 1) + 0.0:.1f}°"


def percent(share: float) -> str:
    """Return a ratio in per cent, with fewer decimals the larger it is: 0.25 %, 12.5 %, 250 %."""
    if math.isnan(share):
        return NONE
    if share < 0.01:
        return f"{100 * share:.2f} %"
    if share < 1:
        return f"{100 * share:.1f} %"
    if share < 1e3:
        return f"{100 * share:.0f} %"
    return f"{100 * share:.0e} %"


def fixed(value: float, decimals: int) -> str:
    """Return a number with so many decimals and no minus before a zero, or a dash if it is not finite."""
    return f"{value:z.{decimals}f}" if math.isfinite(value) else NONE


def direction_text(azimuth: float, elevation: float) -> str:
    """Return an azimuth and an elevation, which are given in degrees, to the nearest degree."""
    return f"{round(azimuth) % 360}°, {round(elevation)}°" if math.isfinite(azimuth) else NONE


def si_prefix(value: float) -> tuple[str, float]:
    """Return the SI prefix that suits a value, from pico to giga, and its factor."""
    power = 3 * math.floor(math.log10(abs(value)) / 3 + 1e-9) if value else 0
    power = min(max(power, -12), 9)
    return _PREFIXES[power], 10.0**power


def si(value: float, unit: str, digits: int = 4) -> str:
    """Return a value with its unit and the SI prefix that suits it, as in 900 MHz."""
    if not math.isfinite(value):
        return significant(value)
    name, factor = si_prefix(value)
    return f"{value / factor:.{digits}g} {name}{unit}"


def unbroken(text: str) -> str:
    """Return text with a no-break space between each number and its unit, and around ±."""
    return _BEFORE_UNIT.sub("\u00a0", text)


def typeset(text: str) -> str:
    """Return text for print: with true minus signs, and no-break spaces before units and around ±, = and ≤."""
    spaced = re.sub(" ([=≤]) ", "\u00a0\\1\u00a0", text).replace("≤-", "≤\u00a0-")
    return _MINUS.sub("−", unbroken(spaced))


def on_two_lines(heading: str) -> str:
    """Return a heading broken at its last space, for a narrow column."""
    return "\n".join(heading.rsplit(" ", 1))


def listed(items: Sequence[str]) -> str:
    """Return items as a sentence lists them: "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
