"""Running a sweep, and finding the limits of validity.

A sweep is always solved into a folder, from wherever an earlier run stopped. Without one of the user's, the folder is
a temporary one.

The limits of validity are the ends of the intervals of one key in which a model passes. Two neighbouring points with
different verdicts bracket a limit, and bisection refines it.
"""

import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from comparisons.inputs.keys import REFERENCE_OHMS, read_z0
from comparisons.inputs.loading import Loadable, load
from comparisons.jobs import Progress, silent
from comparisons.judging.models import Model, model_name
from comparisons.judging.verdicts import PASS, overall_verdict
from comparisons.results.matching import Interval
from comparisons.sweeps.curves import swr_columns
from comparisons.sweeps.plan import Span, SweepAxis, SweepPlan, change_key
from comparisons.sweeps.planning import make_plan
from comparisons.sweeps.store import as_begun, open_rows, read_rows
from comparisons.sweeps.workers import solved_chunks
from nec_models.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MAX_WORKERS = 1024
_HALVINGS = 7  # Of the step that brackets a limit, which is then known to 1/128 of that step.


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
    """Compare every model with converged NEC at each combination of the values that vary.

    Parameters
    ----------
    scenario
        The pair or antenna, as for `compare`: a scenario, an `Antenna`, or the path of a scenario file or a deck.
    vary
        Maps numeric keys, "arm_ratio" (`aux_arm` over `arm`) or a deck's symbols to "FROM:TO:COUNT", to
        "FROM:TO:COUNT:log" for equal ratios, or to a list of values. Lengths in wavelengths are those of `scenario`,
        and stay fixed in metres if the frequency varies. There may be a million points. By default the deck's own
        frequencies are swept.
    model
        A built-in model's name or your own model, as for `compare`. Your own gets rows beside the built-in ones.
    folder
        A folder in whose sweep.csv the rows are kept, so that a stopped sweep resumes. By default nothing is kept.
    workers
        The number of processes, from 1 to 1024. By default a small sweep runs in this process, and a larger one on
        every core.
    scheduler
        The address of a Dask scheduler whose workers are to be used instead. By default there is none.
    progress
        A function that is called with a stage's name, the points done and their total. By default nothing is shown.
    solve_all
        Whether to solve every frequency. By default those of an antenna that is no pair are interpolated between a
        few solves.
    z0
        The feed line's impedance for the SWR, in ohms; 50 by default.

    Returns
    -------
    pandas.DataFrame
        The rows of sweep.csv, one for each point and model. They hold the inputs in SI units, each quantity with its
        error, uncertainty and verdict, and the model's overall `verdict` and largest `error`. `status` is "ok",
        "singular", "inapplicable", "doubtful" or "invalid", with a `reason`. The columns `swr1`, `swr1_nec` and so on
        are in `z0`, and are not stored.

    Raises
    ------
    InputError
        If an argument cannot be used, if `folder` holds a sweep of other inputs or is in use, or if a worker or the
        scheduler is lost. A single point that cannot be solved raises nothing: its rows are marked "invalid".

    Examples
    --------
    The paper's model holds for arms of a fifth of a wavelength, and not for arms of 0.4 λ:

    >>> import darkspot
    >>> pair = darkspot.Scenario(frequency="300 MHz", arm="0.25 wl", radius="1e-4 wl", spacing="0.02 wl")
    >>> rows = darkspot.sweep(pair, {"arm": ["0.2 wl", "0.4 wl"]})
    >>> rows[rows["model"] == "folded"]["verdict"].tolist()
    ['pass', 'fail']
    """
    ohms = read_z0(z0)
    plan = make_plan(load(scenario), vary, model, solve_all=solve_all)
    rows = solve_plan(plan, folder, workers, scheduler, progress)
    return rows.copy().assign(**swr_columns(plan, rows, ohms))


