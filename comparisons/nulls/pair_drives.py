"""The drives of a pair's dark spot: how deep each goes in NEC, and what it costs in the far field.

Each model proposes a current ratio J2/J1 that should null E_z at the compensation point, and the EMFs for that ratio by
the paper's equation (4). NEC solves the pair once for each port, so any drive is tried by superposition. Depths and
powers are in dB against the main radiator alone, at the same base current unless it says otherwise.

The last part sets up the search for the drive with the least mean |E|² in a sphere round the compensation point.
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
from comparisons.nulls.excitation import AUX, MAIN, Excitation, port_powers
from comparisons.nulls.optimisation import DriveSearch, QuadraticForms, check_radius, mean_square_form, quarter_ball
from comparisons.pairs.comparison import Comparison
from comparisons.pairs.error_estimate import ErrorEstimate, MeshOrTubeSolution
from nec_models import Solution, solve
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError

# A depth is found with the ratio imposed, with the EMFs applied, and with the ratio imposed at equal radiated power;
CONDITIONS = ("currents", "emfs", "equal_power")
FIELDS = ("ez", "e", "h")  # and each time for E_z, for the whole of E, and for H.


@dataclass(frozen=True, eq=False)
class PairResponses:
    """NEC's solutions of the pair and of the main radiator alone, which every drive is tried on."""

    scenario: Scenario
    error_estimate: ErrorEstimate  # Holds the pair's solutions.
    alone: Solution

    @classmethod
    def of(cls, comparison: Comparison) -> "PairResponses":
        """Take the pair's solutions from a comparison, and solve the main radiator alone."""
        pair = comparison.reference.finest
        error_estimate = comparison.yardstick or ErrorEstimate(comparison.reference)
        return cls(comparison.scenario, error_estimate, solve(main_alone(pair.mesh.array), pair.probes))

    @property
    def pair(self) -> Solution:
        """The pair on NEC's finest mesh."""
        return self.error_estimate.reference.finest

    def driven_currents(self, solution: MeshOrTubeSolution, emfs: Complex) -> Complex:
        """Return the base currents that these EMFs drive through the scenario's generators, by equation (5)."""
        return base_currents(solution.impedance, emfs, generators(self.scenario)).value

    def power_ratio(self, solution: MeshOrTubeSolution, currents: Complex) -> float:
        """Return the radiated power over that of the main radiator alone at the same base current."""
        lone_power = self.alone.radiated_power[MAIN, MAIN].real * abs(currents[MAIN]) ** 2
        return float(np.vdot(currents, solution.radiated_power @ currents).real / lone_power)


@dataclass(frozen=True, eq=False)
class DrivenPair:
    """The pair in NEC under one excitation, whose EMFs are those that its author says give its current ratio.

    Arrays and tuples hold the main radiator's value, and then the auxiliary's.
    """

    ratio: complex  # J2/J1
    excitation: Excitation
    exact_emfs: Complex  # The volts that really produce the ratio.
    currents: Complex  # Amperes with `emfs` applied.
    port_powers: tuple[float, float]  # Watts into each radiator with `emfs` applied; negative if it absorbs.
    generator_powers: tuple[float, float]  # Watts from each EMF, the loss in its own impedance included.

    @property
    def emfs(self) -> Complex:
        """The excitation's EMFs in volts."""
        return self.excitation.emfs

    @property
    def imposed(self) -> Complex:
        """The base currents of the `ratio`, for one ampere in the main radiator."""
        return np.array([1, self.ratio])


def proposed_drives(responses: PairResponses, comparison: Comparison) -> tuple[dict[str, DrivenPair], dict[str, str]]:
    """Return each model's drive and NEC's exact one by name, and the reason for each model that has none."""
    drives, missing = {}, {}
    for name, rows in comparison.rows.items():
        row = rows.get("null_ratio")
        if not row:
            missing[name] = "it gives impedances only, and no field to null"
        elif row.reason:
            missing[name] = row.reason
        else:
            drives[name] = make_drive(responses, row.value, comparison.predictions[name].impedance)
    exact_ratio = comparison.rows["galerkin"]["null_ratio"].nec
    drives["nec"] = make_drive(responses, exact_ratio, responses.pair.impedance)
    return drives, missing


def make_drive(responses: PairResponses, ratio: complex, impedance: Complex) -> DrivenPair:
    """Return the pair in NEC with the EMFs that give this J2/J1 according to an `impedance` matrix in ohms.

    The EMFs are scaled to the scenario's main EMF, or to 1 V.
    """
    source_impedances = generators(responses.scenario)

    def emfs_for(matrix: Complex) -> Complex:
        unscaled = generator_emfs(matrix, [1, ratio], source_impedances)  # (4)
        return unscaled * (responses.scenario.emf or 1) / (unscaled[MAIN] or unscaled[AUX])

    emfs = emfs_for(impedance)
    currents = responses.driven_currents(responses.pair, emfs)
    terminal_voltages = emfs - source_impedances * currents
    return DrivenPair(
        ratio=ratio,
        excitation=Excitation(emfs, source_impedances),
        exact_emfs=emfs_for(responses.pair.impedance),
        currents=currents,
        port_powers=tuple(port_powers(terminal_voltages, currents).tolist()),
        generator_powers=tuple(port_powers(emfs, currents).tolist()),
    )


# The depth at the compensation point


class Depth(NamedTuple):
    """A field in dB against the main radiator alone. `db` is never below `floor_db`, which NEC's uncertainty sets."""

    db: float
    floor_db: float

    @classmethod
    def of(cls, error_estimate: ErrorEstimate, residual: Callable[[MeshOrTubeSolution], Complex]) -> "Depth":
        """Return the depth of the `residual`: the field vector in a solution, over that of the main radiator alone."""
        field, uncertainty = error_estimate.estimate(residual, axis=0)
        floor_db = float(decibels(uncertainty))
        field_db = float(decibels(float(np.linalg.norm(field))))
        return cls(max(field_db, floor_db), floor_db)

    @property
    def at_floor(self) -> bool:
        """Whether the field is too weak to tell from NEC's uncertainty."""
        return self.db <= self.floor_db


