"""The comparison of any antenna that is no pair, and of a pair's deck as written.

The antenna is solved as written, converged, with a second solver, and with each model whose theory reaches it. All
of those are judged against the converged solution. `quantities.py` forms the values, `judging.py` the rows,
`diagnosis.py` the words and `advice.py` the remedies. This module holds them in an `AntennaComparison`.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

from comparisons.antennas import advice, diagnosis, printed_fields
from comparisons.antennas.judging import AntennaJudge, ResonanceFinder, Tuning
from comparisons.antennas.models import BareWireModel, ModelAnswer, built_in_models, model_answers
from comparisons.antennas.quantities import (
    Feed,
    converged_values,
    feed_impedance,
    find_feeds,
    impedances,
    reasons_to_doubt,
    solution_values,
    terminals,
)
from comparisons.inputs.antenna_scenario import AS_WRITTEN, AntennaScenario
from comparisons.judging.models import ModelFunction, model_name
from comparisons.judging.quantities import UNKNOWN, Answer, ConvergedValue, Estimate, magnitude
from comparisons.judging.verdicts import Row
from comparisons.results.result import REFERENCE, CompareOptions, Result
from comparisons.results.solutions import Beam, DrivenSolution, MarkedParts, Port
from nec_models import Antenna, Check
from nec_models.antennas.circuit import Operation
from nec_models.antennas.convergence import ConvergenceStudy, study_convergence
from nec_models.antennas.faults import Fault
from nec_models.antennas.ground import model_form_uncertainty
from nec_models.antennas.mesh import SolverSettings
from nec_models.antennas.reference import AntennaReference
from nec_models.antennas.solution import AntennaSolution, apply_circuit
from nec_models.conventions import Complex, Point
from nec_models.errors import InputError


def compare_antenna(scenario: AntennaScenario, model: str | ModelFunction | None = None) -> "AntennaComparison":
    """Solve and judge an antenna at its own frequency. The verdict is on `model`, by default the deck as written."""
    model = model or scenario.default_model
    judged_model = model_name(model)
    antenna = scenario.antenna

    # Solve the antenna as written, and on finer and finer meshes.
    convergence = study_convergence(antenna)
    layout = convergence.layout
    feeds = find_feeds(layout)

    # Collect the answers that are to be judged: the solvers', and the analytic models'.
    models, absent = built_in_models(layout, model)
    require_present(judged_model, absent, scenario)

    def operate(_: str, built_in: BareWireModel) -> Operation:
        """Connect the antenna's sources, loads and networks to a model of its bare wires."""
        admittance = built_in.sample(antenna.frequency, mesh_frequency=antenna.frequency).admittance
        return apply_circuit(layout, admittance, SolverSettings(antenna.wavelength, None))

    modelled = model_answers(models, operate, model, antenna, feeds)
    answers = {
        name: solver_answer(sequence.finest, feeds)
        for name, sequence in convergence.mesh_sequences.items()
        if name != REFERENCE
    }
    answers |= {name: model_answer.answer for name, model_answer in modelled.items()}

    # Judge them against the converged values.
    if convergence.reference:
        converged = _converged_values(convergence.reference, feeds)
    else:
        converged = dict.fromkeys(answers[AS_WRITTEN].values, UNKNOWN)
    trusted = not reasons_to_doubt(convergence, convergence.checks)
    operation_at = cache(lambda solution, frequency: solution.at(frequency).operation)
    judge = AntennaJudge(convergence, feeds, scenario.tolerance, ResonanceFinder(convergence, operation_at))
    rows, tunings = judge.verdicts(antenna.frequency, answers, converged, trusted)

    return AntennaComparison(
        scenario=scenario,
        model=judged_model,
        checks=convergence.checks,
        rows=rows,
        estimates={quantity: value.estimate for quantity, value in converged.items()},
        absent=absent,
        modelled=modelled,
        survey=convergence,
        feeds=feeds,
        converged=converged,
        tunings=tunings,
    )


def require_present(model: str, absent: Mapping[str, str], scenario: AntennaScenario) -> None:
    """Raise `InputError` if the model that is to get the verdict is among the `absent` ones."""
    if model in absent:
        not_a_pair = f"; nor is it a pair: {scenario.not_a_pair}" if scenario.not_a_pair else ""
        raise InputError(
            f"model = {model!r}: its theory does not reach this antenna, since {absent[model]}{not_a_pair}"
        )


def solver_answer(solution: AntennaSolution, feeds: tuple[Feed, ...]) -> Answer:
    """Return every quantity of a solver's solution, with the reason why it has no gain, if it has none."""
    return Answer(solution_values(solution, feeds), solution.no_peak_reason)


