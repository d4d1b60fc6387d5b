"""The study of a pair's dark spot: `dark_spot`, and the `DarkSpot` that it returns.

Each model's nulling drive, and NEC's exact one, is tried in NEC for its depth, size, cost and margins. With a sphere to
protect, the drive with the least mean |E|² in it joins them. The auxiliary's arm and spacing can be chosen for that
sphere first: `galerkin` does the search, and NEC confirms the winner.

A sphere's level is its mean |E|² in dB against the main radiator alone, at equal radiated power.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import minimize

from analytic import galerkin
from comparisons.inputs.keys import read_bounded, read_number
from comparisons.inputs.loading import Loadable, load_pair
from comparisons.inputs.scenario import Scenario, radiators
from comparisons.jobs import Progress, silent
from comparisons.judging.models import Model
from comparisons.nulls.excitation import AUX, MAIN, Tolerances, YieldInterval
from comparisons.nulls.optimisation import DriveSearch, QuadraticForms, current_ratio, mean_square_form
from comparisons.nulls.pair_drives import (
    Depth,
    DrivenPair,
    FarFieldCost,
    PairResponses,
    azimuths,
    check_sphere,
    far_field_cost,
    horizon_pattern,
    make_drive,
    nec_search,
    null_depths,
    proposed_drives,
    ripple_limited_search,
    sphere_points,
)
from comparisons.nulls.pair_margins import AxisProfiles, DepthMargins, DepthRange, Extent, Minimum, find_minimum
from comparisons.pairs.comparison import Comparison, compare_pair
from comparisons.results.result import Displayed
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError, quoted_value

if TYPE_CHECKING:
    import pandas as pd

# Opens the refusal of an antenna that is no pair, which goes on "needs a pair".
WITHOUT_A_POINT = "give the point to protect, as in --at 2m,-3m,1.8m; without one a dark spot"
NOT_SAFETY = "These are fields in a uniform medium with no body present: not SAR, and not a safety assessment."

_GRID_ARMS, _GRID_SPACINGS = 9, 4  # The grid of geometries on which the search for a design starts.
_NELDER_MEAD_TRIALS = 60  # The most geometries that it then tries.
_INFEASIBLE_DB = 1e3  # The level of a geometry in which no drive meets the ripple limit.

Range = str | Sequence[object] | None  # Two lengths, or the text "FROM:TO".


@dataclass(frozen=True, eq=False)
class PairOutcome:
    """What one drive does in NEC. The three margins are None if its EMFs miss the depth to begin with."""

    drive: DrivenPair
    depths: Mapping[str, Mapping[str, Depth]]  # By "currents", "emfs", "equal_power", then "ez", "e", "h".
    minimum: Minimum
    extents: Mapping[int, Mapping[str, Extent]]  # By −10 and −20 dB, then "x", "y", "z".
    cost: FarFieldCost
    bandwidth_hz: DepthRange | None
    amplitude_db: DepthRange | None
    phase_deg: DepthRange | None
    build_yield: YieldInterval
    sphere_db: float | None  # The sphere's level, if there is a sphere.


@dataclass(frozen=True)
class Protection:
    """The protected sphere, and the best level in it that each limit on azimuth ripple allows."""

    radius: float  # metres
    max_ripple_db: float | None
    trade_off: tuple[tuple[float, float], ...]  # (ripple, level), both in dB.


@dataclass(frozen=True)
class Design:
    """The chosen geometry, with the sphere's best levels. A level is NaN if no drive meets the ripple limit."""

    scenario: Scenario
    aux_arm_range: tuple[float, float]  # The metres that were searched.
    spacing_range: tuple[float, float]
    galerkin_db: float
    nec_db: float
    start_db: float  # In NEC, for the geometry as given.


