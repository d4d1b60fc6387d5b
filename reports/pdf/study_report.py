"""The report on the built-in study: the order of its chapters and appendices."""

from comparisons.study.run import Study
from reports.pdf import standing_text
from reports.pdf.circuit_chapter import circuit_chapter
from reports.pdf.claims_appendix import claims_appendix
from reports.pdf.claims_chapter import claims_chapter
from reports.pdf.document import Document
from reports.pdf.first_page import first_page
from reports.pdf.folded_dipole_appendix import folded_dipole_appendix
from reports.pdf.head_chapter import head_chapter
from reports.pdf.mending_chapter import mending_chapter
from reports.pdf.misprints_appendix import misprints_appendix
from reports.pdf.published_appendix import published_appendix
from reports.pdf.reference_appendix import reference_appendix
from reports.pdf.spot_chapter import spot_chapter
from reports.pdf.station_chapter import station_chapter
from reports.pdf.values_appendix import values_appendix

_CHAPTERS = (claims_chapter, circuit_chapter, mending_chapter, spot_chapter, head_chapter, station_chapter)
_APPENDICES = (
    claims_appendix,
    misprints_appendix,
    reference_appendix,
    values_appendix,
    folded_dipole_appendix,
    published_appendix,
)


def study_report(study: Study, command: str) -> Document:
    document = Document(
        "Where the folded-dipole circuit can be trusted",
        f"A validation against NEC-2 of {standing_text.PAPER}. The paper models two close dipoles as a simple "
        "circuit, and drives the second so that their fields cancel in a “dark spot”, to protect a user's head.",
    )
    first_page(document, study)
    document.contents()
    for chapter in _CHAPTERS:
        chapter(document, study)
    standing_text.limits(document, has_head=True)
    document.begin_appendices()
    for appendix in _APPENDICES:
        appendix(document, study)
    pairs = sum(swept.plan.size for swept in (*study.curves.values(), *study.maps.values()))
    inputs = f"{len(study.cases)} built-in scenarios; in the curves and maps, {pairs} pairs"
    inputs += f" and {study.folded_dipoles.plan.size} folded dipoles"
    standing_text.provenance(document, command, [["Inputs", inputs]])
    return document
