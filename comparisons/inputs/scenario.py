"""One pair of radiators with its generators and criteria, read, completed with defaults and checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, is_dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from comparisons.inputs.bounds import check_bounds, check_medium
from comparisons.inputs.head import POINT_DEPTH, RADIUS, head_values
from comparisons.inputs.keys import HEAD_KEYS, KEYS, REQUIRED, check_key, read_value, with_radii
from nec_models.errors import InputError
from nec_models.units import SPEED_OF_LIGHT

if TYPE_CHECKING:
    from comparisons.inputs.deck_scenarios import DeckFile
    from nec_models import Deck

_DEFAULTS = {"name": "scenario", "kind": "dipole", "source_impedance": 50, "emf": 1, "aux_emf": 0}
_DEFAULTS |= {"permittivity": 1, "conductivity": "perfect"}
_DEFAULTS |= {"tolerance": 0.2, "null_depth": -20, "expect": "pass"}
_FOLLOWS = {"aux_arm": "arm", "aux_radius": "radius", "aux_source_impedance": "source_impedance"}


class _DefaultDistance(float):
    """A null distance that nobody chose. It stays fixed in metres, unless a head gives it a better default."""


class Head(NamedTuple):
    radius: float
    clearance: float
    permittivity: float
    conductivity: float


@dataclass(frozen=True)
class Origin:
    """The deck that a scenario came from, what was understood of it, and its frequencies in hertz."""

    deck: "Deck"
    understood: tuple[str, ...]
    frequencies: tuple[float, ...]
    deck_file: "DeckFile | None" = None


@dataclass(frozen=True, init=False)
class Scenario:
    """Give any of the fields below as keywords; `frequency`, `arm`, `radius` and `spacing` are required.

    Text needs a unit ("900 MHz", "0.25 wl") and a bare number is SI. A source impedance may also be a
    function of the frequency in hertz. The attributes are always SI numbers, but for the head's, which
    are None unless one of them is given. Raises `InputError`.
    """

    name: str
    kind: str
    frequency: float
    arm: float
    aux_arm: float
    radius: float
    aux_radius: float
    spacing: float
    feed_gap: float
    source_impedance: complex
    aux_source_impedance: complex
    emf: complex
    aux_emf: complex
    null_distance: float
    permittivity: float
    conductivity: float
    tolerance: float
    null_depth: float
    expect: str
    head_radius: float | None
    head_clearance: float | None
    head_permittivity: float | None
    head_conductivity: float | None
    origin: Origin | None = field(init=False, default=None, compare=False, repr=False)
    # What `replace` starts from: SI values, without the keys that follow others.
    _given: Mapping[str, Any] = field(init=False, compare=False, repr=False)

    def __init__(self, **keys: object) -> None:
        keys = with_radii(keys)
        for key in keys:
            check_key(key)
        typed = _DEFAULTS | {key: value for key, value in keys.items() if value is not None}
        for key, example in REQUIRED.items():
            if key not in typed:
                raise InputError(f'{key} is missing; add {key} = "{example}", or --{key} {example.replace(" ", "")}')
        values: dict[str, Any] = {key: read_value(key, typed[key], 1) for key in ("frequency", "permittivity")}
        check_medium(values, typed)
        wavelength = SPEED_OF_LIGHT / values["frequency"] / math.sqrt(values["permittivity"])
        laws = {key: value for key, value in typed.items() if callable(value) and KEYS[key].kind == "impedance"}
        for key, value in typed.items():
            values[key] = read_value(key, laws[key](values["frequency"]) if key in laws else value, wavelength)
        given = values | laws
        for key, leader in _FOLLOWS.items():
            values.setdefault(key, values[leader])
        values.setdefault("feed_gap", _default_gap(values))
        if any(key in typed for key in HEAD_KEYS):
            values |= head_values(values, typed)
        if isinstance(typed.get("null_distance", _DefaultDistance()), _DefaultDistance):
            distance = values.get("null_distance", 0.1 * wavelength)
            distance = values["head_clearance"] + POINT_DEPTH if "head_clearance" in values else distance
            values["null_distance"], given["null_distance"] = distance, _DefaultDistance(distance)
        check_bounds(values, typed, wavelength)
        for key, value in (dict.fromkeys(HEAD_KEYS) | values | {"_given": given}).items():
            object.__setattr__(self, key, value)

    @property
    def wavelength(self) -> float:
        """In the medium, metres."""
        return SPEED_OF_LIGHT / self.frequency / math.sqrt(self.permittivity)

    @property
    def compensation_point(self) -> tuple[float, float, float]:
        """x, y, z in metres; the main radiator's feed is the origin."""
        return (self.spacing + self.null_distance, 0.0, 0.0)

    @property
    def has_head(self) -> bool:
        return self.head_radius is not None

    @property
    def head(self) -> Head:
        """Its own, or else the default one."""
        scenario = self.with_head()
        return Head(*(getattr(scenario, key) for key in HEAD_KEYS))

    def with_head(self) -> "Scenario":
        if self.has_head:
            return self
        scenario = self.replace(head_radius=RADIUS)
        return scenario.read_from(self.origin) if self.origin else scenario

    def without_head(self) -> "Scenario":
        """With the compensation point where it was."""
        return self.replace(**dict.fromkeys(HEAD_KEYS))

    def replace(self, **changes: object) -> "Scenario":
        """A copy with some keys changed. Lengths stay fixed in metres when the frequency changes, and keys
        that were left to follow others, such as `aux_arm` and `feed_gap`, go on following them."""
        return Scenario(**{**self._given, **with_radii(changes)})

    def read_from(self, origin: Origin) -> "Scenario":
        """A copy that knows the deck that it came from."""
        scenario = self.replace()
        object.__setattr__(scenario, "origin", origin)
        return scenario

    def to_json(self) -> dict[str, Any]:
        """Every key under a name that carries its unit. Complex is [re, im]; perfect conductivity is None."""
        values = {KEYS[key].json: getattr(self, key) for key in keys_of(self)}
        pairs = {name: [v.real, v.imag] for name, v in values.items() if isinstance(v, complex)}
        return {name: None if v == math.inf else v for name, v in values.items()} | pairs


def keys_of(scenario: Scenario) -> list[str]:
    """Those that have a value."""
    return [key for key in KEYS if scenario.has_head or key not in HEAD_KEYS]


def dependent_keys(scenario: Scenario) -> dict[str, str]:
    """The keys that `replace` works out afresh, and how. Equal scenarios can differ in these."""
    given = scenario._given
    laws = {key: repr(law) if is_dataclass(law) else "function" for key, law in given.items() if callable(law)}
    return {key: "default" for key in keys_of(scenario) if key not in given} | laws


def _default_gap(values: Mapping[str, Any]) -> float:
    """A twentieth of the shorter radiator, or room for three segments of two radii above the feed."""
    arm, radius = min(values["arm"], values["aux_arm"]), max(values["radius"], values["aux_radius"])
    return min(max(arm / 20, 6 * radius), arm / 2) * (1 if values["kind"] == "monopole" else 2)
