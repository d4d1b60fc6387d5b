"""`darkspot check`."""

import sys
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click

from comparisons.files import check_writable
from nec_models.errors import InputError
from reports.commands.cases import compare_file
from reports.commands.options import (
    BAD_INPUT,
    PATH,
    details_option,
    json_option,
    model_option,
    scenario_options,
    z0_option,
)
from reports.exports.strict_json import refusal_line
from reports.text.formats import Block
from reports.text.overview import Overview, overview_table
from reports.text.streams import complain, say

SECONDS_FOR_A_FILE = 900  # Among several. 5,000 segments over real ground take about a third of it.
_STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}
_WORST_FIRST = (BAD_INPUT, 1, 3, 0)


class _Request(NamedTuple):
    keys: Mapping[str, object]
    model: str | None
    z0: float
    as_json: bool
    details: bool
    figures: Path | None


class _Checked(NamedTuple):
    """What to print for one file: a line of JSON, tables and sentences, or for bad input the error."""

    status: int
    output: str | list[Block]
    overview: Overview


@click.command()
@click.argument("files", nargs=-1, type=PATH, metavar="[FILE]...")
@click.option("-o", "--output", type=PATH, metavar="DIR", help="Draw the wires and the patterns into this folder.")
@model_option
@z0_option
@json_option
@details_option
@scenario_options
def check(
    files: tuple[Path, ...],
    output: Path | None,
    model: str | None,
    z0: float,
    as_json: bool,
    details: bool,
    **keys: object,
) -> int:
    """Compare with converged NEC, and give a verdict.

    For a pair of radiators the verdict is on the paper's circuit, and for any other antenna on its deck as
    written. Takes .toml scenarios, .nec decks, or flags alone; flags override a file. Exits with 0 for pass,
    1 for fail, 2 for bad input and 3 for inconclusive; with several files, the worst in the order 2, 1, 3.
    """
    request = _Request(keys, model, z0, as_json, details, output)
    if output:
        if len(files) > 1:
            raise InputError("-o draws one antenna; give one file, or use darkspot report")
        check_writable(output, folder=True)
    if len(files) <= 1:
        checked = _check(files[0] if files else None, request)
        _show(checked, first=True)
        if not (as_json or details) and sys.stdout.isatty():
            complain("--details adds every model and table", "note")
        return checked.status
    from reports.text import terminal

    statuses: list[int] = []
    overviews = []
    # On a terminal that shows the results too, a bar would be torn by them.
    with terminal.progress_bar(as_log=sys.stdout.isatty()) as progress:
        progress("Files", 0, len(files))
        for file, checked in zip(files, _check_all(files, request), strict=True):
            if checked.status == BAD_INPUT:
                complain(str(checked.output))
                if as_json:  # Keeps the lines in step with the files.
                    say(refusal_line(file, str(checked.output)))
            else:
                _show(checked, first=set(statuses) <= {BAD_INPUT})
            statuses.append(checked.status)
            overviews.append(checked.overview)
            progress("Files", len(statuses), len(files))
    if not as_json:
        terminal.show([overview_table(overviews)])
    return min(statuses, key=_WORST_FIRST.index)


def _check(file: Path | None, request: _Request) -> _Checked:
    result, z0, as_json = compare_file(file, request.keys, request.model), request.z0, request.as_json
    from comparisons import AntennaComparison

    if isinstance(result, AntennaComparison):
        from reports.exports import antenna_json
        from reports.text import antenna_tables

        output = antenna_json.comparison(result, file, z0) if as_json else antenna_tables.brief(result, z0)
        details = partial(antenna_tables.details, result)
    else:
        from reports.exports import pair_json
        from reports.text import pair_tables

        output = pair_json.comparison(result, file, z0) if as_json else pair_tables.brief(result)
        details = partial(pair_tables.details, result, z0)
    if request.figures:
        from reports.figures.driven import driven_plots

        plots = driven_plots(result)
        for plot in plots:
            plot.titled(result.scenario.name).save(request.figures)
        complain(f"in {request.figures}: {', '.join(f'{plot.name}.png' for plot in plots)}", "note")
    if request.details and not isinstance(output, str):
        output += details()
    return _Checked(_STATUS[result.verdict], output, Overview.of(str(file), result))


def _check_all(files: tuple[Path, ...], request: _Request) -> Iterator[_Checked]:
    """On every core, and each apart from the rest."""
    from comparisons.processes import Lost, each_apart

    job = partial(_check_among_others, request=request)
    with closing(each_apart(job, files, SECONDS_FOR_A_FILE)) as results:
        for file, result in zip(files, results, strict=True):
            yield _refused(file, f"{file}: {result.cause}; check it alone") if isinstance(result, Lost) else result


def _check_among_others(file: Path, request: _Request) -> _Checked:
    try:
        return _check(file, request)
    except InputError as error:
        return _refused(file, str(error))
    except Exception as error:  # A fault of ours must not stop the other files either.
        return _refused(file, f"{file}: darkspot failed with {type(error).__name__}: {error}; check it alone")


def _refused(file: Path, message: str) -> _Checked:
    cause = textwrap.shorten(message.removeprefix(f"{file}: "), 60, placeholder=" ...")
    return _Checked(BAD_INPUT, message, Overview.refused(str(file), cause))


def _show(checked: _Checked, first: bool) -> None:
    if isinstance(checked.output, str):
        say(checked.output)
    else:
        from reports.text import terminal

        terminal.show(checked.output if first else ["", *checked.output])
