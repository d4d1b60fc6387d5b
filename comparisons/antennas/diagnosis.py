"""An antenna's result in words.

A survey as every result presents itself: its solutions, the parts to draw, and notes on its solvers.

Why a deck as written can or cannot be trusted, and where to look, in words.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from comparisons.antennas.advice import fault_sentences
from comparisons.antennas.judging import Tuning
from comparisons.antennas.quantities import Feed, feed_impedance, find_feeds, impedances, terminals
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.quantities import WHOLE_ANTENNA_NAMES, ConvergedValue, describe, label_of
from comparisons.judging.verdicts import (
    FAIL,
    INCONCLUSIVE,
    PASS,
    Row,
    deciding_rows,
    error_figure,
    finding,
    half_gap_warning,
    overall,
    worst,
)
from comparisons.results.solutions import Beam, DrivenSolution, MarkedParts, Port
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.faults import Fault
from nec_models.antennas.ground import (
    ends_on_real_ground,
    is_raised_over_mininec,
    low_wires_on_mininec,
    model_form_uncertainty,
)
from nec_models.antennas.reference import MOST_GAIN_ERROR
from nec_models.antennas.solution import AntennaSolution, MeshSequence


def solved(solution: AntennaSolution, feeds: tuple[Feed, ...], convergence: ConvergenceStudy) -> DrivenSolution:
    antenna = solution.layout.antenna
    voltages, currents = terminals(solution.operation, feeds)
    ports = tuple(
        Port(antenna.gap_name(feed.place), *antenna.address(feed.place), voltage, current, True, feed.is_current_fed)
        for feed, voltage, current in zip(feeds, voltages.tolist(), currents.tolist(), strict=True)
    )
    return DrivenSolution(
        engine=solution.solver.name,
        method=solution.solver.short_name,
        ports=ports,
        impedance=feed_impedance(solution.operation, feeds),
        beam=Beam.of(solution),
        efficiency=solution.efficiency,
        average_gain=convergence.average_gain if solution is convergence.as_written else solution.power_balance,
    )


def parts(convergence: ConvergenceStudy, feeds: Sequence[Feed], faults: Sequence[Fault]) -> MarkedParts:
    antenna = convergence.layout.antenna
    places = {placed.gap: antenna.centre(placed.gap) for _, placed in convergence.layout.gaps}
    fed = [feed.beyond.gap if feed.beyond else feed.gap for feed in feeds]
    links = []
    for part in antenna.two_ports:
        if part.first in places and part.second in places:
            links.append((places[part.first], places[part.second]))
        else:  # A line from a dummy wire feeds the antenna where it ends.
            fed += [part.first, part.second]
    marks = {}
    for kind, count in Counter(fault.kind for fault in faults).items():
        first = next(fault for fault in faults if fault.kind == kind)
        wire = antenna.wires[first.wire - 1]
        caption = kind if count == 1 else f"{kind} (1 of {count})"
        marks[caption] = first.point or wire.point(0.7 * wire.segments)  # The middle often has a source.
    return MarkedParts(
        sources=[places[gap] for gap in dict.fromkeys(fed) if gap in places],
        loads=[places[load.gap] for load in antenna.loads if load.gap in places],
        links=links,
        faults=marks,
    )


def solver_notes(convergence: ConvergenceStudy, feeds: Sequence[Feed]) -> Iterator[str]:
    antenna, reference = convergence.layout.antenna, convergence.reference
    if not reference:
        yield _solved_by("As written", convergence.written)
        yield f"There is no converged value, because {convergence.no_reference_reason}."
    elif reference.converged.solver == convergence.written.solver:
        yield _solved_by("As written and converged", convergence.written)
    else:
        yield _solved_by("As written", convergence.written)
        yield _solved_by("Converged", reference.converged)
    if reference and reference.cross_check:
        yield _solved_by("Second solver", reference.cross_check)
    elif reference:
        yield f"There is no second solver: {reference.no_cross_check_reason}."
    if reason := convergence.as_written.no_peak_reason:
        yield f"There is no gain as written: {reason}."
    first = feeds[0]
    if first.gyration:
        printed = ohms(convergence.as_written.printed_impedance)
        yield f"The feed is a current source on a distant wire, for which NEC prints {printed}."
    elif first.beyond:
        ends = convergence.best.operation.end_impedances[first.beyond.two_port]
        yield f"The line from port 1 ends at {antenna.gap_name(first.beyond.gap)}, in {ohms(ends[first.beyond.end])}."
    if antenna.has_generators:
        yield "The deck's comment makes the loads at its sources their generators, which are left out here."
    if antenna.ground and antenna.ground.kind != "perfect":
        yield "The ground's loss counts in the gain but not in the efficiency or the average gain."


def uncertainty_notes(convergence: ConvergenceStudy, first: ConvergedValue, half_gap_change: float) -> Iterator[str]:
    """`first` is the first source's impedance."""
    doubt = model_form_uncertainty(convergence.layout)
    if convergence.layout.has_buried_wires:
        whole = f"{100 * first.estimate.relative_uncertainty:.1f} %"
        yield f"For the deck, ± is the mesh's alone. The converged impedance's is {whole}, with {doubt.source}."
    elif doubt.source:
        yield f"± includes {doubt.source}."
    elif convergence.reference and convergence.reference.cross_check:
        yield "± includes the solvers' distance."
    if math.isfinite(first.uncertainty):
        resistance, reactance = (float(f"{each:.2g}") for each in (first.real_uncertainty, first.imaginary_uncertainty))
        yield f"At port 1 the converged R is good to ± {resistance:g} Ω, and X to ± {reactance:g} Ω."
    if math.isfinite(half_gap_change):
        yield f"With the feed gap halved, Z moves by {100 * half_gap_change:.1f} %."


