"""The protocol that every model meets, and the answers of the built-in ones and of a user's own for a pair."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

import analytic
from analytic import Prediction
from comparisons.inputs.building import radiators
from comparisons.inputs.scenario import Scenario
from comparisons.judging.user_models import ask, model_name, user_function
from nec_models.errors import InputError


class Model(Protocol):
    """A scenario in; out, its 2×2 impedance matrix in ohms without the generators.

    A model that also knows its currents returns an `analytic.Prediction`, and is then judged on the null too.
    For an antenna that is no pair, it is given the `Antenna`, and returns the matrix of its sources.
    """

    def __call__(self, scenario: Any, /) -> ArrayLike | Prediction: ...


# From the simplest to the fullest.
BUILT_IN: dict[str, Callable[[analytic.Radiators], Prediction]] = {
    "folded": analytic.folded,
    "induced_emf": analytic.induced_emf,
    "galerkin": lambda pair: analytic.galerkin(pair, with_coarser=True),
}


def built_in_predictions(pairs: analytic.Radiators) -> dict[str, Prediction]:
    return {name: function(pairs) for name, function in BUILT_IN.items()}


def predictions(scenario: Scenario, model: str | Model) -> dict[str, Prediction]:
    """The built-in models' answers, and `model`'s if it is another."""
    found = built_in_predictions(radiators(scenario))
    if (name := model_name(model)) not in found:
        found[name] = _ask(name, user_function(model), scenario)
    return found


def _ask(name: str, function: Model, scenario: Scenario) -> Prediction:
    prediction = ask(name, function, scenario)
    if np.shape(prediction.impedance) != (2, 2):
        raise InputError(f"model {name} returned shape {np.shape(prediction.impedance)}; return a 2×2 impedance matrix")
    if not np.isfinite(prediction.impedance).all() and not str(prediction.reason):
        return Prediction(np.full((2, 2), np.nan, complex), reason="singular: the model's matrix is not finite")
    return prediction
