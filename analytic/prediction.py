"""What every model returns."""

from dataclasses import dataclass
from enum import Enum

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
