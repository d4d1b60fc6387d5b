"""The criterion for a sharply tuned antenna: its resistance at resonance, and the frequency of that resonance.

At high Q a shift that any trimmer takes out changes the impedance at a fixed frequency by many times its size.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from comparisons.antennas.quantities import Feed, impedances
from comparisons.judging.answers import Answer, Estimate, Quantity
from comparisons.judging.verdicts import Row, judge_answer, overall
from nec_models import NecError
from nec_models.antennas.band import HIGH_Q, REACH, Resonance, is_sharply_tuned, nearest_resonance
from nec_models.antennas.circuit import Operation
from nec_models.antennas.convergence import Survey
from nec_models.antennas.reference import AntennaReference
from nec_models.antennas.solution import AntennaSolution

# The resonance may shift by this share of the tolerance: about what that allows a half-wave dipole, whose Q is 5 to 10.
SHIFT_SHARE = 0.1
_SAME_MODE = 0.95  # The least correlation between two solutions' currents in the gaps.


class Tuning(NamedTuple):
    """One source's resonance, converged and in the solutions that are judged."""

    feed: Feed
    quality: float
    estimates: Mapping[str, Estimate]
    answers: Mapping[str, Answer]

    def rows(self, model: str, impedance: Row, trusted: bool) -> dict[str, Row]:
        """Its two rows, and the impedance's with their verdict in place of its own."""
        tolerance = impedance.limit
        quantities = Quantity(self.feed.resistance, tolerance), Quantity(self.feed.resonance, SHIFT_SHARE * tolerance)
        rows = judge_answer(model, self.answers[model], self.estimates, quantities, trusted)
        return {impedance.quantity: impedance._replace(verdict=overall(rows.values()), decides=False), **rows}


class Tuner:
    """`operate` gives the antenna at any frequency, with the solver and mesh of one of the survey's solutions."""

    def __init__(self, survey: Survey, operate: Callable[[AntennaSolution, float], Operation]) -> None:
        self._survey, self._operate = survey, operate
        self._found: dict[tuple[Feed, str], Tuning | None] = {}

    def near(self, frequency: float, feed: Feed) -> Tuning | None:
        """None unless the deck as written has a resonance of high Q near this frequency, and so has every solution."""
        as_written, reference = partial(self._impedance, feed, self._survey.as_written), self._survey.reference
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
        as_written = self._operate(self._survey.as_written, own.place).wire_currents
        other = self._operate(solution, found.place).wire_currents
        return bool(abs(np.vdot(as_written, other)) >= _SAME_MODE * np.linalg.norm(as_written) * np.linalg.norm(other))

    def _tuning(self, reference: AntennaReference, feed: Feed, own: Resonance) -> Tuning | None:
        resonances = {self._survey.as_written: own}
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
        answers = {name: Answer(values[opinion.finest]) for name, opinion in self._survey.opinions.items()}
        return Tuning(feed, resonances[reference.finest].quality, estimates, answers)
