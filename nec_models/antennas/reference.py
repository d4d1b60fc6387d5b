"""The reference for any antenna: three meshes with its gaps held fixed, a second solver, and self-checks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nec_models.antennas.description import Ground
from nec_models.antennas.engines import is_low, solve_nec2
from nec_models.antennas.faults import radius_steps
from nec_models.antennas.layout import Layout
from nec_models.antennas.mesh import Cuts, Settings, segment_count
from nec_models.antennas.proximity import Approach, least_spacing
from nec_models.antennas.refining import Mesher
from nec_models.antennas.sizing import longest_segment
from nec_models.antennas.solution import SPLINES, AntennaSolution, solve_antenna
from nec_models.checks import Check
from nec_models.errors import NecError
from nec_models.uncertainty import RATIO, REFINEMENTS, mesh_uncertainty

USUAL_SEGMENTS = 1200  # If the finest mesh would have more, all three are a step coarser.
MOST_SEGMENTS = 3000


@dataclass(frozen=True, eq=False)
class AntennaReference:
    """`solutions` run from coarse to fine. `second` is the other method on the finest mesh, if there is one."""

    solutions: tuple[AntennaSolution, ...]
    solver_reason: str  # Why the reference is not PyNEC's; empty if it is.
    second: AntennaSolution | None
    second_reason: str  # Why there is none.

    @property
    def finest(self) -> AntennaSolution:
        return self.solutions[-1]

    @property
    def is_nec2(self) -> bool:
        return self.finest.solver != SPLINES

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        wires = self.finest.structure.wires
        checks = [Check("wire circumference in λ", 2 * math.pi * max(wire.radius for wire in wires), 0.1)]
        if not math.isnan(self.finest.power_balance):
            checks.append(Check("average gain error", abs(self.finest.power_balance - 1), 0.05))
        return tuple(checks)

    def uncertainty(self, values: Mapping[AntennaSolution, complex]) -> float:
        """The absolute uncertainty of a quantity, from each solution's value: the root of the sum of the squares of its
        mesh uncertainty and of the distance between the two solvers. NaN if neither is known."""
        parts = []
        if len({solution.segments for solution in self.solutions}) > 1:
            parts.append(float(mesh_uncertainty([values[solution] for solution in self.solutions])))
        if self.second:
            parts.append(abs(values[self.second] - values[self.finest]))
        return math.hypot(*parts) or math.nan


def converge_antenna(layout: Layout, approaches: list[Approach]) -> AntennaReference:
    """Raises `NecError` with the reason if there can be no reference."""
    ground, meshes = converged_ground(layout), _three_meshes(layout, approaches)
    settings = Settings(layout.antenna.wavelength, ground, least_spacing=least_spacing(layout, approaches))
    if any(radius_steps(layout)):
        solutions = tuple(solve_antenna(layout, cuts, settings, SPLINES) for cuts in meshes)
        reason = "the radius steps, and NEC-2 then diverges as its mesh is refined"
        return AntennaReference(solutions, reason, None, reason)
    solutions, stand_in_reason = solve_nec2(layout, meshes, settings)
    try:
        return AntennaReference(solutions, stand_in_reason, solve_antenna(layout, meshes[-1], settings, SPLINES), "")
    except NecError as error:
        return AntennaReference(solutions, stand_in_reason, None, str(error))


def converged_ground(layout: Layout) -> Ground | None:
    """The antenna's own, but by Sommerfeld's method where reflection coefficients do not hold."""
    ground = layout.antenna.ground
    if ground and any(node.on_ground for node in layout.nodes.values()):
        if ground.is_lossy:
            raise NecError("a wire touches real ground, where no two solvers agree")
        if not ground.joined:
            raise NecError("a wire ends on the ground without being joined to it")
    if ground and ground.kind == "reflection" and not ground.radials and is_low(layout):
        return replace(ground, kind="sommerfeld")
    return ground


def finest_refinement(layout: Layout, mesher: Mesher) -> tuple[float, Cuts]:
    """The refinement of the mesh whose values are reported, and that mesh."""
    needed = sum(max(1.0, run.length / longest_segment(layout, run) / RATIO) for run in layout.runs)
    if needed <= MOST_SEGMENTS:
        if segment_count(cuts := mesher.cuts()) <= USUAL_SEGMENTS:
            return 1.0, cuts
        if (needed := segment_count(cuts := mesher.cuts(1 / RATIO))) <= MOST_SEGMENTS:
            return 1 / RATIO, cuts
    raise NecError(
        f"the antenna is too large to refine: that needs {np.ceil(needed):.0f} segments or more, "
        f"and the limit is {MOST_SEGMENTS}"
    )


def _three_meshes(layout: Layout, approaches: list[Approach]) -> list[Cuts]:
    mesher = Mesher(layout, approaches)
    scale, finest = finest_refinement(layout, mesher)
    return [*(mesher.cuts(scale * refinement) for refinement in REFINEMENTS[:-1]), finest]