def _converged_values(reference: AntennaReference, feeds: tuple[Feed, ...]) -> dict[str, ConvergedValue]:
    """Return the converged value of every quantity, from all of the reference's solutions."""
    finest = [sequence.finest for sequence in (reference.converged, reference.cross_check) if sequence]
    peak = reference.finest.peak
    values = {}
    for solution in reference.solutions:
        # On the coarser meshes the peak is where it is on the finest, to second order.
        direction = peak.exact_direction if peak and solution not in finest else None
        values[solution] = solution_values(solution, feeds, direction)
    return converged_values(reference, values, feeds, model_form_uncertainty(reference.finest.layout))


@dataclass(frozen=True, eq=False, repr=False)
class AntennaComparison(Result):
    """The result of `compare` for a deck or an `Antenna`, which adds the deck's faults to a `Result`.

    Besides the converged solution, `solutions` holds the one as written and, if there is one, a second solver's.
    The verdict rests on each source's input impedance, "zin1" and so on, and on the "gain" as a power ratio. With
    several sources, the impedance matrix and the currents of the first nine are judged too, but do not decide.

    Attributes
    ----------
    faults : tuple of Fault
        What is amiss in the deck as written, the gravest first. Each has a `kind`, a `wire` that counts from 1, a
        `text` and a `remedy`. For a deck that does not pass, the remedies are tried first, which takes more solves.
    absent : mapping of str
        For each built-in model whose theory does not reach this antenna, the reason why not.
    converged : mapping of ConvergedValue
        Each quantity's converged `value` and absolute `uncertainty`, by its name. For an impedance,
        `real_uncertainty` and `imaginary_uncertainty` are those of R and X, in ohms. What is unknown is NaN.
    tunings : tuple of Tuning
        One for each source that is so sharply tuned that it is judged by its resistance at resonance and by its
        resonant frequency. Each has the converged Q as `quality`.
    half_gap_change : float
        The largest fraction by which a source's impedance moves when the feed gaps are halved; NaN if it is unknown.

    Examples
    --------
    A thin half-wave dipole has a gain of about 2.15 dBi, and is no folded dipole:

    >>> from darkspot import Antenna, Gap, Source, StraightWire, compare
    >>> wire = StraightWire(start=(0, 0, -0.25), end=(0, 0, 0.25), radius="0.01 mm", segments=21)
    >>> result = compare(Antenna(frequency="299.79 MHz", wires=[wire], sources=[Source(Gap(wire=1, segment=11))]))
    >>> result.verdict, result.faults, list(result.absent)
    ('pass', (), ['folded'])
    >>> print(f"{result.converged['zin1'].value:.0f} Ω, {result.solutions['nec'].beam.gain_dbi:.1f} dBi")
    78+45j Ω, 2.2 dBi
    """

    scenario: AntennaScenario
    model: str
    checks: tuple[Check, ...]
    rows: Mapping[str, Mapping[str, Row]]
    estimates: Mapping[str, Estimate]
    absent: Mapping[str, str]
    modelled: Mapping[str, ModelAnswer]  # The analytic models' answers, and any user's, by name.
    survey: ConvergenceStudy  # The convergence study, which holds every solver's solutions.
    feeds: tuple[Feed, ...]
    converged: Mapping[str, ConvergedValue] = field(default_factory=dict)
    tunings: tuple[Tuning, ...] = ()  # Of the sources that are judged by their resonance.
    asked: CompareOptions = field(default_factory=CompareOptions)

    # What only a deck has.

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        """What is amiss in the deck as written, the gravest first, each with its remedy."""
        return advice.faults_to_name(self.survey, self.rows)

    @cached_property
    def half_gap_change(self) -> float:
        """The largest share by which a source's impedance moves when the gaps that feed it are halved; or NaN."""
        if not self.survey.with_half_gaps:
            return math.nan
        before = impedances(self.survey.best.operation, self.feeds)
        after = impedances(self.survey.with_half_gaps, self.feeds)
        names = [feed.judged_zin for feed in self.feeds]
        changes = [magnitude(after[name] / before[name] - 1) for name in names if before[name]]
        return max(filter(math.isfinite, changes), default=math.nan)

    @cached_property
    def near_fields(self) -> tuple[printed_fields.PrintedField, ...]:
        """E and H as NEC-2 prints them for the deck's NE and NH cards, beside ours. They do not decide the verdict."""
        is_trusted = not reasons_to_doubt(self.survey, self.checks)
        return printed_fields.judge_printed_fields(
            self.survey, self.scenario.field_requests, self.scenario.tolerance, is_trusted
        )

    # What every `Result` has.

    @cached_property
    def solutions(self) -> Mapping[str, DrivenSolution]:
        """The solution as written and, as far as there are such, the converged one and a second solver's."""
        return {
            name: driven_solution(sequence.finest, self.feeds, self.survey)
            for name, sequence in self.survey.mesh_sequences.items()
        }

    @property
    def matrices(self) -> Mapping[str, Complex]:
        """Each analytic model's impedance matrix in ohms, (port, port)."""
        return {name: model_answer.impedance for name, model_answer in self.modelled.items()}

    def meshes(self) -> Mapping[str, list[DrivenSolution]]:
        sequences = list(self.survey.mesh_sequences.values())
        if self.survey.reference and self.survey.reference.set_aside:
            sequences.append(self.survey.reference.set_aside)
        meshes = {}
        for sequence in sequences:
            meshes[sequence.name] = [driven_solution(mesh, self.feeds, self.survey) for mesh in sequence.solutions]
        return meshes

    def parts(self) -> MarkedParts:
        return _marked_parts(self.survey, self.feeds, self.faults)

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

    def solver_notes(self) -> list[str]:
        return list(diagnosis.solver_notes(self.survey, self.feeds))

    def uncertainty_notes(self) -> list[str]:
        if not self.survey.reference:
            return []
        first_impedance = self.converged[self.feeds[0].judged_zin]
        return list(diagnosis.uncertainty_notes(self.survey, first_impedance, self.half_gap_change))

    def subject(self) -> str:
        is_beyond_nec2 = self.model == AS_WRITTEN and self.survey.layout.has_buried_wires
        return "the deck's mesh" if is_beyond_nec2 else super().subject()

    def label(self, quantity: str) -> str:
        return diagnosis.quantity_label(quantity, self.survey, self.feeds)


