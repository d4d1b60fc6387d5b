"""What a model predicts, and the coupled circuit of its impedance matrix: equations (4), (5) and (10).

Each port is a generator in series with its own impedance and with the radiator. The equations hold for any impedance
matrix and any number of ports. Where a model or the circuit has no answer, the numbers are NaN and a reason says why.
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
        """Return the reason as a sentence, which opens with this code."""
        return f"{self.value}: {cause}"

    @classmethod
    def of(cls, reason: str) -> "NoValue":
        """Return the code of a reason.

        `Prediction.reason` is public text that a user's model may write too, so its opening words are the code. A
        reason that opens with no code counts as singular.
        """
        return cls.INAPPLICABLE if reason.startswith(cls.INAPPLICABLE.value) else cls.SINGULAR


SHORTED = NoValue.SINGULAR.because(
    "a mode of the circuit has no impedance, as in a quarter-wave line with R = 0 (Y1 is infinite)"
)


@dataclass(frozen=True, eq=False)
class Prediction:
    """A model's answer for an array of geometries.

    Where the model is singular or does not apply, its numbers are NaN and `reason` says why. A model of your own may
    return a `Prediction` too. Each parameter is kept as an attribute.

    Parameters
    ----------
    impedance
        The ports' impedance matrix in ohms, (..., port, port), without the generators.
    currents
        The currents along the wires and their fields, which a model needs to be judged on the null. The default is
        None.
    reason
        Why each geometry has no value, as strings (...) that open with "not applicable" or "singular". It is empty
        where all is well, which is the default.
    coarser
        A meshed model's answer with half the unknowns. The default is None.

    Examples
    --------
    >>> from analytic import Radiators, folded
    >>> pair = Radiators.pair(frequency=3e8, arm=0.25, radius=1e-4, aux_radius=2e-4, spacing=0.02)
    >>> print(folded(pair).reason)
    not applicable: the paper's model needs equal radii
    """

    impedance: Complex
    currents: Currents | None = None
    reason: np.ndarray | str = ""
    coarser: "Prediction | None" = None


class PortValues(NamedTuple):
    """A value at each port of the circuit, or the reason that there is none.

    Attributes
    ----------
    value
        The values (..., port), which are NaN where the circuit has no answer.
    reason
        Strings (...) that say why there is no answer, and are empty where there is one.
    """

    value: Complex
    reason: np.ndarray


def generator_emfs(impedance: ArrayLike, currents: ArrayLike, source_impedances: ArrayLike) -> Complex:
    """Return the EMFs that drive given base currents through the generators: equation (4).

    Parameters
    ----------
    impedance
        The ports' impedance matrix in ohms, (..., port, port), without the generators.
    currents
        The base currents in amperes, (..., port).
    source_impedances
        The generators' impedances in ohms, (..., port), or one number for all.

    Returns
    -------
    numpy.ndarray
        The EMFs in volts, (..., port).

    Examples
    --------
    >>> from analytic import generator_emfs
    >>> generator_emfs([[70, 40], [40, 70]], [1, -1], 50).real.tolist()
    [80.0, -80.0]
    """
    loops = _loop_impedances(impedance, source_impedances)
    return (loops @ np.asarray(currents)[..., None])[..., 0]  # (4)


def base_currents(impedance: ArrayLike, emfs: ArrayLike, source_impedances: ArrayLike) -> PortValues:
    """Return the base currents that given EMFs drive: equation (5), for any number of ports.

    Parameters
    ----------
    impedance
        The ports' impedance matrix in ohms, (..., port, port), without the generators.
    emfs
        The generators' EMFs in volts, (..., port).
    source_impedances
        The generators' impedances in ohms, (..., port), or one number for all.

    Returns
    -------
    PortValues
        The currents' `value` in amperes, (..., port), and a `reason` (...). The currents are NaN, and the reason says
        why, where the matrix is not finite or a mode of the circuit has no impedance.

    Examples
    --------
    >>> from analytic import base_currents
    >>> base_currents([[70, 40], [40, 70]], [80, -80], 50).value.real.round(3).tolist()
    [1.0, -1.0]
    """
    loops = _loop_impedances(impedance, source_impedances)
    # The identity stands in for each matrix that cannot be solved, so that the others can be solved in one call.
    identity = np.eye(loops.shape[-1])
    is_unknown = np.asarray(~np.isfinite(loops).all(axis=(-2, -1)))
    loops = np.where(is_unknown[..., None, None], identity, loops)
    is_shorted = np.abs(np.linalg.det(loops)) <= SINGULAR * np.abs(loops).max(axis=-1).prod(axis=-1)
    solvable = np.where(is_shorted[..., None, None], identity, loops)
    currents = np.linalg.solve(solvable, np.asarray(emfs, complex)[..., None])[..., 0]  # (5)
    reason = first_reason((is_unknown, "the impedance matrix is not finite"), (is_shorted, SHORTED))
    return PortValues(np.where((is_unknown | is_shorted)[..., None], np.nan, currents), reason)


def input_admittances(impedance: ArrayLike, emfs: ArrayLike, source_impedances: ArrayLike) -> PortValues:
    """Return the input admittance J/e at each port, generator included: equation (10).

    Parameters
    ----------
    impedance
        The ports' impedance matrix in ohms, (..., port, port), without the generators.
    emfs
        The generators' EMFs in volts, (..., port).
    source_impedances
        The generators' impedances in ohms, (..., port), or one number for all.

    Returns
    -------
    PortValues
        The admittances' `value` in siemens, (..., port), and a `reason` (...). The value is NaN at a port whose EMF is
        zero, and wherever `base_currents` has none.

    Examples
    --------
    >>> from analytic import input_admittances
    >>> input_admittances([[70, 40], [40, 70]], [1, -1], 50).value.real.round(6).tolist()
    [0.0125, 0.0125]
    """
    currents, reason = base_currents(impedance, emfs, source_impedances)
    is_idle = np.asarray(emfs) == 0
    admittances = np.where(is_idle, np.nan, currents / np.where(is_idle, 1, np.asarray(emfs)))  # (10)
    idle_reason = first_reason((is_idle.any(axis=-1), "a port has no EMF"))
    return PortValues(admittances, np.where(reason == "", idle_reason, reason))


def first_reason(*cases: tuple[ArrayLike, str]) -> np.ndarray:
    """Return, for each geometry, the text of the first case that holds there, or an empty string.

    A case is a boolean array (...) and its text.
    """
    texts = np.array(["", *(text for _, text in cases)], dtype=object)
    index = np.zeros((), int)
    for number in range(len(cases), 0, -1):  # Backwards, so that an earlier case overwrites a later one.
        holds, _ = cases[number - 1]
        index = np.where(holds, number, index)
    return np.asarray(texts[index], dtype=object)


def _loop_impedances(impedance: ArrayLike, source_impedances: ArrayLike) -> Complex:
    """Return the impedance matrix with the generators added to its diagonal, (..., port, port)."""
    z = np.asarray(impedance, complex)
    return z + np.atleast_1d(source_impedances)[..., None] * np.eye(z.shape[-1])
