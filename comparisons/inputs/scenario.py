"""The scenario of a pair.

One pair of radiators with its generators and criteria, read, completed with defaults and checked.

Build a scenario both ways: as the models' radiators, and as NEC's wires.

A scenario's keys as TOML, in and out.
"""

import copy
import math
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from analytic import Radiators
from comparisons.inputs.deck_keys import DeckFile
from comparisons.inputs.keys import (
    DIAMETERS,
    HEAD_KEYS,
    KEYS,
    REQUIRED,
    UNITS,
    check_bounds,
    check_key,
    check_medium,
    read_value,
    with_radii,
)
from comparisons.inputs.tissue import POINT_DEPTH, RADIUS, head_values
from nec_models import Deck, Rlc, Wire, WireArray
from nec_models.conventions import Complex
from nec_models.decks.reader import AntennaDeck
from nec_models.decks.writer import load_fields
from nec_models.errors import InputError, shown
from nec_models.units import DOUBLE_QUOTES, SINGLE_QUOTES, SPEED_OF_LIGHT, plain_text

_DEFAULTS = {
    "name": "scenario",
    "kind": "dipole",
    "source_impedance": 50,
    "emf": 1,
    "aux_emf": 0,
    "permittivity": 1,
    "conductivity": "perfect",
    "tolerance": 0.2,
    "null_depth": -20,
    "expect": "pass",
}
_FOLLOWS = {"aux_arm": "arm", "aux_radius": "radius", "aux_source_impedance": "source_impedance"}
_NULL_DISTANCE = 0.1  # wavelengths, by default


class Head(NamedTuple):
    radius: float
    clearance: float
    permittivity: float
    conductivity: float


@dataclass(frozen=True)
class FeedLoads:
    """A deck's loads at one feed as a function of frequency, so that coils and capacitors stay right in a sweep.

    The deck of a pair in a medium is scaled to vacuum by the `refractive_index`.
    """

    circuits: tuple[Rlc, ...]
    refractive_index: float
    are_generator: bool

    def __call__(self, frequency: float) -> complex:
        in_vacuum = sum((circuit(frequency * self.refractive_index) for circuit in self.circuits), 0j)
        return in_vacuum / self.refractive_index


@dataclass(frozen=True)
class Origin:
    """The deck that a scenario came from, what was understood of it, and its frequencies in hertz."""

    deck: Deck
    understood: tuple[str, ...]
    frequencies: tuple[float, ...]
    deck_file: DeckFile | None = None
    whole: AntennaDeck | None = None  # As any antenna.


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
    # What `replace` starts from: the keys that were given, in SI units or as functions of the frequency.
    _given: Mapping[str, Any] = field(init=False, compare=False, repr=False)

    def __init__(self, **keys: object) -> None:
        self._complete(with_radii(keys), default_distance=None)

    def _complete(self, keys: Mapping[str, object], default_distance: float | None) -> None:
        """`default_distance` is the null distance if none is among the `keys`, unless a head has a better one."""
        typed = _with_defaults(keys)
        medium = {key: read_value(key, typed[key], wavelength=1) for key in ("frequency", "permittivity")}
        check_medium(medium, typed)
        frequency, permittivity = (complex(value).real for value in medium.values())
        wavelength = SPEED_OF_LIGHT / frequency / math.sqrt(permittivity)

        functions = {key: value for key, value in typed.items() if callable(value) and KEYS[key].kind == "impedance"}
        at_frequency = typed | {key: function(frequency) for key, function in functions.items()}
        values: dict[str, Any] = {key: read_value(key, value, wavelength) for key, value in at_frequency.items()}
        given = values | functions

        for key, leader in _FOLLOWS.items():
            values.setdefault(key, values[leader])
        values.setdefault("feed_gap", _default_gap(values))
        if any(key in typed for key in HEAD_KEYS):
            values |= head_values(values, typed)
            values.setdefault("null_distance", values["head_clearance"] + POINT_DEPTH)
        values.setdefault("null_distance", default_distance or _NULL_DISTANCE * wavelength)
        check_bounds(values, typed, wavelength)

        attributes = {**dict.fromkeys(HEAD_KEYS), **values, "origin": None, "_given": given}
        for name, value in attributes.items():
            object.__setattr__(self, name, value)

    @property
    def wavelength(self) -> float:
        """In the medium, metres."""
        return SPEED_OF_LIGHT / self.frequency / math.sqrt(self.permittivity)

    @property
    def compensation_point(self) -> tuple[float, float, float]:
        """x, y, z in metres; the main radiator's feed is the origin."""
        return (self.spacing + self.null_distance, 0.0, 0.0)

    @property
    def default_model(self) -> str:
        return "folded"

    @property
    def frequencies(self) -> tuple[float, ...]:
        """Those of its deck."""
        return self.origin.frequencies if self.origin else ()

    @property
    def understood(self) -> tuple[str, ...]:
        """What its deck was taken to be, and then the notes."""
        return self.origin.understood if self.origin else ()

    @property
    def deck_file(self) -> DeckFile | None:
        return self.origin.deck_file if self.origin else None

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
        scenario = copy.copy(self)
        distance = None if "null_distance" in changes else self.null_distance
        scenario._complete({**self._given, **with_radii(changes)}, distance)
        return scenario

    def read_from(self, origin: Origin) -> "Scenario":
        """A copy that knows the deck that it came from."""
        scenario = copy.copy(self)
        object.__setattr__(scenario, "origin", origin)
        return scenario

    def to_json(self) -> dict[str, Any]:
        """Every key under a name that carries its unit. Complex is [re, im]; perfect conductivity is None."""
        return {KEYS[key].json: _as_json(getattr(self, key)) for key in keys_of(self)}


