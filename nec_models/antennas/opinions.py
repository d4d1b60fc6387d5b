"""One solver's solutions of an antenna, and the part that they play in a result."""

from enum import Enum
from typing import NamedTuple

from nec_models.antennas.solution import AntennaSolution, Solver


class Role(Enum):
    """The values are the names in results. "nec" is the converged reference whichever solver gave it."""

    AS_WRITTEN = "as_written"
    CONVERGED = "nec"
    SECOND = "momwire"
    SET_ASIDE = "set_aside"


class Opinion(NamedTuple):
    """`solutions` run from coarse to fine. `reason` says why the role has this solver, unless it is the usual one."""

    role: Role
    solutions: tuple[AntennaSolution, ...]
    reason: str = ""

    @property
    def name(self) -> str:
        return self.role.value

    @property
    def finest(self) -> AntennaSolution:
        return self.solutions[-1]

    @property
    def solver(self) -> Solver:
        return self.finest.solver