def ohms(impedance: complex) -> str:
    return f"{impedance.real:.4g} {'−' if impedance.imag < 0 else '+'} j{abs(impedance.imag):.4g} Ω"


def _solved_by(column: str, sequence: MeshSequence) -> str:
    because = f", because {sequence.reason}" if sequence.reason else ""
    return f"{column}: {sequence.solver.name}{because}."


_KINDS_IN_SUMMARY = 3


class Findings(NamedTuple):
    """What a summary is made from. `rows` are those of the `model`."""

    convergence: ConvergenceStudy
    feeds: Sequence[Feed]
    model: str
    subject: str  # The model in words.
    rows: Mapping[str, Row]
    doubts: Sequence[str]
    faults: Sequence[Fault]
    tunings: Sequence[Tuning]
    half_gap_change: float
    tolerance: float


def summary(findings: Findings) -> str:
    """The verdict and its figure; the criterion and the reference, if they are not the usual ones; and the faults."""
    verdict = overall(findings.rows.values())
    faults = [fault for fault in findings.faults if not fault.is_simplification]
    if verdict == PASS:
        faults = []
    elif findings.model != AS_WRITTEN:  # The deck's own segments are no fault of a model's.
        faults = [fault for fault in faults if fault.spoils_reference]
    named = fault_sentences(faults)[:_KINDS_IN_SUMMARY]
    simplified = fault_sentences([fault for fault in findings.faults if fault.is_simplification])
    opening = f"{verdict.capitalize()}: {_finding(findings, verdict)}."
    return " ".join([opening, *_remarks(findings, verdict), *simplified, *named])


def reference_sentence(convergence: ConvergenceStudy) -> str:
    """What was set aside for the converged value, and why; empty if nothing was."""
    reference = convergence.reference
    if convergence.layout.has_buried_wires:
        return "NEC-2 cannot model buried wires, so every value is from the B-splines, the one as written too."
    if not (reference and reference.set_aside):
        return ""
    solution, feed = reference.set_aside.finest, find_feeds(convergence.layout)[0]
    gave = f"gave {ohms(impedances(solution.operation, (feed,))[feed.judged])}"
    if convergence.layout.antenna.wavelength < convergence.layout.longest_wavelength:  # It is a band's survey.
        gave += f" at {convergence.layout.antenna.frequency / 1e6:.6g} MHz"
    if abs(solution.power_balance - 1) > MOST_GAIN_ERROR:
        gave += f" with an average gain of {solution.power_balance:.2f}"
    if solution.solver.is_nec2:
        return f"Refined NEC-2 {gave}, and is set aside because {reference.set_aside.reason}."
    return f"The B-splines {gave}, and are set aside because {reference.set_aside.reason}."


