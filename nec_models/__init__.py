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

# A new public name goes here, in `__all__`, and among the imports above, which only type checkers read.
_MODULE_BY_NAME = {
    "Antenna": "nec_models.antennas.description",
    "Audit": "nec_models.pairs.decks",
    "Check": "nec_models.uncertainty",
    "Deck": "nec_models.pairs.recognition",
    "Gap": "nec_models.antennas.description",
    "Ground": "nec_models.antennas.description",
    "Line": "nec_models.antennas.description",
    "Load": "nec_models.antennas.description",
    "NecError": "nec_models.errors",
    "Network": "nec_models.antennas.description",
    "Reference": "nec_models.pairs.reference",
    "Rlc": "nec_models.antennas.description",
    "Solution": "nec_models.pairs.solution",
    "Source": "nec_models.antennas.description",
    "StraightWire": "nec_models.antennas.description",
    "Wire": "nec_models.pairs.mesh",
    "WireArray": "nec_models.pairs.mesh",
    "audit_deck": "nec_models.pairs.decks",
    "converge": "nec_models.pairs.reference",
    "mesh_uncertainty": "nec_models.uncertainty",
    "read_deck": "nec_models.pairs.recognition",
    "solve": "nec_models.pairs.solution",
    "write_deck": "nec_models.pairs.decks",
}


def __getattr__(name: str) -> object:
    """Return a public name, and import its module if that has not been done."""
    if name not in _MODULE_BY_NAME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULE_BY_NAME[name]), name)


def __dir__() -> list[str]:
    return __all__
