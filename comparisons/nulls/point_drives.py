"""The drives that make a dark spot at any point beside any antenna, and what each of them does.

Each drive is found as port currents in the converged solution, from the port responses. All are compared at equal
radiated power: in their fields, in how far they change the pattern of the main radiator alone, in what they take to
build, and in how they bear errors. The analytic models propose drives too, from their own currents, fields and
impedances.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from analytic.radiators import chunks
from comparisons.antennas.models import BareWireModel, built_in_models
from comparisons.nulls.excitation import AUX, MAIN, DesignedDrive, Excitation, Tolerances, YieldInterval
from comparisons.nulls.optimisation import (
    DriveSearch,
    QuadraticForms,
    best_reactances,
    mean_square_form,
    passive_currents,
    watts,
)
from comparisons.nulls.point_responses import (
    FIELD_NAMES,
    NullRegion,
    PortResponses,
    RmsField,
    SolutionResponses,
    positive_definite,
    unit_operations,
)
from comparisons.results.solutions import Beam, Port
from nec_models import Rlc
from nec_models.antennas.far_field import direction_vectors
from nec_models.antennas.mesh import SolverSettings
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import AntennaSolution, port_map
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError
from nec_models.fields.summation import Fields

# The drives' names. Each analytic model adds two more: its own name, and that name with "_emfs".
GIVEN = "given"  # The deck's own drive.
ALONE = "alone"  # The main radiator without its auxiliaries.
EXACT = "exact"  # No field at the point itself.
LEAST = "least"  # The least field for each watt radiated.
LIMITED = "limited"  # The least field within the limit on the pattern's change.
ROBUST = "robust"  # The least field on average over the errors in the EMFs.
PASSIVE = "passive"  # The least field with a lossless coil or capacitor on each auxiliary.

LOBES_DB = 10.0  # The lone radiator's lobes are where it is within so much of its peak.
_FINEST_STEP, _COARSEST_STEP = 0.5, 5.0  # Degrees between the directions of a cut.

_NEGLIGIBLE = 1e-4  # A component so much weaker than the strongest vanishes by symmetry.
# More auxiliaries than a point needs leave many nulls. So slight a variance picks the one that bears errors best.
_TIE_BREAKING_VARIANCE = 1e-9

NEAR_ENOUGH_DB = 1.0  # A random trial counts towards the yield if it comes so near to its drive's own level.
LEVEL_QUANTILE = 0.9  # The level that this share of the random trials reach is reported beside the yield.


# The change in the pattern


@dataclass(frozen=True, eq=False)
class PatternChange:
    """How far any drive changes the pattern of the main radiator alone, at equal radiated power.

    It is measured in the azimuth cut and the elevation cut through the lone radiator's peak. In that radiator's lobes
    any change counts. Elsewhere, where decibels mean little, only a rise above the lobes' edge does.
    """

    azimuth: float  # Of the elevation cut, in degrees.
    elevation: float  # Of the azimuth cut, in degrees.
    _far_fields: Complex  # (direction, polarisation, port)
    _power: Complex  # The form of the radiated power.
    _alone_db: Real  # (direction,)

    @classmethod
    def of(cls, whole: SolutionResponses, alone: SolutionResponses) -> "PatternChange":
        """Sample both cuts, of the whole antenna and of the main radiator alone."""
        lone_beam = alone.beam(np.ones(1), 1.0)
        azimuth = lone_beam.peak.azimuth if lone_beam.peak else 0.0
        elevation = lone_beam.cut_elevation
        step = min(max(whole.solution.far_field.lobe_width / 6, _FINEST_STEP), _COARSEST_STEP)
        full_turn = np.linspace(0, 360, 4 * math.ceil(90 / step), endpoint=False)
        elevations = full_turn[full_turn <= 180] if whole.solution.settings.ground else full_turn
        directions = np.concatenate(
            [direction_vectors(azimuth + full_turn, elevation), direction_vectors(azimuth, elevations)]
        )
        alone_db = _intensity_db(alone.far_fields(directions), alone.radiated, np.ones(1, complex))
        return cls(azimuth, elevation, whole.far_fields(directions), whole.radiated, alone_db)

    def distortions(self, currents: Complex) -> Real:
        """Return the dB of rise in every direction, then of fall in the lobes, for base currents (..., port)."""
        edge_db = self._alone_db.max() - LOBES_DB
        in_lobes = self._alone_db >= edge_db
        drives = currents.reshape(-1, currents.shape[-1])
        changes = []
        for chunk in chunks(len(drives), len(self._far_fields)):
            levels_db = _intensity_db(self._far_fields, self._power, drives[chunk])
            rises = levels_db - np.maximum(self._alone_db, edge_db)
            falls = (self._alone_db - levels_db)[:, in_lobes]
            changes.append(np.hstack([rises, falls]))
        return np.concatenate(changes).reshape(*currents.shape[:-1], -1)


def _intensity_db(far_fields: Complex, power: Complex, currents: Complex) -> Real:
    """Return the watts per steradian for each watt radiated, in dB, as (..., direction)."""
    amplitudes = np.tensordot(currents, far_fields, (-1, -1))
    intensity = (amplitudes.real**2 + amplitudes.imag**2).sum(axis=-1) / watts(power, currents)[..., None]
    return 10 * np.log10(np.maximum(intensity, 1e-30))


# Finding the drives


def find_drives(
    responses: PortResponses, pattern: PatternChange, max_change: float, tolerances: Tolerances
) -> tuple[dict[str, DesignedDrive], dict[str, str]]:
    """Return every drive but `ALONE` by name, and the reason for each one that does not exist here.

    `max_change` is the most dB by which `LIMITED` may change the pattern. The drives are of any size.
    """
    forms = _averaged_over_errors(responses.forms, responses.loops, _TIE_BREAKING_VARIANCE)
    passive = _passive_drive(responses, forms)
    starts = list(_mild_drives(responses.best.impedance, passive.imposed))
    limited = DriveSearch(forms, pattern.distortions).least(max_change, starts)
    no_limited = f"none was found that changes the pattern by only {max_change:g} dB"
    drive_or_reason: dict[str, DesignedDrive | str] = {
        GIVEN: responses.imposing(responses.convergence.best.operation.source_currents),
        EXACT: _exact_null(responses, forms),
        LEAST: responses.imposing(forms.least),
        LIMITED: no_limited if limited is None else responses.imposing(limited),
        ROBUST: responses.imposing(_averaged_over_errors(forms, responses.loops, tolerances.emf_variance).least),
        PASSIVE: passive,
    }
    for name, proposed in _model_drives(responses.convergence.layout, responses.region).items():
        if isinstance(proposed, str):
            drive_or_reason[name] = proposed
        else:
            drive_or_reason[name] = responses.imposing(proposed.imposed)
            drive_or_reason[f"{name}_emfs"] = responses.imposing(
                np.linalg.solve(responses.loops, proposed.excitation.emfs)
            )
    drives = {name: drive for name, drive in drive_or_reason.items() if isinstance(drive, DesignedDrive)}
    missing = {name: reason for name, reason in drive_or_reason.items() if isinstance(reason, str)}
    return drives, missing


def _passive_drive(responses: PortResponses, forms: QuadraticForms) -> DesignedDrive:
    """Return the best reactances on the auxiliaries, with one ampere in the main radiator."""
    impedance = responses.best.impedance
    reactances = best_reactances(forms, impedance)
    currents = passive_currents(impedance, reactances)
    main_emf = responses.loops[MAIN] @ currents
    excitation = Excitation.passive(main_emf, responses.generators[MAIN], reactances)
    return DesignedDrive(excitation, currents, is_passive=True)


def _exact_null(responses: PortResponses, forms: QuadraticForms) -> DesignedDrive | str:
    """Return the drive that leaves no field at the region's centre, or why there is none.

    Each auxiliary cancels one component, and any that are left over serve the rest of the sphere.
    """
    root_watts = np.sqrt(np.diag(forms.power).real)  # For one ampere at each port.
    at_centre = responses.counted[0] / root_watts  # (component, port), for a watt at each port.
    _, singular_values, right_vectors = np.linalg.svd(at_centre)
    components = int((singular_values > _NEGLIGIBLE * singular_values[0]).sum())
    auxiliaries = len(right_vectors) - 1
    if components > auxiliaries:
        can_cancel = f"{auxiliaries} auxiliaries can cancel {auxiliaries}"
        if auxiliaries == 1:
            can_cancel = "one auxiliary can cancel one"
        field_name = FIELD_NAMES[responses.region.field]
        return f"{can_cancel} of the components of {field_name}, and there are more at the point"
    null_space = right_vectors[components:].conj().T / root_watts[:, None]  # (port, null), in amperes.
    return responses.imposing(null_space @ forms.among(null_space).least)


def _averaged_over_errors(forms: QuadraticForms, loops: Complex, variance: float) -> QuadraticForms:
    """Return the forms with the exposure averaged over random errors in the auxiliaries' EMFs.

    An error of relative variance σ² in an EMF adds σ² times that EMF's own exposure.
    """
    exposure_of_one_volt = np.diag(forms.among(np.linalg.inv(loops)).exposure).real.copy()
    exposure_of_one_volt[MAIN] = 0
    return QuadraticForms(forms.exposure + variance * (loops.conj().T * exposure_of_one_volt) @ loops, forms.power)


def _mild_drives(impedance: Complex, best_passive: Complex) -> Iterator[Complex]:
    """Yield port currents that may change the pattern little, for the limited search to start from."""
    one_ampere = np.eye(len(impedance), dtype=complex)  # At each port, with the others open.
    yield best_passive
    yield passive_currents(impedance, np.zeros(len(impedance) - 1))  # The auxiliaries are shorted.
    yield one_ampere[MAIN]
    for port in range(AUX, len(impedance)):  # Each is weakly driven, in quadrature either way.
        weak_current = 0.1 * np.sqrt(abs(impedance[MAIN, MAIN].real / (impedance[port, port].real or 1)))
        for quadrature in (1j, -1j):
            yield one_ampere[MAIN] + weak_current * quadrature * one_ampere[port]


def _model_drives(layout: Layout, region: NullRegion) -> dict[str, DesignedDrive | str]:
    """Return the drive that each analytic model takes for the best, or why it has none.

    The paper's circuit has no part here: it is for a pair's own point.
    """
    models, absent = built_in_models(layout)
    drives: dict[str, DesignedDrive | str] = {name: f"it does not apply, since {why}" for name, why in absent.items()}
    for name, model in models.items():
        try:
            drives[name] = _least_field_by_model(model, layout, region)
        except InputError as error:
            drives[name] = str(error)
    drives.pop("folded", None)
    return drives


def _least_field_by_model(model: BareWireModel, layout: Layout, region: NullRegion) -> DesignedDrive:
    """Return the port currents with the least field according to a model, and the EMFs that it says drive them."""
    antenna = layout.antenna
    prediction = model.prediction(antenna.frequency, antenna.frequency)
    distributions = prediction.currents
    if not distributions:
        raise InputError("it gives no fields")
    at_gaps = model.at_gaps(prediction)
    operations = unit_operations(layout, at_gaps.admittance, SolverSettings(antenna.wavelength, None))
    gap_voltages = port_map(layout, layout.runs) @ np.transpose([operation.wire_voltages for operation in operations])
    base_currents = at_gaps.currents @ gap_voltages  # (element, port)

    points = model.elements.in_own_frame(region.points)
    counted = []
    for chunk in chunks(len(points), 10 * distributions.nodes.size):
        fields = Fields(distributions.electric_field(points[chunk]), distributions.magnetic_field(points[chunk]))
        counted.append(region.counted(fields))
    mean_square = mean_square_form(np.concatenate(counted), region.weights)
    of_ports = QuadraticForms(mean_square, distributions.radiated_power()).among(base_currents)
    currents = QuadraticForms(of_ports.exposure, positive_definite(of_ports.power)).least
    return DesignedDrive.imposing(currents, operations[MAIN].impedance, operations[MAIN].generators)


# What a drive does


class MonteCarloYield(NamedTuple):
    """How a drive fares when it is built with random errors, and not trimmed."""

    counting: YieldInterval  # The share of the random trials that count as a success.
    usual_db: float  # The level against the main radiator alone that `LEVEL_QUANTILE` of them reach.


@dataclass(frozen=True, eq=False)
class PointOutcome:
    """What one drive does in the converged solution, and what it takes to build.

    Fields are rms over the region, and decibels are against the main radiator alone. Powers are in watts.
    """

    ports: tuple[Port, ...]
    emfs: Complex  # Peak volts behind any generator's impedance; 0 for a passive port.
    reactances: Real | None  # Ohms on each auxiliary, in a passive drive.
    e: RmsField
    h: RmsField
    radiated_w: float
    accepted_w: float  # Net, into the ports that have an EMF.
    loss_w: float  # In wires, loads, networks, and the generators of ports without an EMF.
    beam: Beam = field(repr=False)
    e_db: float = 0.0
    h_db: float = 0.0
    pattern_change_db: float = 0.0
    builds: MonteCarloYield | None = None  # None if it has nothing to get wrong.

    @property
    def currents(self) -> Complex:
        """The peak amperes at each port."""
        return np.array([port.current for port in self.ports])

    @property
    def imbalance(self) -> float:
        """The share of the accepted power that the radiated and the lost do not account for."""
        return abs((self.radiated_w + self.loss_w) / self.accepted_w - 1)


def coil_or_capacitor(reactance: float, frequency: float) -> Rlc:
    """Return the lossless part that has this reactance in ohms at a frequency in hertz."""
    omega = 2 * math.pi * frequency
    return Rlc(inductance=reactance / omega) if reactance >= 0 else Rlc(capacitance=-1 / (omega * reactance))


def drive_outcome(
    responses: PortResponses, drive: DesignedDrive, idle_ports: tuple[Port, ...], radiated: float, is_given: bool
) -> PointOutcome:
    """Return what a drive does with so many watts `radiated`, and with the main radiator's EMF at zero phase.

    `is_given` marks the deck's own drive, in which a source of zero is a port that is not driven. The figures that
    compare the drive with the main radiator alone, and its yield, are left at their defaults.
    """
    best = responses.best
    currents = drive.imposed * math.sqrt(radiated / watts(best.radiated, drive.imposed))
    currents = currents * np.exp(-1j * np.angle((responses.loops @ currents)[MAIN]))

    sources = responses.convergence.layout.antenna.sources
    is_driven = np.ones(len(sources), bool)
    is_shorted = np.zeros(len(sources), bool)
    if is_given:
        is_driven = np.array([bool(source.value) for source in sources])
        is_shorted = ~is_driven & (responses.generators == 0)
    elif drive.is_passive:
        is_driven[AUX:] = False

    def currents_in(solution: AntennaSolution) -> Complex:
        """Each solution has its own currents for the deck's sources. Those of any other drive are imposed."""
        return solution.operation.source_currents if is_given else currents

    e, h = responses.rms_fields(currents_in, radiated)
    voltages = (best.impedance @ currents) * ~is_shorted
    ports = tuple(
        port._replace(voltage=complex(voltage), current=complex(current), is_driven=bool(driven))
        for port, voltage, current, driven in zip(idle_ports, voltages, currents, is_driven, strict=True)
    )
    accepted = sum(port.power for port in ports if port.is_driven)
    into_terminations = -sum(port.power for port in ports if not port.is_driven)
    loss = max(float(watts(best.heat, currents)) + into_terminations, 0.0)
    return PointOutcome(
        ports=ports,
        emfs=np.where(is_driven, responses.loops @ currents, 0),
        reactances=drive.reactances,
        e=e,
        h=h,
        radiated_w=radiated,
        accepted_w=accepted,
        loss_w=loss if loss > 1e-9 * radiated else 0.0,
        beam=best.beam(currents, accepted),
    )


