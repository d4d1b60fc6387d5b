"""The keys of a scenario: their names, how their values are read, and their limits.

Each key has the same name in Python, in TOML and as a flag. A value is a number in SI units, or text with a unit, and
is read into SI units. The limits lie well beyond real use, and are checked before any solve.

The checks take two mappings by key: the `values` in SI units, and the same as the user `typed` them, for the message.
"""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from nec_models import units
from nec_models.decks.comments import key_spelling
from nec_models.errors import InputError, quoted_value
from nec_models.units import plain_text


@dataclass(frozen=True)
class Key:
    """The description of one scenario key."""

    kind: str  # "text", "choice", or the name of the function in `nec_models.units` that reads its value.
    json: str  # Its name in JSON, which carries its unit.
    help: str  # For its flag.


KEYS = {
    "name": Key("text", "name", "A label. Default: the file's name."),
    "kind": Key("choice", "kind", "dipole (default) in free space, or monopole on perfect ground."),
    "frequency": Key("frequency", "frequency_hz", "For example 900MHz."),
    "arm": Key("length", "main_arm_m", "Half a dipole, or a monopole's height: 83mm, 0.25wl, 90deg."),
    "aux_arm": Key("length", "auxiliary_arm_m", "The auxiliary's arm. Default: arm."),
    "radius": Key("length", "main_radius_m", "Wire radius, or a gauge such as '#12'."),
    "aux_radius": Key("length", "auxiliary_radius_m", "The auxiliary's radius. Default: radius."),
    "spacing": Key("length", "spacing_m", "Between the axes."),
    "feed_gap": Key("length", "feed_gap_m", "Default: 1/20 of the shorter radiator; more if thick."),
    "source_impedance": Key("impedance", "source_impedance_ohm", "The generator's: 50 (default), 50+j10."),
    "aux_source_impedance": Key("impedance", "aux_source_impedance_ohm", "Default: source_impedance."),
    "emf": Key("voltage", "emf_v", "The main generator's voltage. Default: 1."),
    "aux_emf": Key("voltage", "aux_emf_v", "The auxiliary's: 0 (default), 1@-90deg."),
    "null_distance": Key(
        "length", "null_distance_m", "Auxiliary to compensation point. Default: 0.1wl, or 10mm into a head."
    ),
    "permittivity": Key("plain", "permittivity", "Relative, of the whole medium. Default: 1."),
    "conductivity": Key(
        "conductivity", "conductivity_s_per_m", "Of the wires: S/m, or a metal such as aluminium. Default: perfect."
    ),
    "tolerance": Key("fraction", "tolerance", "Relative error allowed. Default: 20% for a pair, 10% for other decks."),
    "null_depth": Key("decibels", "null_depth_db", "Depth that the null must reach. Default: -20dB."),
    "head_radius": Key("length", "head_radius_m", "Of the sphere that stands for a head. Default: 0.1m."),
    "head_clearance": Key("length", "head_clearance_m", "From the auxiliary's axis to the skin. Default: 15mm."),
    "head_permittivity": Key("plain", "head_permittivity", "Default: head tissue at the frequency."),
    "head_conductivity": Key("medium", "head_conductivity_s_per_m", "In S/m. Default: head tissue."),
    "expect": Key("choice", "expect", "The verdict that pytest requires. Default: pass."),
}
HEAD_KEYS = tuple(key for key in KEYS if key.startswith("head_"))
# These may be given in place of a radius, but are not kept.
DIAMETERS = {
    "diameter": Key("length", "", "In place of radius."),
    "aux_diameter": Key("length", "", "In place of aux_radius."),
}
# The keys without a default, each with an example for the message.
REQUIRED = {"frequency": "900 MHz", "arm": "0.25 wl", "radius": "0.3 mm", "spacing": "15 mm"}
CHOICES = {"kind": ("dipole", "monopole"), "expect": ("pass", "fail", "inconclusive")}
# The unit of each kind of key that has one.
UNITS = {
    "length": "m",
    "frequency": "Hz",
    "impedance": "ohm",
    "voltage": "V",
    "conductivity": "S/m",
    "decibels": "dB",
    "medium": "S/m",
}
MAX_NAME = 255  # Characters.
REFERENCE_OHMS = 50.0  # The default z0.