@dataclass(frozen=True, eq=False, repr=False)
class DarkSpot(Displayed):
    """What each drive does in NEC at a pair's compensation point, as `dark_spot` returns it.

    These are fields in a uniform medium: not SAR, and not a safety assessment. It prints as its summary and main table.

    Attributes
    ----------
    summary
        How deep the null of the chosen model goes in NEC, and what the exact null costs, in sentences.
    table
        A DataFrame of the main figures, with a row for each drive.
    outcomes
        What each drive does, by name: each model's, "nec" for the exact null, and "sphere" if one is protected. An
        outcome has the `drive` (its `ratio` J2/J1, `emfs` in peak volts and `port_powers` in watts), the `depths` in
        dB by condition and field, the `minimum`, the `extents` in metres, the far-field `cost`, the margins
        `bandwidth_hz`, `amplitude_db` and `phase_deg`, the Monte Carlo `build_yield`, and `sphere_db`.
    missing
        Why a model proposes no drive, by its name.
    comparison
        The pair's `Comparison`, which is for the optimised geometry if there is one.
    scatter
        The tolerances, the number of samples and the seed of the Monte Carlo yield.
    protection
        The sphere's `radius`, its `max_ripple_db` and the `trade_off` of ripple against level; or None.
    design
        The optimised `scenario`, and the sphere's levels before and after; or None.

    Examples
    --------
    >>> import darkspot
    >>> spot = darkspot.dark_spot("examples/handset_900mhz.toml", samples=1)
    >>> exact = spot.outcomes["nec"]
    >>> print(f"{exact.drive.ratio:.2f}")
    -0.76-0.12j
    >>> print(f"{exact.cost.power_db:.0f} dB of power, {exact.cost.ripple_db:.1f} dB of ripple")
    -11 dB of power, 3.9 dB of ripple
    """

    comparison: Comparison
    outcomes: Mapping[str, PairOutcome]
    missing: Mapping[str, str]
    scatter: Tolerances
    protection: Protection | None
    design: Design | None

    @property
    def summary(self) -> str:
        """How deep the null of the comparison's model goes in NEC, and what the exact one costs."""

        def effect(depth: Depth) -> str:
            amount = f"at least {-depth.db:z.0f} dB" if depth.at_floor else f"{abs(depth.db):.1f} dB"
            return f"{'raises' if depth.db > 0 else 'lowers'} it by {amount}"

        model = self.comparison.model
        name = model if model in self.outcomes else "galerkin"
        subject = "the paper's drive" if name == "folded" else f"the drive of {name}"
        imposed = self.outcomes[name].depths["currents"]["ez"]
        applied = self.outcomes[name].depths["emfs"]["ez"]
        cost = self.outcomes["nec"].cost
        return (
            f"Ez at the compensation point, in NEC: {subject} "
            f"{effect(imposed)} with its currents imposed, and {effect(applied)} with its EMFs applied. The exact null "
            f"changes the radiated power by {cost.power_db:+.1f} dB, with {cost.ripple_db:.1f} dB of azimuth ripple."
        )

    @property
    def table(self) -> "pd.DataFrame":
        """The main figures, with a row for each drive. The depths and their floor are those of E_z."""
        import pandas as pd

        rows = {}
        for name, outcome in self.outcomes.items():
            rows[name] = {
                "ratio": outcome.drive.ratio,
                "emf": outcome.drive.emfs[MAIN],
                "aux_emf": outcome.drive.emfs[AUX],
                **{f"depth_{condition}_db": by_field["ez"].db for condition, by_field in outcome.depths.items()},
                "floor_db": outcome.depths["currents"]["ez"].floor_db,
                "minimum_offset": outcome.minimum.offset,
                "power_db": outcome.cost.power_db,
                "ripple_db": outcome.cost.ripple_db,
                "yield": outcome.build_yield.share,
            }
            if self.protection:
                rows[name]["sphere_db"] = outcome.sphere_db
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("drive")

    def _overview(self) -> "tuple[str, str, pd.DataFrame]":
        columns = ["ratio", "depth_currents_db", "depth_emfs_db", "power_db", "ripple_db", "yield"]
        return self.comparison.scenario.name, f"{self.summary} {NOT_SAFETY}", self.table[columns]


