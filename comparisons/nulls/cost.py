"""What a drive costs in the far field: radiated power and azimuth ripple."""

import math
from typing import NamedTuple

import numpy as np

from analytic.radiators import pieces
from comparisons.inputs.scenario import Scenario
from comparisons.judging.verdicts import decibels
from comparisons.nulls.drives import Bench
from comparisons.nulls.forms import Forms
from comparisons.nulls.search import DriveSearch
from nec_models.conventions import Complex, Real


class Cost(NamedTuple):
    """In dB. The power is against the main radiator alone at the same base current."""

    power_db: float
    power_uncertainty_db: float
    ripple_db: float


def azimuths(scenario: Scenario) -> Real:
    """Degrees from 0 to 180, which the other half mirrors; close enough to follow every lobe."""
    return np.linspace(0, 180, 90 * math.ceil(1 + 4 * scenario.spacing / scenario.wavelength) + 1)


def horizon(bench: Bench) -> Complex:
    """NEC's far field at θ = 90° over `azimuths`: (φ, port)."""
    return bench.pair.far_field(90, azimuths(bench.scenario))[0]


def ripple(pattern: Complex, currents: Complex) -> Real:
    """The largest over the smallest field around the horizon in dB, for base currents (..., port)."""
    drives = currents.reshape(-1, currents.shape[-1])
    ripples = np.empty(len(drives))
    for some in pieces(len(drives), len(pattern)):  # Wires far apart have thousands of lobes.
        strength = np.abs(drives[some] @ pattern.T)
        ripples[some] = decibels(strength.max(axis=-1)) - decibels(strength.min(axis=-1))
    return ripples.reshape(currents.shape[:-1])


def within_ripple(forms: Forms, pattern: Complex) -> DriveSearch:
    """The search whose limit is on the ripple of this `pattern`."""
    return DriveSearch(forms, lambda currents: ripple(pattern, currents)[..., None])


def cost(bench: Bench, pattern: Complex, currents: Complex) -> Cost:
    power, uncertainty = bench.yardstick.estimate(lambda solution: bench.power_ratio(solution, currents))
    return Cost(
        10 * math.log10(power.real), 10 * math.log10(1 + uncertainty / power.real), float(ripple(pattern, currents))
    )
