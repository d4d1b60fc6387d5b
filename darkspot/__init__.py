"""Check the folded-dipole model of two close radiators, its dark spot and any NEC deck, and see what a head absorbs.

Start with `compare`::

    import darkspot
    print(darkspot.compare("yagi.nec"))

Each name loads on first use, so this import is quick, and pytest can load our plugin in any project.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from darkspot.clashes import name_clash_message

if TYPE_CHECKING:
    from comparisons import (
        AntennaComparison,
        AntennaScenario,
        Comparison,
        DarkSpot,
        HeadStudy,
        InputError,
        Model,
        NearField,
        NullStudy,
        Result,
        Scenario,
        assert_agrees,
        compare,
        dark_spot,
        field,
        head,
        load,
        null,
        sweep,
        validity_limits,
    )
    from nec_models import Antenna, Gap, Ground, Line, Load, NecError, Network, Rlc, Source, StraightWire
    from reports.api import export, figures, report

__all__ = [
    "Antenna",
    "AntennaComparison",
    "AntennaScenario",
    "Comparison",
    "DarkSpot",
    "Gap",
    "Ground",
    "HeadStudy",
    "InputError",
    "Line",
    "Load",
    "Model",
    "NearField",
    "NecError",
    "Network",
    "NullStudy",
    "Result",
    "Rlc",
    "Scenario",
    "Source",
    "StraightWire",
    "assert_agrees",
    "compare",
    "dark_spot",
    "export",
    "field",
    "figures",
    "head",
    "load",
    "null",
    "report",
    "sweep",
    "validity_limits",
]

# Where the public names are defined. These are imported in turn, and only until one has the name.
_PUBLIC_MODULES = ("comparisons", "nec_models", "reports.api")


def __getattr__(name: str) -> object:
    """Load a public name, or `__version__`, on its first use."""
    if name == "__version__":
        return import_module("importlib.metadata").version("darkspot")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if message := name_clash_message():
        raise ImportError(message)
    modules = map(import_module, _PUBLIC_MODULES)
    module = next(module for module in modules if name in module.__all__)
    value = getattr(module, name)
    globals()[name] = value  # So that later uses do not come here.
    return value


def __dir__() -> list[str]:
    return __all__
