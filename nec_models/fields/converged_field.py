"""An antenna's converged near field for a given power, with its uncertainty; and the field that NEC-2 itself prints.

The converged field is summed from the currents of each solution in a convergence study. The best one gives the value,
and the others its uncertainty. Points are (point, xyz) in metres, and fields are rms values in V/m and A/m.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.ground import model_form_uncertainty
from nec_models.antennas.solution import AntennaSolution, port_map
from nec_models.conventions import Complex, Real
from nec_models.errors import NecError
from nec_models.fields.points import Clearance
from nec_models.fields.summation import DrivenMesh, FieldSum, over_ground_system
from nec_models.solvers import pynec

POINTS_AT_ONCE = 4096  # This bounds the working space of a sum.
# Of the field. Solvers agree more closely only by chance, and the panels and the ground's table are well within it.
_LEAST_UNCERTAINTY = 1e-3


class FieldStrength(NamedTuple):
    """E in V/m, or H in A/m, at each point. It is NaN where there is no field, and so is an unknown uncertainty."""

    vector: Complex  # (point, xyz): rms phasors.
    rms: Real
    uncertainty: Real  # Absolute.
    allowance: Real  # The uncertainty; but where that is unknown, as much of it as is known.

    @property
    def relative_uncertainty(self) -> Real:
        """The uncertainty as a share of the field, or NaN where the field is zero."""
        return self.uncertainty / np.where(self.rms > 0, self.rms, np.nan)

    @property
    def highest(self) -> Real:
        """The most that the rms field may be, within its allowance."""
        return self.rms + self.allowance

    @property
    def lowest(self) -> Real:
        """The least that the rms field may be, within its allowance."""
        return np.maximum(self.rms - self.allowance, 0)

    @property
    def strongest(self) -> int:
        """The number of the point with the largest value; the first, if none has one."""
        return int(np.nan_to_num(self.rms, nan=-1.0).argmax())

    def times(self, factor: float) -> "FieldStrength":
        """Return the field and its uncertainty, scaled by a factor."""
        return FieldStrength._make(factor * array for array in self)


class FieldUncertainty(NamedTuple):
    """A field's absolute `uncertainty`, NaN where unknown, and its `allowance`: as much of it as is known."""

    uncertainty: Real
    allowance: Real


class FieldValues(NamedTuple):
    """E and H at some points, with each point's clearance from the wires."""

    points: Real  # (point, xyz), metres
    clearance: Clearance
    e: FieldStrength
    h: FieldStrength

    def subset(self, span: slice | np.ndarray) -> "FieldValues":
        """Return the values at those points that a slice, a mask or an array of indices selects."""
        return FieldValues(
            self.points[span],
            Clearance._make(array[span] for array in self.clearance),
            FieldStrength._make(array[span] for array in self.e),
            FieldStrength._make(array[span] for array in self.h),
        )

    @classmethod
    def joined(cls, parts: Sequence["FieldValues"]) -> "FieldValues":
        """Return the values at the points of all the `parts`, in their order."""
        points, clearances, electric, magnetic = zip(*parts, strict=True)
        return cls(
            np.concatenate(points),
            Clearance._make(_concatenate_fields(clearances)),
            FieldStrength._make(_concatenate_fields(electric)),
            FieldStrength._make(_concatenate_fields(magnetic)),
        )


class ConvergedField:
    """An antenna's near field with its own drive, scaled so that its sources put in `power` watts together.

    Every solution is scaled to that power, so a shift of resonance between them costs nothing. The field serves any
    points within the box round those of the `region`. A solution that takes no power raises `NecError`.
    """

    def __init__(self, convergence: ConvergenceStudy, power: float, region: Real) -> None:
        self.convergence = convergence
        self._solutions = field_solutions(convergence)
        best = convergence.best
        if not accepted_power(best) > 0:
            raise NecError("the solution takes no power from its sources, which no antenna does; check says why")
        meshes = [
            DrivenMesh(solution.structure, _rms_currents(solution, power)[:, None]) for solution in self._solutions
        ]
        self._best_index = self._solutions.index(best)
        self._best_mesh = meshes[self._best_index]
        usable = region[Clearance.of(convergence.layout, region).has_field]
        self._sum = FieldSum(meshes, best.settings.ground, best.settings.wavelength, usable)

    def at(self, points: Real, progress: Callable[[int, int], None] | None = None) -> FieldValues:
        """Return E and H at points (point, xyz) in metres. `progress` is told how many are done, and of how many."""
        batches = []
        for first in range(0, len(points), POINTS_AT_ONCE):
            batches.append(self._at_batch(points[first : first + POINTS_AT_ONCE]))
            if progress:
                progress(min(first + POINTS_AT_ONCE, len(points)), len(points))
        return FieldValues.joined(batches)

    def _at_batch(self, points: Real) -> FieldValues:
        """Return E and H at points that are few enough to be summed at once."""
        clearance = Clearance.of(self.convergence.layout, points)
        usable = points[clearance.has_field]
        by_solution = self._sum.fields(usable)
        settings = self.convergence.best.settings
        over_system = over_ground_system(self._best_mesh, settings, usable, by_solution[self._best_index])
        e = self._strength([fields.e for fields in by_solution], over_system.e, clearance.has_field)
        h = self._strength([fields.h for fields in by_solution], over_system.h, clearance.has_field)
        return FieldValues(points, clearance, e, h)

    def _strength(self, by_solution: Sequence[Complex], over_system: Complex, has_field: np.ndarray) -> FieldStrength:
        """Return E or H at every point, from its vectors (point, xyz, 1) at only those points that have a field."""
        vectors = {solution: field[..., 0] for solution, field in zip(self._solutions, by_solution, strict=True)}
        best = vectors[self.convergence.best]
        uncertainty, allowance = field_uncertainty(self.convergence, vectors, over_system[..., 0])
        where_known = FieldStrength(best, np.linalg.norm(best, axis=1), uncertainty, allowance)
        return FieldStrength._make(_padded_with_nan(array, has_field) for array in where_known)


