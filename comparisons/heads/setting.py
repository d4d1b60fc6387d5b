"""A scenario's wires beside its head: the pair, and the main radiator alone in the same place."""

import numpy as np

from analytic import Exposure, Layer, Radiators, Sphere
from comparisons.inputs.scenario import Scenario, radiators
from comparisons.nulls.cost import ripple
from nec_models.conventions import Complex, Real

ONE_GRAM, TEN_GRAMS = 0.001, 0.01  # kg


def pair_exposure(scenario: Scenario, further: float = 0.0) -> Exposure:
    """With the head so many metres `further` away."""
    return Exposure(radiators(scenario), _sphere(scenario, further))


def lone_exposure(scenario: Scenario, further: float = 0.0) -> Exposure:
    main = Radiators(
        frequency=scenario.frequency,
        arms=[scenario.arm],
        radii=scenario.radius,
        x=0.0,
        feed_gap=scenario.feed_gap,
        conductivity=scenario.conductivity,
    )
    return Exposure(main, _sphere(scenario, further))


def horizon_azimuths(exposure: Exposure) -> Real:
    """Degrees from the head's side, 0 to 180, which the other half mirrors; close enough to follow every lobe."""
    phase_to_head = float(exposure.radiators.wavenumber) * exposure.sphere.x
    steps = 30 * int(3 + phase_to_head / 2)
    return np.linspace(0, 180, steps + 1)


def horizon_field(exposure: Exposure) -> Complex:
    """The far field over `azimuths`, where it is all along z: (φ, port)."""
    field = exposure.far_field(90, horizon_azimuths(exposure))  # (φ, xyz, port)
    _, _, along_z = field.swapaxes(0, 1)
    return along_z


def ripple_db(pattern: Complex, currents: Complex) -> float:
    return float(ripple(pattern, currents))


def _sphere(scenario: Scenario, further: float) -> Sphere:
    head = scenario.head
    centre = scenario.spacing + head.clearance + further + head.radius
    return Sphere(centre, [Layer(head.radius, head.permittivity, head.conductivity)])
