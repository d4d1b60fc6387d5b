"""What a head absorbs from each drive.

Where a drive's power goes, and the SAR that it causes.

What small mistakes in building a drive cost.

What one drive does beside the head.

The pair, or the main radiator alone, beside the head, with the drives that were found for it.

A large sphere's SAR takes hundreds of megabytes. So each further solution, a second opinion or one with the head moved,
answers for all the drives at once, and is let go before the next.
"""

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analytic import Exposure
from analytic.sphere.averaging import SarPeak
from comparisons.heads.drives import ONE_GRAM, TEN_GRAMS, NoDriveError, Rule, horizon_field, ripple_db
from comparisons.jobs import Progress
from comparisons.nulls.excitation import AUX, Excitation, Tolerances
from comparisons.nulls.optimisation import watts
from nec_models.conventions import Complex, Real


class Powers(NamedTuple):
    """In watts."""

    accepted_w: float  # Net, into the ports that have an EMF.
    absorbed_w: float
    radiated_w: float
    wire_loss_w: float
    load_w: float  # Into the load of a port that has no EMF.
    circulating_w: float  # What one driven port takes in beyond the accepted power, and the other gives back.

    @property
    def imbalance(self) -> float:
        """The share of the accepted power that the four separate sums do not account for."""
        return abs((self.absorbed_w + self.radiated_w + self.wire_loss_w + self.load_w) / self.accepted_w - 1)


class Sar(NamedTuple):
    """Watts, and W/kg at a point and averaged over 1 g and 10 g."""

    absorbed_w: float
    peak_sar: float
    peak_sar_1g: float
    peak_sar_10g: float

    def per(self, power: float) -> "Sar":
        return Sar(*(value / power for value in self))

    def to_json(self) -> dict[str, float]:
        """The figures under the keys that they have in JSON results, baselines and tables."""
        return {
            "absorbed_w": self.absorbed_w,
            "peak_sar": self.peak_sar,
            "peak_sar_1g": self.peak_sar_1g,
            "peak_sar_10g": self.peak_sar_10g,
        }


class SarPerWatt(NamedTuple):
    """The two figures by which drives are ranked, for each watt radiated; or a rise or a distance for each."""

    absorbed: float
    sar_10g: float

    def decibels_over(self, other: "SarPerWatt") -> "SarPerWatt":
        return SarPerWatt(
            10 * math.log10(self.absorbed / other.absorbed), 10 * math.log10(self.sar_10g / other.sar_10g)
        )


def powers(exposure: Exposure, drive: Excitation) -> Powers:
    currents, is_driven = drive.currents(exposure), drive.emfs != 0
    into_terminations = drive.terminations.real * np.abs(currents) ** 2 / 2
    given_back = -drive.port_watts(exposure)
    return Powers(
        accepted_w=drive.accepted_watts(exposure),
        absorbed_w=float(watts(exposure.absorbed_power, currents)),
        radiated_w=float(watts(exposure.radiated_power, currents)),
        wire_loss_w=float(watts(exposure.wire_loss, currents)),
        load_w=float(into_terminations[~is_driven].sum()),
        circulating_w=max(0.0, float(given_back[is_driven].max())),
    )


def sar_of(exposure: Exposure, currents: Complex) -> Sar:
    return Sar(
        absorbed_w=float(watts(exposure.absorbed_power, currents)),
        peak_sar=exposure.sar.peak(currents).sar,
        peak_sar_1g=exposure.sar.peak(currents, ONE_GRAM).sar,
        peak_sar_10g=exposure.sar.peak(currents, TEN_GRAMS).sar,
    )


def sar_per_watt(exposure: Exposure, drive: Excitation) -> SarPerWatt:
    currents = drive.currents(exposure)
    absorbed = float(watts(exposure.absorbed_power, currents))
    radiated = float(watts(exposure.radiated_power, currents))
    sar_10g = exposure.sar.peak(currents, TEN_GRAMS).sar
    return SarPerWatt(absorbed / radiated, sar_10g / radiated)


HEAD_TOLERANCES = Tolerances(amplitude_db=0.2, phase_deg=2.0, placement=0.003, reactance=0.02)
_SIGNS = (1, -1)


class Sensitivity(NamedTuple):
    """The rise in dB for the worse sign of each mistake, or None where the drive has nothing to get wrong."""

    amplitude: SarPerWatt | None  # Of the auxiliary's EMF.
    phase: SarPerWatt | None
    reactance: SarPerWatt | None  # Of its load.
    clearance: SarPerWatt | None  # With the EMFs and the load left as they are. None if the head cannot come so near.


def sensitivity_of(exposure: Exposure, drive: Excitation, moved: Sequence[SarPerWatt]) -> Sensitivity:
    """`moved` is what the drive does with the head at each of the other clearances."""
    nominal = sar_per_watt(exposure, drive)

    def worst(trials: Sequence[SarPerWatt]) -> SarPerWatt:
        highest = SarPerWatt(max(trial.absorbed for trial in trials), max(trial.sar_10g for trial in trials))
        return highest.decibels_over(nominal)

    def with_aux_emf(factor: complex) -> SarPerWatt:
        return sar_per_watt(exposure, drive._replace(emfs=drive.emfs * [1, factor]))

    def with_aux_load(factor: float) -> SarPerWatt:
        return sar_per_watt(exposure, drive._replace(terminations=drive.terminations * [1, factor]))

    amplitude = phase = reactance = None
    if drive.has_auxiliary and drive.emfs.all():
        amplitude = worst([with_aux_emf(10 ** (sign * HEAD_TOLERANCES.amplitude_db / 20)) for sign in _SIGNS])
        phase = worst([with_aux_emf(cmath.rect(1, math.radians(sign * HEAD_TOLERANCES.phase_deg))) for sign in _SIGNS])
    if drive.has_auxiliary and drive.emfs[AUX] == 0 and drive.terminations[AUX].imag != 0:
        reactance = worst([with_aux_load(1 + sign * HEAD_TOLERANCES.reactance) for sign in _SIGNS])
    clearance = worst(moved) if moved else None
    return Sensitivity(amplitude, phase, reactance, clearance)


