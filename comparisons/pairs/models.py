"""The protocol that every model meets, the built-in models, and the loading of a user's own."""

import importlib
import runpy
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

import analytic
from analytic import Prediction
from comparisons.errors import InputError, shown
from comparisons.inputs.scenario import Scenario
from comparisons.pairs.building import radiators


class Model(Protocol):
    """A scenario in; out, its 2×2 impedance matrix in ohms without the generators.

    A model that also knows its currents returns an `analytic.Prediction`, and is then judged on the null too.
    """

    def __call__(self, scenario: Scenario, /) -> ArrayLike | Prediction: ...


# From the simplest to the fullest.
BUILT_IN: dict[str, Callable[[analytic.Radiators], Prediction]] = {
    "folded": analytic.folded,
    "induced_emf": analytic.induced_emf,
    "galerkin": lambda pair: analytic.galerkin(pair, with_coarser=True),
}


def model_name(model: str | Model) -> str:
    """The model's name in tables. Imports it if need be, so a wrong name is refused at once."""
    if isinstance(model, str) and model in BUILT_IN:
        return model
    function = user_function(model)
    name = model.rpartition(":")[2] if isinstance(model, str) else getattr(function, "__name__", "<object>")
    name = name if name.isidentifier() else "custom"
    return f"own_{name}" if name in (*BUILT_IN, "nec") else name


def predictions(scenario: Scenario, model: str | Model) -> dict[str, Prediction]:
    """The built-in models' answers, and `model`'s if it is another."""
    pair = radiators(scenario)
    found = {name: function(pair) for name, function in BUILT_IN.items()}
    if (name := model_name(model)) not in found:
        found[name] = _ask(name, user_function(model), scenario)
    return found


def user_function(model: str | Model) -> Model:
    return model if callable(model) else _imported(str(model), Path.cwd())


@cache
def _imported(spec: str, folder: Path) -> Model:
    module, _, attribute = spec.rpartition(":")
    if not (module and attribute):
        raise InputError(f"model = {shown(spec)}: use {', '.join(BUILT_IN)}, or module:function")
    sys.path.insert(0, str(folder))
    try:
        importlib.invalidate_caches()
        names = runpy.run_path(module) if module.endswith(".py") else vars(importlib.import_module(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"model = {shown(spec)}: cannot import it: {_one_line(error)}") from error
    finally:
        sys.path.remove(str(folder))
    if not callable(names.get(attribute)):
        raise InputError(f"model = {shown(spec)}: {module} has no function {attribute!r}")
    return names[attribute]


def _ask(name: str, function: Model, scenario: Scenario) -> Prediction:
    try:
        answer = function(scenario)
        prediction = answer if isinstance(answer, Prediction) else Prediction(np.asarray(answer, complex))
    except (Exception, SystemExit) as error:
        raise InputError(f"model {name} failed: {_one_line(error)}") from error
    if np.shape(prediction.impedance) != (2, 2):
        raise InputError(f"model {name} returned shape {np.shape(prediction.impedance)}; return a 2×2 impedance matrix")
    if not np.isfinite(prediction.impedance).all() and not str(prediction.reason):
        return Prediction(np.full((2, 2), np.nan, complex), reason="singular: the model's matrix is not finite")
    return prediction


def _one_line(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:300]
