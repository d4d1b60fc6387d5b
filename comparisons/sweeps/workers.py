"""Where a sweep's points are solved.

Run jobs on a Dask cluster, and say plainly when it cannot.

Solve a sweep's points here, on every core, or on a Dask cluster, and hand back their rows in order.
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
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, lru_cache
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

from threadpoolctl import ThreadpoolController

from comparisons.files import text_cell
from comparisons.jobs import follow_parent, starting_workers
from comparisons.judging.models import Function, is_built_in, model_name, user_function
from comparisons.sweeps.plan import FORMAT_VERSION, SweepPlan
from nec_models.errors import InputError, shown

Job = TypeVar("Job")
Result = TypeVar("Result")

RESUME = "run the same sweep again to resume it"
PATIENCE = 10.0  # Seconds, for a scheduler to answer, and between reminders that it has no workers.


def portable(model: str | Function) -> str | Function:
    """A user's model in a form that travels by value, since a cluster has not got the user's folder."""
    if is_built_in(model):
        return model
    function = user_function(model)

    def by_value(scenario: object) -> Any:
        return function(scenario)

    by_value.__name__, by_value.__module__ = model_name(model), getattr(function, "__module__", "")
    return by_value


def on_cluster(
    solve: Callable[[Job], Result], jobs: Iterator[Job], model: str | Function, scheduler: str
) -> Iterator[Result]:
    """The results in order, with a few jobs for each of the cluster's threads under way."""
    with _connected(scheduler) as client:
        running: deque[Any] = deque()
        for job in jobs:
            running.append(client.submit(_unpickled, solve, _pickled(job, model), pure=False))
            if len(running) > 4 * max(sum(client.nthreads().values()), 1):
                yield _awaited(running.popleft(), client, scheduler)
        while running:
            yield _awaited(running.popleft(), client, scheduler)


@contextmanager
def _connected(scheduler: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask; install darkspot with the extra [dask]") from None
    where = f"scheduler = {shown(scheduler)}"
    try:
        client = Client(scheduler, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"{where}: no Dask scheduler answers; check the address") from None
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)  # It would log the tracebacks of a lost connection.
    try:
        yield client
    except KilledWorker:
        raise InputError(f"{where}: its workers crash or run out of memory on one point; {RESUME}") from None
    except ModuleNotFoundError as error:
        raise InputError(f"{where}: a worker has no module {error.name!r}; install darkspot on every worker") from None
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError | CancelledError):
            raise
        raise InputError(f"{where}: the connection to it was lost; {RESUME}") from None
    finally:
        client.close()
        log.setLevel(level)


def _awaited(future: Any, client: Any, scheduler: str) -> Any:
    """A cluster may be about to grow, so one without workers is waited for, but not in silence."""
    wait = PATIENCE / 5
    while True:
        try:
            return future.result(timeout=wait)
        except TimeoutError:
            if future.done():
                return future.result()
            if not client.nthreads():
                logging.getLogger("darkspot").warning(
                    "warning: the scheduler %s has no workers; waiting for one, until Ctrl-C", scheduler
                )
            wait = PATIENCE


def _pickled(job: object, model: str | Function) -> bytes:
    import cloudpickle

    module = None if is_built_in(model) else sys.modules.get(getattr(user_function(model), "__module__", ""))
    if module is None:
        return cloudpickle.dumps(job)
    cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(job)
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def _unpickled(solve: Callable[[Job], Result], job: bytes) -> Result:
    return solve(pickle.loads(job))


class Chunk(NamedTuple):
    """The rows of some consecutive points, and how many points are done with them."""

    rows: str
    done: int


class _Job(NamedTuple):
    plan: SweepPlan
    changes: list[dict[str, complex]]
    first: int
    start: int  # Earlier points have their rows already.


def solved_chunks(
    plan: SweepPlan, start: int, workers: int | None, scheduler: str | None
) -> Generator[Chunk, None, None]:
    """The rows from point `start` on. Only a few chunks are ever in memory."""
    is_few = plan.size - start < max(plan.WORTH_PROCESSES, _chunk_size(plan) + 1)
    if scheduler:
        jobs = _jobs(replace(plan, model=portable(plan.model)), start)
        yield from on_cluster(_solve, jobs, plan.model, scheduler)
    elif workers == 1 or (workers is None and is_few):
        yield from map(_solve, _jobs(plan, start))
    else:
        yield from _on_cores(_jobs(plan, start), workers)


def _chunk_size(plan: SweepPlan) -> int:
    """A band that is interpolated goes to one worker whole."""
    return len(plan.band.values) if plan.band and not plan.solve_all else plan.BATCH


def _jobs(plan: SweepPlan, start: int) -> Iterator[_Job]:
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