def caveats(convergence: ConvergenceStudy) -> list[str]:
    """What must go with an antenna's values wherever they are shown without its summary."""
    faults = [fault for fault in convergence.faults if fault.fails_deck or fault.is_simplification]
    return [*ideal_contact(convergence), *mininec_remarks(convergence), *fault_sentences(faults)]


def ideal_contact(convergence: ConvergenceStudy) -> list[str]:
    if not (convergence.reference and ends_on_real_ground(convergence.layout)):
        return []
    return ["The converged value is for an ideal contact, and leaves out most of a real rod's or radials' loss."]


def mininec_remarks(convergence: ConvergenceStudy) -> list[str]:
    """For a GN 3 deck that is not just grounded verticals: a note that the real soil takes the place of GN 3, or a
    warning that it cannot."""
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


def quantity_label(name: str, convergence: ConvergenceStudy, feeds: Sequence[Feed]) -> str:
    """Return a quantity as it stands in a sentence, with its source's place if there are several sources."""
    words = describe(name).words
    if words and name in WHOLE_ANTENNA_NAMES:
        return f"the {words}"
    for feed in feeds:
        if name in (feed.judged, feed.resistance, feed.resonance):
            place = f" at {convergence.layout.antenna.gap_name(feed.place)}" if len(feeds) > 1 else ""
            return f"the {words}{place}"
    return label_of(name)


def _finding(findings: Findings, verdict: str) -> str:
    """The usual words, unless a fault decides the verdict or there is no converged value."""
    row = worst(row for row in deciding_rows(findings.rows) if row.verdict == verdict)
    figure = _figure(row, findings)
    is_comparable = math.isfinite(row.error + row.uncertainty) and not findings.doubts
    fails_by_figure = row.reason or (is_comparable and row.error - row.uncertainty > row.limit)
    if verdict == FAIL and not fails_by_figure:
        by_fault = "the deck as written has a fault that no finer mesh mends, which fails it whatever its figures"
        return f"{by_fault}; {figure}" if is_comparable else by_fault
    if verdict == INCONCLUSIVE:
        spoiling = [fault for fault in findings.faults if fault.spoils_reference]
        if any(fault.is_simplification for fault in spoiling):
            return f"{findings.subject} cannot be judged, because the solver had to change the antenna too much"
        if spoiling:
            return "the deck as written cannot be trusted, and no finer mesh can say how far off it is"
        if not findings.convergence.reference:
            return f"there are only the values as written, because {findings.convergence.no_reference_reason}"
    return finding(findings.subject, verdict, row, figure, findings.doubts)


def _remarks(findings: Findings, verdict: str) -> Iterator[str]:
    convergence = findings.convergence
    tuned = [each for each in findings.tunings if each.feed.resonance in findings.rows]
    if tuned:
        yield _criterion(tuned[0], findings.rows)
    elif verdict == PASS and (failing := [row for row in findings.rows.values() if row.verdict == FAIL]):
        yield f"That holds for this drive; {_figure(worst(failing), findings)}."
    if findings.model == AS_WRITTEN and verdict != PASS and abs(convergence.average_gain - 1) > MOST_GAIN_ERROR:
        yield f"As written, its average gain is {convergence.average_gain:.2f}, where 1 is right."
    if sentence := reference_sentence(convergence):
        yield sentence
    yield from ideal_contact(convergence)
    yield from mininec_remarks(convergence)
    if convergence.reference and convergence.layout.has_buried_wires:
        share = model_form_uncertainty(convergence.layout).share
        yield f"Other methods lie up to {100 * share:g} % from them, which the verdict on the mesh leaves out."
    yield from half_gap_warning(findings.half_gap_change, findings.tolerance)


def _criterion(tuning: Tuning, rows: Mapping[str, Row]) -> str:
    resistance, resonance = rows[tuning.feed.resistance], rows[tuning.feed.resonance]
    return (
        f"With a Q of {tuning.quality:.0f}, it is judged by its resistance at resonance, within "
        f"{100 * resistance.limit:.4g} %, and by its resonant frequency, within {100 * resonance.limit:.4g} %, and not "
        f"by its impedance at one frequency. It resonates at {resonance.value.real / 1e6:.6g} MHz as written, and at "
        f"{resonance.nec.real / 1e6:.6g} MHz converged."
    )


def _figure(row: Row, findings: Findings) -> str:
    return error_figure(row, quantity_label(row.quantity, findings.convergence, findings.feeds))
