"""What a drive does in the converged solution, what it takes to build, and how it bears errors."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from comparisons.nulls.antennas.bench import Bench, Level
from comparisons.nulls.antennas.drives import Drive
from comparisons.nulls.antennas.roles import PortName
from comparisons.nulls.builds import Scatter, Yield
from comparisons.nulls.forms import MAIN, watts
from comparisons.nulls.reactances import passive_currents
from comparisons.results.solutions import Beam, Port
from nec_models import Rlc
from nec_models.conventions import Complex, Real

NEAR_ENOUGH_DB = 1.0  # A build counts if it comes so near to its drive's own level.
MOST_BUILDS = 0.9


class Builds(NamedTuple):
    """Of builds with random errors: those that count, and the level in dB against the main radiator alone that
    `MOST_BUILDS` of them reach."""

    counting: Yield
    usual_db: float


@dataclass(frozen=True, eq=False)
class PointOutcome:
    """Fields are rms over the region, and decibels are against the main radiator alone. Powers are in watts."""

    ports: tuple[Port, ...]
    emfs: Complex  # Behind any generator's impedance; 0 for a passive port.
    reactances: Real | None  # Ohms on each auxiliary, in a passive drive.
    e: Level
    h: Level
    radiated_w: float
    accepted_w: float  # Net, into the ports that have an EMF.
    loss_w: float  # In wires, loads, networks, and the generators of ports without an EMF.
    beam: Beam = field(repr=False)
    e_db: float = 0.0
    h_db: float = 0.0
    pattern_change_db: float = 0.0
    builds: Builds | None = None  # None if it has nothing to get wrong.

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


def operated(bench: Bench, drive: Drive, names: tuple[PortName, ...], radiated: float, is_given: bool) -> PointOutcome:
    """With so many watts `radiated`, and the main radiator's voltage at zero phase."""
    best, sources = bench.best, bench.survey.layout.antenna.sources
    currents = drive.currents * math.sqrt(radiated / watts(best.radiated, drive.currents))
    currents = currents * np.exp(-1j * np.angle((bench.loops @ currents)[MAIN]))
    if is_given:  # Each solution has its own currents for the deck's sources.
        is_driven = np.array([bool(source.value) for source in sources])
        e, h = bench.levels(lambda solution: solution.operation.source_currents, radiated)
    else:
        is_driven = np.arange(len(sources)) < (len(sources) if drive.reactances is None else 1)
        e, h = bench.levels(lambda _: currents, radiated)
    voltages = best.impedance @ currents
    is_shorted = ~is_driven & (bench.survey.best.operation.generators == 0) & is_given
    ports = tuple(
        Port(*name, complex(voltage), complex(current), bool(driven))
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


def built(bench: Bench, outcome: PointOutcome, alone: float, scatter: Scatter, null_depth: float) -> Builds | None:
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
    return Builds(Yield.of(int((levels <= needed).sum()), scatter.samples), float(np.quantile(levels, MOST_BUILDS)))
