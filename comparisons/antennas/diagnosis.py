"""An antenna's result in words: why a deck as written can or cannot be trusted, and where to look.

Besides the summary, this module has the caveats that go with the values wherever they are shown, and the notes on
the solvers and on the uncertainty that stand under the tables. The sentences on faults come from `advice.py`.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from comparisons.antennas.advice import fault_sentences
from comparisons.antennas.judging import Tuning
from comparisons.antennas.quantities import Feed, find_feeds, impedances
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.quantities import WHOLE_ANTENNA_NAMES, ConvergedValue, describe, label_of
from comparisons.judging.verdicts import (
    FAIL,
    INCONCLUSIVE,
    PASS,
    Row,
    deciding_rows,
    error_in_words,
    overall_verdict,
    verdict_in_words,
    worst,
)
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.faults import Fault
from nec_models.antennas.ground import (
    ends_on_real_ground,
    is_raised_over_mininec,
    low_wires_on_mininec,
    model_form_uncertainty,
)
from nec_models.antennas.reference import MOST_GAIN_ERROR
from nec_models.antennas.solution import MeshSequence

_KINDS_IN_SUMMARY = 3  # The most kinds of fault that a summary names.


class Findings(NamedTuple):
    """What an antenna's summary is made from."""

    convergence: ConvergenceStudy
    feeds: Sequence[Feed]
    model: str  # The one that the verdict is on.
    subject: str  # That model in words.
    rows: Mapping[str, Row]  # That model's rows, by quantity.
    doubts: Sequence[str]  # The checks that the converged solution failed.
    faults: Sequence[Fault]
    tunings: Sequence[Tuning]
    half_gap_change: float  # Relative.
    tolerance: float  # Relative.


def summary(findings: Findings) -> str:
    """Return the verdict and its worst error; the criterion and the reference, if they are unusual; and the faults."""
    verdict = overall_verdict(findings.rows.values())
    simplifications = [fault for fault in findings.faults if fault.is_simplification]
    faults = [fault for fault in findings.faults if not fault.is_simplification]
    if verdict == PASS:
        faults = []
    elif findings.model != AS_WRITTEN:  # The deck's own segments are no fault of a model's.
        faults = [fault for fault in faults if fault.spoils_reference]
    sentences = [
        f"{verdict.capitalize()}: {_verdict_clause(findings, verdict)}.",
        *_remarks(findings, verdict),
        *fault_sentences(simplifications),
        *fault_sentences(faults)[:_KINDS_IN_SUMMARY],
    ]
    return " ".join(sentences)


def _verdict_clause(findings: Findings, verdict: str) -> str:
    """Return the usual words for the verdict, unless a fault decides it or there is no converged value."""
    row = worst(row for row in deciding_rows(findings.rows) if row.verdict == verdict)
    error_text = _error_text(row, findings)
    if verdict == FAIL and not row.reason:
        is_comparable = math.isfinite(row.error + row.uncertainty) and not findings.doubts
        fails_by_error = is_comparable and row.error - row.uncertainty > row.limit
        if not fails_by_error:
            by_fault = "the deck as written has a fault that no finer mesh mends, which fails it whatever its figures"
            return f"{by_fault}; {error_text}" if is_comparable else by_fault
    if verdict == INCONCLUSIVE:
        spoiling = [fault for fault in findings.faults if fault.spoils_reference]
        if any(fault.is_simplification for fault in spoiling):
            return f"{findings.subject} cannot be judged, because the solver had to change the antenna too much"
        if spoiling:
            return "the deck as written cannot be trusted, and no finer mesh can say how far off it is"
        if not findings.convergence.reference:
            return f"there are only the values as written, because {findings.convergence.no_reference_reason}"
    return verdict_in_words(findings.subject, verdict, row, error_text, findings.doubts)


