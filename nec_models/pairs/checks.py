"""The reference's checks on itself: thin-wire rules, reciprocity, passivity and average gain."""

import math
from dataclasses import replace

import numpy as np

from nec_models.checks import Check
from nec_models.conventions import Real
from nec_models.grading import SHORTEST_IN_RADII
from nec_models.pairs.mesh import Mesh
from nec_models.pairs.radiation import average_gain
from nec_models.pairs.solution import Solution, solve_mesh

_WIDER_GAP = "widen the feed gap"


def mesh_checks(mesh: Mesh, probes: Real) -> list[Check]:
    """The thin-wire rules of the NEC-2 manual, part III, and the conditions of our own method."""
    wires = mesh.structure.wires
    longest = float(max(wire.lengths.max() for wire in wires))
    shortest = float(min(wire.shortest / wire.radius for wire in wires))
    circumference, *others = wire_checks(mesh, probes)
    return [
        Check("longest segment in λ", longest, 0.05, remedy="use thinner wires"),
        Check("shortest segment in radii", shortest, SHORTEST_IN_RADII, at_least=True, remedy=_WIDER_GAP),
        circumference,
        # A gap of one segment is the same on every mesh, so its error would not be in the uncertainty.
        Check("number of segments in the gap above the feed", mesh.gap_segments, 2, at_least=True, remedy=_WIDER_GAP),
        *others,
    ]


def wire_checks(mesh: Mesh, probes: Real) -> list[Check]:
    """Those rules that no finer mesh or better kernel lifts: the current must be alike all round each wire."""
    thickest = max(wire.radius for wire in mesh.structure.wires)
    checks = [Check("wire circumference in λ", 2 * math.pi * thickest, 0.1, remedy="use a radius under 0.016 λ")]
    if separations := mesh.array.separations():
        closest = min(distance / radii for distance, radii in separations)
        remedy = "part the wires, or make them thinner"
        checks.append(Check("spacing in wire diameters", closest, 2, at_least=True, remedy=remedy))
    if len(probes):
        too_near = int((~mesh.resolves(probes)).sum())
        checks.append(Check("number of field points too near a wire", too_near, 0, remedy="raise the null distance"))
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
