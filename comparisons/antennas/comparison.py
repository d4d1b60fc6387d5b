"""Solve one antenna as written, converged, with a second solver and with each model that applies, and judge them."""

import cmath
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from comparisons.antennas import diagnosis
from comparisons.antennas.models import BuiltIn, Modelled, built_in_models, no_value, users_model
from comparisons.antennas.quantities import GAIN, Feed, feed_impedance, find_feeds, impedances
from comparisons.errors import InputError, nec_refusals
from comparisons.inputs.antenna_scenario import AS_WRITTEN, AntennaScenario
from comparisons.judging.answers import Answer, Estimate, Quantity
from comparisons.judging.judgement import Judgement
from comparisons.judging.user_models import Function, is_built_in, model_name, user_function
from comparisons.judging.verdicts import Row, judge_answer
from nec_models import Antenna, Check, NecError
from nec_models.antennas.circuit import Operation
from nec_models.antennas.faults import Fault
from nec_models.antennas.mesh import Settings
from nec_models.antennas.reference import AntennaReference
from nec_models.antennas.solution import AntennaSolution, connect
from nec_models.antennas.survey import Survey, survey_antenna

if TYPE_CHECKING:
    import pandas as pd

NEC, MOMWIRE = "nec", "momwire"
_UNKNOWN = Estimate(complex(math.nan), math.nan)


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

    @property
    def summary(self) -> str:
        """Whether the deck as written, or the model, can be trusted and, if not, why and where, in plain words."""
        return diagnosis.summary(self.survey, self.feeds, self.model, self.rows[self.model], self.doubts, self.faults)

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        """What is amiss, the gravest first: each has a `kind`, the number of its `wire`, a `text` and a `remedy`."""
        return diagnosis.faults_to_name(self.survey, self.rows)

    def _overview(self) -> "tuple[str, str, pd.DataFrame]":
        return self.scenario.name, self.summary, self._judged_rows()


def compare_antenna(scenario: AntennaScenario, model: str | Function | None = None) -> AntennaComparison:
    model = model or scenario.default_model
    name = model_name(model)
    with nec_refusals():
        survey = survey_antenna(scenario.antenna)
    layout, reference, antenna = survey.layout, survey.reference, scenario.antenna
    feeds, (models, absent) = find_feeds(layout), built_in_models(layout)
    require_present(name, absent, scenario)

    def operate(_: str, built_in: BuiltIn) -> Operation:
        admittance = built_in.admittance(antenna.frequency, antenna.frequency)
        return connect(layout, admittance, Settings(antenna.wavelength, None))

    modelled = model_answers(models, operate, model, antenna, feeds)
    answers = {name: _answer(solution, feeds) for name, solution in solutions(survey).items() if name != NEC}
    answers |= {name: each.answer for name, each in modelled.items()}
    estimates = _estimates(reference, feeds) if reference else dict.fromkeys(answers[AS_WRITTEN].values, _UNKNOWN)
    rows = judge_answers(survey, feeds, answers, estimates, scenario.tolerance)
    checks = reference.checks if reference else ()
    return AntennaComparison(scenario, name, checks, rows, estimates, absent, modelled, survey, feeds)


def require_present(model: str, absent: Mapping[str, str], scenario: AntennaScenario) -> None:
    if model in absent:
        pair = f"; nor is it a pair: {scenario.not_a_pair}" if scenario.not_a_pair else ""
        raise InputError(f"model = {model!r}: its theory does not reach this antenna, since {absent[model]}{pair}")


def solutions(survey: Survey) -> dict[str, AntennaSolution]:
    """Those that there are, by their names in results. Where the radius steps, the last two are the same."""
    found, reference = {AS_WRITTEN: survey.as_written}, survey.reference
    if reference:
        found[NEC] = reference.finest
        if splines := reference.second if reference.is_nec2 else reference.finest:
            found[MOMWIRE] = splines
    return found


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


def judge_answers(
    survey: Survey,
    feeds: tuple[Feed, ...],
    answers: Mapping[str, Answer],
    estimates: Mapping[str, Estimate],
    tolerance: float,
) -> dict[str, dict[str, Row]]:
    as_written = answers[AS_WRITTEN].values
    known = {name: each.value for name, each in estimates.items()} if survey.reference else as_written
    # A source that carries no current has no impedance, and a pattern with too many lobes no known peak.
    names = [name for name in (*(feed.judged for feed in feeds), GAIN) if cmath.isfinite(known.get(name, math.nan))]
    if not set(names) - {GAIN}:
        raise InputError("no source carries any current; look for a load or network that opens the circuit")
    quantities = [Quantity(name, tolerance) for name in names]
    expected, trusted = {name: estimates.get(name, _UNKNOWN) for name in names}, not reasons_to_doubt(survey)
    return {name: judge_answer(name, each, expected, quantities, trusted) for name, each in answers.items()}


def reasons_to_doubt(survey: Survey) -> tuple[str, ...]:
    """Why no error can be judged, if that is so."""
    faults = [fault.text for fault in survey.faults if fault.spoils_reference]
    if not survey.reference:
        return tuple(faults or [survey.no_reference_reason])
    return (*faults, *(str(check) for check in survey.reference.checks if not check.passed))


def estimates_of(
    reference: AntennaReference, values: Mapping[AntennaSolution, Mapping[str, complex]]
) -> dict[str, Estimate]:
    """From the values that go with each of the reference's solutions and cross-checks."""
    return {
        name: Estimate(value, reference.uncertainty({solution: own[name] for solution, own in values.items()}))
        for name, value in values[reference.finest].items()
    }


def _answer(solution: AntennaSolution, feeds: tuple[Feed, ...]) -> Answer:
    return Answer(impedances(solution.operation, feeds) | {GAIN: complex(solution.gain)}, solution.no_peak_reason)


def _estimates(reference: AntennaReference, feeds: tuple[Feed, ...]) -> dict[str, Estimate]:
    values = {each: impedances(each.operation, feeds) for each in (*reference.solutions, *reference.cross_checks)}
    peak = reference.finest.peak
    for solution, own in values.items():
        # On the coarser meshes the peak is where it is on the finest, to second order.
        searched = solution in (reference.finest, reference.second)
        own[GAIN] = complex(solution.gain_towards(peak.direction) if peak and not searched else solution.gain)
    return estimates_of(reference, values)
