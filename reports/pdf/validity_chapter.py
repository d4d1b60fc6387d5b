"""The study's chapters of curves, validity maps and error by cause."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from comparisons.judging.names import label_of
from comparisons.judging.verdicts import PASS, worst
from comparisons.pairs.diagnosis import CAUSES, CLAIMED_ARM, LADDER
from comparisons.results.curve import Interval
from comparisons.study.run import Study
from reports.figures.curves import cause_curves, current_curves, impedance_curves, null_curves
from reports.figures.maps import validity_map
from reports.pdf.claims_chapter import region_text, spans
from reports.pdf.document import Document
from reports.text.formats import Table, listed, on_two_lines, percent
from reports.text.paper_tables import CAUSE_COLUMNS, cause_shares
from reports.text.verdict_tables import error_text, errors_table, values_tables


def validity_chapter(document: Document, study: Study) -> None:
    _scenarios(document, study)
    _curves(document, study)
    _maps(document, study)
    _causes(document, study)


def _scenarios(document: Document, study: Study) -> None:
    document.heading("Comparison with NEC")
    thin = study.cases["thin"]
    rows = []
    for case in study.cases.values():
        s, row = case.scenario, worst(case.rows["folded"].values())
        sizes = [" / ".join(dict.fromkeys(f"{arm / s.wavelength:.3g}" for arm in (s.arm, s.aux_arm)))]
        sizes += [f"{size / s.wavelength:.2g}" for size in (s.spacing, s.radius)]
        error = "singular" if row.reason else f"{label_of(row.quantity)}, {error_text(row)}"
        rows.append([s.name, *sizes, error, *case.verdicts.values()])
    header = ["scenario", "L/λ", "b/λ", "a/λ", "paper's worst", *thin.rows]
    document.text(
        f"{document.next_table} gives the verdicts on the built-in scenarios, and the tables after it give one of "
        f"them, the thin pair, in full. {thin.summary}"
    )
    document.table(Table("The built-in scenarios", header, rows), [1, *[0] * (len(header) - 1)])
    for table in (*values_tables(thin), errors_table(thin)):
        document.table(replace(table, title=f"{table.title}, for the thin pair"))
    limit = study.cases["claimed_limit"]
    document.table(replace(errors_table(limit), title=f"The same pair at L = {CLAIMED_ARM:g} λ", note=limit.summary))


def _curves(document: Document, study: Study) -> None:
    plan, rows = study.curves["arm"]
    (axis,), s = plan.axes, study.base
    at_limit = study.cases["claimed_limit"].rows["folded"]
    folded = rows[rows["model"] == "folded"]

    def passing(quantity: str) -> str:
        """On the curve's own samples."""
        flags = (folded[f"{quantity}_verdict"] == PASS) & (folded["arm_wl"] < 0.5)
        runs = folded["arm_wl"][flags].groupby((~flags).cumsum()).agg(["min", "max"]).to_numpy()
        found = [Interval(low, high, False, False) for low, high in runs]
        return f"for L = {spans(found)} λ" if found else "nowhere"

    document.heading("Against the arm", 2)
    document.text(
        f"For b = {s.spacing / s.wavelength:g} λ the paper's circuit passes in every quantity for "
        f"L = {spans(study.limits['folded'], s.wavelength)} λ. At L = λ/2 the sinusoid has no current at the base, "
        "and both sinusoidal models are singular."
    )
    document.figure(
        impedance_curves(plan, axis, rows),
        f"Self and mutual impedance, with the errors beneath. Below λ/2 the paper's Z11 passes {passing('z11')}, and "
        f"its Z12 {passing('z12')}. The upper axes are linear near zero and logarithmic beyond.",
    )
    document.figure(
        current_curves(plan, axis, rows),
        f"Base currents with the main radiator driven. Below λ/2 the paper's J1 passes {passing('j1')}, and its J2 "
        f"{passing('j2')}. At L = {CLAIMED_ARM:g} λ they are off by {percent(at_limit['j1'].error)} and "
        f"{percent(at_limit['j2'].error)}.",
    )
    document.figure(
        null_curves(plan, axis, rows),
        f"The depth that each model's current ratio reaches in NEC, and the ratio's error. The paper's reaches "
        f"{s.null_depth:g} dB {passing('null_depth')}. Nothing is claimed inside the grey floor, whose median is "
        f"{np.nanmedian(folded['null_floor_db']):.0f} dB. For equal arms, folded and induced_emf coincide.",
    )


