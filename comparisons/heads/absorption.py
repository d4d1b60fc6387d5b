"""What a head absorbs from each drive: where the power goes, the SAR, and its sensitivity and uncertainty.

SAR is in W/kg. Figures are given per watt radiated, which is what escapes the head, or per watt accepted, which is the
net power into the ports that have an EMF. Drives are ranked per watt radiated.

A large sphere's SAR takes hundreds of megabytes. So each further solution, a cross-check or one with the head moved,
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
from comparisons.heads.drives import ONE_GRAM, TEN_GRAMS, DriveRule, NoDriveError, horizon_field, ripple_db
from comparisons.jobs import Progress
from comparisons.nulls.excitation import AUX, Excitation, Tolerances
from comparisons.nulls.optimisation import watts
from nec_models.conventions import Complex, Real

# The steps of the sensitivities: in the auxiliary's EMF, in the head's clearance, and in a passive load.
HEAD_TOLERANCES = Tolerances(amplitude_db=0.2, phase_deg=2.0, placement=0.003, reactance=0.02)
_SIGNS = (1, -1)  # Each step is taken both ways.
_SOLUTIONS_IN_ESTIMATE = 4  # The exposure itself, and its three cross-checks.


class Powers(NamedTuple):
    """Where a drive's power goes, in watts."""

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
    """The watts that the head absorbs, and its peak SAR in W/kg: at a point, and averaged over 1 g and over 10 g."""

    absorbed_w: float
    peak_sar: float
    peak_sar_1g: float
    peak_sar_10g: float

    def per(self, power: float) -> "Sar":
        """Return each figure divided by so many watts."""
        return Sar(*(value / power for value in self))

    def to_json(self) -> dict[str, float]:
        """Return the figures under the keys that they have in JSON results, baselines and tables."""
        return {
            "absorbed_w": self.absorbed_w,
            "peak_sar": self.peak_sar,
            "peak_sar_1g": self.peak_sar_1g,
            "peak_sar_10g": self.peak_sar_10g,
        }


class SarPerWatt(NamedTuple):
    """The two figures by which drives are ranked: the absorbed power and the peak 10 g SAR, for each watt radiated.

    The same record holds a rise in dB, or a distance in metres, for each of those two figures.
    """

    absorbed: float
    sar_10g: float

    def decibels_over(self, other: "SarPerWatt") -> "SarPerWatt":
        """Return the rise of each figure over the `other`'s, in dB."""
        return SarPerWatt(
            10 * math.log10(self.absorbed / other.absorbed), 10 * math.log10(self.sar_10g / other.sar_10g)
        )


class Sensitivity(NamedTuple):
    """The rise in dB for the worse sign of each of the `HEAD_TOLERANCES`; None where the drive has no such setting."""

    amplitude: SarPerWatt | None  # Of the auxiliary's EMF.
    phase: SarPerWatt | None  # Of the auxiliary's EMF.
    reactance: SarPerWatt | None  # Of the auxiliary's load.
    clearance: SarPerWatt | None  # With the EMFs and the load left as they are. None if the head cannot come so near.


@dataclass(frozen=True, eq=False)
class HeadOutcome:
    """What one drive does. The scenario's own has its EMFs, and every other is scaled to one watt accepted."""

    drive: Excitation
    currents: Complex  # Peak amperes at each port.
    powers: Powers
    dose: Sar  # With the drive's EMFs as they are.
    uncertainty_radiated: Sar  # Relative, of `per_watt_radiated`.
    uncertainty_accepted: Sar  # Relative, of `per_watt_accepted`.
    local_peak: SarPeak  # Of the SAR at a point.
    cube_peak: SarPeak  # Of the 10 g SAR.
    ripple_db: float
    costs: Sensitivity
    further: SarPerWatt  # Metres by which the main radiator, alone, would have to move away to do as well.

    @property
    def per_watt_radiated(self) -> Sar:
        """The absorbed power and the peak SARs for each watt that escapes the head."""
        return self.dose.per(self.powers.radiated_w)

    @property
    def per_watt_accepted(self) -> Sar:
        """The absorbed power and the peak SARs for each net watt into the driven ports."""
        return self.dose.per(self.powers.accepted_w)


