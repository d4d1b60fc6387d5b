"""The converged reference for any antenna, and the rules that choose its method.

The three methods that could give an antenna's converged value. Each is solved only as far as it is asked for.

The converged reference for any antenna: its opinions, its self-checks, and the uncertainty of its values.

Which method gives an antenna's converged value, which the second opinion, and why: the first rule that applies.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nec_models.antennas.faults import most_length_text, rounded_up
from nec_models.antennas.ground import converged_ground, ends_on_real_ground
from nec_models.antennas.mesh import (
    FOR_NEC,
    FOR_SPLINES,
    FOR_TUBES,
    Cuts,
    Mesher,
    SolverSettings,
    is_corner,
    longest_segment,
    segment_count,
)
from nec_models.antennas.proximity import Approach, least_spacing
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import (
    B_SPLINES,
    SINUSOIDAL_GALERKIN,
    TUBES,
    AntennaSolution,
    MeshSequence,
    Nec2Solution,
    Role,
    Solver,
    solve_antenna,
    solve_nec2,
)
from nec_models.conventions import Complex, Real
from nec_models.errors import NecError
from nec_models.uncertainty import (
    RATIO,
    REFINEMENTS,
    Check,
    SolutionCheck,
    blended_uncertainty,
    exact_share,
    mesh_uncertainty,
    size,
)
from nec_models.units import SPEED_OF_LIGHT

USUAL_SEGMENTS = 1200  # If the finest mesh would have more, all three are a step coarser.
MOST_SEGMENTS = 3000


class TooLargeError(NecError):
    def __init__(self, needed: int) -> None:
        share = MOST_SEGMENTS / needed / 3  # Grading towards tips and gaps can treble the least that is needed.
        super().__init__(
            f"the antenna is too large to refine: that needs {needed} segments or more, over {MOST_SEGMENTS}, "
            f"however the deck is cut; check a part of it, with about {100 * share:.2g} % of its wire"
        )


class SolutionCache:
    """Making this meshes the antenna and solves nothing. It raises `NecError` if there can be no converged value.

    A method that refuses the wires has no solutions, and its reason is in `refusals`. `meshes` is 1 for the finest
    alone, and 3 for all.
    """

    def __init__(self, layout: Layout, approaches: list[Approach]) -> None:
        self.layout, self._approaches = layout, approaches
        self.refusals: list[str] = []
        spacing = least_spacing(layout, approaches)
        self._settings = SolverSettings(layout.antenna.wavelength, converged_ground(layout), least_spacing=spacing)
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


MOST_GAIN_ERROR = 0.05  # Of the average gain.
_MOST_CIRCUMFERENCE = 0.1  # wavelengths
_LEAST_WIRE = 0.01  # wavelengths. On a loop of much less, rounding swamps the radiated power.


@dataclass(frozen=True, eq=False)
class AntennaReference:
    """On thick wires NEC-2's `cross_check` opinion has the exact kernel and two meshes. It then takes `exact_share` of
    the say from NEC-2's coarser meshes; with all of it, those are not solved."""

    converged: MeshSequence
    cross_check: MeshSequence | None
    set_aside: MeshSequence | None
    no_cross_check_reason: str
    exact_share: float

    @property
    def finest(self) -> AntennaSolution:
        return self.converged.finest

    @property
    def solutions(self) -> tuple[AntennaSolution, ...]:
        """All that the uncertainty rests on."""
        sequences = (self.converged, self.cross_check, self._witness)
        return tuple(solution for sequence in sequences if sequence for solution in sequence.solutions)

    @property
    def _has_own_meshes(self) -> bool:
        """Not so for a polygon of short sides, or wires so thick that every mesh is the same."""
        return len({solution.segments for solution in self.converged.solutions}) > 1

    @property
    def _witness(self) -> MeshSequence | None:
        """The B-splines and the third method share some code, so their distance alone is no uncertainty. Where the
        meshes give none either, the distance from NEC-2 counts although that was set aside."""
        return (
            self.set_aside
            if self.cross_check and self.converged.solver.is_splines and not self._has_own_meshes
            else None
        )

    @property
    def is_thick(self) -> bool:
        return self.checked.solver is TUBES

    @property
    def checked(self) -> AntennaSolution:
        """The one whose power must balance. Where the B-splines measure NEC-2's error, they must be sound."""
        return self.cross_check.finest if self.cross_check and self.cross_check.solver.is_splines else self.finest

    def checks(self, wavelength: float, power_balance: float) -> tuple[Check, ...]:
        """At one frequency, with the `checked` solution's power balance there."""
        checks, layout = [], self.finest.layout
        if len(layout.runs) > 1 or layout.antenna.ground:  # Alone, a straight tube's current is alike all round.
            circumference = 2 * math.pi * max(run.radius for run in layout.runs) / wavelength
            remedy = f"use radii under {most_length_text(_MOST_CIRCUMFERENCE * wavelength / (2 * math.pi))}"
            checks.append(Check("wire circumference in λ", circumference, _MOST_CIRCUMFERENCE, remedy=remedy))
        if not math.isnan(power_balance):
            remedy = _remedy_for_lost_power(layout, wavelength)
            checks.append(SolutionCheck("average gain error", abs(power_balance - 1), MOST_GAIN_ERROR, remedy=remedy))
        return tuple(checks)

    def uncertainty(self, values: Mapping[AntennaSolution, complex]) -> float:
        """The absolute uncertainty of a quantity, from its value in each of the `solutions`. NaN if it is unknown."""
        return float(self.uncertainties(values))

    def uncertainties(self, values: Mapping[AntennaSolution, ArrayLike], axis: int | None = None) -> Real:
        """The same for arrays of values. `axis` holds a vector's parts.

        It is the root of the sum of the squares of the mesh uncertainty and of the distance to the second opinion.
        For NEC-2 on thick wires it is that distance plus the exact kernel's own uncertainty.
        """
        on_meshes = [np.asarray(values[each]) for each in self.converged.solutions]
        seconds = [np.asarray(values[each]) for each in self.cross_check.solutions] if self.cross_check else []
        finest = on_meshes[-1]
        parts = [size(seconds[-1] - finest, axis)] if seconds else []
        if self._has_own_meshes:
            parts.append(mesh_uncertainty(on_meshes, axis))
        if self._witness:
            parts.append(size(np.asarray(values[self._witness.finest]) - finest, axis))
        if not parts:
            return size(finest, axis) * math.nan
        joined = np.hypot.reduce(parts)
        if not self.exact_share:
            return joined
        return (1 - self.exact_share) * joined + self.exact_share * blended_uncertainty(on_meshes, seconds, 1.0, axis)