SLACK = 1 + 1e-9  # A factor on a limit, since a value that is typed at the limit may round past it.
# The least and the greatest value of the keys that set the wavelength: in hertz, and relative.
_MEDIUM_LIMITS = {"frequency": (1.0, 1e15), "permittivity": (1.0, 1e4)}
# The least and the greatest value of each length, in wavelengths.
_LENGTH_LIMITS = {
    "arm": (0.002, 5.0),
    "aux_arm": (0.002, 5.0),
    "radius": (1e-8, 0.05),
    "aux_radius": (1e-8, 0.05),
    "spacing": (1e-4, 50.0),
    "feed_gap": (5e-5, 5.0),
    "null_distance": (1e-4, 100.0),
}


def check_key(key: str, known: Iterable[str] = KEYS) -> None:
    """Refuse an unknown key, and suggest the one that was meant."""
    names = list(known)
    if key in names:
        return
    if key == "model":
        raise InputError("unknown key 'model': a scenario cannot name a model; use --model")
    spelled = key_spelling(key)
    by_json_name = [name for name in names if name in KEYS and KEYS[name].json.startswith(spelled + "_")]
    nearest = by_json_name[0] if by_json_name else nearest_key(spelled, names, min_similarity=0.55)
    remedy = f"did you mean {nearest!r}?" if nearest else f"the keys are {', '.join(names)}"
    raise InputError(f"unknown key {quoted_value(key)}; {remedy}")


def nearest_key(key: str, known: Iterable[str], min_similarity: float) -> str:
    """Return the known key that is most like this one, or an empty string. Similarity runs from 0 to 1."""
    close = difflib.get_close_matches(key[:100], list(known), 1, min_similarity)
    return close[0] if close else ""


@dataclass(frozen=True)
class _Diameter:
    """A diameter, as it was typed, that stands under the key of a radius."""

    value: object


def with_radii(keys: Mapping[str, object]) -> dict[str, object]:
    """Return the keys with each diameter under its radius's key, so that either overrides the other."""
    changed = {key: value for key, value in keys.items() if key not in DIAMETERS}
    for key in DIAMETERS:
        if keys.get(key) is None:
            continue
        radius = key.replace("diameter", "radius")
        if keys.get(radius) is not None:
            raise InputError(f"{radius} and {key} are both given; keep one of them")
        changed[radius] = _Diameter(keys[key])
    return changed


def read_value(key: str, value: object, wavelength: float, kind: str | None = None) -> str | float | complex:
    """Return a key's value in SI units, or raise `InputError`.

    `wavelength`, in metres, is for lengths such as "0.25 wl". Give a `kind` to read an option that is no scenario key.
    """
    kind = kind or KEYS[key].kind
    if isinstance(value, _Diameter):
        key = key.replace("radius", "diameter")
        value = value.value
    try:
        if key.removeprefix("aux_") in ("radius", "diameter"):
            return units.wire_radius(value, wavelength, is_diameter=key.endswith("diameter"))
        if kind == "length":
            return units.length(value, wavelength)
        if kind == "text":
            return _read_text(value)
        if kind == "choice":
            choice = plain_text(str(value)).strip().lower()
            if choice not in CHOICES[key]:
                raise ValueError(f"use {' or '.join(CHOICES[key])}")
            return choice
        return getattr(units, kind)(value)
    except ValueError as error:
        raise InputError(f"{key} = {quoted_value(value)}: {error}") from None


def read_number(key: str, value: object, wavelength: float, kind: str | None = None) -> float:
    """Return the value, in SI units, of a key or option whose kind is a real number."""
    return complex(read_value(key, value, wavelength, kind)).real


def read_bounded(key: str, value: object, wavelength: float, kind: str, most: float) -> float:
    """Return an option's value in SI units, which must lie from 0 to `most`."""
    number = read_number(key, value, wavelength, kind)
    if not 0 <= number <= most:
        unit = " m" if kind == "length" else ""
        raise InputError(f"{key} = {quoted_value(value)}: out of range; use 0 to {most:.4g}{unit}")
    return number


def read_positive(key: str, value: object, wavelength: float, kind: str) -> float:
    """Return an option's value in SI units, which must be positive."""
    number = read_number(key, value, wavelength, kind)
    if not 1e-30 < number < 1e30:
        cause = "out of range" if number > 0 else "not positive"
        raise InputError(f"{key} = {quoted_value(value)}: {cause}; check its value")
    return number


