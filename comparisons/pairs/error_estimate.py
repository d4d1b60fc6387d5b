"""What measures NEC's error: its own three meshes on thin wires, and the exact tube kernel on thick ones.

NEC's segments cannot be shorter than two radii. Once that floor bites, its meshes say little about its error,
while `galerkin` with the tube kernel still converges. Between the two regimes the measures are blended, so that
the uncertainty does not jump.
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
from nec_models.uncertainty import blended_uncertainty, exact_share


@dataclass(frozen=True, eq=False)
class ExactKernelSolution:
    """The wires solved as tubes, with the responses of a NEC `Solution` at the same probes."""

    prediction: Prediction
    probes: Real

    @property
    def impedance(self) -> Complex:
        return self.prediction.impedance

    @cached_property
    def probe_field(self) -> Complex:
        return self._currents.electric_field(self.probes)

    @cached_property
    def probe_magnetic_field(self) -> Complex:
        return self._currents.magnetic_field(self.probes)

    @cached_property
    def radiated_power(self) -> Complex:
        return self._currents.radiated_power()

    @property
    def _currents(self) -> Currents:
        assert self.prediction.currents
        return self.prediction.currents


Solved = Solution | ExactKernelSolution


@dataclass(frozen=True, eq=False)
class ErrorEstimate:
    """`tubes` are a coarser and a finer solution, and have `share` of the say; there are none if that is 0."""

    reference: Reference
    tubes: tuple[ExactKernelSolution, ...] = ()
    share: float = 0.0
    refinement: float = 1.0

    @property
    def solutions(self) -> tuple[Solved, ...]:
        return (*self.reference.solutions, *self.tubes)

    def uncertainty(self, values: Sequence[ArrayLike], axis: int | None = None) -> Real:
        """Of the value on NEC's finest mesh, from that in each of the `solutions`. `axis` holds a vector's parts."""
        meshes = len(self.reference.solutions)
        return blended_uncertainty(values[:meshes], values[meshes:], self.share, axis)

    def estimate(self, quantity: Callable[[Solved], ArrayLike], axis: int | None = None) -> tuple[Complex, Real]:
        """A quantity on NEC's finest mesh, and its absolute uncertainty."""
        values = [np.asarray(quantity(solution)) for solution in self.solutions]
        return values[len(self.reference.solutions) - 1], self.uncertainty(values, axis)

    def at(self, probes: ArrayLike) -> "ErrorEstimate":
        """The same for other field points, which NEC must mesh for."""
        return estimate_error(self.reference.finest.mesh.array, probes, self.refinement)


def estimate_error(array: WireArray, probes: ArrayLike = (), refinement: float = 1.0) -> ErrorEstimate:
    """Solve the wires with NEC, and as tubes where that is needed. A `refinement` above 1 always needs them."""
    reference = converge(array, probes, refinement=refinement)
    share = 1.0 if refinement > 1 else exact_share(floor_ratio(array))
    if not share:
        return ErrorEstimate(reference)
    finer = galerkin(_radiators(array), refinement=refinement, with_coarser=True, exact_kernel=True)
    tubes = tuple(ExactKernelSolution(each, reference.finest.probes) for each in (finer.coarser or finer, finer))
    return ErrorEstimate(reference, tubes, share, refinement)


def _radiators(array: WireArray) -> Radiators:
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
