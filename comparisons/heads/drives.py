"""The ways to drive the pair beside a head, each as what a builder would set."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from analytic import Exposure, coupled_null_ratio, generator_emfs
from comparisons.heads.setting import TEN_GRAMS, horizon
from comparisons.inputs.building import generators, radiators
from comparisons.inputs.scenario import Scenario
from comparisons.nulls.cost import watts
from comparisons.nulls.search import RatioSearch
from nec_models.conventions import Complex, Real

GIVEN, ALONE, PAPER, TRUE_NULL, PASSIVE = "given", "alone", "paper", "true_null", "passive"
LEAST_ABSORBED, LEAST_SAR = "least_absorbed", "least_sar"
LABELS = {
    GIVEN: "scenario's own drive",
    ALONE: "main radiator alone",
    PAPER: "paper's drive, eq. 12",
    TRUE_NULL: "true null",
    PASSIVE: "best passive load",
    LEAST_ABSORBED: "least absorption",
    LEAST_SAR: "least 10 g SAR",
}


class NoDriveError(Exception):
    """Says why a rule gives no drive here."""


class Drive(NamedTuple):
    """At each port an EMF in series with an impedance, which is a generator's or, with no EMF, a load."""

    emfs: Complex
    terminations: Complex

    def currents(self, exposure: Exposure) -> Complex:
        return np.linalg.solve(exposure.impedance + np.diag(self.terminations), self.emfs)

    def port_watts(self, exposure: Exposure) -> Real:
        """Into each port; negative where it gives power back."""
        currents = self.currents(exposure)
        return (exposure.impedance @ currents * currents.conj()).real / 2

    def accepted_watts(self, exposure: Exposure) -> float:
        return float(self.port_watts(exposure)[self.emfs != 0].sum())

    def for_one_watt(self, exposure: Exposure) -> "Drive":
        """Accepted, and with the main EMF at zero phase."""
        turn = np.exp(-1j * np.angle(self.emfs[0]))
        return self._replace(emfs=self.emfs * turn / np.sqrt(abs(self.accepted_watts(exposure))))


Rule = Callable[[Exposure], Drive]


def rules(scenario: Scenario, max_ripple: float | None = None) -> dict[str, Rule]:
    """Each finds its drive in a solution: `ALONE` in that of the main radiator, and the rest in the pair's.

    `max_ripple` limits that of the drive with the least SAR, in dB.
    """
    sources = generators(scenario)

    def imposing(ratio: Callable[[Exposure], complex]) -> Rule:
        return lambda pair: imposed(pair, ratio(pair), sources)

    def passive(pair: Exposure) -> Drive:
        return Drive(np.array([1, 0j]), np.array([sources[0], 1j * _best_reactance(pair)])).for_one_watt(pair)

    return {
        GIVEN: lambda pair: Drive(np.array([scenario.emf, scenario.aux_emf]), sources),
        ALONE: lambda main: Drive(np.ones(1, complex), sources[:1]).for_one_watt(main),
        PAPER: imposing(lambda pair: _paper_ratio(scenario)),
        TRUE_NULL: imposing(lambda pair: _true_null_ratio(pair, scenario)),
        PASSIVE: passive,
        LEAST_ABSORBED: imposing(_least_absorbed_ratio),
        LEAST_SAR: imposing(lambda pair: _least_sar_ratio(pair, max_ripple)),
    }


def imposed(pair: Exposure, ratio: complex, sources: Complex) -> Drive:
    """The EMFs that give this J2/J1 with the head present."""
    return Drive(generator_emfs(pair.impedance, [1, ratio], sources), sources).for_one_watt(pair)


def _paper_ratio(scenario: Scenario) -> complex:
    """Equation (12), which knows of no head."""
    ratio = complex(coupled_null_ratio(radiators(scenario), scenario.null_distance))
    if not np.isfinite(ratio):
        raise NoDriveError("equation (12) needs equal radii, and arms that are no multiple of half a wavelength")
    return ratio


def _true_null_ratio(pair: Exposure, scenario: Scenario) -> complex:
    _, _, (from_main, from_aux) = pair.electric_field(scenario.compensation_point)
    return complex(-from_main / from_aux)


def _modes(pair: Exposure) -> Complex:
    """As columns: the drives with the least and the most absorbed power for each watt radiated."""
    return eigh(pair.absorbed_power, pair.radiated_power)[1]


def _least_absorbed_ratio(pair: Exposure) -> complex:
    main, aux = _modes(pair)[:, 0]
    return complex(aux / main)


def _best_reactance(pair: Exposure) -> float:
    """For the least absorption. With a load jX the currents are (Z22 + jX, −Z12), a real mix of two fixed drives, so
    an eigenvector gives it exactly, however narrow the useful window is."""
    (_, z12), (_, z22) = pair.impedance
    mixed = np.array([[z22.real, 1j * abs(z12)], [-z12, 0]])
    absorbed, radiated = ((mixed.conj().T @ form @ mixed).real for form in (pair.absorbed_power, pair.radiated_power))
    resonant, detuned = eigh(absorbed, radiated)[1][:, 0]
    return float(abs(z12) * detuned / resonant - z22.imag)


def _least_sar_ratio(pair: Exposure, max_ripple: float | None) -> complex:
    cubes = pair.sar.averaged(TEN_GRAMS)
    search = RatioSearch(_modes(pair), None if max_ripple is None else horizon(pair))
    ratio = search.best(lambda currents: cubes.highest(currents) / watts(pair.radiated_power, currents), max_ripple)
    if ratio is None:
        raise NoDriveError(f"no drive has less than {search.least_ripple:.2g} dB of ripple")
    # The search saw only the lattice's own cubes, and the peak may lie between them.
    return search.polished(
        lambda currents: cubes.peak(currents).sar / watts(pair.radiated_power, currents), ratio, max_ripple
    )
