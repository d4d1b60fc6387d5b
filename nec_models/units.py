"""Quantities and text as people type them.

Undo what word processors, spreadsheets and web pages do to typed text. Every reader of input uses this.

Read quantities as people type them. Each reader raises ValueError with the cause and the remedy.
"""

import cmath
import math
import numbers
import re
import unicodedata
from collections.abc import Mapping

from nec_models.errors import NecError

_SPACES = "\u00a0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff"
_DASHES = "\u2010\u2011\u2012\u2013\u2014\u2212\ufe63"
_FULL_WIDTH = {chr(ord(plain) + 0xFEE0): plain for plain in map(chr, range(ord("!"), ord("~") + 1))}
DOUBLE_QUOTES = '"“”„‟«»'
SINGLE_QUOTES = "'‘’‚‛"
_PLAIN = str.maketrans(
    {
        **dict.fromkeys(_SPACES, " "),
        **dict.fromkeys(_INVISIBLE, ""),
        **dict.fromkeys(_DASHES, "-"),
        **dict.fromkeys(DOUBLE_QUOTES, '"'),
        **dict.fromkeys(SINGLE_QUOTES, "'"),
        **_FULL_WIDTH,
    }
)


def plain_text(text: str) -> str:
    """Return the text with ASCII's spaces, minus signs, quotes and digits, and without invisible characters.

    Letters such as Ω and λ stay, and so do the lines. A name should keep its own characters, and is not passed here.
    """
    return text.translate(_PLAIN)


def visible_text(text: str) -> str:
    """Return the text without the characters that take no room, such as a byte-order mark in the middle of a file."""
    return text.translate(dict.fromkeys(map(ord, _INVISIBLE)))


SPEED_OF_LIGHT = 299_792_458.0

_DECIMAL = r"(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?|nan"
_QUANTITY = re.compile(rf"([-+]?) ?({_DECIMAL})(?: ?/ ?({_DECIMAL}))? ?(.*)", re.IGNORECASE)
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
_VOLTS_A_METRE = {"v/m": 1.0, "kv/m": 1e3, "mv/m": 1e-3, "uv/m": 1e-6, "μv/m": 1e-6}
_AMPERES_A_METRE = {"a/m": 1.0, "ma/m": 1e-3, "ua/m": 1e-6, "μa/m": 1e-6}
_DECIBELS_A_METRE = {"db/m": 1.0, "db/100m": 0.01, "db/100 m": 0.01, "db/ft": 1 / 0.3048}
_DECIBELS_A_METRE |= {"db/100ft": 1 / 30.48, "db/100 ft": 1 / 30.48}
# Usual handbook values in S/m at 20 °C. Alloys are lower than their metal: 6061-T6 is the common aluminium tubing.
METALS = {"silver": 6.3e7, "copper": 5.8e7, "gold": 4.1e7, "aluminium": 3.7e7, "6061-t6": 2.5e7, "zinc": 1.7e7}
METALS |= {"brass": 1.6e7, "tin": 9e6, "stainless steel": 1.4e6}
_OTHER_NAMES = {"aluminum": "aluminium", "al": "aluminium", "cu": "copper", "stainless": "stainless steel"}


def length(value: object, wavelength: float | None = None) -> float:
    """Metres. A bare Python number is SI; text needs a unit. Without a `wavelength`, that must be a fixed one."""
    if wavelength is None:
        return _scaled(value, _METRES, "use m, cm, mm, in or ft, as in '15 mm'; wavelengths are not known here")
    if isinstance(value, str) and (part := re.fullmatch(r"(?:λ|wl|lambda) ?/ ?(.+)", _tidy(value))):
        value = f"1/{part[1]} wl"
    units = _METRES | dict.fromkeys(_WAVELENGTHS, wavelength) | dict.fromkeys(_DEGREES, wavelength / 360)
    return _scaled(value, units, "use m, cm, mm, in, ft, wl or deg, as in '15 mm' or '0.25 wl'")