def _remedy_for_lost_power(layout: Layout, wavelength: float) -> str:
    """Empty unless the antenna is tiny: the converged mesh is not the deck's, so no change of its segments helps."""
    wire_length = sum(run.length for run in layout.runs)
    if wire_length >= _LEAST_WIRE * wavelength:
        return ""
    frequency = rounded_up(_LEAST_WIRE * SPEED_OF_LIGHT / wire_length)
    return f"rounding swamps so small an antenna, so check it at {frequency / 1e6:g} MHz or above"


AGREEMENT = 0.03  # Relative, in every source's impedance and in the gain.
# In a band that holds for the median. A little more at one edge stays in the uncertainty there, and is not worth a
# third solver at every frequency, which on thick wires costs several times all the rest.
_AT_WORST = 2 * AGREEMENT

# The impedances with a solution's solver and mesh, at the frequencies that one choice must serve: (frequency, source).
Probe = Callable[[AntennaSolution], Complex]


class Method(Enum):
    NEC2 = auto()
    SPLINES = auto()
    THIRD = auto()


class RuleConditions(NamedTuple):
    """The questions that the rules ask. Each solves no more than it needs."""

    cache: SolutionCache
    probe: Probe

    def has_buried_wires(self) -> bool:
        return self.cache.layout.has_buried_wires

    def ends_on_real_ground(self) -> bool:
        return ends_on_real_ground(self.cache.layout)

    def radius_steps(self) -> bool:
        return any(node.is_stepped for node in self.cache.layout.nodes.values())

    def radius_steps_at_corner(self) -> bool:
        return any(node.is_stepped and is_corner(node) for node in self.cache.layout.nodes.values())

    def splines_refuse(self) -> bool:
        return not self.cache.splines(1)

    def nec2_refuses(self) -> bool:
        return not self.cache.nec2(1)

    def nec2_loses_power(self) -> bool:
        (nec2,), (splines,) = self.cache.nec2(1), self.cache.splines(1)
        return abs(nec2.power_balance - 1) > max(MOST_GAIN_ERROR, abs(splines.power_balance - 1))

    def solvers_agree(self) -> bool:
        distances = self._distances(*self.cache.nec2(1), *self.cache.splines(1))
        return bool(np.median(distances) <= AGREEMENT and distances.max() <= _AT_WORST)

    def third_refuses(self) -> bool:
        return not self.cache.third()

    def third_sides_with_splines(self) -> bool:
        (nec2,), (splines,), (third,) = self.cache.nec2(1), self.cache.splines(1), self.cache.third()
        return bool(self._distances(splines, third).max() < self._distances(nec2, third).max())

    def wires_are_thick(self) -> bool:
        return self.cache.exact_share > 0

    def otherwise(self) -> bool:
        return True

    def _distances(self, solution: AntennaSolution, other: AntennaSolution) -> Real:
        """At each frequency, the largest that is known. The gain is compared at the solutions' own, the last."""
        with np.errstate(divide="ignore", invalid="ignore"):  # A source may have no current, or no voltage.
            in_impedance = np.abs(self.probe(solution) / self.probe(other) - 1)
        distances = np.where(np.isfinite(in_impedance), in_impedance, 0.0).max(axis=1)
        distances[-1] = np.fmax(distances[-1], abs(solution.gain / other.gain - 1))
        return distances


