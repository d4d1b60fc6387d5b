"""Everything that the solvers say of one antenna: as written, converged, and what is amiss."""

import math
from dataclasses import dataclass
from functools import cached_property

from nec_models.antennas.candidates import Candidates
from nec_models.antennas.circuit import Operation
from nec_models.antennas.description import Antenna
from nec_models.antennas.engines import average_gain_in_nec2, solve_as_written
from nec_models.antennas.faults.fault import Fault
from nec_models.antennas.faults.wires import find_faults
from nec_models.antennas.half_gaps import with_half_gaps
from nec_models.antennas.layout import lay_out
from nec_models.antennas.opinions import Opinion
from nec_models.antennas.proximity import Approach, find_approaches
from nec_models.antennas.reference import AntennaReference
from nec_models.antennas.rules import Probe, choose_reference
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import Complex
from nec_models.errors import NecError
from nec_models.uncertainty import Check

_DUMMY_SHARE = 0.002  # Of the power into all wires.


@dataclass(frozen=True, eq=False)
class Survey:
    """Made by `survey_antenna`."""

    layout: Layout
    approaches: list[Approach]
    faults: tuple[Fault, ...]
    written: Opinion
    reference: AntennaReference | None
    no_reference_reason: str

    @property
    def as_written(self) -> AntennaSolution:
        return self.written.finest

    @property
    def best(self) -> AntennaSolution:
        """The converged solution, or failing that the one as written."""
        return self.reference.finest if self.reference else self.as_written

    @cached_property
    def opinions(self) -> dict[str, Opinion]:
        """As written, converged and second, as far as there are such, by their names in results."""
        others = (self.reference.converged, self.reference.second) if self.reference else ()
        return {opinion.name: opinion for opinion in (self.written, *others) if opinion}

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """On the converged solution at the survey's own frequency; none if there is no such solution."""
        if not self.reference:
            return ()
        return self.reference.checks(self.layout.antenna.wavelength, self.reference.checked.power_balance)

    @cached_property
    def average_gain(self) -> float:
        """Of the antenna as written; NaN if it is not known."""
        try:
            return average_gain_in_nec2(self.as_written)
        except NecError:
            return math.nan

    @cached_property
    def with_half_gaps(self) -> Operation | None:
        """The `best` solution with each gap that feeds the antenna half as long; None if that cannot be solved."""
        try:
            return with_half_gaps(self.best, self.approaches)
        except NecError:
            return None


def own_impedances(solution: AntennaSolution) -> Complex:
    return solution.operation.input_impedances[None]


def survey_antenna(
    antenna: Antenna, lowest_frequency: float | None = None, probe: Probe = own_impedances, *, with_dummies: bool = True
) -> Survey:
    """Raises `NecError` if the antenna cannot be solved even as written.

    For a band, the solvers chosen are right down to its `lowest_frequency`, and `probe` samples it.
    Without `with_dummies`, no wire is solved apart from the others.
    """
    layout = lay_out(antenna, with_dummies=with_dummies, lowest_frequency=lowest_frequency)
    approaches = find_approaches(layout)
    written = solve_as_written(layout, approaches)
    if abs(written.finest.dummy_power) > _DUMMY_SHARE * abs(written.finest.operation.wire_power):  # So it is no dummy.
        layout = lay_out(antenna, with_dummies=False, lowest_frequency=lowest_frequency)
        approaches = find_approaches(layout)
        written = solve_as_written(layout, approaches)
    faults = tuple(find_faults(layout, approaches))
    try:
        return Survey(layout, approaches, faults, written, choose_reference(Candidates(layout, approaches), probe), "")
    except NecError as error:
        return Survey(layout, approaches, faults, written, None, str(error))