def _remarks(findings: Findings, verdict: str) -> Iterator[str]:
    """Yield the sentences that qualify a verdict: on the criterion, the reference, the ground and the feed gap."""
    convergence = findings.convergence
    tunings = [tuning for tuning in findings.tunings if tuning.feed.resonance in findings.rows]
    failing = [row for row in findings.rows.values() if row.verdict == FAIL]
    if tunings:
        yield _high_q_sentence(tunings[0], findings.rows)
    elif verdict == PASS and failing:  # Those are rows that do not decide.
        yield f"That holds for this drive; {_error_text(worst(failing), findings)}."

    deck_misses = findings.model == AS_WRITTEN and verdict != PASS
    if deck_misses and abs(convergence.average_gain - 1) > MOST_GAIN_ERROR:
        yield f"As written, its average gain is {convergence.average_gain:.2f}, where 1 is right."
    if sentence := reference_sentence(convergence):
        yield sentence
    yield from ideal_contact(convergence)
    yield from mininec_remarks(convergence)
    if convergence.reference and convergence.layout.has_buried_wires:
        share = model_form_uncertainty(convergence.layout).share
        yield f"Other methods lie up to {100 * share:g} % from them, which the verdict on the mesh leaves out."
    if findings.half_gap_change > findings.tolerance:
        moves = f"With the feed gap halved the impedance moves by {100 * findings.half_gap_change:.0f} %"
        yield f"{moves}, so it holds only for a gap as long as the fed segment."


def _high_q_sentence(tuning: Tuning, rows: Mapping[str, Row]) -> str:
    """Return the sentences that say how a sharply tuned source is judged, and where it resonates."""
    resistance = rows[tuning.feed.resistance]
    resonance = rows[tuning.feed.resonance]
    return (
        f"With a Q of {tuning.quality:.0f}, it is judged by its resistance at resonance, within "
        f"{100 * resistance.limit:.4g} %, and by its resonant frequency, within {100 * resonance.limit:.4g} %, and not "
        f"by its impedance at one frequency. It resonates at {resonance.value.real / 1e6:.6g} MHz as written, and at "
        f"{resonance.nec.real / 1e6:.6g} MHz converged."
    )


def _error_text(row: Row, findings: Findings) -> str:
    """Return a clause that names a row's quantity, and gives its error, uncertainty and limit."""
    return error_in_words(row, quantity_label(row.quantity, findings.convergence, findings.feeds))


def quantity_label(name: str, convergence: ConvergenceStudy, feeds: Sequence[Feed]) -> str:
    """Return a quantity as it stands in a sentence, with its source's place if there are several sources."""
    words = describe(name).words
    if words and name in WHOLE_ANTENNA_NAMES:
        return f"the {words}"
    for feed in feeds:
        if name in (feed.judged_zin, feed.resistance, feed.resonance):
            place = f" at {convergence.layout.antenna.gap_name(feed.place)}" if len(feeds) > 1 else ""
            return f"the {words}{place}"
    return label_of(name)


def reference_sentence(convergence: ConvergenceStudy) -> str:
    """Return a sentence on buried wires, or on the solver that was set aside and why; otherwise an empty one."""
    layout = convergence.layout
    if layout.has_buried_wires:
        return "NEC-2 cannot model buried wires, so every value is from the B-splines, the one as written too."
    set_aside = convergence.reference.set_aside if convergence.reference else None
    if not set_aside:
        return ""
    solution = set_aside.finest
    feed = find_feeds(layout)[0]
    impedance = impedances(solution.operation, (feed,))[feed.judged_zin]
    gave = f"gave {_impedance_text(impedance)}"
    is_for_band = layout.antenna.wavelength < layout.longest_wavelength
    if is_for_band:
        gave += f" at {layout.antenna.frequency / 1e6:.6g} MHz"
    if abs(solution.power_balance - 1) > MOST_GAIN_ERROR:
        gave += f" with an average gain of {solution.power_balance:.2f}"
    if solution.solver.is_nec2:
        return f"Refined NEC-2 {gave}, and is set aside because {set_aside.reason}."
    return f"The B-splines {gave}, and are set aside because {set_aside.reason}."


def caveats(convergence: ConvergenceStudy) -> list[str]:
    """Return the sentences that must go with an antenna's values wherever they are shown without its summary."""
    faults = [fault for fault in convergence.faults if fault.fails_deck or fault.is_simplification]
    return [*ideal_contact(convergence), *mininec_remarks(convergence), *fault_sentences(faults)]


def ideal_contact(convergence: ConvergenceStudy) -> list[str]:
    """Return the caveat on the converged value of a wire that ends on real ground; none for any other antenna."""
    if not (convergence.reference and ends_on_real_ground(convergence.layout)):
        return []
    return ["The converged value is for an ideal contact, and leaves out most of a real rod's or radials' loss."]