@dataclass(frozen=True, eq=False)
class HeadOutcome:
    """What one drive does. The scenario's own has its EMFs, and every other is scaled to one watt accepted."""

    drive: Excitation
    currents: Complex
    powers: Powers
    dose: Sar
    uncertainty_radiated: Sar  # Relative, of `per_watt_radiated`.
    uncertainty_accepted: Sar
    local_peak: SarPeak
    cube_peak: SarPeak  # Of the 10 g SAR.
    ripple_db: float
    costs: Sensitivity
    further: SarPerWatt  # Metres by which the main radiator, alone, would have to move away to do as well.

    @property
    def per_watt_radiated(self) -> Sar:
        return self.dose.per(self.powers.radiated_w)

    @property
    def per_watt_accepted(self) -> Sar:
        return self.dose.per(self.powers.accepted_w)


_SOLUTIONS = 4  # In an estimate: the exposure itself, and its three second opinions.


class _Uncertainty(NamedTuple):
    """Relative, of the dose for each watt of either kind."""

    radiated: Sar
    accepted: Sar


@dataclass(frozen=True, eq=False)
class HeadResponses:
    """Made by `solve_beside_head`. Drives are keyed by their names."""

    exposure: Exposure
    solve: Callable[[float], Exposure]  # With the head so many metres further away.
    least_clearance: float
    rules: Mapping[str, Rule]
    drives: Mapping[str, Excitation]
    missing: Mapping[str, str]  # Why a rule gave no drive.

    def harms(self, solution: Exposure) -> dict[str, SarPerWatt]:
        """With the EMFs and loads as they were found."""
        return {name: sar_per_watt(solution, drive) for name, drive in self.drives.items()}

    def outcomes(self, further: Mapping[str, SarPerWatt], progress: Progress) -> dict[str, HeadOutcome]:
        """`further` has the distances at which the main radiator, alone, does as well as each drive."""
        exposure, pattern = self.exposure, horizon_field(self.exposure)
        uncertainties = self._uncertainties(progress)
        moved = self._harms_when_moved(progress)
        outcomes = {}
        for name, drive in self.drives.items():
            currents = drive.currents(exposure)
            outcomes[name] = HeadOutcome(
                drive=drive,
                currents=currents,
                powers=powers(exposure, drive),
                dose=sar_of(exposure, currents),
                uncertainty_radiated=uncertainties[name].radiated,
                uncertainty_accepted=uncertainties[name].accepted,
                local_peak=exposure.sar.peak(currents),
                cube_peak=exposure.sar.peak(currents, TEN_GRAMS),
                ripple_db=ripple_db(pattern, currents),
                costs=sensitivity_of(exposure, drive, [harms[name] for harms in moved]),
                further=further[name],
            )
        return outcomes

    def _uncertainties(self, progress: Progress) -> dict[str, _Uncertainty]:
        """Each second opinion finds its own drives. What the powers leave unbalanced is added."""
        done = 0

        def doses(solution: Exposure) -> Real:
            nonlocal done
            progress("Uncertainty", done, _SOLUTIONS)
            done += 1
            return np.array([_per_watt(solution, self._drive_in(solution, name)) for name in self.drives])

        values, spreads = self.exposure.estimate(doses)
        progress("Uncertainty", _SOLUTIONS, _SOLUTIONS)
        uncertainties = {}
        for (name, drive), relative in zip(self.drives.items(), spreads / abs(values), strict=True):
            radiated, accepted = (relative + powers(self.exposure, drive).imbalance).tolist()
            uncertainties[name] = _Uncertainty(Sar(*radiated), Sar(*accepted))
        return uncertainties

    def _drive_in(self, solution: Exposure, name: str) -> Excitation:
        if solution is self.exposure:
            return self.drives[name]
        try:
            return self.rules[name](solution)
        except NoDriveError:  # A limit on ripple that can just be met may be out of a second opinion's reach.
            return self.drives[name]

    def _harms_when_moved(self, progress: Progress) -> list[dict[str, SarPerWatt]]:
        """With the head a little further, and a little nearer; or neither, if it cannot come so near."""
        if self.exposure.clearance - HEAD_TOLERANCES.placement < self.least_clearance * (1 - 1e-9):
            return []
        moves, harms = (HEAD_TOLERANCES.placement, -HEAD_TOLERANCES.placement), []
        progress("Moving the head", 0, len(moves))
        for done, move in enumerate(moves, 1):
            harms.append(self.harms(self.solve(move)))
            progress("Moving the head", done, len(moves))
        return harms


def solve_beside_head(
    solve: Callable[[float], Exposure], least_clearance: float, rules: Mapping[str, Rule]
) -> HeadResponses:
    """Solve with the head in its place, and find each rule's drive."""
    exposure = solve(0.0)
    drives, missing = {}, {}
    for name, rule in rules.items():
        try:
            drives[name] = rule(exposure)
        except NoDriveError as error:
            missing[name] = str(error)
    return HeadResponses(exposure, solve, least_clearance, rules, drives, missing)


def _per_watt(solution: Exposure, drive: Excitation) -> tuple[Sar, Sar]:
    """The dose for each watt radiated, and for each watt accepted."""
    power, whole = powers(solution, drive), sar_of(solution, drive.currents(solution))
    return whole.per(power.radiated_w), whole.per(power.accepted_w)
