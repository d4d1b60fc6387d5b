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


def faults_to_name(convergence: ConvergenceStudy, rows: Mapping[str, Mapping[str, Row]]) -> tuple[Fault, ...]:
    """The broken rules; and for a deck that does not pass, what else the solutions point to, and what mends it.

    The remedies of such a deck are tried first, which takes further solves.
    """
    own = rows[AS_WRITTEN]
    if overall(own.values()) == PASS:
        faults = _of_passing_deck(convergence)
    elif _can_be_judged(convergence):
        faults = _with_tried_remedy(_without_blameless_ground(convergence, own), own)
    else:
        faults = _with_untried_remedies(convergence)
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


def what_to_change(convergence: ConvergenceStudy, faults: Sequence[Fault], verdict: str) -> list[str]:
    """A report's advice. `faults` are from `faults_to_name`, and the `verdict` is on the deck as written."""
    sentences = fault_sentences(faults, _PLACES)
    if verdict == PASS and convergence.layout.has_buried_wires:
        return ["The mesh is fine enough. Use the values here, since NEC-2 cannot solve this deck.", *sentences]
    if verdict == PASS and low_wires_on_mininec(convergence.layout):
        return ["The mesh is fine enough, but heed the warning above on GN 3.", *sentences]
    if verdict == PASS:
        return ["Nothing has to change: as written, the antenna is within the tolerance.", *sentences]
    if any(fault.is_grave for fault in faults):
        return sentences
    if not convergence.reference:
        return [
            f"There is no converged value to judge the deck by, because {convergence.no_reference_reason}.",
            *sentences,
        ]
    if doubts := failed_checks(convergence.checks):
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


def _of_passing_deck(convergence: ConvergenceStudy) -> list[Fault]:
    """Nothing is solved for it, so it is advised no change of its mesh or kernel."""
    return [
        replace(fault, remedy=HARMLESS) if fault.kind in _OF_THE_MESH or fault.kind == _STEPPED else fault
        for fault in convergence.faults
        if fault.kind != _WITHOUT_EK
    ]


def _with_untried_remedies(convergence: ConvergenceStudy) -> list[Fault]:
    """With no sound value to try a change against, each rule gives its own remedy."""
    in_loops = wires_in_loops(convergence.layout)  # The extended kernel does not reach round their corners.
    faults = [fault for fault in convergence.faults if not (fault.kind == _WITHOUT_EK and fault.wire in in_loops)]
    if not convergence.reference:
        faults = [replace(fault, remedy=NO_CONVERGED_VALUE) if fault.kind == _STEPPED else fault for fault in faults]
    return faults


def _without_blameless_ground(convergence: ConvergenceStudy, rows: Mapping[str, Row]) -> ConvergenceStudy:
    """GN 3 is a fault at any height, but under a high vertical it changes next to nothing, and would hide the cause."""
    others = _without(convergence.faults, {_NOT_GROUNDED})
    if len(others) == len(convergence.faults):
        return convergence
    tolerance = min(row.limit for row in deciding_rows(rows))
    is_blameless = shift_with_converged_ground(convergence) < _SLIGHT * tolerance
    return replace(convergence, faults=tuple(others)) if is_blameless else convergence


def _with_tried_remedy(convergence: ConvergenceStudy, rows: Mapping[str, Row]) -> list[Fault]:
    """One remedy for all the faults of the mesh: the first of these that works."""
    faults = _without(convergence.faults, {_WITHOUT_EK})
    if any(fault.remedy == EXPORT_UNIFORM for fault in faults):
        steps = [fault for fault in faults if fault.kind == _STEPPED]
        return [*steps, *_sharing(_without(faults, {_STEPPED}), EXPORT_UNIFORM)]
    tolerance = max(row.limit for row in deciding_rows(rows))
    allowed = _distance_allowed(deciding_rows(rows), tolerance)
    if mended := _mended_by_change(convergence, allowed):
        return mended
    if _export_passes(convergence, allowed):
        if not any(fault.kind in _OF_THE_MESH for fault in faults):
            faults += _coarser_than_converged(convergence)
        return _sharing(faults, EXPORT_MESH)
    # Where the uncertainty leaves little room to pass, a deck that fails can still be brought within the tolerance.
    may_improve = overall(rows.values()) == FAIL and allowed < tolerance / 2
    if may_improve and (mended := _mended_by_change(convergence, tolerance, _MAY_NOT_PASS)):
        return mended
    faults += _limits_of_nec2(convergence, rows)
    is_off = any(row.error > row.uncertainty and row.verdict != PASS for row in deciding_rows(rows))
    if is_off and all(fault.is_simplification for fault in faults):
        faults += _coarser_than_converged(convergence)
    return _sharing(faults, USE_CONVERGED)


