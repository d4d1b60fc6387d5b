"""Check one file, or several on every core, and print the results."""

import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

from comparisons.jobs import Lost, map_in_subprocesses
from comparisons.results.result import Result
from nec_models.errors import InputError
from reports.exports.result_json import refusal_line, result_line
from reports.streams import BAD_INPUT, BY_VERDICT, WORST_FIRST, complain, say
from reports.text import check_text, terminal
from reports.text.check_text import Overview, overview_table
from reports.text.formats import Block
from reports.text.terminal import progress_bar
from reports.user_files import compare_file, naming

SECONDS_FOR_A_FILE = 900  # Among several. 5,000 segments over real ground take about a third of it.


class CheckOptions(NamedTuple):
    keys: Mapping[str, object]
    model: str | None
    z0: float
    as_json: bool
    details: bool


class _Checked(NamedTuple):
    """What to print for one file: a line of JSON, tables and sentences, or for bad input the error."""

    status: int
    output: str | list[Block]
    overview: list[Overview]


def check_one(file: Path | None, request: CheckOptions, draw: Callable[[Result], None] | None) -> int:
    """Returns the exit status."""
    with progress_bar():
        result = compare_file(file, request.keys, request.model, request.z0)
        with naming(file):
            checked = _checked(file, result, request)
        if draw:
            draw(result)
    _show(checked, is_first=True)
    return checked.status


def check_several(files: tuple[Path, ...], request: CheckOptions) -> int:
    """Returns the worst exit status."""
    statuses: list[int] = []
    overviews = []
    # On a terminal that shows the results too, a bar would be torn by them.
    with progress_bar(as_log=sys.stdout.isatty()) as progress:
        progress("Files", 0, len(files))
        for file, checked in zip(files, _each_apart(files, request), strict=True):
            if checked.status == BAD_INPUT:
                complain(str(checked.output))
                if request.as_json:  # Keeps the lines in step with the files.
                    say(refusal_line(file, str(checked.output)))
            else:
                _show(checked, is_first=set(statuses) <= {BAD_INPUT})
            statuses.append(checked.status)
            overviews += checked.overview
            progress("Files", len(statuses), len(files))
    if not request.as_json:
        terminal.show([overview_table(overviews)])
    return min(statuses, key=WORST_FIRST.index)


def _checked(file: Path | None, result: Result, request: CheckOptions) -> _Checked:
    output: str | list[Block]
    if request.as_json:
        output = result_line(result, file)
    else:
        output = check_text.brief(result) + (check_text.details(result) if request.details else [])
    return _Checked(BY_VERDICT[result.verdict], output, Overview.of(str(file), result))


def _each_apart(files: tuple[Path, ...], request: CheckOptions) -> Iterator[_Checked]:
    job = partial(_check_among_others, request=request)
    with closing(map_in_subprocesses(job, files, SECONDS_FOR_A_FILE)) as results:
        for file, result in zip(files, results, strict=True):
            yield _refused(file, f"{file}: {result.cause}; check it alone") if isinstance(result, Lost) else result


def _check_among_others(file: Path, request: CheckOptions) -> _Checked:
    try:
        return _checked(file, compare_file(file, request.keys, request.model, request.z0), request)
    except InputError as error:
        return _refused(file, str(error))
    except Exception as error:  # A fault of ours must not stop the other files either.
        return _refused(file, f"{file}: darkspot failed with {type(error).__name__}: {error}; check it alone")


def _refused(file: Path, message: str) -> _Checked:
    cause = textwrap.shorten(message.removeprefix(f"{file}: "), 60, placeholder=" ...")
    return _Checked(BAD_INPUT, message, [Overview.refused(str(file), cause)])


def _show(checked: _Checked, is_first: bool) -> None:
    if isinstance(checked.output, str):
        say(checked.output)
    else:
        terminal.show(checked.output if is_first else ["", *checked.output])
