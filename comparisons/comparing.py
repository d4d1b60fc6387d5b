"""The one way in to a comparison: read the antenna, choose what to judge, and solve."""

import logging
from dataclasses import replace
from functools import partial
from typing import NamedTuple, overload

from comparisons.antennas.comparison import AntennaComparison, compare_antenna
from comparisons.inputs.antenna_scenario import AntennaScenario, Subject
from comparisons.inputs.keys import REFERENCE_OHMS, read_z0
from comparisons.inputs.loading import Loadable, load
from comparisons.inputs.scenario import Scenario
from comparisons.judging.choice import choose
from comparisons.pairs.comparison import Comparison, compare_pair
from comparisons.pairs.models import Model
from comparisons.results.result import Asked, Result
from nec_models.errors import InputError


class Additions(NamedTuple):
    """What a result holds beyond every antenna's: the paper's quantities, and a deck's own solution."""

    paper: Comparison | None
    deck: AntennaComparison | None


@overload
def compare(scenario: Scenario, model: str | Model | None = None, *, z0: float | str = ...) -> Comparison: ...
@overload
def compare(
    scenario: AntennaScenario, model: str | Model | None = None, *, z0: float | str = ...
) -> AntennaComparison: ...
@overload
def compare(
    scenario: Loadable, model: str | Model | None = None, *, z0: float | str = ...
) -> Comparison | AntennaComparison: ...
def compare(
    scenario: Loadable, model: str | Model | None = None, *, z0: float | str = REFERENCE_OHMS
) -> Comparison | AntennaComparison:
    """Compare a scenario, an `Antenna` or a file with its converged solution, and give a verdict on `model`.

    That is a built-in model, "as_written", a function or "module:function". The default is "folded" for a pair, and
    "as_written" for any other antenna. `z0` is the feed line's impedance, for the SWR.
    """
    ohms, choice = read_z0(z0), choose(load(scenario), model)
    other_side = partial(_other_side, choice.other, ohms) if choice.other else None
    return _solve(choice.scenario, choice.model, Asked(ohms, other_side))


def additions(result: Result) -> Additions:
    """The paper's are there only if the verdict is on a model of the pair."""
    decks = [side for side in result.sides if isinstance(side, AntennaComparison)]
    return Additions(result if isinstance(result, Comparison) else None, decks[0] if decks else None)


def _solve(scenario: Subject, model: str | Model, asked: Asked) -> Comparison | AntennaComparison:
    if isinstance(scenario, Scenario):
        return replace(compare_pair(scenario, model), asked=asked)
    return replace(compare_antenna(scenario, model), asked=asked)


def _other_side(scenario: Subject, z0: float) -> Result | None:
    """The verdict that was asked for stands even if the other side cannot be solved."""
    try:
        return _solve(scenario, scenario.default_model, Asked(z0))
    except InputError as error:
        logging.getLogger("darkspot").warning(
            "warning: %s has no verdict on %s: %s", scenario.name, scenario.default_model, error
        )
        return None
