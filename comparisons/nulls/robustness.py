"""How much may go wrong before a drive's EMFs miss the scenario's depth: frequency, drive and placement.

The depth here is that of E_z at the compensation point, with the EMFs applied through the generators.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from analytic import base_currents
from comparisons.inputs.scenario import Scenario, generators, main_alone, wire_array
from comparisons.jobs import Progress
from comparisons.nulls.builds import Scatter, Yield
from comparisons.nulls.drives import Bench
from nec_models import NecError, Solution, solve
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError

_DETUNINGS = np.concatenate([np.geomspace(1e-4, 0.02, 7), np.arange(0.04, 0.501, 0.02)])


class Margin(NamedTuple):
    """The range in which the depth is met. An open end is the end of the search, not of the range."""

    low: float
    high: float
    open_low: bool
    open_high: bool


class Trials:
    """The margins of any EMFs on one bench. Solutions at other frequencies are shared between drives."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._needed = 10 ** (bench.scenario.null_depth / 20)
        self._detuned = cache(self._solve_detuned)

    def bandwidth(self, emfs: Complex) -> Margin:
        """In hertz, with the EMFs and the geometry fixed; searched to ±50 %."""
        margin = self._margin(lambda offset: float(_left(*self._detuned(offset), emfs)), _DETUNINGS)
        centre = self._bench.scenario.frequency
        return margin._replace(low=centre * (1 + margin.low), high=centre * (1 + margin.high))

    def amplitude(self, emfs: Complex) -> Margin:
        """The error in the auxiliary's EMF, in dB."""
        return self._margin(lambda db: self._here(emfs * [1, 10 ** (db / 20)]), np.geomspace(1e-3, 20, 60))

    def phase(self, emfs: Complex) -> Margin:
        """The error in the auxiliary's EMF, in degrees."""
        return self._margin(
            lambda deg: self._here(emfs * [1, np.exp(1j * np.radians(deg))]), np.geomspace(1e-2, 180, 60)
        )

    def yields(self, drives: Mapping[str, Complex], scatter: Scatter, progress: Progress) -> dict[str, Yield]:
        """Every drive meets the same builds. The compensation point stays put while the auxiliary moves."""
        bench, emfs = self._bench, np.array(list(drives.values()))
        errors = np.random.default_rng(scatter.seed).standard_normal((scatter.samples, 4))
        array = bench.pair.mesh.array
        main, aux = array.wires
        met = np.zeros(len(emfs), int)
        for done, (gain, turn, dx, dy) in enumerate(errors.tolist(), 1):
            progress("Monte Carlo", done, scatter.samples)
            moved = replace(aux, x=aux.x + dx * scatter.placement, y=dy * scatter.placement)
            try:
                built = solve(replace(array, wires=(main, moved)), bench.pair.probes) if moved != aux else bench.pair
            except NecError:
                continue  # The wires touch: a failed build.
            factor = scatter.emf_factors(gain, turn)
            met += _left(bench.scenario, built, bench.alone, emfs * [1, factor]) <= self._needed
        return {name: Yield.of(int(count), scatter.samples) for name, count in zip(drives, met, strict=True)}

    def _here(self, emfs: Complex) -> float:
        return float(_left(self._bench.scenario, self._bench.pair, self._bench.alone, emfs))

    def _solve_detuned(self, offset: float) -> tuple[Scenario, Solution, Solution]:
        scenario = self._bench.scenario.replace(frequency=self._bench.scenario.frequency * (1 + offset))
        array, point = wire_array(scenario), [scenario.compensation_point]
        return scenario, solve(array, point), solve(main_alone(array), point)

    def _margin(self, left: Callable[[float], float], steps: Real) -> Margin:
        """Step outwards from zero, where the depth is met, and refine the first crossing on each side."""

        def edge(sign: int) -> tuple[float, bool]:
            inside = 0.0
            for outside in (sign * steps).tolist():
                try:
                    if left(outside) > self._needed:
                        return brentq(lambda x: left(x) - self._needed, inside, outside, rtol=1e-3), False
                except (InputError, NecError):  # Detuned beyond the limits of a scenario.
                    break
                inside = outside
            return inside, True

        (low, open_low), (high, open_high) = edge(-1), edge(1)
        return Margin(low, high, open_low, open_high)


def _left(scenario: Scenario, pair: Solution, alone: Solution, emfs: Complex) -> Real:
    """|E_z| at the compensation point over that of the main radiator alone at the same base current."""
    currents = base_currents(pair.impedance, emfs, generators(scenario)).value
    return np.abs(currents @ pair.probe_field[0, 2]) / np.abs(currents[..., 0] * alone.probe_field[0, 2, 0])
