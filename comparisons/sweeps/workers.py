"""Solve a sweep's points here, on every core, or on a Dask cluster, and hand back their rows in order."""

import csv
import io
import math
import os
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from functools import cache, lru_cache
from operator import itemgetter
from typing import NamedTuple

from threadpoolctl import ThreadpoolController

from comparisons.files import text_cell
from comparisons.jobs import follow_parent, starting_workers
from comparisons.sweeps.cells import FORMAT_VERSION
from comparisons.sweeps.cluster import RESUME, on_cluster, portable
from comparisons.sweeps.plan import Plan
from nec_models.errors import InputError


class Chunk(NamedTuple):
    """The rows of some consecutive points, and how many points are done with them."""

    rows: str
    done: int


class _Job(NamedTuple):
    plan: Plan
    changes: list[dict[str, complex]]
    first: int
    start: int  # Earlier points have their rows already.


def solved_chunks(plan: Plan, start: int, workers: int | None, scheduler: str | None) -> Generator[Chunk, None, None]:
    """The rows from point `start` on. Only a few chunks are ever in memory."""
    is_few = plan.size - start < max(plan.WORTH_PROCESSES, _chunk_size(plan) + 1)
    if scheduler:
        jobs = _jobs(replace(plan, model=portable(plan.model)), start)
        yield from on_cluster(_solve, jobs, plan.model, scheduler)
    elif workers == 1 or (workers is None and is_few):
        yield from map(_solve, _jobs(plan, start))
    else:
        yield from _on_cores(_jobs(plan, start), workers)


def _chunk_size(plan: Plan) -> int:
    """A band that is interpolated goes to one worker whole."""
    return len(plan.band.values) if plan.band and not plan.solve_all else plan.BATCH


def _jobs(plan: Plan, start: int) -> Iterator[_Job]:
    light = replace(plan, axes=tuple(axis if axis is plan.band else replace(axis, values=()) for axis in plan.axes))
    size = _chunk_size(plan)
    # A batch that was half written is solved whole again, so that it rounds as it did.
    for first in range(start - start % size, plan.size, size) if start < plan.size else ():
        yield _Job(light, [plan.changes(point) for point in range(first, min(first + size, plan.size))], first, start)


def _solve(job: _Job) -> Chunk:
    """One BLAS thread keeps the digits the same on any number of workers."""
    plan, text = job.plan, io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    blank, in_order = dict.fromkeys(plan.columns, ""), itemgetter(*plan.columns)
    with _thread_pools().limit(limits=1):
        for number, point in enumerate(plan.solver()(job.changes), job.first):
            shown = lru_cache(maxsize=None, typed=True)(_cell)  # A point's rows share most of their values.
            for model in plan.models if number >= job.start else ():
                cells = blank | point.cells(model) | {"point": number, "format_version": FORMAT_VERSION}
                writer.writerow(map(shown, in_order(cells)))
    return Chunk(text.getvalue(), job.first + len(job.changes))


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return text_cell(value) if isinstance(value, str) else value


def _on_cores(jobs: Iterator[_Job], workers: int | None) -> Iterator[Chunk]:
    from joblib import Parallel, delayed

    parallel = Parallel(
        workers or -1, return_as="generator", batch_size=1, initializer=follow_parent, initargs=(os.getpid(),)
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*adjusting the input task iterator")  # Said on Ctrl-C.
        warnings.filterwarnings("ignore", "A worker stopped while")  # It had grown large, and is replaced.
        try:
            with starting_workers():
                chunks = parallel(delayed(_solve)(job) for job in jobs)
            yield from chunks
        except BrokenExecutor:
            raise InputError(f"a worker process crashed or ran out of memory; {RESUME}, with fewer workers") from None
