"""How far an antenna, solved as NEC-2 would solve its deck, lies from a converged solution."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nec_models.antennas.description import MAX_GAPS, Antenna, Gap, Load, Rlc
from nec_models.antennas.layout import lay_out
from nec_models.antennas.solution import AntennaSolution, solve_as_written

IMPEDANCE_TOLERANCE = 0.05
GAIN_TOLERANCE = 0.2  # dB


class Distance(NamedTuple):
    """The largest relative one of a source's impedance, and that of the peak gain in dB, or NaN if it has none."""

    impedance: float
    gain: float

    @property
    def in_tolerances(self) -> float:
        """The worse of the two."""
        return float(np.fmax(self.impedance / IMPEDANCE_TOLERANCE, self.gain / GAIN_TOLERANCE))

    @property
    def is_tolerable(self) -> bool:
        return self.in_tolerances <= 1


def solve_in_nec2(antenna: Antenna, converged: AntennaSolution) -> AntennaSolution:
    """As written, at the frequency of the `converged` solution, and with dummy wires solved apart if they are there."""
    layout = lay_out(antenna, with_dummies=bool(converged.layout.dummies))
    return solve_as_written(layout.at(converged.layout.antenna.frequency)).finest


def with_loads_in_pieces(antenna: Antenna) -> Antenna:
    """We take a load that is cut into several segments as one part, with their mean current. NEC-2 gives each piece
    its own, which counts for a trap near resonance. A load at a source stays whole, since that is one port.

    The result holds at the antenna's own frequency only.
    """
    fed = {source.gap for source in antenna.sources}
    if sum(gap.segments for gap in antenna.gaps) > MAX_GAPS:
        return antenna
    loads = [load for load in antenna.loads if load.gap in fed]
    circuits: dict[Gap, list[Rlc]] = defaultdict(list)
    for load in antenna.loads:
        if load.gap not in fed:
            circuits[load.gap].append(load.circuit)
    for gap, in_series in circuits.items():
        share = sum(circuit(antenna.frequency) for circuit in in_series) / gap.segments
        piece = Rlc(kind="fixed", resistance=share.real, reactance=share.imag)
        loads += [Load(Gap(gap.wire, gap.segment + n), piece) for n in range(gap.segments)]
    return replace(antenna, loads=loads)


def distance(solution: AntennaSolution, converged: AntennaSolution) -> Distance:
    shares = np.abs(impedance_errors(solution, converged))
    return Distance(max(shares.tolist(), default=math.inf), _gain_distance(solution, converged))


def _gain_distance(solution: AntennaSolution, converged: AntennaSolution) -> float:
    """At its own peak, or towards the converged one if it is further off there."""
    if not (solution.peak and converged.peak):
        return math.nan
    gains = (solution.gain, solution.gain_towards(converged.peak.direction))
    return max(abs(10 * math.log10(gain / converged.gain)) if gain > 0 else math.inf for gain in gains)


def impedance_errors(solution: AntennaSolution, converged: AntennaSolution) -> np.ndarray:
    """Relative and complex, for each source that has a converged impedance other than zero."""
    wanted = converged.operation.input_impedances
    is_known = np.isfinite(wanted) & (wanted != 0)
    return solution.operation.input_impedances[is_known] / wanted[is_known] - 1
