"""`darkspot report`."""

import shlex
from pathlib import Path

import click

from comparisons.files import check_writable
from comparisons.inputs.measured import Measured
from nec_models.errors import InputError
from reports.commands import options
from reports.commands.cases import compare_files
from reports.commands.options import BAD_INPUT, PATH, as_flags
from reports.text.streams import complain, say


@click.command()
@click.argument("files", nargs=-1, type=PATH, metavar="[FILE]...")
@click.option(
    "-o", "--output", type=PATH, default="darkspot-report.pdf", metavar="PDF", help="Default: darkspot-report.pdf."
)
@click.option("--figures", type=PATH, metavar="DIR", help="Also write each figure and its data here.")
@options.model_option
@options.z0_option
@options.measured_option
@options.scenario_options
def report(
    files: tuple[Path, ...],
    output: Path,
    figures: Path | None,
    model: str | None,
    z0: float,
    measured: Measured | None,
    **keys: object,
) -> int:
    """Write the validation report as a PDF.

    With scenarios or decks, a summary and a few pages on each. With none, the built-in study of the paper.
    """
    check_outputs(output, figures)
    flags = as_flags(keys)
    if measured and (len(files) > 1 or not (files or flags)):
        raise InputError("--measured belongs to one antenna; give its file, and no other")
    # The outputs' names are left out, so that the same input always gives the same bytes.
    choices = {"model": model, "z0": None if z0 == 50 else f"{z0:g}", "measured": measured and measured.name}
    command = shlex.join(["darkspot", "report", *map(str, files), *flags, *as_flags(choices)])
    cases = list(compare_files(files, keys, model)) if files or flags else []
    refused = [case.result for case in cases if isinstance(case.result, InputError)]
    for error in refused:
        complain(str(error))
    if cases and len(refused) == len(cases):
        return BAD_INPUT
    from reports.pdf.antenna_sections import Choices
    from reports.pdf.writing import write_report
    from reports.text import terminal

    with terminal.progress_bar() as progress:
        write_report(cases, Choices(model, z0, measured), command, output, figures, progress)
    say(f"Wrote {output}")
    return BAD_INPUT if refused else 0


def check_outputs(pdf: Path, figures: Path | None) -> None:
    if pdf.suffix.lower() != ".pdf":
        raise InputError(f"output = {str(pdf)!r}: end the name in .pdf")
    check_writable(pdf)
    if figures:
        check_writable(figures, folder=True)
