"""An antenna solved for every port, with its fields in a region, so that any drive can be tried by arithmetic."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from comparisons.nulls.antennas.region import Region
from comparisons.nulls.antennas.responses import Responses
from comparisons.nulls.forms import Forms, mean_square_form, watts
from nec_models.antennas.convergence import Survey
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import Complex, Real
from nec_models.fields.converged_field import POINTS_AT_ONCE, field_uncertainty, solutions_of
from nec_models.fields.summation import Driven, Fields, FieldSum, over_ground_system

Currents = Callable[[AntennaSolution], Complex]  # A drive's port currents in each solution.


class Level(NamedTuple):
    """An rms field over the region. The `floor` is its uncertainty, so nothing under that can be claimed."""

    value: float
    floor: float  # NaN if it is unknown.

    @property
    def is_at_floor(self) -> bool:
        return self.value <= self.floor

    @property
    def claimed(self) -> float:
        return self.floor if self.is_at_floor else self.value


@dataclass(frozen=True, eq=False)
class Bench:
    survey: Survey
    region: Region

    @property
    def best(self) -> Responses:
        return self._responses[self.survey.best]

    @property
    def counted(self) -> Complex:
        """The converged field that counts: (point, component, port)."""
        return self.region.counted(self._fields[self.survey.best])

    @cached_property
    def forms(self) -> Forms:
        return Forms(mean_square_form(self.counted, self.region.weights), self.best.radiated)

    @cached_property
    def loops(self) -> Complex:
        """The impedances that the EMFs drive, with any generators'."""
        return self.best.impedance + np.diag(self.survey.best.operation.generators)

    def levels(self, currents: Currents, radiated: float) -> tuple[Level, Level]:
        """E and H with so many watts radiated. A builder trims a drive to its currents, so the floor is for those."""
        in_each = {solution: self._radiating(solution, currents(solution), radiated) for solution in self._responses}
        weights = np.sqrt(self.region.weights / 2)[:, None]  # Also from peak to rms.

        def level(field: Callable[[Fields], Complex]) -> Level:
            vectors = {each: (weights * (field(self._fields[each]) @ in_each[each])).ravel() for each in in_each}
            over_system = (weights * (field(self._over_system) @ in_each[self.survey.best])).ravel()
            floor, _ = field_uncertainty(self.survey, vectors, over_system)
            return Level(float(np.linalg.norm(vectors[self.survey.best])), float(floor))

        return level(lambda fields: fields.e), level(lambda fields: fields.h)

    def fields_at(self, points: Real, drives: Complex) -> Fields:
        """Converged, for the port currents in the columns of `drives`."""
        best = self.survey.best
        (fields,) = self._summed([Driven(best.structure, self.best.currents @ drives)], points)
        return fields

    def _radiating(self, solution: AntennaSolution, currents: Complex, radiated: float) -> Complex:
        return currents * math.sqrt(radiated / watts(self._responses[solution].radiated, currents))

    @cached_property
    def _responses(self) -> dict[AntennaSolution, Responses]:
        return {solution: Responses(solution) for solution in solutions_of(self.survey)}

    @cached_property
    def _fields(self) -> dict[AntennaSolution, Fields]:
        meshes = [Driven(solution.structure, each.currents) for solution, each in self._responses.items()]
        return dict(zip(self._responses, self._summed(meshes, self.region.points), strict=True))

    @cached_property
    def _over_system(self) -> Fields:
        best = self.survey.best
        mesh = Driven(best.structure, self.best.currents)
        return over_ground_system(mesh, best.settings, self.region.points, self._fields[best])

    def _summed(self, meshes: list[Driven], points: Real) -> list[Fields]:
        settings = self.survey.best.settings
        field_sum = FieldSum(meshes, settings.ground, settings.wavelength, points)
        pieces = [field_sum.fields(some) for some in np.array_split(points, 1 + len(points) // POINTS_AT_ONCE)]
        return [Fields(*map(np.concatenate, zip(*of_mesh, strict=True))) for of_mesh in zip(*pieces, strict=True)]
