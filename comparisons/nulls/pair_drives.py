"""The drives of a pair's dark spot, and what they cost in the far field.

The drives that are meant to null E_z at the compensation point, and how deep each goes in NEC.

What a drive costs in the far field: radiated power and azimuth ripple.

The sphere round a pair's compensation point, and the search for the drive with the least mean |E|² in it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analytic import base_currents, generator_emfs
from analytic.radiators import chunks
from comparisons.inputs.scenario import Scenario, generators, main_alone
from comparisons.judging.verdicts import decibels
from comparisons.nulls.excitation import AUX, Excitation, port_powers
from comparisons.nulls.optimisation import DriveSearch, QuadraticForms, check_radius, mean_square_form, quarter_ball
from comparisons.pairs.comparison import Comparison
from comparisons.pairs.error_estimate import ErrorEstimate, Solved
from nec_models import Solution, solve
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError

CONDITIONS = ("currents", "emfs", "equal_power")
FIELDS = ("ez", "e", "h")


@dataclass(frozen=True, eq=False)
class PairResponses:
    """NEC's solutions of the pair and of the main radiator alone, which every drive is tried on."""

    scenario: Scenario
    error_estimate: ErrorEstimate
    alone: Solution

    @classmethod
    def of(cls, comparison: Comparison) -> "PairResponses":
        pair = comparison.reference.finest
        error_estimate = comparison.yardstick or ErrorEstimate(comparison.reference)
        return cls(comparison.scenario, error_estimate, solve(main_alone(pair.mesh.array), pair.probes))

    @property
    def pair(self) -> Solution:
        return self.error_estimate.reference.finest

    def driven(self, solution: Solved, emfs: Complex) -> Complex:
        """The base currents that these EMFs drive through the scenario's generators."""
        return base_currents(solution.impedance, emfs, generators(self.scenario)).value

    def power_ratio(self, solution: Solved, currents: Complex) -> float:
        """Radiated power over that of the main radiator alone at the same base current."""
        alone = self.alone.radiated_power[0, 0].real * abs(currents[0]) ** 2
        return float(np.vdot(currents, solution.radiated_power @ currents).real / alone)


@dataclass(frozen=True, eq=False)
class DrivenPair:
    """The pair in NEC under one excitation, whose EMFs are those that its author says give its current ratio."""

    excitation: Excitation
    exact_emfs: Complex  # Those that really produce the ratio.
    currents: Complex  # With `emfs` applied.
    port_powers: tuple[float, float]  # Watts into each radiator with `emfs` applied; negative if it absorbs.
    generator_powers: tuple[float, float]  # Watts from each EMF, the loss in its own impedance included.

    @property
    def emfs(self) -> Complex:
        """The excitation's EMFs in volts."""
        return self.excitation.emfs

    @property
    def imposed(self) -> Complex:
        """The excitation's base currents, for one ampere in the main radiator."""
        return self.excitation.imposed.copy()

    @property
    def ratio(self) -> complex:
        """The excitation's current ratio J2/J1."""
        return complex(self.excitation.imposed[AUX])


class Depth(NamedTuple):
    """In dB against the main radiator alone. `db` is never below `floor_db`, which NEC's uncertainty sets."""

    db: float
    floor_db: float

    @classmethod
    def of(cls, error_estimate: ErrorEstimate, left: Callable[[Solved], Complex]) -> "Depth":
        """From the field vector that is left in each solution, over that of the main radiator alone."""
        field, uncertainty = error_estimate.estimate(left, axis=0)
        floor = float(decibels(uncertainty))
        return cls(max(float(decibels(float(np.linalg.norm(field)))), floor), floor)

    @property
    def at_floor(self) -> bool:
        return self.db <= self.floor_db


def proposed_drives(bench: PairResponses, comparison: Comparison) -> tuple[dict[str, DrivenPair], dict[str, str]]:
    """Each model's drive and NEC's exact one, and the reason for each model that has none."""
    drives, missing = {}, {}
    for name, rows in comparison.rows.items():
        if (row := rows.get("null_ratio")) and not row.reason:
            drives[name] = make_drive(bench, row.value, comparison.predictions[name].impedance)
        else:
            missing[name] = row.reason if row else "it gives impedances only, and no field to null"
    drives["nec"] = make_drive(bench, comparison.rows["galerkin"]["null_ratio"].nec, bench.pair.impedance)
    return drives, missing


