"""Each source's match along a sweep.

What a transmitter sees along a sweep, from its rows.

One source's match along a sweep, with the gain beside it and any measurement laid over it.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.models import model_name
from comparisons.judging.quantities import port_number
from comparisons.results.matching import ImpedanceCurve, ImpedanceUncertainty, standing_wave_ratio
from comparisons.results.result import REFERENCE
from comparisons.sweeps.measurements import Measured, Overlay, lay_over
from comparisons.sweeps.plan import BEAM_COLUMNS, INVALID, SweepAxis, SweepPlan
from nec_models.conventions import Complex, Real

if TYPE_CHECKING:
    import pandas as pd


def complex_column(rows: "pd.DataFrame", stem: str) -> Complex:
    return rows[f"{stem}_re"].to_numpy() + 1j * rows[f"{stem}_im"].to_numpy()


def swr_columns(plan: SweepPlan, rows: "pd.DataFrame", z0: float) -> dict[str, Real]:
    """At each driven source, in each row's model and converged."""
    columns = {}
    for quantity in plan.impedances:
        load = plan.series_load(quantity, rows)
        for ending in ("", "_nec"):
            impedance = complex_column(rows, quantity + ending) + load
            columns[f"swr{port_number(quantity)}{ending}"] = standing_wave_ratio(impedance, z0)
    return columns


def shown_curves(
    plan: SweepPlan, axis: SweepAxis, rows: "pd.DataFrame", quantity: str, z0: float
) -> dict[str, ImpedanceCurve]:
    """Those that an engineer looks at: converged, as written, and the model that is judged."""
    converged = complex_column(rows, f"{quantity}_nec") + plan.series_load(quantity, rows)
    curves = {
        REFERENCE: ImpedanceCurve.of(rows[axis.column].to_numpy(), converged, z0, _spread(rows, quantity, converged))
    }
    for model in (AS_WRITTEN, model_name(plan.model)):
        own = rows[rows["model"] == model]
        impedance = complex_column(own, quantity) + plan.series_load(quantity, own)
        curves[model] = ImpedanceCurve.of(own[axis.column].to_numpy(), impedance, z0)
    return {name: curve for name, curve in curves.items() if curve}


def _spread(rows: "pd.DataFrame", quantity: str, converged: Complex) -> ImpedanceUncertainty:
    """A pair's rows, and those of release 1.1, state only the whole impedance's uncertainty."""
    whole = rows[f"{quantity}_uncertainty"].to_numpy() * np.abs(complex_column(rows, f"{quantity}_nec"))
    names = [f"{quantity}_nec_{part}_uncertainty_ohm" for part in ("re", "im")]
    resistance, reactance = (rows[name].to_numpy() if name in rows else whole for name in names)
    whole = np.fmax(whole, np.maximum(resistance, reactance))  # The verdict on a buried mesh leaves some out.
    return ImpedanceUncertainty(whole / np.abs(converged), resistance, reactance)


if TYPE_CHECKING:
    import pandas as pd

_MOST_SOURCES = 4
_FIGURES = ["gain_dbi", "front_to_back_db", "gain_azimuth_deg", "gain_elevation_deg"]


class Match(NamedTuple):
    """`curves` and `beams` are by model, and the first curve is the best that we have."""

    source: str  # Its number; empty if it is the only one.
    curves: dict[str, ImpedanceCurve]
    beams: (
        "dict[str, pd.DataFrame]"  # The largest gain, its front to back and its direction, indexed by the swept value.
    )
    overlay: Overlay | None = None

    @property
    def with_measured(self) -> dict[str, ImpedanceCurve]:
        return self.curves | {"measured": self.overlay.curve} if self.overlay else self.curves


def curve_axis(plan: SweepPlan, rows: "pd.DataFrame") -> SweepAxis | None:
    """If one key varies, and some point is valid."""
    return plan.varied[0] if len(plan.varied) == 1 and (rows["verdict"] != INVALID).any() else None


def source_matches(plan: SweepPlan, rows: "pd.DataFrame", z0: float, measured: Measured | None) -> list[Match]:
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


def _beams(plan: SweepPlan, axis: SweepAxis, rows: "pd.DataFrame") -> "dict[str, pd.DataFrame]":
    """The rows lack the direction as written, and those of an earlier release lack more."""
    fullest = rows[rows["model"] == plan.FULLEST_MODEL].drop_duplicates(axis.column).set_index(axis.column).sort_index()
    beams = {
        REFERENCE: fullest.reindex(columns=list(BEAM_COLUMNS)).set_axis(_FIGURES, axis="columns"),
        AS_WRITTEN: fullest.reindex(columns=_FIGURES),
    }
    return {name: beam for name, beam in beams.items() if beam["gain_dbi"].notna().any()}
