"""The study's list of the paper's claims, and the evidence for each."""

import math
from collections.abc import Sequence

from comparisons.heads.drives import PAPER
from comparisons.heads.wording import effect
from comparisons.results.curve import Interval
from comparisons.study import measures
from comparisons.study.claims import PARTLY, Claim, Region
from comparisons.study.run import Study
from reports.figures.claims import modes_plot, price_plot, unequal_plot
from reports.pdf.document import Document
from reports.text.formats import Table, listed, percent, rectangular
from reports.text.null_tables import depth_text
from reports.text.verdict_tables import error_text

_TITLES = {
    "circuit": "the series circuit",
    "symmetry": "one self impedance",
    "modes": "the two modes",
    "coupling": "the coupled null",
    "spot": "the dark spot",
    "components": "the field's components",
    "price": "what the null costs",
    "head": "the head",
}


def spans(intervals: Sequence[Interval], unit: float = 1.0) -> str:
    """To thousandths, or to tenths from 2 up; rounded inwards so that no end overstates the range."""

    def end(value: float, inwards: int) -> str:
        step = 0.001 if value / unit < 2 else 0.1
        return f"{inwards * math.ceil(inwards * value / unit / step - 1e-6) * step:.4g}"

    return listed([f"{end(i.low, 1)}–{end(i.high, -1)}" for i in intervals]) or "none"


def region_text(region: Region) -> str:
    line = region.line
    return f"{line.symbol} = {spans(region.intervals)} {line.unit}".strip() if region.intervals else "nowhere"


def claims_chapter(document: Document, study: Study) -> None:
    document.heading("The paper's claims", new_page=True)
    document.text(
        "Each claim is tried along a few lines through the space of geometries. It holds if its test is met along "
        "the whole of every line, and fails if it is met nowhere. Where the paper says “much less” or “only slightly”, "
        "the test gives it a generous number. L1 and L2 are the arms (L if equal), b is the spacing, and ρ0 "
        "the distance from the auxiliary to the compensation point A."
    )
    rows = [[f"{number}. {claim.statement}", claim.verdict] for number, claim in enumerate(study.claims.values(), 1)]
    lines = {region.line.symbol: region.line for claim in study.claims.values() for region in claim.regions}
    ranges = listed([f"{name} from {x.values[0]:g} to {x.values[-1]:g} {x.unit}".strip() for name, x in lines.items()])
    note = (
        f"Searched: {ranges}. Claims 1 to 4 are tried on thin dipoles, and 5 to 8 on the paper's example, whose arms, "
        "radius, null distance and head are ours, since it gives none."
    )
    document.table(Table("The claims", ["claim", "verdict"], rows, note, 2), [1, 0])
    measured, evidence = _measured(study), {"modes": _modes, "coupling": _unequal_arms, "price": _price}
    for number, (key, claim) in enumerate(study.claims.items(), 1):
        document.heading(f"Claim {number}: {_TITLES[key]}", 2)
        document.terms({"Test": claim.test, "Measured": measured[key], "Verdict": _verdict(claim)})
        if key in evidence:
            evidence[key](document, study)


def _verdict(claim: Claim) -> str:
    if claim.verdict != PARTLY:
        return f"It {claim.verdict} along the whole of every line."
    return (
        f"It holds only for {'; '.join(f'{region_text(r)} at {r.line.where}' for r in claim.regions if r.intervals)}."
    )


