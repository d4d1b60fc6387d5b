"""Solve one antenna as written, converged, with a second solver and with each model that applies, and judge them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property

from comparisons.antennas import advice, diagnosis, printed_fields
from comparisons.antennas.diagnosis import parts, solved, solver_notes, uncertainty_notes
from comparisons.antennas.judging import AntennaJudge, ResonanceFinder, Tuning
from comparisons.antennas.models import BareWireModel, ModelAnswer, built_in_models, no_value, users_model
from comparisons.antennas.quantities import (
    Feed,
    converged_values,
    feed_impedance,
    find_feeds,
    impedances,
    port_values,
    reasons_to_doubt,
    solution_values,
)
from comparisons.inputs.antenna_scenario import AS_WRITTEN, AntennaScenario
from comparisons.judging.models import Function, is_built_in, model_name, user_function
from comparisons.judging.quantities import UNKNOWN, Answer, ConvergedValue, Estimate, magnitude
from comparisons.judging.verdicts import Row
from comparisons.results.result import REFERENCE, CompareOptions, Result
from comparisons.results.solutions import DrivenSolution, MarkedParts
from nec_models import Antenna, Check, NecError
from nec_models.antennas.circuit import Operation
from nec_models.antennas.convergence import ConvergenceStudy, study_convergence
from nec_models.antennas.faults import Fault
from nec_models.antennas.ground import model_form_uncertainty
from nec_models.antennas.mesh import SolverSettings
from nec_models.antennas.reference import AntennaReference
from nec_models.antennas.solution import AntennaSolution, connect
from nec_models.conventions import Complex
from nec_models.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class AntennaComparison(Result):
    """The result for a deck's own antenna, which adds its solution as written, a second solver's, and its faults."""

    scenario: AntennaScenario
    model: str
    checks: tuple[Check, ...]
    rows: Mapping[str, Mapping[str, Row]]
    estimates: Mapping[str, Estimate]
    absent: Mapping[str, str]
    modelled: Mapping[str, ModelAnswer]
    survey: ConvergenceStudy
    feeds: tuple[Feed, ...]
    converged: Mapping[str, ConvergedValue] = field(default_factory=dict)
    tunings: tuple[Tuning, ...] = ()  # Of the sources that are judged by their resonance.
    asked: CompareOptions = field(default_factory=CompareOptions)

    @cached_property
    def solutions(self) -> Mapping[str, DrivenSolution]:
        sequences = self.survey.mesh_sequences
        return {name: solved(each.finest, self.feeds, self.survey) for name, each in sequences.items()}

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        return advice.faults_to_name(self.survey, self.rows)

    @property
    def matrices(self) -> Mapping[str, Complex]:
        return {name: each.impedance for name, each in self.modelled.items()}

    @cached_property
    def half_gap_change(self) -> float:
        """The largest share by which a source's impedance moves when the gaps that feed it are halved; or NaN."""
        if not self.survey.with_half_gaps:
            return math.nan
        before, after = (
            impedances(each, self.feeds) for each in (self.survey.best.operation, self.survey.with_half_gaps)
        )
        changes = [
            magnitude(after[feed.judged] / before[feed.judged] - 1) for feed in self.feeds if before[feed.judged]
        ]
        return max(filter(math.isfinite, changes), default=math.nan)

    @cached_property
    def near_fields(self) -> tuple[printed_fields.PrintedField, ...]:
        """E and H as NEC-2 prints them for the deck's NE and NH cards, beside ours. They do not decide the verdict."""
        is_trusted = not reasons_to_doubt(self.survey, self.checks)
        return printed_fields.printed_fields(
            self.survey, self.scenario.field_requests, self.scenario.tolerance, is_trusted
        )

    def meshes(self) -> Mapping[str, list[DrivenSolution]]:
        sequences = list(self.survey.mesh_sequences.values())
        if self.survey.reference and self.survey.reference.set_aside:
            sequences.append(self.survey.reference.set_aside)
        return {
            sequence.name: [solved(each, self.feeds, self.survey) for each in sequence.solutions]
            for sequence in sequences
        }

    def parts(self) -> MarkedParts:
        return parts(self.survey, self.feeds, self.faults)

    def solver_notes(self) -> list[str]:
        return list(solver_notes(self.survey, self.feeds))

    def uncertainty_notes(self) -> list[str]:
        if not self.survey.reference:
            return []
        first = self.converged[self.feeds[0].judged]
        return list(uncertainty_notes(self.survey, first, self.half_gap_change))

    def subject(self) -> str:
        is_beyond_nec2 = self.model == AS_WRITTEN and self.survey.layout.has_buried_wires
        return "the deck's mesh" if is_beyond_nec2 else super().subject()

    def label(self, quantity: str) -> str:
        return diagnosis.quantity_label(quantity, self.survey, self.feeds)

    def finding(self) -> str:
        findings = diagnosis.Findings(
            convergence=self.survey,
            feeds=self.feeds,
            model=self.model,
            subject=self.subject(),
            rows=self.rows[self.model],
            doubts=self.doubts,
            faults=self.faults,
            tunings=self.tunings,
            half_gap_change=self.half_gap_change,
            tolerance=self.scenario.tolerance,
        )
        on_fields = printed_fields.remarks(self.near_fields, self.survey) if self.model == AS_WRITTEN else ()
        return " ".join([diagnosis.summary(findings), *on_fields])


