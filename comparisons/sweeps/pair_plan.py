"""The sweep of a pair: any key may vary, and its points are solved in batches."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from comparisons.inputs.deck_scenarios import deck_scenario, with_imposed_currents
from comparisons.inputs.keys import KEYS
from comparisons.inputs.loading import load_pair
from comparisons.inputs.scenario import Origin, Scenario, dependent_keys, own_loads, radiators
from comparisons.judging.models import (
    BUILT_IN,
    FULLEST,
    PAPER,
    Model,
    beside,
    built_in_among,
    built_in_predictions,
    is_built_in,
    predictions,
)
from comparisons.judging.quantities import PAIR_NAMES, describe
from comparisons.pairs.comparison import driven
from comparisons.pairs.judging import JudgedPair, judge_pairs
from comparisons.sweeps.plan import (
    ARM_RATIO,
    BEAM_COLUMNS,
    KINDS,
    Cells,
    Changes,
    Solver,
    Span,
    SweepAxis,
    SweepPlan,
    SweepPoint,
    beam_cells,
    quantity_columns,
    read_axes,
)
from nec_models.conventions import Complex
from nec_models.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_COMPLEX = [key for key, kind in KINDS.items() if kind in ("impedance", "voltage")]
_IN_WAVELENGTHS = ("arm", "aux_arm", "radius", "spacing")
# The quantities that every sweep folder has. One that was begun without any other goes on without it.
_IN_FIRST_RELEASE = ("z", "z_in_phase", "z_anti_phase", "j", "zin", "null_ratio", "null_depth")
_LOAD_KEYS = {"zin1": "source_impedance", "zin2": "aux_source_impedance"}


@dataclass(frozen=True, kw_only=True)
class PairPlan(SweepPlan):
    BATCH, WORTH_PROCESSES, FULLEST_MODEL = 25, 100, FULLEST

    scenario: Scenario
    origin: Origin | None

    @property
    def pair(self) -> Scenario:
        return self.scenario

    @property
    def is_pairs_deck(self) -> bool:
        return self.origin is not None

    @property
    def has_match(self) -> bool:
        """A pattern costs as much as all the rest, so only a band has one."""
        return all(axis.is_frequency for axis in self.axes)

    def own_columns(self) -> list[str]:
        inputs = ["kind", *KINDS, *(f"{key}_im" for key in _COMPLEX), *(f"{key}_wl" for key in _IN_WAVELENGTHS)]
        return [*inputs, *quantity_columns(PAIR_NAMES), *(BEAM_COLUMNS if self.has_match else ())]

    def later_columns(self) -> set[str]:
        added = [name for name in PAIR_NAMES if describe(name).name not in _IN_FIRST_RELEASE]
        return {*quantity_columns(added), *(BEAM_COLUMNS if self.has_match else ())}

    def identity(self) -> dict[str, object]:
        return {"scenario": self.scenario.to_json(), "dependent_keys": dependent_keys(self.scenario)}

    def series_load(self, impedance: str, rows: "pd.DataFrame") -> Complex:
        """The paper's Zin is the bare radiator's, and a deck's load at its feed is part of the antenna."""
        if not dict(zip(_LOAD_KEYS, own_loads(self.scenario), strict=True))[impedance]:
            return super().series_load(impedance, rows)
        key = _LOAD_KEYS[impedance]
        return rows[key].to_numpy() + 1j * rows[f"{key}_im"].to_numpy()

    def at(self, changes: Changes) -> Scenario:
        file, keys = self.deck_at(changes)
        scenario = load_pair(deck_scenario(file.read(), file), "this sweep") if file else self.scenario
        if ARM_RATIO in keys:
            keys["aux_arm"] = keys.pop(ARM_RATIO) * keys.get("arm", scenario.arm)
        origin, changed = scenario.origin or self.origin, scenario.replace(**keys)
        if not (origin and origin.deck_file):
            return changed
        return with_imposed_currents(changed, origin.deck, {*origin.deck_file.overrides, *keys})

    def solver(self) -> Solver:
        return self._points

    def _points(self, changes: Sequence[Changes]) -> Iterator[SweepPoint]:
        built = [self._built(change) for change in changes]
        scenarios = [each for each in built if isinstance(each, Scenario)]
        judged = iter(_judged(scenarios, self.model, built_in_among(self.models)))
        for change, scenario in zip(changes, built, strict=True):
            shared: Cells = {"name": self.scenario.name, "kind": self.scenario.kind}
            if isinstance(scenario, InputError):  # It shows only the keys that were varied.
                yield SweepPoint(shared | _value_cells(change), fault=str(scenario))
                continue
            shared |= _inputs(scenario, change)
            result, fault = next(judged)
            if not result:
                yield SweepPoint(shared, fault=fault)
                continue
            if self.has_match:
                shared |= beam_cells(driven(scenario, result.error_estimate.reference.finest).beam)
            yield SweepPoint(shared, result.rows, result.doubts, fault=fault)

    def _built(self, change: Changes) -> Scenario | InputError:
        try:
            return self.at(change)
        except InputError as error:
            return error


