"""The verdicts on any antenna at one frequency, in a check and in a band alike.

An antenna is judged on each source's input impedance and on its gain. At high Q, however, a shift of the resonance
that any trimmer would take out changes the impedance at a fixed frequency by many times its size. So if a source's
impedance does not pass, and the deck has a resonance of high Q nearby, the source is judged by its resistance at
resonance and by the frequency of that resonance instead.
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
from comparisons.judging.verdicts import FAIL, PASS, Row, judge_answer, overall_verdict
from nec_models import NecError
from nec_models.antennas.band import HIGH_Q, RESONANCE_REACH, Resonance, is_sharply_tuned, nearest_resonance
from nec_models.antennas.circuit import Operation
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.reference import AntennaReference
from nec_models.antennas.solution import AntennaSolution
from nec_models.errors import InputError

# A mutual impedance or a current may vanish by symmetry. Its error is relative to at least this share of the largest.
NEGLIGIBLE = 0.001
_SAME_MODE = 0.95  # The least correlation between two solutions' currents in the gaps, for one and the same resonance.


class Tuning(NamedTuple):
    """One source's resonance, converged and in the solutions that are judged."""

    feed: Feed
    quality: float  # The converged Q.
    estimates: Mapping[str, Estimate]  # The converged resistance in ohms and frequency in hertz, by quantity.
    answers: Mapping[str, Answer]  # Those two values in each solver's solution, by its name.

    def rows(self, model: str, impedance: Row, trusted: bool) -> dict[str, Row]:
        """Return the rows of the resistance and the frequency, and the impedance's row with their verdict."""
        names = (self.feed.resistance, self.feed.resonance)
        criteria = [Criterion(name, describe(name).tolerance_share * impedance.limit) for name in names]
        rows = judge_answer(model, self.answers[model], self.estimates, criteria, trusted)
        superseded = impedance._replace(verdict=overall_verdict(rows.values()), decides=False)
        return {impedance.quantity: superseded, **rows}


class JudgedRows(NamedTuple):
    """An antenna's rows at one frequency, and the resonances behind any of them."""

    rows: dict[str, dict[str, Row]]  # By model and quantity.
    tunings: tuple[Tuning, ...]  # Of the sources that are judged by their resonance.


class AntennaJudge(NamedTuple):
    """What the verdicts on one antenna need besides the values, and is the same at every frequency of a band."""

    convergence: ConvergenceStudy
    feeds: tuple[Feed, ...]
    tolerance: float  # Relative.
    resonance_finder: "ResonanceFinder"

    def verdicts(
        self, frequency: float, answers: Mapping[str, Answer], converged: Mapping[str, ConvergedValue], trusted: bool
    ) -> JudgedRows:
        """Judge each solver's and model's answer. The reference is `trusted` if there is no reason to doubt it."""
        if self.convergence.reference:
            criteria = self._criteria({name: known.value for name, known in converged.items()})
        else:
            criteria = self._criteria(answers[AS_WRITTEN].values)
        reference = {criterion.name: converged.get(criterion.name, UNKNOWN) for criterion in criteria}
        rows = {
            model: judge_answer(model, answer, self._estimates_for(model, reference), criteria, trusted)
            for model, answer in answers.items()
        }
        as_written = rows[AS_WRITTEN]
        judged_feeds = [feed for feed in self.feeds if feed.judged_zin in as_written]

        # Some faults make the impedance as written an artefact of the segments, however near it may come.
        if any(fault.fails_deck for fault in self.convergence.faults):
            for feed in judged_feeds:
                as_written[feed.judged_zin] = as_written[feed.judged_zin]._replace(verdict=FAIL)
            return JudgedRows(rows, ())

        # A source whose impedance does not pass may be sharply tuned.
        not_passing = [feed for feed in judged_feeds if trusted and as_written[feed.judged_zin].verdict != PASS]
        nearby = [self.resonance_finder.near(frequency, feed) for feed in not_passing]
        tunings = tuple(tuning for tuning in nearby if tuning)
        for tuning in tunings:
            for model in rows.keys() & tuning.answers.keys():
                rows[model] |= tuning.rows(model, rows[model][tuning.feed.judged_zin], trusted)
        return JudgedRows(rows, tunings)

    def _criteria(self, known: Mapping[str, complex]) -> list[Criterion]:
        """Return how each quantity is judged, if it has a finite value among the `known` ones.

        A source that carries no current has no impedance, and a pattern with too many lobes no known peak.
        """
        magnitudes = {name: abs(value) for name, value in known.items() if cmath.isfinite(value)}
        input_impedances = [feed.judged_zin for feed in self.feeds]
        if not any(name in magnitudes for name in input_impedances):
            raise InputError("no source carries any current; look for a load or network that opens the circuit")
        names = (*input_impedances, *WHOLE_ANTENNA_NAMES, *coupling_names(self.feeds))
        return [self._criterion(name, magnitudes) for name in names if name in magnitudes]

    def _criterion(self, name: str, magnitudes: Mapping[str, float]) -> Criterion:
        """Return how one quantity is judged, given the magnitudes of all the quantities."""
        quantity = describe(name)
        floor = 0.0
        if quantity.error_scale is ErrorScale.REFERENCE_OR_LARGEST:
            largest_of_kind = max(size for other, size in magnitudes.items() if describe(other) is quantity)
            floor = NEGLIGIBLE * largest_of_kind
        limit = quantity.tolerance_share * self.tolerance
        return Criterion(name, limit, floor=floor, decides=quantity.in_deck is Use.DECIDES)

    def _estimates_for(self, model: str, converged: Mapping[str, ConvergedValue]) -> dict[str, Estimate]:
        """Return the converged values, each with the uncertainty that the verdict on this model must allow for.

        A buried deck's own segments are solved by the reference's method, whose error is then no fault of theirs.
        """
        if model == AS_WRITTEN and self.convergence.layout.has_buried_wires:
            return {name: Estimate(known.value, known.own_uncertainty) for name, known in converged.items()}
        return {name: known.estimate for name, known in converged.items()}


