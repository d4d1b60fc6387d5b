"""Which engine solves NEC-2's equations for an antenna, and its solution as written."""

import math
from dataclasses import replace
from typing import NamedTuple

from nec_models.antennas.buried import check_buried
from nec_models.antennas.ground import written_ground
from nec_models.antennas.layout import lay_out
from nec_models.antennas.mesh import Cuts, Settings, written_cuts
from nec_models.antennas.opinions import Opinion, Role
from nec_models.antennas.proximity import Approach, find_approaches, least_spacing
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import B_SPLINES, NEC2_BASIS, PYNEC, AntennaSolution, solve_antenna
from nec_models.conventions import NEC2_SPEED_OF_LIGHT
from nec_models.errors import NecError
from nec_models.solvers.pynec import WiresRefusedError


class Nec2Solution(NamedTuple):
    solution: AntennaSolution
    stand_in_reason: str  # Why PyNEC did not solve it; empty if it did.


def solve_nec2(layout: Layout, cuts: Cuts, settings: Settings) -> Nec2Solution:
    """With PyNEC, unless it refuses the wires."""
    try:
        return Nec2Solution(solve_antenna(layout, cuts, settings, PYNEC), "")
    except WiresRefusedError:
        return Nec2Solution(solve_antenna(layout, cuts, settings, NEC2_BASIS), "PyNEC refuses these wires")


def solve_as_written(layout: Layout, approaches: list[Approach] | None = None) -> Opinion:
    """With the antenna's own segments and kernel, as NEC-2 would; or with the B-splines, where NEC-2 cannot."""
    antenna, cuts = layout.antenna, written_cuts(layout.runs)
    if layout.has_buried_wires:
        check_buried(layout)
        spacing = least_spacing(layout, find_approaches(layout) if approaches is None else approaches)
        settings = Settings(antenna.wavelength, written_ground(layout), least_spacing=spacing)
        try:
            solution = solve_antenna(layout, cuts, settings, B_SPLINES)
        except NecError as error:
            raise NecError(f"NEC-2 cannot model buried wires, and {error}") from None
        return Opinion(Role.AS_WRITTEN, (solution,), "NEC-2 cannot model buried wires")
    wavelength = NEC2_SPEED_OF_LIGHT / antenna.frequency
    settings = Settings(wavelength, antenna.ground, antenna.extended_kernel, antenna.approximate_beyond)
    solution, stand_in_reason = solve_nec2(layout, cuts, settings)
    return Opinion(Role.AS_WRITTEN, (solution,), stand_in_reason)


def with_stand_in(solution: AntennaSolution) -> AntennaSolution:
    """The same segments, solved by momwire's NEC-2 basis. That has its own, finer table of Sommerfeld's integrals."""
    return solve_antenna(solution.layout, solution.cuts, solution.settings, NEC2_BASIS)


def average_gain_in_nec2(as_written: AntennaSolution) -> float:
    """The average gain test: radiated over input power, with perfect wires and any ground made perfect.

    It is 1 for a true solution. Over ground NEC prints twice this. Buried wires have no such test.
    """
    antenna = as_written.layout.antenna
    ground = antenna.ground
    if as_written.layout.has_buried_wires:
        return math.nan
    if not (ground and ground.is_lossy) and all(math.isinf(wire.conductivity) for wire in antenna.wires):
        return as_written.power_balance
    wires = [replace(wire, conductivity=math.inf) for wire in antenna.wires]
    ideal = replace(antenna, wires=wires, ground=ground and replace(ground, kind="perfect", radials=0))
    return solve_as_written(lay_out(ideal, with_dummies=bool(as_written.layout.dummies))).finest.power_balance
