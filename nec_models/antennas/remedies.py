"""Why a deck does not pass, and the change that mends it.

The first part finds what breaks no modelling guideline, but explains why a deck lies far from its converged value.

In the second, `find_change` looks for a change that brings the deck near that value, by solving the deck with each
change in turn. Other segments on a fed or loaded wire change the length of its gap, and with it the converged value.
Such a change is measured against the converged value of the changed deck.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nec_models.antennas.changes import Change, WireCard, wire_cards
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.description import Antenna
from nec_models.antennas.faults import OF_THE_GROUND_CARD, Fault
from nec_models.antennas.guidelines import GOOD_IN_RADII, GOOD_SEGMENT, find_faults
from nec_models.antennas.layout import lay_out
from nec_models.antennas.mesh import Cuts
from nec_models.antennas.proximity import find_approaches
from nec_models.antennas.reference import SolutionCache
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import PYNEC, AntennaSolution, solve_as_written, solve_with_stand_in
from nec_models.errors import NecError
from nec_models.grading import LONGEST_USABLE, PLAIN_KERNEL_SHORTEST_IN_RADII, SHORTEST_IN_RADII

_ACUTE = 80  # degrees. NEC-2 drifts where two wires meet at less.
# The share of an impedance above which the table of the ground's field is a fault. Over soil, two tables agree
# within 0.01.
_TABLE_MATTERS = 0.03

_MOST_STEPS = 8  # A remedy of more steps is no advice that anyone follows.
_SAFE_SHARE = 0.7  # Of the distance allowed. The search ends here, since a check may choose another solver.
_NEEDLESS_KERNEL = 1.2  # EK is not advised if the distance without it is at most so many times that with it.
# The work of a solve is taken as the square of its segments. All trials together get that of the converged solutions,
# or for a small antenna this much, which takes some tenths of a second.
_LEAST_WORK = 500**2


# What explains a deck's distance from its converged value


def wires_cut_finer(layout: Layout, converged: Cuts) -> list[int]:
    """Return the numbers of the wires on which the `converged` mesh has more segments than the deck."""
    counts: Counter[int] = Counter()
    for run, cuts in converged.items():
        centres = (cuts[1:] + cuts[:-1]) / 2
        counts.update(run.wire_numbers[segment] for segment in np.searchsorted(run.cuts[1:-1], centres))
    return [number for number, wire in enumerate(layout.antenna.wires, 1) if counts[number] > wire.segments]


def wires_in_loops(layout: Layout) -> set[int]:
    """Return the numbers of the wires that lead to no free end, and not to the ground."""
    open_ends = [node for node in layout.nodes.values() if node.is_tip or node.on_ground]
    open_ended = {end.run.element for node in open_ends for end in node.ends}
    return {number for run in layout.runs if run.element not in open_ended for number in run.wire_numbers}


def coarse_wires(layout: Layout, numbers: Iterable[int]) -> list[Fault]:
    """Return a fault for each of these wires, which keep the guidelines and need more segments all the same.

    Copies of a wire count once. The faults have no remedy yet: that is whatever is found to work.
    """
    antenna = layout.antenna
    faults: dict[str, Fault] = {}
    for number in numbers:
        wire = antenna.wires[number - 1]
        name = antenna.wire_name(number)
        in_wavelengths = wire.length / wire.segments / antenna.wavelength
        text = f"{name} has {wire.segments} of {in_wavelengths:.2g} λ"
        faults.setdefault(name, Fault("too few segments", number, text, remedy="", severity=in_wavelengths))
    return list(faults.values())


def sharp_junctions(layout: Layout) -> list[Fault]:
    """Return a fault wherever three or more wires meet, or two at an acute angle.

    NEC-2 converges slowly or not at all at such a place.
    """
    faults = []
    remedy = "NEC-2 drifts at such a place as its mesh is refined, so use the converged value"
    for node in layout.nodes.values():
        angle = node.sharpest_angle
        if not node.on_ground and (len(node.ends) > 2 or angle < _ACUTE):
            wire = min(end.wire for end in node.ends)
            text = f"{len(node.ends)} wires meet on {layout.antenna.wire_name(wire)}, two of them at {angle:.0f}°"
            faults.append(Fault("sharp junction", wire, text, remedy, severity=-angle).at(node.point))
    return faults


def thickest_wire(layout: Layout) -> Fault:
    """Return the fault of the thickest wire, in an antenna whose tips or gaps need shorter segments than NEC allows."""
    run = max(layout.runs, key=lambda run: run.radius)
    wire = run.wire_numbers[0]
    radius = run.radius / layout.antenna.wavelength
    text = f"{layout.antenna.wire_name(wire)} has a radius of {radius:.2g} λ, so NEC cannot resolve its tips and gaps"
    remedy = "use the converged value, and expect closed ends to move a real antenna by about the solvers' distance"
    return Fault("thick wires", wire, text, remedy)


def coarse_ground_table(as_written: AntennaSolution) -> list[Fault]:
    """Return a fault if NEC-2's table of Sommerfeld's integrals is too coarse for this antenna, or else none.

    NEC-2 interpolates in a table that is too coarse just over a good conductor, such as sea water. The same segments
    with a finer table show how much that matters.
    """
    layout = as_written.layout
    ground = as_written.settings.ground
    if not (as_written.solver is PYNEC and ground and ground.kind == "sommerfeld"):
        return []
    shift = abs(as_written.printed_impedance / solve_with_stand_in(as_written).printed_impedance - 1)
    if not shift > _TABLE_MATTERS:
        return []
    wire = layout.lowest.ends[0].wire
    height = layout.lowest.point[2] / layout.antenna.wavelength
    text = (
        f"{layout.antenna.wire_name(wire)} is {height:.2g} λ above a good conductor, where NEC-2's table of the "
        f"ground's field puts the impedance {100 * shift:.0f} % off"
    )
    remedy = "no change of segments mends that, so use the converged value"
    return [Fault("too low for GN 2", wire, text, remedy).at(layout.lowest.point)]


def shift_with_converged_ground(convergence: ConvergenceStudy) -> float:
    """Return how far the deck as written moves over the converged solution's ground, in an impedance or the gain.

    The shift is relative, and infinite if the deck cannot be solved over that ground.
    """
    antenna = replace(convergence.layout.antenna, ground=convergence.best.settings.ground)
    try:
        moved = solve_as_written(lay_out(antenna, with_dummies=bool(convergence.layout.dummies))).finest
    except NecError:
        return math.inf
    in_gain = abs(convergence.as_written.gain / moved.gain - 1)  # NaN without a gain.
    return float(np.fmax(_impedance_distance(convergence.as_written, moved), in_gain))


# The search for a change that mends the deck


class RemedyTrial(NamedTuple):
    """A change, and how near it brings the deck to its converged value.

    `distance` and `shift` are relative, and the largest over the sources' impedances. `distance` covers the gain too.
    """

    change: Change
    distance: float  # From the converged value of the changed deck.
    shift: float  # Of that converged value, from the original's.


def find_change(convergence: ConvergenceStudy, allowed: float) -> RemedyTrial | None:
    """Return the simplest change that comes safely within the `allowed` relative distance of the converged value.

    Failing that, return the nearest change that comes within it at all, or None. The study must have a converged value.
    """
    trial_solver = _TrialSolver(convergence, allowed)
    trials = []
    for change in _changes_to_try(convergence):
        if trial := trial_solver.measure_if_affordable(change):
            trials.append(trial)
            if trial.distance <= _SAFE_SHARE * allowed:
                break
    if not trials:
        return None
    best = min(trials, key=lambda trial: trial.distance)
    return _without_needless_kernel(trial_solver, best)


def _changes_to_try(convergence: ConvergenceStudy) -> Iterator[Change]:
    """Yield the changes that are worth a trial, the simplest first and each once."""
    antenna = convergence.layout.antenna
    cards = wire_cards(convergence.layout)
    has_rough_ground = any(fault.kind in OF_THE_GROUND_CARD for fault in convergence.faults)
    uses_sommerfeld = has_rough_ground and convergence.best.settings.ground != antenna.ground
    may_add_kernel = convergence.written.solver.is_nec2 and not antenna.extended_kernel
    tried = []
    for target_length in _segment_plans(antenna, cards):
        counts = {card: card.count_for(target_length(card)) for card in cards}
        new_counts = {card: count for card, count in counts.items() if count != card.segments}
        change = Change(new_counts, uses_sommerfeld=uses_sommerfeld)
        try:
            wires = change.applied_to(antenna).wires
        except NecError:
            continue
        is_thick = any(wire.length / wire.segments < PLAIN_KERNEL_SHORTEST_IN_RADII * wire.radius for wire in wires)
        change = replace(change, adds_extended_kernel=may_add_kernel and is_thick)
        if change and change not in tried and len(change.steps(antenna)) <= _MOST_STEPS:
            tried.append(change)
            yield change


def _segment_plans(antenna: Antenna, cards: list[WireCard]) -> Iterator[Callable[[WireCard], float]]:
    """Yield functions that give the length of segment to aim at on each card. Those that change least come first."""
    good = GOOD_SEGMENT * antenna.wavelength
    fed_wire = antenna.wires[antenna.sources[0].gap.wire - 1]
    fed_wires = {source.gap.wire for source in antenna.sources}

    def as_written(card: WireCard) -> float:
        return card.segment_length

    def within_the_rules(card: WireCard) -> float:
        if card.segment_length > LONGEST_USABLE * antenna.wavelength:
            return good
        if card.segment_length < SHORTEST_IN_RADII * card.radius:
            return GOOD_IN_RADII * card.radius
        return card.segment_length

    def fed_wires_in_thirds(card: WireCard) -> float:
        return card.segment_length / 3 if fed_wires.intersection(card.wires) else within_the_rules(card)

    def all_of(length: float) -> Callable[[WireCard], float]:
        return lambda card: max(length, GOOD_IN_RADII * card.radius)

    yield as_written
    yield within_the_rules
    yield all_of(min(fed_wire.length / fed_wire.segments, good))
    yield fed_wires_in_thirds
    longest = min(good, max((card.segment_length for card in cards), default=good))
    for parts in (1, 2, 3, 5, 9):
        yield all_of(longest / parts)


def _without_needless_kernel(trial_solver: "_TrialSolver", trial: RemedyTrial) -> RemedyTrial:
    """Return the trial without the extended kernel if that does nearly as well, or else the trial itself.

    The extended kernel does not reach round corners, so on a loop it changes next to nothing.
    """
    if not trial.change.adds_extended_kernel:
        return trial
    plain = trial_solver.measure(replace(trial.change, adds_extended_kernel=False))
    return plain if plain and plain.distance <= _NEEDLESS_KERNEL * trial.distance else trial


class _TrialSolver:
    """A solver of changed decks, which keeps count of the work that is left for trials."""

    def __init__(self, convergence: ConvergenceStudy, allowed: float) -> None:
        self._convergence = convergence
        self._allowed = allowed
        solutions = convergence.reference.solutions if convergence.reference else ()
        self._work_left = max(sum(solution.segments**2 for solution in solutions), _LEAST_WORK)
        self._converged = {_gap_places(convergence.layout.antenna): convergence.best}

    def measure_if_affordable(self, change: Change) -> RemedyTrial | None:
        """Return the change's trial as `measure` does, or None if that is more work than is left."""
        antenna = change.applied_to(self._convergence.layout.antenna)
        work = antenna.segments**2
        if _gap_places(antenna) not in self._converged:
            work += self._convergence.best.segments**2
        return None if work > self._work_left else self._trial(change, antenna)

    def measure(self, change: Change) -> RemedyTrial | None:
        """Return the change's trial, or None if it cannot be solved or does not come within the distance allowed."""
        return self._trial(change, change.applied_to(self._convergence.layout.antenna))

    def _trial(self, change: Change, antenna: Antenna) -> RemedyTrial | None:
        """Return the trial of a change, given the changed `antenna`; None if it fails or a solver refuses it."""
        try:
            return self._solve_and_compare(change, antenna)
        except NecError:
            return None

    def _solve_and_compare(self, change: Change, antenna: Antenna) -> RemedyTrial | None:
        original = self._convergence.best
        layout = lay_out(antenna, with_dummies=bool(self._convergence.layout.dummies))
        approaches = find_approaches(layout)
        if any(fault.is_grave for fault in find_faults(layout, approaches)):
            return None
        self._work_left -= antenna.segments**2
        solution = solve_as_written(layout, approaches).finest

        places = _gap_places(antenna)
        if places not in self._converged:  # The gaps have changed, so the deck has a converged value of its own.
            if _impedance_distance(solution, original) > self._allowed + self._likely_shift(antenna):
                return None
            self._work_left -= original.segments**2
            cache = SolutionCache(layout, approaches)
            solved = cache.nec2(1) if original.solver.is_nec2 else cache.splines(1)
            if not solved:
                return None
            self._converged[places] = solved[-1]
        converged = self._converged[places]

        distance = _impedance_distance(solution, converged)
        if distance <= self._allowed and math.isfinite(converged.gain):
            distance = float(np.maximum(distance, abs(solution.gain / converged.gain - 1)))  # NaN without a gain.
        if distance <= self._allowed:
            return RemedyTrial(change, distance, shift=_impedance_distance(converged, original))
        return None

    def _likely_shift(self, antenna: Antenna) -> float:
        """Return a generous bound on the converged value's relative shift with this antenna's gaps.

        It is scaled from the shift with half gaps.
        """
        convergence = self._convergence
        if antenna.loads or not convergence.with_half_gaps:  # The gaps of loads are not halved.
            return math.inf
        before = convergence.layout.antenna
        ratios = [antenna.wires[gap.wire - 1].segments / before.wires[gap.wire - 1].segments for gap in before.gaps]
        halvings = max(abs(math.log2(ratio)) for ratio in ratios)
        per_halving = _largest(
            convergence.with_half_gaps.input_impedances / convergence.best.operation.input_impedances - 1
        )
        return 2 * halvings * per_halving


def _gap_places(antenna: Antenna) -> tuple[tuple[int, int], ...]:
    """Return each gap's segment and its wire's number of segments.

    Two changes of one deck have the same converged value if these are the same.
    """
    return tuple((gap.segment, antenna.wires[gap.wire - 1].segments) for gap in antenna.gaps)


def _impedance_distance(solution: AntennaSolution, converged: AntennaSolution) -> float:
    """Return the largest relative distance of a source's impedance from that in the `converged` solution."""
    return _largest(solution.operation.input_impedances / converged.operation.input_impedances - 1)


def _largest(shares: np.ndarray) -> float:
    """Return the largest size among finite `shares`. A source without current has no impedance, and does not count."""
    return max(filter(math.isfinite, np.abs(shares).tolist()), default=math.inf)
