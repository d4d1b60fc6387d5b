"""`darkspot sweep`."""

from collections.abc import Mapping
from functools import partial
from importlib import import_module
from itertools import product
from pathlib import Path

import click

from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.inputs.keys import REQUIRED
from comparisons.inputs.measured import Measured
from comparisons.inputs.scenario import Scenario
from comparisons.progress import Progress
from nec_models.errors import InputError
from reports.commands import options
from reports.commands.options import PATH, assignments, load_one
from reports.text.streams import complain


@click.command()
@click.argument("file", required=False, type=PATH)
@click.option(
    "--vary",
    multiple=True,
    metavar="KEY=FROM:TO:COUNT[:log]",
    help="A numeric key, arm_ratio, or a deck's SY symbol. Repeatable.",
)
@click.option("-o", "--output", required=True, type=PATH, metavar="DIR", help="For sweep.csv and the figures.")
@click.option("--workers", type=int, help="Processes. Default: one for each core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@options.model_option
@options.z0_option
@options.measured_option
@options.solve_all_option
@options.scenario_options
def sweep(
    file: Path | None,
    vary: tuple[str, ...],
    output: Path,
    workers: int | None,
    scheduler: str | None,
    model: str | None,
    z0: float,
    measured: Measured | None,
    solve_all: bool,
    **keys: object,
) -> None:
    """Vary keys or a deck's symbols, and map where each model holds.

    One key gives curves and the limits of validity, and two give validity maps. Over frequency there are also SWR,
    a Smith chart, resonances and bandwidth. Without --vary, a deck's own frequencies are swept, or else the measured
    ones. Run the same command again to resume a sweep that was stopped.
    """
    spans = read_vary(vary)
    scenario = base_scenario(file, keys, spans, model)
    from comparisons.sweeps.bands import require_overlap, usual_band
    from comparisons.sweeps.plan import make_plan
    from comparisons.sweeps.runner import run_plan
    from reports.text import terminal

    band = {"frequency": usual_band(scenario, measured)} if measured and not spans else None
    plan = make_plan(scenario, band or spans, model, solve_all=solve_all)
    if measured:
        require_overlap(plan, measured)
    try:
        with terminal.progress_bar() as progress:
            resumed = run_plan(plan, output, workers, scheduler, partial(_load_meanwhile, progress))
    except KeyboardInterrupt:
        complain(f"the rows so far are in {output}; run the same command to resume", "note")
        raise
    if resumed:
        complain(f"{resumed} of {plan.size} points were already in {output}", "note")
    from reports.text.sweep_results import finish

    terminal.show(finish(plan, output, z0, measured))


def _load_meanwhile(progress: Progress, stage: str, done: int, total: int) -> None:
    """Import pandas and matplotlib while the workers run, and not before or after, when the cores would idle."""
    progress(stage, done, total)
    if done:
        import_module("reports.text.sweep_results")


def read_vary(given: tuple[str, ...]) -> dict[str, str]:
    return assignments("vary", "KEY=FROM:TO:COUNT", given)


def base_scenario(
    file: Path | None, keys: Mapping[str, object], spans: Mapping[str, str], model: str | None
) -> Scenario | AntennaScenario:
    """A required key that is varied need not be given too: the first end of its range that is valid serves."""
    ends = {key: span.split(":")[:2] for key, span in spans.items() if key in REQUIRED}
    refusals = []
    for values in product(*ends.values()):
        try:
            return load_one(file, keys, model, dict(zip(ends, values, strict=True)))
        except InputError as error:
            refusals.append(error)
    raise refusals[0]
