"""The verdicts on an antenna at one frequency.

The criterion for a sharply tuned antenna: its resistance at resonance, and the frequency of that resonance.

At high Q a shift that any trimmer takes out changes the impedance at a fixed frequency by many times its size.

The rows of an antenna at one frequency, in a check and in a band alike.
"""

import cmath
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from comparisons.antennas.quantities import Feed, coupling_names, impedances
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.quantities import (
    UNKNOWN,
    WHOLE_ANTENNA_NAMES,
    Answer,
    ConvergedValue,
    Criterion,
    ErrorScale,
    Estimate,
    Use,
    describe,
)
from comparisons.judging.verdicts import FAIL, PASS, Row, judge_answer, overall
from nec_models import NecError
from nec_models.antennas.band import HIGH_Q, REACH, Resonance, is_sharply_tuned, nearest_resonance
from nec_models.antennas.circuit import Operation
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.reference import AntennaReference
from nec_models.antennas.solution import AntennaSolution
from nec_models.errors import InputError

_SAME_MODE = 0.95  # The least correlation between two solutions' currents in the gaps.


class Tuning(NamedTuple):
    """One source's resonance, converged and in the solutions that are judged."""

    feed: Feed
    quality: float
    estimates: Mapping[str, Estimate]
    answers: Mapping[str, Answer]

    def rows(self, model: str, impedance: Row, trusted: bool) -> dict[str, Row]:
        """Its two rows, and the impedance's with their verdict in place of its own."""
        names = (self.feed.resistance, self.feed.resonance)
        criteria = [Criterion(name, describe(name).tolerance_share * impedance.limit) for name in names]
        rows = judge_answer(model, self.answers[model], self.estimates, criteria, trusted)
        return {impedance.quantity: impedance._replace(verdict=overall(rows.values()), decides=False), **rows}


class ResonanceFinder:
    """`operate` gives the antenna at any frequency, with the solver and mesh of one of the survey's solutions."""

    def __init__(self, convergence: ConvergenceStudy, operate: Callable[[AntennaSolution, float], Operation]) -> None:
        self._convergence, self._operate = convergence, operate
        self._found: dict[tuple[Feed, str], Tuning | None] = {}

    def near(self, frequency: float, feed: Feed) -> Tuning | None:
        """None unless the deck as written has a resonance of high Q near this frequency, and so has every solution."""
        as_written, reference = (
            partial(self._impedance, feed, self._convergence.as_written),
            self._convergence.reference,
        )
        try:
            if not (reference and is_sharply_tuned(as_written, frequency)):
                return None
            own = nearest_resonance(as_written, frequency)
            if not (own and own.quality >= HIGH_Q and abs(own.place / frequency - 1) <= REACH):
                return None
            key = feed, f"{own.place:.5g} {own.is_series}"  # A band meets the same one from many frequencies.
            if key not in self._found:
                self._found[key] = self._tuning(reference, feed, own)
        except NecError:
            return None
        return self._found[key]

    def _impedance(self, feed: Feed, solution: AntennaSolution, frequency: float) -> complex:
        return impedances(self._operate(solution, frequency), (feed,))[feed.judged]

    def _is_same_mode(self, own: Resonance, solution: AntennaSolution, found: Resonance) -> bool:
        """Coupled resonators have several, close together, and a shift can bring the wrong one nearest."""
        as_written = self._operate(self._convergence.as_written, own.place).wire_currents
        other = self._operate(solution, found.place).wire_currents
        return bool(abs(np.vdot(as_written, other)) >= _SAME_MODE * np.linalg.norm(as_written) * np.linalg.norm(other))

    def _tuning(self, reference: AntennaReference, feed: Feed, own: Resonance) -> Tuning | None:
        resonances = {self._convergence.as_written: own}
        for solution in reference.solutions:
            found = nearest_resonance(partial(self._impedance, feed, solution), own.place, own.is_series)
            if not (found and self._is_same_mode(own, solution, found)):
                return None
            resonances[solution] = found
        values = {
            solution: {feed.resistance: complex(each.resistance), feed.resonance: complex(each.place)}
            for solution, each in resonances.items()
        }
        estimates = {
            name: Estimate(value, reference.uncertainty({solution: each[name] for solution, each in values.items()}))
            for name, value in values[reference.finest].items()
        }
        answers = {name: Answer(values[sequence.finest]) for name, sequence in self._convergence.mesh_sequences.items()}
        return Tuning(feed, resonances[reference.finest].quality, estimates, answers)


