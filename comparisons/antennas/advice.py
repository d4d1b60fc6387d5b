"""Which of a deck's faults to name, and the sentences that say where they are and what to change."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.verdicts import FAIL, PASS, Row, deciding_rows, failed_checks, overall
from nec_models.antennas.changes import USE_GN_2
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.faults import OF_THE_GROUND_CARD, Fault, Kind, gravest_first
from nec_models.antennas.ground import low_wires_on_mininec
from nec_models.antennas.guidelines import EXPORT_UNIFORM
from nec_models.antennas.remedies import (
    RemedyTrial,
    coarse_ground_table,
    coarse_wires,
    find_change,
    sharp_junctions,
    shift_with_converged_ground,
    thickest_wire,
    wires_cut_finer,
    wires_in_loops,
)
from nec_models.decks.converged_deck import converged_deck
from nec_models.errors import NecError

HARMLESS = "the deck passes all the same, so nothing has to change"
EXPORT_MESH = "darkspot export FILE -o better.nec writes a deck with the converged mesh"
USE_CONVERGED = "darkspot found no change of segments that makes it pass, so use the converged value"
NO_CONVERGED_VALUE = "NEC-2 errs at each step, and without a converged value there is no telling how far"
_MAY_NOT_PASS = "; that value is so uncertain that the verdict may stay inconclusive"
_COVERED = "the remedy above covers this too"

_PLACES = 4  # Of each kind of fault, in a report.
_MOST_TO_TRY_EXPORT = 600  # Segments in the converged mesh. For more, solving the export takes seconds.
_NOTABLE_SHIFT = 0.02  # Of the converged value.
_SLIGHT = 0.1  # Of the tolerance. A ground card that moves the deck by less is not why it misses.

# The faults that lie in how the antenna is cut and solved, and not in the antenna. They share one remedy.
_OF_THE_MESH: set[Kind] = {
    "close wires not aligned",
    "source beside a junction",
    "unequal segments at a source",
    "too few segments",
    "segments too short",
}
_WITHOUT_EK: Kind = "thick wire without EK"
_STEPPED: Kind = "stepped radius"
_NOT_GROUNDED: Kind = "GN 3 without a grounded wire"


def faults_to_name(survey: ConvergenceStudy, rows: Mapping[str, Mapping[str, Row]]) -> tuple[Fault, ...]:
    """The broken rules; and for a deck that does not pass, what else the solutions point to, and what mends it.

    The remedies of such a deck are tried first, which takes further solves.
    """
    own = rows[AS_WRITTEN]
    if overall(own.values()) == PASS:
        faults = _of_passing_deck(survey)
    elif _can_be_judged(survey):
        faults = _with_tried_remedy(_without_blameless_ground(survey, own), own)
    else:
        faults = _with_untried_remedies(survey)
    return tuple(gravest_first(faults))


def fault_sentences(faults: Sequence[Fault], places: int = 1) -> list[str]:
    """One for each kind, which names so many of its places and counts the others."""
    sentences, given = [], set()
    for kind, group in groupby(gravest_first(faults), key=lambda fault: fault.kind):
        same_kind = list(group)
        where = "; ".join(fault.text for fault in same_kind[:places])
        if len(same_kind) > places:
            where += f" (and {len(same_kind) - places} more)"
        remedy = _remedy_for_all(same_kind, places)
        is_repeated = remedy in given and remedy != HARMLESS
        sentences.append(f"{kind[0].upper()}{kind[1:]}: {where}; {_COVERED if is_repeated else remedy}.")
        given.add(remedy)
    return sentences


def what_to_change(survey: ConvergenceStudy, faults: Sequence[Fault], verdict: str) -> list[str]:
    """A report's advice. `faults` are from `faults_to_name`, and the `verdict` is on the deck as written."""
    sentences = fault_sentences(faults, _PLACES)
    if verdict == PASS and survey.layout.has_buried_wires:
        return ["The mesh is fine enough. Use the values here, since NEC-2 cannot solve this deck.", *sentences]
    if verdict == PASS and low_wires_on_mininec(survey.layout):
        return ["The mesh is fine enough, but heed the warning above on GN 3.", *sentences]
    if verdict == PASS:
        return ["Nothing has to change: as written, the antenna is within the tolerance.", *sentences]
    if any(fault.is_grave for fault in faults):
        return sentences
    if not survey.reference:
        return [f"There is no converged value to judge the deck by, because {survey.no_reference_reason}.", *sentences]
    if doubts := failed_checks(survey.checks):
        return [f"The converged solution is doubtful: its {'; its '.join(doubts)}.", *sentences]
    if all(fault.is_simplification for fault in faults):
        return [f"No rule is broken, and {USE_CONVERGED}, with its uncertainty.", *sentences]
    return sentences


