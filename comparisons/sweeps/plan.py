"""What a sweep varies, and the scenario at each of its points."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, TypeGuard, TypeVar, cast

import numpy as np

from comparisons.antennas.comparison import MOMWIRE, require_present
from comparisons.antennas.models import built_in_models
from comparisons.antennas.quantities import find_feeds
from comparisons.inputs.antenna_scenario import ANTENNA_KEYS, AS_WRITTEN, LONE_KEYS, AntennaScenario
from comparisons.inputs.deck_scenarios import DeckFile, check_symbol, deck_scenario
from comparisons.inputs.keys import HEAD_KEYS, check_key
from comparisons.inputs.scenario import Scenario
from comparisons.judging.user_models import BUILT_IN_NAMES, model_name
from comparisons.pairs.models import Model
from comparisons.sweeps.axes import ARM_RATIO, KINDS, MAX_POINTS, Axis, Span, key_axis, symbol_axis
from nec_models.antennas.layout import lay_out
from nec_models.errors import InputError, shown

Subject = TypeVar("Subject", Scenario, AntennaScenario)
Changes = Mapping[str, complex]  # By each axis's column, or for a complex key by its name.


@dataclass(frozen=True)
class Plan(Generic[Subject]):
    """The points are every combination of the axes' values; the last axis runs fastest."""

    scenario: Subject
    axes: tuple[Axis, ...]
    model: str | Model
    models: tuple[str, ...]  # Each has a row at every point.
    deck_file: DeckFile | None = None  # If a symbol varies.
    impedances: tuple[str, ...] = ("zin1", "zin2")  # The names of what each source sees.
    solve_all: bool = False  # Interpolate no frequency.
    left_out: tuple[str, ...] = ()  # Columns, in the folder of an earlier release.

    @property
    def size(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes)

    @property
    def varied(self) -> list[Axis]:
        """The axes that have more than one value."""
        return [axis for axis in self.axes if len(set(axis.values)) > 1]

    @property
    def judged_models(self) -> tuple[str, ...]:
        """Without the second solver, which is a part of the reference."""
        return tuple(name for name in self.models if name != MOMWIRE)

    @property
    def driven_impedances(self) -> tuple[str, ...]:
        """Without a pair's radiator that has no EMF."""
        if isinstance(self.scenario, AntennaScenario):
            return self.impedances
        emfs = (self.scenario.emf, self.scenario.aux_emf)
        return tuple(name for name, emf in zip(self.impedances, emfs, strict=True) if emf)

    @property
    def band(self) -> Axis | None:
        """The frequencies of an antenna that is no pair, which are its last axis."""
        is_band = isinstance(self.scenario, AntennaScenario) and self.axes[-1].is_frequency
        return self.axes[-1] if is_band else None

    def changes(self, point: int) -> dict[str, complex]:
        indices = np.unravel_index(point, [len(axis.values) for axis in self.axes])
        return {name_of(axis): axis.values[index] for axis, index in zip(self.axes, indices, strict=True)}

    def at(self, changes: Changes) -> Subject:
        keys, scenario = dict(changes), self.scenario
        if self.deck_file:
            symbols = {axis.key: keys.pop(axis.column).real for axis in self.axes if axis.is_symbol}
            file = self.deck_file.with_symbols(symbols)
            again = deck_scenario(file.read(), file, as_pair=isinstance(scenario, Scenario))
            if not isinstance(again, type(scenario)):
                raise cast(AntennaScenario, again).refusal("the sweep is of a pair")
            scenario = again
        if ARM_RATIO in keys and isinstance(scenario, Scenario):
            keys["aux_arm"] = keys.pop(ARM_RATIO) * keys.get("arm", scenario.arm)
        return scenario.replace(**keys)


AnyPlan = Plan[Scenario] | Plan[AntennaScenario]


def is_of_pair(plan: AnyPlan) -> TypeGuard[Plan[Scenario]]:
    return isinstance(plan.scenario, Scenario)


def name_of(axis: Axis) -> str:
    """In `Changes`."""
    return axis.column if axis.is_symbol else axis.key


def make_plan(
    scenario: Scenario | AntennaScenario,
    vary: Mapping[str, Span] | None,
    model: str | Model | None = None,
    *,
    solve_all: bool = False,
) -> AnyPlan:
    """With nothing to vary, the frequencies of the scenario's deck."""
    if not isinstance(vary, Mapping | None):
        raise InputError(f"vary = {shown(vary)}: give a dictionary, such as {{'arm': '0.1wl:0.4wl:7'}}")
    if isinstance(scenario, Scenario):
        return pair_plan(scenario, vary, model or "folded")
    return antenna_plan(scenario, vary, model or scenario.default_model, solve_all)


