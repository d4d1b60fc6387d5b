"""From what the user asked to a plan: what is judged, and the frequencies of a band that nobody spelled out."""

from collections.abc import Mapping

import numpy as np

from comparisons.comparing import choose
from comparisons.inputs.antenna_scenario import Subject
from comparisons.inputs.scenario import Scenario
from comparisons.judging.models import Model
from comparisons.measurements.reading import Measured
from comparisons.sweeps.antenna_plan import antenna_plan
from comparisons.sweeps.axes import Span
from comparisons.sweeps.pair_plan import pair_plan
from comparisons.sweeps.plan import Plan
from nec_models.errors import InputError, shown

HALF_WIDTH = 0.1  # Of the usual band, as a share of the frequency.
_REACH = 2.0  # An analyser's sweep is followed up to this factor from the antenna's frequency.


def make_plan(
    scenario: Subject, vary: Mapping[str, Span] | None, model: str | Model | None = None, *, solve_all: bool = False
) -> Plan:
    """With nothing to vary, the frequencies of the scenario's deck."""
    if not isinstance(vary, Mapping | None):
        raise InputError(f"vary = {shown(vary)}: give a dictionary, such as {{'arm': '0.1wl:0.4wl:7'}}")
    if not vary and len(scenario.frequencies) < 2:
        megahertz = scenario.frequency / 1e6
        example = f"frequency={0.95 * megahertz:.4g}MHz:{1.05 * megahertz:.4g}MHz:41"
        raise InputError(f"nothing to vary; give --vary KEY=FROM:TO:COUNT, as in {example}")
    vary, choice = vary or {"frequency": scenario.frequencies}, choose(scenario, model)
    if isinstance(choice.scenario, Scenario):
        return pair_plan(choice.scenario, vary, choice.model)
    return antenna_plan(choice.scenario, vary, choice.model, solve_all)


def usual_band(scenario: Subject, measured: Measured | None = None, count: int = 101) -> list[float]:
    """The deck's own frequencies, or else the measured range, or else a band around the scenario's frequency."""
    centre, own = scenario.frequency, scenario.frequencies
    if len(set(own)) > 1 and min(own) <= centre * (1 + 1e-9) and centre <= max(own):
        return list(own)
    low, high = centre * (1 - HALF_WIDTH), centre * (1 + HALF_WIDTH)
    if measured:
        low, high = max(measured.frequencies[0], centre / _REACH), min(measured.frequencies[-1], centre * _REACH)
        if low >= high:
            raise _elsewhere(measured, f"the antenna is for {centre / 1e6:.6g} MHz")
    return np.linspace(low, high, count).tolist()


def require_overlap(plan: Plan, measured: Measured) -> None:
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