def _remedy_for_all(same_kind: Sequence[Fault], places: int) -> str:
    """Where each place has a remedy of its own, those of the places that are named."""
    named = list(dict.fromkeys(fault.remedy for fault in same_kind[:places]))
    if any(fault.remedy not in named for fault in same_kind):
        named.append("mend the others likewise")
    return "; ".join(named)


def _of_passing_deck(survey: ConvergenceStudy) -> list[Fault]:
    """Nothing is solved for it, so it is advised no change of its mesh or kernel."""
    return [
        replace(fault, remedy=HARMLESS) if fault.kind in _OF_THE_MESH or fault.kind == _STEPPED else fault
        for fault in survey.faults
        if fault.kind != _WITHOUT_EK
    ]


def _with_untried_remedies(survey: ConvergenceStudy) -> list[Fault]:
    """With no sound value to try a change against, each rule gives its own remedy."""
    in_loops = wires_in_loops(survey.layout)  # The extended kernel does not reach round their corners.
    faults = [fault for fault in survey.faults if not (fault.kind == _WITHOUT_EK and fault.wire in in_loops)]
    if not survey.reference:
        faults = [replace(fault, remedy=NO_CONVERGED_VALUE) if fault.kind == _STEPPED else fault for fault in faults]
    return faults


def _without_blameless_ground(survey: ConvergenceStudy, rows: Mapping[str, Row]) -> ConvergenceStudy:
    """GN 3 is a fault at any height, but under a high vertical it changes next to nothing, and would hide the cause."""
    others = _without(survey.faults, {_NOT_GROUNDED})
    if len(others) == len(survey.faults):
        return survey
    tolerance = min(row.limit for row in deciding_rows(rows))
    is_blameless = shift_with_converged_ground(survey) < _SLIGHT * tolerance
    return replace(survey, faults=tuple(others)) if is_blameless else survey


def _with_tried_remedy(survey: ConvergenceStudy, rows: Mapping[str, Row]) -> list[Fault]:
    """One remedy for all the faults of the mesh: the first of these that works."""
    faults = _without(survey.faults, {_WITHOUT_EK})
    if any(fault.remedy == EXPORT_UNIFORM for fault in faults):
        steps = [fault for fault in faults if fault.kind == _STEPPED]
        return [*steps, *_sharing(_without(faults, {_STEPPED}), EXPORT_UNIFORM)]
    tolerance = max(row.limit for row in deciding_rows(rows))
    allowed = _distance_allowed(deciding_rows(rows), tolerance)
    if mended := _mended_by_change(survey, allowed):
        return mended
    if _export_passes(survey, allowed):
        if not any(fault.kind in _OF_THE_MESH for fault in faults):
            faults += _coarser_than_converged(survey)
        return _sharing(faults, EXPORT_MESH)
    # Where the uncertainty leaves little room to pass, a deck that fails can still be brought within the tolerance.
    may_improve = overall(rows.values()) == FAIL and allowed < tolerance / 2
    if may_improve and (mended := _mended_by_change(survey, tolerance, _MAY_NOT_PASS)):
        return mended
    faults += _limits_of_nec2(survey, rows)
    is_off = any(row.error > row.uncertainty and row.verdict != PASS for row in deciding_rows(rows))
    if is_off and all(fault.is_simplification for fault in faults):
        faults += _coarser_than_converged(survey)
    return _sharing(faults, USE_CONVERGED)


