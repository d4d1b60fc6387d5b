"""Solve one antenna as written, converged, with a second solver and with each model that applies, and judge them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import TYPE_CHECKING

from comparisons.antennas import advice, diagnosis
from comparisons.antennas.converged import UNKNOWN, Converged, converged_values, reasons_to_doubt
from comparisons.antennas.judging import Judge
from comparisons.antennas.models import BuiltIn, Modelled, built_in_models, no_value, users_model
from comparisons.antennas.quantities import GAIN, Feed, feed_impedance, find_feeds, impedances
from comparisons.antennas.tuning import Tuner, Tuning
from comparisons.inputs.antenna_scenario import AS_WRITTEN, AntennaScenario
from comparisons.judging.answers import Answer, Estimate
from comparisons.judging.judgement import Judgement
from comparisons.judging.user_models import Function, is_built_in, model_name, user_function
from comparisons.judging.verdicts import Row
from nec_models import Antenna, Check, NecError
from nec_models.antennas.circuit import Operation
from nec_models.antennas.faults.fault import Fault
from nec_models.antennas.ground import method_doubt
from nec_models.antennas.mesh import Settings
from nec_models.antennas.opinions import Role
from nec_models.antennas.reference import AntennaReference
from nec_models.antennas.solution import AntennaSolution, connect
from nec_models.antennas.survey import Survey, survey_antenna
from nec_models.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

NEC, MOMWIRE = Role.CONVERGED.value, Role.SECOND.value


@dataclass(frozen=True, eq=False, repr=False)
class AntennaComparison(Judgement):
    """Made by `compare` for an antenna that is no pair. The quantities are each source's impedance and the gain."""

    scenario: AntennaScenario
    model: str
    checks: tuple[Check, ...]  # On the reference. If one fails, no error can be judged.
    rows: Mapping[str, Mapping[str, Row]]  # By model and quantity: the table, without pandas.
    estimates: Mapping[str, Estimate]  # The converged values, with absolute uncertainties.
    absent: Mapping[str, str]  # Why each built-in model that is not there does not apply.
    modelled: Mapping[str, Modelled]
    survey: Survey
    feeds: tuple[Feed, ...]
    converged: Mapping[str, Converged] = field(default_factory=dict)  # The estimates, with R's and X's uncertainties.
    tunings: tuple[Tuning, ...] = ()  # Of the sources that are judged by their resonance.

    @property
    def summary(self) -> str:
        """Whether the deck as written, or the model, can be trusted and, if not, why and where, in plain words."""
        findings = diagnosis.Findings(
            survey=self.survey,
            feeds=self.feeds,
            model=self.model,
            rows=self.rows[self.model],
            doubts=self.doubts,
            faults=self.faults,
            tunings=self.tunings,
            half_gap_change=self.half_gap_change,
            tolerance=self.scenario.tolerance,
        )
        return diagnosis.summary(findings)

    @cached_property
    def half_gap_change(self) -> float:
        """The largest share by which a source's impedance moves when the gaps that feed it are halved; or NaN."""
        if not self.survey.with_half_gaps:
            return math.nan
        before, after = (
            impedances(each, self.feeds) for each in (self.survey.best.operation, self.survey.with_half_gaps)
        )
        changes = [abs(after[feed.judged] / (before[feed.judged] or math.nan) - 1) for feed in self.feeds]
        return max(filter(math.isfinite, changes), default=math.nan)

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        """What is amiss, the gravest first: each has a `kind`, the number of its `wire`, a `text` and a `remedy`."""
        return advice.faults_to_name(self.survey, self.rows)

    def _overview(self) -> "tuple[str, str, pd.DataFrame]":
        return self.scenario.name, self.summary, self._judged_rows()


def compare_antenna(scenario: AntennaScenario, model: str | Function | None = None) -> AntennaComparison:
    model = model or scenario.default_model
    name = model_name(model)
    survey = survey_antenna(scenario.antenna)
    layout, reference, antenna = survey.layout, survey.reference, scenario.antenna
    feeds, (models, absent) = find_feeds(layout), built_in_models(layout)
    require_present(name, absent, scenario)

    def operate(_: str, built_in: BuiltIn) -> Operation:
        admittance = built_in.sample(antenna.frequency, antenna.frequency).admittance
        return connect(layout, admittance, Settings(antenna.wavelength, None))

    modelled = model_answers(models, operate, model, antenna, feeds)
    answers = {name: _answer(opinion.finest, feeds) for name, opinion in survey.opinions.items() if name != NEC}
    answers |= {name: each.answer for name, each in modelled.items()}
    converged = _converged(reference, feeds) if reference else dict.fromkeys(answers[AS_WRITTEN].values, UNKNOWN)
    checks = reference.checks(antenna.wavelength, reference.checked.power_balance) if reference else ()
    tuner = Tuner(survey, cache(lambda solution, frequency: solution.at(frequency).operation))
    judge = Judge(survey, feeds, scenario.tolerance, tuner)
    rows, tunings = judge.verdicts(antenna.frequency, answers, converged, trusted=not reasons_to_doubt(survey, checks))
    estimates = {quantity: each.estimate for quantity, each in converged.items()}
    return AntennaComparison(
        scenario, name, checks, rows, estimates, absent, modelled, survey, feeds, converged, tunings
    )


def require_present(model: str, absent: Mapping[str, str], scenario: AntennaScenario) -> None:
    if model in absent:
        pair = f"; nor is it a pair: {scenario.not_a_pair}" if scenario.not_a_pair else ""
        raise InputError(f"model = {model!r}: its theory does not reach this antenna, since {absent[model]}{pair}")


def model_answers(
    models: Mapping[str, BuiltIn],
    operate: Callable[[str, BuiltIn], Operation],
    asked_for: str | Function,
    antenna: Antenna,
    feeds: tuple[Feed, ...],
) -> dict[str, Modelled]:
    """Those of the built-in models, and of the one `asked_for` if it is the user's."""
    modelled = {}
    for name, built_in in models.items():
        try:
            operation = operate(name, built_in)
            modelled[name] = Modelled(Answer(impedances(operation, feeds)), feed_impedance(operation, feeds))
        except NecError as error:
            modelled[name] = no_value(feeds, str(error))
    if not is_built_in(asked_for):
        name = model_name(asked_for)
        modelled[name] = users_model(name, user_function(asked_for), antenna, feeds)
    return modelled


def _answer(solution: AntennaSolution, feeds: tuple[Feed, ...]) -> Answer:
    return Answer(impedances(solution.operation, feeds) | {GAIN: complex(solution.gain)}, solution.no_peak_reason)


def _converged(reference: AntennaReference, feeds: tuple[Feed, ...]) -> dict[str, Converged]:
    values = {each: impedances(each.operation, feeds) for each in reference.solutions}
    peak, searched = reference.finest.peak, (reference.finest, reference.second and reference.second.finest)
    for solution, own in values.items():
        # On the coarser meshes the peak is where it is on the finest, to second order.
        gain = solution.gain_towards(peak.direction) if peak and solution not in searched else solution.gain
        own[GAIN] = complex(gain)
    return converged_values(reference, values, feeds, method_doubt(reference.finest.layout))
