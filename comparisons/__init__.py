"""The analytic models compared with NEC-2: errors, uncertainties, verdicts, sweeps and nulls.

A pair, or any other antenna, is built both as the models describe it and as NEC's wires.

Names load on first use, so that `darkspot --help` starts without NumPy or pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from comparisons.antennas.comparison import AntennaComparison
    from comparisons.comparing import compare
    from comparisons.fields.near_field import NearField, field
    from comparisons.heads.study import HeadStudy, head
    from comparisons.inputs.antenna_scenario import AntennaScenario
    from comparisons.inputs.loading import load
    from comparisons.inputs.scenario import Scenario
    from comparisons.judging.models import Model
    from comparisons.nulls.pair_study import DarkSpot, dark_spot
    from comparisons.nulls.point_study import NullStudy, null
    from comparisons.pairs.comparison import Comparison
    from comparisons.regression.assertions import assert_agrees
    from comparisons.results.result import Result
    from comparisons.sweeps.runner import sweep, validity_limits
    from nec_models.errors import InputError

__all__ = [
    "AntennaComparison",
    "AntennaScenario",
    "Comparison",
    "DarkSpot",
    "HeadStudy",
    "InputError",
    "Model",
    "NearField",
    "NullStudy",
    "Result",
    "Scenario",
    "assert_agrees",
    "compare",
    "dark_spot",
    "field",
    "head",
    "load",
    "null",
    "sweep",
    "validity_limits",
]

# A new public name goes here, in `__all__`, and among the imports above, which only type checkers read.
_MODULE_BY_NAME = {
    "AntennaComparison": "comparisons.antennas.comparison",
    "AntennaScenario": "comparisons.inputs.antenna_scenario",
    "Comparison": "comparisons.pairs.comparison",
    "DarkSpot": "comparisons.nulls.pair_study",
    "HeadStudy": "comparisons.heads.study",
    "InputError": "nec_models.errors",
    "Model": "comparisons.judging.models",
    "NearField": "comparisons.fields.near_field",
    "NullStudy": "comparisons.nulls.point_study",
    "Result": "comparisons.results.result",
    "Scenario": "comparisons.inputs.scenario",
    "assert_agrees": "comparisons.regression.assertions",
    "compare": "comparisons.comparing",
    "dark_spot": "comparisons.nulls.pair_study",
    "field": "comparisons.fields.near_field",
    "head": "comparisons.heads.study",
    "load": "comparisons.inputs.loading",
    "null": "comparisons.nulls.point_study",
    "sweep": "comparisons.sweeps.runner",
    "validity_limits": "comparisons.sweeps.runner",
}


def __getattr__(name: str) -> object:
    """Return a public name, and import its module if that has not been done."""
    if name not in _MODULE_BY_NAME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULE_BY_NAME[name]), name)


def __dir__() -> list[str]:
    return __all__
