"""`darkspot check`: compare a pair or any deck with converged NEC, and give a verdict."""

import sys
from pathlib import Path

import click

from comparisons.files import check_writable
from nec_models.errors import InputError
from reports.commands import options
from reports.commands.options import PATH
from reports.streams import complain


@click.command()
@click.argument("files", nargs=-1, type=PATH, metavar="[FILE]...")
@click.option("-o", "--output", type=PATH, metavar="DIR", help="Draw the wires and the patterns into this folder.")
@options.model_option
@options.z0_option
@options.json_option
@options.details_option
@options.scenario_options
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

    The verdict is on a deck as written, and for a pair of radiators on the paper's circuit. A pair's deck gets both,
    and --model says which one the exit status follows. Takes .toml scenarios, .nec decks, or flags alone; flags
    override a file. Exits with 0 for pass, 1 for fail, 2 for bad input and 3 for inconclusive; with several files,
    the worst in the order 2, 1, 3.
    """
    if output:
        if len(files) > 1:
            raise InputError("-o draws one antenna; give one file, or use darkspot report")
        check_writable(output, folder=True)
    if len(files) <= 1:
        options.start_solvers(files)
    from comparisons import Result
    from reports.checking import CheckOptions, check_one, check_several

    check_options = CheckOptions(keys, model, z0, as_json, details)
    if len(files) > 1:
        return check_several(files, check_options)

    def draw(result: Result) -> None:
        """Save the figures of the wires and the patterns in the output folder."""
        from reports.figures.antenna import driven_plots

        assert output
        plots = driven_plots(result)
        for plot in plots:
            plot.titled(result.scenario.name).save(output)
        complain(f"in {output}: {', '.join(f'{plot.name}.png' for plot in plots)}", "note")

    file = files[0] if files else None
    status = check_one(file, check_options, draw if output else None)
    if not (as_json or details) and sys.stdout.isatty():
        complain("--details adds every model and table", "note")
    return status