def _measured(study: Study) -> dict[str, str]:
    thin, limit, unequal = (study.cases[key] for key in ("thin", "claimed_limit", "unequal"))
    u = unequal.scenario
    arms = f"For L1 = {u.arm / u.wavelength:g} λ, L2 = {u.aux_arm / u.wavelength:g} λ"
    z11, z22 = (rectangular(unequal.rows["folded"][quantity].nec) for quantity in ("z11", "z22"))
    bound = measures.asymmetry(unequal)
    coupled, uncoupled = (error_text(unequal.rows[name]["null_depth"]) for name in ("folded", "induced_emf"))
    examples = [spot.comparison for spot in study.spots.values()]
    both = f"For L = {listed([f'{each.scenario.arm / each.scenario.wavelength:g}' for each in examples])} λ"
    outcomes = [spot.outcomes["folded"] for spot in study.spots.values()]
    extents = [outcome.extents[-20]["x"] for outcome in outcomes]
    parts, prices = list(map(measures.components, examples)), list(map(measures.price, examples))
    arm = {key: f"L = {case.scenario.arm / case.scenario.wavelength:g} λ" for key, case in study.cases.items()}
    return {
        "circuit": f"Z11 is off by {percent(thin.rows['folded']['z11'].error)} at {arm['thin']} and by "
        f"{percent(limit.rows['folded']['z11'].error)} at {arm['claimed_limit']}; Z12 by "
        f"{percent(thin.rows['folded']['z12'].error)} and {percent(limit.rows['folded']['z12'].error)}.",
        "symmetry": f"{arms}, NEC gives {z11} and {z22} Ω. Whatever Zm is, one of them is missed by at least "
        f"{bound.ohms:.0f} Ω, and by {percent(bound.relative)}.",
        "modes": f"At {arm['thin']}, the monopole and the line are off by "
        f"{listed([percent(thin.rows['folded'][mode].error) for mode in measures.MODES])} in impedance, and by "
        f"{listed([percent(measures.shape_error(thin, mode)) for mode in measures.MODES])} in shape.",
        "coupling": f"{arms}, (12) gives {coupled} and (3) gives {uncoupled}. For equal arms they are the same "
        "formula.",
        "spot": f"{both}: {listed([depth_text(o.depths['currents']['e']) for o in outcomes])} dB deep, and "
        f"{listed([f'{1000 * (e.high - e.low):.0f}' for e in extents])} mm long at −20 dB.",
        "components": f"{both}: Ez has {listed([percent(p.share_alone) for p in parts])}; once nulled, "
        f"{listed([percent(p.share_nulled) for p in parts])}. Above A the best drive leaves "
        f"{listed([depth_text(p.least) for p in parts])} dB.",
        "price": f"{both}, b = {1000 * examples[0].scenario.spacing:g} mm, ρ0 = "
        f"{1000 * examples[0].scenario.null_distance:g} mm: moment ratio "
        f"{listed([f'{p.moment:.2f}' for p in prices])}, ripple {listed([f'{p.ripple_db:.1f}' for p in prices])} dB, "
        f"power {listed([f'{p.power_db:+.1f}' for p in prices])} dB.",
        "head": f"{both}, with the point 10 mm under the skin: absorbed power "
        f"{listed([effect(each.outcomes, PAPER, 'absorbed_w') for each in study.heads.values()])}; 10 g SAR "
        f"{listed([effect(each.outcomes, PAPER) for each in study.heads.values()])}. The head has its own chapter.",
    }


def _unequal_arms(document: Document, study: Study) -> None:
    plan, rows = study.curves["arm_ratio"]
    depths = rows.pivot(index="point", columns="model", values="null_depth_db")
    lost = depths["folded"] - depths["induced_emf"]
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
        f"That of (12) is the shallower at {(lost > 0.01).sum()} of {len(lost)} ratios, by up to {lost.max():.0f} dB.",
    )


def _modes(document: Document, study: Study) -> None:
    region = study.claims["modes"].regions[1]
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


def _price(document: Document, study: Study) -> None:
    claim = study.claims["price"]
    document.text(
        "The paper argues that the near field falls as 1/R³, so that a small moment suffices to cancel it. That needs "
        "a radiator that is short beside its distance from A, and a point A much nearer to the auxiliary than to the "
        "main radiator."
    )
    document.figure(
        price_plot([region.line for region in claim.regions]),
        "NEC's exact null at 1 GHz against the distance from the auxiliary to the compensation point. The grey lines "
        "are the test's limits.",
    )
