"""The study's appendix on how each of the paper's claims was tested, and a sample of what was measured."""

from comparisons.heads.drives import PAPERS_DRIVE
from comparisons.heads.study import effect
from comparisons.study.claims import MODES, asymmetry, components, null_cost, shape_error
from comparisons.study.run import Study
from reports.pdf.document import Document
from reports.text.formats import Table, listed, percent, rectangular
from reports.text.null_text import depth_text
from reports.text.result_tables import error_text


def claims_appendix(document: Document, study: Study) -> None:
    lines = {region.line.symbol: region.line for claim in study.claims.values() for region in claim.regions}
    ranges = listed([f"{name} from {x.values[0]:g} to {x.values[-1]:g} {x.unit}".strip() for name, x in lines.items()])
    document.heading("How each claim was tested")
    document.text(
        "The appendices hold what only a reader who checks this report will need.",
        "Each claim is tried along a few lines through the space of geometries. It holds if its test is met along "
        "the whole of every line, and fails if it is met nowhere. Where the paper says “much less” or “only slightly”, "
        f"the test gives the words a generous number. The lines take {ranges}. Each limit was bracketed on a grid and "
        "refined by bisection. An inconclusive point does not count as passing.",
    )
    measured = _measured(study)
    rows = [[str(number), claim.test, measured[key]] for number, (key, claim) in enumerate(study.claims.items(), 1)]
    document.table(Table("The test of each claim", ["claim", "test", "for example"], rows, left=3), [0, 1, 1])


def _measured(study: Study) -> dict[str, str]:
    thin, limit, unequal = (study.cases[key] for key in ("thin", "claimed_limit", "unequal"))
    u = unequal.scenario
    arms = f"For L1 = {u.arm / u.wavelength:g} λ, L2 = {u.aux_arm / u.wavelength:g} λ"
    z11, z22 = (rectangular(unequal.rows["folded"][quantity].nec) for quantity in ("z11", "z22"))
    bound = asymmetry(unequal)
    coupled, uncoupled = (error_text(unequal.rows[name]["null_depth"]) for name in ("folded", "induced_emf"))
    examples = [spot.comparison for spot in study.spots.values()]
    both = f"For L = {listed([f'{each.scenario.arm / each.scenario.wavelength:g}' for each in examples])} λ"
    outcomes = [spot.outcomes["folded"] for spot in study.spots.values()]
    extents = [outcome.extents[-20]["x"] for outcome in outcomes]
    parts, prices = list(map(components, examples)), list(map(null_cost, examples))
    arm = {key: f"L = {case.scenario.arm / case.scenario.wavelength:g} λ" for key, case in study.cases.items()}
    return {
        "circuit": f"Z11 is off by {percent(thin.rows['folded']['z11'].error)} at {arm['thin']} and by "
        f"{percent(limit.rows['folded']['z11'].error)} at {arm['claimed_limit']}; Z12 by "
        f"{percent(thin.rows['folded']['z12'].error)} and {percent(limit.rows['folded']['z12'].error)}.",
        "symmetry": f"{arms}, NEC gives {z11} and {z22} Ω. Whatever Zm is, one of them is missed by at least "
        f"{bound.ohms:.0f} Ω, and by {percent(bound.relative)}.",
        "modes": f"At {arm['thin']}, the monopole and the line are off by "
        f"{listed([percent(thin.rows['folded'][mode].error) for mode in MODES])} in impedance, and by "
        f"{listed([percent(shape_error(thin, mode)) for mode in MODES])} in shape.",
        "coupling": f"{arms}, (12) gives {coupled} and (3) gives {uncoupled}. For equal arms they are the same "
        "formula.",
        "spot": f"{both}, the spot is {listed([depth_text(o.depths['currents']['e']) for o in outcomes])} dB deep, and "
        f"{listed([f'{1000 * (e.high - e.low):.0f}' for e in extents])} mm long at −20 dB.",
        "components": f"{both}: Ez has {listed([percent(p.share_alone) for p in parts])} of |E|²; once nulled, "
        f"{listed([percent(p.share_nulled) for p in parts])}. Above the point the best drive leaves "
        f"{listed([depth_text(p.least) for p in parts])} dB.",
        "price": f"{both}, b = {1000 * examples[0].scenario.spacing:g} mm, ρ0 = "
        f"{1000 * examples[0].scenario.null_distance:g} mm: moment ratio "
        f"{listed([f'{p.moment:.2f}' for p in prices])}, ripple {listed([f'{p.ripple_db:.1f}' for p in prices])} dB, "
        f"power {listed([f'{p.power_db:+.1f}' for p in prices])} dB.",
        "head": f"{both}, with the point 10 mm under the skin: absorbed power "
        f"{listed([effect(each.outcomes, PAPERS_DRIVE, 'absorbed_w') for each in study.heads.values()])}; 10 g SAR "
        f"{listed([effect(each.outcomes, PAPERS_DRIVE) for each in study.heads.values()])}.",
    }
