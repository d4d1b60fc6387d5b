"""An antenna's verdicts across a band. They are on the impedances; the gain is shown beside them."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from comparisons.antennas.comparison import AntennaComparison, model_answers
from comparisons.antennas.judging import AntennaJudge, ResonanceFinder
from comparisons.antennas.models import BareWireModel, ModelAnswer, built_in_models
from comparisons.antennas.quantities import converged_values, feed_impedance, find_feeds, port_values, reasons_to_doubt
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.judging.models import FULLEST, Function, model_name
from comparisons.judging.quantities import Answer, ConvergedValue
from comparisons.judging.verdicts import Row
from comparisons.results.result import CROSS_CHECK, REFERENCE
from nec_models.antennas.band import COMPARED, BandSolution, OperatingPoint, refinable_part
from nec_models.antennas.circuit import Operation
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.ground import model_form_uncertainty
from nec_models.antennas.solution import AntennaSolution
from nec_models.conventions import Complex


class BandPoint(NamedTuple):
    """One point of a sweep. `interpolated` names the models that were, and "nec" if the reference was."""

    convergence: ConvergenceStudy
    rows: Mapping[str, Mapping[str, Row]]
    converged: Mapping[str, ConvergedValue]
    absent: Mapping[str, str]
    doubts: tuple[str, ...]
    solutions: Mapping[str, AntennaSolution]  # Converged and as written.
    interpolated: frozenset[str] = frozenset()

    @classmethod
    def of(cls, result: AntennaComparison) -> "BandPoint":
        convergence = result.survey
        solutions = {name: each.finest for name, each in convergence.mesh_sequences.items() if name != CROSS_CHECK}
        return cls(
            convergence,
            result.rows,
            result.converged,
            result.absent,
            reasons_to_doubt(convergence, result.checks),
            solutions,
        )


class JudgedBand:
    """On one mesh, and with one choice of solvers."""

    def __init__(self, scenario: AntennaScenario, frequencies: Sequence[float], *, solve_all: bool = False) -> None:
        self._band = BandSolution(scenario.antenna, frequencies, solve_all=solve_all)
        self.convergence = self._band.convergence
        self.feeds = find_feeds(self.convergence.layout)
        self._judge = AntennaJudge(
            self.convergence, self.feeds, scenario.tolerance, ResonanceFinder(self.convergence, self._operate)
        )
        self._models, self.absent = built_in_models(self.convergence.layout)

    def judged(self, frequency: float, model: str | Function) -> BandPoint:
        workings = {
            name: self._band.like(each.finest, frequency) for name, each in self.convergence.mesh_sequences.items()
        }
        converged, doubts = self.converged(frequency), self.doubts(frequency)
        solutions = {
            name: self._band.with_currents(sequence.finest, frequency)
            for name, sequence in self.convergence.mesh_sequences.items()
            if name != CROSS_CHECK
        }
        operations = {name: each.operation for name, each in workings.items() if name != REFERENCE}
        answers = {name: Answer(port_values(operation, self.feeds)) for name, operation in operations.items()}
        answers |= {name: each.answer for name, each in self._modelled(frequency, model, workings).items()}
        interpolated = frozenset(name for name, each in workings.items() if each.fit_error is not None)
        rows = self._judge.verdicts(frequency, answers, converged, trusted=not doubts).rows
        return BandPoint(self.convergence, rows, converged, self.absent, doubts, solutions, interpolated)

    def converged(self, frequency: float) -> dict[str, ConvergedValue]:
        """The impedances, with the fits' errors added to their uncertainties."""
        reference = self.convergence.reference
        if not reference:
            return {}
        workings = {each: self._band.like(each, frequency) for each in reference.solutions}
        values = {solution: port_values(each.operation, self.feeds) for solution, each in workings.items()}
        sequences = filter(None, (reference.converged, reference.cross_check))
        fit_error = sum(workings[sequence.finest].fit_error or 0 for sequence in sequences)
        return converged_values(
            reference, values, self.feeds, model_form_uncertainty(self._band.layout(frequency)), fit_error
        )

    def doubts(self, frequency: float) -> tuple[str, ...]:
        """From the reference's checks at this frequency alone."""
        reference, wavelength = self.convergence.reference, self._band.layout(frequency).antenna.wavelength
        if not reference:
            return reasons_to_doubt(self.convergence, ())
        balance = self._band.power_balance(reference.checked, frequency)
        return reasons_to_doubt(self.convergence, reference.checks(wavelength, balance))

    def is_interpolated(self, frequency: float) -> bool:
        """The converged value."""
        return self._band.like(self.convergence.best, frequency).fit_error is not None

    def impedance(self, frequency: float, model: str | Function) -> Complex:
        """The matrix at the feeds, in one of the solutions or models."""
        name = REFERENCE if model == REFERENCE else model_name(model)
        if sequence := self.convergence.mesh_sequences.get(name):
            return feed_impedance(self._operate(sequence.finest, frequency), self.feeds)
        return self._modelled(frequency, model, {}, only=name)[name].impedance

    def _operate(self, solution: AntennaSolution, frequency: float) -> Operation:
        return self._band.like(solution, frequency).operation

    def _modelled(
        self, frequency: float, model: str | Function, workings: dict[str, OperatingPoint], only: str = ""
    ) -> dict[str, ModelAnswer]:
        """Adds to `workings` those of the built-in models."""

        def operate(name: str, built_in: BareWireModel) -> Operation:
            # The closed forms cost less than a fit, and have poles of their own.
            tolerance = COMPARED / 10 if name == FULLEST else 0.0
            solve = partial(built_in.sample, mesh_frequency=self.convergence.layout.antenna.frequency)
            workings[name] = self._band.modelled(name, solve, frequency, tolerance)
            return workings[name].operation

        models = {name: each for name, each in self._models.items() if only in ("", name)}
        return model_answers(models, operate, model, self._band.layout(frequency).antenna, self.feeds)


def judged_bands(scenario: AntennaScenario, frequencies: Sequence[float], solve_all: bool) -> dict[float, JudgedBand]:
    """The band of each frequency. It is the same for all, unless the antenna is too large to refine at the highest."""
    refinable = refinable_part(scenario.antenna, frequencies)
    bands: dict[float, JudgedBand] = {}
    for part in filter(None, (refinable, sorted(set(frequencies) - set(refinable)))):
        bands |= dict.fromkeys(part, JudgedBand(scenario, part, solve_all=solve_all))
    return bands
