"""The coupled circuit of any impedance matrix: the paper's equations (4), (5) and (10)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytic.prediction import SINGULAR, NoValue, reasons
from analytic.radiators import Complex

SHORTED = NoValue.SINGULAR.because(
    "a mode of the circuit has no impedance, as in a quarter-wave line with R = 0 (Y1 is infinite)"
)


class Marked(NamedTuple):
    """Values (..., port), NaN where the circuit has no answer, and the reason (...) for each such case."""

    value: Complex
    reason: np.ndarray


def generator_emfs(impedance: ArrayLike, currents: ArrayLike, source_impedances: ArrayLike) -> Complex:
    """Equation (4): the EMFs (..., port) that drive these base currents through the generators."""
    return (_loops(impedance, source_impedances) @ np.asarray(currents)[..., None])[..., 0]


def base_currents(impedance: ArrayLike, emfs: ArrayLike, source_impedances: ArrayLike) -> Marked:
    """Equation (5), for any number of ports: the base currents that these EMFs drive."""
    loops = _loops(impedance, source_impedances)
    unknown = np.asarray(~np.isfinite(loops).all(axis=(-2, -1)))
    identity = np.eye(loops.shape[-1])
    loops = np.where(unknown[..., None, None], identity, loops)
    shorted = np.abs(np.linalg.det(loops)) <= SINGULAR * np.abs(loops).max(axis=-1).prod(axis=-1)
    solvable = np.where(shorted[..., None, None], identity, loops)
    currents = np.linalg.solve(solvable, np.asarray(emfs, complex)[..., None])[..., 0]
    why = reasons((unknown, "the impedance matrix is not finite"), (shorted, SHORTED))
    return Marked(np.where((unknown | shorted)[..., None], np.nan, currents), why)


def input_admittances(impedance: ArrayLike, emfs: ArrayLike, source_impedances: ArrayLike) -> Marked:
    """Equation (10): J/e at each port, generator included. NaN at a port whose EMF is zero."""
    currents, why = base_currents(impedance, emfs, source_impedances)
    idle = np.asarray(emfs) == 0
    value = np.where(idle, np.nan, currents / np.where(idle, 1, np.asarray(emfs)))
    return Marked(value, np.where(why == "", reasons((idle.any(axis=-1), "a port has no EMF")), why))


def _loops(impedance: ArrayLike, source_impedances: ArrayLike) -> Complex:
    z = np.asarray(impedance, complex)
    return z + np.atleast_1d(source_impedances)[..., None] * np.eye(z.shape[-1])
