"""The study's appendices, in the order in which the report has them.

They give how each of the paper's claims was tested, with a sample of what was measured; the paper's misprints, with
their evidence; how far NEC itself can be trusted; values for a reader who checks the study against another code; the
folded dipole itself, whose theory the paper borrows; and outside evidence.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import takewhile

from analytic.folded_dipole import CLARK_FOURIE_LENGTHENING, CLARK_FOURIE_LIMIT
from comparisons.heads.drives import PAPERS_DRIVE
from comparisons.heads.study import effect_in_words
from comparisons.judging.models import FULLEST, ONE_SINUSOID, PAPER
from comparisons.judging.quantities import NULL_DEPTH, label_of
from comparisons.judging.verdicts import PASS, worst, worst_relative_row
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.study.claims import MODES, asymmetry, current_shape_error, field_components, null_cost
from comparisons.study.run import PaperStudy
from comparisons.study.validity import HALF_WAVE_ARM, HalfWaveFoldedDipole, half_waves
from comparisons.study.verification import MISALIGNED, MISALIGNED_SPACING, PublishedQuantity
from nec_models import Check
from reports.figures.model_errors import current_curves, folded_dipole_map
from reports.figures.study import convergence_plot
from reports.pdf import standing_text
from reports.pdf.document import Document
from reports.text.formats import NONE, Table, listed, on_two_lines, percent, rectangular
from reports.text.head_text import sensitivity_table
from reports.text.null_text import depth_text, pair_details
from reports.text.result_tables import (
    ACROSS_A_PAGE,
    CAUSE_COLUMNS,
    cause_shares,
    check_cells,
    error_text,
    errors_table,
    values_tables,
)
from reports.text.study_text import arm_text, passing_text, published_table, spread_text

# What the paper prints and what is right, by the keys of the study's `misprints`.
_MISPRINTS = {
    "mutual": ("Z12 = (1/Y1 − 1/Y2)/4", "(1/Y2 − 1/Y1)/4, as its own previous line requires"),
    "ratio": (
        "In (3), sin kL2/sin kL1 has slipped into the fraction",
        "It multiplies the whole fraction; the undefined R200 is ρ0",
    ),
    "medium": ("30/εr in (2), Eρ and (11)", "30/√εr, with the medium's k"),
    "monopole": ("A monopole's field is half a dipole's", "It is the same at equal base current"),
    "radial": ("Total Eρ by the cosine rule, with γ from an arcsine", "Add the complex Cartesian vectors"),
    "generators": ("The opposing generators are in radiator 1", "They belong in radiator 2"),
}
# The groups of published values that the text sums up, by the kind of source and the quantity.
_PUBLISHED_GROUPS: dict[tuple[str, PublishedQuantity], str] = {
    ("measured", "gain_dbi"): "measured gains",
    ("measured", "impedance"): "measured impedances",
    ("measured", "resistance"): "measured radial systems",
    ("NEC-4", "impedance"): "NEC-4",
    ("NEC-5", "impedance"): "NEC-5",
}


def claims_appendix(document: Document, study: PaperStudy) -> None:
    """Add the appendix on how each of the paper's claims was tested, with a sample of what was measured."""
    lines = {region.line.symbol: region.line for claim in study.claims.values() for region in claim.regions}
    ranges = listed(
        [f"{line.symbol} from {line.values[0]:g} to {line.values[-1]:g} {line.unit}".strip() for line in lines.values()]
    )
    document.heading("How each claim was tested")
    document.text(
        "The appendices hold what only a reader who checks this report will need.",
        "Each claim is tried along a few lines through the space of geometries. It holds if its test is met along "
        "the whole of every line, and fails if it is met nowhere. Where the paper says “much less” or “only slightly”, "
        f"the test gives the words a generous number. The lines take {ranges}. Each limit was bracketed on a grid and "
        "refined by bisection. An inconclusive point does not count as passing.",
    )
    examples = _claim_examples(study)
    rows = [[str(number), claim.test, examples[key]] for number, (key, claim) in enumerate(study.claims.items(), 1)]
    document.table(Table("The test of each claim", ["claim", "test", "for example"], rows, left=3), [0, 1, 1])


def _claim_examples(study: PaperStudy) -> dict[str, str]:
    """Return, by each claim's key, a sentence with a sample of what was measured."""
    return _circuit_examples(study) | _dark_spot_examples(study)


