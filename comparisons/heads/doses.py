"""Where a drive's power goes, and the SAR that it causes."""

import math
from typing import NamedTuple

import numpy as np

from analytic import Exposure
from comparisons.heads.drives import Drive
from comparisons.heads.setting import ONE_GRAM, TEN_GRAMS
from comparisons.nulls.forms import watts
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

    def to_json(self) -> dict[str, float]:
        """The figures under the keys that they have in JSON results, baselines and tables."""
        return {
            "absorbed_w": self.absorbed_w,
            "peak_sar": self.peak_sar,
            "peak_sar_1g": self.peak_sar_1g,
            "peak_sar_10g": self.peak_sar_10g,
        }


class Harm(NamedTuple):
    """The two figures by which drives are ranked, for each watt radiated; or a rise or a distance for each."""

    absorbed: float
    sar_10g: float

    def decibels_over(self, other: "Harm") -> "Harm":
        return Harm(10 * math.log10(self.absorbed / other.absorbed), 10 * math.log10(self.sar_10g / other.sar_10g))


def powers(exposure: Exposure, drive: Drive) -> Powers:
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


def dose(exposure: Exposure, currents: Complex) -> Dose:
    return Dose(
        absorbed_w=float(watts(exposure.absorbed_power, currents)),
        peak_sar=exposure.sar.peak(currents).sar,
        peak_sar_1g=exposure.sar.peak(currents, ONE_GRAM).sar,
        peak_sar_10g=exposure.sar.peak(currents, TEN_GRAMS).sar,
    )


def harm(exposure: Exposure, drive: Drive) -> Harm:
    currents = drive.currents(exposure)
    absorbed = float(watts(exposure.absorbed_power, currents))
    radiated = float(watts(exposure.radiated_power, currents))
    sar_10g = exposure.sar.peak(currents, TEN_GRAMS).sar
    return Harm(absorbed / radiated, sar_10g / radiated)
