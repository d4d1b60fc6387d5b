"""The sphere round a pair's compensation point, and the search for the drive with the least mean |E|² in it."""

import numpy as np

from comparisons.inputs.scenario import Scenario
from comparisons.nulls.ball import check_radius, quarter_ball
from comparisons.nulls.cost import horizon, within_ripple
from comparisons.nulls.drives import Bench
from comparisons.nulls.forms import Forms, mean_square_form
from comparisons.nulls.search import DriveSearch
from nec_models.conventions import Real
from nec_models.errors import InputError


def check_sphere(scenario: Scenario, radius: float) -> None:
    room = scenario.null_distance - scenario.aux_radius
    if radius >= room:
        raise InputError(
            f"protect_radius = {radius:.6g} m: the sphere cuts the auxiliary wire; keep it under {room:.4g} m"
        )
    check_radius(radius, scenario.wavelength)


def sphere_points(scenario: Scenario, radius: float) -> tuple[Real, Real]:
    """In the quarter that the rest mirrors, with their weights. Over ground this is the mean over the half above it."""
    offsets, weights = quarter_ball(radius, scenario.wavelength, scenario.null_distance)
    return offsets + scenario.compensation_point, weights


def nec_search(bench: Bench, radius: float) -> tuple[DriveSearch, float]:
    """Over the pair's drives in NEC; and the exposure per watt of the main radiator alone."""
    points, weights = sphere_points(bench.scenario, radius)
    pair, alone = (mean_square_form(solution.near_field(points), weights) for solution in (bench.pair, bench.alone))
    if not (np.isfinite(pair).all() and np.isfinite(alone).all()):
        raise InputError(
            f"protect_radius = {radius:.6g} m: the sphere comes within one segment of a wire, "
            "where NEC's field does not hold; make it smaller"
        )
    search = within_ripple(Forms(pair, bench.pair.radiated_power), horizon(bench))
    return search, float(alone[0, 0].real / bench.alone.radiated_power[0, 0].real)
