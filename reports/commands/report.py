"""`darkspot report`."""

import shlex
from pathlib import Path

import click

from comparisons.errors import InputError
from comparisons.files import check_writable, write_atomically
from reports.commands.cases import compare_pairs
from reports.commands.options import BAD_INPUT, PATH, complain, model_option, scenario_options


@click.command()
@click.argument("files", nargs=-1, type=PATH, metavar="[FILE]...")
@click.option(
    "-o", "--output", type=PATH, default="darkspot-report.pdf", metavar="PDF", help="Default: darkspot-report.pdf."
)
@click.option("--figures", type=PATH, metavar="DIR", help="Also write each figure and its data here.")
@model_option
@scenario_options
def report(files: tuple[Path, ...], output: Path, figures: Path | None, model: str, **keys: str | None) -> int:
    """Write the validation report as a PDF.

    With scenarios or decks, a summary and a few pages on each. With none, the built-in study of the paper.
    """
    if output.suffix.lower() != ".pdf":
        raise InputError(f"output = {str(output)!r}: end the name in .pdf")
    check_writable(output)
    if figures:
        check_writable(figures, folder=True)
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in keys.items() if value is not None]
    # The outputs' names are left out, so that the same input always gives the same bytes.
    command = shlex.join(["darkspot", "report", *map(str, files), *flags, *[f"--model={model}"] * (model != "folded")])
    cases = list(compare_pairs(files, keys, model)) if files or flags else []
    refused = [case.result for case in cases if isinstance(case.result, InputError)]
    for error in refused:
        complain(str(error))
    if cases and len(refused) == len(cases):
        return BAD_INPUT
    from reports.text import terminal

    with terminal.progress_bar() as progress:
        if cases:
            from reports.pdf.file_report import file_report

            document = file_report(cases, model, command, progress)
        else:
            from comparisons.study.run import run_study
            from reports.pdf.study_report import study_report

            document = study_report(run_study(model, progress), command)
        pdf = document.compile(progress)
        if figures:
            for plot in document.plots:
                plot.save(figures)
    write_atomically(output, pdf)
    click.echo(f"Wrote {output}")
    return BAD_INPUT if refused else 0