# One drive in one solution


def sar_per_watt(exposure: Exposure, drive: Excitation) -> SarPerWatt:
    """Return the absorbed power and the peak 10 g SAR for each watt radiated, with the drive's EMFs applied."""
    currents = drive.currents(exposure)
    absorbed = float(watts(exposure.absorbed_power, currents))
    radiated = float(watts(exposure.radiated_power, currents))
    sar_10g = exposure.sar.peak(currents, TEN_GRAMS).sar
    return SarPerWatt(absorbed / radiated, sar_10g / radiated)


def _powers(exposure: Exposure, drive: Excitation) -> Powers:
    """Return where the drive's power goes, each part from a sum of its own."""
    currents = drive.currents(exposure)
    is_driven = drive.emfs != 0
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


def _sar(exposure: Exposure, currents: Complex) -> Sar:
    """Return the absorbed power and the peak SARs for these base currents."""
    return Sar(
        absorbed_w=float(watts(exposure.absorbed_power, currents)),
        peak_sar=exposure.sar.peak(currents).sar,
        peak_sar_1g=exposure.sar.peak(currents, ONE_GRAM).sar,
        peak_sar_10g=exposure.sar.peak(currents, TEN_GRAMS).sar,
    )


def _normalised_sars(exposure: Exposure, drive: Excitation) -> tuple[Sar, Sar]:
    """Return the drive's figures for each watt radiated, and for each watt accepted."""
    powers = _powers(exposure, drive)
    sar = _sar(exposure, drive.currents(exposure))
    return sar.per(powers.radiated_w), sar.per(powers.accepted_w)


def _sensitivity(exposure: Exposure, drive: Excitation, with_head_moved: Sequence[SarPerWatt]) -> Sensitivity:
    """Return what each small error adds. `with_head_moved` is what the drive does at each of the other clearances."""
    nominal = sar_per_watt(exposure, drive)

    def worst_rise(trials: Sequence[SarPerWatt]) -> SarPerWatt:
        highest = SarPerWatt(max(trial.absorbed for trial in trials), max(trial.sar_10g for trial in trials))
        return highest.decibels_over(nominal)

    def with_aux_emf(factor: complex) -> SarPerWatt:
        return sar_per_watt(exposure, drive._replace(emfs=drive.emfs * [1, factor]))

    def with_aux_load(factor: float) -> SarPerWatt:
        return sar_per_watt(exposure, drive._replace(terminations=drive.terminations * [1, factor]))

    amplitude = phase = reactance = None
    if drive.has_auxiliary and drive.emfs.all():
        gains = [10 ** (sign * HEAD_TOLERANCES.amplitude_db / 20) for sign in _SIGNS]
        amplitude = worst_rise([with_aux_emf(gain) for gain in gains])
        phase_shifts = [cmath.rect(1, math.radians(sign * HEAD_TOLERANCES.phase_deg)) for sign in _SIGNS]
        phase = worst_rise([with_aux_emf(shift) for shift in phase_shifts])
    is_aux_passive = drive.has_auxiliary and drive.emfs[AUX] == 0
    if is_aux_passive and drive.terminations[AUX].imag != 0:
        reactance = worst_rise([with_aux_load(1 + sign * HEAD_TOLERANCES.reactance) for sign in _SIGNS])
    clearance = worst_rise(with_head_moved) if with_head_moved else None
    return Sensitivity(amplitude, phase, reactance, clearance)


# All the drives of one antenna


class _SarUncertainty(NamedTuple):
    """The relative uncertainty of each figure, for each watt radiated and for each watt accepted."""

    radiated: Sar
    accepted: Sar


