"""The rows of an antenna at one frequency, in a check and in a band alike."""

import cmath
import math
from collections.abc import Mapping
from typing import NamedTuple

from comparisons.antennas.converged import UNKNOWN, Converged
from comparisons.antennas.quantities import GAIN, Feed
from comparisons.antennas.tuning import Tuner, Tuning
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.answers import Answer, Estimate, Quantity
from comparisons.judging.verdicts import FAIL, PASS, Row, judge_answer
from nec_models.antennas.survey import Survey
from nec_models.errors import InputError


class Verdicts(NamedTuple):
    rows: dict[str, dict[str, Row]]  # By model and quantity.
    tunings: tuple[Tuning, ...]  # Of the sources that are judged by their resonance.


class Judge(NamedTuple):
    survey: Survey
    feeds: tuple[Feed, ...]
    tolerance: float
    tuner: Tuner

    def verdicts(
        self, frequency: float, answers: Mapping[str, Answer], converged: Mapping[str, Converged], trusted: bool
    ) -> Verdicts:
        """The reference is `trusted` if there is no reason to doubt it."""
        quantities = [Quantity(name, self.tolerance) for name in self._names(answers[AS_WRITTEN], converged)]
        found = {quantity.name: converged.get(quantity.name, UNKNOWN) for quantity in quantities}
        rows = {
            name: judge_answer(name, answer, self._expected(name, found), quantities, trusted)
            for name, answer in answers.items()
        }
        as_written = rows[AS_WRITTEN]
        feeds = [feed for feed in self.feeds if feed.judged in as_written]
        if any(fault.fails_deck for fault in self.survey.faults):
            as_written |= {feed.judged: as_written[feed.judged]._replace(verdict=FAIL) for feed in feeds}
            return Verdicts(rows, ())
        missed = [feed for feed in feeds if trusted and as_written[feed.judged].verdict != PASS]
        tunings = tuple(tuning for feed in missed if (tuning := self.tuner.near(frequency, feed)))
        for tuning in tunings:
            for name in rows.keys() & tuning.answers.keys():
                rows[name] |= tuning.rows(name, rows[name][tuning.feed.judged], trusted)
        return Verdicts(rows, tunings)

    def _names(self, as_written: Answer, converged: Mapping[str, Converged]) -> list[str]:
        """A source that carries no current has no impedance, and a pattern with too many lobes no known peak."""
        known = {name: each.value for name, each in converged.items()} if self.survey.reference else as_written.values
        wanted = (*(feed.judged for feed in self.feeds), GAIN)
        names = [name for name in wanted if cmath.isfinite(known.get(name, math.nan))]
        if not set(names) - {GAIN}:
            raise InputError("no source carries any current; look for a load or network that opens the circuit")
        return names

    def _expected(self, model: str, converged: Mapping[str, Converged]) -> dict[str, Estimate]:
        """A buried deck's own segments are solved by the reference's method, whose error is then no fault of theirs."""
        if model == AS_WRITTEN and self.survey.layout.has_buried_wires:
            return {name: Estimate(each.value, each.own_uncertainty) for name, each in converged.items()}
        return {name: each.estimate for name, each in converged.items()}
