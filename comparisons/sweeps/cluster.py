"""Run jobs on a Dask cluster, and say plainly when it cannot."""

import logging
import pickle
import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, TypeVar

from comparisons.judging.models import Function, is_built_in, model_name, user_function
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
