"""A pair or any antenna, built as the models and as NEC's wires: errors, uncertainties, verdicts, sweeps and nulls.

Names load on first use, so that `darkspot --help` starts without NumPy or pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from comparisons.antennas.comparison import AntennaComparison
    from comparisons.comparing import compare
    from comparisons.errors import InputError
    from comparisons.heads.study import HeadStudy, head
    from comparisons.inputs.antenna_scenario import AntennaScenario
    from comparisons.inputs.loading import load
    from comparisons.inputs.scenario import Scenario
    from comparisons.nulls.spot import DarkSpot, dark_spot
    from comparisons.pairs.comparison import Comparison
    from comparisons.pairs.models import Model
    from comparisons.regression.assertion import assert_agrees
    from comparisons.sweeps.limits import validity_limits
    from comparisons.sweeps.runner import sweep

__all__ = [
    "AntennaComparison",
    "AntennaScenario",
    "Comparison",
    "DarkSpot",
    "HeadStudy",
    "InputError",
    "Model",
    "Scenario",
    "assert_agrees",
    "compare",
    "dark_spot",
    "head",
    "load",
    "sweep",
    "validity_limits",
]

_MODULES = {
    "AntennaComparison": "antennas.comparison",
    "AntennaScenario": "inputs.antenna_scenario",
    "Comparison": "pairs.comparison",
    "DarkSpot": "nulls.spot",
    "HeadStudy": "heads.study",
    "InputError": "errors",
    "Model": "pairs.models",
    "Scenario": "inputs.scenario",
    "assert_agrees": "regression.assertion",
    "compare": "comparing",
    "dark_spot": "nulls.spot",
    "head": "heads.study",
    "load": "inputs.loading",
    "sweep": "sweeps.runner",
    "validity_limits": "sweeps.limits",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