def make_drive(bench: PairResponses, ratio: complex, impedance: Complex) -> DrivenPair:
    """The EMFs follow from `impedance` by equation (4), scaled to the scenario's main EMF, or to 1 V."""
    sources = generators(bench.scenario)
    emfs, exact = (generator_emfs(z, [1, ratio], sources) for z in (impedance, bench.pair.impedance))
    emfs, exact = (each * (bench.scenario.emf or 1) / (each[0] or each[1]) for each in (emfs, exact))
    currents = bench.driven(bench.pair, emfs)
    ports, whole = (port_powers(volts, currents) for volts in (emfs - sources * currents, emfs))
    return DrivenPair(
        Excitation(emfs, sources, np.array([1, ratio])), exact, currents, tuple(ports.tolist()), tuple(whole.tolist())
    )


def depths(bench: PairResponses, drive: DrivenPair) -> dict[str, dict[str, Depth]]:
    """By condition and field: with the ratio imposed, with the EMFs applied, and at equal radiated power."""

    def at_point(solution: Solved, field: str) -> Complex:
        vector = solution.probe_magnetic_field if field == "h" else solution.probe_field
        return vector[0, 2:] if field == "ez" else vector[0]

    def currents(solution: Solved, condition: str) -> Complex:
        if condition == "emfs":
            driven = bench.driven(solution, drive.emfs)
            return driven / driven[0]
        return drive.imposed / (
            np.sqrt(bench.power_ratio(solution, drive.imposed)) if condition == "equal_power" else 1
        )

    def depth(condition: str, field: str) -> Depth:
        alone = np.linalg.norm(at_point(bench.alone, field))
        return Depth.of(bench.error_estimate, lambda each: at_point(each, field) @ currents(each, condition) / alone)

    return {condition: {field: depth(condition, field) for field in FIELDS} for condition in CONDITIONS}


class FarFieldCost(NamedTuple):
    """In dB. The power is against the main radiator alone at the same base current."""

    power_db: float
    power_uncertainty_db: float
    ripple_db: float


def azimuths(scenario: Scenario) -> Real:
    """Degrees from 0 to 180, which the other half mirrors; close enough to follow every lobe."""
    return np.linspace(0, 180, 90 * math.ceil(1 + 4 * scenario.spacing / scenario.wavelength) + 1)


def horizon(bench: PairResponses) -> Complex:
    """NEC's far field at θ = 90° over `azimuths`: (φ, port)."""
    return bench.pair.far_field(90, azimuths(bench.scenario))[0]


def ripple(pattern: Complex, currents: Complex) -> Real:
    """The largest over the smallest field around the horizon in dB, for base currents (..., port)."""
    drives = currents.reshape(-1, currents.shape[-1])
    ripples = np.empty(len(drives))
    for some in chunks(len(drives), len(pattern)):  # Wires far apart have thousands of lobes.
        strength = np.abs(drives[some] @ pattern.T)
        ripples[some] = decibels(strength.max(axis=-1)) - decibels(strength.min(axis=-1))
    return ripples.reshape(currents.shape[:-1])


def within_ripple(forms: QuadraticForms, pattern: Complex) -> DriveSearch:
    """The search whose limit is on the ripple of this `pattern`."""
    return DriveSearch(forms, lambda currents: ripple(pattern, currents)[..., None])


def cost(bench: PairResponses, pattern: Complex, currents: Complex) -> FarFieldCost:
    power, uncertainty = bench.error_estimate.estimate(lambda solution: bench.power_ratio(solution, currents))
    return FarFieldCost(
        10 * math.log10(power.real), 10 * math.log10(1 + uncertainty / power.real), float(ripple(pattern, currents))
    )


def check_sphere(scenario: Scenario, radius: float) -> None:
    room = scenario.null_distance - scenario.aux_radius
    if radius >= room:
        raise InputError(
            f"protect_radius = {radius:.6g} m: the sphere cuts the auxiliary wire; keep it under {room:.4g} m"
        )
    check_radius(radius, scenario.wavelength)


def sphere_points(scenario: Scenario, radius: float) -> tuple[Real, Real]:
    """In the quarter that the rest mirrors, with their weights. Over ground this is the mean over the half above it."""
    offsets, weights = quarter_ball(radius, scenario.wavelength, scenario.null_distance)
    return offsets + scenario.compensation_point, weights


def nec_search(bench: PairResponses, radius: float) -> tuple[DriveSearch, float]:
    """Over the pair's drives in NEC; and the exposure per watt of the main radiator alone."""
    points, weights = sphere_points(bench.scenario, radius)
    pair, alone = (mean_square_form(solution.near_field(points), weights) for solution in (bench.pair, bench.alone))
    if not (np.isfinite(pair).all() and np.isfinite(alone).all()):
        raise InputError(
            f"protect_radius = {radius:.6g} m: the sphere comes within one segment of a wire, "
            "where NEC's field does not hold; make it smaller"
        )
    search = within_ripple(QuadraticForms(pair, bench.pair.radiated_power), horizon(bench))
    return search, float(alone[0, 0].real / bench.alone.radiated_power[0, 0].real)