def monte_carlo_yield(
    responses: PortResponses, outcome: PointOutcome, lone_exposure: float, tolerances: Tolerances, null_depth: float
) -> MonteCarloYield | None:
    """Return a drive's yield over errors in its auxiliaries' EMFs or reactances, or None if it has neither.

    A random trial counts if it comes within `NEAR_ENOUGH_DB` of the drive's own level, or reaches `null_depth` dB.
    `lone_exposure` is that of the main radiator alone for each watt. Every drive meets the same errors.
    """
    auxiliaries = len(outcome.ports) - 1
    draws = np.random.default_rng(tolerances.seed).standard_normal((2, tolerances.samples, auxiliaries))
    amplitude_draws, phase_draws = draws
    if outcome.reactances is not None:
        reactances = outcome.reactances * (1 + tolerances.reactance * amplitude_draws)
        currents = passive_currents(responses.best.impedance, reactances)
    elif outcome.emfs[AUX:].any():
        factors = np.hstack([np.ones((tolerances.samples, 1)), tolerances.emf_factors(amplitude_draws, phase_draws)])
        currents = np.linalg.solve(responses.loops, (outcome.emfs * factors).T).T
    else:
        return None

    def level_db(drives: Complex) -> Real:
        return 10 * np.log10(np.maximum(responses.forms.exposure_per_watt(drives) / lone_exposure, 1e-30))

    levels_db = level_db(currents)
    needed_db = max(float(level_db(outcome.currents)) + NEAR_ENOUGH_DB, null_depth)
    successes = int((levels_db <= needed_db).sum())
    return MonteCarloYield(
        counting=YieldInterval.of(successes, tolerances.samples), usual_db=float(np.quantile(levels_db, LEVEL_QUANTILE))
    )
