"""What follows a finished sweep: its figures, its limits of validity, and a summary."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from comparisons.files import write_atomically
from comparisons.inputs.measured import Measured
from comparisons.sweeps.axes import Axis
from comparisons.sweeps.cells import FORMAT_VERSION, INVALID
from comparisons.sweeps.limits import Interval, refine_limits
from comparisons.sweeps.plan import AnyPlan, is_of_pair
from comparisons.sweeps.store import ROWS, as_begun, read_rows
from reports.figures.axes import scale_of
from reports.figures.sweep import Matches, curve_axis, source_matches, sweep_plots
from reports.text.formats import Block, Table
from reports.text.matching_tables import matching_table, measured_sentence, reference_remarks

_VERDICTS = ("pass", "fail", "inconclusive", INVALID)
_MOST_ON_A_CURVE = 2000


def finish(plan: AnyPlan, folder: Path, z0: float, measured: Measured | None) -> list[Block]:
    # Only what the summary and a map need, so that memory stays nearly flat as the points grow.
    columns = ["model", "verdict", "error", "worst", "status", "reason", *["interpolated"] * bool(plan.band)]
    plan = as_begun(folder, plan)
    columns += [] if is_of_pair(plan) or plan.left_out else ["nec_note"]
    rows = drawn = read_rows(folder, [*columns, *(axis.column for axis in plan.varied)])
    blocks: list[Block] = [plan.scenario.name, _counts(plan, rows), *_remarks(plan, rows)]
    files, axis = [ROWS], curve_axis(plan, rows)
    if axis:
        stride, models = plan.size // _MOST_ON_A_CURVE + 1, len(plan.models)
        drawn = read_rows(folder, keep=lambda row: row // models % stride == 0)
    if axis and not any(value.imag for value in axis.values):
        blocks.append(_write_limits(folder / "limits.csv", plan, axis, rows))
        files.append("limits.csv")
    matches = source_matches(plan, drawn, z0, measured)
    blocks += _matching_blocks(plan, axis, matches, measured) if axis else []
    for plot in sweep_plots(plan, drawn, matches):
        is_new_data = plot.name.startswith("swr")  # The other figures' are columns of the rows.
        plot.titled(plan.scenario.name).save(folder, is_new_data)
        files += [f"{plot.name}.png", *[f"{plot.name}.csv"] * is_new_data]
    needs = " Figures need one or two varied keys." * (len(plan.varied) > 2)
    return [*blocks, f"In {folder}: {', '.join(files)}.{needs}"]


def _remarks(plan: AnyPlan, rows: pd.DataFrame) -> Iterator[str]:
    yield from reference_remarks(rows)
    if plan.left_out:
        yield (
            "An earlier release began this sweep, and its rows are kept. Some converged values have been corrected "
            "since; to be sure of one method throughout, sweep into a new folder."
        )
    judged = rows[rows["model"].isin(plan.judged_models)]
    for status, marked in judged[judged["status"] != "ok"].groupby("status"):
        yield f'Rows marked {status}: {len(marked)}. The first says "{marked["reason"].iloc[0]}".'
    if plan.band and (count := int(rows["interpolated"].sum())):
        yield f"{count} of the {len(rows)} rows are interpolated; --solve-all solves every frequency."


def _write_limits(path: Path, plan: AnyPlan, axis: Axis, rows: pd.DataFrame) -> Table:
    limits = refine_limits(plan, axis, rows)
    table = [(name, axis.key, *interval, FORMAT_VERSION) for name, found in limits.items() for interval in found]
    frame = pd.DataFrame(table, columns=["model", "key", *Interval._fields, "format_version"])
    write_atomically(path, frame.to_csv(index=False))
    texts = [[name, intervals_text(plan, axis, found)] for name, found in limits.items()]
    return Table("Limits of validity", ["model", f"passes for {axis.key}"], texts, "* is an end of the sweep.", 2)


def _matching_blocks(plan: AnyPlan, axis: Axis, matches: Matches, measured: Measured | None) -> Iterator[Block]:
    scale = scale_of(plan, axis)
    for number, curves in matches.items():
        yield matching_table(curves, scale, axis.is_frequency, f", source {number}" * bool(number))
        if measured and "measured" in curves:
            yield measured_sentence(curves, scale, measured.name)


def intervals_text(plan: AnyPlan, axis: Axis, intervals: Sequence[Interval]) -> str:
    scale = scale_of(plan, axis)
    texts = [
        f"{i.low / scale.factor:.4g}{'*' * i.open_low} to {i.high / scale.factor:.4g}{'*' * i.open_high}"
        for i in intervals
    ]
    return f"{', '.join(texts)} {scale.unit}".strip() if texts else "nowhere"


def _counts(plan: AnyPlan, rows: pd.DataFrame) -> Table:
    counts = rows.value_counts(["model", "verdict"]).to_dict()
    cells = [[name, *(str(counts.get((name, verdict), 0)) for verdict in _VERDICTS)] for name in plan.judged_models]
    return Table(f"Verdicts at {plan.size} points", ["model", *_VERDICTS], cells)
