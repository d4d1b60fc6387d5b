"""`darkspot null`."""

import itertools
import json
from pathlib import Path
from typing import Any

import click

from comparisons.files import check_writable, write_atomically
from comparisons.inputs.keys import DIAMETERS, KEYS
from reports.commands.options import PATH, details_option, json_option, model_option, scenario_options
from reports.text.progress import progress_bar
from reports.text.streams import complain, say


@click.command()
@click.argument("file", required=False, type=PATH)
@click.option("-o", "--output", type=PATH, metavar="DIR", help="Write the figures, their data and null.json here.")
@json_option
@details_option
@click.option("--protect-radius", metavar="LENGTH", help="Find the best drive for this sphere around the point.")
@click.option("--max-ripple", metavar="DECIBELS", help="Limit that drive's azimuth ripple.")
@click.option("--optimise", "--optimize", "optimise", is_flag=True, help="Also choose the auxiliary's arm and spacing.")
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
def null(file: Path | None, output: Path | None, as_json: bool, details: bool, grid: int, **options: Any) -> None:
    """The dark spot in NEC: drive, depth, size, cost and robustness.

    These are fields in a uniform medium with no body present: not SAR, and not a safety assessment.
    """
    from comparisons.inputs.loading import load_pair, read_subject
    from reports.cases import naming

    loaded = read_subject(file, {key: options.pop(key) for key in (*KEYS, *DIAMETERS, "symbols")})
    with naming(file):
        scenario = load_pair(loaded, "a dark spot")
    if output:
        check_writable(output, folder=True)
    from comparisons import dark_spot
    from comparisons.inputs.toml_files import scenario_toml
    from comparisons.nulls.views import check_grid
    from reports.exports import spot_json
    from reports.text import null_tables, terminal

    check_grid(grid)
    with progress_bar() as progress:
        spot = dark_spot(
            scenario, progress=progress, **{key: value for key, value in options.items() if value is not None}
        )
        line = spot_json.dark_spot(spot, scenario)
        if output:
            from reports.figures.spot import spot_plots

            stale = _earlier_files(output)
            for plot in spot_plots(spot, grid, progress):
                plot.titled(scenario.name).save(output)
                stale = [path for path in stale if path.stem != plot.name]
            if spot.design:
                write_atomically(output / "optimised.toml", scenario_toml(spot.design.scenario))
                stale = [path for path in stale if path.suffix != ".toml"]
            _remove(stale, keep=file)
            write_atomically(output / "null.json", line + "\n")
    if as_json:
        say(line)
    else:
        terminal.show(
            [*null_tables.brief(spot), *scenario.understood, *(null_tables.tables_of(spot) if details else ())]
        )
    if output:
        complain(f"figures are in {output}", "note")
    elif not (details or as_json):
        complain("--details adds EMFs, size and margins, and -o DIR draws figures", "note")


def _earlier_files(folder: Path) -> list[Path]:
    """Those that only some runs write, and that the folder's null.json shows to be of the last run."""
    try:
        earlier = json.loads((folder / "null.json").read_bytes())
        stems = [f"field_{name}" for name in earlier["drives"] if name.isidentifier() and name != "nec"]
        if earlier["protection"]:
            stems.append("trade_off")
        names = [f"{stem}.{kind}" for stem in stems for kind in ("png", "svg", "csv")]
        if earlier["design"]:
            names.append("optimised.toml")
        return [folder / name for name in names]
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []


def _remove(stale: list[Path], keep: Path | None) -> None:
    """An optimised geometry took a search, and may have been edited, so it is set aside and not deleted."""
    for path in stale:
        if path.exists() and not (keep and path.samefile(keep)):
            if path.suffix == ".toml":
                names = (path.with_name(f"earlier_{number}_{path.name}") for number in itertools.count(1))
                kept = path.rename(next(name for name in names if not name.exists()))
                complain(f"the last run's {path.name} is now {kept}", "note")
            else:
                path.unlink()
