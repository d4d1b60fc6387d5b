"""The converged reference for any antenna, and the rules that choose its method.

Three methods could give the converged value: NEC-2, momwire's B-splines, and a third, momwire's sinusoidal Galerkin
solver. None is right everywhere, so the first of the `RULES` that applies says which gives the converged value, which
cross-checks it, and why. docs/converged.md has the same table.

- `SolutionCache` meshes the antenna, and solves with a method only when a rule or the result needs it.
- `AntennaReference` is the result: the mesh sequences, their self-checks, and the uncertainty of their values.
- `choose_reference` goes from the one to the other, by the `RULES`.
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
    REFINEMENT_RATIO,
    REFINEMENTS,
    Check,
    SolutionCheck,
    abs_or_norm,
    blended_uncertainty,
    exact_kernel_weight,
    mesh_uncertainty,
)
from nec_models.units import SPEED_OF_LIGHT

USUAL_SEGMENTS = 1200  # If the finest mesh would have more, all three are a step coarser.
MOST_SEGMENTS = 3000  # If it would still have more, the antenna has no converged value.

MOST_GAIN_ERROR = 0.05  # How far the average gain of a sound solution may lie from 1.
_MOST_CIRCUMFERENCE = 0.1  # wavelengths. Round a thicker wire the current is not uniform, unless the wire is alone.
_LEAST_WIRE = 0.01  # wavelengths. On a loop of much less, rounding swamps the radiated power.

AGREEMENT = 0.03  # Two solvers agree within this relative distance, in every source's impedance and in the gain.
# In a band that holds for the median. A little more at one edge stays in the uncertainty there, and is not worth a
# third solver at every frequency, which on thick wires costs several times all the rest.
_AGREEMENT_AT_WORST = 2 * AGREEMENT

# A function that gives the input impedances with a solution's solver and mesh, at the frequencies that one choice of
# method must serve: (frequency, source), in ohms.
Probe = Callable[[AntennaSolution], Complex]


# The meshes and their solutions


class TooLargeError(NecError):
    """The refusal of an antenna whose refined mesh would have `needed` segments, more than `MOST_SEGMENTS`."""

    def __init__(self, needed: int) -> None:
        share = MOST_SEGMENTS / needed / 3  # Grading towards tips and gaps can treble the least that is needed.
        super().__init__(
            f"the antenna is too large to refine: that needs {needed} segments or more, over {MOST_SEGMENTS}, "
            f"however the deck is cut; check a part of it, with about {100 * share:.2g} % of its wire"
        )


class SolutionCache:
    """The three methods' solutions of one antenna, each solved when it is first needed.

    Making the cache meshes the antenna and solves nothing. It raises `NecError` if there can be no converged value.

    Each method gives its solutions from coarse to fine, on so many `meshes`: 1 for the finest alone, and 3 for all.
    A method that refuses the wires has no solutions, and its reason is in `refusals`.
    """

    def __init__(self, layout: Layout, approaches: list[Approach]) -> None:
        self.layout = layout
        self.refusals: list[str] = []
        self._approaches = approaches
        spacing = least_spacing(layout, approaches)
        self._settings = SolverSettings(layout.antenna.wavelength, converged_ground(layout), least_spacing=spacing)
        least = _least_segments(layout)
        self._mesher = Mesher(layout, approaches, FOR_SPLINES if layout.has_buried_wires else FOR_NEC)
        self._scale, finest = finest_refinement(self._mesher, least)
        self._cuts = {REFINEMENTS[-1]: finest}
        self._solved: dict[tuple[Solver, float], AntennaSolution | None] = {}

    def nec2(self, meshes: int) -> tuple[AntennaSolution, ...]:
        """Return NEC-2's solutions on the finest so many `meshes`. Buried wires have none."""
        return self._solutions(self._finest_nec2.solution.solver, meshes) if self._finest_nec2 else ()

    def splines(self, meshes: int) -> tuple[AntennaSolution, ...]:
        """Return the B-splines' solutions on the finest so many `meshes`, with the exact kernel on thick wires."""
        return self._solutions(TUBES if self.exact_share else B_SPLINES, meshes)

    def third(self) -> tuple[AntennaSolution, ...]:
        """Return the sinusoidal Galerkin solution, which is only ever found on the finest mesh."""
        return self._solutions(SINUSOIDAL_GALERKIN, 1)

    @cached_property
    def exact_share(self) -> float:
        """The weight of the exact kernel in NEC-2's uncertainty, from 0 to 1.

        Above 0, the wires are thick and the B-splines have the exact kernel.
        """
        share = 0.0 if self.layout.has_buried_wires else exact_kernel_weight(self._mesher.floor_ratio)
        return share if share and self._solutions(TUBES, 1) else 0.0

    @property
    def stand_in_reason(self) -> str:
        """Why NEC-2 is not PyNEC here; empty if it is."""
        return self._finest_nec2.stand_in_reason if self._finest_nec2 else ""

    @cached_property
    def _finest_nec2(self) -> Nec2Solution | None:
        """NEC-2's solution on the finest mesh, if it has one. Its solver then takes the coarser meshes too."""
        if self.layout.has_buried_wires:
            return None
        try:
            finest = solve_nec2(self.layout, self._cuts[REFINEMENTS[-1]], self._settings)
        except NecError as error:
            self.refusals.append(str(error))
            return None
        self._solved[finest.solution.solver, REFINEMENTS[-1]] = finest.solution
        return finest

    def _solutions(self, solver: Solver, meshes: int) -> tuple[AntennaSolution, ...]:
        """Return a solver's solutions from coarse to fine, or the finest alone if it refuses a coarser mesh."""
        refinements = REFINEMENTS[-meshes:]
        finest = self._solution(solver, refinements[-1])
        if not finest:
            return ()
        coarser = [self._solution(solver, refinement) for refinement in refinements[:-1]]
        if not all(coarser):
            return (finest,)
        return (*filter(None, coarser), finest)

    def _solution(self, solver: Solver, refinement: float) -> AntennaSolution | None:
        """Return a solver's solution at one refinement, or None if it refuses that mesh."""
        if (solver, refinement) not in self._solved:
            try:
                cuts = self._tube_cuts(refinement) if solver is TUBES else self._usual_cuts(refinement)
                self._solved[solver, refinement] = solve_antenna(self.layout, cuts, self._settings, solver)
            except NecError as error:
                self.refusals.append(str(error))
                self._solved[solver, refinement] = None
        return self._solved[solver, refinement]

    def _usual_cuts(self, refinement: float) -> Cuts:
        """Return the mesh that all solvers share, but for the one with the exact kernel."""
        if refinement not in self._cuts:
            self._cuts[refinement] = self._mesher.cuts(self._scale * refinement)
        return self._cuts[refinement]

    def _tube_cuts(self, refinement: float) -> Cuts:
        """Return the exact kernel's own mesh, or raise `TooLargeError`."""
        cuts = self._tube_mesher.cuts(refinement)
        if segment_count(cuts) > MOST_SEGMENTS:
            raise TooLargeError(segment_count(cuts))
        return cuts

    @cached_property
    def _tube_mesher(self) -> Mesher:
        return Mesher(self.layout, self._approaches, FOR_TUBES)


