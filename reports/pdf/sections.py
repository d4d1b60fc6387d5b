"""The sections that an antenna's chapter may have.

Any antenna has one on its match and gain over a band, with any measurement, and may have a page of near fields. A pair
adds the paper's error by cause, the geometries around its own, and the dark spot. A scenario with a head adds pages on
that, whose figures the built-in study shares.
"""

import logging
from typing import NamedTuple

from comparisons import Comparison, HeadStudy, InputError, Model, dark_spot
from comparisons.comparing import additions
from comparisons.fields.cautions import NOT_COMPLIANCE
from comparisons.fields.near_field import FieldOptions, NearField, near_field
from comparisons.heads.drives import ALONE, LEAST_SAR, TRUE_NULL
from comparisons.heads.study import SAR_IS_NOT_COMPLIANCE
from comparisons.jobs import Progress
from comparisons.judging.models import FULLEST
from comparisons.judging.verdicts import PASS
from comparisons.nulls.pair_study import NOT_SAFETY
from comparisons.nulls.plot_data import field_maps
from comparisons.results.result import REFERENCE, Result
from comparisons.sweeps.curves import source_matches
from comparisons.sweeps.measurements import MeasuredSweep
from comparisons.sweeps.pair_plan import surrounding_grid_plan
from comparisons.sweeps.planning import make_plan, require_overlap, usual_band
from comparisons.sweeps.runner import solve_plan
from reports.figures.fields import MOST_GRIDS, people_plots, point_plots
from reports.figures.head import clearance_plot, patterns_plot, sections_plot
from reports.figures.model_errors import validity_map
from reports.figures.nulls import field_map, pattern_plot
from reports.figures.sweeps import matching_plot
from reports.figures.wires import geometry_plot, own_current_plot
from reports.pdf.document import Document
from reports.text.check_text import printed_field_tables
from reports.text.field_text import points_tables
from reports.text.head_text import (
    accepted_table,
    head_sentence,
    impedance_table,
    missing_drives,
    peaks_table,
    power_table,
    radiated_table,
    sensitivity_table,
    settings_table,
)
from reports.text.null_text import depth_text, pair_details, pair_remarks
from reports.text.result_tables import ACROSS_A_PAGE, causes_table, values_tables
from reports.text.scales import scale_of
from reports.text.sweep_text import beam_table, matching_table, measured_text, reference_remarks

MOST_SEGMENTS_FOR_A_BAND = 1500  # In the finest mesh. More would hold the report up for many minutes.
_MOST_IF_BURIED = 300  # The same for buried wires, which need the slower solver.
_BAND_POINTS = 41
_IN_EVERY_TABLE = 100e6  # Hz. Every table of exposure limits has this frequency, so a limit's name can be tried at it.
_FEWEST_DRAWN = 5  # Fewer points of a near field are clearer in their table alone.
_GRID = 61  # Points along a side of the dark spot's maps.

_WITHOUT_HEAD = "NEC's figures and the models' are without the head, which has the last section of this chapter."
HEAD_METHOD = (
    "NEC cannot model tissue. The sphere is solved exactly, by spherical waves, and coupled to galerkin's wires. Each "
    "uncertainty is the result's move with a shorter series, and with a coarser mesh or the exact kernel. The tissue "
    f"weighs 1000 kg/m³. {SAR_IS_NOT_COMPLIANCE}"
)


class ReportOptions(NamedTuple):
    """The user's options for a report: the model to judge, a measurement to overlay, and the near fields."""

    model: str | Model | None
    measured: MeasuredSweep | None
    fields: FieldOptions


