"""What small mistakes in building a drive cost."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from analytic import Exposure
from comparisons.heads.doses import Harm, harm
from comparisons.heads.drives import AUX, Drive

AMPLITUDE_DB = 0.2
PHASE_DEGREES = 2.0
REACTANCE_SHARE = 0.02
CLEARANCE_METRES = 0.003
_SIGNS = (1, -1)


class Costs(NamedTuple):
    """The rise in dB for the worse sign of each mistake, or None where the drive has nothing to get wrong."""

    amplitude: Harm | None  # Of the auxiliary's EMF.
    phase: Harm | None
    reactance: Harm | None  # Of its load.
    clearance: Harm | None  # With the EMFs and the load left as they are. None if the head cannot come so near.


def costs(exposure: Exposure, drive: Drive, moved: Sequence[Harm]) -> Costs:
    """`moved` is what the drive does with the head at each of the other clearances."""
    nominal = harm(exposure, drive)

    def worst(trials: Sequence[Harm]) -> Harm:
        highest = Harm(max(trial.absorbed for trial in trials), max(trial.sar_10g for trial in trials))
        return highest.decibels_over(nominal)

    def with_aux_emf(factor: complex) -> Harm:
        return harm(exposure, drive._replace(emfs=drive.emfs * [1, factor]))

    def with_aux_load(factor: float) -> Harm:
        return harm(exposure, drive._replace(terminations=drive.terminations * [1, factor]))

    amplitude = phase = reactance = None
    if drive.has_auxiliary and drive.emfs.all():
        amplitude = worst([with_aux_emf(10 ** (sign * AMPLITUDE_DB / 20)) for sign in _SIGNS])
        phase = worst([with_aux_emf(cmath.rect(1, math.radians(sign * PHASE_DEGREES))) for sign in _SIGNS])
    if drive.has_auxiliary and drive.emfs[AUX] == 0 and drive.terminations[AUX].imag != 0:
        reactance = worst([with_aux_load(1 + sign * REACTANCE_SHARE) for sign in _SIGNS])
    clearance = worst(moved) if moved else None
    return Costs(amplitude, phase, reactance, clearance)
