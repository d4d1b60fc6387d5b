"""The options that the commands share, with a flag for each scenario key.

First come the decorators that add options to a command, and then the functions that read what the user gave.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from comparisons.inputs.keys import DIAMETERS, KEYS, read_z0
from nec_models.errors import InputError, quoted_value
from nec_models.solvers.helper_process import start_early

PATH = click.Path(path_type=Path, readable=False)  # Our own code checks a path, and names the remedy.
Command = TypeVar("Command", bound=Callable[..., Any])

# What the help calls a key's value, where the name of its kind would not do.
_VALUE_NAMES = {"plain": "number", "medium": "conductivity"}


model_option = click.option(
    "--model",
    metavar="NAME",
    help="folded (default for a pair), as_written (for other decks), another built-in model such as two_term or "
    "galerkin, or module:function.",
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
_MEASURED_OPTIONS = (
    click.option("--measured", type=PATH, metavar="FILE", help="An analyser's .s1p, .s2p or .csv, to lay over ours."),
    click.option("--cable-length", metavar="LENGTH|fit", help="Take this much feed line out of the measurement."),
    click.option("--velocity-factor", metavar="NUMBER", help="Of that cable. Default: 0.66."),
    click.option("--cable-loss", metavar="DB/M", help="At the middle of the file's band: 0.062dB/m. Default: none."),
)
power_option = click.option("--power", metavar="WATTS", help="What all sources put in together: 100W. Default: 1W.")
_FIELD_OPTIONS = (
    click.option(
        "--limit",
        metavar="SET",
        help="fcc-public or fcc-occupational; icnirp-public or icnirp-occupational, of 2020; or icnirp-1998-public.",
    ),
    click.option("--e-limit", metavar="V/M", help="Your own limit on rms E, such as 3V/m."),
    click.option("--h-limit", metavar="A/M", help="Your own limit on rms H."),
    click.option("--duty", metavar="SHARE", help="Of the time that the transmitter is on, such as 40%. Default: 100%."),
    click.option("--height", metavar="LENGTH", help="Of a level map. Default: 1.8m over ground, else the feed's."),
    click.option("--size", metavar="LENGTH", help="The map's side. Default: to hold the peaks and the limit."),
    click.option("--grid", type=int, help="Points along the map's side, up to 707. Default: 101."),
    click.option(
        "--at",
        multiple=True,
        metavar="X,Y,Z",
        callback=lambda _context, _option, given: given or None,
        help="In place of a map, a point in the deck's frame: 2m,-3m,1.8m. Repeatable.",
    ),
)
_NULL_OPTIONS = (
    click.option("--at", metavar="X,Y,Z", help="The point to keep dark, beside any antenna: 2m,-3m,1.8m."),
    click.option("--protect-radius", metavar="LENGTH", help="Keep this sphere round the point dark."),
    click.option("--field", metavar="e|h|both", help="With --at, the field that counts. Default: e."),
    click.option("--auxiliary", multiple=True, metavar="TAG,SEGMENT", help="With --at, a further port. Repeatable."),
    click.option("--max-pattern-change", metavar="DECIBELS", help="With --at, for the limited drive. Default: 1dB."),
    click.option(
        "--amplitude-error", metavar="DECIBELS", help="Standard deviation of an auxiliary's EMF. Default: 0.2dB."
    ),
    click.option("--phase-error", metavar="ANGLE", help="Standard deviation of its phase. Default: 2deg."),
    power_option,
)
solve_all_option = click.option("--solve-all", is_flag=True, help="Solve every frequency, and interpolate none.")
_set_option = click.option(
    "--set",
    "symbols",
    multiple=True,
    metavar="NAME=VALUE",
    callback=lambda _context, _option, given: _read_assignments("set", "NAME=VALUE", given) or None,
    help="Fix one of a deck's SY symbols. Repeatable.",
)


def _all_of(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Return one decorator that adds these options to a command, in this order in its help."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


measured_options = _all_of(*_MEASURED_OPTIONS)
field_options = _all_of(power_option, *_FIELD_OPTIONS)
null_options = _all_of(*_NULL_OPTIONS)


def scenario_options(command: Command) -> Command:
    """Add to a command a flag for each scenario key, and `--set` for a deck's symbols."""
    for key, spec in reversed({**KEYS, **DIAMETERS}.items()):
        metavar = _VALUE_NAMES.get(spec.kind, spec.kind).upper()
        option = click.option(_flag(key), metavar=metavar, help=spec.help, hidden=key == "expect")
        command = option(command)
    return _set_option(command)


def start_solvers(files: Sequence[Path | None], for_any_antenna: bool = False) -> None:
    """Start the solvers' helper process, so that it loads while the command loads its own libraries.

    The helper loads momwire too if a file is a deck, or if the command treats even a pair as any other antenna.
    """
    has_deck = any(file is not None and file.suffix != ".toml" for file in files)
    start_early(with_momwire=for_any_antenna or has_deck)


def read_vary(given: tuple[str, ...]) -> dict[str, str]:
    """Return the range of each `--vary` option, still as text, by its key."""
    return _read_assignments("vary", "KEY=FROM:TO:COUNT", given)


def _read_assignments(option: str, form: str, given: tuple[str, ...]) -> dict[str, str]:
    """Return the values of a repeatable NAME=VALUE option by name. `form` shows the user how to write one."""
    values: dict[str, str] = {}
    for assignment in given:
        name, equals, value = assignment.partition("=")
        key = name.strip().replace("-", "_")
        if not equals or key in values:
            raise InputError(f"{option} = {quoted_value(assignment)}: write {form}, once for each name")
        values[key] = value
    return values


def scenario_keys(options: dict[str, Any]) -> dict[str, Any]:
    """Remove from a command's `options` those that `scenario_options` added, and return them."""
    return {key: options.pop(key) for key in (*KEYS, *DIAMETERS, "symbols")}


def those_given(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that the user gave: those that are not None, an empty repetition or an unset flag."""
    return {key: value for key, value in options.items() if value not in (None, ()) and value is not False}


def flag_names(keys: Iterable[str]) -> str:
    """Return the flags for these keys as one text, with commas between them."""
    return ", ".join(map(_flag, keys))


def as_flags(options: Mapping[str, Any]) -> list[str]:
    """Return options as the flags that would give them again. Those that are None are left out."""
    given = {key: value for key, value in options.items() if value is not None}
    repeated = [f"--set={name}={value}" for name, value in given.pop("symbols", {}).items()]
    repeated += [f"--at={point}" for point in given.pop("at", ())]
    single = [f"{_flag(key)}={value}" for key, value in given.items()]
    return [*repeated, *single]


def _flag(key: str) -> str:
    """Return the flag for a key: --aux-arm for aux_arm."""
    return f"--{key.replace('_', '-')}"
