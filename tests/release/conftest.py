import dataclasses
import inspect
import math
import shutil

import pandas as pd
import pytest

import analytic
import comparisons
import darkspot
import nec_models
from reports import cli

SENTENCES = ("file", "summary", "understood", "notes", "description", "violated_assumptions", "remedy")


def arguments(function):
    """Each argument's name, whether it may be given by position, and whether it may be left out."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        optional = "" if parameter.default is parameter.empty else " optional"
        described.append(f"{parameter.name} {parameter.kind.name.lower()}{optional}")
    return described


def public_members(cls):
    """The names of a class's fields, properties and methods that have no leading underscore."""
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    return {member for member in (*dir(cls), *fields) if not member.startswith("_")}


def public_surface():
    """Every public name, member and flag, with the arguments of those that take some."""
    found = {}
    for package in (analytic, comparisons, nec_models, darkspot):
        for name in package.__all__:
            value = getattr(package, name)
            path = f"{package.__name__}.{name}"
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            found[path] = [] if is_error else arguments(value)
            if inspect.isclass(value) and not is_error:
                for member in public_members(value):
                    method = getattr(value, member, None)
                    found[f"{path}.{member}"] = arguments(method) if callable(method) else []
    for name, command in cli.darkspot.commands.items():
        found |= {f"darkspot {name} {flag}": [] for option in command.params for flag in option.opts if flag[0] == "-"}
    return found


@pytest.fixture(scope="session")
def surface():
    return public_surface()


def holds(now, then, path=""):
    """Every key of `then` is in `now`, with the same value. Sentences may be reworded."""
    if isinstance(then, dict):
        for key, value in then.items():
            if key not in SENTENCES:
                holds(now[key], value, f"{path}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), path
        for number, (new, old) in enumerate(zip(now, then, strict=True)):
            holds(new, old, f"{path}/{number}")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-4, abs=least_move(path)), path
    else:
        assert now == then, path


def least_move(name):
    """0.01 % of a quantity's own scale. An uncertainty or an error is a share of its value, and a level a logarithm."""
    if "uncertainty" in name or "error" in name:
        return 1e-4
    return 10 * math.log10(1 + 1e-4) if name.endswith(("_db", "_dbi")) else 1e-7


@pytest.fixture(scope="session")
def assert_holds():
    return holds


@pytest.fixture
def run_baseline(pytester, released):
    """Run one of the release's files as a user's test, beside the baseline that the release recorded."""

    def run(name):
        for path in released.glob(f"{name}.darkspot.*"):
            shutil.copy(path, pytester.path)
        return pytester.runpytest()

    return run


@pytest.fixture(scope="session")
def assert_rows_hold():
    """Two tables have the same columns and, each on its own scale, the same values."""

    def check(now, then):
        assert list(now) == list(then)
        for name in then:
            pd.testing.assert_series_equal(now[name], then[name], check_dtype=False, rtol=1e-4, atol=least_move(name))

    return check
