"""The study's chapters on the paper's circuit and on the two-term model.

The first gives the circuit's equations, where it holds, and why it fails elsewhere. The second says how to build the
two-term model, where that holds, and whether its EMFs give the null.

The equations are typst's markup: each introduction, with its formulas and their numbers. Plain numbers are the paper's,
and those with a T are the two-term model's.
"""

import math
from collections import Counter

import pandas as pd

from analytic.two_terms import gap_means, term_reactions
from comparisons import Comparison
from comparisons.inputs.scenario import radiators
from comparisons.judging.models import BUILT_IN, ONE_SINUSOID, PAPER
from comparisons.judging.quantities import NULL_DEPTH, describe
from comparisons.judging.verdicts import PASS, worst_relative_row
from comparisons.pairs.diagnosis import CAUSES, CLAIMED_ARM
from comparisons.study.run import PaperStudy
from comparisons.study.validity import ArmLengthLimits
from reports.figures.model_errors import cause_curves, impedance_curves, validity_map
from reports.figures.study import emf_plot, modes_plot, unequal_plot
from reports.figures.wires import own_current_plot
from reports.pdf.document import Document
from reports.text.formats import Table, listed, percent, rectangular
from reports.text.null_text import depth_text
from reports.text.result_tables import cause_shares
from reports.text.study_text import arm_text, passing_text, ranges_text, region_text

TWO_TERM = "two_term"

