"""The converged reference for parallel wires, with its self-checks.

The reference's checks on itself: thin-wire rules, reciprocity, passivity and average gain.

The reference: one wire array solved on three meshes, with uncertainties and self-checks.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from nec_models.antennas.faults import least_length_text, most_length_text
from nec_models.conventions import Complex, Real
from nec_models.grading import SHORTEST_IN_RADII
from nec_models.pairs.mesh import Mesh, WireArray, graded_mesh
from nec_models.pairs.solution import Solution, average_gain, clearance, probe_points, solve_mesh
from nec_models.uncertainty import REFINEMENTS, Check, mesh_uncertainty

_LONGEST_SEGMENT = 0.05  # wavelengths
_MOST_CIRCUMFERENCE = 0.1  # wavelengths
_LEAST_GAP_SEGMENTS = 2  # A gap of one is the same on every mesh, so its error would not be in the uncertainty.
_LEAST_SPACING = 2  # In wire diameters.
# A stretch of wire is not cut further once its parts would be too short, so a segment can be this long.
_STRETCHED_IN_RADII = 2 * SHORTEST_IN_RADII


def mesh_checks(mesh: Mesh, probes: Real) -> list[Check]:
    """The thin-wire rules of the NEC-2 manual, part III, and the conditions of our own method."""
    array, wires = mesh.array, mesh.structure.wires
    longest = float(max(wire.lengths.max() for wire in wires))
    shortest = float(min(wire.shortest / wire.radius for wire in wires))
    thinner = f"use a radius under {most_length_text(_LONGEST_SEGMENT * array.wavelength / _STRETCHED_IN_RADII)}"
    least_gap_top = _LEAST_GAP_SEGMENTS * SHORTEST_IN_RADII * max(wire.radius for wire in array.wires)
    wider_gap = f"widen the feed gap to {least_length_text(least_gap_top * array.feed_gap / array.gap_top)}"
    in_gap = "number of segments in the gap above the feed"
    circumference, *others = wire_checks(mesh, probes)
    return [
        Check("longest segment in λ", longest, _LONGEST_SEGMENT, remedy=thinner),
        Check("shortest segment in radii", shortest, SHORTEST_IN_RADII, at_least=True, remedy=wider_gap),
        circumference,
        Check(in_gap, mesh.gap_segments, _LEAST_GAP_SEGMENTS, at_least=True, remedy=wider_gap),
        *others,
    ]


def wire_checks(mesh: Mesh, probes: Real) -> list[Check]:
    """Those rules that no finer mesh or better kernel lifts: the current must be alike all round each wire."""
    array = mesh.array
    circumference = 2 * math.pi * max(wire.radius for wire in mesh.structure.wires)
    remedy = f"use a radius under {most_length_text(_MOST_CIRCUMFERENCE * array.wavelength / (2 * math.pi))}"
    checks = [Check("wire circumference in λ", circumference, _MOST_CIRCUMFERENCE, remedy=remedy)]
    if separations := array.separations():
        distance, radii = min(separations, key=lambda separation: separation[0] / separation[1])
        remedy = (
            f"part the wires to {least_length_text(_LEAST_SPACING * radii)}, "
            f"or give both a radius under {most_length_text(distance / _LEAST_SPACING / 2)}"
        )
        checks.append(
            Check("spacing in wire diameters", distance / radii, _LEAST_SPACING, at_least=True, remedy=remedy)
        )
    if len(probes):
        too_near = int((~mesh.resolves(probes)).sum())
        # A point must be a segment's length away, and within about the gap's length it feels the gap's own mesh.
        far_enough = max(array.feed_gap, _STRETCHED_IN_RADII * max(wire.radius for wire in array.wires))
        remedy = f"raise the null distance to {least_length_text(far_enough)}"
        checks.append(Check("number of field points too near a wire", too_near, 0, remedy=remedy))
    return checks


def solution_checks(solution: Solution) -> list[Check]:
    """Laws that any true solution obeys, and that NEC's point matching does not enforce."""
    z = solution.impedance
    own = np.abs(np.diag(z))
    resistances = np.linalg.eigvalsh((z + z.conj().T) / 2)
    exact = lossless(solution)
    # Each port in turn, with the others open and then ending in 50 Ω. Not shorted: beside a shorted
    # longer wire a port radiates next to nothing, and its gain is zero over zero.
    unit = np.eye(len(z), dtype=complex)
    drives = [*unit, *np.linalg.inv(exact.impedance + 50 * unit).T]
    gains = np.array([average_gain(exact.radiated_power, exact.impedance, drive) for drive in drives])
    return [
        Check(
            "reciprocity error", float((np.abs(z - z.T) / np.sqrt(np.outer(own, own))).max()), 0.02, tests_result=True
        ),
        Check("passivity error", float(max(0, -resistances[0]) / np.abs(resistances).max()), 0.01, tests_result=True),
        Check("average gain error", float(np.abs(gains - 1).max()), 0.05, tests_result=True),
    ]


def lossless(solution: Solution) -> Solution:
    """The same mesh with perfect wires, on which the average gain must be 1."""
    mesh = solution.mesh
    if math.isinf(mesh.array.conductivity):
        return solution
    perfect = replace(mesh, array=replace(mesh.array, conductivity=math.inf))
    return solve_mesh(perfect, np.empty((0, 3)), with_power=True)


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
