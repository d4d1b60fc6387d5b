"""Which method gives an antenna's converged value, which the second opinion, and why: the first rule that applies."""

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from nec_models.antennas.candidates import Candidates
from nec_models.antennas.ground import ends_on_real_ground
from nec_models.antennas.opinions import Opinion, Role
from nec_models.antennas.reference import MOST_GAIN_ERROR, AntennaReference
from nec_models.antennas.sizing import is_corner
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import Complex, Real
from nec_models.errors import NecError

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


class Evidence(NamedTuple):
    """The questions that the rules ask. Each solves no more than it needs."""

    candidates: Candidates
    probe: Probe

    def has_buried_wires(self) -> bool:
        return self.candidates.layout.has_buried_wires

    def ends_on_real_ground(self) -> bool:
        return ends_on_real_ground(self.candidates.layout)

    def radius_steps(self) -> bool:
        return any(node.is_stepped for node in self.candidates.layout.nodes.values())

    def radius_steps_at_corner(self) -> bool:
        return any(node.is_stepped and is_corner(node) for node in self.candidates.layout.nodes.values())

    def splines_refuse(self) -> bool:
        return not self.candidates.splines(1)

    def nec2_refuses(self) -> bool:
        return not self.candidates.nec2(1)

    def nec2_loses_power(self) -> bool:
        (nec2,), (splines,) = self.candidates.nec2(1), self.candidates.splines(1)
        return abs(nec2.power_balance - 1) > max(MOST_GAIN_ERROR, abs(splines.power_balance - 1))

    def solvers_agree(self) -> bool:
        distances = self._distances(*self.candidates.nec2(1), *self.candidates.splines(1))
        return bool(np.median(distances) <= AGREEMENT and distances.max() <= _AT_WORST)

    def third_refuses(self) -> bool:
        return not self.candidates.third()

    def third_sides_with_splines(self) -> bool:
        (nec2,), (splines,), (third,) = self.candidates.nec2(1), self.candidates.splines(1), self.candidates.third()
        return bool(self._distances(splines, third).max() < self._distances(nec2, third).max())

    def wires_are_thick(self) -> bool:
        return self.candidates.exact_share > 0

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

    applies: Callable[[Evidence], bool]
    converged: Method
    second: Method | None
    reason: str = ""
    no_second_reason: str = ""  # If that is not the solver's own refusal.


NEC2, SPLINES, THIRD = Method
_STEPS = "the radius steps, and NEC-2 then diverges as its mesh is refined"
_ALONE_IN_SOIL = "darkspot has no independent method for wires on or in the soil"
_ALONE_AT_CORNER = "the third method shares NEC-2's rule for the charge where unequal wires meet at an angle"
RULES = (
    Rule(Evidence.has_buried_wires, SPLINES, None, "NEC-2 cannot model buried wires", _ALONE_IN_SOIL),
    Rule(
        Evidence.ends_on_real_ground,
        SPLINES,
        None,
        "NEC-2 is not valid for a wire that ends on real ground",
        _ALONE_IN_SOIL,
    ),
    Rule(Evidence.radius_steps_at_corner, SPLINES, None, _STEPS, _ALONE_AT_CORNER),
    Rule(Evidence.radius_steps, SPLINES, THIRD, _STEPS),
    Rule(Evidence.splines_refuse, NEC2, THIRD),
    Rule(Evidence.nec2_refuses, SPLINES, THIRD, "NEC-2 refuses the refined mesh"),
    Rule(Evidence.nec2_loses_power, SPLINES, THIRD, "NEC-2 conserves power less well than the B-splines"),
    Rule(Evidence.solvers_agree, NEC2, SPLINES),
    Rule(Evidence.third_refuses, NEC2, SPLINES),
    Rule(Evidence.third_sides_with_splines, SPLINES, THIRD, "a third method sides with the B-splines"),
    Rule(Evidence.wires_are_thick, NEC2, SPLINES),  # Only the B-splines resolve their tips, so they stay the yardstick.
    Rule(Evidence.otherwise, NEC2, THIRD, "a third method sides with NEC-2"),
)


def choose_reference(candidates: Candidates, probe: Probe) -> AntennaReference:
    """Raises `NecError` with the reason if the method that the rule wants refuses the wires."""
    evidence = Evidence(candidates, probe)
    rule = next(rule for rule in RULES if rule.applies(evidence))
    # Where the exact kernel measures NEC-2's error, it does so on two meshes, and may leave NEC-2's own no say.
    exact_share = candidates.exact_share if (rule.converged, rule.second) == (NEC2, SPLINES) else 0.0
    converged = _solutions(candidates, rule.converged, meshes=1 if exact_share == 1 else 3)
    if not converged:
        raise NecError(candidates.refusals[-1])
    second = _solutions(candidates, rule.second, meshes=2 if exact_share else 1) if rule.second else ()
    if len(second) < 2:
        exact_share = 0.0
    no_second_reason = "" if second else rule.no_second_reason or candidates.refusals[-1]
    why_converged = candidates.stand_in_reason if rule.converged is NEC2 else rule.reason
    return AntennaReference(
        converged=Opinion(Role.CONVERGED, converged, why_converged),
        second=Opinion(Role.SECOND, second) if second else None,
        set_aside=_set_aside(candidates, rule),
        no_second_reason=no_second_reason,
        exact_share=exact_share,
    )


def _solutions(candidates: Candidates, method: Method, meshes: int) -> tuple[AntennaSolution, ...]:
    """Empty if the method refuses the wires. The third is only ever solved on the finest mesh."""
    if method is NEC2:
        return candidates.nec2(meshes)
    if method is SPLINES:
        return candidates.splines(meshes)
    return candidates.third()


def _set_aside(candidates: Candidates, rule: Rule) -> Opinion | None:
    for method in (NEC2, SPLINES):
        has_no_role = method not in (rule.converged, rule.second)
        if has_no_role and (solutions := _solutions(candidates, method, meshes=1)):
            return Opinion(Role.SET_ASIDE, solutions, rule.reason)
    return None
