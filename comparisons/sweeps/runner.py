"""Run a sweep into a folder, from wherever an earlier run stopped."""

import os
import tempfile
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from comparisons.inputs.keys import REFERENCE_OHMS, read_z0
from comparisons.inputs.loading import Loadable, load
from comparisons.jobs import Progress, silent
from comparisons.judging.models import Model
from comparisons.sweeps.axes import Span
from comparisons.sweeps.curves import swr_columns
from comparisons.sweeps.plan import Plan
from comparisons.sweeps.planning import make_plan
from comparisons.sweeps.store import as_begun, open_rows, read_rows
from comparisons.sweeps.workers import solved_chunks
from nec_models.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MAX_WORKERS = 1024


def sweep(
    scenario: Loadable,
    vary: Mapping[str, Span] | None = None,
    *,
    model: str | Model | None = None,
    folder: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    solve_all: bool = False,
    z0: float | str = REFERENCE_OHMS,
) -> "pd.DataFrame":
    """Compare every model with NEC at each combination of values: one row for each point and model.

    `scenario` and `model` are as for `compare`. `vary` maps numeric keys, "arm_ratio" or a deck's symbols to
    "FROM:TO:COUNT[:log]" or to a list of values. Lengths in wavelengths are those of `scenario`, and stay fixed in
    metres if the frequency varies. With a `folder` the rows are kept in its sweep.csv, and a stopped sweep resumes.
    `workers` defaults to every core; `scheduler` is the address of a Dask scheduler to use instead. The frequencies
    of an antenna that is no pair are interpolated between a few solves, unless `solve_all` is set.
    The columns swr1, swr1_nec and so on are in `z0`, and are not stored.
    """
    ohms, plan = read_z0(z0), make_plan(load(scenario), vary, model, solve_all=solve_all)
    rows = solve_plan(plan, folder, workers, scheduler, progress)
    return rows.copy().assign(**swr_columns(plan, rows, ohms))


def solve_plan(
    plan: Plan,
    folder: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> "pd.DataFrame":
    with tempfile.TemporaryDirectory() as scratch:
        place = Path(scratch if folder is None else folder)
        run_plan(plan, place, workers, scheduler, progress)
        return read_rows(place).assign(name=plan.scenario.name)


def run_plan(plan: Plan, folder: Path, workers: int | None, scheduler: str | None, progress: Progress) -> int:
    """Complete the folder's rows. Returns how many points it held already."""
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers = {workers}: use 1 to {MAX_WORKERS}")
    plan = as_begun(folder, plan)
    with open_rows(folder, plan) as (file, start), closing(solved_chunks(plan, start, workers, scheduler)) as chunks:
        progress("Sweep", start, plan.size)
        for chunk in chunks:
            file.write(chunk.rows.encode())
            file.flush()
            progress("Sweep", chunk.done, plan.size)
    return start