@dataclass(frozen=True, eq=False)
class HeadResponses:
    """The pair, or the main radiator alone, beside the head, with the drives that were found for it by name."""

    exposure: Exposure
    solve: Callable[[float], Exposure]  # With the head so many metres further away.
    least_clearance: float  # The metres under which the head cannot be solved.
    rules: Mapping[str, DriveRule]
    drives: Mapping[str, Excitation]
    missing: Mapping[str, str]  # Why a rule gave no drive.

    def sars_per_watt(self, solution: Exposure) -> dict[str, SarPerWatt]:
        """Return each drive's figures in a solution, with the EMFs and loads left as they were found."""
        return {name: sar_per_watt(solution, drive) for name, drive in self.drives.items()}

    def outcomes(self, further: Mapping[str, SarPerWatt], progress: Progress) -> dict[str, HeadOutcome]:
        """Return all that each drive does. `further` has the distances at which the lone radiator does as well."""
        exposure = self.exposure
        pattern = horizon_field(exposure)
        uncertainties = self._uncertainties(progress)
        with_head_moved = self._sars_with_head_moved(progress)
        outcomes = {}
        for name, drive in self.drives.items():
            currents = drive.currents(exposure)
            outcomes[name] = HeadOutcome(
                drive=drive,
                currents=currents,
                powers=_powers(exposure, drive),
                dose=_sar(exposure, currents),
                uncertainty_radiated=uncertainties[name].radiated,
                uncertainty_accepted=uncertainties[name].accepted,
                local_peak=exposure.sar.peak(currents),
                cube_peak=exposure.sar.peak(currents, TEN_GRAMS),
                ripple_db=ripple_db(pattern, currents),
                costs=_sensitivity(exposure, drive, [sars[name] for sars in with_head_moved]),
                further=further[name],
            )
        return outcomes

    def _uncertainties(self, progress: Progress) -> dict[str, _SarUncertainty]:
        """Return each drive's uncertainty, with what its powers leave unbalanced added.

        Each cross-check finds its own drives.
        """
        done = 0

        def all_figures(solution: Exposure) -> Real:
            """Return the figures as (drive, per watt radiated or accepted, field of `Sar`)."""
            nonlocal done
            progress("Uncertainty", done, _SOLUTIONS_IN_ESTIMATE)
            done += 1
            return np.array([_normalised_sars(solution, self._drive_in(solution, name)) for name in self.drives])

        values, absolute = self.exposure.estimate(all_figures)
        progress("Uncertainty", _SOLUTIONS_IN_ESTIMATE, _SOLUTIONS_IN_ESTIMATE)
        uncertainties = {}
        for name, relative in zip(self.drives, absolute / abs(values), strict=True):
            imbalance = _powers(self.exposure, self.drives[name]).imbalance
            radiated, accepted = (relative + imbalance).tolist()
            uncertainties[name] = _SarUncertainty(Sar(*radiated), Sar(*accepted))
        return uncertainties

    def _drive_in(self, solution: Exposure, name: str) -> Excitation:
        """Return the drive that the rule of this name finds in a solution, or failing that the one found at first."""
        if solution is self.exposure:
            return self.drives[name]
        try:
            return self.rules[name](solution)
        except NoDriveError:  # A limit on ripple that can just be met may be out of a cross-check's reach.
            return self.drives[name]

    def _sars_with_head_moved(self, progress: Progress) -> list[dict[str, SarPerWatt]]:
        """Return the figures with the head a step further and a step nearer; or neither, if it cannot come so near."""
        step = HEAD_TOLERANCES.placement
        if self.exposure.clearance - step < self.least_clearance * (1 - 1e-9):
            return []
        moves = (step, -step)
        sars = []
        progress("Moving the head", 0, len(moves))
        for done, move in enumerate(moves, 1):
            sars.append(self.sars_per_watt(self.solve(move)))
            progress("Moving the head", done, len(moves))
        return sars


def solve_beside_head(
    solve: Callable[[float], Exposure], least_clearance: float, rules: Mapping[str, DriveRule]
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