def band_section(document: Document, result: Result, options: ReportOptions, progress: Progress) -> None:
    """Add the section on the match and the gain over a band, which it sweeps unless that would take too long."""
    document.heading("Across the band", 2)
    paper, deck = additions(result)
    if deck and not paper:
        finest = deck.survey.best
        most_segments = _MOST_IF_BURIED if finest.layout.has_buried_wires else MOST_SEGMENTS_FOR_A_BAND
        if finest.segments > most_segments:
            document.text(f"With {finest.segments} segments a band takes too long for a report; use darkspot sweep.")
            return
    scenario = result.scenario
    measured = options.measured
    notes = []
    try:
        plan = make_plan(scenario, {"frequency": usual_band(scenario, measured, _BAND_POINTS)}, options.model)
        if measured:
            require_overlap(plan, measured)
    except InputError as error:
        measured = None
        notes.append(f"The measurement is left out: {error}.")
        plan = make_plan(scenario, {"frequency": usual_band(scenario, None, _BAND_POINTS)}, options.model)
    (axis,) = plan.axes
    rows = solve_plan(plan, progress=progress)
    matches = source_matches(plan, rows, result.z0, measured)
    scale = scale_of(plan, axis)
    if not matches:
        document.text(f"The band cannot be solved: {rows['reason'].iloc[0]}.")
        return

    match = matches[0]
    judged_rows = rows[rows["model"] == result.model]
    passing = (judged_rows["verdict"] == PASS).sum()
    where = f" at port {match.source}, with all sources driving" if match.source else ""
    caption = f"Input impedance and match{where}; largest gain and front to back (F/B). "
    caption += f"Of these {plan.size} frequencies, {result.subject()} passes at {passing}."
    interpolated = int(judged_rows["interpolated"].sum()) if plan.band else 0
    if interpolated:
        caption += f" The values at {interpolated} are interpolated, and the fit's error is in the uncertainty."
    document.figure(matching_plot(plan, axis, match, with_smith=True), caption)
    document.table(matching_table(match, scale, is_frequency=True), [0, 3, 3, 0])
    if match.beams:
        document.table(beam_table(match, scale))
    document.text(*notes, *reference_remarks(rows))
    if measured:
        document.text(measured_text(match, measured, scale))


def check_field_options(options: FieldOptions, has_antennas: bool) -> None:
    """Refuse wrong options for near fields before anything is solved, as far as that needs no antenna."""
    if options.is_given and not has_antennas:
        raise InputError("a limit, a power or a map belongs to an antenna; give its file")
    # Each of these raises if its option is wrong.
    options.limit_at(_IN_EVERY_TABLE)
    _ = options.watts


def field_section(document: Document, result: Result, options: FieldOptions, progress: Progress) -> None:
    """Add the section on near fields, if the deck or the user asks for them."""
    deck = additions(result).deck
    deck_asks = deck is not None and bool(deck.scenario.field_requests)
    if not (options.is_given or deck_asks):
        return
    document.heading("Near fields", 2)
    try:
        field = near_field(result.scenario, options, progress, deck.survey if deck else None)
    except InputError as error:
        if options.is_given:
            raise InputError(f"{result.scenario.name}: {error}") from None
        # Only the deck asked for them, and the rest of its chapter is still worth having.
        document.text(f"There are none: {error}.")
        logging.getLogger("darkspot").warning("warning: %s has no page of fields: %s", result.scenario.name, error)
        return
    notes = list(field.notes)
    if not field.limit:
        notes.append(NOT_COMPLIANCE)
    document.text(*field.summary.split("\n"), " ".join(notes))
    for plot in people_plots(field):
        document.figure(plot, "Seen from above, the line on the ground round the places found over the limit.")
    if len(field.places.points) >= _FEWEST_DRAWN:
        for plot in point_plots(field):
            document.figure(plot, _field_caption(field, plot.name))
    undrawn = len(field.places.grids) - MOST_GRIDS
    if undrawn > 0:
        document.text(f"The deck has {undrawn} further grids; darkspot field writes their values.")
    document.blocks(points_tables(field))
    if deck:
        document.blocks(printed_field_tables(deck))


def _field_caption(field: NearField, plot_name: str) -> str:
    if field.places.kind == "map":
        if plot_name == "fields":
            return "The converged near field on the map."
        return "A close-up where the limit is exceeded."
    where = "on one of the deck's NE and NH grids" if field.places.kind == "cards" else "at the given points"
    return f"The converged near field {where}."