def dark_spot(
    scenario: Loadable,
    *,
    model: str | Model = "folded",
    protect_radius: str | float | None = None,
    max_ripple: str | float | None = None,
    optimise: bool = False,
    aux_arm_range: Range = None,
    spacing_range: Range = None,
    amplitude_error: str | float = "0.2 dB",
    phase_error: str | float = "2 deg",
    placement_error: str | float | None = None,
    samples: int = 300,
    seed: int = 0,
    progress: Progress = silent,
    optimize: bool = False,
) -> DarkSpot:
    """Try each model's nulling drive for a pair, and NEC's exact one, in NEC.

    The null is that of E_z at the pair's compensation point. For any other point or antenna, use `null`.
    A quantity is a number in the unit named below, or text with its own unit, such as "15 mm".

    Parameters
    ----------
    scenario
        A pair: its `Scenario`, its `Antenna`, or the path of its scenario file or deck.
    model
        The model whose drive the summary is about, by name or as your own function. The default, "folded", is the
        paper's circuit.
    protect_radius
        The radius in metres of a sphere round the compensation point. It adds the drive "sphere", which has the least
        mean `|E|²` there for each watt radiated. Over ground only the upper half counts. By default there is none.
    max_ripple
        The most azimuth ripple that the sphere's drive may have, from 0 to 100 dB. By default there is no limit.
    optimise
        Whether first to choose the auxiliary's arm and spacing for the sphere, which stays in place. False by default.
    aux_arm_range
        The arms that `optimise` may choose from, as "FROM:TO" or two lengths in metres. By default they are from about
        a quarter of the main arm to 1.25 times that arm.
    spacing_range
        The spacings that it may choose from, likewise. By default they are from about half to twice the spacing, as
        far as the sphere leaves room.
    amplitude_error
        The standard deviation of the auxiliary's EMF in the Monte Carlo yield, in dB; 0.2 dB by default.
    phase_error
        The standard deviation of that EMF's phase, in degrees; 2° by default.
    placement_error
        The standard deviation of the auxiliary's x and of its y, in metres; 2 % of the spacing by default.
    samples
        The number of random trials, each solved in NEC, from 1 to 100,000; 300 by default.
    seed
        The seed of the random errors; 0 by default.
    progress
        A function that is told the stage, the work done and its total. By default nothing is reported.
    optimize
        Another spelling of `optimise`.

    Returns
    -------
    DarkSpot
        The depth, size, cost and margins of each drive.

    Raises
    ------
    InputError
        If the antenna is no pair, an option is out of range or lacks the one that it works on, the point or the sphere
        is too near a wire, or no drive meets `max_ripple`.

    Examples
    --------
    The paper's drive goes much deeper with its currents imposed than with its EMFs applied:

    >>> import darkspot
    >>> spot = darkspot.dark_spot("examples/handset_900mhz.toml", samples=1)
    >>> depths = spot.outcomes["folded"].depths
    >>> print(f"{depths['currents']['ez'].db:.0f} dB, {depths['emfs']['ez'].db:.0f} dB")
    -54 dB, -30 dB
    """
    scenario = load_pair(scenario, WITHOUT_A_POINT)
    optimise = optimise or optimize

    if placement_error is None:
        placement_error = 0.02 * scenario.spacing
    placement = read_bounded("placement_error", placement_error, scenario.wavelength, "length", scenario.spacing)
    tolerances = replace(Tolerances.read(amplitude_error, phase_error, samples, seed), placement=placement)
    ripple_limit = radius = None
    if max_ripple is not None:
        ripple_limit = read_bounded("max_ripple", max_ripple, 1, "decibels", 100)
    if protect_radius is not None:
        radius = read_number("protect_radius", protect_radius, scenario.wavelength, "length")
    if radius is None and (optimise or ripple_limit is not None):
        raise InputError("--optimise and --max-ripple work on a sphere; add --protect-radius")
    if not optimise and (aux_arm_range or spacing_range):
        raise InputError("--aux-arm-range and --spacing-range bound a search; add --optimise")
    if radius is not None:
        check_sphere(scenario, radius)

    design = None
    if radius and optimise:
        design = _choose_design(scenario, radius, ripple_limit, aux_arm_range, spacing_range, progress)
        scenario = design.scenario
    return _try_drives(compare_pair(scenario, model), tolerances, radius, ripple_limit, design, progress)


