"""How far an antenna, solved as NEC-2 would solve its deck, lies from a converged solution."""

import math
from typing import NamedTuple

import numpy as np

from nec_models.antennas.description import Antenna
from nec_models.antennas.engines import solve_as_written
from nec_models.antennas.layout import lay_out
from nec_models.antennas.solution import AntennaSolution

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


def distance(solution: AntennaSolution, converged: AntennaSolution) -> Distance:
    shares = np.abs(impedance_errors(solution, converged))
    gain = abs(10 * math.log10(solution.gain / converged.gain)) if solution.gain > 0 < converged.gain else math.nan
    return Distance(max(shares.tolist(), default=math.inf), gain)


def impedance_errors(solution: AntennaSolution, converged: AntennaSolution) -> np.ndarray:
    """Relative and complex, for each source that has a converged impedance other than zero."""
    wanted = converged.operation.input_impedances
    is_known = np.isfinite(wanted) & (wanted != 0)
    return solution.operation.input_impedances[is_known] / wanted[is_known] - 1
