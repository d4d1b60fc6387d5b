"""The list of built-in models. Every table, sweep, figure, null and baseline takes its models from here."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import analytic
from analytic import Prediction, Radiators

PAPER, ONE_SINUSOID, FULLEST = "folded", "induced_emf", "galerkin"


class BuiltInModel(NamedTuple):
    """`simplification` is the cause, in words, of the part of its error that a fuller model does not have."""

    predict: Callable[[Radiators], Prediction]
    simplification: str
    longest_arm: float  # wavelengths; beyond it the summary says that an assumption is violated.


# From the simplest to the fullest. A new one goes before the last.
BUILT_IN = {
    PAPER: BuiltInModel(analytic.folded, "the line-and-monopole approximation", 0.4),
    ONE_SINUSOID: BuiltInModel(analytic.induced_emf, "the sinusoidal current", 0.4),
    "two_term": BuiltInModel(analytic.two_term, "the two-term shape of the current", 0.45),
    FULLEST: BuiltInModel(
        lambda pair: analytic.galerkin(pair, with_coarser=True), "the difference between galerkin and NEC", float("inf")
    ),
}


def built_in_among(names: Iterable[str]) -> list[str]:
    """Of a pair's models, in their order. A user's own comes after them, whatever its name."""
    ordered = list(names)
    return ordered[: ordered.index(FULLEST) + 1]
