"""Why a deck as written can or cannot be trusted, and where to look, in words."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby

from comparisons.antennas.quantities import GAIN, Feed
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.verdicts import FAIL, PASS, Row, overall, worst
from nec_models.antennas.faults import Fault, coarse_wires, sharp_junctions, thickest_wire
from nec_models.antennas.survey import Survey

_KINDS_IN_SUMMARY = 3
_AVERAGE_GAIN_OFF = 0.05


def faults_to_name(survey: Survey, rows: Mapping[str, Mapping[str, Row]]) -> tuple[Fault, ...]:
    """The broken rules; and for a deck that does not pass, what else the solutions point to."""
    faults, reference = list(survey.faults), survey.reference
    if reference and overall(rows[AS_WRITTEN].values()) != PASS:
        own = rows[AS_WRITTEN].values()
        if any(row.uncertainty > row.limit / 2 for row in own):
            faults += sharp_junctions(survey.layout)
            faults += [thickest_wire(survey.layout)] if reference.exact_share else []
        if not faults and any(row.error > row.uncertainty and row.verdict != PASS for row in own):
            faults += coarse_wires(survey.layout, reference.finest.cuts)
    kinds = list(dict.fromkeys(fault.kind for fault in faults))
    return tuple(sorted(faults, key=lambda fault: kinds.index(fault.kind)))


def summary(
    survey: Survey,
    feeds: Sequence[Feed],
    model: str,
    rows: Mapping[str, Row],
    doubts: Sequence[str],
    faults: Sequence[Fault],
) -> str:
    verdict = overall(rows.values())
    row = worst(row for row in rows.values() if row.verdict == verdict)
    subject = "the deck as written" if model == AS_WRITTEN else f"the model {model}"
    if verdict == PASS:
        return f"Pass: {subject} can be trusted; at worst, {_in_words(row, survey, feeds)}."
    if verdict == FAIL:
        finding = f"{subject} cannot be trusted; {_in_words(row, survey, feeds)}"
    elif any(fault.spoils_reference for fault in faults):
        finding = "the deck as written cannot be trusted, and no finer mesh can say how far off it is"
    elif not survey.reference:
        finding = f"there are only the values as written, because {survey.no_reference_reason}"
    elif doubts:
        finding = f"{subject} cannot be judged, because the converged solution is doubtful: its {'; its '.join(doubts)}"
    elif math.isnan(row.uncertainty):
        finding = f"{subject} cannot be judged, because the converged solution's uncertainty is unknown"
    elif row.uncertainty > row.limit / 2:
        finding = f"the converged solution is too uncertain to judge {subject} by; {_in_words(row, survey, feeds)}"
    else:
        finding = f"{subject} is too near the limit to judge; {_in_words(row, survey, feeds)}"
    if model != AS_WRITTEN:  # The deck's own segments are no fault of a model's.
        faults = [fault for fault in faults if fault.spoils_reference]
    elif abs(survey.average_gain - 1) > _AVERAGE_GAIN_OFF:
        finding += f". As written, its average gain is {survey.average_gain:.2f}, where 1 is right"
    named = [fault_sentence(list(same)) for _, same in groupby(faults, key=lambda fault: fault.kind)]
    return " ".join([f"{verdict.capitalize()}: {finding}.", *named[:_KINDS_IN_SUMMARY]])


def fault_sentence(same_kind: Sequence[Fault], places: int = 1) -> str:
    """Faults of one kind: where the first few are, and what to do."""
    first, more = same_kind[0], len(same_kind) - places
    others = f" (and {more} more)" if more > 0 else ""
    where = "; ".join(fault.text for fault in same_kind[:places])
    return f"{first.kind[0].upper()}{first.kind[1:]}: {where}{others}; {first.remedy}."


def quantity_label(name: str, survey: Survey, feeds: Sequence[Feed]) -> str:
    if name == GAIN:
        return "the gain"
    feed = next(feed for feed in feeds if feed.judged == name)
    return "the input impedance" + f" at {survey.layout.antenna.gap_name(feed.place)}" * (len(feeds) > 1)


def _in_words(row: Row, survey: Survey, feeds: Sequence[Feed]) -> str:
    label = quantity_label(row.quantity, survey, feeds)
    if row.reason:
        return f"{label} has no value ({row.reason})"
    errors = f"{100 * row.error:.1f} ± {max(100 * row.uncertainty, 0.1):.1f} %"
    return f"{label} is {errors} from the converged value, against a tolerance of {100 * row.limit:.4g} %"
