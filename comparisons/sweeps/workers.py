"""Solve a sweep's points here, on every core, or on a Dask cluster, and hand back their rows in order."""

import os
import pickle
import sys
import warnings
from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from comparisons.errors import InputError, shown
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.inputs.scenario import Scenario
from comparisons.judging.user_models import is_built_in, model_name, user_function
from comparisons.processes import follow_parent
from comparisons.sweeps.plan import AnyPlan
from comparisons.sweeps.rows import solve_points

CHUNK = 10
# Points. Fewer are done before the workers have started.
_WORTH_PROCESSES = {Scenario: 100, AntennaScenario: 25}


class Chunk(NamedTuple):
    """The rows of some consecutive points, and how many points are done with them."""

    rows: str
    done: int


class _Job(NamedTuple):
    plan: AnyPlan
    changes: list[dict[str, complex]]
    first: int


def solved_chunks(
    plan: AnyPlan, start: int, workers: int | None, scheduler: str | None
) -> Generator[Chunk, None, None]:
    """The rows from point `start` on. Only a few chunks are ever in memory."""
    is_few = plan.size - start < max(_WORTH_PROCESSES[type(plan.scenario)], _chunk_size(plan) + 1)
    if scheduler:
        yield from _on_dask(_jobs(replace(plan, model=_portable(plan)), start), scheduler)
    elif workers == 1 or (workers is None and is_few):
        yield from map(_solve, _jobs(plan, start))
    else:
        yield from _on_cores(_jobs(plan, start), workers)


def _chunk_size(plan: AnyPlan) -> int:
    """A band that is interpolated goes to one worker whole."""
    return len(plan.band.values) if plan.band and not plan.solve_all else CHUNK


def _jobs(plan: AnyPlan, start: int) -> Iterator[_Job]:
    light = replace(plan, axes=tuple(axis if axis is plan.band else replace(axis, values=()) for axis in plan.axes))
    size, first = _chunk_size(plan), start
    while first < plan.size:
        stop = min((first // size + 1) * size, plan.size)
        yield _Job(light, [plan.changes(point) for point in range(first, stop)], first)
        first = stop


def _solve(job: _Job) -> Chunk:
    return Chunk(solve_points(*job), job.first + len(job.changes))


def _on_cores(jobs: Iterator[_Job], workers: int | None) -> Iterator[Chunk]:
    from joblib import Parallel, delayed

    parallel = Parallel(
        workers or -1, return_as="generator", batch_size=1, initializer=follow_parent, initargs=(os.getpid(),)
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*adjusting the input task iterator")  # Said on Ctrl-C.
        yield from parallel(delayed(_solve)(job) for job in jobs)


def _portable(plan: AnyPlan) -> Any:
    """A user's model in a form that travels by value, since a cluster has not got the user's folder."""
    if is_built_in(plan.model):
        return plan.model
    function = user_function(plan.model)

    def model(scenario: object) -> Any:
        return function(scenario)

    model.__name__, model.__module__ = model_name(plan.model), getattr(function, "__module__", "")
    return model


def _on_dask(jobs: Iterator[_Job], scheduler: str) -> Iterator[Chunk]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install darkspot with the extra [dask]") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"scheduler = {shown(scheduler)}: no Dask scheduler answers; check the address") from None
    with client:
        window = 4 * max(sum(client.nthreads().values()), 1)
        running: deque[Any] = deque()
        for job in jobs:
            running.append(client.submit(_solve_pickled, _by_value(job), pure=False))
            if len(running) > window:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def _by_value(job: _Job) -> bytes:
    import cloudpickle

    module = sys.modules.get(job.plan.model.__module__) if callable(job.plan.model) else None
    if module is None:
        return cloudpickle.dumps(job)
    cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(job)
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def _solve_pickled(job: bytes) -> Chunk:
    return _solve(pickle.loads(job))
