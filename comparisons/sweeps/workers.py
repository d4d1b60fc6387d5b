"""Solve a sweep's points here, on every core, or on a Dask cluster, and hand back their rows in order."""

import os
import pickle
import sys
import warnings
from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

from comparisons.errors import InputError, shown
from comparisons.inputs.scenario import Scenario
from comparisons.pairs.models import BUILT_IN, model_name, user_function
from comparisons.processes import follow_parent
from comparisons.sweeps.plan import Plan
from comparisons.sweeps.rows import solve_points

CHUNK = 10
_WORTH_PROCESSES = 100  # Points. Fewer are done before the workers have started.

_Job = tuple[Plan, list[dict[str, complex]], int]


def solved_chunks(plan: Plan, start: int, workers: int | None, scheduler: str | None) -> Generator[str, None, None]:
    """The rows from point `start` on, `CHUNK` points at a time. Only a few chunks are ever in memory."""
    if scheduler:
        yield from _on_dask(_jobs(replace(plan, model=_portable(plan)), start), scheduler)
    elif workers == 1 or (workers is None and plan.size - start < _WORTH_PROCESSES):
        yield from (solve_points(*job) for job in _jobs(plan, start))
    else:
        yield from _on_cores(_jobs(plan, start), workers)


def _jobs(plan: Plan, start: int) -> Iterator[_Job]:
    light = replace(plan, axes=())
    for first in range(start, plan.size, CHUNK):
        yield light, [plan.changes(point) for point in range(first, min(first + CHUNK, plan.size))], first


def _on_cores(jobs: Iterator[_Job], workers: int | None) -> Iterator[str]:
    from joblib import Parallel, delayed

    parallel = Parallel(
        workers or -1, return_as="generator", batch_size=1, initializer=follow_parent, initargs=(os.getpid(),)
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*adjusting the input task iterator")  # Said on Ctrl-C.
        yield from parallel(delayed(solve_points)(*job) for job in jobs)


def _portable(plan: Plan) -> Any:
    """A user's model in a form that travels by value, since a cluster has not got the user's folder."""
    if plan.model in BUILT_IN:
        return plan.model
    function = user_function(plan.model)

    def model(scenario: Scenario) -> Any:
        return function(scenario)

    model.__name__, model.__module__ = model_name(plan.model), getattr(function, "__module__", "")
    return model


def _on_dask(jobs: Iterator[_Job], scheduler: str) -> Iterator[str]:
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

    module = sys.modules.get(job[0].model.__module__) if callable(job[0].model) else None
    if module is None:
        return cloudpickle.dumps(job)
    cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(job)
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def _solve_pickled(job: bytes) -> str:
    return solve_points(*pickle.loads(job))
