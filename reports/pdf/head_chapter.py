"""The study's chapter on the head: the paper's purpose, and its last claim."""

from comparisons import HeadStudy
from comparisons.heads.drives import LEAST_SAR, PAPER, PASSIVE, TRUE_NULL
from comparisons.heads.wording import effect
from comparisons.progress import silent
from comparisons.study.claims import SLIGHT_DB
from comparisons.study.run import Study
from reports.figures.claims import shielding_plot
from reports.pdf import head_section
from reports.pdf.claims_chapter import region_text
from reports.pdf.document import Document
from reports.text import head_tables
from reports.text.formats import si


def head_chapter(document: Document, study: Study) -> None:
    short, long = study.heads.values()
    regions = study.claims["head"].regions
    document.heading("The head: claim 8", new_page=True)
    document.text(
        "The paper's purpose is to cut the power that a user's head absorbs, without distorting the pattern, yet its "
        f"equations have no head. Here one stands beside its example. {head_tables.head_sentence(long.scenario)} "
        f"{head_section.METHOD}"
    )
    where = "; ".join(f"for {region.line.where}, {region_text(region)}" for region in regions)
    document.figure(
        shielding_plot([region.line for region in regions]),
        "The paper's drive against the main radiator alone at equal radiated power, as the compensation point moves "
        f"from the skin to the centre. It lowers both figures, and adds at most {SLIGHT_DB:g} dB of ripple: {where}.",
    )
    document.heading(f"Arms of {_arms(long)}", 2)
    document.text(long.summary)
    document.table(head_tables.radiated_table(long))
    head_section.sections_figure(document, long)
    head_section.patterns_figure(document, long)
    head_section.clearance_figure(document, long, silent)
    document.heading(f"Arms of {_arms(short)}", 2)
    document.text(short.summary)
    document.table(head_tables.radiated_table(short))
    document.heading("What it takes to build", 2)
    document.text(*map(_building, (long, short)))
    document.table(head_tables.mistakes_table(short, f"With arms of {_arms(short)}, what"))


def head_finding(study: Study) -> str:
    """For the first page."""
    heads = list(study.heads.values())

    def both(drive: str) -> str:
        return " and ".join(effect(each.outcomes, drive) for each in heads)

    further = " and ".join(f"{1000 * each.outcomes[TRUE_NULL].further.sar_10g:.0f}" for each in heads)
    return (
        f"Beside a head, with the same arms and at equal radiated power, its drive makes the peak 10 g SAR "
        f"{both(PAPER)}. A null that allows for the head makes it {both(TRUE_NULL)}, as would moving the lone "
        f"radiator {further} mm further away. The head is a sphere, and this is not a compliance assessment."
    )


def _arms(head: HeadStudy) -> str:
    return f"{head.scenario.arm / head.scenario.wavelength:g} λ"


def _building(head: HeadStudy) -> str:
    best, passive = head.outcomes[LEAST_SAR], head.outcomes[PASSIVE]
    _, load = passive.drive.terminations
    assert passive.costs.reactance
    return (
        f"With arms of {_arms(head)}, the drive with the least SAR needs {si(abs(best.drive.emfs[0]), 'V', 3)} at the "
        f"main port for each watt accepted, and passes {best.powers.circulating_w:.2g} W from one port to the other. "
        f"The passive load needs no second generator. It is a reactance of {load.imag:+.0f} Ω, and a mistake of 2 % in "
        f"it adds {passive.costs.reactance.sar_10g:z.1f} dB to the SAR."
    )
