"""A chapter's page of near fields."""

import logging

from comparisons import InputError
from comparisons.comparing import additions
from comparisons.fields.near_field import Wanted, near_field
from comparisons.fields.wording import NOT_COMPLIANCE
from comparisons.progress import Progress
from comparisons.results.result import Result
from reports.figures.fields import field_plots
from reports.pdf.document import Document
from reports.text.field_text import points_tables
from reports.text.printed_fields import printed_tables

_MOST_FIGURES = 3
_IN_EVERY_TABLE = 100e6  # Hz


def check_field_options(wanted: Wanted, has_antennas: bool) -> None:
    """Before anything is solved, as far as that can be done without an antenna."""
    if wanted != Wanted() and not has_antennas:
        raise InputError("a limit, a power or a map belongs to an antenna; give its file")
    wanted.limit_at(_IN_EVERY_TABLE)
    _ = wanted.watts


def field_section(document: Document, result: Result, wanted: Wanted, progress: Progress) -> None:
    """Only if the deck or the user asks for near fields."""
    _, deck = additions(result)
    if wanted == Wanted() and not (deck and deck.scenario.field_requests):
        return
    document.heading("Near fields", 2)
    try:
        field = near_field(result.scenario, wanted, progress, deck.survey if deck else None)
    except InputError as error:  # The other antennas' chapters, and the rest of this one, are still worth having.
        document.text(f"There are none: {error}.")
        logging.getLogger("darkspot").warning("warning: %s has no page of fields: %s", result.scenario.name, error)
        return
    document.text(*field.summary.split("\n"), " ".join([*field.notes, *([] if field.limit else [NOT_COMPLIANCE])]))
    for plot in field_plots(field)[:_MOST_FIGURES] if field.places.points.size > 3 else ():
        document.figure(plot, "The converged near field, with the exact field of any ground.")
    document.blocks([*points_tables(field), *(printed_tables(deck) if deck else ())])
