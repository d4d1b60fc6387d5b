"""The estimate of NEC's error for a pair: from three meshes on thin wires, and from the tube kernel on thick ones.

NEC's segments cannot be shorter than two radii. Once that floor bites, its meshes say little about its error,
while `galerkin` with the exact kernel of a tube still converges. Between the two regimes the estimates are blended,
so that the uncertainty does not jump. The value that is reported is always NEC's.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from analytic import Currents, Prediction, Radiators, galerkin
from nec_models import Reference, Solution, WireArray, converge
from nec_models.conventions import Complex, Real
from nec_models.pairs.mesh import floor_ratio
from nec_models.uncertainty import blended_uncertainty, exact_kernel_weight


@dataclass(frozen=True, eq=False)
class ExactKernelSolution:
    """The wires solved as tubes, with the responses of a NEC `Solution` at the same probes."""

    prediction: Prediction
    probes: Real  # (probe, xyz), in metres.

    @property
    def impedance(self) -> Complex:
        """The impedance matrix in ohms, (port, port)."""
        return self.prediction.impedance

    @cached_property
    def probe_field(self) -> Complex:
        """E in V/m per ampere at each port, (probe, xyz, port)."""
        return self._currents.electric_field(self.probes)

    @cached_property
    def probe_magnetic_field(self) -> Complex:
        """H in A/m per ampere at each port, (probe, xyz, port)."""
        return self._currents.magnetic_field(self.probes)

    @cached_property
    def radiated_power(self) -> Complex:
        """The radiated power as a quadratic form in the base currents, (port, port)."""
        return self._currents.radiated_power()

    @property
    def _currents(self) -> Currents:
        assert self.prediction.currents
        return self.prediction.currents


MeshOrTubeSolution = Solution | ExactKernelSolution  # Any solution that enters the estimate.


@dataclass(frozen=True, eq=False)
class ErrorEstimate:
    """The solutions from which any quantity of parallel wires gets its converged value and its uncertainty."""

    reference: Reference  # NEC on three meshes.
    tubes: tuple[ExactKernelSolution, ...] = ()  # A coarser and a finer solution; none if `share` is 0.
    share: float = 0.0  # The tubes' weight in the uncertainty, from 0 to 1.
    refinement: float = 1.0  # The number of segments over the usual one.

    @property
    def solutions(self) -> tuple[MeshOrTubeSolution, ...]:
        """NEC's solutions from coarse to fine, and then any tubes'."""
        return (*self.reference.solutions, *self.tubes)

    def uncertainty(self, values: Sequence[ArrayLike], axis: int | None = None) -> Real:
        """Return the absolute uncertainty of a value on NEC's finest mesh, from that in each of the `solutions`.

        If the value is a vector, `axis` is the one that holds its components.
        """
        mesh_count = len(self.reference.solutions)
        return blended_uncertainty(values[:mesh_count], values[mesh_count:], self.share, axis)

    def estimate(
        self, quantity: Callable[[MeshOrTubeSolution], ArrayLike], axis: int | None = None
    ) -> tuple[Complex, Real]:
        """Return a quantity on NEC's finest mesh, and its absolute uncertainty."""
        values = [np.asarray(quantity(solution)) for solution in self.solutions]
        on_finest_mesh = values[len(self.reference.solutions) - 1]
        return on_finest_mesh, self.uncertainty(values, axis)

    def at(self, probes: ArrayLike) -> "ErrorEstimate":
        """Solve the same wires again for other field points, in metres, which NEC must mesh for."""
        return estimate_error(self.reference.finest.mesh.array, probes, self.refinement)


def estimate_error(array: WireArray, probes: ArrayLike = (), refinement: float = 1.0) -> ErrorEstimate:
    """Solve the wires with NEC, and as tubes where that is needed. A `refinement` above 1 always needs them."""
    reference = converge(array, probes, refinement=refinement)
    share = 1.0 if refinement > 1 else exact_kernel_weight(floor_ratio(array))
    if not share:
        return ErrorEstimate(reference)
    finer = galerkin(_radiators(array), refinement=refinement, with_coarser=True, exact_kernel=True)
    coarser = finer.coarser or finer
    tubes = tuple(ExactKernelSolution(prediction, reference.finest.probes) for prediction in (coarser, finer))
    return ErrorEstimate(reference, tubes, share, refinement)


def _radiators(array: WireArray) -> Radiators:
    """Return NEC's wires as the analytic models take them."""
    return Radiators(
        frequency=array.frequency,
        arms=[wire.arm for wire in array.wires],
        radii=[wire.radius for wire in array.wires],
        x=[wire.x for wire in array.wires],
        y=[wire.y for wire in array.wires],
        permittivity=array.permittivity,
        feed_gap=array.feed_gap,
        conductivity=array.conductivity,
        monopole=array.monopole,
    )
