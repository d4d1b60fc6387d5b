"""What small mistakes in building a drive cost."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytic import Exposure
from comparisons.heads.doses import Harm, harm
from comparisons.heads.drives import Drive

AMPLITUDE_DB, PHASE_DEGREES, REACTANCE_SHARE, CLEARANCE_METRES = 0.2, 2.0, 0.02, 0.003


class Costs(NamedTuple):
    """The rise in dB for the worse sign of each mistake, or None where the drive has nothing to get wrong."""

    amplitude: Harm | None  # Of the auxiliary's EMF.
    phase: Harm | None
    reactance: Harm | None  # Of its load.
    clearance: Harm | None  # With the EMFs and the load left as they are. None if the head cannot come so near.


def costs(exposure: Exposure, drive: Drive, moved: Sequence[Exposure]) -> Costs:
    """`moved` has the head at each of the other clearances."""
    nominal = harm(exposure, drive)

    def worst(trials: list[Harm]) -> Harm | None:
        rises = [trial.decibels_over(nominal) for trial in trials]
        return Harm(*np.max(rises, axis=0).tolist()) if rises else None

    def with_emf(factor: complex) -> Harm:
        return harm(exposure, drive._replace(emfs=drive.emfs * [1, factor]))

    def with_load(factor: float) -> Harm:
        return harm(exposure, drive._replace(terminations=drive.terminations * [1, factor]))

    is_pair = len(drive.emfs) == 2
    emf_signs = (1, -1) if is_pair and drive.emfs.all() else ()
    load_signs = (1, -1) if is_pair and not drive.emfs[1] and drive.terminations[1].imag else ()
    return Costs(
        amplitude=worst([with_emf(10 ** (sign * AMPLITUDE_DB / 20)) for sign in emf_signs]),
        phase=worst([with_emf(np.exp(1j * sign * math.radians(PHASE_DEGREES))) for sign in emf_signs]),
        reactance=worst([with_load(1 + sign * REACTANCE_SHARE) for sign in load_signs]),
        clearance=worst([harm(each, drive) for each in moved]),
    )