def _circuit_examples(study: PaperStudy) -> dict[str, str]:
    """Return the samples for claims 1 to 4, which are from the thin pair and from one with unequal arms."""
    thin = study.cases["thin"]
    limit = study.cases["claimed_limit"]
    thin_rows = thin.rows[PAPER]
    limit_rows = limit.rows[PAPER]
    thin_arm = f"L = {arm_text(thin.scenario)}"
    limit_arm = f"L = {arm_text(limit.scenario)}"
    impedance_errors = listed([percent(thin_rows[mode].error) for mode in MODES])
    shape_errors = listed([percent(current_shape_error(thin, mode)) for mode in MODES])

    unequal = study.cases["unequal"]
    scenario = unequal.scenario
    for_arms = f"For L1 = {arm_text(scenario)}, L2 = {scenario.aux_arm / scenario.wavelength:g} λ"
    z11 = rectangular(unequal.rows[PAPER]["z11"].nec)
    z22 = rectangular(unequal.rows[PAPER]["z22"].nec)
    bound = asymmetry(unequal)
    coupled = error_text(unequal.rows[PAPER][NULL_DEPTH])
    uncoupled = error_text(unequal.rows[ONE_SINUSOID][NULL_DEPTH])
    return {
        "circuit": f"Z11 is off by {percent(thin_rows['z11'].error)} at {thin_arm} and by "
        f"{percent(limit_rows['z11'].error)} at {limit_arm}; Z12 by "
        f"{percent(thin_rows['z12'].error)} and {percent(limit_rows['z12'].error)}.",
        "symmetry": f"{for_arms}, NEC gives {z11} and {z22} Ω. Whatever Zm is, one of them is missed by at least "
        f"{bound.ohms:.0f} Ω, and by {percent(bound.relative)}.",
        "modes": f"At {thin_arm}, the monopole and the line are off by {impedance_errors} in impedance, and by "
        f"{shape_errors} in shape.",
        "coupling": f"{for_arms}, (12) gives {coupled} and (3) gives {uncoupled}. For equal arms they are the same "
        "formula.",
    }


def _dark_spot_examples(study: PaperStudy) -> dict[str, str]:
    """Return the samples for claims 5 to 8, each from the 1 GHz example with short and with quarter-wave arms."""
    results = [spot.comparison for spot in study.spots.values()]
    arms = listed([f"{result.scenario.arm / result.scenario.wavelength:g}" for result in results])
    for_arms = f"For L = {arms} λ"

    outcomes = [spot.outcomes[PAPER] for spot in study.spots.values()]
    depths_db = listed([depth_text(outcome.depths["currents"]["e"]) for outcome in outcomes])
    extents = [outcome.extents[-20]["x"] for outcome in outcomes]
    lengths_mm = listed([f"{1000 * (extent.high - extent.low):.0f}" for extent in extents])

    fields = [field_components(result) for result in results]
    ez_alone = listed([percent(field.share_alone) for field in fields])
    ez_nulled = listed([percent(field.share_nulled) for field in fields])
    least_db = listed([depth_text(field.least) for field in fields])

    scenario = results[0].scenario
    costs = [null_cost(result) for result in results]
    moments = listed([f"{cost.moment:.2f}" for cost in costs])
    ripples_db = listed([f"{cost.ripple_db:.1f}" for cost in costs])
    powers_db = listed([f"{cost.power_db:+.1f}" for cost in costs])

    absorbed = listed([effect_in_words(head.outcomes, PAPERS_DRIVE, "absorbed_w") for head in study.heads.values()])
    sar = listed([effect_in_words(head.outcomes, PAPERS_DRIVE) for head in study.heads.values()])
    return {
        "spot": f"{for_arms}, the spot is {depths_db} dB deep, and {lengths_mm} mm long at −20 dB.",
        "components": f"{for_arms}: Ez has {ez_alone} of |E|²; once nulled, {ez_nulled}. Above the point the best "
        f"drive leaves {least_db} dB.",
        "price": f"{for_arms}, b = {1000 * scenario.spacing:g} mm, ρ0 = {1000 * scenario.null_distance:g} mm: "
        f"moment ratio {moments}, ripple {ripples_db} dB, power {powers_db} dB.",
        "head": f"{for_arms}, with the point 10 mm under the skin: absorbed power {absorbed}; 10 g SAR {sar}.",
    }


