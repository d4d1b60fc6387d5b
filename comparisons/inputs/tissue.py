"""A scenario's head: the defaults of its keys, its tissue at any frequency, and what the sphere cannot model."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from comparisons.inputs.keys import SLACK, refusal
from nec_models.units import SPEED_OF_LIGHT

RADIUS, CLEARANCE = 0.1, 0.015  # metres
POINT_DEPTH = 0.01  # Of the compensation point, under the skin.

_RADII_CLEAR = 5  # The sphere sees a wire as a filament, which is then right to 0.5 %.
_CLEARANCES_IN_A_RADIUS = 100  # The series then has about a thousand orders.
_SMALLEST = 0.025  # metres. A smaller sphere hardly holds the 10 g cube.
_LARGEST_IN_AIR, _LARGEST_IN_TISSUE, _FURTHEST = 3, 20, 10  # wavelengths


class Tissue(NamedTuple):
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
    """Interpolated linearly; None outside the table."""
    megahertz = round(frequency / 1e6, 6)
    for low, high in pairwise(HEAD_TISSUE):
        if low.megahertz <= megahertz <= high.megahertz:
            share = (megahertz - low.megahertz) / (high.megahertz - low.megahertz)
            return Tissue(*(round(a + share * (b - a), 9) for a, b in zip(low, high, strict=True)))
    return None


def least_clearance(head_radius: float, wire_radius: float) -> float:
    return max(_RADII_CLEAR * wire_radius, head_radius / _CLEARANCES_IN_A_RADIUS)


def head_values(values: Mapping[str, Any], typed: Mapping[str, object]) -> dict[str, float]:
    """The four keys, completed and checked against the scenario's other `values`."""
    head = {"head_radius": RADIUS, "head_clearance": CLEARANCE}
    if tissue := head_tissue(values["frequency"]):
        head |= {"head_permittivity": tissue.permittivity, "head_conductivity": tissue.conductivity}
    head |= {key: value for key, value in values.items() if key.startswith("head_")}
    _check({**values, **head}, typed)
    return head


def _check(values: Mapping[str, Any], typed: Mapping[str, object]) -> None:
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
    permittivity, conductivity = values["head_permittivity"], values["head_conductivity"]
    require(1 <= permittivity <= 1e4, "head_permittivity", "out of range; use 1 to 10000")
    require(1e-4 <= conductivity <= 100, "head_conductivity", "that is no tissue; use 0.0001 to 100 S/m")

    radius, clearance = values["head_radius"], values["head_clearance"]
    wavelength = SPEED_OF_LIGHT / values["frequency"]
    index = math.sqrt(math.hypot(permittivity, 60 * conductivity * wavelength))
    largest = wavelength * min(_LARGEST_IN_AIR, _LARGEST_IN_TISSUE / index)
    require(radius * SLACK >= _SMALLEST, "head_radius", f"too small for a 10 g cube; use at least {_SMALLEST} m")
    require(
        radius <= largest,
        "head_radius",
        f"over {_LARGEST_IN_AIR} wavelengths in air or {_LARGEST_IN_TISSUE} in the tissue; "
        + (f"use at most {largest:.3g} m, or" if largest > _SMALLEST else "use")
        + " a lower frequency",
    )
    least = max(
        least_clearance(radius, values["aux_radius"]), least_clearance(radius, values["radius"]) - values["spacing"]
    )
    fault = "the auxiliary touches the head" if clearance <= values["aux_radius"] else "too near"
    require(
        clearance * SLACK >= least,
        "head_clearance",
        f"{fault}; use at least {least:.4g} m, for {_RADII_CLEAR} wire radii and a hundredth of head_radius",
    )
    furthest = _FURTHEST * wavelength
    require(clearance <= furthest, "head_clearance", f"over {_FURTHEST} wavelengths; use at most {furthest:.3g} m")
