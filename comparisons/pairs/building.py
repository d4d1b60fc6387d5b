"""Build a scenario both ways: as the models' radiators, and as NEC's wires."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from analytic import Radiators
from comparisons.inputs.scenario import Scenario
from nec_models import Wire, WireArray

Real = NDArray[np.float64]
Complex = NDArray[np.inexact]  # complex128, which NumPy's stubs lose in arithmetic with reals.


def radiators(s: Scenario) -> Radiators:
    return Radiators(
        frequency=s.frequency,
        arms=(s.arm, s.aux_arm),
        radii=(s.radius, s.aux_radius),
        x=(0.0, s.spacing),
        permittivity=s.permittivity,
        feed_gap=s.feed_gap,
        conductivity=s.conductivity,
        monopole=s.kind == "monopole",
    )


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
