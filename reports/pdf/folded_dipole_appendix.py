"""The study's appendix on the folded dipole itself, whose theory the paper borrows."""

from collections.abc import Callable, Sequence
from itertools import takewhile

from analytic.folded_dipole import CLARK_FOURIE_LENGTHENING, CLARK_FOURIE_LIMIT
from comparisons.judging.verdicts import PASS
from comparisons.study.run import Study
from comparisons.study.validity import HALF_WAVE_ARM, HalfWave, half_waves
from reports.figures.maps import folded_dipole_map
from reports.pdf.document import Document
from reports.text.formats import Table, percent, rectangular


def folded_dipole_appendix(document: Document, study: Study) -> None:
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
