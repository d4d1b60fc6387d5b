"""Long jobs: how they report their progress, and the worker processes that run them.

A job reports to a `Progress` function, and the caller decides what is shown. Worker processes leave Ctrl-C to their
parent and do not outlive it. With `map_in_subprocesses`, a job that crashes or hangs cannot take the others down.
"""

import gc
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeVar

from nec_models.solvers.helper_process import solve_here

Progress = Callable[[str, int, int], None]  # Takes the stage, the work done, and its total or 0 if none is counted.
Job = TypeVar("Job")
JobResult = TypeVar("JobResult")

# The environment of a worker. There is one worker for each core, so more threads would only compete.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def silent(stage: str, done: int, total: int) -> None:
    """Ignore a report of progress. This is the default `Progress`."""


def progress_of_part(progress: Progress, part: str) -> Progress:
    """Return a `Progress` that adds to each stage the `part` of a longer job that it belongs to."""
    return lambda stage, done, total: progress(f"{stage} ({part})", done, total)


class LostJob(NamedTuple):
    """What stands in for the result of a job that crashed its process or ran out of time."""

    cause: str


def follow_parent(parent: int) -> None:
    """Set up a worker so that it leaves Ctrl-C to its parent, and ends if the process with that id is killed."""
    import psutil  # os.getppid never changes on Windows, where it may also be a launcher's.

    def exit_with_parent() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.3)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    solve_here()
    gc.freeze()  # joblib collects every second; spare it the imported modules.
    threading.Thread(target=exit_with_parent, daemon=True).start()


@contextmanager
def starting_workers() -> Iterator[None]:
    """Block Ctrl-C, so that the workers that are started meanwhile inherit the block.

    Until `follow_parent` has run in a worker, Ctrl-C would make it print a traceback.
    """
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    for tracker in (resource_tracker, loky_tracker):
        tracker.ensure_running()  # Starting one would lift the block.
    earlier_mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier_mask)


def map_in_subprocesses(
    function: Callable[[Job], JobResult], jobs: Sequence[Job], seconds: float
) -> Generator[JobResult | LostJob, None, None]:
    """Yield the result of `function` for each job, in order, from one process for each core.

    A process that dies, or that takes more than so many `seconds` over one job, is replaced, and that job is `LostJob`.
    """
    from joblib import cpu_count

    workers = [_WorkerProcess() for _ in range(min(cpu_count(), len(jobs)))]
    idle: queue.SimpleQueue[_WorkerProcess] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(job: Job) -> JobResult | LostJob:
        worker = idle.get()
        try:
            return worker.run(function, job, seconds)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers))
    try:
        yield from threads.map(run, jobs)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()


class _WorkerProcess:
    """One worker process that runs one job at a time, so that it is known which job killed it."""

    def __init__(self) -> None:
        self._executor: Any = None
        self._closed = False
        self._lock = threading.Lock()

    def run(self, function: Callable[[Job], JobResult], job: Job, seconds: float) -> JobResult | LostJob:
        """Run one job, in a new process if there is none, and wait so many `seconds` at most for its result."""
        from joblib.externals.loky import ProcessPoolExecutor

        with self._lock, starting_workers():
            if self._closed:
                return LostJob("it was interrupted")
            if not self._executor:
                self._executor = ProcessPoolExecutor(
                    1, initializer=follow_parent, initargs=(os.getpid(),), env=_ONE_THREAD
                )
            future = self._executor.submit(function, job)
        try:
            return future.result(seconds)
        except TimeoutError:
            self._kill()
            return LostJob(f"it was stopped after {seconds:g} s")
        except BrokenExecutor:
            self._kill()
            return LostJob("its process crashed or ran out of memory")

    def close(self) -> None:
        """Kill the process, and take no more jobs."""
        with self._lock:
            self._closed = True
        self._kill()

    def _kill(self) -> None:
        """Kill the process. The next job starts another."""
        with self._lock:
            executor = self._executor
            self._executor = None
        if executor:
            executor.shutdown(kill_workers=True)