_PAPER_EQUATIONS = {
    "Let $k$ be the wavenumber, $e^(+j omega t)$ the time factor, and $C = eta slash 4 pi$, which is 29.98 Ω in air. "
    "Each radiator carries a sinusoid, with the base current $J_A$. Its field is three spherical waves, from its tips "
    "at distances $r_1$ and $r_2$, and from its feed at $r_0$:": [
        ("J(z) = J_A (sin k(L - |z|)) / (sin k L)", "(1)"),
        (
            "E_z = -j C J_A F, quad F = 1 / (sin k L) (e^(-j k r_1) / r_1 + e^(-j k r_2) / r_2"
            " - 2 cos k L thin e^(-j k r_0) / r_0)",
            "(2)",
        ),
    ],
    "Write $F_(i m)$ for $F$ at the compensation point with the arm $L_i$ on the axis of radiator $m$. If each wire "
    "has its own sinusoid, the ratio that cancels $E_z$ there is": [("J_2 slash J_1 = - F_11 slash F_22", "(3)")],
    "The generators, of EMF $e$ and impedance $R$, drive the base currents through the series circuit": [
        ("vec(e_1, e_2) = mat(Z_11 + R_1, Z_12; Z_12, Z_22 + R_2) vec(J_1, J_2)", "(4), (5)"),
    ],
    "For monopoles of equal radius with $L_2 <= L_1$, the paper splits the pair into a line and a stepped monopole. "
    "A dipole pair has twice these impedances, and for $L_2 > L_1$ the wires exchange roles.": [
        ("Z_l = -j 4 C ln(b slash a) cot k L_2, quad Y_1 = 1 / (Z_l + 2 R), quad Y_2 = 1 / (4 Z_m + 2 R)", ""),
        ("J_1 = (e_1 - e_2) Y_1 + (e_1 + e_2) Y_2, quad J_2 = (e_2 - e_1) Y_1 + (e_1 + e_2) Y_2", "(6)–(10)"),
        ("Z_11 = Z_22 = Z_m + Z_l slash 4, quad Z_12 = Z_m - Z_l slash 4", ""),
    ],
    "The paper leaves $Z_m$ undefined. We take the value that its own sinusoid gives: half the induced-EMF "
    'impedance $Z_"self"$ of a dipole of the equivalent radius $a_e = sqrt(a b)$, plus the energy around the thinner '
    "upper section.": [
        ('Z_m = 1 / 2 Z_"self" (L_1, a_e) - j C ln(a_e / a) (sin 2 k (L_1 - L_2)) / (sin^2 k L_1)', ""),
    ],
    "The in-phase current runs to each wire's tip, and the anti-phase current ends on both at $L_2$. Their field at "
    "the compensation point, and the ratio that cancels it, are": [
        ("E_z = -j C [(J_1 + J_2) / 2 (F_11 + F_22) + (J_1 - J_2) / 2 (F_21 - F_22)]", "(11)"),
        ("J_2 / J_1 = - (F_11 + F_21) / (F_11 - F_21 + 2 F_22)", "(12)"),
    ],
}
_TWO_TERM_EQUATIONS = {
    "Give each wire a second function beside the paper's sinusoid, with two amplitudes $A$ and $B$ to be found. Both "
    "functions vanish at the tips and beyond them:": [
        ("J(z) = A f_1 + B f_2, quad f_1 = sin u, quad f_2 = 1 - cos u, quad u = k max(L - |z|, 0)", "(T1)"),
    ],
    "The base current is the mean over the feed gap $d$, which is $A g_1 + B g_2$, where": [
        (
            "g_1 = sigma sin k(L - d slash 4), quad g_2 = 1 - sigma cos k(L - d slash 4), quad"
            " sigma = (sin(k d slash 4)) / (k d slash 4)",
            "(T2)",
        ),
    ],
    "The mutual impedance of $f_m$ on a dipole with the arm $L$, and $f_n$ on one with the arm $L'$, is a single "
    "integral. The distance $rho$ is the spacing $b$ between two wires, and the radius $a$ for a wire with itself. "
    "All the functions on the right have the arm $L$.": [
        (
            "M_(m n) = 2 j C integral_0^V w_(m n) (rho sinh v) thin e^(-j k rho cosh v) dif v, quad"
            ' V = op("arsinh") (L + L\') / rho',
            "(T3)",
        ),
        ("w_(m 1) (t) = f_m (t - L') + f_m (t + L') - 2 cos k L' thin f_m (t)", ""),
        ("w_(m 2) (t) = h_m (t + L') - h_m (t - L') - 2 sin k L' thin f_m (t)", ""),
        (
            'h_1 (z) = op("sgn") z dot (cos u - cos k L), quad h_2 (z) = op("sgn") z dot (k L - sin k L - u + sin u)',
            "",
        ),
    ],
    "For a pair, $M$ is a 4 × 4 matrix, in the order $A$ and $B$ of wire 1, then of wire 2. Let $G$ have the columns "
    "$(g_1, g_2, 0, 0)$ for wire 1 and $(0, 0, g_1, g_2)$ for wire 2. The paper's circuit (4) then holds with these "
    "impedances. Monopoles have half of them, with $d$ twice their gap.": [
        ("mat(Z_11, Z_12; Z_12, Z_22) = (G^T M^(-1) G)^(-1)", "(T4)"),
    ],
    "Equal wires need no matrix algebra. Take the 2 × 2 sums $M^plus.minus = M(a) plus.minus M(b)$. For dipoles, $Z^+$ "
    "then takes the place of the paper's $4 Z_m$, and $Z^-$ that of $Z_l$:": [
        (
            "Z^plus.minus = (M_11^plus.minus M_22^plus.minus - (M_12^plus.minus)^2)"
            " / (g_1^2 M_22^plus.minus - 2 g_1 g_2 M_12^plus.minus + g_2^2 M_11^plus.minus), quad"
            " Z_11 = (Z^+ + Z^-) / 2, quad Z_12 = (Z^+ - Z^-) / 2",
            "(T5)",
        ),
    ],
    "The base currents $J$ give the four amplitudes as $M^(-1) G Z J$. Each wire's field is then equation (2) and one "
    "more integral, with $r$ the distance from the height $z$ on the wire. The null ratio is the $J_2 slash J_1$ "
    "at which the two wires' fields cancel.": [
        (
            "E_z = -j C [A F sin k L + B (k integral_(-L)^L e^(-j k r) / r dif z - 2 sin k L thin e^(-j k r_0) / r_0)]",
            "(T6)",
        ),
    ],
}


