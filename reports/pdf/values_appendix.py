"""The study's appendix of values, for a reader who checks it against another code."""

from dataclasses import replace

import numpy as np

from comparisons.judging.models import PAPER
from comparisons.judging.quantities import label_of
from comparisons.judging.verdicts import worst, worst_share
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.study.run import Study
from reports.figures.curves import current_curves
from reports.pdf.document import Document
from reports.text.formats import Table, on_two_lines, percent
from reports.text.head_text import mistakes_table
from reports.text.null_text import tables_of
from reports.text.result_tables import (
    ACROSS_A_PAGE,
    CAUSE_COLUMNS,
    cause_shares,
    error_text,
    errors_table,
    values_tables,
)
from reports.text.study_text import arm_text, passing_text


def values_appendix(document: Document, study: Study) -> None:
    document.heading("Values to check against")
    document.table(_scenarios(study), [1, *[0] * (4 + len(study.cases["thin"].rows))], is_dense=True)
    document.table(_causes(study), [1, *[0] * 7], is_dense=True)
    limit = study.cases["claimed_limit"]
    for table in (*values_tables(limit, ACROSS_A_PAGE), errors_table(limit)):
        document.table(replace(table, title=f"{table.title}, for the thin pair at L = {arm_text(limit.scenario)}"))
    _, spot = study.spots.values()
    for table in tables_of(spot):
        title = f"{table.title}, for the 1 GHz example with L = {arm_text(spot.comparison.scenario)}"
        document.table(replace(table, title=title))
    head, _ = study.heads.values()
    document.table(mistakes_table(head, f"Beside the head, with arms of {arm_text(head.scenario)}, what"))
    _currents(document, study)


def _scenarios(study: Study) -> Table:
    rows = []
    for case in study.cases.values():
        s, row = case.scenario, worst(case.rows[PAPER].values())
        sizes = [" / ".join(dict.fromkeys(f"{arm / s.wavelength:.3g}" for arm in (s.arm, s.aux_arm)))]
        sizes += [f"{size / s.wavelength:.2g}" for size in (s.spacing, s.radius)]
        error = "singular" if row.reason else f"{label_of(row.quantity)}, {error_text(row)}"
        rows.append([s.name, *sizes, error, *case.verdicts.values()])
    return Table("The built-in scenarios", ["scenario", "L/λ", "b/λ", "a/λ", "paper's worst", *case.rows], rows)


def _causes(study: Study) -> Table:
    rows = []
    for case in study.cases.values():
        quantity = worst_share(case.rows[PAPER].values()).quantity
        shares = cause_shares(case).loc[quantity].to_numpy().tolist()
        if np.isfinite(shares[0]):
            rows.append([case.scenario.name, label_of(quantity), *map(percent, shares)])
    note = "The last two columns are how far NEC itself moves when the feed gap is halved or doubled."
    header = ["scenario", "quantity", *map(on_two_lines, CAUSE_COLUMNS.values())]
    return Table("The paper's worst quantity in each scenario, by cause", header, rows, note, 2)


def _currents(document: Document, study: Study) -> None:
    plan, curve = study.curves["arm"]
    (axis,), own = plan.axes, curve[curve["model"] == PAPER]
    at_limit = study.cases["claimed_limit"].rows[PAPER]
    document.figure(
        current_curves(plan, axis, curve),
        "Base currents of the thin pair, with the main radiator driven. The paper's J1 passes "
        f"{passing_text(own, 'j1')}, and its J2 {passing_text(own, 'j2')}. At L = {CLAIMED_ARM:g} λ they are off by "
        f"{percent(at_limit['j1'].error)} and {percent(at_limit['j2'].error)}.",
    )
