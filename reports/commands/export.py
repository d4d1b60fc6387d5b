"""`darkspot export`."""

from collections.abc import Mapping
from pathlib import Path

import click

from comparisons.errors import InputError
from comparisons.files import check_writable, write_atomically
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.inputs.loading import scenario_toml
from comparisons.inputs.scenario import Scenario
from reports.commands.cases import naming
from reports.commands.options import PATH, as_pair, complain, scenario_options
from reports.commands.sweep import base_scenario, read_vary


@click.command()
@click.argument("file", required=False, type=PATH)
@click.option("-o", "--output", required=True, type=PATH, metavar="OUT", help="A .nec, .s2p, .toml or .csv file.")
@click.option("--drive", type=click.Choice(["scenario", "null"]), default="scenario", help="null: NEC's nulling EMFs.")
@click.option(
    "--vary", multiple=True, metavar="frequency=FROM:TO:COUNT", help="For .s2p. Default: the deck's, or ±10%."
)
@click.option("--model", metavar="NAME", help="For .s2p: nec (default), a built-in model, or module:function.")
@scenario_options
def export(
    file: Path | None, output: Path, drive: str, vary: tuple[str, ...], model: str | None, **keys: str | None
) -> None:
    """Write a NEC deck, Touchstone, TOML or the wires' currents.

    The extension of OUT chooses: .nec is the converged mesh of any antenna, as a standard NEC-2 deck. For a pair,
    .s2p is the two-port over a range of frequencies, .toml the scenario, and .csv the currents along the wires.
    """
    kind, spans = output.suffix.lower(), read_vary(vary)
    if kind not in (".nec", ".s2p", ".toml", ".csv"):
        raise InputError(f"output = {str(output)!r}: unknown format; end the name in .nec, .s2p, .toml or .csv")
    if set(spans) - {"frequency"} or (kind != ".s2p" and (spans or model)) or (kind == ".s2p" and drive == "null"):
        raise InputError("--vary frequency=… and --model are for .s2p alone, and --drive is for the other formats")
    check_writable(output)
    if file and output.exists() and file.exists() and output.samefile(file):
        raise InputError(f"{output} is the input file; choose another name")
    scenario = base_scenario(file, keys, spans)
    if isinstance(scenario, AntennaScenario) and kind == ".nec" and drive == "scenario":
        from reports.exports.antenna_deck import better_deck

        with naming(file):
            text, warnings = better_deck(scenario)
    else:
        pair = as_pair(scenario, file, "--drive null" if drive == "null" else f"a {kind} file")
        text, warnings = _pair_file(pair, kind, drive, spans, model)
    write_atomically(output, text)
    for warning in warnings:
        complain(warning, "warning")
    click.echo(f"Wrote {output}")


def _pair_file(
    scenario: Scenario, kind: str, drive: str, spans: Mapping[str, str], model: str | None
) -> tuple[str, list[str]]:
    from comparisons.inputs.deck_scenarios import scenario_deck
    from reports.exports import pair_files
    from reports.text import terminal

    if drive == "null":
        scenario = pair_files.with_null_drive(scenario)
    if kind == ".s2p":
        with terminal.progress_bar() as progress:
            return pair_files.touchstone(scenario, spans, model or "nec", progress)
    if kind == ".csv":
        return pair_files.currents_csv(scenario)
    return scenario_deck(scenario) if kind == ".nec" else scenario_toml(scenario), []
