"""The study's chapter on the paper's circuit: its equations, where it holds, and why it fails elsewhere."""

from collections import Counter

from comparisons.judging.models import BUILT_IN, PAPER
from comparisons.pairs.diagnosis import CAUSES
from comparisons.study.run import Study
from reports.figures.claims import modes_plot, unequal_plot
from reports.figures.curves import cause_curves, impedance_curves
from reports.pdf.document import Document
from reports.pdf.equations import OF_THE_PAPER
from reports.text.formats import Table, listed
from reports.text.study_text import passing_text, region_text, spans


def circuit_chapter(document: Document, study: Study) -> None:
    document.heading("Where the paper's circuit holds")
    document.heading("Its equations", 2)
    document.equations(OF_THE_PAPER)
    _limits(document, study)
    _causes(document, study)
    _unequal_arms(document, study)
    _modes(document, study)


def _limits(document: Document, study: Study) -> None:
    reaches = study.every_reach
    searched, s = reaches[0].line.values, study.base
    document.heading("Its limits (claim 1)", 2)
    document.text(
        f"{document.next_table} gives the arms for which each closed form passes. Each row is the thin pair, but for "
        "the sizes that it names. The paper's circuit loses its long arms as the wires part or thicken, and its short "
        "arms as they part."
    )
    rows = [[reach.line.where, *(spans(each.intervals) for each in reach.regions.values())] for reach in reaches]
    note = (
        f"For unequal arms, L is the longer. Searched from {searched[0]:g} to {searched[-1]:g} λ, and rounded inwards."
    )
    document.table(Table("The arms L that pass, in wavelengths", ["", *reaches[0].regions], rows, note, len(rows[0])))

    plan, curve = study.curves["arm"]
    (axis,), own = plan.axes, curve[curve["model"] == PAPER]
    document.figure(
        impedance_curves(plan, axis, curve),
        f"Self and mutual impedance for b = {s.spacing / s.wavelength:g} λ, with the errors beneath. The paper's Z11 "
        f"passes {passing_text(own, 'z11')}, and its Z12 {passing_text(own, 'z12')}. At L = λ/2 a sinusoid has no "
        "current at the base, so folded and induced_emf are singular. The upper axes are linear near zero and "
        "logarithmic beyond.",
    )


def _causes(document: Document, study: Study) -> None:
    document.heading("Why it fails", 2)
    document.text(
        "The steps from folded to induced_emf, to galerkin, to NEC divide the paper's error into three complex parts. "
        "The first part comes from the split into line and monopole, which gives the anti-phase current no radiation, "
        "neglects the ends of the line, and makes the two ports alike. The second comes from the sinusoid, which "
        "misplaces the current near the feed, most of all when the base current is small. The third is what is left "
        "between galerkin and NEC."
    )
    arm, spacing = study.curves["arm"], study.curves["spacing"]
    largest = Counter(case.largest_cause for case in study.cases.values())
    counts = [f"{BUILT_IN[CAUSES[cause]].simplification} in {n} of them" for cause, n in largest.most_common() if cause]
    document.figure(
        cause_curves([(*arm, "z11"), (*arm, "z12"), (*spacing, "z12")]),
        "The size of the paper's error and of its parts, against the arm and against the spacing. Among the "
        f"{len(study.cases)} built-in scenarios the largest part is {listed(counts)}.",
    )


def _unequal_arms(document: Document, study: Study) -> None:
    plan, rows = study.curves["arm_ratio"]
    depths = rows.pivot(index="point", columns="model", values="null_depth_db")
    lost = depths["folded"] - depths["induced_emf"]
    document.heading("Unequal arms (claims 2 and 4)", 2)
    document.text(
        "The split into two modes treats the ports alike, so it returns one number for both Z11 and Z22, however Zm "
        "is defined. By the triangle inequality that number is at least |Z11 − Z22|/2 from one of NEC's two "
        "values, and its relative error in one of them is at least |Z11 − Z22|/(|Z11| + |Z22|). Equation (12) "
        "inherits the same split: its anti-phase current ends on both wires where the shorter one ends."
    )
    document.figure(
        unequal_plot(plan, rows),
        f"Against the arm ratio, for {study.claims['symmetry'].regions[-1].line.where}. Left: the paper's "
        "errors in Z11 and Z22, and the least that the larger can be for any Zm. Right: the null of (12), in "
        "folded, and of (3), in induced_emf. "
        f"Equation (12) gives the shallower null at {(lost > 0.01).sum()} of {len(lost)} ratios, by up to "
        f"{lost.max():.0f} dB.",
    )


def _modes(document: Document, study: Study) -> None:
    region = study.claims["modes"].regions[1]
    document.heading("The two modes (claim 3)", 2)
    document.text(
        "Equal base currents excite the stepped monopole alone, and opposite ones the line alone. So NEC's pair can be "
        "taken apart in the same way, and each mode compared by itself."
    )
    document.figure(
        modes_plot(region.line),
        f"Errors of the paper's two modes for equal arms and {region.line.where}. Both meet the tolerance in impedance "
        f"and in shape for {region_text(region)}. Z12 is half the difference of the two impedances, so it can fail "
        "where they pass.",
    )
