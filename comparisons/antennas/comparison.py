"""Solve one antenna as written, converged and with a second solver, and judge whether its deck can be trusted."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from comparisons.antennas import diagnosis
from comparisons.antennas.quantities import GAIN, Feed, answer, find_feeds, impedances
from comparisons.errors import InputError, nec_refusals, shown
from comparisons.inputs.antenna_scenario import AS_WRITTEN, AntennaScenario
from comparisons.judging.answers import Answer, Estimate, Quantity
from comparisons.judging.judgement import Judgement
from comparisons.judging.verdicts import Row, judge_answer
from nec_models import Check
from nec_models.antennas.faults import Fault
from nec_models.antennas.reference import AntennaReference
from nec_models.antennas.solution import AntennaSolution
from nec_models.antennas.survey import Survey, survey_antenna

NEC, MOMWIRE = "nec", "momwire"


@dataclass(frozen=True, eq=False)
class AntennaComparison(Judgement):
    """Made by `compare` for an antenna that is no pair. The quantities are each source's impedance and the gain."""

    scenario: AntennaScenario
    model: str
    checks: tuple[Check, ...]  # On the reference. If one fails, no error can be judged.
    rows: Mapping[str, Mapping[str, Row]]  # By model and quantity: the table, without pandas.
    estimates: Mapping[str, Estimate]  # The converged values, with absolute uncertainties.
    survey: Survey = field(repr=False)
    feeds: tuple[Feed, ...] = field(repr=False)

    @property
    def summary(self) -> str:
        """Whether the deck as written can be trusted and, if not, why and where, in plain words."""
        return diagnosis.summary(self.survey, self.feeds, self.rows[self.model], self.doubts, self.faults)

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        """What is amiss, the gravest first: each has a `kind`, the number of its `wire`, a `text` and a `remedy`."""
        return diagnosis.faults_to_name(self.survey, self.rows)


def compare_antenna(scenario: AntennaScenario, model: object = AS_WRITTEN) -> AntennaComparison:
    if model != AS_WRITTEN:
        why = f" ({scenario.not_a_pair})" if scenario.not_a_pair else ""
        name = getattr(model, "__name__", model)
        raise InputError(f"model = {shown(name)}: that is for a pair, and this antenna is none{why}; use {AS_WRITTEN}")
    with nec_refusals():
        survey = survey_antenna(scenario.antenna)
    feeds, reference = find_feeds(survey.layout), survey.reference
    answers = {name: answer(solution, feeds) for name, solution in solutions(survey).items() if name != NEC}
    estimates = _estimates(reference, feeds) if reference else _no_estimates(answers[AS_WRITTEN])
    # A source that carries no current has no impedance, and a pattern with too many lobes no known peak.
    known = {name: each.value for name, each in estimates.items()} if reference else answers[AS_WRITTEN].values
    names = [name for name in (*(feed.judged for feed in feeds), GAIN) if cmath.isfinite(known[name])]
    if not names:
        raise InputError("no source carries any current; look for a load or network that opens the circuit")
    quantities = [Quantity(name, scenario.tolerance) for name in names]
    checks = reference.checks if reference else ()
    trusted = all(check.passed for check in checks) and not any(fault.spoils_reference for fault in survey.faults)
    rows = {name: judge_answer(name, each, estimates, quantities, trusted) for name, each in answers.items()}
    return AntennaComparison(scenario, AS_WRITTEN, checks, rows, estimates, survey, feeds)


def solutions(survey: Survey) -> dict[str, AntennaSolution]:
    """Those that there are, by their names in results. Where the radius steps, the last two are the same."""
    found, reference = {AS_WRITTEN: survey.as_written}, survey.reference
    if reference:
        found[NEC] = reference.finest
        if splines := reference.second if reference.is_nec2 else reference.finest:
            found[MOMWIRE] = splines
    return found


def _estimates(reference: AntennaReference, feeds: tuple[Feed, ...]) -> dict[str, Estimate]:
    values = {each: impedances(each, feeds) for each in (*reference.solutions, *reference.cross_checks)}
    peak = reference.finest.peak
    for solution, own in values.items():
        # On the coarser meshes the peak is where it is on the finest, to second order.
        searched = solution in (reference.finest, reference.second)
        own[GAIN] = complex(solution.gain_towards(peak.direction) if peak and not searched else solution.gain)
    return {
        name: Estimate(value, reference.uncertainty({solution: own[name] for solution, own in values.items()}))
        for name, value in values[reference.finest].items()
    }


def _no_estimates(as_written: Answer) -> dict[str, Estimate]:
    return dict.fromkeys(as_written.values, Estimate(complex(math.nan), math.nan))