def pair_plan(scenario: Scenario, vary: Mapping[str, Span], model: str | Model = "folded") -> PairPlan:
    if ARM_RATIO in vary and "aux_arm" in vary:
        raise InputError("arm_ratio and aux_arm both set the auxiliary's arm; vary one of them")
    whole = scenario.origin and scenario.origin.whole
    return _plan(
        scenario, read_axes(vary, tuple(KINDS), whole.antenna.symbols if whole else {}, scenario.wavelength), model
    )


def surroundings(scenario: Scenario, model: str | Model) -> PairPlan:
    """A grid of arm and spacing with the scenario at its centre, and the arms in their present ratio."""
    arms, spacings = scenario.arm * np.linspace(0.5, 1.5, 17), scenario.spacing * np.geomspace(0.2, 5, 9)
    axes = (
        SweepAxis("arm", tuple(arms.tolist())),
        SweepAxis("spacing", tuple(spacings.tolist()), log=True),
        SweepAxis(ARM_RATIO, (scenario.aux_arm / scenario.arm,)),
    )
    return _plan(scenario, axes, model)


def _plan(scenario: Scenario, axes: tuple[SweepAxis, ...], model: str | Model) -> PairPlan:
    emfs = {"zin1": scenario.emf, "zin2": scenario.aux_emf}
    return PairPlan(
        scenario=scenario.without_head(),
        axes=axes,
        model=model,
        models=beside(BUILT_IN, model),
        origin=scenario.origin,
        impedances=tuple(name for name, emf in emfs.items() if emf),
        deck_file=scenario.deck_file if any(axis.is_symbol for axis in axes) else None,
    )


def _judged(scenarios: list[Scenario], model: str | Model, ours: list[str]) -> list[tuple[JudgedPair | None, str]]:
    """Each with the fault that spoiled it, or spoiled the user's model. `ours` are the built-in models.

    They go in one batch, unless NEC refuses one of them, or a user's model takes one at a time.
    """
    if scenarios and is_built_in(model):
        with suppress(InputError):
            return [(each, "") for each in judge_pairs(scenarios, built_in_predictions(radiators(scenarios), ours))]
    return [_judged_alone(scenario, model, ours) for scenario in scenarios]


def _judged_alone(scenario: Scenario, model: str | Model, ours: list[str]) -> tuple[JudgedPair | None, str]:
    try:
        (judged,) = judge_pairs([scenario], predictions(scenario, model, ours))
        return judged, ""
    except InputError as error:
        if is_built_in(model):
            return None, str(error)
        built_in, _ = _judged_alone(scenario, PAPER, ours)  # A user's model spoils only its own row.
        return built_in, str(error)


def _inputs(scenario: Scenario, change: Changes) -> Cells:
    values = {key: getattr(scenario, key) for key in KINDS if key in KEYS}
    values |= {ARM_RATIO: scenario.aux_arm / scenario.arm, **change}
    return _value_cells(values) | {f"{key}_wl": values[key] / scenario.wavelength for key in _IN_WAVELENGTHS}


def _value_cells(values: Changes) -> Cells:
    cells: Cells = {key: value.real for key, value in values.items()}
    return cells | {f"{key}_im": values[key].imag for key in _COMPLEX if key in values}
