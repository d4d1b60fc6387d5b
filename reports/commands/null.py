"""`darkspot null`: a dark spot's drives, depth, cost and robustness.

With `--at` the spot is a point beside any antenna, and without it a pair's own compensation point. The two studies
take different options and write different files, so a run clears from its folder what only the last run wrote.
"""

import itertools
import json
from pathlib import Path
from typing import Any, NamedTuple

import click

from comparisons.files import check_writable, write_atomically
from nec_models.errors import InputError
from reports.commands import options
from reports.commands.options import PATH
from reports.streams import complain, say

_POINT_ONLY_OPTIONS = ("field", "auxiliary", "max_pattern_change", "power", "reactance_error")
_PAIR_ONLY_OPTIONS = ("max_ripple", "optimise", "aux_arm_range", "spacing_range", "placement_error", "model")


class _NullOutput(NamedTuple):
    """The options that say what `darkspot null` prints and writes."""

    folder: Path | None
    as_json: bool
    details: bool
    grid: int  # Points along a field map's side.


@click.command()
@click.argument("file", required=False, type=PATH)
@click.option("-o", "--output", type=PATH, metavar="DIR", help="Write the figures, their data and null.json here.")
@options.json_option
@options.details_option
@options.null_options
@click.option("--reactance-error", metavar="SHARE", help="With --at, that of a passive one's part. Default: 2%.")
@click.option("--max-ripple", metavar="DECIBELS", help="For a pair's sphere, limit the azimuth ripple.")
@click.option("--optimise", "--optimize", "optimise", is_flag=True, help="Also choose the auxiliary's arm and spacing.")
@click.option("--aux-arm-range", metavar="FROM:TO", help="For --optimise. Default: 0.25 to 1.25 arms.")
@click.option("--spacing-range", metavar="FROM:TO", help="For --optimise. Default: half to twice the spacing.")
@click.option("--placement-error", metavar="LENGTH", help="Of a pair's auxiliary, in x and y. Default: 2% of spacing.")
@click.option("--samples", type=int, help="Monte Carlo builds. Default: 300.")
@click.option("--seed", type=int, help="Of the Monte Carlo. Default: 0.")
@click.option("--grid", type=int, default=81, help="Points along a field map's side, 11 to 501. Default: 81.")
@options.model_option
@options.scenario_options
def null(file: Path | None, output: Path | None, as_json: bool, details: bool, grid: int, **given: Any) -> None:
    """A dark spot: its drives, depth, cost and robustness.

    With --at, beside any antenna, whose sources after the first are auxiliaries. Without it, at a pair's compensation
    point, with the paper's drive. These are fields with no body present: not SAR, and not a safety assessment.
    """
    keys = options.scenario_keys(given)
    given = options.those_given(given)
    output_options = _NullOutput(output, as_json, details, grid)
    if "at" in given:
        _refuse_options(given, _PAIR_ONLY_OPTIONS, "only for a pair's own compensation point; leave out --at")
        _null_at_point(file, keys, given, output_options)
    else:
        _refuse_options(given, _POINT_ONLY_OPTIONS, "give the point too, as in --at 2m,-3m,1.8m")
        _null_of_pair(file, keys, given, output_options)
    if output:
        complain(f"figures are in {output}", "note")
    elif not (details or as_json):
        additions = "the models' voltages" if "at" in given else "EMFs, size and margins"
        complain(f"--details adds {additions}, and -o DIR draws figures", "note")


def _refuse_options(given: dict[str, Any], forbidden: tuple[str, ...], remedy: str) -> None:
    """Refuse any of the `forbidden` options that was given, by its flag and with this `remedy`."""
    misplaced = [key for key in forbidden if key in given]
    if misplaced:
        raise InputError(f"{options.flag_names(misplaced)}: {remedy}")


