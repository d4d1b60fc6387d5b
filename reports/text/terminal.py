"""Tables, sentences and progress on a terminal.

Print tables and sentences within 80 columns.

Show on standard error that work goes on: a bar on a terminal, and in a log a line every few seconds.

A thread of its own does so, since one solve can take minutes and reports nothing meanwhile.
"""

import logging
import signal
import sys
import textwrap
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from comparisons.jobs import Progress
from nec_models.conventions import STEPS
from reports.streams import printable, say
from reports.text.formats import Block, Table, unbroken

if TYPE_CHECKING:
    import rich.table

_VERDICT_STYLES = {r"\bpass$": "green", r"\b(fail|refused)$": "red", r"\binconclusive$": "yellow"}


def show(blocks: Iterable[Block]) -> None:
    from rich.console import Console
    from rich.text import Text

    console = Console(markup=False, highlight=False, emoji=False)
    if console.legacy_windows:  # It would show the codes that style captured text.
        console = Console(markup=False, highlight=False, emoji=False, color_system=None)
    after_table = False
    with console.capture() as captured:
        for block in blocks:
            if isinstance(block, str):
                if after_table:
                    console.print()
                console.print(Text(_wrapped(block, console.width)))
            else:
                console.print(Text(f"\n{_spelled(block.title)}", "bold"), _rich_table(block), sep="\n")
                if block.note:
                    console.print(Text(_wrapped(block.note, console.width), "dim"))
            after_table = not isinstance(block, str)
    say(captured.get().removesuffix("\n"))


def _spelled(text: str) -> str:
    """Before it is laid out, since a symbol that the console lacks becomes several letters."""
    return printable(text, sys.stdout)


def _wrapped(text: str, width: int) -> str:
    """Lines that keep each number with its unit, and hold only plain spaces."""
    indent = "  " if text.startswith("- ") else ""
    wrapper = textwrap.TextWrapper(min(width, 100), break_on_hyphens=False, subsequent_indent=indent)
    lines = map(wrapper.fill, _spelled(unbroken(text)).split("\n"))
    return "\n".join(lines).replace("\u00a0", " ")


def _rich_table(table: Table) -> "rich.table.Table":
    import rich.box
    import rich.table
    from rich.text import Text

    shown = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0))
    columns = zip(table.header, *table.rows, strict=True)
    widths = [max(map(len, _spelled("\n".join(column)).split("\n"))) for column in columns]
    if sum(widths) + 3 * len(widths) <= 80:
        shown.padding = (0, 1, 0, 1)
    for number, heading in enumerate(table.header):
        shown.add_column(Text(_spelled(heading)), justify="left" if number < table.left else "right", overflow="fold")
    for row in table.rows:
        cells = [Text(_spelled(cell)) for cell in row]
        for cell in cells:
            for pattern, style in _VERDICT_STYLES.items():
                cell.highlight_regex(pattern, style)
        shown.add_row(*cells)
    return shown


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
