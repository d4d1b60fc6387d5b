"""Which figures a sweep has."""

from collections.abc import Iterator, Sequence

import pandas as pd

from comparisons.sweeps.curves import Match, curve_axis
from comparisons.sweeps.plan import Plan
from reports.figures.curves import current_curves, error_curves, impedance_curves, null_curves
from reports.figures.maps import validity_map
from reports.figures.matching import matching_plot, smith_plot
from reports.figures.style import Plot


def sweep_plots(plan: Plan, rows: pd.DataFrame, matches: Sequence[Match]) -> Iterator[Plot]:
    """Curves for one key, and a map for two."""
    if axis := curve_axis(plan, rows):
        yield error_curves(plan, axis, rows)
        if "z12_nec_re" in rows and rows["z12_nec_re"].notna().any():
            yield impedance_curves(plan, axis, rows)
            yield current_curves(plan, axis, rows)
        if plan.pair:
            yield null_curves(plan, axis, rows)
        for match in matches:
            yield matching_plot(plan, axis, match)
            yield smith_plot(plan, axis, match)
    elif len(plan.varied) == 2:
        across, up = plan.varied
        yield validity_map(plan, across, up, rows)
