"""The frequencies of a band that nobody spelled out, and whether a measurement fits a sweep."""

import numpy as np

from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.inputs.measured import Measured
from comparisons.inputs.scenario import Scenario
from comparisons.sweeps.plan import AnyPlan
from nec_models.errors import InputError

HALF_WIDTH = 0.1  # Of the usual band, as a share of the frequency.
_REACH = 2.0  # An analyser's sweep is followed up to this factor from the antenna's frequency.


def usual_band(scenario: Scenario | AntennaScenario, measured: Measured | None = None, count: int = 101) -> list[float]:
    """The deck's own frequencies, or else the measured range, or else a band around the scenario's frequency."""
    if isinstance(scenario, Scenario):
        centre, own = scenario.frequency, scenario.origin.frequencies if scenario.origin else ()
    else:
        centre, own = scenario.antenna.frequency, scenario.frequencies
    if len(set(own)) > 1 and min(own) <= centre * (1 + 1e-9) and centre <= max(own):
        return list(own)
    low, high = centre * (1 - HALF_WIDTH), centre * (1 + HALF_WIDTH)
    if measured:
        low, high = max(measured.frequencies[0], centre / _REACH), min(measured.frequencies[-1], centre * _REACH)
        if low >= high:
            raise _elsewhere(measured, f"the antenna is for {centre / 1e6:.6g} MHz")
    return np.linspace(low, high, count).tolist()


def require_overlap(plan: AnyPlan, measured: Measured) -> None:
    varied = plan.varied
    if len(varied) != 1 or not varied[0].is_frequency:
        raise InputError("--measured goes with a sweep of the frequency alone; fix the rest with flags or --set")
    low, high = (end(value.real for value in varied[0].values) for end in (min, max))
    if not any(low * (1 - 1e-9) <= frequency <= high * (1 + 1e-9) for frequency in measured.frequencies):
        raise _elsewhere(measured, f"has no point in the sweep from {low / 1e6:.6g} to {high / 1e6:.6g} MHz")


def _elsewhere(measured: Measured, contrast: str) -> InputError:
    low, high = measured.frequencies[0] / 1e6, measured.frequencies[-1] / 1e6
    return InputError(
        f"{measured.name} runs from {low:.6g} to {high:.6g} MHz, and {contrast}; check the unit on its # line"
    )