def mininec_remarks(convergence: ConvergenceStudy) -> list[str]:
    """Return the caveat on a GN 3 deck that is not just grounded verticals; none for any other antenna.

    That is a note that the real soil takes the place of GN 3, or a warning that it cannot.
    """
    layout = convergence.layout
    if low_wires := low_wires_on_mininec(layout):
        lowest = low_wires[0]
        name = layout.antenna.wire_name(lowest.wire_at(lowest.length / 2))
        return [
            f"Warning: GN 3 is kept because a wire is grounded, but it gives low level or raised wires such as {name} "
            "the currents that they have over metal. Resistance, gain and fields can be far off, which ± leaves out. "
            "For the real soil, write GN 2 and continue each grounded wire to its buried radials or rod."
        ]
    if convergence.reference and is_raised_over_mininec(layout):
        return ["The converged currents are those over the real soil, since GN 3 suits only grounded verticals."]
    return []


def solver_notes(convergence: ConvergenceStudy, feeds: Sequence[Feed]) -> Iterator[str]:
    """Yield the notes under the table of solutions: which solver gave what, and what the values refer to."""
    antenna = convergence.layout.antenna
    yield from _solvers_used(convergence)
    if reason := convergence.as_written.no_peak_reason:
        yield f"There is no gain as written: {reason}."
    first_feed = feeds[0]
    far_end = first_feed.beyond
    if first_feed.gyration:
        printed = _impedance_text(convergence.as_written.printed_impedance)
        yield f"The feed is a current source on a distant wire, for which NEC prints {printed}."
    elif far_end:
        impedance = convergence.best.operation.end_impedances[far_end.two_port, far_end.end]
        yield f"The line from port 1 ends at {antenna.gap_name(far_end.gap)}, in {_impedance_text(impedance)}."
    if antenna.has_generators:
        yield "The deck's comment makes the loads at its sources their generators, which are left out here."
    if antenna.ground and antenna.ground.kind != "perfect":
        yield "The ground's loss counts in the gain but not in the efficiency or the average gain."


def _solvers_used(convergence: ConvergenceStudy) -> Iterator[str]:
    """Yield sentences that name the solvers of the deck as written, the converged value and the cross-check."""
    reference = convergence.reference
    if not reference:
        yield _solved_by("As written", convergence.written)
        yield f"There is no converged value, because {convergence.no_reference_reason}."
        return
    if reference.converged.solver == convergence.written.solver:
        yield _solved_by("As written and converged", convergence.written)
    else:
        yield _solved_by("As written", convergence.written)
        yield _solved_by("Converged", reference.converged)
    if reference.cross_check:
        yield _solved_by("Second solver", reference.cross_check)
    else:
        yield f"There is no second solver: {reference.no_cross_check_reason}."


def _solved_by(column: str, sequence: MeshSequence) -> str:
    """Return a sentence that names the solver behind a table's column, with any reason for choosing it."""
    because = f", because {sequence.reason}" if sequence.reason else ""
    return f"{column}: {sequence.solver.name}{because}."


def uncertainty_notes(
    convergence: ConvergenceStudy, first_impedance: ConvergedValue, half_gap_change: float
) -> Iterator[str]:
    """Yield the notes on what the uncertainty includes, and on the first source's R, X and feed gap."""
    model_form = model_form_uncertainty(convergence.layout)
    if convergence.layout.has_buried_wires:
        whole = f"{100 * first_impedance.estimate.relative_uncertainty:.1f} %"
        yield f"For the deck, ± is the mesh's alone. The converged impedance's is {whole}, with {model_form.source}."
    elif model_form.source:
        yield f"± includes {model_form.source}."
    elif convergence.reference and convergence.reference.cross_check:
        yield "± includes the solvers' distance."
    if math.isfinite(first_impedance.uncertainty):
        # Two digits, but written as 120 and not as 1.2e+02.
        in_resistance = float(f"{first_impedance.real_uncertainty:.2g}")
        in_reactance = float(f"{first_impedance.imaginary_uncertainty:.2g}")
        yield f"At port 1 the converged R is good to ± {in_resistance:g} Ω, and X to ± {in_reactance:g} Ω."
    if math.isfinite(half_gap_change):
        yield f"With the feed gap halved, Z moves by {100 * half_gap_change:.1f} %."


def _impedance_text(impedance: complex) -> str:
    """Return an impedance in the form 73.1 + j42.5 Ω."""
    sign = "−" if impedance.imag < 0 else "+"
    return f"{impedance.real:.4g} {sign} j{abs(impedance.imag):.4g} Ω"
