"""`darkspot check`."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click

from comparisons.errors import InputError
from reports.commands.cases import compare_file
from reports.commands.options import BAD_INPUT, PATH, complain, json_option, scenario_options
from reports.exports.strict_json import refusal_line
from reports.text.formats import Table

SECONDS_FOR_A_FILE = 900  # Among several. 5,000 segments over real ground take about a third of it.
_STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}
_WORST_FIRST = (BAD_INPUT, 1, 3, 0)


class _Checked(NamedTuple):
    """What to print for one file: a line of JSON, tables and sentences, or for bad input the error."""

    status: int
    output: str | list[Table | str]


@click.command()
@click.argument("files", nargs=-1, type=PATH, metavar="[FILE]...")
@click.option(
    "--model",
    metavar="NAME",
    help="For a pair: folded (default), induced_emf, galerkin, or module:function. For any deck: as_written.",
)
@json_option
@scenario_options
def check(files: tuple[Path, ...], model: str | None, as_json: bool, **keys: str | None) -> int:
    """Compare with converged NEC, and give a verdict.

    For a pair of radiators the verdict is on the paper's circuit, and for any other antenna on its deck as
    written. Takes .toml scenarios, .nec decks, or flags alone; flags override a file. Exits with 0 for pass,
    1 for fail, 2 for bad input and 3 for inconclusive; with several files, the worst in the order 2, 1, 3.
    """
    if len(files) <= 1:
        checked = _check(files[0] if files else None, keys, model, as_json)
        _show(checked, first=True)
        return checked.status
    from reports.text import terminal

    statuses: list[int] = []
    # On a terminal that shows the results too, a bar would be torn by them.
    with terminal.progress_bar(as_log=sys.stdout.isatty()) as progress:
        progress("Files", 0, len(files))
        for file, checked in zip(files, _check_all(files, keys, model, as_json), strict=True):
            if checked.status == BAD_INPUT:
                complain(str(checked.output))
                if as_json:  # Keeps the lines in step with the files.
                    click.echo(refusal_line(file, str(checked.output)))
            else:
                _show(checked, first=set(statuses) <= {BAD_INPUT})
            statuses.append(checked.status)
            progress("Files", len(statuses), len(files))
    return min(statuses, key=_WORST_FIRST.index)


def _check(file: Path | None, keys: Mapping[str, object], model: str | None, as_json: bool) -> _Checked:
    result = compare_file(file, keys, model)
    from comparisons import AntennaComparison

    if isinstance(result, AntennaComparison):
        from reports.exports import antenna_json
        from reports.text import antenna_tables

        output = antenna_json.comparison(result, file) if as_json else antenna_tables.all_of(result)
    else:
        from reports.exports import pair_json
        from reports.text import pair_tables

        output = pair_json.comparison(result, file) if as_json else pair_tables.all_of(result)
    return _Checked(_STATUS[result.verdict], output)


def _check_all(
    files: tuple[Path, ...], keys: Mapping[str, object], model: str | None, as_json: bool
) -> Iterator[_Checked]:
    """On every core, and each apart from the rest."""
    from comparisons.processes import Lost, each_apart

    job = partial(_check_among_others, keys=keys, model=model, as_json=as_json)
    with closing(each_apart(job, files, SECONDS_FOR_A_FILE)) as results:
        for file, result in zip(files, results, strict=True):
            yield _Checked(BAD_INPUT, f"{file}: {result.cause}; check it alone") if isinstance(result, Lost) else result


def _check_among_others(file: Path, keys: Mapping[str, object], model: str | None, as_json: bool) -> _Checked:
    try:
        return _check(file, keys, model, as_json)
    except InputError as error:
        return _Checked(BAD_INPUT, str(error))
    except Exception as error:  # A fault of ours must not stop the other files either.
        return _Checked(BAD_INPUT, f"{file}: darkspot failed with {type(error).__name__}: {error}; check it alone")


def _show(checked: _Checked, first: bool) -> None:
    if isinstance(checked.output, str):
        click.echo(checked.output)
    else:
        from reports.text import terminal

        terminal.show(checked.output if first else ["", *checked.output])
