"""The models that are judged: the built-in ones, and a user's own.

Every table, sweep, figure, null and baseline takes its models from `BUILT_IN`. A user's model is a function that
meets the protocol `Model`. It is given as that function, as "module:function" or as "file.py:function", and is
found, named and called here.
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
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.inputs.scenario import Scenario, radiators
from nec_models.errors import InputError, quoted_value

PAPER = "folded"  # The paper's circuit.
ONE_SINUSOID = "induced_emf"  # The paper's sinusoidal current, without its line-and-monopole approximation.
FULLEST = "galerkin"  # The model that assumes least.

# A user's function with one of these names appears as own_<name>. No later model's name joins them: a user's
# function of that name keeps it, as its stored results expect.
_TAKEN = ("folded", "induced_emf", "galerkin", "nec", "as_written", "momwire")

ModelFunction = Callable[..., Any]  # A user's model, of a pair or of any other antenna.


class Model(Protocol):
    """The type of your own model: a function that returns the ports' impedance matrix.

    Give it to `compare`, `sweep` or `assert_agrees` as `model`. Its rows have the function's name. A function named
    `folded`, `induced_emf` or `galerkin` appears as `own_folded` and so on, and one named `two_term` takes the
    built-in model's place. What the function prints goes to standard error.

    Parameters
    ----------
    scenario
        The function's one argument: a pair's `Scenario`, or for any other antenna the `Antenna` with its `symbols`.

    Returns
    -------
    array_like or analytic.Prediction
        The impedance matrix in ohms, without the generators. Its shape is (2, 2) for a pair, and (source, source)
        for any other antenna; for one source, a number will do. A pair's model that also knows its currents returns
        an `analytic.Prediction`, and is then judged on the null too.

    Examples
    --------
    A model that takes each radiator for a lone half-wave dipole cannot describe a handset's short, coupled ones:

    >>> import darkspot
    >>> def uncoupled(scenario):
    ...     return [[73 + 42j, 0], [0, 73 + 42j]]
    >>> result = darkspot.compare("examples/handset_900mhz.toml", uncoupled)
    >>> result.model, result.verdict
    ('uncoupled', 'fail')
    """

    def __call__(self, scenario: Any, /) -> ArrayLike | Prediction: ...


class BuiltInModel(NamedTuple):
    """One analytic model, with what a summary says of its assumptions."""

    predict: Callable[[Radiators], Prediction]
    simplification: str  # The cause, in words, of the part of its error that a fuller model does not have.
    longest_arm: float  # In wavelengths. Beyond it, the summary says that an assumption is violated.


# From the simplest to the fullest. A new one goes before the last.
BUILT_IN = {
    PAPER: BuiltInModel(analytic.folded, "the line-and-monopole approximation", 0.4),
    ONE_SINUSOID: BuiltInModel(analytic.induced_emf, "the sinusoidal current", 0.4),
    "two_term": BuiltInModel(analytic.two_term, "the two-term shape of the current", 0.45),
    FULLEST: BuiltInModel(
        lambda pair: analytic.galerkin(pair, with_coarser=True), "the difference between galerkin and NEC", float("inf")
    ),
}


def is_built_in(model: str | ModelFunction) -> bool:
    """Return whether a model is one of `BUILT_IN` or the deck as written, and so not a user's own."""
    return isinstance(model, str) and model in (*BUILT_IN, AS_WRITTEN)


def model_name(model: str | ModelFunction) -> str:
    """Return a model's name in tables. A user's model is imported, so that a wrong name is refused at once."""
    if is_built_in(model):
        return str(model)
    function = user_function(model)
    name = model.rpartition(":")[2] if isinstance(model, str) else getattr(function, "__name__", "<object>")
    if not name.isidentifier():  # A lambda, or an object that can be called.
        name = "custom"
    return f"own_{name}" if name in _TAKEN else name


def with_own_model(names: Iterable[str], model: str | ModelFunction) -> tuple[str, ...]:
    """Return these names, followed by that of `model` if it is a user's. It displaces one of the same name."""
    if is_built_in(model):
        return tuple(names)
    own_name = model_name(model)
    others = [name for name in names if name != own_name]
    return (*others, own_name)


