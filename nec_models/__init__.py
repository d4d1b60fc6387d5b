"""NEC-2 as a reference: any wire antenna, converged on graded meshes, with uncertainties and self-checks.

Names load on first use, so that the solvers' helper process can start before NumPy is imported.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nec_models.antennas.description import Antenna, Gap, Ground, Line, Load, Network, Rlc, Source, StraightWire
    from nec_models.errors import NecError
    from nec_models.pairs.decks import Audit, audit_deck, write_deck
    from nec_models.pairs.mesh import Wire, WireArray
    from nec_models.pairs.recognition import Deck, read_deck
    from nec_models.pairs.reference import Reference, converge
    from nec_models.pairs.solution import Solution, solve
    from nec_models.uncertainty import Check, mesh_uncertainty

__all__ = [
    "Antenna",
    "Audit",
    "Check",
    "Deck",
    "Gap",
    "Ground",
    "Line",
    "Load",
    "NecError",
    "Network",
    "Reference",
    "Rlc",
    "Solution",
    "Source",
    "StraightWire",
    "Wire",
    "WireArray",
    "audit_deck",
    "converge",
    "mesh_uncertainty",
    "read_deck",
    "solve",
    "write_deck",
]

_NAMES_BY_MODULE = {
    "antennas.description": ("Antenna", "Gap", "Ground", "Line", "Load", "Network", "Rlc", "Source", "StraightWire"),
    "errors": ("NecError",),
    "pairs.decks": ("Audit", "audit_deck", "write_deck"),
    "pairs.recognition": ("Deck", "read_deck"),
    "pairs.reference": ("Reference", "converge"),
    "pairs.solution": ("Solution", "solve"),
    "pairs.mesh": ("Wire", "WireArray"),
    "uncertainty": ("Check", "mesh_uncertainty"),
}


def __getattr__(name: str) -> object:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