def compare_antenna(scenario: AntennaScenario, model: str | Function | None = None) -> AntennaComparison:
    model = model or scenario.default_model
    name = model_name(model)
    convergence = study_convergence(scenario.antenna)
    layout, reference, antenna = convergence.layout, convergence.reference, scenario.antenna
    feeds, (models, absent) = find_feeds(layout), built_in_models(layout, model)
    require_present(name, absent, scenario)

    def operate(_: str, built_in: BareWireModel) -> Operation:
        admittance = built_in.sample(antenna.frequency, antenna.frequency).admittance
        return connect(layout, admittance, SolverSettings(antenna.wavelength, None))

    modelled = model_answers(models, operate, model, antenna, feeds)
    answers = {
        name: solver_answer(sequence.finest, feeds)
        for name, sequence in convergence.mesh_sequences.items()
        if name != REFERENCE
    }
    answers |= {name: each.answer for name, each in modelled.items()}
    converged = _converged(reference, feeds) if reference else dict.fromkeys(answers[AS_WRITTEN].values, UNKNOWN)
    checks = convergence.checks
    tuner = ResonanceFinder(convergence, cache(lambda solution, frequency: solution.at(frequency).operation))
    judge = AntennaJudge(convergence, feeds, scenario.tolerance, tuner)
    rows, tunings = judge.verdicts(
        antenna.frequency, answers, converged, trusted=not reasons_to_doubt(convergence, checks)
    )
    estimates = {quantity: each.estimate for quantity, each in converged.items()}
    return AntennaComparison(
        scenario, name, checks, rows, estimates, absent, modelled, convergence, feeds, converged, tunings
    )


def require_present(model: str, absent: Mapping[str, str], scenario: AntennaScenario) -> None:
    if model in absent:
        pair = f"; nor is it a pair: {scenario.not_a_pair}" if scenario.not_a_pair else ""
        raise InputError(f"model = {model!r}: its theory does not reach this antenna, since {absent[model]}{pair}")


def model_answers(
    models: Mapping[str, BareWireModel],
    operate: Callable[[str, BareWireModel], Operation],
    asked_for: str | Function,
    antenna: Antenna,
    feeds: tuple[Feed, ...],
) -> dict[str, ModelAnswer]:
    """Those of the built-in models, and of the one `asked_for` if it is the user's."""
    modelled = {}
    for name, built_in in models.items():
        try:
            operation = operate(name, built_in)
            modelled[name] = ModelAnswer(Answer(port_values(operation, feeds)), feed_impedance(operation, feeds))
        except NecError as error:
            modelled[name] = no_value(feeds, str(error))
    if not is_built_in(asked_for):
        name = model_name(asked_for)
        modelled[name] = users_model(name, user_function(asked_for), antenna, feeds)
    return modelled


def solver_answer(solution: AntennaSolution, feeds: tuple[Feed, ...]) -> Answer:
    return Answer(solution_values(solution, feeds), solution.no_peak_reason)


def _converged(reference: AntennaReference, feeds: tuple[Feed, ...]) -> dict[str, ConvergedValue]:
    """Return the converged value of every quantity, from all of the reference's solutions."""
    finest = [sequence.finest for sequence in (reference.converged, reference.cross_check) if sequence]
    peak = reference.finest.peak
    values = {}
    for solution in reference.solutions:
        # On the coarser meshes the peak is where it is on the finest, to second order.
        direction = peak.exact_direction if peak and solution not in finest else None
        values[solution] = solution_values(solution, feeds, direction)
    return converged_values(reference, values, feeds, model_form_uncertainty(reference.finest.layout))
