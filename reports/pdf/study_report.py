"""The report on the built-in study: the order of its chapters, its first page and its opening chapter.

The first page has three questions, each with a short answer and one figure. The opening chapter gives the pair, the
models, and which part of each of the paper's claims holds. The other chapters are in `model_chapters.py` and
`shielding_chapters.py`, and the appendices in `appendices.py`.
"""

from comparisons.heads.drives import PAPERS_DRIVE, TRUE_NULL
from comparisons.heads.study import effect_in_words, share_left
from comparisons.judging.verdicts import PASS, worst_relative_row
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.study.claims import FAILS, HOLDS, PARTLY, Claim
from comparisons.study.run import PaperStudy
from reports.figures.head import protection_plot
from reports.figures.model_errors import circuit_map, error_curves
from reports.figures.style import NARROW
from reports.figures.wires import geometry_plot
from reports.pdf import standing_text
from reports.pdf.appendices import (
    claims_appendix,
    folded_dipole_appendix,
    misprints_appendix,
    published_appendix,
    reference_appendix,
    values_appendix,
)
from reports.pdf.document import Document
from reports.pdf.model_chapters import TWO_TERM, circuit_chapter, two_term_chapter
from reports.pdf.shielding_chapters import head_chapter, spot_chapter, station_chapter
from reports.text.formats import Table, si
from reports.text.study_text import arm_text, longest_text, region_text

# How the first page's last answer opens, by the verdict on the claim about the head.
_PROTECTS = {HOLDS: "Yes, even with", PARTLY: "It can, but not reliably with", FAILS: "Not with"}
# What the regions have in common, for a claim that holds in some and not in others.
_WHERE_PARTLY = {
    "circuit": "for shorter arms on close wires",
    "symmetry": "for nearly equal arms",
    "modes": "for equal and shorter arms",
    "spot": "for shorter arms",
    "price": "for short arms and a near point",
    "head": "for short arms and a shallow point",
}


def study_report(study: PaperStudy, command: str) -> Document:
    """Return the report on the built-in study. `command` is what its provenance names."""
    document = Document(
        "Where the folded-dipole circuit can be trusted",
        f"A validation against NEC-2 of {standing_text.PAPER_CITATION}. The paper models two close dipoles as a "
        "simple circuit, and drives the second so that their fields cancel in a “dark spot”, to protect a user's "
        "head.",
    )
    first_page(document, study)
    document.contents()
    claims_chapter(document, study)
    circuit_chapter(document, study)
    two_term_chapter(document, study)
    spot_chapter(document, study)
    head_chapter(document, study)
    station_chapter(document, study)
    standing_text.limits(document, has_head=True)

    document.begin_appendices()
    claims_appendix(document, study)
    misprints_appendix(document, study)
    reference_appendix(document, study)
    values_appendix(document, study)
    folded_dipole_appendix(document, study)
    published_appendix(document, study)
    pairs = sum(swept.plan.size for swept in (*study.curves.values(), *study.maps.values()))
    inputs = f"{len(study.cases)} built-in scenarios; in the curves and maps, {pairs} pairs"
    inputs += f" and {study.folded_dipoles.plan.size} folded dipoles"
    standing_text.provenance(document, command, [["Inputs", inputs]])
    return document


def first_page(document: Document, study: PaperStudy) -> None:
    """Add the first page: three questions, each with a short answer and one figure."""
    thin = study.base
    document.answer(
        "Where does the paper's circuit hold?",
        _where_it_holds(study),
        circuit_map(*study.maps["spacing"]),
        "The circuit's largest error in any impedance, current or null ratio, for equal thin dipoles. "
        "Blue is within tolerance.",
    )
    plan, rows = study.curves["arm"]
    document.answer(
        "What mends it?",
        _what_mends_it(study),
        error_curves(plan, plan.axes[0], rows, NARROW),
        f"Each model's largest error at a spacing of {thin.spacing / thin.wavelength:g} λ. The model induced_emf "
        "keeps the paper's one term, and galerkin is a full moment method.",
    )
    document.answer(
        "Does the dark spot protect anyone?",
        _whom_it_protects(study),
        protection_plot({f"arms of {arm_text(head.scenario)}": head for head in study.heads.values()}),
        "Peak specific absorption rate (SAR) in a head, at 1 GHz and equal radiated power.",
    )
    document.note(
        f"An arm is half a dipole. A model holds, or passes, where it is within {100 * thin.tolerance:g} % of "
        f"converged NEC-2 and its null reaches {thin.null_depth:g} dB. This is code against code, not measurement. The "
        "head is a sphere, and this is not a compliance assessment."
    )


