"""The study's chapter on the two-term model: how to build it, where it holds, and whether its EMFs give the null."""

import math

import pandas as pd

from analytic.two_terms import gap_means, term_reactions
from comparisons import Comparison
from comparisons.inputs.scenario import radiators
from comparisons.judging.models import ONE_SINUSOID, PAPER
from comparisons.judging.verdicts import PASS, worst_share
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.study.run import Study
from comparisons.study.validity import Reach
from reports.figures.claims import emf_plot
from reports.figures.maps import validity_map
from reports.figures.wires import own_current_plot
from reports.pdf.document import Document
from reports.pdf.equations import OF_TWO_TERMS
from reports.text.formats import Table, listed, percent, rectangular
from reports.text.null_text import depth_text
from reports.text.result_tables import cause_shares
from reports.text.study_text import arm_text, region_text

MENDED = "two_term"


def mending_chapter(document: Document, study: Study) -> None:
    limit = study.cases["claimed_limit"]
    with_gap = cause_shares(limit).loc["z12"].to_dict()
    document.heading("What mends it: a second term")
    document.text(
        f"At L = {CLAIMED_ARM:g} λ most of the paper's error is the sinusoid's. The model {MENDED} keeps the paper's "
        "series circuit, and corrects Z11, Z12 and Z22 by giving the current a second term, as Storer did for "
        "a single dipole. It needs no mesh, takes unequal arms and radii, and has a value at L = λ/2. It also has a "
        f"feed gap, which the paper lacks: here NEC's own Z12 moves by {percent(with_gap['half_gap'])} when the gap is "
        f"halved, and by {percent(with_gap['double_gap'])} when it is doubled."
    )
    document.figure(
        own_current_plot(limit),
        f"Currents along the thin pair at L = {arm_text(limit.scenario)}, with NEC's base currents imposed on every "
        "model. A single sinusoid goes furthest wrong on the auxiliary, where two terms still follow NEC.",
    )
    document.heading("How to build it", 2)
    document.equations(OF_TWO_TERMS)
    _worked_example(document, limit)
    _range(document, study)
    _emfs(document, study)


def _worked_example(document: Document, result: Comparison) -> None:
    s, pair = result.scenario, radiators(result.scenario)
    reactions, ((g1, g2), _) = term_reactions(pair), gap_means(pair)
    rows = []
    for wire, distance in enumerate("ab"):
        (m11, m12), (_, m22) = reactions[0, :, wire, :]
        rows.append([f"ρ = {distance}", *map(rectangular, (m11, m12, m22))])
    z11, z12 = (result.rows[MENDED][quantity] for quantity in ("z11", "z12"))
    document.text(
        "In a spreadsheet, the midpoint rule with a thousand equal steps in v gives (T3) to three digits or better. "
        f"To check such a sheet, take the thin pair with L = {arm_text(s)} and d = {s.feed_gap / s.wavelength:g} λ. It "
        f"has g1 = {g1:.4f}, g2 = {g2:.4f} and the values in {document.next_table}. Then (T5) gives "
        f"Z11 = {rectangular(z11.value)} Ω and Z12 = {rectangular(z12.value)} Ω, where NEC has {rectangular(z11.nec)} "
        f"and {rectangular(z12.nec)} Ω."
    )
    document.table(Table("The integrals (T3) for that pair, in ohms", ["", "M11", "M12", "M22"], rows))


