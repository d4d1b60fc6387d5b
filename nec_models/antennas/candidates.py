"""The three methods that could give an antenna's converged value. Each is solved only as far as it is asked for."""

import math
from functools import cached_property

from nec_models.antennas.engines import Nec2Solution, solve_nec2
from nec_models.antennas.ground import converged_ground
from nec_models.antennas.mesh import Cuts, Settings, segment_count
from nec_models.antennas.proximity import Approach, least_spacing
from nec_models.antennas.refining import Mesher
from nec_models.antennas.runs import Layout
from nec_models.antennas.sizing import FOR_NEC, FOR_SPLINES, FOR_TUBES, longest_segment
from nec_models.antennas.solution import B_SPLINES, SINUSOIDAL_GALERKIN, TUBES, AntennaSolution, Solver, solve_antenna
from nec_models.errors import NecError
from nec_models.uncertainty import RATIO, REFINEMENTS, exact_share

USUAL_SEGMENTS = 1200  # If the finest mesh would have more, all three are a step coarser.
MOST_SEGMENTS = 3000


class TooLargeError(NecError):
    def __init__(self, needed: int) -> None:
        share = MOST_SEGMENTS / needed / 3  # Grading towards tips and gaps can treble the least that is needed.
        super().__init__(
            f"the antenna is too large to refine: that needs {needed} segments or more, over {MOST_SEGMENTS}, "
            f"however the deck is cut; check a part of it, with about {100 * share:.2g} % of its wire"
        )


class Candidates:
    """Making this meshes the antenna and solves nothing. It raises `NecError` if there can be no converged value.

    A method that refuses the wires has no solutions, and its reason is in `refusals`. `meshes` is 1 for the finest
    alone, and 3 for all.
    """

    def __init__(self, layout: Layout, approaches: list[Approach]) -> None:
        self.layout, self._approaches = layout, approaches
        self.refusals: list[str] = []
        spacing = least_spacing(layout, approaches)
        self._settings = Settings(layout.antenna.wavelength, converged_ground(layout), least_spacing=spacing)
        least = _least_segments(layout)
        self._mesher = Mesher(layout, approaches, FOR_SPLINES if layout.has_buried_wires else FOR_NEC)
        self._scale, finest = finest_refinement(self._mesher, least)
        self._cuts = {REFINEMENTS[-1]: finest}
        self._solved: dict[tuple[Solver, float], AntennaSolution | None] = {}

    @cached_property
    def exact_share(self) -> float:
        """Above 0, the wires are thick and the B-splines have the exact kernel."""
        share = 0.0 if self.layout.has_buried_wires else exact_share(self._mesher.floor_ratio)
        return share if share and self._solutions(TUBES, 1) else 0.0

    def splines(self, meshes: int) -> tuple[AntennaSolution, ...]:
        return self._solutions(TUBES if self.exact_share else B_SPLINES, meshes)

    def third(self) -> tuple[AntennaSolution, ...]:
        return self._solutions(SINUSOIDAL_GALERKIN, 1)

    def nec2(self, meshes: int) -> tuple[AntennaSolution, ...]:
        return self._solutions(self._finest_nec2.solution.solver, meshes) if self._finest_nec2 else ()

    @property
    def stand_in_reason(self) -> str:
        """Why NEC-2 is not PyNEC here; empty if it is."""
        return self._finest_nec2.stand_in_reason if self._finest_nec2 else ""

    @cached_property
    def _finest_nec2(self) -> Nec2Solution | None:
        """It settles the engine for all three meshes."""
        if self.layout.has_buried_wires:
            return None
        try:
            found = solve_nec2(self.layout, self._cuts[REFINEMENTS[-1]], self._settings)
        except NecError as error:
            self.refusals.append(str(error))
            return None
        self._solved[found.solution.solver, REFINEMENTS[-1]] = found.solution
        return found

    def _solutions(self, solver: Solver, meshes: int) -> tuple[AntennaSolution, ...]:
        """Coarse to fine; or the finest alone, if a coarser mesh is refused."""
        refinements = REFINEMENTS[-meshes:]
        finest = self._solution(solver, refinements[-1])
        if not finest:
            return ()
        coarser = [self._solution(solver, refinement) for refinement in refinements[:-1]]
        return (*filter(None, coarser), finest) if all(coarser) else (finest,)

    def _solution(self, solver: Solver, refinement: float) -> AntennaSolution | None:
        if (solver, refinement) not in self._solved:
            try:
                cuts = self._tube_cuts(refinement) if solver is TUBES else self._usual_cuts(refinement)
                self._solved[solver, refinement] = solve_antenna(self.layout, cuts, self._settings, solver)
            except NecError as error:
                self.refusals.append(str(error))
                self._solved[solver, refinement] = None
        return self._solved[solver, refinement]

    def _usual_cuts(self, refinement: float) -> Cuts:
        if refinement not in self._cuts:
            self._cuts[refinement] = self._mesher.cuts(self._scale * refinement)
        return self._cuts[refinement]

    def _tube_cuts(self, refinement: float) -> Cuts:
        cuts = self._tube_mesher.cuts(refinement)
        if segment_count(cuts) > MOST_SEGMENTS:
            raise TooLargeError(segment_count(cuts))
        return cuts

    @cached_property
    def _tube_mesher(self) -> Mesher:
        return Mesher(self.layout, self._approaches, FOR_TUBES)


def finest_refinement(mesher: Mesher, least: float = 0) -> tuple[float, Cuts]:
    """The refinement of the mesh whose values are reported, and that mesh, which has at `least` so many segments."""
    if least <= USUAL_SEGMENTS and segment_count(cuts := mesher.cuts()) <= USUAL_SEGMENTS:
        return 1.0, cuts
    if segment_count(cuts := mesher.cuts(1 / RATIO)) <= MOST_SEGMENTS:
        return 1 / RATIO, cuts
    raise TooLargeError(segment_count(cuts))


def _least_segments(layout: Layout) -> float:
    """Refuses too many, before any mesh is made."""
    needed = sum(max(1.0, run.length / longest_segment(layout, run) / RATIO) for run in layout.runs)
    if needed > MOST_SEGMENTS:
        raise TooLargeError(math.ceil(needed))
    return needed
