"""The report on the built-in study: its first page, and the order of its chapters."""

from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.study.claims import FAILS, HOLDS, PARTLY
from comparisons.study.run import Study
from reports.figures.maps import headline
from reports.figures.wires import geometry_plot
from reports.pdf import standing_text
from reports.pdf.claims_chapter import claims_chapter, region_text, spans
from reports.pdf.document import Document
from reports.pdf.folded_dipole_chapter import folded_dipole_chapter
from reports.pdf.head_chapter import head_chapter, head_finding
from reports.pdf.published_chapter import published_chapter
from reports.pdf.reference_chapter import reference_chapter
from reports.pdf.spot_chapter import spot_chapter
from reports.pdf.station_chapter import station_chapter
from reports.pdf.theory_chapter import theory_chapter
from reports.pdf.validity_chapter import validity_chapter
from reports.text.formats import listed, percent
from reports.text.geometry import geometry_table
from reports.text.null_tables import depth_text


def study_report(study: Study, command: str) -> Document:
    document = Document(
        "Where the folded-dipole circuit can be trusted",
        f"A validation against NEC-2 of the model in {standing_text.PAPER}.",
    )
    _first_page(document, study)
    claims_chapter(document, study)
    document.heading("Geometry and conventions")
    standing_text.conventions(document)
    document.text(
        "Unless a caption says otherwise, sweeps start from this pair. The "
        "feed gap stays a twentieth of the shorter dipole, or more where the wire is thick."
    )
    document.table(geometry_table(study.base))
    document.figure(geometry_plot(study.base), "The thin pair on which the sweeps are based.")
    for chapter in (
        theory_chapter,
        reference_chapter,
        validity_chapter,
        folded_dipole_chapter,
        spot_chapter,
        head_chapter,
        station_chapter,
    ):
        chapter(document, study)
    published_chapter(document, study.published)
    standing_text.limits(document, has_head=True)
    points = sum(swept.plan.size for swept in (*study.curves.values(), *study.maps.values(), study.folded_dipoles))
    inputs = f"{len(study.cases)} built-in scenarios, and {points} geometries in the curves and maps"
    standing_text.provenance(document, command, [["Inputs", inputs]])
    return document


def _first_page(document: Document, study: Study) -> None:
    s, circuit = study.base, study.claims["circuit"]
    where = [f"{region.line.where}: {region_text(region)}" for region in circuit.regions]
    document.heading("Verdict")
    document.verdict(
        f"The paper claims its circuit for arms L ≤ {CLAIMED_ARM:g} λ. For equal dipoles of radius "
        f"{s.radius / s.wavelength:g} λ, a distance b apart, it stays within {100 * s.tolerance:g} % of NEC in every "
        f"impedance and current, and nulls to {s.null_depth:g} dB, in these ranges, searched from "
        f"{circuit.regions[0].line.values[0]:g} λ up:\n" + "\n".join(f"    {each}" for each in where)
    )
    limit, equal = study.cases["claimed_limit"].rows["folded"], study.claims["symmetry"].regions[-1]
    verdicts = [claim.verdict for claim in study.claims.values()]
    spots = [spot.outcomes["folded"] for spot in study.spots.values()]
    short, long = (
        f"{spot.comparison.scenario.arm / spot.comparison.scenario.wavelength:g} λ" for spot in study.spots.values()
    )

    def depths(condition: str) -> str:
        return listed([depth_text(spot.depths[condition]["ez"]) for spot in spots])

    def numbers(verdict: str) -> str:
        found = [str(n) for n, each in enumerate(verdicts, 1) if each == verdict]
        return f"claim{'s' * (len(found) > 1)} {listed(found)}" if found else "no claim"

    document.bullets(
        [
            f"At L = {CLAIMED_ARM:g} λ and b = {s.spacing / s.wavelength:g} λ, Z11 is off by "
            f"{percent(limit['z11'].error)} and Z12 by {percent(limit['z12'].error)}; NEC's own uncertainty there is "
            f"{percent(limit['z11'].uncertainty)} and {percent(limit['z12'].uncertainty)}.",
            f"The circuit makes Z11 = Z22. For {equal.line.where}, that can be within tolerance only for "
            f"{region_text(equal)}.",
            f"In the paper's own example at 1 GHz, with arms of {short} and of {long}, its current ratio nulls Ez to "
            f"{depths('currents')} dB. Its generator EMFs, which are what a builder would set, give {depths('emfs')} "
            f"dB. The radiated power changes by {listed([f'{spot.cost.power_db:+.1f}' for spot in spots])} dB.",
            head_finding(study),
            f"For comparison, at b = {s.spacing / s.wavelength:g} λ, the closed form induced_emf passes for "
            f"L = {spans(study.limits['induced_emf'], s.wavelength)} λ, and galerkin for "
            f"{spans(study.limits['galerkin'], s.wavelength)} λ.",
            f"Of the paper's claims overleaf, this study bears out {numbers(HOLDS)} in full and "
            f"{numbers(PARTLY)} in part; it contradicts {numbers(FAILS)}. This is code against code, not measurement.",
        ]
    )
    document.figure(
        headline(*study.maps["spacing"], *study.curves["arm"]),
        "Left: the largest error of the paper's circuit over arm and spacing; blue is within tolerance. Right: all "
        "models along the dotted line, above NEC's own uncertainty.",
    )