def _where_it_holds(study: PaperStudy) -> str:
    """Return the answer to where the paper's circuit holds."""
    regions = study.claims["circuit"].regions
    closest, *others = regions
    reach = "As far as" if any(region.covers_whole_line for region in regions) else "Not as far as"
    failing = [region.line.where for region in others if not region.intervals]
    nowhere = f", for no arms at {failing[0]}" if failing else ""
    equal = "" if study.claims["symmetry"].verdict == HOLDS else ", and only if the two arms are nearly equal"
    return (
        f"{reach} the paper's claim, which is arms of {CLAIMED_ARM:g} λ. It holds for arms {longest_text(closest)} at "
        f"a spacing {closest.line.where}{nowhere}{equal}."
    )


def _what_mends_it(study: PaperStudy) -> str:
    """Return the answer to what mends the circuit, which is the two-term model."""
    results = [reach.at_claimed_arm for reach in study.arm_limits["spacing"]]
    passed = sum(result.verdicts[TWO_TERM] == PASS for result in results)
    count = f"all {passed}" if passed == len(results) else f"{passed} of the {len(results)}"
    largest_error = max(worst_relative_row(result.rows[TWO_TERM].values()).error for result in results)
    return (
        f"A second term in each wire's current, which keeps the circuit and corrects its three impedances. With arms "
        f"of {CLAIMED_ARM:g} λ this model, {TWO_TERM}, passes at {count} spacings tried, and on thin wires is "
        f"at most {100 * largest_error:.0f} % off."
    )


def _whom_it_protects(study: PaperStudy) -> str:
    """Return the answer to whether the dark spot protects anyone."""
    short, long = study.heads.values()
    least_protected = max((short, long), key=lambda head: share_left(head.outcomes, TRUE_NULL))
    further_mm = [1000 * head.outcomes[TRUE_NULL].further.sar_10g for head in (short, long)]
    opening = _PROTECTS[study.claims["head"].verdict]
    return (
        f"{opening} the paper's drive, which in its example makes a head's peak SAR "
        f"{effect_in_words(short.outcomes, PAPERS_DRIVE)} with short arms "
        f"and {effect_in_words(long.outcomes, PAPERS_DRIVE)} with quarter-wave arms. A true null, which allows for the "
        f"head, makes the SAR at least {effect_in_words(least_protected.outcomes, TRUE_NULL)}, "
        f"but so does moving the lone radiator {max(further_mm):.0f} mm further away."
    )


def claims_chapter(document: Document, study: PaperStudy) -> None:
    """Add the chapter on the pair and the models, with the verdict on each of the paper's claims."""
    thin = study.base
    document.heading("The pair, and the paper's claims")
    standing_text.pair_and_models(document)
    document.text(
        f"Claims 1 to 4 are tried around “the thin pair”: equal dipoles for {si(thin.frequency, 'Hz')}, with "
        f"a = {thin.radius / thin.wavelength:g} λ, b = {thin.spacing / thin.wavelength:g} λ and "
        f"ρ0 = {thin.null_distance / thin.wavelength:g} λ, and generators of {thin.source_impedance.real:g} Ω. "
        "The feed gap d is a twentieth of the shorter dipole, or more where the wire is thick. Claims 5 to 8 are tried "
        "on the paper's 1 GHz example, whose arms, radius, null distance and head are ours, since the paper gives none."
    )
    rows = [
        [f"{number}. {claim.statement}", _verdict_cell(key, claim), _where_cell(claim)]
        for number, (key, claim) in enumerate(study.claims.items(), 1)
    ]
    note = "Appendix A gives the test of each claim."
    document.table(Table("The paper's claims", ["claim", "verdict", "where it holds"], rows, note, 3), [5, 3, 6])
    *_, example = study.heads.values()
    document.figure(geometry_plot(example.scenario), "The 1 GHz example with quarter-wave arms, beside a head.")


def _verdict_cell(key: str, claim: Claim) -> str:
    if claim.verdict in (HOLDS, FAILS):
        return claim.verdict
    return f"holds only {_WHERE_PARTLY.get(key, 'in some regions')}"


def _where_cell(claim: Claim) -> str:
    """Return a line for the first and the last region in which a claim holds, and for each where it never does."""
    if claim.verdict in (HOLDS, FAILS):
        return "everywhere that it was tried" if claim.verdict == HOLDS else "nowhere that it was tried"
    holding = [region for region in claim.regions if region.intervals]
    lines = list(dict.fromkeys(f"{region_text(region)} at {region.line.where}" for region in (holding[0], holding[-1])))
    lines += [f"nowhere at {region.line.where}" for region in claim.regions if not region.intervals]
    return "\n".join(lines)
