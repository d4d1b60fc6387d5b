"""`darkspot sweep`."""

from collections.abc import Mapping
from functools import partial
from importlib import import_module
from itertools import product
from pathlib import Path

import click

from comparisons.errors import InputError, shown
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.inputs.keys import REQUIRED
from comparisons.inputs.scenario import Scenario
from comparisons.progress import Progress
from reports.commands.options import PATH, as_pair, complain, load_one, model_option, scenario_options


@click.command()
@click.argument("file", required=False, type=PATH)
@click.option(
    "--vary", multiple=True, metavar="KEY=FROM:TO:COUNT[:log]", help="A numeric key, or arm_ratio. Repeatable."
)
@click.option("-o", "--output", required=True, type=PATH, metavar="DIR", help="For sweep.csv and the figures.")
@click.option("--workers", type=int, help="Processes. Default: one for each core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@model_option
@scenario_options
def sweep(
    file: Path | None,
    vary: tuple[str, ...],
    output: Path,
    workers: int | None,
    scheduler: str | None,
    model: str,
    **keys: str | None,
) -> None:
    """Vary keys, and map where each model holds.

    One key gives curves and the limits of validity; two give validity maps. Without --vary, a deck's own
    frequencies are swept. Run the same command again to resume a sweep that was stopped.
    """
    spans = read_vary(vary)
    scenario = as_pair(base_scenario(file, keys, spans), file, "a sweep")
    from comparisons.sweeps.plan import make_plan
    from comparisons.sweeps.runner import run_plan
    from reports.text import terminal

    plan = make_plan(scenario, spans, model)
    try:
        with terminal.progress_bar() as progress:
            resumed = run_plan(plan, output, workers, scheduler, partial(_load_meanwhile, progress))
    except KeyboardInterrupt:
        complain(f"the rows so far are in {output}; run the same command to resume", "note")
        raise
    if resumed:
        complain(f"{resumed} of {plan.size} points were already in {output}", "note")
    from reports.text.sweep_results import finish

    terminal.show(finish(plan, output))


def _load_meanwhile(progress: Progress, stage: str, done: int, total: int) -> None:
    """Import pandas and matplotlib while the workers run, and not before or after, when the cores would idle."""
    progress(stage, done, total)
    if done:
        import_module("reports.text.sweep_results")


def read_vary(options: tuple[str, ...]) -> dict[str, str]:
    spans: dict[str, str] = {}
    for option in options:
        name, equals, span = option.partition("=")
        key = name.strip().replace("-", "_")
        if not equals or key in spans:
            raise InputError(f"vary = {shown(option)}: write KEY=FROM:TO:COUNT, once for each key")
        spans[key] = span
    return spans


def base_scenario(
    file: Path | None, keys: Mapping[str, object], spans: Mapping[str, str]
) -> Scenario | AntennaScenario:
    """A required key that is varied need not be given too: the first end of its range that is valid serves."""
    ends = {key: span.split(":")[:2] for key, span in spans.items() if key in REQUIRED}
    refusals = []
    for values in product(*ends.values()):
        try:
            return load_one(file, keys, dict(zip(ends, values, strict=True)))
        except InputError as error:
            refusals.append(error)
    raise refusals[0]