def keys_of(scenario: Scenario) -> list[str]:
    """Those that have a value."""
    return [key for key in KEYS if scenario.has_head or key not in HEAD_KEYS]


def deck_loads(scenario: Scenario) -> list[FeedLoads | None]:
    """At each feed; None where the impedance there is not a deck's."""
    main = scenario._given["source_impedance"]
    aux = scenario._given.get("aux_source_impedance", main)
    return [each if isinstance(each, FeedLoads) else None for each in (main, aux)]


def own_loads(scenario: Scenario) -> list[complex]:
    """In ohms at each feed: what is part of the antenna there, and no generator or termination.

    That is a deck's load on a fed segment, such as a loading coil.
    """
    feeds = zip(deck_loads(scenario), (scenario.emf, scenario.aux_emf), strict=True)
    return [loads(scenario.frequency) if loads and emf and not loads.are_generator else 0j for loads, emf in feeds]


def dependent_keys(scenario: Scenario) -> dict[str, object]:
    """The keys that `replace` works out afresh, and how. Equal scenarios can differ in these."""
    given = scenario._given
    defaults = {key: "default" for key in keys_of(scenario) if key not in given and key != "null_distance"}
    return defaults | {key: _function_as_json(value) for key, value in given.items() if callable(value)}


def _function_as_json(function: object) -> object:
    if isinstance(function, FeedLoads):
        cards = [[kind, *values] for kind, values in map(load_fields, function.circuits)]
        return {"load_cards": cards, "refractive_index": function.refractive_index}
    if type(function) is Rlc:
        return (
            f"Rlc(kind={function.kind!r}, resistance={function.resistance!r}, inductance={function.inductance!r}, "
            f"capacitance={function.capacitance!r}, reactance={function.reactance!r})"
        )
    return repr(function) if is_dataclass(function) else "function"


def _as_json(value: object) -> object:
    if isinstance(value, complex):
        return [value.real, value.imag]
    return None if value == math.inf else value


def _with_defaults(keys: Mapping[str, object]) -> dict[str, object]:
    for key in keys:
        check_key(key)
    typed = _DEFAULTS | {key: value for key, value in keys.items() if value is not None}
    for key, example in REQUIRED.items():
        if key not in typed:
            raise InputError(f'{key} is missing; add {key} = "{example}", or --{key} {example.replace(" ", "")}')
    return typed


def _default_gap(values: Mapping[str, Any]) -> float:
    """A twentieth of the shorter radiator, or room for three segments of two radii above the feed."""
    arm, radius = min(values["arm"], values["aux_arm"]), max(values["radius"], values["aux_radius"])
    above_the_feed = min(max(arm / 20, 6 * radius), arm / 2)
    return above_the_feed if values["kind"] == "monopole" else 2 * above_the_feed


