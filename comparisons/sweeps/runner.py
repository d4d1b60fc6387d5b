"""Running a sweep, and finding the limits of validity.

From what the user asked to a plan: what is judged, and the frequencies of a band that nobody spelled out.

Run a sweep into a folder, from wherever an earlier run stopped.

The intervals of one key in which a model passes, found by bracketing and bisection.
"""

import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from comparisons.comparing import choose
from comparisons.inputs.antenna_scenario import Subject
from comparisons.inputs.keys import REFERENCE_OHMS, read_z0
from comparisons.inputs.loading import Loadable, load
from comparisons.inputs.scenario import Scenario
from comparisons.jobs import Progress, silent
from comparisons.judging.models import Model, model_name
from comparisons.judging.verdicts import PASS, overall
from comparisons.results.matching import Interval
from comparisons.sweeps.antenna_plan import antenna_plan
from comparisons.sweeps.curves import swr_columns
from comparisons.sweeps.measurements import Measured
from comparisons.sweeps.pair_plan import pair_plan
from comparisons.sweeps.plan import Span, SweepAxis, SweepPlan, name_of
from comparisons.sweeps.store import as_begun, open_rows, read_rows
from comparisons.sweeps.workers import solved_chunks
from nec_models.errors import InputError, shown

HALF_WIDTH = 0.1  # Of the usual band, as a share of the frequency.
_REACH = 2.0  # An analyser's sweep is followed up to this factor from the antenna's frequency.


def make_plan(
    scenario: Subject, vary: Mapping[str, Span] | None, model: str | Model | None = None, *, solve_all: bool = False
) -> SweepPlan:
    """With nothing to vary, the frequencies of the scenario's deck."""
    if not isinstance(vary, Mapping | None):
        raise InputError(f"vary = {shown(vary)}: give a dictionary, such as {{'arm': '0.1wl:0.4wl:7'}}")
    if not vary and len(scenario.frequencies) < 2:
        megahertz = scenario.frequency / 1e6
        example = f"frequency={0.95 * megahertz:.4g}MHz:{1.05 * megahertz:.4g}MHz:41"
        raise InputError(f"nothing to vary; give --vary KEY=FROM:TO:COUNT, as in {example}")
    vary, choice = vary or {"frequency": scenario.frequencies}, choose(scenario, model)
    if isinstance(choice.scenario, Scenario):
        return pair_plan(choice.scenario, vary, choice.model)
    return antenna_plan(choice.scenario, vary, choice.model, solve_all)


def usual_band(scenario: Subject, measured: Measured | None = None, count: int = 101) -> list[float]:
    """The deck's own frequencies, or else the measured range, or else a band around the scenario's frequency."""
    centre, own = scenario.frequency, scenario.frequencies
    if len(set(own)) > 1 and min(own) <= centre * (1 + 1e-9) and centre <= max(own):
        return list(own)
    low, high = centre * (1 - HALF_WIDTH), centre * (1 + HALF_WIDTH)
    if measured:
        low, high = max(measured.frequencies[0], centre / _REACH), min(measured.frequencies[-1], centre * _REACH)
        if low >= high:
            raise _elsewhere(measured, f"the antenna is for {centre / 1e6:.6g} MHz")
    return np.linspace(low, high, count).tolist()


def require_overlap(plan: SweepPlan, measured: Measured) -> None:
    varied = plan.varied
    if len(varied) != 1 or not varied[0].is_frequency:
        raise InputError("--measured goes with a sweep of the frequency alone; fix the rest with flags or --set")
    low, high = (end(value.real for value in varied[0].values) for end in (min, max))
    if not any(low * (1 - 1e-9) <= frequency <= high * (1 + 1e-9) for frequency in measured.frequencies):
        raise _elsewhere(measured, f"has no point in the sweep from {low / 1e6:.6g} to {high / 1e6:.6g} MHz")


def _elsewhere(measured: Measured, contrast: str) -> InputError:
    low, high = measured.frequencies[0] / 1e6, measured.frequencies[-1] / 1e6
    return InputError(
        f"{measured.name} runs from {low:.6g} to {high:.6g} MHz, and {contrast}; check the unit on its # line"
    )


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
    plan: SweepPlan,
    folder: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> "pd.DataFrame":
    with tempfile.TemporaryDirectory() as scratch:
        place = Path(scratch if folder is None else folder)
        run_plan(plan, place, workers, scheduler, progress)
        return read_rows(place).assign(name=plan.scenario.name)


def run_plan(plan: SweepPlan, folder: Path, workers: int | None, scheduler: str | None, progress: Progress) -> int:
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


if TYPE_CHECKING:
    import pandas as pd

_HALVINGS = 7


def validity_limits(scenario: Loadable, key: str, span: Span, *, model: str | Model | None = None) -> list[Interval]:
    """Where `model` passes as `key` runs over `span`, "FROM:TO:COUNT[:log]" or a list of values.

    The span's values bracket the limits, and each is then refined to 1/128 of a step. An interval or a
    hole narrower than one step can be missed. Inconclusive does not count as passing.
    """
    plan = make_plan(load(scenario), {key: span}, model)
    (axis,) = plan.axes
    return bracket(partial(_passing(plan, axis), model_name(plan.model)), [value.real for value in axis.values])


def refine_limits(plan: SweepPlan, axis: SweepAxis, rows: "pd.DataFrame") -> dict[str, list[Interval]]:
    """For each model, from the rows of a sweep in which only this `axis` varies."""
    passes, values = _passing(plan, axis), [value.real for value in axis.values]
    return {
        model: bracket(partial(passes, model), values, (rows["verdict"][rows["model"] == model] == PASS).tolist())
        for model in plan.judged_models
    }


def _passing(plan: SweepPlan, axis: SweepAxis) -> Callable[[str, float], bool]:
    """Whether a model passes at a value of the axis."""
    if any(value.imag for value in axis.values):
        raise InputError(f"{axis.key} has complex values, which have no order; give real ones")

    solver = plan.solver()

    @cache
    def verdicts(value: float) -> Mapping[str, str]:
        (point,) = solver([plan.changes(0) | {name_of(axis): value}])
        return {name: overall(rows.values()) for name, rows in point.rows.items()}

    return lambda model, value: verdicts(value).get(model) == PASS


def bracket(
    holds: Callable[[float], bool], values: Sequence[float], known: Sequence[object] | None = None
) -> list[Interval]:
    """The intervals in which a condition holds, from its truth at the `values`, which may be `known`."""

    def edge(inside: float, outside: float) -> float:
        for _ in range(_HALVINGS):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if holds(middle) else (inside, middle)
        return inside

    ordered, flags = zip(*sorted(zip(values, map(bool, known or map(holds, values)), strict=True)), strict=True)
    intervals = []
    for inside, group in groupby(range(len(ordered)), key=flags.__getitem__):
        run = list(group)
        if inside:
            first, last = run[0], run[-1]
            at_start, at_end = first == 0, last == len(ordered) - 1
            low = ordered[first] if at_start else edge(ordered[first], ordered[first - 1])
            high = ordered[last] if at_end else edge(ordered[last], ordered[last + 1])
            intervals.append(Interval(low, high, at_start, at_end))
    return intervals
