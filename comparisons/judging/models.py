"""The models that are judged: the built-in ones, and a user's own.

The list of built-in models. Every table, sweep, figure, null and baseline takes its models from here.

A user's own model: finding it, naming it and asking it.

The protocol that every model meets, and the answers of the built-in ones and of a user's own for a pair.
"""

import importlib
import runpy
import sys
import traceback
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

import analytic
from analytic import Prediction, Radiators
from analytic.circuit import NoValue
from comparisons.inputs.scenario import Scenario, radiators
from nec_models.errors import InputError, shown

PAPER, ONE_SINUSOID, FULLEST = "folded", "induced_emf", "galerkin"


class BuiltInModel(NamedTuple):
    """`simplification` is the cause, in words, of the part of its error that a fuller model does not have."""

    predict: Callable[[Radiators], Prediction]
    simplification: str
    longest_arm: float  # wavelengths; beyond it the summary says that an assumption is violated.


# From the simplest to the fullest. A new one goes before the last.
BUILT_IN = {
    PAPER: BuiltInModel(analytic.folded, "the line-and-monopole approximation", 0.4),
    ONE_SINUSOID: BuiltInModel(analytic.induced_emf, "the sinusoidal current", 0.4),
    "two_term": BuiltInModel(analytic.two_term, "the two-term shape of the current", 0.45),
    FULLEST: BuiltInModel(
        lambda pair: analytic.galerkin(pair, with_coarser=True), "the difference between galerkin and NEC", float("inf")
    ),
}


def built_in_among(names: Iterable[str]) -> list[str]:
    """Of a pair's models, in their order. A user's own comes after them, whatever its name."""
    ordered = list(names)
    return ordered[: ordered.index(FULLEST) + 1]


# No later model's name joins these: a user's function of that name keeps it, as its stored results expect.
_TAKEN = ("folded", "induced_emf", "galerkin", "nec", "as_written", "momwire")

Function = Callable[..., Any]


def is_built_in(model: str | Function) -> bool:
    return isinstance(model, str) and model in (*BUILT_IN, "as_written")


def model_name(model: str | Function) -> str:
    """The model's name in tables. Imports it if need be, so a wrong name is refused at once."""
    if is_built_in(model):
        return str(model)
    function = user_function(model)
    name = model.rpartition(":")[2] if isinstance(model, str) else getattr(function, "__name__", "<object>")
    name = name if name.isidentifier() else "custom"
    return f"own_{name}" if name in _TAKEN else name


def beside(names: Iterable[str], model: str | Function) -> tuple[str, ...]:
    """These names, and last of all the `model`'s if it is the user's. It displaces one of the same name."""
    if is_built_in(model):
        return tuple(names)
    own = model_name(model)
    return (*(name for name in names if name != own), own)


def user_function(model: str | Function) -> Function:
    return model if callable(model) else _imported(str(model), Path.cwd())


def ask(name: str, function: Function, subject: object) -> Prediction:
    """What it prints goes to standard error, since standard output holds the results."""
    try:
        with redirect_stdout(sys.stderr):
            answer = function(subject)
        return answer if isinstance(answer, Prediction) else Prediction(np.asarray(answer, complex))
    except (Exception, SystemExit) as error:
        raise InputError(f"model {name} failed: {_one_line(error)}") from error


@cache
def _imported(spec: str, folder: Path) -> Function:
    module, _, attribute = spec.rpartition(":")
    if not (module and attribute):
        raise InputError(f"model = {shown(spec)}: use {', '.join(BUILT_IN)}, as_written, or module:function")
    sys.path.insert(0, str(folder))
    try:
        importlib.invalidate_caches()
        with redirect_stdout(sys.stderr):
            names = runpy.run_path(module) if module.endswith(".py") else vars(importlib.import_module(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"model = {shown(spec)}: cannot import it: {_one_line(error)}") from error
    finally:
        sys.path.remove(str(folder))
    if not callable(names.get(attribute)):
        raise InputError(f"model = {shown(spec)}: {module} has no function {attribute!r}")
    return names[attribute]


def _one_line(error: BaseException) -> str:
    """With the last line of the user's own file that was running."""
    text = " ".join(f"{type(error).__name__}: {error}".split())[:300]
    loaders = (__file__, runpy.__file__, importlib.__file__)
    frames = [each for each in traceback.extract_tb(error.__traceback__) if each.filename not in loaders]
    frames = [each for each in frames if not each.filename.startswith("<frozen")]
    own = [each for each in frames if each.filename == frames[0].filename]
    return f"{text} ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else text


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
