"""A scenario's wires beside its head, and the ways to drive them.

The wires are the pair, or the main radiator alone in the same place. Each drive is an `Excitation`: the EMFs and loads
that a builder would set. A rule finds its drive anew in any solution, so that a cross-check or another clearance gets
its own. "Least" is always for each watt radiated, and every drive but the scenario's own is scaled to one watt
accepted.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from analytic import Exposure, Layer, Radiators, Sphere, coupled_null_ratio, generator_emfs
from comparisons.inputs.scenario import Scenario, generators, radiators
from comparisons.nulls.excitation import MAIN, Excitation
from comparisons.nulls.optimisation import DriveSearch, QuadraticForms, best_reactances, current_ratio, watts
from comparisons.nulls.pair_drives import azimuth_ripple
from nec_models.conventions import Complex, Real

ONE_GRAM, TEN_GRAMS = 0.001, 0.01  # The masses in kg over which SAR is averaged.

# The drives' names.
GIVEN = "given"
ALONE = "alone"
PAPERS_DRIVE = "paper"
TRUE_NULL = "true_null"
PASSIVE_LOAD = "passive"
LEAST_ABSORBED = "least_absorbed"
LEAST_SAR = "least_sar"
LABELS = {  # In the order in which drives are shown.
    GIVEN: "scenario's own drive",
    ALONE: "main radiator alone",
    PAPERS_DRIVE: "paper's drive, eq. 12",
    TRUE_NULL: "true null",
    PASSIVE_LOAD: "best passive load",
    LEAST_ABSORBED: "least absorption",
    LEAST_SAR: "least 10 g SAR",
}

DriveRule = Callable[[Exposure], Excitation]  # Finds one drive in a solution, or raises `NoDriveError`.


class NoDriveError(Exception):
    """A rule gives no drive here, for the reason in the message."""


# The wires beside the head


def pair_exposure(scenario: Scenario, further: float = 0.0) -> Exposure:
    """Return the pair beside its head, with the head so many metres `further` away."""
    return Exposure(radiators(scenario), _sphere(scenario, further))


def lone_exposure(scenario: Scenario, further: float = 0.0) -> Exposure:
    """Return the main radiator alone beside the pair's head, with the head so many metres `further` away."""
    main = Radiators(
        frequency=scenario.frequency,
        arms=[scenario.arm],
        radii=scenario.radius,
        x=0.0,
        feed_gap=scenario.feed_gap,
        conductivity=scenario.conductivity,
    )
    return Exposure(main, _sphere(scenario, further))


def _sphere(scenario: Scenario, further: float) -> Sphere:
    """Return the head as a uniform sphere on the x axis, beyond the auxiliary."""
    head = scenario.head
    centre = scenario.spacing + head.clearance + further + head.radius
    return Sphere(centre, [Layer(head.radius, head.permittivity, head.conductivity)])


def horizon_field(exposure: Exposure) -> Complex:
    """Return the far field per ampere round the horizon, where it is all along z, as (φ, port).

    φ goes from the head's side through 180°, which the other half mirrors, in steps that follow every lobe.
    """
    phase_to_head = float(exposure.radiators.wavenumber) * exposure.sphere.x
    steps = 30 * int(3 + phase_to_head / 2)
    field = exposure.far_field(90, np.linspace(0, 180, steps + 1))  # (φ, xyz, port)
    _, _, along_z = field.swapaxes(0, 1)
    return along_z


def ripple_db(pattern: Complex, currents: Complex) -> float:
    """Return the strongest over the weakest field of a `pattern` (φ, port) in dB, for one drive's base currents."""
    return float(azimuth_ripple(pattern, currents))


# The rules that find the drives


def drive_rules(scenario: Scenario) -> dict[str, DriveRule]:
    """Return every drive's rule by name. That of `ALONE` takes the lone radiator's solution, the rest the pair's."""
    return lone_rules(scenario) | pair_rules(scenario)


