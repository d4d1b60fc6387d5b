"""The study's first page: three questions, each with a short answer and one figure."""

from comparisons.heads.drives import PAPERS_DRIVE, TRUE_NULL
from comparisons.heads.study import effect, share_left
from comparisons.judging.verdicts import PASS, worst_share
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.study.claims import FAILS, HOLDS, PARTLY
from comparisons.study.run import Study
from reports.figures.curves import error_curves
from reports.figures.head import protection_plot
from reports.figures.maps import circuit_map
from reports.figures.style import NARROW
from reports.pdf.document import Document
from reports.pdf.mending_chapter import MENDED
from reports.text.study_text import arm_text, longest_text

_PROTECTS = {HOLDS: "Yes, even with", PARTLY: "It can, but not reliably with", FAILS: "Not with"}


def first_page(document: Document, study: Study) -> None:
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


def _where_it_holds(study: Study) -> str:
    closest, *others = regions = study.claims["circuit"].regions
    reach = "As far as" if any(region.whole for region in regions) else "Not as far as"
    failing = [region.line.where for region in others if not region.intervals]
    nowhere = f", for no arms at {failing[0]}" if failing else ""
    equal = "" if study.claims["symmetry"].verdict == HOLDS else ", and only if the two arms are nearly equal"
    return (
        f"{reach} the paper's claim, which is arms of {CLAIMED_ARM:g} λ. It holds for arms {longest_text(closest)} at "
        f"a spacing {closest.line.where}{nowhere}{equal}."
    )


def _what_mends_it(study: Study) -> str:
    results = [reach.at_claimed_arm for reach in study.reaches["spacing"]]
    passed = sum(result.verdicts[MENDED] == PASS for result in results)
    count = f"all {passed}" if passed == len(results) else f"{passed} of the {len(results)}"
    error = max(worst_share(result.rows[MENDED].values()).error for result in results)
    return (
        f"A second term in each wire's current, which keeps the circuit and corrects its three impedances. With arms "
        f"of {CLAIMED_ARM:g} λ this model, {MENDED}, passes at {count} spacings tried, and on thin wires is "
        f"at most {100 * error:.0f} % off."
    )


def _whom_it_protects(study: Study) -> str:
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
