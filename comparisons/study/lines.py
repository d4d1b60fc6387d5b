"""Lines through the space of geometries, and the regions along them in which a criterion is met."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Generic, TypeVar

import numpy as np

from comparisons.inputs.scenario import Scenario
from comparisons.pairs.comparison import Comparison, compare_pair
from comparisons.results.matching import Interval
from comparisons.sweeps.limits import bracket

Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class Line(Generic[Found]):
    """Scenarios along one `symbol`, whose `values` are in `unit`. `where` says what is held fixed."""

    where: str
    symbol: str
    unit: str
    values: Sequence[float]
    at: Callable[[float], Found]


@dataclass(frozen=True)
class Region:
    line: Line[Any]
    intervals: Sequence[Interval]

    @property
    def whole(self) -> bool:
        return any(interval.open_low and interval.open_high for interval in self.intervals)


def sample_count(steps: int, density: float) -> int:
    """Always odd, so that the middle of a range, such as equal arms, is sampled."""
    return 2 * max(round(steps * density / 2), 1) + 1


def region(line: Line[Comparison], criterion: Callable[[Comparison], bool]) -> Region:
    """Where the criterion is met. Nothing holds on a reference that fails its own checks."""
    return Region(line, bracket(lambda value: not line.at(value).doubts and criterion(line.at(value)), line.values))


def spread(ends: tuple[float, float], steps: int, density: float) -> list[float]:
    return np.linspace(*ends, sample_count(steps, density)).tolist()


def pair_line(
    s: Scenario, where: str, symbol: str, unit: str, values: list[float], keys: Callable[[float], Mapping[str, object]]
) -> Line[Comparison]:
    """`keys` gives what changes in the scenario at each value."""
    return Line(where, symbol, unit, values, cache(lambda value: compare_pair(s.replace(**keys(value)))))
