"""The converged reference for any antenna: its opinions, its self-checks, and the uncertainty of its values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nec_models.antennas.faults.wording import most_length_text, rounded_up
from nec_models.antennas.opinions import Opinion
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import TUBES, AntennaSolution
from nec_models.conventions import Real
from nec_models.uncertainty import Check, blended_uncertainty, mesh_uncertainty, size
from nec_models.units import SPEED_OF_LIGHT

MOST_GAIN_ERROR = 0.05  # Of the average gain.
_MOST_CIRCUMFERENCE = 0.1  # wavelengths
_LEAST_WIRE = 0.01  # wavelengths. On a loop of much less, rounding swamps the radiated power.


@dataclass(frozen=True, eq=False)
class AntennaReference:
    """On thick wires NEC-2's `second` opinion has the exact kernel and two meshes. It then takes `exact_share` of
    the say from NEC-2's coarser meshes; with all of it, those are not solved."""

    converged: Opinion
    second: Opinion | None
    set_aside: Opinion | None
    no_second_reason: str
    exact_share: float

    @property
    def finest(self) -> AntennaSolution:
        return self.converged.finest

    @property
    def solutions(self) -> tuple[AntennaSolution, ...]:
        """All that the uncertainty rests on."""
        opinions = (self.converged, self.second, self._witness)
        return tuple(solution for opinion in opinions if opinion for solution in opinion.solutions)

    @property
    def _has_own_meshes(self) -> bool:
        """Not so for a polygon of short sides, or wires so thick that every mesh is the same."""
        return len({solution.segments for solution in self.converged.solutions}) > 1

    @property
    def _witness(self) -> Opinion | None:
        """The B-splines and the third method share some code, so their distance alone is no uncertainty. Where the
        meshes give none either, the distance from NEC-2 counts although that was set aside."""
        return self.set_aside if self.second and self.converged.solver.is_splines and not self._has_own_meshes else None

    @property
    def is_thick(self) -> bool:
        return self.checked.solver is TUBES

    @property
    def checked(self) -> AntennaSolution:
        """The one whose power must balance. Where the B-splines measure NEC-2's error, they must be sound."""
        return self.second.finest if self.second and self.second.solver.is_splines else self.finest

    def checks(self, wavelength: float, power_balance: float) -> tuple[Check, ...]:
        """At one frequency, with the `checked` solution's power balance there."""
        checks, layout = [], self.finest.layout
        if len(layout.runs) > 1 or layout.antenna.ground:  # Alone, a straight tube's current is alike all round.
            circumference = 2 * math.pi * max(run.radius for run in layout.runs) / wavelength
            remedy = f"use radii under {most_length_text(_MOST_CIRCUMFERENCE * wavelength / (2 * math.pi))}"
            checks.append(Check("wire circumference in λ", circumference, _MOST_CIRCUMFERENCE, remedy=remedy))
        if not math.isnan(power_balance):
            remedy = _remedy_for_lost_power(layout, wavelength)
            checks.append(
                Check("average gain error", abs(power_balance - 1), MOST_GAIN_ERROR, remedy=remedy, tests_result=True)
            )
        return tuple(checks)

    def uncertainty(self, values: Mapping[AntennaSolution, complex]) -> float:
        """The absolute uncertainty of a quantity, from its value in each of the `solutions`. NaN if it is unknown."""
        return float(self.uncertainties(values))

    def uncertainties(self, values: Mapping[AntennaSolution, ArrayLike], axis: int | None = None) -> Real:
        """The same for arrays of values. `axis` holds a vector's parts.

        It is the root of the sum of the squares of the mesh uncertainty and of the distance to the second opinion.
        For NEC-2 on thick wires it is that distance plus the exact kernel's own uncertainty.
        """
        on_meshes = [np.asarray(values[each]) for each in self.converged.solutions]
        seconds = [np.asarray(values[each]) for each in self.second.solutions] if self.second else []
        finest = on_meshes[-1]
        parts = [size(seconds[-1] - finest, axis)] if seconds else []
        if self._has_own_meshes:
            parts.append(mesh_uncertainty(on_meshes, axis))
        if self._witness:
            parts.append(size(np.asarray(values[self._witness.finest]) - finest, axis))
        if not parts:
            return size(finest, axis) * math.nan
        joined = np.hypot.reduce(parts)
        if not self.exact_share:
            return joined
        return (1 - self.exact_share) * joined + self.exact_share * blended_uncertainty(on_meshes, seconds, 1.0, axis)


def _remedy_for_lost_power(layout: Layout, wavelength: float) -> str:
    """Empty unless the antenna is tiny: the converged mesh is not the deck's, so no change of its segments helps."""
    wire_length = sum(run.length for run in layout.runs)
    if wire_length >= _LEAST_WIRE * wavelength:
        return ""
    frequency = rounded_up(_LEAST_WIRE * SPEED_OF_LIGHT / wire_length)
    return f"rounding swamps so small an antenna, so check it at {frequency / 1e6:g} MHz or above"
