"""The random errors with which a drive is built, and the share of builds that work all the same."""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np

from comparisons.inputs.keys import read_within
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError

MAX_SAMPLES = 100_000


class YieldInterval(NamedTuple):
    """The share of builds that meet the depth, with its 95 % Wilson interval."""

    share: float
    low: float
    high: float

    @classmethod
    def of(cls, successes: int, samples: int) -> "YieldInterval":
        z2 = 1.96**2
        centre = (successes + z2 / 2) / (samples + z2)
        half = math.sqrt(z2 * (successes * (samples - successes) / samples + z2 / 4)) / (samples + z2)
        return cls(successes / samples, max(centre - half, 0), min(centre + half, 1))


@dataclass(frozen=True)
class Tolerances:
    """Standard deviations of independent normal errors in each auxiliary: in its EMF, in its x and y (metres), and in
    a passive one's reactance, as a share."""

    amplitude_db: float
    phase_deg: float
    placement: float
    samples: int
    seed: int
    reactance: float = 0.0

    @classmethod
    def read(cls, amplitude_error: object, phase_error: object, samples: int, seed: int) -> "Tolerances":
        is_whole = isinstance(samples, Integral) and isinstance(seed, Integral)
        if not (is_whole and 1 <= samples <= MAX_SAMPLES and seed >= 0):
            raise InputError(
                f"samples = {samples}, seed = {seed}: use 1 to {MAX_SAMPLES} samples, and a seed of 0 or more"
            )
        amplitude = read_within("amplitude_error", amplitude_error, 1, "decibels", 20)
        return cls(amplitude, read_within("phase_error", phase_error, 1, "degrees", 180), 0.0, samples, seed)

    def emf_factors(self, gains: Real | float, turns: Real | float) -> Complex:
        """From two standard normal numbers for each."""
        return 10 ** (gains * self.amplitude_db / 20) * np.exp(1j * np.radians(turns * self.phase_deg))

    @property
    def emf_variance(self) -> float:
        """Relative, for small errors."""
        return (self.amplitude_db * math.log(10) / 20) ** 2 + math.radians(self.phase_deg) ** 2
