"""The scenario's vocabulary: each key has the same name in Python, in TOML and as a flag."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from nec_models import units
from nec_models.decks.comments import key_spelling
from nec_models.errors import InputError, shown
from nec_models.units import plain_text


@dataclass(frozen=True)
class Key:
    kind: str
    json: str
    help: str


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
DIAMETERS = {
    "diameter": Key("length", "", "In place of radius."),
    "aux_diameter": Key("length", "", "In place of aux_radius."),
}
REQUIRED = {"frequency": "900 MHz", "arm": "0.25 wl", "radius": "0.3 mm", "spacing": "15 mm"}
CHOICES = {"kind": ("dipole", "monopole"), "expect": ("pass", "fail", "inconclusive")}
UNITS = {"length": "m", "frequency": "Hz", "impedance": "ohm", "voltage": "V", "conductivity": "S/m", "decibels": "dB"}
UNITS |= {"medium": "S/m"}
MAX_NAME = 255
REFERENCE_OHMS = 50.0  # The default z0.


@dataclass(frozen=True)
class _Diameter:
    """Given in a radius's place."""

    value: object


def with_radii(keys: Mapping[str, object]) -> dict[str, object]:
    """Each diameter under its radius's key, so that either overrides the other."""
    changed = {key: value for key, value in keys.items() if key not in DIAMETERS}
    for key in (key for key in DIAMETERS if keys.get(key) is not None):
        radius = key.replace("diameter", "radius")
        if keys.get(radius) is not None:
            raise InputError(f"{radius} and {key} are both given; keep one of them")
        changed[radius] = _Diameter(keys[key])
    return changed


def check_key(key: str, known: Iterable[str] = KEYS) -> None:
    """Refuse an unknown key, and suggest the one that was meant."""
    names = list(known)
    if key in names:
        return
    if key == "model":
        raise InputError("unknown key 'model': a scenario cannot name a model; use --model")
    spelled = key_spelling(key)
    by_json_name = [name for name in names if name in KEYS and KEYS[name].json.startswith(spelled + "_")]
    nearest = by_json_name[0] if by_json_name else nearest_key(spelled, names, 0.55)
    remedy = f"did you mean {nearest!r}?" if nearest else f"the keys are {', '.join(names)}"
    raise InputError(f"unknown key {shown(key)}; {remedy}")


def nearest_key(key: str, known: Iterable[str], least_likeness: float) -> str:
    """Return the known key that is most like this one, or an empty string. Likeness runs from 0 to 1."""
    close = difflib.get_close_matches(key[:100], list(known), 1, least_likeness)
    return close[0] if close else ""


def read_value(key: str, value: object, wavelength: float, kind: str | None = None) -> str | float | complex:
    """A key's value in SI units. `kind` reads an option that is not a scenario key."""
    kind = kind or KEYS[key].kind
    if isinstance(value, _Diameter):
        key, value = key.replace("radius", "diameter"), value.value
    try:
        if key.removeprefix("aux_") in ("radius", "diameter"):
            return units.wire_radius(value, wavelength, is_diameter=key.endswith("diameter"))
        if kind == "length":
            return units.length(value, wavelength)
        if kind == "text":
            return _text(value)
        if kind == "choice":
            choice = plain_text(str(value)).strip().lower()
            if choice not in CHOICES[key]:
                raise ValueError(f"use {' or '.join(CHOICES[key])}")
            return choice
        return getattr(units, kind)(value)
    except ValueError as error:
        raise InputError(f"{key} = {shown(value)}: {error}") from None


def read_number(key: str, value: object, wavelength: float, kind: str | None = None) -> float:
    """`read_value` for the kinds that are real numbers."""
    return complex(read_value(key, value, wavelength, kind)).real


def read_within(key: str, value: object, wavelength: float, kind: str, most: float) -> float:
    """An option's number, from 0 to the `most`."""
    number = read_number(key, value, wavelength, kind)
    if not 0 <= number <= most:
        raise InputError(f"{key} = {shown(value)}: out of range; use 0 to {most:.4g}{' m' * (kind == 'length')}")
    return number


def read_positive(key: str, value: object, wavelength: float, kind: str) -> float:
    number = read_number(key, value, wavelength, kind)
    if not 1e-30 < number < 1e30:
        raise InputError(f"{key} = {shown(value)}: {'out of range' if number > 0 else 'not positive'}; check its value")
    return number


def read_z0(text: object) -> float:
    ohms = complex(read_value("z0", text, 1, "impedance"))
    if ohms.imag or not 1e-3 <= ohms.real <= 1e6:
        raise InputError(f"z0 = {shown(text)}: give the line's impedance in ohms, such as 50, 75 or 450")
    return ohms.real


def _text(value: object) -> str:
    if not isinstance(value, str) or len(value) > MAX_NAME:
        raise ValueError(f"give text in quotes, of at most {MAX_NAME} characters")
    # Control characters would end a line in a deck or a CSV file, or command a terminal.
    unsafe = {*range(32), *range(127, 160), 0x2028, 0x2029, 0xFFFE, 0xFFFF}
    return value.encode(errors="replace").decode().translate(dict.fromkeys(unsafe, " "))
