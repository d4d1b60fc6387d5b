"""The head of a scenario: the defaults of its four keys, its tissue at any frequency, and its limits.

The head is a sphere of tissue in air, beside a pair of dipoles. The limits refuse what that sphere cannot model.
"""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from comparisons.inputs.keys import SLACK, refusal
from nec_models.units import SPEED_OF_LIGHT

DEFAULT_HEAD_RADIUS = 0.1  # m
DEFAULT_HEAD_CLEARANCE = 0.015  # m, from the auxiliary's axis to the skin.
DEFAULT_POINT_DEPTH = 0.01  # m, of the compensation point under the skin.

_MIN_CLEARANCE_IN_WIRE_RADII = 5  # The sphere sees a wire as a filament, which is then right to 0.5 %.
_MAX_RADIUS_IN_CLEARANCES = 100  # The sphere's series then has about a thousand orders.
_MIN_RADIUS = 0.025  # m. A smaller sphere hardly holds the 10 g cube.
_MAX_RADIUS_IN_AIR = 3  # wavelengths in air
_MAX_RADIUS_IN_TISSUE = 20  # wavelengths in the tissue
_MAX_CLEARANCE = 10  # wavelengths in air


class Tissue(NamedTuple):
    """A tissue's relative permittivity and its conductivity in S/m, at one frequency."""

    megahertz: float
    permittivity: float
    conductivity: float


# The targets for head-tissue liquids in IEEE Std 1528 and FCC KDB 865664 D01. From 150 to 3000 MHz they agree with
# section 5.2 of FCC SAR report AGC10590240101FH01, which quotes the former.
HEAD_TISSUE = (
    Tissue(150, 52.3, 0.76),
    Tissue(300, 45.3, 0.87),
    Tissue(450, 43.5, 0.87),
    Tissue(835, 41.5, 0.90),
    Tissue(900, 41.5, 0.97),
    Tissue(1450, 40.5, 1.20),
    Tissue(1800, 40.0, 1.40),
    Tissue(2000, 40.0, 1.40),
    Tissue(2450, 39.2, 1.80),
    Tissue(3000, 38.5, 2.40),
    Tissue(5800, 35.3, 5.27),
)


def head_tissue(frequency: float) -> Tissue | None:
    """Return head tissue at a frequency in hertz, by linear interpolation, or None outside the table."""
    megahertz = round(frequency / 1e6, 6)
    for low, high in pairwise(HEAD_TISSUE):
        if low.megahertz <= megahertz <= high.megahertz:
            fraction = (megahertz - low.megahertz) / (high.megahertz - low.megahertz)
            interpolated = [below + fraction * (above - below) for below, above in zip(low, high, strict=True)]
            return Tissue(*(round(value, 9) for value in interpolated))
    return None


def least_clearance(head_radius: float, wire_radius: float) -> float:
    """Return the least distance, in metres, from a wire's axis to the skin that the sphere can model."""
    return max(_MIN_CLEARANCE_IN_WIRE_RADII * wire_radius, head_radius / _MAX_RADIUS_IN_CLEARANCES)


def head_values(values: Mapping[str, Any], typed: Mapping[str, object]) -> dict[str, float]:
    """Return the head's four keys in SI units, completed with defaults and checked against the other `values`.

    `typed` holds the keys as the user gave them, for the message of an `InputError`.
    """
    head = {"head_radius": DEFAULT_HEAD_RADIUS, "head_clearance": DEFAULT_HEAD_CLEARANCE}
    if tissue := head_tissue(values["frequency"]):
        head |= {"head_permittivity": tissue.permittivity, "head_conductivity": tissue.conductivity}
    head |= {key: value for key, value in values.items() if key.startswith("head_")}
    _check_head({**values, **head}, typed)
    return head


def _check_head(values: Mapping[str, Any], typed: Mapping[str, object]) -> None:
    """Refuse a head that the sphere cannot model."""

    def require(holds: bool, key: str, cause: str) -> None:
        if not holds:
            raise refusal(key, values, typed, cause)

    require(values["kind"] == "dipole", "kind", "the head cannot stand on a ground plane; use dipoles")
    require(values["permittivity"] == 1, "permittivity", "the head must be in air; set its own as head_permittivity")
    require(
        "head_permittivity" in values and "head_conductivity" in values,
        "frequency",
        f"the tissue table runs from {HEAD_TISSUE[0].megahertz} to {HEAD_TISSUE[-1].megahertz} MHz; "
        "give head_permittivity and head_conductivity",
    )
    permittivity = values["head_permittivity"]
    conductivity = values["head_conductivity"]
    require(1 <= permittivity <= 1e4, "head_permittivity", "out of range; use 1 to 10000")
    require(1e-4 <= conductivity <= 100, "head_conductivity", "that is no tissue; use 0.0001 to 100 S/m")

    radius = values["head_radius"]
    wavelength = SPEED_OF_LIGHT / values["frequency"]
    # The magnitude of the refractive index, for a complex permittivity of ε − j60σλ.
    index = math.sqrt(math.hypot(permittivity, 60 * conductivity * wavelength))
    largest = wavelength * min(_MAX_RADIUS_IN_AIR, _MAX_RADIUS_IN_TISSUE / index)
    require(radius * SLACK >= _MIN_RADIUS, "head_radius", f"too small for a 10 g cube; use at least {_MIN_RADIUS} m")
    remedy = f"use at most {largest:.3g} m, or" if largest > _MIN_RADIUS else "use"
    require(
        radius <= largest,
        "head_radius",
        f"over {_MAX_RADIUS_IN_AIR} wavelengths in air or {_MAX_RADIUS_IN_TISSUE} in the tissue; "
        f"{remedy} a lower frequency",
    )

    clearance = values["head_clearance"]
    least_for_auxiliary = least_clearance(radius, values["aux_radius"])
    least_for_main = least_clearance(radius, values["radius"]) - values["spacing"]
    least = max(least_for_auxiliary, least_for_main)
    fault = "the auxiliary touches the head" if clearance <= values["aux_radius"] else "too near"
    require(
        clearance * SLACK >= least,
        "head_clearance",
        f"{fault}; use at least {least:.4g} m, "
        f"for {_MIN_CLEARANCE_IN_WIRE_RADII} wire radii and a hundredth of head_radius",
    )
    furthest = _MAX_CLEARANCE * wavelength
    require(clearance <= furthest, "head_clearance", f"over {_MAX_CLEARANCE} wavelengths; use at most {furthest:.3g} m")
