"""The converged reference for parallel wires: three meshes, their uncertainties, and self-checks.

`converge` solves one wire array on three meshes with the same feed gap. The finest gives the values, and
`nec_models.uncertainty` their uncertainties. The reference then checks its mesh against the thin-wire rules of the
NEC-2 manual, part III, and its solution for reciprocity, passivity and an average gain of 1.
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
from nec_models.pairs.solution import Solution, average_gain, feed_clearance, probe_points, solve_mesh
from nec_models.uncertainty import REFINEMENTS, Check, SolutionCheck, mesh_uncertainty

# The limits on the wires and their mesh.
_LONGEST_SEGMENT = 0.05  # wavelengths
_MOST_CIRCUMFERENCE = 0.1  # wavelengths
_LEAST_GAP_SEGMENTS = 2  # A gap of one is the same on every mesh, so its error would not be in the uncertainty.
_LEAST_SPACING = 2  # wire diameters
# A stretch of wire is not cut further once its parts would be too short, so a segment can be this many radii long.
_STRETCHED_IN_RADII = 2 * SHORTEST_IN_RADII

# The limits on the solution.
_MOST_RECIPROCITY_ERROR = 0.02  # Z12 − Z21, over the geometric mean of the self impedances.
_MOST_PASSIVITY_ERROR = 0.01  # A negative resistance, over the largest resistance.
_MOST_GAIN_ERROR = 0.05  # The average gain's distance from 1.


@dataclass(frozen=True, eq=False)
class Reference:
    """One wire array solved on three meshes with the same feed gap, as `converge` returns it.

    Attributes
    ----------
    solutions
        The three solutions, from coarse to fine.
    finest
        The `Solution` on the finest mesh, whose values are the ones to report.
    checks
        The reference's checks on its own mesh and solution. If one fails, the values are doubtful.

    Examples
    --------
    >>> from nec_models import Wire, WireArray, converge
    >>> dipole = WireArray(wires=[Wire(arm=0.2425, radius=1e-4)], frequency=3e8, feed_gap=0.024)
    >>> reference = converge(dipole)
    >>> print(f"{reference.finest.impedance[0, 0].real:.0f} Ω")
    73 Ω
    >>> all(check.passed for check in reference.checks)
    True
    """

    solutions: tuple[Solution, ...]

    @property
    def finest(self) -> Solution:
        """The solution on the finest mesh."""
        return self.solutions[-1]

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """The checks on the finest mesh, and then those on its solution."""
        return (*_mesh_checks(self.finest.mesh, self.finest.probes), *solution_checks(self.finest))

    def estimate(self, quantity: Callable[[Solution], ArrayLike]) -> tuple[Complex, Real]:
        """Return a quantity on the finest mesh, with the uncertainty from its own convergence.

        Parameters
        ----------
        quantity
            A function that takes a `Solution` and returns a number, or an array whose shape is the same on every mesh.

        Returns
        -------
        value : numpy.ndarray
            The quantity on the finest mesh.
        uncertainty : numpy.ndarray
            The absolute uncertainty of each element, in the same unit and shape; see `mesh_uncertainty`.
        """
        values = [np.asarray(quantity(solution)) for solution in self.solutions]
        return values[-1], mesh_uncertainty(values)


def converge(array: WireArray, probes: ArrayLike = (), *, refinement: float = 1.0) -> Reference:
    """Solve parallel wires with NEC-2 on three graded meshes, so that every value has an uncertainty.

    Parameters
    ----------
    array
        The wires, their feed gap and the frequency.
    probes
        Points, (n, 3) in metres with z ≥ 0, at which each solution samples E for its `probe_field`. By default there
        are none.
    refinement
        The finest mesh has about this many times the usual number of segments, and the others 2/3 and 4/9 of that.
        The default is 1.

    Returns
    -------
    Reference
        The three solutions, with their self-checks.

    Raises
    ------
    NecError
        If a probe is not finite or lies below z = 0, a mesh's refinement is outside 0.1 to 100, or the wires cannot be
        meshed or solved.

    Examples
    --------
    A thin dipole near its resonance, a little short of half a wavelength:

    >>> from nec_models import Wire, WireArray, converge
    >>> dipole = WireArray(wires=[Wire(arm=0.2425, radius=1e-4)], frequency=3e8, feed_gap=0.024)
    >>> impedance, uncertainty = converge(dipole).estimate(lambda solution: solution.impedance[0, 0])
    >>> print(f"{impedance.real:.0f} Ω", uncertainty < 1)
    73 Ω True
    """
    points = probe_points(probes)
    clearance = feed_clearance(array, points)
    # The finest comes first: if the array is too large, it is refused before any solve.
    meshes = [graded_mesh(array, refinement * fraction, clearance) for fraction in reversed(REFINEMENTS)]
    finest = meshes[0]
    solutions = [solve_mesh(mesh, points, with_power=mesh is finest) for mesh in meshes]
    return Reference(tuple(reversed(solutions)))


def _mesh_checks(mesh: Mesh, probes: Real) -> list[Check]:
    """Return the checks of the thin-wire rules (NEC-2 manual, part III), and of the conditions of our own method."""
    array = mesh.array
    wires = mesh.structure.wires
    longest = float(max(wire.lengths.max() for wire in wires))
    shortest_in_radii = float(min(wire.shortest / wire.radius for wire in wires))
    thinner = f"use a radius under {most_length_text(_LONGEST_SEGMENT * array.wavelength / _STRETCHED_IN_RADII)}"
    least_gap_top = _LEAST_GAP_SEGMENTS * SHORTEST_IN_RADII * max(wire.radius for wire in array.wires)
    wider_gap = f"widen the feed gap to {least_length_text(least_gap_top * array.feed_gap / array.gap_top)}"
    in_gap = "number of segments in the gap above the feed"
    circumference_check, *other_wire_checks = wire_checks(mesh, probes)
    return [
        Check("longest segment in λ", longest, _LONGEST_SEGMENT, remedy=thinner),
        Check("shortest segment in radii", shortest_in_radii, SHORTEST_IN_RADII, at_least=True, remedy=wider_gap),
        circumference_check,
        Check(in_gap, mesh.gap_segments, _LEAST_GAP_SEGMENTS, at_least=True, remedy=wider_gap),
        *other_wire_checks,
    ]


def wire_checks(mesh: Mesh, probes: Real) -> list[Check]:
    """Return the checks that no finer mesh or better kernel lifts: the current must be alike all round each wire.

    The check of the circumference comes first. That of the spacing follows if there are several wires, and that of
    the `probes`, (n, 3) in metres, if there are any.
    """
    array = mesh.array
    circumference = 2 * math.pi * max(wire.radius for wire in mesh.structure.wires)
    remedy = f"use a radius under {most_length_text(_MOST_CIRCUMFERENCE * array.wavelength / (2 * math.pi))}"
    checks = [Check("wire circumference in λ", circumference, _MOST_CIRCUMFERENCE, remedy=remedy)]
    if separations := array.separations():
        distance, radii = min(separations, key=_in_diameters)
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


def _in_diameters(separation: tuple[float, float]) -> float:
    """Return the distance between two wires' axes in units of their mean diameter."""
    distance, sum_of_radii = separation
    return distance / sum_of_radii


