"""The reference: one wire array solved on three meshes, with uncertainties and self-checks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from nec_models.conventions import Complex, Real
from nec_models.pairs.checks import mesh_checks, solution_checks
from nec_models.pairs.mesh import graded_mesh
from nec_models.pairs.solution import Solution, clearance, probe_points, solve_mesh
from nec_models.pairs.wires import WireArray
from nec_models.uncertainty import REFINEMENTS, Check, mesh_uncertainty


@dataclass(frozen=True, eq=False)
class Reference:
    """Made by `converge`. The solutions run from coarse to fine, with the same feed gap."""

    solutions: tuple[Solution, ...]

    @property
    def finest(self) -> Solution:
        return self.solutions[-1]

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        return (*mesh_checks(self.finest.mesh, self.finest.probes), *solution_checks(self.finest))

    def estimate(self, quantity: Callable[[Solution], ArrayLike]) -> tuple[Complex, Real]:
        """A quantity on the finest mesh, and the absolute uncertainty from its own convergence."""
        values = [np.asarray(quantity(solution)) for solution in self.solutions]
        return values[-1], mesh_uncertainty(values)


def converge(array: WireArray, probes: ArrayLike = (), *, refinement: float = 1.0) -> Reference:
    """Solve on three meshes, with E at the `probes`: points (n, 3) in metres with z ≥ 0.

    The finest has about `refinement` times the usual number of segments.
    """
    points = probe_points(probes)
    nearest = clearance(array, points)
    # The finest first: if the array is too large, it is refused before any solve.
    meshes = [graded_mesh(array, refinement * share, nearest) for share in reversed(REFINEMENTS)]
    solutions = [solve_mesh(mesh, points, with_power=mesh is meshes[0]) for mesh in meshes]
    return Reference(tuple(reversed(solutions)))
