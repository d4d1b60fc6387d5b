"""The drives that make a dark spot beside any antenna.

How far a drive changes the pattern of the main radiator alone, at equal radiated power.

The drive that each analytic model takes for the best, from its own currents, fields and impedances.

The ways to drive an antenna's auxiliaries, each as port currents in the converged solution.

What a drive does in the converged solution, what it takes to build, and how it bears errors.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from analytic.radiators import chunks
from comparisons.antennas.models import BareWireModel, built_in_models
from comparisons.nulls.excitation import MAIN, Excitation, Tolerances, YieldInterval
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
    positive,
    unit_operations,
)
from comparisons.results.solutions import Beam, Port
from nec_models import Rlc
from nec_models.antennas.far_field import towards
from nec_models.antennas.mesh import SolverSettings
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import port_map
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError
from nec_models.fields.summation import Fields

LOBES_DB = 10.0  # The lone radiator's lobes are where it is within so much of its peak.
_FINEST_STEP, _COARSEST_STEP = 0.5, 5.0  # degrees


@dataclass(frozen=True, eq=False)
class PatternChange:
    """In the azimuth cut and the elevation cut through the lone radiator's peak.

    In its lobes any change counts. Elsewhere, where decibels mean little, only a rise above their edge does.
    """

    azimuth: float  # Of the elevation cut, in degrees,
    elevation: float  # and of the azimuth cut.
    _far_fields: Complex  # (direction, polarisation, port)
    _power: Complex
    _alone_db: Real

    @classmethod
    def of(cls, whole: SolutionResponses, alone: SolutionResponses) -> "PatternChange":
        beam = alone.beam(np.ones(1), 1.0)
        azimuth, elevation = beam.peak.azimuth if beam.peak else 0.0, beam.cut_elevation
        step = min(max(whole.solution.far_field.lobe_width / 6, _FINEST_STEP), _COARSEST_STEP)
        around = np.linspace(0, 360, 4 * math.ceil(90 / step), endpoint=False)
        over = around[around <= 180] if whole.solution.settings.ground else around
        directions = np.concatenate([towards(azimuth + around, elevation), towards(azimuth, over)])
        alone_db = _decibels(alone.far_fields(directions), alone.radiated, np.ones(1, complex))
        return cls(azimuth, elevation, whole.far_fields(directions), whole.radiated, alone_db)

    def distortions(self, currents: Complex) -> Real:
        """Each rise and each fall in dB, for base currents (..., port)."""
        edge = self._alone_db.max() - LOBES_DB
        in_lobes = self._alone_db >= edge
        drives, found = currents.reshape(-1, currents.shape[-1]), []
        for some in chunks(len(drives), len(self._far_fields)):
            levels = _decibels(self._far_fields, self._power, drives[some])
            found.append(np.hstack([levels - np.maximum(self._alone_db, edge), (self._alone_db - levels)[:, in_lobes]]))
        return np.concatenate(found).reshape(*currents.shape[:-1], -1)


def _decibels(far_fields: Complex, power: Complex, currents: Complex) -> Real:
    """Watts per steradian for each watt radiated: (..., direction)."""
    amplitudes = np.tensordot(currents, far_fields, (-1, -1))
    intensity = (amplitudes.real**2 + amplitudes.imag**2).sum(axis=-1) / watts(power, currents)[..., None]
    return 10 * np.log10(np.maximum(intensity, 1e-30))


def model_drives(layout: Layout, region: NullRegion) -> dict[str, Excitation | str]:
    """Or why a model has none. The paper's circuit has no part here: it is for a pair's own point."""
    models, absent = built_in_models(layout)
    found: dict[str, Excitation | str] = {name: f"it does not apply, since {why}" for name, why in absent.items()}
    for name, model in models.items():
        try:
            found[name] = _least(model, layout, region)
        except InputError as error:
            found[name] = str(error)
    return {name: each for name, each in found.items() if name != "folded"}


def _least(model: BareWireModel, layout: Layout, region: NullRegion) -> Excitation:
    antenna = layout.antenna
    prediction = model.prediction(antenna.frequency, antenna.frequency)
    if not prediction.currents:
        raise InputError("it gives no fields")
    sample = model.at_gaps(prediction)
    operations = unit_operations(layout, sample.admittance, SolverSettings(antenna.wavelength, None))
    gap_voltages = port_map(layout, layout.runs) @ np.transpose([each.wire_voltages for each in operations])
    base_currents = sample.currents @ gap_voltages  # (element, port)
    points, counted = model.elements.in_own_frame(region.points), []
    for some in chunks(len(points), 10 * prediction.currents.nodes.size):
        fields = Fields(
            prediction.currents.electric_field(points[some]), prediction.currents.magnetic_field(points[some])
        )
        counted.append(region.counted(fields))
    of_elements = QuadraticForms(
        mean_square_form(np.concatenate(counted), region.weights), prediction.currents.radiated_power()
    )
    of_ports = of_elements.among(base_currents)
    currents = QuadraticForms(of_ports.exposure, positive(of_ports.power)).least
    operation = operations[0]
    return Excitation.imposing(currents, operation.impedance, operation.generators)


GIVEN, ALONE, EXACT, LEAST, LIMITED, ROBUST, PASSIVE = (
    "given",
    "alone",
    "exact",
    "least",
    "limited",
    "robust",
    "passive",
)
_NEGLIGIBLE = 1e-4  # A component so much weaker than the strongest vanishes by symmetry.
# More auxiliaries than a point needs leave many nulls. So slight a variance picks the one that bears errors best.
_TIE = 1e-9


class PointDrives(NamedTuple):
    found: dict[str, Excitation]
    missing: dict[str, str]  # Why there is no such drive.


def find_drives(bench: PortResponses, pattern: PatternChange, max_change: float, scatter: Tolerances) -> PointDrives:
    forms, impedance = _on_average(bench.forms, bench.loops, _TIE), bench.best.impedance
    reactances = best_reactances(forms, impedance)
    currents = passive_currents(impedance, reactances)
    passive = Excitation.passive(bench.loops[MAIN] @ currents, bench.generators[MAIN], reactances)
    passive = passive._replace(imposed=currents)
    limited = DriveSearch(forms, pattern.distortions).least(max_change, list(_starts(impedance, passive)))
    tried: dict[str, Excitation | str] = {
        GIVEN: bench.imposing(bench.convergence.best.operation.source_currents),
        EXACT: _exact(bench, forms),
        LEAST: bench.imposing(forms.least),
        LIMITED: f"none was found that changes the pattern by only {max_change:g} dB"
        if limited is None
        else bench.imposing(limited),
        ROBUST: bench.imposing(_on_average(forms, bench.loops, scatter.emf_variance).least),
        PASSIVE: passive,
    }
    for name, proposed in model_drives(bench.convergence.layout, bench.region).items():
        if isinstance(proposed, str):
            tried[name] = proposed
        else:
            tried[name] = bench.imposing(proposed.imposed)
            tried[f"{name}_emfs"] = bench.imposing(np.linalg.solve(bench.loops, proposed.emfs))
    return PointDrives(
        found={name: each for name, each in tried.items() if isinstance(each, Excitation)},
        missing={name: each for name, each in tried.items() if isinstance(each, str)},
    )


def _exact(bench: PortResponses, forms: QuadraticForms) -> Excitation | str:
    """At the centre. Each auxiliary cancels one component, and any that are left over serve the rest of the sphere."""
    at_centre = bench.counted[0] / np.sqrt(np.diag(forms.power).real)  # (component, port), for a watt at each
    _, strengths, mixes = np.linalg.svd(at_centre)
    needed, auxiliaries = int((strengths > _NEGLIGIBLE * strengths[0]).sum()), len(mixes) - 1
    if needed > auxiliaries:
        have = (
            "one auxiliary can cancel one"
            if auxiliaries == 1
            else f"{auxiliaries} auxiliaries can cancel {auxiliaries}"
        )
        return f"{have} of the components of {FIELD_NAMES[bench.region.field]}, and there are more at the point"
    nulls = mixes[needed:].conj().T / np.sqrt(np.diag(forms.power).real)[:, None]
    return bench.imposing(nulls @ forms.among(nulls).least)


def _on_average(forms: QuadraticForms, loops: Complex, variance: float) -> QuadraticForms:
    """An error of relative variance σ² in an auxiliary's EMF adds σ² times that EMF's own exposure."""
    of_one_volt = np.diag(forms.among(np.linalg.inv(loops)).exposure).real.copy()
    of_one_volt[MAIN] = 0
    return QuadraticForms(forms.exposure + variance * (loops.conj().T * of_one_volt) @ loops, forms.power)


def _starts(impedance: Complex, passive: Excitation) -> Iterator[Complex]:
    """Drives that may change the pattern little: passive, shorted or open auxiliaries, and each one weakly driven."""
    ports = np.eye(len(impedance), dtype=complex)
    yield from (passive.imposed, passive_currents(impedance, np.zeros(len(ports) - 1)), ports[MAIN])
    for port in range(1, len(ports)):
        weak = 0.1 * np.sqrt(abs(impedance[MAIN, MAIN].real / (impedance[port, port].real or 1)))
        yield from (ports[MAIN] + weak * turn * ports[port] for turn in (1j, -1j))


NEAR_ENOUGH_DB = 1.0  # A build counts if it comes so near to its drive's own level.
MOST_BUILDS = 0.9


class MonteCarloYield(NamedTuple):
    """Of builds with random errors: those that count, and the level in dB against the main radiator alone that
    `MOST_BUILDS` of them reach."""

    counting: YieldInterval
    usual_db: float


@dataclass(frozen=True, eq=False)
class PointOutcome:
    """Fields are rms over the region, and decibels are against the main radiator alone. Powers are in watts."""

    ports: tuple[Port, ...]
    emfs: Complex  # Behind any generator's impedance; 0 for a passive port.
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
        return np.array([port.current for port in self.ports])

    @property
    def imbalance(self) -> float:
        """The share of the accepted power that the radiated and the lost do not account for."""
        return abs((self.radiated_w + self.loss_w) / self.accepted_w - 1)


def as_part(reactance: float, frequency: float) -> Rlc:
    """The coil or the capacitor."""
    omega = 2 * math.pi * frequency
    return Rlc(inductance=reactance / omega) if reactance >= 0 else Rlc(capacitance=-1 / (omega * reactance))


def operated(
    bench: PortResponses, drive: Excitation, names: tuple[Port, ...], radiated: float, is_given: bool
) -> PointOutcome:
    """With so many watts `radiated`, and the main radiator's voltage at zero phase."""
    best, sources = bench.best, bench.convergence.layout.antenna.sources
    currents = drive.imposed * math.sqrt(radiated / watts(best.radiated, drive.imposed))
    currents = currents * np.exp(-1j * np.angle((bench.loops @ currents)[MAIN]))
    if is_given:  # Each solution has its own currents for the deck's sources.
        is_driven = np.array([bool(source.value) for source in sources])
        e, h = bench.levels(lambda solution: solution.operation.source_currents, radiated)
    else:
        is_driven = np.arange(len(sources)) < (len(sources) if drive.reactances is None else 1)
        e, h = bench.levels(lambda _: currents, radiated)
    voltages = best.impedance @ currents
    is_shorted = ~is_driven & (bench.convergence.best.operation.generators == 0) & is_given
    ports = tuple(
        name._replace(voltage=complex(voltage), current=complex(current), is_driven=bool(driven))
        for name, voltage, current, driven in zip(names, voltages * ~is_shorted, currents, is_driven, strict=True)
    )
    accepted = sum(port.power for port in ports if port.is_driven)
    terminated = -sum(port.power for port in ports if not port.is_driven)
    loss = max(float(watts(best.heat, currents)) + terminated, 0.0)
    return PointOutcome(
        ports=ports,
        emfs=np.where(is_driven, bench.loops @ currents, 0),
        reactances=drive.reactances,
        e=e,
        h=h,
        radiated_w=radiated,
        accepted_w=accepted,
        loss_w=loss if loss > 1e-9 * radiated else 0.0,
        beam=best.beam(currents, accepted),
    )


