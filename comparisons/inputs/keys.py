"""The scenario's keys, and the values that they may take.

The scenario's vocabulary: each key has the same name in Python, in TOML and as a flag.

What a scenario's values may be. The limits lie well beyond real use, and are checked before any solve.
"""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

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


_MEDIUM = {"frequency": (1.0, 1e15), "permittivity": (1.0, 1e4)}
_WAVELENGTHS = {"arm": (0.002, 5.0), "aux_arm": (0.002, 5.0), "radius": (1e-8, 0.05), "aux_radius": (1e-8, 0.05)}
_WAVELENGTHS |= {"spacing": (1e-4, 50.0), "feed_gap": (5e-5, 5.0), "null_distance": (1e-4, 100.0)}
SLACK = 1 + 1e-9  # A value typed at a limit may round past it.


def check_medium(values: Mapping[str, Any], typed: Mapping[str, object]) -> None:
    for key, (low, high) in _MEDIUM.items():
        if not low <= values[key] <= high:
            unit = UNITS.get(KEYS[key].kind, "")
            raise refusal(key, values, typed, f"out of range; use {low:g} to {high:g} {unit}".rstrip())


def check_bounds(values: Mapping[str, Any], typed: Mapping[str, object], wavelength: float) -> None:
    def require(holds: bool, key: str, cause: str) -> None:
        if not holds:
            raise refusal(key, values, typed, cause)

    for key in _WAVELENGTHS:
        require(values[key] > 0, key, "not positive; give a length above zero")
    radii, arm = values["radius"] + values["aux_radius"], min(values["arm"], values["aux_arm"])
    require(values["spacing"] > radii * SLACK, "spacing", f"the wires touch; make it more than {radii:.4g} m")
    require(
        values["null_distance"] > values["aux_radius"] * SLACK,
        "null_distance",
        f"the compensation point is inside the auxiliary wire; make it more than {values['aux_radius']:.4g} m",
    )
    for key, (low, high) in _WAVELENGTHS.items():
        size = values[key] / wavelength
        cause = f"that is {size:.4g} wavelengths; use {low:g} to {high:g}, and check the units and the frequency"
        require(low / SLACK <= size <= high * SLACK, key, cause)
    for key, own_arm in (("radius", "arm"), ("aux_radius", "aux_arm")):
        most = values[own_arm] / 2
        require(values[key] <= most, key, f"too thick for a wire; make it less than half of {own_arm}, {most:.4g} m")
    require(
        values["feed_gap"] <= arm * (0.999 if values["kind"] == "monopole" else SLACK),
        "feed_gap",
        f"the gap takes more than the arm can give; make it shorter than the shorter arm, {arm:.4g} m",
    )
    for key in ("source_impedance", "aux_source_impedance"):
        passive = values[key].real >= -1e-12 * abs(values[key]) and abs(values[key]) <= 1e9
        require(passive, key, "out of range; use a resistance of zero or more, and at most 1e9 ohm")
    for key in ("emf", "aux_emf"):
        require(not values[key] or 1e-12 <= abs(values[key]) <= 1e9, key, "out of range; use 0, or 1e-12 to 1e9 V")
    require(bool(values["emf"] or values["aux_emf"]), "emf", "nothing is driven; give emf or aux_emf a voltage")
    require(values["conductivity"] >= 1, "conductivity", "not a conductor; use at least 1 S/m, or 'perfect'")
    require(0 < values["tolerance"] <= 10, "tolerance", "out of range; use more than 0 % and at most 1000 %")
    require(-200 <= values["null_depth"] <= 0, "null_depth", "a depth is negative; use -200 to 0 dB")


def refusal(key: str, values: Mapping[str, Any], typed: Mapping[str, object], cause: str) -> InputError:
    value = typed.get(key)
    text = shown(value) if isinstance(value, str) else f"{values[key]:.6g} {UNITS.get(KEYS[key].kind, '')}".rstrip()
    return InputError(f"{key} = {text}: {cause}")