def wire_radius(value: object, wavelength: float | None = None, is_diameter: bool = False) -> float:
    """Metres. A gauge names a wire, so it is the same wire whether it is given as the radius or the diameter."""
    if isinstance(value, str) and (match := re.fullmatch(r"(?:#|awg) ?(\d{1,4})|#?(\d{1,4}) ?awg", _tidy(value))):
        return gauge_radius(match[1] or match[2])
    return length(value, wavelength) / (2 if is_diameter else 1)


def gauge_radius(number: str) -> float:
    """The radius in metres of an American Wire Gauge size; 00 is one size above 0."""
    gauge = int(number) or 1 - len(number)
    if not -3 <= gauge <= 60:
        raise NecError(f"#{number} is not a wire gauge")
    return 0.127e-3 * 92 ** ((36 - gauge) / 39) / 2


def frequency(value: object) -> float:
    """Hertz. A bare Python number is SI; text needs a unit."""
    return _scaled(value, _HERTZ, "use Hz, kHz, MHz or GHz, as in '900 MHz'")


def plain(value: object) -> float:
    return _scaled(value, {"": 1.0}, "give a plain number such as 2.25")


def fraction(value: object) -> float:
    result = _scaled(value, {"": 1.0, "%": 0.01}, "write '20 %' or 0.2")
    if result >= 1 and "%" not in str(value):
        raise ValueError(f"a bare number is a fraction; write '{result:g} %' if you mean per cent")
    return result


def decibels(value: object) -> float:
    return _scaled(value, {"": 1.0, "db": 1.0}, "give decibels, as in '-20 dB'")


def degrees(value: object) -> float:
    units = dict.fromkeys(("", *_DEGREES), 1.0) | {"rad": 180 / math.pi}
    return _scaled(value, units, "give an angle in deg or rad, as in '-90 deg'")


def conductivity(value: object) -> float:
    """Siemens per metre; infinite for a perfect conductor."""
    if value == math.inf or (isinstance(value, str) and _tidy(value) in ("perfect", "pec", "inf")):
        return math.inf
    if isinstance(value, str) and (metal := _OTHER_NAMES.get(_tidy(value), _tidy(value))) in METALS:
        return METALS[metal]
    if isinstance(value, str) and re.search("steel|iron|nickel", _tidy(value)):
        raise ValueError("it may be magnetic; give its conductivity in S/m, divided by its relative permeability")
    if isinstance(value, str) and "mS" in value:
        raise ValueError("millisiemens are no wire; write MS/m or S/m")
    return _scaled(
        value, {"": 1.0, "s/m": 1.0, "ms/m": 1e6}, f"write '5.8e7 S/m', perfect, or one of {', '.join(METALS)}"
    )


def medium(value: object) -> float:
    """The conductivity of soil or tissue, in siemens per metre."""
    return _scaled(value, {"": 1.0, "s/m": 1.0, "ms/m": 1e-3}, "write it as '0.97 S/m' or '5 mS/m'")


def resistance(value: object) -> float:
    return _scaled(value, {"": 1.0, **_OHMS}, "write it as '50 ohm' or '4.7 kohm'")


def inductance(value: object) -> float:
    return _scaled(value, _HENRIES, "use H, mH, uH or nH, as in '11.3 uH'")


def capacitance(value: object) -> float:
    return _scaled(value, _FARADS, "use F, uF, nF or pF, as in '47 pF'")


def admittance(value: object) -> complex:
    return _complex(value, _SIEMENS, "write it as '20 mS' or '0.02-0.01j S'")


def current(value: object) -> complex:
    return _complex(value, _AMPERES, "write it as '1 A', '0.5-0.2j' or '2A@-90deg'")


def attenuation(value: object) -> float:
    """Decibels per metre."""
    return _scaled(value, _DECIBELS_A_METRE, "use dB/m, dB/100m, dB/ft or dB/100ft, as in '0.062 dB/m'")


def power(value: object) -> float:
    """Watts. Only the case of its M tells a megawatt from a milliwatt."""
    if watts := _from_decibels(value, {"dbw": 1.0, "dbm": 1e-3}, per_decade=10):
        return watts
    is_mega = isinstance(value, str) and value.strip().endswith("MW")
    return _scaled(value, _WATTS, "use mW, W, kW, MW or dBm, as in '100 W'") * (1e9 if is_mega else 1)


