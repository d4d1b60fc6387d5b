"""The advice on a deck: which of its faults to name, what mends them, and the sentences that say so.

A convergence study lists the modelling rules that a deck breaks, each with that rule's own remedy. For a deck that
does not pass, and has a sound converged value, the faults of the mesh get one remedy instead, which is tried first.
It is the first of these that works: the export of tapered elements as uniform ones, a small change of the cards, the
export of the converged mesh, or else the converged value itself. Distances and tolerances are relative to that value.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.verdicts import FAIL, PASS, Row, deciding_rows, failed_checks, overall_verdict
from nec_models.antennas.changes import USE_GN_2
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.faults import OF_THE_GROUND_CARD, Fault, FaultKind, gravest_first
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

# The remedies that are given here, as they stand in a sentence.
HARMLESS = "the deck passes all the same, so nothing has to change"
EXPORT_MESH = "darkspot export FILE -o better.nec writes a deck with the converged mesh"
USE_CONVERGED = "darkspot found no change of segments that makes it pass, so use the converged value"
NO_CONVERGED_VALUE = "NEC-2 errs at each step, and without a converged value there is no telling how far"
_MAY_NOT_PASS = "; that value is so uncertain that the verdict may stay inconclusive"
_COVERED = "the remedy above covers this too"

_PLACES_IN_REPORT = 4  # The most places of each kind of fault that a report names.
_MOST_TO_TRY_EXPORT = 600  # Segments in the converged mesh. For more, solving the export takes seconds.
_NOTABLE_SHIFT = 0.02  # A remedy that moves the converged value by more than this share says so.
_SLIGHT_SHIFT = 0.1  # Of the tolerance. A ground card that moves the deck by less is not why it misses.

# The faults that lie in how the antenna is cut and solved, and not in the antenna. They share one remedy.
_MESH_FAULTS: set[FaultKind] = {
    "close wires not aligned",
    "source beside a junction",
    "unequal segments at a source",
    "too few segments",
    "segments too short",
}
_WITHOUT_EK: FaultKind = "thick wire without EK"
_STEPPED: FaultKind = "stepped radius"
_NOT_GROUNDED: FaultKind = "GN 3 without a grounded wire"


def faults_to_name(convergence: ConvergenceStudy, rows: Mapping[str, Mapping[str, Row]]) -> tuple[Fault, ...]:
    """Return a deck's faults with their remedies, the gravest first.

    They are the broken rules and, for a deck that does not pass, whatever else the solutions point to. The remedies
    of such a deck are tried first, which takes further solves.
    """
    deck_rows = rows[AS_WRITTEN]
    if overall_verdict(deck_rows.values()) == PASS:
        faults = _faults_of_passing_deck(convergence)
    elif _has_sound_reference(convergence):
        faults = _faults_with_tried_remedy(_without_blameless_ground(convergence, deck_rows), deck_rows)
    else:
        faults = _faults_with_untried_remedies(convergence)
    return tuple(gravest_first(faults))


def _has_sound_reference(convergence: ConvergenceStudy) -> bool:
    """Return whether a change can be tried: there is a converged value, no grave fault, and no failed check."""
    if not convergence.reference or any(fault.is_grave for fault in convergence.faults):
        return False
    return not failed_checks(convergence.checks)


def _faults_of_passing_deck(convergence: ConvergenceStudy) -> list[Fault]:
    """Return the faults of a deck that passes. Nothing is solved for it, so no change of mesh or kernel is advised."""
    faults = _without(convergence.faults, {_WITHOUT_EK})
    return _with_remedy(faults, _MESH_FAULTS | {_STEPPED}, HARMLESS)


def _faults_with_untried_remedies(convergence: ConvergenceStudy) -> list[Fault]:
    """Return the faults with each rule's own remedy, for want of a sound value to try a change against."""
    in_loops = wires_in_loops(convergence.layout)  # The extended kernel does not reach round their corners.
    faults = [fault for fault in convergence.faults if not (fault.kind == _WITHOUT_EK and fault.wire in in_loops)]
    if not convergence.reference:
        faults = _with_remedy(faults, {_STEPPED}, NO_CONVERGED_VALUE)
    return faults


def _without_blameless_ground(convergence: ConvergenceStudy, rows: Mapping[str, Row]) -> ConvergenceStudy:
    """Return the study without its fault of GN 3, if that card is not why the deck misses.

    GN 3 is a fault at any height, but under a high vertical it changes next to nothing, and would hide the cause.
    """
    others = _without(convergence.faults, {_NOT_GROUNDED})
    if len(others) == len(convergence.faults):
        return convergence
    tolerance = min(row.limit for row in deciding_rows(rows))
    is_blameless = shift_with_converged_ground(convergence) < _SLIGHT_SHIFT * tolerance
    return replace(convergence, faults=tuple(others)) if is_blameless else convergence