class ResonanceFinder:
    """The search for a source's resonance of high Q in every solution of a convergence study.

    `operate` gives the antenna at any frequency in hertz, with the solver and the mesh of one of those solutions.
    """

    def __init__(self, convergence: ConvergenceStudy, operate: Callable[[AntennaSolution, float], Operation]) -> None:
        self._convergence = convergence
        self._operate = operate
        self._found: dict[tuple[Feed, str], Tuning | None] = {}

    def near(self, frequency: float, feed: Feed) -> Tuning | None:
        """Return the resonance of high Q near this frequency; None unless the deck and every solution have it."""
        reference = self._convergence.reference
        impedance_as_written = partial(self._impedance, feed, self._convergence.as_written)
        try:
            if not (reference and is_sharply_tuned(impedance_as_written, frequency)):
                return None
            written = nearest_resonance(impedance_as_written, frequency)
            if not written:
                return None
            is_sharp = written.quality >= HIGH_Q
            is_near = abs(written.place / frequency - 1) <= RESONANCE_REACH
            if not (is_sharp and is_near):
                return None
            # A band meets the same resonance from many frequencies.
            key = (feed, f"{written.place:.5g} {written.is_series}")
            if key not in self._found:
                self._found[key] = self._tuning(reference, feed, written)
        except NecError:
            return None
        return self._found[key]

    def _tuning(self, reference: AntennaReference, feed: Feed, written: Resonance) -> Tuning | None:
        """Follow the resonance as written through the reference's solutions; None if one of them lacks it."""
        resonances = {self._convergence.as_written: written}
        for solution in reference.solutions:
            found = nearest_resonance(partial(self._impedance, feed, solution), written.place, written.is_series)
            if not (found and self._is_same_mode(written, solution, found)):
                return None
            resonances[solution] = found
        values = {
            solution: {feed.resistance: complex(resonance.resistance), feed.resonance: complex(resonance.place)}
            for solution, resonance in resonances.items()
        }
        estimates = {}
        for name, converged in values[reference.finest].items():
            by_solution = {solution: named[name] for solution, named in values.items()}
            estimates[name] = Estimate(converged, reference.uncertainty(by_solution))
        answers = {name: Answer(values[sequence.finest]) for name, sequence in self._convergence.mesh_sequences.items()}
        return Tuning(feed, resonances[reference.finest].quality, estimates, answers)

    def _impedance(self, feed: Feed, solution: AntennaSolution, frequency: float) -> complex:
        """Return a feed's input impedance at any frequency, with the solver and the mesh of this solution."""
        return impedances(self._operate(solution, frequency), (feed,))[feed.judged_zin]

    def _is_same_mode(self, written: Resonance, solution: AntennaSolution, found: Resonance) -> bool:
        """Return whether the resonance `found` in a solution has the currents of the one as `written`.

        Coupled resonators have several resonances close together, and a shift can bring the wrong one nearest.
        """
        written_currents = self._operate(self._convergence.as_written, written.place).wire_currents
        found_currents = self._operate(solution, found.place).wire_currents
        overlap = abs(np.vdot(written_currents, found_currents))
        return bool(overlap >= _SAME_MODE * np.linalg.norm(written_currents) * np.linalg.norm(found_currents))
