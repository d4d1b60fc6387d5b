"""The rows of an antenna at one frequency, in a check and in a band alike."""

import cmath
from collections.abc import Mapping
from typing import NamedTuple

from comparisons.antennas.quantities import Feed, matrix_entries, responding
from comparisons.antennas.tuning import Tuner, Tuning
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.answers import UNKNOWN, Answer, Converged, Estimate, Quantity
from comparisons.judging.names import GAIN, kind_of
from comparisons.judging.verdicts import FAIL, PASS, Row, judge_answer
from nec_models.antennas.convergence import Survey
from nec_models.errors import InputError

# A mutual impedance or a current may vanish by symmetry. Its error is relative to at least this share of the largest.
NEGLIGIBLE = 0.001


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
        known = {name: each.value for name, each in converged.items()}
        quantities = self._quantities(known if self.survey.reference else answers[AS_WRITTEN].values)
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

    def _quantities(self, known: Mapping[str, complex]) -> list[Quantity]:
        """A source that carries no current has no impedance, and a pattern with too many lobes no known peak.

        The matrix and the responses are judged too. They do not decide the verdict, since the input impedances
        already hold all of them that matters with this drive.
        """
        sizes = {name: abs(value) for name, value in known.items() if cmath.isfinite(value)}
        if not any(feed.judged in sizes for feed in self.feeds):
            raise InputError("no source carries any current; look for a load or network that opens the circuit")
        quantities = [Quantity(name, self.tolerance) for name in (*(feed.judged for feed in self.feeds), GAIN)]
        for names in (matrix_entries(self.feeds), [feed.response for feed in responding(self.feeds)]):
            for name in names:
                alike = [sizes.get(other, 0.0) for other in names if kind_of(other) == kind_of(name)]
                quantities.append(Quantity(name, self.tolerance, floor=NEGLIGIBLE * max(alike), decides=False))
        return [quantity for quantity in quantities if quantity.name in sizes]

    def _expected(self, model: str, converged: Mapping[str, Converged]) -> dict[str, Estimate]:
        """A buried deck's own segments are solved by the reference's method, whose error is then no fault of theirs."""
        if model == AS_WRITTEN and self.survey.layout.has_buried_wires:
            return {name: Estimate(each.value, each.own_uncertainty) for name, each in converged.items()}
        return {name: each.estimate for name, each in converged.items()}