def _try_drives(
    comparison: Comparison,
    tolerances: Tolerances,
    radius: float | None,
    max_ripple: float | None,
    design: Design | None,
    progress: Progress,
) -> DarkSpot:
    """Find the drives of a solved pair, and measure each in NEC."""
    responses = PairResponses.of(comparison)
    if not all(solution.mesh.resolves(solution.probes).all() for solution in (responses.pair, responses.alone)):
        raise InputError(
            f"null_distance = {responses.scenario.null_distance:.6g} m: within one segment of the auxiliary, "
            "where NEC's field does not hold; make it larger"
        )
    drives, missing = proposed_drives(responses, comparison)

    protection = None
    sphere_levels = {}
    if radius:
        search, lone_exposure = nec_search(responses, radius)
        currents = search.least(max_ripple)
        if currents is None:
            least_ripple = search.least_distortion
            raise InputError(f"max_ripple = {max_ripple:g} dB: no drive gets there; allow over {least_ripple:.2g} dB")
        drives["sphere"] = make_drive(responses, current_ratio(currents), responses.pair.impedance)
        sphere_levels = {name: _level_db(search, drive.imposed, lone_exposure) for name, drive in drives.items()}
        protection = Protection(radius, max_ripple, _trade_off(search, lone_exposure))

    rays = AxisProfiles(responses)
    pattern = horizon_pattern(responses)
    margins = DepthMargins(responses)
    yields = margins.yields({name: drive.emfs for name, drive in drives.items()}, tolerances, progress)
    outcomes = {}
    for done, (name, drive) in enumerate(drives.items(), 1):
        drive_depths = null_depths(responses, drive)
        meets_depth = drive_depths["emfs"]["ez"].db < responses.scenario.null_depth
        outcomes[name] = PairOutcome(
            drive=drive,
            depths=drive_depths,
            minimum=find_minimum(responses, drive.imposed),
            extents=rays.extents(drive.imposed, drive_depths["currents"]["e"]),
            cost=far_field_cost(responses, pattern, drive.imposed),
            bandwidth_hz=margins.bandwidth(drive.emfs) if meets_depth else None,
            amplitude_db=margins.amplitude(drive.emfs) if meets_depth else None,
            phase_deg=margins.phase(drive.emfs) if meets_depth else None,
            build_yield=yields[name],
            sphere_db=sphere_levels.get(name),
        )
        progress("Drives", done, len(drives))
    return DarkSpot(comparison, outcomes, missing, tolerances, protection, design)


def _trade_off(search: DriveSearch, lone_exposure: float) -> tuple[tuple[float, float], ...]:
    """Return (ripple limit, best level) in dB, from near the least ripple to that of the unconstrained best drive."""
    unconstrained_ripple = float(search.distortion(search.forms.least))
    least_ripple = search.least_distortion
    limits = (least_ripple + (unconstrained_ripple - least_ripple) * np.linspace(0.03, 1, 24) ** 2).tolist()
    drives = {limit: search.least(limit + 1e-9) for limit in limits}
    return tuple(
        (limit, _level_db(search, drive, lone_exposure)) for limit, drive in drives.items() if drive is not None
    )


def _level_db(search: DriveSearch, currents: Complex, lone_exposure: float) -> float:
    """Return the sphere's level with these currents. `lone_exposure` is that of the main radiator alone, per watt."""
    return 10 * math.log10(search.forms.exposure_per_watt(currents) / lone_exposure)


def _least_level_db(search: DriveSearch, max_ripple: float | None, lone_exposure: float) -> float:
    """Return the sphere's best level within the ripple limit, or NaN if no drive meets that limit."""
    currents = search.least(max_ripple)
    return math.nan if currents is None else _level_db(search, currents, lone_exposure)


# The choice of the auxiliary's arm and spacing


