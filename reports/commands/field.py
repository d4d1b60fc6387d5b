"""`darkspot field`."""

from pathlib import Path
from typing import Any

import click

from comparisons.files import check_writable, write_atomically
from reports.commands import options
from reports.commands.options import PATH
from reports.streams import complain, say


@click.command()
@click.argument("file", required=False, type=PATH)
@click.option(
    "-o", "--output", type=PATH, metavar="DIR", help="Write the figures, near_field.csv and far_field.csv here."
)
@options.json_option
@options.field_options
@options.scenario_options
def field(file: Path | None, output: Path | None, as_json: bool, **given: Any) -> None:
    """Near E and H of any antenna, and their share of a limit.

    At the --at points, or on the deck's NE and NH grids, or else on a level map. These are unperturbed fields at
    points, and not a compliance assessment.
    """
    if output:
        check_writable(output, folder=True)
    options.start_solvers([file], for_any_antenna=True)
    from comparisons.fields.near_field import FieldOptions, near_field
    from comparisons.inputs.loading import read_subject
    from reports.text import terminal
    from reports.user_files import naming

    subject = read_subject(file, options.scenario_keys(given))
    with terminal.progress_bar() as progress:
        with naming(file):
            found = near_field(subject, FieldOptions(**given), progress)
        if output:
            from reports.exports.field_files import far_field_csv, field_csv
            from reports.figures.fields import field_plots

            progress("Writing", 0, 0)
            plots = field_plots(found)
            for plot in plots:
                plot.titled(found.scenario.name).save(output, with_data=False)
            write_atomically(output / "near_field.csv", field_csv(found))
            write_atomically(output / "far_field.csv", far_field_csv(found))
            names = [*(f"{plot.name}.png" for plot in plots), "near_field.csv", "far_field.csv"]
    if as_json:
        from reports.exports.field_files import field_json

        for piece in field_json(found):
            say(piece, end="")
        say("")
    else:
        from reports.text import field_text

        terminal.show(field_text.brief(found))
    if output:
        complain(f"in {output}: {', '.join(names)}", "note")
    elif found.places.grids and not as_json:
        complain("-o DIR draws the fields, and writes them and the far field as CSV", "note")
