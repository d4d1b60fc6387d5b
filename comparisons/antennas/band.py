"""The verdicts on an antenna across a band of frequencies.

One convergence study, at the highest frequency, fixes the meshes and the choice of solvers. Each solution is then
solved at a few frequencies and interpolated between them, and the interpolation's error joins the uncertainty. The
verdicts are on the impedances; the gain is shown beside them. Frequencies are in hertz.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from comparisons.antennas.comparison import AntennaComparison
from comparisons.antennas.judging import AntennaJudge, ResonanceFinder
from comparisons.antennas.models import BareWireModel, ModelAnswer, built_in_models, model_answers
from comparisons.antennas.quantities import converged_values, feed_impedance, find_feeds, port_values, reasons_to_doubt
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.judging.models import FULLEST, ModelFunction, model_name
from comparisons.judging.quantities import Answer, ConvergedValue
from comparisons.judging.verdicts import Row
from comparisons.results.result import CROSS_CHECK, REFERENCE
from nec_models.antennas.band import COMPARED_FIT_TOLERANCE, BandSolution, OperatingPoint, refinable_part
from nec_models.antennas.circuit import Operation
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.ground import model_form_uncertainty
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import Complex


class BandPoint(NamedTuple):
    """An antenna's rows and converged values at one point of a sweep."""

    convergence: ConvergenceStudy
    rows: Mapping[str, Mapping[str, Row]]  # By model and quantity.
    converged: Mapping[str, ConvergedValue]
    absent: Mapping[str, str]  # Why each built-in model that is not there does not apply.
    doubts: tuple[str, ...]  # Why no error can be judged, if that is so.
    solutions: Mapping[str, AntennaSolution]  # Converged and as written.
    interpolated: frozenset[str] = frozenset()  # The solutions and models that were not solved here, by name.

    @classmethod
    def of(cls, result: AntennaComparison) -> "BandPoint":
        """Return the point of a sweep that was compared on its own, and not as a part of a band."""
        convergence = result.survey
        solutions = {
            name: sequence.finest for name, sequence in convergence.mesh_sequences.items() if name != CROSS_CHECK
        }
        doubts = reasons_to_doubt(convergence, result.checks)
        return cls(convergence, result.rows, result.converged, result.absent, doubts, solutions)


class JudgedBand:
    """An antenna that can be judged at any frequency of a band, on fixed meshes and with one choice of solvers.

    With `solve_all`, every frequency is solved and none is interpolated.
    """

    def __init__(self, scenario: AntennaScenario, frequencies: Sequence[float], *, solve_all: bool = False) -> None:
        self._band = BandSolution(scenario.antenna, frequencies, solve_all=solve_all)
        self.convergence = self._band.convergence
        self.feeds = find_feeds(self.convergence.layout)
        resonance_finder = ResonanceFinder(self.convergence, self._operate)
        self._judge = AntennaJudge(self.convergence, self.feeds, scenario.tolerance, resonance_finder)
        self._models, self.absent = built_in_models(self.convergence.layout)

    def point_at(self, frequency: float, model: str | ModelFunction) -> BandPoint:
        """Return the rows of every solver and built-in model at one frequency, and of `model` if it is a user's."""
        sequences = self.convergence.mesh_sequences
        points = {name: self._band.operating_point(sequence.finest, frequency) for name, sequence in sequences.items()}
        converged = self.converged(frequency)
        doubts = self.doubts(frequency)
        solutions = {
            name: self._band.with_currents(sequence.finest, frequency)
            for name, sequence in sequences.items()
            if name != CROSS_CHECK
        }
        answers = {
            name: Answer(port_values(point.operation, self.feeds))
            for name, point in points.items()
            if name != REFERENCE
        }
        modelled, model_points = self._model_answers(self._models, frequency, model)
        answers |= {name: model_answer.answer for name, model_answer in modelled.items()}
        points |= model_points
        interpolated = frozenset(name for name, point in points.items() if point.fit_error is not None)
        rows = self._judge.verdicts(frequency, answers, converged, trusted=not doubts).rows
        return BandPoint(self.convergence, rows, converged, self.absent, doubts, solutions, interpolated)

    def converged(self, frequency: float) -> dict[str, ConvergedValue]:
        """Return the ports' converged values, with the interpolation's errors added to their uncertainties."""
        reference = self.convergence.reference
        if not reference:
            return {}
        points = {solution: self._band.operating_point(solution, frequency) for solution in reference.solutions}
        values = {solution: port_values(point.operation, self.feeds) for solution, point in points.items()}
        sequences = filter(None, (reference.converged, reference.cross_check))
        fit_error = sum(points[sequence.finest].fit_error or 0 for sequence in sequences)
        model_form = model_form_uncertainty(self._band.layout(frequency))
        return converged_values(reference, values, self.feeds, model_form, fit_error)

    def doubts(self, frequency: float) -> tuple[str, ...]:
        """Return the reasons to doubt the converged values, from the reference's checks at this frequency alone."""
        reference = self.convergence.reference
        wavelength = self._band.layout(frequency).antenna.wavelength
        if not reference:
            return reasons_to_doubt(self.convergence, ())
        balance = self._band.power_balance(reference.checked, frequency)
        return reasons_to_doubt(self.convergence, reference.checks(wavelength, balance))

    def is_interpolated(self, frequency: float) -> bool:
        """Return whether the converged value at this frequency is interpolated, and not solved."""
        return self._band.operating_point(self.convergence.best, frequency).fit_error is not None

    def impedance(self, frequency: float, model: str | ModelFunction) -> Complex:
        """Return the impedance matrix at the feeds in ohms, (source, source), in one of the solutions or models."""
        name = REFERENCE if model == REFERENCE else model_name(model)
        if sequence := self.convergence.mesh_sequences.get(name):
            return feed_impedance(self._operate(sequence.finest, frequency), self.feeds)
        needed = {name: self._models[name]} if name in self._models else {}
        modelled, _ = self._model_answers(needed, frequency, model)
        return modelled[name].impedance

    def _operate(self, solution: AntennaSolution, frequency: float) -> Operation:
        """Return the antenna at any frequency, with the solver and the mesh of this solution."""
        return self._band.operating_point(solution, frequency).operation

    def _model_answers(
        self, models: Mapping[str, BareWireModel], frequency: float, judged_model: str | ModelFunction
    ) -> tuple[dict[str, ModelAnswer], dict[str, OperatingPoint]]:
        """Return the `model_answers` at one frequency, and the operating points of the built-in `models`."""
        points = {}

        def operate(name: str, built_in: BareWireModel) -> Operation:
            # Only galerkin is interpolated. The closed forms cost less than a fit, and have poles of their own.
            tolerance = COMPARED_FIT_TOLERANCE / 10 if name == FULLEST else 0.0
            solve = partial(built_in.sample, mesh_frequency=self.convergence.layout.antenna.frequency)
            points[name] = self._band.modelled(name, solve, frequency, tolerance)
            return points[name].operation

        answers = model_answers(models, operate, judged_model, self._band.layout(frequency).antenna, self.feeds)
        return answers, points


def judged_bands(scenario: AntennaScenario, frequencies: Sequence[float], solve_all: bool) -> dict[float, JudgedBand]:
    """Return each frequency's band. All share one, unless the antenna is too large to refine at the highest."""
    refinable = refinable_part(scenario.antenna, frequencies)
    too_high = sorted(set(frequencies) - set(refinable))
    bands: dict[float, JudgedBand] = {}
    for part in (refinable, too_high):
        if part:
            bands |= dict.fromkeys(part, JudgedBand(scenario, part, solve_all=solve_all))
    return bands
