"""What a transmitter sees along a sweep, from its rows."""

from typing import TYPE_CHECKING

import numpy as np

from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.models import model_name
from comparisons.judging.quantities import port_number
from comparisons.results.matching import Curve, Spread, standing_wave_ratio
from comparisons.results.result import NEC
from comparisons.sweeps.axes import SweepAxis
from comparisons.sweeps.plan import Plan
from nec_models.conventions import Complex, Real

if TYPE_CHECKING:
    import pandas as pd


def complex_column(rows: "pd.DataFrame", stem: str) -> Complex:
    return rows[f"{stem}_re"].to_numpy() + 1j * rows[f"{stem}_im"].to_numpy()


def swr_columns(plan: Plan, rows: "pd.DataFrame", z0: float) -> dict[str, Real]:
    """At each driven source, in each row's model and converged."""
    columns = {}
    for quantity in plan.impedances:
        load = plan.series_load(quantity, rows)
        for ending in ("", "_nec"):
            impedance = complex_column(rows, quantity + ending) + load
            columns[f"swr{port_number(quantity)}{ending}"] = standing_wave_ratio(impedance, z0)
    return columns


def shown_curves(plan: Plan, axis: SweepAxis, rows: "pd.DataFrame", quantity: str, z0: float) -> dict[str, Curve]:
    """Those that an engineer looks at: converged, as written, and the model that is judged."""
    converged = complex_column(rows, f"{quantity}_nec") + plan.series_load(quantity, rows)
    curves = {NEC: Curve.of(rows[axis.column].to_numpy(), converged, z0, _spread(rows, quantity, converged))}
    for model in (AS_WRITTEN, model_name(plan.model)):
        own = rows[rows["model"] == model]
        impedance = complex_column(own, quantity) + plan.series_load(quantity, own)
        curves[model] = Curve.of(own[axis.column].to_numpy(), impedance, z0)
    return {name: curve for name, curve in curves.items() if curve}


def _spread(rows: "pd.DataFrame", quantity: str, converged: Complex) -> Spread:
    """A pair's rows, and those of release 1.1, state only the whole impedance's uncertainty."""
    whole = rows[f"{quantity}_uncertainty"].to_numpy() * np.abs(complex_column(rows, f"{quantity}_nec"))
    names = [f"{quantity}_nec_{part}_uncertainty_ohm" for part in ("re", "im")]
    resistance, reactance = (rows[name].to_numpy() if name in rows else whole for name in names)
    whole = np.fmax(whole, np.maximum(resistance, reactance))  # The verdict on a buried mesh leaves some out.
    return Spread(whole / np.abs(converged), resistance, reactance)
