"""A chapter's section on the match and the gain over a band, with any measurement."""

from typing import NamedTuple

from comparisons import InputError, Model
from comparisons.comparing import additions
from comparisons.fields.near_field import Wanted
from comparisons.jobs import Progress
from comparisons.judging.verdicts import PASS
from comparisons.results.result import Result
from comparisons.sweeps.curves import source_matches
from comparisons.sweeps.measurements import Measured
from comparisons.sweeps.runner import make_plan, require_overlap, solve_plan, usual_band
from reports.figures.matching import matching_plot
from reports.pdf.document import Document
from reports.text.formats import scale_of
from reports.text.sweep_text import beam_table, matching_table, measured_text, reference_remarks

MOST_SEGMENTS_FOR_A_BAND = 1500  # In the finest mesh. More would hold the report up for many minutes.
_MOST_IF_BURIED = 300  # Likewise, for the slower solver.
_POINTS = 41


class Choices(NamedTuple):
    """What the user asked of a report."""

    model: str | Model | None
    measured: Measured | None
    fields: Wanted


def band_section(document: Document, result: Result, choices: Choices, progress: Progress) -> None:
    document.heading("Across the band", 2)
    paper, deck = additions(result)
    if deck and not paper:
        finest = deck.survey.best
        if finest.segments > (_MOST_IF_BURIED if finest.layout.has_buried_wires else MOST_SEGMENTS_FOR_A_BAND):
            document.text(f"With {finest.segments} segments a band takes too long for a report; use darkspot sweep.")
            return
    scenario, measured, remarks = result.scenario, choices.measured, []
    try:
        plan = make_plan(scenario, {"frequency": usual_band(scenario, measured, _POINTS)}, choices.model)
        if measured:
            require_overlap(plan, measured)
    except InputError as error:
        measured, remarks = None, [f"The measurement is left out: {error}."]
        plan = make_plan(scenario, {"frequency": usual_band(scenario, None, _POINTS)}, choices.model)
    (axis,), rows = plan.axes, solve_plan(plan, progress=progress)
    matches, scale = source_matches(plan, rows, result.z0, measured), scale_of(plan, axis)
    if not matches:
        document.text(f"The band cannot be solved: {rows['reason'].iloc[0]}.")
        return

    match, own = matches[0], rows[rows["model"] == result.model]
    where = f" at port {match.source}, with all sources driving" if match.source else ""
    caption = f"Input impedance and match{where}; largest gain and front to back (F/B). "
    caption += f"Of these {plan.size} frequencies, {result.subject()} passes at {(own['verdict'] == PASS).sum()}."
    if plan.band and (count := int(own["interpolated"].sum())):
        caption += f" The values at {count} are interpolated, and the fit's error is in the uncertainty."
    document.figure(matching_plot(plan, axis, match, with_smith=True), caption)
    document.table(matching_table(match, scale, is_frequency=True), [0, 3, 3, 0])
    if match.beams:
        document.table(beam_table(match, scale))
    document.text(*remarks, *reference_remarks(rows))
    if measured:
        document.text(measured_text(match, measured, scale))
