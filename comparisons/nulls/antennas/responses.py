"""What one solution, or one analytic model, does for an ampere at each port with the others open."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from comparisons.results.solutions import Beam
from nec_models.antennas.circuit import Operation
from nec_models.antennas.currents import current_elements, segment_resistances
from nec_models.antennas.far_field import FarField, power_form
from nec_models.antennas.mesh import Settings
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import AntennaSolution, connect
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError

_LEAST_POWER = 1e-9  # Of the strongest mix of the ports. A weaker one is rounding.


def unit_operations(layout: Layout, admittance: Complex, settings: Settings) -> list[Operation]:
    """For the bare wires' `admittance`, with one ampere at each port in turn."""
    antenna, operations = layout.antenna, []
    for driven in antenna.sources:
        sources = [replace(each, value=float(each is driven), current_fed=True) for each in antenna.sources]
        operations.append(connect(replace(layout, antenna=replace(antenna, sources=sources)), admittance, settings))
    return operations


@dataclass(frozen=True, eq=False)
class Responses:
    """The port is on the last axis. Powers are forms of the peak port currents."""

    solution: AntennaSolution

    @property
    def impedance(self) -> Complex:
        return self.solution.operation.impedance

    @cached_property
    def currents(self) -> Complex:
        """(segment, port)"""
        return np.transpose([each.currents for each in self._driven])

    @cached_property
    def heat(self) -> Complex:
        """In the wires, loads and networks."""
        return _hermitian(self.impedance) / 2 - self._into_wires + self._in_wires

    @cached_property
    def radiated(self) -> Complex:
        """All that is not `heat`, so the soil's share counts. Where no soil takes any, the far field gives it, since a
        drive that radiates little would leave only the solver's error in that difference."""
        ground, fields = self.solution.settings.ground, [each.far_field for each in self._driven]
        if (ground and ground.is_lossy) or not fields[0].is_affordable:
            return positive(self._into_wires - self._in_wires)
        return positive(
            power_form([replace(each, ground=ground and replace(ground, kind="perfect")) for each in fields])
        )

    def far_fields(self, directions: Real) -> Complex:
        """(direction, polarisation, port), as `FarField.amplitudes` has them."""
        return np.stack([each.far_field.amplitudes(directions) for each in self._driven], axis=-1)

    def beam(self, port_currents: Complex, input_power: float) -> Beam:
        structure, settings, currents = self.solution.structure, self.solution.settings, self.currents @ port_currents
        far_field = FarField(current_elements(structure, currents), settings.ground, settings.wavelength)
        return Beam(structure, currents, far_field, input_power)

    @cached_property
    def _driven(self) -> list[AntennaSolution]:
        solution = self.solution
        if not np.isfinite(self.impedance).all():
            raise InputError("the ports have no impedance matrix; look for a load or network that opens one of them")
        operations = unit_operations(solution.layout, solution.admittance, solution.settings)
        return [replace(solution, operation=operation) for operation in operations]

    @cached_property
    def _into_wires(self) -> Complex:
        currents = np.array([each.operation.wire_currents for each in self._driven])
        voltages = np.array([each.operation.wire_voltages for each in self._driven])
        return _hermitian(currents.conj() @ voltages.T) / 2

    @cached_property
    def _in_wires(self) -> Complex:
        return self.currents.conj().T * segment_resistances(self.solution.structure) @ self.currents / 2


def positive(power: Complex) -> Complex:
    """The form, with every mix of the ports radiating at least a trace. No search then takes noise for a gain."""
    scale = np.sqrt(np.abs(np.diag(power)))
    if not scale.all():
        raise InputError("one of the ports radiates nothing; look for a load or network that shorts it")
    watts, mixes = np.linalg.eigh(power / np.outer(scale, scale))
    return (mixes * np.maximum(watts, _LEAST_POWER * watts.max())) @ mixes.conj().T * np.outer(scale, scale)


def _hermitian(matrix: Complex) -> Complex:
    return (matrix + matrix.conj().T) / 2
