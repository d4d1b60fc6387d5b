"""The way in to a comparison: read the antenna, choose what to judge, and solve.

`load` says whether the input is the paper's pair of parallel radiators, a `Scenario`, or any other antenna, an
`AntennaScenario`. A pair goes on to `pairs/comparison.py`, and any other antenna to `antennas/comparison.py`. Both
give a `Result`.

A deck that describes a pair has two sides: the pair, on which the analytic models are judged, and the deck as
written, on which its own segments are judged. The chosen model decides which side gets the verdict. The other side
becomes the result's `counterpart`, and is solved when it is first used.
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
from comparisons.judging.models import Model, ModelFunction
from comparisons.pairs.comparison import Comparison, compare_pair
from comparisons.results.result import CompareOptions, Result
from nec_models.errors import InputError

# The keys that only the paper's null and the head use. They leave a deck's antenna as it is.
_PAIR_ONLY_KEYS = ("null_distance", "null_depth", *HEAD_KEYS)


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
    """Compare a model, or a deck as written, with the antenna's converged solution, and give a verdict.

    This does the job of the command `darkspot check`. A quantity with the error E and the numerical uncertainty U
    passes if E + U is within the scenario's tolerance, fails if E − U is beyond it, and is otherwise inconclusive.
    Give the tolerance and the other scenario keys to `load`.

    Parameters
    ----------
    scenario
        A `Scenario`, an `AntennaScenario`, an `Antenna`, or the path of a scenario file or a NEC deck.
    model
        What the verdict is on. It is one of the built-in models "folded", "induced_emf", "two_term" and "galerkin";
        or "as_written", for NEC-2 on the deck's own segments; or your own `Model`, as a function,
        "module:function" or "file.py:function". The default is "folded" for a pair, and "as_written" for any other
        antenna. Every built-in model whose theory reaches the antenna is judged beside it.
    z0
        The feed line's impedance, for the SWR: a number of ohms, or text with a unit. The default is 50 Ω.

    Returns
    -------
    Comparison or AntennaComparison
        A `Comparison` if the verdict is on a model of a pair, and otherwise an `AntennaComparison`. Both are kinds
        of `Result`.

    Raises
    ------
    InputError
        If the input cannot be read or solved, if the model's theory does not reach the antenna, or if your own
        model raises an exception or returns a matrix of the wrong shape.

    Examples
    --------
    The paper's circuit fails for a handset's pair of dipoles, where the induced-EMF model passes:

    >>> import darkspot
    >>> result = darkspot.compare("examples/handset_900mhz.toml")
    >>> result.model, result.verdict
    ('folded', 'fail')
    >>> darkspot.compare("examples/handset_900mhz.toml", model="induced_emf").verdict
    'pass'

    A thin half-wave dipole comes near the 73 + j42 Ω of an infinitely thin one:

    >>> from darkspot import Antenna, Gap, Source, StraightWire
    >>> wire = StraightWire(start=(0, 0, -0.25), end=(0, 0, 0.25), radius="0.01 mm", segments=21)
    >>> dipole = Antenna(frequency="299.79 MHz", wires=[wire], sources=[Source(Gap(wire=1, segment=11))])
    >>> result = darkspot.compare(dipole, z0=75)
    >>> print(result.model, result.verdict, f"{result.ports[0].impedance:.0f}")
    as_written pass 78+45j
    """
    line_impedance = read_z0(z0)
    choice = choose_what_to_judge(load(scenario), model)
    solve_other_side = partial(_solve_other_side, choice.other, line_impedance) if choice.other else None
    return _solve(choice.scenario, choice.model, CompareOptions(line_impedance, solve_other_side))


def _solve(scenario: Subject, model: str | Model, options: CompareOptions) -> Comparison | AntennaComparison:
    """Solve and judge a pair or any other antenna, and keep the options in the result."""
    if isinstance(scenario, Scenario):
        return replace(compare_pair(scenario, model), asked=options)
    return replace(compare_antenna(scenario, model), asked=options)


def _solve_other_side(scenario: Subject, z0: float) -> Result | None:
    """Solve the other side of a pair's deck, or warn and return None, so that the main verdict still stands."""
    try:
        return _solve(scenario, scenario.default_model, CompareOptions(z0))
    except InputError as error:
        logging.getLogger("darkspot").warning(
            "warning: %s has no verdict on %s: %s", scenario.name, scenario.default_model, error
        )
        return None