def circuit_chapter(document: Document, study: PaperStudy) -> None:
    """Add the chapter on the paper's circuit, which covers its claims 1 to 4."""
    document.heading("Where the paper's circuit holds")
    document.heading("Its equations", 2)
    document.equations(_PAPER_EQUATIONS)
    _limits_section(document, study)
    _causes_section(document, study)
    _unequal_arms_section(document, study)
    _modes_section(document, study)


def _limits_section(document: Document, study: PaperStudy) -> None:
    """Add the arms for which each closed form passes, and the impedances against the arm."""
    reaches = study.all_arm_limits
    searched = reaches[0].line.values
    thin = study.base
    document.heading("Its limits (claim 1)", 2)
    document.text(
        f"{document.next_table} gives the arms for which each closed form passes. Each row is the thin pair, but for "
        "the sizes that it names. The paper's circuit loses its long arms as the wires part or thicken, and its short "
        "arms as they part."
    )
    rows = []
    for reach in reaches:
        passing_arms = [ranges_text(region.intervals) for region in reach.regions.values()]
        rows.append([reach.line.where, *passing_arms])
    note = (
        f"For unequal arms, L is the longer. Searched from {searched[0]:g} to {searched[-1]:g} λ, and rounded inwards."
    )
    header = ["", *reaches[0].regions]
    document.table(Table("The arms L that pass, in wavelengths", header, rows, note, left=len(rows[0])))

    plan, curve = study.curves["arm"]
    (axis,) = plan.axes
    paper_rows = curve[curve["model"] == PAPER]
    document.figure(
        impedance_curves(plan, axis, curve),
        f"Self and mutual impedance for b = {thin.spacing / thin.wavelength:g} λ, with the errors beneath. "
        f"The paper's Z11 passes {passing_text(paper_rows, 'z11')}, and its Z12 {passing_text(paper_rows, 'z12')}. "
        "At L = λ/2 a sinusoid has no current at the base, so folded and induced_emf are singular. The upper axes are "
        "linear near zero and logarithmic beyond.",
    )


def _causes_section(document: Document, study: PaperStudy) -> None:
    """Add how the paper's error divides into three causes."""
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
    counts = [
        f"{BUILT_IN[CAUSES[cause]].simplification} in {count} of them"
        for cause, count in largest.most_common()
        if cause
    ]
    document.figure(
        cause_curves([(*arm, "z11"), (*arm, "z12"), (*spacing, "z12")]),
        "The size of the paper's error and of its parts, against the arm and against the spacing. Among the "
        f"{len(study.cases)} built-in scenarios the largest part is {listed(counts)}.",
    )


def _unequal_arms_section(document: Document, study: PaperStudy) -> None:
    """Add why the split into two modes fails for unequal arms."""
    plan, rows = study.curves["arm_ratio"]
    depths = rows.pivot(index="point", columns="model", values=describe(NULL_DEPTH).key)
    shallower_db = depths[PAPER] - depths[ONE_SINUSOID]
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
        f"Equation (12) gives the shallower null at {(shallower_db > 0.01).sum()} of {len(shallower_db)} ratios, "
        f"by up to {shallower_db.max():.0f} dB.",
    )


def _modes_section(document: Document, study: PaperStudy) -> None:
    """Add the errors of the in-phase and the anti-phase mode, each by itself."""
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