def _null_at_point(file: Path | None, keys: dict[str, Any], given: dict[str, Any], output: _NullOutput) -> None:
    """Study the dark spot at a point beside any antenna, for the scenario's `keys` and the `given` options."""
    options.start_solvers([file], for_any_antenna=True)
    from comparisons.inputs.loading import read_subject
    from comparisons.nulls.point_study import null
    from reports.exports.null_json import null_study_json
    from reports.text import terminal
    from reports.text.null_text import point_brief
    from reports.user_files import naming

    null_depth = keys.pop("null_depth")
    subject = read_subject(file, keys)
    _check_output(output)
    with terminal.progress_bar() as progress:
        with naming(file):
            study = null(subject, null_depth=null_depth, progress=progress, **given)
        json_text = null_study_json(study)
        if output.folder:
            from reports.figures.nulls import drive_plots

            progress("Figures", 0, 0)
            stale = _earlier_files(output.folder)
            for plot in drive_plots(study, output.grid):
                plot.titled(study.scenario.name).save(output.folder)
            _clear_stale_files(stale, keep=file)
            write_atomically(output.folder / "null.json", json_text + "\n")
    if output.as_json:
        say(json_text)
    else:
        terminal.show(point_brief(study, output.details))


def _null_of_pair(file: Path | None, keys: dict[str, Any], given: dict[str, Any], output: _NullOutput) -> None:
    """Study the dark spot at a pair's compensation point, for the scenario's `keys` and the `given` options."""
    from comparisons.inputs.loading import load_pair, read_subject
    from comparisons.inputs.scenario import scenario_toml
    from comparisons.nulls.pair_study import WITHOUT_A_POINT, dark_spot
    from reports.exports.null_json import dark_spot_json
    from reports.text import terminal
    from reports.text.null_text import pair_brief, pair_details
    from reports.user_files import naming

    subject = read_subject(file, keys)
    with naming(file):
        scenario = load_pair(subject, WITHOUT_A_POINT)
    _check_output(output)
    with terminal.progress_bar() as progress:
        spot = dark_spot(scenario, progress=progress, **given)
        json_text = dark_spot_json(spot, scenario)
        if output.folder:
            from reports.figures.nulls import spot_plots

            stale = _earlier_files(output.folder)
            for plot in spot_plots(spot, output.grid, progress):
                plot.titled(scenario.name).save(output.folder)
                stale = [path for path in stale if path.stem != plot.name]
            if spot.design:
                write_atomically(output.folder / "optimised.toml", scenario_toml(spot.design.scenario))
                stale = [path for path in stale if path.suffix != ".toml"]
            _clear_stale_files(stale, keep=file)
            write_atomically(output.folder / "null.json", json_text + "\n")
    if output.as_json:
        say(json_text)
    else:
        tables = pair_details(spot) if output.details else ()
        terminal.show([*pair_brief(spot), *scenario.understood, *tables])


def _check_output(output: _NullOutput) -> None:
    """Refuse, before any work is done, a folder that cannot be written or a grid that is out of range."""
    from comparisons.nulls.plot_data import check_grid

    if output.folder:
        check_writable(output.folder, folder=True)
    check_grid(output.grid)


def _earlier_files(folder: Path) -> list[Path]:
    """Return the files that only some runs write, and that the folder's null.json shows to be of the last run."""
    try:
        earlier = json.loads((folder / "null.json").read_bytes())
        stems = [f"field_{name}" for name in earlier["drives"] if name.isidentifier() and name != "nec"]
        if earlier["protection"]:
            stems.append("trade_off")
        names = [f"{stem}.{extension}" for stem, extension in itertools.product(stems, ("png", "svg", "csv"))]
        if earlier["design"]:
            names.append("optimised.toml")
        return [folder / name for name in names]
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []


def _clear_stale_files(stale: list[Path], keep: Path | None) -> None:
    """Clear away the last run's `stale` files, except for `keep`, which is this run's input.

    An optimised geometry took a search, and may have been edited, so it is set aside and not deleted.
    """
    for path in stale:
        if not path.exists() or (keep and path.samefile(keep)):
            continue
        if path.suffix == ".toml":
            names = (path.with_name(f"earlier_{number}_{path.name}") for number in itertools.count(1))
            unused_name = next(name for name in names if not name.exists())
            kept = path.rename(unused_name)
            complain(f"the last run's {path.name} is now {kept}", "note")
        else:
            path.unlink()