def solve_plan(
    plan: SweepPlan,
    folder: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> "pd.DataFrame":
    """Solve a plan and return all its rows. They are also kept in `folder`, if one is given."""
    with tempfile.TemporaryDirectory() as scratch:
        rows_folder = Path(scratch if folder is None else folder)
        run_plan(plan, rows_folder, workers, scheduler, progress)
        return read_rows(rows_folder).assign(name=plan.scenario.name)


def run_plan(plan: SweepPlan, folder: Path, workers: int | None, scheduler: str | None, progress: Progress) -> int:
    """Solve the points that a folder's rows still lack, and return how many points the folder held already."""
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers = {workers}: use 1 to {MAX_WORKERS}")
    plan = as_begun(folder, plan)
    with (
        open_rows(folder, plan) as (file, start),
        closing(solved_chunks(plan, start, workers, scheduler)) as chunks,
    ):
        progress("Sweep", start, plan.size)
        for chunk in chunks:
            file.write(chunk.rows.encode())
            file.flush()
            progress("Sweep", chunk.points_done, plan.size)
    return start


def validity_limits(scenario: Loadable, key: str, span: Span, *, model: str | Model | None = None) -> list[Interval]:
    """Find the intervals of one key in which a model passes.

    The span's values bracket the limits, and each limit is then refined to 1/128 of a step. An interval or a hole
    narrower than one step can be missed. Inconclusive does not count as passing.

    Parameters
    ----------
    scenario
        The pair or antenna, as for `compare`.
    key
        What varies: a numeric key, "arm_ratio" or a deck's symbol.
    span
        The values to try: "FROM:TO:COUNT", "FROM:TO:COUNT:log" or a list. They must be real.
    model
        The model that is judged, as for `compare`, and with the same default.

    Returns
    -------
    list of Interval
        The intervals in rising order, or none if the model passes nowhere. `low` and `high` are the ends of each, in
        SI units, or for a symbol in the deck's. `open_low` and `open_high` are true for an end that is only the end
        of the span.

    Raises
    ------
    InputError
        If the scenario, the key, the span or the model cannot be used.

    Examples
    --------
    >>> import darkspot
    >>> pair = darkspot.Scenario(frequency="300 MHz", arm="0.25 wl", radius="1e-4 wl", spacing="0.02 wl")
    >>> (interval,) = darkspot.validity_limits(pair, "arm", "0.3wl:0.4wl:2", model="folded")
    >>> print(f"up to {interval.high / pair.wavelength:.2f} wavelengths")
    up to 0.32 wavelengths
    """
    plan = make_plan(load(scenario), {key: span}, model)
    (axis,) = plan.axes
    passes = _pass_test(plan, axis)
    values = [value.real for value in axis.values]
    return bracket(partial(passes, model_name(plan.model)), values)


def refine_limits(plan: SweepPlan, axis: SweepAxis, rows: "pd.DataFrame") -> dict[str, list[Interval]]:
    """Return the intervals in which each model passes, from the rows of a sweep in which only `axis` varies."""
    passes = _pass_test(plan, axis)
    values = [value.real for value in axis.values]
    limits = {}
    for model in plan.judged_models:
        verdicts = rows["verdict"][rows["model"] == model]
        limits[model] = bracket(partial(passes, model), values, (verdicts == PASS).tolist())
    return limits


def _pass_test(plan: SweepPlan, axis: SweepAxis) -> Callable[[str, float], bool]:
    """Return a function that says whether a model passes at a value of the axis. Each value is solved only once."""
    if any(value.imag for value in axis.values):
        raise InputError(f"{axis.key} has complex values, which have no order; give real ones")

    solver = plan.solver()

    @cache
    def verdicts(value: float) -> Mapping[str, str]:
        (point,) = solver([plan.changes(0) | {change_key(axis): value}])
        return {name: overall_verdict(rows.values()) for name, rows in point.rows.items()}

    return lambda model, value: verdicts(value).get(model) == PASS


def bracket(
    holds: Callable[[float], bool], values: Sequence[float], known: Sequence[object] | None = None
) -> list[Interval]:
    """Return the intervals in which a condition holds, bracketed by the `values` and refined by bisection.

    The values may be in any order. `known` is the condition's truth at each of them, if the caller has that already.
    """
    truths = map(bool, known or map(holds, values))
    samples = sorted(zip(values, truths, strict=True))
    rising, holds_at = zip(*samples, strict=True)
    intervals = []
    for is_inside, group in groupby(range(len(rising)), key=holds_at.__getitem__):
        if not is_inside:
            continue
        indices = list(group)
        first, last = indices[0], indices[-1]
        open_low = first == 0
        open_high = last == len(rising) - 1
        low = rising[first] if open_low else _bisect(holds, rising[first], rising[first - 1])
        high = rising[last] if open_high else _bisect(holds, rising[last], rising[last + 1])
        intervals.append(Interval(low, high, open_low, open_high))
    return intervals


def _bisect(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    """Return the value nearest to `outside` at which the condition is found to hold, as it does at `inside`."""
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        if holds(middle):
            inside = middle
        else:
            outside = middle
    return inside