def driven_solution(
    solution: AntennaSolution, feeds: tuple[Feed, ...], convergence: ConvergenceStudy
) -> DrivenSolution:
    """Return one of a convergence study's solutions as a result shows it, with a port where each transmitter is."""
    antenna = solution.layout.antenna
    voltages, currents = terminals(solution.operation, feeds)
    ports = []
    for feed, voltage, current in zip(feeds, voltages.tolist(), currents.tolist(), strict=True):
        tag, segment = antenna.address(feed.place)
        name = antenna.gap_name(feed.place)
        ports.append(Port(name, tag, segment, voltage, current, is_current_fed=feed.is_current_fed))
    return DrivenSolution(
        engine=solution.solver.name,
        method=solution.solver.short_name,
        ports=tuple(ports),
        impedance=feed_impedance(solution.operation, feeds),
        beam=Beam.of(solution),
        efficiency=solution.efficiency,
        average_gain=convergence.average_gain if solution is convergence.as_written else solution.power_balance,
    )


def _marked_parts(convergence: ConvergenceStudy, feeds: Sequence[Feed], faults: Sequence[Fault]) -> MarkedParts:
    """Return the points that a drawing marks. A gap on a distant dummy wire has no centre here, and is left out."""
    antenna = convergence.layout.antenna
    centres = {placed.gap: antenna.centre(placed.gap) for _, placed in convergence.layout.gaps}
    fed_gaps = [feed.beyond.gap if feed.beyond else feed.gap for feed in feeds]
    links = []
    for two_port in antenna.two_ports:
        if two_port.first in centres and two_port.second in centres:
            links.append((centres[two_port.first], centres[two_port.second]))
        else:  # A line from a dummy wire feeds the antenna where it ends.
            fed_gaps += [two_port.first, two_port.second]
    return MarkedParts(
        sources=[centres[gap] for gap in dict.fromkeys(fed_gaps) if gap in centres],
        loads=[centres[load.gap] for load in antenna.loads if load.gap in centres],
        links=links,
        faults=_fault_marks(antenna, faults),
    )


def _fault_marks(antenna: Antenna, faults: Sequence[Fault]) -> dict[str, Point]:
    """Return the place of the first fault of each kind, in metres, by its caption."""
    marks = {}
    for kind, count in Counter(fault.kind for fault in faults).items():
        first = next(fault for fault in faults if fault.kind == kind)
        wire = antenna.wires[first.wire - 1]
        caption = kind if count == 1 else f"{kind} (1 of {count})"
        marks[caption] = first.point or wire.point(0.7 * wire.segments)  # The middle often has a source.
    return marks
