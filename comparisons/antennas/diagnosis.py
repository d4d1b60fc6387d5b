"""Why a deck as written can or cannot be trusted, and where to look, in words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from comparisons.antennas.advice import fault_sentences
from comparisons.antennas.quantities import GAIN, Feed, find_feeds, impedances
from comparisons.antennas.tuning import Tuning
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.judgement import half_gap_warning
from comparisons.judging.verdicts import FAIL, PASS, Row, deciding_rows, overall, worst
from nec_models.antennas.faults.fault import Fault
from nec_models.antennas.ground import ends_on_real_ground, method_doubt
from nec_models.antennas.reference import MOST_GAIN_ERROR
from nec_models.antennas.survey import Survey

_KINDS_IN_SUMMARY = 3


class Findings(NamedTuple):
    """What a summary is made from. `rows` are those of the `model`."""

    survey: Survey
    feeds: Sequence[Feed]
    model: str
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


def reference_sentence(survey: Survey) -> str:
    """What was set aside for the converged value, and why; empty if nothing was."""
    reference = survey.reference
    if survey.layout.has_buried_wires:
        return "NEC-2 cannot model buried wires, so every value is from the B-splines, the one as written too."
    if not (reference and reference.set_aside):
        return ""
    solution, feed = reference.set_aside.finest, find_feeds(survey.layout)[0]
    z = impedances(solution.operation, (feed,))[feed.judged]
    gave = f"gave {z.real:.4g} {'−' if z.imag < 0 else '+'} j{abs(z.imag):.4g} Ω"
    if survey.layout.antenna.wavelength < survey.layout.longest_wavelength:  # It is a band's survey.
        gave += f" at {survey.layout.antenna.frequency / 1e6:.6g} MHz"
    if abs(solution.power_balance - 1) > MOST_GAIN_ERROR:
        gave += f" with an average gain of {solution.power_balance:.2f}"
    if solution.solver.is_nec2:
        return f"Refined NEC-2 {gave}, and is set aside because {reference.set_aside.reason}."
    return f"The B-splines {gave}, and are set aside because {reference.set_aside.reason}."


def caveats(survey: Survey) -> list[str]:
    """What must go with an antenna's values wherever they are shown without its summary."""
    faults = [fault for fault in survey.faults if fault.fails_deck or fault.is_simplification]
    return [*_ideal_contact(survey), *fault_sentences(faults)]


def _ideal_contact(survey: Survey) -> list[str]:
    if not (survey.reference and ends_on_real_ground(survey.layout)):
        return []
    return ["The converged value is for an ideal contact, and leaves out most of a real rod's or radials' loss."]


def quantity_label(name: str, survey: Survey, feeds: Sequence[Feed]) -> str:
    if name == GAIN:
        return "the gain"
    for feed in feeds:
        labels = {
            feed.judged: "the input impedance",
            feed.resistance: "the resistance at resonance",
            feed.resonance: "the resonant frequency",
        }
        if name in labels:
            return labels[name] + f" at {survey.layout.antenna.gap_name(feed.place)}" * (len(feeds) > 1)
    raise KeyError(name)


def _finding(findings: Findings, verdict: str) -> str:
    survey, faults = findings.survey, findings.faults
    row = worst(row for row in deciding_rows(findings.rows) if row.verdict == verdict)
    subject = "the deck as written" if findings.model == AS_WRITTEN else f"the model {findings.model}"
    if findings.model == AS_WRITTEN and survey.layout.has_buried_wires:
        subject = "the deck's mesh"
    figure = _in_words(row, findings)
    if verdict == PASS:
        return f"{subject} can be trusted; at worst, {figure}"
    if verdict == FAIL:
        is_shown_by_figure = row.reason or (row.error - row.uncertainty > row.limit and not findings.doubts)
        if is_shown_by_figure:
            return f"{subject} cannot be trusted; {figure}"
        finding = "the deck as written has a fault that no finer mesh mends, which fails it whatever its figures"
        return f"{finding}; {figure}" if math.isfinite(row.error + row.uncertainty) and not findings.doubts else finding
    if any(fault.spoils_reference and fault.is_simplification for fault in faults):
        return f"{subject} cannot be judged, because the solver had to change the antenna too much"
    if any(fault.spoils_reference for fault in faults):
        return "the deck as written cannot be trusted, and no finer mesh can say how far off it is"
    if not survey.reference:
        return f"there are only the values as written, because {survey.no_reference_reason}"
    if findings.doubts:
        doubts = "; its ".join(findings.doubts)
        return f"{subject} cannot be judged, because the converged solution is doubtful: its {doubts}"
    if math.isnan(row.uncertainty):
        return f"{subject} cannot be judged, because the converged solution's uncertainty is unknown"
    if row.uncertainty > row.limit / 2:
        return f"the converged solution is too uncertain to judge {subject} by; {figure}"
    return f"{subject} is too near the limit to judge; {figure}"


def _remarks(findings: Findings, verdict: str) -> Iterator[str]:
    survey = findings.survey
    tuned = [each for each in findings.tunings if each.feed.resonance in findings.rows]
    if tuned:
        yield _criterion(tuned[0], findings.rows)
    if findings.model == AS_WRITTEN and verdict != PASS and abs(survey.average_gain - 1) > MOST_GAIN_ERROR:
        yield f"As written, its average gain is {survey.average_gain:.2f}, where 1 is right."
    if sentence := reference_sentence(survey):
        yield sentence
    yield from _ideal_contact(survey)
    if survey.reference and survey.layout.has_buried_wires:
        share = method_doubt(survey.layout).share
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


def _in_words(row: Row, findings: Findings) -> str:
    label = quantity_label(row.quantity, findings.survey, findings.feeds)
    if row.reason:
        return f"{label} has no value ({row.reason})"
    decimals = 1 if row.limit > 0.02 else 2
    errors = f"{100 * row.error:.{decimals}f} ± {max(100 * row.uncertainty, 10**-decimals):.{decimals}f} %"
    return f"{label} is {errors} from the converged value, against a tolerance of {100 * row.limit:.4g} %"
