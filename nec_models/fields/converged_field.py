"""An antenna's converged near field, and the one that NEC-2 prints.

An antenna's converged near field for a given power, with its uncertainty.

The near field that NEC-2 itself prints for a deck as written.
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

POINTS_AT_ONCE = 4096
_LEAST_SHARE = 1e-3  # Solvers agree more closely only by chance. The panels and the ground's table are well within it.


class FieldStrength(NamedTuple):
    """E in V/m, or H in A/m, at each point. NaN where there is none, and for an unknown uncertainty."""

    vector: Complex  # (point, xyz): rms phasors.
    rms: Real
    uncertainty: Real  # Absolute.
    allowance: Real  # The same; but where that is unknown, as much of it as is known.

    @property
    def relative_uncertainty(self) -> Real:
        return self.uncertainty / np.where(self.rms > 0, self.rms, np.nan)

    @property
    def highest(self) -> Real:
        """That it may be."""
        return self.rms + self.allowance

    @property
    def lowest(self) -> Real:
        return np.maximum(self.rms - self.allowance, 0)

    @property
    def strongest(self) -> int:
        """The number of the point with the largest value; the first, if none has one."""
        return int(np.nan_to_num(self.rms, nan=-1.0).argmax())

    def times(self, factor: float) -> "FieldStrength":
        return FieldStrength._make(factor * each for each in self)


class FieldUncertainty(NamedTuple):
    """As in `FieldStrength`."""

    uncertainty: Real
    allowance: Real


class FieldValues(NamedTuple):
    points: Real  # (point, xyz), metres
    clearance: Clearance
    e: FieldStrength
    h: FieldStrength

    def part(self, span: slice | np.ndarray) -> "FieldValues":
        return FieldValues(
            self.points[span],
            Clearance._make(each[span] for each in self.clearance),
            *(FieldStrength._make(each[span] for each in strength) for strength in (self.e, self.h)),
        )

    @classmethod
    def joined(cls, parts: Sequence["FieldValues"]) -> "FieldValues":
        points, clearances, electric, magnetic = zip(*parts, strict=True)
        return cls(
            np.concatenate(points),
            Clearance(*map(np.concatenate, zip(*clearances, strict=True))),
            FieldStrength(*map(np.concatenate, zip(*electric, strict=True))),
            FieldStrength(*map(np.concatenate, zip(*magnetic, strict=True))),
        )


class ConvergedField:
    """With the antenna's own drive, scaled so that its sources put in `power` watts together. Every solution is scaled
    alike, so a shift of resonance between them costs nothing. It serves points within the box round the `region`'s."""

    def __init__(self, convergence: ConvergenceStudy, power: float, region: Real) -> None:
        self.convergence, self._solutions = convergence, solutions_of(convergence)
        if not accepted_power(convergence.best) > 0:
            raise NecError("the solution takes no power from its sources, which no antenna does; check says why")
        meshes = [DrivenMesh(each.structure, _rms_currents(each, power)[:, None]) for each in self._solutions]
        self._best = self._solutions.index(convergence.best)
        ground, wavelength = convergence.best.settings.ground, convergence.best.settings.wavelength
        usable = region[Clearance.of(convergence.layout, region).has_field]
        self._sum = FieldSum(meshes, ground, wavelength, usable)
        self._best_mesh = meshes[self._best]

    def at(self, points: Real, progress: Callable[[int, int], None] | None = None) -> FieldValues:
        parts = []
        for first in range(0, len(points), POINTS_AT_ONCE):
            parts.append(self._at_some(points[first : first + POINTS_AT_ONCE]))
            if progress:
                progress(min(first + POINTS_AT_ONCE, len(points)), len(points))
        return FieldValues.joined(parts)

    def _at_some(self, points: Real) -> FieldValues:
        clearance = Clearance.of(self.convergence.layout, points)
        usable = points[clearance.has_field]
        in_each = self._sum.fields(usable)
        other = over_ground_system(self._best_mesh, self.convergence.best.settings, usable, in_each[self._best])
        strengths = []
        for vectors, over_system in zip(zip(*in_each, strict=True), other, strict=True):  # E, and then H.
            by_solution = {each: own[..., 0] for each, own in zip(self._solutions, vectors, strict=True)}
            best = by_solution[self.convergence.best]
            doubt = field_uncertainty(self.convergence, by_solution, over_system[..., 0])
            found = FieldStrength(best, np.linalg.norm(best, axis=1), doubt.uncertainty, doubt.allowance)
            strengths.append(FieldStrength._make(_spread_over(clearance.has_field, each) for each in found))
        return FieldValues(points, clearance, *strengths)


