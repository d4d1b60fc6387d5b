"""What the commands share: a flag for each scenario key, and the loading of files with those flags on top."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.inputs.keys import KEYS
from comparisons.inputs.loading import load_with_fallback, require_pair
from comparisons.inputs.scenario import Scenario
from reports.commands.cases import naming

BAD_INPUT = 2
PATH = click.Path(path_type=Path, readable=False)
Command = TypeVar("Command", bound=Callable[..., Any])

model_option = click.option(
    "--model", default="folded", metavar="NAME", help="folded (default), induced_emf, galerkin, or module:function."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, one object a line.")


def scenario_options(command: Command) -> Command:
    for key, spec in reversed(KEYS.items()):
        metavar = spec.kind.upper().replace("PLAIN", "NUMBER")
        command = click.option(f"--{key.replace('_', '-')}", metavar=metavar, help=spec.help, hidden=key == "expect")(
            command
        )
    return command


def complain(message: str, level: str = "error") -> None:
    click.echo(f"{level}: {' '.join(message.splitlines())}", err=True)


def load_one(
    file: Path | None, keys: Mapping[str, object], fallback: Mapping[str, object] | None = None
) -> Scenario | AntennaScenario:
    """The scenario of a command whose results are files. What was understood of a deck goes to stderr."""
    scenario = load_with_fallback(file, keys, fallback or {})
    deck = scenario if isinstance(scenario, AntennaScenario) else scenario.origin
    for line in deck.understood if deck else ():
        click.echo(line, err=True)
    return scenario


def as_pair(scenario: Scenario | AntennaScenario, file: Path | None, job: str) -> Scenario:
    with naming(file):
        return require_pair(scenario, job)