def built(
    bench: PortResponses, outcome: PointOutcome, alone: float, scatter: Tolerances, null_depth: float
) -> MonteCarloYield | None:
    """`alone` is the lone radiator's exposure for each watt. A build also counts if it reaches `null_depth`.

    Every drive meets the same errors.
    """
    auxiliaries = len(outcome.ports) - 1
    gains, turns = np.random.default_rng(scatter.seed).standard_normal((2, scatter.samples, auxiliaries))
    if outcome.reactances is not None:
        currents = passive_currents(bench.best.impedance, outcome.reactances * (1 + scatter.reactance * gains))
    elif outcome.emfs[1:].any():
        factors = np.hstack([np.ones((scatter.samples, 1)), scatter.emf_factors(gains, turns)])
        currents = np.linalg.solve(bench.loops, (outcome.emfs * factors).T).T
    else:
        return None

    def decibels(drives: Complex) -> Real:
        return 10 * np.log10(np.maximum(bench.forms.exposure_per_watt(drives) / alone, 1e-30))

    levels, needed = decibels(currents), max(float(decibels(outcome.currents)) + NEAR_ENOUGH_DB, null_depth)
    return MonteCarloYield(
        YieldInterval.of(int((levels <= needed).sum()), scatter.samples), float(np.quantile(levels, MOST_BUILDS))
    )
