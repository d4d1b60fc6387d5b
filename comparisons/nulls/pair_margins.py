"""The margins of a pair's dark spot in NEC: in space, in frequency and in its drive.

In space, they are where the minimum really falls and how far the spot reaches along each axis. Both use the local
depth: |E| of the pair, currents imposed, over |E| of the main radiator alone at the same point. Plain |E| would not do,
since it falls to zero far away in every direction.

The other margins say how much may go wrong, in frequency, drive and placement, before a drive's EMFs miss the
scenario's `null_depth`. That depth is of E_z at the compensation point, with the EMFs applied through the generators.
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
from comparisons.nulls.excitation import MAIN, Tolerances, YieldInterval
from comparisons.nulls.pair_drives import Depth, PairResponses
from nec_models import NecError, Solution, solve
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError

LEVELS = (-10, -20)  # The local depths in dB at which a spot's size is measured.
_RAY_DIRECTIONS = np.array([[-1, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]])  # −y and −z mirror the last two.
# The relative changes in frequency at which the depth is tried: finely near the design frequency, and out to 50 %.
_DETUNINGS = np.concatenate([np.geomspace(1e-4, 0.02, 7), np.arange(0.04, 0.501, 0.02)])

# These codes are released in JSON.
ExtentState = Literal["bounded", "unbounded", "reaches a wire", "absent", "unresolved"]


def local_fields(responses: PairResponses, points: Real) -> Complex:
    """Return E per ampere at each port over |E| of the main radiator alone, as (..., xyz, port); NaN near a wire."""
    lone_field = np.linalg.norm(responses.alone.near_field(points), axis=-2, keepdims=True)
    return responses.pair.near_field(points) * (1 / lone_field)


# The place of the minimum


class Minimum(NamedTuple):
    """The minimum of the local depth in the feed plane, in metres. One off the x axis has a twin at −y."""

    x: float
    y: float
    offset: float  # From the compensation point.
    depth: Depth
    found: bool  # False if the field was still falling at a wire or at the edge of the search.


def find_minimum(responses: PairResponses, currents: Complex) -> Minimum:
    """Return the minimum that a walk downhill from the compensation point finds, within three null distances.

    A stencil of 5 × 5 points moves to its lowest point. It shrinks when that point is not on its rim, or when it meets
    a wire or the edge of the search.
    """
    target = np.array(responses.scenario.compensation_point)
    reach = 3 * responses.scenario.null_distance
    stencil = np.array([(i, j, 0) for i in range(-2, 3) for j in range(-2, 3)])
    tie_break = 1e-12 * np.abs(stencil).sum(axis=1)  # Among equals, the point nearest to the centre wins.
    centre = target
    step = reach / 32
    is_blocked = False
    for _ in range(60):
        points = centre + step * stencil
        levels = np.linalg.norm(local_fields(responses, points) @ currents, axis=-1)
        levels[np.linalg.norm(points - target, axis=-1) > reach] = np.nan
        lowest = int(np.argmin(np.nan_to_num(levels, nan=np.inf) + tie_break))
        centre = np.abs(points[lowest] * [0, 1, 0]) + points[lowest] * [1, 0, 0]  # Mirrored to y ≥ 0.
        is_blocked = bool(np.isnan(levels).any())
        if step < reach / 3000:
            break
        if is_blocked or np.abs(stencil[lowest]).max() < 2:
            step /= 2.5

    lone_field = np.linalg.norm(responses.alone.near_field(centre))
    at_minimum = responses.error_estimate.at([centre])
    depth = Depth.of(at_minimum, lambda solution: solution.probe_field[0] @ currents / lone_field)
    x, y, _ = centre.tolist()
    return Minimum(x, y, offset=math.dist(centre, target), depth=depth, found=not is_blocked)


# The size of the spot


class Extent(NamedTuple):
    """The stretch of one axis through the compensation point that stays below a level, in metres from that point.

    `state` is "bounded", "unbounded", "reaches a wire", "absent" if the point itself is above the level,
    or "unresolved" if NEC's floor is.
    """

    state: ExtentState
    low: float = math.nan
    high: float = math.nan

    @property
    def is_bounded(self) -> bool:
        """Whether the field rises through the level on both sides."""
        return self.state == "bounded"

    @property
    def reaches_wire(self) -> bool:
        """Whether the stretch ends at a wire, with the field still below the level."""
        return self.state == "reaches a wire"


class _RayEnd(NamedTuple):
    """How many metres along one ray the field stays below a level, and why it goes no further."""

    distance: float
    state: ExtentState


class AxisProfiles:
    """NEC's local field along −x, +x, y and z from the compensation point, out into the far field."""

    def __init__(self, responses: PairResponses) -> None:
        scenario = responses.scenario
        wavelength = scenario.wavelength
        longer_arm = max(scenario.arm, scenario.aux_arm)
        furthest = max(100 * wavelength, 20 * scenario.compensation_point[0], 16 * longer_arm**2 / wavelength)
        nearest = 1e-3 * min(scenario.null_distance, wavelength)
        outward = np.append(0, np.geomspace(nearest, furthest, 220))
        inward = np.append(0, np.geomspace(nearest, scenario.null_distance, 220))  # Ends on the auxiliary.
        self._distances = np.array([inward, outward, outward, outward])  # (ray, sample)
        points = scenario.compensation_point + self._distances[..., None] * _RAY_DIRECTIONS[:, None]
        self._fields = local_fields(responses, points)
        self._is_monopole = scenario.kind == "monopole"

    def extents(self, currents: Complex, depth: Depth) -> dict[int, dict[str, Extent]]:
        """Return the spot's extents by level and axis, for base currents that give this `depth` of |E| at its centre.

        Over ground, z starts at the ground.
        """
        profiles = np.linalg.norm(self._fields @ currents, axis=-1)
        by_level = {}
        for level_db in LEVELS:
            if depth.db > level_db:
                by_level[level_db] = dict.fromkeys("xyz", Extent("unresolved" if depth.at_floor else "absent"))
                continue
            back, ahead, side, up = (
                _ray_end(distances, profile, 10 ** (level_db / 20))
                for distances, profile in zip(self._distances, profiles, strict=True)
            )
            x_state = ahead.state if back.state == "bounded" or ahead.state == "unbounded" else back.state
            by_level[level_db] = {
                "x": Extent(x_state, -back.distance, ahead.distance),
                "y": Extent(side.state, -side.distance, side.distance),
                "z": Extent(up.state, 0.0 if self._is_monopole else -up.distance, up.distance),
            }
        return by_level


