"""What follows a finished sweep: its figures, its limits of validity, and a summary."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from comparisons.files import write_atomically
from comparisons.sweeps.limits import Interval, refine_limits
from comparisons.sweeps.plan import Axis, Plan
from comparisons.sweeps.rows import FORMAT_VERSION, INVALID
from comparisons.sweeps.store import ROWS, read_rows
from reports.figures.axes import scale_of
from reports.figures.curves import current_curves, error_curves, impedance_curves, null_curves
from reports.figures.maps import validity_map
from reports.text.formats import Table

_VERDICTS = ("pass", "fail", "inconclusive", INVALID)
_MOST_ON_A_CURVE = 2000


def finish(plan: Plan, folder: Path) -> list[Table | str]:
    varied = [axis for axis in plan.axes if len(set(axis.values)) > 1]
    # Only what the summary and a map need, so that memory stays nearly flat as the points grow.
    rows = read_rows(folder, ["model", "verdict", "error", "status", "reason", *(axis.column for axis in varied)])
    blocks: list[Table | str] = [plan.scenario.name, _counts(plan, rows)]
    for status, marked in rows[rows["status"] != "ok"].groupby("status"):
        blocks.append(f'Rows marked {status}: {len(marked)}. The first says "{marked["reason"].iloc[0]}".')
    plots, written = [], [ROWS]
    if len(varied) == 1 and (rows["verdict"] != INVALID).any():
        (axis,) = varied
        stride, models = plan.size // _MOST_ON_A_CURVE + 1, len(plan.models)
        curves = read_rows(folder, keep=lambda row: row // models % stride == 0)
        plots = [draw(plan, axis, curves) for draw in (error_curves, impedance_curves, current_curves, null_curves)]
        if not any(value.imag for value in axis.values):
            limits = refine_limits(plan, axis, rows)
            texts = [[name, intervals_text(plan, axis, found)] for name, found in limits.items()]
            blocks.append(
                Table("Limits of validity", ["model", f"passes for {axis.key}"], texts, "* is an end of the sweep.", 2)
            )
            table = [
                (name, axis.key, *interval, FORMAT_VERSION) for name, found in limits.items() for interval in found
            ]
            frame = pd.DataFrame(table, columns=["model", "key", *Interval._fields, "format_version"])
            write_atomically(folder / "limits.csv", frame.to_csv(index=False))
            written.append("limits.csv")
    elif len(varied) == 2:
        plots = [validity_map(plan, varied[0], varied[1], rows)]
    for plot in plots:
        plot.save(folder, with_data=False)
    written += [f"{plot.name}.png" for plot in plots]
    return [
        *blocks,
        f"In {folder}: {', '.join(written)}." + " Figures need one or two varied keys." * (len(varied) > 2),
    ]


def intervals_text(plan: Plan, axis: Axis, intervals: Sequence[Interval]) -> str:
    scale = scale_of(plan, axis)
    texts = [
        f"{i.low / scale.factor:.4g}{'*' * i.open_low} to {i.high / scale.factor:.4g}{'*' * i.open_high}"
        for i in intervals
    ]
    return f"{', '.join(texts)} {scale.unit}".strip() if texts else "nowhere"


def _counts(plan: Plan, rows: pd.DataFrame) -> Table:
    counts = rows.value_counts(["model", "verdict"]).to_dict()
    cells = [[name, *(str(counts.get((name, verdict), 0)) for verdict in _VERDICTS)] for name in plan.models]
    return Table(f"Verdicts at {plan.size} points", ["model", *_VERDICTS], cells)
