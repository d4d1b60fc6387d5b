"""The corrections that later releases made, for a test whose baseline an earlier release recorded.

A release that corrects a value describes the correction here, and a test that then fails quotes those that bear on
its antenna. `value_corrections` are those to the solutions, and need a result. `key_corrections` are those to the
reading of a deck's keys, which can fail a test before anything is solved.
"""

from collections.abc import Iterator

from comparisons.antennas.comparison import AntennaComparison, solver_answer
from comparisons.antennas.diagnosis import reference_sentence
from comparisons.inputs.antenna_scenario import AS_WRITTEN, Subject
from comparisons.judging.quantities import magnitude
from comparisons.regression.baselines import Release, Snapshot
from comparisons.results.result import Result
from nec_models.antennas.ground import ends_on_real_ground, is_raised_over_mininec
from nec_models.antennas.solution import NEC2_BASIS, PYNEC, solve_with_stand_in

_SEVERAL_LOBES = 2.0  # Wavelengths of wire, beyond which releases before 1.2 could miss the main lobe.
_LOW_FOR_OLD_PYNEC = 0.1  # Wavelengths of height over GN 2, under which releases up to 1.4 did not use PyNEC.
_LOST_NODE = "Corrected in 1.5.0: rounding could double the last segment of a pair's wire, and so move NEC's values."


def value_corrections(release: Release, result: Result) -> list[str]:
    """Return a sentence for each correction since this release that may have moved the result's values or verdicts."""
    if not isinstance(result, AntennaComparison):
        return [_LOST_NODE] if release < (1, 5) else []
    corrections = []
    if release < (1, 2):
        corrections += [f"Corrected in 1.2.0: {correction}" for correction in _corrections_in_1_2(result)]
    if release < (1, 3) and result.scenario.antenna.has_generators:
        corrections.append(
            "Corrected in 1.3.0: an exported pair's generators no longer count in its impedance or gain."
        )
    if release < (1, 5) and is_raised_over_mininec(result.survey.layout):
        corrections.append(
            "Corrected in 1.5.0: a GN 3 deck with no grounded wire is converged over the real soil, not over metal."
        )
    if release < (1, 5) and _had_stand_in(result):
        corrections.append(
            "Corrected in 1.5.0: beside low wires over GN 2, the values as written are PyNEC's, and not a stand-in's."
        )
    return corrections


def key_corrections(release: Release, subject: Subject) -> list[str]:
    """Return a sentence for each correction since this release to how the keys in a deck's comments are read."""
    if release >= (1, 5) or not subject.deck_file:
        return []
    keys = subject.deck_file.comment_keys
    newly_read = [f"{stated.key} on line {stated.line}" for stated in keys.stated if not stated.is_established]
    corrections = []
    if newly_read:
        corrections.append(f"Corrected in 1.5.0: keys that were ignored are now read: {', '.join(newly_read)}.")
    if keys.unused:
        corrections.append("Corrected in 1.5.0: a key that cannot be used is no longer ignored in silence.")
    return corrections


def _corrections_in_1_2(result: AntennaComparison) -> Iterator[str]:
    """Yield each correction of release 1.2 that bears on this antenna."""
    convergence = result.survey
    reference = convergence.reference
    antenna = result.scenario.antenna
    if ends_on_real_ground(convergence.layout):
        yield "for a wire that ends on real ground, the value as written is now what NEC-2 prints, and the deck fails."
    elif convergence.written.solver is NEC2_BASIS:
        yield "the stand-in for PyNEC now has NEC-2's end caps, and enough quadrature for wires near the ground."
    if reference and reference.set_aside:
        yield f"where the solvers differ, the converged value is chosen by evidence. {reference_sentence(convergence)}"
    has_gn_0 = antenna.ground is not None and antenna.ground.kind == "reflection"
    if reference and has_gn_0 and convergence.best.settings.ground != antenna.ground:
        yield "a GN 0 deck is converged with Sommerfeld's method up to a height of one wavelength."
    if any(fault.kind == "no counterpoise" for fault in convergence.faults):
        yield "a wire that is fed at its free end, with no counterpoise, now fails."
    if result.tunings:
        yield "at high Q a deck is judged by its resistance at resonance and its resonant frequency."
    if sum(run.length for run in convergence.layout.runs) > _SEVERAL_LOBES * antenna.wavelength:
        yield "the search for the largest gain could miss the main lobe of a long wire."
    if antenna.two_ports and not convergence.layout.dummies:
        yield "a distant whip that no line or network ties to the antenna is no longer taken for a dummy wire."
    deck_file = result.scenario.deck_file
    if deck_file and deck_file.text:
        for note in deck_file.read().revised_readings:
            yield f"a reading of the deck. {note}"


def with_change_of_engine(new: Snapshot, release: Release, result: Result) -> Snapshot:
    """Return the snapshot with wider uncertainties as written, if this earlier release used another solver there.

    Each value may then also move by the distance between that solver and today's. Both are NEC-2, so the earlier
    value was not wrong.
    """
    if release >= (1, 5) or not isinstance(result, AntennaComparison) or not _had_stand_in(result):
        return new
    earlier = solver_answer(solve_with_stand_in(result.survey.as_written), result.feeds).values
    allowed = dict(new.uncertainties[AS_WRITTEN])
    for quantity in allowed.keys() & earlier.keys():
        allowed[quantity] += magnitude(earlier[quantity] - result.rows[AS_WRITTEN][quantity].value)
    return new._replace(uncertainties=new.uncertainties | {AS_WRITTEN: allowed})


def _had_stand_in(result: AntennaComparison) -> bool:
    """Return whether releases up to 1.4 solved the deck as written with momwire's NEC-2 basis, and PyNEC does today."""
    ground = result.scenario.antenna.ground
    is_over_sommerfeld = ground is not None and ground.kind == "sommerfeld"
    is_low = is_over_sommerfeld and result.survey.layout.height < _LOW_FOR_OLD_PYNEC
    return is_low and result.survey.written.solver is PYNEC
