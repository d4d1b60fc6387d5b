"""The study's appendix of outside evidence."""

from comparisons.study.run import Study
from comparisons.study.verification import Figure
from reports.pdf.document import Document
from reports.text.formats import listed
from reports.text.study_text import published_table, spread_text

_GROUPS: dict[tuple[str, Figure], str] = {
    ("measured", "gain_dbi"): "measured gains",
    ("measured", "impedance"): "measured impedances",
    ("measured", "resistance"): "measured radial systems",
    ("NEC-4", "impedance"): "NEC-4",
    ("NEC-5", "impedance"): "NEC-5",
}


def published_appendix(document: Document, study: Study) -> None:
    checks = study.published
    usual = [each for each in checks if not each.published.outlier]
    agreements = []
    for (kind, figure), name in _GROUPS.items():
        group = [each for each in usual if (each.published.source.kind, each.published.figure) == (kind, figure)]
        if group:
            agreements.append(f"{spread_text(max(each.distance for each in group), figure)} of {name}")
    covered = sum(each.distance <= each.uncertainty for each in checks)
    document.heading("Outside evidence")
    document.text(
        f"Outliers (†) aside, our converged values lie within {listed(agreements)}. Our uncertainty is numerical: it "
        f"leaves out the errors of a measurement, of a feed and of the other code, and it covers {covered} of these "
        f"{len(checks)} distances. On and in real ground it was set from these same values. No measurement bears on "
        "the close pair or on the head. Every source is read at second hand."
    )
    document.table(published_table(checks), [1, 0, 0, 0, 0, 0, 0], is_dense=True)
