"""The sweep of a pair, in which any numeric key or a symbol of its deck may vary.

Every point is solved, and none is interpolated. The points go to NEC and to the built-in models in batches.
"""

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
    built_in_among,
    built_in_predictions,
    is_built_in,
    predictions,
    with_own_model,
)
from comparisons.judging.quantities import NULL_DEPTH, NULL_RATIO, PAIR_NAMES, describe
from comparisons.pairs.comparison import driven_pair_solution
from comparisons.pairs.judging import JudgedPair, judge_pairs
from comparisons.sweeps.plan import (
    ARM_RATIO,
    BEAM_COLUMNS,
    SWEEP_KEY_KINDS,
    Cells,
    Changes,
    PointSolver,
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

# These keys have a second column, KEY_im, for the imaginary part.
_COMPLEX_KEYS = [key for key, kind in SWEEP_KEY_KINDS.items() if kind in ("impedance", "voltage")]
# These lengths have a second column, KEY_wl, in wavelengths.
_KEYS_IN_WAVELENGTHS = ("arm", "aux_arm", "radius", "spacing")
# The quantities that every sweep folder has. One that was begun without any other goes on without it.
_IN_FIRST_RELEASE = ("z", "z_in_phase", "z_anti_phase", "j", "zin", NULL_RATIO, NULL_DEPTH)
# The key that holds a deck's load at each feed, by the feed's input impedance.
_LOAD_KEYS = {"zin1": "source_impedance", "zin2": "aux_source_impedance"}

# A pair's result, or None if it has none; and the fault that spoiled that result, or only the row of a user's model.
_ResultAndFault = tuple[JudgedPair | None, str]


@dataclass(frozen=True, kw_only=True)
class PairPlan(SweepPlan):
    """The plan of a pair's sweep, whose rows hold the paper's quantities."""

    BATCH_SIZE = 25
    FEWEST_FOR_WORKERS = 100
    FULLEST_MODEL = FULLEST

    scenario: Scenario
    origin: Origin | None  # The deck that the pair was read from, if any.

    @property
    def pair(self) -> Scenario:
        return self.scenario

    @property
    def is_pairs_deck(self) -> bool:
        return self.origin is not None

    @property
    def has_match(self) -> bool:
        """Whether SWR and gain are included. A pattern costs as much as all the rest, so only a band has one."""
        return all(axis.is_frequency for axis in self.axes)

    def own_columns(self) -> list[str]:
        imaginary_parts = [f"{key}_im" for key in _COMPLEX_KEYS]
        in_wavelengths = [f"{key}_wl" for key in _KEYS_IN_WAVELENGTHS]
        beam = BEAM_COLUMNS if self.has_match else ()
        return ["kind", *SWEEP_KEY_KINDS, *imaginary_parts, *in_wavelengths, *quantity_columns(PAIR_NAMES), *beam]

    def later_columns(self) -> set[str]:
        added = [name for name in PAIR_NAMES if describe(name).name not in _IN_FIRST_RELEASE]
        beam = BEAM_COLUMNS if self.has_match else ()
        return {*quantity_columns(added), *beam}

    def identity(self) -> dict[str, object]:
        return {"scenario": self.scenario.to_json(), "dependent_keys": dependent_keys(self.scenario)}

    def series_load(self, impedance: str, rows: "pd.DataFrame") -> Complex:
        """Return a deck's load at a feed, in ohms, (row,).

        The paper's Zin is the bare radiator's, but such a load is part of the antenna that a transmitter sees.
        """
        loads = dict(zip(_LOAD_KEYS, own_loads(self.scenario), strict=True))
        if not loads[impedance]:
            return super().series_load(impedance, rows)
        key = _LOAD_KEYS[impedance]
        return rows[key].to_numpy() + 1j * rows[f"{key}_im"].to_numpy()

    def at(self, changes: Changes) -> Scenario:
        """Return the scenario at one point, or raise `InputError` if its values make no pair."""
        file, keys = self.deck_at(changes)
        scenario = load_pair(deck_scenario(file.read(), file), "this sweep") if file else self.scenario
        if ARM_RATIO in keys:
            keys["aux_arm"] = keys.pop(ARM_RATIO) * keys.get("arm", scenario.arm)
        origin = scenario.origin or self.origin
        changed = scenario.replace(**keys)
        if not (origin and origin.deck_file):
            return changed
        return with_imposed_currents(changed, origin.deck, {*origin.deck_file.overrides, *keys})

    def solver(self) -> PointSolver:
        return self._solve_batch

    def _solve_batch(self, batch: Sequence[Changes]) -> Iterator[SweepPoint]:
        """Yield the result at each point, after solving together all that make a valid pair."""
        scenarios = [self._scenario_or_error(changes) for changes in batch]
        valid = [scenario for scenario in scenarios if isinstance(scenario, Scenario)]
        results = iter(_judge_batch(valid, self.model, built_in_among(self.models)))
        for changes, scenario in zip(batch, scenarios, strict=True):
            shared: Cells = {"name": self.scenario.name, "kind": self.scenario.kind}
            if isinstance(scenario, InputError):  # Such a row shows only the keys that were varied.
                yield SweepPoint(shared | _value_cells(changes), fault=str(scenario))
                continue
            shared |= _input_cells(scenario, changes)
            result, fault = next(results)
            if not result:
                yield SweepPoint(shared, fault=fault)
                continue
            if self.has_match:
                converged = driven_pair_solution(scenario, result.error_estimate.reference.finest)
                shared |= beam_cells(converged.beam)
            yield SweepPoint(shared, result.rows, result.doubts, fault=fault)

    def _scenario_or_error(self, changes: Changes) -> Scenario | InputError:
        try:
            return self.at(changes)
        except InputError as error:
            return error


def pair_plan(scenario: Scenario, vary: Mapping[str, Span], model: str | Model = PAPER) -> PairPlan:
    """Return the plan that varies these keys of a pair, or these symbols of its deck."""
    if ARM_RATIO in vary and "aux_arm" in vary:
        raise InputError("arm_ratio and aux_arm both set the auxiliary's arm; vary one of them")
    deck = scenario.origin.antenna_deck if scenario.origin else None
    symbols = deck.antenna.symbols if deck else {}
    axes = read_axes(vary, tuple(SWEEP_KEY_KINDS), symbols, scenario.wavelength)
    return _plan_over(scenario, axes, model)


def surrounding_grid_plan(scenario: Scenario, model: str | Model) -> PairPlan:
    """Return the plan of a grid of arm and spacing, centred on the scenario, with the arms in their present ratio."""
    arms = scenario.arm * np.linspace(0.5, 1.5, 17)
    spacings = scenario.spacing * np.geomspace(0.2, 5, 9)
    axes = (
        SweepAxis("arm", tuple(arms.tolist())),
        SweepAxis("spacing", tuple(spacings.tolist()), log=True),
        SweepAxis(ARM_RATIO, (scenario.aux_arm / scenario.arm,)),
    )
    return _plan_over(scenario, axes, model)


def _plan_over(scenario: Scenario, axes: tuple[SweepAxis, ...], model: str | Model) -> PairPlan:
    emfs = {"zin1": scenario.emf, "zin2": scenario.aux_emf}
    return PairPlan(
        scenario=scenario.without_head(),
        axes=axes,
        model=model,
        models=with_own_model(BUILT_IN, model),
        origin=scenario.origin,
        impedances=tuple(name for name, emf in emfs.items() if emf),
        deck_file=scenario.deck_file if any(axis.is_symbol for axis in axes) else None,
    )


def _judge_batch(scenarios: list[Scenario], model: str | Model, built_in_names: list[str]) -> list[_ResultAndFault]:
    """Judge the built-in models and `model` on each scenario.

    The scenarios go in one batch, unless NEC refuses one of them, or a user's model takes one at a time.
    """
    if scenarios and is_built_in(model):
        with suppress(InputError):
            results = judge_pairs(scenarios, built_in_predictions(radiators(scenarios), built_in_names))
            return [(result, "") for result in results]
    return [_judge_one(scenario, model, built_in_names) for scenario in scenarios]


def _judge_one(scenario: Scenario, model: str | Model, built_in_names: list[str]) -> _ResultAndFault:
    """Judge the built-in models and `model` on one scenario. A user's model that fails spoils only its own row."""
    try:
        (result,) = judge_pairs([scenario], predictions(scenario, model, built_in_names))
        return result, ""
    except InputError as error:
        if is_built_in(model):
            return None, str(error)
        without_users_model, _ = _judge_one(scenario, PAPER, built_in_names)
        return without_users_model, str(error)


def _input_cells(scenario: Scenario, changes: Changes) -> Cells:
    """Return the cells of every numeric key in SI units, of the varied symbols, and of the sizes in wavelengths."""
    values = {key: getattr(scenario, key) for key in SWEEP_KEY_KINDS if key in KEYS}
    values |= {ARM_RATIO: scenario.aux_arm / scenario.arm, **changes}
    return _value_cells(values) | {f"{key}_wl": values[key] / scenario.wavelength for key in _KEYS_IN_WAVELENGTHS}


def _value_cells(values: Changes) -> Cells:
    """Return a cell for the real part of each value, and one for the imaginary part of each complex key's."""
    cells: Cells = {key: value.real for key, value in values.items()}
    return cells | {f"{key}_im": values[key].imag for key in _COMPLEX_KEYS if key in values}
