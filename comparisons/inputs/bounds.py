"""What a scenario's values may be. The limits lie well beyond real use, and are checked before any solve."""

from collections.abc import Mapping
from typing import Any

from comparisons.inputs.keys import KEYS, UNITS
from nec_models.errors import InputError, shown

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
