"""How far a reference can be trusted: its numerical uncertainty and its self-checks.

The uncertainty of NEC's value: from three meshes, and on thick wires from a solution with an exact kernel.

The first follows the grid convergence index of Celik et al., J. Fluids Eng. 130 (2008), doi 10.1115/1.2960953,
with two guards, because NEC's convergence is slow and not always monotone.

One check that a reference makes on itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from nec_models.conventions import Real

REFINEMENTS = (4 / 9, 2 / 3, 1.0)
RATIO = 1.5
SAFETY = 1.25
ORDERS = (0.5, 1.0)
FULL_FLOOR_RATIO = 1.5


def mesh_uncertainty(values: Sequence[ArrayLike], axis: int | None = None) -> Real:
    """The absolute uncertainty of the last of three values, coarse to fine. `axis` holds a vector's parts.

    The observed order is kept within `ORDERS`, since the slowest part of the error, from the wire tips,
    hides behind faster ones. Two meshes can agree by chance, so the result is never less than the same
    index formed from the coarsest and the finest.
    """
    coarse, medium, fine = (np.asarray(value) for value in values)
    first, second, whole = (size(step, axis) for step in (medium - coarse, fine - medium, fine - coarse))
    with np.errstate(divide="ignore", invalid="ignore"):
        shrink = np.clip(np.where(second > 0, first / second, np.inf), RATIO ** ORDERS[0], RATIO ** ORDERS[1])
    return SAFETY * np.maximum(second / (shrink - 1), np.maximum(first, whole) / (shrink**2 - 1))


def exact_share(floor_ratio: float) -> float:
    """How far an exact kernel replaces the three meshes, from 0 to 1.

    `floor_ratio` is the shortest segment that NEC allows over the shortest that the mesh wants. Up to 1 the
    floor does not bite.
    """
    return min(max((floor_ratio - 1) / (FULL_FLOOR_RATIO - 1), 0.0), 1.0)


def blended_uncertainty(
    meshes: Sequence[ArrayLike], exact: Sequence[ArrayLike], share: Real | float, axis: int | None = None
) -> Real:
    """Of the last of the `meshes`' values. `exact` are those of a coarser and a finer solution without a floor.

    Their measure is the distance to the finer, plus that one's own uncertainty.
    """
    from_meshes = mesh_uncertainty(meshes, axis) if np.min(share) < 1 else np.zeros(())
    if not np.any(share):
        return from_meshes
    coarser, finer = map(np.asarray, exact)
    from_exact = size(np.asarray(meshes[-1]) - finer, axis) + SAFETY * size(finer - coarser, axis)
    return (1 - share) * from_meshes + share * from_exact


def size(step: np.ndarray, axis: int | None) -> Real:
    """Of numbers, or of vectors whose parts lie along `axis`."""
    return np.abs(step) if axis is None else np.linalg.norm(step, axis=axis)


@dataclass(frozen=True)
class Check:
    """A measured `value` that must stay on one side of a `limit`. `remedy` is what the user can change.

    A check that `tests_result` measures the solution itself, as reciprocity does, and not its wires or its mesh.
    """

    name: str
    value: float
    limit: float
    at_least: bool = False
    remedy: str = ""
    tests_result: bool = field(default=False, compare=False, repr=False, kw_only=True)

    @property
    def passed(self) -> bool:
        slack = 1e-5 * abs(self.limit)
        return self.value >= self.limit - slack if self.at_least else self.value <= self.limit + slack

    def __str__(self) -> str:
        side = "least" if self.at_least else "most"
        remedy = f": {self.remedy}" if self.remedy and not self.passed else ""
        return f"{self.name} is {round(self.value, 6):.3g} (needs at {side} {self.limit:g}{remedy})"
