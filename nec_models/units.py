"""Quantities and text as people type them.

`plain_text` undoes what word processors, spreadsheets and web pages do to typed text. Every reader of input uses it.

The other public functions each read one kind of quantity, and return it in SI units unless they say otherwise. They
take a Python number, which is already in that unit, or text such as "15 mm", "1/4 wl" or "50+j10 ohm". Letter case is
ignored unless a reader says otherwise, and a decimal comma may stand for the point. Each reader raises `ValueError`
with the cause and the remedy.

This module imports no NumPy, so that `darkspot --help` answers at once.
"""

import cmath
import math
import numbers
import re
import unicodedata
from collections.abc import Mapping

from nec_models.errors import NecError

SPEED_OF_LIGHT = 299_792_458.0  # m/s

# Characters that look like ASCII's, or like nothing at all.
_SPACES = "\u00a0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff"
_DASHES = "\u2010\u2011\u2012\u2013\u2014\u2212\ufe63"
_FULL_WIDTH = {chr(code + 0xFEE0): chr(code) for code in range(ord("!"), ord("~") + 1)}
DOUBLE_QUOTES = '"“”„‟«»'
SINGLE_QUOTES = "'‘’‚‛"
_TO_ASCII = str.maketrans(
    {
        **dict.fromkeys(_SPACES, " "),
        **dict.fromkeys(_INVISIBLE, ""),
        **dict.fromkeys(_DASHES, "-"),
        **dict.fromkeys(DOUBLE_QUOTES, '"'),
        **dict.fromkeys(SINGLE_QUOTES, "'"),
        **_FULL_WIDTH,
    }
)

_DECIMAL = r"(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?|nan"
# The groups are the sign, the number, a divisor if there is one, and the unit: "-3/4 in".
_QUANTITY = re.compile(rf"([-+]?) ?({_DECIMAL})(?: ?/ ?({_DECIMAL}))? ?(.*)", re.IGNORECASE)

# Each unit in lower case, with its size in the reader's own unit. A complex quantity takes the first unit that ends
# its text, so "kohm" must come before "ohm", and "mv" before "v".
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "um": 1e-6, "μm": 1e-6, "km": 1000.0, "in": 0.0254, "ft": 0.3048}
_METRES |= {"inch": 0.0254, "inches": 0.0254, "feet": 0.3048}
_WAVELENGTHS = ("wl", "λ", "lambda", "wavelength", "wavelengths")
_DEGREES = ("deg", "°", "degree", "degrees")
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
_OHMS = {"kohms": 1e3, "kohm": 1e3, "kω": 1e3, "ohms": 1.0, "ohm": 1.0, "ω": 1.0}
_VOLTS = {"volts": 1.0, "volt": 1.0, "kv": 1e3, "mv": 1e-3, "v": 1.0}
_AMPERES = {"amperes": 1.0, "ampere": 1.0, "ka": 1e3, "ma": 1e-3, "a": 1.0}
_SIEMENS = {"siemens": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "s": 1.0}
_HENRIES = {"h": 1.0, "mh": 1e-3, "uh": 1e-6, "μh": 1e-6, "nh": 1e-9}
_FARADS = {"f": 1.0, "uf": 1e-6, "μf": 1e-6, "nf": 1e-9, "pf": 1e-12}
_WATTS = {"w": 1.0, "watt": 1.0, "watts": 1.0, "kw": 1e3, "mw": 1e-3, "uw": 1e-6, "μw": 1e-6}
_VOLTS_PER_METRE = {"v/m": 1.0, "kv/m": 1e3, "mv/m": 1e-3, "uv/m": 1e-6, "μv/m": 1e-6}
_AMPERES_PER_METRE = {"a/m": 1.0, "ma/m": 1e-3, "ua/m": 1e-6, "μa/m": 1e-6}
_DECIBELS_PER_METRE = {"db/m": 1.0, "db/100m": 0.01, "db/100 m": 0.01, "db/ft": 1 / 0.3048}
_DECIBELS_PER_METRE |= {"db/100ft": 1 / 30.48, "db/100 ft": 1 / 30.48}

