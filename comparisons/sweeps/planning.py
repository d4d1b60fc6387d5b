"""The choice of a sweep's plan from a user's options, and of a band's frequencies where none are given.

Nothing here solves or stores a point. A Touchstone export needs only a plan's frequencies, so it imports this module
and is spared the libraries that `runner` loads.
"""

from collections.abc import Mapping

import numpy as np

from comparisons.comparing import choose_what_to_judge
from comparisons.inputs.antenna_scenario import Subject
from comparisons.inputs.scenario import Scenario
from comparisons.judging.models import Model
from comparisons.sweeps.antenna_plan import antenna_plan
from comparisons.sweeps.measurements import MeasuredSweep
from comparisons.sweeps.pair_plan import pair_plan
from comparisons.sweeps.plan import Span, SweepPlan
from nec_models.errors import InputError, quoted_value

_HALF_WIDTH = 0.1  # Of the default band, as a share of the antenna's frequency.
_WIDEST_RATIO = 2.0  # An analyser's sweep is followed up to this factor from the antenna's frequency.


def make_plan(
    scenario: Subject, vary: Mapping[str, Span] | None, model: str | Model | None = None, *, solve_all: bool = False
) -> SweepPlan:
    """Return the plan for sweeping a pair or any other antenna. With nothing to vary, it has the deck's frequencies."""
    if not isinstance(vary, Mapping | None):
        raise InputError(f"vary = {quoted_value(vary)}: give a dictionary, such as {{'arm': '0.1wl:0.4wl:7'}}")
    if not vary and len(scenario.frequencies) < 2:
        megahertz = scenario.frequency / 1e6
        example = f"frequency={0.95 * megahertz:.4g}MHz:{1.05 * megahertz:.4g}MHz:41"
        raise InputError(f"nothing to vary; give --vary KEY=FROM:TO:COUNT, as in {example}")
    vary = vary or {"frequency": scenario.frequencies}
    choice = choose_what_to_judge(scenario, model)
    if isinstance(choice.scenario, Scenario):
        return pair_plan(choice.scenario, vary, choice.model)
    return antenna_plan(choice.scenario, vary, choice.model, solve_all)


def usual_band(scenario: Subject, measured: MeasuredSweep | None = None, count: int = 101) -> list[float]:
    """Return the frequencies, in hertz, of a band for which the user gave none.

    They are the deck's own if those span the scenario's frequency. Otherwise there are `count` of them, over the
    measured range if there is one, or else around the scenario's frequency.
    """
    centre = scenario.frequency
    in_deck = scenario.frequencies
    is_deck_band = len(set(in_deck)) > 1
    if is_deck_band and min(in_deck) <= centre * (1 + 1e-9) and centre <= max(in_deck):
        return list(in_deck)
    if measured:
        low = max(measured.frequencies[0], centre / _WIDEST_RATIO)
        high = min(measured.frequencies[-1], centre * _WIDEST_RATIO)
        if low >= high:
            raise _no_overlap_error(measured, f"the antenna is for {centre / 1e6:.6g} MHz")
    else:
        low = centre * (1 - _HALF_WIDTH)
        high = centre * (1 + _HALF_WIDTH)
    return np.linspace(low, high, count).tolist()


def require_overlap(plan: SweepPlan, measured: MeasuredSweep) -> None:
    """Raise `InputError` unless the plan varies the frequency alone, over a range that holds a measured point."""
    varied = plan.varied
    if len(varied) != 1 or not varied[0].is_frequency:
        raise InputError("--measured goes with a sweep of the frequency alone; fix the rest with flags or --set")
    swept = [value.real for value in varied[0].values]
    low, high = min(swept), max(swept)
    if not any(low * (1 - 1e-9) <= frequency <= high * (1 + 1e-9) for frequency in measured.frequencies):
        raise _no_overlap_error(measured, f"has no point in the sweep from {low / 1e6:.6g} to {high / 1e6:.6g} MHz")


def _no_overlap_error(measured: MeasuredSweep, contrast: str) -> InputError:
    """Return the error for a measurement of another band. `contrast` is the clause that names ours."""
    low_mhz = measured.frequencies[0] / 1e6
    high_mhz = measured.frequencies[-1] / 1e6
    return InputError(
        f"{measured.name} runs from {low_mhz:.6g} to {high_mhz:.6g} MHz, and {contrast}; check the unit on its # line"
    )
