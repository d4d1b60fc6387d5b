"""`darkspot export`."""

import re
from pathlib import Path

import click

from comparisons.files import check_writable, write_atomically
from comparisons.inputs.antenna_scenario import AS_WRITTEN, AntennaScenario
from comparisons.inputs.loading import load_pair, scenario_toml
from comparisons.inputs.scenario import Scenario
from nec_models.errors import InputError
from reports.commands import options
from reports.commands.cases import naming
from reports.commands.options import PATH
from reports.commands.sweep import base_scenario, read_vary
from reports.text.streams import complain, say


@click.command()
@click.argument("file", required=False, type=PATH)
@click.option(
    "-o", "--output", required=True, type=PATH, metavar="OUT", help="A .nec, .s1p, .s2p and so on, .toml or .csv file."
)
@click.option("--drive", type=click.Choice(["scenario", "null"]), default="scenario", help="null: NEC's nulling EMFs.")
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
    **keys: object,
) -> None:
    """Write a NEC deck, Touchstone, TOML or the wires' currents.

    The extension of OUT chooses: .nec is the converged mesh, as a standard NEC-2 deck, and .s1p, .s2p and so on are
    the sources' S parameters over a range of frequencies. For a pair, .toml is the scenario, and .csv the currents
    along the wires.
    """
    kind, spans = output.suffix.lower(), read_vary(vary)
    ports = int(match[1]) if (match := re.fullmatch(r"\.s([1-9]\d{0,3})p", kind)) else 0
    if not ports and kind not in (".nec", ".toml", ".csv"):
        raise InputError(f"output = {str(output)!r}: unknown format; end the name in .nec, .s1p, .s2p, .toml or .csv")
    is_misplaced = drive == "null" if ports else spans or model not in (None, AS_WRITTEN)
    if is_misplaced or set(spans) - {"frequency"}:
        raise InputError(
            "--vary frequency=… and --model are for Touchstone alone, and --drive is for the other formats"
        )
    check_writable(output)
    if file and output.exists() and file.exists() and output.samefile(file):
        raise InputError(f"{output} is the input file; choose another name")
    # A pair always has two ports, so a deck that is asked for another number is taken as any antenna.
    scenario = base_scenario(file, keys, spans, AS_WRITTEN if ports not in (0, 2) else model)
    with naming(file):
        if ports:
            from reports.exports.touchstone import Wanted, touchstone
            from reports.text import terminal

            with terminal.progress_bar() as progress:
                text, warnings = touchstone(scenario, spans, Wanted(ports, model or "nec", z0, solve_all), progress)
        elif isinstance(scenario, AntennaScenario) and kind == ".nec" and drive == "scenario":
            from reports.exports.antenna_deck import better_deck

            text, warnings = better_deck(scenario)
        else:
            pair = load_pair(scenario, "--drive null" if drive == "null" else f"a {kind} file")
            text, warnings = _pair_file(pair, kind, drive)
    write_atomically(output, text)
    for warning in warnings:
        complain(warning, "warning")
    say(f"Wrote {output}")


def _pair_file(scenario: Scenario, kind: str, drive: str) -> tuple[str, list[str]]:
    from comparisons.inputs.deck_scenarios import scenario_deck
    from reports.exports import pair_files

    if drive == "null":
        scenario = pair_files.with_null_drive(scenario)
    if kind == ".csv":
        return pair_files.currents_csv(scenario)
    return scenario_deck(scenario) if kind == ".nec" else scenario_toml(scenario), []
