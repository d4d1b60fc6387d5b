"""Where a drive's power goes, and the SAR that it causes."""

import math
from typing import NamedTuple

import numpy as np

from analytic import Exposure
from comparisons.heads.drives import Drive, Rule
from comparisons.heads.setting import ONE_GRAM, TEN_GRAMS
from comparisons.nulls.cost import watts
from nec_models.conventions import Complex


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


class Dose(NamedTuple):
    """Watts, and W/kg at a point and averaged over 1 g and 10 g."""

    absorbed_w: float
    peak_sar: float
    peak_sar_1g: float
    peak_sar_10g: float

    def per(self, power: float) -> "Dose":
        return Dose(*(value / power for value in self))


class Harm(NamedTuple):
    """The two figures by which drives are ranked, for each watt radiated; or something that each of them has."""

    absorbed: float
    sar_10g: float

    def decibels_over(self, other: "Harm") -> "Harm":
        return Harm(10 * math.log10(self.absorbed / other.absorbed), 10 * math.log10(self.sar_10g / other.sar_10g))


def powers(exposure: Exposure, drive: Drive) -> Powers:
    currents, into_ports, is_driven = drive.currents(exposure), drive.port_watts(exposure), drive.emfs != 0
    return Powers(
        accepted_w=drive.accepted_watts(exposure),
        absorbed_w=float(watts(exposure.absorbed_power, currents)),
        radiated_w=float(watts(exposure.radiated_power, currents)),
        wire_loss_w=float(watts(exposure.wire_loss, currents)),
        load_w=float((drive.terminations.real * np.abs(currents) ** 2 / 2)[~is_driven].sum()),
        circulating_w=max(0.0, -float(into_ports[is_driven].min())),
    )


def dose(exposure: Exposure, currents: Complex) -> Dose:
    local, one_gram, ten_grams = (exposure.sar.peak(currents, mass).sar for mass in (0, ONE_GRAM, TEN_GRAMS))
    return Dose(float(watts(exposure.absorbed_power, currents)), local, one_gram, ten_grams)


def harm(exposure: Exposure, drive: Drive) -> Harm:
    currents = drive.currents(exposure)
    absorbed, radiated = (float(watts(form, currents)) for form in (exposure.absorbed_power, exposure.radiated_power))
    return Harm(absorbed / radiated, exposure.sar.peak(currents, TEN_GRAMS).sar / radiated)


def relative_uncertainties(exposure: Exposure, rule: Rule) -> tuple[Dose, Dose]:
    """Of the dose per watt radiated and per watt accepted. Each second opinion finds its own drive by the rule."""

    def per_watt(solution: Exposure) -> list[Dose]:
        drive = rule(solution)
        power, whole = powers(solution, drive), dose(solution, drive.currents(solution))
        return [whole.per(power.radiated_w), whole.per(power.accepted_w)]

    values, spreads = exposure.estimate(per_watt)
    radiated, accepted = (spreads / abs(values) + powers(exposure, rule(exposure)).imbalance).tolist()
    return Dose(*radiated), Dose(*accepted)
