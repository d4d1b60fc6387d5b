"""The scenario of the paper's pair: two parallel radiators, with their generators and criteria.

A `Scenario` reads its keys, completes them with defaults, checks them, and holds them in SI units. It is then built in
two ways, as the analytic models' `radiators` and as NEC's `wire_array`, and can be written to and read from TOML.

The radiators are parallel to z. The main one is fed at the origin, and the auxiliary at x = `spacing`.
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
from comparisons.inputs.tissue import DEFAULT_HEAD_RADIUS, DEFAULT_POINT_DEPTH, head_values
from nec_models import Deck, Rlc, Wire, WireArray
from nec_models.conventions import Complex
from nec_models.decks.reader import AntennaDeck
from nec_models.decks.writer import load_fields
from nec_models.errors import InputError, quoted_value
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
# Each of these keys, if it is not given, has the value of another.
_FOLLOWS = {"aux_arm": "arm", "aux_radius": "radius", "aux_source_impedance": "source_impedance"}
_DEFAULT_NULL_DISTANCE = 0.1  # wavelengths
# The keys that `Radiators.pair` takes under the same names.
_RADIATOR_KEYS = (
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
# In TOML: a comment or a string that is valid as it stands; a string with a typographic quote at either end; or any
# other character outside ASCII.
_TOML_TOKEN = re.compile(
    r"(?P<valid>#.*|(?s:\"{3}.*?\"{3}|'{3}.*?'{3})|\"(?:[^\"\\\n]|\\.)*\"|'[^'\n]*')"
    rf"|[{DOUBLE_QUOTES}](?P<double>[^{DOUBLE_QUOTES}\n]*)[{DOUBLE_QUOTES}]"
    rf"|[{SINGLE_QUOTES}](?P<single>[^{SINGLE_QUOTES}\n]*)[{SINGLE_QUOTES}]"
    r"|[^\x00-\x7f]"
)


class Head(NamedTuple):
    """The sphere beside a pair: its radius and clearance in metres, relative permittivity and conductivity in S/m."""

    radius: float
    clearance: float
    permittivity: float
    conductivity: float


@dataclass(frozen=True)
class FeedLoads:
    """A deck's loads at one feed as a function of frequency, so that coils and capacitors stay right in a sweep.

    A call takes hertz and returns ohms. The deck of a pair in a medium is scaled to vacuum by the `refractive_index`.
    """

    circuits: tuple[Rlc, ...]
    refractive_index: float
    are_generator: bool  # Whether they are the generator's impedance, and so no part of the antenna.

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
    antenna_deck: AntennaDeck | None = None  # The same deck, read as any antenna.


@dataclass(frozen=True, init=False)
class Scenario:
    """Two parallel dipoles or monopoles, with their generators and the criteria by which a model is judged.

    Give every key as a keyword. A key has the same name here, in a TOML file and as a flag. Text needs a unit
    ("900 MHz", "15 mm", "0.25 wl", "90deg"), and a bare number is in the SI unit below. λ is the wavelength in the
    medium. Each key becomes an attribute in SI units, but the head's four are None unless one of them is given.

    Parameters
    ----------
    frequency
        In hertz, from 1 to 1e15. Required.
    arm
        Half the main dipole, or the main monopole's height, in metres: 0.002 to 5 λ. Required.
    radius
        Of the main wire, in metres or as a gauge such as "#12": 1e-8 to 0.05 λ, and at most half the arm. Required,
        unless `diameter` is given.
    spacing
        Between the two axes, in metres: 1e-4 to 50 λ. Required.
    name
        A label of up to 255 characters. Default: "scenario", or the file's name from `load`.
    kind
        "dipole" in free space, or "monopole" on perfect ground. Default: "dipole".
    aux_arm, aux_radius
        The auxiliary's arm and radius, in metres. Default: `arm` and `radius`.
    diameter, aux_diameter
        In metres or as a gauge, in place of `radius` and `aux_radius`. They do not become attributes.
    feed_gap
        The length of each feed, in metres: from 5e-5 λ to the shorter arm. Default: 1/20 of the shorter radiator,
        and more for thick wires.
    source_impedance, aux_source_impedance
        The generators' own impedances in ohms, such as 50 or "50+j10": passive, and up to 1e9. Either may be a
        function of the frequency in hertz. Default: 50, and `source_impedance`.
    emf, aux_emf
        The generators' voltages in volts, such as 1 or "1@-90deg", and not both zero. Default: 1 and 0.
    null_distance
        From the auxiliary to the compensation point, in metres: 1e-4 to 100 λ. Default: 0.1 λ, or 10 mm into a head.
    permittivity
        Relative, of the whole medium: 1 to 10,000. Default: 1.
    conductivity
        Of the wires, in S/m from 1 up, or a metal such as "copper". Of the models, only `galerkin` takes it into
        account. Default: "perfect", which is infinite.
    tolerance
        The relative error allowed, as a fraction or such as "20 %", up to 1000 %. Default: 0.2.
    null_depth
        The depth that the null must reach, in dB: −200 to 0. Default: −20.
    expect
        The verdict that pytest requires: "pass", "fail" or "inconclusive". Default: "pass".
    head_radius
        Of the sphere that stands for a head, in metres: from 25 mm to 3 λ in air and 20 λ in the tissue. Any of the
        four head keys puts a head beside a pair of dipoles in air. Default: 0.1.
    head_clearance
        From the auxiliary's axis to the skin, in metres: from 5 wire radii and 1/100 of `head_radius`, to 10 λ.
        Default: 0.015.
    head_permittivity
        Relative: 1 to 10,000. Default: that of head tissue at the frequency, which must then be 150 to 5800 MHz.
    head_conductivity
        In S/m: 0.0001 to 100. Default: that of head tissue, likewise.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be read or is out of range.

    Examples
    --------
    >>> import darkspot
    >>> pair = darkspot.Scenario(frequency="300 MHz", arm="0.25 wl", radius="1 mm", spacing="2 cm")
    >>> print(f"{pair.arm:.3f} m, {pair.aux_arm:.3f} m, {pair.source_impedance.real:.0f} ohm")
    0.250 m, 0.250 m, 50 ohm
    >>> print(f"{pair.replace(arm='20 cm').aux_arm:.3f} m")
    0.200 m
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
        """Read the keys, add the defaults, check the values, and set every attribute.

        `default_distance`, in metres, is the null distance if none is among the `keys`, unless a head has a better one.
        """
        typed = _with_defaults(keys)
        medium = {key: read_value(key, typed[key], wavelength=1) for key in ("frequency", "permittivity")}
        check_medium(medium, typed)
        frequency = complex(medium["frequency"]).real
        permittivity = complex(medium["permittivity"]).real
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
            values.setdefault("null_distance", values["head_clearance"] + DEFAULT_POINT_DEPTH)
        values.setdefault("null_distance", default_distance or _DEFAULT_NULL_DISTANCE * wavelength)
        check_bounds(values, typed, wavelength)

        attributes = {**dict.fromkeys(HEAD_KEYS), **values, "origin": None, "_given": given}
        for name, value in attributes.items():
            object.__setattr__(self, name, value)

    @property
    def wavelength(self) -> float:
        """The wavelength in the medium, in metres."""
        return SPEED_OF_LIGHT / self.frequency / math.sqrt(self.permittivity)

    @property
    def compensation_point(self) -> tuple[float, float, float]:
        """The point where the field is to cancel, as x, y and z in metres from the main radiator's feed."""
        return (self.spacing + self.null_distance, 0.0, 0.0)

    @property
    def default_model(self) -> str:
        """The name of the model that is judged unless another is chosen: the paper's circuit."""
        return "folded"

    @property
    def frequencies(self) -> tuple[float, ...]:
        """All the frequencies of the scenario's deck in hertz, or none if it has no deck."""
        return self.origin.frequencies if self.origin else ()

    @property
    def understood(self) -> tuple[str, ...]:
        """Sentences that say what the scenario's deck was taken to be, and then the notes; none if it has no deck."""
        return self.origin.understood if self.origin else ()

    @property
    def deck_file(self) -> DeckFile | None:
        """The text of the scenario's deck with what was given on top of it, or None if it has no deck."""
        return self.origin.deck_file if self.origin else None

    @property
    def has_head(self) -> bool:
        """Whether any of the head's keys was given."""
        return self.head_radius is not None

    @property
    def head(self) -> Head:
        """The scenario's own head, or else the default one."""
        scenario = self.with_head()
        return Head(*(getattr(scenario, key) for key in HEAD_KEYS))

    def with_head(self) -> "Scenario":
        """Return the scenario itself if it has a head, and otherwise a copy with the default head."""
        if self.has_head:
            return self
        scenario = self.replace(head_radius=DEFAULT_HEAD_RADIUS)
        return scenario.read_from(self.origin) if self.origin else scenario

    def without_head(self) -> "Scenario":
        """Return a copy without a head, and with the compensation point where it was."""
        return self.replace(**dict.fromkeys(HEAD_KEYS))

    def replace(self, **changes: object) -> "Scenario":
        """Return a copy with some keys changed.

        Lengths stay fixed in metres when the frequency changes, and keys that were left to follow others, such as
        `aux_arm` and `feed_gap`, go on following them.

        Parameters
        ----------
        **changes
            Any keys of `Scenario`, in the same units. A value of None restores a key's default, if it has one.

        Returns
        -------
        Scenario
            The changed copy, which no longer knows of any deck that the original came from.

        Raises
        ------
        InputError
            If a key is unknown, or a value cannot be read or is out of range.
        """
        scenario = copy.copy(self)
        distance = None if "null_distance" in changes else self.null_distance
        scenario._complete({**self._given, **with_radii(changes)}, distance)
        return scenario

    def read_from(self, origin: Origin) -> "Scenario":
        """Return a copy that knows the deck that it came from."""
        scenario = copy.copy(self)
        object.__setattr__(scenario, "origin", origin)
        return scenario

    def to_json(self) -> dict[str, Any]:
        """Return every key under a name that carries its unit.

        A complex value is [real, imaginary], and perfect conductivity is None.
        """
        return {KEYS[key].json: _as_json(getattr(self, key)) for key in keys_of(self)}