def finest_refinement(mesher: Mesher, least: float = 0) -> tuple[float, Cuts]:
    """Return the refinement of the mesh whose values are reported, and that mesh.

    `least` is a lower bound on its segments, which may save making a mesh that is too large. Raises `TooLargeError`.
    """
    if least <= USUAL_SEGMENTS:
        cuts = mesher.cuts()
        if segment_count(cuts) <= USUAL_SEGMENTS:
            return 1.0, cuts
    cuts = mesher.cuts(1 / REFINEMENT_RATIO)
    if segment_count(cuts) <= MOST_SEGMENTS:
        return 1 / REFINEMENT_RATIO, cuts
    raise TooLargeError(segment_count(cuts))


def _least_segments(layout: Layout) -> float:
    """Return a lower bound on the finest mesh's segments, or raise `TooLargeError` before any mesh is made."""
    needed = sum(max(1.0, run.length / longest_segment(layout, run) / REFINEMENT_RATIO) for run in layout.runs)
    if needed > MOST_SEGMENTS:
        raise TooLargeError(math.ceil(needed))
    return needed


# The reference and its uncertainty


@dataclass(frozen=True, eq=False)
class AntennaReference:
    """An antenna's converged solution, with the solutions that check it and give its uncertainty.

    On thick wires NEC-2's `cross_check` has the exact kernel and two meshes. It then takes `exact_share` of the weight
    in the uncertainty from NEC-2's coarser meshes; if it takes all, those are not solved.
    """

    converged: MeshSequence  # The reference's own mesh sequence. Its finest solution gives the converged values.
    cross_check: MeshSequence | None  # The second solver's mesh sequence.
    set_aside: MeshSequence | None  # NEC-2 or the B-splines on the finest mesh, if that method has neither role.
    no_cross_check_reason: str
    exact_share: float

    @property
    def finest(self) -> AntennaSolution:
        """The solution that gives the converged values."""
        return self.converged.finest

    @property
    def solutions(self) -> tuple[AntennaSolution, ...]:
        """All the solutions that the uncertainty rests on."""
        sequences = (self.converged, self.cross_check, self._independent_check)
        return tuple(solution for sequence in sequences if sequence for solution in sequence.solutions)

    @property
    def checked(self) -> AntennaSolution:
        """The solution whose power must balance. Where the B-splines measure NEC-2's error, they must be sound."""
        return self.cross_check.finest if self.cross_check and self.cross_check.solver.is_splines else self.finest

    @property
    def is_thick(self) -> bool:
        """Whether the wires are so thick that the `checked` solution has the exact kernel."""
        return self.checked.solver is TUBES

    def checks(self, wavelength: float, power_balance: float) -> tuple[Check, ...]:
        """Return the self-checks at one `wavelength` in metres, given the `checked` solution's power balance there."""
        checks = []
        layout = self.finest.layout
        if len(layout.runs) > 1 or layout.antenna.ground:  # Alone, a straight tube's current is alike all round.
            circumference = 2 * math.pi * max(run.radius for run in layout.runs) / wavelength
            remedy = f"use radii under {most_length_text(_MOST_CIRCUMFERENCE * wavelength / (2 * math.pi))}"
            checks.append(Check("wire circumference in λ", circumference, _MOST_CIRCUMFERENCE, remedy=remedy))
        if not math.isnan(power_balance):
            remedy = _remedy_for_lost_power(layout, wavelength)
            checks.append(SolutionCheck("average gain error", abs(power_balance - 1), MOST_GAIN_ERROR, remedy=remedy))
        return tuple(checks)

    def uncertainty(self, values: Mapping[AntennaSolution, complex]) -> float:
        """Return a quantity's absolute uncertainty, from its value in each of the `solutions`; NaN if unknown."""
        return float(self.uncertainties(values))

    def uncertainties(self, values: Mapping[AntennaSolution, ArrayLike], axis: int | None = None) -> Real:
        """Return the absolute uncertainties of an array of quantities, from its values in each of the `solutions`.

        Each is the root of the sum of the squares of the mesh uncertainty and of the distance to the cross-check.
        For NEC-2 on thick wires it is that distance plus the exact kernel's own uncertainty. `axis` holds a vector's
        components.
        """
        on_meshes = [np.asarray(values[solution]) for solution in self.converged.solutions]
        finest = on_meshes[-1]
        in_cross_check = []
        terms = []
        if self.cross_check:
            in_cross_check = [np.asarray(values[solution]) for solution in self.cross_check.solutions]
            terms.append(abs_or_norm(in_cross_check[-1] - finest, axis))
        if self._has_distinct_meshes:
            terms.append(mesh_uncertainty(on_meshes, axis))
        if self._independent_check:
            terms.append(abs_or_norm(np.asarray(values[self._independent_check.finest]) - finest, axis))
        if not terms:
            return abs_or_norm(finest, axis) * math.nan
        combined = np.hypot.reduce(terms)
        if not self.exact_share:
            return combined
        by_exact_kernel = blended_uncertainty(on_meshes, in_cross_check, 1.0, axis)
        return (1 - self.exact_share) * combined + self.exact_share * by_exact_kernel

    @property
    def _has_distinct_meshes(self) -> bool:
        """Whether the reference's meshes differ. They do not for a polygon of short sides, or for very thick wires."""
        return len({solution.segments for solution in self.converged.solutions}) > 1

    @property
    def _independent_check(self) -> MeshSequence | None:
        """NEC-2's solution, if its distance counts in the uncertainty although it was set aside.

        The B-splines and the third method share some code, so their distance alone is no uncertainty. NEC-2 counts
        where the meshes give none either.
        """
        if self.cross_check and self.converged.solver.is_splines and not self._has_distinct_meshes:
            return self.set_aside
        return None


