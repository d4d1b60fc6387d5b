"""The study's appendices.

The study's appendix on how each of the paper's claims was tested, and a sample of what was measured.

The study's appendix on the folded dipole itself, whose theory the paper borrows.

The study's appendix of the paper's misprints, with their evidence.

The study's appendix of outside evidence.

The study's appendix on how far NEC itself can be trusted.

The study's appendix of values, for a reader who checks it against another code.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from analytic.folded_dipole import CLARK_FOURIE_LENGTHENING, CLARK_FOURIE_LIMIT
from comparisons.heads.drives import PAPERS_DRIVE
from comparisons.heads.study import effect
from comparisons.judging.models import PAPER
from comparisons.judging.quantities import label_of
from comparisons.judging.verdicts import PASS, worst, worst_share
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.study.claims import MODES, asymmetry, components, null_cost, shape_error
from comparisons.study.run import PaperStudy
from comparisons.study.validity import HALF_WAVE_ARM, HalfWave, half_waves
from comparisons.study.verification import MISALIGNED, MISALIGNED_SPACING, Figure
from nec_models import Check
from reports.figures.model_errors import current_curves, folded_dipole_map
from reports.figures.study import convergence_plot
from reports.pdf import standing_text
from reports.pdf.document import Document
from reports.text.formats import NONE, Table, listed, on_two_lines, percent, rectangular
from reports.text.head_text import mistakes_table
from reports.text.null_text import depth_text, tables_of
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


def claims_appendix(document: Document, study: PaperStudy) -> None:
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


def _measured(study: PaperStudy) -> dict[str, str]:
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


def folded_dipole_appendix(document: Document, study: PaperStudy) -> None:
    (plan, rows), base = study.folded_dipoles, study.base
    radius, tolerance = base.radius / base.wavelength, base.tolerance
    points = half_waves(plan, rows, radius)
    plain = _reach(points, lambda point: point.plain, tolerance)
    longer = _reach(points, lambda point: point.lengthened, tolerance)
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
    titles = {"folded": "the plain theory", "lengthened": "with Clark and Fourie's length"}
    document.figure(
        folded_dipole_map(plan, rows, titles, CLARK_FOURIE_LIMIT),
        f"The error in a true folded dipole's input impedance. Of these {plan.size} geometries, the plain theory "
        f"passes at {passes.get('folded', 0)} and the lengthened one at {passes.get('lengthened', 0)}.",
    )
    cells = [
        [f"{each.spacing:.3g}", rectangular(each.nec)]
        + [percent(share) for share in (each.uncertainty, each.plain, each.lengthened, each.with_true_dipole)]
        for each in points
    ]
    header = ["b/λ", "converged, Ω", "±", "plain", "lengthened", "and true dipole"]
    document.table(Table(f"The theory's error for a folded dipole with L = {HALF_WAVE_ARM:g} λ", header, cells))


def _reach(points: Sequence[HalfWave], error: Callable[[HalfWave], float], tolerance: float) -> str:
    passing = list(takewhile(lambda point: error(point) + point.uncertainty <= tolerance, points))
    if not passing:
        return "at no spacing tried"
    beyond = f" but not at {points[len(passing)].spacing:.3g} λ" if len(passing) < len(points) else ""
    return f"up to b = {passing[-1].spacing:.3g} λ{beyond}"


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


def misprints_appendix(document: Document, study: PaperStudy) -> None:
    document.heading("The paper's misprints")
    document.text(
        f"The paper's equations are corrected in {len(study.misprints)} places, and every result in this report is for "
        "the corrected model: none of its errors comes from a slip of the pen."
    )
    rows = [
        [*_MISPRINTS[key], evidence.quantity, *map(_number, evidence[1:])] for key, evidence in study.misprints.items()
    ]
    header = ["as printed", "right", "evidence", "printed", "corrected", "NEC"]
    note = "For the thin pair. A dash means that NEC gave both figures. A true line has no in-phase current."
    document.table(Table("Misprints, each evaluated both ways", header, rows, note, 3), [1, 1, 1, 0, 0, 0])


def _number(value: float) -> str:
    return NONE if math.isnan(value) else f"{round(value, 6):.{5 if value > 9999 else 3}g}"


_GROUPS: dict[tuple[str, Figure], str] = {
    ("measured", "gain_dbi"): "measured gains",
    ("measured", "impedance"): "measured impedances",
    ("measured", "resistance"): "measured radial systems",
    ("NEC-4", "impedance"): "NEC-4",
    ("NEC-5", "impedance"): "NEC-5",
}


def published_appendix(document: Document, study: PaperStudy) -> None:
    checks = study.published
    usual = [each for each in checks if not each.published.outlier]
    agreements = []
    for (kind, figure), name in _GROUPS.items():
        group = [each for each in usual if (each.published.source.kind, each.published.figure) == (kind, figure)]
        if group:
            agreements.append(f"{spread_text(max(each.distance for each in group), figure)} of {name}")
    covered = sum(each.distance <= each.uncertainty for each in checks)
    document.heading("Outside evidence")
    document.text(
        f"Outliers (†) aside, our converged values lie within {listed(agreements)}. Our uncertainty is numerical: it "
        f"leaves out the errors of a measurement, of a feed and of the other code, and it covers {covered} of these "
        f"{len(checks)} distances. On and in real ground it was set from these same values. No measurement bears on "
        "the close pair or on the head. Every source is read at second hand."
    )
    document.table(published_table(checks), [1, 0, 0, 0, 0, 0, 0], is_dense=True)


def reference_appendix(document: Document, study: PaperStudy) -> None:
    document.heading("Checks on NEC")
    standing_text.verdict_rule(document)
    standing_text.reference_method(document)
    refined, s = study.refinement, study.cases["claimed_limit"].scenario
    drifting, graded = (list(refined.series[name].items()) for name in ("one segment", "graded"))
    document.figure(
        convergence_plot(refined),
        f"R11 as the mesh is refined, for L = {s.arm / s.wavelength:g} λ. A source on one segment shrinks with "
        "the mesh, "
        f"and R11 drifts from {drifting[0][1].real:.0f} to {drifting[-1][1].real:.0f} Ω. With the gap fixed at "
        f"{refined.feed_gap / s.wavelength:g} λ we report {rectangular(refined.reported)} ± "
        f"{refined.uncertainty:.1f} Ω, "
        f"and {graded[-1][0]} segments an arm move that by {abs(graded[-1][1] - refined.reported):.1f} Ω.",
    )

    rows = study.rows.query("model == 'galerkin' and status != 'invalid'")
    claimed = study.claimed_rows.query("model == 'galerkin'")
    document.text(
        "The model galerkin shares neither code nor formulation with NEC, so it is an independent check. Over the "
        f"{len(claimed)} geometries of this study with both arms within {CLAIMED_ARM:g} λ, the worst quantity differs "
        f"between the two by {percent(claimed['error'].median())} in the median and {percent(claimed['error'].max())} "
        f"at most. NEC's uncertainty in that quantity is {percent(claimed['uncertainty'].median())} in the median. Of "
        f"all {len(rows)} pairs, {(rows['status'] == 'doubtful').sum() or 'none'} fail a check below, and "
        f"{(rows['verdict'] == 'inconclusive').sum()} are too uncertain to judge even galerkin."
    )
    checks = [check for case in study.cases.values() for check in case.checks]
    worst = [
        min((check for check in checks if check.name == name), key=lambda c: c.value if c.at_least else -c.value)
        for name in dict.fromkeys(check.name for check in checks)
    ]
    misaligned = {check.name: _outcome(check) for check in study.misaligned}
    cells = [[check.name, check_cells(check)[2], _outcome(check), misaligned.get(check.name, NONE)] for check in worst]
    note = (
        f"Our meshes: the worst of the {len(study.cases)} built-in scenarios. Misaligned: wires "
        f"{MISALIGNED_SPACING:g} λ "
        f"apart with {MISALIGNED[0]} and {MISALIGNED[1]} equal segments an arm, to show that the checks can fail. The "
        "average gain is radiated over input power, and should be 1."
    )
    document.table(
        Table("The reference's checks on itself", ["check", "needed", "our meshes", "misaligned"], cells, note)
    )


def _outcome(check: Check) -> str:
    _, value, _, verdict = check_cells(check)
    return f"{value} {verdict}"


def values_appendix(document: Document, study: PaperStudy) -> None:
    document.heading("Values to check against")
    document.table(_scenarios(study), [1, *[0] * (4 + len(study.cases["thin"].rows))], is_dense=True)
    document.table(_causes(study), [1, *[0] * 7], is_dense=True)
    limit = study.cases["claimed_limit"]
    for table in (*values_tables(limit, ACROSS_A_PAGE), errors_table(limit)):
        document.table(replace(table, title=f"{table.title}, for the thin pair at L = {arm_text(limit.scenario)}"))
    _, spot = study.spots.values()
    for table in tables_of(spot):
        title = f"{table.title}, for the 1 GHz example with L = {arm_text(spot.comparison.scenario)}"
        document.table(replace(table, title=title))
    head, _ = study.heads.values()
    document.table(mistakes_table(head, f"Beside the head, with arms of {arm_text(head.scenario)}, what"))
    _currents(document, study)


def _scenarios(study: PaperStudy) -> Table:
    rows = []
    for case in study.cases.values():
        s, row = case.scenario, worst(case.rows[PAPER].values())
        sizes = [" / ".join(dict.fromkeys(f"{arm / s.wavelength:.3g}" for arm in (s.arm, s.aux_arm)))]
        sizes += [f"{size / s.wavelength:.2g}" for size in (s.spacing, s.radius)]
        error = "singular" if row.reason else f"{label_of(row.quantity)}, {error_text(row)}"
        rows.append([s.name, *sizes, error, *case.verdicts.values()])
    return Table("The built-in scenarios", ["scenario", "L/λ", "b/λ", "a/λ", "paper's worst", *case.rows], rows)


def _causes(study: PaperStudy) -> Table:
    rows = []
    for case in study.cases.values():
        quantity = worst_share(case.rows[PAPER].values()).quantity
        shares = cause_shares(case).loc[quantity].to_numpy().tolist()
        if np.isfinite(shares[0]):
            rows.append([case.scenario.name, label_of(quantity), *map(percent, shares)])
    note = "The last two columns are how far NEC itself moves when the feed gap is halved or doubled."
    header = ["scenario", "quantity", *map(on_two_lines, CAUSE_COLUMNS.values())]
    return Table("The paper's worst quantity in each scenario, by cause", header, rows, note, 2)


def _currents(document: Document, study: PaperStudy) -> None:
    plan, curve = study.curves["arm"]
    (axis,), own = plan.axes, curve[curve["model"] == PAPER]
    at_limit = study.cases["claimed_limit"].rows[PAPER]
    document.figure(
        current_curves(plan, axis, curve),
        "Base currents of the thin pair, with the main radiator driven. The paper's J1 passes "
        f"{passing_text(own, 'j1')}, and its J2 {passing_text(own, 'j2')}. At L = {CLAIMED_ARM:g} λ they are off by "
        f"{percent(at_limit['j1'].error)} and {percent(at_limit['j2'].error)}.",
    )
