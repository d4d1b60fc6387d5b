"""How an antenna's ports are driven or terminated, and the tolerances with which that is built.

The pair's null, the null at a point and the head all describe a drive by an `Excitation`, and its errors by
`Tolerances`. Volts and amperes are peak values. The main radiator has the first port, and all others are auxiliaries.
"""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np

from analytic import Exposure
from comparisons.inputs.keys import read_bounded
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError

MAIN, AUX = 0, 1  # The ports of the main radiator and of the first auxiliary.
MAX_SAMPLES = 100_000  # Of a Monte Carlo yield.


def port_powers(voltages: Complex, currents: Complex) -> Real:
    """Return the watts into each port, ½·Re(V·I*). They are negative where a port gives power back.

    This is `Port.power` for arrays. The two can differ in the last bit, since NumPy fuses the multiplications.
    """
    return (voltages * currents.conj()).real / 2


class Excitation(NamedTuple):
    """One setting of all the ports: at each, an EMF in series with an impedance."""

    emfs: Complex  # (port,) volts; 0 at a port that is only terminated.
    terminations: Complex  # (port,) ohms: a generator's impedance or, with no EMF, a load.

    @classmethod
    def passive(cls, main_emf: complex, main_generator: complex, reactances: Real) -> "Excitation":
        """Return the excitation of the main radiator only, with `reactances` in ohms on the auxiliaries."""
        emfs = np.zeros(1 + len(reactances), complex)
        emfs[MAIN] = main_emf
        return cls(emfs, np.append(main_generator, 1j * reactances))

    @property
    def has_auxiliary(self) -> bool:
        """Whether there is any port besides the main radiator's."""
        return len(self.emfs) > AUX

    def currents(self, exposure: Exposure) -> Complex:
        """Return the base currents that the EMFs drive in wires beside a head, by equation (5)."""
        return np.linalg.solve(exposure.impedance + np.diag(self.terminations), self.emfs)

    def port_watts(self, exposure: Exposure) -> Real:
        """Return the power into each port with the EMFs applied; negative where a port gives power back."""
        currents = self.currents(exposure)
        return port_powers(exposure.impedance @ currents, currents)

    def accepted_watts(self, exposure: Exposure) -> float:
        """Return the net power into the ports that have an EMF."""
        return float(self.port_watts(exposure)[self.emfs != 0].sum())

    def for_one_watt(self, exposure: Exposure) -> "Excitation":
        """Return this excitation scaled to one watt accepted, with the main EMF at zero phase."""
        to_zero_phase = np.exp(-1j * np.angle(self.emfs[MAIN]))
        return self._replace(emfs=self.emfs * to_zero_phase / np.sqrt(abs(self.accepted_watts(exposure))))


class DesignedDrive(NamedTuple):
    """An excitation, with the base currents that it was designed to give.

    It is tried in two ways. With its EMFs applied, the antenna's impedances decide the currents. With its currents
    imposed, it has those that it was designed for, as if a builder had trimmed it to them.
    """

    excitation: Excitation
    imposed: Complex  # (port,) amperes, to any common scale.
    is_passive: bool = False  # Whether a lossless reactance takes the place of each auxiliary's source.

    @classmethod
    def imposing(cls, currents: Complex, impedance: Complex, generators: Complex) -> "DesignedDrive":
        """Return the drive that gives these base currents in an impedance matrix, by equation (4)."""
        emfs = (impedance + np.diag(generators)) @ currents
        return cls(Excitation(emfs, generators), currents)

    @property
    def reactances(self) -> Real | None:
        """The ohms on each auxiliary of a passive drive, and None for any other."""
        return self.excitation.terminations[AUX:].imag.copy() if self.is_passive else None


@dataclass(frozen=True)
class Tolerances:
    """The errors with which each auxiliary is built.

    A Monte Carlo yield takes them as the standard deviations of independent normal errors, and draws `samples` trials
    from `seed`. The head's sensitivities take each as one step either way, and draw nothing.
    """

    amplitude_db: float  # Of the EMF.
    phase_deg: float  # Of the EMF.
    placement: float  # Metres: in the auxiliary's x and in its y or, beside a head, in the clearance.
    samples: int = 0
    seed: int = 0
    reactance: float = 0.0  # Of a passive auxiliary, as a share of its reactance.

    @classmethod
    def read(cls, amplitude_error: object, phase_error: object, samples: int, seed: int) -> "Tolerances":
        """Return the tolerances of the EMFs as a user gave them, with no error in placement or reactance."""
        are_integers = isinstance(samples, Integral) and isinstance(seed, Integral)
        if not (are_integers and 1 <= samples <= MAX_SAMPLES and seed >= 0):
            raise InputError(
                f"samples = {samples}, seed = {seed}: use 1 to {MAX_SAMPLES} samples, and a seed of 0 or more"
            )
        amplitude_db = read_bounded("amplitude_error", amplitude_error, 1, "decibels", 20)
        phase_deg = read_bounded("phase_error", phase_error, 1, "degrees", 180)
        return cls(amplitude_db, phase_deg, placement=0.0, samples=samples, seed=seed)

    def emf_factors(self, amplitude_draws: Real | float, phase_draws: Real | float) -> Complex:
        """Return the complex factors by which EMFs are wrong, from two standard normal numbers for each."""
        return 10 ** (amplitude_draws * self.amplitude_db / 20) * np.exp(1j * np.radians(phase_draws * self.phase_deg))

    @property
    def emf_variance(self) -> float:
        """The relative variance of an EMF, for small errors."""
        return (self.amplitude_db * math.log(10) / 20) ** 2 + math.radians(self.phase_deg) ** 2


class YieldInterval(NamedTuple):
    """The share of random trials that meet the depth, with its 95 % Wilson interval."""

    share: float
    low: float
    high: float

    @classmethod
    def of(cls, successes: int, samples: int) -> "YieldInterval":
        """Return the yield and its interval for so many successes among the samples."""
        z2 = 1.96**2  # The square of the normal quantile for 95 %.
        centre = (successes + z2 / 2) / (samples + z2)
        half_width = math.sqrt(z2 * (successes * (samples - successes) / samples + z2 / 4)) / (samples + z2)
        return cls(successes / samples, max(centre - half_width, 0), min(centre + half_width, 1))
