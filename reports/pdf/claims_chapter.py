"""The study's opening chapter: the pair, the models, and which part of each of the paper's claims holds."""

from comparisons.study.claims import FAILS, HOLDS, Claim
from comparisons.study.run import Study
from reports.figures.wires import geometry_plot
from reports.pdf import standing_text
from reports.pdf.document import Document
from reports.text.formats import Table, si
from reports.text.study_text import region_text

# What the regions have in common, for a claim that holds in some and not in others.
_PARTS = {
    "circuit": "for shorter arms on close wires",
    "symmetry": "for nearly equal arms",
    "modes": "for equal and shorter arms",
    "spot": "for shorter arms",
    "price": "for short arms and a near point",
    "head": "for short arms and a shallow point",
}


def claims_chapter(document: Document, study: Study) -> None:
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
