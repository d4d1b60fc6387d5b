"""Which engine solves NEC-2's equations for an antenna, and its solution as written."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from nec_models.antennas.layout import Layout, lay_out
from nec_models.antennas.mesh import Cuts, Settings, written_cuts
from nec_models.antennas.solution import NEC2_BASIS, PYNEC, AntennaSolution, solve_antenna
from nec_models.conventions import NEC2_SPEED_OF_LIGHT
from nec_models.solvers.pynec import WiresRefusedError

LOW_WIRE = 0.1  # wavelengths. Below this PyNEC's Sommerfeld ground is wrong, and reflection coefficients are too.


class Nec2Solutions(NamedTuple):
    solutions: tuple[AntennaSolution, ...]
    stand_in_reason: str  # Why PyNEC did not solve them; empty if it did.


def is_low(layout: Layout) -> bool:
    return bool(layout.lowest.point[2] < LOW_WIRE * layout.longest_wavelength)


def solve_nec2(layout: Layout, meshes: Sequence[Cuts], settings: Settings) -> Nec2Solutions:
    """With PyNEC, unless it is known to be wrong here or refuses the wires. One engine solves all the meshes."""
    if settings.ground and settings.ground.kind == "sommerfeld" and is_low(layout):
        reason = f"PyNEC's Sommerfeld ground is wrong for wires lower than {LOW_WIRE:g} λ"
    else:
        try:
            return Nec2Solutions(tuple(solve_antenna(layout, cuts, settings, PYNEC) for cuts in meshes), "")
        except WiresRefusedError:
            reason = "PyNEC refuses these wires"
    return Nec2Solutions(tuple(solve_antenna(layout, cuts, settings, NEC2_BASIS) for cuts in meshes), reason)


def solve_as_written(layout: Layout) -> Nec2Solutions:
    """With the antenna's own segments and kernel, as NEC-2 would."""
    antenna = layout.antenna
    wavelength = NEC2_SPEED_OF_LIGHT / antenna.frequency
    settings = Settings(wavelength, antenna.ground, antenna.extended_kernel, antenna.approximate_beyond)
    return solve_nec2(layout, [written_cuts(layout.runs)], settings)


def average_gain(as_written: AntennaSolution) -> float:
    """The average gain test: radiated over input power, with perfect wires and any ground made perfect.

    It is 1 for a true solution. Over ground NEC prints twice this.
    """
    antenna = as_written.layout.antenna
    ground = antenna.ground
    if not (ground and ground.is_lossy) and all(math.isinf(wire.conductivity) for wire in antenna.wires):
        return as_written.power_balance
    wires = [replace(wire, conductivity=math.inf) for wire in antenna.wires]
    ideal = replace(antenna, wires=wires, ground=ground and replace(ground, kind="perfect", radials=0))
    (solution,), _ = solve_as_written(lay_out(ideal, with_dummies=bool(as_written.layout.dummies)))
    return solution.power_balance
