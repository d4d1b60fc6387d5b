"""Tables, sentences and progress on a terminal.

`show` prints tables and sentences on standard output, laid out to fit within 80 columns.

`progress_bar` shows on standard error that work goes on: as a bar on a terminal, and in a log as a line every few
seconds. A thread of its own does so, since one solve can take minutes and reports nothing meanwhile.

The library rich is imported only when it is needed, since a command that writes only files can do without it.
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
from nec_models.conventions import STEP_LOG
from reports.streams import printable, say
from reports.text.formats import Block, Table, unbroken

if TYPE_CHECKING:
    import rich.table

_VERDICT_STYLES = {r"\bpass$": "green", r"\b(fail|refused)$": "red", r"\binconclusive$": "yellow"}
_WIDEST_TEXT = 100  # Columns. Sentences are wrapped there even on a wider terminal.
_WIDEST_PADDED_TABLE = 80  # Columns. A table's cells are padded only if it then fits within so many.

QUIET_SECONDS = 3.0  # Before the first line of a log, and between two.
_REPEAT_SECONDS = 10.0  # Before a log repeats a line with only its time changed.
_BAR_AFTER_SECONDS = 1.0  # A job that ends sooner shows no bar.
_BAR_REFRESH_SECONDS = 0.1


def show(blocks: Iterable[Block]) -> None:
    """Print paragraphs and tables on standard output."""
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
    """Return the text with the symbols that standard output lacks spelled out.

    This must come before the text is laid out, since such a symbol becomes several letters.
    """
    return printable(text, sys.stdout)


def _wrapped(text: str, width: int) -> str:
    """Wrap text into lines that keep each number with its unit, and that hold only plain spaces."""
    indent = "  " if text.startswith("- ") else ""
    wrapper = textwrap.TextWrapper(min(width, _WIDEST_TEXT), break_on_hyphens=False, subsequent_indent=indent)
    lines = map(wrapper.fill, _spelled(unbroken(text)).split("\n"))
    return "\n".join(lines).replace("\u00a0", " ")


def _rich_table(table: Table) -> "rich.table.Table":
    """Lay out a table's heading and rows for rich, with each verdict in its colour."""
    import rich.box
    import rich.table
    from rich.text import Text

    rich_table = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0))
    columns = zip(table.header, *table.rows, strict=True)
    widths = [_column_width(column) for column in columns]
    if sum(widths) + 3 * len(widths) <= _WIDEST_PADDED_TABLE:
        rich_table.padding = (0, 1, 0, 1)
    for number, heading in enumerate(table.header):
        is_left = number < table.left
        rich_table.add_column(Text(_spelled(heading)), justify="left" if is_left else "right", overflow="fold")
    for row in table.rows:
        cells = [Text(_spelled(cell)) for cell in row]
        for cell in cells:
            for pattern, style in _VERDICT_STYLES.items():
                cell.highlight_regex(pattern, style)
        rich_table.add_row(*cells)
    return rich_table


def _column_width(cells: Iterable[str]) -> int:
    """Return the length of the longest line in a column's cells, as they will be printed."""
    lines = _spelled("\n".join(cells)).split("\n")
    return max(map(len, lines))


class _ProgressStatus(NamedTuple):
    """How far a job has come."""

    stage: str = ""
    done: int = 0
    total: int = 0  # 0 if nothing is counted.
    step: str = ""  # What a solver is doing.

    @property
    def text(self) -> str:
        """The status in a few words, such as "Files: 2/5"."""
        count = f"{self.stage}: {self.done}/{self.total}" if self.total else self.stage
        return ", ".join(filter(None, (count, self.step))) or "Working"


class _ProgressMeter(logging.Handler):
    """The latest status of a job, which another thread shows until `finished` is set.

    The job reports its stages through `update`. The solvers' steps arrive as log records.
    """

    def __init__(self) -> None:
        super().__init__()
        self.status = _ProgressStatus()
        self.finished = threading.Event()
        self._began = time.monotonic()

    def update(self, stage: str, done: int, total: int) -> None:
        """Take a report of progress. This is the job's `Progress`."""
        self.status = _ProgressStatus(stage, done, total)

    def emit(self, record: logging.LogRecord) -> None:
        """Take a solver's log record as the step that is under way."""
        self.status = self.status._replace(step=record.getMessage())

    @property
    def _seconds(self) -> float:
        """The time since the job began."""
        return time.monotonic() - self._began

    def show_log(self) -> None:
        """Write a line when the status has changed or has long stood still, until the job is finished."""
        _leave_ctrl_c_to_main_thread()
        said = None
        said_at = 0.0
        while not self.finished.wait(QUIET_SECONDS):
            if self.status != said or self._seconds - said_at >= _REPEAT_SECONDS:
                said = self.status
                said_at = self._seconds
                say(f"{said.text} ({said_at:.0f} s)", err=True)

    def show_bar(self) -> None:
        """Keep a bar up to date until the job is finished, and then erase it."""
        _leave_ctrl_c_to_main_thread()
        if self.finished.wait(_BAR_AFTER_SECONDS):
            return
        from rich import console, progress

        columns = progress.TextColumn("{task.description}", markup=False), progress.BarColumn(20)
        screen = console.Console(stderr=True, markup=False, highlight=False)
        with progress.Progress(*columns, console=screen, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("", total=None)
            while not self.finished.wait(_BAR_REFRESH_SECONDS):
                status = self.status
                description = f"{status.text} ({self._seconds:.0f} s)"
                bar.update(task, description=description, completed=status.done, total=status.total or None)


def _leave_ctrl_c_to_main_thread() -> None:
    """Block Ctrl-C in the calling thread, so that the main thread can hold it back while workers start."""
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


@contextmanager
def progress_bar(as_log: bool = False) -> Iterator[Progress]:
    """Show progress on standard error while the block runs, and yield the `Progress` to report to.

    A terminal gets a bar, unless `as_log` is set. Anything else gets the lines of a log.
    """
    meter = _ProgressMeter()
    has_bar = sys.stderr.isatty() and not as_log
    thread = threading.Thread(target=meter.show_bar if has_bar else meter.show_log, daemon=True)
    STEP_LOG.setLevel(logging.INFO)
    STEP_LOG.addHandler(meter)
    thread.start()
    try:
        yield meter.update
    finally:
        STEP_LOG.removeHandler(meter)
        STEP_LOG.setLevel(logging.NOTSET)
        meter.finished.set()
        thread.join()