def pair_plan(scenario: Scenario, vary: Mapping[str, Span] | None, model: str | Model = "folded") -> Plan[Scenario]:
    origin = scenario.origin
    vary = vary or _own_frequencies(origin.frequencies if origin else (), "arm=0.1wl:0.5wl:41")
    if ARM_RATIO in vary and "aux_arm" in vary:
        raise InputError("arm_ratio and aux_arm both set the auxiliary's arm; vary one of them")
    if model == AS_WRITTEN:
        raise InputError(f"model = {AS_WRITTEN!r}: a scenario has no segments of its own; give a deck")
    symbols = origin.deck.antenna.symbols if origin and origin.deck.antenna and origin.deck_file else {}
    axes = _read_axes(vary, tuple(KINDS), symbols, scenario.wavelength)
    deck_file = origin.deck_file if origin and any(axis.is_symbol for axis in axes) else None
    return Plan(
        scenario.without_head(), axes, model, tuple(dict.fromkeys([*BUILT_IN_NAMES, model_name(model)])), deck_file
    )


def antenna_plan(
    scenario: AntennaScenario, vary: Mapping[str, Span] | None, model: str | Model, solve_all: bool = False
) -> Plan[AntennaScenario]:
    antenna, file = scenario.antenna, scenario.deck_file
    centre = antenna.frequency / 1e6
    vary = vary or _own_frequencies(scenario.frequencies, f"frequency={0.95 * centre:.4g}MHz:{1.05 * centre:.4g}MHz:41")
    symbols = antenna.symbols if file and file.text else {}
    keys = LONE_KEYS if scenario.lone else tuple(key for key in ANTENNA_KEYS if key in KINDS)
    for key in vary:
        if key in KINDS and key not in keys and key not in symbols:
            raise scenario.refusal(f"{key} describes a pair")
    axes = sorted(_read_axes(vary, keys, symbols, antenna.wavelength), key=lambda axis: axis.is_frequency)
    layout = lay_out(antenna)
    models, absent = built_in_models(layout)
    require_present(model_name(model), absent, scenario)
    names = tuple(dict.fromkeys([AS_WRITTEN, MOMWIRE, *models, model_name(model)]))
    deck_file = file if any(axis.is_symbol for axis in axes) else None
    impedances = tuple(feed.judged for feed in find_feeds(layout))
    return Plan(scenario, tuple(axes), model, names, deck_file, impedances, solve_all)


def surroundings(scenario: Scenario, model: str | Model) -> Plan[Scenario]:
    """A grid of arm and spacing with the scenario at its centre, and the arms in their present ratio."""
    arms, spacings = scenario.arm * np.linspace(0.5, 1.5, 17), scenario.spacing * np.geomspace(0.2, 5, 9)
    axes = (
        Axis("arm", tuple(arms.tolist())),
        Axis("spacing", tuple(spacings.tolist()), log=True),
        Axis(ARM_RATIO, (scenario.aux_arm / scenario.arm,)),
    )
    return Plan(scenario.without_head(), axes, model, tuple(dict.fromkeys([*BUILT_IN_NAMES, model_name(model)])))


def _own_frequencies(frequencies: tuple[float, ...], example: str) -> dict[str, Span]:
    if len(frequencies) < 2:
        raise InputError(f"nothing to vary; give --vary KEY=FROM:TO:COUNT, as in {example}")
    return {"frequency": frequencies}


def _read_axes(
    vary: Mapping[str, Span], keys: tuple[str, ...], symbols: Mapping[str, float], wavelength: float
) -> tuple[Axis, ...]:
    axes = tuple(_read_axis(name, span, keys, symbols, wavelength) for name, span in vary.items())
    if len(set(map(name_of, axes))) < len(axes):
        raise InputError("a symbol is varied twice; their names ignore case")
    if (size := math.prod(len(axis.values) for axis in axes)) > MAX_POINTS:
        raise InputError(f"{size} points exceed the limit of {MAX_POINTS}; use smaller counts")
    return axes


def _read_axis(name: str, span: Span, keys: tuple[str, ...], symbols: Mapping[str, float], wavelength: float) -> Axis:
    """A name that is both a key and a symbol is the key, unless its values have no unit."""
    if name.lower() in symbols:
        with suppress(InputError):
            if name in keys:
                return key_axis(name, span, wavelength)
        return symbol_axis(name, span)
    if symbols and name not in keys:
        check_symbol(name, {**dict.fromkeys(keys, 0.0), **symbols})
    if name in HEAD_KEYS:
        raise InputError(
            f"{name} cannot be swept, since NEC has no head; darkspot head -o DIR draws SAR against clearance"
        )
    check_key(name, keys)
    return key_axis(name, span, wavelength)
