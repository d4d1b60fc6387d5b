"""The work of `darkspot check`: it checks one file, or several on every core, and prints the results."""

import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

from comparisons.jobs import LostJob, map_in_subprocesses
from comparisons.results.result import Result
from nec_models.errors import InputError
from reports.exports.result_json import refusal_line, result_line
from reports.streams import BAD_INPUT, STATUS_BY_VERDICT, STATUSES_WORST_FIRST, complain, say
from reports.text import check_text, terminal
from reports.text.check_text import OverviewRow, overview_table
from reports.text.formats import Block
from reports.text.terminal import progress_bar
from reports.user_files import compare_file, naming

# The time allowed for each file among several. 5,000 segments over real ground take about a third of it.
SECONDS_FOR_A_FILE = 900


class CheckOptions(NamedTuple):
    """The options of `darkspot check` that hold for every file."""

    keys: Mapping[str, object]  # The scenario keys that were given as flags.
    model: str | None
    z0: float  # Of the feed line, in ohms.
    as_json: bool
    details: bool


class _CheckedFile(NamedTuple):
    """One file's exit status, and what to print for it."""

    status: int
    output: str | list[Block]  # A line of JSON, tables and sentences, or for bad input the error.
    overview: list[OverviewRow]  # The file's rows in the table that closes a check of several.


def check_one(file: Path | None, options: CheckOptions, draw: Callable[[Result], None] | None) -> int:
    """Check one file, or with None the flags alone, print the result, and return the exit status.

    `draw`, if it is given, is called with the result before that is printed.
    """
    with progress_bar():
        result = compare_file(file, options.keys, options.model, options.z0)
        with naming(file):
            checked = _describe(file, result, options)
        if draw:
            draw(result)
    _show(checked, is_first=True)
    return checked.status


def check_several(files: tuple[Path, ...], options: CheckOptions) -> int:
    """Check the files side by side, print their results in order, and return the worst exit status."""
    statuses: list[int] = []
    overviews = []
    # On a terminal that shows the results too, a bar would be torn by them.
    with progress_bar(as_log=sys.stdout.isatty()) as progress:
        progress("Files", 0, len(files))
        for file, checked in zip(files, _check_in_subprocesses(files, options), strict=True):
            if checked.status == BAD_INPUT:
                complain(str(checked.output))
                if options.as_json:  # Keeps the lines in step with the files.
                    say(refusal_line(file, str(checked.output)))
            else:
                _show(checked, is_first=all(status == BAD_INPUT for status in statuses))
            statuses.append(checked.status)
            overviews += checked.overview
            progress("Files", len(statuses), len(files))
    if not options.as_json:
        terminal.show([overview_table(overviews)])
    return min(statuses, key=STATUSES_WORST_FIRST.index)


def _check_in_subprocesses(files: tuple[Path, ...], options: CheckOptions) -> Iterator[_CheckedFile]:
    """Yield each file's outcome in order. A file whose process crashed or ran out of time is refused."""
    job = partial(_check_or_refuse, options=options)
    with closing(map_in_subprocesses(job, files, SECONDS_FOR_A_FILE)) as results:
        for file, result in zip(files, results, strict=True):
            if isinstance(result, LostJob):
                yield _refused(file, f"{file}: {result.cause}; check it alone")
            else:
                yield result


def _check_or_refuse(file: Path, options: CheckOptions) -> _CheckedFile:
    """Check one file among several, in a worker. Any error becomes a refusal of that file alone."""
    try:
        return _describe(file, compare_file(file, options.keys, options.model, options.z0), options)
    except InputError as error:
        return _refused(file, str(error))
    except Exception as error:  # A fault of ours must not stop the other files either.
        return _refused(file, f"{file}: darkspot failed with {type(error).__name__}: {error}; check it alone")


def _describe(file: Path | None, result: Result, options: CheckOptions) -> _CheckedFile:
    """Turn a result into its exit status and what is printed for it."""
    output: str | list[Block]
    if options.as_json:
        output = result_line(result, file)
    else:
        output = check_text.brief(result)
        if options.details:
            output = output + check_text.details(result)
    return _CheckedFile(STATUS_BY_VERDICT[result.verdict], output, OverviewRow.of(str(file), result))


def _refused(file: Path, message: str) -> _CheckedFile:
    """Return the outcome of a file that could not be checked, for the reason in this `message`."""
    cause = textwrap.shorten(message.removeprefix(f"{file}: "), 60, placeholder=" ...")
    return _CheckedFile(BAD_INPUT, message, [OverviewRow.refused(str(file), cause)])


def _show(checked: _CheckedFile, is_first: bool) -> None:
    """Print one file's result. Tables and sentences are set off by a blank line from any that came before."""
    if isinstance(checked.output, str):
        say(checked.output)
    else:
        terminal.show(checked.output if is_first else ["", *checked.output])
