"""The paper's formulas as printed and as corrected, each evaluated beside NEC."""

from typing import NamedTuple

import numpy as np

import analytic
from comparisons.inputs.scenario import Scenario, generators, radiators, wire_array
from comparisons.judging.verdicts import decibels
from comparisons.nulls.pair_drives import PairResponses
from comparisons.pairs.comparison import compare_pair
from nec_models import solve

_PERMITTIVITY = 4
_ARM_RATIO = 0.75


class MisprintEvidence(NamedTuple):
    """One real number three ways. `nec` is NaN where NEC itself has measured the other two."""

    quantity: str
    printed: float
    corrected: float
    nec: float


def misprint_evidence(base: Scenario) -> dict[str, MisprintEvidence]:
    """`base` is a pair of equal dipoles in vacuum for which the corrected model holds."""
    medium = base.replace(permittivity=_PERMITTIVITY, frequency=base.frequency / _PERMITTIVITY**0.5)
    return {
        "mutual": _mutual(base),
        "ratio": _ratio(base.replace(aux_arm=_ARM_RATIO * base.arm)),
        "medium": _field(medium, _PERMITTIVITY**-0.5, f"|Ez| at the point per ampere for εr = {_PERMITTIVITY}, V/m"),
        "monopole": _field(base.replace(kind="monopole"), 15 / 30, "|Ez| at the point per ampere for monopoles, V/m"),
        "radial": _radial(base),
        "generators": _generators(base),
    }


def _mutual(s: Scenario) -> MisprintEvidence:
    pair = radiators(s)
    printed = -analytic.stepped_monopole_impedance(pair) + analytic.line_impedance(pair) / 4
    values = (printed, analytic.folded(pair).impedance[0, 1], solve(wire_array(s)).impedance[0, 1])
    return MisprintEvidence("mutual resistance, Ω", *(float(value.real) for value in values))


def _ratio(s: Scenario) -> MisprintEvidence:
    k = 2 * np.pi / s.wavelength
    bench = PairResponses.of(compare_pair(s))

    def side(sine_of: float, arm: float, distance: float) -> complex:
        tip, feed = (np.exp(-1j * k * r) / r for r in (np.hypot(arm, distance), distance))
        return np.sin(k * sine_of) * tip - np.cos(k * arm) * feed

    printed = -side(s.aux_arm, s.arm, s.compensation_point[0]) / side(s.arm, s.aux_arm, s.null_distance)
    ratios = (printed, complex(analytic.uncoupled_null_ratio(radiators(s), s.null_distance)))
    left = (abs(bench.pair.probe_field[0, 2] @ [1, r] / bench.alone.probe_field[0, 2, 0]) for r in ratios)
    printed_db, corrected_db = (float(decibels(each)) for each in left)
    return MisprintEvidence(f"null depth in NEC for L2/L1 = {_ARM_RATIO}, dB", printed_db, corrected_db, np.nan)


def _field(s: Scenario, printed_factor: float, quantity: str) -> MisprintEvidence:
    corrected = abs(analytic.sinusoidal_currents(radiators(s)).axial_field(s.compensation_point)[0])
    nec = abs(solve(wire_array(s), [s.compensation_point]).probe_field[0, 2, 0])
    return MisprintEvidence(quantity, printed_factor * corrected, corrected, nec)


def _radial(s: Scenario) -> MisprintEvidence:
    """Midway between the wires the two radial fields point at each other, but the arcsine gives γ = φ = 0."""
    point, drive = np.array([s.spacing / 2, 0, s.arm / 2]), np.array([1, -1])
    along_x = analytic.sinusoidal_currents(radiators(s)).electric_field(point)[0] * drive
    first, second = along_x * [1, -1]  # E_ρ points away from each wire.
    printed = abs(np.sqrt(first**2 + second**2 + 2 * first * second))
    nec = abs(solve(wire_array(s), refinement=4).near_field(point)[0] @ drive)
    return MisprintEvidence("|Eρ| between the wires for J2 = −J1 = 1 A, V/m", printed, abs(along_x.sum()), nec)


def _generators(s: Scenario) -> MisprintEvidence:
    """With all four half-generators in radiator 1, neither partial circuit has an EMF in radiator 2."""
    currents = analytic.base_currents(solve(wire_array(s)).impedance, [[1.0, 0.0], [0.5, -0.5]], generators(s)).value
    printed, corrected = np.abs(currents.sum(axis=1) / (currents @ [1, -1]))
    return MisprintEvidence("in-phase over anti-phase current of the line circuit, in NEC", printed, corrected, np.nan)
