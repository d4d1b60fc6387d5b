"""What a place suffers for each watt radiated, as a function of the port currents, for any number of ports.

Both are Hermitian forms, JᴴAJ and JᴴPJ, so the best drive is the lowest eigenvector of A·J = μ·P·J.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nec_models.conventions import Complex, Real

MAIN = 0  # The port. All others are auxiliaries.


def watts(form: Complex, currents: Complex) -> Real:
    """JᴴPJ, for base currents (..., port)."""
    return ((currents @ form.T) * currents.conj()).sum(axis=-1).real


def mean_square_form(field: Complex, weights: Real) -> Complex:
    """From a field (point, component, port), and the points' weights."""
    weighted = (field * np.sqrt(weights)[:, None, None]).reshape(-1, field.shape[-1])
    return weighted.conj().T @ weighted


@dataclass(frozen=True, eq=False)
class Forms:
    """Each (port, port). `exposure` is a mean square field, or a power absorbed, and `power` is that radiated."""

    exposure: Complex
    power: Complex

    def exposure_per_watt(self, currents: Complex) -> Real:
        """For base currents (..., port)."""
        return watts(self.exposure, currents) / watts(self.power, currents)

    def log_exposure(self, currents: Complex) -> float:
        """Per watt, for one drive: what a search goes down on."""
        return math.log(max(float(self.exposure_per_watt(currents)), 1e-300))

    @cached_property
    def modes(self) -> Complex:
        """As columns, drives that each radiate one watt, from the least exposure to the most."""
        from scipy.linalg import eigh

        return eigh(self.exposure, self.power)[1]

    @property
    def least(self) -> Complex:
        return self.modes[:, 0]

    def among(self, drives: Complex) -> "Forms":
        """For mixes of these drives, which are the columns."""
        return Forms(*(drives.conj().T @ form @ drives for form in (self.exposure, self.power)))
