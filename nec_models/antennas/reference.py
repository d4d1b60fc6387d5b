"""The reference for any antenna: three meshes with its gaps held fixed, a second solver, and self-checks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from nec_models.antennas.description import Ground
from nec_models.antennas.engines import is_low, solve_nec2
from nec_models.antennas.faults import radius_steps
from nec_models.antennas.layout import Layout
from nec_models.antennas.mesh import Cuts, Settings, segment_count
from nec_models.antennas.proximity import Approach, least_spacing
from nec_models.antennas.refining import Mesher
from nec_models.antennas.sizing import FOR_TUBES, longest_segment
from nec_models.antennas.solution import SPLINES, TUBES, AntennaSolution, solve_antenna
from nec_models.checks import Check
from nec_models.errors import NecError
from nec_models.uncertainty import RATIO, REFINEMENTS, blended_uncertainty, exact_share, mesh_uncertainty

USUAL_SEGMENTS = 1200  # If the finest mesh would have more, all three are a step coarser.
MOST_SEGMENTS = 3000


@dataclass(frozen=True, eq=False)
class AntennaReference:
    """`solutions` run from coarse to fine, and so do the second solver's `cross_checks`.

    On thin wires there is one of those, on the finest mesh. On thick ones there are two with the exact kernel,
    which take `exact_share` of the say from the coarser meshes; with all of it, those are not solved.
    """

    solutions: tuple[AntennaSolution, ...]
    solver_reason: str  # Why the reference is not PyNEC's; empty if it is.
    cross_checks: tuple[AntennaSolution, ...] = ()
    second_reason: str = ""  # Why there are none.
    exact_share: float = 0.0

    @property
    def finest(self) -> AntennaSolution:
        return self.solutions[-1]

    @property
    def second(self) -> AntennaSolution | None:
        return self.cross_checks[-1] if self.cross_checks else None

    @property
    def is_nec2(self) -> bool:
        return self.finest.solver not in (SPLINES, TUBES)

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        checks, layout = [], self.finest.layout
        if len(layout.runs) > 1 or layout.antenna.ground:  # Alone, a straight tube's current is alike all round.
            circumference = 2 * math.pi * max(wire.radius for wire in self.finest.structure.wires)
            checks.append(Check("wire circumference in λ", circumference, 0.1, remedy="use radii under 0.016 λ"))
        # Where a second solver measures NEC's error, it is that one which must be sound.
        balance = (self.second or self.finest).power_balance
        if not math.isnan(balance):
            remedy = "look at the junctions, and at wires that lie close"
            checks.append(Check("average gain error", abs(balance - 1), 0.05, remedy=remedy))
        return tuple(checks)

    def uncertainty(self, values: Mapping[AntennaSolution, complex]) -> float:
        """The absolute uncertainty of a quantity, from each solution's value. NaN if it is unknown.

        On thin wires it is the root of the sum of the squares of the mesh uncertainty and of the distance between
        the solvers. On thick ones it is that distance plus the exact kernel's own uncertainty.
        """
        meshes, crosses = ([values[each] for each in some] for some in (self.solutions, self.cross_checks))
        parts = [abs(cross - meshes[-1]) for cross in crosses[-1:]]
        if len({solution.segments for solution in self.solutions}) > 1:
            parts.append(float(mesh_uncertainty(meshes)))
        thick = float(blended_uncertainty(meshes, crosses, 1.0)) if self.exact_share else 0.0
        return ((1 - self.exact_share) * math.hypot(*parts) + self.exact_share * thick) or math.nan


def converge_antenna(layout: Layout, approaches: list[Approach]) -> AntennaReference:
    """Raises `NecError` with the reason if there can be no reference."""
    ground, spacing = converged_ground(layout), least_spacing(layout, approaches)
    settings = Settings(layout.antenna.wavelength, ground, least_spacing=spacing)
    least = _least_segments(layout)
    mesher = Mesher(layout, approaches)
    scale, finest = finest_refinement(mesher, least)
    share = exact_share(mesher.floor_ratio)

    def three_meshes() -> list[Cuts]:
        return [*(mesher.cuts(scale * refinement) for refinement in REFINEMENTS[:-1]), finest]

    if any(radius_steps(layout)):
        solutions = _as_tubes(layout, approaches, settings, REFINEMENTS) if share else ()
        solutions = solutions or tuple(solve_antenna(layout, cuts, settings, SPLINES) for cuts in three_meshes())
        reason = "the radius steps, and NEC-2 then diverges as its mesh is refined"
        return AntennaReference(solutions, reason, second_reason=reason)
    tubes = _as_tubes(layout, approaches, settings, REFINEMENTS[1:]) if share else ()
    solutions, stand_in_reason = solve_nec2(layout, [finest] if tubes and share == 1 else three_meshes(), settings)
    if tubes:
        return AntennaReference(solutions, stand_in_reason, tubes, exact_share=share)
    try:
        return AntennaReference(solutions, stand_in_reason, (solve_antenna(layout, finest, settings, SPLINES),))
    except NecError as error:
        return AntennaReference(solutions, stand_in_reason, second_reason=str(error))


def _as_tubes(
    layout: Layout, approaches: list[Approach], settings: Settings, refinements: Sequence[float]
) -> tuple[AntennaSolution, ...]:
    """With the exact kernel; nothing where that does not work."""
    mesher = Mesher(layout, approaches, FOR_TUBES)
    meshes = [mesher.cuts(refinement) for refinement in refinements]
    if segment_count(meshes[-1]) > MOST_SEGMENTS:
        return ()
    try:
        return tuple(solve_antenna(layout, cuts, settings, TUBES) for cuts in meshes)
    except NecError:
        return ()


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


def finest_refinement(mesher: Mesher, least: float = 0) -> tuple[float, Cuts]:
    """The refinement of the mesh whose values are reported, and that mesh, which has at `least` so many segments."""
    if least <= USUAL_SEGMENTS and segment_count(cuts := mesher.cuts()) <= USUAL_SEGMENTS:
        return 1.0, cuts
    if segment_count(cuts := mesher.cuts(1 / RATIO)) <= MOST_SEGMENTS:
        return 1 / RATIO, cuts
    raise _too_large(segment_count(cuts))


def _least_segments(layout: Layout) -> float:
    """Refuses too many, before any mesh is made."""
    needed = sum(max(1.0, run.length / longest_segment(layout, run) / RATIO) for run in layout.runs)
    if needed > MOST_SEGMENTS:
        raise _too_large(math.ceil(needed))
    return needed


def _too_large(needed: int) -> NecError:
    return NecError(f"the antenna is too large to refine: that needs {needed} segments or more, over {MOST_SEGMENTS}")
