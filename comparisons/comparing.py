"""The one way in to a comparison: a pair is judged by the paper's circuit, and any other antenna as written."""

import os
from typing import TYPE_CHECKING, overload

from comparisons.inputs.antenna_scenario import AS_WRITTEN, AntennaScenario
from comparisons.inputs.loading import load_for_model
from comparisons.inputs.scenario import Scenario
from nec_models.errors import InputError

if TYPE_CHECKING:
    from comparisons.antennas.comparison import AntennaComparison
    from comparisons.pairs.comparison import Comparison
    from comparisons.pairs.models import Model
    from nec_models import Antenna


@overload
def compare(scenario: Scenario, model: "str | Model | None" = None) -> "Comparison": ...
@overload
def compare(scenario: AntennaScenario, model: "str | Model | None" = None) -> "AntennaComparison": ...
@overload
def compare(
    scenario: "Scenario | AntennaScenario | Antenna | str | os.PathLike[str]", model: "str | Model | None" = None
) -> "Comparison | AntennaComparison": ...


def compare(
    scenario: "Scenario | AntennaScenario | Antenna | str | os.PathLike[str]", model: "str | Model | None" = None
) -> "Comparison | AntennaComparison":
    """Compare a scenario, an `Antenna` or a file with converged NEC, and give a verdict on `model`.

    For a pair that is "folded" unless another built-in model, a function or "module:function" is named. For any
    other antenna it is "as_written" likewise, which a pair's deck or `Antenna` may ask for too.
    """
    scenario = load_for_model(scenario, {}, model)
    if isinstance(scenario, AntennaScenario):
        from comparisons.antennas.comparison import compare_antenna

        return compare_antenna(scenario, model)
    if model == AS_WRITTEN:
        raise InputError(f"model = {AS_WRITTEN!r}: a scenario has no segments of its own; give a deck or an Antenna")
    from comparisons.pairs.comparison import compare_pair

    return compare_pair(scenario, "folded" if model is None else model)