# Usual handbook values in S/m at 20 °C. Alloys are lower than their metal: 6061-T6 is the common aluminium tubing.
METALS = {"silver": 6.3e7, "copper": 5.8e7, "gold": 4.1e7, "aluminium": 3.7e7, "6061-t6": 2.5e7, "zinc": 1.7e7}
METALS |= {"brass": 1.6e7, "tin": 9e6, "stainless steel": 1.4e6}
_METAL_ALIASES = {"aluminum": "aluminium", "al": "aluminium", "cu": "copper", "stainless": "stainless steel"}


def plain_text(text: str) -> str:
    """Return the text with ASCII's spaces, minus signs, quotes and digits, and without invisible characters.

    Letters such as Ω and λ stay, and so do the lines. A name should keep its own characters, and is not passed here.
    """
    return text.translate(_TO_ASCII)


def visible_text(text: str) -> str:
    """Return the text without the characters that take no room, such as a byte-order mark in the middle of a file."""
    return text.translate(dict.fromkeys(map(ord, _INVISIBLE)))


def length(value: object, wavelength: float | None = None) -> float:
    """Read a length in metres. Text needs a unit.

    Given the `wavelength` in metres, the unit may also be wavelengths or electrical degrees: "0.25 wl", "λ/4", "90°".
    """
    if wavelength is None:
        return _real(value, _METRES, "use m, cm, mm, in or ft, as in '15 mm'; wavelengths are not known here")
    if isinstance(value, str):
        lambda_over = re.fullmatch(r"(?:λ|wl|lambda) ?/ ?(.+)", _normalised(value))
        if lambda_over:
            value = f"1/{lambda_over[1]} wl"
    units = _METRES | dict.fromkeys(_WAVELENGTHS, wavelength) | dict.fromkeys(_DEGREES, wavelength / 360)
    return _real(value, units, "use m, cm, mm, in, ft, wl or deg, as in '15 mm' or '0.25 wl'")


def wire_radius(value: object, wavelength: float | None = None, is_diameter: bool = False) -> float:
    """Read a wire's radius in metres, from a length or from a gauge such as "#12" or "12 AWG".

    A gauge names a wire, so it is the same wire whether it is given as the radius or the diameter.
    """
    if isinstance(value, str):
        gauge = re.fullmatch(r"(?:#|awg) ?(\d{1,4})|#?(\d{1,4}) ?awg", _normalised(value))
        if gauge:
            return gauge_radius(gauge[1] or gauge[2])
    return length(value, wavelength) / (2 if is_diameter else 1)


def gauge_radius(number: str) -> float:
    """Return the radius in metres of an American Wire Gauge size, given by its digits. 00 is one size above 0."""
    gauge = int(number)
    if gauge == 0:
        gauge = 1 - len(number)
    if not -3 <= gauge <= 60:
        raise NecError(f"#{number} is not a wire gauge")
    # Gauge 36 is 0.127 mm thick, and gauge 0000, which is 39 sizes up, is 92 times that.
    return 0.127e-3 * 92 ** ((36 - gauge) / 39) / 2


def frequency(value: object) -> float:
    """Read a frequency in hertz. Text needs a unit."""
    return _real(value, _HERTZ, "use Hz, kHz, MHz or GHz, as in '900 MHz'")


def plain(value: object) -> float:
    """Read a number that has no unit."""
    return _real(value, {"": 1.0}, "give a plain number such as 2.25")


def fraction(value: object) -> float:
    """Read a fraction, from a percentage or from a bare number under 1."""
    result = _real(value, {"": 1.0, "%": 0.01}, "write '20 %' or 0.2")
    if result >= 1 and "%" not in str(value):
        raise ValueError(f"a bare number is a fraction; write '{result:g} %' if you mean per cent")
    return result


def decibels(value: object) -> float:
    """Read a level in decibels."""
    return _real(value, {"": 1.0, "db": 1.0}, "give decibels, as in '-20 dB'")


def degrees(value: object) -> float:
    """Read an angle in degrees. Text may give it in radians."""
    units = dict.fromkeys(("", *_DEGREES), 1.0) | {"rad": 180 / math.pi}
    return _real(value, units, "give an angle in deg or rad, as in '-90 deg'")


