"""NEC-2 as a reference: parallel wires, converged on graded meshes, with uncertainties and self-checks."""

from nec_models.decks.writer import write_deck
from nec_models.pairs.audit import Audit, audit_deck
from nec_models.pairs.checks import Check
from nec_models.pairs.recognition import Deck, read_deck
from nec_models.pairs.reference import Reference, converge
from nec_models.pairs.solution import Solution, solve
from nec_models.pairs.wires import NecError, Wire, WireArray
from nec_models.uncertainty import mesh_uncertainty

__all__ = [
    "Audit",
    "Check",
    "Deck",
    "NecError",
    "Reference",
    "Solution",
    "Wire",
    "WireArray",
    "audit_deck",
    "converge",
    "mesh_uncertainty",
    "read_deck",
    "solve",
    "write_deck",
]
