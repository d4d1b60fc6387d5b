"""An antenna across a band of frequencies, on meshes that stay fixed, and solved at only a few of them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nec_models.antennas.circuit import Operation
from nec_models.antennas.description import Antenna
from nec_models.antennas.layout import Layout
from nec_models.antennas.mesh import Settings
from nec_models.antennas.solution import AntennaSolution, connect, solve_antenna
from nec_models.antennas.survey import survey_antenna
from nec_models.conventions import Complex
from nec_models.rational import AdmittanceCurve

REPORTED = 2e-4  # The fit's tolerance for values that are reported as converged.
COMPARED = 2e-3  # And for those that are only compared with them.
_SOLVE_BEYOND = 3  # Tolerances. Where the last two fits give impedances further apart, the frequency is solved.


class Working(NamedTuple):
    """The antenna at one frequency. `fit_error` is relative, and None if the frequency was solved."""

    operation: Operation
    fit_error: float | None


class Band:
    """`survey` is at the highest frequency, which sets the meshes; the lowest decides which solver may be used."""

    def __init__(self, antenna: Antenna, frequencies: Sequence[float], *, solve_all: bool = False) -> None:
        self.survey = survey_antenna(replace(antenna, frequency=max(frequencies)), min(frequencies))
        self.gains: dict[float, float] = {}  # The converged ones, where they were solved and asked for.
        self.with_gains = False
        self._frequencies, self._solve_all = np.array(frequencies), solve_all
        self._curves: dict[object, AdmittanceCurve] = {}
        self._layout = self.survey.layout

    def layout(self, frequency: float) -> Layout:
        if self._layout.antenna.frequency != frequency:
            self._layout = replace(self._layout, antenna=replace(self._layout.antenna, frequency=frequency))
        return self._layout

    def like(self, solution: AntennaSolution, frequency: float) -> Working:
        """With the solver and on the mesh of one of the survey's solutions."""
        top = solution.layout.antenna.frequency
        is_reported = bool(self.survey.reference and solution is self.survey.reference.finest)

        def settings(at: float) -> Settings:
            return replace(solution.settings, wavelength=solution.settings.wavelength * top / at)

        def solve(at: float) -> Complex:
            solved = (
                solution if at == top else solve_antenna(self.layout(at), solution.cuts, settings(at), solution.solver)
            )
            if is_reported and self.with_gains:
                self.gains[at] = solved.gain
            return solved.admittance

        return self.working(solution, solve, settings(frequency), frequency, REPORTED if is_reported else COMPARED)

    def working(
        self, key: object, solve: Callable[[float], Complex], settings: Settings, frequency: float, tolerance: float
    ) -> Working:
        """From any function that gives the bare wires' admittances, under a `key` that stands for it.

        Only those are interpolated. Loads, lines and networks are applied exactly.
        """
        if key not in self._curves:
            self._curves[key] = AdmittanceCurve(solve, self._frequencies, None if self._solve_all else tolerance)
        curve = self._curves[key]
        if fit := curve.interpolated(frequency):
            operation, rival = (connect(self.layout(frequency), each, settings) for each in (fit.admittance, fit.rival))
            distances = np.abs(rival.input_impedances / operation.input_impedances - 1).tolist()
            distance = max(filter(math.isfinite, distances), default=0.0)
            if distance <= _SOLVE_BEYOND * tolerance:
                return Working(operation, max(distance, fit.error))
        admittance = curve.solved(frequency)
        return Working(connect(self.layout(frequency), admittance, settings), None)
