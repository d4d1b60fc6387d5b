"""Show on standard error that work goes on: a bar on a terminal, and in a log a line every few seconds.

A thread of its own does so, since one solve can take minutes and reports nothing meanwhile.
"""

import logging
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from comparisons.jobs import Progress
from nec_models.conventions import STEPS
from reports.text.streams import say

QUIET_SECONDS = 3.0  # Before the first line of a log, and between two.
_REPEAT_SECONDS = 10.0  # Before a log repeats a line with only its time changed.
_BAR_AFTER_SECONDS, _BAR_SECONDS = 1.0, 0.1


class _Status(NamedTuple):
    stage: str = ""
    done: int = 0
    total: int = 0  # 0 if nothing is counted.
    step: str = ""  # What a solver is doing.

    @property
    def words(self) -> str:
        count = f"{self.stage}: {self.done}/{self.total}" if self.total else self.stage
        return ", ".join(filter(None, (count, self.step))) or "Working"


class _Meter(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.status, self.finished, self._began = _Status(), threading.Event(), time.monotonic()

    def count(self, stage: str, done: int, total: int) -> None:
        self.status = _Status(stage, done, total)

    def emit(self, record: logging.LogRecord) -> None:
        self.status = self.status._replace(step=record.getMessage())

    def show(self, with_bar: bool) -> None:
        if sys.platform != "win32":  # Ctrl-C is for the main thread, which holds it back while workers start.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        if with_bar:
            self._show_bar()
        else:
            self._show_log()

    @property
    def _seconds(self) -> float:
        return time.monotonic() - self._began

    def _show_log(self) -> None:
        said, said_at = None, 0.0
        while not self.finished.wait(QUIET_SECONDS):
            if self.status != said or self._seconds - said_at >= _REPEAT_SECONDS:
                said, said_at = self.status, self._seconds
                say(f"{said.words} ({said_at:.0f} s)", err=True)

    def _show_bar(self) -> None:
        if self.finished.wait(_BAR_AFTER_SECONDS):
            return
        from rich import console, progress

        columns = progress.TextColumn("{task.description}", markup=False), progress.BarColumn(20)
        screen = console.Console(stderr=True, markup=False, highlight=False)
        with progress.Progress(*columns, console=screen, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("", total=None)
            while not self.finished.wait(_BAR_SECONDS):
                status = self.status
                words = f"{status.words} ({self._seconds:.0f} s)"
                bar.update(task, description=words, completed=status.done, total=status.total or None)


@contextmanager
def progress_bar(as_log: bool = False) -> Iterator[Progress]:
    meter = _Meter()
    thread = threading.Thread(target=meter.show, args=(sys.stderr.isatty() and not as_log,), daemon=True)
    STEPS.setLevel(logging.INFO)
    STEPS.addHandler(meter)
    thread.start()
    try:
        yield meter.count
    finally:
        STEPS.removeHandler(meter)
        STEPS.setLevel(logging.NOTSET)
        meter.finished.set()
        thread.join()
