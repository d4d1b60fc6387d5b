"""`darkspot field`: the near E and H of any antenna, and their share of an exposure limit."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from comparisons.files import check_writable, write_atomically
from reports.commands import options
from reports.commands.options import PATH
from reports.streams import complain, say

if TYPE_CHECKING:
    from comparisons.fields.near_field import NearField
    from comparisons.jobs import Progress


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
            result = near_field(subject, FieldOptions(**given), progress)
        if output:
            written = _write_folder(result, output, progress)
    if as_json:
        from reports.exports.field_files import field_json

        for piece in field_json(result):
            say(piece, end="")
        say("")
    else:
        from reports.text import field_text

        terminal.show(field_text.brief(result))
    if output:
        complain(f"in {output}: {', '.join(written)}", "note")
    elif result.places.grids and not as_json:
        complain("-o DIR draws the fields, and writes them and the far field as CSV", "note")


def _write_folder(result: "NearField", folder: Path, progress: "Progress") -> list[str]:
    """Write the figures and the tables of the near and far fields, and return the files' names."""
    from reports.exports.field_files import far_field_csv, field_csv
    from reports.figures.fields import field_plots

    progress("Writing", 0, 0)
    plots = field_plots(result)
    for plot in plots:
        plot.titled(result.scenario.name).save(folder, with_data=False)
    write_atomically(folder / "near_field.csv", field_csv(result))
    write_atomically(folder / "far_field.csv", far_field_csv(result))
    return [*(f"{plot.name}.png" for plot in plots), "near_field.csv", "far_field.csv"]
