"""Experiments on the reference: refinement with and without a fixed gap, and a mesh that must fail its checks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from comparisons.inputs.scenario import Scenario, wire_array
from nec_models import Check, converge, solve
from nec_models.pairs.mesh import uniform_mesh
from nec_models.pairs.reference import solution_checks
from nec_models.pairs.solution import solve_mesh

GAP_SHARE = 32  # The gap above the feed is this fraction of the arm.
MISALIGNED = (21, 9)  # Segments on the two arms.
MISALIGNED_SPACING = 0.0024  # wavelengths
_NO_PROBES = np.empty((0, 3))


class Refinement(NamedTuple):
    """Z11 by the number of segments on an arm, and the value and uncertainty that we report, in ohms."""

    feed_gap: float
    series: dict[str, dict[int, complex]]
    reported: complex
    uncertainty: float


def refinement(s: Scenario) -> Refinement:
    """For equal dipoles."""
    array = replace(wire_array(s), feed_gap=2 * s.arm / GAP_SHARE)

    def uniform(segments: int, in_gap: int) -> complex:
        return complex(solve_mesh(uniform_mesh(array, (segments, segments), in_gap), _NO_PROBES).impedance[0, 0])

    reference = converge(array)
    graded = [*reference.solutions, *(solve(array, refinement=r) for r in (2, 4, 6))]
    series = {
        "one segment": {n: uniform(n, 1) for n in (8, 16, 32, 64, 96, 160)},
        "uniform": {GAP_SHARE * m: uniform(GAP_SHARE * m, m) for m in (1, 2, 3, 5)},
        "graded": {len(each.mesh.nodes[0]) - 1: complex(each.impedance[0, 0]) for each in graded},
    }
    value, uncertainty = reference.estimate(lambda solution: solution.impedance[0, 0])
    return Refinement(array.feed_gap, series, complex(value), float(uncertainty))


def misaligned_checks(s: Scenario) -> list[Check]:
    """The checks on a solution of close wires whose segment ends do not face each other."""
    array = wire_array(s.replace(spacing=f"{MISALIGNED_SPACING} wl"))
    return solution_checks(solve_mesh(uniform_mesh(array, MISALIGNED, 1), _NO_PROBES, with_power=True))
