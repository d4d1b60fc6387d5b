"""The compared quantities, formed in one way from any impedance matrix and field, NEC's or a model's."""

import numpy as np

from analytic import base_currents
from comparisons.inputs.scenario import Scenario
from comparisons.pairs.building import Complex, Real, generators

LABELS = {
    "z11": "Z11",
    "z12": "Z12",
    "z22": "Z22",
    "z_in_phase": "Z in-phase",
    "z_anti_phase": "Z anti-phase",
    "j1": "J1",
    "j2": "J2",
    "zin1": "Zin1",
    "zin2": "Zin2",
    "null_ratio": "null ratio",
    "null_depth": "null depth",
}
QUANTITIES = tuple(LABELS)
RATIO, DEPTH = QUANTITIES.index("null_ratio"), QUANTITIES.index("null_depth")
_MODES = [QUANTITIES.index("z_in_phase"), QUANTITIES.index("z_anti_phase")]


def evaluate(scenario: Scenario, impedance: Complex, axial_field: Complex) -> tuple[Complex, np.ndarray]:
    """Every quantity but the depth, (n, quantity), and why a circuit has no currents, (n).

    Takes impedance matrices (n, 2, 2) and E_z at the compensation point per ampere at each port (n, 2).
    """
    sources, emfs = generators(scenario), np.array([scenario.emf, scenario.aux_emf])
    # A port without an EMF has its input impedance measured with the other port ending in its generator.
    drives = np.where(emfs[:, None] != 0, emfs, np.eye(2))
    currents, why = base_currents(impedance[:, None], [emfs, *drives], sources)
    z11, z22, z12 = impedance[:, 0, 0], impedance[:, 1, 1], (impedance[:, 0, 1] + impedance[:, 1, 0]) / 2
    own = (z11 + z22) / 2
    with np.errstate(invalid="ignore", divide="ignore"):
        zin = drives.diagonal() / currents[:, [1, 2], [0, 1]] - sources
        ratio = -axial_field[:, 0] / axial_field[:, 1]
    values = np.array([z11, z12, z22, own + z12, own - z12, *currents[:, 0].T, *zin.T, ratio]).T
    return np.where(np.isfinite(values), values, np.nan), why[:, 0]


def scales(scenario: Scenario, reference: Complex) -> Real:
    """What each error is relative to, given NEC's value of every quantity.

    That is NEC's value itself, with two exceptions. A mode's impedance passes through zero at resonance,
    where any difference would count as infinite, so it is taken with the mean generator impedance in
    series, as in the paper's Y1 and Y2. The depth is already a ratio of fields.
    """
    sizes = reference.copy()
    sizes[_MODES] = reference[_MODES] + generators(scenario).mean()
    sizes[DEPTH] = 1
    return np.abs(sizes)


def decibels(amplitude: Real | float) -> Real:
    """20·log10, with −300 dB standing for zero."""
    return 20 * np.log10(np.maximum(amplitude, 1e-15))