def _with_defaults(keys: Mapping[str, object]) -> dict[str, object]:
    """Return the keys as typed, with the fixed defaults added. Refuse an unknown key, or a missing required one."""
    for key in keys:
        check_key(key)
    typed = _DEFAULTS | {key: value for key, value in keys.items() if value is not None}
    for key, example in REQUIRED.items():
        if key not in typed:
            raise InputError(f'{key} is missing; add {key} = "{example}", or --{key} {example.replace(" ", "")}')
    return typed


def _default_gap(values: Mapping[str, Any]) -> float:
    """Return the default feed gap in metres.

    That is a twentieth of the shorter radiator, or room for three segments of two radii above the feed, but at most
    half of the shorter radiator.
    """
    arm = min(values["arm"], values["aux_arm"])
    radius = max(values["radius"], values["aux_radius"])
    above_the_feed = min(max(arm / 20, 6 * radius), arm / 2)
    return above_the_feed if values["kind"] == "monopole" else 2 * above_the_feed


def _as_json(value: object) -> object:
    """Return a key's value for JSON, which has neither complex numbers nor infinity."""
    if isinstance(value, complex):
        return [value.real, value.imag]
    return None if value == math.inf else value


def keys_of(scenario: Scenario) -> list[str]:
    """Return the keys that have a value in a scenario: all of them, but the head's only if it has one."""
    return [key for key in KEYS if scenario.has_head or key not in HEAD_KEYS]


