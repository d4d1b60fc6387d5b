"""The study of a pair's dark spot.

Choose the auxiliary's arm and spacing: search with `galerkin`, and confirm the winner in NEC.

The whole study of one scenario's dark spot.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import minimize

from analytic import galerkin
from comparisons.inputs.keys import read_number, read_within
from comparisons.inputs.loading import Loadable, load_pair
from comparisons.inputs.scenario import Scenario, radiators
from comparisons.jobs import Progress, silent
from comparisons.judging.models import Model
from comparisons.nulls.excitation import Tolerances, YieldInterval
from comparisons.nulls.optimisation import DriveSearch, QuadraticForms, mean_square_form, ratio_of
from comparisons.nulls.pair_drives import (
    Depth,
    DrivenPair,
    FarFieldCost,
    PairResponses,
    azimuths,
    check_sphere,
    cost,
    depths,
    horizon,
    make_drive,
    nec_search,
    proposed_drives,
    sphere_points,
    within_ripple,
)
from comparisons.nulls.pair_margins import DepthMargins, DepthRange, Extent, Minimum, Rays, find_minimum
from comparisons.pairs.comparison import Comparison, compare_pair
from comparisons.results.result import Displayed
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError, shown

Range = str | Sequence[object] | None
_GRID, _POLISH = (9, 4), 60
_INFEASIBLE = 1e3  # dB


@dataclass(frozen=True)
class Design:
    """The chosen geometry. Levels are mean |E|² over the sphere in dB against the main radiator alone, at
    equal radiated power; NaN if no drive meets the ripple limit."""

    scenario: Scenario
    aux_arm_range: tuple[float, float]
    spacing_range: tuple[float, float]
    galerkin_db: float
    nec_db: float
    start_db: float  # In NEC, for the geometry as given.


def choose_design(
    scenario: Scenario, radius: float, max_ripple: float | None, arms: Range, spacings: Range, progress: Progress
) -> Design:
    """The sphere stays where it is beside the main radiator, and the feed gap keeps its width."""
    s, target = scenario, scenario.compensation_point[0]
    shortest = min(max(s.arm / 4, 2 * s.feed_gap, 10 * s.aux_radius, 0.002 * s.wavelength), s.aux_arm)
    closest = min(max(s.spacing / 2, 2 * (s.radius + s.aux_radius), 1e-4 * s.wavelength), s.spacing)
    furthest = max(min(2 * s.spacing, target - 1.25 * radius - s.aux_radius, 50 * s.wavelength), s.spacing)
    bounds = np.array(
        [
            _read_range("aux_arm_range", arms, s) or (shortest, min(max(1.25 * s.arm, s.aux_arm), 5 * s.wavelength)),
            _read_range("spacing_range", spacings, s) or (closest, furthest),
        ]
    )

    def placed(unit: Real) -> Scenario:
        arm, spacing = (bounds[:, 0] + unit * (bounds[:, 1] - bounds[:, 0])).tolist()
        return s.replace(aux_arm=arm, spacing=spacing, null_distance=target - spacing, feed_gap=s.feed_gap)

    try:
        for corner in (0.0, 1.0):
            check_sphere(placed(np.full(2, corner)), radius)
    except InputError as error:
        raise InputError(f"at an end of aux_arm_range or spacing_range, {error}") from None
    start_db, alone = _in_nec(s, radius, max_ripple)
    tried = 0

    def predicted(unit: Real) -> float:
        nonlocal tried
        progress("Design search", tried := tried + 1, math.prod(_GRID) + _POLISH)
        return np.nan_to_num(
            _least_level_db(_galerkin_search(placed(unit), radius), max_ripple, alone), nan=_INFEASIBLE
        )

    grid = [np.array([u, v]) for u in np.linspace(0, 1, _GRID[0]) for v in np.linspace(0, 1, _GRID[1])]
    first = min(grid, key=predicted)
    simplex = first + np.where(first > 0.5, -1, 1) * [[0, 0], [0.08, 0], [0, 0.2]]
    options = {"maxfev": _POLISH, "xatol": 2e-3, "fatol": 0.01, "initial_simplex": simplex}
    best = minimize(predicted, first, method="Nelder-Mead", bounds=[(0, 1)] * 2, options=options)
    winner = placed(best.x)
    nec_db, _ = _in_nec(winner, radius, max_ripple)
    allowed = ((bounds[:, 0] <= [s.aux_arm, s.spacing]) & ([s.aux_arm, s.spacing] <= bounds[:, 1])).all()
    if allowed and not nec_db < np.nan_to_num(start_db, nan=_INFEASIBLE):
        winner, nec_db = s, start_db  # NEC does not confirm any gain.
    galerkin_db = _least_level_db(_galerkin_search(winner, radius), max_ripple, alone)
    return Design(winner, tuple(bounds[0].tolist()), tuple(bounds[1].tolist()), galerkin_db, nec_db, start_db)


def _read_range(key: str, given: Range, scenario: Scenario) -> tuple[float, float] | None:
    if given is None:
        return None
    ends = given.split(":") if isinstance(given, str) else given
    values = [read_number(key, end, scenario.wavelength, "length") for end in ends]
    if len(values) != 2 or values[0] > values[1]:
        raise InputError(f"{key} = {shown(given)}: write FROM:TO, the smaller first, as in 10mm:30mm")
    return values[0], values[1]


def _galerkin_search(scenario: Scenario, radius: float) -> DriveSearch:
    currents = galerkin(radiators(scenario)).currents
    assert currents is not None
    points, weights = sphere_points(scenario, radius)
    forms = QuadraticForms(mean_square_form(currents.electric_field(points), weights), currents.radiated_power())
    return within_ripple(forms, currents.far_field(90, azimuths(scenario)))


def _in_nec(scenario: Scenario, radius: float, max_ripple: float | None) -> tuple[float, float]:
    search, alone = nec_search(PairResponses.of(compare_pair(scenario)), radius)
    return _least_level_db(search, max_ripple, alone), alone


def _least_level_db(search: DriveSearch, max_ripple: float | None, alone: float) -> float:
    currents = search.least(max_ripple)
    return math.nan if currents is None else 10 * math.log10(search.forms.exposure_per_watt(currents) / alone)


if TYPE_CHECKING:
    import pandas as pd

WITHOUT_A_POINT = "give the point to protect, as in --at 2m,-3m,1.8m; without one a dark spot"
NOT_SAFETY = "These are fields in a uniform medium with no body present: not SAR, and not a safety assessment."


@dataclass(frozen=True, eq=False)
class PairOutcome:
    """What one drive does in NEC. The margins are None if its EMFs miss the depth to begin with."""

    drive: DrivenPair
    depths: Mapping[str, Mapping[str, Depth]]  # By "currents", "emfs", "equal_power", then "ez", "e", "h".
    minimum: Minimum
    extents: Mapping[int, Mapping[str, Extent]]  # By −10 and −20 dB, then "x", "y", "z".
    cost: FarFieldCost
    bandwidth_hz: DepthRange | None
    amplitude_db: DepthRange | None
    phase_deg: DepthRange | None
    build_yield: YieldInterval
    sphere_db: float | None  # Mean |E|² over the sphere against the main radiator alone, at equal power.


@dataclass(frozen=True)
class Protection:
    """The sphere, and the best level in dB that each limit on azimuth ripple allows."""

    radius: float
    max_ripple_db: float | None
    trade_off: tuple[tuple[float, float], ...]  # (ripple, level)


@dataclass(frozen=True, eq=False, repr=False)
class DarkSpot(Displayed):
    """Made by `dark_spot`. These are fields in a uniform medium: not SAR, and not a safety assessment."""

    comparison: Comparison
    outcomes: Mapping[str, PairOutcome]  # For each model, for "nec", and for "sphere" if there is one.
    missing: Mapping[str, str]  # Why a model proposes no drive.
    scatter: Tolerances
    protection: Protection | None
    design: Design | None

    @property
    def summary(self) -> str:
        """How deep the null of the comparison's model goes in NEC, and what the exact one costs."""

        def level(depth: Depth) -> str:
            return f"at least {-depth.db:z.0f} dB" if depth.at_floor else f"{abs(depth.db):.1f} dB"

        def effect(depth: Depth) -> str:
            return f"{'raises' if depth.db > 0 else 'lowers'} it by {level(depth)}"

        model, cost = self.comparison.model, self.outcomes["nec"].cost
        name = model if model in self.outcomes else "galerkin"
        subject = "the paper's drive" if name == "folded" else f"the drive of {name}"
        imposed, applied = (self.outcomes[name].depths[condition]["ez"] for condition in ("currents", "emfs"))
        return (
            f"Ez at the compensation point, in NEC: {subject} "
            f"{effect(imposed)} with its currents imposed, and {effect(applied)} with its EMFs applied. The exact null "
            f"changes the radiated power by {cost.power_db:+.1f} dB, with {cost.ripple_db:.1f} dB of azimuth ripple."
        )

    @property
    def table(self) -> "pd.DataFrame":
        """The main figures, a row for each drive."""
        import pandas as pd

        rows = {
            name: {"ratio": o.drive.ratio, "emf": o.drive.emfs[0], "aux_emf": o.drive.emfs[1]}
            | {f"depth_{condition}_db": fields["ez"].db for condition, fields in o.depths.items()}
            | {"floor_db": o.depths["currents"]["ez"].floor_db, "minimum_offset": o.minimum.offset}
            | {"power_db": o.cost.power_db, "ripple_db": o.cost.ripple_db, "yield": o.build_yield.share}
            | ({"sphere_db": o.sphere_db} if self.protection else {})
            for name, o in self.outcomes.items()
        }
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
    """Try each model's nulling drive, and NEC's exact one, in NEC.

    `protect_radius` adds the drive that best protects that sphere around the compensation point, within
    `max_ripple` dB of azimuth ripple if given. `optimise`, or `optimize`, first chooses the auxiliary's arm and
    spacing for it, within the two ranges ("FROM:TO"). The errors are the standard deviations of the Monte
    Carlo yield; that of the placement defaults to 2 % of the spacing.
    """
    scenario = load_pair(scenario, WITHOUT_A_POINT)

    placement = 0.02 * scenario.spacing if placement_error is None else placement_error
    optimise = optimise or optimize
    in_metres = read_within("placement_error", placement, scenario.wavelength, "length", scenario.spacing)
    scatter = replace(Tolerances.read(amplitude_error, phase_error, samples, seed), placement=in_metres)
    limit = None if max_ripple is None else read_within("max_ripple", max_ripple, 1, "decibels", 100)
    radius = (
        None if protect_radius is None else read_number("protect_radius", protect_radius, scenario.wavelength, "length")
    )
    if radius is None and (optimise or limit is not None):
        raise InputError("--optimise and --max-ripple work on a sphere; add --protect-radius")
    if not optimise and (aux_arm_range or spacing_range):
        raise InputError("--aux-arm-range and --spacing-range bound a search; add --optimise")
    if radius is not None:
        check_sphere(scenario, radius)
    design = None
    if radius and optimise:
        design = choose_design(scenario, radius, limit, aux_arm_range, spacing_range, progress)
    return _study(
        compare_pair(design.scenario if design else scenario, model), scatter, radius, limit, design, progress
    )