def _faults_with_tried_remedy(convergence: ConvergenceStudy, rows: Mapping[str, Row]) -> list[Fault]:
    """Return the faults with one remedy for all those of the mesh: the first below that works."""
    faults = _without(convergence.faults, {_WITHOUT_EK})

    # 1. Export uniform equivalents of tapered elements, which mends their mesh too.
    if any(fault.remedy == EXPORT_UNIFORM for fault in faults):
        radius_steps = [fault for fault in faults if fault.kind == _STEPPED]
        return [*radius_steps, *_with_mesh_remedy(_without(faults, {_STEPPED}), EXPORT_UNIFORM)]

    # 2. Change a few cards, so that the deck passes.
    deciding = deciding_rows(rows)
    tolerance = max(row.limit for row in deciding)
    passing_distance = _passing_distance(deciding, tolerance)
    if mended := _faults_mended_by_change(convergence, passing_distance):
        return mended

    # 3. Export the converged mesh.
    if _export_passes(convergence, passing_distance):
        if not any(fault.kind in _MESH_FAULTS for fault in faults):
            faults += _coarser_than_converged(convergence)
        return _with_mesh_remedy(faults, EXPORT_MESH)

    # 4. Where the uncertainty leaves little room to pass, change a few cards to bring the deck within the tolerance.
    if overall_verdict(deciding) == FAIL and passing_distance < tolerance / 2:
        mended = _faults_mended_by_change(convergence, tolerance, _MAY_NOT_PASS)
        if mended:
            return mended

    # 5. Use the converged value.
    faults += _limits_of_nec2(convergence, deciding)
    is_off = any(row.error > row.uncertainty and row.verdict != PASS for row in deciding)
    if is_off and all(fault.is_simplification for fault in faults):
        faults += _coarser_than_converged(convergence)
    return _with_mesh_remedy(faults, USE_CONVERGED)


def _passing_distance(rows: Iterable[Row], tolerance: float) -> float:
    """Return how far from the converged value a deck may be and still pass; 0 if none can."""
    uncertainties = [row.uncertainty for row in rows]
    if not all(uncertainty < tolerance for uncertainty in uncertainties):  # An unknown one is NaN.
        return 0.0
    return tolerance - max(uncertainties)


def _faults_mended_by_change(convergence: ConvergenceStudy, distance: float, caveat: str = "") -> list[Fault]:
    """Search for a change of the cards that brings the deck within this distance of the converged value.

    Return the faults, first those that have the change as their remedy; or none, if there is no such change.
    """
    trial = find_change(convergence, distance) if distance > 0 else None
    if not trial:
        return []
    change = trial.change
    mended_kinds = set(_MESH_FAULTS)
    if change.adds_extended_kernel:
        mended_kinds.add(_WITHOUT_EK)
    if change.uses_sommerfeld:
        mended_kinds |= OF_THE_GROUND_CARD
    mended = [fault for fault in convergence.faults if fault.kind in mended_kinds]
    if not mended:  # No rule points to the cause, so the wires that the change cuts finer are named.
        refined_wires = [card.wires[0] for card, count in change.segments.items() if count > card.segments]
        mended = coarse_wires(convergence.layout, refined_wires)
    if not mended:
        return []
    mended += [fault for fault in convergence.faults if fault.kind == _STEPPED]
    remedy = _trial_in_words(trial, convergence) + caveat
    others = _without(convergence.faults, mended_kinds | {_WITHOUT_EK, _STEPPED})
    return [replace(fault, remedy=remedy) for fault in mended] + others


def _trial_in_words(trial: RemedyTrial, convergence: ConvergenceStudy) -> str:
    """Return a tried change as a remedy: its steps, and how near to the converged value it brings the deck."""
    steps = "; ".join(trial.change.steps(convergence.layout.antenna))
    words = f"{steps}. With that change, the deck is {100 * trial.distance:.1f} % from the converged value"
    if trial.shift > _NOTABLE_SHIFT:
        words += f", which itself moves by {100 * trial.shift:.0f} % with the gap's new length"
    return words


def _export_passes(convergence: ConvergenceStudy, passing_distance: float) -> bool:
    """Return whether the deck with the converged mesh passes in NEC-2. A large one is taken to pass untried.

    That mesh gives the converged value in NEC-2 only if the converged value is NEC-2's.
    """
    if not (convergence.best.solver.is_nec2 and passing_distance > 0):
        return False
    if convergence.best.segments > _MOST_TO_TRY_EXPORT:
        return True
    try:
        return converged_deck(convergence).deviation.impedance <= passing_distance
    except NecError:
        return False