def dependent_keys(scenario: Scenario) -> dict[str, object]:
    """Return the keys that `replace` works out afresh, and how, for JSON. Equal scenarios can differ in these."""
    given = scenario._given
    defaults = {key: "default" for key in keys_of(scenario) if key not in given and key != "null_distance"}
    return defaults | {key: _function_as_json(value) for key, value in given.items() if callable(value)}


def _function_as_json(function: object) -> object:
    """Return a description, for JSON, of an impedance that is a function of the frequency."""
    if isinstance(function, FeedLoads):
        cards = [[kind, *values] for kind, values in map(load_fields, function.circuits)]
        return {"load_cards": cards, "refractive_index": function.refractive_index}
    if type(function) is Rlc:
        return (
            f"Rlc(kind={function.kind!r}, resistance={function.resistance!r}, inductance={function.inductance!r}, "
            f"capacitance={function.capacitance!r}, reactance={function.reactance!r})"
        )
    return repr(function) if is_dataclass(function) else "function"


def deck_loads(scenario: Scenario) -> list[FeedLoads | None]:
    """Return the deck's loads at the main and the auxiliary feed, with None where the impedance is not a deck's."""
    main = scenario._given["source_impedance"]
    aux = scenario._given.get("aux_source_impedance", main)
    return [impedance if isinstance(impedance, FeedLoads) else None for impedance in (main, aux)]


