"""`darkspot null`."""

from pathlib import Path
from typing import Any

import click

from comparisons.files import check_writable, write_atomically
from comparisons.inputs.keys import KEYS
from comparisons.inputs.loading import load_for_model, load_pair, scenario_toml
from reports.commands.cases import naming
from reports.commands.options import PATH, complain, json_option, model_option, scenario_options


@click.command()
@click.argument("file", required=False, type=PATH)
@click.option("-o", "--output", type=PATH, metavar="DIR", help="Write the figures, their data and null.json here.")
@json_option
@click.option("--protect-radius", metavar="LENGTH", help="Find the best drive for this sphere around the point.")
@click.option("--max-ripple", metavar="DECIBELS", help="Limit that drive's azimuth ripple.")
@click.option("--optimise", is_flag=True, help="Also choose the auxiliary's arm and spacing.")
@click.option("--aux-arm-range", metavar="FROM:TO", help="For --optimise. Default: 0.25 to 1.25 arms.")
@click.option("--spacing-range", metavar="FROM:TO", help="For --optimise. Default: half to twice the spacing.")
@click.option(
    "--amplitude-error", metavar="DECIBELS", help="Standard deviation of the auxiliary's EMF. Default: 0.2dB."
)
@click.option("--phase-error", metavar="ANGLE", help="Standard deviation of its phase. Default: 2deg.")
@click.option("--placement-error", metavar="LENGTH", help="Standard deviation of its x and y. Default: 2% of spacing.")
@click.option("--samples", type=int, help="Monte Carlo builds. Default: 300.")
@click.option("--seed", type=int, help="Of the Monte Carlo. Default: 0.")
@click.option("--grid", type=int, default=81, help="Points along a field map's side, 11 to 501. Default: 81.")
@model_option
@scenario_options
def null(file: Path | None, output: Path | None, as_json: bool, grid: int, **options: Any) -> None:
    """The dark spot in NEC: drive, depth, size, cost and robustness.

    These are fields in a uniform medium with no body present: not SAR, and not a safety assessment.
    """
    loaded = load_for_model(file, {key: options.pop(key) for key in (*KEYS, "symbols")})
    with naming(file):
        scenario = load_pair(loaded, "a dark spot")
    if output:
        check_writable(output, folder=True)
    from comparisons import dark_spot
    from comparisons.nulls.views import check_grid
    from reports.exports import pair_json
    from reports.text import null_tables, terminal

    check_grid(grid)
    with terminal.progress_bar() as progress:
        spot = dark_spot(
            scenario, progress=progress, **{key: value for key, value in options.items() if value is not None}
        )
        line = pair_json.dark_spot(spot, scenario)
        if output:
            from reports.figures.spot import spot_plots

            for plot in spot_plots(spot, grid, progress):
                plot.save(output)
            write_atomically(output / "null.json", line + "\n")
            if spot.design:
                write_atomically(output / "optimised.toml", scenario_toml(spot.design.scenario))
    if as_json:
        click.echo(line)
    else:
        terminal.show([*(scenario.origin.understood if scenario.origin else ()), *null_tables.all_of(spot)])
    complain(f"figures are in {output}" if output else "add -o DIR for field maps, patterns and currents", "note")
