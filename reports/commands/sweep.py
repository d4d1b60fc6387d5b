"""`darkspot sweep`: vary keys or a deck's symbols, and map where each model holds."""

from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import click

from reports.commands import options
from reports.commands.options import PATH
from reports.streams import complain

if TYPE_CHECKING:
    from comparisons.jobs import Progress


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
@options.measured_options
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
    measured: Path | None,
    cable_length: str | None,
    velocity_factor: str | None,
    cable_loss: str | None,
    solve_all: bool,
    **keys: object,
) -> None:
    """Vary keys or a deck's symbols, and map where each model holds.

    One key gives curves and the limits of validity, and two give validity maps. Over frequency there are also SWR,
    a Smith chart, resonances and bandwidth. Without --vary, a deck's own frequencies are swept, or else the measured
    ones. Run the same command again to resume a sweep that was stopped.
    """
    options.start_solvers([file])
    from comparisons.sweeps.measurements import measurement_from_options
    from comparisons.sweeps.planning import make_plan, require_overlap, usual_band
    from comparisons.sweeps.runner import run_plan
    from reports.text import terminal
    from reports.user_files import base_scenario

    spans = options.read_vary(vary)
    trace = measurement_from_options(measured, cable_length, velocity_factor, cable_loss)
    scenario = base_scenario(file, keys, spans)
    band = {"frequency": usual_band(scenario, trace)} if trace and not spans else None
    plan = make_plan(scenario, band or spans, model, solve_all=solve_all)
    if trace:
        require_overlap(plan, trace)
    with terminal.progress_bar() as progress:
        try:
            resumed = run_plan(plan, output, workers, scheduler, partial(_load_meanwhile, progress))
        except KeyboardInterrupt:
            complain(f"the rows so far are in {output}; run the same command to resume", "note")
            raise
        if resumed:
            complain(f"{resumed} of {plan.size} points were already in {output}", "note")
        progress("Limits and figures", 0, 0)
        from reports.sweep_folder import finish_sweep

        blocks = finish_sweep(plan, output, z0, trace)
    terminal.show(blocks)


def _load_meanwhile(progress: "Progress", stage: str, done: int, total: int) -> None:
    """Pass on a report of progress, and once the workers are running import pandas and matplotlib.

    Before or after the workers' run, the other cores would idle during that import.
    """
    progress(stage, done, total)
    if done:
        import_module("reports.sweep_folder")