def own_loads(scenario: Scenario) -> list[complex]:
    """Return the impedance at each feed, in ohms, that is part of the antenna and no generator or termination.

    That is a deck's load on a fed segment, such as a loading coil.
    """
    impedances = []
    for loads, emf in zip(deck_loads(scenario), (scenario.emf, scenario.aux_emf), strict=True):
        if loads is not None and emf != 0 and not loads.are_generator:
            impedances.append(loads(scenario.frequency))
        else:
            impedances.append(0j)
    return impedances


def generators(scenario: Scenario) -> Complex:
    """Return the impedances of the main and the auxiliary generator in ohms, with shape (2,)."""
    return np.array([scenario.source_impedance, scenario.aux_source_impedance])


def radiators(scenarios: Scenario | Sequence[Scenario]) -> Radiators:
    """Return the analytic models' geometry of one pair, or of several, which must be all dipoles or all monopoles."""
    if isinstance(scenarios, Scenario):
        values = {key: getattr(scenarios, key) for key in _RADIATOR_KEYS}
        return Radiators.pair(**values, monopole=scenarios.kind == "monopole")
    (kind,) = {scenario.kind for scenario in scenarios}
    columns = {}
    for key in _RADIATOR_KEYS:
        columns[key] = [getattr(scenario, key) for scenario in scenarios]
    return Radiators.pair(**columns, monopole=kind == "monopole")


def wire_array(scenario: Scenario) -> WireArray:
    """Return a pair as NEC's wires, with the main radiator first."""
    main = Wire(arm=scenario.arm, radius=scenario.radius)
    auxiliary = Wire(arm=scenario.aux_arm, radius=scenario.aux_radius, x=scenario.spacing)
    return WireArray(
        wires=(main, auxiliary),
        frequency=scenario.frequency,
        feed_gap=scenario.feed_gap,
        monopole=scenario.kind == "monopole",
        permittivity=scenario.permittivity,
        conductivity=scenario.conductivity,
    )


def main_alone(array: WireArray) -> WireArray:
    """Return the main radiator with the auxiliary removed, against which every depth of a null is measured."""
    return replace(array, wires=array.wires[:1])


def scenario_toml(scenario: Scenario) -> str:
    """Return a scenario as TOML, with every key in SI units and all its digits, so that it loads as the same one."""
    document = {}
    for key in keys_of(scenario):
        value = getattr(scenario, key)
        kind = KEYS[key].kind
        if isinstance(value, complex):
            value = f"{value.real!r}{value.imag:+}j" if value.imag else value.real
        if kind in UNITS:
            value = "perfect" if value == math.inf else f"{value} {UNITS[kind]}"
        elif kind == "fraction" and value >= 1:
            value = f"{100 * value} %"
        document[key] = value
    return "# Written by darkspot.\n" + tomli_w.dumps(document)


def toml_keys(text: str) -> dict[str, object]:
    """Return the keys in the text of a scenario file, with their values as typed, or raise `InputError`."""
    text = _TOML_TOKEN.sub(_plain_token, re.sub(r"\r\n?", "\n", text))
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise _toml_refusal(text, error) from None
    known = KEYS | DIAMETERS
    for key, value in document.items():
        if isinstance(value, dict):
            raise InputError(
                f"{quoted_value(key)} is a table; a scenario has none, so put its keys at the top of the file"
            )
        check_key(key, known)
        is_bare_number = isinstance(value, int | float) and abs(value) < 1e300
        if is_bare_number and known[key].kind in ("length", "frequency"):
            document[key] = str(value)  # Only in Python is a bare number SI. As text, it needs a unit.
    return document


def _toml_refusal(text: str, error: Exception) -> InputError:
    """Return the error for text that is not TOML. It quotes the line that the parser names, or else the last."""
    lines = text.rstrip().split("\n")
    if named_line := re.search(r"line (\d+)", str(error)):
        lines = lines[: int(named_line[1])]
    culprit = lines[-1].strip()
    cause = "nested too deeply" if isinstance(error, RecursionError) else str(error)[:120]
    return InputError(
        f'not valid TOML in {quoted_value(culprit)}: {cause}; write each key once, with text in quotes: arm = "0.25 wl"'
    )


def _plain_token(token: re.Match[str]) -> str:
    """Return a token with TOML's own syntax in plain characters. Text between quotes is kept, as it may be a name."""
    if token["double"] is not None:
        return f'"{token["double"]}"'
    if token["single"] is not None:
        return f"'{token['single']}'"
    return token["valid"] or plain_text(token[0])
