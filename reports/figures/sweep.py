"""Which figures a sweep has."""

from collections.abc import Iterator, Mapping

import pandas as pd

from comparisons.antennas.quantities import source_number
from comparisons.inputs.measured import Measured
from comparisons.sweeps.axes import Axis
from comparisons.sweeps.cells import INVALID
from comparisons.sweeps.matching import Curve, shown_curves
from comparisons.sweeps.plan import AnyPlan, is_of_pair
from reports.figures.curves import current_curves, error_curves, impedance_curves, null_curves
from reports.figures.maps import validity_map
from reports.figures.matching import matching_plot, smith_plot
from reports.figures.style import Plot

_MOST_SOURCES = 4  # That get figures of their match.

Matches = Mapping[str, Mapping[str, Curve]]  # By the source's number, which is empty if there is one, and by model.


def curve_axis(plan: AnyPlan, rows: pd.DataFrame) -> Axis | None:
    """If one key varies, and some point is valid."""
    return plan.varied[0] if len(plan.varied) == 1 and (rows["verdict"] != INVALID).any() else None


def source_matches(plan: AnyPlan, rows: pd.DataFrame, z0: float, measured: Measured | None) -> Matches:
    """The measurement is taken to be of the first source."""
    axis, sources = curve_axis(plan, rows), plan.driven_impedances[:_MOST_SOURCES]
    if not axis or (is_of_pair(plan) and not axis.is_frequency):
        return {}
    matches = {}
    for quantity in sources:
        if curves := shown_curves(plan, axis, rows, quantity, z0, measured if quantity == sources[0] else None):
            matches[source_number(quantity) * (len(sources) > 1)] = curves
    return matches


def sweep_plots(plan: AnyPlan, rows: pd.DataFrame, matches: Matches) -> Iterator[Plot]:
    """Curves for one key, and a map for two."""
    if axis := curve_axis(plan, rows):
        for draw in (error_curves, *(impedance_curves, current_curves, null_curves) * is_of_pair(plan)):
            yield draw(plan, axis, rows)
        for number, curves in matches.items():
            yield matching_plot(plan, axis, curves, f"swr{number}")
            yield smith_plot(plan, axis, curves, f"smith{number}")
    elif len(plan.varied) == 2:
        across, up = plan.varied
        yield validity_map(plan, across, up, rows)
