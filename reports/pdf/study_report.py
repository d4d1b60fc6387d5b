"""The report on the built-in study.

The study's first page: three questions, each with a short answer and one figure.

The study's opening chapter: the pair, the models, and which part of each of the paper's claims holds.

The report on the built-in study: the order of its chapters and appendices.
"""

from comparisons.heads.drives import PAPERS_DRIVE, TRUE_NULL
from comparisons.heads.study import effect, share_left
from comparisons.judging.verdicts import PASS, worst_share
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
from reports.pdf.model_chapters import MENDED, circuit_chapter, mending_chapter
from reports.pdf.shielding_chapters import head_chapter, spot_chapter, station_chapter
from reports.text.formats import Table, si
from reports.text.study_text import arm_text, longest_text, region_text

_PROTECTS = {HOLDS: "Yes, even with", PARTLY: "It can, but not reliably with", FAILS: "Not with"}


def first_page(document: Document, study: PaperStudy) -> None:
    s = study.base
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
        f"Each model's largest error at a spacing of {s.spacing / s.wavelength:g} λ. The model induced_emf keeps the "
        "paper's one term, and galerkin is a full moment method.",
    )
    document.answer(
        "Does the dark spot protect anyone?",
        _whom_it_protects(study),
        protection_plot({f"arms of {arm_text(head.scenario)}": head for head in study.heads.values()}),
        "Peak specific absorption rate (SAR) in a head, at 1 GHz and equal radiated power.",
    )
    document.note(
        f"An arm is half a dipole. A model holds, or passes, where it is within {100 * s.tolerance:g} % of converged "
        f"NEC-2 and its null reaches {s.null_depth:g} dB. This is code against code, not measurement. The head is a "
        "sphere, and this is not a compliance assessment."
    )


def _where_it_holds(study: PaperStudy) -> str:
    closest, *others = regions = study.claims["circuit"].regions
    reach = "As far as" if any(region.whole for region in regions) else "Not as far as"
    failing = [region.line.where for region in others if not region.intervals]
    nowhere = f", for no arms at {failing[0]}" if failing else ""
    equal = "" if study.claims["symmetry"].verdict == HOLDS else ", and only if the two arms are nearly equal"
    return (
        f"{reach} the paper's claim, which is arms of {CLAIMED_ARM:g} λ. It holds for arms {longest_text(closest)} at "
        f"a spacing {closest.line.where}{nowhere}{equal}."
    )


def _what_mends_it(study: PaperStudy) -> str:
    results = [reach.at_claimed_arm for reach in study.reaches["spacing"]]
    passed = sum(result.verdicts[MENDED] == PASS for result in results)
    count = f"all {passed}" if passed == len(results) else f"{passed} of the {len(results)}"
    error = max(worst_share(result.rows[MENDED].values()).error for result in results)
    return (
        f"A second term in each wire's current, which keeps the circuit and corrects its three impedances. With arms "
        f"of {CLAIMED_ARM:g} λ this model, {MENDED}, passes at {count} spacings tried, and on thin wires is "
        f"at most {100 * error:.0f} % off."
    )


def _whom_it_protects(study: PaperStudy) -> str:
    short, long = study.heads.values()
    least = max((short, long), key=lambda head: share_left(head.outcomes, TRUE_NULL))
    further = [1000 * head.outcomes[TRUE_NULL].further.sar_10g for head in (short, long)]
    opening = _PROTECTS[study.claims["head"].verdict]
    return (
        f"{opening} the paper's drive, which in its example makes a head's peak SAR "
        f"{effect(short.outcomes, PAPERS_DRIVE)} with short arms "
        f"and {effect(long.outcomes, PAPERS_DRIVE)} with quarter-wave arms. A true null, which allows for the "
        f"head, makes the SAR at least {effect(least.outcomes, TRUE_NULL)}, but so does moving the lone radiator "
        f"{max(further):.0f} mm further away."
    )


# What the regions have in common, for a claim that holds in some and not in others.
_PARTS = {
    "circuit": "for shorter arms on close wires",
    "symmetry": "for nearly equal arms",
    "modes": "for equal and shorter arms",
    "spot": "for shorter arms",
    "price": "for short arms and a near point",
    "head": "for short arms and a shallow point",
}


def claims_chapter(document: Document, study: PaperStudy) -> None:
    s = study.base
    document.heading("The pair, and the paper's claims")
    standing_text.pair_and_models(document)
    document.text(
        f"Claims 1 to 4 are tried around “the thin pair”: equal dipoles for {si(s.frequency, 'Hz')}, with "
        f"a = {s.radius / s.wavelength:g} λ, "
        f"b = {s.spacing / s.wavelength:g} λ and ρ0 = {s.null_distance / s.wavelength:g} λ, and generators of "
        f"{s.source_impedance.real:g} Ω. The feed gap d is a twentieth of the shorter dipole, or more where the wire "
        "is thick. Claims 5 to 8 are tried on the paper's 1 GHz example, whose arms, radius, null distance and head "
        "are ours, since the paper gives none."
    )
    rows = [
        [f"{number}. {claim.statement}", _verdict(key, claim), _where(claim)]
        for number, (key, claim) in enumerate(study.claims.items(), 1)
    ]
    note = "Appendix A gives the test of each claim."
    document.table(Table("The paper's claims", ["claim", "verdict", "where it holds"], rows, note, 3), [5, 3, 6])
    *_, example = study.heads.values()
    document.figure(geometry_plot(example.scenario), "The 1 GHz example with quarter-wave arms, beside a head.")


def _verdict(key: str, claim: Claim) -> str:
    if claim.verdict in (HOLDS, FAILS):
        return claim.verdict
    return f"holds only {_PARTS.get(key, 'in some regions')}"


def _where(claim: Claim) -> str:
    """A line for the first and for the last region in which it holds, and for each in which it never does."""
    if claim.verdict in (HOLDS, FAILS):
        return "everywhere that it was tried" if claim.verdict == HOLDS else "nowhere that it was tried"
    found = [region for region in claim.regions if region.intervals]
    lines = list(dict.fromkeys(f"{region_text(each)} at {each.line.where}" for each in (found[0], found[-1])))
    lines += [f"nowhere at {region.line.where}" for region in claim.regions if not region.intervals]
    return "\n".join(lines)


_CHAPTERS = (claims_chapter, circuit_chapter, mending_chapter, spot_chapter, head_chapter, station_chapter)
_APPENDICES = (
    claims_appendix,
    misprints_appendix,
    reference_appendix,
    values_appendix,
    folded_dipole_appendix,
    published_appendix,
)


def study_report(study: PaperStudy, command: str) -> Document:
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