def misprints_appendix(document: Document, study: PaperStudy) -> None:
    """Add the appendix of the paper's misprints, each evaluated as printed and as corrected."""
    document.heading("The paper's misprints")
    document.text(
        f"The paper's equations are corrected in {len(study.misprints)} places, and every result in this report is for "
        "the corrected model: none of its errors comes from a slip of the pen."
    )
    rows = []
    for key, evidence in study.misprints.items():
        values = (evidence.printed, evidence.corrected, evidence.nec)
        rows.append([*_MISPRINTS[key], evidence.quantity, *map(_evidence_text, values)])
    header = ["as printed", "right", "evidence", "printed", "corrected", "NEC"]
    note = "For the thin pair. A dash means that NEC gave both figures. A true line has no in-phase current."
    document.table(Table("Misprints, each evaluated both ways", header, rows, note, left=3), [1, 1, 1, 0, 0, 0])


def _evidence_text(value: float) -> str:
    """Return a number to three digits, or to five if it is above 9999; NaN is a dash."""
    return NONE if math.isnan(value) else f"{round(value, 6):.{5 if value > 9999 else 3}g}"


def reference_appendix(document: Document, study: PaperStudy) -> None:
    """Add the appendix on how far NEC can be trusted: its convergence, an independent model, and its own checks."""
    document.heading("Checks on NEC")
    standing_text.verdict_rule(document)
    standing_text.reference_method(document)
    document.figure(convergence_plot(study.refinement), _convergence_caption(study))
    document.text(_independent_check_text(study))
    document.table(_self_checks_table(study))


def _convergence_caption(study: PaperStudy) -> str:
    refinement = study.refinement
    scenario = study.cases["claimed_limit"].scenario
    drifting = list(refinement.series["one segment"].values())  # Z11, from the coarsest mesh to the finest.
    most_segments, finest = list(refinement.series["graded"].items())[-1]
    return (
        f"R11 as the mesh is refined, for L = {arm_text(scenario)}. A source on one segment shrinks with the mesh, "
        f"and R11 drifts from {drifting[0].real:.0f} to {drifting[-1].real:.0f} Ω. With the gap fixed at "
        f"{refinement.feed_gap / scenario.wavelength:g} λ we report {rectangular(refinement.reported)} ± "
        f"{refinement.uncertainty:.1f} Ω, and {most_segments} segments an arm move that by "
        f"{abs(finest - refinement.reported):.1f} Ω."
    )


def _independent_check_text(study: PaperStudy) -> str:
    """Return the paragraph on how closely the model galerkin and NEC agree over the whole study."""
    rows = study.rows.query(f"model == '{FULLEST}' and status != 'invalid'")
    claimed = study.claimed_rows.query(f"model == '{FULLEST}'")
    doubtful = (rows["status"] == "doubtful").sum()
    inconclusive = (rows["verdict"] == "inconclusive").sum()
    return (
        "The model galerkin shares neither code nor formulation with NEC, so it is an independent check. Over the "
        f"{len(claimed)} geometries of this study with both arms within {CLAIMED_ARM:g} λ, the worst quantity differs "
        f"between the two by {percent(claimed['error'].median())} in the median and {percent(claimed['error'].max())} "
        f"at most. NEC's uncertainty in that quantity is {percent(claimed['uncertainty'].median())} in the median. Of "
        f"all {len(rows)} pairs, {doubtful or 'none'} fail a check below, and {inconclusive} are too uncertain to "
        "judge even galerkin."
    )


def _self_checks_table(study: PaperStudy) -> Table:
    """Return the table of each check at its worst in the built-in scenarios, beside a mesh that is made to fail."""
    by_name: dict[str, list[Check]] = {}
    for case in study.cases.values():
        for check in case.checks:
            by_name.setdefault(check.name, []).append(check)
    misaligned = {check.name: _check_outcome(check) for check in study.misaligned}
    rows = []
    for name, checks in by_name.items():
        worst_check = min(checks, key=lambda check: check.value if check.at_least else -check.value)
        _, _, needed, _ = check_cells(worst_check)
        rows.append([name, needed, _check_outcome(worst_check), misaligned.get(name, NONE)])
    note = (
        f"Our meshes: the worst of the {len(study.cases)} built-in scenarios. Misaligned: wires "
        f"{MISALIGNED_SPACING:g} λ apart with {MISALIGNED[0]} and {MISALIGNED[1]} equal segments an arm, to show that "
        "the checks can fail. The average gain is radiated over input power, and should be 1."
    )
    return Table("The reference's checks on itself", ["check", "needed", "our meshes", "misaligned"], rows, note)


