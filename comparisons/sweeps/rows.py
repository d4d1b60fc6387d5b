"""The rows of a sweep: one for each point and model, as CSV text."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import cast

from threadpoolctl import ThreadpoolController

from comparisons.files import text_cell
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.sweeps import antenna_rows, pair_rows
from comparisons.sweeps.cells import FORMAT_VERSION
from comparisons.sweeps.plan import AnyPlan, Changes, Plan, is_of_pair


def columns(plan: AnyPlan) -> tuple[str, ...]:
    symbols = [axis.column for axis in plan.axes if axis.is_symbol]
    own = pair_rows.COLUMNS if is_of_pair(plan) else antenna_rows.columns(cast(Plan[AntennaScenario], plan))
    return tuple(column for column in (*own, *symbols, "format_version") if column not in plan.left_out)


def as_in_release_1_1(plan: AnyPlan) -> AnyPlan:
    """With only the columns that it wrote."""
    if is_of_pair(plan):
        return plan
    return replace(plan, left_out=antenna_rows.reference_columns(cast(Plan[AntennaScenario], plan)))


def solve_points(plan: AnyPlan, changes: Sequence[Changes], first: int, start: int) -> str:
    """The rows of the points that follow `first`, from `start` on.

    One BLAS thread keeps the digits the same on any number of workers.
    """
    text, header = io.StringIO(), columns(plan)
    writer = csv.writer(text, lineterminator="\n")
    with _thread_pools().limit(limits=1):
        for point, (change, rows) in enumerate(zip(changes, _points(plan, changes), strict=True), first):
            symbols = {axis.column: change[axis.column].real for axis in plan.axes if axis.is_symbol}
            for row in rows if point >= start else ():
                cells = {**row, **symbols, "point": point, "format_version": FORMAT_VERSION}
                writer.writerow([_cell(cells.get(column, "")) for column in header])
    return text.getvalue()


def _points(plan: AnyPlan, changes: Sequence[Changes]) -> Iterable[Sequence[Mapping[str, object]]]:
    if is_of_pair(plan):
        return pair_rows.points(plan, changes)
    return antenna_rows.points(cast(Plan[AntennaScenario], plan), changes)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return text_cell(value) if isinstance(value, str) else value
