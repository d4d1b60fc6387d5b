"""Build a scenario both ways: as the models' radiators, and as NEC's wires."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analytic import Radiators
from comparisons.inputs.scenario import Scenario
from nec_models import Wire, WireArray
from nec_models.conventions import Complex


def radiators(scenarios: Scenario | Sequence[Scenario]) -> Radiators:
    """One geometry, or an array of them, which must all be of one kind."""
    keys = (
        "frequency",
        "arm",
        "aux_arm",
        "radius",
        "aux_radius",
        "spacing",
        "permittivity",
        "feed_gap",
        "conductivity",
    )
    if isinstance(scenarios, Scenario):
        return Radiators.pair(**{key: getattr(scenarios, key) for key in keys}, monopole=scenarios.kind == "monopole")
    (kind,) = {scenario.kind for scenario in scenarios}
    columns = {key: [getattr(scenario, key) for scenario in scenarios] for key in keys}
    return Radiators.pair(**columns, monopole=kind == "monopole")


def wire_array(s: Scenario) -> WireArray:
    return WireArray(
        wires=(Wire(arm=s.arm, radius=s.radius), Wire(arm=s.aux_arm, radius=s.aux_radius, x=s.spacing)),
        frequency=s.frequency,
        feed_gap=s.feed_gap,
        monopole=s.kind == "monopole",
        permittivity=s.permittivity,
        conductivity=s.conductivity,
    )


def main_alone(array: WireArray) -> WireArray:
    """The main radiator with the auxiliary removed, which every depth is measured against."""
    return replace(array, wires=array.wires[:1])


def generators(s: Scenario) -> Complex:
    return np.array([s.source_impedance, s.aux_source_impedance])