def _coarser_than_converged(convergence: ConvergenceStudy) -> list[Fault]:
    """Return faults for the wires that the converged mesh cuts finer than the deck does."""
    return coarse_wires(convergence.layout, wires_cut_finer(convergence.layout, convergence.best.cuts))


def _limits_of_nec2(convergence: ConvergenceStudy, deciding: Sequence[Row]) -> list[Fault]:
    """Return faults that say why NEC-2 is in doubt, if a solver was set aside or the uncertainty is large."""
    reference = convergence.reference
    if not (reference and convergence.written.solver.is_nec2):
        return []
    is_uncertain = any(row.uncertainty > row.limit / 2 for row in deciding)
    if not (reference.set_aside or is_uncertain):
        return []
    faults = [*coarse_ground_table(convergence.as_written), *sharp_junctions(convergence.layout)]
    if reference.is_thick:
        faults.append(thickest_wire(convergence.layout))
    return faults


def _with_mesh_remedy(faults: Iterable[Fault], remedy: str) -> list[Fault]:
    """Return the faults, with this remedy for those of the mesh and for those that GN 2 alone mends.

    An export has Sommerfeld's ground too.
    """
    remedied = []
    for fault in faults:
        is_covered = fault.kind in _MESH_FAULTS or fault.remedy == USE_GN_2
        remedied.append(replace(fault, remedy=remedy) if is_covered else fault)
    return remedied


def _with_remedy(faults: Iterable[Fault], kinds: set[FaultKind], remedy: str) -> list[Fault]:
    """Return the faults, with this remedy for those of these kinds."""
    return [replace(fault, remedy=remedy) if fault.kind in kinds else fault for fault in faults]


def _without(faults: Iterable[Fault], kinds: set[FaultKind]) -> list[Fault]:
    """Return the faults that are of none of these kinds."""
    return [fault for fault in faults if fault.kind not in kinds]


def what_to_change(convergence: ConvergenceStudy, faults: Sequence[Fault], verdict: str) -> list[str]:
    """Return a report's advice, in sentences. `faults` are from `faults_to_name`, and `verdict` is on the deck."""
    sentences = fault_sentences(faults, _PLACES_IN_REPORT)
    opening = _opening_advice(convergence, faults, verdict)
    return [opening, *sentences] if opening else sentences


def _opening_advice(convergence: ConvergenceStudy, faults: Sequence[Fault], verdict: str) -> str:
    """Return what a report says before the faults; nothing where they speak for themselves."""
    if verdict == PASS:
        if convergence.layout.has_buried_wires:
            return "The mesh is fine enough. Use the values here, since NEC-2 cannot solve this deck."
        if low_wires_on_mininec(convergence.layout):
            return "The mesh is fine enough, but heed the warning above on GN 3."
        return "Nothing has to change: as written, the antenna is within the tolerance."
    if any(fault.is_grave for fault in faults):
        return ""
    if not convergence.reference:
        return f"There is no converged value to judge the deck by, because {convergence.no_reference_reason}."
    if doubts := failed_checks(convergence.checks):
        return f"The converged solution is doubtful: its {'; its '.join(doubts)}."
    if all(fault.is_simplification for fault in faults):
        return f"No rule is broken, and {USE_CONVERGED}, with its uncertainty."
    return ""


def fault_sentences(faults: Sequence[Fault], places: int = 1) -> list[str]:
    """Return a sentence for each kind of fault, which names so many `places`, counts the others and gives a remedy."""
    sentences = []
    remedies_given = set()
    for kind, group in groupby(gravest_first(faults), key=lambda fault: fault.kind):
        same_kind = list(group)
        where = "; ".join(fault.text for fault in same_kind[:places])
        if len(same_kind) > places:
            where += f" (and {len(same_kind) - places} more)"
        remedy = _remedy_of_kind(same_kind, places)
        is_repeated = remedy in remedies_given and remedy != HARMLESS
        sentences.append(f"{kind[0].upper()}{kind[1:]}: {where}; {_COVERED if is_repeated else remedy}.")
        remedies_given.add(remedy)
    return sentences


def _remedy_of_kind(same_kind: Sequence[Fault], places: int) -> str:
    """Return the remedy for faults of one kind. If each place has its own, those of the named places are given."""
    remedies = list(dict.fromkeys(fault.remedy for fault in same_kind[:places]))
    if any(fault.remedy not in remedies for fault in same_kind):
        remedies.append("mend the others likewise")
    return "; ".join(remedies)
