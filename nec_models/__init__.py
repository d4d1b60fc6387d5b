"""NEC-2 as a reference: parallel wires, converged on graded meshes, with uncertainties and self-checks."""

from nec_models.checks import Check
from nec_models.decks.audit import Audit, audit_deck
from nec_models.decks.pair import Deck, read_deck
from nec_models.decks.writer import write_deck
from nec_models.reference import Reference, converge
from nec_models.solution import Solution, solve
from nec_models.uncertainty import mesh_uncertainty
from nec_models.wires import NecError, Wire, WireArray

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
