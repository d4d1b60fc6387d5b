"""The sections that a pair and any other antenna both have: its wires, its patterns and its match over a band."""

from typing import NamedTuple

from comparisons import AntennaComparison, Comparison, InputError, Model
from comparisons.inputs.measured import Measured
from comparisons.progress import Progress
from comparisons.sweeps.bands import require_overlap, usual_band
from comparisons.sweeps.matching import shown_curves
from comparisons.sweeps.plan import make_plan
from comparisons.sweeps.runner import solve_plan
from reports.figures.axes import scale_of
from reports.figures.matching import matching_plot
from reports.figures.style import Plot
from reports.pdf.document import Document
from reports.text.matching_tables import matching_table, measured_sentence, reference_remarks

MOST_SEGMENTS_FOR_A_BAND = 1500  # In the finest mesh. More would hold the report up for many minutes.
_MOST_IF_BURIED = 300  # Likewise, for the slower solver.
_POINTS = 41


class Choices(NamedTuple):
    """What the user asked of a report."""

    model: str | Model | None
    z0: float
    measured: Measured | None


def wires_figure(document: Document, plot: Plot) -> None:
    document.figure(plot, "The wires to scale, coloured by the size of their current with all sources driving.")


def patterns_figure(document: Document, plot: Plot) -> None:
    document.figure(
        plot,
        "Gain in both polarisations together, in two cuts through its peak. Losses in wires, loads and ground count; "
        "mismatch does not. Front to back (F/B) compares the peak with the opposite azimuth at the same elevation.",
    )


def band_section(
    document: Document, result: Comparison | AntennaComparison, choices: Choices, progress: Progress
) -> None:
    document.heading("Across the band", 2)
    if isinstance(result, AntennaComparison):
        finest = result.survey.best
        if finest.segments > (_MOST_IF_BURIED if finest.layout.has_buried_wires else MOST_SEGMENTS_FOR_A_BAND):
            document.text(f"With {finest.segments} segments a band takes too long for a report; use darkspot sweep.")
            return
    measured, remarks = choices.measured, []
    try:
        band = usual_band(result.scenario, measured, _POINTS)
        plan = make_plan(result.scenario, {"frequency": band}, choices.model)
        if measured:
            require_overlap(plan, measured)
    except InputError as error:
        measured, remarks = None, [f"The measurement is left out: {error}."]
        plan = make_plan(result.scenario, {"frequency": usual_band(result.scenario, None, _POINTS)}, choices.model)
    (axis,), rows = plan.axes, solve_plan(plan, progress=progress)
    curves, scale = (
        shown_curves(plan, axis, rows, plan.driven_impedances[0], choices.z0, measured),
        scale_of(plan, axis),
    )
    if not curves:
        document.text(f"The band cannot be solved: {rows['reason'].iloc[0]}.")
        return
    own = rows[rows["model"] == result.model]
    where = " at the first source, with all of them driving" * (len(plan.driven_impedances) > 1)
    caption = f"Input impedance and match{where}. "
    subject = "The deck as written" if result.model == "as_written" else f"The model {result.model}"
    caption += f"{subject} passes at {(own['verdict'] == 'pass').sum()} of these {plan.size} frequencies."
    if plan.band and (count := int(own["interpolated"].sum())):
        caption += f" {count} of them are interpolated, and the fit's error is in the uncertainty."
    document.figure(matching_plot(plan, axis, curves, "swr", with_smith=True), caption)
    document.table(matching_table(curves, scale, is_frequency=True), [0, 3, 3, 0])
    document.text(
        *remarks, *reference_remarks(rows), *([measured_sentence(curves, scale, measured.name)] if measured else [])
    )