def _check_outcome(check: Check) -> str:
    """Return a check's measured value and its verdict, as one cell."""
    _, value, _, verdict = check_cells(check)
    return f"{value} {verdict}"


def values_appendix(document: Document, study: PaperStudy) -> None:
    """Add the appendix of values, for a reader who checks the study against another code."""
    document.heading("Values to check against")
    for table in (_scenarios_table(study), _causes_table(study)):
        widths = [1] + [0] * (len(table.header) - 1)  # The scenario's name takes what the other columns leave.
        document.table(table, widths, is_dense=True)
    limit = study.cases["claimed_limit"]
    for table in (*values_tables(limit, ACROSS_A_PAGE), errors_table(limit)):
        document.table(replace(table, title=f"{table.title}, for the thin pair at L = {arm_text(limit.scenario)}"))
    _, spot = study.spots.values()  # With quarter-wave arms.
    for table in pair_details(spot):
        title = f"{table.title}, for the 1 GHz example with L = {arm_text(spot.comparison.scenario)}"
        document.table(replace(table, title=title))
    head, _ = study.heads.values()  # With short arms.
    document.table(sensitivity_table(head, f"Beside the head, with arms of {arm_text(head.scenario)}, what"))
    _currents_figure(document, study)


def _scenarios_table(study: PaperStudy) -> Table:
    """Return the table of the built-in scenarios: their sizes, the paper's worst error, and each verdict."""
    rows = []
    for case in study.cases.values():
        scenario = case.scenario
        wavelength = scenario.wavelength
        arms = " / ".join(dict.fromkeys(f"{arm / wavelength:.3g}" for arm in (scenario.arm, scenario.aux_arm)))
        spacing = f"{scenario.spacing / wavelength:.2g}"
        radius = f"{scenario.radius / wavelength:.2g}"
        row = worst(case.rows[PAPER].values())
        error = "singular" if row.reason else f"{label_of(row.quantity)}, {error_text(row)}"
        rows.append([scenario.name, arms, spacing, radius, error, *case.verdicts.values()])
    return Table("The built-in scenarios", ["scenario", "L/λ", "b/λ", "a/λ", "paper's worst", *case.rows], rows)


def _causes_table(study: PaperStudy) -> Table:
    """Return the table of the paper's worst quantity in each scenario, with its error by cause."""
    rows = []
    for case in study.cases.values():
        quantity = worst_relative_row(case.rows[PAPER].values()).quantity
        shares = cause_shares(case).loc[quantity].to_dict()
        if math.isfinite(shares["total"]):
            rows.append([case.scenario.name, label_of(quantity), *map(percent, shares.values())])
    note = "The last two columns are how far NEC itself moves when the feed gap is halved or doubled."
    header = ["scenario", "quantity", *map(on_two_lines, CAUSE_COLUMNS.values())]
    return Table("The paper's worst quantity in each scenario, by cause", header, rows, note, left=2)


def _currents_figure(document: Document, study: PaperStudy) -> None:
    """Add the figure of the thin pair's base currents against the arm."""
    plan, curve = study.curves["arm"]
    (axis,) = plan.axes
    paper_rows = curve[curve["model"] == PAPER]
    at_limit = study.cases["claimed_limit"].rows[PAPER]
    document.figure(
        current_curves(plan, axis, curve),
        "Base currents of the thin pair, with the main radiator driven. The paper's J1 passes "
        f"{passing_text(paper_rows, 'j1')}, and its J2 {passing_text(paper_rows, 'j2')}. "
        f"At L = {CLAIMED_ARM:g} λ they are off by {percent(at_limit['j1'].error)} and "
        f"{percent(at_limit['j2'].error)}.",
    )


