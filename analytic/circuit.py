"""What a model predicts, and the coupled circuit of its impedance matrix.

What every model returns.

The coupled circuit of any impedance matrix: the paper's equations (4), (5) and (10).
"""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytic.kernel import Currents
from analytic.radiators import Complex

SINGULAR = 1e-6  # A sine or a scaled determinant below this counts as zero.


class NoValue(Enum):
    """Why a model has no value: its theory does not reach the geometry, or its equations have no solution there."""

    INAPPLICABLE = "not applicable"
    SINGULAR = "singular"

    def because(self, cause: str) -> str:
        """The reason as a sentence, which opens with this code."""
        return f"{self.value}: {cause}"

    @classmethod
    def of(cls, reason: str) -> "NoValue":
        """The code of a reason. `Prediction.reason` is public text that a user's model may write too, so its
        opening words are the code. A reason that opens with no code counts as singular."""
        return cls.INAPPLICABLE if reason.startswith(cls.INAPPLICABLE.value) else cls.SINGULAR


@dataclass(frozen=True, eq=False)
class Prediction:
    """A model's answer for an array of geometries.

    Where the model is singular or does not apply, its numbers are NaN and `reason` says why.
    """

    impedance: Complex  # (..., port, port), ohms, generators excluded
    currents: Currents | None = None
    reason: np.ndarray | str = ""  # (...) of str; empty where all is well
    coarser: "Prediction | None" = None  # A meshed model's answer with half the unknowns.


def reasons(*cases: tuple[ArrayLike, str]) -> np.ndarray:
    """For each geometry, the text of the first case that holds, or an empty string."""
    texts = np.array(["", *(text for _, text in cases)], dtype=object)
    index = np.zeros((), int)
    for number, (holds, _) in reversed(list(enumerate(cases, 1))):
        index = np.where(holds, number, index)
    return np.asarray(texts[index], dtype=object)


SHORTED = NoValue.SINGULAR.because(
    "a mode of the circuit has no impedance, as in a quarter-wave line with R = 0 (Y1 is infinite)"
)


class PortValues(NamedTuple):
    """Values (..., port), NaN where the circuit has no answer, and the reason (...) for each such case."""

    value: Complex
    reason: np.ndarray


def generator_emfs(impedance: ArrayLike, currents: ArrayLike, source_impedances: ArrayLike) -> Complex:
    """Equation (4): the EMFs (..., port) that drive these base currents through the generators."""
    return (_loops(impedance, source_impedances) @ np.asarray(currents)[..., None])[..., 0]


def base_currents(impedance: ArrayLike, emfs: ArrayLike, source_impedances: ArrayLike) -> PortValues:
    """Equation (5), for any number of ports: the base currents that these EMFs drive."""
    loops = _loops(impedance, source_impedances)
    unknown = np.asarray(~np.isfinite(loops).all(axis=(-2, -1)))
    identity = np.eye(loops.shape[-1])
    loops = np.where(unknown[..., None, None], identity, loops)
    shorted = np.abs(np.linalg.det(loops)) <= SINGULAR * np.abs(loops).max(axis=-1).prod(axis=-1)
    solvable = np.where(shorted[..., None, None], identity, loops)
    currents = np.linalg.solve(solvable, np.asarray(emfs, complex)[..., None])[..., 0]
    why = reasons((unknown, "the impedance matrix is not finite"), (shorted, SHORTED))
    return PortValues(np.where((unknown | shorted)[..., None], np.nan, currents), why)


def input_admittances(impedance: ArrayLike, emfs: ArrayLike, source_impedances: ArrayLike) -> PortValues:
    """Equation (10): J/e at each port, generator included. NaN at a port whose EMF is zero."""
    currents, why = base_currents(impedance, emfs, source_impedances)
    idle = np.asarray(emfs) == 0
    value = np.where(idle, np.nan, currents / np.where(idle, 1, np.asarray(emfs)))
    return PortValues(value, np.where(why == "", reasons((idle.any(axis=-1), "a port has no EMF")), why))


def _loops(impedance: ArrayLike, source_impedances: ArrayLike) -> Complex:
    z = np.asarray(impedance, complex)
    return z + np.atleast_1d(source_impedances)[..., None] * np.eye(z.shape[-1])