def field_solutions(convergence: ConvergenceStudy) -> list[AntennaSolution]:
    """Return the solutions that a field and its uncertainty rest on: the reference's, or else the deck's as written."""
    return list(convergence.reference.solutions) if convergence.reference else [convergence.as_written]


def accepted_power(solution: AntennaSolution) -> float:
    """Return the watts that go into the driven ports. What an idle port's generator takes is a loss."""
    operation = solution.operation
    is_driven = [bool(source.value) for source in solution.layout.antenna.sources]
    return float(np.vdot(operation.source_currents[is_driven], operation.source_voltages[is_driven]).real / 2)


def field_uncertainty(
    convergence: ConvergenceStudy, vectors: Mapping[AntennaSolution, Complex], over_system: Complex
) -> FieldUncertainty:
    """Return the absolute uncertainty (...) of the best solution's field vectors (..., component).

    The `vectors` are those of the `field_solutions` at equal power, and `over_system` those of `over_ground_system`.
    The parts from the solvers, the ground system, the model's form and the power balance add in quadrature, with a
    further 0.1 % of the field. At a given power the field goes as one over the root of the resistance, so it takes
    half of the model-form uncertainty, and half of any power that does not balance.

    Without a reference, only the ground system's part is known.
    """
    best = vectors[convergence.best]
    of_ground = np.linalg.norm(_phase_aligned(over_system, best) - best, axis=-1)
    if not convergence.reference:
        return FieldUncertainty(uncertainty=of_ground * math.nan, allowance=of_ground)
    model_form = model_form_uncertainty(convergence.layout)
    resistance = np.nanmax(convergence.best.operation.input_impedances.real)
    model_form_share = model_form.share_of(resistance) / 2
    balance_share = np.nan_to_num(abs(convergence.best.power_balance - 1)) / 2
    share = math.hypot(model_form_share, balance_share, _LEAST_UNCERTAINTY)
    aligned = {solution: _phase_aligned(field, best) for solution, field in vectors.items()}
    of_solvers = convergence.reference.uncertainties(aligned, axis=-1)
    known = np.hypot(of_ground, share * np.linalg.norm(best, axis=-1))
    return FieldUncertainty(np.hypot(of_solvers, known), np.hypot(np.nan_to_num(of_solvers), known))


def printed_rms(as_written: AntennaSolution, points: Real, *, magnetic: bool) -> Real:
    """Return the rms E in V/m, or H in A/m, that NEC-2 prints for a deck as written, for one watt from the sources.

    The field is PyNEC's own, at points (point, xyz) in metres. `NecError` is raised if PyNEC gives none.
    """
    layout, operation = as_written.layout, as_written.operation
    wavelength = as_written.settings.wavelength
    voltages = port_map(layout, layout.runs) @ operation.wire_voltages
    scaled = voltages / np.abs(voltages).max()
    field, into_wires = pynec.run_driven(as_written.structure, scaled, points / wavelength, magnetic=magnetic)
    wires_share = (operation.wire_power - as_written.dummy_power) / accepted_power(as_written)
    if not (into_wires > 0 and wires_share > 0):
        raise NecError("PyNEC's own solution takes no power from its sources")
    return np.linalg.norm(field, axis=1) / wavelength * math.sqrt(wires_share / into_wires / 2)


def _rms_currents(solution: AntennaSolution, power: float) -> Complex:
    """Return a solution's currents as rms phasors, for `power` watts from its sources.

    A coarse mesh whose power is negative is scaled by that power's size. It is far off, and its field then shows that.
    """
    return solution.currents * math.sqrt(power / 2 / abs(accepted_power(solution)))


def _phase_aligned(vectors: Complex, target: Complex) -> Complex:
    """Turn each of the vectors (..., component) to the phase nearest the target's, since no magnitude shows phase."""
    return vectors * np.exp(1j * np.angle((vectors.conj() * target).sum(axis=-1, keepdims=True)))


def _padded_with_nan(known: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """Return an array with the `known` rows where `is_known`, and NaN in the others."""
    whole = np.full((len(is_known), *known.shape[1:]), np.nan, known.dtype)
    whole[is_known] = known
    return whole


def _concatenate_fields(records: Sequence[Sequence[np.ndarray]]) -> list[np.ndarray]:
    """Concatenate named tuples of arrays, field by field."""
    return [np.concatenate(arrays) for arrays in zip(*records, strict=True)]