class Rule(NamedTuple):
    """Of NEC-2 and the B-splines, one that has neither role is set aside, for this `reason`."""

    applies: Callable[[RuleConditions], bool]
    converged: Method
    cross_check: Method | None
    reason: str = ""
    no_cross_check_reason: str = ""  # If that is not the solver's own refusal.


NEC2, SPLINES, THIRD = Method
_STEPS = "the radius steps, and NEC-2 then diverges as its mesh is refined"
_ALONE_IN_SOIL = "darkspot has no independent method for wires on or in the soil"
_ALONE_AT_CORNER = "the third method shares NEC-2's rule for the charge where unequal wires meet at an angle"
RULES = (
    Rule(RuleConditions.has_buried_wires, SPLINES, None, "NEC-2 cannot model buried wires", _ALONE_IN_SOIL),
    Rule(
        RuleConditions.ends_on_real_ground,
        SPLINES,
        None,
        "NEC-2 is not valid for a wire that ends on real ground",
        _ALONE_IN_SOIL,
    ),
    Rule(RuleConditions.radius_steps_at_corner, SPLINES, None, _STEPS, _ALONE_AT_CORNER),
    Rule(RuleConditions.radius_steps, SPLINES, THIRD, _STEPS),
    Rule(RuleConditions.splines_refuse, NEC2, THIRD),
    Rule(RuleConditions.nec2_refuses, SPLINES, THIRD, "NEC-2 refuses the refined mesh"),
    Rule(RuleConditions.nec2_loses_power, SPLINES, THIRD, "NEC-2 conserves power less well than the B-splines"),
    Rule(RuleConditions.solvers_agree, NEC2, SPLINES),
    Rule(RuleConditions.third_refuses, NEC2, SPLINES),
    Rule(RuleConditions.third_sides_with_splines, SPLINES, THIRD, "a third method sides with the B-splines"),
    Rule(
        RuleConditions.wires_are_thick, NEC2, SPLINES
    ),  # Only the B-splines resolve their tips, so they stay the yardstick.
    Rule(RuleConditions.otherwise, NEC2, THIRD, "a third method sides with NEC-2"),
)


def choose_reference(candidates: SolutionCache, probe: Probe) -> AntennaReference:
    """Raises `NecError` with the reason if the method that the rule wants refuses the wires."""
    evidence = RuleConditions(candidates, probe)
    rule = next(rule for rule in RULES if rule.applies(evidence))
    # Where the exact kernel measures NEC-2's error, it does so on two meshes, and may leave NEC-2's own no say.
    exact_share = candidates.exact_share if (rule.converged, rule.cross_check) == (NEC2, SPLINES) else 0.0
    converged = _solutions(candidates, rule.converged, meshes=1 if exact_share == 1 else 3)
    if not converged:
        raise NecError(candidates.refusals[-1])
    second = _solutions(candidates, rule.cross_check, meshes=2 if exact_share else 1) if rule.cross_check else ()
    if len(second) < 2:
        exact_share = 0.0
    no_second_reason = "" if second else rule.no_cross_check_reason or candidates.refusals[-1]
    why_converged = candidates.stand_in_reason if rule.converged is NEC2 else rule.reason
    return AntennaReference(
        converged=MeshSequence(Role.REFERENCE, converged, why_converged),
        cross_check=MeshSequence(Role.CROSS_CHECK, second) if second else None,
        set_aside=_set_aside(candidates, rule),
        no_cross_check_reason=no_second_reason,
        exact_share=exact_share,
    )


def _solutions(candidates: SolutionCache, method: Method, meshes: int) -> tuple[AntennaSolution, ...]:
    """Empty if the method refuses the wires. The third is only ever solved on the finest mesh."""
    if method is NEC2:
        return candidates.nec2(meshes)
    if method is SPLINES:
        return candidates.splines(meshes)
    return candidates.third()


def _set_aside(candidates: SolutionCache, rule: Rule) -> MeshSequence | None:
    for method in (NEC2, SPLINES):
        has_no_role = method not in (rule.converged, rule.cross_check)
        if has_no_role and (solutions := _solutions(candidates, method, meshes=1)):
            return MeshSequence(Role.SET_ASIDE, solutions, rule.reason)
    return None