def folded_dipole_appendix(document: Document, study: PaperStudy) -> None:
    """Add the appendix on the true folded dipole, whose theory the paper borrows."""
    plan, rows = study.folded_dipoles
    radius = study.base.radius / study.base.wavelength
    tolerance = study.base.tolerance
    points = half_waves(plan, rows, radius)
    plain = _passing_spacings(points, lambda point: point.plain, tolerance)
    longer = _passing_spacings(points, lambda point: point.lengthened, tolerance)
    closest = points[0]
    document.heading("The folded dipole itself")
    document.text(
        "The paper borrows its circuit from the folded dipole, whose two wires are joined at both ends. There the line "
        "is shorted, and lies in parallel with one dipole of an equivalent radius. Clark and Fourie (IEE Proc. H 138, "
        f"1991, 577–579) put that theory's limit at b = {CLARK_FOURIE_LIMIT:g} λ, and extend it to λ/6 by adding "
        f"{CLARK_FOURIE_LENGTHENING:g} b to the dipole's length. We have their figures from the abstract alone, and do "
        "not know which tolerance or dipole impedance they used.",
        f"For L = {HALF_WAVE_ARM:g} λ and a = {radius:g} λ, at a tolerance of {100 * tolerance:g} %, the plain "
        f"theory passes {plain}, and the lengthened one {longer}. Even at b = {closest.spacing:g} λ the lengthened "
        f"one is off by {percent(closest.lengthened)}. With galerkin's impedance for the equivalent dipole in place "
        f"of the sinusoidal one, that becomes {percent(closest.with_true_dipole)}; the last column of "
        f"{document.next_table} is thus the error of the split into line and dipole alone.",
    )
    passes = rows[rows["verdict"] == PASS]["model"].value_counts()
    titles = {PAPER: "the plain theory", "lengthened": "with Clark and Fourie's length"}
    document.figure(
        folded_dipole_map(plan, rows, titles, CLARK_FOURIE_LIMIT),
        f"The error in a true folded dipole's input impedance. Of these {plan.size} geometries, the plain theory "
        f"passes at {passes.get(PAPER, 0)} and the lengthened one at {passes.get('lengthened', 0)}.",
    )
    cells = []
    for point in points:
        shares = (point.uncertainty, point.plain, point.lengthened, point.with_true_dipole)
        cells.append([f"{point.spacing:.3g}", rectangular(point.nec), *map(percent, shares)])
    header = ["b/λ", "converged, Ω", "±", "plain", "lengthened", "and true dipole"]
    document.table(Table(f"The theory's error for a folded dipole with L = {HALF_WAVE_ARM:g} λ", header, cells))


def _passing_spacings(
    points: Sequence[HalfWaveFoldedDipole], error: Callable[[HalfWaveFoldedDipole], float], tolerance: float
) -> str:
    """Return in words up to which spacing a theory passes, given its `error` at each point."""
    passing = list(takewhile(lambda point: error(point) + point.uncertainty <= tolerance, points))
    if not passing:
        return "at no spacing tried"
    beyond = f" but not at {points[len(passing)].spacing:.3g} λ" if len(passing) < len(points) else ""
    return f"up to b = {passing[-1].spacing:.3g} λ{beyond}"


def published_appendix(document: Document, study: PaperStudy) -> None:
    """Add the appendix of outside evidence: published measurements and other codes' values beside ours."""
    checks = study.published
    usual = [check for check in checks if not check.published.outlier]
    agreements = []
    for (kind, quantity), name in _PUBLISHED_GROUPS.items():
        distances = [
            check.distance
            for check in usual
            if check.published.source.kind == kind and check.published.quantity == quantity
        ]
        if distances:
            agreements.append(f"{spread_text(max(distances), quantity)} of {name}")
    covered = sum(check.distance <= check.uncertainty for check in checks)
    document.heading("Outside evidence")
    document.text(
        f"Outliers (†) aside, our converged values lie within {listed(agreements)}. Our uncertainty is numerical: it "
        f"leaves out the errors of a measurement, of a feed and of the other code, and it covers {covered} of these "
        f"{len(checks)} distances. On and in real ground it was set from these same values. No measurement bears on "
        "the close pair or on the head. Every source is read at second hand."
    )
    document.table(published_table(checks), [1, 0, 0, 0, 0, 0, 0], is_dense=True)