def solutions_of(convergence: ConvergenceStudy) -> list[AntennaSolution]:
    """Those that a field and its uncertainty rest on."""
    return list(convergence.reference.solutions) if convergence.reference else [convergence.as_written]


def accepted_power(solution: AntennaSolution) -> float:
    """Watts into the ports that are driven. What an idle one's generator takes is a loss."""
    operation = solution.operation
    is_driven = [bool(source.value) for source in solution.layout.antenna.sources]
    return float(np.vdot(operation.source_currents[is_driven], operation.source_voltages[is_driven]).real / 2)


def field_uncertainty(
    convergence: ConvergenceStudy, vectors: Mapping[AntennaSolution, Complex], over_system: Complex
) -> FieldUncertainty:
    """Of field vectors (..., part): from those in each of `solutions_of` at equal power, and `over_ground_system`.

    At a given power the field goes as one over the root of the resistance, so it takes half of the methods' doubt,
    and half of any power that does not balance.
    """
    best = vectors[convergence.best]
    of_ground = np.linalg.norm(_turned_to(best, over_system) - best, axis=-1)
    if not convergence.reference:
        return FieldUncertainty(of_ground * math.nan, of_ground)
    doubt, operation = model_form_uncertainty(convergence.layout), convergence.best.operation
    resistance = np.nanmax(operation.input_impedances.real)
    of_methods = doubt.share_of(resistance) / 2
    of_balance = np.nan_to_num(abs(convergence.best.power_balance - 1)) / 2
    share = math.hypot(of_methods, of_balance, _LEAST_SHARE)
    turned = {solution: _turned_to(best, own) for solution, own in vectors.items()}
    of_solvers = convergence.reference.uncertainties(turned, axis=-1)
    known = np.hypot(of_ground, share * np.linalg.norm(best, axis=-1))
    return FieldUncertainty(np.hypot(of_solvers, known), np.hypot(np.nan_to_num(of_solvers), known))


def _rms_currents(solution: AntennaSolution, power: float) -> Complex:
    """A coarse mesh that takes no power is far off, and its own size shows that."""
    return solution.currents * math.sqrt(power / 2 / abs(accepted_power(solution)))


def _turned_to(target: Complex, vectors: Complex) -> Complex:
    """Each of the vectors (..., part) in the phase that is nearest to the target's, since no magnitude shows that."""
    return vectors * np.exp(1j * np.angle((vectors.conj() * target).sum(axis=-1, keepdims=True)))


def _spread_over(is_known: np.ndarray, known: np.ndarray) -> np.ndarray:
    whole = np.full((len(is_known), *known.shape[1:]), np.nan, known.dtype)
    whole[is_known] = known
    return whole


def printed_rms(as_written: AntennaSolution, points: Real, *, magnetic: bool) -> Real:
    """PyNEC's |E| or |H| at the points, for one watt from the sources. Raises `NecError` if it gives none."""
    layout, operation, wavelength = as_written.layout, as_written.operation, as_written.settings.wavelength
    voltages = port_map(layout, layout.runs) @ operation.wire_voltages
    scaled = voltages / np.abs(voltages).max()
    field, into_wires = pynec.run_driven(as_written.structure, scaled, points / wavelength, magnetic=magnetic)
    wires_share = (operation.wire_power - as_written.dummy_power) / accepted_power(as_written)
    if not (into_wires > 0 and wires_share > 0):
        raise NecError("PyNEC's own solution takes no power from its sources")
    return np.linalg.norm(field, axis=1) / wavelength * math.sqrt(wires_share / into_wires / 2)