def read_z0(text: object) -> float:
    """Return the feed line's characteristic impedance in ohms, which must be real."""
    ohms = complex(read_value("z0", text, 1, "impedance"))
    if ohms.imag or not 1e-3 <= ohms.real <= 1e6:
        raise InputError(f"z0 = {quoted_value(text)}: give the line's impedance in ohms, such as 50, 75 or 450")
    return ohms.real


def _read_text(value: object) -> str:
    """Return a name with spaces in place of control characters, and with ? for what UTF-8 cannot encode."""
    if not isinstance(value, str) or len(value) > MAX_NAME:
        raise ValueError(f"give text in quotes, of at most {MAX_NAME} characters")
    # Control characters would end a line in a deck or a CSV file, or command a terminal.
    unsafe = {*range(32), *range(127, 160), 0x2028, 0x2029, 0xFFFE, 0xFFFF}
    return value.encode(errors="replace").decode().translate(dict.fromkeys(unsafe, " "))


def check_medium(values: Mapping[str, Any], typed: Mapping[str, object]) -> None:
    """Refuse a frequency or a permittivity that is out of range."""
    for key, (low, high) in _MEDIUM_LIMITS.items():
        if not low <= values[key] <= high:
            unit = UNITS.get(KEYS[key].kind, "")
            raise refusal(key, values, typed, f"out of range; use {low:g} to {high:g} {unit}".rstrip())


def check_bounds(values: Mapping[str, Any], typed: Mapping[str, object], wavelength: float) -> None:
    """Refuse the first value of a pair that is out of range. `wavelength` is that in the medium, in metres."""

    def require(holds: bool, key: str, cause: str) -> None:
        if not holds:
            raise refusal(key, values, typed, cause)

    # The geometry.
    for key in _LENGTH_LIMITS:
        require(values[key] > 0, key, "not positive; give a length above zero")
    radii = values["radius"] + values["aux_radius"]
    require(values["spacing"] > radii * SLACK, "spacing", f"the wires touch; make it more than {radii:.4g} m")
    require(
        values["null_distance"] > values["aux_radius"] * SLACK,
        "null_distance",
        f"the compensation point is inside the auxiliary wire; make it more than {values['aux_radius']:.4g} m",
    )
    for key, (low, high) in _LENGTH_LIMITS.items():
        size = values[key] / wavelength
        cause = f"that is {size:.4g} wavelengths; use {low:g} to {high:g}, and check the units and the frequency"
        require(low / SLACK <= size <= high * SLACK, key, cause)
    for key, own_arm in (("radius", "arm"), ("aux_radius", "aux_arm")):
        most = values[own_arm] / 2
        require(values[key] <= most, key, f"too thick for a wire; make it less than half of {own_arm}, {most:.4g} m")
    shorter_arm = min(values["arm"], values["aux_arm"])
    longest_gap = shorter_arm * (0.999 if values["kind"] == "monopole" else SLACK)
    require(
        values["feed_gap"] <= longest_gap,
        "feed_gap",
        f"the gap takes more than the arm can give; make it shorter than the shorter arm, {shorter_arm:.4g} m",
    )

    # The generators.
    for key in ("source_impedance", "aux_source_impedance"):
        ohms = values[key]
        is_passive = ohms.real >= -1e-12 * abs(ohms)
        require(
            is_passive and abs(ohms) <= 1e9, key, "out of range; use a resistance of zero or more, and at most 1e9 ohm"
        )
    for key in ("emf", "aux_emf"):
        require(not values[key] or 1e-12 <= abs(values[key]) <= 1e9, key, "out of range; use 0, or 1e-12 to 1e9 V")
    require(bool(values["emf"] or values["aux_emf"]), "emf", "nothing is driven; give emf or aux_emf a voltage")

    # The metal and the criteria.
    require(values["conductivity"] >= 1, "conductivity", "not a conductor; use at least 1 S/m, or 'perfect'")
    require(0 < values["tolerance"] <= 10, "tolerance", "out of range; use more than 0 % and at most 1000 %")
    require(-200 <= values["null_depth"] <= 0, "null_depth", "a depth is negative; use -200 to 0 dB")


def refusal(key: str, values: Mapping[str, Any], typed: Mapping[str, object], cause: str) -> InputError:
    """Return the error for a key. It shows the value as typed if that was text, and otherwise in SI units."""
    value = typed.get(key)
    unit = UNITS.get(KEYS[key].kind, "")
    text = quoted_value(value) if isinstance(value, str) else f"{values[key]:.6g} {unit}".rstrip()
    return InputError(f"{key} = {text}: {cause}")
