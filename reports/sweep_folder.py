"""What follows a finished sweep: its figures, its limits of validity, and a summary."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from comparisons.files import write_atomically
from comparisons.results.matching import Interval
from comparisons.sweeps.curves import Match, curve_axis, source_matches
from comparisons.sweeps.measurements import Measured
from comparisons.sweeps.plan import FORMAT_VERSION, INVALID, SweepAxis, SweepPlan
from comparisons.sweeps.runner import refine_limits
from comparisons.sweeps.store import ROWS, as_begun, read_rows
from reports.figures.sweeps import sweep_plots
from reports.text.formats import Block, Table, listed, scale_of
from reports.text.sweep_text import beam_table, matching_table, measured_text, reference_remarks

_VERDICTS = ("pass", "fail", "inconclusive", INVALID)
_MOST_ON_A_CURVE = 2000


def finish(plan: SweepPlan, folder: Path, z0: float, measured: Measured | None) -> list[Block]:
    # Only what the summary and a map need, so that memory stays nearly flat as the points grow.
    plan = as_begun(folder, plan)
    wanted = ("model", "verdict", "error", "worst", "status", "reason", "interpolated", "nec_note")
    columns = [column for column in wanted if column in plan.columns]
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
    if axis:
        blocks += _matching_blocks(plan, axis, matches, measured)
    for plot in sweep_plots(plan, drawn, matches):
        is_new_data = plot.name.startswith("swr")  # The other figures' are columns of the rows.
        plot.titled(plan.scenario.name).save(folder, is_new_data)
        files += [f"{plot.name}.png", f"{plot.name}.csv"] if is_new_data else [f"{plot.name}.png"]
    blocks.append(f"In {folder}: {', '.join(files)}.")
    return [*blocks, "Figures need one or two varied keys."] if len(plan.varied) > 2 else blocks


def _remarks(plan: SweepPlan, rows: pd.DataFrame) -> Iterator[str]:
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
    if plan.band and (count := int(rows["interpolated"].sum())):
        yield f"{count} of the {len(rows)} rows are interpolated; --solve-all solves every frequency."


def _write_limits(path: Path, plan: SweepPlan, axis: SweepAxis, rows: pd.DataFrame) -> Table:
    limits = refine_limits(plan, axis, rows)
    table = [
        (name, axis.key, interval.low, interval.high, interval.open_low, interval.open_high, FORMAT_VERSION)
        for name, found in limits.items()
        for interval in found
    ]
    frame = pd.DataFrame(table, columns=["model", "key", "low", "high", "open_low", "open_high", "format_version"])
    write_atomically(path, frame.to_csv(index=False))
    texts = [[name, intervals_text(plan, axis, found)] for name, found in limits.items()]
    return Table("Limits of validity", ["model", f"passes for {axis.key}"], texts, "* is an end of the sweep.", 2)


def _matching_blocks(
    plan: SweepPlan, axis: SweepAxis, matches: Sequence[Match], measured: Measured | None
) -> Iterator[Block]:
    scale = scale_of(plan, axis)
    for match in matches:
        yield matching_table(match, scale, axis.is_frequency)
        if match is matches[0] and measured:
            yield measured_text(match, measured, scale)
    if matches and matches[0].beams:
        yield beam_table(matches[0], scale)


def intervals_text(plan: SweepPlan, axis: SweepAxis, intervals: Sequence[Interval]) -> str:
    scale = scale_of(plan, axis)
    texts = [
        f"{i.low / scale.factor:.4g}{'*' * i.open_low} to {i.high / scale.factor:.4g}{'*' * i.open_high}"
        for i in intervals
    ]
    return f"{', '.join(texts)} {scale.unit}".strip() if texts else "nowhere"


def _counts(plan: SweepPlan, rows: pd.DataFrame) -> Table:
    counts = rows.value_counts(["model", "verdict"]).to_dict()
    cells = [[name, *(str(counts.get((name, verdict), 0)) for verdict in _VERDICTS)] for name in plan.judged_models]
    return Table(f"Verdicts at {plan.size} points", ["model", *_VERDICTS], cells)