def _study(
    comparison: Comparison,
    scatter: Tolerances,
    radius: float | None,
    limit: float | None,
    design: Design | None,
    progress: Progress,
) -> DarkSpot:
    bench = PairResponses.of(comparison)
    if not all(s.mesh.resolves(s.probes).all() for s in (bench.pair, bench.alone)):
        raise InputError(
            f"null_distance = {bench.scenario.null_distance:.6g} m: within one segment of the auxiliary, "
            "where NEC's field does not hold; make it larger"
        )
    drives, missing = proposed_drives(bench, comparison)
    protection, levels = None, {}
    if radius:
        search, alone = nec_search(bench, radius)
        if (currents := search.least(limit)) is None:
            least = search.least_distortion
            raise InputError(f"max_ripple = {limit:g} dB: no drive gets there; allow over {least:.2g} dB")
        drives["sphere"] = make_drive(bench, ratio_of(currents), bench.pair.impedance)
        levels = {name: _level(search, drive.imposed, alone) for name, drive in drives.items()}
        protection = Protection(radius, limit, _trade_off(search, alone))

    rays, pattern, trials = Rays(bench), horizon(bench), DepthMargins(bench)
    yields = trials.yields({name: drive.emfs for name, drive in drives.items()}, scatter, progress)
    outcomes = {}
    for done, (name, drive) in enumerate(drives.items(), 1):
        depth = depths(bench, drive)
        met = depth["emfs"]["ez"].db < bench.scenario.null_depth
        outcomes[name] = PairOutcome(
            drive,
            depth,
            find_minimum(bench, drive.imposed),
            rays.extents(drive.imposed, depth["currents"]["e"]),
            cost(bench, pattern, drive.imposed),
            trials.bandwidth(drive.emfs) if met else None,
            trials.amplitude(drive.emfs) if met else None,
            trials.phase(drive.emfs) if met else None,
            yields[name],
            levels.get(name),
        )
        progress("Drives", done, len(drives))
    return DarkSpot(comparison, outcomes, missing, scatter, protection, design)


def _trade_off(search: DriveSearch, alone: float) -> tuple[tuple[float, float], ...]:
    free, least = float(search.distortion(search.forms.least)), search.least_distortion
    limits = (least + (free - least) * np.linspace(0.03, 1, 24) ** 2).tolist()
    drives = {limit: search.least(limit + 1e-9) for limit in limits}
    return tuple((limit, _level(search, drive, alone)) for limit, drive in drives.items() if drive is not None)


def _level(search: DriveSearch, currents: Complex, alone: float) -> float:
    return 10 * math.log10(search.forms.exposure_per_watt(currents) / alone)