def _mended_by_change(convergence: ConvergenceStudy, allowed: float, caveat: str = "") -> list[Fault]:
    """The faults, first those whose remedy is a change that comes within this distance. Empty without such a change."""
    trial = find_change(convergence, allowed) if allowed > 0 else None
    if not trial:
        return []
    change, kinds = trial.change, set(_OF_THE_MESH)
    if change.adds_extended_kernel:
        kinds.add(_WITHOUT_EK)
    if change.uses_sommerfeld:
        kinds |= OF_THE_GROUND_CARD
    recut = [card.wires[0] for card, count in change.segments.items() if count > card.segments]
    mended = [fault for fault in convergence.faults if fault.kind in kinds] or coarse_wires(convergence.layout, recut)
    if not mended:
        return []
    mended += [fault for fault in convergence.faults if fault.kind == _STEPPED]
    remedy = _trial_in_words(trial, convergence) + caveat
    others = _without(convergence.faults, kinds | {_WITHOUT_EK, _STEPPED})
    return [*(replace(fault, remedy=remedy) for fault in mended), *others]


def _trial_in_words(trial: RemedyTrial, convergence: ConvergenceStudy) -> str:
    steps = "; ".join(trial.change.steps(convergence.layout.antenna))
    words = f"{steps}. With that change, the deck is {100 * trial.distance:.1f} % from the converged value"
    if trial.shift > _NOTABLE_SHIFT:
        words += f", which itself moves by {100 * trial.shift:.0f} % with the gap's new length"
    return words


def _coarser_than_converged(convergence: ConvergenceStudy) -> list[Fault]:
    return coarse_wires(convergence.layout, wires_cut_finer(convergence.layout, convergence.best.cuts))


def _limits_of_nec2(convergence: ConvergenceStudy, rows: Mapping[str, Row]) -> list[Fault]:
    """Why NEC-2 is in doubt, if it is."""
    reference = convergence.reference
    if not (reference and convergence.written.solver.is_nec2):
        return []
    is_uncertain = any(row.uncertainty > row.limit / 2 for row in deciding_rows(rows))
    if not (reference.set_aside or is_uncertain):
        return []
    faults = [*coarse_ground_table(convergence.as_written), *sharp_junctions(convergence.layout)]
    if reference.is_thick:
        faults.append(thickest_wire(convergence.layout))
    return faults


def _export_passes(convergence: ConvergenceStudy, allowed: float) -> bool:
    """The converged mesh gives the converged value in NEC-2 only if that value is NEC-2's."""
    if not (convergence.best.solver.is_nec2 and allowed > 0):
        return False
    if convergence.best.segments > _MOST_TO_TRY_EXPORT:
        return True
    try:
        return converged_deck(convergence).distance.impedance <= allowed
    except NecError:
        return False


def _distance_allowed(rows: Iterable[Row], tolerance: float) -> float:
    """How far from the converged value a deck may be and still pass; 0 if none can."""
    uncertainties = [row.uncertainty for row in rows]
    if not all(uncertainty < tolerance for uncertainty in uncertainties):  # An unknown one is NaN.
        return 0.0
    return tolerance - max(uncertainties)


def _can_be_judged(convergence: ConvergenceStudy) -> bool:
    has_grave_fault = any(fault.is_grave for fault in convergence.faults)
    return bool(convergence.reference) and not has_grave_fault and not failed_checks(convergence.checks)


def _sharing(faults: Iterable[Fault], remedy: str) -> list[Fault]:
    """With this remedy for those of the mesh. An export has Sommerfeld's ground too."""
    shared = []
    for fault in faults:
        is_covered = fault.kind in _OF_THE_MESH or fault.remedy == USE_GN_2
        shared.append(replace(fault, remedy=remedy) if is_covered else fault)
    return shared


def _without(faults: Iterable[Fault], kinds: set[Kind]) -> list[Fault]:
    return [fault for fault in faults if fault.kind not in kinds]