def paper_sections(document: Document, result: Comparison, model: str | Model, progress: Progress) -> None:
    """Add a pair's sections: the paper's circuit, with a map of the geometries around it, and the dark spot."""
    document.heading("The paper's circuit", 2)
    if result.scenario.has_head:
        document.text(_WITHOUT_HEAD)
    document.figure(geometry_plot(result.scenario), "The pair, with the compensation point and the feed gaps.")
    document.blocks([*values_tables(result, ACROSS_A_PAGE), causes_table(result)])
    plan = surrounding_grid_plan(result.scenario, model)
    rows = solve_plan(plan, progress=progress)
    passing = (rows["verdict"][rows["model"] == result.model] == PASS).sum()
    document.figure(
        validity_map(plan, plan.axes[0], plan.axes[1], rows, mark_scenario=True),
        f"Each model's largest error as the arms and the spacing change, with the arms in their present ratio. "
        f"The model {result.model} passes at {passing} of these {plan.size} points.",
    )
    document.figure(
        own_current_plot(result),
        "Currents along the wires above the feed, with NEC's base currents for this scenario's generators imposed on "
        "every model, so that only the shapes differ.",
    )
    _dark_spot_section(document, result, model, progress)


def _dark_spot_section(document: Document, result: Comparison, model: str | Model, progress: Progress) -> None:
    document.heading("The dark spot", 2)
    try:
        spot = dark_spot(result.scenario, model=model, progress=progress)
    except InputError as error:
        document.text(f"The dark spot cannot be studied here: {error}.")
        return
    document.text(" ".join([spot.summary, *pair_remarks(spot), NOT_SAFETY]))
    drive = result.model if result.model in spot.outcomes else FULLEST
    depth = depth_text(spot.outcomes[drive].depths["currents"]["e"])
    document.figure(
        field_map(spot, field_maps(spot, _GRID, progress), drive),
        f"The field in the feed plane (top) and in the plane of the wires (bottom). With the current ratio of {drive}, "
        f"NEC finds {depth} dB at the compensation point.",
    )
    cost = spot.outcomes[REFERENCE].cost
    document.figure(
        pattern_plot(spot),
        f"Far field in NEC at equal main current. The exact null changes the radiated power by {cost.power_db:+.1f} dB "
        f"and has {cost.ripple_db:.1f} dB of azimuth ripple.",
    )
    document.blocks(pair_details(spot))


def head_section(document: Document, study: HeadStudy, progress: Progress) -> None:
    """Add the section on a scenario's head."""
    document.heading("The head", 2)
    document.verdict(study.summary)
    document.text(" ".join([head_sentence(study.scenario), *missing_drives(study), HEAD_METHOD]))
    document.table(radiated_table(study))
    sections_figure(document, study)
    patterns_figure(document, study)
    clearance_figure(document, study, progress)
    for make_table in (settings_table, accepted_table, power_table, peaks_table, sensitivity_table, impedance_table):
        document.table(make_table(study))


def sections_figure(document: Document, study: HeadStudy) -> None:
    """Add the figure of the local SAR in cross-sections of the head."""
    alone = study.outcomes[ALONE].per_watt_radiated.peak_sar
    nulled = study.outcomes[TRUE_NULL].per_watt_radiated.peak_sar
    document.figure(
        sections_plot(study),
        "Local SAR on one scale. The upper half of each disc is in the plane of the wires, and the lower half in the "
        f"plane of the feeds. The peak is {alone:.3g} W/kg for the main radiator alone, and {nulled:.3g} W/kg with the "
        "true null.",
    )


def patterns_figure(document: Document, study: HeadStudy) -> None:
    """Add the figure of the directivity with the head present."""
    alone = study.outcomes[ALONE].ripple_db
    best = study.outcomes[LEAST_SAR].ripple_db
    document.figure(
        patterns_plot(study),
        f"Directivity with the head present. The head by itself gives the main radiator {alone:.1f} dB of azimuth "
        f"ripple; the drive with the least SAR has {best:.1f} dB.",
    )


def clearance_figure(document: Document, study: HeadStudy, progress: Progress) -> None:
    """Add the figure of each drive against the head's distance, for which the head is solved anew."""
    document.figure(
        clearance_plot(study, progress),
        "Each drive found anew as the head moves, with the compensation point at the same depth. The main radiator "
        "alone stays in its own place, one spacing further from the skin.",
    )
