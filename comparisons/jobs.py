"""Long jobs: their progress and their worker processes.

How long jobs say how far they are.

Worker processes that do not outlive their parent, and jobs that cannot take each other down.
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

Progress = Callable[[str, int, int], None]  # The stage, the work done, and its total.


def silent(stage: str, done: int, total: int) -> None:
    """The default: tell no one."""


def within(progress: Progress, part: str) -> Progress:
    """Say which part of a longer job each stage belongs to."""
    return lambda stage, done, total: progress(f"{stage} ({part})", done, total)


Job = TypeVar("Job")
Result = TypeVar("Result")

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Lost(NamedTuple):
    """In place of the result of a job that crashed its process or ran out of time."""

    cause: str


def follow_parent(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    import psutil  # os.getppid never changes on Windows, where it may also be a launcher's.

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.3)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    solve_here()
    gc.freeze()  # joblib collects every second; spare it the imported modules.
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def starting_workers() -> Iterator[None]:
    """Workers started here inherit a block on Ctrl-C, which would give a traceback until `follow_parent` has run."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    for tracker in (resource_tracker, loky_tracker):
        tracker.ensure_running()  # Starting one would lift the block.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def map_in_subprocesses(
    function: Callable[[Job], Result], jobs: Sequence[Job], seconds: float
) -> Generator[Result | Lost, None, None]:
    """The results in order, from one process for each core. A process that dies, or that takes more than
    so many `seconds` over one job, is replaced."""
    from joblib import cpu_count

    lanes = [_Lane() for _ in range(min(cpu_count(), len(jobs)))]
    idle: queue.SimpleQueue[_Lane] = queue.SimpleQueue()
    for lane in lanes:
        idle.put(lane)

    def run(job: Job) -> Result | Lost:
        lane = idle.get()
        try:
            return lane.run(function, job, seconds)
        finally:
            idle.put(lane)

    threads = ThreadPoolExecutor(len(lanes))
    try:
        yield from threads.map(run, jobs)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for lane in lanes:
            lane.close()


class _Lane:
    """One worker process, so that it is known which job killed it."""

    def __init__(self) -> None:
        self._executor: Any = None
        self._closed = False
        self._lock = threading.Lock()

    def run(self, function: Callable[[Job], Result], job: Job, seconds: float) -> Result | Lost:
        from joblib.externals.loky import ProcessPoolExecutor

        with self._lock, starting_workers():
            if self._closed:
                return Lost("it was interrupted")
            if not self._executor:
                self._executor = ProcessPoolExecutor(
                    1, initializer=follow_parent, initargs=(os.getpid(),), env=_ONE_THREAD
                )
            future = self._executor.submit(function, job)
        try:
            return future.result(seconds)
        except TimeoutError:
            self._kill()
            return Lost(f"it was stopped after {seconds:g} s")
        except BrokenExecutor:
            self._kill()
            return Lost("its process crashed or ran out of memory")

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._kill()

    def _kill(self) -> None:
        with self._lock:
            executor, self._executor = self._executor, None
        if executor:
            executor.shutdown(kill_workers=True)