def _range(document: Document, study: Study) -> None:
    claimed = study.claimed_rows
    by_model = {name: claimed[claimed["model"] == name] for name in (MENDED, ONE_SINUSOID, PAPER)}
    counts = [
        f"{name} passes at {(own['verdict'] == PASS).sum()}, with a median error of {percent(own['error'].median())}"
        for name, own in by_model.items()
    ]
    document.heading("Where it holds, and where it breaks down", 2)
    document.text(
        f"The curves and maps of this study have {len(by_model[MENDED])} geometries with both arms within "
        f"{CLAIMED_ARM:g} λ, all with the usual gap and radii up to {claimed['radius_wl'].max():g} λ. Of these, "
        f"{'; '.join(counts)}.",
        _breakdown(study),
    )
    rows = []
    for reach in study.every_reach:
        result = reach.at_claimed_arm
        errors = {name: worst_share(own.values()).error for name, own in result.rows.items()}
        cells = [f"{percent(errors[name])} {verdict}" for name, verdict in result.verdicts.items()]
        rows.append([reach.line.where, *cells])
    note = "The largest error in any impedance, current or null ratio. The verdict also counts the null's depth."
    document.table(Table(f"Every model at L = {CLAIMED_ARM:g} λ", ["", *result.verdicts], rows, note))
    for key, (plan, swept) in study.maps.items():
        own = swept[swept["model"] == MENDED]
        document.figure(
            validity_map(plan, plan.axes[0], plan.axes[1], swept),
            f"Each model's largest error over the main arm and the {key.replace('_', ' ')}. {_first_failure(own)}",
        )


def _breakdown(study: Study) -> str:
    text = (
        f"Two terms fail in their turn as an arm nears the antiresonance at λ/2. On thin wires they hold up to "
        f"{_longest_arms(study.reaches['spacing'])} at the spacings tried, and until the longer arm is "
        f"{_longest_arms(study.reaches['arm_ratio'])} at the arm ratios tried."
    )
    short = [reach for reach in study.every_reach if not _covers_the_claim(reach)]
    if short:
        places = [f"With {each.line.where}, they pass for {region_text(each.regions[MENDED])}." for each in short]
        text += " Beyond the maps, a thicker wire or a narrower gap gathers charge that two terms cannot follow. "
        text += " ".join(places)
    return text


def _longest_arms(reaches: list[Reach]) -> str:
    """From the least to the greatest, where each line's first passing interval ends."""
    ends = [reach.regions[MENDED].intervals[0].high for reach in reaches if reach.regions[MENDED].intervals]
    if not ends:
        return "no arm"
    least, greatest = _rounded_down(min(ends)), _rounded_down(max(ends))
    return f"{least} λ" if least == greatest else f"{least} to {greatest} λ"


def _covers_the_claim(reach: Reach) -> bool:
    return any(each.open_low and each.high >= CLAIMED_ARM for each in reach.regions[MENDED].intervals)


def _first_failure(rows: pd.DataFrame) -> str:
    longer = rows[rows["verdict"] != PASS][["arm_wl", "aux_arm_wl"]].max(axis=1)
    if longer.empty:
        return f"The model {MENDED} passes throughout."
    return f"On this grid {MENDED} passes wherever both arms are under {_rounded_down(longer.min())} λ."


def _rounded_down(wavelengths: float) -> str:
    return f"{math.floor(100 * wavelengths + 1e-9) / 100:.2f}"


def _emfs(document: Document, study: Study) -> None:
    def depths(model: str, condition: str) -> str:
        return listed([depth_text(spot.outcomes[model].depths[condition]["ez"]) for spot in study.spots.values()])

    arms = listed([arm_text(spot.comparison.scenario) for spot in study.spots.values()])
    document.heading("Do its generator EMFs give the null?", 2)
    document.text(
        "A builder sets the generators' EMFs, not the currents, so any error in the impedances spoils the null. In the "
        f"paper's 1 GHz example, with arms of {arms}, the paper's current ratio would null Ez to "
        f"{depths(PAPER, 'currents')} dB, but its EMFs reach only {depths(PAPER, 'emfs')} dB in NEC. The EMFs of "
        f"{MENDED} reach {depths(MENDED, 'emfs')} dB. Those of {ONE_SINUSOID} reach {depths(ONE_SINUSOID, 'emfs')} dB, "
        "so for these arms the paper's miss comes from its split into line and monopole, and not from its sinusoid."
    )
    (region,) = study.claims["spot"].regions
    document.figure(
        emf_plot(region.line),
        f"The null that each model's own EMFs leave in NEC, at {region.line.where}. For short arms "
        f"{ONE_SINUSOID} does as well as {MENDED}; for long arms it loses the null.",
    )