def _choose_design(
    scenario: Scenario, radius: float, max_ripple: float | None, arms: Range, spacings: Range, progress: Progress
) -> Design:
    """Return the geometry with the best level in the sphere, from a grid and then by Nelder–Mead.

    The sphere stays where it is beside the main radiator, and the feed gap keeps its width. The given geometry is kept
    if it lies within the ranges and NEC finds the new one no better.
    """
    arm_range = _read_range("aux_arm_range", arms, scenario) or _default_arm_range(scenario)
    spacing_range = _read_range("spacing_range", spacings, scenario) or _default_spacing_range(scenario, radius)
    lowest, highest = np.array([arm_range, spacing_range]).T  # Each is (arm, spacing).
    target_x = scenario.compensation_point[0]

    def geometry(fractions: Real) -> Scenario:
        """Return the scenario with the arm and the spacing at these fractions of their ranges."""
        arm, spacing = (lowest + fractions * (highest - lowest)).tolist()
        return scenario.replace(
            aux_arm=arm, spacing=spacing, null_distance=target_x - spacing, feed_gap=scenario.feed_gap
        )

    try:
        for corner in (0.0, 1.0):
            check_sphere(geometry(np.full(2, corner)), radius)
    except InputError as error:
        raise InputError(f"at an end of aux_arm_range or spacing_range, {error}") from None
    start_db, lone_exposure = _least_level_in_nec(scenario, radius, max_ripple)
    tried = 0

    def predicted_db(fractions: Real) -> float:
        nonlocal tried
        tried += 1
        progress("Design search", tried, _GRID_ARMS * _GRID_SPACINGS + _NELDER_MEAD_TRIALS)
        level_db = _least_level_db(_galerkin_search(geometry(fractions), radius), max_ripple, lone_exposure)
        return np.nan_to_num(level_db, nan=_INFEASIBLE_DB)

    grid = map(np.array, product(np.linspace(0, 1, _GRID_ARMS), np.linspace(0, 1, _GRID_SPACINGS)))
    start = min(grid, key=predicted_db)
    inwards = np.where(start > 0.5, -1, 1)
    simplex = start + inwards * [[0, 0], [0.08, 0], [0, 0.2]]
    options = {"maxfev": _NELDER_MEAD_TRIALS, "xatol": 2e-3, "fatol": 0.01, "initial_simplex": simplex}
    minimum = minimize(predicted_db, start, method="Nelder-Mead", bounds=[(0, 1)] * 2, options=options)

    winner = geometry(minimum.x)
    nec_db, _ = _least_level_in_nec(winner, radius, max_ripple)
    given = [scenario.aux_arm, scenario.spacing]
    is_given_in_range = ((lowest <= given) & (given <= highest)).all()
    is_gain_confirmed = nec_db < np.nan_to_num(start_db, nan=_INFEASIBLE_DB)
    if is_given_in_range and not is_gain_confirmed:
        winner = scenario
        nec_db = start_db
    galerkin_db = _least_level_db(_galerkin_search(winner, radius), max_ripple, lone_exposure)
    return Design(winner, arm_range, spacing_range, galerkin_db, nec_db, start_db)


def _read_range(key: str, given: Range, scenario: Scenario) -> tuple[float, float] | None:
    """Return the two ends of a user's range in metres, or None if none is given."""
    if given is None:
        return None
    ends = given.split(":") if isinstance(given, str) else given
    lengths = [read_number(key, end, scenario.wavelength, "length") for end in ends]
    if len(lengths) != 2 or lengths[0] > lengths[1]:
        raise InputError(f"{key} = {quoted_value(given)}: write FROM:TO, the smaller first, as in 10mm:30mm")
    return lengths[0], lengths[1]


def _default_arm_range(scenario: Scenario) -> tuple[float, float]:
    """Return a quarter of the main arm to 1.25 times that arm, as far as a scenario allows, and with the given arm."""
    shortest = max(scenario.arm / 4, 2 * scenario.feed_gap, 10 * scenario.aux_radius, 0.002 * scenario.wavelength)
    longest = max(1.25 * scenario.arm, scenario.aux_arm)
    return min(shortest, scenario.aux_arm), min(longest, 5 * scenario.wavelength)


def _default_spacing_range(scenario: Scenario, radius: float) -> tuple[float, float]:
    """Return half to twice the spacing, as far as a scenario and the sphere allow, and with the given spacing."""
    clear_of_sphere = scenario.compensation_point[0] - 1.25 * radius - scenario.aux_radius
    closest = max(scenario.spacing / 2, 2 * (scenario.radius + scenario.aux_radius), 1e-4 * scenario.wavelength)
    furthest = min(2 * scenario.spacing, clear_of_sphere, 50 * scenario.wavelength)
    return min(closest, scenario.spacing), max(furthest, scenario.spacing)


def _galerkin_search(scenario: Scenario, radius: float) -> DriveSearch:
    """Return the search for the least mean |E|² in the sphere, on `galerkin`'s currents."""
    currents = galerkin(radiators(scenario)).currents
    assert currents is not None
    points, weights = sphere_points(scenario, radius)
    forms = QuadraticForms(mean_square_form(currents.electric_field(points), weights), currents.radiated_power())
    return ripple_limited_search(forms, currents.far_field(90, azimuths(scenario)))


def _least_level_in_nec(scenario: Scenario, radius: float, max_ripple: float | None) -> tuple[float, float]:
    """Return the sphere's best level in NEC, and the exposure per watt of the main radiator alone."""
    search, lone_exposure = nec_search(PairResponses.of(compare_pair(scenario)), radius)
    return _least_level_db(search, max_ripple, lone_exposure), lone_exposure
