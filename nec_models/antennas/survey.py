"""Everything that the solvers say of one antenna: as written, converged, and what is amiss."""

import math
from dataclasses import dataclass
from functools import cached_property

from nec_models.antennas.description import Antenna
from nec_models.antennas.engines import average_gain, solve_as_written
from nec_models.antennas.faults import Fault, find_faults
from nec_models.antennas.layout import Layout, lay_out
from nec_models.antennas.proximity import Approach, find_approaches
from nec_models.antennas.reference import AntennaReference, converge_antenna
from nec_models.antennas.solution import AntennaSolution
from nec_models.errors import NecError

_DUMMY_SHARE = 0.002  # Of the power into all wires.


@dataclass(frozen=True, eq=False)
class Survey:
    """Made by `survey_antenna`."""

    layout: Layout
    approaches: list[Approach]
    faults: tuple[Fault, ...]
    as_written: AntennaSolution
    stand_in_reason: str  # Why PyNEC did not solve it as written; empty if it did.
    reference: AntennaReference | None
    no_reference_reason: str

    @cached_property
    def average_gain(self) -> float:
        """Of the antenna as written; NaN if it is not known."""
        try:
            return average_gain(self.as_written)
        except NecError:
            return math.nan


def survey_antenna(antenna: Antenna, lowest_frequency: float | None = None) -> Survey:
    """Raises `NecError` if the antenna cannot be solved even as written.

    With a `lowest_frequency`, the solvers chosen are right down to that one.
    """
    layout = lay_out(antenna, lowest_frequency=lowest_frequency)
    approaches = find_approaches(layout)
    (as_written,), stand_in_reason = solve_as_written(layout)
    if abs(as_written.dummy_power) > _DUMMY_SHARE * abs(as_written.operation.wire_power):  # So it is no dummy.
        layout = lay_out(antenna, with_dummies=False, lowest_frequency=lowest_frequency)
        approaches = find_approaches(layout)
        (as_written,), stand_in_reason = solve_as_written(layout)
    faults = tuple(find_faults(layout, approaches))
    try:
        return Survey(layout, approaches, faults, as_written, stand_in_reason, converge_antenna(layout, approaches), "")
    except NecError as error:
        return Survey(layout, approaches, faults, as_written, stand_in_reason, None, str(error))