def conductivity(value: object) -> float:
    """Read a wire's conductivity in siemens per metre, from a number or the name of one of the `METALS`.

    A perfect conductor's is infinite. "MS/m" is megasiemens per metre, and "mS/m" is refused.
    """
    if value == math.inf:
        return math.inf
    if isinstance(value, str):
        text = _normalised(value)
        if text in ("perfect", "pec", "inf"):
            return math.inf
        metal = _METAL_ALIASES.get(text, text)
        if metal in METALS:
            return METALS[metal]
        if re.search("steel|iron|nickel", text):
            raise ValueError("it may be magnetic; give its conductivity in S/m, divided by its relative permeability")
        if "mS" in value:
            raise ValueError("millisiemens are no wire; write MS/m or S/m")
    remedy = f"write '5.8e7 S/m', perfect, or one of {', '.join(METALS)}"
    return _real(value, {"": 1.0, "s/m": 1.0, "ms/m": 1e6}, remedy)


def medium(value: object) -> float:
    """Read the conductivity of soil or tissue in siemens per metre. "mS/m" is millisiemens per metre."""
    return _real(value, {"": 1.0, "s/m": 1.0, "ms/m": 1e-3}, "write it as '0.97 S/m' or '5 mS/m'")


def resistance(value: object) -> float:
    """Read a resistance in ohms."""
    return _real(value, {"": 1.0, **_OHMS}, "write it as '50 ohm' or '4.7 kohm'")


def inductance(value: object) -> float:
    """Read an inductance in henries. Text needs a unit."""
    return _real(value, _HENRIES, "use H, mH, uH or nH, as in '11.3 uH'")


def capacitance(value: object) -> float:
    """Read a capacitance in farads. Text needs a unit."""
    return _real(value, _FARADS, "use F, uF, nF or pF, as in '47 pF'")


def attenuation(value: object) -> float:
    """Read a line's attenuation in decibels per metre. Text needs a unit."""
    return _real(value, _DECIBELS_PER_METRE, "use dB/m, dB/100m, dB/ft or dB/100ft, as in '0.062 dB/m'")


def power(value: object) -> float:
    """Read a power in watts. Text needs a unit, which may be dBW or dBm.

    Only the case of its M tells a megawatt from a milliwatt.
    """
    if watts := _from_decibels(value, {"dbw": 1.0, "dbm": 1e-3}, per_decade=10):
        return watts
    is_mega = isinstance(value, str) and value.strip().endswith("MW")
    watts = _real(value, _WATTS, "use mW, W, kW, MW or dBm, as in '100 W'")
    return watts * 1e9 if is_mega else watts  # In lower case, "MW" was read as milliwatts.


def electric_field(value: object) -> float:
    """Read an electric field strength in volts per metre. Text needs a unit, which may be dBµV/m."""
    if strength := _from_decibels(value, {"dbuv/m": 1e-6, "dbμv/m": 1e-6}, per_decade=20):
        return strength
    return _real(value, _VOLTS_PER_METRE, "use V/m, mV/m, kV/m or dBuV/m, as in '3 V/m'")


def magnetic_field(value: object) -> float:
    """Read a magnetic field strength in amperes per metre. Text needs a unit, which may be dBµA/m."""
    if strength := _from_decibels(value, {"dbua/m": 1e-6, "dbμa/m": 1e-6}, per_decade=20):
        return strength
    return _real(value, _AMPERES_PER_METRE, "use A/m, mA/m or dBuA/m, as in '0.073 A/m'")


def impedance(value: object) -> complex:
    """Read a complex impedance in ohms."""
    return _complex(value, _OHMS, "write it as '50', '50+j10' or '50+10j ohm'")


def admittance(value: object) -> complex:
    """Read a complex admittance in siemens."""
    return _complex(value, _SIEMENS, "write it as '20 mS' or '0.02-0.01j S'")


def voltage(value: object) -> complex:
    """Read a complex voltage in volts."""
    return _complex(value, _VOLTS, "write it as '1 V', '0.5-0.2j' or '1@-90deg'")


def current(value: object) -> complex:
    """Read a complex current in amperes."""
    return _complex(value, _AMPERES, "write it as '1 A', '0.5-0.2j' or '2A@-90deg'")


def _normalised(text: str) -> str:
    """Return the text in lower case, with plain characters, single spaces, and "@" for the angle sign."""
    text = plain_text(unicodedata.normalize("NFKC", text)).translate(str.maketrans("⁄∠", "/@"))
    return " ".join(text.lower().split())