def _remedy_for_lost_power(layout: Layout, wavelength: float) -> str:
    """Return the remedy for a power balance that fails, which is empty unless the antenna is tiny.

    The converged mesh is not the deck's, so no change of the deck's segments helps.
    """
    wire_length = sum(run.length for run in layout.runs)
    if wire_length >= _LEAST_WIRE * wavelength:
        return ""
    frequency = rounded_up(_LEAST_WIRE * SPEED_OF_LIGHT / wire_length)
    return f"rounding swamps so small an antenna, so check it at {frequency / 1e6:g} MHz or above"


# The choice of method


class Method(Enum):
    """The methods that could give a converged value or its cross-check."""

    NEC2 = auto()
    SPLINES = auto()
    THIRD = auto()  # momwire's sinusoidal Galerkin solver


class RuleConditions(NamedTuple):
    """The conditions that the `RULES` test. Each solves no more than it needs.

    One that compares methods relies on the rules before it to have dealt with a method that refuses the wires.
    """

    cache: SolutionCache
    probe: Probe

    def has_buried_wires(self) -> bool:
        return self.cache.layout.has_buried_wires

    def ends_on_real_ground(self) -> bool:
        return ends_on_real_ground(self.cache.layout)

    def radius_steps_at_corner(self) -> bool:
        return any(node.is_stepped and is_corner(node) for node in self.cache.layout.nodes.values())

    def radius_steps(self) -> bool:
        return any(node.is_stepped for node in self.cache.layout.nodes.values())

    def splines_refuse(self) -> bool:
        return not self.cache.splines(1)

    def nec2_refuses(self) -> bool:
        return not self.cache.nec2(1)

    def nec2_loses_power(self) -> bool:
        """Whether NEC-2's average gain is off by more than is allowed, and by more than the B-splines'."""
        (nec2,) = self.cache.nec2(1)
        (splines,) = self.cache.splines(1)
        return abs(nec2.power_balance - 1) > max(MOST_GAIN_ERROR, abs(splines.power_balance - 1))

    def solvers_agree(self) -> bool:
        """Whether NEC-2 and the B-splines agree, in the median over the frequencies and at worst."""
        (nec2,) = self.cache.nec2(1)
        (splines,) = self.cache.splines(1)
        distances = self._distances(nec2, splines)
        return bool(np.median(distances) <= AGREEMENT and distances.max() <= _AGREEMENT_AT_WORST)

    def third_refuses(self) -> bool:
        return not self.cache.third()

    def third_sides_with_splines(self) -> bool:
        """Whether the third method lies nearer to the B-splines than to NEC-2."""
        (nec2,) = self.cache.nec2(1)
        (splines,) = self.cache.splines(1)
        (third,) = self.cache.third()
        return bool(self._distances(splines, third).max() < self._distances(nec2, third).max())

    def wires_are_thick(self) -> bool:
        return self.cache.exact_share > 0

    def otherwise(self) -> bool:
        return True

    def _distances(self, solution: AntennaSolution, other: AntennaSolution) -> Real:
        """Return the largest known relative distance between two solutions at each of the probe's frequencies.

        The impedances are compared at all of them, and the gain at the last, which is the solutions' own.
        """
        with np.errstate(divide="ignore", invalid="ignore"):  # A source may have no current, or no voltage.
            in_impedance = np.abs(self.probe(solution) / self.probe(other) - 1)
        distances = np.where(np.isfinite(in_impedance), in_impedance, 0.0).max(axis=1)
        distances[-1] = np.fmax(distances[-1], abs(solution.gain / other.gain - 1))
        return distances


