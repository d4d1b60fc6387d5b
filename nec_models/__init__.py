"""NEC-2 as a reference: any wire antenna, converged on graded meshes, with uncertainties and self-checks."""

from nec_models.antennas.description import Antenna, Gap, Ground, Line, Load, Network, Rlc, Source, StraightWire
from nec_models.checks import Check
from nec_models.errors import NecError
from nec_models.pairs.audit import Audit, audit_deck
from nec_models.pairs.export import write_deck
from nec_models.pairs.recognition import Deck, read_deck
from nec_models.pairs.reference import Reference, converge
from nec_models.pairs.solution import Solution, solve
from nec_models.pairs.wires import Wire, WireArray
from nec_models.uncertainty import mesh_uncertainty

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
