"""A user's own model: finding it, naming it and asking it."""

import importlib
import runpy
import sys
import traceback
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from analytic import Prediction
from comparisons.judging.built_in import BUILT_IN
from nec_models.errors import InputError, shown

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
