"""The reference's checks on itself: thin-wire rules, reciprocity, passivity and average gain."""

import math
from dataclasses import dataclass, replace

import numpy as np

from nec_models.pairs.mesh import SHORTEST_IN_RADII, Mesh
from nec_models.pairs.radiation import average_gain
from nec_models.pairs.solution import Solution, solve_mesh
from nec_models.solvers.pynec import Real


@dataclass(frozen=True)
class Check:
    """A measured `value` that must stay on one side of a `limit`."""

    name: str
    value: float
    limit: float
    at_least: bool = False

    @property
    def passed(self) -> bool:
        slack = 1e-5 * abs(self.limit)
        return self.value >= self.limit - slack if self.at_least else self.value <= self.limit + slack

    def __str__(self) -> str:
        side = "least" if self.at_least else "most"
        return f"{self.name} is {round(self.value, 6):.3g} (needs at {side} {self.limit:g})"


def mesh_checks(mesh: Mesh, probes: Real) -> list[Check]:
    """The thin-wire rules of the NEC-2 manual, part III, and the conditions of our own method."""
    columns = mesh.structure.columns
    lengths = [np.diff(column.nodes) for column in columns]
    shortest = min(length.min() / column.radius for length, column in zip(lengths, columns, strict=True))
    checks = [
        Check("longest segment in λ", float(max(length.max() for length in lengths)), 0.05),
        Check("shortest segment in radii", float(shortest), SHORTEST_IN_RADII, at_least=True),
        Check("wire circumference in λ", 2 * math.pi * max(column.radius for column in columns), 0.1),
        # A gap of one segment is the same on every mesh, so its error would not be in the uncertainty.
        Check("number of segments in the gap above the feed", mesh.gap_segments, 2, at_least=True),
    ]
    if separations := mesh.array.separations():
        closest = min(distance / radii for distance, radii in separations)
        checks.append(Check("spacing in wire diameters", closest, 2, at_least=True))
    if len(probes):
        checks.append(Check("number of field points too near a wire", int((~mesh.resolves(probes)).sum()), 0))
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
        Check("reciprocity error", float((np.abs(z - z.T) / np.sqrt(np.outer(own, own))).max()), 0.02),
        Check("passivity error", float(max(0, -resistances[0]) / np.abs(resistances).max()), 0.01),
        Check("average gain error", float(np.abs(gains - 1).max()), 0.05),
    ]


def lossless(solution: Solution) -> Solution:
    """The same mesh with perfect wires, on which the average gain must be 1."""
    mesh = solution.mesh
    if math.isinf(mesh.array.conductivity):
        return solution
    perfect = replace(mesh, array=replace(mesh.array, conductivity=math.inf))
    return solve_mesh(perfect, np.empty((0, 3)), with_power=True)