def electric_field(value: object) -> float:
    in_decibels = _from_decibels(value, {"dbuv/m": 1e-6, "dbμv/m": 1e-6}, per_decade=20)
    return in_decibels or _scaled(value, _VOLTS_A_METRE, "use V/m, mV/m, kV/m or dBuV/m, as in '3 V/m'")


def magnetic_field(value: object) -> float:
    in_decibels = _from_decibels(value, {"dbua/m": 1e-6, "dbμa/m": 1e-6}, per_decade=20)
    return in_decibels or _scaled(value, _AMPERES_A_METRE, "use A/m, mA/m or dBuA/m, as in '0.073 A/m'")


def impedance(value: object) -> complex:
    return _complex(value, _OHMS, "write it as '50', '50+j10' or '50+10j ohm'")


def voltage(value: object) -> complex:
    return _complex(value, _VOLTS, "write it as '1 V', '0.5-0.2j' or '1@-90deg'")


def _from_decibels(value: object, references: Mapping[str, float], per_decade: float) -> float | None:
    """None unless it ends in one of the `references`' units."""
    for unit, reference in references.items():
        if isinstance(value, str) and _tidy(value).endswith(unit):
            level = _scaled(value, {unit: 1.0}, "give a number of decibels")
            return reference * 10 ** min(max(level / per_decade, -100), 100)
    return None


def _tidy(text: str) -> str:
    text = plain_text(unicodedata.normalize("NFKC", text)).translate(str.maketrans("⁄∠", "/@"))
    return " ".join(text.lower().split())


def _scaled(value: object, units: Mapping[str, float], remedy: str) -> float:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        result = math.inf if isinstance(value, int) and value.bit_length() > 1000 else float(value)
    elif isinstance(value, str) and len(value) < 200 and (match := _QUANTITY.fullmatch(_tidy(value))):
        sign, top, bottom, unit = match.groups()
        divisor = _decimal(bottom) if bottom else 1.0
        result = _decimal(top) / divisor if divisor else math.nan
        if math.isfinite(result) and unit not in units:
            raise ValueError(f"{f'unknown unit {unit!r}' if unit else 'no unit'}; {remedy}")
        result *= units.get(unit, 1.0) * (-1 if sign == "-" else 1)
    else:
        raise ValueError(f"not a number; {remedy}")
    if not math.isfinite(result):
        raise ValueError(f"not finite; {remedy}")
    return result


def _decimal(text: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        choices = f"{text.replace(',', '.')} or {text.replace(',', '')}"
        raise ValueError(f"the comma could be a decimal comma or mark thousands; write {choices}")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError("not a number; use one decimal point or comma, and no thousands separator") from None


def _complex(value: object, units: Mapping[str, float], remedy: str) -> complex:
    def real(part: object) -> float:
        return _scaled(part, {"": 1.0}, remedy)

    if isinstance(value, list | tuple) and len(value) == 2:
        return complex(real(value[0]), real(value[1]))
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        return complex(real(value.real), real(value.imag))
    if not isinstance(value, str):
        return complex(real(value))
    size, polar, angle = _tidy(value).partition("@")
    size = size.strip()
    unit = next((unit for unit in units if size.endswith(unit)), "")
    size, scale = size.removesuffix(unit).strip().removeprefix("(").removesuffix(")"), units.get(unit, 1.0)
    if polar:
        return cmath.rect(real(size) * scale, math.radians(degrees(angle)))
    parts: dict[bool, float] = {}
    for term in re.split(r"(?<=[^e\s]) ?(?=[-+])", size):
        match = re.fullmatch(r"([-+]?) ?(?:[ji] ?\*? ?([\d.,].*)|(.*?) ?\*? ?[ji])", term)
        if bool(match) in parts:
            raise ValueError(f"not a complex number; {remedy}")
        parts[bool(match)] = real(match[1] + (match[2] or match[3] or "1") if match else term)
    return complex(parts.get(False, 0.0), parts.get(True, 0.0)) * scale
