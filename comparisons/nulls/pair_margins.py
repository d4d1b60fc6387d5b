"""The margins of a pair's dark spot: in space, in frequency and in its drive.

Where a dark spot's minimum really falls, and how far the spot reaches along each axis.

Both use the local depth: |E| of the pair, currents imposed, over |E| of the main radiator alone at the
same point. Plain |E| would not do, since it falls to zero far away in every direction.

How much may go wrong before a drive's EMFs miss the scenario's depth: frequency, drive and placement.

The depth here is that of E_z at the compensation point, with the EMFs applied through the generators.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import brentq

from analytic import base_currents
from comparisons.inputs.scenario import Scenario, generators, main_alone, wire_array
from comparisons.jobs import Progress
from comparisons.nulls.excitation import Tolerances, YieldInterval
from comparisons.nulls.pair_drives import Depth, PairResponses
from nec_models import NecError, Solution, solve
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError

LEVELS = (-10, -20)
_RAYS = np.array([[-1, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]])

# These codes are released in JSON.
ExtentState = Literal["bounded", "unbounded", "reaches a wire", "absent", "unresolved"]


class Minimum(NamedTuple):
    """In the feed plane, metres. One off the x axis has a twin at −y.

    `found` is false if the field was still falling at a wire or at the edge of the search.
    """

    x: float
    y: float
    offset: float
    depth: Depth
    found: bool


class Extent(NamedTuple):
    """The stretch of one axis through the compensation point that stays below a level, in metres from it.

    `state` is "bounded", "unbounded", "reaches a wire", "absent" if the point itself is above the level,
    or "unresolved" if NEC's floor is.
    """

    state: ExtentState
    low: float = math.nan
    high: float = math.nan

    @property
    def is_bounded(self) -> bool:
        return self.state == "bounded"

    @property
    def reaches_wire(self) -> bool:
        return self.state == "reaches a wire"


def local_fields(bench: PairResponses, points: Real) -> Complex:
    """E per ampere at each port over |E| of the main radiator alone: (..., xyz, port), NaN near a wire."""
    alone = np.linalg.norm(bench.alone.near_field(points), axis=-2, keepdims=True)
    return bench.pair.near_field(points) * (1 / alone)


def find_minimum(bench: PairResponses, currents: Complex) -> Minimum:
    """Walk downhill from the compensation point, no further than three null distances."""
    target = np.array(bench.scenario.compensation_point)
    reach = 3 * bench.scenario.null_distance
    stencil = np.array([(i, j, 0) for i in range(-2, 3) for j in range(-2, 3)])
    centre, step, blocked = target, reach / 32, False
    for _ in range(60):
        points = centre + step * stencil
        level = np.linalg.norm(local_fields(bench, points) @ currents, axis=-1)
        level[np.linalg.norm(points - target, axis=-1) > reach] = np.nan
        best = int(np.argmin(np.nan_to_num(level, nan=np.inf) + 1e-12 * np.abs(stencil).sum(axis=1)))
        centre, blocked = np.abs(points[best] * [0, 1, 0]) + points[best] * [1, 0, 0], bool(np.isnan(level).any())
        if step < reach / 3000:
            break
        if blocked or np.abs(stencil[best]).max() < 2:
            step /= 2.5
    alone = np.linalg.norm(bench.alone.near_field(centre))
    depth = Depth.of(bench.error_estimate.at([centre]), lambda solution: solution.probe_field[0] @ currents / alone)
    return Minimum(float(centre[0]), float(centre[1]), math.dist(centre, target), depth, not blocked)


class Rays:
    """NEC's field along −x, +x, y and z from the compensation point, out into the far field."""

    def __init__(self, bench: PairResponses) -> None:
        s = bench.scenario
        far = max(100 * s.wavelength, 20 * s.compensation_point[0], 16 * max(s.arm, s.aux_arm) ** 2 / s.wavelength)
        near = 1e-3 * min(s.null_distance, s.wavelength)
        outward = np.append(0, np.geomspace(near, far, 220))
        inward = np.append(0, np.geomspace(near, s.null_distance, 220))  # Ends on the auxiliary.
        self._distances = np.array([inward, outward, outward, outward])
        self._fields = local_fields(bench, s.compensation_point + self._distances[..., None] * _RAYS[:, None])
        self._monopole = s.kind == "monopole"

    def extents(self, currents: Complex, depth: Depth) -> dict[int, dict[str, Extent]]:
        """By level and axis. Over ground, z starts at the ground."""
        profiles = np.linalg.norm(self._fields @ currents, axis=-1)
        found = {}
        for level in LEVELS:
            if depth.db > level:
                found[level] = dict.fromkeys("xyz", Extent("unresolved" if depth.at_floor else "absent"))
                continue
            back, ahead, side, up = (
                _reach(distances, profile, 10 ** (level / 20))
                for distances, profile in zip(self._distances, profiles, strict=True)
            )
            x_state = ahead[1] if back[1] == "bounded" or ahead[1] == "unbounded" else back[1]
            found[level] = {
                "x": Extent(x_state, -back[0], ahead[0]),
                "y": Extent(side[1], -side[0], side[0]),
                "z": Extent(up[1], 0.0 if self._monopole else -up[0], up[0]),
            }
        return found


