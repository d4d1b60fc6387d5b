"""One source's match along a sweep, with the gain beside it and any measurement laid over it."""

from typing import TYPE_CHECKING, NamedTuple

from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.quantities import port_number
from comparisons.measurements.overlay import Overlay, lay_over
from comparisons.measurements.reading import Measured
from comparisons.results.matching import Curve
from comparisons.results.result import NEC
from comparisons.sweeps.axes import SweepAxis
from comparisons.sweeps.cells import BEAM_COLUMNS, INVALID
from comparisons.sweeps.curves import shown_curves
from comparisons.sweeps.plan import Plan

if TYPE_CHECKING:
    import pandas as pd

_MOST_SOURCES = 4
_FIGURES = ["gain_dbi", "front_to_back_db", "gain_azimuth_deg", "gain_elevation_deg"]


class Match(NamedTuple):
    """`curves` and `beams` are by model, and the first curve is the best that we have."""

    source: str  # Its number; empty if it is the only one.
    curves: dict[str, Curve]
    beams: (
        "dict[str, pd.DataFrame]"  # The largest gain, its front to back and its direction, indexed by the swept value.
    )
    overlay: Overlay | None = None

    @property
    def with_measured(self) -> dict[str, Curve]:
        return self.curves | {"measured": self.overlay.curve} if self.overlay else self.curves


def curve_axis(plan: Plan, rows: "pd.DataFrame") -> SweepAxis | None:
    """If one key varies, and some point is valid."""
    return plan.varied[0] if len(plan.varied) == 1 and (rows["verdict"] != INVALID).any() else None


def source_matches(plan: Plan, rows: "pd.DataFrame", z0: float, measured: Measured | None) -> list[Match]:
    """Of the first few sources. The measurement is taken to be of the first."""
    axis, sources = curve_axis(plan, rows), plan.impedances[:_MOST_SOURCES]
    if not (axis and plan.has_match):
        return []
    beams, matches = _beams(plan, axis, rows), []
    for quantity in sources:
        if curves := shown_curves(plan, axis, rows, quantity, z0):
            overlay = lay_over(measured, next(iter(curves.values()))) if measured and quantity == sources[0] else None
            matches.append(Match(port_number(quantity) if len(sources) > 1 else "", curves, beams, overlay))
    return matches


def _beams(plan: Plan, axis: SweepAxis, rows: "pd.DataFrame") -> "dict[str, pd.DataFrame]":
    """The rows lack the direction as written, and those of an earlier release lack more."""
    fullest = rows[rows["model"] == plan.FULLEST_MODEL].drop_duplicates(axis.column).set_index(axis.column).sort_index()
    beams = {
        NEC: fullest.reindex(columns=list(BEAM_COLUMNS)).set_axis(_FIGURES, axis="columns"),
        AS_WRITTEN: fullest.reindex(columns=_FIGURES),
    }
    return {name: beam for name, beam in beams.items() if beam["gain_dbi"].notna().any()}
