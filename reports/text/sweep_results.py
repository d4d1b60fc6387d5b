"""What follows a finished sweep: its figures, its limits of validity, and a summary."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from comparisons.files import write_atomically
from comparisons.inputs.measured import Measured
from comparisons.sweeps.axes import Axis
from comparisons.sweeps.cells import FORMAT_VERSION, INVALID
from comparisons.sweeps.limits import Interval, refine_limits
from comparisons.sweeps.matching import shown_curves
from comparisons.sweeps.plan import AnyPlan, is_of_pair
from comparisons.sweeps.store import ROWS, read_rows
from reports.figures.axes import scale_of
from reports.figures.curves import current_curves, error_curves, impedance_curves, null_curves
from reports.figures.maps import validity_map
from reports.figures.matching import matching_plot, smith_plot
from reports.figures.style import Plot
from reports.text.formats import Table
from reports.text.matching_tables import matching_table, measured_sentence

_VERDICTS = ("pass", "fail", "inconclusive", INVALID)
_MOST_ON_A_CURVE = 2000
_MOST_SOURCES = 4  # That get figures of their match.


@dataclass
class _Results:
    """What to print, and what was written."""

    folder: Path
    blocks: list[Table | str]
    files: list[str] = field(default_factory=lambda: [ROWS])

    def draw(self, plot: Plot, with_data: bool = False) -> None:
        plot.save(self.folder, with_data)
        self.files += [f"{plot.name}.png", *[f"{plot.name}.csv"] * with_data]


def finish(plan: AnyPlan, folder: Path, z0: float, measured: Measured | None) -> list[Table | str]:
    varied = [axis for axis in plan.axes if len(set(axis.values)) > 1]
    # Only what the summary and a map need, so that memory stays nearly flat as the points grow.
    columns = ["model", "verdict", "error", "status", "reason", *["interpolated"] * bool(plan.band)]
    rows = read_rows(folder, [*columns, *(axis.column for axis in varied)])
    results = _Results(folder, [plan.scenario.name, _counts(plan, rows)])
    for status, marked in rows[rows["status"] != "ok"].groupby("status"):
        results.blocks.append(f'Rows marked {status}: {len(marked)}. The first says "{marked["reason"].iloc[0]}".')
    if plan.band and (count := int(rows["interpolated"].sum())):
        results.blocks.append(f"{count} of the {len(rows)} rows are interpolated; --solve-all solves every frequency.")
    if len(varied) == 1 and (rows["verdict"] != INVALID).any():
        (axis,) = varied
        stride, models = plan.size // _MOST_ON_A_CURVE + 1, len(plan.models)
        curves = read_rows(folder, keep=lambda row: row // models % stride == 0)
        for draw in (error_curves, *(impedance_curves, current_curves, null_curves) * is_of_pair(plan)):
            results.draw(draw(plan, axis, curves))
        if not any(value.imag for value in axis.values):
            _add_limits(results, plan, axis, rows)
        if axis.is_frequency or not is_of_pair(plan):
            _add_matching(results, plan, axis, curves, z0, measured)
    elif len(varied) == 2:
        results.draw(validity_map(plan, varied[0], varied[1], rows))
    needs = " Figures need one or two varied keys." * (len(varied) > 2)
    return [*results.blocks, f"In {folder}: {', '.join(results.files)}.{needs}"]


def _add_limits(results: _Results, plan: AnyPlan, axis: Axis, rows: pd.DataFrame) -> None:
    limits = refine_limits(plan, axis, rows)
    texts = [[name, intervals_text(plan, axis, found)] for name, found in limits.items()]
    header = ["model", f"passes for {axis.key}"]
    results.blocks.append(Table("Limits of validity", header, texts, "* is an end of the sweep.", 2))
    table = [(name, axis.key, *interval, FORMAT_VERSION) for name, found in limits.items() for interval in found]
    frame = pd.DataFrame(table, columns=["model", "key", *Interval._fields, "format_version"])
    write_atomically(results.folder / "limits.csv", frame.to_csv(index=False))
    results.files.append("limits.csv")


def _add_matching(
    results: _Results, plan: AnyPlan, axis: Axis, rows: pd.DataFrame, z0: float, measured: Measured | None
) -> None:
    """The measurement is taken to be of the first source."""
    sources, scale = plan.driven_impedances[:_MOST_SOURCES], scale_of(plan, axis)
    for quantity in sources:
        own = measured if quantity == sources[0] else None
        if curves := shown_curves(plan, axis, rows, quantity, z0, own):
            number = quantity.rpartition("zin")[2] * (len(sources) > 1)
            results.blocks.append(matching_table(curves, scale, axis.is_frequency, f", source {number}" * bool(number)))
            results.blocks += [measured_sentence(curves, scale, own.name)] if own else []
            results.draw(matching_plot(plan, axis, curves, f"swr{number}"), with_data=True)
            results.draw(smith_plot(plan, axis, curves, f"smith{number}"))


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