def lone_rules(scenario: Scenario) -> dict[str, DriveRule]:
    """Return the one rule of the main radiator alone, which feeds it through its generator."""
    one_volt = Excitation(emfs=np.ones(1, complex), terminations=generators(scenario)[[MAIN]])
    return {ALONE: one_volt.for_one_watt}


def pair_rules(
    scenario: Scenario, max_ripple: float | None = None, null_distance: float | None = None
) -> dict[str, DriveRule]:
    """Return the pair's rules by their drives' names.

    `max_ripple` limits the azimuth ripple of the drive with the least SAR, in dB. `null_distance` replaces the
    scenario's, in metres.
    """
    source_impedances = generators(scenario)
    to_null = scenario.null_distance if null_distance is None else null_distance

    def passive(pair: Exposure) -> Excitation:
        reactances = best_reactances(_absorption_forms(pair), pair.impedance)
        return Excitation.passive(1, source_impedances[MAIN], reactances).for_one_watt(pair)

    return {
        GIVEN: lambda pair: Excitation(np.array([scenario.emf, scenario.aux_emf]), source_impedances),
        PAPERS_DRIVE: lambda pair: excitation_for_ratio(pair, _paper_ratio(scenario, to_null), source_impedances),
        TRUE_NULL: lambda pair: excitation_for_ratio(
            pair, _true_null_ratio(pair, scenario.spacing + to_null), source_impedances
        ),
        PASSIVE_LOAD: passive,
        LEAST_ABSORBED: lambda pair: excitation_for_ratio(
            pair, current_ratio(_absorption_forms(pair).least), source_impedances
        ),
        LEAST_SAR: lambda pair: excitation_for_ratio(pair, _least_sar_ratio(pair, max_ripple), source_impedances),
    }


def excitation_for_ratio(pair: Exposure, ratio: complex, source_impedances: Complex) -> Excitation:
    """Return the excitation that gives this J2/J1 with the head present, for one watt accepted."""
    emfs = generator_emfs(pair.impedance, [1, ratio], source_impedances)  # (4)
    return Excitation(emfs, source_impedances).for_one_watt(pair)


def _paper_ratio(scenario: Scenario, null_distance: float) -> complex:
    """Return J2/J1 by the paper's equation (12), which knows of no head."""
    ratio = complex(coupled_null_ratio(radiators(scenario), null_distance))
    if not np.isfinite(ratio):
        raise NoDriveError("equation (12) needs equal radii, and arms that are no multiple of half a wavelength")
    return ratio


def _true_null_ratio(pair: Exposure, x: float) -> complex:
    """Return the J2/J1 that cancels E_z at (x, 0, 0) with the head present."""
    _, _, along_z = pair.electric_field((x, 0, 0))
    from_main, from_aux = along_z
    return complex(-from_main / from_aux)


def _absorption_forms(pair: Exposure) -> QuadraticForms:
    """Return the forms of the absorbed and of the radiated power."""
    return QuadraticForms(pair.absorbed_power, pair.radiated_power)


def _least_sar_ratio(pair: Exposure, max_ripple: float | None) -> complex:
    """Return the J2/J1 with the least peak 10 g SAR for each watt radiated, within a limit in dB on the ripple."""
    cubes = pair.sar.averaged(TEN_GRAMS)

    def peak_at_the_cubes(currents: Complex) -> Real:
        """Return the highest SAR per watt among the sampled cubes, which is cheap for many drives at once."""
        return cubes.highest(currents) / watts(pair.radiated_power, currents)

    def peak_between_the_cubes(currents: Complex) -> Real:
        """Return the true peak SAR per watt, which is dearer, and for one drive at a time."""
        return cubes.peak(currents).sar / watts(pair.radiated_power, currents)

    pattern = cache(lambda: horizon_field(pair))  # Only a limit needs it.
    search = DriveSearch(_absorption_forms(pair), lambda currents: azimuth_ripple(pattern(), currents)[..., None])
    near_best = search.best(peak_at_the_cubes, max_ripple)
    if near_best is None:
        raise NoDriveError(f"no drive has less than {search.least_distortion:.2g} dB of ripple")
    return current_ratio(search.polished(peak_between_the_cubes, near_best, max_ripple))