def _mended_by_change(survey: ConvergenceStudy, allowed: float, caveat: str = "") -> list[Fault]:
    """The faults, first those whose remedy is a change that comes within this distance. Empty without such a change."""
    trial = find_change(survey, allowed) if allowed > 0 else None
    if not trial:
        return []
    change, kinds = trial.change, set(_OF_THE_MESH)
    if change.adds_extended_kernel:
        kinds.add(_WITHOUT_EK)
    if change.uses_sommerfeld:
        kinds |= OF_THE_GROUND_CARD
    recut = [card.wires[0] for card, count in change.segments.items() if count > card.segments]
    mended = [fault for fault in survey.faults if fault.kind in kinds] or coarse_wires(survey.layout, recut)
    if not mended:
        return []
    mended += [fault for fault in survey.faults if fault.kind == _STEPPED]
    remedy = _trial_in_words(trial, survey) + caveat
    others = _without(survey.faults, kinds | {_WITHOUT_EK, _STEPPED})
    return [*(replace(fault, remedy=remedy) for fault in mended), *others]


def _trial_in_words(trial: RemedyTrial, survey: ConvergenceStudy) -> str:
    steps = "; ".join(trial.change.steps(survey.layout.antenna))
    words = f"{steps}. With that change, the deck is {100 * trial.distance:.1f} % from the converged value"
    if trial.shift > _NOTABLE_SHIFT:
        words += f", which itself moves by {100 * trial.shift:.0f} % with the gap's new length"
    return words


def _coarser_than_converged(survey: ConvergenceStudy) -> list[Fault]:
    return coarse_wires(survey.layout, wires_cut_finer(survey.layout, survey.best.cuts))


def _limits_of_nec2(survey: ConvergenceStudy, rows: Mapping[str, Row]) -> list[Fault]:
    """Why NEC-2 is in doubt, if it is."""
    reference = survey.reference
    if not (reference and survey.written.solver.is_nec2):
        return []
    is_uncertain = any(row.uncertainty > row.limit / 2 for row in deciding_rows(rows))
    if not (reference.set_aside or is_uncertain):
        return []
    faults = [*coarse_ground_table(survey.as_written), *sharp_junctions(survey.layout)]
    if reference.is_thick:
        faults.append(thickest_wire(survey.layout))
    return faults


def _export_passes(survey: ConvergenceStudy, allowed: float) -> bool:
    """The converged mesh gives the converged value in NEC-2 only if that value is NEC-2's."""
    if not (survey.best.solver.is_nec2 and allowed > 0):
        return False
    if survey.best.segments > _MOST_TO_TRY_EXPORT:
        return True
    try:
        return converged_deck(survey).distance.impedance <= allowed
    except NecError:
        return False


def _distance_allowed(rows: Iterable[Row], tolerance: float) -> float:
    """How far from the converged value a deck may be and still pass; 0 if none can."""
    uncertainties = [row.uncertainty for row in rows]
    if not all(uncertainty < tolerance for uncertainty in uncertainties):  # An unknown one is NaN.
        return 0.0
    return tolerance - max(uncertainties)


def _can_be_judged(survey: ConvergenceStudy) -> bool:
    has_grave_fault = any(fault.is_grave for fault in survey.faults)
    return bool(survey.reference) and not has_grave_fault and not failed_checks(survey.checks)


def _sharing(faults: Iterable[Fault], remedy: str) -> list[Fault]:
    """With this remedy for those of the mesh. An export has Sommerfeld's ground too."""
    shared = []
    for fault in faults:
        is_covered = fault.kind in _OF_THE_MESH or fault.remedy == USE_GN_2
        shared.append(replace(fault, remedy=remedy) if is_covered else fault)
    return shared


def _without(faults: Iterable[Fault], kinds: set[Kind]) -> list[Fault]:
    return [fault for fault in faults if fault.kind not in kinds]