def _maps(document: Document, study: Study) -> None:
    document.heading("The range of validity")
    document.text(
        "The boundary has four dimensions: arm, spacing, radius and arm ratio. The limits below were bracketed on a "
        "grid and refined by bisection; an inconclusive point does not count as passing. The maps show the largest "
        "error of any quantity."
    )
    pairs = zip(study.claims["circuit"].regions, study.without_split, strict=True)
    rows = [[paper.line.where, region_text(paper), region_text(other)] for paper, other in pairs]
    searched = study.without_split[0].line.values
    note = f"Equal arms. Searched from {searched[0]:g} to {searched[-1]:g} λ."
    document.table(Table("Where the closed forms pass", ["spacing", *LADDER[:2]], rows, note, 3), [1, 2, 2])
    for key, (plan, swept) in study.maps.items():
        passed = swept[swept["verdict"] == PASS]
        counts = [f"{name} at {(passed['model'] == name).sum()}" for name in plan.models]
        document.figure(
            validity_map(plan, plan.axes[0], plan.axes[1], swept),
            f"Arm and {key.replace('_', ' ')}. {_reach(passed[passed['model'] == 'folded'], key)} Of the {plan.size} "
            f"points, these pass: {listed(counts)}.",
        )


def _reach(passed: pd.DataFrame, key: str) -> str:
    """How far the paper's passing points reach on a map."""
    if passed.empty:
        return "The paper's circuit passes nowhere."
    if key == "arm_ratio":
        return f"The paper's circuit passes only for ratios from {passed[key].min():.3g} to {passed[key].max():.3g}."
    longest = passed.groupby(f"{key}_wl")["arm_wl"].max()
    ends = [
        f"{longest.iloc[n]:.2g} λ at a {key} of {np.format_float_positional(longest.index[n], 2, fractional=False)} λ"
        for n in (0, -1)
    ]
    return f"On this grid, the paper's longest passing arm goes from {ends[0]} to {ends[1]}."


def _causes(document: Document, study: Study) -> None:
    document.heading("Error by cause")
    document.text(
        "The steps from folded to induced_emf, to galerkin, to NEC divide the paper's error into three complex parts "
        "that add up to it: the line-and-monopole approximation, the sinusoidal current, and what is left between "
        "galerkin and NEC. The first gives the anti-phase current no radiation, neglects the ends of the line, and "
        "makes the two ports alike. The sinusoid misplaces the current near the feed, and most of all when the base "
        "current is small."
    )
    arm, spacing = study.curves["arm"], study.curves["spacing"]
    largest = Counter(case.largest_cause for case in study.cases.values())
    document.figure(
        cause_curves([(*arm, "z11"), (*arm, "z12"), (*spacing, "z12")]),
        "The size of the paper's error and of its parts, against the arm and against the spacing. Among the built-in "
        f"scenarios the largest part is {listed([f'{CAUSES[c]} in {n}' for c, n in largest.most_common() if c])}.",
    )
    rows = []
    for case in study.cases.values():
        quantity = worst(row for row in case.rows["folded"].values() if row.quantity != "null_depth").quantity
        shares = cause_shares(case).loc[quantity].to_numpy().tolist()
        if np.isfinite(shares[0]):
            rows.append([case.scenario.name, label_of(quantity), *map(percent, shares)])
    note = "The last two columns are how far NEC itself moves when the feed gap is halved or doubled."
    header = ["scenario", "quantity", *map(on_two_lines, CAUSE_COLUMNS.values())]
    document.table(Table("The paper's worst quantity in each scenario, by cause", header, rows, note, 2), [1, *[0] * 7])
