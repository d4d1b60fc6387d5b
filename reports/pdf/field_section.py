"""A chapter's page of near fields."""

import logging

from comparisons import InputError
from comparisons.comparing import additions
from comparisons.fields.cautions import NOT_COMPLIANCE
from comparisons.fields.near_field import NearField, Wanted, near_field
from comparisons.jobs import Progress
from comparisons.results.result import Result
from reports.figures.fields import MOST_GRIDS, people_plots, point_plots
from reports.pdf.document import Document
from reports.text.field_text import points_tables, printed_tables

_IN_EVERY_TABLE = 100e6  # Hz
_FEWEST_DRAWN = 5  # Fewer points are clearer in their table alone.


def check_field_options(wanted: Wanted, has_antennas: bool) -> None:
    """Before anything is solved, as far as that can be done without an antenna."""
    if wanted.is_given and not has_antennas:
        raise InputError("a limit, a power or a map belongs to an antenna; give its file")
    wanted.limit_at(_IN_EVERY_TABLE)
    _ = wanted.watts


def field_section(document: Document, result: Result, wanted: Wanted, progress: Progress) -> None:
    """Only if the deck or the user asks for near fields."""
    _, deck = additions(result)
    if not (wanted.is_given or (deck and deck.scenario.field_requests)):
        return
    document.heading("Near fields", 2)
    try:
        field = near_field(result.scenario, wanted, progress, deck.survey if deck else None)
    except InputError as error:
        if wanted.is_given:
            raise InputError(f"{result.scenario.name}: {error}") from None
        # Only the deck asked for them, and the rest of its chapter is still worth having.
        document.text(f"There are none: {error}.")
        logging.getLogger("darkspot").warning("warning: %s has no page of fields: %s", result.scenario.name, error)
        return
    document.text(*field.summary.split("\n"), " ".join([*field.notes, *([] if field.limit else [NOT_COMPLIANCE])]))
    for plot in people_plots(field):
        document.figure(plot, "Seen from above, the line on the ground round the places found over the limit.")
    for plot in point_plots(field) if len(field.places.points) >= _FEWEST_DRAWN else ():
        document.figure(plot, _caption(field, plot.name))
    if (undrawn := len(field.places.grids) - MOST_GRIDS) > 0:
        document.text(f"The deck has {undrawn} further grids; darkspot field writes their values.")
    document.blocks([*points_tables(field), *(printed_tables(deck) if deck else ())])


def _caption(field: NearField, figure: str) -> str:
    if field.places.kind == "map":
        return (
            "The converged near field on the map." if figure == "fields" else "A close-up where the limit is exceeded."
        )
    where = "on one of the deck's NE and NH grids" if field.places.kind == "cards" else "at the given points"
    return f"The converged near field {where}."