def built_in_among(names: Iterable[str]) -> list[str]:
    """Return the built-in ones among a pair's models, in order. A user's own comes after them, whatever its name."""
    ordered = list(names)
    return ordered[: ordered.index(FULLEST) + 1]


def predictions(scenario: Scenario, model: str | Model, names: Iterable[str] = BUILT_IN) -> dict[str, Prediction]:
    """Return a pair's predictions by the built-in models with these `names`, and by `model` if it is a user's."""
    if is_built_in(model):
        return built_in_predictions(radiators(scenario), names)
    *built_in_names, own_name = with_own_model(names, model)
    predicted = built_in_predictions(radiators(scenario), built_in_names)
    predicted[own_name] = _users_pair_prediction(own_name, user_function(model), scenario)
    return predicted


def built_in_predictions(pairs: Radiators, names: Iterable[str]) -> dict[str, Prediction]:
    """Return the predictions of the built-in models with these names, for one pair or for a batch."""
    return {name: BUILT_IN[name].predict(pairs) for name in names}


def _users_pair_prediction(name: str, function: Model, scenario: Scenario) -> Prediction:
    """Call a user's model of a pair, check its matrix's shape, and give a reason if the matrix is not finite."""
    prediction = call_users_model(name, function, scenario)
    if np.shape(prediction.impedance) != (2, 2):
        raise InputError(f"model {name} returned shape {np.shape(prediction.impedance)}; return a 2×2 impedance matrix")
    if not np.isfinite(prediction.impedance).all() and not str(prediction.reason):
        reason = NoValue.SINGULAR.because("the model's matrix is not finite")
        return Prediction(np.full((2, 2), np.nan, complex), reason=reason)
    return prediction


def call_users_model(name: str, function: ModelFunction, subject: object) -> Prediction:
    """Call a user's model on a `Scenario` or an `Antenna`. Whatever it raises becomes an `InputError`.

    What it prints goes to standard error, since standard output holds the results.
    """
    try:
        with redirect_stdout(sys.stderr):
            answer = function(subject)
        return answer if isinstance(answer, Prediction) else Prediction(np.asarray(answer, complex))
    except (Exception, SystemExit) as error:
        raise InputError(f"model {name} failed: {_error_in_one_line(error)}") from error


def user_function(model: str | ModelFunction) -> ModelFunction:
    """Return a user's model as a function. One that is given by name is imported, from the current folder first."""
    return model if callable(model) else _import_function(str(model), Path.cwd())


@cache
def _import_function(spec: str, folder: Path) -> ModelFunction:
    """Import the function that "module:function" or "file.py:function" names, with `folder` first on the path."""
    module, _, attribute = spec.rpartition(":")
    if not (module and attribute):
        raise InputError(f"model = {quoted_value(spec)}: use {', '.join(BUILT_IN)}, {AS_WRITTEN}, or module:function")
    sys.path.insert(0, str(folder))
    try:
        importlib.invalidate_caches()
        with redirect_stdout(sys.stderr):
            namespace = runpy.run_path(module) if module.endswith(".py") else vars(importlib.import_module(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"model = {quoted_value(spec)}: cannot import it: {_error_in_one_line(error)}") from error
    finally:
        sys.path.remove(str(folder))
    if not callable(namespace.get(attribute)):
        raise InputError(f"model = {quoted_value(spec)}: {module} has no function {attribute!r}")
    return namespace[attribute]


def _error_in_one_line(error: BaseException) -> str:
    """Return an exception's type and message, with the last line of the user's own file that was running."""
    text = " ".join(f"{type(error).__name__}: {error}".split())[:300]
    loaders = (__file__, runpy.__file__, importlib.__file__)
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename not in loaders and not frame.filename.startswith("<frozen")
    ]
    if not frames:
        return text
    users_file = frames[0].filename  # Later frames may lie in the libraries that it calls.
    last = next(frame for frame in reversed(frames) if frame.filename == users_file)
    return f"{text} ({Path(users_file).name}, line {last.lineno})"
