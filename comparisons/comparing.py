"""The way in to a comparison: what is judged, and by which model.

What is judged. Reading has said what the antenna is; the model decides which side of it gets the verdict.

The one way in to a comparison: read the antenna, choose what to judge, and solve.
"""

import logging
from dataclasses import replace
from functools import partial
from typing import NamedTuple, overload

from comparisons.antennas.comparison import AntennaComparison, compare_antenna
from comparisons.inputs.antenna_scenario import ANTENNA_KEYS, AS_WRITTEN, AntennaScenario, Subject, pair_antenna
from comparisons.inputs.deck_scenarios import antenna_scenario, is_scaled_to_vacuum
from comparisons.inputs.keys import HEAD_KEYS, REFERENCE_OHMS, read_z0
from comparisons.inputs.loading import Loadable, load
from comparisons.inputs.scenario import Scenario
from comparisons.judging.models import Function, Model
from comparisons.pairs.comparison import Comparison, compare_pair
from comparisons.results.result import CompareOptions, Result
from nec_models.errors import InputError

_OF_THE_PAPER_ALONE = ("null_distance", "null_depth", *HEAD_KEYS)  # Keys that leave a deck's antenna as it is.


class Choice(NamedTuple):
    """A pair's deck has two sides, the pair and the deck as written. `other` is the one that is not judged."""

    scenario: Subject
    model: str | Function
    other: Subject | None = None


def choose(scenario: Subject, model: str | Function | None) -> Choice:
    if isinstance(scenario, AntennaScenario):
        _refuse_if_scaled(scenario, model)
        return Choice(scenario, model or scenario.default_model)
    if model == AS_WRITTEN:
        return Choice(as_written(scenario), AS_WRITTEN, other=scenario)
    return Choice(scenario, model or scenario.default_model, other=unchanged_deck(scenario))


def as_written(pair: Scenario, without: tuple[str, ...] = ()) -> AntennaScenario:
    """A pair's deck as any antenna, with the keys that were given on top of it but `without` these."""
    origin = pair.origin
    if not (origin and origin.whole and origin.deck_file):
        raise InputError(f"model = {AS_WRITTEN!r}: a scenario has no segments of its own; give a deck or an Antenna")
    return antenna_scenario(origin.whole, origin.deck_file.without(without))


def unchanged_deck(pair: Scenario) -> AntennaScenario | None:
    """None if the pair has no deck, or if keys or a medium have made it another antenna than its cards describe."""
    if not (pair.origin and pair.deck_file):
        return None
    changed = set(pair.deck_file.overrides) - {*ANTENNA_KEYS, *_OF_THE_PAPER_ALONE}
    if changed or pair.permittivity != 1 or pair.origin.deck.spacing is None:
        return None
    return as_written(pair, without=_OF_THE_PAPER_ALONE)


def as_antenna(subject: Subject) -> AntennaScenario:
    """For a job that any antenna can do. A pair keeps the frame of its deck, unless keys have changed it."""
    if isinstance(subject, AntennaScenario):
        return subject
    if deck := unchanged_deck(subject):
        return deck
    notes = [f"The pair stands along z with its feeds at z = 0, at x = 0 and x = {subject.spacing:.5g} m."]
    if subject.origin and subject.deck_file:
        notes += [*subject.origin.deck.notes, *subject.deck_file.comment_keys.notes]
    if subject.has_head:
        notes.append("Its head is left out; darkspot head gives the figures with it.")
    return AntennaScenario(pair_antenna(subject), subject.name, notes=tuple(notes))


def _refuse_if_scaled(scenario: AntennaScenario, model: str | Function | None) -> None:
    """The deck of a pair in a medium is scaled to vacuum, so its models are right only while it is a pair."""
    file = scenario.deck_file
    if model != AS_WRITTEN and file and "darkspot permittivity" in file.text and is_scaled_to_vacuum(file.read()):
        raise InputError(scenario.not_a_pair)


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
    return _solve(choice.scenario, choice.model, CompareOptions(ohms, other_side))


def additions(result: Result) -> Additions:
    """The paper's are there only if the verdict is on a model of the pair."""
    decks = [side for side in result.sides if isinstance(side, AntennaComparison)]
    return Additions(result if isinstance(result, Comparison) else None, decks[0] if decks else None)


def _solve(scenario: Subject, model: str | Model, asked: CompareOptions) -> Comparison | AntennaComparison:
    if isinstance(scenario, Scenario):
        return replace(compare_pair(scenario, model), asked=asked)
    return replace(compare_antenna(scenario, model), asked=asked)


def _other_side(scenario: Subject, z0: float) -> Result | None:
    """The verdict that was asked for stands even if the other side cannot be solved."""
    try:
        return _solve(scenario, scenario.default_model, CompareOptions(z0))
    except InputError as error:
        logging.getLogger("darkspot").warning(
            "warning: %s has no verdict on %s: %s", scenario.name, scenario.default_model, error
        )
        return None
