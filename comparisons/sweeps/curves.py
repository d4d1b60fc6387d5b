"""Each source's match along a sweep, read from the sweep's rows.

A match is the impedance that a transmitter sees, which includes any load in series at the feed. The gain goes beside
it, and any measurement is laid over it. Impedances, and the feed line's `z0`, are in ohms.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.models import model_name
from comparisons.judging.quantities import GAIN, describe, port_number
from comparisons.results.matching import ImpedanceCurve, ImpedanceUncertainty, standing_wave_ratio
from comparisons.results.result import REFERENCE
from comparisons.sweeps.measurements import MeasuredSweep, Overlay, lay_over
from comparisons.sweeps.plan import BEAM_COLUMNS, INVALID, SweepAxis, SweepPlan
from nec_models.conventions import Complex, Real

if TYPE_CHECKING:
    import pandas as pd

_MOST_SOURCES = 4  # Whose match is shown.
_GAIN_COLUMN = describe(GAIN).key
# The columns of a table in `SourceMatch.beams`, in the order of `BEAM_COLUMNS`.
_BEAM_HEADINGS = [_GAIN_COLUMN, "front_to_back_db", "gain_azimuth_deg", "gain_elevation_deg"]


class SourceMatch(NamedTuple):
    """One source's impedance along a sweep, with the antenna's gain and any measurement."""

    source: str  # Its number; empty if it is the only one.
    curves: dict[str, ImpedanceCurve]  # By model, with the best that we have first.
    # By model: the largest gain, its front to back and its direction, indexed by the swept value.
    beams: "dict[str, pd.DataFrame]"
    overlay: Overlay | None = None

    @property
    def with_measured(self) -> dict[str, ImpedanceCurve]:
        """The `curves`, followed by the measured one if there is one."""
        if not self.overlay:
            return self.curves
        return self.curves | {"measured": self.overlay.curve}


def complex_column(rows: "pd.DataFrame", stem: str) -> Complex:
    """Return the complex values, (row,), whose parts are in the columns STEM_re and STEM_im."""
    return rows[f"{stem}_re"].to_numpy() + 1j * rows[f"{stem}_im"].to_numpy()


def swr_columns(plan: SweepPlan, rows: "pd.DataFrame", z0: float) -> dict[str, Real]:
    """Return the SWR at each driven source, (row,): as swr1 in each row's model, and as swr1_nec converged."""
    columns = {}
    for quantity in plan.impedances:
        load = plan.series_load(quantity, rows)
        for suffix in ("", "_nec"):
            impedance = complex_column(rows, quantity + suffix) + load
            columns[f"swr{port_number(quantity)}{suffix}"] = standing_wave_ratio(impedance, z0)
    return columns


def curve_axis(plan: SweepPlan, rows: "pd.DataFrame") -> SweepAxis | None:
    """Return the axis along which curves can be drawn, or None unless just one varies and some point is valid."""
    if len(plan.varied) == 1 and (rows["verdict"] != INVALID).any():
        return plan.varied[0]
    return None


def source_matches(
    plan: SweepPlan, rows: "pd.DataFrame", z0: float, measured: MeasuredSweep | None
) -> list[SourceMatch]:
    """Return the match of each of the first few sources. The measurement is taken to be of the first."""
    axis = curve_axis(plan, rows)
    if not (axis and plan.has_match):
        return []
    quantities = plan.impedances[:_MOST_SOURCES]
    beams = _beams(plan, axis, rows)
    matches = []
    for quantity in quantities:
        curves = _impedance_curves(plan, axis, rows, quantity, z0)
        if not curves:
            continue
        overlay = None
        if measured and quantity == quantities[0]:
            best_curve = next(iter(curves.values()))
            overlay = lay_over(measured, best_curve)
        source = port_number(quantity) if len(quantities) > 1 else ""
        matches.append(SourceMatch(source, curves, beams, overlay))
    return matches


def _impedance_curves(
    plan: SweepPlan, axis: SweepAxis, rows: "pd.DataFrame", quantity: str, z0: float
) -> dict[str, ImpedanceCurve]:
    """Return the curves that an engineer looks at: converged, as written, and of the model that is judged."""
    converged = complex_column(rows, f"{quantity}_nec") + plan.series_load(quantity, rows)
    uncertainty = _converged_uncertainty(rows, quantity, converged)
    curves = {REFERENCE: ImpedanceCurve.of(rows[axis.column].to_numpy(), converged, z0, uncertainty)}
    for model in (AS_WRITTEN, model_name(plan.model)):
        model_rows = rows[rows["model"] == model]
        impedance = complex_column(model_rows, quantity) + plan.series_load(quantity, model_rows)
        curves[model] = ImpedanceCurve.of(model_rows[axis.column].to_numpy(), impedance, z0)
    return {name: curve for name, curve in curves.items() if curve}


def _converged_uncertainty(rows: "pd.DataFrame", quantity: str, converged: Complex) -> ImpedanceUncertainty:
    """Return the uncertainty of the `converged` impedance, which includes any series load, at each row.

    A pair's rows, and those of release 1.1, state only the whole impedance's uncertainty. That then stands for the
    resistance's and the reactance's too.
    """
    whole_ohms = rows[f"{quantity}_uncertainty"].to_numpy() * np.abs(complex_column(rows, f"{quantity}_nec"))

    def in_ohms(part: str) -> Real:
        column = f"{quantity}_nec_{part}_uncertainty_ohm"
        return rows[column].to_numpy() if column in rows else whole_ohms

    resistance = in_ohms("re")
    reactance = in_ohms("im")
    # The whole is no less than either part, though the verdict on a buried mesh leaves some of it out.
    largest_ohms = np.fmax(whole_ohms, np.maximum(resistance, reactance))
    return ImpedanceUncertainty(largest_ohms / np.abs(converged), resistance, reactance)


def _beams(plan: SweepPlan, axis: SweepAxis, rows: "pd.DataFrame") -> "dict[str, pd.DataFrame]":
    """Return the tables of `SourceMatch.beams`, converged and as written, where those have a gain.

    What the rows lack is NaN: the direction as written, and more in the rows of an earlier release.
    """
    fullest = rows[rows["model"] == plan.FULLEST_MODEL]
    along_axis = fullest.drop_duplicates(axis.column).set_index(axis.column).sort_index()
    beams = {
        REFERENCE: along_axis.reindex(columns=list(BEAM_COLUMNS)).set_axis(_BEAM_HEADINGS, axis="columns"),
        AS_WRITTEN: along_axis.reindex(columns=_BEAM_HEADINGS),
    }
    return {name: beam for name, beam in beams.items() if beam[_GAIN_COLUMN].notna().any()}