class Rule(NamedTuple):
    """One row of the `RULES`: the methods that give the converged value and its cross-check where it `applies`."""

    applies: Callable[[RuleConditions], bool]
    converged: Method
    cross_check: Method | None
    reason: str = ""  # Why NEC-2 or the B-splines are set aside, if one of them has neither role.
    no_cross_check_reason: str = ""  # Why there is no cross-check, if that is not the solver's own refusal.


# Short names for the table.
NEC2 = Method.NEC2
SPLINES = Method.SPLINES
THIRD = Method.THIRD
_BURIED = "NEC-2 cannot model buried wires"
_ON_REAL_GROUND = "NEC-2 is not valid for a wire that ends on real ground"
_RADIUS_STEPS = "the radius steps, and NEC-2 then diverges as its mesh is refined"
_ALONE_IN_SOIL = "darkspot has no independent method for wires on or in the soil"
_ALONE_AT_CORNER = "the third method shares NEC-2's rule for the charge where unequal wires meet at an angle"

# The first rule that applies decides. The columns are the condition, the converged method, and its cross-check.
RULES = (
    Rule(RuleConditions.has_buried_wires, SPLINES, None, _BURIED, _ALONE_IN_SOIL),
    Rule(RuleConditions.ends_on_real_ground, SPLINES, None, _ON_REAL_GROUND, _ALONE_IN_SOIL),
    Rule(RuleConditions.radius_steps_at_corner, SPLINES, None, _RADIUS_STEPS, _ALONE_AT_CORNER),
    Rule(RuleConditions.radius_steps, SPLINES, THIRD, _RADIUS_STEPS),
    Rule(RuleConditions.splines_refuse, NEC2, THIRD),
    Rule(RuleConditions.nec2_refuses, SPLINES, THIRD, "NEC-2 refuses the refined mesh"),
    Rule(RuleConditions.nec2_loses_power, SPLINES, THIRD, "NEC-2 conserves power less well than the B-splines"),
    Rule(RuleConditions.solvers_agree, NEC2, SPLINES),
    Rule(RuleConditions.third_refuses, NEC2, SPLINES),
    Rule(RuleConditions.third_sides_with_splines, SPLINES, THIRD, "a third method sides with the B-splines"),
    # Only the B-splines resolve the tips of thick wires, so the error estimate stays theirs.
    Rule(RuleConditions.wires_are_thick, NEC2, SPLINES),
    Rule(RuleConditions.otherwise, NEC2, THIRD, "a third method sides with NEC-2"),
)


