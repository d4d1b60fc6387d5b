"""Solving a sweep's points: in this process, on every core, or on a Dask cluster.

The points are cut into jobs of consecutive points. Each job comes back as finished lines of sweep.csv, in order, and
with the same digits wherever it ran. A worker or a cluster that fails is reported as an `InputError` with a remedy.
"""

import csv
import io
import logging
import math
import os
import pickle
import sys
import warnings
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

from threadpoolctl import ThreadpoolController

from comparisons.files import text_cell
from comparisons.jobs import follow_parent, starting_workers
from comparisons.judging.models import ModelFunction, is_built_in, model_name, user_function
from comparisons.sweeps.plan import FORMAT_VERSION, SweepPlan
from nec_models.errors import InputError, quoted_value

PATIENCE = 10.0  # Seconds, for a scheduler to answer, and between reminders that it has no workers.
_JOBS_PER_THREAD = 4  # Under way on a cluster at any time.
_RESUME = "run the same sweep again to resume it"


class Chunk(NamedTuple):
    """The result of one job: the rows of some consecutive points."""

    rows: str  # Lines of sweep.csv.
    points_done: int  # In the whole sweep, once these rows are written.


class _Job(NamedTuple):
    """Some consecutive points for one worker to solve."""

    plan: SweepPlan
    changes: list[dict[str, complex]]  # At each point.
    first: int  # The number of the first point.
    start: int  # The points before this one have their rows already.


def solved_chunks(
    plan: SweepPlan, start: int, workers: int | None, scheduler: str | None
) -> Generator[Chunk, None, None]:
    """Yield a plan's rows in order, from the point `start` on. Only a few chunks are ever in memory."""
    is_few = plan.size - start < max(plan.FEWEST_FOR_WORKERS, _chunk_size(plan) + 1)
    if scheduler:
        jobs = _jobs(replace(plan, model=_portable(plan.model)), start)
        yield from _on_cluster(jobs, plan.model, scheduler)
    elif workers == 1 or (workers is None and is_few):
        yield from map(_solve, _jobs(plan, start))
    else:
        yield from _on_cores(_jobs(plan, start), workers)


def _chunk_size(plan: SweepPlan) -> int:
    """Return the number of points in a job. A band that is interpolated goes to one worker whole."""
    return len(plan.band.values) if plan.band and not plan.solve_all else plan.BATCH_SIZE


def _jobs(plan: SweepPlan, start: int) -> Iterator[_Job]:
    """Yield the jobs that hold the points from `start` on."""
    if start >= plan.size:
        return
    # A job holds its own points' values, so the plan that travels with it needs only those of the band.
    light_axes = tuple(axis if axis is plan.band else replace(axis, values=()) for axis in plan.axes)
    light_plan = replace(plan, axes=light_axes)
    size = _chunk_size(plan)
    # A batch that was half written is solved whole again, so that it rounds as it did.
    for first in range(start - start % size, plan.size, size):
        points = range(first, min(first + size, plan.size))
        yield _Job(light_plan, [plan.changes(point) for point in points], first, start)


def _solve(job: _Job) -> Chunk:
    """Return the rows of a job's points. One BLAS thread keeps the digits the same on any number of workers."""
    plan = job.plan
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    blank_row = dict.fromkeys(plan.columns, "")
    in_column_order = itemgetter(*plan.columns)
    with _thread_pools().limit(limits=1):
        solver = plan.solver()
        for number, point in enumerate(solver(job.changes), job.first):
            if number < job.start:
                continue
            format_cell = lru_cache(maxsize=None, typed=True)(_format_cell)  # A point's rows share most values.
            for model in plan.models:
                cells = blank_row | point.cells(model) | {"point": number, "format_version": FORMAT_VERSION}
                writer.writerow(map(format_cell, in_column_order(cells)))
    return Chunk(text.getvalue(), job.first + len(job.changes))


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _format_cell(value: object) -> object:
    """Return a value as sweep.csv holds it: a float with ten digits, and NaN as an empty cell."""
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return text_cell(value) if isinstance(value, str) else value


def _on_cores(jobs: Iterator[_Job], workers: int | None) -> Iterator[Chunk]:
    """Yield the jobs' results in order, from so many processes, or with None from one on every core."""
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
            raise InputError(f"a worker process crashed or ran out of memory; {_RESUME}, with fewer workers") from None


def _on_cluster(jobs: Iterator[_Job], model: str | ModelFunction, scheduler: str) -> Iterator[Chunk]:
    """Yield the jobs' results in order, with a few jobs under way for each of the cluster's threads."""
    with _connected(scheduler) as client:
        running: deque[Any] = deque()
        for job in jobs:
            running.append(client.submit(_solve_pickled, _pickled(job, model), pure=False))
            threads = max(sum(client.nthreads().values()), 1)
            if len(running) > _JOBS_PER_THREAD * threads:
                yield _wait_for(running.popleft(), client, scheduler)
        while running:
            yield _wait_for(running.popleft(), client, scheduler)


@contextmanager
def _connected(scheduler: str) -> Iterator[Any]:
    """Yield a Dask client for this address, and turn the cluster's failures into an `InputError`."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask; install darkspot with the extra [dask]") from None
    where = f"scheduler = {quoted_value(scheduler)}"
    try:
        client = Client(scheduler, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"{where}: no Dask scheduler answers; check the address") from None
    log = logging.getLogger("distributed")
    former_level = log.level
    log.setLevel(logging.CRITICAL)  # It would log the tracebacks of a lost connection.
    try:
        yield client
    except KilledWorker:
        raise InputError(f"{where}: its workers crash or run out of memory on one point; {_RESUME}") from None
    except ModuleNotFoundError as error:
        raise InputError(f"{where}: a worker has no module {error.name!r}; install darkspot on every worker") from None
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError | CancelledError):
            raise
        raise InputError(f"{where}: the connection to it was lost; {_RESUME}") from None
    finally:
        client.close()
        log.setLevel(former_level)


def _wait_for(future: Any, client: Any, scheduler: str) -> Chunk:
    """Return a job's result. A cluster without workers may be about to grow, so it is waited for, with warnings."""
    timeout = PATIENCE / 5
    while True:
        try:
            return future.result(timeout=timeout)
        except TimeoutError:
            if future.done():
                return future.result()
            if not client.nthreads():
                logging.getLogger("darkspot").warning(
                    "warning: the scheduler %s has no workers; waiting for one, until Ctrl-C", scheduler
                )
            timeout = PATIENCE


def _portable(model: str | ModelFunction) -> str | ModelFunction:
    """Return a user's model in a form that is pickled by value, since a cluster has not got the user's folder."""
    if is_built_in(model):
        return model
    function = user_function(model)

    def by_value(scenario: object) -> Any:
        return function(scenario)

    by_value.__name__ = model_name(model)
    by_value.__module__ = getattr(function, "__module__", "")
    return by_value


def _pickled(job: _Job, model: str | ModelFunction) -> bytes:
    """Return a job as bytes, in which the module of a user's model is held by value."""
    import cloudpickle

    module = None
    if not is_built_in(model):
        module = sys.modules.get(getattr(user_function(model), "__module__", ""))
    if module is None:
        return cloudpickle.dumps(job)
    cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(job)
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def _solve_pickled(job: bytes) -> Chunk:
    return _solve(pickle.loads(job))
