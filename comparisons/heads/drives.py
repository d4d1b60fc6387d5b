"""The pair beside a head, and the ways to drive it.

A scenario's wires beside its head: the pair, and the main radiator alone in the same place.

The ways to drive the pair beside a head, each as what a builder would set.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from analytic import Exposure, Layer, Radiators, Sphere, coupled_null_ratio, generator_emfs
from comparisons.inputs.scenario import Scenario, generators, radiators
from comparisons.nulls.excitation import MAIN, Excitation
from comparisons.nulls.optimisation import DriveSearch, QuadraticForms, best_reactances, ratio_of, watts
from comparisons.nulls.pair_drives import ripple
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


GIVEN, ALONE, PAPERS_DRIVE, TRUE_NULL, PASSIVE_LOAD = "given", "alone", "paper", "true_null", "passive"
LEAST_ABSORBED, LEAST_SAR = "least_absorbed", "least_sar"
LABELS = {  # In the order in which drives are shown.
    GIVEN: "scenario's own drive",
    ALONE: "main radiator alone",
    PAPERS_DRIVE: "paper's drive, eq. 12",
    TRUE_NULL: "true null",
    PASSIVE_LOAD: "best passive load",
    LEAST_ABSORBED: "least absorption",
    LEAST_SAR: "least 10 g SAR",
}


class NoDriveError(Exception):
    """Says why a rule gives no drive here."""


Rule = Callable[[Exposure], Excitation]


def rules(scenario: Scenario) -> dict[str, Rule]:
    """Each finds its drive in a solution: `ALONE` in that of the main radiator, and the rest in the pair's."""
    return lone_rules(scenario) | pair_rules(scenario)


def lone_rules(scenario: Scenario) -> dict[str, Rule]:
    one_volt = Excitation(emfs=np.ones(1, complex), terminations=generators(scenario)[[MAIN]])
    return {ALONE: one_volt.for_one_watt}


def pair_rules(
    scenario: Scenario, max_ripple: float | None = None, null_distance: float | None = None
) -> dict[str, Rule]:
    """`max_ripple` limits that of the drive with the least SAR, in dB. `null_distance` replaces the scenario's."""
    sources = generators(scenario)
    to_null = scenario.null_distance if null_distance is None else null_distance

    def passive(pair: Exposure) -> Excitation:
        reactances = best_reactances(_absorption(pair), pair.impedance)
        return Excitation.passive(1, sources[MAIN], reactances).for_one_watt(pair)

    return {
        GIVEN: lambda pair: Excitation(np.array([scenario.emf, scenario.aux_emf]), sources),
        PAPERS_DRIVE: lambda pair: imposed(pair, _paper_ratio(scenario, to_null), sources),
        TRUE_NULL: lambda pair: imposed(pair, _true_null_ratio(pair, scenario.spacing + to_null), sources),
        PASSIVE_LOAD: passive,
        LEAST_ABSORBED: lambda pair: imposed(pair, ratio_of(_absorption(pair).least), sources),
        LEAST_SAR: lambda pair: imposed(pair, _least_sar_ratio(pair, max_ripple), sources),
    }


def imposed(pair: Exposure, ratio: complex, sources: Complex) -> Excitation:
    """The EMFs that give this J2/J1 with the head present."""
    return Excitation(generator_emfs(pair.impedance, [1, ratio], sources), sources).for_one_watt(pair)


def _paper_ratio(scenario: Scenario, null_distance: float) -> complex:
    """Equation (12), which knows of no head."""
    ratio = complex(coupled_null_ratio(radiators(scenario), null_distance))
    if not np.isfinite(ratio):
        raise NoDriveError("equation (12) needs equal radii, and arms that are no multiple of half a wavelength")
    return ratio


def _true_null_ratio(pair: Exposure, x: float) -> complex:
    """For a compensation point at (x, 0, 0)."""
    _, _, along_z = pair.electric_field((x, 0, 0))
    from_main, from_aux = along_z
    return complex(-from_main / from_aux)


def _absorption(pair: Exposure) -> QuadraticForms:
    return QuadraticForms(pair.absorbed_power, pair.radiated_power)


def _least_sar_ratio(pair: Exposure, max_ripple: float | None) -> complex:
    cubes = pair.sar.averaged(TEN_GRAMS)

    def at_the_cubes(currents: Complex) -> Real:
        return cubes.highest(currents) / watts(pair.radiated_power, currents)

    def between_the_cubes(currents: Complex) -> Real:
        """Dearer, and for one drive at a time."""
        return cubes.peak(currents).sar / watts(pair.radiated_power, currents)

    pattern = cache(lambda: horizon_field(pair))  # Only a limit needs it.
    search = DriveSearch(_absorption(pair), lambda currents: ripple(pattern(), currents)[..., None])
    rough = search.best(at_the_cubes, max_ripple)
    if rough is None:
        raise NoDriveError(f"no drive has less than {search.least_distortion:.2g} dB of ripple")
    return ratio_of(search.polished(between_the_cubes, rough, max_ripple))