def choose_reference(cache: SolutionCache, probe: Probe) -> AntennaReference:
    """Return the converged reference by the first of the `RULES` that applies.

    Raises `NecError` with the reason if the method that the rule names refuses the wires.
    """
    conditions = RuleConditions(cache, probe)
    rule = next(rule for rule in RULES if rule.applies(conditions))

    # Where the exact kernel measures NEC-2's error, it does so on two meshes, and may leave NEC-2's own no weight.
    splines_check_nec2 = rule.converged is NEC2 and rule.cross_check is SPLINES
    exact_share = cache.exact_share if splines_check_nec2 else 0.0
    converged = _solutions_by(cache, rule.converged, meshes=1 if exact_share == 1 else 3)
    if not converged:
        raise NecError(cache.refusals[-1])

    cross_check: tuple[AntennaSolution, ...] = ()
    if rule.cross_check:
        cross_check = _solutions_by(cache, rule.cross_check, meshes=2 if exact_share else 1)
    if len(cross_check) < 2:
        exact_share = 0.0
    no_cross_check_reason = ""
    if not cross_check:
        no_cross_check_reason = rule.no_cross_check_reason or cache.refusals[-1]

    reason_for_solver = cache.stand_in_reason if rule.converged is NEC2 else rule.reason
    return AntennaReference(
        converged=MeshSequence(Role.REFERENCE, converged, reason_for_solver),
        cross_check=MeshSequence(Role.CROSS_CHECK, cross_check) if cross_check else None,
        set_aside=_set_aside(cache, rule),
        no_cross_check_reason=no_cross_check_reason,
        exact_share=exact_share,
    )


def _solutions_by(cache: SolutionCache, method: Method, meshes: int) -> tuple[AntennaSolution, ...]:
    """Return a method's solutions, or none if it refuses the wires. The third has only the finest mesh."""
    if method is NEC2:
        return cache.nec2(meshes)
    if method is SPLINES:
        return cache.splines(meshes)
    return cache.third()


def _set_aside(cache: SolutionCache, rule: Rule) -> MeshSequence | None:
    """Return the finest solution of NEC-2 or the B-splines, if the rule gives that method no role and it has one."""
    for method in (NEC2, SPLINES):
        if method in (rule.converged, rule.cross_check):
            continue
        solutions = _solutions_by(cache, method, meshes=1)
        if solutions:
            return MeshSequence(Role.SET_ASIDE, solutions, rule.reason)
    return None
