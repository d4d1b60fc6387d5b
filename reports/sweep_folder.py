"""What follows a finished sweep: its figures, its limits of validity, and a summary.

All are made from the rows in the sweep's folder, and so include those of any earlier run that was resumed.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from comparisons.files import write_atomically
from comparisons.results.matching import Interval
from comparisons.sweeps.curves import SourceMatch, curve_axis, source_matches
from comparisons.sweeps.measurements import MeasuredSweep
from comparisons.sweeps.plan import FORMAT_VERSION, INVALID, SweepAxis, SweepPlan
from comparisons.sweeps.runner import refine_limits
from comparisons.sweeps.store import ROWS_FILE, as_begun, read_rows
from reports.figures.sweeps import sweep_plots
from reports.text.formats import Block, Table, listed
from reports.text.scales import scale_of
from reports.text.sweep_text import beam_table, matching_table, measured_text, reference_remarks

_VERDICTS = ("pass", "fail", "inconclusive", INVALID)
_MOST_ON_A_CURVE = 2000  # Points. A longer curve is thinned before it is drawn.
# With the varied keys, these are all that the summary and a map need, so memory stays nearly flat as the points grow.
_SUMMARY_COLUMNS = ("model", "verdict", "error", "worst", "status", "reason", "interpolated", "nec_note")


def finish_sweep(plan: SweepPlan, folder: Path, z0: float, measured: MeasuredSweep | None) -> list[Block]:
    """Write a finished sweep's figures and limits of validity into its folder, and return the summary to print.

    `z0` is the feed line's impedance in ohms, and `measured` is an analyser's trace to lay over the curves.
    """
    plan = as_begun(folder, plan)
    columns = [column for column in _SUMMARY_COLUMNS if column in plan.columns]
    rows = read_rows(folder, [*columns, *(axis.column for axis in plan.varied)])
    blocks: list[Block] = [plan.scenario.name, _verdict_counts(plan, rows), *_remarks(plan, rows)]
    files = [ROWS_FILE]

    axis = curve_axis(plan, rows)
    rows_to_draw = _rows_of_curves(plan, folder) if axis else rows
    if axis and not any(value.imag for value in axis.values):
        blocks.append(_refine_and_write_limits(folder / "limits.csv", plan, axis, rows))
        files.append("limits.csv")
    matches = source_matches(plan, rows_to_draw, z0, measured)
    if axis:
        blocks += _matching_blocks(plan, axis, matches, measured)

    for plot in sweep_plots(plan, rows_to_draw, matches):
        has_own_data = plot.name.startswith("swr")  # The other figures' data are columns of the rows.
        plot.titled(plan.scenario.name).save(folder, has_own_data)
        files.append(f"{plot.name}.png")
        if has_own_data:
            files.append(f"{plot.name}.csv")
    blocks.append(f"In {folder}: {', '.join(files)}.")
    if len(plan.varied) > 2:
        blocks.append("Figures need one or two varied keys.")
    return blocks


def _rows_of_curves(plan: SweepPlan, folder: Path) -> pd.DataFrame:
    """Read every column of the rows, at evenly spaced points that are few enough to draw."""
    stride = plan.size // _MOST_ON_A_CURVE + 1
    rows_per_point = len(plan.models)
    return read_rows(folder, keep=lambda row: row // rows_per_point % stride == 0)


def _verdict_counts(plan: SweepPlan, rows: pd.DataFrame) -> Table:
    """Tabulate at how many points each judged model has each verdict."""
    counts = rows.value_counts(["model", "verdict"]).to_dict()
    cells = []
    for model in plan.judged_models:
        model_counts = [str(counts.get((model, verdict), 0)) for verdict in _VERDICTS]
        cells.append([model, *model_counts])
    return Table(f"Verdicts at {plan.size} points", ["model", *_VERDICTS], cells)


def _remarks(plan: SweepPlan, rows: pd.DataFrame) -> Iterator[str]:
    """Yield the remarks on the reference, on what an earlier run left out, and on marked or interpolated rows."""
    yield from reference_remarks(rows)
    if plan.is_pairs_deck:
        yield "This deck is a pair, so these verdicts are on its models; --model as_written sweeps the deck itself."
    if "nec_engine" in plan.left_out:
        yield (
            "An earlier release began this sweep, and its rows are kept. Some converged values have been corrected "
            "since; to be sure of one method throughout, sweep into a new folder."
        )
    elif plan.left_out:
        yield "An earlier release began this sweep, and its columns are kept; a new folder would have more."
    if plan.models_left_out:
        yield f"This sweep was begun without {listed(plan.models_left_out)}, which a new folder would have too."
    judged = rows[rows["model"].isin(plan.judged_models)]
    for status, marked in judged[judged["status"] != "ok"].groupby("status"):
        yield f'Rows marked {status}: {len(marked)}. The first says "{marked["reason"].iloc[0]}".'
    interpolated = int(rows["interpolated"].sum()) if plan.band else 0
    if interpolated:
        yield f"{interpolated} of the {len(rows)} rows are interpolated; --solve-all solves every frequency."


def _refine_and_write_limits(path: Path, plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame) -> Table:
    """Find the intervals of the `axis` in which each model passes, write them as CSV, and return them as a table."""
    limits = refine_limits(plan, axis, rows)
    records = []
    for model, intervals in limits.items():
        records += [
            (model, axis.key, interval.low, interval.high, interval.open_low, interval.open_high, FORMAT_VERSION)
            for interval in intervals
        ]
    frame = pd.DataFrame(records, columns=["model", "key", "low", "high", "open_low", "open_high", "format_version"])
    write_atomically(path, frame.to_csv(index=False))
    cells = [[model, _intervals_text(plan, axis, intervals)] for model, intervals in limits.items()]
    return Table("Limits of validity", ["model", f"passes for {axis.key}"], cells, "* is an end of the sweep.", left=2)


def _intervals_text(plan: SweepPlan, axis: SweepAxis, intervals: Sequence[Interval]) -> str:
    """Write intervals in the axis's unit, with a star on each end that is only an end of the sweep."""
    scale = scale_of(plan, axis)

    def end_text(value: float, is_open: bool) -> str:
        star = "*" if is_open else ""
        return f"{value / scale.factor:.4g}{star}"

    texts = [
        f"{end_text(interval.low, interval.open_low)} to {end_text(interval.high, interval.open_high)}"
        for interval in intervals
    ]
    return f"{', '.join(texts)} {scale.unit}".strip() if texts else "nowhere"


def _matching_blocks(
    plan: SweepPlan, axis: SweepAxis, matches: Sequence[SourceMatch], measured: MeasuredSweep | None
) -> Iterator[Block]:
    """Yield each source's table of its match; and for the first source, any measurement and its table of the beam."""
    scale = scale_of(plan, axis)
    for match in matches:
        yield matching_table(match, scale, axis.is_frequency)
        if match is matches[0] and measured:
            yield measured_text(match, measured, scale)
    if matches and matches[0].beams:
        yield beam_table(matches[0], scale)
