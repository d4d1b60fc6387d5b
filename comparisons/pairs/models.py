"""The protocol that every model meets, and the answers of the built-in ones and of a user's own for a pair."""

from collections.abc import Iterable
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

import analytic
from analytic import Prediction
from analytic.circuit import NoValue
from comparisons.inputs.scenario import Scenario, radiators
from comparisons.judging.built_in import BUILT_IN
from comparisons.judging.user_models import ask, beside, is_built_in, user_function
from nec_models.errors import InputError


class Model(Protocol):
    """A scenario in; out, its 2×2 impedance matrix in ohms without the generators.

    A model that also knows its currents returns an `analytic.Prediction`, and is then judged on the null too.
    For an antenna that is no pair, it is given the `Antenna`, and returns the matrix of its sources.
    """

    def __call__(self, scenario: Any, /) -> ArrayLike | Prediction: ...


def built_in_predictions(pairs: analytic.Radiators, names: Iterable[str]) -> dict[str, Prediction]:
    return {name: BUILT_IN[name].predict(pairs) for name in names}


def predictions(scenario: Scenario, model: str | Model, names: Iterable[str] = BUILT_IN) -> dict[str, Prediction]:
    """The answers of the built-in models with these `names`, and `model`'s if it is the user's."""
    if is_built_in(model):
        return built_in_predictions(radiators(scenario), names)
    *ours, own = beside(names, model)
    return built_in_predictions(radiators(scenario), ours) | {own: _ask(own, user_function(model), scenario)}


def _ask(name: str, function: Model, scenario: Scenario) -> Prediction:
    prediction = ask(name, function, scenario)
    if np.shape(prediction.impedance) != (2, 2):
        raise InputError(f"model {name} returned shape {np.shape(prediction.impedance)}; return a 2×2 impedance matrix")
    if not np.isfinite(prediction.impedance).all() and not str(prediction.reason):
        return Prediction(
            np.full((2, 2), np.nan, complex), reason=NoValue.SINGULAR.because("the model's matrix is not finite")
        )
    return prediction
