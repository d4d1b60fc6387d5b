"""`darkspot check`."""

from pathlib import Path

import click

from comparisons.errors import InputError
from reports.commands.cases import compare_each
from reports.commands.options import BAD_INPUT, PATH, complain, json_option, model_option, scenario_options

_STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}
_WORST_FIRST = (BAD_INPUT, 1, 3, 0)


@click.command()
@click.argument("files", nargs=-1, type=PATH, metavar="[FILE]...")
@model_option
@json_option
@scenario_options
def check(files: tuple[Path, ...], model: str, as_json: bool, **keys: str | None) -> int:
    """Compare the models with NEC, and give a verdict.

    Takes .toml scenarios, .nec decks, or flags alone; flags override a file. Exits with 0 for pass,
    1 for fail, 2 for bad input and 3 for inconclusive; with several files, the worst in the order 2, 1, 3.
    """
    statuses: list[int] = []
    for file, result in compare_each(files, keys, model):
        if isinstance(result, InputError):
            complain(str(result))
            statuses.append(BAD_INPUT)
            if as_json and len(files) > 1:  # Keeps the lines in step with the files.
                from reports.exports import json_output

                click.echo(json_output.refusal(file, result))
            continue
        from reports.exports import json_output
        from reports.text import terminal

        if as_json:
            click.echo(json_output.comparison(result, file))
        else:
            terminal.show_comparison(result, first=not statuses)
        statuses.append(_STATUS[result.verdict])
    return min(statuses, key=_WORST_FIRST.index)