def _ray_end(distances: Real, profile: Real, level: float) -> _RayEnd:
    """Return where a ray's `profile`, which is NaN near a wire, first leaves the region below this field ratio."""
    outside = np.flatnonzero(~(profile <= level))
    if not outside.size:
        return _RayEnd(math.inf, "unbounded")
    first_outside = int(outside[0])
    if first_outside == 0 or np.isnan(profile[first_outside]):
        return _RayEnd(float(distances[max(first_outside - 1, 0)]), "reaches a wire")
    crossing = slice(first_outside - 1, first_outside + 1)
    return _RayEnd(float(np.interp(level, profile[crossing], distances[crossing])), "bounded")


# The errors that the depth bears


class DepthRange(NamedTuple):
    """The range in which the depth is met. An open end is the end of the search, not of the range."""

    low: float
    high: float
    open_low: bool
    open_high: bool


class DepthMargins:
    """The margins of any EMFs on one pair. Solutions at other frequencies are shared between drives."""

    def __init__(self, responses: PairResponses) -> None:
        self._responses = responses
        self._allowed_residual = 10 ** (responses.scenario.null_depth / 20)
        self._detuned = cache(self._solve_detuned)

    def bandwidth(self, emfs: Complex) -> DepthRange:
        """Return the band in hertz, with the EMFs and the geometry fixed. It is searched to ±50 %."""

        def residual(detuning: float) -> float:
            scenario, pair, alone = self._detuned(detuning)
            return float(_residual_ez(scenario, pair, alone, emfs))

        relative = self._range_met(residual, _DETUNINGS)
        frequency = self._responses.scenario.frequency
        return relative._replace(low=frequency * (1 + relative.low), high=frequency * (1 + relative.high))

    def amplitude(self, emfs: Complex) -> DepthRange:
        """Return the range of errors in the amplitude of the auxiliary's EMF, in dB."""

        def residual(error_db: float) -> float:
            return self._nominal_residual(emfs * [1, 10 ** (error_db / 20)])

        return self._range_met(residual, np.geomspace(1e-3, 20, 60))

    def phase(self, emfs: Complex) -> DepthRange:
        """Return the range of errors in the phase of the auxiliary's EMF, in degrees."""

        def residual(error_deg: float) -> float:
            return self._nominal_residual(emfs * [1, np.exp(1j * np.radians(error_deg))])

        return self._range_met(residual, np.geomspace(1e-2, 180, 60))

    def yields(
        self, emfs_by_drive: Mapping[str, Complex], tolerances: Tolerances, progress: Progress
    ) -> dict[str, YieldInterval]:
        """Return each drive's Monte Carlo yield, with each random trial solved in NEC.

        Every drive meets the same errors. The compensation point stays put while the auxiliary moves.
        """
        responses = self._responses
        emfs = np.array(list(emfs_by_drive.values()))  # (drive, port)
        draws = np.random.default_rng(tolerances.seed).standard_normal((tolerances.samples, 4))
        array = responses.pair.mesh.array
        main, aux = array.wires
        successes = np.zeros(len(emfs), int)
        for done, draw in enumerate(draws.tolist(), 1):
            progress("Monte Carlo", done, tolerances.samples)
            amplitude_draw, phase_draw, x_draw, y_draw = draw
            moved = replace(aux, x=aux.x + x_draw * tolerances.placement, y=y_draw * tolerances.placement)
            pair = responses.pair
            if moved != aux:
                try:
                    pair = solve(replace(array, wires=(main, moved)), responses.pair.probes)
                except NecError:
                    continue  # The wires touch, which counts as a failure.
            wrong_emfs = emfs * [1, tolerances.emf_factors(amplitude_draw, phase_draw)]
            successes += _residual_ez(responses.scenario, pair, responses.alone, wrong_emfs) <= self._allowed_residual
        return {
            name: YieldInterval.of(int(count), tolerances.samples)
            for name, count in zip(emfs_by_drive, successes, strict=True)
        }

    def _nominal_residual(self, emfs: Complex) -> float:
        """Return the residual E_z with the scenario's own frequency and geometry."""
        return float(_residual_ez(self._responses.scenario, self._responses.pair, self._responses.alone, emfs))

    def _solve_detuned(self, detuning: float) -> tuple[Scenario, Solution, Solution]:
        """Return the scenario, the pair and the main radiator alone, after this relative change in frequency."""
        nominal = self._responses.scenario
        scenario = nominal.replace(frequency=nominal.frequency * (1 + detuning))
        array = wire_array(scenario)
        probes = [scenario.compensation_point]
        return scenario, solve(array, probes), solve(main_alone(array), probes)

    def _range_met(self, residual: Callable[[float], float], steps: Real) -> DepthRange:
        """Step an error outwards from zero, where the depth is met, and refine the first crossing on each side."""

        def excess(error: float) -> float:
            return residual(error) - self._allowed_residual

        def edge(sign: int) -> tuple[float, bool]:
            """Return the end of the range on one side, and whether it is open."""
            inside = 0.0
            for outside in (sign * steps).tolist():
                try:
                    if residual(outside) > self._allowed_residual:
                        return brentq(excess, inside, outside, rtol=1e-3), False
                except (InputError, NecError):  # Detuned beyond the limits of a scenario.
                    break
                inside = outside
            return inside, True

        low, open_low = edge(-1)
        high, open_high = edge(1)
        return DepthRange(low, high, open_low, open_high)


def _residual_ez(scenario: Scenario, pair: Solution, alone: Solution, emfs: Complex) -> Real:
    """Return |E_z| at the compensation point over that of the main radiator alone at the same base current.

    The EMFs (..., port) are applied through the scenario's generators.
    """
    currents = base_currents(pair.impedance, emfs, generators(scenario)).value  # (5)
    pair_ez = pair.probe_field[0, 2]  # Per ampere at each port.
    lone_ez = alone.probe_field[0, 2, MAIN]
    return np.abs(currents @ pair_ez) / np.abs(currents[..., MAIN] * lone_ez)
