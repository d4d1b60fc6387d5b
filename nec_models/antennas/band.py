"""An antenna across a band of frequencies, on meshes that stay fixed, and solved at only a few of them."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nec_models.antennas.candidates import Candidates, TooLargeError
from nec_models.antennas.circuit import Operation
from nec_models.antennas.description import Antenna
from nec_models.antennas.layout import lay_out
from nec_models.antennas.mesh import Settings, to_structure
from nec_models.antennas.proximity import find_approaches
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import AntennaSolution, connect
from nec_models.antennas.survey import survey_antenna
from nec_models.conventions import Complex
from nec_models.errors import NecError
from nec_models.rational import FEWEST_TO_FIT, AdmittanceCurve, Sample

REPORTED = 2e-4  # The fit's tolerance for values that are reported as converged.
COMPARED = 2e-3  # And for those that are only compared with them.
_SOLVE_BEYOND = 3  # Tolerances. Where the last two fits give impedances further apart, the frequency is solved.
_KEPT = 400  # Solutions: room for those that all the fits rest on.
_AT_ONE_FREQUENCY = 8  # Solutions.
_PROBES = 5  # Frequencies at which the solvers are compared, to choose the reference.


class Working(NamedTuple):
    """The antenna at one frequency. `fit_error` is relative, and None if the frequency was solved."""

    operation: Operation
    fit_error: float | None


class Band:
    """`survey` is at the highest frequency, which sets the meshes. One choice of solvers serves all frequencies."""

    def __init__(self, antenna: Antenna, frequencies: Sequence[float], *, solve_all: bool = False) -> None:
        self._frequencies = np.unique(frequencies)
        self._is_fitted = not solve_all and len(self._frequencies) >= FEWEST_TO_FIT
        self._curves: dict[tuple[object, float], AdmittanceCurve] = {}
        self.solved = lru_cache(_KEPT if self._is_fitted else _KEPT // 10)(AntennaSolution.at)
        self.survey = survey_antenna(replace(antenna, frequency=max(frequencies)), min(frequencies), self._probe)
        self.layout = lru_cache(1)(self.survey.layout.at)
        self.like = lru_cache(_AT_ONE_FREQUENCY)(self._like)

    def _like(self, solution: AntennaSolution, frequency: float) -> Working:
        """With the solver and on the mesh of one of the survey's solutions."""
        curve = self._curve_like(solution, self._tolerance(solution))
        return _working(curve, self.layout(frequency), solution.settings_at(frequency))

    def with_currents(self, solution: AntennaSolution, frequency: float) -> AntennaSolution:
        """`like`, with the current on every segment, which a pattern needs."""
        working = self.like(solution, frequency)
        if working.fit_error is None:
            return self.solved(solution, frequency)
        shares = self._curve_like(solution, self._tolerance(solution)).shares(frequency)
        solves = [(share, self.solved(solution, at)) for at, share in shares.items()]
        settings = solution.settings_at(frequency)
        return replace(
            solution,
            layout=self.layout(frequency),
            settings=settings,
            structure=to_structure(solution.cuts, frequency, settings),
            admittance=np.sum([share * each.admittance for share, each in solves], axis=0),
            operation=working.operation,
            port_currents=np.sum([share * each.port_currents for share, each in solves], axis=0),
        )

    def modelled(self, key: object, solve: Callable[[float], Sample], frequency: float, tolerance: float) -> Working:
        """From any model of the bare wires in free space, under a `key` that stands for it."""
        layout = self.layout(frequency)
        return _working(self._curve(key, solve, tolerance), layout, Settings(layout.antenna.wavelength, None))

    def power_balance(self, solution: AntennaSolution, frequency: float) -> float:
        """Read between the nearest two frequencies that were solved."""
        known = self._curve_like(solution, self._tolerance(solution)).samples
        if not known or frequency in known:
            return self.solved(solution, frequency).power_balance
        place = bisect_left(known, frequency)
        around = known[max(place - 1, 0) : place + 1]
        return float(np.interp(frequency, around, [self.solved(solution, at).power_balance for at in around]))

    def _tolerance(self, solution: AntennaSolution) -> float:
        return REPORTED if self.survey.reference and solution is self.survey.reference.finest else COMPARED

    def _probe(self, solution: AntennaSolution) -> Complex:
        """From the fit, which the band will mostly need anyway."""
        chosen = np.unique(np.linspace(0, len(self._frequencies) - 1, _PROBES).round().astype(int))
        curve = self._curve_like(solution, REPORTED if solution.solver.is_nec2 else COMPARED)
        workings = [
            _working(curve, solution.layout.at(frequency), solution.settings_at(frequency))
            for frequency in self._frequencies[chosen].tolist()
        ]
        return np.array([each.operation.input_impedances for each in workings])

    def _curve_like(self, solution: AntennaSolution, tolerance: float) -> AdmittanceCurve:
        def solve(frequency: float) -> Sample:
            solved = self.solved(solution, frequency)
            return Sample(solved.admittance, solved.port_currents)

        return self._curve(solution, solve, tolerance)

    def _curve(self, key: object, solve: Callable[[float], Sample], tolerance: float) -> AdmittanceCurve:
        if (key, tolerance) not in self._curves:
            self._curves[key, tolerance] = AdmittanceCurve(solve, self._frequencies, tolerance * self._is_fitted)
        return self._curves[key, tolerance]


def _working(curve: AdmittanceCurve, layout: Layout, settings: Settings) -> Working:
    """Only the bare wires' admittances are interpolated. Loads, lines and networks are applied exactly."""
    frequency = layout.antenna.frequency
    if fit := curve.interpolated(frequency):
        operation, rival = (connect(layout, each, settings) for each in (fit.admittance, fit.rival))
        distance = _distance(rival.input_impedances, operation.input_impedances)
        if distance <= _SOLVE_BEYOND * curve.tolerance:
            return Working(operation, max(distance, fit.error))
    return Working(connect(layout, curve.solved(frequency), settings), None)


def _distance(rival: Complex, impedances: Complex) -> float:
    """The largest relative one, of an impedance or of its resistance, which can be a small part of it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        distances = np.abs([rival / impedances - 1, rival.real / impedances.real - 1]).ravel().tolist()
    return max(filter(math.isfinite, distances), default=0.0)


def refinable_part(antenna: Antenna, frequencies: Sequence[float]) -> list[float]:
    """The frequencies up to the highest at which the antenna is not too large to refine."""

    def is_too_large(frequency: float) -> bool:
        try:
            layout = lay_out(replace(antenna, frequency=frequency))
            Candidates(layout, find_approaches(layout))
        except NecError as error:
            return isinstance(error, TooLargeError)
        return False

    rising = sorted(frequencies)
    return rising[: bisect_left(rising, True, key=is_too_large)] if is_too_large(rising[-1]) else rising