class Choice(NamedTuple):
    """The antenna and the model that get the verdict."""

    scenario: Subject
    model: str | ModelFunction
    other: Subject | None = None  # For a pair's deck, the side that does not get the verdict.


def choose_what_to_judge(scenario: Subject, model: str | ModelFunction | None) -> Choice:
    """Decide what gets the verdict. Without a `model`, that is the scenario's default one."""
    if isinstance(scenario, AntennaScenario):
        _refuse_model_of_scaled_deck(scenario, model)
        return Choice(scenario, model or scenario.default_model)
    if model == AS_WRITTEN:
        return Choice(as_written(scenario), AS_WRITTEN, other=scenario)
    return Choice(scenario, model or scenario.default_model, other=unchanged_deck(scenario))


def _refuse_model_of_scaled_deck(scenario: AntennaScenario, model: str | ModelFunction | None) -> None:
    """Raise `InputError` for the deck of a pair in a medium that is no longer a pair, unless it is judged as written.

    Such a deck is scaled to vacuum, so its models are right only while it is read as a pair.
    """
    deck_file = scenario.deck_file
    if model == AS_WRITTEN or not deck_file:
        return
    if "darkspot permittivity" in deck_file.text and is_scaled_to_vacuum(deck_file.read()):
        raise InputError(scenario.not_a_pair)


def as_written(pair: Scenario, without: tuple[str, ...] = ()) -> AntennaScenario:
    """Return a pair's deck as an ordinary antenna, with the keys that were given on top of it, but `without` these.

    Raises `InputError` if the pair did not come from a deck or an `Antenna`.
    """
    origin = pair.origin
    if not (origin and origin.antenna_deck and origin.deck_file):
        raise InputError(f"model = {AS_WRITTEN!r}: a scenario has no segments of its own; give a deck or an Antenna")
    return antenna_scenario(origin.antenna_deck, origin.deck_file.without(without))


def unchanged_deck(pair: Scenario) -> AntennaScenario | None:
    """Return a pair's deck as an ordinary antenna, if its cards still describe the pair.

    The result is None if the pair has no deck, or if keys or a medium have made it another antenna.
    """
    if not (pair.origin and pair.deck_file):
        return None
    changed_keys = set(pair.deck_file.overrides) - {*ANTENNA_KEYS, *_PAIR_ONLY_KEYS}
    is_in_medium = pair.permittivity != 1
    has_one_radiator = pair.origin.deck.spacing is None
    if changed_keys or is_in_medium or has_one_radiator:
        return None
    return as_written(pair, without=_PAIR_ONLY_KEYS)


def as_antenna(subject: Subject) -> AntennaScenario:
    """Return any scenario as an ordinary antenna, for a job such as a field map that needs no pair.

    A pair keeps the coordinates of its deck, unless keys have changed it. Otherwise a note says where it stands.
    """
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


class Additions(NamedTuple):
    """What a result holds beyond that of every antenna."""

    paper: Comparison | None  # The paper's quantities, only if the verdict is on a model of the pair.
    deck: AntennaComparison | None  # A deck's own solution and its faults.


def additions(result: Result) -> Additions:
    """Return the parts of a result that only a pair or a deck has. This solves both sides of a pair's deck."""
    paper = result if isinstance(result, Comparison) else None
    deck = next((side for side in result.sides if isinstance(side, AntennaComparison)), None)
    return Additions(paper, deck)