def _reach(distances: Real, profile: Real, level: float) -> tuple[float, ExtentState]:
    outside = np.flatnonzero(~(profile <= level))
    if not outside.size:
        return math.inf, "unbounded"
    end = int(outside[0])
    if end == 0 or np.isnan(profile[end]):
        return float(distances[max(end - 1, 0)]), "reaches a wire"
    return float(np.interp(level, profile[end - 1 : end + 1], distances[end - 1 : end + 1])), "bounded"


_DETUNINGS = np.concatenate([np.geomspace(1e-4, 0.02, 7), np.arange(0.04, 0.501, 0.02)])


class DepthRange(NamedTuple):
    """The range in which the depth is met. An open end is the end of the search, not of the range."""

    low: float
    high: float
    open_low: bool
    open_high: bool


class DepthMargins:
    """The margins of any EMFs on one bench. Solutions at other frequencies are shared between drives."""

    def __init__(self, bench: PairResponses) -> None:
        self._bench = bench
        self._needed = 10 ** (bench.scenario.null_depth / 20)
        self._detuned = cache(self._solve_detuned)

    def bandwidth(self, emfs: Complex) -> DepthRange:
        """In hertz, with the EMFs and the geometry fixed; searched to ±50 %."""
        margin = self._margin(lambda offset: float(_left(*self._detuned(offset), emfs)), _DETUNINGS)
        centre = self._bench.scenario.frequency
        return margin._replace(low=centre * (1 + margin.low), high=centre * (1 + margin.high))

    def amplitude(self, emfs: Complex) -> DepthRange:
        """The error in the auxiliary's EMF, in dB."""
        return self._margin(lambda db: self._here(emfs * [1, 10 ** (db / 20)]), np.geomspace(1e-3, 20, 60))

    def phase(self, emfs: Complex) -> DepthRange:
        """The error in the auxiliary's EMF, in degrees."""
        return self._margin(
            lambda deg: self._here(emfs * [1, np.exp(1j * np.radians(deg))]), np.geomspace(1e-2, 180, 60)
        )

    def yields(
        self, drives: Mapping[str, Complex], scatter: Tolerances, progress: Progress
    ) -> dict[str, YieldInterval]:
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
        return {name: YieldInterval.of(int(count), scatter.samples) for name, count in zip(drives, met, strict=True)}

    def _here(self, emfs: Complex) -> float:
        return float(_left(self._bench.scenario, self._bench.pair, self._bench.alone, emfs))

    def _solve_detuned(self, offset: float) -> tuple[Scenario, Solution, Solution]:
        scenario = self._bench.scenario.replace(frequency=self._bench.scenario.frequency * (1 + offset))
        array, point = wire_array(scenario), [scenario.compensation_point]
        return scenario, solve(array, point), solve(main_alone(array), point)

    def _margin(self, left: Callable[[float], float], steps: Real) -> DepthRange:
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
        return DepthRange(low, high, open_low, open_high)


def _left(scenario: Scenario, pair: Solution, alone: Solution, emfs: Complex) -> Real:
    """|E_z| at the compensation point over that of the main radiator alone at the same base current."""
    currents = base_currents(pair.impedance, emfs, generators(scenario)).value
    return np.abs(currents @ pair.probe_field[0, 2]) / np.abs(currents[..., 0] * alone.probe_field[0, 2, 0])
