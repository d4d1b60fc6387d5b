"""`darkspot report`: write the validation report as a PDF."""

import shlex
from pathlib import Path
from typing import Any

import click

from comparisons.files import check_report_outputs
from nec_models.errors import InputError
from reports.commands import options
from reports.commands.options import PATH, as_flags
from reports.streams import BAD_INPUT, complain, say


@click.command()
@click.argument("files", nargs=-1, type=PATH, metavar="[FILE]...")
@click.option(
    "-o", "--output", type=PATH, default="darkspot-report.pdf", metavar="PDF", help="Default: darkspot-report.pdf."
)
@click.option("--figures", type=PATH, metavar="DIR", help="Also write each figure and its data here.")
@options.model_option
@options.z0_option
@options.measured_options
@options.field_options
@options.scenario_options
def report(
    files: tuple[Path, ...],
    output: Path,
    figures: Path | None,
    model: str | None,
    z0: float,
    measured: Path | None,
    cable_length: str | None,
    velocity_factor: str | None,
    cable_loss: str | None,
    **given: Any,
) -> int:
    """Write the validation report as a PDF.

    With scenarios or decks, a summary and a few pages on each. With none, the built-in study of the paper. An
    antenna gets a page of near fields if its deck has NE or NH cards, or if a limit or a power is given.
    """
    check_report_outputs(output, figures)
    keys = options.scenario_keys(given)
    flags = as_flags(keys)
    has_antennas = bool(files or flags)
    if measured and (len(files) > 1 or not has_antennas):
        raise InputError("--measured belongs to one antenna; give its file, and no other")
    options.start_solvers(files)
    from comparisons.fields.near_field import FieldOptions
    from comparisons.sweeps.measurements import measurement_from_options
    from reports.pdf.sections import check_field_options
    from reports.text import terminal
    from reports.user_files import compare_files

    field_options = FieldOptions(**given)
    check_field_options(field_options, has_antennas=has_antennas)
    trace = measurement_from_options(measured, cable_length, velocity_factor, cable_loss)
    # The report quotes its command. The outputs' names are left out, so that the same input gives the same bytes.
    quoted_options = {
        "model": model,
        "z0": None if z0 == 50 else f"{z0:g}",
        "measured": measured.name if measured else None,
        "cable_length": cable_length,
        "velocity_factor": velocity_factor,
        "cable_loss": cable_loss,
        **given,
    }
    command = shlex.join(["darkspot", "report", *map(str, files), *flags, *as_flags(quoted_options)])
    with terminal.progress_bar() as progress:
        cases = list(compare_files(files, keys, model, z0)) if has_antennas else []
        refused = [case.result for case in cases if isinstance(case.result, InputError)]
        for error in refused:
            complain(str(error))
        if cases and len(refused) == len(cases):
            return BAD_INPUT
        from reports.pdf.file_report import write_report
        from reports.pdf.sections import ReportOptions

        write_report(cases, ReportOptions(model, trace, field_options), command, output, figures, progress)
    say(f"Wrote {output}")
    return BAD_INPUT if refused else 0
