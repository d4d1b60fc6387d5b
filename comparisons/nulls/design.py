"""Choose the auxiliary's arm and spacing: search with `galerkin`, and confirm the winner in NEC."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from analytic import galerkin
from comparisons.inputs.keys import read_number
from comparisons.inputs.scenario import Scenario, radiators
from comparisons.jobs import Progress
from comparisons.nulls.cost import azimuths, within_ripple
from comparisons.nulls.drives import Bench
from comparisons.nulls.forms import Forms, mean_square_form
from comparisons.nulls.search import DriveSearch
from comparisons.nulls.sphere import check_sphere, nec_search, sphere_points
from comparisons.pairs.comparison import compare_pair
from nec_models.conventions import Real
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
    forms = Forms(mean_square_form(currents.electric_field(points), weights), currents.radiated_power())
    return within_ripple(forms, currents.far_field(90, azimuths(scenario)))


def _in_nec(scenario: Scenario, radius: float, max_ripple: float | None) -> tuple[float, float]:
    search, alone = nec_search(Bench.of(compare_pair(scenario)), radius)
    return _least_level_db(search, max_ripple, alone), alone


def _least_level_db(search: DriveSearch, max_ripple: float | None, alone: float) -> float:
    currents = search.least(max_ripple)
    return math.nan if currents is None else 10 * math.log10(search.forms.exposure_per_watt(currents) / alone)