# A mutual impedance or a current may vanish by symmetry. Its error is relative to at least this share of the largest.
NEGLIGIBLE = 0.001


class JudgedRows(NamedTuple):
    rows: dict[str, dict[str, Row]]  # By model and quantity.
    tunings: tuple[Tuning, ...]  # Of the sources that are judged by their resonance.


class AntennaJudge(NamedTuple):
    convergence: ConvergenceStudy
    feeds: tuple[Feed, ...]
    tolerance: float
    resonance_finder: ResonanceFinder

    def verdicts(
        self, frequency: float, answers: Mapping[str, Answer], converged: Mapping[str, ConvergedValue], trusted: bool
    ) -> JudgedRows:
        """The reference is `trusted` if there is no reason to doubt it."""
        known = {name: each.value for name, each in converged.items()}
        criteria = self._criteria(known if self.convergence.reference else answers[AS_WRITTEN].values)
        found = {criterion.name: converged.get(criterion.name, UNKNOWN) for criterion in criteria}
        rows = {
            name: judge_answer(name, answer, self._expected(name, found), criteria, trusted)
            for name, answer in answers.items()
        }
        as_written = rows[AS_WRITTEN]
        feeds = [feed for feed in self.feeds if feed.judged in as_written]
        if any(fault.fails_deck for fault in self.convergence.faults):
            as_written |= {feed.judged: as_written[feed.judged]._replace(verdict=FAIL) for feed in feeds}
            return JudgedRows(rows, ())
        missed = [feed for feed in feeds if trusted and as_written[feed.judged].verdict != PASS]
        tunings = tuple(tuning for feed in missed if (tuning := self.resonance_finder.near(frequency, feed)))
        for tuning in tunings:
            for name in rows.keys() & tuning.answers.keys():
                rows[name] |= tuning.rows(name, rows[name][tuning.feed.judged], trusted)
        return JudgedRows(rows, tunings)

    def _criteria(self, known: Mapping[str, complex]) -> list[Criterion]:
        """Return how each quantity is judged, if it has a finite value among the `known` ones.

        A source that carries no current has no impedance, and a pattern with too many lobes no known peak.
        """
        sizes = {name: abs(value) for name, value in known.items() if cmath.isfinite(value)}
        input_impedances = [feed.judged for feed in self.feeds]
        if not any(name in sizes for name in input_impedances):
            raise InputError("no source carries any current; look for a load or network that opens the circuit")
        names = (*input_impedances, *WHOLE_ANTENNA_NAMES, *coupling_names(self.feeds))
        return [self._criterion(name, sizes) for name in names if name in sizes]

    def _criterion(self, name: str, sizes: Mapping[str, float]) -> Criterion:
        quantity = describe(name)
        floor = 0.0
        if quantity.error_scale is ErrorScale.REFERENCE_OR_LARGEST:
            floor = NEGLIGIBLE * max(size for other, size in sizes.items() if describe(other) is quantity)
        limit = quantity.tolerance_share * self.tolerance
        return Criterion(name, limit, floor=floor, decides=quantity.in_deck is Use.DECIDES)

    def _expected(self, model: str, converged: Mapping[str, ConvergedValue]) -> dict[str, Estimate]:
        """A buried deck's own segments are solved by the reference's method, whose error is then no fault of theirs."""
        if model == AS_WRITTEN and self.convergence.layout.has_buried_wires:
            return {name: Estimate(each.value, each.own_uncertainty) for name, each in converged.items()}
        return {name: each.estimate for name, each in converged.items()}
