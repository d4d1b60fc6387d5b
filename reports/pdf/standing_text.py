"""What every report states: the conventions, the rule for verdicts, the method, the limits and the provenance."""

import platform
from importlib.metadata import version

from comparisons.heads.study import SAR_IS_NOT_COMPLIANCE
from comparisons.nulls.pair_study import NOT_SAFETY
from nec_models import grading
from nec_models.antennas.reference import AGREEMENT
from reports.pdf.document import Document
from reports.text.formats import Table

PAPER_CITATION = "M. Bank, M. Haridim and B. Levin, “Linear radiators in near zone”"
_VERDICT_RULE = (
    "Each quantity has an error E relative to its converged value, which has an uncertainty U. It passes if E + U is "
    "within the tolerance, fails if E − U is beyond it, and is otherwise inconclusive, as it is when the converged "
    "solution fails its own checks. A model passes if every quantity does, and one that is singular fails. Phasors are "
    "peak values with the time factor exp(+jωt), and impedances exclude the generators. Azimuth runs from x towards y, "
    "and elevation up from the horizon."
)
_PACKAGES = ("darkspot", "PyNEC", "momwire", "numpy", "scipy", "pandas", "matplotlib", "typst")


def method(document: Document, has_pairs: bool, has_decks: bool) -> None:
    """Add the paragraphs on method that a report on pairs, on decks or on both needs."""
    verdict_rule(document, has_pairs)
    if has_decks:
        _deck_method(document)
    if has_pairs:
        pair_and_models(document)
        reference_method(document)


def verdict_rule(document: Document, has_pairs: bool = True) -> None:
    """Add the rule for a verdict and the conventions, and for pairs the quantities that are judged."""
    document.text(_VERDICT_RULE)
    if has_pairs:
        document.text(
            "A pair's quantities are Z11, Z12 and Z22; the in-phase and anti-phase impedances, (Z11 + Z22)/2 ± Z12; "
            "both base currents and both input impedances; the null ratio J2/J1 that cancels Ez at the compensation "
            "point; and the null depth, which is the Ez that a model's ratio leaves there in NEC, against the main "
            "radiator alone."
        )


def pair_and_models(document: Document) -> None:
    """Add the pair's geometry and symbols, and what each built-in model is."""
    document.text(
        "Two parallel radiators stand along z with their feeds at z = 0: the main one (1) at x = 0 and the auxiliary "
        "(2) at x = b. Their arms are L1 and L2, or L if equal; an arm is half a dipole or a whole monopole. The "
        "wire's radius is a. The fields are to cancel at the compensation point, which lies ρ0 beyond the auxiliary. "
        "Plain numbers in brackets are the paper's equations.",
        "Each model is compared with NEC-2. The paper's own is named folded: it has sinusoidal currents, "
        "split into a two-wire line and a stepped monopole. The model induced_emf keeps one sinusoid on each wire and "
        "drops the split. The model two_term adds a second term to each current, and has NEC's feed gap. The model "
        "galerkin is a full moment method.",
    )


def reference_method(document: Document) -> None:
    """Add how a pair's converged values and their uncertainties are found."""
    document.text(
        "NEC-2 runs with the extended thin-wire kernel on graded meshes whose segment ends face each other: "
        f"segments of up to about {grading.LONGEST_SEGMENT:g} λ, shrinking towards the gap and to "
        f"{grading.TIP_SEGMENT:g} λ or "
        "less at the tips, but never under two radii. The feed gap is a physical size and stays fixed. Each quantity's "
        "uncertainty is a grid convergence index (Celik et al., 2008) from three such meshes. On wires so thick that "
        "the floor of two radii bites, it is the distance to a Galerkin solution with the exact kernel of a tube, "
        "which has no such floor. Where a large uncertainty would decide a verdict, both are refined further."
    )


def _deck_method(document: Document) -> None:
    """Add how a deck is solved and judged."""
    document.text(
        "Each deck is solved three ways. As written is NEC-2 on the deck's own segments. It is refined on three "
        "graded meshes, with every source, load and line in a gap of its original length, and solved by momwire's "
        "B-spline Galerkin method too, which shares no code with NEC. Where the two agree within "
        f"{100 * AGREEMENT:g} %, the converged value is NEC-2's. Where they do not, momwire's sinusoidal Galerkin "
        "method chooses between them and becomes the second solver. For a stepped radius and for wires on or in real "
        "ground the converged value is the B-splines'. The table of solutions names each method.",
        "The converged value's uncertainty U joins a grid convergence index (Celik et al., 2008) to the distance "
        "from the second solver, or on and in real ground to the known distance from NEC-4 and NEC-5. It is numerical. "
        "The verdict rests on each source's impedance, and on the largest gain as a power ratio. The impedance matrix "
        "and the base currents are judged beside them.",
    )


def limits(
    document: Document,
    has_pairs: bool = True,
    has_decks: bool = False,
    is_measured: bool = False,
    has_head: bool = False,
) -> None:
    """Add the chapter on what the verdicts do not say, for a report on pairs, on decks or on both."""
    if is_measured:
        basis = "The verdicts compare codes; the measurement is only shown beside them."
    else:
        basis = "The verdicts compare codes, and none rests on a measurement."
    of_pairs = [
        f"NEC's figures are without the head. {SAR_IS_NOT_COMPLIANCE}" if has_head else NOT_SAFETY,
        "The uncertainty is that of NEC's mesh and kernel. It leaves out what NEC-2 and galerkin both assume: a "
        "current that is alike all round each wire, an ideal feed gap, and no end caps, feed line, housing or "
        "real ground.",
        "The models folded and induced_emf have no feed gap, while a real antenna's impedance depends on it. Where "
        "NEC's move with the gap is as large as a model's error, that error belongs to this gap and not to "
        "every feed.",
        "The paper does not define the stepped monopole's impedance Zm. The value used here is the one that the "
        "paper's own sinusoidal current gives; another choice would move the in-phase results.",
    ]
    of_decks = [
        "A pass says that a deck is solved well, not that it describes the real antenna. All solvers assume thin "
        "wires, ideal gaps, a flat and uniform ground, and nothing nearby that the deck leaves out.",
        "A source's gap is as long as its segment in the deck. The converged impedance belongs to that gap.",
    ]
    document.heading("Limits")
    items = [f"{basis} This report claims conformance to no standard."]
    if has_pairs:
        items += of_pairs
    if has_decks:
        items += of_decks
    document.bullets(items)


def provenance(document: Document, command: str, inputs: list[list[str]]) -> None:
    """Add the chapter on how the report was made. `inputs` are further rows, such as files and their digests."""
    document.heading("Provenance")
    packages = [f"{name} {version(name)}" for name in _PACKAGES]
    software = ", ".join([*packages, f"Python {platform.python_version()}"])
    rows = [["Command", command], *inputs, ["Software", software], ["Paper", PAPER_CITATION]]
    note = "Every number was computed by this run. It carries no date, so the same input gives the same bytes."
    document.table(Table("How this report was made", ["item", "value"], rows, note, 2), [0, 1], verbatim=True)