def radiators(scenarios: Scenario | Sequence[Scenario]) -> Radiators:
    """One geometry, or an array of them, which must all be of one kind."""
    keys = (
        "frequency",
        "arm",
        "aux_arm",
        "radius",
        "aux_radius",
        "spacing",
        "permittivity",
        "feed_gap",
        "conductivity",
    )
    if isinstance(scenarios, Scenario):
        return Radiators.pair(**{key: getattr(scenarios, key) for key in keys}, monopole=scenarios.kind == "monopole")
    (kind,) = {scenario.kind for scenario in scenarios}
    columns = {key: [getattr(scenario, key) for scenario in scenarios] for key in keys}
    return Radiators.pair(**columns, monopole=kind == "monopole")


def wire_array(s: Scenario) -> WireArray:
    return WireArray(
        wires=(Wire(arm=s.arm, radius=s.radius), Wire(arm=s.aux_arm, radius=s.aux_radius, x=s.spacing)),
        frequency=s.frequency,
        feed_gap=s.feed_gap,
        monopole=s.kind == "monopole",
        permittivity=s.permittivity,
        conductivity=s.conductivity,
    )


def main_alone(array: WireArray) -> WireArray:
    """The main radiator with the auxiliary removed, which every depth is measured against."""
    return replace(array, wires=array.wires[:1])


def generators(s: Scenario) -> Complex:
    return np.array([s.source_impedance, s.aux_source_impedance])


# A comment or a string that is valid as it stands; a string with a typographic quote at either end; or other text.
_TOKEN = re.compile(
    r"(?P<valid>#.*|(?s:\"{3}.*?\"{3}|'{3}.*?'{3})|\"(?:[^\"\\\n]|\\.)*\"|'[^'\n]*')"
    rf"|[{DOUBLE_QUOTES}](?P<double>[^{DOUBLE_QUOTES}\n]*)[{DOUBLE_QUOTES}]"
    rf"|[{SINGLE_QUOTES}](?P<single>[^{SINGLE_QUOTES}\n]*)[{SINGLE_QUOTES}]"
    r"|[^\x00-\x7f]"
)


def scenario_toml(scenario: Scenario) -> str:
    """Every key, in SI units and with all its digits, so that it loads as the same scenario."""
    document = {}
    for key in keys_of(scenario):
        value, spec = getattr(scenario, key), KEYS[key]
        if isinstance(value, complex):
            value = f"{value.real!r}{value.imag:+}j" if value.imag else value.real
        if spec.kind in UNITS:
            value = "perfect" if value == math.inf else f"{value} {UNITS[spec.kind]}"
        elif spec.kind == "fraction" and value >= 1:
            value = f"{100 * value} %"
        document[key] = value
    return "# Written by darkspot.\n" + tomli_w.dumps(document)


def toml_keys(text: str) -> dict[str, object]:
    text = _TOKEN.sub(_plain_token, re.sub(r"\r\n?", "\n", text))
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        culprit = text.rstrip().split("\n")[: int(line[1]) if line else None][-1].strip()
        cause = "nested too deeply" if isinstance(error, RecursionError) else str(error)[:120]
        raise InputError(
            f'not valid TOML in {shown(culprit)}: {cause}; write each key once, with text in quotes: arm = "0.25 wl"'
        ) from None
    for key, value in document.items():
        if isinstance(value, dict):
            raise InputError(f"{shown(key)} is a table; a scenario has none, so put its keys at the top of the file")
        check_key(key, known := KEYS | DIAMETERS)
        if known[key].kind in ("length", "frequency") and isinstance(value, int | float) and abs(value) < 1e300:
            document[key] = str(value)  # Only in Python is a bare number SI.
    return document


def _plain_token(token: re.Match[str]) -> str:
    """Only TOML's own syntax is made plain. What stands between quotes is kept, since it may be a name."""
    if token["double"] is not None:
        return f'"{token["double"]}"'
    if token["single"] is not None:
        return f"'{token['single']}'"
    return token["valid"] or plain_text(token[0])
