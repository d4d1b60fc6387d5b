"""An antenna's verdicts across a band. They are on the impedances, since only those are interpolated."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from comparisons.antennas.comparison import (
    NEC,
    AntennaComparison,
    estimates_of,
    judge_answers,
    model_answers,
    reasons_to_doubt,
    solutions,
)
from comparisons.antennas.models import BuiltIn, Modelled, built_in_models
from comparisons.antennas.quantities import GAIN, feed_impedance, find_feeds, impedances
from comparisons.errors import nec_refusals
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.judging.answers import Answer, Estimate
from comparisons.judging.user_models import Function, model_name
from comparisons.judging.verdicts import Row
from comparisons.pairs.building import Complex
from nec_models.antennas.band import COMPARED, Band, Working
from nec_models.antennas.circuit import Operation
from nec_models.antennas.mesh import Settings


class Judged(NamedTuple):
    """One point of a sweep. `interpolated` names the models that were, and "nec" if the reference was."""

    rows: Mapping[str, Mapping[str, Row]]
    absent: Mapping[str, str]
    doubts: tuple[str, ...]
    gain: float  # Converged; NaN where the point was not solved.
    interpolated: frozenset[str] = frozenset()

    @classmethod
    def of(cls, result: AntennaComparison) -> "Judged":
        return cls(result.rows, result.absent, reasons_to_doubt(result.survey), result.estimates[GAIN].value.real)


class JudgedBand:
    def __init__(self, scenario: AntennaScenario, frequencies: Sequence[float], *, solve_all: bool = False) -> None:
        with nec_refusals():
            self._band = Band(scenario.antenna, frequencies, solve_all=solve_all)
        self._scenario, self.survey = scenario, self._band.survey
        self.feeds = find_feeds(self.survey.layout)
        self._models, self.absent = built_in_models(self.survey.layout)

    def judged(self, frequency: float, model: str | Function) -> Judged:
        self._band.with_gains = True
        with nec_refusals():
            estimates, converged = self.estimates(frequency)
            workings = {
                name: self._band.like(each, frequency) for name, each in solutions(self.survey).items() if name != NEC
            }
        answers = {name: Answer(impedances(each.operation, self.feeds)) for name, each in workings.items()}
        answers |= {name: each.answer for name, each in self._modelled(frequency, model, workings).items()}
        workings |= {NEC: converged} if converged else {}
        interpolated = frozenset(name for name, each in workings.items() if each.fit_error is not None)
        rows = judge_answers(self.survey, self.feeds, answers, estimates, self._scenario.tolerance)
        gain = self._band.gains.get(frequency, math.nan)
        return Judged(rows, self.absent, reasons_to_doubt(self.survey), gain, interpolated)

    def estimates(self, frequency: float) -> tuple[dict[str, Estimate], Working | None]:
        """The converged impedances, with the fits' errors added to their uncertainties."""
        reference = self.survey.reference
        if not reference:
            return {}, None
        workings = {each: self._band.like(each, frequency) for each in (*reference.solutions, *reference.cross_checks)}
        values = {solution: impedances(each.operation, self.feeds) for solution, each in workings.items()}
        fit_error = sum(workings[each].fit_error or 0 for each in (reference.finest, *reference.cross_checks[-1:]))
        return {
            name: Estimate(value, uncertainty + fit_error * abs(value))
            for name, (value, uncertainty) in estimates_of(reference, values).items()
        }, workings[reference.finest]

    def impedance(self, frequency: float, model: str | Function) -> Complex:
        """The matrix at the feeds, in one of the solutions or models."""
        name = NEC if model == NEC else model_name(model)
        if solution := solutions(self.survey).get(name):
            return feed_impedance(self._band.like(solution, frequency).operation, self.feeds)
        return self._modelled(frequency, model, {}, only=name)[name].impedance

    def _modelled(
        self, frequency: float, model: str | Function, workings: dict[str, Working], only: str = ""
    ) -> dict[str, Modelled]:
        """Adds to `workings` those of the built-in models."""
        layout, top = self._band.layout(frequency), self.survey.layout.antenna.frequency
        settings = Settings(layout.antenna.wavelength, None)

        def operate(name: str, built_in: BuiltIn) -> Operation:
            # The closed forms cost less than a fit, and have poles of their own.
            tolerance = COMPARED / 10 if name == "galerkin" else 0.0
            workings[name] = self._band.working(
                name, lambda at: built_in.admittance(at, top), settings, frequency, tolerance
            )
            return workings[name].operation

        models = {name: each for name, each in self._models.items() if only in ("", name)}
        return model_answers(models, operate, model, layout.antenna, self.feeds)
