"""Which of a deck's faults to name, and the sentences that say where they are and what to change."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.verdicts import PASS, Row, deciding_rows, overall
from nec_models.antennas.faults.causes import coarse_wires, sharp_junctions, thickest_wire
from nec_models.antennas.faults.fault import Fault
from nec_models.antennas.survey import Survey


def faults_to_name(survey: Survey, rows: Mapping[str, Mapping[str, Row]]) -> tuple[Fault, ...]:
    """The broken rules; and for a deck that does not pass, what else the solutions point to."""
    faults, reference, own = list(survey.faults), survey.reference, deciding_rows(rows[AS_WRITTEN])
    if reference and overall(own) != PASS and not any(fault.fails_deck for fault in faults):
        is_nec2_in_doubt = reference.set_aside or any(row.uncertainty > row.limit / 2 for row in own)
        if is_nec2_in_doubt and survey.written.solver.is_nec2:
            faults += sharp_junctions(survey.layout)
            faults += [thickest_wire(survey.layout)] if reference.is_thick else []
        if all(fault.is_simplification for fault in faults) and any(
            row.error > row.uncertainty and row.verdict != PASS for row in own
        ):
            faults += coarse_wires(survey.layout, reference.finest.cuts)
    return tuple(_by_kind(faults))


def _fault_sentence(same_kind: Sequence[Fault], places: int) -> str:
    """Faults of one kind: where the first few are, and what to do."""
    first, more = same_kind[0], len(same_kind) - places
    others = f" (and {more} more)" if more > 0 else ""
    where = "; ".join(fault.text for fault in same_kind[:places])
    return f"{first.kind[0].upper()}{first.kind[1:]}: {where}{others}; {first.remedy}."


def fault_sentences(faults: Sequence[Fault], places: int = 1) -> list[str]:
    """One for each kind, which names so many of its places."""
    kinds = groupby(_by_kind(faults), key=lambda fault: fault.kind)
    return [_fault_sentence(list(same), places) for _, same in kinds]


def _by_kind(faults: Sequence[Fault]) -> list[Fault]:
    kinds = list(dict.fromkeys(fault.kind for fault in faults))
    return sorted(faults, key=lambda fault: kinds.index(fault.kind))
