"""The study's chapter on the head: the paper's purpose, and its last claim."""

from dataclasses import replace

from comparisons import HeadStudy
from comparisons.heads.drives import LEAST_SAR, MAIN, PAPERS_DRIVE, PASSIVE_LOAD
from comparisons.heads.study import effect
from comparisons.jobs import silent
from comparisons.study.claims import SLIGHT_DB
from comparisons.study.run import Study
from reports.figures.claims import shielding_plot
from reports.pdf.document import Document
from reports.pdf.head_section import METHOD, clearance_figure, patterns_figure, sections_figure
from reports.text.formats import si
from reports.text.head_text import head_sentence, radiated_table
from reports.text.study_text import arm_text, region_text


def head_chapter(document: Document, study: Study) -> None:
    short, long = study.heads.values()
    regions = study.claims["head"].regions
    document.heading("The head (claim 8)")
    document.text(
        "The paper's purpose is to cut the power that a user's head absorbs, without distorting the pattern, yet its "
        f"equations have no head. Here one stands beside its example. {head_sentence(long.scenario)}",
        "Each drive is set against the main radiator alone, at equal radiated power, which is what the head "
        "does not absorb. " + " ".join(map(_papers_drive, (short, long))),
    )
    where = "; ".join(f"for {region.line.where}, {region_text(region)}" for region in regions)
    document.figure(
        shielding_plot([region.line for region in regions]),
        "The paper's drive against the main radiator alone at equal radiated power, as the compensation point moves "
        f"from the skin to the centre. The drive lowers both figures and adds at most {SLIGHT_DB:g} dB of ripple: "
        f"{where}.",
    )
    document.heading("Better drives", 2)
    document.text(
        "The scenario's own drive feeds only the main radiator, and leaves the auxiliary ending in its generator. "
        "The true null cancels Ez at the compensation point with the head present. The passive auxiliary has no "
        "generator, only the reactance that is best for the absorbed power, which need not be best for the SAR. Two "
        "more drives are sought for the least absorbed power and the least peak SAR.",
    )
    for head in (short, long):
        table = radiated_table(head)
        document.table(replace(table, title=f"{table.title}, with arms of {arm_text(head.scenario)}"))
    document.heading(f"Inside the head, with arms of {arm_text(long.scenario)}", 2)
    document.text(METHOD)
    sections_figure(document, long)
    patterns_figure(document, long)
    clearance_figure(document, long, silent)
    document.heading("What the drives take to build", 2)
    document.text(*map(_building, (long, short)))


def _papers_drive(head: HeadStudy) -> str:
    absorbed, sar = effect(head.outcomes, PAPERS_DRIVE, "absorbed_w"), effect(head.outcomes, PAPERS_DRIVE)
    return (
        f"With arms of {arm_text(head.scenario)}, the paper's drive makes the absorbed power {absorbed} and the "
        f"peak 10 g SAR {sar}."
    )


def _building(head: HeadStudy) -> str:
    best, passive = head.outcomes[LEAST_SAR], head.outcomes[PASSIVE_LOAD]
    _, load = passive.drive.terminations
    assert passive.costs.reactance
    volts = si(abs(best.drive.emfs[MAIN]), "V", 3)
    return (
        f"With arms of {arm_text(head.scenario)}, the drive with the least SAR needs {volts} at the "
        f"main port when one watt is accepted, and passes {best.powers.circulating_w:.2g} W from one port to the "
        f"other. The passive load is a reactance of {load.imag:+.0f} Ω, and a mistake of 2 % in it adds "
        f"{passive.costs.reactance.sar_10g:z.1f} dB to the SAR."
    )