def two_term_chapter(document: Document, study: PaperStudy) -> None:
    """Add the chapter on the two-term model, which mends the paper's circuit."""
    at_claimed_arm = study.cases["claimed_limit"]
    z12_shares = cause_shares(at_claimed_arm).loc["z12"].to_dict()
    document.heading("What mends it: a second term")
    document.text(
        f"At L = {CLAIMED_ARM:g} λ most of the paper's error is the sinusoid's. The model {TWO_TERM} keeps the "
        "paper's series circuit, and corrects Z11, Z12 and Z22 by giving the current a second term, as Storer did for "
        "a single dipole. It needs no mesh, takes unequal arms and radii, and has a value at L = λ/2. It also has a "
        f"feed gap, which the paper lacks: here NEC's own Z12 moves by {percent(z12_shares['half_gap'])} when the gap "
        f"is halved, and by {percent(z12_shares['double_gap'])} when it is doubled."
    )
    document.figure(
        own_current_plot(at_claimed_arm),
        f"Currents along the thin pair at L = {arm_text(at_claimed_arm.scenario)}, with NEC's base currents imposed "
        "on every model. A single sinusoid goes furthest wrong on the auxiliary, where two terms still follow NEC.",
    )
    document.heading("How to build it", 2)
    document.equations(_TWO_TERM_EQUATIONS)
    _worked_example(document, at_claimed_arm)
    _range_section(document, study)
    _emfs_section(document, study)


def _worked_example(document: Document, result: Comparison) -> None:
    """Add the intermediate values for one pair, against which a reader can check a spreadsheet."""
    scenario = result.scenario
    pair = radiators(scenario)
    reactions = term_reactions(pair)  # (T3), as (wire, term, wire, term)
    g1, g2 = gap_means(pair)[0]  # (T2), on the main wire
    rows = []
    for wire, distance in enumerate("ab"):  # The main wire with itself, and with the auxiliary.
        m = reactions[0, :, wire, :]
        rows.append([f"ρ = {distance}", rectangular(m[0, 0]), rectangular(m[0, 1]), rectangular(m[1, 1])])
    z11 = result.rows[TWO_TERM]["z11"]
    z12 = result.rows[TWO_TERM]["z12"]
    document.text(
        "In a spreadsheet, the midpoint rule with a thousand equal steps in v gives (T3) to three digits or better. "
        f"To check such a sheet, take the thin pair with L = {arm_text(scenario)} and "
        f"d = {scenario.feed_gap / scenario.wavelength:g} λ. "
        f"It has g1 = {g1:.4f}, g2 = {g2:.4f} and the values in {document.next_table}. Then (T5) gives "
        f"Z11 = {rectangular(z11.value)} Ω and Z12 = {rectangular(z12.value)} Ω, where NEC has {rectangular(z11.nec)} "
        f"and {rectangular(z12.nec)} Ω."
    )
    document.table(Table("The integrals (T3) for that pair, in ohms", ["", "M11", "M12", "M22"], rows))


def _range_section(document: Document, study: PaperStudy) -> None:
    """Add where the two-term model holds, with every model's error at the claimed arm and its maps."""
    claimed = study.claimed_rows
    by_model = {name: claimed[claimed["model"] == name] for name in (TWO_TERM, ONE_SINUSOID, PAPER)}
    counts = []
    for name, model_rows in by_model.items():
        passing = (model_rows["verdict"] == PASS).sum()
        counts.append(f"{name} passes at {passing}, with a median error of {percent(model_rows['error'].median())}")
    document.heading("Where it holds, and where it breaks down", 2)
    document.text(
        f"The curves and maps of this study have {len(by_model[TWO_TERM])} geometries with both arms within "
        f"{CLAIMED_ARM:g} λ, all with the usual gap and radii up to {claimed['radius_wl'].max():g} λ. Of these, "
        f"{'; '.join(counts)}.",
        _breakdown_text(study),
    )
    rows = []
    for reach in study.all_arm_limits:
        result = reach.at_claimed_arm
        errors = {name: worst_relative_row(judged.values()).error for name, judged in result.rows.items()}
        cells = [f"{percent(errors[name])} {verdict}" for name, verdict in result.verdicts.items()]
        rows.append([reach.line.where, *cells])
    note = "The largest error in any impedance, current or null ratio. The verdict also counts the null's depth."
    document.table(Table(f"Every model at L = {CLAIMED_ARM:g} λ", ["", *result.verdicts], rows, note))
    for key, (plan, swept) in study.maps.items():
        first_failure = _first_failure(swept[swept["model"] == TWO_TERM])
        document.figure(
            validity_map(plan, plan.axes[0], plan.axes[1], swept),
            f"Each model's largest error over the main arm and the {key.replace('_', ' ')}. {first_failure}",
        )


