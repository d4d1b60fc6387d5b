"""What the commands share: a flag for each scenario key, and the loading of files with those flags on top."""

import textwrap
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.inputs.keys import DIAMETERS, KEYS, read_value
from comparisons.inputs.loading import load_for_model
from comparisons.inputs.measured import Measured, read_measured
from comparisons.inputs.scenario import Scenario
from nec_models.errors import InputError, shown
from nec_models.solvers.apart import start_early
from reports.text.streams import say

BAD_INPUT = 2
PATH = click.Path(path_type=Path, readable=False)
Command = TypeVar("Command", bound=Callable[..., Any])


def assignments(option: str, form: str, given: tuple[str, ...]) -> dict[str, str]:
    """Of a repeatable NAME=VALUE option."""
    values: dict[str, str] = {}
    for each in given:
        name, equals, value = each.partition("=")
        key = name.strip().replace("-", "_")
        if not equals or key in values:
            raise InputError(f"{option} = {shown(each)}: write {form}, once for each name")
        values[key] = value
    return values


def read_z0(text: object) -> float:
    ohms = complex(read_value("z0", text, 1, "impedance"))
    if ohms.imag or not 1e-3 <= ohms.real <= 1e6:
        raise InputError(f"z0 = {shown(text)}: give the line's impedance in ohms, such as 50, 75 or 450")
    return ohms.real


def _read_measured(_context: click.Context, _option: click.Parameter, path: Path | None) -> Measured | None:
    return read_measured(path) if path else None


model_option = click.option(
    "--model",
    metavar="NAME",
    help="folded (default for a pair), as_written (for other decks), induced_emf, galerkin, or module:function.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, one object a line.")
details_option = click.option("--details", is_flag=True, help="Print every table, and not only the main ones.")
z0_option = click.option(
    "--z0",
    default="50",
    metavar="OHMS",
    callback=lambda _context, _option, text: read_z0(text),
    help="Of the feed line. Default: 50.",
)
measured_option = click.option(
    "--measured", type=PATH, metavar="FILE.s1p", callback=_read_measured, help="An analyser's sweep, to lay over ours."
)
solve_all_option = click.option("--solve-all", is_flag=True, help="Solve every frequency, and interpolate none.")
_set_option = click.option(
    "--set",
    "symbols",
    multiple=True,
    metavar="NAME=VALUE",
    callback=lambda _context, _option, given: assignments("set", "NAME=VALUE", given) or None,
    help="Fix one of a deck's SY symbols. Repeatable.",
)


def scenario_options(command: Command) -> Command:
    for key, spec in reversed({**KEYS, **DIAMETERS}.items()):
        metavar = {"plain": "number", "medium": "conductivity"}.get(spec.kind, spec.kind).upper()
        flag = click.option(f"--{key.replace('_', '-')}", metavar=metavar, help=spec.help, hidden=key == "expect")
        command = flag(command)
    return _set_option(command)


def as_flags(options: Mapping[str, Any]) -> list[str]:
    """As they can be typed again."""
    given = {key: value for key, value in options.items() if value is not None}
    symbols = [f"--set={name}={value}" for name, value in given.pop("symbols", {}).items()]
    return [*symbols, *(f"--{key.replace('_', '-')}={value}" for key, value in given.items())]


def load_one(
    file: Path | None, keys: Mapping[str, object], model: str | None, fallback: Mapping[str, object]
) -> Scenario | AntennaScenario:
    """The scenario of a command whose results are files. What was understood of a deck goes to stderr."""
    if file and file.suffix != ".toml":
        start_early(with_momwire=True)
    scenario = load_for_model(file, keys, model, fallback)
    deck = scenario if isinstance(scenario, AntennaScenario) else scenario.origin
    for line in deck.understood if deck else ():
        say(textwrap.fill(line, 100), err=True)
    return scenario
