"""The numerical uncertainty of a converged value, and the checks that a reference makes on itself.

The uncertainty comes from three meshes. It follows the grid convergence index of Celik et al., J. Fluids Eng. 130
(2008), doi 10.1115/1.2960953::

    U = 1.25 · |fine − medium| / (r^p − 1)

where r is the refinement ratio and p the observed order. `mesh_uncertainty` adds two guards, because NEC's convergence
is slow and not always monotone.

On thick wires three meshes say little, since they all share NEC's floor of two radii on a segment's length. A solution
with the exact kernel of a tube has no such floor, and measures NEC's error instead. `blended_uncertainty` passes from
the one measure to the other without a jump.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nec_models.conventions import Real

REFINEMENTS = (4 / 9, 2 / 3, 1.0)  # The three meshes' numbers of segments, relative to the finest.
REFINEMENT_RATIO = 1.5  # The refinement ratio r, from each mesh to the next.
SAFETY_FACTOR = 1.25  # The safety factor of the grid convergence index.
_LOWEST_ORDER = 0.5  # The observed order p is held between these two.
_HIGHEST_ORDER = 1.0
_FULL_FLOOR_RATIO = 1.5  # From this floor ratio on, the exact kernel alone gives the uncertainty.


def mesh_uncertainty(values: Sequence[ArrayLike], axis: int | None = None) -> Real:
    """Return the absolute uncertainty of a quantity on the finest of three meshes.

    This is the grid convergence index of Celik et al. (2008), with a safety factor of 1.25 and two guards. The
    observed order is held between 0.5 and 1, since the slowest part of the error, from the wire tips, hides behind
    faster ones. Two meshes can agree by chance, so the result is never less than the same index formed from the
    coarsest and the finest.

    Parameters
    ----------
    values
        The quantity on three meshes, from coarse to fine, each with 1.5 times the segments of the one before. The
        three are real or complex, and are numbers or arrays of one shape.
    axis
        The axis of each array that holds a vector's components, which then share one uncertainty. By default every
        element has its own.

    Returns
    -------
    numpy.ndarray
        The uncertainty, in the quantity's unit. It has the shape of one value, without `axis`.

    Examples
    --------
    A resistance whose error falls as the first power of the segments' length, towards 73 Ω:

    >>> from nec_models import mesh_uncertainty
    >>> print(f"{mesh_uncertainty([74.8, 74.2, 73.8]):.2f}")
    1.00
    """
    coarse, medium, fine = (np.asarray(value) for value in values)
    first_change = abs_or_norm(medium - coarse, axis)
    second_change = abs_or_norm(fine - medium, axis)
    whole_change = abs_or_norm(fine - coarse, axis)
    with np.errstate(divide="ignore", invalid="ignore"):
        observed = np.where(second_change > 0, first_change / second_change, np.inf)
        reduction = np.clip(observed, REFINEMENT_RATIO**_LOWEST_ORDER, REFINEMENT_RATIO**_HIGHEST_ORDER)  # r^p
    error_from_medium = second_change / (reduction - 1)
    error_from_coarse = np.maximum(first_change, whole_change) / (reduction**2 - 1)
    return SAFETY_FACTOR * np.maximum(error_from_medium, error_from_coarse)


def exact_kernel_weight(floor_ratio: float) -> float:
    """Return the weight, from 0 to 1, with which the exact kernel replaces the three meshes in the uncertainty.

    `floor_ratio` is the shortest segment that NEC allows over the shortest that the grading calls for. Up to 1 the
    floor leaves the mesh as it is, and the weight is 0.
    """
    return min(max((floor_ratio - 1) / (_FULL_FLOOR_RATIO - 1), 0.0), 1.0)


def blended_uncertainty(
    meshes: Sequence[ArrayLike], exact: Sequence[ArrayLike], share: Real | float, axis: int | None = None
) -> Real:
    """Return the absolute uncertainty of NEC's finest value, from its meshes and from the exact kernel.

    `meshes` holds NEC's values from coarse to fine, and `exact` those of a coarser and a finer solution with the exact
    kernel, which has no floor. The exact kernel's measure is NEC's distance from the finer solution, plus that
    solution's own uncertainty. `share` is the weight of this measure, from 0 to 1; if it is 0 throughout, `exact` is
    not read. `axis` is as in `mesh_uncertainty`.
    """
    from_meshes = mesh_uncertainty(meshes, axis) if np.min(share) < 1 else np.zeros(())
    if not np.any(share):
        return from_meshes
    coarser, finer = map(np.asarray, exact)
    from_exact = abs_or_norm(np.asarray(meshes[-1]) - finer, axis) + SAFETY_FACTOR * abs_or_norm(finer - coarser, axis)
    return (1 - share) * from_meshes + share * from_exact


def abs_or_norm(values: np.ndarray, axis: int | None) -> Real:
    """Return the magnitude of each number, or with an `axis` the norm of each vector whose components lie along it."""
    return np.abs(values) if axis is None else np.linalg.norm(values, axis=axis)


@dataclass(frozen=True)
class Check:
    """One check that a reference makes on itself: a measured value that must stay on one side of a limit.

    A check prints as a phrase that gives its value and its limit, and the remedy if it failed.

    Attributes
    ----------
    name
        What is measured, in words, with its unit if it has one.
    value
        The measured value.
    limit
        The most that the value may be, or with `at_least` the least.
    at_least
        Whether the limit is a lower one. The default is False.
    remedy
        What the user can change if the check fails. The default is empty.
    passed
        Whether the value keeps to the limit.

    Examples
    --------
    >>> from nec_models import Check
    >>> check = Check("spacing in wire diameters", 1.5, 2, at_least=True, remedy="part the wires")
    >>> check.passed
    False
    >>> print(check)
    spacing in wire diameters is 1.5 (needs at least 2: part the wires)
    """

    name: str
    value: float
    limit: float
    at_least: bool = False
    remedy: str = ""

    @property
    def passed(self) -> bool:
        """Whether the value keeps to the limit, with an allowance of 1e-5 of the limit for rounding."""
        allowance = 1e-5 * abs(self.limit)
        if self.at_least:
            return self.value >= self.limit - allowance
        return self.value <= self.limit + allowance

    def __str__(self) -> str:
        side = "least" if self.at_least else "most"
        remedy = f": {self.remedy}" if self.remedy and not self.passed else ""
        return f"{self.name} is {round(self.value, 6):.3g} (needs at {side} {self.limit:g}{remedy})"


class SolutionCheck(Check):
    """A check that measures the solution itself, as reciprocity does, and not its wires or its mesh.

    Only the PDF report tells these from the others. To users they print and compare as plain checks.
    """

    def __repr__(self) -> str:
        return repr(Check(**vars(self)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Check) and vars(self) == vars(other)

    __hash__ = Check.__hash__