def solution_checks(solution: Solution) -> list[Check]:
    """Return the checks of the laws that any true solution obeys, and that NEC's point matching does not enforce."""
    z = solution.impedance
    self_impedances = np.abs(np.diag(z))
    reciprocity_error = float((np.abs(z - z.T) / np.sqrt(np.outer(self_impedances, self_impedances))).max())

    resistances = np.linalg.eigvalsh((z + z.conj().T) / 2)  # In rising order.
    passivity_error = float(max(0, -resistances[0]) / np.abs(resistances).max())

    # Each port is driven in turn, with the others open and then ending in 50 Ω. They are not shorted: beside a
    # shorted longer wire a port radiates next to nothing, and its gain is zero over zero.
    lossless = without_loss(solution)
    identity = np.eye(len(z), dtype=complex)
    port_currents = [*identity, *np.linalg.inv(lossless.impedance + 50 * identity).T]
    gains = [average_gain(lossless.radiated_power, lossless.impedance, currents) for currents in port_currents]
    gain_error = float(np.abs(np.array(gains) - 1).max())
    return [
        SolutionCheck("reciprocity error", reciprocity_error, _MOST_RECIPROCITY_ERROR),
        SolutionCheck("passivity error", passivity_error, _MOST_PASSIVITY_ERROR),
        SolutionCheck("average gain error", gain_error, _MOST_GAIN_ERROR),
    ]


def without_loss(solution: Solution) -> Solution:
    """Return the solution of the same mesh with perfect wires, on which the average gain must be 1."""
    mesh = solution.mesh
    if math.isinf(mesh.array.conductivity):
        return solution
    perfect = replace(mesh, array=replace(mesh.array, conductivity=math.inf))
    return solve_mesh(perfect, np.empty((0, 3)), with_power=True)
