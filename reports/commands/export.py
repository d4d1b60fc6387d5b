"""`darkspot export`: write a NEC deck, Touchstone, TOML or the wires' currents."""

from pathlib import Path
from typing import Any

import click

from reports.commands import options
from reports.commands.options import PATH
from reports.streams import complain, say


@click.command()
@click.argument("file", required=False, type=PATH)
@click.option(
    "-o", "--output", required=True, type=PATH, metavar="OUT", help="A .nec, .s1p, .s2p and so on, .toml or .csv file."
)
@click.option(
    "--drive", default="scenario", metavar="NAME", help="null, for a pair. With --at: exact, least, passive and so on."
)
@options.null_options
@click.option(
    "--vary", multiple=True, metavar="frequency=FROM:TO:COUNT", help="For Touchstone. Default: the deck's, or ±10%."
)
@click.option(
    "--model", metavar="NAME", help="For Touchstone: nec (default), as_written, a built-in model, or module:function."
)
@options.z0_option
@options.solve_all_option
@options.scenario_options
def export(
    file: Path | None,
    output: Path,
    drive: str,
    vary: tuple[str, ...],
    model: str | None,
    z0: float,
    solve_all: bool,
    **given: Any,
) -> None:
    """Write a NEC deck, Touchstone, TOML or the wires' currents.

    The extension of OUT chooses: .nec is the converged antenna, as a standard NEC-2 deck; .s1p, .s2p and so on are the
    sources' S parameters over a range of frequencies; .csv is the current on each segment; and .toml is a pair's
    scenario. A file of that name which darkspot did not write is kept as a .bak.
    """
    options.start_solvers([file])
    from reports.exports.exporting import ExportOptions, write_export
    from reports.text import terminal
    from reports.user_files import base_scenario, naming

    spans = options.read_vary(vary)
    keys = options.scenario_keys(given)
    export_options = ExportOptions(output, drive, spans, model, z0, solve_all, options.those_given(given))
    export_options.check(file)
    scenario = base_scenario(file, keys, spans)
    with naming(file), terminal.progress_bar() as progress:
        warnings = write_export(scenario, export_options, progress)
    for warning in warnings:
        complain(warning, "warning")
    say(f"Wrote {output}")