def null_depths(responses: PairResponses, drive: DrivenPair) -> dict[str, dict[str, Depth]]:
    """Return a drive's depths at the compensation point, by each of the `CONDITIONS` and then each of the `FIELDS`."""

    def field_per_ampere(solution: MeshOrTubeSolution, field: str) -> Complex:
        """Return the field at the compensation point, which is the first probe, as (component, port)."""
        at_probes = solution.probe_magnetic_field if field == "h" else solution.probe_field
        return at_probes[0, 2:] if field == "ez" else at_probes[0]

    def currents(solution: MeshOrTubeSolution, condition: str) -> Complex:
        if condition == "emfs":
            driven = responses.driven_currents(solution, drive.emfs)
            return driven / driven[MAIN]
        scale = np.sqrt(responses.power_ratio(solution, drive.imposed)) if condition == "equal_power" else 1
        return drive.imposed / scale

    def depth(condition: str, field: str) -> Depth:
        lone_field = np.linalg.norm(field_per_ampere(responses.alone, field))

        def residual(solution: MeshOrTubeSolution) -> Complex:
            return field_per_ampere(solution, field) @ currents(solution, condition) / lone_field

        return Depth.of(responses.error_estimate, residual)

    by_condition = {}
    for condition in CONDITIONS:
        by_condition[condition] = {field: depth(condition, field) for field in FIELDS}
    return by_condition


# The cost in the far field


class FarFieldCost(NamedTuple):
    """A drive's radiated power against the main radiator alone at the same base current, and its azimuth ripple."""

    power_db: float
    power_uncertainty_db: float
    ripple_db: float


def azimuths(scenario: Scenario) -> Real:
    """Return degrees from 0 to 180, which the other half mirrors, close enough together to follow every lobe."""
    return np.linspace(0, 180, 90 * math.ceil(1 + 4 * scenario.spacing / scenario.wavelength) + 1)


def horizon_pattern(responses: PairResponses) -> Complex:
    """Return NEC's far field per ampere at θ = 90° over the `azimuths`, as (φ, port)."""
    return responses.pair.far_field(90, azimuths(responses.scenario))[0]


def azimuth_ripple(pattern: Complex, currents: Complex) -> Real:
    """Return the largest over the smallest field of a `pattern` (φ, port) in dB, for base currents (..., port)."""
    drives = currents.reshape(-1, currents.shape[-1])
    ripples = np.empty(len(drives))
    for chunk in chunks(len(drives), len(pattern)):  # Wires far apart have thousands of lobes.
        strength = np.abs(drives[chunk] @ pattern.T)
        ripples[chunk] = decibels(strength.max(axis=-1)) - decibels(strength.min(axis=-1))
    return ripples.reshape(currents.shape[:-1])


def far_field_cost(responses: PairResponses, pattern: Complex, currents: Complex) -> FarFieldCost:
    """Return what these base currents cost in NEC's far field. `pattern` is the field round the horizon."""
    power, uncertainty = responses.error_estimate.estimate(lambda solution: responses.power_ratio(solution, currents))
    return FarFieldCost(
        power_db=10 * math.log10(power.real),
        power_uncertainty_db=10 * math.log10(1 + uncertainty / power.real),
        ripple_db=float(azimuth_ripple(pattern, currents)),
    )


# The sphere round the compensation point


def check_sphere(scenario: Scenario, radius: float) -> None:
    """Refuse a sphere of this radius in metres if it cuts the auxiliary, or is too large or not positive."""
    to_auxiliary = scenario.null_distance - scenario.aux_radius
    if radius >= to_auxiliary:
        raise InputError(
            f"protect_radius = {radius:.6g} m: the sphere cuts the auxiliary wire; keep it under {to_auxiliary:.4g} m"
        )
    check_radius(radius, scenario.wavelength)


def sphere_points(scenario: Scenario, radius: float) -> tuple[Real, Real]:
    """Return the points (point, xyz) in metres and the weights of a mean over the sphere round the compensation point.

    They fill only the quarter that the rest mirrors. Over ground they give the mean over the half above it.
    """
    offsets, weights = quarter_ball(radius, scenario.wavelength, scenario.null_distance)
    return offsets + scenario.compensation_point, weights


def ripple_limited_search(forms: QuadraticForms, pattern: Complex) -> DriveSearch:
    """Return the search whose limit is on the ripple of this `pattern` (φ, port)."""
    return DriveSearch(forms, lambda currents: azimuth_ripple(pattern, currents)[..., None])


def nec_search(responses: PairResponses, radius: float) -> tuple[DriveSearch, float]:
    """Return the search for the least mean |E|² in the sphere in NEC, and that mean per watt of the lone radiator."""
    points, weights = sphere_points(responses.scenario, radius)
    pair_form = mean_square_form(responses.pair.near_field(points), weights)
    lone_form = mean_square_form(responses.alone.near_field(points), weights)
    if not (np.isfinite(pair_form).all() and np.isfinite(lone_form).all()):
        raise InputError(
            f"protect_radius = {radius:.6g} m: the sphere comes within one segment of a wire, "
            "where NEC's field does not hold; make it smaller"
        )
    search = ripple_limited_search(QuadraticForms(pair_form, responses.pair.radiated_power), horizon_pattern(responses))
    lone_exposure = float(lone_form[MAIN, MAIN].real / responses.alone.radiated_power[MAIN, MAIN].real)
    return search, lone_exposure