def _breakdown_text(study: PaperStudy) -> str:
    """Return the paragraph on where two terms fail in their turn."""
    text = (
        f"Two terms fail in their turn as an arm nears the antiresonance at λ/2. On thin wires they hold up to "
        f"{_longest_arms(study.arm_limits['spacing'])} at the spacings tried, and until the longer arm is "
        f"{_longest_arms(study.arm_limits['arm_ratio'])} at the arm ratios tried."
    )
    short = [reach for reach in study.all_arm_limits if not _covers_the_claim(reach)]
    if short:
        places = [f"With {reach.line.where}, they pass for {region_text(reach.regions[TWO_TERM])}." for reach in short]
        text += " Beyond the maps, a thicker wire or a narrower gap gathers charge that two terms cannot follow. "
        text += " ".join(places)
    return text


def _longest_arms(reaches: list[ArmLengthLimits]) -> str:
    """Return in words the least and the greatest arm at which the two-term model first stops passing."""
    ends = [reach.regions[TWO_TERM].intervals[0].high for reach in reaches if reach.regions[TWO_TERM].intervals]
    if not ends:
        return "no arm"
    least, greatest = _rounded_down(min(ends)), _rounded_down(max(ends))
    return f"{least} λ" if least == greatest else f"{least} to {greatest} λ"


def _covers_the_claim(reach: ArmLengthLimits) -> bool:
    """Return whether the two-term model passes from the shortest arm tried up to the paper's claimed arm."""
    return any(interval.open_low and interval.high >= CLAIMED_ARM for interval in reach.regions[TWO_TERM].intervals)


def _first_failure(rows: pd.DataFrame) -> str:
    """Return a sentence on the arms below which the two-term model passes, from its rows of a map."""
    longer_arms = rows[rows["verdict"] != PASS][["arm_wl", "aux_arm_wl"]].max(axis=1)
    if longer_arms.empty:
        return f"The model {TWO_TERM} passes throughout."
    return f"On this grid {TWO_TERM} passes wherever both arms are under {_rounded_down(longer_arms.min())} λ."


def _rounded_down(wavelengths: float) -> str:
    """Return a length in wavelengths, rounded down to hundredths."""
    return f"{math.floor(100 * wavelengths + 1e-9) / 100:.2f}"


def _emfs_section(document: Document, study: PaperStudy) -> None:
    """Add how deep a null each model's generator EMFs give in NEC."""

    def null_db(model: str, condition: str) -> str:
        return listed([depth_text(spot.outcomes[model].depths[condition]["ez"]) for spot in study.spots.values()])

    arms = listed([arm_text(spot.comparison.scenario) for spot in study.spots.values()])
    document.heading("Do its generator EMFs give the null?", 2)
    document.text(
        "A builder sets the generators' EMFs, not the currents, so any error in the impedances spoils the null. In the "
        f"paper's 1 GHz example, with arms of {arms}, the paper's current ratio would null Ez to "
        f"{null_db(PAPER, 'currents')} dB, but its EMFs reach only {null_db(PAPER, 'emfs')} dB in NEC. The EMFs of "
        f"{TWO_TERM} reach {null_db(TWO_TERM, 'emfs')} dB. Those of {ONE_SINUSOID} reach "
        f"{null_db(ONE_SINUSOID, 'emfs')} dB, so for these arms the paper's miss comes from its split into line and "
        "monopole, and not from its sinusoid."
    )
    (region,) = study.claims["spot"].regions
    document.figure(
        emf_plot(region.line),
        f"The null that each model's own EMFs leave in NEC, at {region.line.where}. For short arms "
        f"{ONE_SINUSOID} does as well as {TWO_TERM}; for long arms it loses the null.",
    )
