"""The study's appendix on how far NEC itself can be trusted."""

from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.study.run import Study
from comparisons.study.verification import MISALIGNED, MISALIGNED_SPACING
from nec_models import Check
from reports.figures.convergence import convergence_plot
from reports.pdf import standing_text
from reports.pdf.document import Document
from reports.text.formats import NONE, Table, percent, rectangular
from reports.text.result_tables import check_cells


def reference_appendix(document: Document, study: Study) -> None:
    document.heading("Checks on NEC")
    standing_text.verdict_rule(document)
    standing_text.reference_method(document)
    refined, s = study.refinement, study.cases["claimed_limit"].scenario
    drifting, graded = (list(refined.series[name].items()) for name in ("one segment", "graded"))
    document.figure(
        convergence_plot(refined),
        f"R11 as the mesh is refined, for L = {s.arm / s.wavelength:g} λ. A source on one segment shrinks with "
        "the mesh, "
        f"and R11 drifts from {drifting[0][1].real:.0f} to {drifting[-1][1].real:.0f} Ω. With the gap fixed at "
        f"{refined.feed_gap / s.wavelength:g} λ we report {rectangular(refined.reported)} ± "
        f"{refined.uncertainty:.1f} Ω, "
        f"and {graded[-1][0]} segments an arm move that by {abs(graded[-1][1] - refined.reported):.1f} Ω.",
    )

    rows = study.rows.query("model == 'galerkin' and status != 'invalid'")
    claimed = study.claimed_rows.query("model == 'galerkin'")
    document.text(
        "The model galerkin shares neither code nor formulation with NEC, so it is an independent check. Over the "
        f"{len(claimed)} geometries of this study with both arms within {CLAIMED_ARM:g} λ, the worst quantity differs "
        f"between the two by {percent(claimed['error'].median())} in the median and {percent(claimed['error'].max())} "
        f"at most. NEC's uncertainty in that quantity is {percent(claimed['uncertainty'].median())} in the median. Of "
        f"all {len(rows)} pairs, {(rows['status'] == 'doubtful').sum() or 'none'} fail a check below, and "
        f"{(rows['verdict'] == 'inconclusive').sum()} are too uncertain to judge even galerkin."
    )
    checks = [check for case in study.cases.values() for check in case.checks]
    worst = [
        min((check for check in checks if check.name == name), key=lambda c: c.value if c.at_least else -c.value)
        for name in dict.fromkeys(check.name for check in checks)
    ]
    misaligned = {check.name: _outcome(check) for check in study.misaligned}
    cells = [[check.name, check_cells(check)[2], _outcome(check), misaligned.get(check.name, NONE)] for check in worst]
    note = (
        f"Our meshes: the worst of the {len(study.cases)} built-in scenarios. Misaligned: wires "
        f"{MISALIGNED_SPACING:g} λ "
        f"apart with {MISALIGNED[0]} and {MISALIGNED[1]} equal segments an arm, to show that the checks can fail. The "
        "average gain is radiated over input power, and should be 1."
    )
    document.table(
        Table("The reference's checks on itself", ["check", "needed", "our meshes", "misaligned"], cells, note)
    )


def _outcome(check: Check) -> str:
    _, value, _, verdict = check_cells(check)
    return f"{value} {verdict}"