def _real(value: object, units: Mapping[str, float], remedy: str) -> float:
    """Read a finite real quantity, from a Python number or from text in one of the `units`.

    Text may go without a unit only if "" is among them. The `remedy` ends the message of a refusal.
    """
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        would_overflow = isinstance(value, int) and value.bit_length() > 1000
        result = math.inf if would_overflow else float(value)
    elif isinstance(value, str) and len(value) < 200:
        result = _real_from_text(value, units, remedy)
    else:
        raise ValueError(f"not a number; {remedy}")
    if not math.isfinite(result):
        raise ValueError(f"not finite; {remedy}")
    return result


def _real_from_text(text: str, units: Mapping[str, float], remedy: str) -> float:
    """Read a number or a ratio, with its sign and unit. The result may be infinite or NaN."""
    match = _QUANTITY.fullmatch(_normalised(text))
    if not match:
        raise ValueError(f"not a number; {remedy}")
    sign, numerator, denominator, unit = match.groups()
    divisor = _decimal(denominator) if denominator else 1.0
    number = _decimal(numerator) / divisor if divisor else math.nan
    if math.isfinite(number) and unit not in units:
        cause = f"unknown unit {unit!r}" if unit else "no unit"
        raise ValueError(f"{cause}; {remedy}")
    scale = units.get(unit, 1.0) * (-1 if sign == "-" else 1)
    return number * scale


def _decimal(text: str) -> float:
    """Read digits with a decimal point or comma. A comma that could mark thousands, as in "1,500", is refused."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        choices = f"{text.replace(',', '.')} or {text.replace(',', '')}"
        raise ValueError(f"the comma could be a decimal comma or mark thousands; write {choices}")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError("not a number; use one decimal point or comma, and no thousands separator") from None


def _from_decibels(value: object, references: Mapping[str, float], per_decade: float) -> float | None:
    """Read a level in decibels as a positive quantity, or return None if its unit is not among the `references`.

    `references` gives each unit's value at 0 dB. `per_decade` is 10 for a power and 20 for a field.
    """
    for unit, reference in references.items():
        if isinstance(value, str) and _normalised(value).endswith(unit):
            level = _real(value, {unit: 1.0}, "give a number of decibels")
            decades = min(max(level / per_decade, -100), 100)
            return reference * 10**decades
    return None


def _complex(value: object, units: Mapping[str, float], remedy: str) -> complex:
    """Read a complex quantity, from a Python number, a pair of real and imaginary parts, or text.

    Text is rectangular, as in "50+j10 ohm", or polar, as in "2A@-90deg". Its unit may be left out.
    """
    if isinstance(value, list | tuple) and len(value) == 2:
        real, imaginary = value
        return complex(_unitless(real, remedy), _unitless(imaginary, remedy))
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        return complex(_unitless(value.real, remedy), _unitless(value.imag, remedy))
    if not isinstance(value, str):
        return complex(_unitless(value, remedy))

    quantity, at_sign, angle = _normalised(value).partition("@")
    quantity = quantity.strip()
    unit = next((unit for unit in units if quantity.endswith(unit)), "")
    scale = units.get(unit, 1.0)
    number = quantity.removesuffix(unit).strip().removeprefix("(").removesuffix(")")
    if at_sign:
        return cmath.rect(_unitless(number, remedy) * scale, math.radians(degrees(angle)))
    return _rectangular(number, remedy) * scale


def _rectangular(text: str, remedy: str) -> complex:
    """Read at most one real and one imaginary term, in either order. The j, or i, may lead or follow its number."""
    parts: dict[str, float] = {}
    for term in re.split(r"(?<=[^e\s]) ?(?=[-+])", text):  # Before each sign, unless it is an exponent's.
        imaginary = re.fullmatch(r"([-+]?) ?(?:[ji] ?\*? ?([\d.,].*)|(.*?) ?\*? ?[ji])", term)
        part = "imaginary" if imaginary else "real"
        if part in parts:
            raise ValueError(f"not a complex number; {remedy}")
        if imaginary:
            sign, after_j, before_j = imaginary.groups()
            term = sign + (after_j or before_j or "1")
        parts[part] = _unitless(term, remedy)
    return complex(parts.get("real", 0.0), parts.get("imaginary", 0.0))


def _unitless(value: object, remedy: str) -> float:
    """Read one part of a complex quantity: a finite real number without a unit."""
    return _real(value, {"": 1.0}, remedy)
